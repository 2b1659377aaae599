//! All other SPARQL, evaluated by spareval on the same relations.
//!
//! Inputs and class members enter as triples with private predicates, in a `LATERAL` before the
//! pattern. spareval then knows that they are bound, and looks up rather than scans.

use std::cell::RefCell;

use oxrdf::{NamedNode, Term, Variable};
use rustc_hash::FxHashMap;
use spareval::{InternalQuad, QueryEvaluator, QueryResults, QueryableDataset};
use spargebra::algebra::GraphPattern;
use spargebra::term::TriplePattern;

use super::id::{Id, Meaning, Table};
use super::relation::{MOST_KEPT, Store};
use super::space::Nodes;
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::command::Clause;
use crate::program::query::{Query, always_binds};
use crate::rdf::operators::{evaluator, use_own_operators};

pub struct Sparql {
    query: spargebra::Query,
    evaluator: QueryEvaluator,
    store: Store,
    frontier: Vec<Id>,
    seed: Id,
    private: FxHashMap<Id, Private>,
}

#[derive(Clone, Copy)]
enum Private {
    Input(usize),
    Member(usize),
    Frontier,
}

impl Sparql {
    pub fn new(
        world: &World,
        store: &Store,
        clause: &Clause,
        query: &Query,
        frontier: Vec<Id>,
    ) -> Self {
        let seed = NamedNode::new_unchecked("urn:graphplan:seed");
        let mut private = FxHashMap::default();
        let mut triple = |meaning, name: String, variable: &Variable| {
            let predicate = NamedNode::new_unchecked(format!("urn:graphplan:{name}"));
            private.insert(world.intern(predicate.clone()), meaning);
            TriplePattern {
                subject: seed.clone().into(),
                predicate: predicate.into(),
                object: variable.clone().into(),
            }
        };
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for &input in &query.inputs {
            before.push(triple(
                Private::Input(input),
                format!("input:{input}"),
                &query.variables[input],
            ));
        }
        if let Some(frontier) = &query.frontier {
            before.push(triple(
                Private::Frontier,
                "frontier".into(),
                &frontier.variable,
            ));
        }
        for (at, member) in clause
            .members
            .iter()
            .enumerate()
            .filter(|(_, member)| query.outputs.contains(&member.column))
        {
            // A class is listed only if the pattern may not bind its variable; else it is a test.
            let is_test = always_binds(&query.pattern, &query.variables[member.column]);
            (if is_test { &mut after } else { &mut before }).push(triple(
                Private::Member(at),
                format!("member:{at}"),
                &query.variables[member.column],
            ));
        }
        let single = |triple| GraphPattern::Bgp {
            patterns: vec![triple],
        };
        let parts = before
            .into_iter()
            .map(single)
            .chain([query.pattern.clone()])
            .chain(after.into_iter().map(single));
        let inner = parts
            .reduce(|left, right| GraphPattern::Lateral {
                left: Box::new(left),
                right: Box::new(right),
            })
            .unwrap_or_default();
        let variables = query
            .outputs
            .iter()
            .map(|&output| query.variables[output].clone())
            .collect();
        let mut pattern = GraphPattern::Project {
            inner: Box::new(inner),
            variables,
        };
        use_own_operators(&mut pattern);
        Self {
            query: spargebra::Query::Select {
                dataset: None,
                pattern,
                base_iri: None,
            },
            evaluator: evaluator(),
            store: store.clone(),
            frontier,
            seed: world.intern(seed),
            private,
        }
    }

