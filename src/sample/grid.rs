//! Ordered datatypes as whole numbers of a unit: cents, days, seconds.

use oxrdf::LiteralRef;

use super::append::write_whole;
use crate::rdf::value::{self, Value};

const DAY: i128 = 86_400;
/// The finest fraction that is compared.
pub const MOST_DIGITS: u32 = 18;
/// Numbers stay below this many units, so that no sum of two overflows.
const LARGEST: i128 = 10i128.pow(36);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Grid {
    /// With this many digits after the point.
    Number(u32),
    Date,
    DateTime,
    Time,
    Year,
    YearMonth,
    Month,
    MonthDay,
    Day,
    Seconds,
    Months,
}

impl Grid {
    /// The grid of an XSD datatype; `digits` is for those with fractions.
    pub fn of(datatype: &str, digits: u32) -> Option<Self> {
        Some(match datatype {
            "decimal" | "double" | "float" => Self::Number(digits),
            "date" => Self::Date,
            "dateTime" | "dateTimeStamp" => Self::DateTime,
            "time" => Self::Time,
            "gYear" => Self::Year,
            "gYearMonth" => Self::YearMonth,
            "gMonth" => Self::Month,
            "gMonthDay" => Self::MonthDay,
            "gDay" => Self::Day,
            "duration" | "dayTimeDuration" => Self::Seconds,
            "yearMonthDuration" => Self::Months,
            _ => return value::integer_limits(datatype).map(|_| Self::Number(0)),
        })
    }

    /// The grid that a literal lies on, its units and its time zone.
    pub fn place(literal: LiteralRef<'_>) -> Option<(Self, i128, &str)> {
        let grid = Self::of(
            value::xsd_name(literal.datatype())?,
            fraction_digits(literal.value()),
        )?;
        grid.parse(literal.value())
            .map(|(units, zone)| (grid, units, zone))
    }

    /// Years run from 1 to 9999, which is what most RDF libraries read.
    pub fn limits(self) -> (i128, i128) {
        let (first, last) = (day_number(1, 1, 1), day_number(9999, 12, 31));
        match self {
            Self::Number(_) => (-LARGEST, LARGEST),
            Self::Date => (first, last),
            Self::DateTime => (first * DAY, last * DAY + DAY - 1),
            Self::Time => (0, DAY - 1),
            Self::Year => (1, 9999),
            Self::YearMonth => (12, 9999 * 12 + 11),
            Self::Month => (1, 12),
            Self::MonthDay => (0, 364),
            Self::Day => (1, 31),
            Self::Seconds => (-999_999 * DAY, 999_999 * DAY),
            Self::Months => (-9999 * 12, 9999 * 12),
        }
    }

    /// An everyday range.
    pub fn everyday(self) -> (i128, i128) {
        let (first, last) = (day_number(2015, 1, 1), day_number(2025, 12, 31));
        match self {
            Self::Number(digits) => (0, 1000 * 10i128.pow(digits)),
            Self::Date => (first, last),
            Self::DateTime => (first * DAY, last * DAY + DAY - 1),
            Self::Year => (2000, 2025),
            Self::YearMonth => (2015 * 12, 2025 * 12 + 11),
            Self::Seconds => (60, DAY),
            Self::Months => (1, 120),
            Self::Time | Self::Month | Self::MonthDay | Self::Day => self.limits(),
        }
    }

    /// How wide to make a range where the everyday one is out of reach.
    pub fn everyday_span(self) -> i128 {
        match self {
            Self::Number(digits) => 100 * 10i128.pow(digits),
            Self::Date => 365,
            Self::DateTime => 365 * DAY,
            Self::Year => 10,
            Self::YearMonth => 24,
            Self::Seconds => 3600,
            Self::Months => 120,
            Self::Time | Self::Month | Self::MonthDay | Self::Day => DAY,
        }
    }

    /// How many units make the 1 of a distribution's parameters: the number 1, or a day.
    pub fn unit(self) -> i128 {
        match self {
            Self::Number(digits) => 10i128.pow(digits),
            Self::DateTime => DAY,
            _ => 1,
        }
    }

    /// What a unit is worth on the axis shared with the other grids of its sort.
    #[inline]
    pub fn step(self) -> i128 {
        match self {
            Self::Number(digits) => 10i128.pow(MOST_DIGITS - digits),
            _ => 1,
        }
    }

    /// The same for grids whose values compare.
    pub fn sort(self) -> Self {
        if matches!(self, Self::Number(_)) {
            Self::Number(0)
        } else {
            self
        }
    }

    pub fn has_zone(self) -> bool {
        !matches!(self, Self::Number(_) | Self::Seconds | Self::Months)
    }

