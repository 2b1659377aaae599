//! Numbers the children of many parents without storing a count for each.
//!
//! The first parents are counted one by one, and the rest a window of their [tape](super::tape) at a
//! time. So the children of any parent, and the parent of any child, are found at once and in
//! bounded memory, which is what lets a shard start anywhere.

use std::ops::Range;

use super::sums::Sums;
use super::tape::{FIRST_ON_TAPE, STRATA, Series, Tape, WINDOW, WINDOWS};

/// The most running sums of windows that are stored.
const MOST_SUMS: u64 = 1 << 16;

pub struct Offsets {
    parents: u64,
    counts: Counts,
}

enum Counts {
    Constant(u64),
    Drawn(Box<Drawn>),
    /// How many children come before each parent, and the total.
    Listed(Vec<u64>),
}

struct Drawn {
    series: Box<dyn Series>,
    /// The index of parent 0 in the series.
    first: u64,
    head: Sums,
    /// The parents after the head. It starts with a window.
    tail: Option<Tail>,
}

/// A parent and its children. Passing the last one back in makes a walk in order cost O(1).
#[derive(Clone, Debug, Default)]
pub struct Family {
    pub parent: u64,
    pub children: Range<u64>,
}

impl Offsets {
    pub fn constant(parents: u64, count: u64) -> Self {
        Self {
            parents,
            counts: Counts::Constant(count),
        }
    }

    /// For counts that follow no distribution.
    pub fn listed(counts: impl IntoIterator<Item = u64>) -> Self {
        let mut sums = vec![0];
        let mut sum = 0u64;
        for count in counts {
            sum = sum.saturating_add(count);
            sums.push(sum);
        }
        Self {
            parents: sums.len() as u64 - 1,
            counts: Counts::Listed(sums),
        }
    }

    /// Parent 0 is the first of `indexes`.
    pub fn drawn(series: impl Series, indexes: Range<u64>) -> Self {
        let first = indexes.start;
        let parents = indexes.end - first;
        let head_end = if parents <= FIRST_ON_TAPE {
            indexes.end
        } else {
            first.max(FIRST_ON_TAPE).next_multiple_of(WINDOW)
        };
        let drawn = Drawn {
            first,
            head: Sums::new(head_end - first, |parent| series.get(first + parent)),
            tail: (head_end < indexes.end).then(|| Tail::new(&series, head_end..indexes.end)),
            series: Box::new(series),
        };
        Self {
            parents,
            counts: Counts::Drawn(Box::new(drawn)),
        }
    }

    /// Spends up to half a megabyte to find the parents of children that come in no order.
    pub fn tabulate(&mut self) {
        if let Counts::Drawn(drawn) = &mut self.counts {
            drawn
                .head
                .tabulate(|parent| drawn.series.get(drawn.first + parent));
        }
    }

    /// Saturates, so that a caller can refuse an absurd total.
    pub fn total(&self) -> u64 {
        self.before(self.parents)
    }

    #[inline]
    pub fn count(&self, parent: u64) -> u64 {
        match &self.counts {
            Counts::Constant(count) => *count,
            Counts::Drawn(drawn) => drawn.count(parent),
            Counts::Listed(sums) => sums[parent as usize + 1] - sums[parent as usize],
        }
    }

    /// How many children the parents before this one have.
    #[inline]
    pub fn before(&self, parent: u64) -> u64 {
        match &self.counts {
            Counts::Constant(count) => parent.saturating_mul(*count),
            Counts::Drawn(drawn) => drawn.before(parent),
            Counts::Listed(sums) => sums[parent as usize],
        }
    }

    #[inline(always)]
    pub fn children(&self, parent: u64, last: &mut Option<Family>) -> Range<u64> {
        let start = match last {
            Some(family) if family.parent == parent => return family.children.clone(),
            Some(family) if family.parent + 1 == parent => family.children.end,
            _ => self.before(parent),
        };
        let children = start..start + self.count(parent);
        last.insert(Family { parent, children }).children.clone()
    }

    /// The family of `child`, which is below the total.
    #[inline]
    pub fn family(&self, child: u64, last: &mut Option<Family>) -> Family {
        let (parent, nth) = match (&*last, &self.counts) {
            (Some(family), _) if family.children.contains(&child) => return family.clone(),
            (_, Counts::Constant(count)) => (child / count, child % count),
            (Some(family), _)
                if family.children.end == child && self.count(family.parent + 1) > 0 =>
            {
                (family.parent + 1, 0)
            }
            (_, Counts::Drawn(drawn)) => drawn.find(child),
            (_, Counts::Listed(sums)) => {
                let parent = sums.partition_point(|&sum| sum <= child) - 1;
                (parent as u64, child - sums[parent])
            }
        };
        let start = child - nth;
        let children = start..start + self.count(parent);
        last.insert(Family { parent, children }).clone()
    }
}

impl Drawn {
    fn in_head(&self) -> impl Fn(u64) -> u64 {
        |parent| self.series.get(self.first + parent)
    }

