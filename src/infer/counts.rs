//! Fits how many values a node has, and how links spread over their targets.

use std::collections::BTreeMap;

use crate::plan::expr::{Expr, Operator};

/// Counts up to this one are kept apart; larger ones share buckets an eighth of their size wide.
const LARGEST_EXACT: u64 = 16;
/// The shares of the targets, the most popular first, between which links are spread evenly.
const STEPS: [f64; 9] = [0.001, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0];

/// For each count, how many nodes have it.
#[derive(Clone, Debug, Default)]
pub struct Counts(BTreeMap<u64, u64>);

impl FromIterator<usize> for Counts {
    fn from_iter<I: IntoIterator<Item = usize>>(counts: I) -> Self {
        let mut all = Self::default();
        for count in counts {
            all.add(count);
        }
        all
    }
}

impl Counts {
    pub fn add(&mut self, count: usize) {
        *self.0.entry(count as u64).or_default() += 1;
    }

    /// With as many zeros as make `nodes` nodes.
    pub fn padded_to(mut self, nodes: u64) -> Self {
        if let missing @ 1.. = nodes.saturating_sub(self.nodes()) {
            *self.0.entry(0).or_default() += missing;
        }
        self
    }

    /// Of the nodes that have any.
    pub fn positive(&self) -> Self {
        Self(self.0.range(1..).map(|(&count, &n)| (count, n)).collect())
    }

    pub fn nodes(&self) -> u64 {
        self.0.values().sum()
    }

    /// 0 without nodes, and so is [`Counts::most`].
    pub fn least(&self) -> u64 {
        self.0.keys().next().copied().unwrap_or(0)
    }

    pub fn most(&self) -> u64 {
        self.0.keys().next_back().copied().unwrap_or(0)
    }

    fn average(&self, of: impl Fn(f64) -> f64) -> f64 {
        let terms = self
            .0
            .iter()
            .map(|(&count, &n)| of(count as f64) * n as f64);
        terms.sum::<f64>() / self.nodes().max(1) as f64
    }

    pub fn mean(&self) -> f64 {
        self.average(|count| count)
    }

    /// The share of the nodes that have any.
    pub fn presence(&self) -> Expr {
        Expr::percent(rounded(100.0 * self.average(|count| count.min(1.0))))
    }

    pub fn expr(&self) -> Expr {
        if self.least() == self.most() {
            return Expr::number(self.least());
        } else if self.most() == 1 {
            return self.presence();
        }
        let mut buckets: Vec<(u64, u64, u64)> = Vec::new();
        for (&count, &nodes) in &self.0 {
            match buckets.last_mut() {
                Some((low, high, weight)) if *low > LARGEST_EXACT && count <= *low + *low / 8 => {
                    *high = count;
                    *weight += nodes;
                }
                _ => buckets.push((count, count, nodes)),
            }
        }
        let bucket = |(low, high, nodes)| weighted(Expr::counts(low, Some(high)), nodes);
        Expr::call("histogram", buckets.into_iter().map(bucket))
    }

    /// The share of the total that the `top` nodes with the highest counts have.
    fn share_of_top(&self, mut top: u64) -> f64 {
        let mut sum = 0;
        for (&count, &nodes) in self.0.iter().rev() {
            sum += count * nodes.min(top);
            top -= nodes.min(top);
        }
        sum as f64 / (self.mean() * self.nodes() as f64)
    }
}

pub fn weighted(option: Expr, weight: impl ToString) -> Expr {
    option.binary(Operator::Weight, Expr::number(weight))
}

/// To four significant digits.
fn rounded(number: f64) -> f64 {
    format!("{number:.3e}")
        .parse()
        .expect("it was printed from a number")
}

/// How links choose among their targets.
#[derive(Clone, Debug, PartialEq)]
pub enum Spread {
    Even,
    Random,
    Zipf(f64),
    /// Shares of the targets, from and to, with the percentage of the links that they get.
    Steps(Vec<(f64, f64, f64)>),
}

