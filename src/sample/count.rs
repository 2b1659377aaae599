//! GRR's natural number samplers: how many values, children or picks.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::cells::{self, Cell, Cells};
use super::computed::ComputedCount;
use super::distribution::Distribution;
use super::offsets::Offsets;
use super::stream::{Key, Stream};
use super::tape::{FIRST_ON_TAPE, Series, Tape};

/// No count, and no population, is larger.
pub const MOST: u64 = (1 << 48) - 1;

#[derive(Clone, Debug)]
pub enum Count {
    Range(u64, u64),
    /// One with this probability, else none.
    Chance(f64),
    /// Has mass within the bounds.
    Truncated(Distribution, u64, u64),
    /// Only the engine can draw it.
    Computed(Arc<ComputedCount>),
}

impl Count {
    pub fn exactly(count: u64) -> Self {
        Self::Range(count, count)
    }

    #[inline(always)]
    pub fn computed(&self) -> Option<&ComputedCount> {
        match self {
            Self::Computed(count) => Some(count),
            _ => None,
        }
    }

    /// A computed count is guessed at.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> u64 {
        match self {
            Self::Range(low, high) if low == high => *low,
            Self::Range(low, high) => low + stream.below(high - low + 1),
            Self::Chance(chance) => u64::from(stream.unit() < *chance),
            Self::Truncated(distribution, low, high) => distribution
                .draw(stream, (*low).into(), (*high).into())
                .map_or(*low, |count| count as u64),
            Self::Computed(count) => count.guess(),
        }
    }

    pub fn bounds(&self) -> (u64, u64) {
        match self {
            Self::Range(low, high) | Self::Truncated(_, low, high) => (*low, *high),
            Self::Chance(chance) => (u64::from(*chance >= 1.0), u64::from(*chance > 0.0)),
            Self::Computed(count) => count.allowed.clone().into_inner(),
        }
    }

    pub fn constant(&self) -> Option<u64> {
        let (low, high) = self.bounds();
        (low == high).then_some(low)
    }

    /// The mean; for a distribution, that of a fixed sample.
    pub fn mean(&self) -> f64 {
        const DRAWS: u64 = 256;
        match self {
            Self::Range(low, high) => (low + high) as f64 / 2.0,
            Self::Chance(chance) => *chance,
            Self::Computed(count) => count.guess() as f64,
            Self::Truncated(..) => {
                (0..DRAWS)
                    .map(|index| self.draw(&mut Key::seed(0).stream(index)) as f64)
                    .sum::<f64>()
                    / DRAWS as f64
            }
        }
    }
}

/// A count for each index: how many each parent gets.
#[derive(Clone)]
pub struct Counts {
    pub count: Count,
    key: Key,
    /// A larger draw is cut down to this.
    pub most: u64,
    /// Made when an index on the tape is first asked for.
    taped: Arc<OnceLock<(Tape, Cells)>>,
}

impl Counts {
    pub fn new(count: Count, key: Key, most: u64) -> Self {
        Self {
            count,
            key,
            most,
            taped: Arc::default(),
        }
    }

    /// A free draw, before it is cut down. [`Counts::offsets`] has the same below [`FIRST_ON_TAPE`].
    #[inline]
    pub fn asked(&self, index: u64) -> u64 {
        self.count.draw(&mut self.key.stream(index))
    }

    pub fn offsets(&self, indexes: Range<u64>) -> Offsets {
        match self.count.constant() {
            Some(count) => Offsets::constant(indexes.end - indexes.start, count.min(self.most)),
            None => Offsets::drawn(self.clone(), indexes),
        }
    }

    fn taped(&self) -> &(Tape, Cells) {
        let mass = |low: u64, high: u64| match &self.count {
            Count::Range(..) | Count::Computed(_) => (high - low + 1) as f64,
            Count::Chance(_) if low < high => 1.0,
            Count::Chance(chance) if low == 1 => *chance,
            Count::Chance(chance) => 1.0 - chance,
            Count::Truncated(distribution, ..) => cells::mass(distribution, low, high),
        };
        self.taped.get_or_init(|| {
            let (low, high) = self.count.bounds();
            (Tape::new(self.key), Cells::new(low, high, mass))
        })
    }

    fn draw_in(&self, cell: Cell, stream: &mut Stream) -> u64 {
        let count = match &self.count {
            _ if cell.low == cell.high => cell.low,
            Count::Truncated(distribution, ..) => distribution
                .draw(stream, cell.low.into(), cell.high.into())
                .expect("a cell has mass") as u64,
            _ => cell.low + stream.below(cell.high - cell.low + 1),
        };
        count.min(self.most)
    }
}

impl Series for Counts {
    #[inline]
    fn get(&self, index: u64) -> u64 {
        if index < FIRST_ON_TAPE {
            return self.asked(index).min(self.most);
        }
        let (tape, cells) = self.taped();
        self.fixed(tape.place(index)).unwrap_or_else(|| {
            self.draw_in(
                cells.at(tape.point(index)),
                &mut tape.own_key(index).stream(1),
            )
        })
    }

    fn tape(&self) -> Tape {
        self.taped().0
    }

    fn fixed(&self, place: u64) -> Option<u64> {
        let (tape, cells) = self.taped();
        let cell = cells.around(tape.stratum(place))?;
        Some(self.draw_in(cell, &mut self.key.stream(!place)))
    }
}
