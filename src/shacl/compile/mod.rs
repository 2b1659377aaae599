//! Compiles shapes to a plan. What is generated conforms, and what cannot be met is said.
//!
//! `theory` restates the shapes as formulas. `solver` and `kinds` close them into kinds of nodes,
//! `parts` and `property` find each kind's values in the domains of `crate::domain`, and `layout` sizes the
//! populations and writes the plan. A small run is validated at the end, as a safety net.

mod advice;
mod blame;
mod census;
mod clash;
mod demands;
mod divisions;
mod existing;
mod footprint;
mod formula;
mod kinds;
mod languages;
mod layout;
mod lists;
mod order;
mod pairs;
mod parts;
mod property;
mod route;
mod search;
mod solution;
mod solver;
mod theory;

use std::path::PathBuf;

use indexmap::IndexSet;

use super::model::{Check, ShapeId, Shapes, Test};
use super::notices::Notices;
use super::read::require_shapes;
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::plan::ast::{Plan, Statement};
use crate::plan::parse::parse;
use crate::rdf::graph::Graph;
use crate::rdf::read::read_data;
use clash::Clash;
use existing::Existing;
use layout::Failure;
use solver::Solver;
use theory::Theory;

/// How much of what the shapes leave optional is generated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// Only what is required.
    Minimal,
    /// Most optional values, in counts between the bounds.
    #[default]
    Typical,
    /// Every optional property.
    Full,
}

/// `names` are the files of the graph, for messages.
pub(crate) fn compile(
    graph: &Graph,
    names: &str,
    fill: Fill,
    data: &[PathBuf],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Plan> {
    let help = "a shape has the type sh:NodeShape, a target or sh:property; `graphplan infer` makes shapes from data, and with --rml from a mapping";
    let mut shapes = require_shapes(graph, names, help, warnings)?;
    let existing = (!data.is_empty())
        .then(|| read_data(data, warnings).map(Existing))
        .transpose()?;
    let (mut notices, mut dropped) = (Notices::default(), IndexSet::new());
    let mut plan = solve(
        &mut shapes,
        fill,
        existing.as_ref(),
        &mut dropped,
        &mut notices,
    )?;
    let loads = data.iter().map(|path| Statement::Load {
        path: path.to_string_lossy().into(),
        is_written: true,
        span: Default::default(),
    });
    plan.items.splice(1..1, loads.map(Into::into));
    warnings.extend(notices.into_warnings());
    // Reading the text back makes sure that nothing runs which could not be saved and edited.
    let plan = parse(
        &Source::new("the compiled plan", plan.to_string()),
        &Plan::default(),
    )?;
    warnings.extend(advice::check_sample(&plan, &shapes, &dropped)?);
    Ok(plan)
}

/// Tries to meet all shapes, and lets those of a lower severity give way where that fails.
fn solve(
    shapes: &mut Shapes,
    fill: Fill,
    existing: Option<&Existing>,
    dropped: &mut IndexSet<ShapeId>,
    notices: &mut Notices,
) -> Result<Plan> {
    loop {
        let attempt = |is_cautious| {
            let mut solver = Solver::new(Theory::new(shapes, fill, dropped), is_cautious, existing);
            layout::lay_out(&mut solver).map(|(plan, roots)| (plan, roots, solver))
        };
        let Failure {
            clash, what, span, ..
        } = match attempt(true).or_else(|failure| attempt(false).map_err(|_| failure)) {
            Ok((plan, roots, mut solver)) => {
                advice::advise(&mut solver, &roots, notices);
                return Ok(plan);
            }
            Err(failure) => *failure,
        };
        if give_up_unreadable_pattern(shapes, &clash) {
            continue;
        }
        let is_droppable = |id: &ShapeId| shapes.all[*id].is_soft() && !dropped.contains(id);
        let blamed = clash
            .origins
            .iter()
            .map(|(shape, _)| *shape)
            .find(is_droppable);
        let Some(soft) = blamed.or_else(|| advice::soft_ancestor(shapes, &clash, is_droppable))
        else {
            return Err(clash.into_error(&what, &span, shapes));
        };
        let message = "these shapes of severity Warning or Info clash with others, and are not met";
        notices.add(
            message,
            "validation will report them, but no violation",
            advice::title(shapes, soft),
            clash.places(shapes, soft),
        );
        dropped.insert(soft);
    }
}

/// A pattern that cannot be read keeps an optional property out of the data, but not a whole shape.
/// The reader has warned of it. Returns whether the clash had one.
fn give_up_unreadable_pattern(shapes: &mut Shapes, clash: &Clash) -> bool {
    let is_unreadable = |&&(shape, at): &&(ShapeId, usize)| {
        let check = &shapes.all[shape].constraints[at].check;
        matches!(check, Check::Test(Test::Pattern(pattern)) if pattern.unreadable().is_some())
    };
    let Some(&(shape, at)) = clash.origins.iter().find(is_unreadable) else {
        return false;
    };
    shapes.all[shape].constraints.remove(at);
    shapes.all[shape].is_partial = true;
    true
}
