//! Generating an ontology and a consistent graph's plan, and checking data against an ontology.

use super::data::{Data, InputFile, merged, open_all};
use super::plan::Plan;
use super::stack::on_large_stack;
use crate::diagnostic::{Diagnostic, Result};
use crate::output::compress::compressed;
use crate::output::format::{Compression, Format};
use crate::owl::config::{Config, TEMPLATE};
use crate::owl::measure::{Measure, misses};
use crate::owl::schema::Schema;
use crate::owl::validate::Naming;
use crate::owl::{compile_on_demand, validate};
use crate::rdf::input::Input;

/// What [`Ontology::generate`] makes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OntologyOptions {
    /// The same seed gives the same schema and plan.
    pub seed: u64,
    /// An ontology to plan the graph for. Without one, a schema is generated.
    pub schema: Vec<InputFile>,
    /// The syntax of a generated schema.
    pub format: Format,
    /// How to compress it.
    pub compression: Compression,
    /// What the plan's opening comment calls a generated schema.
    pub name: Option<String>,
    /// Also make the plan of a graph.
    pub plan: bool,
}

/// What a PyGraft configuration gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ontology {
    /// The generated schema, as the bytes of a file.
    pub schema: Option<Vec<u8>>,
    /// The plan of a consistent graph, if one was asked for.
    pub plan: Option<Plan>,
    /// One for each parameter that applied.
    pub achievements: Vec<Achievement>,
    /// Parameters that were missed, and axioms that the plan does not honour.
    pub warnings: Vec<Diagnostic>,
}

/// A parameter of a configuration, and what became of it. Values are written as in that file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Achievement {
    /// Its key, such as `num_classes`.
    pub parameter: &'static str,
    /// The value that was aimed at.
    pub asked: String,
    /// The value that the result has.
    pub achieved: String,
    /// The configuration does not give it.
    pub is_default: bool,
}

impl Ontology {
    /// A commented configuration. Its values are the defaults.
    pub const TEMPLATE: &str = TEMPLATE;

    /// From a PyGraft configuration, in YAML or JSON.
    pub fn generate(config: &InputFile, options: &OntologyOptions) -> Result<Self, Diagnostic> {
        on_large_stack(|| generate(config, options))
    }
}

fn generate(config: &InputFile, options: &OntologyOptions) -> Result<Ontology> {
    let mut warnings = Vec::new();
    let config = Config::read(&config.open(&mut warnings)?.into_source()?)?;
    let mut measures = Vec::new();
    let mut file = None;
    let (graph, name) = if options.schema.is_empty() {
        let schema = Schema::generate(&config, options.seed);
        measures = schema.measures();
        let bytes = compressed(
            schema.text(options.format)?.into_bytes(),
            options.compression,
        );
        file = Some(bytes.map_err(|error| Diagnostic::io("encode the output", &error))?);
        let (graph, _) = merged(vec![Input::from_text(
            "schema.ttl",
            &schema.text(Format::Turtle)?,
        )])?;
        (
            graph,
            options.name.as_deref().unwrap_or("the schema").to_owned(),
        )
    } else {
        merged(open_all(&options.schema, &mut warnings)?)?
    };
    let mut plan = None;
    if options.plan {
        let (tree, of_graph) =
            compile_on_demand(&graph, &name, &config, options.seed, &mut warnings)?;
        measures.extend(of_graph);
        plan = Some(Plan::of_tree(tree));
    }
    Ok(Ontology {
        schema: file,
        plan,
        achievements: measures.iter().map(|it| achievement(it, &config)).collect(),
        warnings: [misses(&measures, &config), warnings].concat(),
    })
}

fn achievement(measure: &Measure, config: &Config) -> Achievement {
    let parameter = measure.parameter;
    Achievement {
        parameter: parameter.key(),
        asked: parameter.show(config.asked(parameter)),
        achieved: parameter.show(measure.achieved),
        is_default: config.span(parameter).is_none(),
    }
}

/// How [`Data::check_consistency`] reasons.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConsistencyOptions {
    /// Two IRIs as values of a functional property clash, unless `owl:sameAs` joins them.
    pub unique_names: bool,
}

/// The outcome of [`Data::check_consistency`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Consistency {
    /// How many triples the data has.
    pub triples: usize,
    /// How many clashes there are; none if the data is consistent.
    pub clashes: usize,
    /// One for each axiom that is broken, with some of the triples.
    pub failures: Vec<Diagnostic>,
    /// Axioms that were not checked, and names that were found to mean one thing.
    pub warnings: Vec<Diagnostic>,
}

impl Data {
    /// Checks it against an RDFS or OWL ontology, by the rules of OWL 2 RL.
    pub fn check_consistency(
        self,
        ontology: &[InputFile],
        options: &ConsistencyOptions,
    ) -> Result<Consistency, Diagnostic> {
        let naming = if options.unique_names {
            Naming::Unique
        } else {
            Naming::Open
        };
        on_large_stack(|| {
            let mut warnings = Vec::new();
            let (schema, name) = merged(open_all(ontology, &mut warnings)?)?;
            let data = self.read(&mut warnings)?;
            let found = validate::check(data, &schema, &name, naming, &mut warnings)?;
            Ok(Consistency {
                triples: found.triples,
                clashes: found.clashes,
                failures: found.failures,
                warnings,
            })
        })
    }
}