    #[inline]
    fn count(&self, parent: u64) -> u64 {
        match &self.tail {
            Some(tail) if parent >= self.head.len() => {
                tail.count(&*self.series, self.first + parent)
            }
            _ => self.head.get(parent, self.in_head()),
        }
    }

    fn before(&self, parent: u64) -> u64 {
        match &self.tail {
            Some(tail) if parent > self.head.len() => {
                let in_tail = tail.before(&*self.series, self.first + parent);
                self.head.total().saturating_add(in_tail)
            }
            _ => self.head.before(parent, self.in_head()),
        }
    }

    /// A child's parent, and its place among its siblings.
    fn find(&self, child: u64) -> (u64, u64) {
        match &self.tail {
            Some(tail) if child >= self.head.total() => {
                let (index, nth) = tail.find(&*self.series, child - self.head.total());
                (index - self.first, nth)
            }
            _ => self.head.find(child, self.in_head()),
        }
    }
}

/// The sums of a series from the start of a window on. Its methods take indexes of the series.
struct Tail {
    tape: Tape,
    first_window: u64,
    /// By place, going on past the tape's end so that no window wraps. A place in `varying` has 0.
    fixed: Sums,
    /// The places at which each index draws for itself, in order.
    varying: Vec<u64>,
    /// The sum before every `stride`th window, for one period at most.
    sums: Vec<u64>,
    stride: u64,
}

fn fixed_or_zero(series: &dyn Series) -> impl Fn(u64) -> u64 {
    |place| series.fixed(place % STRATA).unwrap_or(0)
}

impl Tail {
    fn new(series: &dyn Series, indexes: Range<u64>) -> Self {
        let mut varying = Vec::new();
        let mut fixed = Sums::new(STRATA + WINDOW, |place| {
            let count = series.fixed(place % STRATA);
            if count.is_none() {
                varying.push(place);
            }
            count.unwrap_or(0)
        });
        fixed.tabulate(fixed_or_zero(series));
        let windows = (indexes.end - indexes.start).div_ceil(WINDOW).min(WINDOWS);
        let mut tail = Self {
            tape: series.tape(),
            first_window: indexes.start / WINDOW,
            fixed,
            varying,
            sums: vec![0],
            // A power of two divides the period.
            stride: windows.div_ceil(MOST_SUMS).next_power_of_two(),
        };
        let mut sum = 0u64;
        for nth in 0..windows.next_multiple_of(tail.stride) {
            sum = sum.saturating_add(tail.within(series, tail.first_window + nth, WINDOW));
            if (nth + 1).is_multiple_of(tail.stride) {
                tail.sums.push(sum);
            }
        }
        tail
    }

    fn varying_in(&self, places: Range<u64>) -> impl Iterator<Item = u64> {
        let first = self.varying.partition_point(|&place| place < places.start);
        let later = self.varying[first..].iter().copied();
        later.take_while(move |&place| place < places.end)
    }

    /// The sum of a window's first `length` counts.
    fn within(&self, series: &dyn Series, window: u64, length: u64) -> u64 {
        let start = self.tape.start(window);
        let before = |place| self.fixed.before(place, fixed_or_zero(series));
        self.varying_in(start..start + length)
            .map(|place| series.get(window * WINDOW + place - start))
            .fold(before(start + length) - before(start), u64::saturating_add)
    }

    #[inline]
    fn count(&self, series: &dyn Series, index: u64) -> u64 {
        let place = self.tape.place(index);
        match self.fixed.get(place, fixed_or_zero(series)) {
            0 if self.varying.binary_search(&place).is_ok() => series.get(index),
            count => count,
        }
    }

    /// The sum of all stored windows: of a period, if the tail is that long.
    fn stored_total(&self) -> u64 {
        self.sums[self.sums.len() - 1]
    }

    fn before(&self, series: &dyn Series, index: u64) -> u64 {
        let window = index / WINDOW;
        let nth = window - self.first_window;
        let periods = (nth / WINDOWS).saturating_mul(self.stored_total());
        let stored = periods.saturating_add(self.sums[(nth % WINDOWS / self.stride) as usize]);
        (window - nth % self.stride..window)
            .map(|earlier| self.within(series, earlier, WINDOW))
            .chain([self.within(series, window, index % WINDOW)])
            .fold(stored, u64::saturating_add)
    }

    /// The index whose count holds this child of the tail, and the child's place within it.
    fn find(&self, series: &dyn Series, child: u64) -> (u64, u64) {
        let mut rest = child % self.stored_total();
        let stored = self.sums.partition_point(|&sum| sum <= rest) - 1;
        rest -= self.sums[stored];
        let periods = child / self.stored_total();
        let mut window = self.first_window + periods * WINDOWS + stored as u64 * self.stride;
        loop {
            let sum = self.within(series, window, WINDOW);
            if rest < sum {
                return self.find_in(series, window, rest);
            }
            rest -= sum;
            window += 1;
        }
    }

