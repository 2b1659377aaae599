//! From a graph and its inferred schema to the model of its twin.

use indexmap::IndexSet;
use oxrdf::vocab::rdfs;

use super::cohorts::Cohorts;
use super::features::features;
use super::model::{Identity, Model, Population, template};
use crate::diagnostic::{Diagnostic, Result};
use crate::infer::data::Data;
use crate::infer::names::{Names, word};
use crate::infer::schema::Shape;
use crate::plan::expr::Expr;
use crate::rdf::graph::reachable;
use crate::rdf::terms::TermId;

/// How much of the graph the twin stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    WholeGraph,
    /// The samples, and all that they link to.
    Samples,
}

pub fn observe(
    data: &Data,
    schema: &[Shape],
    extent: Extent,
    left_out: &IndexSet<TermId>,
) -> Result<Model> {
    let mut cohorts = Cohorts::new(data, schema, &scope(data, schema, extent, left_out));
    let has_outvoted = |shape: &Shape| shape.constraints.iter().any(|it| !it.outvoted.is_empty());
    if !left_out.is_empty() || schema.iter().any(has_outvoted) {
        cohorts.drop_hopeless();
    }
    if cohorts.all.is_empty() {
        return Err(Diagnostic::error("no node is left to make a twin of")
            .help("every node was outvoted, left out, or needs one that was; lower --error-rate or leave out fewer"));
    }
    let mut labels = Names::default();
    let populations =
        (0..cohorts.all.len()).map(|cohort| population(&cohorts, cohort, &mut labels));
    Ok(Model {
        populations: populations.collect(),
        hierarchy: hierarchy(data, &cohorts),
        prefixes: data.graph.prefixes.clone(),
    })
}

/// For each term, whether the twin has its like.
fn scope(data: &Data, schema: &[Shape], extent: Extent, left_out: &IndexSet<TermId>) -> Vec<bool> {
    let graph = data.graph;
    let roots = schema.iter().filter(|shape| !shape.is_nested);
    let mut waiting = Vec::from_iter(roots.flat_map(|shape| &shape.sample.nodes).copied());
    if extent == Extent::WholeGraph {
        // The class hierarchy is kept as it is.
        let subclass = graph.id(rdfs::SUB_CLASS_OF);
        let is_data = |&node: &TermId| graph.outgoing(node).any(|fact| Some(fact[1]) != subclass);
        waiting.extend(data.terms().filter(is_data));
    }
    let mut is_in = vec![false; graph.terms.len()];
    while let Some(node) = waiting.pop() {
        if !left_out.contains(&node) && !is_in[node as usize] {
            is_in[node as usize] = true;
            let links = (graph.outgoing(node)).filter(|fact| !data.is_typing(fact[1], fact[2]));
            let values = links.map(|fact| fact[2]);
            waiting.extend(values.filter(|&value| !is_in[value as usize]));
        }
    }
    is_in
}

fn hierarchy(data: &Data, cohorts: &Cohorts) -> Vec<(oxrdf::NamedNode, oxrdf::NamedNode)> {
    let graph = data.graph;
    let is_named = |class: &TermId| graph.iri(*class).is_some();
    let above = |class| graph.objects(class, rdfs::SUB_CLASS_OF);
    let ancestries = cohorts
        .all
        .iter()
        .map(|cohort| data.ancestry(cohort.nodes[0]));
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

fn population(cohorts: &Cohorts, id: usize, labels: &mut Names) -> Population {
    let data = cohorts.data;
    let cohort = &cohorts.all[id];
    let types = data.types(cohort.nodes[0]);
    let namesakes = types.iter().chain(&cohort.family.named_after).take(3);
    let words = namesakes.map(|&name| word(data.name(name).as_str()));
    let label = labels.fresh(&Vec::from_iter(words).join("_"));
    let classes = Vec::from_iter(types.iter().map(|&class| data.name(class)));
    let identity = match data.lattice.prefix(cohort.family.range) {
        _ if data.graph.terms[cohort.nodes[0]].is_blank_node() => Identity::Blank,
        None => Identity::Numbered,
        Some(namespace) => {
            // The word keeps a new IRI from being an old one by chance.
            let start = format!("{namespace}twin-{label}-");
            let iri = Expr::call("iri", [template(&start, Expr::call("counter", []), "")]);
            Identity::Sampled(Box::new(iri.into()))
        }
    };
    Population {
        features: features(cohorts, id),
        size: cohort.nodes.len() as u64,
        label,
        classes,
        identity,
    }
}
