//! The third phase: from a solution to a plan, or to a [`Retry`]. It changes nothing that it reads.
//!
//! `populations` decides how many nodes there are and which links make them, `names` what they are
//! called, and `declarations` and `commands` write that down. With a root, `growth` revises the
//! populations first.

mod acyclic;
mod balance;
mod commands;
mod computed;
mod declarations;
mod descent;
mod floors;
mod growth;
mod kinship;
mod labels;
mod latitude;
mod links;
mod matching;
mod names;
mod placement;
mod populations;
mod retry;
mod widening;

pub use retry::Retry;

use rustc_hash::FxHashMap;

use super::solve::Solution;
use crate::diagnostic::Diagnostic;
use crate::plan::ast::{Commented, Plan, Sort, Statement};
use crate::plan::expr::Expr;
use growth::Growth;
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
    let mut populations = Populations::size(solution)?;
    let matchings = matching::find(solution, &populations)?;
    kinship::pair_inverses(solution, &mut populations.links);
    let names = Names::new(solution);
    let mut plan = opening(&names, "nodes for each top-level shape");
    plan.items.extend(populations.unit_parameter());
    declarations::write(solution, &names, &mut plan);
    commands::write(solution, &populations, &matchings, &names, &mut plan);
    plan.drop_unused_prefixes();
    Ok(plan)
}

/// The plan that grows from a root, for a solution that [`lay_out`] has accepted.
pub fn lay_out_from(root: &str, solution: &Solution) -> Result<Plan, Diagnostic> {
    let sized = Populations::size(solution).and_then(|populations| {
        let matchings = matching::find(solution, &populations)?;
        Ok((populations, matchings))
    });
    let (mut populations, mut matchings) = sized.ok().expect("it has been laid out before");
    let growth = Growth::from(root, solution, &mut populations)?;
    let roles = growth.roles.clone();
    matchings.retain(|matching| roles.contains_key(&matching.picking[0]));
    let names = Names::of_some(solution, &roles.keys().copied().collect());
    let mut plan = opening(&names, "nodes of the root");
    if roles.keys().any(|&id| populations.is_exact(id)) {
        plan.items.extend(populations.unit_parameter());
    }
    plan.items.extend(growth.size(&names, &mut populations));
    declarations::write(solution, &names, &mut plan);
    let by_name: FxHashMap<_, _> = roles
        .iter()
        .map(|(&id, role)| (names.of(id), role))
        .collect();
    for item in &mut plan.items {
        if let Statement::Kind(kind) = &item.node
            && kind.sort != Sort::Node
            && let Some(role) = by_name.get(&kind.name.iri)
        {
            item.comments.push(role.description().into());
        }
    }
    labels::add(solution, &populations.links, &names, &mut plan);
    commands::write(solution, &populations, &matchings, &names, &mut plan);
    plan.drop_unused_prefixes();
    Ok(plan)
}

/// The header and the scale, with what that counts.
fn opening(names: &Names, counted: &str) -> Plan {
    let scale = Commented {
        comments: Vec::new(),
        node: Statement::Param {
            name: "scale".into(),
            value: Expr::number(100),
        },
        remark: Some(format!("{counted}; --scale overrides it")),
    };
    Plan {
        header: HEADER.map(String::from).into(),
        prefixes: names.prefixes.clone(),
        items: vec![scale],
        ..Plan::default()
    }
}
