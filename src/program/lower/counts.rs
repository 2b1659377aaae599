//! Numbers, counts and distributions.

use super::Lowerer;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast;
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::plan::print;
use crate::program::command::Amount;
use crate::sample::count::{Count, MOST};
use crate::sample::distribution::{Bucket, Distribution};
use crate::sample::stream::Key;

pub const DISTRIBUTIONS: [&str; 6] = [
    "normal",
    "lognormal",
    "poisson",
    "zipf",
    "geometric",
    "histogram",
];

/// Where a `zipf` count ends if `WITHIN` does not say; its mean may be infinite otherwise.
const ZIPF_LIMIT: u64 = 1000;

/// How a distribution's parameters map to the whole numbers that are drawn.
pub struct Axis<'a> {
    /// How many of them make 1.
    pub unit: f64,
    /// Reads a value, such as a mean or a bucket's bound.
    pub place: &'a dyn Fn(&Expr) -> Result<f64>,
}

/// The arguments of a call, if there are `N`.
pub fn arguments<'e, const N: usize>(call: &'e Expr, usage: &str) -> Result<&'e [Expr; N]> {
    let given = if let Syntax::Call(_, arguments) = &call.form {
        &arguments[..]
    } else {
        &[]
    };
    given.try_into().map_err(|_| {
        let plural = if N == 1 { "" } else { "s" };
        Diagnostic::at(
            &call.span,
            format!("expected {N} argument{plural}, found {}", given.len()),
        )
        .help(format!("write `{usage}`"))
    })
}

