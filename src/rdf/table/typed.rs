//! A column as values of a datatype.
//!
//! All cells of a column are read in one way. Where two ways fit them all and give different
//! values, nothing is chosen silently. A cell that is in XML Schema's form already keeps its text.

use oxrdf::{LiteralRef, NamedNodeRef};

pub use super::dates::DateOrder;
use super::dates::Moment;
pub use super::numbers::DecimalMark;
use super::numbers::{Number, currency, is_number};
use super::row::{Row, Storage};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::value::{Value, integer_limits, xsd_name};

const TRUE: [&str; 12] = [
    "true",
    "yes",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "verdadero",
    "sí",
    "vero",
    "waar",
    "verdadeiro",
    "sim",
];
const FALSE: [&str; 10] = [
    "false", "no", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee", "não",
];

/// What the user has said of a column.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Settled {
    pub mark: Option<DecimalMark>,
    pub order: Option<DateOrder>,
    /// The earliest year that two digits can stand for.
    pub first_year: Option<u32>,
}

/// Both readings fit, and one of them takes the cells as they stand.
#[derive(Clone, Copy, PartialEq)]
pub enum IfAmbiguous {
    Refuse,
    /// Keep that one, with a warning.
    Warn,
}

pub struct Column<'a> {
    pub rows: &'a [Row],
    pub position: usize,
    pub datatype: NamedNodeRef<'a>,
    /// What messages call a value: `a value of xsd:date`.
    pub expected: &'a str,
    pub settled: Settled,
}

/// One way to read a column.
#[derive(Clone, Copy)]
struct Reading {
    mark: DecimalMark,
    order: DateOrder,
    first_year: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Integer,
    Decimal,
    Boolean,
    Date,
    Time,
    DateTime,
    Other,
}

impl Sort {
    fn of(datatype: NamedNodeRef) -> Self {
        match xsd_name(datatype) {
            Some(name) if integer_limits(name).is_some() => Self::Integer,
            Some("decimal" | "double" | "float") => Self::Decimal,
            Some("boolean") => Self::Boolean,
            Some("date") => Self::Date,
            Some("time") => Self::Time,
            Some("dateTime" | "dateTimeStamp") => Self::DateTime,
            _ => Self::Other,
        }
    }
}

