//! The lexical spaces of datatypes and intervals, as regular expressions.

use super::interval::Interval;
use crate::sample::grid::Grid;

pub const OFFSET: &str = "[+-](0[0-9]|1[0-3]):[0-5][0-9]";
const MONTH: &str = "(0[1-9]|1[0-2])";
/// Without the 29th of February, which would need the year.
const MONTH_DAY: &str =
    "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
const TIME: &str = "([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]";

/// For the datatypes without an order. `None` where any text will do.
pub fn of_text(name: &str) -> Option<&'static str> {
    Some(match name {
        "hexBinary" => "([0-9a-fA-F]{2})*",
        "base64Binary" => {
            "([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=|[A-Za-z0-9+/][AQgw]==)?"
        }
        "language" => "[a-zA-Z]{2,8}(-[a-zA-Z0-9]{1,8})*",
        "Name" => "[A-Za-z_:][A-Za-z0-9_:.-]*",
        "NCName" | "ID" | "IDREF" | "ENTITY" | "QName" => "[A-Za-z_][A-Za-z0-9_.-]*",
        "NMTOKEN" => "[A-Za-z0-9_:.-]+",
        "token" => r"(\S+( \S+)*)?",
        "normalizedString" => r"[^\t\n\r]*",
        "anyURI" => r#"[^\s<>"{}|\\^`]*"#,
        _ => return None,
    })
}

/// Spellings that [`of_interval`] leaves out, for a pattern that insists on one.
pub fn loose(name: &str) -> Option<String> {
    let zone = format!(
        "(Z|{OFFSET}){}",
        if name == "dateTimeStamp" { "" } else { "?" }
    );
    Some(match name {
        "integer" | "long" | "int" => "[+-]?[0-9]{1,9}".into(),
        "nonNegativeInteger" | "unsignedLong" | "unsignedInt" => "[0-9]{1,9}".into(),
        "positiveInteger" => "0*[1-9][0-9]*".into(),
        "decimal" => r"[+-]?[0-9]{1,18}(\.[0-9]{1,18})?".into(),
        "double" | "float" => r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-2]?[0-9])?".into(),
        "dateTime" | "dateTimeStamp" => {
            format!(r"20[0-2][0-9]-{MONTH_DAY}T{TIME}(\.[0-9]{{1,6}})?{zone}")
        }
        "time" => format!(r"{TIME}(\.[0-9]{{1,6}})?{zone}"),
        "duration" | "dayTimeDuration" | "yearMonthDuration" => {
            let months = "[0-9]{1,2}Y([0-9]{1,2}M)?|[0-9]{1,2}M";
            let n = "[0-9]{1,3}";
            let days = format!("{n}D|({n}D)?T({n}H({n}M)?({n}S)?|{n}M({n}S)?|{n}S)");
            match name {
                "duration" => format!("P(({months})({days})?|{days})"),
                "dayTimeDuration" => format!("P({days})"),
                _ => format!("P({months})"),
            }
        }
        _ => return None,
    })
}

/// Expressions that together match the values of the interval, as the engine writes them.
pub fn of_interval(interval: &Interval) -> Option<Vec<String>> {
    let Interval {
        grid, low, high, ..
    } = *interval;
    let real = match grid {
        Grid::Number(_) => {
            let negative =
                (low < 0).then(|| format!("-({})", magnitudes(grid, (-high).max(1), -low)));
            let positive = (high >= 0).then(|| magnitudes(grid, low.max(0), high));
            return Some(vec![
                negative
                    .into_iter()
                    .chain(positive)
                    .collect::<Vec<_>>()
                    .join("|"),
            ]);
        }
        Grid::Seconds | Grid::Months => return None,
        Grid::Date => format!("[0-9]{{4}}-({MONTH_DAY}|02-29)"),
        Grid::DateTime => format!("[0-9]{{4}}-({MONTH_DAY}|02-29)T{TIME}"),
        Grid::Time => TIME.into(),
        Grid::YearMonth => format!("[0-9]{{4}}-{MONTH}"),
        Grid::MonthDay => format!("--{MONTH_DAY}"),
        Grid::Year | Grid::Month | Grid::Day => ".*".into(),
    };
    let zone = regex_syntax::escape(&interval.zone);
    let leap_year = "([0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)";
    let mut spaces = vec![
        format!("{real}{zone}"),
        format!("({}){zone}", between(&grid.text(low), &grid.text(high))),
    ];
    spaces.extend(
        matches!(grid, Grid::Date | Grid::DateTime)
            .then(|| format!("([0-9]{{4}}-{MONTH_DAY}|{leap_year}-02-29).*")),
    );
    Some(spaces)
}

