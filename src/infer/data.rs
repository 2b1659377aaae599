//! A graph with what inference asks of it again and again: types, ranges, and what may be copied.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lattice::{Lattice, RangeId};
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::terms::TermId;

pub struct Data<'a> {
    pub graph: &'a Graph,
    pub lattice: Lattice,
    pub rdf_type: Option<TermId>,
    /// The classes that are some node's type, with how many nodes have each.
    pub classes: IndexMap<TermId, u64>,
    /// Each different set of types, with those types and all above them. The first is empty.
    type_sets: IndexMap<Vec<TermId>, IndexSet<TermId>, FxBuildHasher>,
    type_set_of: Vec<u32>,
    /// How many instances each class has, those of its subclasses included.
    extents: FxHashMap<TermId, u64>,
    /// With a twin: how many nodes must share a value before it is copied.
    pub least_sharing: Option<u64>,
    /// With a twin: all nodes that it makes anew.
    pub families: Vec<Family>,
}

/// Nodes that are alike enough to be named alike.
pub struct Family {
    pub nodes: Vec<TermId>,
    pub range: RangeId,
    /// For untyped nodes, the predicate that leads to them or else one that they have.
    pub named_after: Option<TermId>,
}

impl<'a> Data<'a> {
    pub fn new(graph: &'a Graph, least_sharing: Option<u64>) -> Self {
        let mut data = Self {
            graph,
            lattice: Lattice::new(&graph.terms, &graph.prefixes, least_sharing.unwrap_or(0)),
            rdf_type: graph.id(rdf::TYPE),
            classes: IndexMap::new(),
            type_sets: IndexMap::from_iter([Default::default()]),
            type_set_of: vec![0; graph.terms.len()],
            extents: FxHashMap::default(),
            least_sharing,
            families: Vec::new(),
        };
        data.gather_types();
        if least_sharing.is_some() {
            data.gather_families();
        }
        data
    }

    pub fn terms(&self) -> std::ops::Range<TermId> {
        0..self.graph.terms.len() as TermId
    }

    fn gather_types(&mut self) {
        let graph = self.graph;
        let mut types = Vec::new();
        let mut sizes = vec![0];
        for node in self.terms() {
            types.clear();
            let facts = graph.outgoing(node);
            let typed = facts.filter(|fact| self.is_typing(fact[1], fact[2]));
            types.extend(typed.map(|fact| fact[2]));
            types.sort_unstable();
            let set = self.type_sets.get_index_of(&types).unwrap_or_else(|| {
                let above = |class| graph.objects(class, rdfs::SUB_CLASS_OF);
                let ancestry = reachable(types.iter().copied(), above);
                sizes.push(0);
                self.type_sets.insert_full(types.clone(), ancestry).0
            });
            sizes[set] += 1;
            self.type_set_of[node as usize] = set as u32;
        }
        for ((types, ancestry), size) in self.type_sets.iter().zip(sizes) {
            for &class in types {
                *self.classes.entry(class).or_default() += size;
            }
            for &class in ancestry {
                *self.extents.entry(class).or_default() += size;
            }
        }
    }

    /// A twin gives the nodes of a family new IRIs in one namespace, so no shape may ask for more.
    fn gather_families(&mut self) {
        let graph = self.graph;
        let mut families = IndexMap::<_, Vec<TermId>, FxBuildHasher>::default();
        for node in self.terms().filter(|&node| self.is_entity(node)) {
            let is_blank = graph.terms[node].is_blank_node();
            let origin = (self.type_set(node) == 0).then(|| {
                let links = graph.incoming(node);
                let parent = links.map(|fact| (fact[1], self.type_set(fact[0]))).min();
                let own = || graph.outgoing(node).map(|fact| (fact[1], usize::MAX)).min();
                parent.or_else(own)
            });
            let key = (self.type_set(node), is_blank, origin.flatten());
            families.entry(key).or_default().push(node);
        }
        for ((.., origin), nodes) in families {
            self.families.push(Family {
                range: self.lattice.blur(&nodes),
                nodes,
                named_after: origin.map(|(predicate, _)| predicate),
            });
        }
    }

    /// Whether the pair gives a node a named class.
    pub fn is_typing(&self, predicate: TermId, value: TermId) -> bool {
        Some(predicate) == self.rdf_type && self.graph.iri(value).is_some()
    }

    /// A node of the graph's own, rather than a value from outside it.
    pub fn is_entity(&self, term: TermId) -> bool {
        self.graph.terms[term].is_blank_node() || self.graph.outgoing(term).next().is_some()
    }

    /// Whether a shape or a plan may hold this value of the predicate.
    pub fn may_copy(&self, predicate: TermId, value: TermId) -> bool {
        let Some(least) = self.least_sharing else {
            return !self.graph.terms[value].is_blank_node();
        };
        let holders = (self.graph.incoming(value)).filter(|fact| fact[1] == predicate);
        self.is_typing(predicate, value)
            || (!self.is_entity(value) && holders.take(least as usize).count() as u64 == least)
    }

    /// A number that nodes with the same types share.
    pub fn type_set(&self, node: TermId) -> usize {
        self.type_set_of[node as usize] as usize
    }

    pub fn types(&self, node: TermId) -> &[TermId] {
        let set = self.type_sets.get_index(self.type_set(node));
        set.expect("each node's set was inserted").0
    }

    /// The node's types and all classes above them.
    pub fn ancestry(&self, node: TermId) -> &IndexSet<TermId> {
        &self.type_sets[self.type_set(node)]
    }

    pub fn is_instance(&self, node: TermId, class: TermId) -> bool {
        self.ancestry(node).contains(&class)
    }

    pub fn extent(&self, class: TermId) -> u64 {
        self.extents.get(&class).copied().unwrap_or(0)
    }

    /// The IRI of a predicate or a named class.
    pub fn name(&self, id: TermId) -> NamedNode {
        (self.graph.iri(id).cloned()).unwrap_or_else(|| rdfs::RESOURCE.into())
    }
}
