//! Decides for each link whether it makes new nodes or picks old ones.
//!
//! Afterwards the links that make nodes have no cycle.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::links::{Link, Links, Mode};
use super::retry::{CIRCLE, Retry};
use crate::compile::solve::{BlueprintId, Change, Solution, Source};

/// A link that would give each node more descendants than this picks from a pool instead.
const MOST_DESCENDANTS: f64 = 200.0;

pub struct Descent {
    /// Every blueprint after those that make its nodes.
    pub order: Vec<BlueprintId>,
    /// The blueprints that have `$scale` nodes of their own.
    pub pooled: IndexSet<BlueprintId>,
}

/// The sizes of the `exact` blueprints must be in a certain ratio.
pub fn decide(
    solution: &Solution,
    links: &mut Links,
    exact: &IndexSet<BlueprintId>,
) -> Result<Descent, Retry> {
    let mut pooled: IndexSet<BlueprintId> = solution.top.keys().copied().collect();
    pooled.extend(
        exact
            .iter()
            .filter(|&&id| !solution[id].is_owned() && !solution[id].is_fixed()),
    );
    let mut walk = Walk {
        solution,
        links,
        exact,
        pooled,
        finished: Vec::new(),
        visits: FxHashMap::default(),
    };
    for &root in solution
        .top
        .keys()
        .chain(solution.fixed.values())
        .chain(&solution.reached)
    {
        if let Err(Circle { closing }) = walk.visit(root) {
            return Err(retry(solution, walk.links, root, closing));
        }
    }
    walk.finished.reverse();
    Ok(Descent {
        order: walk.finished,
        pooled: walk.pooled,
    })
}

/// Links that must each make new nodes lead back to where they began.
struct Circle {
    closing: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Begun,
    /// With about how many nodes each node brings with it.
    Finished(f64),
}

struct Walk<'w, 's> {
    solution: &'w Solution<'w>,
    links: &'w mut Links<'s>,
    exact: &'w IndexSet<BlueprintId>,
    pooled: IndexSet<BlueprintId>,
    finished: Vec<BlueprintId>,
    visits: FxHashMap<BlueprintId, Visit>,
}

impl Walk<'_, '_> {
    /// Returns how many nodes each node brings with it, itself included.
    fn visit(&mut self, id: BlueprintId) -> Result<f64, Circle> {
        if let Some(&Visit::Finished(descendants)) = self.visits.get(&id) {
            return Ok(descendants);
        }
        self.visits.insert(id, Visit::Begun);
        let mut descendants = 1.0;
        for at in self.links.positions(id) {
            descendants += self.follow(at)?;
        }
        self.visits.insert(id, Visit::Finished(descendants));
        self.finished.push(id);
        Ok(descendants)
    }

    /// Sets the link's mode, and returns how many nodes it brings.
    fn follow(&mut self, at: usize) -> Result<f64, Circle> {
        let link = &self.links[at];
        let group = link.group;
        let Source::Nodes(targets) = &group.source else {
            return Ok(0.0);
        };
        let target = &self.solution[targets[0]];
        if !target.is_owned() && self.wants_pool(link) {
            self.pooled.extend(targets);
            return Ok(0.0);
        }
        if self.visits.get(&targets[0]) == Some(&Visit::Begun) {
            let may_pick = link.mode == Mode::Shared && target.incoming.bounds.most.is_none();
            match group.within.least {
                _ if may_pick => {}
                0 => self.links[at].mode = Mode::Dropped,
                _ => return Err(Circle { closing: at }),
            }
            return Ok(0.0);
        }
        let most = link.amount.most() as f64;
        let brought = most * self.visit(targets[0])?;
        let must_be_own = target.is_owned() || self.solution.theory.is_list_cell(&group.goal);
        if !must_be_own && brought > MOST_DESCENDANTS.max(most) {
            self.pooled.insert(targets[0]);
            return Ok(0.0);
        }
        if self.links[at].mode != Mode::Balanced {
            self.links[at].mode = Mode::Children;
        }
        Ok(brought)
    }

    fn wants_pool(&self, link: &Link) -> bool {
        let theory = self.solution.theory;
        let targets = &link.targets;
        let types = &self.solution[targets[0]].types;
        self.exact.contains(&targets[0])
            || types.iter().any(|class| theory.census.contains_key(class))
            || targets.len() > 1
            || (!types.is_empty() && theory.prefers_pool(&link.group.goal))
    }
}

fn retry(solution: &Solution, links: &Links, root: BlueprintId, closing: usize) -> Retry {
    let closing = &links[closing];
    let mut onward = links.from(closing.targets[0]).iter();
    let there = onward.find(|there| there.targets == [closing.owner]);
    let out = &there.unwrap_or(closing).steps[0];
    let back = &closing.steps[0];
    let mut coinciding = Vec::new();
    for mut steps in [
        [out.clone(), back.reversed()],
        [out.reversed(), back.clone()],
    ] {
        steps.sort_by_key(|step| !step.is_inverse);
        if !steps[1].is_inverse {
            coinciding.push(steps);
        }
    }
    Retry {
        changes: vec![
            Change::Coincide(coinciding),
            Change::Postpone(solution[root].types.clone()),
            Change::Cut(vec![back.predicate.clone()]),
        ],
        ..Retry::at(solution, closing, CIRCLE)
    }
}
