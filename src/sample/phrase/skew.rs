//! Draws a rank, where the first are common and there is a long tail of rare ones.

/// The chance of rank `r` goes as `1 / (r + offset)³`, whose inverse needs no table.
#[derive(Clone, Copy, Debug)]
pub struct Skew {
    offset: f64,
    /// The share of the endless distribution that the ranks have.
    reach: f64,
    last: usize,
}

impl Skew {
    /// The first `offset` ranks get three quarters of the draws, or more. `count` is at least 1.
    #[inline]
    pub fn new(count: usize, offset: f64) -> Self {
        let beyond = offset / (offset + count as f64);
        Self {
            offset,
            reach: 1.0 - beyond * beyond,
            last: count - 1,
        }
    }

    /// `unit` is uniform between 0 and 1.
    #[inline(always)]
    pub fn rank(&self, unit: f64) -> usize {
        let rank = self.offset / (1.0 - unit * self.reach).sqrt() - self.offset;
        (rank as usize).min(self.last)
    }
}
