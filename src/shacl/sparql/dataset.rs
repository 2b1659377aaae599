//! A graph as spareval reads it, with the shapes graph and the pre-bound values beside it.

use std::cell::{Cell, OnceCell};
use std::fmt;

use oxrdf::{NamedNodeRef, Term};
use rustc_hash::FxHashMap;
use spareval::{InternalQuad, QueryableDataset};

use crate::rdf::graph::{Fact, Graph};
use crate::rdf::terms::TermId;
use crate::shacl::model::SHAPES_GRAPH;

/// The graph in which each triple links a `$this` to a `$value`, and the predicate of those.
pub const INPUTS: NamedNodeRef = NamedNodeRef::new_unchecked("urn:graphplan:inputs");

/// What all queries of one validation share.
pub struct Store<'a> {
    data: Indexed<'a>,
    shapes: Option<Indexed<'a>>,
    /// How many look-ups and triples one query may take.
    pub most_steps: u64,
}

struct Indexed<'a> {
    graph: &'a Graph,
    /// Built when a pattern has neither subject nor object.
    by_predicate: OnceCell<FxHashMap<TermId, Vec<u32>>>,
}

impl<'a> Store<'a> {
    pub fn new(data: &'a Graph, shapes: Option<&'a Graph>) -> Self {
        let indexed = |graph| Indexed {
            graph,
            by_predicate: OnceCell::new(),
        };
        Self {
            data: indexed(data),
            shapes: shapes.map(indexed),
            most_steps: u64::MAX,
        }
    }

    fn node(&self, term: Term) -> Node {
        match self.data.graph.id(&term) {
            Some(id) => Node::Known(id),
            None => Node::Other(Box::new(term)),
        }
    }

    fn term<'t>(&'t self, node: &'t Node) -> &'t Term {
        match node {
            Node::Known(id) => &self.data.graph.terms[*id],
            Node::Other(term) => term,
        }
    }
}

type Facts<'a> = Box<dyn Iterator<Item = Fact> + 'a>;

impl Indexed<'_> {
    /// A place that is `Some(None)` has a term that the graph lacks.
    fn matching(&self, places: [Option<Option<TermId>>; 3]) -> Facts<'_> {
        if places.contains(&Some(None)) {
            return Box::new(std::iter::empty());
        }
        let wanted = places.map(Option::flatten);
        let graph = self.graph;
        let candidates: Facts = match wanted {
            [Some(subject), ..] => Box::new(graph.outgoing(subject)),
            [.., Some(object)] => Box::new(graph.incoming(object)),
            [_, Some(predicate), _] => {
                let positions = self.by_predicate().get(&predicate).into_iter().flatten();
                Box::new(positions.map(|&at| graph.facts()[at as usize]))
            }
            _ => Box::new(graph.facts().iter().copied()),
        };
        let fits = move |fact: &Fact| (0..3).all(|at| wanted[at].is_none_or(|id| id == fact[at]));
        Box::new(candidates.filter(fits))
    }

    fn by_predicate(&self) -> &FxHashMap<TermId, Vec<u32>> {
        self.by_predicate.get_or_init(|| {
            let mut positions: FxHashMap<TermId, Vec<u32>> = FxHashMap::default();
            for (at, fact) in self.graph.facts().iter().enumerate() {
                positions.entry(fact[1]).or_default().push(at as u32);
            }
            positions
        })
    }
}

/// A term of the data is always `Known`, so equal terms are equal nodes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Known(TermId),
    Other(Box<Term>),
}

#[derive(Debug)]
pub struct TooManySteps;

impl fmt::Display for TooManySteps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("its query takes too many steps")
    }
}

impl std::error::Error for TooManySteps {}

/// The store as one run of one query sees it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub store: &'a Store<'a>,
    pub inputs: &'a [[TermId; 2]],
    pub steps: &'a Cell<u64>,
}

type Triples<'a> = Box<dyn Iterator<Item = [Node; 3]> + 'a>;

impl<'a> View<'a> {
    fn step(self) -> Result<(), TooManySteps> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > self.store.most_steps {
            return Err(TooManySteps);
        }
        Ok(())
    }

    fn in_data(self, places: [Option<&Node>; 3]) -> Triples<'a> {
        let id = |node: &Node| match node {
            Node::Known(id) => Some(*id),
            Node::Other(_) => None,
        };
        let facts = self.store.data.matching(places.map(|it| it.map(id)));
        Box::new(facts.map(|fact| fact.map(Node::Known)))
    }

    fn in_named(self, name: &Node, places: [Option<&Node>; 3]) -> Triples<'a> {
        let store = self.store;
        match (store.term(name), &store.shapes) {
            (Term::NamedNode(iri), _) if *iri == INPUTS => {
                let link = name.clone();
                Box::new(self.inputs.iter().map(move |&[this, value]| {
                    [Node::Known(this), link.clone(), Node::Known(value)]
                }))
            }
            (Term::NamedNode(iri), Some(shapes)) if iri.as_str() == SHAPES_GRAPH => {
                let id = |node| shapes.graph.id(store.term(node));
                let facts = shapes.matching(places.map(|it| it.map(id)));
                let node = |id| store.node(shapes.graph.terms[id].clone());
                Box::new(facts.map(move |fact| fact.map(node)))
            }
            _ => Box::new(std::iter::empty()),
        }
    }
}

impl<'a> QueryableDataset<'a> for View<'a> {
    type InternalTerm = Node;
    type Error = TooManySteps;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Node>,
        predicate: Option<&Node>,
        object: Option<&Node>,
        graph_name: Option<Option<&Node>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Node>, TooManySteps>> + use<'a> {
        let view = *self;
        let places = [subject, predicate, object];
        let refusal = view.step().err();
        let triples: Triples = match graph_name {
            Some(None) if refusal.is_none() => view.in_data(places),
            Some(Some(name)) if refusal.is_none() => view.in_named(name, places),
            _ => Box::new(std::iter::empty()),
        };
        let graph_name = graph_name.flatten().cloned();
        let quads = triples.map(move |[subject, predicate, object]| {
            view.step()?;
            Ok(InternalQuad {
                subject,
                predicate,
                object,
                graph_name: graph_name.clone(),
            })
        });
        refusal.map(Err).into_iter().chain(quads)
    }

    fn internalize_term(&self, term: Term) -> Result<Node, TooManySteps> {
        Ok(self.store.node(term))
    }

    fn externalize_term(&self, node: Node) -> Result<Term, TooManySteps> {
        Ok(self.store.term(&node).clone())
    }
}
