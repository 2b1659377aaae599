//! Draws that can be summed over billions of indexes without being made.
//!
//! A tape cuts the interval (0, 1) into equal strata and lays them out in shuffled order. Each
//! window of indexes reads the tape from a random place on, and each index draws a point within the
//! stratum that it reads. So every point is exactly uniform, and any two are as good as independent.
//!
//! Nearly all strata lie within one outcome, and one table sums those for every window. The few in
//! which the outcome changes are drawn each time, which is what keeps rare events right.

use std::ops::Range;

use super::permutation::Permutation;
use super::stream::Key;

/// The indexes below this one need no tape: they are drawn and summed one by one.
pub const FIRST_ON_TAPE: u64 = 1 << 19;
pub const STRATA: u64 = 1 << 17;
/// Short against the tape, so that the sum of a window varies as that of free draws does.
pub const WINDOW: u64 = 1 << 13;
/// Windows repeat after this many, 69 billion indexes, which bounds the time to sum them.
pub const WINDOWS: u64 = 1 << 23;

#[derive(Clone, Copy, Debug)]
pub struct Tape {
    starts: Key,
    points: Key,
    shuffle: Permutation,
}

impl Tape {
    pub fn new(key: Key) -> Self {
        Self {
            starts: key.named("starts"),
            points: key.named("points"),
            shuffle: Permutation::new(key.named("strata"), STRATA),
        }
    }

    /// The place that a window's first index reads.
    #[inline]
    pub fn start(&self, window: u64) -> u64 {
        self.starts.at(window % WINDOWS).bits() % STRATA
    }

    #[inline]
    pub fn place(&self, index: u64) -> u64 {
        (self.start(index / WINDOW) + index % WINDOW) % STRATA
    }

    #[inline]
    pub fn stratum(&self, place: u64) -> Range<f64> {
        let start = self.shuffle.apply(place) as f64 / STRATA as f64;
        start..start + 1.0 / STRATA as f64
    }

    /// The key of what an index draws for itself.
    pub fn own_key(&self, index: u64) -> Key {
        self.points.at(index % (WINDOWS * WINDOW))
    }

    pub fn point(&self, index: u64) -> f64 {
        let within = self.own_key(index).stream(0).unit();
        self.stratum(self.place(index)).start + within / STRATA as f64
    }
}

/// A whole number for each index, read from a tape from [`FIRST_ON_TAPE`] on.
pub trait Series: Send + Sync + 'static {
    fn get(&self, index: u64) -> u64;

    fn tape(&self) -> Tape;

    /// The number of every index that reads this place, if they all have the same.
    fn fixed(&self, place: u64) -> Option<u64>;
}
