//! The groups of values that a line cannot write, and that become commands.

use std::ops::{Index, IndexMut, Range};

use rustc_hash::FxHashMap;

use super::placement::{Branch, placed};
use crate::compile::solve::{Amount, BlueprintId, Group, Property, Solution, Source};
use crate::shacl::model::{ShapeId, Step};

pub struct Link<'s> {
    pub owner: BlueprintId,
    pub branch: Option<Branch>,
    pub steps: &'s [Step],
    pub shape: Option<ShapeId>,
    pub group: &'s Group,
    pub amount: Amount,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// It makes new nodes.
    Children,
    /// It picks from nodes that exist.
    Shared,
    /// Dealt evenly over a population sized to fit, since both ends are bounded.
    Balanced,
    /// One end of a link at which a circle was cut.
    Matched,
    /// Optional, and it would lead on for ever.
    Dropped,
}

impl Link<'_> {
    pub fn targets(&self) -> &[BlueprintId] {
        match &self.group.source {
            Source::Ring => std::slice::from_ref(&self.owner),
            source => source.blueprints(),
        }
    }
}

/// Those of one owner stand together.
pub struct Links<'s> {
    all: Vec<Link<'s>>,
    by_owner: FxHashMap<BlueprintId, Range<usize>>,
}

impl<'s> Links<'s> {
    /// None of them makes new nodes yet.
    pub fn of(solution: &'s Solution) -> Self {
        let mut all = Vec::new();
        let mut by_owner = FxHashMap::default();
        for &owner in &solution.reached {
            let start = all.len();
            for (branch, property) in placed(&solution[owner]) {
                for group in property
                    .groups
                    .iter()
                    .filter(|group| is_link(property, group))
                {
                    all.push(Link {
                        owner,
                        branch,
                        steps: &property.steps,
                        shape: property.shape,
                        group,
                        amount: group.amount(solution.theory.fill),
                        mode: first_mode(solution, &group.source),
                    });
                }
            }
            by_owner.insert(owner, start..all.len());
        }
        Self { all, by_owner }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Link<'s>> {
        self.all.iter()
    }

    pub fn positions(&self, owner: BlueprintId) -> Range<usize> {
        self.by_owner[&owner].clone()
    }

    pub fn from(&self, owner: BlueprintId) -> &[Link<'s>] {
        &self.all[self.positions(owner)]
    }
}

impl<'s> Index<usize> for Links<'s> {
    type Output = Link<'s>;

    fn index(&self, position: usize) -> &Link<'s> {
        &self.all[position]
    }
}

impl IndexMut<usize> for Links<'_> {
    fn index_mut(&mut self, position: usize) -> &mut Self::Output {
        &mut self.all[position]
    }
}

fn is_link(property: &Property, group: &Group) -> bool {
    match group.source {
        Source::Itself => false,
        Source::Terms(..) | Source::Chosen(_) => property.steps[0].is_inverse,
        Source::Nodes(_) | Source::Existing(..) | Source::Ring | Source::Matched => true,
    }
}

fn first_mode(solution: &Solution, source: &Source) -> Mode {
    match source {
        Source::Nodes(targets) if solution[targets[0]].incoming.bounds.least > 1 => Mode::Balanced,
        Source::Ring => Mode::Balanced,
        Source::Matched => Mode::Matched,
        _ => Mode::Shared,
    }
}
