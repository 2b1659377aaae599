//! What a run would make and cost, as data, as text and as a page.
//!
//! `outlook` has the figures of the whole run, `survey` and `chart` describe a sample of it, and `draw`
//! turns those descriptions into HTML without looking at a plan or a graph.

pub(crate) mod chart;
mod choices;
pub(crate) mod draw;
mod outlook;
pub(crate) mod survey;

use super::forecast::Forecast;
use super::run::Run;
use super::sample::fitting_sample;
use super::stack::on_large_stack;
use crate::diagnostic::{Diagnostic, Result};
pub use outlook::{CommandNotes, Explanation, KindSize};
use survey::Survey;

/// About the most triples that the histograms are made from.
const SAMPLE_TRIPLES: f64 = 200_000.0;

impl Run {
    /// Estimates what it would make and cost, without running it.
    pub fn explain(self) -> Result<Explanation, Diagnostic> {
        on_large_stack(|| {
            let lower = |scale| {
                self.plan
                    .program(&self.options.at_scale(scale), &mut Vec::new())
            };
            let forecast = Forecast::new(
                &self.plan.tree,
                self.program,
                &self.options.settings()?,
                lower,
            )?;
            Ok(Explanation::new(&forecast, self.plan, self.options))
        })
    }
}

impl Explanation {
    /// Generates a sample, and returns a page with a diagram, histograms and example nodes.
    pub fn html(&self, title: &str) -> Result<String, Diagnostic> {
        Ok(draw::page::write(self, &self.survey()?, title))
    }

    /// Describes a sample whose scale is a power of ten, or the run itself if that is smaller.
    pub(crate) fn survey(&self) -> Result<Survey> {
        let fitting = self.scale * SAMPLE_TRIPLES / self.triples.max(1.0);
        let largest = 10f64.powf(fitting.max(1.0).log10().floor()).min(self.scale);
        on_large_stack(|| {
            Ok(Survey::of(&fitting_sample(
                &self.plan,
                &self.options,
                largest,
            )?))
        })
    }
}
