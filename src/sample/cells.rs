//! A count's outcomes laid out on the interval (0, 1), for reading them from a tape.

use std::ops::Range;

use super::distribution::Distribution;

/// More cells make a wide distribution more exact, and its sums slower.
const MOST_CELLS: usize = 256;
/// No run is long enough to meet an outcome that is rarer.
const LEAST_SHARE: f64 = 1e-18;
/// From here on, a sum of terms is as good as an integral.
const SMOOTH_POISSON: f64 = 1e4;
const SMOOTH_ZIPF: u64 = 256;

/// In order, and without gaps in the interval.
#[derive(Debug)]
pub struct Cells(Vec<Cell>);

/// The counts from `low` to `high`, which take the interval up to `end`.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub low: u64,
    pub high: u64,
    end: f64,
}

struct Piece {
    low: u64,
    high: u64,
    mass: f64,
}

impl Cells {
    /// `mass` weighs the counts between two bounds, both included, on any scale.
    pub fn new(low: u64, high: u64, mass: impl Fn(u64, u64) -> f64) -> Self {
        let total = mass(low, high);
        if !total.is_normal() {
            // The bounds lie too far in a tail to be weighed.
            return Self(vec![Cell {
                low,
                high,
                end: 1.0,
            }]);
        }
        let mut pieces = vec![Piece {
            low,
            high,
            mass: total,
        }];
        while pieces.len() < MOST_CELLS {
            let coarseness = |piece: &Piece| piece.mass * (piece.high - piece.low) as f64;
            let coarsest = (0..pieces.len())
                .filter(|&at| pieces[at].low < pieces[at].high)
                .max_by(|&a, &b| coarseness(&pieces[a]).total_cmp(&coarseness(&pieces[b])));
            let Some(at) = coarsest else {
                break;
            };
            let Piece { low, high, .. } = pieces[at];
            let middle = low.midpoint(high);
            let halves = [(low, middle), (middle + 1, high)].map(|(low, high)| Piece {
                low,
                high,
                mass: mass(low, high),
            });
            let likely = halves
                .into_iter()
                .filter(|half| half.mass > LEAST_SHARE * total);
            pieces.splice(at..=at, likely);
        }
        let total: f64 = pieces.iter().map(|piece| piece.mass).sum();
        let mut so_far = 0.0;
        let mut cells = Vec::new();
        for Piece { low, high, mass } in pieces {
            so_far += mass;
            cells.push(Cell {
                low,
                high,
                end: so_far / total,
            });
        }
        Self(cells)
    }

    #[inline]
    pub fn at(&self, point: f64) -> Cell {
        let at = self.0.partition_point(|cell| cell.end <= point);
        self.0[at.min(self.0.len() - 1)]
    }

    /// The cell that holds all of a stratum.
    #[inline]
    pub fn around(&self, stratum: Range<f64>) -> Option<Cell> {
        Some(self.at(stratum.start)).filter(|cell| cell.end >= stratum.end)
    }
}

/// In proportion to the chance that a distribution gives a count from `low` to `high`.
pub fn mass(distribution: &Distribution, low: u64, high: u64) -> f64 {
    let from = low as f64 - 0.5;
    let to = high as f64 + 0.5;
    match *distribution {
        Distribution::Normal { mean, deviation } => normal_mass(mean, deviation, from, to),
        Distribution::LogNormal { mean, deviation } => {
            normal_mass(mean, deviation, from.max(0.0).ln(), to.ln())
        }
        Distribution::Poisson(mean) if mean > SMOOTH_POISSON => {
            normal_mass(mean, mean.sqrt(), from, to)
        }
        Distribution::Poisson(mean) => {
            let last = (mean + 12.0 * mean.sqrt()) as u64 + 40;
            let term = |k: f64| (k * mean.ln() - mean - libm::lgamma(k + 1.0)).exp();
            (low..=high.min(last)).map(|k| term(k as f64)).sum()
        }
        Distribution::Zipf(exponent) => zipf_mass(exponent, low, high),
        Distribution::Geometric(chance) => {
            let decay = (-chance).ln_1p();
            (decay * low as f64).exp() * -(decay * (to - from)).exp_m1()
        }
        Distribution::Histogram(ref buckets) => {
            let mut sum = 0.0;
            for bucket in buckets {
                let inside = bucket.high.min(high.into()) - bucket.low.max(low.into()) + 1;
                sum += bucket.weight * inside.max(0) as f64 / (bucket.high - bucket.low + 1) as f64;
            }
            sum
        }
    }
}

fn normal_mass(mean: f64, deviation: f64, from: f64, to: f64) -> f64 {
    let scaled = |x: f64| (x - mean) / deviation / std::f64::consts::SQRT_2;
    // erfc is exact where it is small, so each side is measured from its own tail.
    if from > mean {
        libm::erfc(scaled(from)) - libm::erfc(scaled(to))
    } else {
        libm::erfc(-scaled(to)) - libm::erfc(-scaled(from))
    }
}

fn zipf_mass(exponent: f64, low: u64, high: u64) -> f64 {
    let terms = low..=high.min(SMOOTH_ZIPF);
    let summed: f64 = terms.map(|k| (k as f64).powf(-exponent)).sum();
    if high <= SMOOTH_ZIPF {
        return summed;
    }
    let from = low.max(SMOOTH_ZIPF + 1) as f64 - 0.5;
    let span = ((high as f64 + 0.5) / from).ln();
    let rise = 1.0 - exponent;
    if rise.abs() < 1e-9 {
        return summed + span;
    }
    summed + from.powf(rise) * (rise * span).exp_m1() / rise
}
