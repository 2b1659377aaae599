//! All other SPARQL, evaluated by spareval on the same relations.
//!
//! Inputs and class members enter as triples with private predicates, in a `LATERAL` before the
//! pattern. spareval then knows that they are bound, and looks up rather than scans.

use std::cell::RefCell;
use std::cmp::Ordering;

use oxrdf::{NamedNode, Term, Variable};
use rustc_hash::FxHashMap;
use spareval::{
    InternalQuad, QueryEvaluationError, QueryEvaluator, QueryResults, QueryableDataset,
};
use spargebra::algebra::GraphPattern;
use spargebra::term::TriplePattern;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::draw::naming::identify;
use crate::engine::draw::values::Drawer;
use crate::engine::id::{Id, Meaning};
use crate::engine::interner::Interner;
use crate::engine::relation::Store;
use crate::engine::rows::nodes::Nodes;
use crate::engine::table::{MOST_KEPT, Table};
use crate::program::command::Clause;
use crate::program::query::{Query, always_binds};
use crate::rdf::operators::{evaluator, use_own_operators};
use crate::rdf::terms::Terms;

pub struct Sparql {
    query: spargebra::Query,
    evaluator: QueryEvaluator,
    store: Store,
    frontier: Vec<Id>,
    /// The subject of all private triples.
    seed: Id,
    private: FxHashMap<Id, Private>,
}

/// What the objects of a private predicate are.
#[derive(Clone, Copy)]
enum Private {
    Input(usize),
    Member(usize),
    Frontier,
}

fn private_iri(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("urn:graphplan:{name}"))
}

impl Sparql {
    pub fn new(
        interner: &Interner,
        store: &Store,
        clause: &Clause,
        query: &Query,
        frontier: Vec<Id>,
    ) -> Self {
        let mut private = FxHashMap::default();
        let mut giving = |meaning, variable: &Variable| {
            let predicate = private_iri(&match meaning {
                Private::Input(input) => format!("input:{input}"),
                Private::Member(member) => format!("member:{member}"),
                Private::Frontier => "frontier".into(),
            });
            private.insert(interner.intern(predicate.clone()), meaning);
            let triple = TriplePattern {
                subject: private_iri("seed").into(),
                predicate: predicate.into(),
                object: variable.clone().into(),
            };
            GraphPattern::Bgp {
                patterns: vec![triple],
            }
        };
        let mut before = Vec::new();
        let mut after = Vec::new();
        for &input in &query.inputs {
            before.push(giving(Private::Input(input), &query.variables[input]));
        }
        if let Some(frontier) = &query.frontier {
            before.push(giving(Private::Frontier, &frontier.variable));
        }
        for (at, member) in clause.queried_members() {
            let variable = &query.variables[member.column];
            // A class is listed only if the pattern may not bind its variable; else it is a test.
            if always_binds(&query.pattern, variable) {
                after.push(giving(Private::Member(at), variable));
            } else {
                before.push(giving(Private::Member(at), variable));
            }
        }
        let parts = before
            .into_iter()
            .chain([query.pattern.clone()])
            .chain(after);
        let inner = parts.reduce(|left, right| GraphPattern::Lateral {
            left: Box::new(left),
            right: Box::new(right),
        });
        let mut pattern = GraphPattern::Project {
            inner: Box::new(inner.expect("the pattern is a part")),
            variables: query
                .outputs
                .iter()
                .map(|&output| query.variables[output].clone())
                .collect(),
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
            seed: interner.intern(private_iri("seed")),
            private,
        }
    }

    /// Appends the results for the inputs in `row`, sorted. Stops once they are past the limit.
    pub fn evaluate(
        &self,
        drawer: &mut Drawer,
        members: &[Nodes],
        row: &[Id],
        results: &mut Table,
    ) -> Result<()> {
        let world = drawer.world;
        let view = View {
            sparql: self,
            members,
            row,
            drawer: RefCell::new(Drawer::new(world, drawer.worker)),
            nodes: RefCell::default(),
        };
        let failed =
            |error: QueryEvaluationError| Diagnostic::error(format!("the query failed: {error}"));
        let answer = self
            .evaluator
            .prepare(&self.query)
            .execute(&view)
            .map_err(failed)?;
        let QueryResults::Solutions(solutions) = answer else {
            unreachable!("the query is a SELECT");
        };
        for solution in solutions {
            let solution = solution.map_err(failed)?;
            let ids = solution.values().iter().map(|term| match term {
                Some(term) => (&view).internalize_term(term.clone()),
                None => Ok(Id::UNBOUND),
            });
            results.push(ids.collect::<Result<Vec<_>>>()?);
            if results.cells() > MOST_KEPT {
                return Ok(());
            }
        }
        let terms = world.interner.terms();
        results.normalize_by(|a, b| by_content(&terms, a, b));
        Ok(())
    }
}

/// Terms that a query computes get their numbers in whatever order threads arrive.
fn by_content(terms: &Terms, a: &[Id], b: &[Id]) -> Ordering {
    let Some((a, b)) = a.iter().zip(b).find(|(a, b)| a != b) else {
        return Ordering::Equal;
    };
    match (a.meaning(), b.meaning()) {
        (Meaning::Term(a), Meaning::Term(b)) => terms[a].to_string().cmp(&terms[b].to_string()),
        _ => a.cmp(b),
    }
}

/// The data set of one evaluation.
struct View<'a> {
    sparql: &'a Sparql,
    members: &'a [Nodes],
    row: &'a [Id],
    drawer: RefCell<Drawer<'a>>,
    /// The generated nodes that spareval has seen by name.
    nodes: RefCell<FxHashMap<Term, Id>>,
}

impl View<'_> {
    fn pairs(&self, subject: Option<Id>, predicate: Id, object: Option<Id>) -> Vec<(Id, Id)> {
        if let Some(&private) = self.sparql.private.get(&predicate) {
            let objects = self.private_objects(private, object).into_iter();
            return objects.map(|object| (self.sparql.seed, object)).collect();
        }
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

    fn private_objects(&self, private: Private, given: Option<Id>) -> Vec<Id> {
        match (private, given) {
            (Private::Input(column), _) => vec![self.row[column]],
            (Private::Frontier, _) => {
                let numbers = self.sparql.frontier.iter().copied();
                numbers
                    .filter(|&number| given.is_none_or(|given| given == number))
                    .collect()
            }
            (Private::Member(member), Some(node)) => {
                Vec::from_iter(self.members[member].position(node).map(|_| node))
            }
            (Private::Member(member), None) => {
                let nodes = &self.members[member];
                (0..nodes.len()).map(|index| nodes.nth(index)).collect()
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
        let view = *self;
        let subject = subject.copied();
        let object = object.copied();
        predicates.into_iter().flat_map(move |predicate| {
            let quad = move |(subject, object)| {
                Ok(InternalQuad {
                    subject,
                    predicate,
                    object,
                    graph_name: None,
                })
            };
            view.pairs(subject, predicate, object).into_iter().map(quad)
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Id> {
        if let Some(&node) = self.nodes.borrow().get(&term) {
            return Ok(node);
        }
        identify(&mut self.drawer.borrow_mut(), term)
    }

    fn externalize_term(&self, id: Id) -> Result<Term> {
        let term = self.drawer.borrow_mut().term(id)?;
        let term = term.ok_or_else(|| Diagnostic::error("a variable is unbound"))?;
        if matches!(id.meaning(), Meaning::Node(..)) {
            self.nodes.borrow_mut().insert(term.clone(), id);
        }
        Ok(term)
    }
}
