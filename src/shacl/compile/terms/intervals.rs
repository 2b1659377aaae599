//! Domains of the ordered datatypes.

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Term};

use super::text::{self, Demands};
use super::{Domain, LISTABLE, Tests, is_plainly_ordered, lexical};
use crate::rdf::value::{self, Value};
use crate::rdf::vocab::local_name;
use crate::sample::automaton::{Automaton, Condition};
use crate::sample::grid::{Grid, MOST_DIGITS, fraction_digits, time_zone};
use crate::sample::regex::Dialect;
use crate::sample::value::Form;
use crate::shacl::model::{Bound, Test};

#[derive(Clone, Debug, PartialEq)]
pub struct Interval {
    pub datatype: NamedNode,
    pub grid: Grid,
    pub low: i128,
    pub high: i128,
    pub zone: String,
}

impl Interval {
    pub fn size(&self) -> u128 {
        if self.low <= self.high {
            self.high.abs_diff(self.low) + 1
        } else {
            0
        }
    }

    fn literal(&self, units: i128) -> Literal {
        Literal::new_typed_literal(self.grid.text(units) + &self.zone, self.datatype.clone())
    }

    fn between(&self, low: i128, high: i128) -> Self {
        Self {
            low: self.low.max(low),
            high: self.high.min(high),
            ..self.clone()
        }
    }

    /// Whether a bound is only that of the datatype or the grid, and so no value to aim for.
    pub fn is_far(&self, units: i128) -> bool {
        let (least, most) = self.grid.limits();
        match self.grid {
            Grid::Number(digits) => {
                units.abs() >= (i128::from(i32::MAX) * 10i128.pow(digits))
                    && (units.abs() >= most / 10i128.pow(MOST_DIGITS + 1) || self.is_limit(units))
            }
            Grid::Time | Grid::Month | Grid::MonthDay | Grid::Day => false,
            _ => units <= least + 1000 || units >= most - 1000,
        }
    }

    fn is_limit(&self, units: i128) -> bool {
        value::integer_limits(local_name(self.datatype.as_str()))
            .is_some_and(|(least, most)| units == least || units == most)
    }

    /// The part to draw from: near `usual` if that is within reach, with at least `needed` values.
    pub fn window(&self, usual: Option<(i128, i128)>, needed: u64) -> (i128, i128) {
        let (first, last, span) = self.grid.everyday();
        let (is_open_below, is_open_above) = (self.is_far(self.low), self.is_far(self.high));
        let (from, to) = match usual {
            Some(usual) if self.between(usual.0, usual.1).size() > 1 => usual,
            _ => (
                if is_open_below { first } else { self.low },
                if is_open_above { last } else { self.high },
            ),
        };
        let span = span
            .min(
                to.saturating_sub(from)
                    .max(span * i128::from(usual.is_none() || is_open_below || is_open_above)),
            )
            .max(needed.into())
            - 1;
        let low = from
            .max(self.low)
            .min(self.high.saturating_sub(span))
            .max(self.low);
        (low, to.max(low + span).min(self.high))
    }

    pub fn values(&self, count: usize) -> Vec<Term> {
        let (low, high) = self.window(None, count as u64);
        let (count, width) = (count as i128, high - low);
        let units: IndexSet<i128> = match width < count {
            true => (low..=high).collect(),
            false => (1..count - 3)
                .map(|step| low + width / (count - 3) * step)
                .chain([low, low + 1, high - 1, high])
                .collect(),
        };
        units
            .into_iter()
            .map(|units| self.literal(units).into())
            .collect()
    }

    /// Cuts it down to a bound, by bisection with the very comparison that validation uses.
    fn cut(&mut self, bound: Bound, limit: &Literal) {
        let is_high_side = |units| {
            bound.admits(value::compare(self.literal(units).as_ref(), limit.as_ref()))
                == bound.is_min
        };
        let (mut below, mut above) = (self.low - 1, self.high + 1);
        while above - below > 1 {
            let middle = below + (above - below) / 2;
            if is_high_side(middle) {
                above = middle
            } else {
                below = middle
            }
        }
        *self = if bound.is_min {
            self.between(above, self.high)
        } else {
            self.between(self.low, below)
        };
    }
}

