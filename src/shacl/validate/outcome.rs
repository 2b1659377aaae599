//! What a validation found.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::rdf::terms::TermId;
use crate::shacl::model::{Check, ShapeId, Shapes};

/// A shape, and a node that is held to it.
pub type Goal = (ShapeId, TermId);

/// One validation result.
#[derive(Clone)]
pub struct Finding {
    pub focus: TermId,
    pub value: Option<TermId>,
    pub shape: ShapeId,
    /// Which of the shape's constraints.
    pub constraint: usize,
    /// For `sh:closed`: the predicate that is not allowed.
    pub predicate: Option<TermId>,
}

impl Finding {
    /// The goals whose failure may explain this.
    pub fn inner_goals(&self, shapes: &Shapes) -> Vec<Goal> {
        let check = &shapes.all[self.shape].constraints[self.constraint].check;
        match (check, self.value) {
            (Check::Not(_), _) | (_, None) => Vec::new(),
            (_, Some(value)) => check.shapes().iter().map(|&it| (it, value)).collect(),
        }
    }
}

#[derive(Default)]
pub struct Outcome {
    pub findings: Vec<Finding>,
    /// The results of the inner goals that explain findings, and of theirs in turn. With recursive
    /// shapes these can run in a circle.
    pub causes: FxHashMap<Goal, Vec<Finding>>,
    /// For a shape and one of its constraints: why it could not be decided on some node.
    pub undecided: IndexMap<(ShapeId, usize), String>,
    pub has_focus_nodes: bool,
}
