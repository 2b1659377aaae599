//! Closes the circles that were cut: deals the loose ends of a link out to each other.

use rustc_hash::FxHashMap;

use super::populations::{CIRCLE, Link, Mode, Populations, failure};
use super::{Outcome, Roots};
use crate::shacl::compile::solution::{Identity, KindId};
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::Step;

/// Each picking node takes one picked node, and all of those are taken equally often.
pub struct Matching {
    /// From the picking nodes to the picked.
    pub step: Step,
    pub picking: Vec<KindId>,
    pub picked: Vec<KindId>,
}

pub fn find(
    solver: &mut Solver,
    roots: &Roots,
    populations: &Populations,
) -> Outcome<Vec<Matching>> {
    let mut matchings = Vec::new();
    for predicate in solver.cuts.clone() {
        let is_end =
            |link: &&Link| link.mode == Mode::Matched && link.steps[0].predicate == predicate;
        let ends: Vec<&Link> = populations.links.iter().filter(is_end).collect();
        let Some(&first) = ends.first() else {
            continue;
        };
        let Some(single) = ends.iter().find(|end| end.group.count == 1) else {
            return Err(failure(solver, first, CIRCLE));
        };
        let step = single.steps[0].clone();
        let (picking, picked): (Vec<&Link>, Vec<&Link>) =
            ends.iter().partition(|end| end.steps[0] == step);
        let is_even = |ends: &[&Link]| {
            ends.iter()
                .all(|end| end.branch.is_none() && end.group.count == ends[0].group.count)
        };
        let is_closed = is_even(&picking)
            && is_even(&picked)
            && suit(solver, &picking, &picked)
            && suit(solver, &picked, &picking)
            && come_in_equal_numbers(solver, roots, populations, &step);
        if !is_closed {
            return Err(failure(solver, first, CIRCLE));
        }
        matchings.push(Matching {
            step,
            picking: picking.iter().map(|end| end.owner).collect(),
            picked: picked.iter().map(|end| end.owner).collect(),
        });
    }
    Ok(matchings)
}

/// Whether each node at the other end is what these ends ask for.
fn suit(solver: &mut Solver, ends: &[&Link], others: &[&Link]) -> bool {
    let mut asked = ends.iter().flat_map(|end| &end.group.goal);
    asked.all(|&part| others.iter().all(|other| solver.entails(other.owner, part)))
}

/// Whether each node that is made on its own brings as many of one end as of the other.
fn come_in_equal_numbers(
    solver: &Solver,
    roots: &Roots,
    populations: &Populations,
    step: &Step,
) -> bool {
    let mut surplus: FxHashMap<KindId, i128> = FxHashMap::default();
    for &kind in populations.order.iter().rev() {
        let mut own = 0i128;
        for link in populations.links.iter().filter(|link| link.owner == kind) {
            let each = match link.mode {
                Mode::Matched if link.steps[0] == *step => 1,
                Mode::Matched if link.steps[0] == step.reversed() => -1,
                Mode::Children => surplus[&link.targets()[0]],
                _ => 0,
            };
            let (least, most) = link.amount.bounds();
            if each != 0 && (least != most || link.branch.is_some()) {
                return false;
            }
            own = own.saturating_add(each.saturating_mul(least.into()));
        }
        let stands_alone = populations.own_size(kind, roots).is_some()
            || matches!(solver.kinds[kind].identity, Identity::Fixed(_));
        if stands_alone && own != 0 {
            return false;
        }
        surplus.insert(kind, own);
    }
    true
}
