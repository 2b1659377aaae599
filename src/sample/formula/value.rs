//! A value while a formula is evaluated. Its text, if it has one, lies in the output buffer.

use std::io::Write;
use std::ops::Range;

use super::calendar::{Duration, Moment};
use super::decimal::{Decimal, Rounding};
use super::sorts::{Number, Sort};
use crate::sample::form::{Drawn, Form, FormId, NameId};
use crate::sample::grid::MOST_DIGITS;

#[derive(Clone, Copy, Debug)]
pub enum Value {
    Boolean(bool),
    Integer(i128),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
    Moment(Moment),
    Duration(Duration),
    /// A term as it was drawn or read. Text and IRIs are always this.
    Written(Written),
}

#[derive(Clone, Copy, Debug)]
pub struct Written {
    pub sort: Sort,
    pub form: FormId,
    pub name: Option<NameId>,
    pub start: usize,
    pub end: usize,
}

/// Why an operation has no result.
#[derive(Debug)]
pub enum Fault {
    DivisionByZero,
    OutOfRange,
    /// It does not apply to values of these sorts.
    Sorts(Vec<Sort>),
    /// In words.
    Other(String),
}

impl Written {
    /// The text from `start` to the end of the buffer.
    #[inline]
    pub fn new(sort: Sort, drawn: Drawn, start: usize, out: &[u8]) -> Self {
        Self {
            sort,
            form: drawn.form,
            name: drawn.name,
            start,
            end: out.len(),
        }
    }

    pub fn text(start: usize, out: &[u8]) -> Self {
        Self::new(Sort::Text, Drawn::of(Form::STRING), start, out)
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    pub fn as_str(self, out: &[u8]) -> &str {
        std::str::from_utf8(&out[self.range()]).expect("samplers write UTF-8")
    }
}

impl Value {
    #[inline]
    pub fn sort(&self) -> Sort {
        match self {
            Self::Boolean(_) => Sort::Boolean,
            Self::Integer(_) => Sort::INTEGER,
            Self::Decimal(_) => Sort::DECIMAL,
            Self::Float(_) => Sort::Number(Number::Float),
            Self::Double(_) => Sort::Number(Number::Double),
            Self::Moment(moment) => Sort::Moment(moment.calendar),
            Self::Duration(duration) => Sort::Duration(duration.length),
            Self::Written(written) => written.sort,
        }
    }

    /// `None` for a sort that is nothing but its text, and for text that is not of the sort.
    #[inline(never)]
    pub fn parse(sort: Sort, text: &[u8]) -> Option<Self> {
        Some(match sort {
            Sort::Boolean => match text {
                b"true" | b"1" => Self::Boolean(true),
                b"false" | b"0" => Self::Boolean(false),
                _ => return None,
            },
            Sort::Number(Number::Integer) if text.contains(&b'.') => return None,
            Sort::Number(Number::Integer) => Self::Integer(Decimal::parse(text)?.units),
            Sort::Number(Number::Decimal) => Self::Decimal(Decimal::parse(text)?),
            Sort::Number(Number::Float) => Self::Float(floating(text)?.parse().ok()?),
            Sort::Number(Number::Double) => Self::Double(floating(text)?.parse().ok()?),
            Sort::Moment(calendar) => Self::Moment(Moment::parse(calendar, text)?),
            Sort::Duration(length) => Self::Duration(Duration::parse(length, text)?),
            Sort::Text | Sort::Tagged | Sort::Iri | Sort::Blank | Sort::Other => return None,
        })
    }

