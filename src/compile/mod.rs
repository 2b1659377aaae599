//! Compiles shapes to a plan. What is generated conforms, and what cannot be met is said.
//!
//! There are three phases, and each reads only what the one before it returns: `theory` restates
//! the shapes as formulas, `solve` finds a blueprint for each sort of node, and `layout` sizes the
//! populations and writes the plan. Only this file runs a phase twice. A small run is validated at
//! the end, as a safety net.

mod advice;
mod layout;
mod sample;
mod solve;
#[cfg(test)]
mod tests;
mod theory;

pub use theory::Fill;

use std::path::PathBuf;

use indexmap::IndexSet;

use crate::diagnostic::{Diagnostic, Result, Source};
use crate::plan::ast::{Plan, Statement};
use crate::plan::parse::parse;
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::read::read_data;
use crate::shacl::model::{Check, ShapeId, Shapes, Test};
use crate::shacl::notices::Notices;
use crate::shacl::read::require_shapes;
use layout::Retry;
use solve::{Clash, Existing, Failure, Solution, Solver, Strategy, title};
use theory::{Caution, ConstraintId, Theory};

/// `names` are the files of the graph, for messages.
pub(crate) fn compile(
    graph: &Graph,
    names: &str,
    fill: Fill,
    data: &[PathBuf],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Plan> {
    let help = "a shape has the type sh:NodeShape, a target or sh:property; `graphplan infer` makes shapes from data, and with --rml from a mapping";
    let shapes = require_shapes(graph, names, help, warnings)?;
    let existing = match data {
        [] => None,
        _ => Some(read_data(data, warnings)?),
    };
    let mut compiler = Compiler {
        shapes,
        fill,
        existing: Existing(existing),
        dropped: IndexSet::new(),
    };
    let mut notices = Notices::default();
    let mut plan = compiler.plan(&mut notices)?;
    let loads = data.iter().map(|path| Statement::Load {
        path: path.to_string_lossy().into(),
        is_written: true,
        span: Default::default(),
    });
    plan.items.splice(1..1, loads.map(Into::into));
    warnings.extend(notices.into_warnings());
    // Reading the text back makes sure that nothing runs which could not be saved and edited.
    let text = Source::new("the compiled plan", plan.to_string());
    let plan = parse(&text, &Plan::default())?;
    warnings.extend(sample::check(&plan, &compiler.shapes, &compiler.dropped)?);
    Ok(plan)
}

struct Compiler {
    shapes: Shapes,
    fill: Fill,
    existing: Existing,
    /// The shapes of severity Warning or Info that had to give way.
    dropped: IndexSet<ShapeId>,
}

impl Compiler {
    /// Tries to meet all shapes, and lets something give way each time that fails.
    fn plan(&mut self, notices: &mut Notices) -> Result<Plan> {
        loop {
            let failure = match self.attempt(Caution::AvoidDisputed, notices) {
                Ok(plan) => return Ok(plan),
                Err(failure) => failure,
            };
            if let Ok(plan) = self.attempt(Caution::AllowDisputed, notices) {
                return Ok(plan);
            }
            let clash = &failure.clash;
            if let Some(pattern) = self.unreadable_pattern(clash) {
                let shape = &mut self.shapes.all[pattern.shape];
                shape.constraints.remove(pattern.position);
                shape.is_partial = true;
            } else if let Some(soft) = self.soft_shape(clash) {
                notices.add(
                    "these shapes of severity Warning or Info clash with others, and are not met",
                    "validation will report them, but no violation",
                    title(&self.shapes, soft),
                    clash.places(&self.shapes, soft),
                );
                self.dropped.insert(soft);
            } else {
                return Err(failure.to_error(&self.shapes));
            }
        }
    }

    fn attempt(&self, caution: Caution, notices: &mut Notices) -> Result<Plan, Failure> {
        let theory = Theory::new(&self.shapes, self.fill, caution, &self.dropped);
        let (solution, plan) = solve_and_lay_out(&theory, &self.existing)?;
        advice::advise(&solution, notices);
        Ok(plan)
    }

    /// A pattern that cannot be read keeps an optional property out of the data, but not a whole
    /// shape. The reader has warned of it.
    fn unreadable_pattern(&self, clash: &Clash) -> Option<ConstraintId> {
        clash
            .origins
            .iter()
            .copied()
            .find(|id| match &id.get(&self.shapes).check {
                Check::Test(Test::Pattern(pattern)) => pattern.unreadable().is_some(),
                _ => false,
            })
    }

    /// A shape that may give way, and that has a clashing constraint or leads to one.
    fn soft_shape(&self, clash: &Clash) -> Option<ShapeId> {
        let all = &self.shapes.all;
        let may_give_way = |id: &ShapeId| all[*id].is_soft() && !self.dropped.contains(id);
        let clashing = || clash.origins.iter().map(|origin| origin.shape);
        let leads_to_clash = |&id: &ShapeId| {
            let below = reachable([id], |id| all[id].inner());
            clashing().any(|shape| below.contains(&shape))
        };
        let own = clashing().find(may_give_way);
        own.or_else(|| (0..all.len()).filter(may_give_way).find(leads_to_clash))
    }
}

/// Solves again for as long as the layout has a new change to ask for. If none helps, the first
/// failure is the one that speaks of the shapes as they were written.
fn solve_and_lay_out<'a>(
    theory: &'a Theory,
    existing: &'a Existing,
) -> Result<(Solution<'a>, Plan), Failure> {
    let mut solver = Solver::new(theory, existing);
    let mut strategy = Strategy::default();
    let mut first_failure = None;
    loop {
        let solution = match solve::solve(&mut solver, &strategy) {
            Ok(solution) => solution,
            Err(failure) => return Err(first_failure.unwrap_or(failure)),
        };
        let Retry { failure, changes } = match layout::lay_out(&solution) {
            Ok(plan) => return Ok((solution, plan)),
            Err(retry) => retry,
        };
        let failure = first_failure.unwrap_or(failure);
        match changes.into_iter().find_map(|change| strategy.with(change)) {
            Some(changed) => strategy = changed,
            None => return Err(failure),
        }
        first_failure = Some(failure);
    }
}
