//! What may be done to the nodes of a blueprint beyond what the solver planned for them.

use super::links::Link;
use crate::compile::solve::{BlueprintId, Solution};
use crate::compile::theory::Claim;
use crate::shacl::model::Step;

/// Whether a constraint on its nodes could depend on the values of the step.
pub fn minds(solution: &Solution, id: BlueprintId, step: &Step) -> bool {
    let theory = solution.theory;
    let facts = &solution[id].facts;
    let mut open = facts.open.iter();
    facts.steps(theory).contains(step) || open.any(|&it| theory.footprint(it).steps.contains(step))
}

pub fn may_be_closed(solution: &Solution, id: BlueprintId) -> bool {
    let theory = solution.theory;
    let mut possible = solution[id].facts.possible(theory);
    possible.any(|formula| matches!(*theory.claim(formula), Claim::Closed(..)))
}

/// Whether the link could as well lead to nodes of this blueprint, and to any number of them.
pub fn takes_any_number(solution: &Solution, link: &Link, id: BlueprintId) -> bool {
    let [step] = link.steps else {
        return false;
    };
    let mut properties = solution[link.owner].properties();
    let is_plain = properties.all(|property| {
        !property.steps.contains(step)
            || (property.groups.len() == 1 && property.relations.is_empty())
    });
    let meets_goal = || {
        let mut goal = link.group.goal.iter();
        goal.all(|&part| solution[id].entails(solution.theory, part))
    };
    is_plain
        && !step.is_inverse
        && !link.group.is_exact
        && link.branch.is_none()
        && link.group.within.most.is_none()
        && !minds(solution, id, &step.reversed())
        && (link.targets.contains(&id) || meets_goal())
}
