//! The safety net: a small run of the plan, judged by the validator and not by the compiler.

use indexmap::IndexSet;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::specimen::Specimen;
use crate::plan::ast::Plan;
use crate::program::lower::lower;
use crate::program::optimize::{Cache, optimize};
use crate::shacl::model::{ShapeId, Shapes};
use crate::shacl::report::Report;
use crate::shacl::validate::validate;

/// The scale of the run, and the most that it may write.
const SCALE: f64 = 5.0;
const MOST_BYTES: usize = 16 << 20;
const MOST_WARNINGS: usize = 10;

/// Names each constraint that the sample does not meet, but for those of the `dropped` shapes.
pub fn check(plan: &Plan, shapes: &Shapes, dropped: &IndexSet<ShapeId>) -> Result<Vec<Diagnostic>> {
    let failed = |error: Diagnostic| error.context("the plan for these shapes cannot run");
    let Some(mut specimen) = draw(plan).map_err(failed)? else {
        return Ok(Vec::new());
    };
    let mut outcome = validate(shapes, &mut specimen.graph);
    outcome
        .findings
        .retain(|finding| !dropped.contains(&finding.shape));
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
    Ok(report
        .groups()
        .iter()
        .take(MOST_WARNINGS)
        .map(warning)
        .collect())
}

/// `None` if even the smallest run is too large.
fn draw(plan: &Plan) -> Result<Option<Specimen>> {
    let run = |scale| {
        let program = lower(plan, Some(scale), 0, &mut Vec::new())?;
        Specimen::new(optimize(program, Cache::Smart), MOST_BYTES)
    };
    // A plan of fixed nodes alone has no scale, and a huge one or one with few unique values only a small one.
    if plan.uses_scale()
        && let Ok(Some(specimen)) = run(SCALE)
    {
        return Ok(Some(specimen));
    }
    run(1.0)
}
