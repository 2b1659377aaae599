//! How few and how many nodes of its own a blueprint may have, whatever the scale.

use rustc_hash::{FxHashMap, FxHashSet};

use super::descent::Descent;
use super::links::{Links, Mode};
use crate::compile::solve::{BlueprintId, Solution, Source};
use crate::compile::theory::{Bounds, Claim, Formula};

/// Bounds for every blueprint. With them each link finds enough nodes, each class with a shape has
/// an instance, and each census holds.
pub fn find(
    solution: &Solution,
    links: &Links,
    descent: &Descent,
) -> FxHashMap<BlueprintId, Bounds> {
    let needs = needs(solution, links, descent);
    let mut bounds = FxHashMap::default();
    let mut from_parents: FxHashMap<BlueprintId, u64> = FxHashMap::default();
    let mut present: FxHashSet<Formula> = FxHashSet::default();
    for &id in &descent.order {
        let blueprint = &solution[id];
        let children = from_parents.remove(&id).unwrap_or_default();
        let classes = targeted_classes(solution, id);
        let mut need = needs.get(&id).copied().unwrap_or_default();
        if classes.iter().any(|class| !present.contains(class)) {
            need = need.max(1);
        }
        let may_stand_alone = blueprint.incoming.bounds.least == 0 && !blueprint.is_fixed();
        let floor = if may_stand_alone {
            need.saturating_sub(children)
        } else {
            0
        };
        bounds.insert(
            id,
            Bounds {
                least: floor,
                most: None,
            },
        );

        let has_whole_scale =
            descent.pooled.contains(&id) && solution.top.get(&id).is_none_or(|share| share.of == 1);
        let own = if has_whole_scale || blueprint.is_fixed() {
            floor.max(1)
        } else {
            floor
        };
        let total = children.saturating_add(own);
        if total > 0 {
            present.extend(classes);
        }
        for link in links.from(id) {
            if link.mode == Mode::Children && link.branch.is_none() {
                let made = from_parents.entry(link.targets[0]).or_default();
                *made = made.saturating_add(total.saturating_mul(link.amount.least()));
            }
        }
    }
    share_out_censuses(solution, descent, &mut bounds);
    bounds
}

/// How many nodes the links that pick from a blueprint need to find.
fn needs(solution: &Solution, links: &Links, descent: &Descent) -> FxHashMap<BlueprintId, u64> {
    let mut needs: FxHashMap<BlueprintId, u64> = FxHashMap::default();
    for link in links.iter() {
        let picks = link.mode == Mode::Shared || link.group.source == Source::Ring;
        let Some(&target) = link.targets.first().filter(|_| picks) else {
            continue;
        };
        let least = link.group.within.least;
        // A top-level shape keeps to `$scale` nodes unless a minimum says otherwise.
        let mut wanted = if solution.top.contains_key(&target) || !descent.pooled.contains(&target)
        {
            least.max(1)
        } else {
            link.amount.most()
        };
        let shares_type = solution[target]
            .types
            .iter()
            .any(|class| solution[link.owner].types.contains(class));
        // A node does not pick itself.
        if link.mode == Mode::Shared && least > 0 && (shares_type || link.owner == target) {
            wanted += 1;
        }
        let need = needs.entry(target).or_default();
        *need = wanted.max(*need);
    }
    needs
}

/// The facts that its nodes are instances of a class with a shape.
fn targeted_classes(solution: &Solution, id: BlueprintId) -> Vec<Formula> {
    let theory = solution.theory;
    let claims = solution[id].facts.claims(theory);
    let targeted = claims.filter(|(held, claim)| match &**claim {
        Claim::Instance(class) => held.is_positive() && theory.by_class.contains_key(class),
        _ => false,
    });
    targeted.map(|(held, _)| held).collect()
}

/// Shares the bounds of each counted class among its blueprints.
fn share_out_censuses(
    solution: &Solution,
    descent: &Descent,
    bounds: &mut FxHashMap<BlueprintId, Bounds>,
) {
    for (class, census) in &solution.theory.census {
        let instances = descent
            .order
            .iter()
            .filter(|&&id| solution[id].types.contains(class));
        let (fixed, others): (Vec<BlueprintId>, Vec<BlueprintId>) =
            instances.partition(|&&id| solution[id].is_fixed());
        for (position, &id) in others.iter().enumerate() {
            let taken = (fixed.len() + position) as u64;
            let share = |all: u64| all.saturating_sub(taken).div_ceil(others.len() as u64);
            let own = bounds.entry(id).or_default();
            own.require(share(census.bounds.least));
            if let Some(most) = census.bounds.most {
                own.limit(share(most));
            }
        }
    }
}
