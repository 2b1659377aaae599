//! The counts and sums of a `GROUP BY`.

use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression};

use super::condition::{ALWAYS, Sign};
use super::eliminate::exists;
use super::formula::{Formula, Side};
use crate::shacl::model::{Aggregate, Operator, Path, Query};

/// A count or a sum over `rows`, whose own variables are `new`, as a route from `$this`.
pub fn total(aggregate: &AggregateExpression, rows: &Formula, new: &[Variable]) -> Option<Side> {
    let (function, end) = match (aggregate, new) {
        (AggregateExpression::CountSolutions { .. }, [only]) => (Aggregate::Count, only),
        (
            AggregateExpression::FunctionCall {
                name,
                expr: Expression::Variable(end),
                distinct,
            },
            _,
        ) => match name {
            AggregateFunction::Count if *distinct || new.len() == 1 => (Aggregate::Count, end),
            AggregateFunction::Sum if !distinct => (Aggregate::Sum, end),
            _ => return None,
        },
        _ => return None,
    };
    // Without it, a value that two branches lead to counts twice.
    let is_distinct = matches!(
        aggregate,
        AggregateExpression::FunctionCall { distinct: true, .. }
    );
    let this = Query::this();
    let mut route = None;
    let mut guard = ALWAYS;
    for part in exists(rows.clone(), |it| *it == this || it == end).into_conjuncts() {
        match part {
            Formula::Is(variable, condition) if variable == *end => guard = condition,
            Formula::Link(Sign::Holds, link) if route.is_none() => {
                route = Some(link.way_to(end)?.route);
            }
            Formula::Any(ways) if route.is_none() && is_distinct => {
                let paths = ways.iter().map(|way| match way {
                    Formula::Link(Sign::Holds, link) => Some(link.way_to(end)?.route)
                        .filter(|it| !it.has_guards())?
                        .path(),
                    _ => None,
                });
                route = Some(Path::Alternative(paths.collect::<Option<_>>()?).into());
            }
            _ => return None,
        }
    }
    let mut route = route?.guarded(guard);
    route.aggregate = Some(function);
    Some(Side { start: this, route })
}

/// For a count within groups that have further keys: that a row's group has another member.
/// `loose` are the variables of the rows that are no keys.
pub fn another_member(
    aggregate: &AggregateExpression,
    rows: &Formula,
    loose: &[Variable],
) -> Option<Formula> {
    let [member] = loose else {
        return None;
    };
    let counts_members = match aggregate {
        AggregateExpression::CountSolutions { .. } => true,
        AggregateExpression::FunctionCall { name, expr, .. } => {
            *name == AggregateFunction::Count && *expr == Expression::Variable(member.clone())
        }
    };
    let other = Variable::new_unchecked(format!("-other-{}", member.as_str()));
    let differs = Formula::link(
        member.clone().into(),
        Operator::NotEqual,
        other.clone().into(),
    );
    counts_members.then(|| Formula::all([rows.clone().renamed(member, &other), differs]))
}
