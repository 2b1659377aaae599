//! Chains of `sh:lessThan`: narrows each range so that there is room above and below it.

use oxrdf::vocab::xsd;

use super::solution::{Bounds, Property, Source};
use super::solver::Solver;
use crate::domain::{Domain, Interval, Tests};
use crate::plan::ast::Relation;
use crate::rdf::graph::reachable;
use crate::sample::grid::Grid;
use crate::shacl::model::{Step, Test};

/// Fractions get more digits until there are this many values for each that a chain needs.
const VARIETY: u64 = 10;

/// The tests on a property's values, with the limits of those below and above it in the `orders`,
/// which are pairs of a lower and an upper property.
pub fn within_chain(properties: &[Property], orders: &[[usize; 2]], at: usize) -> Option<Tests> {
    let tests_of = |at: usize| match &properties[at].groups.first()?.source {
        Source::Terms(alternatives, _) => alternatives.first(),
        _ => None,
    };
    let mut tests = tests_of(at)?.clone();
    for (near, far, is_min) in [(1, 0, true), (0, 1, false)] {
        let next = |at: usize| {
            let own = orders.iter().filter(move |order| order[near] == at);
            own.map(|order| order[far])
        };
        for other in reachable([at], next).into_iter().filter_map(tests_of) {
            for test in &other.all {
                if matches!(test, (Test::Range(bound, _), true) if bound.is_min == is_min)
                    && !tests.all.contains(test)
                {
                    tests.all.push(test.clone());
                }
            }
        }
    }
    Some(tests)
}

/// The interval on a finer grid, if the chain leaves too few values on its own.
fn refined(solver: &mut Solver, tests: &Tests, interval: Interval, needed: u64) -> Interval {
    match (&solver.domains.of(tests, None, needed)[..], interval.grid) {
        ([Domain::Interval(narrow)], Grid::Number(digits)) if matches!(narrow.grid, Grid::Number(finer) if finer > digits) => {
            narrow.clone()
        }
        _ => interval,
    }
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

/// Sets each ordered property's room. False if there is none, even with the fewest values.
pub fn make_room(solver: &mut Solver, properties: &mut [Property]) -> bool {
    let mut links = Vec::new();
    for (upper, property) in properties.iter().enumerate() {
        for (relation, other) in property
            .relations
            .iter()
            .filter(|(relation, _)| *relation != Relation::Unlike)
        {
            let lower = properties
                .iter()
                .position(|property| property.steps[0] == Step::forward(other.clone()));
            links.extend(lower.map(|lower| (lower, upper, *relation == Relation::Above)));
        }
    }
    if propagate(solver, properties, &links) {
        return true;
    }
    for at in links.iter().flat_map(|&(lower, upper, _)| [lower, upper]) {
        let group = &mut properties[at].groups[0];
        group.within = Bounds {
            most: Some(group.count),
            ..group.within
        };
    }
    propagate(solver, properties, &links)
}

/// One property's range, in ranks, and how many steps its values need.
#[derive(Clone, Copy)]
struct Range {
    low: i128,
    high: i128,
    step: i128,
    count: i128,
}

fn propagate(
    solver: &mut Solver,
    properties: &mut [Property],
    links: &[(usize, usize, bool)],
) -> bool {
    let mut ranges: Vec<Option<Range>> = vec![None; properties.len()];
    let orders: Vec<[usize; 2]> = links
        .iter()
        .map(|&(lower, upper, _)| [lower, upper])
        .collect();
    let most_values = |&at: &usize| {
        properties[at].groups[0]
            .amount(solver.theory.fill)
            .bounds()
            .1
    };
    let needed = VARIETY * orders.iter().flatten().map(most_values).sum::<u64>();
    for at in links.iter().flat_map(|&(lower, upper, _)| [lower, upper]) {
        let Some(Domain::Interval(interval)) = solver.interval(&properties[at]) else {
            return false;
        };
        let interval = match within_chain(properties, &orders, at) {
            Some(tests) => refined(solver, &tests, interval, needed),
            None => interval,
        };
        let (step, count) = (
            interval.grid.step(),
            properties[at].groups[0]
                .amount(solver.theory.fill)
                .bounds()
                .1
                .max(1)
                .into(),
        );
        // Half the range of the ranks, so that the sums below cannot overflow.
        let rank = |units: i128| {
            units
                .saturating_mul(step)
                .clamp(i128::MIN / 2, i128::MAX / 2)
                / step
                * step
        };
        properties[at].room = Some(interval.clone());
        ranges[at] = Some(Range {
            low: rank(interval.low),
            high: rank(interval.high),
            step,
            count,
        });
    }
    // The links have no cycle, so as many rounds as there are links reach every end.
    for _ in links {
        for &(lower, upper, is_strict) in links {
            let (Some(mut below), Some(mut above)) = (ranges[lower], ranges[upper]) else {
                return false;
            };
            let floor = below.low + (below.count - 1) * below.step + i128::from(is_strict);
            let ceiling = above.high - (above.count - 1) * above.step - i128::from(is_strict);
            above.low = above.low.max(-(-floor).div_euclid(above.step) * above.step);
            below.high = below.high.min(ceiling.div_euclid(below.step) * below.step);
            (ranges[lower], ranges[upper]) = (Some(below), Some(above));
        }
    }
    for (property, range) in properties.iter_mut().zip(&ranges) {
        if let (Some(room), Some(range)) = (&mut property.room, range) {
            (room.low, room.high) = (range.low / range.step, range.high / range.step);
        }
    }
    let has_room = |range: Range| range.low + (range.count - 1) * range.step <= range.high;
    let strict = links.iter().filter(|(.., is_strict)| *is_strict);
    let mut strict = strict.flat_map(|&(lower, upper, _)| [lower, upper]);
    ranges.into_iter().flatten().all(has_room)
        && strict.all(|at| properties[at].room.as_ref().is_some_and(is_resolved))
}
