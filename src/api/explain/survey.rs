//! What the nodes of a sample are like, kind by kind. It holds text and counts, and no graph.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdf;

use super::chart::Chart;
use crate::diagnostic::some_of;
use crate::engine::specimen::Specimen;
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;

/// How many values of one predicate the example node shows.
const SHOWN_VALUES: usize = 6;

/// A kind, by its position in [`Survey::kinds`] and in [`super::Explanation::kinds`].
pub type Position = usize;

/// For each subject and predicate, the objects with how many links each gets.
pub type Links = IndexMap<Position, IndexMap<String, IndexMap<Position, usize>>>;

pub struct Survey {
    pub scale: f64,
    pub kinds: Vec<KindSurvey>,
    pub links: Links,
}

pub struct KindSurvey {
    pub name: String,
    /// How many nodes the sample has.
    pub nodes: usize,
    pub outgoing: Vec<Outgoing>,
    pub incoming: Vec<Incoming>,
    /// The first node, in Turtle.
    pub example: Option<String>,
}

pub struct Outgoing {
    pub predicate: String,
    /// How many values a node has.
    pub counts: Chart,
    pub values: Values,
}

pub enum Values {
    /// All are nodes of these kinds.
    Nodes(IndexSet<Position>),
    Other(Chart),
}

pub struct Incoming {
    pub predicate: String,
    pub degrees: Chart,
    pub mean_degree: f64,
}

impl Survey {
    pub fn of(sample: &Specimen) -> Self {
        let graph = &sample.graph;
        let program = &sample.program;
        let mut nodes: Vec<Vec<TermId>> = vec![Vec::new(); program.kinds.len()];
        let mut links = Links::new();
        for id in 0..graph.terms.len() as TermId {
            let Some(kind) = kind_of(sample, id) else {
                continue;
            };
            nodes[kind].push(id);
            for [_, predicate, object] in graph.outgoing(id) {
                if let Some(target) = kind_of(sample, object) {
                    let targets = links.entry(kind).or_default().entry(graph.show(predicate));
                    *targets.or_default().entry(target).or_default() += 1;
                }
            }
        }
        let kinds = program
            .kinds
            .iter()
            .zip(&nodes)
            .map(|(kind, nodes)| KindSurvey {
                name: program.show(kind.name),
                nodes: nodes.len(),
                outgoing: outgoing(sample, nodes),
                incoming: incoming(graph, nodes),
                example: nodes.first().map(|&node| example(graph, node)),
            });
        Self {
            scale: program.scale,
            kinds: kinds.collect(),
            links,
        }
    }
}

/// The triples of one predicate at some nodes.
struct Tally {
    /// By node.
    counts: Vec<usize>,
    other_ends: Vec<TermId>,
}

/// By predicate. `triples` gives a node's predicates, each with the other end.
fn tally<I: Iterator<Item = (TermId, TermId)>>(
    nodes: &[TermId],
    triples: impl Fn(TermId) -> I,
) -> IndexMap<TermId, Tally> {
    let mut tallies = IndexMap::new();
    for (at, &node) in nodes.iter().enumerate() {
        for (predicate, other) in triples(node) {
            let tally = tallies.entry(predicate).or_insert_with(|| Tally {
                counts: vec![0; nodes.len()],
                other_ends: Vec::new(),
            });
            tally.counts[at] += 1;
            tally.other_ends.push(other);
        }
    }
    tallies
}

fn values_of(graph: &Graph, nodes: &[TermId]) -> IndexMap<TermId, Tally> {
    tally(nodes, |node| {
        graph
            .outgoing(node)
            .map(|[_, predicate, value]| (predicate, value))
    })
}

fn outgoing(sample: &Specimen, nodes: &[TermId]) -> Vec<Outgoing> {
    let graph = &sample.graph;
    let mut rows = Vec::new();
    for (predicate, tally) in values_of(graph, nodes) {
        let values = &tally.other_ends;
        let is_plain_type = Some(predicate) == graph.id(rdf::TYPE)
            && values.iter().all(|value| *value == values[0]);
        if is_plain_type {
            continue;
        }
        let kinds = values.iter().map(|value| kind_of(sample, *value));
        rows.push(Outgoing {
            predicate: graph.show(predicate),
            counts: Chart::of_counts(&tally.counts),
            values: match kinds.collect() {
                Some(kinds) => Values::Nodes(kinds),
                None => Values::Other(Chart::of_values(graph, values)),
            },
        });
    }
    rows
}

/// The place of a node's kind in the survey.
fn kind_of(sample: &Specimen, node: TermId) -> Option<usize> {
    sample.kinds.get(&node).map(|kind| kind.index())
}

fn incoming(graph: &Graph, nodes: &[TermId]) -> Vec<Incoming> {
    let tallies = tally(nodes, |node| {
        graph
            .incoming(node)
            .map(|[subject, predicate, _]| (predicate, subject))
    });
    let rows = tallies.into_iter().map(|(predicate, tally)| Incoming {
        predicate: graph.show(predicate),
        degrees: Chart::of_counts(&tally.counts),
        mean_degree: tally.other_ends.len() as f64 / nodes.len() as f64,
    });
    rows.collect()
}

fn example(graph: &Graph, node: TermId) -> String {
    let mut lines = Vec::new();
    for (predicate, tally) in values_of(graph, &[node]) {
        let shown = Vec::from_iter(tally.other_ends.iter().map(|&value| graph.show(value)));
        let predicate = if Some(predicate) == graph.id(rdf::TYPE) {
            "a".into()
        } else {
            graph.show(predicate)
        };
        lines.push(format!("{predicate} {}", some_of(&shown, SHOWN_VALUES)));
    }
    format!("{} {} .", graph.show(node), lines.join(" ;\n    "))
}
