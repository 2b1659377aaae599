//! Counter-based randomness: every draw is a pure function of a seed, a site and an index.

use std::convert::Infallible;

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The SplitMix64 finalizer: a bijection in which every input bit reaches every output bit.
#[inline(always)]
pub fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// Names a place that draws numbers. Keys come from names, so that an edit moves no other site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key(u64);

impl Key {
    pub fn seed(seed: u64) -> Self {
        Self(0).at(seed)
    }

    pub fn named(self, name: &str) -> Self {
        name.bytes()
            .fold(self.at(name.len() as u64), |key, byte| key.at(byte.into()))
    }

    #[inline(always)]
    pub fn at(self, index: u64) -> Self {
        Self(mix(self.0 ^ index.wrapping_add(1).wrapping_mul(GOLDEN)))
    }

    #[inline(always)]
    pub fn stream(self, index: u64) -> Stream {
        Stream(self.at(index).0)
    }

    pub fn bits(self) -> u64 {
        self.0
    }
}

#[derive(Clone, Debug)]
pub struct Stream(u64);

impl Stream {
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix(self.0)
    }

    /// Uniform in `0..bound`; 0 if the bound is.
    #[inline(always)]
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.bits()) * u128::from(bound);
            // Lemire's test; the division runs about once in 2^64 / bound draws.
            if product as u64 >= bound || product as u64 >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }

    /// Uniform in `low..=high`.
    #[inline(always)]
    pub fn between(&mut self, low: i128, high: i128) -> i128 {
        let width = high.abs_diff(low);
        if width < u128::from(u64::MAX) {
            return low + i128::from(self.below(width as u64 + 1));
        }
        loop {
            let wide =
                (u128::from(self.bits()) << 64 | u128::from(self.bits())) >> width.leading_zeros();
            if wide <= width {
                return low.wrapping_add_unsigned(wide);
            }
        }
    }

    /// Uniform in the open interval (0, 1).
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    #[inline(always)]
    pub fn one_of<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len() as u64) as usize]
    }
}

impl rand::TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// Chooses an index in proportion to its weight.
#[derive(Clone, Debug)]
pub struct Weights(Vec<f64>);

impl Weights {
    pub fn new(weights: impl IntoIterator<Item = f64>) -> Self {
        let mut total = 0.0;
        let running = |weight| {
            total += weight;
            total
        };
        Self(weights.into_iter().map(running).collect())
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> usize {
        self.at(stream.unit())
    }

    /// The index whose interval holds a point between 0 and 1.
    #[inline(always)]
    pub fn at(&self, point: f64) -> usize {
        let point = point * self.total();
        self.0
            .partition_point(|&sum| sum <= point)
            .min(self.0.len().saturating_sub(1))
    }

    pub fn interval(&self, index: usize) -> std::ops::Range<f64> {
        let start = if index == 0 { 0.0 } else { self.0[index - 1] };
        start / self.total()..self.0[index] / self.total()
    }

    pub fn share(&self, index: usize) -> f64 {
        (self.0[index] - index.checked_sub(1).map_or(0.0, |before| self.0[before])) / self.total()
    }

    fn total(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }
}
