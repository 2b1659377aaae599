//! The candidates of a `BEFORE` in the order in which they were made, and the tree over them.
//!
//! A rank is a place in that order. A link to a lower rank can never close a cycle.

use std::ops::Range;

use super::nodes::Nodes;
use crate::engine::id::{Id, Meaning};
use crate::engine::populations::Populations;
use crate::program::command::CommandId;
use crate::program::shaping::Before;
use crate::sample::count::{Count, Counts};
use crate::sample::offsets::{Family, Offsets};
use crate::sample::stream::Key;

pub struct Lineage {
    /// By rank. The listed nodes come first.
    generations: Vec<Generation>,
    pub tree: Option<Tree>,
}

/// The candidates that one member of one `CREATE` made.
struct Generation {
    /// Its command and its first node.
    birth: Option<(CommandId, Id)>,
    positions: Range<u64>,
    first_rank: u64,
}

/// Numbered breadth first: the roots, then the children of each node in turn.
pub struct Tree {
    roots: u64,
    children: Offsets,
}

impl Lineage {
    pub fn new(nodes: &Nodes, populations: &Populations) -> Self {
        let mut generations = vec![Generation {
            birth: None,
            positions: nodes.listed_positions(),
            first_rank: 0,
        }];
        for (first, _) in nodes.spans() {
            let Meaning::Node(kind, _) = first.meaning() else {
                unreachable!("an extent holds generated nodes");
            };
            generations.extend(populations.of(kind).iter().map(|population| Generation {
                birth: Some((population.command, population.first)),
                positions: nodes.in_extents_below(population.first)
                    ..nodes.in_extents_below(population.end()),
                first_rank: 0,
            }));
        }
        generations.retain(|generation| !generation.positions.is_empty());
        generations.sort_by_key(|generation| generation.birth);
        let mut next = 0;
        for generation in &mut generations {
            generation.first_rank = next;
            next += generation.positions.end - generation.positions.start;
        }
        Self {
            generations,
            tree: None,
        }
    }

    #[inline]
    pub fn rank(&self, position: u64) -> u64 {
        let generation = self
            .generations
            .iter()
            .find(|it| it.positions.contains(&position));
        let generation = generation.expect("each candidate is in a generation");
        generation.first_rank + (position - generation.positions.start)
    }

    #[inline]
    pub fn position(&self, rank: u64) -> u64 {
        let generation =
            &self.generations[self.generations.partition_point(|it| it.first_rank <= rank) - 1];
        generation.positions.start + (rank - generation.first_rank)
    }

    /// How many candidates were made before a node, which need not be one of them.
    #[inline]
    pub fn earlier_than(&self, node: Id, nodes: &Nodes, populations: &Populations) -> u64 {
        if let Some(position) = nodes.position(node) {
            return self.rank(position);
        }
        let birth = match node.meaning() {
            Meaning::Node(kind, _) if populations.has(kind, node) => {
                let population = populations.containing(kind, node);
                Some((population.command, population.first))
            }
            _ => return 0,
        };
        match self
            .generations
            .iter()
            .find(|generation| generation.birth >= birth)
        {
            Some(own) if own.birth == birth => {
                own.first_rank + (nodes.in_extents_below(node) - own.positions.start)
            }
            Some(later) => later.first_rank,
            None => nodes.len(),
        }
    }
}

impl Tree {
    /// Over `size` ranks, of which at least the first `roots` have no parent.
    pub fn new(before: &Before, key: Key, size: u64, roots: u64) -> Self {
        let grown = |count: Count| Self {
            roots: roots.max(1),
            children: Counts::new(count, key, size).offsets(0..size),
        };
        match (&before.branching, before.depth) {
            (Some(branching), None) => grown(branching.clone()),
            (Some(branching), Some(depth)) => grown(branching.clone()).with_roots_for(depth, size),
            (None, depth) => {
                let depth = depth.expect("a tree has a branching or a depth");
                let mean = (size as f64 / roots.max(1) as f64).powf(1.0 / depth as f64);
                let mut most = (mean as u64).max(1);
                loop {
                    let tree = grown(Count::Range(most.div_ceil(3), most));
                    if tree.holds(size, depth) {
                        return tree;
                    }
                    most += most.div_ceil(8);
                }
            }
        }
    }

    /// Adds the fewest roots that keep all nodes within the depth.
    fn with_roots_for(mut self, depth: u64, size: u64) -> Self {
        let mut enough = self.roots..size.max(self.roots);
        while !enough.is_empty() {
            self.roots = enough.start.midpoint(enough.end);
            if self.holds(size, depth) {
                enough.end = self.roots;
            } else {
                enough.start = self.roots + 1;
            }
        }
        self.roots = enough.end;
        self
    }

    /// Whether `size` nodes are at most `depth` links from a root.
    fn holds(&self, size: u64, depth: u64) -> bool {
        let mut reached = self.roots;
        for _ in 0..depth {
            let next = self
                .roots
                .saturating_add(self.children.before(reached.min(size)));
            if next >= size || next == reached {
                return next >= size;
            }
            reached = next;
        }
        false
    }

    /// `None` for a root. Where a branch has died out, the next node is one too.
    #[inline]
    pub fn parent(&self, rank: u64, last: &mut Option<Family>) -> Option<u64> {
        let child = rank
            .checked_sub(self.roots)
            .filter(|&child| child < self.children.total())?;
        Some(self.children.family(child, last).parent).filter(|&parent| parent < rank)
    }
}
