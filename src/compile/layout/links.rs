//! The groups of values that a line cannot write, and that become commands.

use std::ops::{Index, IndexMut, Range};

use indexmap::IndexSet;
use oxrdf::NamedNode;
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
    /// The blueprints that it makes or picks nodes of.
    pub targets: Vec<BlueprintId>,
    /// No other blueprints would do.
    pub is_exact: bool,
    pub amount: Amount,
    pub mode: Mode,
    /// It picks some nodes more often than others.
    pub is_skewed: bool,
    /// The predicate that it also writes, from its other end.
    pub inverse: Option<NamedNode>,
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
    /// It picks from the earlier nodes of its own blueprint.
    Earlier,
    /// Each of its targets is dealt to one owner.
    Holding,
    /// It leads where other links lead.
    Along,
    /// Optional, and it would lead on for ever.
    Dropped,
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
                        targets: match &group.source {
                            Source::Ring => vec![owner],
                            Source::Along(path) => ends_of(solution, owner, path),
                            source => source.blueprints().to_vec(),
                        },
                        is_exact: group.is_exact,
                        amount: group.amount(solution.theory.fill),
                        mode: first_mode(solution, &group.source),
                        is_skewed: false,
                        inverse: None,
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

    pub fn count(&self) -> usize {
        self.all.len()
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

/// The blueprints whose nodes a path can lead to, by links that are made at either of their ends.
fn ends_of(solution: &Solution, start: BlueprintId, path: &[Step]) -> Vec<BlueprintId> {
    let linked = |id: BlueprintId, step: &Step| -> Vec<BlueprintId> {
        let properties = solution[id]
            .properties()
            .filter(|property| property.steps.contains(step));
        let groups = properties.flat_map(|property| &property.groups);
        groups
            .flat_map(|group| group.source.blueprints())
            .copied()
            .collect()
    };
    let mut ends = IndexSet::from([start]);
    for step in path {
        let mut next: IndexSet<BlueprintId> =
            ends.iter().flat_map(|&id| linked(id, step)).collect();
        let links_here = |&&id: &&BlueprintId| {
            linked(id, &step.reversed())
                .iter()
                .any(|end| ends.contains(end))
        };
        next.extend(solution.reached.iter().filter(links_here));
        ends = next;
    }
    ends.into_iter().collect()
}

fn is_link(property: &Property, group: &Group) -> bool {
    match group.source {
        Source::Itself | Source::Computed(_) | Source::Numbered(_) => false,
        Source::Terms(..) | Source::Chosen(_) => property.steps[0].is_inverse,
        Source::Nodes(_)
        | Source::Existing(..)
        | Source::Ring
        | Source::Matched
        | Source::Along(_) => true,
    }
}

fn first_mode(solution: &Solution, source: &Source) -> Mode {
    match source {
        Source::Nodes(targets) if solution[targets[0]].incoming.bounds.least > 1 => Mode::Balanced,
        Source::Ring => Mode::Balanced,
        Source::Matched => Mode::Matched,
        Source::Along(_) => Mode::Along,
        _ => Mode::Shared,
    }
}
