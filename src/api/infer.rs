//! Inferring shapes and a synthetic twin from data.

use oxrdf::Triple;

use super::on_large_stack;
use super::plan::Plan;
use super::run::RunOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::infer::sample::Selection;
use crate::infer::{Inferred, Request};
use crate::plan::ast;
use crate::rdf::graph::Graph;
use crate::rdf::input::Input;

/// How many nodes must share a value, unless the caller says otherwise.
pub(crate) const MIN_SHARED: u64 = 10;

/// What [`infer`] learns, and from which nodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InferOptions {
    /// The share of a sample's nodes that may be outvoted as noise: from 0 to below 0.5.
    pub error_rate: f64,
    /// The text of schema patterns, which also choose the samples. Without it, each class is one.
    pub pattern: Option<String>,
    /// Also make the plan of a synthetic twin, and keep rare values out of the shapes.
    pub twin: bool,
    /// With a twin, how many nodes must share a value before it is copied.
    pub min_shared: u64,
}

impl Default for InferOptions {
    fn default() -> Self {
        Self {
            error_rate: 0.0,
            pattern: None,
            twin: false,
            min_shared: MIN_SHARED,
        }
    }
}

/// The outcome of [`infer`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference {
    /// The shapes in SHACL, as Turtle.
    pub shacl: String,
    /// The shapes in ShEx's compact syntax.
    pub shex: String,
    /// The twin's plan, if one was asked for.
    pub twin: Option<Plan>,
    /// Samples that are small or empty, and nodes that were outvoted.
    pub warnings: Vec<Diagnostic>,
}

/// Infers shapes from triples, and if asked the plan of a graph that looks like them.
pub fn infer(
    data: impl IntoIterator<Item = Triple>,
    options: &InferOptions,
) -> Result<Inference, Diagnostic> {
    let graph: Graph = data.into_iter().collect();
    on_large_stack(|| {
        let request = Request {
            files: Vec::new(),
            selection: Selection::default(),
            pattern: (options.pattern.as_deref()).map(|text| Input::from_text("pattern", text)),
            error_rate: options.error_rate,
            value_error_rate: options.error_rate,
            wants_statistics: false,
            least_sharing: options.twin.then_some(options.min_shared),
        };
        request.check()?;
        let mut warnings = Vec::new();
        let Inferred {
            shacl, shex, twin, ..
        } = crate::infer::infer(graph, request, &mut warnings)?;
        Ok(Inference {
            shacl,
            shex,
            twin: twin.map(runnable).transpose()?,
            warnings,
        })
    })
}

/// A twin that would not run is refused now, while the data is at hand.
pub(crate) fn runnable(tree: ast::Plan) -> Result<Plan> {
    let plan = Plan {
        tree,
        warnings: Vec::new(),
    };
    let program = plan.program(&RunOptions::default(), &mut Vec::new());
    program.map_err(|error| error.context("this data has no twin"))?;
    Ok(plan)
}
