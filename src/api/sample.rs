//! A run that is small enough to hold in memory, for checking and for showing.

use super::plan::Plan;
use super::run::RunOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::specimen::Specimen;

/// The most N-Triples that a sample may have.
const SAMPLE_BYTES: usize = 64 << 20;

/// At the `largest` scale if that fits, or else at a smaller one.
pub fn fitting_sample(plan: &Plan, options: &RunOptions, largest: f64) -> Result<Specimen> {
    let mut scales = vec![largest, largest.min(10.0), largest.min(1.0)];
    scales.dedup();
    if !plan.tree.uses_scale() {
        // Such a plan can be made smaller than it is written.
        scales.extend([1e-2, 1e-4, 1e-6]);
    }
    for scale in scales {
        let program = plan.program(&options.at_scale(scale), &mut Vec::new())?;
        if let Some(specimen) = Specimen::new(program, SAMPLE_BYTES)? {
            return Ok(specimen);
        }
    }
    Err(
        Diagnostic::error("even at scale 1 this plan is too large to sample")
            .help("let its counts depend on $scale, or run it and use `graphplan validate`"),
    )
}
