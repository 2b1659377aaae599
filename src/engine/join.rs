//! Triple patterns and comparisons, joined on the integer relations.

use std::cmp::Ordering;
use std::sync::Arc;

use oxrdf::Term;

use super::id::{Id, Meaning, Table};
use super::relation::{MOST_KEPT, Relation, Store};
use super::space::Nodes;
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::Result;
use crate::program::query::{Filter, Native, Operand, Query, Step};
use crate::rdf::operators::{equal, order};

/// A native query with its constants and relations looked up.
pub struct Join {
    steps: Vec<Step>,
    constants: Vec<Id>,
    /// By constant, for those that are predicates.
    relations: Vec<Vec<Arc<Relation>>>,
    frontier: Vec<Id>,
}

struct Search<'a> {
    join: &'a Join,
    world: &'a World,
    members: &'a [Nodes],
    outputs: &'a [usize],
    slots: &'a mut [Id],
    results: &'a mut Table,
}

impl Join {
    pub fn new(
        world: &World,
        store: &Store,
        native: &Native,
        frontier: Vec<Id>,
        worker: &mut Worker,
    ) -> Result<Self> {
        let constants = native
            .constants
            .iter()
            .map(|term| world.identify(term.clone(), worker))
            .collect::<Result<Vec<_>>>()?;
        let relations = constants
            .iter()
            .map(|&constant| store.get(constant).to_vec())
            .collect();
        Ok(Self {
            steps: native.steps.clone(),
            constants,
            relations,
            frontier,
        })
    }

    /// Appends the results for the inputs in `row`, unsorted. Stops once they are past the limit.
    pub fn evaluate(
        &self,
        world: &World,
        query: &Query,
        members: &[Nodes],
        row: &[Id],
        slots: &mut Vec<Id>,
        results: &mut Table,
    ) {
        slots.clear();
        slots.resize(query.variables.len(), Id::UNBOUND);
        query
            .inputs
            .iter()
            .for_each(|&input| slots[input] = row[input]);
        Search {
            join: self,
            world,
            members,
            outputs: &query.outputs,
            slots,
            results,
        }
        .step(0);
    }
}

impl Search<'_> {
    #[inline]
    fn get(&self, operand: Operand) -> Option<Id> {
        match operand {
            Operand::Slot(slot) => Some(self.slots[slot]).filter(|&id| id != Id::UNBOUND),
            Operand::Constant(constant) => Some(self.join.constants[constant]),
        }
    }

    #[inline]
    fn set(&mut self, operand: Operand, id: Id) {
        if let Operand::Slot(slot) = operand {
            self.slots[slot] = id;
        }
    }

    fn is_done(&self) -> bool {
        self.results.cells() as u64 > MOST_KEPT
            || (self.outputs.is_empty() && self.results.len() > 0)
    }

    fn step(&mut self, at: usize) {
        let (join, members) = (self.join, self.members);
        match join.steps.get(at) {
            _ if self.is_done() => {}
            None => self
                .results
                .push(self.outputs.iter().map(|&output| self.slots[output])),
            Some(Step::Filter(filter)) => {
                if self.holds(filter) == Some(true) {
                    self.step(at + 1);
                }
            }
            Some(&Step::Member(slot, member)) if self.slots[slot] != Id::UNBOUND => {
                if members[member].position(self.slots[slot]).is_some() {
                    self.step(at + 1);
                }
            }
            Some(&Step::Member(slot, member)) => {
                for index in 0..members[member].len() {
                    self.slots[slot] = members[member].nth(index);
                    self.step(at + 1);
                    if self.is_done() {
                        break;
                    }
                }
                self.slots[slot] = Id::UNBOUND;
            }
            Some(&Step::Frontier(slot)) if self.slots[slot] != Id::UNBOUND => self.step(at + 1),
            Some(&Step::Frontier(slot)) => {
                for &number in &join.frontier {
                    self.slots[slot] = number;
                    self.step(at + 1);
                }
                self.slots[slot] = Id::UNBOUND;
            }
            Some(&Step::Triple(subject, predicate, object)) => {
                let known = (self.get(subject), self.get(object));
                for relation in &join.relations[predicate] {
                    relation.matching(known.0, known.1, |s, o| {
                        if subject != object || s == o {
                            self.set(subject, s);
                            self.set(object, o);
                            self.step(at + 1);
                        }
                    });
                }
                self.set(subject, known.0.unwrap_or(Id::UNBOUND));
                self.set(object, known.1.unwrap_or(Id::UNBOUND));
            }
        }
    }

    /// SPARQL's logic, in which `None` is an error.
    fn holds(&self, filter: &Filter) -> Option<bool> {
        let decide = |parts: &[Filter], decisive: bool| {
            let mut outcomes = parts.iter().map(|part| self.holds(part));
            let otherwise = outcomes.try_fold(Some(!decisive), |sofar, outcome| {
                (outcome != Some(decisive)).then_some(sofar.and(outcome))
            });
            otherwise.unwrap_or(Some(decisive))
        };
        match filter {
            Filter::Not(inner) => self.holds(inner).map(|holds| !holds),
            Filter::All(parts) => decide(parts, false),
            Filter::Any(parts) => decide(parts, true),
            Filter::SameTerm(a, b) => Some(self.get(*a)? == self.get(*b)?),
            Filter::Equal(a, b) => {
                let (a, b) = (self.get(*a)?, self.get(*b)?);
                self.on_terms(a, b, equal).unwrap_or(Some(a == b))
            }
            Filter::Order(a, wanted, or_equal, b) => {
                let (a, b) = (self.get(*a)?, self.get(*b)?);
                let ordering = if a == b {
                    Ordering::Equal
                } else {
                    self.on_terms(a, b, order)??
                };
                Some(ordering == *wanted || (*or_equal && ordering.is_eq()))
            }
        }
    }

    fn on_terms<T>(&self, a: Id, b: Id, compare: fn(&Term, &Term) -> T) -> Option<T> {
        let (Meaning::Term(a), Meaning::Term(b)) = (a.meaning(), b.meaning()) else {
            return None;
        };
        let terms = self.world.terms();
        Some(compare(&terms[a], &terms[b]))
    }
}
