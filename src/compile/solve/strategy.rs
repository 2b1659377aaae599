//! What the solver is told, beyond the shapes, after a solution could not be laid out.
//!
//! Each change is new, and a cut is never taken back, so the retries end.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use crate::shacl::model::Step;

/// How to break circles of required links. It starts empty, and each retry of the layout adds to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Strategy {
    /// Pairs of an inverse and a forward step that are to lead to the same nodes, so that a circle
    /// of two links closes at once.
    pub coinciding: IndexSet<[Step; 2]>,
    /// Classes whose instances are better made by the nodes that link to them.
    pub postponed: IndexSet<NamedNode>,
    /// The predicates at which longer circles are cut. The loose ends are matched afterwards.
    pub cuts: IndexSet<NamedNode>,
    /// The given steps of which a node gets one value, and makes the rest that it needs.
    pub completed: IndexSet<Step>,
    /// The classes that get no instances.
    pub excluded: IndexSet<NamedNode>,
}

/// An addition to one field of the strategy.
pub enum Change {
    Coincide(Vec<[Step; 2]>),
    Postpone(Vec<NamedNode>),
    Cut(Vec<NamedNode>),
    Complete(Step),
    /// Only for `--skip-impossible`.
    Exclude(Vec<NamedNode>),
}

impl Strategy {
    /// The strategy after a change, or `None` if that is not new.
    pub fn with(&self, change: Change) -> Option<Self> {
        let mut changed = self.clone();
        match change {
            Change::Coincide(steps) => changed.coinciding.extend(steps),
            Change::Postpone(classes) => changed.postponed.extend(classes),
            Change::Complete(step) => changed.completed.extend([step]),
            Change::Exclude(classes) => changed.excluded.extend(classes),
            Change::Cut(predicates) if predicates.iter().all(|cut| self.cuts.contains(cut)) => {}
            // The other changes did not close this circle, and would be in the way of the cut.
            Change::Cut(predicates) => {
                changed.cuts.extend(predicates);
                changed.coinciding.clear();
                changed.postponed.clear();
            }
        }
        (changed != *self).then_some(changed)
    }
}
