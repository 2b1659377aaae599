//! GRR's natural number samplers: how many values, children or picks.

use super::distribution::Distribution;
use super::stream::{Key, Stream};

/// No count, and no population, is larger.
pub const MOST: u64 = (1 << 48) - 1;

#[derive(Clone, Debug)]
pub enum Count {
    Range(u64, u64),
    /// One with this probability, else none.
    Chance(f64),
    /// Has mass within the bounds.
    Truncated(Distribution, u64, u64),
}

impl Count {
    pub fn exactly(count: u64) -> Self {
        Self::Range(count, count)
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> u64 {
        match self {
            Self::Range(low, high) if low == high => *low,
            Self::Range(low, high) => low + stream.below(high - low + 1),
            Self::Chance(chance) => u64::from(stream.unit() < *chance),
            Self::Truncated(distribution, low, high) => distribution
                .draw(stream, (*low).into(), (*high).into())
                .map_or(*low, |count| count as u64),
        }
    }

    pub fn bounds(&self) -> (u64, u64) {
        match self {
            Self::Range(low, high) | Self::Truncated(_, low, high) => (*low, *high),
            Self::Chance(chance) => (u64::from(*chance >= 1.0), u64::from(*chance > 0.0)),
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
            Self::Truncated(..) => {
                (0..DRAWS)
                    .map(|index| self.draw(&mut Key::seed(0).stream(index)) as f64)
                    .sum::<f64>()
                    / DRAWS as f64
            }
        }
    }
}