    /// Appends the results for the inputs in `row`, sorted. Stops once they are past the limit.
    pub fn evaluate(
        &self,
        world: &World,
        members: &[Nodes],
        row: &[Id],
        worker: &mut Worker,
        results: &mut Table,
    ) -> Result<()> {
        let view = View {
            sparql: self,
            world,
            members,
            row,
            worker: RefCell::new(worker),
            nodes: RefCell::default(),
        };
        let failed = |error: spareval::QueryEvaluationError| {
            Diagnostic::error(format!("the query failed: {error}"))
        };
        if let QueryResults::Solutions(solutions) = self
            .evaluator
            .prepare(&self.query)
            .execute(&view)
            .map_err(failed)?
        {
            for solution in solutions {
                let solution = solution.map_err(failed)?;
                let ids = solution.values().iter().map(|term| {
                    term.clone()
                        .map_or(Ok(Id::UNBOUND), |term| (&view).internalize_term(term))
                });
                results.push(ids.collect::<Result<Vec<_>>>()?);
                if results.cells() as u64 > MOST_KEPT {
                    return Ok(());
                }
            }
        }
        // Terms that a query computes get their numbers in whatever order threads arrive.
        let terms = world.terms();
        let by_content = |a: &Id, b: &Id| match (a.meaning(), b.meaning()) {
            (Meaning::Term(a), Meaning::Term(b)) if a != b => {
                terms[a].to_string().cmp(&terms[b].to_string())
            }
            _ => a.cmp(b),
        };
        let first_difference = |a: &[Id], b: &[Id]| {
            a.iter()
                .zip(b)
                .map(|(a, b)| by_content(a, b))
                .find(|ordering| ordering.is_ne())
        };
        results.sort_by(
            |a, b| first_difference(a, b).unwrap_or(std::cmp::Ordering::Equal),
            true,
        );
        Ok(())
    }
}

struct View<'a> {
    sparql: &'a Sparql,
    world: &'a World,
    members: &'a [Nodes],
    row: &'a [Id],
    worker: RefCell<&'a mut Worker>,
    /// The generated nodes that spareval has seen by name.
    nodes: RefCell<FxHashMap<Term, Id>>,
}

impl View<'_> {
    fn triples(&self, subject: Option<Id>, predicate: Id, object: Option<Id>) -> Vec<(Id, Id)> {
        let seed = self.sparql.seed;
        match (self.sparql.private.get(&predicate), object) {
            (Some(&Private::Input(column)), _) => vec![(seed, self.row[column])],
            (Some(Private::Frontier), _) => self
                .sparql
                .frontier
                .iter()
                .filter(|&&number| object.is_none_or(|given| given == number))
                .map(|&number| (seed, number))
                .collect(),
            (Some(&Private::Member(member)), Some(node)) => {
                Vec::from_iter(self.members[member].position(node).map(|_| (seed, node)))
            }
            (Some(&Private::Member(member)), None) => (0..self.members[member].len())
                .map(|index| (seed, self.members[member].nth(index)))
                .collect(),
            (None, _) => {
                let mut pairs = Vec::new();
                for relation in self.sparql.store.get(predicate) {
                    relation.matching(subject, object, |subject, object| {
                        pairs.push((subject, object))
                    });
                }
                // Two commands may have made the same triple, which COUNT must see once.
                pairs.sort_unstable();
                pairs.dedup();
                pairs
            }
        }
    }
}

impl<'a, 'b> QueryableDataset<'a> for &'a View<'b> {
    type InternalTerm = Id;
    type Error = Diagnostic;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Id>,
        predicate: Option<&Id>,
        object: Option<&Id>,
        graph_name: Option<Option<&Id>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Id>>> + use<'a, 'b> {
        let predicates: Vec<Id> = match (graph_name, predicate) {
            (Some(None), Some(&predicate)) => vec![predicate],
            (Some(None), None) => self.sparql.store.predicates().collect(),
            _ => Vec::new(),
        };
        let (view, subject, object) = (*self, subject.copied(), object.copied());
        predicates.into_iter().flat_map(move |predicate| {
            let quad = move |(subject, object)| {
                Ok(InternalQuad {
                    subject,
                    predicate,
                    object,
                    graph_name: None,
                })
            };
            view.triples(subject, predicate, object)
                .into_iter()
                .map(quad)
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Id> {
        let known = self.nodes.borrow().get(&term).copied();
        known.map_or_else(
            || self.world.identify(term, &mut self.worker.borrow_mut()),
            Ok,
        )
    }

    fn externalize_term(&self, id: Id) -> Result<Term> {
        let term = self
            .world
            .term(id, &mut self.worker.borrow_mut())?
            .ok_or_else(|| Diagnostic::error("a variable is unbound"))?;
        if matches!(id.meaning(), Meaning::Node(..)) {
            self.nodes.borrow_mut().insert(term.clone(), id);
        }
        Ok(term)
    }
}
