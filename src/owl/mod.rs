//! RDFS and OWL: generates schemas, compiles ontologies to plans, and checks data against them.

pub(crate) mod config;
mod datatypes;
mod layout;
mod literals;
pub(crate) mod measure;
mod model;
mod read;
pub(crate) mod schema;
mod selectors;
mod steering;
mod traits;
pub(crate) mod validate;
mod vocabulary;
mod write;

use config::Config;
use measure::Measure;
use read::{Purpose, read_ontology};

use crate::diagnostic::{Diagnostic, Result, Source};
use crate::plan::ast::Plan;
use crate::plan::parse::parse;
use crate::rdf::graph::Graph;
use crate::sample::stream::Key;

/// The plan that gives each class of the ontology `$scale` instances.
pub fn compile(graph: &Graph, name: &str, warnings: &mut Vec<Diagnostic>) -> Result<Plan> {
    let ontology = read_ontology(graph, name, Purpose::Generate, warnings)?;
    let plan = write::plan(layout::of_each_class(&ontology)?, name, warnings);
    // Read back, it is the very plan that `compile` writes, and errors can point into it.
    let source = Source::new(format!("the plan for {name}"), plan.to_string());
    parse(&source, &Plan::default())
}

/// The plan for the graph that a configuration asks for, and how near it comes.
pub fn compile_on_demand(
    graph: &Graph,
    name: &str,
    config: &Config,
    seed: u64,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Plan, Vec<Measure>)> {
    let ontology = read_ontology(graph, name, Purpose::Generate, warnings)?;
    let layout = layout::on_demand(&ontology, &config.demand(), Key::seed(seed))?;
    let measures = measure::of_graph(&layout);
    warnings.extend(measure::unlinked_entities(&layout, config));
    Ok((write::plan(layout, name, warnings), measures))
}

/// Refuses an ontology that was given where shapes are expected.
pub fn refuse_as_shapes(graph: &Graph, name: &str) -> Result<()> {
    if !read::is_ontology(graph) {
        return Ok(());
    }
    Err(Diagnostic::error(format!(
        "there are no SHACL shapes in {name}, which is an ontology"
    ))
    .help("add --owl to generate from its classes and properties"))
}
