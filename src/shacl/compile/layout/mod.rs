//! From solved kinds to a plan: which kinds exist, how many nodes each has, and what it is called.

mod commands;
mod declarations;
mod matching;
mod names;
mod populations;
mod roots;
mod widening;

pub use roots::Roots;

use super::clash::Clash;
use super::solution::{Kind, Property};
use super::solver::Solver;
use crate::diagnostic::Span;
use crate::plan::ast::{Commented, Plan, Statement};
use crate::plan::expr::Expr;

/// A clash, and the shape or node that was to be met.
pub struct Failure {
    pub clash: Clash,
    pub what: String,
    pub span: Span,
    /// The predicate that closes a circle of required links, if that is the cause.
    pub circle: Option<oxrdf::NamedNode>,
}

type Outcome<T> = Result<T, Box<Failure>>;

/// Which variant of which part of a kind; `None` for what all its nodes have.
type Branch = Option<(usize, usize)>;

const HEADER: [&str; 6] = [
    "Compiled from SHACL shapes by graphplan. Edit it freely: it runs without them.",
    " ",
    "A line is:  predicate  count  [WITHIN what the shapes allow]  values ;",
    "A count is 3, 2-4, 80% (one value, with that chance) or a distribution such as poisson(2).",
    "Links between nodes are the FOR commands at the end.",
    "`graphplan check PLAN --shapes SHAPES` tells whether an edit still conforms.",
];

/// The plan, and the kinds in it.
pub fn lay_out(solver: &mut Solver) -> Outcome<(Plan, Roots)> {
    let (mut first_failure, mut postponed) = (None, 0);
    let (roots, populations) = loop {
        let twins = solver.twins.len();
        let roots =
            roots::choose(solver).map_err(|failure| first_failure.take().unwrap_or(failure))?;
        match populations::size(solver, &roots) {
            Ok(populations) => break (roots, populations),
            Err(failure) => {
                let has_advice = solver.twins.len() > twins || solver.postponed.len() > postponed;
                let circle = failure.circle.clone();
                let failure = first_failure.take().unwrap_or(failure);
                if !has_advice {
                    match circle {
                        Some(predicate) if !solver.cuts.contains(&predicate) => {
                            solver.cuts.insert(predicate);
                            solver.twins.clear();
                            solver.postponed.clear();
                        }
                        _ => return Err(failure),
                    }
                }
                (first_failure, postponed) = (Some(failure), solver.postponed.len());
                solver.forget();
            }
        }
    };
    let names = names::Names::new(solver, &roots);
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
    declarations::write(solver, &names, &mut plan);
    commands::write(solver, &roots, &populations, &names, &mut plan);
    plan.drop_unused_prefixes();
    Ok((plan, roots))
}

/// A kind's properties, each in its branch. What all variants of a part agree on is in none.
fn placed(kind: &Kind) -> impl Iterator<Item = (Branch, &Property)> {
    kind.parts.iter().enumerate().flat_map(|(part, variants)| {
        let is_common =
            |property: &Property| variants.iter().all(|variant| variant.contains(property));
        let common = variants[0]
            .iter()
            .filter(move |property| is_common(property))
            .map(|property| (None, property));
        let own = variants
            .iter()
            .enumerate()
            .flat_map(move |(variant, properties)| {
                properties
                    .iter()
                    .filter(move |property| !is_common(property))
                    .map(move |property| (Some((part, variant)), property))
            });
        common
            .chain(own)
            .filter(|(_, property)| !property.groups.is_empty())
    })
}
