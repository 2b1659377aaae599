//! Numbers the children of many parents without storing a count for each.
//!
//! Counts repeat after [`PERIOD`] parents. So the children of any parent, and the parent of any
//! child, are found at once and in constant memory, which is what lets a shard start anywhere.

use std::ops::Range;

pub const PERIOD: u64 = 1 << 19;
/// Parents from one stored sum to the next.
const STRIDE: u64 = 32;

pub struct Offsets {
    parents: u64,
    counts: Counts,
}

enum Counts {
    Constant(u64),
    Drawn {
        count: Box<dyn Fn(u64) -> u64 + Send + Sync>,
        sums: Vec<u64>,
        /// The counts themselves, a bit each, if none is above 1.
        bits: Option<Vec<u32>>,
        /// The counts themselves, a byte each. Empty unless tabulated.
        bytes: Vec<u8>,
    },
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

    /// `count` is asked for parents below [`PERIOD`] only.
    pub fn drawn(parents: u64, count: impl Fn(u64) -> u64 + Send + Sync + 'static) -> Self {
        let (mut sums, mut sum, mut bits, mut largest) = (vec![0], 0u64, Vec::new(), 0);
        let end = parents.min(PERIOD);
        for start in (0..end).step_by(STRIDE as usize) {
            let mut ones = 0;
            for parent in start..end.min(start + STRIDE) {
                let count = count(parent);
                (sum, largest) = (sum.saturating_add(count), largest.max(count));
                ones |= (count as u32 & 1) << (parent - start);
            }
            sums.push(sum);
            bits.push(ones);
        }
        bits.push(0);
        Self {
            parents,
            counts: Counts::Drawn {
                count: Box::new(count),
                sums,
                bits: (largest <= 1).then_some(bits),
                bytes: Vec::new(),
            },
        }
    }

    /// Spends up to [`PERIOD`] bytes to find the parents of children that come in no order.
    pub fn tabulated(mut self) -> Self {
        if let Counts::Drawn {
            count,
            bytes,
            bits: None,
            ..
        } = &mut self.counts
        {
            let small =
                (0..self.parents.min(PERIOD)).map(|parent| u8::try_from(count(parent)).ok());
            *bytes = small.collect::<Option<_>>().unwrap_or_default();
        }
        self
    }

    /// Saturates, so that a caller can refuse an absurd total.
    pub fn total(&self) -> u64 {
        self.before(self.parents)
    }

    #[inline]
    pub fn count(&self, parent: u64) -> u64 {
        match &self.counts {
            Counts::Constant(count) => *count,
            Counts::Drawn {
                bits: Some(bits), ..
            } => ((bits[(parent % PERIOD / STRIDE) as usize] >> (parent % STRIDE)) & 1).into(),
            Counts::Drawn { count, bytes, .. } => match bytes.get((parent % PERIOD) as usize) {
                Some(&count) => count.into(),
                None => count(parent % PERIOD),
            },
        }
    }

    /// How many children the parents before this one have.
    pub fn before(&self, parent: u64) -> u64 {
        match &self.counts {
            Counts::Constant(count) => parent.saturating_mul(*count),
            Counts::Drawn { sums, bits, .. } => {
                let (periods, rest) = (parent / PERIOD, parent % PERIOD);
                let stored = periods
                    .saturating_mul(sums[sums.len() - 1])
                    .saturating_add(sums[(rest / STRIDE) as usize]);
                if let Some(bits) = bits {
                    let earlier = bits[(rest / STRIDE) as usize] & ((1 << (rest % STRIDE)) - 1);
                    return stored + u64::from(earlier.count_ones());
                }
                (rest - rest % STRIDE..rest)
                    .fold(stored, |sum, parent| sum.saturating_add(self.count(parent)))
            }
        }
    }

    #[inline(always)]
    pub fn children(&self, parent: u64, last: &mut Option<Family>) -> Range<u64> {
        let start = match last {
            Some(family) if family.parent == parent => return family.children.clone(),
            Some(family) if family.parent + 1 == parent => family.children.end,
            _ => self.before(parent),
        };
        last.insert(Family {
            parent,
            children: start..start + self.count(parent),
        })
        .children
        .clone()
    }

    /// The family of `child`, which is below the total.
    #[inline]
    pub fn family(&self, child: u64, last: &mut Option<Family>) -> Family {
        let (mut parent, mut start) = match (&*last, &self.counts) {
            (Some(family), _) if family.children.contains(&child) => return family.clone(),
            (_, Counts::Constant(count)) => (child / count, child - child % count),
            (Some(family), _)
                if family.children.end == child && self.count(family.parent + 1) > 0 =>
            {
                (family.parent + 1, child)
            }
            (_, Counts::Drawn { sums, .. }) => {
                let per_period = sums[sums.len() - 1];
                let stride = sums.partition_point(|&sum| sum <= child % per_period) - 1;
                (
                    child / per_period * PERIOD + stride as u64 * STRIDE,
                    child - child % per_period + sums[stride],
                )
            }
        };
        loop {
            let end = start + self.count(parent);
            if child < end {
                return last
                    .insert(Family {
                        parent,
                        children: start..end,
                    })
                    .clone();
            }
            (parent, start) = (parent + 1, end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::stream::Key;

    #[test]
    fn children_and_parents_agree_across_periods() {
        for (bound, first) in [
            (4, 0),
            (4, PERIOD - 50),
            (2, PERIOD - 50),
            (300, PERIOD - 50),
            (4, (1 << 40) - 100),
        ] {
            let count = move |parent| Key::seed(1).stream(parent).below(bound);
            let offsets = Offsets::drawn(1 << 40, count);
            let tabulated = Offsets::drawn(1 << 40, count).tabulated();
            let (mut walking, mut next) = (None, offsets.before(first));
            for parent in first..first + 100 {
                let children = offsets.children(parent, &mut None);
                assert_eq!(children.start, next);
                next = children.end;
                for child in children {
                    assert_eq!(offsets.family(child, &mut None).parent, parent);
                    assert_eq!(tabulated.family(child, &mut None).parent, parent);
                    assert_eq!(offsets.family(child, &mut walking).parent, parent);
                }
            }
        }
    }
}
