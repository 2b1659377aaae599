//! Random choices that still meet a total or a mean.

use crate::sample::stream::Stream;

/// The last choices are not random, so that they can make up for the others.
const CALM_CHOICES: usize = 6;

/// Proposes values whose weighted mean comes to a target.
pub struct Steering {
    target: f64,
    /// How far the weighted sum is below where it should be.
    debt: f64,
}

impl Steering {
    pub fn to(target: f64) -> Self {
        Self { target, debt: 0.0 }
    }

    /// The value to aim at for a choice of this weight, with `left` more to come.
    pub fn next(&self, weight: f64, left: usize, stream: &mut Stream) -> f64 {
        if left < CALM_CHOICES {
            return self.target + self.debt / weight;
        }
        let noise = (stream.unit() - stream.unit()) * (self.target - 1.0).min(1.5);
        self.target + self.debt / weight / 2.0 + noise
    }

    pub fn record(&mut self, value: f64, weight: f64) {
        self.debt += (self.target - value) * weight;
    }
}

pub fn shuffle<T>(items: &mut [T], stream: &mut Stream) {
    rand::seq::SliceRandom::shuffle(items, stream);
}

pub fn shuffled(count: usize, stream: &mut Stream) -> Vec<usize> {
    let mut items: Vec<usize> = (0..count).collect();
    shuffle(&mut items, stream);
    items
}

/// Divides `total` among claims of a weight and a limit. What one cannot take goes to the others.
pub fn apportion(total: u64, claims: &[(f64, u64)]) -> Vec<u64> {
    let mut turns: Vec<usize> = (0..claims.len()).filter(|&at| claims[at].1 > 0).collect();
    let headroom = |at: usize| claims[at].1 as f64 / claims[at].0;
    turns.sort_by(|&a, &b| headroom(a).total_cmp(&headroom(b)));
    let mut weights_left = vec![0.0; turns.len() + 1];
    for (turn, &at) in turns.iter().enumerate().rev() {
        weights_left[turn] = weights_left[turn + 1] + claims[at].0;
    }
    let mut shares = vec![0; claims.len()];
    let mut left = total;
    for (&at, weight_left) in turns.iter().zip(weights_left) {
        let (weight, limit) = claims[at];
        let fair = (left as f64 * (weight / weight_left)).round() as u64;
        shares[at] = fair.min(limit).min(left);
        left -= shares[at];
    }
    shares
}

/// Where between the bounds `is_too_low` stops being true.
pub fn bisect(mut low: f64, mut high: f64, is_too_low: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        if is_too_low(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// The standard deviation as a share of the mean; 0 without values.
pub fn spread(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    if mean > 0.0 {
        (squares / values.len() as f64).sqrt() / mean
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_claim_passes_its_share_on() {
        assert_eq!(
            apportion(100, &[(1.0, 1000), (1.0, 10), (2.0, 1000)]),
            [30, 10, 60]
        );
        assert_eq!(apportion(100, &[(1.0, 3), (5.0, 0), (1.0, 4)]), [3, 0, 4]);
    }
}
