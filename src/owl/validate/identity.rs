//! Which names stand for one thing: rules prp-fp, prp-ifp, eq-diff1 to eq-diff3 and dt-diff.

use oxrdf::vocab::rdf;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::assertions::{Assertions, Edge};
use super::findings::Findings;
use crate::diagnostic::{Result, Span};
use crate::owl::datatypes::is_same_value;
use crate::owl::model::Role;
use crate::owl::traits::Trait;
use crate::owl::vocabulary::owl;
use crate::rdf::graph::{Fact, Graph, GraphBuilder, reachable};
use crate::rdf::terms::TermId;

/// Whether two IRIs may name one thing.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    /// They do if the axioms imply it, as OWL has it.
    Open,
    /// Only if `owl:sameAs` says so.
    Unique,
}

pub struct Identity {
    sets: UnionFind<TermId>,
    /// By node: each node that it was found to be, with the triples that say so.
    proofs: FxHashMap<TermId, Vec<(TermId, Vec<Fact>)>>,
    /// By representative: whether it has a name that is unique.
    is_named: Vec<bool>,
    /// The equalities that functional properties imply.
    pub inferred: Findings,
}

impl Identity {
    pub fn new(assertions: &Assertions, naming: Naming, clashes: &mut Findings) -> Self {
        let data = assertions.data;
        let mut identity = Self {
            sets: UnionFind::new(data.terms.len()),
            proofs: FxHashMap::default(),
            is_named: data
                .terms
                .iter()
                .map(|term| naming == Naming::Unique && term.is_named_node())
                .collect(),
            inferred: Findings::default(),
        };
        let same_as = data.id(&owl("sameAs"));
        for &fact in assertions
            .facts
            .iter()
            .filter(|fact| Some(fact[1]) == same_as)
        {
            identity.merge(fact[0], fact[2], vec![fact]);
        }
        // One equality can lead to another. Clashes count once, in the round that finds none.
        loop {
            let mut found = Findings::default();
            let mut has_merged = false;
            for (role, span) in assertions.ontology.roles_with(Trait::Functional) {
                has_merged |= identity.apply(assertions, role, span, &mut found);
            }
            if !has_merged {
                clashes.extend(found);
                return identity;
            }
        }
    }

    /// The node that stands for all its names.
    pub fn of(&self, node: TermId) -> TermId {
        self.sets.find(node)
    }

    fn is_named(&self, node: TermId) -> bool {
        self.is_named[self.of(node) as usize]
    }

    fn merge(&mut self, a: TermId, b: TermId, facts: Vec<Fact>) {
        let is_named = self.is_named(a) || self.is_named(b);
        let were_apart = self.sets.union(a, b);
        if were_apart {
            self.is_named[self.sets.find(a) as usize] = is_named;
            self.proofs.entry(a).or_default().push((b, facts.clone()));
            self.proofs.entry(b).or_default().push((a, facts));
        }
    }

    /// The triples by which two names stand for one thing.
    pub fn proof(&self, from: TermId, to: TermId) -> Vec<Fact> {
        let mut reached: FxHashMap<TermId, (TermId, &[Fact])> = FxHashMap::default();
        let mut pending = vec![from];
        while let Some(node) = pending.pop().filter(|&node| node != to) {
            for (next, facts) in self.proofs.get(&node).into_iter().flatten() {
                if *next != from && !reached.contains_key(next) {
                    reached.insert(*next, (node, facts));
                    pending.push(*next);
                }
            }
        }
        let steps = std::iter::successors(reached.get(&to), |(before, _)| reached.get(before));
        steps.flat_map(|(_, facts)| facts.iter().copied()).collect()
    }

    /// The triples that give a blank node a name.
    fn proof_of_name(&self, node: TermId, data: &Graph) -> Vec<Fact> {
        let next = |node| {
            self.proofs
                .get(&node)
                .into_iter()
                .flatten()
                .map(|(next, _)| *next)
        };
        let name = reachable([node], next)
            .into_iter()
            .find(|&it| data.iri(it).is_some());
        name.map_or_else(Vec::new, |name| self.proof(node, name))
    }

