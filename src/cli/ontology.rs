//! `graphplan ontology`, and `graphplan validate --ontology`

use std::path::{Path, PathBuf};

use super::Verdict;
use super::console::{Console, counted, grouped, table};
use crate::diagnostic::{Diagnostic, Result};
use crate::output::compress::compressed;
use crate::output::file::Output;
use crate::output::format::{Compression, Format};
use crate::owl::config::{Config, TEMPLATE};
use crate::owl::measure::{Measure, misses};
use crate::owl::schema::Schema;
use crate::owl::{compile_on_demand, validate};
use crate::rdf::graph::Graph;
use crate::rdf::input::{Input, extension, read_source};
use crate::rdf::read::{read_data, read_located};

/// How many broken axioms are shown.
const MOST_SHOWN: usize = 25;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan ontology --template > config.yml
  graphplan ontology config.yml -o schema.ttl --plan kg.grr
  graphplan ontology config.yml --schema mine.ttl --plan kg.grr")]
pub struct Arguments {
    /// A PyGraft configuration, in YAML or JSON; - is standard input
    #[arg(required_unless_present = "template", value_name = "CONFIG")]
    config: Option<PathBuf>,
    /// Where to write the schema; the format follows the extension [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a plan for the graph, which `graphplan run` generates
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Plan the graph for this ontology and generate no schema; give it once for each file
    #[arg(
        long,
        value_name = "FILE",
        requires = "plan",
        conflicts_with = "output"
    )]
    schema: Vec<PathBuf>,
    /// The same seed gives the same schema and plan
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print a commented configuration
    #[arg(long, conflicts_with_all = ["config", "plan", "schema"])]
    template: bool,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let (schema_path, plan_path) = (arguments.output.as_deref(), arguments.plan.as_deref());
    let Some(path) = &arguments.config else {
        Output::create(schema_path, &[])?.put(TEMPLATE.as_bytes())?;
        return Ok(Verdict::Done);
    };
    let (mut warnings, mut measures, mut files) = (Vec::new(), Vec::new(), Vec::new());
    let config = Config::read(&read_source(path, &mut warnings)?)?;
    let (graph, name) = if arguments.schema.is_empty() {
        refuse_one_place(schema_path.unwrap_or(Path::new("-")), plan_path)?;
        let schema = Schema::generate(&config, arguments.seed);
        measures = schema.measures();
        files.push((schema_path, encoded(&schema, schema_path)?));
        let text = Input::from_text("schema.ttl", &schema.text(Format::Turtle)?);
        let name = schema_path
            .and_then(Path::file_name)
            .map(|name| name.to_string_lossy());
        (
            read_located([text])?,
            name.unwrap_or("the schema".into()).into_owned(),
        )
    } else {
        read_ontology_files(&arguments.schema, &mut warnings)?
    };
    if plan_path.is_some() {
        let (plan, of_graph) =
            compile_on_demand(&graph, &name, &config, arguments.seed, &mut warnings)?;
        measures.extend(of_graph);
        files.push((plan_path, plan.to_string().into_bytes()));
    }
    // Both files are opened before either is put in place.
    let inputs = [std::slice::from_ref(path), &arguments.schema].concat();
    let outputs = files.iter().map(|(path, _)| Output::create(*path, &inputs));
    for (output, (_, bytes)) in outputs.collect::<Result<Vec<_>>>()?.into_iter().zip(&files) {
        output.put(bytes)?;
    }
    console.warn(&misses(&measures, &config));
    console.warn(&warnings);
    console.say(&comparison(&measures, &config));
    for path in files
        .iter()
        .filter_map(|(path, _)| *path)
        .filter(|path| *path != Path::new("-"))
    {
        console.say(&format!("wrote {}", path.display()));
    }
    Ok(Verdict::Done)
}

fn refuse_one_place(schema: &Path, plan: Option<&Path>) -> Result<()> {
    let place = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        let resolved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize()
            .ok()
            .or_else(resolved)
            .filter(|it| it.is_file() || !it.exists())
    };
    match plan.filter(|plan| place(plan).is_some() && place(plan) == place(schema)) {
        Some(path) => Err(Diagnostic::error(format!(
            "the schema and the plan would both go to {}",
            path.display()
        ))
        .help("give each a file: -o schema.ttl --plan kg.grr")),
        None => Ok(()),
    }
}

fn encoded(schema: &Schema, path: Option<&Path>) -> Result<Vec<u8>> {
    let path = path.unwrap_or(Path::new(""));
    let format = Format::of_path(path).or(extension(path).is_empty().then_some(Format::Turtle));
    let format = format.ok_or_else(|| {
        Diagnostic::error(format!(
            "the extension of {} names no format",
            path.display()
        ))
        .help(format!("the extensions are {}", Format::EXTENSIONS))
    })?;
    compressed(
        schema.text(format)?.into_bytes(),
        Compression::of_path(path),
    )
    .map_err(|error| Diagnostic::io("encode the output", &error))
}

fn comparison(measures: &[Measure], config: &Config) -> String {
    let row = |measure: &Measure| {
        let parameter = measure.parameter;
        let note = if config.span(parameter).is_some() {
            ""
        } else {
            " (default)"
        };
        vec![
            parameter.show(config.asked(parameter)),
            parameter.show(measure.achieved),
            format!("{}{note}", parameter.key()),
        ]
    };
    let head = ["asked", "achieved", "parameter"]
        .map(String::from)
        .to_vec();
    table(
        &[head]
            .into_iter()
            .chain(measures.iter().map(row))
            .collect::<Vec<_>>(),
    )
}

/// The files as one graph, and their names.
fn read_ontology_files(
    paths: &[PathBuf],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Graph, String)> {
    let inputs = paths.iter().map(|path| Input::open(path, warnings));
    let inputs = inputs.collect::<Result<Vec<_>>>()?;
    let names: Vec<String> = inputs.iter().map(|input| input.name.clone()).collect();
    Ok((read_located(inputs)?, names.join(", ")))
}

pub fn validate(
    data: &[PathBuf],
    ontology: &[PathBuf],
    has_unique_names: bool,
    console: &Console,
) -> Result<Verdict> {
    let mut warnings = Vec::new();
    let (schema, name) = read_ontology_files(ontology, &mut warnings)?;
    let data = read_data(data, &mut warnings)?;
    let found = validate::check(data, &schema, &name, has_unique_names, &mut warnings)?;
    console.warn(&warnings);
    let triples = counted(found.triples, "triple");
    if found.failures.is_empty() {
        console.say(&format!("consistent: {triples}"));
        return Ok(Verdict::Done);
    }
    let (axioms, clashes) = (found.failures.len(), found.clashes);
    console.warn(&found.failures[..axioms.min(MOST_SHOWN)]);
    console.say(&format!(
        "inconsistent: {} clash{} with {} in {triples}{}",
        grouped(clashes as u64),
        if clashes == 1 { "" } else { "es" },
        counted(axioms, "axiom"),
        if axioms > MOST_SHOWN {
            format!("; the first {MOST_SHOWN} are shown")
        } else {
            String::new()
        },
    ));
    Ok(Verdict::DoesNotConform)
}
