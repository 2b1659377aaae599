//! Dates, times and durations, to the microsecond and within the years 1 to 9999.

use std::cmp::Ordering;

use super::decimal::Decimal;
use crate::sample::append::write_whole;
use crate::sample::grid::{Grid, civil_from_days, days_from_civil};

pub const SECOND: i64 = 1_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;
/// How far from UTC a time without a zone may be.
const WIDEST_ZONE: i64 = 14 * HOUR;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Calendar {
    Date,
    DateTime,
    Time,
}

#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub calendar: Calendar,
    /// On the local clock: from 1970, or for a time from midnight.
    pub micros: i64,
    /// Minutes ahead of UTC.
    pub zone: Option<i16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    DayTime,
    YearMonth,
    Mixed,
}

#[derive(Clone, Copy, Debug)]
pub struct Duration {
    pub length: Length,
    pub months: i32,
    pub micros: i64,
}

fn digits(text: &[u8]) -> Option<i64> {
    text.iter().try_fold(0, |number, byte| {
        byte.is_ascii_digit()
            .then(|| 10 * number + i64::from(byte - b'0'))
    })
}

/// The text before the time zone, and the zone.
fn split_zone(text: &[u8]) -> Option<(&[u8], Option<i16>)> {
    match text {
        [body @ .., b'Z'] => Some((body, Some(0))),
        [body @ .., sign @ (b'+' | b'-'), h1, h2, b':', m1, m2] => {
            let minutes = 60 * digits(&[*h1, *h2])? + digits(&[*m1, *m2])?;
            let ahead = if *sign == b'-' { -minutes } else { minutes };
            Some((body, Some(ahead as i16)))
        }
        _ => Some((text, None)),
    }
}

/// The minutes of `Z` or `+01:00`; `None` for no zone.
pub fn zone_of(text: &str) -> Option<i16> {
    split_zone(text.as_bytes())?.1
}

fn days_in_month(year: i64, month: i64) -> i64 {
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    match month {
        2 => 28 + i64::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn date(year: i64, month: i64, day: i64) -> Option<i64> {
    let is_real = (1..=9999).contains(&year)
        && (1..=12).contains(&month)
        && (1..=days_in_month(year, month)).contains(&day);
    is_real.then(|| days_from_civil(year, month, day) * DAY)
}

fn parse_date(text: &[u8]) -> Option<i64> {
    let [y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] = *text else {
        return None;
    };
    date(
        digits(&[y1, y2, y3, y4])?,
        digits(&[m1, m2])?,
        digits(&[d1, d2])?,
    )
}

fn parse_time(text: &[u8]) -> Option<i64> {
    let [h1, h2, b':', m1, m2, b':', ref seconds @ ..] = *text else {
        return None;
    };
    let minutes = digits(&[m1, m2]).filter(|&minutes| minutes < 60)?;
    let seconds = match seconds {
        [_, _] => digits(seconds)? * SECOND,
        [b'0'..=b'9', _, b'.', _, ..] => micros_of(Decimal::parse(seconds)?)?,
        _ => return None,
    };
    let time = digits(&[h1, h2])? * HOUR + minutes * MINUTE + seconds;
    (seconds < MINUTE && time <= DAY).then_some(time)
}

fn micros_of(seconds: Decimal) -> Option<i64> {
    let seconds = Some(seconds.trimmed(6)).filter(|seconds| seconds.digits <= 6)?;
    seconds.units_at(6)?.try_into().ok()
}

/// Microseconds as seconds.
pub fn seconds(micros: i64) -> Decimal {
    Decimal {
        units: micros.into(),
        digits: 6,
    }
    .trimmed(0)
}

impl Moment {
    #[inline]
    pub fn parse(calendar: Calendar, text: &[u8]) -> Option<Self> {
        let (body, zone) = split_zone(text)?;
        let micros = match calendar {
            Calendar::Date => parse_date(body)?,
            Calendar::Time => parse_time(body)? % DAY,
            Calendar::DateTime => {
                let (day, time) = body.split_at_checked(10)?;
                parse_date(day)? + parse_time(time.strip_prefix(b"T")?)?
            }
        };
        Self {
            calendar,
            micros,
            zone,
        }
        .checked()
    }

    fn checked(self) -> Option<Self> {
        let years = days_from_civil(1, 1, 1) * DAY..(days_from_civil(9999, 12, 31) + 1) * DAY;
        years.contains(&self.micros).then_some(self)
    }

    pub fn grid(self) -> Grid {
        match self.calendar {
            Calendar::Date => Grid::Date,
            Calendar::DateTime => Grid::DateTime,
            Calendar::Time => Grid::Time,
        }
    }

    /// Its place on its grid.
    pub fn units(self) -> i64 {
        match self.calendar {
            Calendar::Date => self.micros.div_euclid(DAY),
            _ => self.micros.div_euclid(SECOND),
        }
    }

    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        self.grid().write(self.units().into(), out);
        let fraction = self.micros.rem_euclid(SECOND);
        if fraction > 0 {
            let start = out.len();
            seconds(fraction).write(out);
            out.remove(start);
        }
        self.write_zone(out);
    }

    pub fn write_zone(self, out: &mut Vec<u8>) {
        match self.zone {
            None => {}
            Some(0) => out.push(b'Z'),
            Some(minutes) => {
                out.push(if minutes < 0 { b'-' } else { b'+' });
                Grid::Time.write(60 * i128::from(minutes.abs()), out);
                out.truncate(out.len() - ":00".len());
            }
        }
    }

    /// The year, the month and the day.
    pub fn civil(self) -> [i64; 3] {
        civil_from_days(self.micros.div_euclid(DAY)).map(i64::from)
    }

    pub fn time_of_day(self) -> i64 {
        self.micros.rem_euclid(DAY)
    }

    /// The part of it that another calendar has.
    pub fn in_calendar(self, calendar: Calendar) -> Self {
        let micros = match calendar {
            Calendar::Date => self.micros - self.time_of_day(),
            Calendar::DateTime => self.micros,
            Calendar::Time => self.time_of_day(),
        };
        Self {
            calendar,
            micros,
            ..self
        }
    }

    /// A day that the month lacks becomes its last.
    #[inline]
    pub fn plus(self, duration: Duration) -> Option<Self> {
        let mut micros = self.micros;
        if duration.months != 0 && self.calendar != Calendar::Time {
            let [year, month, day] = self.civil();
            let months = 12 * year + month - 1 + i64::from(duration.months);
            let year = months.div_euclid(12);
            let month = months.rem_euclid(12) + 1;
            micros = date(year, month, day.min(days_in_month(year, month)))? + self.time_of_day();
        }
        Self {
            micros: micros.checked_add(duration.micros)?,
            ..self
        }
        .in_calendar(self.calendar)
        .checked()
    }

    /// A moment without a zone is taken to be in UTC.
    fn instant(self) -> i64 {
        self.micros - i64::from(self.zone.unwrap_or_default()) * MINUTE
    }

    pub fn since(self, other: Self) -> Duration {
        Duration::of_micros(self.instant() - other.instant())
    }

    /// `None` if only one has a zone, and the order depends on the other's.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        let gap = self.instant() - other.instant();
        (self.zone.is_some() == other.zone.is_some() || gap.abs() > WIDEST_ZONE)
            .then(|| gap.cmp(&0))
    }
}

