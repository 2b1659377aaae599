//! The one way in which the layout speaks to the solver.

use oxrdf::NamedNode;

use super::links::Link;
use crate::compile::solve::{Change, Clash, Failure, Solution};
use crate::compile::theory::{Claim, Route, TRUE};
use crate::diagnostic::Span;

pub const CIRCLE: &str = "links that are required and bounded at both ends run in a circle";

/// No plan gives this solution, but one might give a solution under another strategy.
pub struct Retry {
    /// What to report if no change helps.
    pub failure: Failure,
    /// The changes worth trying, the best first.
    pub changes: Vec<Change>,
    /// The classes without which the trouble would be gone.
    pub classes: Vec<NamedNode>,
}

impl Retry {
    /// Without any changes. It points at the counts on both ends of the link.
    pub fn at(solution: &Solution, link: &Link, reason: &str) -> Self {
        let is_count = |claim: &Claim| match claim {
            Claim::AtLeast(_, Route::Step(step), TRUE, _) => {
                step.predicate == link.steps[0].predicate
            }
            _ => false,
        };
        let ends = link.targets.iter().chain([&link.owner]);
        let counts = ends.flat_map(|&end| solution[end].facts.origins(solution.theory, is_count));
        let clash = Clash::limit(reason, counts).below(&link.steps[0]);
        let ends = link.targets.iter().chain([&link.owner]);
        let typed = ends
            .map(|&end| &solution[end].types)
            .find(|types| !types.is_empty());
        let classes = typed.cloned().unwrap_or_default();
        Self {
            failure: Failure {
                is_avoidable: !classes.is_empty(),
                ..Failure::new(clash, "these shapes", &Span::default())
            },
            changes: Vec::new(),
            classes,
        }
    }

    /// For a link that cannot be balanced.
    pub fn unbalanced(solution: &Solution, link: &Link, reason: &str) -> Self {
        Self {
            changes: vec![Change::Complete(link.steps[0].reversed())],
            ..Self::at(solution, link, reason)
        }
    }
}
