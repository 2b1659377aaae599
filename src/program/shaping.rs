//! The picks that shape a graph: what a `FOR` takes, given a node that an earlier one bound.
//!
//! Such a clause has one variable, and never picks the node that it starts from.

use crate::sample::count::Count;
use crate::sample::template::PathId;

#[derive(Clone, Default)]
pub struct Shaping {
    pub before: Option<Before>,
    pub nearby: Option<Nearby>,
    /// The column of the other end of a symmetric link. Of any two nodes, just one may pick the other.
    pub one_way: Option<usize>,
}

/// Only the nodes that were made before the one in this column.
#[derive(Clone)]
pub struct Before {
    pub column: usize,
    /// With this or a depth, the pick is the node's parent in a tree.
    pub branching: Option<Count>,
    pub depth: Option<u64>,
}

#[derive(Clone)]
pub struct Nearby {
    pub column: usize,
    /// The chance of each pick to be nearby. With `None`, no other node is ever taken.
    pub share: Option<f64>,
    pub reach: Reach,
}

#[derive(Clone, Copy)]
pub enum Reach {
    Along(PathId),
    Community { sharing: Option<PathId>, size: u64 },
}

impl Shaping {
    pub fn is_some(&self) -> bool {
        self.before.is_some() || self.nearby.is_some() || self.one_way.is_some()
    }

    /// Communities are cheap to find only for nodes that come in order.
    pub fn has_communities(&self) -> bool {
        self.nearby
            .as_ref()
            .is_some_and(|nearby| matches!(nearby.reach, Reach::Community { .. }))
    }
}

impl Before {
    pub fn is_tree(&self) -> bool {
        self.branching.is_some() || self.depth.is_some()
    }
}
