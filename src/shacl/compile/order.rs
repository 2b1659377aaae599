//! Chains of `sh:lessThan`: narrows each range so that there is room above and below it.

use super::solution::{Bounds, Property};
use super::solver::Solver;
use super::terms::Domain;
use crate::plan::ast::Relation;
use crate::shacl::model::Step;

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
    for at in links.iter().flat_map(|&(lower, upper, _)| [lower, upper]) {
        let Some(Domain::Interval(interval)) = solver.interval(&properties[at]) else {
            return false;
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
    ranges
        .into_iter()
        .flatten()
        .all(|range| range.low + (range.count - 1) * range.step <= range.high)
}
