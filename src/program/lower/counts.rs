//! Counts, and what a `FOR` takes. A count never leaves its `WITHIN`.

use std::ops::RangeInclusive;

use super::constants::{ARITHMETIC, Constants, arguments};
use super::distributions;
use super::lowering::Lowering;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast;
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::program::command::Amount;
use crate::sample::count::{Count, MOST};
use crate::sample::distribution::Distribution;
use crate::sample::stream::Key;

/// Where a `zipf` count ends if `WITHIN` does not say; its mean may be infinite otherwise.
const ZIPF_LIMIT: u64 = 1000;

/// What an amount's `WITHIN` allows.
pub fn within(constants: &Constants, amount: &ast::Amount) -> Result<RangeInclusive<u64>> {
    let Some(within) = &amount.within else {
        return Ok(0..=MOST);
    };
    match &constants.resolved(within)?.form {
        Syntax::Binary(low, Operator::Range, high) if matches!(high.form, Syntax::Open) => {
            Ok(constants.whole(low)?..=MOST)
        }
        _ => bounds(constants, within),
    }
}

/// `2` or `2-4`.
pub fn bounds(constants: &Constants, expr: &Expr) -> Result<RangeInclusive<u64>> {
    let resolved = constants.resolved(expr)?;
    let Syntax::Binary(low, Operator::Range, high) = &resolved.form else {
        return constants.whole(expr).map(|count| count..=count);
    };
    let bounds = constants.whole(low)?..=constants.whole(high)?;
    if bounds.is_empty() {
        return Err(constants.reversed(resolved));
    }
    Ok(bounds)
}

pub fn share(constants: &Constants, expr: &Expr) -> Result<f64> {
    constants.number_where(
        expr,
        |share| (0.0..=1.0).contains(&share),
        "a share from 0% to 100%",
    )
}

pub fn count(cx: &mut Lowering, amount: &ast::Amount) -> Result<Count> {
    let constants = &cx.constants;
    let allowed = within(constants, amount)?;
    let expr = constants.resolved(&amount.count)?;
    let count = match (&expr.form, expr.function().as_deref()) {
        (Syntax::Percent(_), _) => Some(Count::Chance(share(constants, expr)?)),
        (_, Some("chance")) => {
            let [chance] = arguments(expr, "chance(80%)")?;
            Some(Count::Chance(share(constants, chance)?))
        }
        (_, Some(function)) if !ARITHMETIC.contains(&function) => {
            truncated(distributions::ranked(constants, expr)?, &allowed)
        }
        (
            Syntax::Computed(_)
            | Syntax::Each
            | Syntax::Text(_)
            | Syntax::Name(_)
            | Syntax::Boolean(_)
            | Syntax::Typed(..)
            | Syntax::Tagged(..)
            | Syntax::Variable(_),
            _,
        ) => {
            let help = "a count is a number such as 3, a range such as 2-4, a chance such as 80%, or a formula such as `(= ex:rooms * 2)`";
            return Err(constants.mismatch(expr, "a count").help(help));
        }
        _ => {
            let bounds = bounds(constants, &amount.count)?;
            Some(Count::Range(*bounds.start(), *bounds.end()))
        }
    };
    let is_inside =
        |count: &Count| allowed.contains(&count.bounds().0) && allowed.contains(&count.bounds().1);
    let Some(count) = count.filter(is_inside) else {
        return Err(outside(constants, expr, amount));
    };
    note_rounding(cx, &amount.count, count.bounds().1);
    warn_of_subtraction(cx, &amount.count, &count);
    Ok(count)
}

/// `None` if it gives no count that is allowed.
fn truncated(distribution: Distribution, allowed: &RangeInclusive<u64>) -> Option<Count> {
    let most = match distribution {
        Distribution::Zipf(_) if *allowed.end() == MOST => ZIPF_LIMIT.max(*allowed.start()),
        _ => *allowed.end(),
    };
    let (lowest, highest) = distribution.support();
    let low = lowest.max((*allowed.start()).into());
    let high = highest.min(most.into());
    distribution.draw(&mut Key::seed(0).stream(0), low, high)?;
    Some(Count::Truncated(distribution, low as u64, high as u64))
}

fn outside(constants: &Constants, count: &Expr, amount: &ast::Amount) -> Diagnostic {
    let Some(within) = &amount.within else {
        return Diagnostic::at(
            &count.span,
            "this distribution never gives a count of 0 or more",
        );
    };
    Diagnostic::error(format!("the count `{}` leaves WITHIN {}", constants.text_of(count), constants.text_of(within)))
        .label(&count.span, "this count")
        .label(&within.span, "what the shape allows")
        .help("to break the shape on purpose, write the plan with `graphplan compile` and widen or delete this WITHIN there")
}

/// What a `FOR` takes, where a percentage is a share of the results.
pub fn amount(cx: &mut Lowering, amount: &ast::Amount) -> Result<Amount> {
    let constants = &cx.constants;
    let expr = constants.resolved(&amount.count)?;
    let [low, high] = match &expr.form {
        Syntax::Binary(low, Operator::Range, high) => {
            [constants.resolved(low)?, constants.resolved(high)?]
        }
        _ => [expr; 2],
    };
    match (&low.form, &high.form) {
        (Syntax::Percent(_), Syntax::Percent(_)) => {
            let low = share(constants, low)?;
            let high = share(constants, high)?;
            if low > high {
                return Err(constants.reversed(expr));
            }
            Ok(Amount::Share {
                low,
                high,
                most: *within(constants, amount)?.end(),
            })
        }
        (Syntax::Percent(_), _) | (_, Syntax::Percent(_)) => Err(Diagnostic::at(
            &expr.span,
            "one bound is a share and the other a count",
        )
        .help("write `10%-20%` or `10-20`")),
        _ => count(cx, amount).map(Amount::Count),
    }
}

/// Notes a count that may have rounded to nothing.
pub fn note_rounding(cx: &mut Lowering, count: &Expr, rounded: u64) {
    if let Ok(exact) = unrounded(&cx.constants, count) {
        cx.notices.note_rounding(&count.span, exact, rounded);
    }
}

/// The greatest value of a count, before `round` and `floor`.
fn unrounded(constants: &Constants, count: &Expr) -> Result<f64> {
    let count = constants.resolved(count)?;
    if let Syntax::Binary(_, Operator::Range, high) = &count.form {
        return unrounded(constants, high);
    }
    match (count.function().as_deref(), count.arguments()) {
        (Some("round" | "floor"), [inner]) => unrounded(constants, inner),
        _ => constants.number(count),
    }
}

/// `$scale - 200` is a valid range at a small scale, and is hardly ever meant as one.
fn warn_of_subtraction(cx: &mut Lowering, written: &Expr, count: &Count) {
    if let Ok(range) = cx.constants.resolved(written)
        && let Syntax::Binary(low, Operator::Range, high) = &range.form
        && matches!((&low.form, &high.form), (Syntax::Param(name), Syntax::Number(_)) if name == "scale")
        && let Some(advice) = cx.constants.subtraction(range)
    {
        let (low, high) = count.bounds();
        let warning = Diagnostic::warning(format!("this count is the range from {low} to {high}"));
        cx.notices
            .warn(warning.label(&range.span, "here").help(advice));
    }
}
