//! Dates and times as people write them, turned into XML Schema's form.
//!
//! Only the spelling is read here. Whether a day exists is for the caller to check.

use super::numbers::{is_digits, narrowed};

/// What comes first in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// By month: its names in English, German, French, Spanish, Italian, Dutch and Portuguese.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];

/// A date, a time of day, or both. The time has its zone, if it was written with one.
pub struct Moment {
    pub date: Option<String>,
    pub time: Option<String>,
}

impl Moment {
    /// A year of two digits is read only with `first_year`, as the first such year from then on.
    pub fn parse(text: &str, order: DateOrder, first_year: Option<u32>) -> Option<Self> {
        let text = narrowed(text).replace(char::is_whitespace, " ");
        let start_of_time = match text.find(':') {
            Some(colon) => text[..colon]
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .len(),
            None => text.len(),
        };
        let (date, time) = text.split_at(start_of_time);
        let date = date.trim_end_matches([' ', ',', 'T']);
        Some(Self {
            date: if date.is_empty() {
                None
            } else {
                Some(iso_date(date, order, first_year)?)
            },
            time: if time.is_empty() {
                None
            } else {
                Some(iso_time(time)?)
            },
        })
    }
}

fn iso_date(text: &str, order: DateOrder, first_year: Option<u32>) -> Option<String> {
    let parts = text.split(['-', '/', '.', ',', ' ', '年', '月', '日']);
    let parts = Vec::from_iter(parts.filter(|part| !part.is_empty() && *part != "de"));
    let [year, month, day] = match parts[..] {
        [year, month, day] if year.len() == 4 && is_digits(year) => [year, month, day],
        [month, day, year] if !is_digits(month) => [year, month, day],
        [day, month, year] if !is_digits(month) || order == DateOrder::DayFirst => {
            [year, month, day]
        }
        [month, day, year] => [year, month, day],
        _ => return None,
    };
    let year = match year.len() {
        4 if is_digits(year) => year.parse().ok()?,
        2 => first_year? + (small_number(year)? + 100 - first_year? % 100) % 100,
        _ => return None,
    };
    let month = small_number(month).or_else(|| month_named(month))?;
    Some(format!("{year:04}-{month:02}-{:02}", small_number(day)?))
}

fn small_number(text: &str) -> Option<u32> {
    text.parse()
        .ok()
        .filter(|_| text.len() <= 2 && is_digits(text))
}

/// The one month that has a name which starts so.
fn month_named(start: &str) -> Option<u32> {
    let start = start.to_lowercase();
    let mut months = (1..)
        .zip(MONTHS)
        .filter(|(_, names)| names.split(' ').any(|name| name.starts_with(&start)));
    let (month, _) = months.next()?;
    (start.chars().count() >= 3 && months.next().is_none()).then_some(month)
}

fn iso_time(text: &str) -> Option<String> {
    let is_clock = |c: char| c.is_ascii_digit() || ":.,".contains(c);
    let (clock, rest) = text.split_at(text.len() - text.trim_start_matches(is_clock).len());
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let numbers: Vec<u32> = clock.split(':').map(small_number).collect::<Option<_>>()?;
    let (hour, minute, second) = match numbers[..] {
        [hour, minute] if fraction.is_empty() => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let rest = rest.trim().to_uppercase();
    let (hour, zone) = match rest.replace('.', "").as_str() {
        "AM" if (1..=12).contains(&hour) => (hour % 12, ""),
        "PM" if (1..=12).contains(&hour) => (hour % 12 + 12, ""),
        "UTC" | "GMT" => (hour, "Z"),
        _ => (hour, rest.as_str()),
    };
    let point = if fraction.is_empty() { "" } else { "." };
    Some(format!(
        "{hour:02}:{minute:02}:{second:02}{point}{fraction}{zone}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_and_times_are_read_as_they_are_typed() {
        for (text, expected) in [
            ("1/2/2024", "2024-02-01 "),
            ("2024/1/31", "2024-01-31 "),
            ("2024年1月31日", "2024-01-31 "),
            ("15. März 2024", "2024-03-15 "),
            ("Jan 31, 2024, 12:05 AM", "2024-01-31 00:05:00"),
            ("3 de julio de 2024", "2024-07-03 "),
            ("31-OCT-49 1:02:03,5 p.m.", "2049-10-31 13:02:03.5"),
            ("31.12.50", "1950-12-31 "),
            ("2024-01-31 10:30+01:00", "2024-01-31 10:30:00+01:00"),
            ("9:05", " 09:05:00"),
        ] {
            let moment = Moment::parse(text, DateOrder::DayFirst, Some(1950)).expect(text);
            assert_eq!(
                [moment.date, moment.time]
                    .map(Option::unwrap_or_default)
                    .join(" "),
                expected
            );
        }
        for text in [
            "31.12.50",
            "1 jui 2024",
            "45306",
            "1/2",
            "1/2/3/2024",
            "2024-01-31 1:2:3:4",
        ] {
            assert!(
                Moment::parse(text, DateOrder::DayFirst, None).is_none(),
                "{text}"
            );
        }
    }
}
