//! Inferring shapes and a synthetic twin from data.

use oxrdf::Triple;

use super::data::{Data, InputFile};
use super::plan::Plan;
use super::run::RunOptions;
use super::stack::on_large_stack;
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::infer::Request;
use crate::infer::sample::Selection;
use crate::plan::ast;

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
    /// The share of one node's values that may be outvoted; by default the error rate.
    pub value_error_rate: Option<f64>,
    /// Schema patterns, or an RDFS ontology to derive them from, in place of `pattern`.
    pub pattern_file: Option<InputFile>,
    /// Make a shape for these classes, rather than for each: IRIs, prefixed names or local names.
    pub classes: Vec<String>,
    /// Make a shape for the nodes that a SPARQL query selects.
    pub query: Option<InputFile>,
    /// Nodes to add to the sample.
    pub nodes: Vec<String>,
    /// Nodes to leave out of the samples.
    pub except: Vec<String>,
    /// Fill [`Inference::statistics`].
    pub statistics: bool,
}

impl Default for InferOptions {
    fn default() -> Self {
        Self {
            error_rate: 0.0,
            pattern: None,
            twin: false,
            min_shared: MIN_SHARED,
            value_error_rate: None,
            pattern_file: None,
            classes: Vec::new(),
            query: None,
            nodes: Vec::new(),
            except: Vec::new(),
            statistics: false,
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
    /// How many shapes there are.
    pub shape_count: usize,
    /// If asked for: counts, votes, outvoted nodes, and the predicates that go together or not.
    pub statistics: String,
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
    Data::from_iter(data).infer(options)
}

impl Data {
    /// Infers shapes from it, and if asked the plan of a graph that looks like it.
    pub fn infer(self, options: &InferOptions) -> Result<Inference, Diagnostic> {
        let mut warnings = Vec::new();
        let inference = on_large_stack(|| learn(self, options, &mut warnings));
        inference.map_err(|error| error.after(&warnings))
    }
}

fn learn(data: Data, options: &InferOptions, warnings: &mut Vec<Diagnostic>) -> Result<Inference> {
    let selection = selection(options, warnings)?;
    let text = options
        .pattern
        .as_ref()
        .map(|text| InputFile::text("pattern", text));
    let pattern = options.pattern_file.as_ref().or(text.as_ref());
    let request = Request {
        files: data.paths(),
        selection,
        pattern: pattern.map(|file| file.open(warnings)).transpose()?,
        error_rate: options.error_rate,
        value_error_rate: options.value_error_rate.unwrap_or(options.error_rate),
        wants_statistics: options.statistics,
        least_sharing: options.twin.then_some(options.min_shared),
    };
    request.check()?;
    let graph = data.read(warnings)?;
    let inferred = crate::infer::infer(graph, request, warnings)?;
    Ok(Inference {
        shacl: inferred.shacl,
        shex: inferred.shex,
        shape_count: inferred.shape_count,
        statistics: inferred.statistics,
        twin: inferred.twin.map(runnable).transpose()?,
        warnings: warnings.clone(),
    })
}

/// Each name becomes a text that messages can point into, called after its flag.
fn selection(options: &InferOptions, warnings: &mut Vec<Diagnostic>) -> Result<Selection> {
    let spans = |flag: &str, names: &[String]| -> Vec<Span> {
        names
            .iter()
            .map(|name| Source::new(flag, name).span(0..name.len()))
            .collect()
    };
    let mut queries = Vec::new();
    if let Some(query) = &options.query {
        let source = query.open(warnings)?.into_source()?;
        queries.push(source.span(0..source.text.len()));
    }
    Ok(Selection {
        classes: spans("--class", &options.classes),
        added: spans("--node", &options.nodes),
        left_out: spans("--except", &options.except),
        queries,
        ..Selection::default()
    })
}

/// A twin that would not run is refused now, while the data is at hand.
pub(super) fn runnable(tree: ast::Plan) -> Result<Plan> {
    let plan = Plan::of_tree(tree);
    let program = plan.program(&RunOptions::default(), &mut Vec::new());
    program.map_err(|error| error.context("this data has no twin"))?;
    Ok(plan)
}
