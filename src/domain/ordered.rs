//! Finds the domains of the ordered datatypes: intervals, or their text where a pattern cuts them.

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Term};

use super::conjunction::{Caution, Tests};
use super::interval::Interval;
use super::test::Test;
use super::text::{self, Demands};
use super::values::{Domain, LISTABLE, PLENTY, total_size};
use super::{lexical, textual};
use crate::rdf::terms::text_of;
use crate::rdf::value::{self, Value};
use crate::rdf::vocab::local_name;
use crate::sample::automaton::{Automaton, Condition};
use crate::sample::grid::{Grid, MOST_DIGITS, fraction_digits, time_zone};
use crate::sample::regex::Dialect;
use crate::sample::value::Form;

pub fn domains(tests: &Tests, datatype: &NamedNode, needed: u64, caution: Caution) -> Vec<Domain> {
    let name = local_name(datatype.as_str());
    let letters = match Grid::of(name, 0) {
        Some(Grid::Number(_)) => r"[0-9eE.+-]+",
        _ => "[0-9A-Z:.+-]{4,}",
    };
    if tests.read_text() && !text::is_possible(tests, &[letters]) {
        return Vec::new();
    }
    let mut best = Vec::new();
    let written = tests
        .limits()
        .map(|limit| fraction_digits(limit.value()))
        .fold(2, u32::max);
    let finer = [written, written + 1, written + 3, written + 6, 1, 4, 0]
        .map(|digits| digits.min(MOST_DIGITS));
    let grids: IndexSet<Grid> = finer
        .into_iter()
        .filter_map(|digits| Grid::of(name, digits))
        .chain((name == "duration").then_some(Grid::Months))
        .collect();
    for grid in grids {
        for zone in zones(tests, name, grid) {
            let (low, high) = grid.limits();
            let whole = Interval {
                datatype: datatype.clone(),
                grid,
                low,
                high,
                zone,
            };
            let Some(interval) = bounded(tests, whole, caution) else {
                continue;
            };
            let found = if tests.read_text() {
                spelled(tests, &interval, needed)
            } else {
                without_holes(tests, interval)
            };
            if total_size(&found) > total_size(&best) {
                best = found;
            }
            // Another zone gives the same number of values, only spelled otherwise.
            if total_size(&best) >= needed || (total_size(&best) > 0 && grid.has_zone()) {
                return best;
            }
        }
    }
    if total_size(&best) < needed && tests.read_text() && tests.limits().next().is_none() {
        let form = Form::Typed(datatype.clone());
        let loose = lexical::loose(name)
            .and_then(|space| textual::domain(tests, &form, vec![space], needed));
        if let Some(loose) = loose.filter(|loose| loose.size() > total_size(&best)) {
            best = vec![loose];
        }
    }
    best
}

/// Floating-point numbers around and between limits that are too small or large for a grid.
pub fn off_the_grid(tests: &Tests) -> Vec<String> {
    let limits = tests
        .limits()
        .filter_map(|limit| Value::of(limit.as_ref())?.as_f64());
    let limits: Vec<f64> = limits.collect();
    let mut numbers = Vec::new();
    for share in (1..16).map(|step| f64::from(step) / 16.0) {
        for &limit in &limits {
            numbers.extend([
                limit * share,
                limit * (1.0 + share),
                limit.next_up(),
                limit.next_down(),
            ]);
        }
        numbers.extend(
            limits
                .windows(2)
                .map(|pair| pair[0] * share + pair[1] * (1.0 - share)),
        );
    }
    let numbers = numbers.iter().map(|number| format!("{number:E}"));
    numbers
        .chain(tests.limits().flat_map(same_second))
        .collect()
}

/// Instants or durations a fraction of a second away from a limit, since their grids have none.
fn same_second(limit: &Literal) -> Vec<String> {
    let text = limit.value();
    let ending = match value::xsd_name(limit.datatype()) {
        Some("dateTime" | "dateTimeStamp" | "time") => time_zone(text),
        Some("duration" | "dayTimeDuration") if text.ends_with('S') => "S",
        _ => return Vec::new(),
    };
    let seconds = &text[..text.len() - ending.len()];
    let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, ""));
    let stems: IndexSet<&str> = ["", fraction].into();
    let digits = |stem| (1..=9).map(move |digit| format!("{whole}.{stem}{digit}{ending}"));
    stems.into_iter().flat_map(digits).collect()
}

/// The time zones worth trying: those of the limits, or else one that the patterns allow.
fn zones(tests: &Tests, name: &str, grid: Grid) -> IndexSet<String> {
    if !grid.has_zone() {
        return [String::new()].into();
    }
    let mut zones: IndexSet<String> = tests
        .limits()
        .map(|limit| time_zone(limit.value()).to_owned())
        .collect();
    zones.extend(
        if grid == Grid::DateTime {
            ["Z", ""]
        } else {
            ["", "Z"]
        }
        .map(String::from),
    );
    if tests.read_text() {
        let any_zone = format!(".*{}", lexical::OFFSET);
        let example = textual::domain(tests, &Form::Tagged("en".into()), vec![any_zone], 1)
            .map(|domain| domain.values(1));
        zones.extend(
            example
                .iter()
                .flatten()
                .filter_map(text_of)
                .map(|text| time_zone(text).to_owned()),
        );
    }
    zones.retain(|zone| name != "dateTimeStamp" || !zone.is_empty());
    zones
}

