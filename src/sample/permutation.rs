//! A keyed shuffle of `0..size` that stores nothing.

use super::stream::{Key, mix};

/// A Feistel network on the next power of two, walked until it lands inside the range.
#[derive(Clone, Copy, Debug)]
pub struct Permutation {
    key: u64,
    size: u64,
    low_bits: u32,
    high_bits: u32,
    double_rounds: u64,
}

impl Permutation {
    pub fn new(key: Key, size: u64) -> Self {
        // Halves of one or two bits mix badly, so tiny ranges use a larger network.
        let bits = (64 - size.saturating_sub(1).leading_zeros()).max(4);
        let double_rounds = if bits < 12 { 5 } else { 2 };
        Self {
            key: key.bits(),
            size,
            low_bits: bits / 2,
            high_bits: bits - bits / 2,
            double_rounds,
        }
    }

    /// Where `index`, which is below the size, goes.
    pub fn apply(&self, index: u64) -> u64 {
        self.walk(index, |mut high, mut low| {
            for round in 0..self.double_rounds {
                high ^= self.noise(2 * round, low, self.high_bits);
                low ^= self.noise(2 * round + 1, high, self.low_bits);
            }
            (high, low)
        })
    }

    /// Which index goes to `image`.
    pub fn invert(&self, image: u64) -> u64 {
        self.walk(image, |mut high, mut low| {
            for round in (0..self.double_rounds).rev() {
                low ^= self.noise(2 * round + 1, high, self.low_bits);
                high ^= self.noise(2 * round, low, self.high_bits);
            }
            (high, low)
        })
    }

    #[inline]
    fn noise(&self, round: u64, half: u64, bits: u32) -> u64 {
        mix(self.key ^ (round << 32 | half)) >> (64 - bits)
    }

    #[inline]
    fn walk(&self, mut value: u64, network: impl Fn(u64, u64) -> (u64, u64)) -> u64 {
        debug_assert!(value < self.size);
        loop {
            let (high, low) = network(value >> self.low_bits, value & ((1 << self.low_bits) - 1));
            value = high << self.low_bits | low;
            if value < self.size {
                return value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_a_bijection_with_an_inverse() {
        for size in [1, 2, 3, 17, 64, 1000, 5000] {
            let shuffle = Permutation::new(Key::seed(size), size);
            let mut images: Vec<u64> = (0..size).map(|index| shuffle.apply(index)).collect();
            assert!(
                images
                    .iter()
                    .zip(0..)
                    .all(|(&image, index)| shuffle.invert(image) == index)
            );
            images.sort_unstable();
            assert_eq!(images, (0..size).collect::<Vec<_>>());
        }
        let huge = Permutation::new(Key::seed(1), u64::MAX);
        assert_eq!(huge.invert(huge.apply(1 << 60)), 1 << 60);
    }

    #[test]
    fn small_ranges_are_shuffled_evenly() {
        let mut firsts = [0; 5];
        for seed in 0..10_000 {
            firsts[Permutation::new(Key::seed(seed), 5).apply(0) as usize] += 1;
        }
        assert!(
            firsts.iter().all(|count| (1850..2150).contains(count)),
            "{firsts:?}"
        );
    }
}
