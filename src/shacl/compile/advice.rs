//! Warnings about shapes that are met, but not as their author would expect.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;

use super::clash::Clash;
use super::formula::Node;
use super::layout::Roots;
use super::solver::Solver;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::specimen::Specimen;
use crate::plan::ast::Plan;
use crate::program::lower::lower;
use crate::program::optimize::{Cache, optimize};
use crate::rdf::graph::reachable;
use crate::shacl::model::{Check, ShapeId, Shapes, Step};
use crate::shacl::notices::Notices;
use crate::shacl::report::Report;
use crate::shacl::validate::validate;

/// The scale of the run that is validated, and the most that it may write.
const SAMPLE_SCALE: f64 = 5.0;
const SAMPLE_BYTES: usize = 16 << 20;

/// What to call a shape in a message.
pub fn title(shapes: &Shapes, id: ShapeId) -> String {
    let shape = &shapes.all[id];
    match (&shape.path, shape.target_classes().next()) {
        (Some(path), _) => path.show(&shapes.prefixes),
        _ if shape.node.is_named_node() => shapes.prefixes.term(&shape.node),
        (None, Some(class)) => format!("the shape of {}", shapes.prefixes.iri(class)),
        (None, None) => "a shape without a name".into(),
    }
}

/// A shape that may give way and that leads to one of the clashing constraints.
pub fn soft_ancestor(
    shapes: &Shapes,
    clash: &Clash,
    may_give_way: impl Fn(&ShapeId) -> bool,
) -> Option<ShapeId> {
    let inner = |id: ShapeId| shapes.all[id].inner();
    (0..shapes.all.len()).filter(may_give_way).find(|&id| {
        let below = reachable([id], inner);
        clash.origins.iter().any(|(shape, _)| below.contains(shape))
    })
}

pub fn advise(solver: &mut Solver, roots: &Roots, notices: &mut Notices) {
    let shapes = solver.theory.shapes;
    for (shape, clash) in &roots.skipped {
        let spans = clash.places(shapes, *shape);
        notices.add(
            "without a target, and left out since no node can be found",
            &clash.reason,
            title(shapes, *shape),
            spans,
        );
    }
    for variants in roots
        .kinds
        .iter()
        .flat_map(|&kind| &solver.kinds[kind].parts)
    {
        for property in variants.iter().flatten() {
            let has_values = variants
                .iter()
                .flatten()
                .any(|other| other.steps == property.steps && !other.groups.is_empty());
            // No one expects every node to be a class with instances.
            let is_instances = property.steps[0] == Step::forward(rdf::TYPE).reversed();
            if let (Some(clash), Some(shape), false) = (
                &property.left_out,
                property.shape,
                has_values || is_instances,
            ) {
                let spans = clash.places(shapes, shape);
                notices.add(
                    "optional, and left out since no value can be found",
                    &clash.reason,
                    title(shapes, shape),
                    spans,
                );
            }
        }
    }
    for (id, shape) in shapes.all.iter().enumerate() {
        for constraint in &shape.constraints {
            let Check::Xone(branches) = &constraint.check else {
                continue;
            };
            let is_vacuous = |&&branch: &&ShapeId| {
                let formula = solver.theory.formulas.add(Node::Shape(branch));
                !solver.theory.footprint(formula).steps.is_empty()
                    && solver.theory.holds_when_empty(formula)
            };
            if branches.iter().filter(is_vacuous).count() > 1 {
                notices.add(
                    "several branches of this sh:xone hold for a node without any of their properties, so each node must break all but one on purpose",
                    "you probably meant `sh:minCount 1` on the properties of each branch; as it is, the data has odd values, such as a number for a name",
                    title(shapes, id),
                    [constraint.span.clone()],
                );
            }
        }
    }
}

/// Runs the plan at a small scale, and names each constraint that the result does not meet.
pub fn check_sample(
    plan: &Plan,
    shapes: &Shapes,
    dropped: &IndexSet<ShapeId>,
) -> Result<Vec<Diagnostic>> {
    let failed = |error: Diagnostic| error.context("the plan for these shapes cannot run");
    let run = |scale| {
        Specimen::new(
            optimize(lower(plan, Some(scale), 0, &mut Vec::new())?, Cache::Smart),
            SAMPLE_BYTES,
        )
    };
    // A plan of fixed nodes alone has no scale, and a huge one or one with few unique values only a small one.
    let specimen = if plan.uses_scale() {
        match run(SAMPLE_SCALE) {
            Ok(None) | Err(_) => run(1.0),
            fits => fits,
        }
    } else {
        run(1.0)
    };
    let Some(mut specimen) = specimen.map_err(failed)? else {
        return Ok(Vec::new());
    };
    let mut outcome = validate(shapes, &mut specimen.graph);
    (outcome.findings).retain(|finding| !dropped.contains(&finding.shape));
    let report = Report {
        shapes,
        data: &specimen.graph,
        outcome: &outcome,
    };
    let warning = |group: &Vec<_>| {
        report
            .describe(group)
            .into_warning()
            .context("the data will not conform; in a sample")
    };
    Ok(report.groups().iter().take(10).map(warning).collect())
}
