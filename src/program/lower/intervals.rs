//! Samplers of numbers, dates, times and durations.

use oxrdf::NamedNode;

use super::Lowerer;
use super::counts::{Axis, arguments};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::{Expr, Syntax};
use crate::rdf::vocab::{self, XSD};
use crate::sample::distribution::Distribution;
use crate::sample::grid::{Grid, fraction_digits};
use crate::sample::stream::Key;
use crate::sample::value::{Form, Interval};

/// Each sampler, the XSD datatype of its values, and two bounds as an example.
pub const INTERVALS: [(&str, &str, &str); 14] = [
    ("int", "integer", "1, 10"),
    ("decimal", "decimal", "0.00, 9.99"),
    ("double", "double", "0.00, 9.99"),
    ("float", "float", "0.00, 9.99"),
    ("date", "date", r#""2020-01-01", "2024-12-31""#),
    (
        "dateTime",
        "dateTime",
        r#""2020-01-01T00:00:00Z", "2024-12-31T23:59:59Z""#,
    ),
    ("time", "time", r#""08:00:00", "17:30:00""#),
    ("gYear", "gYear", r#""1990", "2024""#),
    ("gYearMonth", "gYearMonth", r#""2020-01", "2024-12""#),
    ("gMonth", "gMonth", r#""--01", "--12""#),
    ("gMonthDay", "gMonthDay", r#""--01-01", "--12-31""#),
    ("gDay", "gDay", r#""---01", "---31""#),
    ("duration", "duration", r#""PT1M", "P1D""#),
    ("yearMonthDuration", "yearMonthDuration", r#""P1M", "P10Y""#),
];

/// Digits after the point where neither bound has any.
const DEFAULT_DIGITS: u32 = 2;

impl Lowerer<'_> {
    pub(super) fn interval(
        &mut self,
        call: &Expr,
        (function, datatype, example): (&str, &str, &str),
    ) -> Result<Interval> {
        let usage = format!("{function}({example})");
        let [low, high] = arguments(call, &usage)?;
        let is_open = matches!(self.resolved(high)?.form, Syntax::Open);
        let texts = [
            self.bound_text(low)?,
            self.bound_text(if is_open { low } else { high })?,
        ];
        let digits = texts
            .iter()
            .flatten()
            .map(|text| fraction_digits(text))
            .max()
            .filter(|&digits| digits > 0);
        let grid = Grid::of(datatype, digits.unwrap_or(DEFAULT_DIGITS)).unwrap_or(Grid::Number(0));
        let place = |bound, is_upper| {
            self.place(bound, grid, is_upper).map_err(|error| {
                error.help(
                    self.subtraction(bound)
                        .unwrap_or(format!("write `{usage}`")),
                )
            })
        };
        let (first, zone) = place(low, false)?;
        let (last, last_zone) = match is_open {
            true => (
                grid.everyday()
                    .1
                    .max(first + grid.everyday().2)
                    .min(grid.limits().1),
                zone.clone(),
            ),
            false => place(high, true)?,
        };
        if zone != last_zone {
            return Err(
                Diagnostic::at(&call.span, "the two bounds are in different time zones")
                    .help("give both the same one, or none"),
            );
        } else if first > last {
            return Err(self.reversed(call));
        }
        let form = self.tables.form(Form::Typed(vocab::term(XSD, datatype)));
        Ok(Interval {
            grid,
            low: first,
            high: last,
            is_open,
            zone,
            form,
            by: None,
        })
    }

    /// A bound as it was typed; `None` for a computed one.
    fn bound_text(&self, bound: &Expr) -> Result<Option<String>> {
        Ok(match &self.resolved(bound)?.form {
            Syntax::Number(text) => Some(text.replace('_', "")),
            Syntax::Text(text) => Some(text.clone()),
            Syntax::Typed(inner, _) => self.bound_text(inner)?,
            _ => None,
        })
    }

    fn place(&self, bound: &Expr, grid: Grid, is_upper: bool) -> Result<(i128, String)> {
        let text = match (self.bound_text(bound)?, grid) {
            (Some(day), Grid::DateTime) if day.len() == 10 => {
                format!("{day}T{}", if is_upper { "23:59:59" } else { "00:00:00" })
            }
            (Some(text), _) => text,
            (None, Grid::Number(digits)) => format!("{:.*}", digits as usize, self.number(bound)?),
            (None, _) => String::new(),
        };
        let expected = match grid {
            Grid::Number(0) => "a whole number of at most 36 digits",
            Grid::Number(_) => "a number of at most 36 digits, 18 after the point",
            Grid::Seconds => "a duration in days, hours, minutes and whole seconds",
            Grid::Months => "a duration in years and months",
            _ => "a real date or time, in whole seconds and within the years 0001 to 9999",
        };
        grid.parse(&text)
            .map(|(units, zone)| (units, zone.to_owned()))
            .ok_or_else(|| self.mismatch(bound, expected))
    }

    pub(super) fn skew(&mut self, interval: &mut Interval, by: &Expr) -> Result<()> {
        let (grid, unit) = (interval.grid, interval.grid.unit() as f64);
        let is_number = matches!(grid, Grid::Number(_));
        let place = |expr: &Expr| {
            if is_number {
                Ok(self.number(expr)? * unit)
            } else {
                Ok(self.place(expr, grid, false)?.0 as f64)
            }
        };
        let distribution = self.distribution(
            by,
            &Axis {
                unit,
                place: &place,
            },
        )?;
        // Ranks count from the lower bound, and so do lengths of time.
        let origin = match distribution {
            Distribution::Zipf(_) => interval.low - 1,
            Distribution::Geometric(_) => interval.low,
            Distribution::Poisson(_) | Distribution::LogNormal { .. } if grid.has_zone() => {
                interval.low
            }
            _ => 0,
        };
        if distribution
            .draw(
                &mut Key::seed(0).stream(0),
                interval.low - origin,
                interval.high - origin,
            )
            .is_none()
        {
            return Err(Diagnostic::at(
                &by.span,
                "this distribution never gives a value between the sampler's bounds",
            ));
        }
        if let Distribution::Normal { mean, deviation } = distribution
            && (interval.low as f64 - mean).max(mean - interval.high as f64) > 3.0 * deviation
        {
            let warning = Diagnostic::warning(
                "this mean is far outside the sampler's bounds, so the values crowd at one of them",
            );
            self.warnings.push(
                warning
                    .label(&by.span, "here")
                    .help("move the mean, or widen the bounds"),
            );
        }
        interval.by = Some((distribution, origin));
        Ok(())
    }
}

/// The sampler from `low` to `high` (`None` is `*`) of a datatype that has a grid.
pub fn interval_expr(
    datatype: &NamedNode,
    grid: Grid,
    low: i128,
    high: Option<i128>,
    zone: &str,
) -> Expr {
    // A decimal without digits after the point is a whole number by another name.
    let is_natural = |&&(_, own, _): &&(&str, &str, &str)| {
        own == vocab::local_name(datatype.as_str()) && grid != Grid::Number(0)
    };
    let has_grid = |&&(_, own, _): &&(&str, &str, &str)| Grid::of(own, 0) == Some(grid.sort());
    let (function, own, _) = INTERVALS
        .iter()
        .find(is_natural)
        .or(INTERVALS.iter().find(has_grid))
        .unwrap_or(&INTERVALS[0]);
    let bound = |units| match grid {
        Grid::Number(_) => Expr::number(grid.text(units)),
        _ => Expr::text(grid.text(units) + zone),
    };
    let call = Expr::call(
        function,
        [bound(low), high.map_or(Syntax::Open.into(), bound)],
    );
    if *datatype == vocab::term(XSD, own) {
        call
    } else {
        call.typed(datatype.clone())
    }
}
