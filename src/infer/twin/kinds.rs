//! Divides a graph's nodes into kinds: those of one family that must meet the same shapes.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdfs;

use super::{Identity, Model, Population, template};
use crate::diagnostic::{Diagnostic, Result};
use crate::infer::column::{Column, columns};
use crate::infer::data::{Data, Family};
use crate::infer::names::{Names, word};
use crate::infer::schema::{Shape, TripleConstraint};
use crate::plan::expr::Expr;
use crate::rdf::graph::reachable;
use crate::rdf::terms::TermId;

const NO_KIND: u32 = u32::MAX;

pub(super) struct Kinds<'a> {
    pub data: &'a Data<'a>,
    pub all: Vec<Kind<'a>>,
    /// For each term; `NO_KIND` for those that the twin does not make anew.
    kind_of: Vec<u32>,
}

pub(super) struct Kind<'a> {
    family: &'a Family,
    pub nodes: Vec<TermId>,
    /// What its shapes ask of each predicate.
    pub constraints: IndexMap<TermId, Vec<&'a TripleConstraint>>,
}

/// Models the samples and all that they link to, or if `is_whole` the whole graph.
pub(in crate::infer) fn observe(
    data: &Data,
    schema: &[Shape],
    is_whole: bool,
    left_out: &IndexSet<TermId>,
) -> Result<Model> {
    let mut kinds = Kinds::new(data, schema, &scope(data, schema, is_whole, left_out));
    let has_outvoted = |shape: &Shape| shape.constraints.iter().any(|it| !it.outvoted.is_empty());
    if !left_out.is_empty() || schema.iter().any(has_outvoted) {
        kinds.drop_hopeless();
    }
    if kinds.all.is_empty() {
        return Err(Diagnostic::error("no node is left to make a twin of")
            .help("every node was outvoted, left out, or needs one that was; lower --error-rate or leave out fewer"));
    }
    let mut labels = Names::default();
    let populations = (0..kinds.all.len()).map(|kind| kinds.population(kind, &mut labels));
    Ok(Model {
        populations: populations.collect(),
        hierarchy: hierarchy(data, &kinds),
        prefixes: data.graph.prefixes.clone(),
    })
}

/// For each term, whether the twin has its like.
fn scope(data: &Data, schema: &[Shape], is_whole: bool, left_out: &IndexSet<TermId>) -> Vec<bool> {
    let graph = data.graph;
    let roots = schema.iter().filter(|shape| !shape.is_nested);
    let mut waiting = Vec::from_iter(roots.flat_map(|shape| &shape.sample.nodes).copied());
    if is_whole {
        // The class hierarchy is kept as it is.
        let subclass = graph.id(rdfs::SUB_CLASS_OF);
        let is_data = |&node: &TermId| graph.outgoing(node).any(|fact| Some(fact[1]) != subclass);
        waiting.extend(data.terms().filter(is_data));
    }
    let mut is_in = vec![false; graph.terms.len()];
    while let Some(node) = waiting.pop() {
        if !left_out.contains(&node) && !std::mem::replace(&mut is_in[node as usize], true) {
            let links = (graph.outgoing(node)).filter(|fact| !data.is_typing(fact[1], fact[2]));
            let values = links.map(|fact| fact[2]);
            waiting.extend(values.filter(|&value| !is_in[value as usize]));
        }
    }
    is_in
}

fn hierarchy(data: &Data, kinds: &Kinds) -> Vec<(oxrdf::NamedNode, oxrdf::NamedNode)> {
    let graph = data.graph;
    let is_named = |class: &TermId| graph.iri(*class).is_some();
    let above = |class| graph.objects(class, rdfs::SUB_CLASS_OF);
    let ancestries = kinds.all.iter().map(|kind| data.types(kind.nodes[0]).1);
    let classes: IndexSet<TermId> = ancestries.flatten().copied().filter(is_named).collect();
    let pairs = classes.into_iter().flat_map(|class| {
        // sh:class sees through an unnamed class between two named ones.
        let through_unnamed = |it| above(it).filter(move |_| !is_named(&it));
        let parents = reachable(above(class), through_unnamed).into_iter();
        let parents = parents.filter(move |parent| is_named(parent) && *parent != class);
        parents.map(move |parent| (data.name(class), data.name(parent)))
    });
    pairs.collect()
}

