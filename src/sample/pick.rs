//! Picks k of n positions in O(k).

use rustc_hash::FxHashSet;

use super::distribution::Distribution;
use super::permutation::Permutation;
use super::stream::{Key, Stream};

/// Up to this many picks, a linear look for repeats beats a set.
pub const FEW: u64 = 64;

/// Appends `count` positions below `size`, which may repeat.
pub fn repeatable(
    stream: &mut Stream,
    by: Option<&Distribution>,
    size: u64,
    count: u64,
    picks: &mut Vec<u64>,
) {
    picks.extend((0..count).map(|_| one(stream, by, 0, size)));
}

/// One position in `from..size`. Where `by` has no mass there, all are alike.
#[inline]
pub fn one(stream: &mut Stream, by: Option<&Distribution>, from: u64, size: u64) -> u64 {
    by.and_then(|by| by.position(stream, from, size))
        .unwrap_or_else(|| from + stream.below(size - from))
}

/// Appends `count` positions below `size` that differ from each other and from those already in
/// `picks`. There must be that many left.
pub fn distinct(
    stream: &mut Stream,
    by: Option<&Distribution>,
    size: u64,
    count: u64,
    picks: &mut Vec<u64>,
) {
    let (taken, wanted) = (picks.len(), picks.len() + count as usize);
    if by.is_none() && count > FEW {
        let shuffle = Permutation::new(Key::seed(stream.bits()), size);
        let mut index = 0;
        while picks.len() < wanted {
            let position = shuffle.apply(index);
            index += 1;
            if !picks[..taken].contains(&position) {
                picks.push(position);
            }
        }
        return;
    }
    let mut many: Option<FxHashSet<u64>> = (count > FEW).then(|| picks.iter().copied().collect());
    let mut first_free = 0;
    while picks.len() < wanted {
        let is_taken = |position| {
            many.as_ref()
                .map_or_else(|| picks.contains(&position), |set| set.contains(&position))
        };
        // Drawing past the taken front keeps a steep distribution from hitting it for ever.
        while by.is_some() && is_taken(first_free) {
            first_free += 1;
        }
        let mut tries = 0;
        let position = loop {
            let position = one(stream, by.filter(|_| tries < FEW), first_free, size);
            if !is_taken(position) {
                break position;
            }
            tries += 1;
        };
        picks.push(position);
        if let Some(set) = &mut many {
            set.insert(position);
        }
    }
}

/// Appends up to `count` positions below `size` that are allowed and not yet in `picks`. Of many
/// positions, about half must be allowed.
pub fn allowed(
    stream: &mut Stream,
    by: Option<&Distribution>,
    (size, count): (u64, u64),
    is_allowed: impl Fn(u64) -> bool,
    picks: &mut Vec<u64>,
) {
    let wanted = count.saturating_add(picks.len() as u64);
    let mut taken: FxHashSet<u64> = FxHashSet::default();
    if wanted > FEW {
        taken.extend(&*picks);
    }
    let is_free = |position: u64, picks: &[u64], taken: &FxHashSet<u64>| {
        let is_taken = if wanted > FEW {
            taken.contains(&position)
        } else {
            picks.contains(&position)
        };
        !is_taken && is_allowed(position)
    };
    if size <= wanted.saturating_mul(8).max(FEW) {
        let free = Vec::from_iter((0..size).filter(|&position| is_free(position, picks, &taken)));
        let mut places = Vec::new();
        distinct(
            stream,
            by,
            free.len() as u64,
            count.min(free.len() as u64),
            &mut places,
        );
        picks.extend(places.into_iter().map(|place| free[place as usize]));
        return;
    }
    let mut tries = 0;
    while (picks.len() as u64) < wanted && tries < FEW * FEW {
        let position = one(stream, by.filter(|_| tries < FEW), 0, size);
        tries += 1;
        if is_free(position, picks, &taken) {
            picks.push(position);
            if wanted > FEW {
                taken.insert(position);
            }
            tries = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distinct_picks_can_use_up_the_range() {
        let steep = Distribution::Zipf(8.0);
        for (by, size) in [
            (None, 5),
            (None, 300),
            (Some(&steep), 5),
            (Some(&steep), 300),
        ] {
            let mut picks = vec![2];
            distinct(&mut Key::seed(3).stream(0), by, size, size - 1, &mut picks);
            picks.sort_unstable();
            assert_eq!(picks, (0..size).collect::<Vec<_>>());
        }
    }
}
