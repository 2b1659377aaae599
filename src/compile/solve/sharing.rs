//! Steps that have values in common, and links that lead back to where they came from.

use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;

use super::blueprint::{Group, Property, Source};
use super::clash::{Clash, Wanted};
use super::demands::Demands;
use super::facts::Facts;
use super::goals::Subject;
use super::property;
use crate::compile::theory::{Claim, Formula, Marker, Route, Theory};
use crate::shacl::model::{Pair, Step};

pub const PARTLY_SHARED: &str = "several paths would have to share some of their values";

/// The two sides of an `sh:equals` between single steps.
fn equated(claim: &Claim) -> Option<[Step; 2]> {
    match claim {
        Claim::Pair(Pair::Equals, Some(Route::Step(step)), other, _) => {
            Some([step.clone(), Step::forward(other.clone())])
        }
        _ => None,
    }
}

/// The steps, those that must have equal values together. Forward steps come first in each set.
pub fn equal_steps(theory: &Theory, facts: &Facts, steps: IndexSet<Step>) -> Vec<Vec<Step>> {
    let mut sets = UnionFind::new(steps.len());
    for claim in facts.affirmed(theory) {
        let sides = match &*claim {
            Claim::Marker(Marker::Together(sides)) => Some(sides.clone()),
            claim => equated(claim),
        };
        if let Some(sides) = sides {
            let [a, b] =
                sides.map(|side| steps.get_index_of(&side).expect("the facts are about it"));
            sets.union(a, b);
        }
    }
    let mut by_set: IndexMap<usize, Vec<Step>> = IndexMap::new();
    for (at, step) in steps.into_iter().enumerate() {
        by_set.entry(sets.find(at)).or_default().push(step);
    }
    for steps in by_set.values_mut() {
        steps.sort_by_key(|step| step.is_inverse);
    }
    by_set.into_values().collect()
}

/// Takes `count` values out of `rest`, and holds `shared` to just those.
fn move_values(count: u64, shared: &mut Demands, rest: &mut Demands) {
    shared.of_each.extend(&rest.of_each);
    shared.total_mut().limit(count);
    let left = rest.total_mut();
    left.least = left.least.saturating_sub(count);
    left.most = left.most.map(|most| most.saturating_sub(count));
}

/// The values of one step are best among those of the other, as a department's head is among its
/// staff. The first property has the shared values, and the second the rest.
pub fn overlapping(
    subject: &mut Subject,
    facts: &Facts,
    steps: &[Step; 2],
) -> Result<Option<[Property; 2]>, Clash> {
    let mut sides = steps
        .each_ref()
        .map(|step| (step, Demands::of_step(subject.theory, facts, step)));
    sides.sort_by_key(|(_, demands)| demands.total().least);
    let [(_, mut shared), (wider, mut rest)] = sides;
    let count = shared.total().least;
    if count == 0 || shared.is_qualified() || rest.is_qualified() {
        return Ok(None);
    }
    move_values(count, &mut shared, &mut rest);
    let [inverse, forward] = steps.clone();
    Ok(Some([
        property::solve(subject, &[forward, inverse], &shared)?,
        property::solve(subject, std::slice::from_ref(wider), &rest)?,
    ]))
}

/// The same where all values of the first step must be values of the second.
pub fn among(
    subject: &mut Subject,
    facts: &Facts,
    steps: &[Step; 2],
) -> Result<[Property; 2], Clash> {
    let theory = subject.theory;
    let [narrower, wider] = steps;
    let mut shared = Demands::of_step(theory, facts, narrower);
    let mut rest = Demands::of_step(theory, facts, wider);
    shared.check_counts()?;
    let count = shared.total().least;
    let is_roomy = rest.total().most.is_none_or(|most| most >= count);
    if !is_roomy || rest.is_qualified() || (narrower.is_inverse && !wider.is_inverse) {
        return Err(Clash::limit(PARTLY_SHARED, []));
    }
    move_values(count, &mut shared, &mut rest);
    shared
        .of_each
        .push(theory.formulas.marker(Marker::Apart(0, 2)));
    rest.of_each
        .push(theory.formulas.marker(Marker::Apart(1, 2)));
    Ok([
        property::solve(subject, steps, &shared)?,
        property::solve(subject, std::slice::from_ref(wider), &rest)?,
    ])
}