    /// The same value, in the shape that operators work on.
    #[inline(always)]
    pub fn read(self, out: &[u8]) -> Result<Self, Fault> {
        if let Self::Written(
            written @ Written {
                sort: Sort::INTEGER | Sort::DECIMAL,
                ..
            },
        ) = self
            && let Some(number) = Decimal::parse(&out[written.range()])
        {
            match written.sort {
                Sort::DECIMAL => return Ok(Self::Decimal(number)),
                _ if number.digits == 0 => return Ok(Self::Integer(number.units)),
                _ => {}
            }
        }
        match self {
            Self::Written(written)
                if matches!(
                    written.sort,
                    Sort::Boolean | Sort::Number(_) | Sort::Moment(_) | Sort::Duration(_)
                ) =>
            {
                Self::parse(written.sort, &out[written.range()])
                    .ok_or_else(|| unreadable(written.as_str(out), written.sort))
            }
            _ => Ok(self),
        }
    }

    /// Appends its lexical form.
    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Boolean(value) => out.extend_from_slice(if value { b"true" } else { b"false" }),
            Self::Integer(number) => Decimal::from(number).write(out),
            Self::Decimal(number) => {
                number.write(out);
                if number.digits == 0 {
                    out.extend_from_slice(b".0");
                }
            }
            Self::Float(number) => write_floating(number, out),
            Self::Double(number) => write_floating(number, out),
            Self::Moment(moment) => moment.write(out),
            Self::Duration(duration) => duration.write(out),
            Self::Written(written) => out.extend_from_within(written.range()),
        }
    }

    /// Of an integer or a decimal that has been read.
    #[inline]
    pub fn exact(self) -> Option<Decimal> {
        match self {
            Self::Integer(number) => Some(number.into()),
            Self::Decimal(number) => Some(number),
            _ => None,
        }
    }

    /// Of any number that has been read.
    pub fn double(self) -> Option<f64> {
        match self {
            Self::Float(number) => Some(number.into()),
            Self::Double(number) => Some(number),
            _ => self.exact().map(Decimal::to_double),
        }
    }

    /// Of any finite number that has been read.
    pub fn decimal(self) -> Option<Decimal> {
        match self {
            Self::Float(number) => Decimal::from_double(number.to_string().parse().ok()?),
            Self::Double(number) => Decimal::from_double(number),
            _ => self.exact(),
        }
    }

    /// SPARQL's effective boolean value.
    #[inline]
    pub fn truth(self, out: &[u8]) -> Result<bool, Fault> {
        match self.read(out)? {
            Self::Boolean(value) => Ok(value),
            Self::Written(written) if written.sort == Sort::Text => Ok(written.start < written.end),
            other => match other.double() {
                Some(number) => Ok(number != 0.0 && !number.is_nan()),
                None => Err(Fault::Sorts(vec![other.sort()])),
            },
        }
    }

    /// Its place on the axis that `ABOVE` and `BELOW` compare on, once it has been read.
    pub fn rank(self) -> Option<i128> {
        match self {
            Self::Moment(moment) => Some(moment.units().into()),
            Self::Duration(duration) if duration.micros == 0 && duration.months != 0 => {
                Some(duration.months.into())
            }
            Self::Duration(duration) => super::calendar::seconds(duration.micros)
                .rounded(0, Rounding::Floor)
                .map(|seconds| seconds.units),
            _ => self.decimal()?.units_at(MOST_DIGITS),
        }
    }
}

/// Rust also reads `infinity` and `nan`, which XML Schema does not have.
fn floating(text: &[u8]) -> Option<&str> {
    let is_special = matches!(text, b"INF" | b"+INF" | b"-INF" | b"NaN");
    std::str::from_utf8(text)
        .ok()
        .filter(|text| is_special || !text.contains(['n', 'N']))
}

fn write_floating<F: Into<f64> + std::fmt::Debug + Copy>(number: F, out: &mut Vec<u8>) {
    match number.into() {
        f64::INFINITY => out.extend_from_slice(b"INF"),
        f64::NEG_INFINITY => out.extend_from_slice(b"-INF"),
        _ => write!(out, "{number:?}").expect("a buffer takes all"),
    }
}

#[cold]
pub fn unreadable(text: &str, sort: Sort) -> Fault {
    Fault::Other(format!("`{text}` cannot be read as {}", sort.in_words()))
}