impl Spread {
    /// From the in-degree of each target, of those that get no link too.
    pub fn fit(degrees: &Counts) -> Self {
        let targets = degrees.nodes();
        let mean = degrees.mean();
        let variance = degrees.average(|degree| (degree - mean).powi(2));
        // Random picks alone make the variance equal the mean, give or take this much.
        let noise = 3.0 * (2.0 / targets as f64).sqrt();
        if degrees.most() <= 1 || variance < mean / 2.0 {
            return Self::Even;
        } else if variance <= mean * (1.1 + noise.min(1.0)) {
            return Self::Random;
        }
        let exponent = zipf_exponent(targets, (variance - mean) / (mean * mean) + 1.0);
        let top = |share: f64| (targets as f64 * share).round() as u64;
        let is_close = |&share: &f64| {
            let expected = harmonic(top(share), exponent) / harmonic(targets, exponent);
            (degrees.share_of_top(top(share)) - expected).abs() < 0.05
        };
        // With few links a target, the order of the less popular half is chance.
        let checked = if mean < 3.0 { 2 } else { 3 };
        if [0.01, 0.1, 0.5][..checked].iter().all(is_close) {
            return Self::Zipf((exponent * 100.0).round() / 100.0);
        }
        // Chance made part of the observed skew, and the run will add that part again.
        let real = (1.0 - mean / variance).sqrt();
        let mut steps = Vec::new();
        let mut from = 0;
        for to in STEPS.map(top) {
            if to > from {
                let [start, end] = [from, to].map(|rank| rank as f64 / targets as f64);
                let observed = degrees.share_of_top(to) - degrees.share_of_top(from);
                let share = real * observed + (1.0 - real) * (end - start);
                steps.push((rounded(start), rounded(end), rounded(100.0 * share)));
            }
            from = to;
        }
        Self::Steps(steps)
    }

    /// The distribution over the positions of `size` targets.
    pub fn by(&self, size: &Expr) -> Option<Expr> {
        let part = |share: f64| size.clone().binary(Operator::Times, Expr::number(share));
        let step = |&(start, end, weight): &(f64, f64, f64)| {
            let first = match start {
                0.0 => Expr::number(1),
                _ => part(start).binary(Operator::Plus, Expr::number(1)),
            };
            // At a small scale a step may be narrower than one target.
            let last = Expr::call("max", [first.clone(), part(end)]);
            weighted(first.binary(Operator::Range, last), weight)
        };
        match self {
            Self::Even | Self::Random => None,
            Self::Zipf(exponent) => Some(Expr::call("zipf", [Expr::number(exponent)])),
            Self::Steps(steps) => Some(Expr::call("histogram", steps.iter().map(step))),
        }
    }
}

/// The exponent at which two links meet at a target `clustering` times as often as random ones.
fn zipf_exponent(targets: u64, clustering: f64) -> f64 {
    let mut low = 0.0;
    let mut high = 8.0;
    for _ in 0..30 {
        let middle = (low + high) / 2.0;
        let meeting = harmonic(targets, 2.0 * middle) / harmonic(targets, middle).powi(2);
        if meeting * (targets as f64) < clustering {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

/// The sum of 1/k^exponent up to `last`, with the tail as an integral.
fn harmonic(last: u64, exponent: f64) -> f64 {
    let summed = last.min(100);
    let head: f64 = (1..=summed).map(|k| (k as f64).powf(-exponent)).sum();
    let from = summed as f64 + 0.5;
    let to = last as f64 + 0.5;
    let power = 1.0 - exponent;
    if power.abs() < 1e-9 {
        head + (to / from).ln()
    } else {
        head + (to.powf(power) - from.powf(power)) / power
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_degrees_are_told_apart() {
        let fit = |degree: fn(usize) -> usize| Spread::fit(&(1..=1000).map(degree).collect());
        assert_eq!(fit(|rank| 7 + rank % 2), Spread::Even);
        assert_eq!(fit(|rank| [0, 0, 1, 1, 3][rank % 5]), Spread::Random);
        assert_eq!(fit(|rank| 100_000 / rank), Spread::Zipf(1.0));
        let Spread::Steps(steps) = fit(|rank| if rank <= 200 { 100 } else { 0 }) else {
            panic!("a plateau is no power law");
        };
        let popular = steps.iter().filter(|step| step.1 <= 0.2);
        assert!(popular.map(|step| step.2).sum::<f64>() > 99.0);
    }
}
