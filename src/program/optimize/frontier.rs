//! Starts a query in a `REPEAT` from the numbers that its filter leaves, such as `$round - 1`.
//!
//! Each round then looks up its own nodes, where it would go through those of all earlier rounds.
//! The filter stays, so a range may be too wide and must never be too narrow.

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};

use crate::program::command::Command;
use crate::program::query::{Frontier, Survey, peel_filters};
use crate::rdf::value::Value;

/// Room for the rounding of an `xsd:float`, as a share of the numbers involved.
const TOLERANCE: f64 = 1e-6;

pub fn start_from_the_frontier(command: &mut Command) {
    if !command.is_repeated {
        return;
    }
    let queries = command
        .clauses
        .iter_mut()
        .flat_map(|clause| &mut clause.query);
    for query in queries.filter(|query| query.inputs.is_empty()) {
        let (conditions, inner) = peel_filters(&query.pattern);
        let ranges = conditions.into_iter().filter_map(range_of);
        query.frontier = ranges
            .filter(|range| can_be_given(inner, &range.variable))
            .reduce(narrower);
    }
}

/// The overlap of two ranges of one variable, and otherwise the shorter one.
fn narrower(a: Frontier, b: Frontier) -> Frontier {
    if a.variable == b.variable {
        Frontier {
            low: a.low.max(b.low),
            high: a.high.min(b.high),
            ..a
        }
    } else if b.high - b.low < a.high - a.low {
        b
    } else {
        a
    }
}

/// A variable, if there is one, plus a number.
struct Shifted<'a> {
    variable: Option<&'a Variable>,
    by: f64,
    /// The sum of the sizes of all numbers in it.
    size: f64,
}

fn shifted(expression: &Expression) -> Option<Shifted<'_>> {
    let (a, b, sign) = match expression {
        Expression::Variable(variable) => {
            return Some(Shifted {
                variable: Some(variable),
                by: 0.0,
                size: 0.0,
            });
        }
        Expression::Literal(literal) => {
            let by = Value::of(literal.as_ref())?
                .as_f64()
                .filter(|by| by.is_finite())?;
            return Some(Shifted {
                variable: None,
                by,
                size: by.abs(),
            });
        }
        Expression::Add(a, b) => (shifted(a)?, shifted(b)?, 1.0),
        Expression::Subtract(a, b) => (shifted(a)?, shifted(b)?, -1.0),
        _ => return None,
    };
    if b.variable.is_some() && (a.variable.is_some() || sign < 0.0) {
        return None;
    }
    Some(Shifted {
        variable: a.variable.or(b.variable),
        by: a.by + sign * b.by,
        size: a.size + b.size,
    })
}

fn range_of(condition: &Expression) -> Option<Frontier> {
    use Expression::*;
    let (Equal(lower, upper)
    | Less(lower, upper)
    | LessOrEqual(lower, upper)
    | Greater(upper, lower)
    | GreaterOrEqual(upper, lower)) = condition
    else {
        return None;
    };
    let lower = shifted(lower)?;
    let upper = shifted(upper)?;
    let slack = TOLERANCE * (1.0 + lower.size + upper.size);
    let reach = match condition {
        Equal(..) => slack,
        _ => f64::INFINITY,
    };
    let gap = upper.by - lower.by;
    let (variable, low, high) = match (lower.variable, upper.variable) {
        (Some(variable), None) => (variable, gap - reach, gap + slack),
        (None, Some(variable)) => (variable, -gap - slack, -gap + reach),
        _ => return None,
    };
    Some(Frontier {
        variable: variable.clone(),
        low,
        high,
    })
}

/// Whether a triple pattern binds the variable before anything else reads it, so that giving it a
/// value beforehand only selects among the solutions.
fn can_be_given(pattern: &GraphPattern, variable: &Variable) -> bool {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } => Survey::of(pattern).mentions(variable),
        Filter { inner, .. }
        | Extend { inner, .. }
        | LeftJoin { left: inner, .. }
        | Minus { left: inner, .. } => can_be_given(inner, variable),
        Join { left, right } => {
            let sides = [left, right];
            let mut mentioning = sides
                .iter()
                .filter(|side| Survey::of(side).mentions(variable));
            mentioning.clone().next().is_some()
                && mentioning.all(|side| can_be_given(side, variable))
        }
        _ => false,
    }
}
