//! Chains of `sh:lessThan`: narrows each range so that there is room above and below it.

use indexmap::IndexMap;
use oxrdf::vocab::xsd;

use super::blueprint::Property;
use crate::compile::theory::Theory;
use crate::domain::{Domain, Interval, Tests};
use crate::plan::ast::Relation;
use crate::rdf::graph::reachable;
use crate::sample::grid::Grid;
use crate::shacl::model::Test;

/// Fractions get more digits until there are this many values for each that a chain needs.
const VARIETY: u64 = 10;

/// Two properties, by their positions.
#[derive(Clone, Copy)]
pub struct Order {
    pub lower: usize,
    pub upper: usize,
    pub is_strict: bool,
}

impl Order {
    fn ends(&self) -> [usize; 2] {
        [self.lower, self.upper]
    }
}

/// The one range that a property's values come from, if that is how it is.
pub fn interval(theory: &Theory, property: &Property) -> Option<Interval> {
    let [group] = &property.groups[..] else {
        return None;
    };
    let [tests] = group.source.alternatives() else {
        return None;
    };
    if property.steps[0].is_inverse || tests.is_unique || tests.datatype().is_none() {
        return None;
    }
    match &theory
        .values
        .domains(tests, None, group.amount(theory.fill).most())[..]
    {
        [Domain::Interval(only)] => Some(only.clone()),
        _ => None,
    }
}

/// The tests on a property's values, with the limits of those below and above it.
pub fn within_chain(properties: &[Property], orders: &[Order], at: usize) -> Option<Tests> {
    let tests_of = |at: usize| properties[at].groups.first()?.source.alternatives().first();
    let below = reachable([at], |at| {
        orders
            .iter()
            .filter(move |order| order.upper == at)
            .map(|order| order.lower)
    });
    let above = reachable([at], |at| {
        orders
            .iter()
            .filter(move |order| order.lower == at)
            .map(|order| order.upper)
    });
    let all_tests = |chain: indexmap::IndexSet<usize>| {
        chain
            .into_iter()
            .filter_map(tests_of)
            .flat_map(|tests| &tests.all)
    };
    let minimums = all_tests(below)
        .filter(|test| matches!(test, (Test::Range(bound, _), true) if bound.is_min));
    let maximums = all_tests(above)
        .filter(|test| matches!(test, (Test::Range(bound, _), true) if !bound.is_min));
    let mut tests = tests_of(at)?.clone();
    for test in minimums.chain(maximums) {
        if !tests.all.contains(test) {
            tests.all.push(test.clone());
        }
    }
    Some(tests)
}

/// The values cannot be put in order by drawing each above the last.
pub struct NoRoom;

/// Sets each ordered property's room, with the fewest values if there is none for more.
pub fn make_room(theory: &Theory, properties: &mut [Property]) -> Result<(), NoRoom> {
    let mut orders = Vec::new();
    for (upper, property) in properties.iter().enumerate() {
        for (relation, other) in &property.relations {
            if *relation != Relation::Unlike
                && let Some(lower) = Property::named(properties, other)
            {
                orders.push(Order {
                    lower,
                    upper,
                    is_strict: *relation == Relation::Above,
                });
            }
        }
    }
    if propagate(theory, properties, &orders).is_ok() {
        return Ok(());
    }
    for at in orders.iter().flat_map(Order::ends) {
        let group = &mut properties[at].groups[0];
        group.within.most = Some(group.count);
    }
    propagate(theory, properties, &orders)
}

/// One property's range in ranks, which all grids of a sort share, and how many values it needs.
struct Range {
    interval: Interval,
    low: i128,
    high: i128,
    step: i128,
    count: i128,
}

impl Range {
    fn new(interval: Interval, count: u64) -> Self {
        let step = interval.grid.step();
        // Half the range of the ranks, so that sums cannot overflow.
        let rank = |units: i128| {
            units
                .saturating_mul(step)
                .clamp(i128::MIN / 2, i128::MAX / 2)
                / step
                * step
        };
        Self {
            low: rank(interval.low),
            high: rank(interval.high),
            step,
            count: count.max(1).into(),
            interval,
        }
    }

    /// From its least value to its greatest, if they lie as close as they can.
    fn width(&self) -> i128 {
        (self.count - 1) * self.step
    }

    fn raise_to(&mut self, floor: i128) {
        self.low = self.low.max(-(-floor).div_euclid(self.step) * self.step);
    }

    fn lower_to(&mut self, ceiling: i128) {
        self.high = self.high.min(ceiling.div_euclid(self.step) * self.step);
    }

    fn room(&self) -> Interval {
        Interval {
            low: self.low / self.step,
            high: self.high / self.step,
            ..self.interval.clone()
        }
    }
}

fn propagate(theory: &Theory, properties: &mut [Property], orders: &[Order]) -> Result<(), NoRoom> {
    let most_values = |at: usize| properties[at].groups[0].amount(theory.fill).most();
    let needed = VARIETY
        * orders
            .iter()
            .flat_map(Order::ends)
            .map(most_values)
            .sum::<u64>();
    let mut ranges: IndexMap<usize, Range> = IndexMap::new();
    for at in orders.iter().flat_map(Order::ends) {
        let own = interval(theory, &properties[at]).ok_or(NoRoom)?;
        let tests = within_chain(properties, orders, at).expect("an interval has tests");
        ranges.insert(
            at,
            Range::new(refined(theory, &tests, own, needed), most_values(at)),
        );
    }
    // The orders have no cycle, so as many rounds as there are orders reach every end.
    for _ in orders {
        for Order {
            lower,
            upper,
            is_strict,
        } in orders
        {
            let gap = i128::from(*is_strict);
            let floor = ranges[lower].low + ranges[lower].width() + gap;
            let ceiling = ranges[upper].high - ranges[upper].width() - gap;
            ranges[upper].raise_to(floor);
            ranges[lower].lower_to(ceiling);
        }
    }
    for (&at, range) in &ranges {
        properties[at].room = Some(range.room());
    }
    let has_room = ranges
        .values()
        .all(|range| range.low + range.width() <= range.high);
    let mut strict = orders
        .iter()
        .filter(|order| order.is_strict)
        .flat_map(Order::ends);
    if has_room && strict.all(|at| is_resolved(&ranges[&at].room())) {
        Ok(())
    } else {
        Err(NoRoom)
    }
}

/// The interval on a finer grid, if the chain leaves too few values on its own.
fn refined(theory: &Theory, tests: &Tests, interval: Interval, needed: u64) -> Interval {
    if let [Domain::Interval(narrow)] = &theory.values.domains(tests, None, needed)[..]
        && let (Grid::Number(digits), Grid::Number(finer)) = (interval.grid, narrow.grid)
        && finer > digits
    {
        return narrow.clone();
    }
    interval
}

/// Whether neighbours on the grid stay different numbers, which in floating point they may not.
fn is_resolved(room: &Interval) -> bool {
    let precision: u128 = match room.datatype.as_ref() {
        xsd::FLOAT => 1 << 23,
        xsd::DOUBLE => 1 << 52,
        _ => return true,
    };
    let (low, high) = room.window(None, 1);
    low.unsigned_abs().max(high.unsigned_abs()) < precision
}
