//! Warnings about shapes that are met, but not as their author would expect. Each has a place.

use oxrdf::vocab::rdf;

use super::solve::{Part, Solution};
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
    for part in solution.reached.iter().flat_map(|&id| &solution[id].parts) {
        note_left_out(solution.theory, part, notices);
    }
    note_vacuous_branches(solution.theory, notices);
}

/// The optional properties that have values in no variant.
fn note_left_out(theory: &Theory, part: &Part, notices: &mut Notices) {
    let shapes = theory.shapes;
    let properties = || part.variants.iter().flatten();
    for property in properties() {
        let (Some(clash), Some(shape)) = (&property.left_out, property.shape) else {
            continue;
        };
        let has_values =
            properties().any(|other| other.steps == property.steps && !other.groups.is_empty());
        // No one expects every node to be a class with instances.
        let is_instances = property.steps[0] == Step::forward(rdf::TYPE).reversed();
        let is_banned = || bans::of_predicate(theory, &property.steps[0].predicate).is_some();
        if !has_values && !is_instances && !is_banned() {
            notices.add(
                "optional, and left out since no value can be found",
                &clash.reason,
                shapes.title(shape),
                clash.places(shapes, shape),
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