    /// Reads a lexical form into units and a time zone. `None` if it is not on the grid.
    pub fn parse(self, text: &str) -> Option<(i128, &str)> {
        let zone = if self.has_zone() { time_zone(text) } else { "" };
        let body = &text[..text.len() - zone.len()];
        let number = |at: usize, length: usize| body.get(at..at + length)?.parse::<i128>().ok();
        let date = || Some(day_number(number(0, 4)?, number(5, 2)?, number(8, 2)?));
        let time = |at| Some(number(at, 2)? * 3600 + number(at + 3, 2)? * 60 + number(at + 6, 2)?);
        let duration = || text.parse::<oxsdatatypes::Duration>().ok();
        let units = match self {
            Self::Number(digits) => parse_number(text, digits)?,
            Self::Date => date()?,
            Self::DateTime => date()? * DAY + time(11)?,
            Self::Time => time(0)?,
            Self::Year => number(0, 4)?,
            Self::YearMonth => number(0, 4)? * 12 + number(5, 2)? - 1,
            Self::Month => number(2, 2)?,
            Self::MonthDay => day_number(1970, number(2, 2)?, number(5, 2)?),
            Self::Day => number(3, 2)?,
            Self::Seconds => {
                let span = duration().filter(|span| span.years() == 0 && span.months() == 0)?;
                let seconds = parse_number(&span.seconds().to_string(), 0)?;
                i128::from(span.days()) * DAY
                    + i128::from(span.hours() * 3600 + span.minutes() * 60)
                    + seconds
            }
            Self::Months => {
                let span = duration().filter(|_| !text.contains(['D', 'T']))?;
                i128::from(span.years()) * 12 + i128::from(span.months())
            }
        };
        let (least, most) = self.limits();
        // Writing it back rejects the 30th of February and its like.
        let is_real = || !self.has_zone() || self.text(units) == body;
        ((least..=most).contains(&units) && is_real()).then_some((units, zone))
    }

    pub fn text(self, units: i128) -> String {
        let mut text = Vec::new();
        self.write(units, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }

    #[inline]
    pub fn write(self, units: i128, out: &mut Vec<u8>) {
        let small = units as i64;
        match self {
            Self::Number(digits) => write_number(units, digits as usize, out),
            Self::Date => out.extend_from_slice(&date_text(small)),
            Self::DateTime => {
                out.extend_from_slice(&date_text(small.div_euclid(86_400)));
                out.push(b'T');
                out.extend_from_slice(&time_text(small.rem_euclid(86_400)));
            }
            Self::Time => out.extend_from_slice(&time_text(small)),
            Self::Year => out.extend([pair(small / 100), pair(small % 100)].as_flattened()),
            Self::YearMonth => {
                Self::Year.write(units / 12, out);
                out.push(b'-');
                out.extend(pair(small % 12 + 1));
            }
            Self::Month => out.extend([*b"--", pair(small)].as_flattened()),
            Self::MonthDay => out.extend(b"--".iter().chain(&date_text(small)[5..])),
            Self::Day => out.extend(b"---".iter().chain(&pair(small))),
            Self::Seconds => write_seconds(small, out),
            Self::Months => write_months(small, out),
        }
    }
}

/// How many digits a number needs after the point, as written.
pub fn fraction_digits(text: &str) -> u32 {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let written = mantissa
        .split_once('.')
        .map_or(0, |(_, fraction)| fraction.len() as i64);
    written
        .saturating_sub(exponent.parse().unwrap_or(0))
        .clamp(0, MOST_DIGITS.into()) as u32
}

/// The `Z` or `+01:00` that a date or time ends with, or nothing.
pub fn time_zone(text: &str) -> &str {
    let offset = text
        .len()
        .checked_sub(6)
        .and_then(|at| text.get(at..))
        .unwrap_or("");
    let probe = format!("00:00:00{offset}");
    let is_offset = offset.starts_with(['+', '-'])
        && Value::of(LiteralRef::new_typed_literal(
            &probe,
            oxrdf::vocab::xsd::TIME,
        ))
        .is_some();
    match text.strip_suffix('Z') {
        Some(before) => &text[before.len()..],
        None if is_offset => offset,
        None => "",
    }
}

fn parse_number(text: &str, digits: u32) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all: i128 = format!("{whole}{fraction}").parse().ok()?;
    let shift =
        i64::from(digits) + i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let factor = 10i128.checked_pow(shift.unsigned_abs().try_into().ok()?)?;
    if shift >= 0 {
        all.checked_mul(factor)
    } else {
        (all % factor == 0).then(|| all / factor)
    }
}

#[inline]
fn write_number(units: i128, digits: usize, out: &mut Vec<u8>) {
    if units < 0 {
        out.push(b'-');
    }
    if let (0, Ok(small)) = (digits, u64::try_from(units.unsigned_abs())) {
        return write_whole(small, out);
    }
    let mut buffer = itoa::Buffer::new();
    let all = match u64::try_from(units.unsigned_abs()) {
        Ok(small) => buffer.format(small),
        Err(_) => buffer.format(units.unsigned_abs()),
    };
    let (whole, fraction) = all.as_bytes().split_at(all.len().saturating_sub(digits));
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if digits > 0 {
        out.push(b'.');
        out.resize(out.len() + digits - fraction.len(), b'0');
        out.extend_from_slice(fraction);
    }
}