/// The part of the interval that the datatype and the range tests allow.
fn bounded(tests: &Tests, mut interval: Interval, caution: Caution) -> Option<Interval> {
    if let Some((least, most)) = value::integer_limits(local_name(interval.datatype.as_str())) {
        interval = interval.between(least, most);
    } else if let Grid::Number(digits) = interval.grid {
        // As far as all validators compare decimals exactly.
        let most = 10i128.pow(18 + digits);
        interval = interval.between(-most, most);
    }
    let (everyday, _) = interval.grid.everyday();
    let example = interval.literal(everyday.clamp(interval.low, interval.high));
    for (test, wanted) in &tests.all {
        let Test::Range(bound, limit) = test else {
            continue;
        };
        let values = Value::of(example.as_ref()).zip(Value::of(limit.as_ref()));
        if values.is_some_and(|(own, limit)| own.is_same_sort(limit)) {
            interval.cut(if *wanted { *bound } else { bound.opposite() }, limit);
        } else if *wanted || !caution.allows(&example, limit) {
            return None;
        }
        if interval.size() == 0 {
            return None;
        }
    }
    Some(interval)
}

/// The pieces between the values that are ruled out one by one.
fn without_holes(tests: &Tests, interval: Interval) -> Vec<Domain> {
    let excluded = tests.all.iter().flat_map(|test| match test {
        (Test::In(list), false) => &list[..],
        _ => &[],
    });
    let place = |term: &Term| match term {
        Term::Literal(literal) => interval
            .grid
            .parse(literal.value())
            .map(|(units, _)| units)
            .filter(|&units| interval.literal(units) == *literal),
        _ => None,
    };
    let mut edges: Vec<i128> = excluded
        .filter_map(place)
        .chain([interval.low - 1, interval.high + 1])
        .collect();
    edges.sort_unstable();
    let mut pieces: Vec<Interval> = edges
        .windows(2)
        .map(|pair| interval.between(pair[0] + 1, pair[1] - 1))
        .filter(|piece| piece.size() > 0)
        .collect();
    if let Some(largest) = pieces
        .iter()
        .max_by_key(|piece| piece.size().min(LISTABLE.into()))
        .filter(|piece| piece.size() >= PLENTY.into())
    {
        pieces = vec![largest.clone()];
    }
    pieces.into_iter().map(Domain::Interval).collect()
}

/// The values of an interval whose text passes the tests on length and pattern.
fn spelled(tests: &Tests, interval: &Interval, needed: u64) -> Vec<Domain> {
    let demands = Demands::of(tests, &Form::Typed(interval.datatype.clone()));
    let mut interval = interval.clone();
    if interval.grid == Grid::Number(0) {
        let power = |digits: usize| 10i128.pow(digits.min(36) as u32);
        let (shortest, longest) = demands.lengths;
        let positive = interval.between(
            if shortest > 1 { power(shortest - 1) } else { 0 },
            power(longest) - 1 - i128::from(longest == 0),
        );
        if positive.size() >= needed.into() && demands.conditions.is_empty() {
            interval = positive;
        }
    }
    if interval.size() <= LISTABLE.into() {
        let passing: Vec<Term> = (interval.low..=interval.high)
            .map(|units| interval.literal(units).into())
            .filter(|term| tests.hold_for(term))
            .collect();
        return vec![if passing.len() as u128 == interval.size() {
            Domain::Interval(interval)
        } else {
            Domain::Listed(passing)
        }];
    }
    let (low, high) = interval.window(None, needed);
    let mut best = Vec::new();
    let moderate = if interval.grid.has_zone() {
        interval.between(low, high)
    } else {
        interval.between(1 - 10i128.pow(12), 10i128.pow(12) - 1)
    };
    let parts = [interval.between(low, high), moderate, interval.clone()];
    for (at, part) in parts.iter().enumerate() {
        if part.size() == 0 || parts[at + 1..].contains(part) {
            continue;
        }
        let Some(spaces) = lexical::of_interval(part) else {
            let mut values = part.values(LISTABLE as usize);
            values.retain(|term| tests.hold_for(term));
            return vec![Domain::Listed(values)];
        };
        let (shortest, longest) = demands.lengths;
        let fits_lengths = [part.low, part.high, 0.clamp(part.low, part.high)]
            .iter()
            .all(|&units| (shortest..=longest).contains(&part.literal(units).value().len()));
        if fits_lengths
            && demands.conditions.iter().all(|it| is_implied(it, &spaces))
            && part.size() >= needed.into()
        {
            return vec![Domain::Interval(part.clone())];
        }
        best = Vec::from_iter(textual::domain(
            tests,
            &Form::Typed(part.datatype.clone()),
            spaces,
            needed,
        ));
        // The everyday window is for dates; of numbers it would leave an odd few.
        if (at > 0 || part.grid.has_zone()) && best.iter().any(|domain| domain.size() >= needed) {
            break;
        }
    }
    best
}

/// Whether all text of the lexical spaces meets the condition.
fn is_implied(condition: &Condition, spaces: &[String]) -> bool {
    let opposite = match condition {
        Condition::Without(pattern) => Condition::Contains(pattern.clone()),
        Condition::Contains(pattern) | Condition::Is(pattern) => {
            Condition::Without(pattern.clone())
        }
    };
    let mut all: Vec<Condition> = spaces.iter().cloned().map(Condition::Is).collect();
    all.push(opposite);
    Automaton::new(&all, &[Dialect::XPath]).is_ok_and(|outside| outside.is_empty())
}
