//! Translates SPARQL constraints and targets into shapes that the compiler can meet.
//!
//! `meaning` turns a query into a formula over its variables, `eliminate` reduces that to a
//! condition on `$this`, `strengthen` replaces its comparisons between nodes by Core constraints
//! and [`Relation`](super::model::Relation)s, and `builder` writes it as shapes. A node that meets
//! a translation has no result for its query.

mod aggregates;
#[cfg(test)]
mod agreement;
mod builder;
mod condition;
mod constraints;
mod eliminate;
mod expressions;
mod formula;
mod guards;
mod lists;
mod meaning;
mod operands;
mod scope;
mod strengthen;
mod targets;

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::model::{ConstraintId, ShapeId, Shapes};
use crate::rdf::graph::Graph;
use builder::Builder;
pub use constraints::Status;
use constraints::Translated;
use strengthen::Fidelity;
use targets::Group;

pub struct Translation {
    /// The original shapes and constraints keep their ids. The derived ones follow them.
    pub shapes: Shapes,
    constraints: IndexMap<ConstraintId, Translated>,
    targets: Vec<Group>,
    /// Something was deferred or remedied, and deferring again would undo that.
    follows_sample: bool,
}

/// What can be withdrawn from a translation.
pub enum Part {
    Constraint(ConstraintId),
    Targets(usize),
}

impl Translation {
    /// `data` has triples that the output will have too.
    pub fn new(original: &Shapes, data: Option<&Graph>) -> Self {
        let known = Vec::from_iter(original.graph.as_deref().into_iter().chain(data));
        let mut builder = Builder::new(original);
        let constraints = constraints::translate(&mut builder, original, &known);
        let wholes = constraints::attach(&mut builder, original, &constraints);
        let targets = targets::translate(&mut builder, original, &wholes, &known, data);
        Self {
            shapes: builder.shapes,
            constraints,
            targets,
            follows_sample: false,
        }
    }

    pub fn statuses(&self) -> impl Iterator<Item = (ConstraintId, Status)> {
        self.constraints.iter().map(|(&id, it)| (id, it.status))
    }

    /// The shapes and positions of the selections whose nodes nothing holds to their shape.
    pub fn open_selections(&self) -> impl Iterator<Item = (ShapeId, usize)> {
        let open = self.targets.iter().filter(|group| !group.is_kept);
        open.flat_map(|group| group.selections.iter().copied())
    }

    /// Whether only a sample can tell if the data conforms.
    pub fn has_open_parts(&self) -> bool {
        self.statuses()
            .any(|(_, it)| matches!(it, Status::Open | Status::Partial))
            || self.open_selections().next().is_some()
    }

    /// Those of the broken constraints that have a remedy. Warnings wait until no violation has one.
    pub fn remedies_for(&self, broken: &IndexSet<ConstraintId>) -> Vec<ConstraintId> {
        let remediable = broken.iter().copied().filter(|&id| self.has_remedy(id));
        let (soft, hard): (Vec<_>, Vec<_>) =
            remediable.partition(|&id| self.constraints[&id].is_soft);
        if hard.is_empty() { soft } else { hard }
    }

    fn has_remedy(&self, id: ConstraintId) -> bool {
        self.constraints
            .get(&id)
            .is_some_and(Translated::has_remedy)
    }

    /// Puts the translations of these constraints into force, where they are held back.
    pub fn apply_remedies(&mut self, ids: impl IntoIterator<Item = ConstraintId>) {
        self.follows_sample = true;
        for id in ids {
            if self.has_remedy(id) {
                self.constraints[&id].apply(&mut self.shapes);
            }
        }
    }

    /// Whether [`Translation::defer`] would change anything.
    pub fn can_defer(&self) -> bool {
        !self.follows_sample && self.statuses().any(|(_, it)| it == Status::Met)
    }

    /// Holds all constraints back until a sample breaks them, for shapes that are too much for the
    /// solver with them.
    pub fn defer(&mut self) {
        self.follows_sample = true;
        for translated in self.constraints.values_mut() {
            if translated.status == Status::Met {
                translated.may_give_way = true;
                translated.hold_back(&mut self.shapes);
            }
        }
    }

    /// The translations in force that ask more than their queries. One of them may be behind a clash
    /// that does not name it.
    pub fn stricter_parts(&self) -> Vec<Part> {
        let is_stricter = |it: &Translated| {
            it.status == Status::Met && it.fidelity == Fidelity::Stricter && it.may_give_way
        };
        let found = self.constraints.iter().filter(|(_, it)| is_stricter(it));
        found.map(|(&id, _)| Part::Constraint(id)).collect()
    }

    /// Of the parts that have one of these shapes and may give way, the one to go first.
    pub fn yielding(&self, clashing: &[ShapeId]) -> Option<Part> {
        let is_involved = |ids: &Range<ShapeId>| clashing.iter().any(|id| ids.contains(id));
        let involved = self.constraints.iter().filter(|(_, it)| {
            it.may_give_way && it.status != Status::Open && is_involved(&it.shapes)
        });
        if let Some((&id, _)) = involved.max_by_key(|(_, it)| it.fidelity) {
            return Some(Part::Constraint(id));
        }
        let is_yielding =
            |group: &Group| group.may_give_way && group.shapes.iter().any(is_involved);
        self.targets.iter().position(is_yielding).map(Part::Targets)
    }

    pub fn withdraw(&mut self, parts: &[Part]) {
        for part in parts {
            match *part {
                Part::Constraint(id) => self.constraints[&id].withdraw(&mut self.shapes),
                Part::Targets(group) => self.targets[group].withdraw(&mut self.shapes),
            }
        }
    }
}