impl Column<'_> {
    /// For each row, the cell's lexical form, or `None` if it is empty.
    pub fn read(
        &self,
        if_ambiguous: IfAmbiguous,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Option<String>>> {
        self.refuse_failures()?;
        self.refuse_mixed_currencies()?;
        let readings = self.readings();
        let mut fitting = Vec::new();
        let mut misfits = Vec::new();
        for &reading in &readings {
            match self.under(reading) {
                Ok(values) => fitting.push(values),
                Err(row) => misfits.push(row),
            }
        }
        if let [first, second] = &fitting[..]
            && let Some(row) = (0..first.len()).find(|&row| first[row] != second[row])
            && !self.has_german_dates()
        {
            let doubt = self.ambiguity(
                row,
                [first, second].map(|values| values[row].as_deref().unwrap_or_default()),
            );
            let stands = |row: &Row| self.is_valid(row.cell(self.position));
            if if_ambiguous == IfAmbiguous::Refuse || !self.filled().all(stands) {
                return Err(doubt);
            }
            warnings.push(
                doubt
                    .into_warning()
                    .context("the first of two readings is taken"),
            );
        }
        fitting
            .into_iter()
            .next()
            .ok_or_else(|| self.misfit(&misfits, &readings))
    }

    fn filled(&self) -> impl Iterator<Item = &Row> {
        self.rows
            .iter()
            .filter(|row| !row.cell(self.position).is_empty())
    }

    /// One, or two if the user has not settled which.
    fn readings(&self) -> Vec<Reading> {
        // In `24-01-15` the year may be either end.
        let is_year_last = self.settled.order.is_some() || self.has_german_dates();
        let usual = Reading {
            mark: self.settled.mark.unwrap_or(DecimalMark::Point),
            order: self.settled.order.unwrap_or(DateOrder::DayFirst),
            first_year: self.settled.first_year.filter(|_| is_year_last),
        };
        match Sort::of(self.datatype) {
            Sort::Integer | Sort::Decimal if self.settled.mark.is_none() => {
                vec![
                    usual,
                    Reading {
                        mark: DecimalMark::Comma,
                        ..usual
                    },
                ]
            }
            Sort::Date | Sort::DateTime if self.settled.order.is_none() => {
                vec![
                    usual,
                    Reading {
                        order: DateOrder::MonthFirst,
                        ..usual
                    },
                ]
            }
            _ => vec![usual],
        }
    }

    /// No country writes the month first with points, so `01.02.2024` is not in doubt.
    fn has_german_dates(&self) -> bool {
        let has_points = |row: &Row| {
            row.storage(self.position) == Storage::Value
                || row
                    .cell(self.position)
                    .trim_start_matches(|c: char| c.is_ascii_digit())
                    .starts_with('.')
        };
        matches!(Sort::of(self.datatype), Sort::Date | Sort::DateTime)
            && self.filled().all(has_points)
    }

    /// The values, or the position of the first row that does not fit.
    fn under(&self, reading: Reading) -> Result<Vec<Option<String>>, usize> {
        let value = |(at, row): (usize, &Row)| {
            if row.cell(self.position).is_empty() {
                return Ok(None);
            }
            self.value(row, reading).map(Some).ok_or(at)
        };
        self.rows.iter().enumerate().map(value).collect()
    }

    fn is_valid(&self, text: &str) -> bool {
        Value::of(LiteralRef::new_typed_literal(text, self.datatype)).is_some()
    }

    fn value(&self, row: &Row, reading: Reading) -> Option<String> {
        let text = row.cell(self.position);
        let sort = Sort::of(self.datatype);
        let mark = match row.storage(self.position) {
            Storage::Value => DecimalMark::Point,
            Storage::Text | Storage::Failure => reading.mark,
        };
        let has_other_point =
            sort == Sort::Decimal && mark == DecimalMark::Comma && text.contains('.');
        if !has_other_point && self.is_valid(text) {
            return Some(text.to_owned());
        }
        let moment = || Moment::parse(text, reading.order, reading.first_year);
        let respelled = match sort {
            Sort::Integer => Number::parse(text, mark)?.as_integer()?,
            Sort::Decimal => Number::parse(text, mark)?.as_decimal(),
            Sort::Boolean if TRUE.contains(&text.to_lowercase().as_str()) => "true".into(),
            Sort::Boolean if FALSE.contains(&text.to_lowercase().as_str()) => "false".into(),
            Sort::Date => {
                moment()
                    .filter(|it| it.time.as_deref().is_none_or(|time| time == "00:00:00"))?
                    .date?
            }
            Sort::Time => moment().filter(|it| it.date.is_none())?.time?,
            Sort::DateTime => {
                let Moment { date, time } = moment()?;
                format!("{}T{}", date?, time.as_deref().unwrap_or("00:00:00"))
            }
            Sort::Boolean | Sort::Other => return None,
        };
        self.is_valid(&respelled).then_some(respelled)
    }

    fn refuse_failures(&self) -> Result<()> {
        match self
            .rows
            .iter()
            .find(|row| row.storage(self.position) == Storage::Failure)
        {
            Some(row) => Err(Diagnostic::error(format!(
                "a formula in the workbook gave {}",
                row.cell(self.position)
            ))
            .label(&row.span, "in this row")
            .help("mend the formula, or empty the cell")),
            None => Ok(()),
        }
    }

    /// A sign is dropped from an amount, which loses nothing only if all have the same.
    fn refuse_mixed_currencies(&self) -> Result<()> {
        if !matches!(Sort::of(self.datatype), Sort::Integer | Sort::Decimal) {
            return Ok(());
        }
        let mut signs = self
            .filled()
            .filter_map(|row| Some((currency(row.cell(self.position))?, row)));
        let Some((first, first_row)) = signs.next() else {
            return Ok(());
        };
        match signs.find(|(other, _)| *other != first) {
            Some((other, row)) => Err(Diagnostic::error(
                "this column has amounts in two currencies",
            )
            .label(&row.span, format!("in {other}"))
            .label(&first_row.span, format!("in {first}"))),
            None => Ok(()),
        }
    }

    fn ambiguity(&self, row: usize, [first, second]: [&str; 2]) -> Diagnostic {
        let row = &self.rows[row];
        let [for_first, for_second] = match Sort::of(self.datatype) {
            Sort::Integer | Sort::Decimal => ["decimalPoint()", "decimalComma()"],
            _ => ["dayFirst()", "monthFirst()"],
        };
        let cell = row.cell(self.position);
        Diagnostic::error(format!(
            "this column is ambiguous: `{cell}` may be {first} or {second}"
        ))
        .label(&row.span, "and no other row tells which")
        .help(format!(
            "after the column's name, add `{for_first}` for {first} or `{for_second}` for {second}"
        ))
    }

    /// `misfits` has, for each reading, the first row that does not fit it.
    fn misfit(&self, misfits: &[usize], readings: &[Reading]) -> Diagnostic {
        let fits_none = |row: &&Row| {
            readings
                .iter()
                .all(|&reading| self.value(row, reading).is_none())
        };
        if let Some(row) = self.filled().find(fits_none) {
            let cell = row.cell(self.position);
            let error = Diagnostic::error(format!("`{cell}` is not {}", self.expected))
                .label(&row.span, "in this row");
            return match self.advice(row, readings) {
                Some(advice) => error.help(advice),
                None => error,
            };
        }
        let mut error = Diagnostic::error(
            "the cells of this column are written in two ways that do not go together",
        )
        .help("write them all alike; as 1234.5 and 2024-01-31 they are never in doubt");
        for &row in misfits {
            let row = &self.rows[row];
            error = error.label(&row.span, format!("`{}`", row.cell(self.position)));
        }
        error
    }

    fn advice(&self, row: &Row, readings: &[Reading]) -> Option<&'static str> {
        let cell = row.cell(self.position);
        let has_short_year = || {
            let mut lenient = readings.iter().map(|&reading| Reading {
                first_year: Some(2000),
                ..reading
            });
            lenient.any(|reading| self.value(row, reading).is_some())
        };
        Some(match Sort::of(self.datatype) {
            Sort::Integer | Sort::Decimal if cell.ends_with('%') => {
                "save the column as plain numbers: 12% may mean 12 or 0.12"
            }
            Sort::Integer | Sort::Decimal if !is_number(cell) => {
                "a cell holds the number alone, without a unit, and is empty if there is none"
            }
            Sort::Date | Sort::DateTime if has_short_year() => {
                "if it ends with its year: after the column's name, add `yearsFrom(1950)` for 1950 to 2049, and `dayFirst()` or `monthFirst()`"
            }
            Sort::Date | Sort::DateTime if is_number(cell) => {
                "if this is a spreadsheet's number for a date, format the column as dates and save it again"
            }
            _ => return None,
        })
    }
}
