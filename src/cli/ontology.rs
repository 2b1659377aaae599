//! `graphplan ontology`

use std::path::{Path, PathBuf};

use super::console::{Console, Verdict};
use crate::api::figures::table;
use crate::api::{
    Achievement, Diagnostic, Format, InputFile, Ontology, OntologyOptions, Output, Result,
    is_one_place,
};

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

impl Arguments {
    fn options(&self) -> Result<OntologyOptions> {
        let schema = self.output.as_deref().unwrap_or(Path::new("-"));
        if let Some(plan) = &self.plan
            && self.schema.is_empty()
            && is_one_place(schema, plan)
        {
            let message = format!(
                "the schema and the plan would both go to {}",
                plan.display()
            );
            return Err(
                Diagnostic::error(message).help("give each a file: -o schema.ttl --plan kg.grr")
            );
        }
        let (format, compression) = Format::for_file(schema)?;
        let name = self.output.as_deref().and_then(Path::file_name);
        Ok(OntologyOptions {
            seed: self.seed,
            schema: InputFile::all(&self.schema),
            format,
            compression,
            name: name.map(|name| name.to_string_lossy().into_owned()),
            plan: self.plan.is_some(),
        })
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let Some(config) = &arguments.config else {
        Output::create(arguments.output.as_deref(), &[])?.put(Ontology::TEMPLATE.as_bytes())?;
        return Ok(Verdict::Done);
    };
    let ontology = Ontology::generate(&InputFile::path(config), &arguments.options()?)?;
    // Both files are opened before either is put in place.
    let inputs = [std::slice::from_ref(config), &arguments.schema].concat();
    let mut files = Vec::new();
    if let Some(schema) = ontology.schema {
        files.push((
            Output::create(arguments.output.as_deref(), &inputs)?,
            schema,
        ));
    }
    if let Some(plan) = ontology.plan {
        files.push((
            Output::create(arguments.plan.as_deref(), &inputs)?,
            plan.to_string().into_bytes(),
        ));
    }
    for (output, bytes) in files {
        output.put(&bytes)?;
    }
    console.warn(&ontology.warnings);
    console.say(&comparison(&ontology.achievements));
    let written = arguments.output.iter().chain(&arguments.plan);
    for path in written.filter(|path| *path != Path::new("-")) {
        console.say(&format!("wrote {}", path.display()));
    }
    Ok(Verdict::Done)
}

fn comparison(achievements: &[Achievement]) -> String {
    let mut rows = vec![
        ["asked", "achieved", "parameter"]
            .map(String::from)
            .to_vec(),
    ];
    for it in achievements {
        let note = if it.is_default { " (default)" } else { "" };
        rows.push(vec![
            it.asked.clone(),
            it.achieved.clone(),
            format!("{}{note}", it.parameter),
        ]);
    }
    table(&rows)
}