impl<'a> Kinds<'a> {
    fn new(data: &'a Data, schema: &'a [Shape], is_in_scope: &[bool]) -> Self {
        // Each different set of shapes gets a number: that of the set without its last shape, and
        // that shape.
        let mut sets = IndexSet::from([(0, usize::MAX)]);
        let mut set_of = vec![0u32; is_in_scope.len()];
        for (id, shape) in schema.iter().enumerate() {
            for &node in &shape.sample.nodes {
                let set = &mut set_of[node as usize];
                *set = sets.insert_full((*set, id)).0 as u32;
            }
        }
        let mut all = Vec::new();
        for family in &data.families {
            let mut kinds = IndexMap::<u32, Vec<TermId>>::new();
            for &node in (family.nodes.iter()).filter(|&&node| is_in_scope[node as usize]) {
                kinds.entry(set_of[node as usize]).or_default().push(node);
            }
            for (mut set, nodes) in kinds {
                let mut constraints = IndexMap::<_, Vec<_>>::new();
                while let Some(shape) = schema.get(sets[set as usize].1) {
                    for constraint in &shape.constraints {
                        if let Some(predicate) = data.graph.id(&constraint.predicate) {
                            constraints.entry(predicate).or_default().push(constraint);
                        }
                    }
                    set = sets[set as usize].0;
                }
                all.push(Kind {
                    family,
                    nodes,
                    constraints,
                });
            }
        }
        let mut kinds = Self {
            data,
            all,
            kind_of: set_of,
        };
        kinds.number();
        kinds
    }

    fn number(&mut self) {
        self.kind_of.fill(NO_KIND);
        for (id, kind) in self.all.iter().enumerate() {
            (kind.nodes.iter()).for_each(|&node| self.kind_of[node as usize] = id as u32);
        }
    }

    pub fn of(&self, term: TermId) -> Option<usize> {
        let kind = self.kind_of[term as usize];
        (kind != NO_KIND).then_some(kind as usize)
    }

    /// The values of the nodes that the twin may learn a predicate from: those that meet the
    /// shapes, without their links to nodes that it lacks. With how many such nodes there are.
    pub fn accepted(&self, kind: &Kind, predicate: TermId, column: &Column) -> (Column, usize) {
        let (data, mut accepted, mut nodes) = (self.data, Column::default(), 0);
        let constraints = kind.constraints.get(&predicate).map_or(&[][..], |all| all);
        let is_kept = |&value: &TermId| {
            data.is_typing(predicate, value) || self.of(value).is_some() || !data.is_entity(value)
        };
        let admits = |values: &[TermId]| constraints.iter().all(|it| it.admits(data, values));
        let is_optional = admits(&[]);
        let (mut kept, mut next) = (Vec::new(), 0);
        for (position, values) in column.holders() {
            nodes += if is_optional { position - next } else { 0 };
            next = position + 1;
            kept.clear();
            kept.extend(values.iter().copied().filter(is_kept));
            if admits(&kept) {
                kept.iter()
                    .for_each(|&value| accepted.push(nodes as u32, value));
                nodes += 1;
            }
        }
        let after_last = if is_optional {
            kind.nodes.len() - next
        } else {
            0
        };
        (accepted, nodes + after_last)
    }

    /// Drops the kinds in which no node shows how to meet some constraint.
    fn drop_hopeless(&mut self) {
        let empty = Column::default();
        loop {
            let has_examples = |kind: &Kind| {
                let columns = columns(self.data.graph, &kind.nodes);
                kind.constraints.keys().all(|predicate| {
                    let column = columns.get(predicate).unwrap_or(&empty);
                    self.accepted(kind, *predicate, column).1 > 0
                })
            };
            let verdicts = Vec::from_iter(self.all.iter().map(has_examples));
            if !verdicts.contains(&false) {
                return;
            }
            let mut verdicts = verdicts.into_iter();
            self.all.retain(|_| verdicts.next() == Some(true));
            self.number();
        }
    }

    fn population(&self, id: usize, labels: &mut Names) -> Population {
        let (data, kind) = (self.data, &self.all[id]);
        let types = data.types(kind.nodes[0]).0;
        let namesakes = types.iter().chain(&kind.family.named_after).take(3);
        let words = namesakes.map(|&name| word(data.name(name).as_str()));
        let label = labels.fresh(&Vec::from_iter(words).join("_"));
        let classes = Vec::from_iter(types.iter().map(|&class| data.name(class)));
        let identity = match data.lattice.prefix(kind.family.range) {
            _ if data.graph.terms[kind.nodes[0]].is_blank_node() => Identity::Blank,
            None => Identity::Numbered,
            Some(namespace) => {
                // The word keeps a new IRI from being an old one by chance.
                let start = format!("{namespace}twin-{label}-");
                let iri = Expr::call("iri", [template(&start, Expr::call("counter", []), "")]);
                Identity::Sampled(Box::new(iri.into()))
            }
        };
        Population {
            features: self.features(id),
            size: kind.nodes.len() as u64,
            label,
            classes,
            identity,
        }
    }
}
