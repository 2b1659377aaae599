//! The neighbourhood of a set of nodes, a predicate at a time.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;

/// The values that some nodes have for one predicate.
#[derive(Default)]
pub struct Column {
    /// The position of each node that has a value, and where its values end.
    holders: Vec<(u32, u32)>,
    pub values: Vec<TermId>,
}

/// By predicate, in the order of the data.
pub type Columns = IndexMap<TermId, Column, FxBuildHasher>;

pub fn columns(graph: &Graph, nodes: &[TermId]) -> Columns {
    let mut columns = Columns::default();
    for (position, &node) in nodes.iter().enumerate() {
        for [_, predicate, value] in graph.outgoing(node) {
            (columns.entry(predicate).or_default()).push(position as u32, value);
        }
    }
    columns
}

impl Column {
    /// A node's values must come together.
    pub fn push(&mut self, position: u32, value: TermId) {
        self.values.push(value);
        match self.holders.last_mut() {
            Some((last, end)) if *last == position => *end += 1,
            _ => self.holders.push((position, self.values.len() as u32)),
        }
    }

    pub fn holder_count(&self) -> usize {
        self.holders.len()
    }

    /// Each node that has values, by its position.
    pub fn holders(&self) -> impl Iterator<Item = (usize, &[TermId])> {
        self.holders.iter().scan(0, |start, &(position, end)| {
            let values = &self.values[*start..end as usize];
            *start = end as usize;
            Some((position as usize, values))
        })
    }

    /// The values of each of the `nodes`, also of those that have none.
    pub fn rows(&self, nodes: usize) -> impl Iterator<Item = &[TermId]> {
        let mut holders = self.holders().peekable();
        (0..nodes).map(move |position| {
            let own = holders.next_if(|(holder, _)| *holder == position);
            own.map_or(&[][..], |(_, values)| values)
        })
    }
}

/// Each different term with how often it occurs.
pub fn frequencies(mut terms: Vec<TermId>) -> Vec<(TermId, u64)> {
    terms.sort_unstable();
    let runs = terms.chunk_by(|a, b| a == b);
    runs.map(|run| (run[0], run.len() as u64)).collect()
}
