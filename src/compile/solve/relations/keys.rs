//! Keys: values that no other node has, or no other node of the same parent.

use oxrdf::vocab::xsd;

use super::sides::{Holder, Rewrite};
use crate::compile::solve::blueprint::{Property, Source};
use crate::compile::solve::order;
use crate::compile::theory::{Formula, Formulas, Givers, Marker, Route, TRUE};
use crate::domain::PLENTY;
use crate::shacl::model::{Path, Step};

/// The children of one parent count 1, 2, 3, as positions and line numbers do.
pub fn numbered(
    holder: &Holder,
    properties: &[Property],
    path: &Path,
    within: &Path,
) -> Option<Rewrite> {
    let theory = holder.theory;
    let formulas = &theory.formulas;
    let step = path.as_step()?;
    let to_parent = within.as_step()?;
    let at =
        Property::position(properties, &step).filter(|&at| Rewrite::is_possible(properties, at))?;
    let interval = order::interval(theory, &properties[at])
        .filter(|interval| interval.datatype == xsd::INTEGER)?;
    if holder.blueprint.facts.given_steps(theory) != [to_parent.clone()] {
        return None;
    }
    let first = if interval.high >= 1 {
        interval.low.max(1)
    } else {
        interval.low
    };
    let siblings = Route::Step(to_parent.reversed());
    let to_parent = Route::Step(to_parent);
    let mut needs = vec![
        formulas.at_most(1, &Route::Step(step), TRUE, None),
        formulas.at_most(1, &to_parent, TRUE, None),
    ];
    if let Ok(room @ ..PLENTY) = u64::try_from(interval.high - first + 1) {
        needs.push(formulas.every(
            &to_parent,
            formulas.at_most(room, &siblings, TRUE, None),
            None,
        ));
    }
    Some(Rewrite {
        at,
        source: Source::Numbered(first),
        needs: formulas.all(needs),
    })
}

/// The values belong to one node in the whole graph, or else the parent does.
pub fn ways(
    holder: &Holder,
    properties: &[Property],
    path: &Path,
    within: Option<&Path>,
) -> Vec<Formula> {
    let theory = holder.theory;
    let given = holder.blueprint.facts.given_steps(theory);
    // A few values would run out as the scale grows, and a parent that exists has its children.
    let has_plenty = |steps: &Vec<Step>| match Property::position(properties, &steps[0]) {
        Some(at) => properties[at]
            .groups
            .iter()
            .all(|group| group.capacity >= PLENTY),
        None => !given.contains(&steps[0]),
    };
    let paths = [Some(path), within].into_iter().flatten();
    let sequences = paths.filter_map(|path| Route::of(path).as_sequence());
    sequences
        .filter(has_plenty)
        .map(|steps| private(&theory.formulas, &steps))
        .collect()
}

/// That each node along the steps has just one link by the step that leads to it.
fn private(formulas: &Formulas, steps: &[Step]) -> Formula {
    let Some((step, rest)) = steps.split_first() else {
        return TRUE;
    };
    let route = Route::Step(step.clone());
    let back = step.reversed();
    let of_value = [
        formulas.at_most(1, &Route::Step(back.clone()), TRUE, None),
        formulas.marker(Marker::Given(back, Givers::Any)),
        private(formulas, rest),
    ];
    formulas.all(
        of_value
            .into_iter()
            .filter(|&part| part != TRUE)
            .map(|part| formulas.every(&route, part, None)),
    )
}

/// Whether other constraints have left a unique line with values for a small scale only.
pub fn runs_out(properties: &[Property], path: &Path) -> bool {
    let Some(at) = path
        .as_step()
        .and_then(|step| Property::position(properties, &step))
    else {
        return false;
    };
    properties[at].groups.iter().any(|group| {
        group.capacity < PLENTY
            && group
                .source
                .alternatives()
                .iter()
                .any(|tests| tests.is_unique)
    })
}
