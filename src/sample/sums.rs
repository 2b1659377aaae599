//! Running sums of a list of counts, at a fraction of the list's size.

/// Counts from one stored sum to the next.
const STRIDE: u64 = 32;

/// Each method that takes `count` asks it for what is not stored. Sums saturate.
pub struct Sums {
    len: u64,
    sums: Vec<u64>,
    stored: Stored,
}

/// The counts themselves, where they are small.
enum Stored {
    Bits(Vec<u32>),
    Bytes(Vec<u8>),
    Nothing,
}

impl Sums {
    pub fn new(len: u64, mut count: impl FnMut(u64) -> u64) -> Self {
        let mut sums = vec![0];
        let mut bits = Vec::new();
        let mut sum = 0u64;
        let mut largest = 0;
        for start in (0..len).step_by(STRIDE as usize) {
            let mut ones = 0;
            for at in start..len.min(start + STRIDE) {
                let count = count(at);
                sum = sum.saturating_add(count);
                largest = largest.max(count);
                ones |= (count as u32 & 1) << (at - start);
            }
            sums.push(sum);
            bits.push(ones);
        }
        bits.push(0);
        let stored = match largest {
            0 | 1 => Stored::Bits(bits),
            _ => Stored::Nothing,
        };
        Self { len, sums, stored }
    }

    /// Spends a byte on each count, so that none is drawn again.
    pub fn tabulate(&mut self, count: impl Fn(u64) -> u64) {
        if matches!(self.stored, Stored::Nothing) {
            let bytes = (0..self.len).map(|at| u8::try_from(count(at)).ok());
            self.stored = bytes
                .collect::<Option<_>>()
                .map_or(Stored::Nothing, Stored::Bytes);
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn total(&self) -> u64 {
        self.sums[self.sums.len() - 1]
    }

    #[inline]
    pub fn get(&self, at: u64, count: impl Fn(u64) -> u64) -> u64 {
        match &self.stored {
            Stored::Bits(bits) => ((bits[(at / STRIDE) as usize] >> (at % STRIDE)) & 1).into(),
            Stored::Bytes(bytes) => bytes[at as usize].into(),
            Stored::Nothing => count(at),
        }
    }

    /// The sum of the counts before `at`, which is at most the length.
    #[inline]
    pub fn before(&self, at: u64, count: impl Fn(u64) -> u64) -> u64 {
        let stride = (at / STRIDE) as usize;
        let rest = at - at % STRIDE..at;
        let since = match &self.stored {
            Stored::Bits(bits) => (bits[stride] & ((1 << (at % STRIDE)) - 1))
                .count_ones()
                .into(),
            Stored::Bytes(bytes) => {
                let bytes = &bytes[rest.start as usize..rest.end as usize];
                bytes.iter().map(|&byte| u64::from(byte)).sum()
            }
            Stored::Nothing => rest.map(count).fold(0, u64::saturating_add),
        };
        self.sums[stride].saturating_add(since)
    }

    /// The count that holds item `nth`, which is below the total, and the item's place within it.
    #[inline]
    pub fn find(&self, nth: u64, count: impl Fn(u64) -> u64) -> (u64, u64) {
        let stride = self.sums.partition_point(|&sum| sum <= nth) - 1;
        let mut at = stride as u64 * STRIDE;
        let mut rest = nth - self.sums[stride];
        loop {
            let own = self.get(at, &count);
            if rest < own {
                return (at, rest);
            }
            rest -= own;
            at += 1;
        }
    }
}