fn write_seconds(signed: i64, out: &mut Vec<u8>) {
    out.extend_from_slice(if signed < 0 { b"-P" } else { b"P" });
    let seconds = signed.unsigned_abs();
    write_amounts(&[(seconds / 86_400, b'D')], out);
    let in_day = seconds % 86_400;
    if seconds == 0 {
        out.extend(b"T0S");
    } else if in_day > 0 {
        out.push(b'T');
        write_amounts(
            &[
                (in_day / 3600, b'H'),
                (in_day / 60 % 60, b'M'),
                (in_day % 60, b'S'),
            ],
            out,
        );
    }
}

fn write_months(signed: i64, out: &mut Vec<u8>) {
    out.extend_from_slice(if signed < 0 { b"-P" } else { b"P" });
    let months = signed.unsigned_abs();
    write_amounts(&[(months / 12, b'Y'), (months % 12, b'M')], out);
    if months == 0 {
        out.extend(b"0M");
    }
}

/// Each amount that is not 0, with the letter of its unit.
fn write_amounts(amounts: &[(u64, u8)], out: &mut Vec<u8>) {
    for &(amount, letter) in amounts {
        if amount > 0 {
            write_whole(amount, out);
            out.push(letter);
        }
    }
}

#[inline]
fn pair(number: i64) -> [u8; 2] {
    [b'0' + (number / 10) as u8, b'0' + (number % 10) as u8]
}

#[inline]
fn time_text(seconds: i64) -> [u8; 8] {
    let [h1, h2] = pair(seconds / 3600);
    let [m1, m2] = pair(seconds / 60 % 60);
    let [s1, s2] = pair(seconds % 60);
    [h1, h2, b':', m1, m2, b':', s1, s2]
}

/// Days from 1970-01-01 back to the 1st of March of the year 0. With years that start in March,
/// the leap day comes last and month lengths follow one formula.
const MARCH_OF_YEAR_0: i64 = 719_468;

/// The days from 1970.
pub fn days_from_civil(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month <= 2 {
        (year - 1, month + 9)
    } else {
        (year, month - 3)
    };
    year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
        - 1
        - MARCH_OF_YEAR_0
}

/// For dates whose parts have four digits at most.
fn day_number(year: i128, month: i128, day: i128) -> i128 {
    days_from_civil(year as i64, month as i64, day as i64).into()
}

/// The year, the month and the day.
#[inline]
pub fn civil_from_days(days: i64) -> [u32; 3] {
    let quarters = 4 * (days + MARCH_OF_YEAR_0) as u32 + 3;
    let century = quarters / 146_097;
    let in_century = (quarters % 146_097) | 3;
    let year = century * 100 + in_century / 1461;
    let day_of_year = in_century % 1461 / 4;
    let month = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * month + 2) / 5 + 1;
    let (year, month) = if month >= 10 {
        (year + 1, month - 9)
    } else {
        (year, month + 3)
    };
    [year, month, day]
}

#[inline]
fn date_text(days: i64) -> [u8; 10] {
    let [year, month, day] = civil_from_days(days);
    let [[y1, y2], [y3, y4], [m1, m2], [d1, d2]] =
        [year / 100, year % 100, month, day].map(|part| pair(part.into()));
    [y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::vocab::{XSD, term};
    use crate::sample::stream::Key;

    #[test]
    fn units_are_written_well_formed_in_order_and_read_back() {
        let names = "integer decimal date dateTime time gYear gYearMonth gMonth gMonthDay gDay duration yearMonthDuration";
        for name in names.split(' ') {
            let (grid, datatype) = (Grid::of(name, 3).unwrap(), term(XSD, name));
            let (least, most) = grid.limits();
            let (least, most) = (least.max(-10i128.pow(15)), most.min(10i128.pow(15)));
            for index in 0..300 {
                let units = if index == 0 {
                    least
                } else {
                    Key::seed(1).stream(index).between(least, most - 1)
                };
                let (text, next) = (grid.text(units), grid.text(units + 1));
                assert_eq!(grid.parse(&text), Some((units, "")), "{name} {text}");
                let [a, b] =
                    [&text, &next].map(|text| LiteralRef::new_typed_literal(text, &datatype));
                assert_eq!(
                    value::compare(a, b),
                    Some(std::cmp::Ordering::Less),
                    "{name} {text} {next}"
                );
            }
        }
    }

    #[test]
    fn only_real_dates_are_read() {
        assert_eq!(Grid::Date.parse("1970-01-02+01:00"), Some((1, "+01:00")));
        assert!(Grid::Date.parse("2024-02-29").is_some());
        for text in [
            "2023-02-29",
            "2024-13-01",
            "24-01-01",
            "2024-01-01x",
            "0000-01-01",
            "éé€€-01-01",
        ] {
            assert_eq!(Grid::Date.parse(text), None, "{text}");
        }
    }
}