/// Where a value says that the way back here equals another of its steps, this node must link to
/// it by that step too.
pub fn follow_equalities(
    subject: &Subject,
    steps: &[Step],
    demands: &Demands,
) -> Result<(), Clash> {
    let theory = subject.theory;
    for step in steps {
        let back = step.reversed();
        if !theory.equated_steps.contains(&back) {
            continue;
        }
        let mut goal = demands.of_each.clone();
        goal.extend(demands.quotas.keys());
        goal.push(theory.implied_by(&back));
        for part in theory.unfolded(&goal) {
            let other = match equated(&theory.claim(part)) {
                Some([left, right]) if left == back => right.reversed(),
                Some([left, right]) if right == back => left.reversed(),
                _ => continue,
            };
            if !part.is_positive() || steps.contains(&other) {
                continue;
            }
            let together = theory
                .formulas
                .marker(Marker::Together([step.clone(), other]));
            let wish = theory.formulas.wish(together);
            if !subject.blueprint().facts.holds(wish) {
                return Err(Wanted::OfIdentity(wish).into());
            }
        }
    }
    Ok(())
}

/// `sh:equals` on a node shape: the one value is the node.
pub fn itself(
    subject: &Subject,
    facts: &Facts,
    steps: &[Step],
    demands: &Demands,
) -> Result<Option<Property>, Clash> {
    let theory = subject.theory;
    let equals = facts.affirmed(theory).find(|claim| match &**claim {
        Claim::Pair(Pair::Equals, None, other, _) => steps.contains(&Step::forward(other.clone())),
        _ => false,
    });
    let Some(equals) = equals else {
        return Ok(None);
    };
    demands
        .check_counts()
        .map_err(|clash| clash.below(&steps[0]))?;
    let mut unmet = demands.of_each.clone();
    for (&counted, quota) in &demands.quotas {
        match quota.bounds.least {
            0 => {}
            1 => unmet.push(counted),
            _ => {
                let origins = [quota.least_origin, equals.origin()];
                return Err(
                    Clash::new("its only value is the node itself", origins).below(&steps[0])
                );
            }
        }
    }
    unmet.push(theory.implied_by(&steps[0].reversed()));
    unmet.retain(|&demand| !subject.entails(demand));
    if !unmet.is_empty() {
        return Err(Wanted::OfIdentity(theory.formulas.all(unmet)).into());
    }
    let groups = vec![Group::exactly(1, Source::Itself)];
    Ok(Some(Property::new(steps, demands.shape, groups)))
}

/// A link within one blueprint that is required and bounded at both ends, as in a circular list.
/// Giving each node new neighbours would never end, so the nodes link to each other.
pub fn ring(subject: &Subject, facts: &Facts, step: &Step, out: &Demands) -> Option<Property> {
    let theory = subject.theory;
    let back = Demands::of_step(theory, facts, &step.reversed());
    let count = out.total().least.max(back.total().least);
    let most = out
        .total()
        .most
        .into_iter()
        .chain(back.total().most)
        .min()?;
    let mut goal: Vec<Formula> = [&out.of_each[..], &back.of_each].concat();
    if count == 0 || count > most || goal.is_empty() || out.is_qualified() || back.is_qualified() {
        return None;
    }
    goal.extend([theory.implied_by(step), theory.implied_by(&step.reversed())]);
    let blueprint = subject.blueprint();
    // Nothing makes sure that enough nodes take a branch.
    let is_of_all_nodes = [step.clone(), step.reversed()].iter().any(|step| {
        Demands::of_step(theory, &blueprint.facts, step)
            .total()
            .least
            == count
    });
    let can_grow = count == 1
        || (is_of_all_nodes && blueprint.incoming.bounds.least == 0 && !blueprint.is_fixed());
    if !can_grow || !goal.into_iter().all(|part| subject.entails(part)) {
        return None;
    }
    let forward = Step::forward(step.predicate.clone());
    Some(Property::new(
        &[forward],
        out.shape,
        vec![Group::exactly(count, Source::Ring)],
    ))
}

/// One end of a bounded link at which a circle has been cut.
pub fn loose_end(subject: &Subject, step: &Step, demands: &Demands) -> Option<Property> {
    let count = demands.total().least.max(1);
    let is_plain = !demands.is_qualified() && demands.total().most? >= count;
    if !is_plain || !subject.goals.strategy().cuts.contains(&step.predicate) {
        return None;
    }
    let mut group = Group::exactly(count, Source::Matched);
    group.goal.extend(&demands.of_each);
    group.goal.push(subject.theory.implied_by(&step.reversed()));
    Some(Property::new(
        std::slice::from_ref(step),
        demands.shape,
        vec![group],
    ))
}
