//! Distributions over whole numbers, drawn exactly within any bounds.
//!
//! Every method here needs a few tries on average however far in the tail the bounds lie.

use rand_distr::{Distribution as _, Poisson, StandardNormal};

use super::stream::Stream;

#[derive(Clone, Debug)]
pub enum Distribution {
    Normal {
        mean: f64,
        deviation: f64,
    },
    /// The parameters are those of the logarithm.
    LogNormal {
        mean: f64,
        deviation: f64,
    },
    Poisson(f64),
    /// From 1 on.
    Zipf(f64),
    /// Failures before the first success, from 0 on.
    Geometric(f64),
    Histogram(Vec<Bucket>),
}

/// A weight spread evenly over `low..=high`.
#[derive(Clone, Debug)]
pub struct Bucket {
    pub low: i128,
    pub high: i128,
    pub weight: f64,
}

impl Distribution {
    /// The least and greatest number that can be drawn.
    pub fn support(&self) -> (i128, i128) {
        match self {
            Self::Normal { mean, deviation } if *deviation == 0.0 => {
                (mean.round() as i128, mean.round() as i128)
            }
            Self::Normal { .. } => (i128::MIN, i128::MAX),
            Self::Zipf(_) => (1, i128::MAX),
            Self::Poisson(0.0) | Self::Geometric(1.0) => (0, 0),
            Self::LogNormal { .. } | Self::Poisson(_) | Self::Geometric(_) => (0, i128::MAX),
            Self::Histogram(buckets) => {
                let least = buckets.iter().map(|bucket| bucket.low).min();
                let greatest = buckets.iter().map(|bucket| bucket.high).max();
                least.zip(greatest).expect("a histogram has a bucket")
            }
        }
    }

    /// A draw given that it lies in `low..=high`; `None` if none can.
    pub fn draw(&self, stream: &mut Stream, low: i128, high: i128) -> Option<i128> {
        let support = self.support();
        let (low, high) = (low.max(support.0), high.min(support.1));
        if low > high {
            return None;
        }
        let (from, to) = (low as f64 - 0.5, high as f64 + 0.5);
        let drawn = match self {
            Self::Histogram(buckets) => return histogram(stream, buckets, low, high),
            _ if low == high => low,
            Self::Normal { mean, deviation } => {
                normal(stream, *mean, *deviation, from, to).round() as i128
            }
            Self::LogNormal { mean, deviation } => {
                normal(stream, *mean, *deviation, from.max(0.0).ln(), to.ln())
                    .exp()
                    .round() as i128
            }
            Self::Poisson(mean) => poisson(stream, *mean, low, high),
            Self::Zipf(exponent) => zipf(stream, *exponent, low as f64, high as f64) as i128,
            Self::Geometric(chance) => {
                let rate = -(-chance).ln_1p();
                let failures = exponential(stream, rate, (high - low) as f64 + 1.0);
                low.saturating_add(failures as i128)
            }
        };
        Some(drawn.clamp(low, high))
    }

    /// The number that stands for the first of several ordered things.
    pub fn first_rank(&self) -> i128 {
        match self {
            Self::Poisson(_) | Self::Geometric(_) => 0,
            _ => 1,
        }
    }

    /// A position in `from..size`, counted from 0.
    pub fn position(&self, stream: &mut Stream, from: u64, size: u64) -> Option<u64> {
        let first = self.first_rank();
        let rank = self.draw(
            stream,
            first + i128::from(from),
            first + i128::from(size) - 1,
        )?;
        Some((rank - first) as u64)
    }
}

/// An exponential draw below `limit`, by inversion.
fn exponential(stream: &mut Stream, rate: f64, limit: f64) -> f64 {
    -(stream.unit() * (-rate * limit).exp_m1()).ln_1p() / rate
}

fn normal(stream: &mut Stream, mean: f64, deviation: f64, low: f64, high: f64) -> f64 {
    let (a, b) = ((low - mean) / deviation, (high - mean) / deviation);
    if a >= 0.0 {
        low + deviation * tail_excess(stream, a, (high - low) / deviation)
    } else if b <= 0.0 {
        high - deviation * tail_excess(stream, -b, (high - low) / deviation)
    } else if b - a > 2.0 {
        loop {
            let z: f64 = StandardNormal.sample(stream);
            if (a..b).contains(&z) {
                return mean + deviation * z;
            }
        }
    } else {
        loop {
            let z = a + (b - a) * stream.unit();
            if z.is_nan() || stream.unit() <= (-z * z / 2.0).exp() {
                return mean + deviation * z;
            }
        }
    }
}