pub fn domains(tests: &Tests, datatype: &NamedNode, needed: u64, is_cautious: bool) -> Vec<Domain> {
    let (name, mut best) = (local_name(datatype.as_str()), Vec::new());
    let is_number = matches!(Grid::of(name, 0), Some(Grid::Number(_)));
    if tests.read_text()
        && !text::is_possible(
            tests,
            &[if is_number {
                r"[0-9eE.+-]+"
            } else {
                "[0-9A-Z:.+-]{4,}"
            }],
        )
    {
        return best;
    }
    let size = |domains: &[Domain]| domains.iter().map(Domain::size).sum::<u64>();
    let written = tests
        .limits()
        .map(|limit| fraction_digits(limit.value()))
        .max()
        .unwrap_or(0)
        .max(2);
    let finer = [written, written + 1, written + 3, written + 6, 1, 4, 0]
        .map(|digits| digits.min(MOST_DIGITS));
    let grids: IndexSet<Grid> = finer
        .into_iter()
        .filter_map(|digits| Grid::of(name, digits))
        .chain((name == "duration").then_some(Grid::Months))
        .collect();
    for grid in grids {
        for zone in zones(tests, name, grid) {
            let Some(interval) = bounded(
                tests,
                Interval {
                    datatype: datatype.clone(),
                    grid,
                    low: 0,
                    high: 0,
                    zone,
                },
                is_cautious,
            ) else {
                continue;
            };
            let found = if tests.read_text() {
                spelled(tests, &interval, needed)
            } else {
                without_holes(tests, interval)
            };
            if size(&found) > size(&best) {
                best = found;
            }
            // Another zone gives the same number of values, only spelled otherwise.
            if size(&best) >= needed || (size(&best) > 0 && grid.has_zone()) {
                return best;
            }
        }
    }
    if size(&best) < needed && tests.read_text() && tests.limits().next().is_none() {
        let form = Form::Typed(datatype.clone());
        let loose =
            lexical::loose(name).and_then(|space| text::domain(tests, &form, vec![space], needed));
        if let Some(loose) = loose.filter(|loose| loose.size() > size(&best)) {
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
        let example = text::domain(tests, &Form::Tagged("en".into()), vec![any_zone], 1)
            .map(|domain| domain.values(1));
        zones.extend(
            example
                .iter()
                .flatten()
                .filter_map(crate::rdf::terms::text_of)
                .map(|text| time_zone(text).to_owned()),
        );
    }
    zones.retain(|zone| name != "dateTimeStamp" || !zone.is_empty());
    zones
}

/// All of the grid that the datatype and the range tests allow.
fn bounded(tests: &Tests, mut interval: Interval, is_cautious: bool) -> Option<Interval> {
    (interval.low, interval.high) = interval.grid.limits();
    match (
        value::integer_limits(local_name(interval.datatype.as_str())),
        interval.grid,
    ) {
        (Some((least, most)), _) => interval = interval.between(least, most),
        // As far as decimals are compared exactly.
        (None, Grid::Number(digits)) => {
            interval = interval.between(-10i128.pow(18 + digits), 10i128.pow(18 + digits))
        }
        _ => {}
    }
    let example = interval.literal(
        interval
            .grid
            .everyday()
            .0
            .clamp(interval.low, interval.high),
    );
    for (test, wanted) in &tests.all {
        let Test::Range(bound, limit) = test else {
            continue;
        };
        match Value::of(example.as_ref())
            .zip(Value::of(limit.as_ref()))
            .is_some_and(|(own, limit)| own.is_same_sort(limit))
        {
            true => interval.cut(if *wanted { *bound } else { bound.opposite() }, limit),
            false if *wanted || (is_cautious && !is_plainly_ordered(&example, limit)) => {
                return None;
            }
            false => {}
        }
        if interval.size() == 0 {
            return None;
        }
    }
    Some(interval)
}

/// The pieces between the values that are ruled out one by one.
fn without_holes(tests: &Tests, interval: Interval) -> Vec<Domain> {
    let excluded = tests.all.iter().flat_map(|test| {
        if let (Test::In(list), false) = test {
            &list[..]
        } else {
            &[]
        }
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
        .filter(|piece| piece.size() >= super::PLENTY.into())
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
        interval = if positive.size() >= needed.into() && demands.conditions.is_empty() {
            positive
        } else {
            interval
        };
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
    for (at, part) in parts
        .iter()
        .cloned()
        .enumerate()
        .filter(|(at, part)| part.size() > 0 && !parts[at + 1..].contains(part))
    {
        let Some(spaces) = lexical::of_interval(&part) else {
            let mut values = part.values(LISTABLE as usize);
            values.retain(|term| tests.hold_for(term));
            return vec![Domain::Listed(values)];
        };
        let is_included = |condition: &Condition| {
            let opposite = match condition {
                Condition::Without(pattern) => Condition::Contains(pattern.clone()),
                Condition::Contains(pattern) | Condition::Is(pattern) => {
                    Condition::Without(pattern.clone())
                }
            };
            let all: Vec<Condition> = spaces
                .iter()
                .cloned()
                .map(Condition::Is)
                .chain([opposite])
                .collect();
            Automaton::new(&all, &[Dialect::XPath]).is_ok_and(|outside| outside.is_empty())
        };
        let (shortest, longest) = demands.lengths;
        let fits_lengths = [part.low, part.high, 0.clamp(part.low, part.high)]
            .iter()
            .all(|&units| (shortest..=longest).contains(&part.literal(units).value().len()));
        if fits_lengths
            && demands.conditions.iter().all(is_included)
            && part.size() >= needed.into()
        {
            return vec![Domain::Interval(part)];
        }
        best = Vec::from_iter(text::domain(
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
