//! What a validation found.

use indexmap::IndexMap;
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxHashMap;

use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::shacl::model::{Check, ConstraintId, ListRule, ShapeId, Shapes};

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
    pub answer: Option<Box<Answer>>,
}

/// What a query says of one of its results.
#[derive(Clone)]
pub struct Answer {
    /// It need not be in the data.
    pub value: Option<Term>,
    pub path: Option<NamedNode>,
    pub messages: Vec<Literal>,
}

/// What a query was tried on.
#[derive(Default)]
pub struct Trials {
    pub focus_nodes: usize,
    /// Its patterns matched for one of them, if only before the filters.
    pub has_match: bool,
}

impl Finding {
    pub fn id(&self) -> ConstraintId {
        ConstraintId {
            shape: self.shape,
            position: self.constraint,
        }
    }

    /// The goals whose failure may explain this.
    pub fn inner_goals(&self, shapes: &Shapes, data: &Graph) -> Vec<Goal> {
        let check = &self.id().get(shapes).check;
        match (check, self.value) {
            (Check::Not(_), _) | (_, None) => Vec::new(),
            (Check::List(ListRule::Member(shape)), Some(list)) => {
                let members = data.members(list).into_iter().flatten();
                members.map(|member| (*shape, member)).collect()
            }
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
    pub undecided: IndexMap<ConstraintId, String>,
    /// For a shape and one of its selections: why it failed.
    pub failed_selections: IndexMap<(ShapeId, usize), String>,
    /// Those that select nothing.
    pub idle_selections: Vec<(ShapeId, usize)>,
    /// Only for a sample.
    pub trials: FxHashMap<ConstraintId, Trials>,
    pub has_focus_nodes: bool,
}