/// How far past `start` a standard normal lies, given that it is within `width` past it.
/// Rejection from an exponential, which hugs the tail.
fn tail_excess(stream: &mut Stream, start: f64, width: f64) -> f64 {
    if start > 1e100 {
        return 0.0;
    }
    let rate = (start + (start * start + 4.0).sqrt()) / 2.0;
    loop {
        let excess = exponential(stream, rate, width);
        if excess.is_nan() || stream.unit() <= (-(start + excess - rate).powi(2) / 2.0).exp() {
            return excess;
        }
    }
}

fn poisson(stream: &mut Stream, mean: f64, low: i128, high: i128) -> i128 {
    if let Ok(free) = Poisson::new(mean) {
        for _ in 0..8 {
            let drawn = free.sample(stream) as i128;
            if (low..=high).contains(&drawn) {
                return drawn;
            }
        }
    }
    // The bounds hold little of the mass: weigh each number against the likeliest one.
    let peak = (mean as i128).clamp(low, high);
    let matters = |&(_, weight): &(i128, f64)| weight > 1e-18;
    let upward = std::iter::successors(Some((peak, 1.0)), |&(k, weight)| {
        (k < high).then(|| (k + 1, weight * mean / (k + 1) as f64))
    });
    let downward = std::iter::successors(Some((peak, 1.0)), |&(k, weight)| {
        (k > low).then(|| (k - 1, weight * k as f64 / mean))
    });
    let weighted = upward
        .take_while(matters)
        .chain(downward.skip(1).take_while(matters));
    by_weight(stream, weighted).unwrap_or(peak)
}

/// Hörmann and Derflinger's rejection-inversion, scaled so that `low` has weight 1.
fn zipf(stream: &mut Stream, exponent: f64, low: f64, high: f64) -> f64 {
    let rise = 1.0 - exponent;
    let is_harmonic = rise.abs() < 1e-9;
    let area = |x: f64| {
        low * if is_harmonic {
            (x / low).ln()
        } else {
            (rise * (x / low).ln()).exp_m1() / rise
        }
    };
    let inverse = |y: f64| {
        low * if is_harmonic {
            y / low
        } else {
            (rise * y / low).ln_1p() / rise
        }
        .exp()
    };
    let (from, to) = (area(low + 0.5) - 1.0, area(high + 0.5));
    loop {
        let y = from + (to - from) * stream.unit();
        let x = inverse(y);
        let k = x.round().max(low).min(high);
        // The curve is convex, so the upper half of each cell is always accepted.
        if k == low || x >= k || k > 1e14 || y >= area(k + 0.5) - (k / low).powf(-exponent) {
            return k;
        }
    }
}

fn histogram(stream: &mut Stream, buckets: &[Bucket], low: i128, high: i128) -> Option<i128> {
    let width = |low: i128, high: i128| high.abs_diff(low) as f64 + 1.0;
    let inside = buckets
        .iter()
        .filter(|bucket| bucket.low <= high && low <= bucket.high)
        .map(|bucket| {
            let cut = (bucket.low.max(low), bucket.high.min(high));
            (
                cut,
                bucket.weight * width(cut.0, cut.1) / width(bucket.low, bucket.high),
            )
        });
    by_weight(stream, inside).map(|(low, high)| stream.between(low, high))
}

