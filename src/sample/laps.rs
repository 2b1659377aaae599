//! `EVEN SPREAD`: goes round all candidates, in a new order on each lap.
//!
//! A parent whose picks reach from one lap into the next must not get a candidate twice. So among
//! the first candidates of a lap, those that this parent already has wait until it is served.

use rustc_hash::FxHashSet;

use super::offsets::Offsets;
use super::permutation::Permutation;
use super::stream::Key;

/// Where parents take more than this many and over a third of the candidates, each lap's start
/// depends on a long run of laps before it. All laps then keep one order.
const MOST_CROWDED_PICKS: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Laps {
    key: Key,
    size: u64,
}

/// The first candidates of the lap that a thread last saw.
#[derive(Default)]
pub struct LapStart {
    lap: u64,
    candidates: Vec<u64>,
}

impl Laps {
    pub fn new(key: Key, size: u64) -> Self {
        Self { key, size }
    }

    pub fn order(&self, lap: u64) -> Permutation {
        match lap {
            0 => Permutation::new(self.key, self.size),
            _ => Permutation::new(self.key.at(!lap), self.size),
        }
    }

    /// The first `length` candidates of a lap, with those in `taken` last.
    pub fn start(&self, lap: u64, length: u64, taken: &[u64]) -> Vec<u64> {
        let order = self.order(lap);
        let taken: FxHashSet<u64> = taken.iter().copied().collect();
        let mut candidates: Vec<u64> = (0..length).map(|place| order.apply(place)).collect();
        candidates.sort_by_key(|candidate| taken.contains(candidate));
        candidates
    }

    pub fn is_crowded(&self, mean_picks: f64) -> bool {
        mean_picks > MOST_CROWDED_PICKS && 3.0 * mean_picks > self.size as f64
    }

    /// The candidate of a row. No family of `rows` is larger than the number of candidates.
    #[inline]
    pub fn candidate(&self, row: u64, rows: &Offsets, last: &mut LapStart) -> u64 {
        let lap = row / self.size;
        if last.lap != lap {
            self.advance(lap, rows, last);
        }
        self.at(row % self.size, last)
    }

    #[inline]
    fn at(&self, place: u64, start: &LapStart) -> u64 {
        match start.candidates.get(place as usize) {
            Some(&candidate) => candidate,
            None => self.order(start.lap).apply(place),
        }
    }

    fn advance(&self, lap: u64, rows: &Offsets, last: &mut LapStart) {
        // The rows of the family that a lap starts in.
        let opening = |lap: u64| rows.family(lap * self.size, &mut None).children;
        // Whether that family has candidates that the lap before moved.
        let needs_lap_before = |lap: u64| {
            let own = opening(lap);
            own.start < lap * self.size && {
                let before = opening(lap - 1);
                let moved = before.end - before.start;
                before.start < (lap - 1) * self.size && own.start % self.size < moved
            }
        };
        let mut first = lap;
        while first > 0 && first - 1 != last.lap && needs_lap_before(first) {
            first -= 1;
        }
        for lap in first..=lap {
            let family = opening(lap);
            let earlier = family.start..lap * self.size;
            if earlier.is_empty() {
                last.candidates.clear();
            } else {
                if last.lap != lap - 1 {
                    last.lap = lap - 1;
                    last.candidates.clear();
                }
                let taken: Vec<u64> = earlier.map(|row| self.at(row % self.size, last)).collect();
                last.candidates = self.start(lap, family.end - family.start, &taken);
            }
            last.lap = lap;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::count::{Count, Counts};

    #[test]
    fn laps_are_even_and_no_parent_gets_a_candidate_twice() {
        for (size, low, high) in [(1, 0, 1), (3, 2, 2), (5, 0, 5), (7, 5, 6), (40, 1, 9)] {
            let rows = Counts::new(Count::Range(low, high), Key::seed(size), size).offsets(0..300);
            let laps = Laps::new(Key::seed(1), size);
            let mut cursor = LapStart::default();
            let picks: Vec<u64> = (0..rows.total())
                .map(|row| laps.candidate(row, &rows, &mut cursor))
                .collect();
            let are_distinct = |picks: &[u64]| FxHashSet::from_iter(picks).len() == picks.len();
            assert!(picks.chunks(size as usize).all(are_distinct));
            for parent in 0..300 {
                let own = rows.children(parent, &mut None);
                assert!(are_distinct(&picks[own.start as usize..own.end as usize]));
            }
            for row in (0..rows.total()).rev() {
                assert_eq!(laps.candidate(row, &rows, &mut cursor), picks[row as usize]);
            }
        }
    }
}
