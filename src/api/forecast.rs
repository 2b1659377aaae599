//! The estimate at any scale. A plan that keeps data is measured smaller, and the figures carried up.

use crate::diagnostic::Result;
use crate::engine::Settings;
use crate::engine::estimate::{Estimate, estimate};
use crate::plan::ast::Plan;
use crate::program::Program;

/// Such a plan is measured with about this many nodes: quick, and steady to a few percent.
const MEASURED_NODES: f64 = 1_500_000.0;
/// From this many nodes on, their number shows how the plan grows.
const TELLING_NODES: f64 = 10_000.0;
/// The program, its threads and their blocks.
const BASE_MEMORY: f64 = 20e6;

pub struct Forecast {
    pub estimate: Estimate,
    pub scale: f64,
    pub measured_at: f64,
}

impl Forecast {
    /// `lower` gives the plan's program at another scale.
    pub fn new(
        plan: &Plan,
        program: Program,
        settings: &Settings,
        lower: impl Fn(f64) -> Result<Program>,
    ) -> Result<Self> {
        let scale = program.scale;
        let at = |scale| estimate(lower(scale)?, settings);
        let nodes = |estimate: &Estimate| estimate.nodes.iter().sum::<f64>();
        let has_queries = program
            .commands
            .iter()
            .any(|command| !command.reads.is_nothing());
        let mut small = if plan.uses_scale() { 1.0 } else { scale * 1e-9 };
        let may_keep_data = has_queries || !program.paths.is_empty();
        while may_keep_data && small * 10.0 < scale {
            // At a tiny scale a plan may fail that is fine at a larger one.
            if let Some(lower) = at(small).ok().filter(|lower| nodes(lower) >= TELLING_NODES) {
                let larger = small * (MEASURED_NODES / nodes(&lower)).max(10.0).round();
                let keeps_data = has_queries || lower.commands.iter().any(|it| it.memory > 0.0);
                if !keeps_data || larger * 2.0 >= scale {
                    break;
                }
                return Ok(Self {
                    estimate: carried_up((&lower, small), (at(larger)?, larger), scale),
                    scale,
                    measured_at: larger,
                });
            }
            small *= 10.0;
        }
        Ok(Self {
            estimate: estimate(program, settings)?,
            scale,
            measured_at: scale,
        })
    }

    pub fn memory(&self) -> f64 {
        BASE_MEMORY
            + self
                .estimate
                .commands
                .iter()
                .map(|command| command.memory)
                .sum::<f64>()
    }
}

/// Each figure grows with the whole power of the scale that two measurements suggest.
fn carried_up(
    (lower, small): (&Estimate, f64),
    (mut upper, large): (Estimate, f64),
    scale: f64,
) -> Estimate {
    let grown = |low: f64, high: f64| {
        let power = if low > 0.0 && high > 0.0 {
            ((high / low).ln() / (large / small).ln()).round()
        } else {
            1.0
        };
        high * (scale / large).powf(power)
    };
    // Names get longer as numbers do.
    let short = lower.bytes / lower.triples.max(1.0);
    let long = upper.bytes / upper.triples.max(1.0);
    let bytes_a_triple =
        long + (long - short).max(0.0) * (scale / large).ln() / (large / small).ln();
    for (high, low) in upper.nodes.iter_mut().zip(&lower.nodes) {
        *high = grown(*low, *high);
    }
    for (high, low) in upper.commands.iter_mut().zip(&lower.commands) {
        upper.triples += grown(low.triples, high.triples) - high.triples;
        high.triples = grown(low.triples, high.triples);
        high.memory = grown(low.memory, high.memory);
    }
    Estimate {
        bytes: upper.triples * bytes_a_triple,
        ..upper
    }
}