impl Duration {
    pub fn of_micros(micros: i64) -> Self {
        Self {
            length: Length::DayTime,
            months: 0,
            micros,
        }
    }

    pub fn of_months(months: i32) -> Self {
        Self {
            length: Length::YearMonth,
            months,
            micros: 0,
        }
    }

    pub fn parse(length: Length, text: &[u8]) -> Option<Self> {
        let parsed: oxsdatatypes::Duration = std::str::from_utf8(text).ok()?.parse().ok()?;
        let months = parsed
            .years()
            .checked_mul(12)?
            .checked_add(parsed.months())?
            .try_into()
            .ok()?;
        let within_day = parsed.hours() * HOUR
            + parsed.minutes() * MINUTE
            + micros_of(Decimal::parse(parsed.seconds().to_string().as_bytes())?)?;
        let micros = parsed.days().checked_mul(DAY)?.checked_add(within_day)?;
        let fits = match length {
            Length::DayTime => months == 0,
            Length::YearMonth => micros == 0,
            Length::Mixed => true,
        };
        fits.then_some(Self {
            length,
            months,
            micros,
        })
    }

    pub fn write(self, out: &mut Vec<u8>) {
        if self.months == 0 && self.micros == 0 {
            let zero: &[u8] = if self.length == Length::YearMonth {
                b"P0M"
            } else {
                b"PT0S"
            };
            out.extend_from_slice(zero);
            return;
        }
        if self.months < 0 || self.micros < 0 {
            out.push(b'-');
        }
        out.push(b'P');
        let part = |amount: u64, letter: u8, out: &mut Vec<u8>| {
            if amount > 0 {
                write_whole(amount, out);
                out.push(letter);
            }
        };
        let months = u64::from(self.months.unsigned_abs());
        part(months / 12, b'Y', out);
        part(months % 12, b'M', out);
        part((self.micros / DAY).unsigned_abs(), b'D', out);
        let time = (self.micros % DAY).abs();
        if time > 0 {
            out.push(b'T');
        }
        part((time / HOUR) as u64, b'H', out);
        part((time % HOUR / MINUTE) as u64, b'M', out);
        if time % MINUTE > 0 {
            seconds(time % MINUTE).write(out);
            out.push(b'S');
        }
    }

    pub fn negated(self) -> Option<Self> {
        Some(Self {
            months: self.months.checked_neg()?,
            micros: self.micros.checked_neg()?,
            ..self
        })
    }

    /// `None` too if its months and its days would point different ways, which cannot be written.
    pub fn plus(self, other: Self) -> Option<Self> {
        let sum = Self {
            length: if self.length == other.length {
                self.length
            } else {
                Length::Mixed
            },
            months: self.months.checked_add(other.months)?,
            micros: self.micros.checked_add(other.micros)?,
        };
        (i64::from(sum.months.signum()) * sum.micros.signum() >= 0).then_some(sum)
    }

    /// `None` where the order depends on the lengths of the months.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        if self.months == other.months {
            return Some(self.micros.cmp(&other.micros));
        }
        if self.micros == other.micros {
            return Some(self.months.cmp(&other.months));
        }
        // XML Schema tries these four months, which are followed by the shortest and the longest.
        let mut orders = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)]
            .into_iter()
            .map(|(year, month)| {
                let start = Moment {
                    calendar: Calendar::DateTime,
                    micros: date(year, month, 1)?,
                    zone: None,
                };
                start.plus(self)?.compare(start.plus(other)?)
            });
        let first = orders.next()??;
        orders.all(|order| order == Some(first)).then_some(first)
    }
}
