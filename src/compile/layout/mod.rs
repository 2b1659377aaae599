//! The third phase: from a solution to a plan, or to a [`Retry`]. It changes nothing that it reads.
//!
//! `populations` decides how many nodes there are and which links make them, `names` what they are
//! called, and `declarations` and `commands` write that down.

mod acyclic;
mod balance;
mod commands;
mod computed;
mod declarations;
mod descent;
mod floors;
mod links;
mod matching;
mod names;
mod placement;
mod populations;
mod retry;
mod widening;

pub use retry::Retry;

use super::solve::Solution;
use crate::plan::ast::{Commented, Plan, Statement};
use crate::plan::expr::Expr;
use names::Names;
use populations::Populations;

const HEADER: [&str; 6] = [
    "Compiled from SHACL shapes by graphplan. Edit it freely: it runs without them.",
    " ",
    "A line is:  predicate  count  [WITHIN what the shapes allow]  values ;",
    "A count is 3, 2-4, 80% (one value, with that chance) or a distribution such as poisson(2).",
    "Links between nodes are the FOR commands at the end.",
    "`graphplan check PLAN --shapes SHAPES` tells whether an edit still conforms.",
];

pub fn lay_out(solution: &Solution) -> Result<Plan, Retry> {
    let populations = Populations::size(solution)?;
    let matchings = matching::find(solution, &populations)?;
    let names = Names::new(solution);
    let mut plan = Plan {
        header: HEADER.map(String::from).into(),
        prefixes: names.prefixes.clone(),
        ..Plan::default()
    };
    plan.items.push(Commented {
        comments: Vec::new(),
        node: Statement::Param {
            name: "scale".into(),
            value: Expr::number(100),
        },
        remark: Some("nodes for each top-level shape; --scale overrides it".into()),
    });
    plan.items.extend(populations.unit_parameter());
    declarations::write(solution, &names, &mut plan);
    commands::write(solution, &populations, &matchings, &names, &mut plan);
    plan.drop_unused_prefixes();
    Ok(plan)
}