fn by_weight<T>(stream: &mut Stream, items: impl Iterator<Item = (T, f64)> + Clone) -> Option<T> {
    let mut left = stream.unit() * items.clone().map(|(_, weight)| weight).sum::<f64>();
    let mut chosen = None;
    for (item, weight) in items {
        chosen = Some(item);
        left -= weight;
        if left < 0.0 {
            break;
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::stream::Key;

    /// Pearson's test against unnormalized log-weights, at about five standard deviations.
    fn assert_fits(
        distribution: &Distribution,
        low: i128,
        high: i128,
        log_weight: impl Fn(f64) -> f64,
    ) {
        const DRAWS: u64 = 30_000;
        let mut seen = vec![0.0; (high - low + 1) as usize];
        for index in 0..DRAWS {
            let drawn = distribution
                .draw(&mut Key::seed(7).stream(index), low, high)
                .unwrap();
            seen[(drawn - low) as usize] += 1.0;
        }
        let logs: Vec<f64> = (low..=high).map(|k| log_weight(k as f64)).collect();
        let peak = logs.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = logs.iter().map(|log| (log - peak).exp()).sum();
        let expected = logs
            .iter()
            .map(|log| (log - peak).exp() / total * DRAWS as f64);
        let cells: Vec<(f64, f64)> = expected
            .zip(seen)
            .filter(|(expected, _)| *expected >= 5.0)
            .collect();
        let statistic: f64 = cells
            .iter()
            .map(|(expected, seen)| (seen - expected).powi(2) / expected)
            .sum();
        let freedom = cells.len() as f64;
        assert!(freedom >= 2.0, "{distribution:?} has too few cells to test");
        assert!(
            statistic < freedom + 5.0 * (2.0 * freedom).sqrt(),
            "{distribution:?} in {low}..={high}: {statistic}"
        );
    }

    /// The logarithm of a density's integral over the numbers that round to `k`.
    fn rounded(log_density: impl Fn(f64) -> f64) -> impl Fn(f64) -> f64 {
        move |k| {
            let points =
                (0..200).map(|step| log_density(k - 0.5 + (f64::from(step) + 0.5) / 200.0));
            log_density(k)
                + points
                    .map(|log| (log - log_density(k)).exp())
                    .sum::<f64>()
                    .ln()
        }
    }

    #[test]
    fn normal_fits_in_the_middle_and_in_both_tails() {
        let normal = Distribution::Normal {
            mean: 40.0,
            deviation: 8.0,
        };
        for (low, high) in [(16, 99), (38, 45), (40, 60), (400, 420), (-400, -300)] {
            assert_fits(
                &normal,
                low,
                high,
                rounded(|x| -((x - 40.0) / 8.0).powi(2) / 2.0),
            );
        }
    }

    #[test]
    fn lognormal_fits() {
        let lognormal = Distribution::LogNormal {
            mean: 2.0,
            deviation: 0.5,
        };
        for (low, high) in [(1, 60), (1000, 1200)] {
            assert_fits(
                &lognormal,
                low,
                high,
                rounded(|x| -((x.ln() - 2.0) / 0.5).powi(2) / 2.0 - x.ln()),
            );
        }
    }

    #[test]
    fn poisson_fits() {
        let log_factorial = |k: f64| (1..=k as u64).map(|n| (n as f64).ln()).sum::<f64>();
        for (mean, low, high) in [
            (2.0, 0, 4),
            (30.0, 0, 100),
            (20.0, 200, 220),
            (500.0, 10, 60),
            (9.0, 12, 13),
        ] {
            assert_fits(&Distribution::Poisson(mean), low, high, |k| {
                k * f64::ln(mean) - log_factorial(k)
            });
        }
    }

    #[test]
    fn zipf_fits() {
        for (exponent, low, high) in [
            (1.1, 1, 200),
            (1.0, 1, 10),
            (0.5, 3, 40),
            (3.0, 1_000_000, 1_000_020),
            (6.0, 2, 9),
        ] {
            assert_fits(&Distribution::Zipf(exponent), low, high, |k| {
                -exponent * k.ln()
            });
        }
    }

    #[test]
    fn geometric_fits() {
        for (low, high) in [(0, 30), (5000, 5005)] {
            assert_fits(&Distribution::Geometric(0.3), low, high, |k| {
                k * f64::ln(0.7)
            });
        }
    }

    #[test]
    fn histogram_fits_and_keeps_to_its_buckets() {
        let bucket = |low, high, weight| Bucket { low, high, weight };
        let histogram = Distribution::Histogram(vec![
            bucket(1, 1, 70.0),
            bucket(2, 5, 20.0),
            bucket(9, 9, 10.0),
        ]);
        assert_fits(&histogram, 1, 3, |k| {
            f64::ln(if k == 1.0 { 70.0 } else { 5.0 })
        });
        assert_eq!(histogram.draw(&mut Key::seed(0).stream(0), 6, 8), None);
    }
}
