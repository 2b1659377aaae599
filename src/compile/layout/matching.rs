//! Closes the circles that were cut: deals the loose ends of a link out to each other.

use indexmap::IndexMap;
use oxrdf::NamedNode;
use rustc_hash::{FxHashMap, FxHashSet};

use super::links::{Link, Mode};
use super::populations::Populations;
use super::retry::{CIRCLE, Retry};
use crate::compile::solve::{BlueprintId, Change, Solution};
use crate::plan::expr::Syntax;
use crate::shacl::model::Step;

/// Each picking node takes one picked node, and all of those are taken equally often.
pub struct Matching {
    /// From the picking nodes to the picked.
    pub step: Step,
    pub picking: Vec<BlueprintId>,
    pub picked: Vec<BlueprintId>,
}

pub fn find(solution: &Solution, populations: &Populations) -> Result<Vec<Matching>, Retry> {
    let mut by_predicate: IndexMap<&NamedNode, Vec<&Link>> = IndexMap::new();
    for link in populations
        .links
        .iter()
        .filter(|link| link.mode == Mode::Matched)
    {
        by_predicate
            .entry(&link.steps[0].predicate)
            .or_default()
            .push(link);
    }
    let matched = |ends: &Vec<&Link>| {
        matching(solution, populations, ends).ok_or_else(|| Retry {
            changes: vec![Change::Cut(rest_of_circle(populations, &ends[0].steps[0]))],
            ..Retry::at(solution, ends[0], CIRCLE)
        })
    };
    by_predicate.values().map(matched).collect()
}

fn matching(solution: &Solution, populations: &Populations, ends: &[&Link]) -> Option<Matching> {
    let step = ends.iter().find(|end| end.group.count == 1)?.steps[0].clone();
    let (picking, picked): (Vec<&Link>, Vec<&Link>) =
        ends.iter().partition(|end| end.steps[0] == step);
    let are_alike = |ends: &[&Link]| {
        ends.iter()
            .all(|end| end.branch.is_none() && end.group.count == ends[0].group.count)
    };
    let is_closed = are_alike(&picking)
        && are_alike(&picked)
        && suit(solution, &picking, &picked)
        && suit(solution, &picked, &picking)
        && come_in_equal_numbers(solution, populations, &step);
    is_closed.then(|| Matching {
        step,
        picking: picking.iter().map(|end| end.owner).collect(),
        picked: picked.iter().map(|end| end.owner).collect(),
    })
}

/// Whether each node at the other end is what these ends ask for.
fn suit(solution: &Solution, ends: &[&Link], others: &[&Link]) -> bool {
    let mut asked = ends.iter().flat_map(|end| &end.group.goal);
    asked.all(|&part| {
        others
            .iter()
            .all(|other| solution[other.owner].entails(solution.theory, part))
    })
}

/// For each blueprint: how many more ends of the step than of its reverse one node brings with it.
/// `None` if that varies.
fn surpluses(populations: &Populations, step: &Step) -> Option<FxHashMap<BlueprintId, i128>> {
    let mut surplus: FxHashMap<BlueprintId, i128> = FxHashMap::default();
    for &id in populations.descent.order.iter().rev() {
        let mut own = 0i128;
        for link in populations.links.from(id) {
            let each = match link.mode {
                Mode::Matched if link.steps[0] == *step => 1,
                Mode::Matched if link.steps[0] == step.reversed() => -1,
                Mode::Children => surplus[&link.targets[0]],
                _ => 0,
            };
            let varies = link.amount.least() != link.amount.most() || link.branch.is_some();
            if each != 0 && varies {
                return None;
            }
            own = own.saturating_add(each.saturating_mul(link.amount.least().into()));
        }
        surplus.insert(id, own);
    }
    Some(surplus)
}

/// Whether the nodes that are made on their own bring as many of one end as of the other, at any
/// scale. Only populations of the whole scale can make up for each other.
fn come_in_equal_numbers(solution: &Solution, populations: &Populations, step: &Step) -> bool {
    let Some(surpluses) = surpluses(populations, step) else {
        return false;
    };
    let mut for_each_of_scale = 0i128;
    for (id, surplus) in surpluses.into_iter().filter(|(_, surplus)| *surplus != 0) {
        match populations.own_size(id).map(|size| size.form) {
            Some(Syntax::Param(_)) => for_each_of_scale = for_each_of_scale.saturating_add(surplus),
            None if !solution[id].is_fixed() => {}
            _ => return false,
        }
    }
    for_each_of_scale == 0
}

/// The predicates of the links that make nodes with loose ends of the step. With these cut too,
/// each class of the circle is a population of its own.
fn rest_of_circle(populations: &Populations, step: &Step) -> Vec<NamedNode> {
    let mut loose: FxHashSet<BlueprintId> = FxHashSet::default();
    let mut predicates = Vec::new();
    for &id in populations.descent.order.iter().rev() {
        for link in populations.links.from(id) {
            if link.mode == Mode::Matched && link.steps[0].predicate == step.predicate {
                loose.insert(id);
            } else if link.mode == Mode::Children && loose.contains(&link.targets[0]) {
                loose.insert(id);
                predicates.push(link.steps[0].predicate.clone());
            }
        }
    }
    predicates
}
