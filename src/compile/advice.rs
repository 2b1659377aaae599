//! Warnings about shapes that are met, but not as their author would expect. Each has a place.

use oxrdf::vocab::rdf;
use rustc_hash::FxHashSet;

use super::solve::{Property, Solution};
use super::theory::{Theory, bans};
use crate::shacl::model::{Check, ShapeId, Step};
use crate::shacl::notices::Notices;

pub fn advise(solution: &Solution, notices: &mut Notices) {
    let shapes = solution.theory.shapes;
    for (shape, clash) in &solution.skipped {
        notices.add(
            "without a target, and left out since no node can be found",
            &clash.reason,
            shapes.title(*shape),
            clash.places(shapes, *shape),
        );
    }
    for (class, &ban) in &solution.banned {
        notices.add(
            "these shapes forbid the class that they target, and so have no focus node",
            "no instance of that class is generated",
            format!("{} for {}", shapes.title(ban), shapes.prefixes.iri(*class)),
            [shapes.all[ban].span.clone()],
        );
    }
    note_left_out(solution, notices);
    note_vacuous_branches(solution.theory, notices);
}

/// The optional properties that no node of some types gets, in any blueprint or variant.
fn note_left_out<'s>(solution: &'s Solution, notices: &mut Notices) {
    let theory = solution.theory;
    let properties = || {
        let blueprints = solution.reached.iter().map(|&id| &solution[id]);
        blueprints.flat_map(|blueprint| {
            blueprint
                .properties()
                .map(|property| (&blueprint.types, property))
        })
    };
    // Without types, only the shape tells one sort of node from another.
    let sort = |types: &'s Vec<_>, property: &Property| {
        (types, property.shape.filter(|_| types.is_empty()))
    };
    let filled: FxHashSet<_> = properties()
        .filter(|(_, property)| !property.groups.is_empty())
        .flat_map(|(types, property)| {
            property
                .steps
                .iter()
                .map(move |step| (sort(types, property), step))
        })
        .collect();
    for (types, property) in properties() {
        let (Some(clash), Some(shape)) = (&property.left_out, property.shape) else {
            continue;
        };
        let step = &property.steps[0];
        let is_expected = filled.contains(&(sort(types, property), step))
            // No one expects every node to be a class with instances.
            || *step == Step::forward(rdf::TYPE).reversed()
            || bans::of_predicate(theory, &step.predicate).is_some();
        if !is_expected {
            notices.add(
                "optional, and left out since no value can be found",
                &clash.reason,
                theory.shapes.title(shape),
                clash.places(theory.shapes, shape),
            );
        }
    }
}

fn note_vacuous_branches(theory: &Theory, notices: &mut Notices) {
    let is_vacuous = |&&branch: &&ShapeId| {
        let formula = theory.formulas.shape(branch);
        !theory.footprint(formula).steps.is_empty() && theory.holds_when_empty(formula)
    };
    for (id, shape) in theory.shapes.all.iter().enumerate() {
        for constraint in &shape.constraints {
            if let Check::Xone(branches) = &constraint.check
                && branches.iter().filter(is_vacuous).count() > 1
            {
                notices.add(
                    "several branches of this sh:xone hold for a node without any of their properties, so each node must break all but one on purpose",
                    "you probably meant `sh:minCount 1` on the properties of each branch; as it is, the data has odd values, such as a number for a name",
                    theory.shapes.title(id),
                    [constraint.span.clone()],
                );
            }
        }
    }
}