/// The numbers from `low` to `high`, which are not negative: an alternative for each length.
fn magnitudes(grid: Grid, mut low: i128, high: i128) -> String {
    let mut alternatives = Vec::new();
    while low <= high {
        let digits = grid.text(low).bytes().filter(u8::is_ascii_digit).count() as u32;
        let mut last = high.min(10i128.pow(digits) - 1);
        // Whole decades of integers are one alternative, or an unbounded range would fill a line.
        let widest = (high + 1).ilog10();
        if grid == Grid::Number(0) && low == 10i128.pow(digits - 1) && widest > digits {
            last = 10i128.pow(widest) - 1;
            alternatives.push(format!("[1-9][0-9]{{{},{}}}", digits - 1, widest - 1));
        } else {
            alternatives.push(between(&grid.text(low), &grid.text(last)));
        }
        low = last + 1;
    }
    alternatives.join("|")
}

/// The texts from `low` to `high`, which have their digits in the same places.
fn between(low: &str, high: &str) -> String {
    let filled = |text: &str, digit: &str| text.replace(|c: char| c.is_ascii_digit(), digit);
    let any = |text: &str| {
        let runs = text
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        let run = |run: &[u8]| {
            if run[0].is_ascii_digit() {
                format!("[0-9]{{{}}}", run.len())
            } else {
                regex_syntax::escape(&char::from(run[0]).to_string())
            }
        };
        runs.map(run).collect::<String>()
    };
    let shared = low
        .bytes()
        .zip(high.bytes())
        .take_while(|(a, b)| a == b)
        .count();
    if shared == low.len().min(high.len()) {
        return regex_syntax::escape(low);
    }
    let start = regex_syntax::escape(&low[..shared]);
    let mut first = low.as_bytes()[shared];
    let mut last = high.as_bytes()[shared];
    let low = &low[shared + 1..];
    let high = &high[shared + 1..];
    let mut alternatives = Vec::new();
    if low != filled(low, "0") {
        alternatives.push(format!(
            "{}{}",
            char::from(first),
            between(low, &filled(low, "9"))
        ));
        first += 1;
    }
    if high != filled(high, "9") {
        alternatives.push(format!(
            "{}{}",
            char::from(last),
            between(&filled(high, "0"), high)
        ));
        last -= 1;
    }
    alternatives.extend(
        (first <= last)
            .then(|| format!("[{}-{}]{}", char::from(first), char::from(last), any(low))),
    );
    if alternatives.len() == 1 {
        start + &alternatives[0]
    } else {
        format!("{start}({})", alternatives.join("|"))
    }
}

#[cfg(test)]
mod tests {
    use oxrdf::vocab::xsd;

    use super::*;
    use crate::sample::regex::Matcher;

    #[test]
    fn an_interval_matches_exactly_its_values() {
        for (grid, low, high) in [
            (Grid::Number(0), -130, 1207),
            (Grid::Number(2), 5, 1000),
            (Grid::Number(1), -75, -3),
            (Grid::Date, 19_000, 20_200),
        ] {
            let spaces = of_interval(&Interval {
                datatype: xsd::DECIMAL.into(),
                grid,
                low,
                high,
                zone: String::new(),
            })
            .unwrap();
            let matchers: Vec<Matcher> = spaces
                .iter()
                .map(|space| Matcher::new(&format!("^({space})$")).unwrap())
                .collect();
            for units in low - 400..high + 400 {
                assert_eq!(
                    matchers
                        .iter()
                        .all(|matcher| matcher.is_match(&grid.text(units)).unwrap()),
                    (low..=high).contains(&units),
                    "{}",
                    grid.text(units)
                );
            }
        }
    }
}
