//! Triple patterns and comparisons, joined on the integer relations.

use std::cmp::Ordering;
use std::sync::Arc;

use oxrdf::Term;

use crate::diagnostic::Result;
use crate::engine::draw::naming::identify;
use crate::engine::draw::values::Drawer;
use crate::engine::id::{Id, Meaning};
use crate::engine::interner::Interner;
use crate::engine::relation::{Relation, Store};
use crate::engine::results::Results;
use crate::engine::rows::nodes::Nodes;
use crate::engine::table::{MOST_KEPT, Table};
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

impl Join {
    pub fn new(
        drawer: &mut Drawer,
        store: &Store,
        native: &Native,
        frontier: Vec<Id>,
    ) -> Result<Self> {
        let constants = native
            .constants
            .iter()
            .map(|term| identify(drawer, term.clone()));
        let constants = constants.collect::<Result<Vec<_>>>()?;
        Ok(Self {
            steps: native.steps.clone(),
            relations: constants
                .iter()
                .map(|&constant| store.get(constant).to_vec())
                .collect(),
            constants,
            frontier,
        })
    }

    /// Appends the results for the inputs in `row`, sorted. Stops once they are past the limit.
    pub fn evaluate(
        &self,
        interner: &Interner,
        query: &Query,
        members: &[Nodes],
        row: &[Id],
        results: &mut Results,
    ) {
        let Results { slots, own, .. } = results;
        slots.clear();
        slots.resize(query.variables.len(), Id::UNBOUND);
        for &input in &query.inputs {
            slots[input] = row[input];
        }
        Search {
            join: self,
            interner,
            members,
            outputs: &query.outputs,
            slots,
            results: own,
        }
        .step(0);
        if own.cells() <= MOST_KEPT {
            own.normalize();
        }
    }
}

/// A step leaves the slots as it found them.
struct Search<'a> {
    join: &'a Join,
    interner: &'a Interner,
    members: &'a [Nodes],
    outputs: &'a [usize],
    slots: &'a mut [Id],
    results: &'a mut Table,
}

impl Search<'_> {
    #[inline]
    fn get(&self, operand: Operand) -> Option<Id> {
        match operand {
            Operand::Slot(slot) => self.slots[slot].bound(),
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
        self.results.cells() > MOST_KEPT || (self.outputs.is_empty() && self.results.len() > 0)
    }

    fn step(&mut self, at: usize) {
        if self.is_done() {
            return;
        }
        let join = self.join;
        match join.steps.get(at) {
            None => self
                .results
                .push(self.outputs.iter().map(|&output| self.slots[output])),
            Some(Step::Filter(filter)) => {
                if self.holds(filter) == Some(true) {
                    self.step(at + 1);
                }
            }
            Some(&Step::Member(slot, member)) => {
                let nodes = &self.members[member];
                match self.slots[slot].bound() {
                    Some(node) if nodes.position(node).is_some() => self.step(at + 1),
                    Some(_) => {}
                    None => self.try_each(at, slot, (0..nodes.len()).map(|index| nodes.nth(index))),
                }
            }
            Some(&Step::Frontier(slot)) => match self.slots[slot].bound() {
                Some(_) => self.step(at + 1),
                None => self.try_each(at, slot, join.frontier.iter().copied()),
            },
            Some(&Step::Triple(subject, predicate, object)) => {
                let given_subject = self.get(subject);
                let given_object = self.get(object);
                for relation in &join.relations[predicate] {
                    relation.matching(given_subject, given_object, |s, o| {
                        if subject != object || s == o {
                            self.set(subject, s);
                            self.set(object, o);
                            self.step(at + 1);
                        }
                    });
                }
                self.set(subject, given_subject.unwrap_or(Id::UNBOUND));
                self.set(object, given_object.unwrap_or(Id::UNBOUND));
            }
        }
    }

    fn try_each(&mut self, at: usize, slot: usize, values: impl Iterator<Item = Id>) {
        for value in values {
            self.slots[slot] = value;
            self.step(at + 1);
            if self.is_done() {
                break;
            }
        }
        self.slots[slot] = Id::UNBOUND;
    }

    /// SPARQL's logic, in which `None` is an error.
    fn holds(&self, filter: &Filter) -> Option<bool> {
        match filter {
            Filter::Not(inner) => self.holds(inner).map(|holds| !holds),
            Filter::All(parts) => {
                any(parts.iter().map(|part| Some(!self.holds(part)?))).map(|fails| !fails)
            }
            Filter::Any(parts) => any(parts.iter().map(|part| self.holds(part))),
            Filter::SameTerm(a, b) => Some(self.get(*a)? == self.get(*b)?),
            Filter::Equal(a, b) => {
                let a = self.get(*a)?;
                let b = self.get(*b)?;
                self.on_terms(a, b, equal).unwrap_or(Some(a == b))
            }
            Filter::Less(a, b) => self.order(*a, *b).map(Ordering::is_lt),
            Filter::AtMost(a, b) => self.order(*a, *b).map(Ordering::is_le),
        }
    }

    fn order(&self, a: Operand, b: Operand) -> Option<Ordering> {
        let a = self.get(a)?;
        let b = self.get(b)?;
        if a == b {
            return Some(Ordering::Equal);
        }
        self.on_terms(a, b, order)?
    }

    /// `None` if one of them is a generated node.
    fn on_terms<T>(&self, a: Id, b: Id, compare: fn(&Term, &Term) -> T) -> Option<T> {
        let (Meaning::Term(a), Meaning::Term(b)) = (a.meaning(), b.meaning()) else {
            return None;
        };
        let terms = self.interner.terms();
        Some(compare(&terms[a], &terms[b]))
    }
}

/// One that is true outweighs an error.
fn any(outcomes: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut otherwise = Some(false);
    for outcome in outcomes {
        match outcome {
            Some(true) => return Some(true),
            Some(false) => {}
            None => otherwise = None,
        }
    }
    otherwise
}
