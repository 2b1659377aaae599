//! Writes the values that follow from others, in the words of the plan language.

use oxrdf::NamedNode;

use crate::compile::solve::{Computation, Shift, Total};
use crate::plan::expr::{Expr, Operator};
use crate::rdf::graph::Direction;
use crate::shacl::model::Step;

/// How far a value lies, at most, from the one that it follows.
const MOST_MORE: u64 = 100;
const MOST_DAYS: u64 = 365;

pub fn path(steps: &[Step]) -> Expr {
    Expr::path(steps.iter().map(|step| {
        let direction = if step.is_inverse {
            Direction::Backward
        } else {
            Direction::Forward
        };
        (step.predicate.clone(), direction)
    }))
}

pub fn value(computation: &Computation) -> Expr {
    let function = match computation.total {
        Total::Value => "value",
        Total::Min => "min",
        Total::Max => "max",
        Total::Count => "count",
        Total::Sum => "sum",
    };
    let total = Expr::call(function, [path(&computation.path)]);
    let drawn =
        |least: u64, most: u64| Expr::call("int", [Expr::number(least), Expr::number(most)]);
    let days = |least: u64| Expr::call("days", [drawn(least, MOST_DAYS)]);
    let shifted = match computation.shift {
        None => total,
        Some(Shift::More(least)) => total.binary(Operator::Plus, drawn(least, MOST_MORE)),
        Some(Shift::DaysLater(least)) => total.binary(Operator::Plus, days(least)),
        Some(Shift::DaysEarlier(least)) => total.binary(Operator::Minus, days(least)),
    };
    shifted.computed()
}

/// One more than the same parent's last child has.
pub fn number(predicate: &NamedNode, first: i128) -> Expr {
    let previous = Expr::call(
        "previous",
        [Expr::name(predicate.clone()), Expr::number(first - 1)],
    );
    previous.binary(Operator::Plus, Expr::number(1)).computed()
}