    fn find_in(&self, series: &dyn Series, window: u64, child: u64) -> (u64, u64) {
        let start = self.tape.start(window);
        let index_at = |place: u64| window * WINDOW + place - start;
        // The child's number among those of the fixed places, once the others are taken out.
        let mut number = self.fixed.before(start, fixed_or_zero(series)) + child;
        for place in self.varying_in(start..start + WINDOW) {
            let before = self.fixed.before(place, fixed_or_zero(series));
            if number < before {
                break;
            }
            let count = series.get(index_at(place));
            if number - before < count {
                return (index_at(place), number - before);
            }
            number -= count;
        }
        let (place, nth) = self.fixed.find(number, fixed_or_zero(series));
        (index_at(place), nth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::count::{Count, Counts, MOST};
    use crate::sample::distribution::{Bucket, Distribution};
    use crate::sample::stream::Key;

    fn series(count: &Count, seed: u64) -> Counts {
        Counts::new(count.clone(), Key::seed(seed), MOST)
    }

    #[test]
    fn children_and_parents_agree_with_the_series_everywhere() {
        let poisson = Count::Truncated(Distribution::Poisson(2.0), 0, MOST);
        for (count, first, parents) in [
            (Count::Range(0, 3), 0, 1 << 37),
            (Count::Chance(0.3), 77, 1 << 22),
            (Count::Range(0, 300), 3 * FIRST_ON_TAPE + 5, 1 << 21),
            (poisson, 0, 1 << 21),
        ] {
            let counts = series(&count, 1);
            let offsets = Offsets::drawn(counts.clone(), first..first + parents);
            for start in [
                0,
                FIRST_ON_TAPE - 500,
                parents / 2 + FIRST_ON_TAPE - 500,
                parents - 9000,
            ] {
                let mut walking = None;
                let mut next = offsets.before(start);
                for parent in start..start + 9000 {
                    let count = counts.get(first + parent);
                    assert_eq!(offsets.count(parent), count);
                    if count > 0 {
                        assert_eq!(offsets.family(next, &mut walking).parent, parent);
                    }
                    if count > 0 && parent % 37 == 0 {
                        let family = offsets.family(next + count - 1, &mut None);
                        assert_eq!(
                            (family.parent, family.children),
                            (parent, next..next + count)
                        );
                        assert_eq!(offsets.before(parent), next);
                    }
                    next += count;
                }
            }
        }
    }

    /// Over seeds, the totals must have the mean and the spread of independent draws.
    #[test]
    fn totals_of_rare_and_common_events_are_those_of_free_draws() {
        const PARENTS: u64 = 100_000_000;
        const SEEDS: u64 = 10;
        let bucket = |count, weight| Bucket {
            low: count,
            high: count,
            weight,
        };
        let rare_bucket = Distribution::Histogram(vec![bucket(0, 999_999.0), bucket(3, 1.0)]);
        let unbounded = |distribution| Count::Truncated(distribution, 0, MOST);
        for (count, mean, variance) in [
            (Count::Chance(1e-6), 1e-6, 1e-6),
            (Count::Chance(0.3), 0.3, 0.21),
            (unbounded(Distribution::Poisson(2e-7)), 2e-7, 2e-7),
            (unbounded(rare_bucket), 3e-6, 9e-6),
            (unbounded(Distribution::Geometric(0.5)), 1.0, 2.0),
        ] {
            let squared_deviation = |seed| {
                let indexes = FIRST_ON_TAPE..FIRST_ON_TAPE + PARENTS;
                let total = Offsets::drawn(series(&count, seed), indexes).total() as f64;
                (total - mean * PARENTS as f64).powi(2) / (variance * PARENTS as f64)
            };
            let chi_squared: f64 = (0..SEEDS).map(squared_deviation).sum();
            assert!(
                (1.5..30.0).contains(&chi_squared),
                "{count:?}: {chi_squared}"
            );
        }
    }

    #[test]
    fn a_tape_gives_the_distribution_that_free_draws_do() {
        const DRAWS: u64 = 1 << 16;
        for distribution in [
            Distribution::Normal {
                mean: 40.0,
                deviation: 8.0,
            },
            Distribution::LogNormal {
                mean: 6.0,
                deviation: 0.5,
            },
            Distribution::Poisson(30.0),
            Distribution::Zipf(1.1),
        ] {
            let counts = series(&Count::Truncated(distribution, 1, 5000), 2);
            let sorted = |first: u64| {
                let mut drawn: Vec<u64> = (first..first + DRAWS).map(|at| counts.get(at)).collect();
                drawn.sort_unstable();
                drawn
            };
            let free = sorted(0);
            let taped = sorted(FIRST_ON_TAPE);
            for bound in free.iter().step_by(1000) {
                let up_to = |drawn: &[u64]| drawn.partition_point(|count| count <= bound);
                assert!(
                    up_to(&free).abs_diff(up_to(&taped)) < 800,
                    "{:?}",
                    counts.count
                );
            }
        }
    }
}
