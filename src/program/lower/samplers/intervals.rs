//! Samplers of numbers, dates, times and durations.

use oxrdf::NamedNode;

use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::constants::{Constants, arguments};
use crate::program::lower::distributions::{self, Axis};
use crate::program::lower::lowering::Lowering;
use crate::rdf::vocab::{self, XSD};
use crate::sample::distribution::Distribution;
use crate::sample::grid::{Grid, fraction_digits};
use crate::sample::stream::Key;
use crate::sample::value::{Form, Interval};

pub struct Signature {
    pub function: &'static str,
    /// The XSD datatype of its values.
    datatype: &'static str,
    /// Two bounds, as an example.
    example: &'static str,
}

const fn signature(
    function: &'static str,
    datatype: &'static str,
    example: &'static str,
) -> Signature {
    Signature {
        function,
        datatype,
        example,
    }
}

pub const INTERVALS: [Signature; 14] = [
    signature("int", "integer", "1, 10"),
    signature("decimal", "decimal", "0.00, 9.99"),
    signature("double", "double", "0.00, 9.99"),
    signature("float", "float", "0.00, 9.99"),
    signature("date", "date", r#""2020-01-01", "2024-12-31""#),
    signature(
        "dateTime",
        "dateTime",
        r#""2020-01-01T00:00:00Z", "2024-12-31T23:59:59Z""#,
    ),
    signature("time", "time", r#""08:00:00", "17:30:00""#),
    signature("gYear", "gYear", r#""1990", "2024""#),
    signature("gYearMonth", "gYearMonth", r#""2020-01", "2024-12""#),
    signature("gMonth", "gMonth", r#""--01", "--12""#),
    signature("gMonthDay", "gMonthDay", r#""--01-01", "--12-31""#),
    signature("gDay", "gDay", r#""---01", "---31""#),
    signature("duration", "duration", r#""PT1M", "P1D""#),
    signature("yearMonthDuration", "yearMonthDuration", r#""P1M", "P10Y""#),
];

/// Digits after the point where neither bound has any.
const DEFAULT_DIGITS: u32 = 2;
/// The time that a day stands for, as the lower and as the upper bound of a `dateTime`.
const START_OF_DAY: &str = "00:00:00";
const END_OF_DAY: &str = "23:59:59";

/// A bound on its grid.
struct Bound {
    units: i128,
    zone: String,
}

pub fn interval(cx: &mut Lowering, call: &Expr, signature: &Signature) -> Result<Interval> {
    let constants = &cx.constants;
    let usage = format!("{}({})", signature.function, signature.example);
    let [low, high] = arguments(call, &usage)?;
    let is_open = matches!(constants.resolved(high)?.form, Syntax::Open);
    let texts = [typed_text(constants, low)?, typed_text(constants, high)?];
    let digits = texts
        .iter()
        .flatten()
        .map(|text| fraction_digits(text))
        .max()
        .filter(|&digits| digits > 0);
    let grid = Grid::of(signature.datatype, digits.unwrap_or(DEFAULT_DIGITS))
        .expect("each of these has a grid");
    let read = |written: &Expr, time_of_day| {
        let help = || {
            constants
                .subtraction(written)
                .unwrap_or(format!("write `{usage}`"))
        };
        bound(constants, written, grid, time_of_day).map_err(|error| error.help(help()))
    };
    let first = read(low, START_OF_DAY)?;
    let last = if is_open {
        everyday_end(grid, &first)
    } else {
        read(high, END_OF_DAY)?
    };
    if first.zone != last.zone {
        return Err(
            Diagnostic::at(&call.span, "the two bounds are in different time zones")
                .help("give both the same one, or none"),
        );
    }
    if first.units > last.units {
        return Err(constants.reversed(call));
    }
    Ok(Interval {
        grid,
        low: first.units,
        high: last.units,
        is_open,
        zone: first.zone,
        form: cx
            .tables
            .form(Form::Typed(vocab::term(XSD, signature.datatype))),
        by: None,
    })
}

fn everyday_end(grid: Grid, first: &Bound) -> Bound {
    let (_, end) = grid.everyday();
    let span = grid.everyday_span();
    Bound {
        units: end.max(first.units + span).min(grid.limits().1),
        zone: first.zone.clone(),
    }
}

/// A bound as it was typed; `None` for a computed one.
fn typed_text(constants: &Constants, bound: &Expr) -> Result<Option<String>> {
    Ok(match &constants.resolved(bound)?.form {
        Syntax::Number(text) => Some(text.replace('_', "")),
        Syntax::Text(text) => Some(text.clone()),
        Syntax::Typed(inner, _) => typed_text(constants, inner)?,
        _ => None,
    })
}

fn bound(constants: &Constants, written: &Expr, grid: Grid, time_of_day: &str) -> Result<Bound> {
    let text = match (typed_text(constants, written)?, grid) {
        (Some(day), Grid::DateTime) if day.len() == 10 => format!("{day}T{time_of_day}"),
        (Some(text), _) => text,
        (None, Grid::Number(digits)) => {
            format!("{:.*}", digits as usize, constants.number(written)?)
        }
        (None, _) => String::new(),
    };
    if let Some((units, zone)) = grid.parse(&text) {
        return Ok(Bound {
            units,
            zone: zone.to_owned(),
        });
    }
    let expected = match grid {
        Grid::Number(0) => "a whole number of at most 36 digits",
        Grid::Number(_) => "a number of at most 36 digits, 18 after the point",
        Grid::Seconds => "a duration in days, hours, minutes and whole seconds",
        Grid::Months => "a duration in years and months",
        _ => "a real date or time, in whole seconds and within the years 0001 to 9999",
    };
    Err(constants.mismatch(written, expected))
}

/// Gives an interval the distribution after its `BY`.
pub fn skew(cx: &mut Lowering, interval: &mut Interval, by: &Expr) -> Result<()> {
    let grid = interval.grid;
    let unit = grid.unit() as f64;
    let place = |expr: &Expr| match grid {
        Grid::Number(_) => Ok(cx.constants.number(expr)? * unit),
        _ => Ok(bound(&cx.constants, expr, grid, START_OF_DAY)?.units as f64),
    };
    let distribution = distributions::along(
        &cx.constants,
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
    let trial = distribution.draw(
        &mut Key::seed(0).stream(0),
        interval.low - origin,
        interval.high - origin,
    );
    if trial.is_none() {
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
        cx.notices.warn(
            warning
                .label(&by.span, "here")
                .help("move the mean, or widen the bounds"),
        );
    }
    interval.by = Some((distribution, origin));
    Ok(())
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
    let is_natural = |it: &&Signature| {
        it.datatype == vocab::local_name(datatype.as_str()) && grid != Grid::Number(0)
    };
    let has_grid = |it: &&Signature| Grid::of(it.datatype, 0) == Some(grid.sort());
    let signature = INTERVALS
        .iter()
        .find(is_natural)
        .or(INTERVALS.iter().find(has_grid));
    let signature = signature.expect("each grid has a sampler");
    let bound = |units| match grid {
        Grid::Number(_) => Expr::number(grid.text(units)),
        _ => Expr::text(grid.text(units) + zone),
    };
    let call = Expr::call(
        signature.function,
        [bound(low), high.map_or(Syntax::Open.into(), bound)],
    );
    if *datatype == vocab::term(XSD, signature.datatype) {
        call
    } else {
        call.typed(datatype.clone())
    }
}
