//! Irreflexive and asymmetric properties, under transitivity too: prp-irp, prp-asyp and prp-trp.

use std::collections::VecDeque;

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::assertions::{Assertions, Edge};
use super::findings::Findings;
use super::identity::Identity;
use crate::owl::model::Role;
use crate::owl::traits::Trait;
use crate::rdf::graph::Fact;
use crate::rdf::terms::TermId;

/// By node: the edges that leave it.
type Outgoing = FxHashMap<TermId, Vec<Edge>>;
/// By node: the edge that it was first reached by.
type Reached = IndexMap<TermId, Edge, FxBuildHasher>;

/// The edges of one role. A chain of them implies an edge only if it is transitive.
struct Way {
    outgoing: Outgoing,
    is_transitive: bool,
}

struct Walker<'a> {
    assertions: &'a Assertions<'a>,
    identity: &'a Identity,
}

pub fn check(assertions: &Assertions, identity: &Identity, clashes: &mut Findings) {
    let ontology = assertions.ontology;
    let walker = Walker {
        assertions,
        identity,
    };
    for (denial, broken) in [
        (Trait::Irreflexive, "links a node to itself (prp-irp)"),
        (Trait::Asymmetric, "holds both ways (prp-asyp)"),
    ] {
        for (role, span) in ontology
            .roles_with(denial)
            .filter(|(role, _)| role.side == 0)
        {
            let name = ontology.property_name(role.property);
            let what = format!("{name} is {}, and {broken}", denial.adjective());
            if ontology.below_with(role, Trait::Reflexive).next().is_some() {
                clashes.add(format!("{what}, since it is reflexive too"), span, Vec::new);
            }
            for cycle in walker.cycles(role, denial) {
                clashes.add(what.clone(), span, || walker.explain(&cycle));
            }
        }
    }
}

impl Walker<'_> {
    fn ends(&self, edge: &Edge) -> (TermId, TermId) {
        (self.identity.of(edge.from), self.identity.of(edge.to))
    }

    /// The cycles that the role makes against a `denial`: of one step, and for asymmetry of two.
    fn cycles(&self, role: Role, denial: Trait) -> Vec<Vec<Edge>> {
        let is_asymmetric = denial == Trait::Asymmetric;
        let mut cycles = Vec::new();
        let mut seen = FxHashMap::default();
        for edge in self.assertions.edges(role) {
            let (from, to) = self.ends(&edge);
            if from == to {
                cycles.push(vec![edge]);
            } else if is_asymmetric && !seen.contains_key(&(from, to)) {
                seen.insert((from, to), edge);
                cycles.extend(seen.get(&(to, from)).map(|&back| vec![back, edge]));
            }
        }
        let transitives: Vec<Role> = self
            .assertions
            .ontology
            .below_with(role, Trait::Transitive)
            .collect();
        let short: FxHashSet<TermId> = cycles.iter().map(|cycle| self.ends(&cycle[0]).0).collect();
        // Asymmetry is broken by two steps of any roles below; a loop needs one transitive role.
        let scopes = if is_asymmetric && !transitives.is_empty() {
            vec![(role, &transitives[..])]
        } else {
            transitives.chunks(1).map(|one| (one[0], one)).collect()
        };
        for (scope, transitives) in scopes {
            let (components, numbers) = self.components(scope);
            let inside = |role: Role| {
                let mut outgoing = Outgoing::default();
                for edge in self.assertions.edges(role) {
                    let (from, to) = self.ends(&edge);
                    if numbers
                        .get(&from)
                        .is_some_and(|it| numbers.get(&to) == Some(it))
                    {
                        outgoing.entry(from).or_default().push(edge);
                    }
                }
                outgoing
            };
            let chained = transitives.iter().map(|&role| Way {
                outgoing: inside(role),
                is_transitive: true,
            });
            let ways: Vec<Way> = chained
                .chain([Way {
                    outgoing: inside(scope),
                    is_transitive: false,
                }])
                .collect();
            let unreported = components
                .iter()
                .filter(|nodes| !nodes.iter().any(|it| short.contains(it)));
            cycles.extend(
                unreported
                    .filter_map(|nodes| nodes.iter().find_map(|&it| self.round_trip(it, &ways))),
            );
        }
        cycles
    }

    /// The sets of two or more nodes that all reach each other, and each node's set.
    fn components(&self, role: Role) -> (Vec<Vec<TermId>>, FxHashMap<TermId, usize>) {
        let mut graph = DiGraph::<TermId, ()>::new();
        let mut nodes = FxHashMap::default();
        for edge in self.assertions.edges(role) {
            let ends: [TermId; 2] = self.ends(&edge).into();
            let [from, to] =
                ends.map(|node| *nodes.entry(node).or_insert_with(|| graph.add_node(node)));
            graph.add_edge(from, to, ());
        }
        let components = kosaraju_scc(&graph)
            .into_iter()
            .filter(|nodes| nodes.len() > 1);
        let components: Vec<Vec<TermId>> = components
            .map(|nodes| nodes.into_iter().map(|node| graph[node]).collect())
            .collect();
        let numbered = components.iter().enumerate();
        let numbers = numbered
            .flat_map(|(at, nodes)| nodes.iter().map(move |&node| (node, at)))
            .collect();
        (components, numbers)
    }

    /// A way from `start` back to it, in one or two legs that each imply one edge.
    fn round_trip(&self, start: TermId, ways: &[Way]) -> Option<Vec<Edge>> {
        let legs: Vec<Reached> = ways.iter().map(|way| self.reach(start, way)).collect();
        if let Some(round) = legs.iter().find(|reached| reached.contains_key(&start)) {
            return Some(self.path(round, start, start));
        }
        let mut turns = legs
            .iter()
            .flat_map(|there| there.keys().map(move |&turn| (there, turn)));
        turns.find_map(|(there, turn)| {
            let back = ways
                .iter()
                .map(|way| self.reach(turn, way))
                .find(|it| it.contains_key(&start))?;
            Some([self.path(there, start, turn), self.path(&back, turn, start)].concat())
        })
    }

    /// Breadth first, so that paths are short.
    fn reach(&self, start: TermId, way: &Way) -> Reached {
        let mut reached = Reached::default();
        let mut pending = VecDeque::from([start]);
        while let Some(node) = pending.pop_front() {
            for edge in way.outgoing.get(&node).into_iter().flatten() {
                let to = self.ends(edge).1;
                if !reached.contains_key(&to) {
                    reached.insert(to, *edge);
                    if way.is_transitive {
                        pending.push_back(to);
                    }
                }
            }
        }
        reached
    }

    fn path(&self, reached: &Reached, start: TermId, end: TermId) -> Vec<Edge> {
        let before = |edge: &&Edge| {
            let (from, _) = self.ends(edge);
            reached.get(&from).filter(|_| from != start)
        };
        let mut path: Vec<Edge> = std::iter::successors(reached.get(&end), before)
            .copied()
            .collect();
        path.reverse();
        path
    }

    /// The cycle's triples, with those that join two names of one node on it.
    fn explain(&self, cycle: &[Edge]) -> Vec<Fact> {
        let steps = cycle.iter().zip(cycle.iter().cycle().skip(1));
        let explained = |(edge, next): (&Edge, &Edge)| {
            [vec![edge.fact], self.identity.proof(edge.to, next.from)].concat()
        };
        steps.flat_map(explained).collect()
    }
}
