//! Draws a rank, where the first are common and there is a long tail of rare ones.

/// The ranks are cut into this many stretches of equal chance.
const STRETCHES: usize = 256;
/// A place among the ranks has this many bits after the point.
const FRACTION: u32 = 16;

/// The chance of rank `r` goes as `1 / (r + offset)³`, and is even within each stretch.
#[derive(Debug)]
pub struct Skew {
    /// Where each stretch starts, and where the last one ends.
    starts: [u32; STRETCHES + 1],
}

impl Skew {
    /// The first `offset` ranks get three quarters of the draws, or more.
    pub fn new(count: usize, offset: f64) -> Self {
        assert!(count < 1 << (u32::BITS - FRACTION), "too many ranks");
        let beyond = offset / (offset + count as f64);
        let reach = 1.0 - beyond * beyond;
        let end = (count as u32) << FRACTION;
        let start = |stretch: usize| {
            let share = reach * stretch as f64 / STRETCHES as f64;
            let rank = offset / (1.0 - share).sqrt() - offset;
            end.min((rank * f64::from(1 << FRACTION)) as u32)
        };
        Self {
            starts: std::array::from_fn(start),
        }
    }

    /// Below the count, if that is not 0. `bits` are random.
    #[inline(always)]
    pub fn rank(&self, bits: u64) -> usize {
        let stretch = (bits >> 56) as usize;
        let (start, end) = (self.starts[stretch], self.starts[stretch + 1]);
        let within = (u64::from(end - start) * (bits & 0xffff_ffff)) >> 32;
        ((u64::from(start) + within) >> FRACTION) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranks_run_from_the_first_to_the_last() {
        for (count, offset) in [(1, 1.0), (2, 2.0), (56, 56.0), (3000, 60.0), (2500, 625.0)] {
            let skew = Skew::new(count, offset);
            assert_eq!([0, u64::MAX].map(|bits| skew.rank(bits)), [0, count - 1]);
        }
    }
}
