//! The paths that values and picks follow, each step with all that may lead on from it.

use super::ids::{CommandId, KindId};
use super::tables::TYPE;
use crate::diagnostic::Span;
use crate::rdf::graph::Direction;
use crate::sample::template::{NameId, Symbol};

pub struct Path {
    pub start: Start,
    /// At least one.
    pub steps: Vec<Step>,
    /// It is `value(?x, ex:p)`, which may lead nowhere.
    pub is_plain: bool,
    pub span: Span,
}

pub enum Start {
    /// The node whose line it is on.
    Own,
    Variable(Symbol),
    /// For a pick: any of these columns.
    Columns(Vec<usize>),
}

/// Forward, the lines of a node's own kind lead on too.
pub struct Step {
    pub predicate: NameId,
    pub direction: Direction,
    /// Each by its command and its position there.
    pub edges: Vec<(CommandId, usize)>,
    /// Forward: some node that it may start from has a line for the predicate.
    pub has_lines: bool,
    /// Backward: the kinds that have a line for the predicate, with each command that creates them.
    pub holders: Vec<(CommandId, KindId)>,
    /// A loaded file has the predicate.
    pub is_loaded: bool,
}

impl Step {
    pub fn new(predicate: NameId, direction: Direction) -> Self {
        Self {
            predicate,
            direction,
            edges: Vec::new(),
            has_lines: false,
            holders: Vec::new(),
            is_loaded: false,
        }
    }

    #[inline]
    pub fn is_only_lines(&self) -> bool {
        !self.grows() && !self.is_loaded && self.predicate != TYPE
    }

    /// Whether it may lead further after a later command.
    pub fn grows(&self) -> bool {
        !self.edges.is_empty() || !self.holders.is_empty()
    }
}