    /// Makes the values of a functional role equal. Returns whether any were not yet.
    fn apply(
        &mut self,
        assertions: &Assertions,
        role: Role,
        span: &Span,
        clashes: &mut Findings,
    ) -> bool {
        let ontology = assertions.ontology;
        let data = assertions.data;
        // Two values, the triples that give them, and two names that those take for one.
        let mut pairs: Vec<([TermId; 2], [Fact; 2], [TermId; 2])> = Vec::new();
        let mut firsts: FxHashMap<TermId, Edge> = FxHashMap::default();
        let is_reflexive = ontology.below_with(role, Trait::Reflexive).next().is_some();
        for edge in assertions.edges(role) {
            let first = *firsts.entry(self.of(edge.from)).or_insert(edge);
            if first.to != edge.to {
                pairs.push((
                    [first.to, edge.to],
                    [first.fact, edge.fact],
                    [first.from, edge.from],
                ));
            }
            if is_reflexive {
                pairs.push(([edge.from, edge.to], [edge.fact; 2], [edge.from; 2]));
            }
        }
        for transitive in ontology.below_with(role, Trait::Transitive) {
            let onward: FxHashMap<TermId, Edge> = assertions
                .edges(transitive)
                .map(|edge| (self.of(edge.from), edge))
                .collect();
            for edge in assertions.edges(transitive) {
                if let Some(next) = onward.get(&self.of(edge.to)) {
                    pairs.push((
                        [edge.to, next.to],
                        [edge.fact, next.fact],
                        [edge.to, next.from],
                    ));
                }
            }
        }
        let name = ontology.property_name(role.property);
        let (adjective, rule, ends) = [
            ("functional", "prp-fp", "values"),
            ("inverse-functional", "prp-ifp", "subjects"),
        ][role.side];
        let mut has_merged = false;
        for ([a, b], facts, [one, same]) in pairs {
            let are_different = match (data.literal(a), data.literal(b)) {
                _ if self.of(a) == self.of(b) => continue,
                (Some(a), Some(b)) if is_same_value(a.as_ref(), b.as_ref()) => continue,
                (None, None) => self.is_named(a) && self.is_named(b),
                _ => true,
            };
            if are_different {
                let what = format!("{name} is {adjective}, and has two different {ends} ({rule})");
                clashes.add(what, span, || {
                    [
                        &facts[..],
                        &self.proof(one, same),
                        &self.proof_of_name(a, data),
                    ]
                    .concat()
                });
                continue;
            }
            if data.iri(a).is_some() && data.iri(b).is_some() {
                let what =
                    format!("{name} is {adjective}, so two of its {ends} are one thing ({rule})");
                self.inferred.add(what, span, || facts.to_vec());
            }
            self.merge(a, b, facts.to_vec());
            has_merged = true;
        }
        has_merged
    }

    pub fn check_differences(&self, assertions: &Assertions, clashes: &mut Findings) -> Result<()> {
        let data = assertions.data;
        let nowhere = Span::default();
        let is = |local: &str| {
            let id = data.id(&owl(local));
            move |term: TermId| Some(term) == id
        };
        let is_difference = is("differentFrom");
        let is_all_different = is("AllDifferent");
        let mut lists = None;
        for &fact in &assertions.facts {
            let (members, rule) = if is_difference(fact[1]) {
                (vec![fact[0], fact[2]], "eq-diff1")
            } else if is_all_different(fact[2]) {
                let lists = lists.get_or_insert_with(|| lists_of(assertions));
                (listed(lists, data, fact[0])?, "eq-diff2")
            } else {
                continue;
            };
            let mut seen = FxHashMap::default();
            for member in members {
                if let Some(earlier) = seen.insert(self.of(member), member) {
                    let what = format!("things that are said to differ are one ({rule})");
                    clashes.add(what, &nowhere, || {
                        [vec![fact], self.proof(earlier, member)].concat()
                    });
                }
            }
        }
        Ok(())
    }
}

/// The triples that make up member lists, from the data and the ontology alike.
fn lists_of(assertions: &Assertions) -> Graph {
    let data = assertions.data;
    let mut lists = GraphBuilder::default();
    let parts = [
        owl("members"),
        owl("distinctMembers"),
        rdf::FIRST.into(),
        rdf::REST.into(),
    ];
    for &[subject, predicate, object] in &assertions.facts {
        if let Some(predicate) = data.iri(predicate).filter(|iri| parts.contains(iri))
            && let Ok(subject) = oxrdf::NamedOrBlankNode::try_from(data.terms[subject].clone())
        {
            lists.insert(oxrdf::Triple::new(
                subject,
                predicate.clone(),
                data.terms[object].clone(),
            ));
        }
    }
    lists.finish()
}

/// The members of an `owl:AllDifferent`, as terms of the data.
fn listed(lists: &Graph, data: &Graph, axiom: TermId) -> Result<Vec<TermId>> {
    let mut members = Vec::new();
    let heads = lists
        .id(&data.terms[axiom])
        .into_iter()
        .flat_map(|axiom| lists.outgoing(axiom));
    for [.., head] in heads {
        let found = lists
            .list(head, &Span::default())
            .map_err(|error| error.context("owl:AllDifferent"))?;
        members.extend(
            found
                .into_iter()
                .filter_map(|member| data.id(&lists.terms[member])),
        );
    }
    Ok(members)
}
