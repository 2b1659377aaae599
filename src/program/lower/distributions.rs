//! Distributions, with their parameters checked.

use super::constants::{Constants, arguments};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::sample::distribution::{Bucket, Distribution};

pub const DISTRIBUTIONS: [&str; 6] = [
    "normal",
    "lognormal",
    "poisson",
    "zipf",
    "geometric",
    "histogram",
];

/// How a distribution's parameters map to the whole numbers that are drawn.
pub struct Axis<'a> {
    /// How many of them make 1.
    pub unit: f64,
    /// Reads a value, such as a mean or a bucket's bound.
    pub place: &'a dyn Fn(&Expr) -> Result<f64>,
}

/// A distribution over counts or positions.
pub fn ranked(constants: &Constants, expr: &Expr) -> Result<Distribution> {
    along(
        constants,
        expr,
        &Axis {
            unit: 1.0,
            place: &|expr| constants.number(expr),
        },
    )
}

pub fn along(constants: &Constants, expr: &Expr, axis: &Axis) -> Result<Distribution> {
    let expr = constants.resolved(expr)?;
    let listed = || format!("the distributions are {}", DISTRIBUTIONS.join(", "));
    let Syntax::Call(function, given) = &expr.form else {
        return Err(constants.mismatch(expr, "a distribution").help(listed()));
    };
    Ok(match function.to_lowercase().as_str() {
        "normal" => {
            let [mean, deviation] = arguments(expr, "normal(mean, deviation)")?;
            let is_valid = |deviation| deviation == 0.0 || (1e-30..1e30).contains(&deviation);
            let deviation =
                constants.number_where(deviation, is_valid, "a deviation, 0 or more")?;
            Distribution::Normal {
                mean: (axis.place)(mean)?.clamp(-1e37, 1e37),
                deviation: deviation * axis.unit,
            }
        }
        "lognormal" => {
            let [mean, deviation] = arguments(expr, "lognormal(mean, deviation)")?;
            let mean = constants.number_where(
                mean,
                |mean| mean.abs() <= 80.0,
                "the mean of the logarithm, from -80 to 80",
            )?;
            let is_valid = |deviation| (1e-30..1e3).contains(&deviation);
            let deviation = constants.number_where(
                deviation,
                is_valid,
                "the deviation of the logarithm, above 0",
            )?;
            Distribution::LogNormal {
                mean: mean + axis.unit.ln(),
                deviation,
            }
        }
        "poisson" => {
            let [mean] = arguments(expr, "poisson(mean)")?;
            let mean = constants.number_where(
                mean,
                |mean| (0.0..=1e9).contains(&mean),
                "a mean from 0 to 1e9",
            )?;
            Distribution::Poisson((mean * axis.unit).min(1e12))
        }
        "zipf" => {
            let [exponent] = arguments(expr, "zipf(exponent)")?;
            let is_valid = |exponent| (0.0..=50.0).contains(&exponent);
            Distribution::Zipf(constants.number_where(
                exponent,
                is_valid,
                "an exponent from 0 to 50",
            )?)
        }
        "geometric" => {
            let [chance] = arguments(expr, "geometric(chance)")?;
            let is_valid = |chance| (1e-30..=1.0).contains(&chance);
            let chance = constants.number_where(chance, is_valid, "a chance above 0, at most 1")?;
            Distribution::Geometric(-((-chance).ln_1p() / axis.unit).exp_m1())
        }
        "histogram" => {
            let buckets = given.iter().map(|written| bucket(constants, written, axis));
            let mut buckets = buckets.collect::<Result<Vec<_>>>()?;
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

fn bucket(constants: &Constants, bucket: &Expr, axis: &Axis) -> Result<Bucket> {
    let Syntax::Binary(values, Operator::Weight, weight) = &bucket.form else {
        return Err(constants
            .mismatch(bucket, "a value and its weight")
            .help("write `histogram(1 => 70, 2-5 => 30)`"));
    };
    let place = |expr| (axis.place)(expr).map(|place| place.round().clamp(-1e37, 1e37) as i128);
    let [low, high] = match &constants.resolved(values)?.form {
        Syntax::Text(_) | Syntax::Name(_) if place(values).is_err() => {
            let help =
                r#"to weigh listed values, write the sampler `choice("a" => 70, "b" => 30)`"#;
            return Err(constants.mismatch(values, "a number or a date").help(help));
        }
        Syntax::Binary(low, Operator::Range, high) => [place(low)?, place(high)?],
        _ => [place(values)?; 2],
    };
    if low > high {
        return Err(constants.reversed(values));
    }
    Ok(Bucket {
        low,
        high,
        weight: constants.weight(weight)?,
    })
}
