//! Finding the scale at which a plan gives a number of triples.
//!
//! The search asks only for estimates, which depend on the plan and the seed. So every shard of a
//! run finds the same scale, in whichever format it is written.

use super::figures::{amount, scale};
use crate::diagnostic::{Diagnostic, Result};

/// The search ends this near the target, and a result that is not this near gets a warning.
const AIM: f64 = 0.01;
const PROMISE: f64 = 0.05;
const MOST_TRIALS: usize = 24;
/// By how much the scale changes at most in one step, since the growth is not known at first.
const LONGEST_STEP: f64 = 1000.0;
/// A plan may fail at a scale that is too small for it, so these are tried until one works.
const FIRST_SCALES: [f64; 4] = [1.0, 10.0, 100.0, 1000.0];
const SMALLEST_SCALE: f64 = 1e-12;

#[derive(Clone, Copy)]
struct Trial {
    scale: f64,
    triples: f64,
}

impl Trial {
    fn error(self, target: f64) -> f64 {
        (self.triples / target - 1.0).abs()
    }
}

/// `estimate` gives the number of triples at a scale.
pub fn scale_for(
    target: f64,
    estimate: impl Fn(f64) -> Result<f64>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<f64> {
    if !target.is_finite() || target < 1.0 {
        return Err(Diagnostic::error("the number of triples must be 1 or more"));
    }
    let mut trials = vec![first_trial(&estimate)?];
    // Scales at which the plan fails, each with why.
    let mut failures: Vec<(f64, Diagnostic)> = Vec::new();
    for _ in 0..MOST_TRIALS {
        if nearest(&trials, target).error(target) <= AIM {
            break;
        }
        let Some(scale) = next_scale(&trials, &failures, target) else {
            break;
        };
        match estimate(scale) {
            Ok(triples) => trials.push(Trial { scale, triples }),
            Err(error) => failures.push((scale, error)),
        }
    }
    let best = nearest(&trials, target);
    if best.error(target) <= PROMISE {
        return Ok(best.scale);
    }
    let missed = format!("no scale gives {} triples", amount(target));
    if best.triples < target
        && let Some((_, error)) = failures.into_iter().rfind(|(scale, _)| *scale > best.scale)
    {
        return Err(error.context(format!(
            "{missed}; at about {} this plan ends",
            amount(best.triples)
        )));
    }
    let found = format!(
        "the nearest is {}, at scale {}",
        amount(best.triples),
        scale(best.scale)
    );
    warnings.push(
        Diagnostic::warning(format!("{missed}: {found}"))
            .cite(
                "--triples",
                "the plan grows in steps that are too large, or not at all",
            )
            .help("let its counts depend on $scale, or make what each step adds smaller"),
    );
    Ok(best.scale)
}

fn first_trial(estimate: &impl Fn(f64) -> Result<f64>) -> Result<Trial> {
    let mut first_error = None;
    for scale in FIRST_SCALES {
        match estimate(scale) {
            Ok(triples) => return Ok(Trial { scale, triples }),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.expect("there are scales to try"))
}

/// The first of those that are off by the smallest factor.
fn nearest(trials: &[Trial], target: f64) -> Trial {
    let distance = |trial: &Trial| (trial.triples / target).ln().abs();
    let best = trials
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    *best.expect("the search starts with a trial")
}

/// `None` when there is nothing new to try.
fn next_scale(trials: &[Trial], failures: &[(f64, Diagnostic)], target: f64) -> Option<f64> {
    let last = trials[trials.len() - 1];
    // The target lies between these scales.
    let mut low = SMALLEST_SCALE;
    let mut high = f64::INFINITY;
    let too_small = trials
        .iter()
        .map(|trial| (trial.scale, trial.triples < target));
    let failed = failures
        .iter()
        .map(|(scale, _)| (*scale, *scale < last.scale));
    for (scale, is_too_small) in too_small.chain(failed) {
        if is_too_small {
            low = low.max(scale);
        } else {
            high = high.min(scale);
        }
    }
    let step = (target / last.triples.max(0.5)).powf(1.0 / growth(trials));
    let guess = last.scale * step.clamp(1.0 / LONGEST_STEP, LONGEST_STEP);
    let halfway = (low * high).sqrt();
    let candidates = [round(guess), round(halfway), guess];
    candidates
        .into_iter()
        .find(|&scale| low * (1.0 + 1e-4) < scale && scale * (1.0 + 1e-4) < high)
}

/// The power of the scale that the triples grew with in the last step. Where they hardly grew, it is
/// small, and so the next step is long.
fn growth(trials: &[Trial]) -> f64 {
    match trials {
        [.., before, last] => {
            let power = (last.triples.max(0.5) / before.triples.max(0.5)).ln()
                / (last.scale / before.scale).ln();
            power.clamp(0.05, 8.0)
        }
        _ => 1.0,
    }
}

/// To three digits, which one can type after `--scale`.
fn round(scale: f64) -> f64 {
    format!("{scale:.2e}")
        .parse()
        .expect("it was printed from a number")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(target: f64, triples: impl Fn(f64) -> f64) -> (f64, usize) {
        let mut warnings = Vec::new();
        let scale = scale_for(target, |scale| Ok(triples(scale)), &mut warnings).unwrap();
        (triples(scale), warnings.len())
    }

    #[test]
    fn any_smooth_growth_is_met() {
        let growths: [fn(f64) -> f64; 5] = [
            |scale| 17.0 * scale.round(),
            |scale| 5000.0 + 3.0 * scale,
            |scale| scale.powi(3),
            |scale| 1e9 * scale,
            |scale| (scale / 500.0).floor(),
        ];
        for growth in growths {
            for target in [6e3, 1e6, 3e10] {
                let (found, warnings) = search(target, growth);
                assert!(
                    (found / target - 1.0).abs() <= 0.02 && warnings == 0,
                    "{found} for {target}"
                );
            }
        }
    }

    #[test]
    fn steps_that_are_too_large_give_the_nearest_and_a_warning() {
        assert_eq!(
            search(1e6, |scale| 300_000.0 * scale.round()),
            (900_000.0, 1)
        );
        assert_eq!(search(1e6, |_| 12.0), (12.0, 1));
    }
}