impl Lowerer<'_> {
    pub(super) fn text_of(&self, expr: &Expr) -> String {
        print::expr(expr, &self.plan.prefixes)
    }

    pub(super) fn mismatch(&self, expr: &Expr, expected: &str) -> Diagnostic {
        let error = Diagnostic::at(
            &expr.span,
            format!("expected {expected}, found `{}`", self.text_of(expr)),
        );
        match self.subtraction(expr) {
            Some(advice) => error.help(advice),
            None => error,
        }
    }

    /// How to subtract, if this is a range that looks like a subtraction.
    pub(super) fn subtraction(&self, range: &Expr) -> Option<String> {
        let Syntax::Binary(left, Operator::Range, right) = &range.form else {
            return None;
        };
        let negated = match &right.form {
            Syntax::Number(number) if !number.starts_with(['+', '-']) => format!("-{number}"),
            Syntax::Binary(..) => format!("-1 * ({})", self.text_of(right)),
            _ => format!("-1 * {}", self.text_of(right)),
        };
        let is_plain = matches!(
            left.form,
            Syntax::Number(_) | Syntax::Percent(_) | Syntax::Text(_)
        );
        (!is_plain).then(|| {
            format!(
                "`-` makes a range, and never subtracts: to subtract, write `{} + {negated}`",
                self.text_of(left)
            )
        })
    }

    /// Notes a count that may have rounded to nothing, or may be meant as a subtraction.
    pub(super) fn note_count(&mut self, written: &Expr, count: &Count) {
        self.note_rounding(written, count.bounds().1);
        if let Ok(range) = self.resolved(written)
            && let Syntax::Binary(low, Operator::Range, high) = &range.form
            && matches!((&low.form, &high.form), (Syntax::Param(name), Syntax::Number(_)) if name == "scale")
            && let Some(advice) = self.subtraction(range)
        {
            let (low, high) = count.bounds();
            let warning =
                Diagnostic::warning(format!("this count is the range from {low} to {high}"));
            self.warnings
                .push(warning.label(&range.span, "here").help(advice));
        }
    }

    pub(super) fn note_rounding(&mut self, count: &Expr, rounded: u64) {
        if let Ok(exact) = self.unrounded(count) {
            self.roundings.note(&count.span, exact, rounded);
        }
    }

    /// The greatest value of a count, before `round` and `floor`.
    fn unrounded(&self, count: &Expr) -> Result<f64> {
        let count = self.resolved(count)?;
        match &count.form {
            Syntax::Binary(_, Operator::Range, high) => self.unrounded(high),
            Syntax::Call(function, arguments)
                if arguments.len() == 1
                    && (function.eq_ignore_ascii_case("round")
                        || function.eq_ignore_ascii_case("floor")) =>
            {
                self.unrounded(&arguments[0])
            }
            _ => self.number(count),
        }
    }

    pub(super) fn number(&self, expr: &Expr) -> Result<f64> {
        let parse = |text: &str| text.replace('_', "").parse::<f64>().unwrap_or(f64::NAN);
        let resolved = self.resolved(expr)?;
        let number = match &resolved.form {
            Syntax::Number(text) => parse(text),
            Syntax::Percent(text) => parse(text) / 100.0,
            Syntax::Binary(a, Operator::Plus, b) => self.number(a)? + self.number(b)?,
            Syntax::Binary(a, Operator::Times, b) => self.number(a)? * self.number(b)?,
            Syntax::Binary(a, Operator::Divide, b) => self.number(a)? / self.number(b)?,
            Syntax::Call(function, _)
                if function.eq_ignore_ascii_case("max") || function.eq_ignore_ascii_case("min") =>
            {
                let [a, b] = arguments(resolved, &format!("{function}(a, b)"))?;
                (if function.eq_ignore_ascii_case("max") {
                    f64::max
                } else {
                    f64::min
                })(self.number(a)?, self.number(b)?)
            }
            Syntax::Call(function, _) if function.eq_ignore_ascii_case("round") => self
                .number(&arguments::<1>(resolved, "round(a)")?[0])?
                .round(),
            Syntax::Call(function, _) if function.eq_ignore_ascii_case("floor") => self
                .number(&arguments::<1>(resolved, "floor(a)")?[0])?
                .floor(),
            _ => return Err(self.mismatch(resolved, "a number")),
        };
        if number.is_finite() {
            Ok(number)
        } else {
            Err(Diagnostic::at(&expr.span, "this is not a finite number"))
        }
    }

    /// A computed number is rounded; one that is typed must be whole.
    pub(super) fn whole(&self, expr: &Expr) -> Result<u64> {
        let number = self.number(expr)?;
        if number < 0.0
            || (number.fract() != 0.0
                && matches!(expr.form, Syntax::Number(_) | Syntax::Percent(_)))
        {
            Err(self.mismatch(expr, "a whole number, 0 or more"))
        } else if number > MOST as f64 {
            Err(Diagnostic::at(
                &expr.span,
                format!("this count is {number:e}; the limit is {MOST}"),
            ))
        } else {
            Ok(number.round() as u64)
        }
    }

    pub(super) fn weight(&self, expr: &Expr) -> Result<f64> {
        Some(self.number(expr)?)
            .filter(|weight| (0.0..1e100).contains(weight))
            .ok_or_else(|| self.mismatch(expr, "a weight, 0 or more"))
    }

    pub(super) fn reversed(&self, range: &Expr) -> Diagnostic {
        Diagnostic::at(
            &range.span,
            format!("the range `{}` is reversed", self.text_of(range)),
        )
        .help(
            self.subtraction(range)
                .unwrap_or("put the smaller bound first".into()),
        )
    }

    /// `2`, `2-4`, and with `may_be_open` also `2-*`.
    fn bounds(&self, expr: &Expr, may_be_open: bool) -> Result<(u64, u64)> {
        let resolved = self.resolved(expr)?;
        let Syntax::Binary(low, Operator::Range, high) = &resolved.form else {
            return self.whole(expr).map(|count| (count, count));
        };
        let bounds = (
            self.whole(low)?,
            if may_be_open && matches!(high.form, Syntax::Open) {
                MOST
            } else {
                self.whole(high)?
            },
        );
        if bounds.0 <= bounds.1 {
            Ok(bounds)
        } else {
            Err(self.reversed(resolved))
        }
    }

    fn share(&self, expr: &Expr) -> Result<f64> {
        Some(self.number(expr)?)
            .filter(|share| (0.0..=1.0).contains(share))
            .ok_or_else(|| self.mismatch(expr, "a share from 0% to 100%"))
    }

    fn within(&self, amount: &ast::Amount) -> Result<(u64, u64)> {
        amount
            .within
            .as_ref()
            .map_or(Ok((0, MOST)), |within| self.bounds(within, true))
    }

    /// The count, and the least that its `WITHIN` allows.
    pub(super) fn count(&self, amount: &ast::Amount) -> Result<(Count, u64)> {
        let ((least, most), expr) = (self.within(amount)?, self.resolved(&amount.count)?);
        let count = match &expr.form {
            Syntax::Percent(_) => Some(Count::Chance(self.share(expr)?)),
            Syntax::Call(function, _) if function.eq_ignore_ascii_case("chance") => Some(
                Count::Chance(self.share(&arguments::<1>(expr, "chance(80%)")?[0])?),
            ),
            Syntax::Call(function, _)
                if !["min", "max", "round", "floor"]
                    .contains(&function.to_lowercase().as_str()) =>
            {
                let distribution = self.ranked_distribution(expr)?;
                let most = if matches!(distribution, Distribution::Zipf(_)) && most == MOST {
                    ZIPF_LIMIT.max(least)
                } else {
                    most
                };
                let (low, high) = distribution.support();
                let (low, high) = (low.max(least.into()), high.min(most.into()));
                let has_mass = distribution
                    .draw(&mut Key::seed(0).stream(0), low, high)
                    .is_some();
                has_mass.then_some(Count::Truncated(distribution, low as u64, high as u64))
            }
            Syntax::Text(_)
            | Syntax::Name(_)
            | Syntax::Boolean(_)
            | Syntax::Typed(..)
            | Syntax::Tagged(..)
            | Syntax::Variable(_) => {
                return Err(self.mismatch(expr, "a count").help(
                    "a count is a number such as 3, a range such as 2-4, or a chance such as 80%",
                ));
            }
            _ => Some(
                self.bounds(&amount.count, false)
                    .map(|(low, high)| Count::Range(low, high))?,
            ),
        };
        let is_inside = |count: &Count| least <= count.bounds().0 && count.bounds().1 <= most;
        match (count.filter(is_inside), &amount.within) {
            (Some(count), _) => Ok((count, least)),
            (None, None) => Err(Diagnostic::at(
                &expr.span,
                "this distribution never gives a count of 0 or more",
            )),
            (None, Some(within)) => {
                let message = format!(
                    "the count `{}` leaves WITHIN {}",
                    self.text_of(expr),
                    self.text_of(within)
                );
                Err(Diagnostic::error(message).label(&expr.span, "this count").label(&within.span, "what the shape allows").help(
                    "to break the shape on purpose, write the plan with `graphplan compile` and widen or delete this WITHIN there",
                ))
            }
        }
    }

    /// What a `FOR` takes, where a percentage is a share of the results.
    pub(super) fn amount(&self, amount: Option<&ast::Amount>) -> Result<(Amount, u64)> {
        let Some(amount) = amount else {
            return Ok((Amount::Each, 0));
        };
        let expr = self.resolved(&amount.count)?;
        let (low, high) = match &expr.form {
            Syntax::Binary(low, Operator::Range, high) => {
                (self.resolved(low)?, self.resolved(high)?)
            }
            _ => (expr, expr),
        };
        match (&low.form, &high.form) {
            (Syntax::Percent(_), Syntax::Percent(_)) if self.share(low)? > self.share(high)? => {
                Err(self.reversed(expr))
            }
            (Syntax::Percent(_), Syntax::Percent(_)) => {
                let (least, most) = self.within(amount)?;
                Ok((
                    Amount::Share(self.share(low)?, self.share(high)?, most),
                    least,
                ))
            }
            (Syntax::Percent(_), _) | (_, Syntax::Percent(_)) => Err(Diagnostic::at(
                &expr.span,
                "one bound is a share and the other a count",
            )
            .help("write `10%-20%` or `10-20`")),
            _ => self
                .count(amount)
                .map(|(count, least)| (Amount::Count(count), least)),
        }
    }

    /// A distribution over counts or positions.
    pub(super) fn ranked_distribution(&self, expr: &Expr) -> Result<Distribution> {
        self.distribution(
            expr,
            &Axis {
                unit: 1.0,
                place: &|expr| self.number(expr),
            },
        )
    }

    pub(super) fn distribution(&self, expr: &Expr, axis: &Axis) -> Result<Distribution> {
        let expr = self.resolved(expr)?;
        let listed = || format!("the distributions are {}", DISTRIBUTIONS.join(", "));
        let Syntax::Call(function, given) = &expr.form else {
            return Err(self.mismatch(expr, "a distribution").help(listed()));
        };
        let checked = |expr: &Expr, is_valid: fn(f64) -> bool, expected: &str| {
            Some(self.number(expr)?)
                .filter(|&number| is_valid(number))
                .ok_or_else(|| self.mismatch(expr, expected))
        };
        Ok(match function.to_lowercase().as_str() {
            "normal" => {
                let [mean, deviation] = arguments(expr, "normal(mean, deviation)")?;
                let deviation = checked(
                    deviation,
                    |sd| sd == 0.0 || (1e-30..1e30).contains(&sd),
                    "a deviation, 0 or more",
                )?;
                Distribution::Normal {
                    mean: (axis.place)(mean)?.clamp(-1e37, 1e37),
                    deviation: deviation * axis.unit,
                }
            }
            "lognormal" => {
                let [mean, deviation] = arguments(expr, "lognormal(mean, deviation)")?;
                Distribution::LogNormal {
                    mean: checked(
                        mean,
                        |mean| mean.abs() <= 80.0,
                        "the mean of the logarithm, from -80 to 80",
                    )? + axis.unit.ln(),
                    deviation: checked(
                        deviation,
                        |sd| (1e-30..1e3).contains(&sd),
                        "the deviation of the logarithm, above 0",
                    )?,
                }
            }
            "poisson" => {
                let mean = checked(
                    &arguments::<1>(expr, "poisson(mean)")?[0],
                    |mean| (0.0..=1e9).contains(&mean),
                    "a mean from 0 to 1e9",
                )?;
                Distribution::Poisson((mean * axis.unit).min(1e12))
            }
            "zipf" => Distribution::Zipf(checked(
                &arguments::<1>(expr, "zipf(exponent)")?[0],
                |exponent| (0.0..=50.0).contains(&exponent),
                "an exponent from 0 to 50",
            )?),
            "geometric" => {
                let [chance] = arguments(expr, "geometric(chance)")?;
                let chance = checked(
                    chance,
                    |chance| (1e-30..=1.0).contains(&chance),
                    "a chance above 0, at most 1",
                )?;
                Distribution::Geometric(-((-chance).ln_1p() / axis.unit).exp_m1())
            }
            "histogram" => {
                let mut buckets = given
                    .iter()
                    .map(|bucket| self.bucket(bucket, axis))
                    .collect::<Result<Vec<_>>>()?;
                buckets.retain(|bucket| bucket.weight > 0.0);
                if buckets.is_empty() {
                    return Err(Diagnostic::at(
                        &expr.span,
                        "this histogram has no weight above 0",
                    ));
                }
                Distribution::Histogram(buckets)
            }
            _ => {
                let error = Diagnostic::at(
                    &expr.span,
                    format!("`{function}` is not a count or a distribution"),
                );
                return Err(error
                    .help(listed())
                    .suggest(function, DISTRIBUTIONS.into_iter().chain(["chance"])));
            }
        })
    }

    fn bucket(&self, bucket: &Expr, axis: &Axis) -> Result<Bucket> {
        let Syntax::Binary(values, Operator::Weight, weight) = &bucket.form else {
            return Err(self
                .mismatch(bucket, "a value and its weight")
                .help("write `histogram(1 => 70, 2-5 => 30)`"));
        };
        let place = |expr| (axis.place)(expr).map(|place| place.round().clamp(-1e37, 1e37) as i128);
        let (low, high) = match &self.resolved(values)?.form {
            Syntax::Text(_) | Syntax::Name(_) if place(values).is_err() => {
                return Err(self.mismatch(values, "a number or a date").help(
                    r#"to weigh listed values, write the sampler `choice("a" => 70, "b" => 30)`"#,
                ));
            }
            Syntax::Binary(low, Operator::Range, high) => (place(low)?, place(high)?),
            _ => (place(values)?, place(values)?),
        };
        if low > high {
            Err(self.reversed(values))
        } else {
            Ok(Bucket {
                low,
                high,
                weight: self.weight(weight)?,
            })
        }
    }
}
