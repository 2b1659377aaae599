//! `graphplan validate`

use std::path::PathBuf;

use super::Verdict;
use super::console::{Console, counted};
use crate::api::validation::Validation;
use crate::diagnostic::{Diagnostic, Result};
use crate::output::file::Output;
use crate::output::format::{Compression, Format};
use crate::rdf::input::Input;
use crate::rdf::read::read_data;

/// How many failing constraints are shown; the report has all.
const MOST_SHOWN: usize = 25;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan validate data.ttl --shapes shapes.ttl
  graphplan validate part-*.nt.gz --shapes shapes.ttl --report report.ttl
  graphplan validate data.ttl --ontology schema.ttl")]
pub struct Arguments {
    /// Data in any RDF syntax, also compressed; - is standard input
    #[arg(required = true, value_name = "DATA")]
    data: Vec<PathBuf>,
    /// SHACL Core shapes; give it once for each file
    #[arg(long, required_unless_present = "ontology", value_name = "FILE")]
    shapes: Vec<PathBuf>,
    /// An RDFS or OWL ontology to check consistency with; give it once for each file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["shapes", "report"])]
    ontology: Vec<PathBuf>,
    /// With --ontology: two IRIs as values of a functional property clash, unless owl:sameAs joins them
    #[arg(long, conflicts_with = "shapes")]
    unique_names: bool,
    /// Write the standard validation report, in Turtle
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    if !arguments.ontology.is_empty() {
        let (data, ontology) = (&arguments.data, &arguments.ontology);
        return super::ontology::validate(data, ontology, arguments.unique_names, console);
    }
    if let Some(path) = &arguments.report
        && (Format::of_path(path).is_some_and(|format| format != Format::Turtle)
            || Compression::of_path(path) != Compression::None)
    {
        return Err(Diagnostic::error(format!(
            "the report is plain Turtle, which {} would not say",
            path.display()
        ))
        .help("give it the extension .ttl"));
    }
    let mut warnings = Vec::new();
    let inputs = [&arguments.data[..], &arguments.shapes[..]].concat();
    let output = arguments
        .report
        .as_deref()
        .map(|path| Output::create(Some(path), &inputs))
        .transpose()?;
    let shapes = arguments
        .shapes
        .iter()
        .map(|path| Input::open(path, &mut warnings))
        .collect::<Result<_>>()?;
    let validation = Validation::new(read_data(&arguments.data, &mut warnings)?, shapes, warnings)?;
    console.warn(validation.warnings());
    if let Some(output) = output {
        output.put(validation.report().as_bytes())?;
    }
    Ok(conclude(&validation, &validation.failures(), "", console))
}

/// Shows the failures and a closing line, in which `origin` follows the number of triples.
pub fn conclude(
    validation: &Validation,
    failures: &[Diagnostic],
    origin: &str,
    console: &Console,
) -> Verdict {
    let triples = counted(validation.data.facts().len(), "triple") + origin;
    if validation.conforms() {
        console.say(&format!("conforms: {triples}"));
        return Verdict::Done;
    }
    console.warn(&failures[..failures.len().min(MOST_SHOWN)]);
    let hidden = if failures.len() > MOST_SHOWN {
        format!("; the first {MOST_SHOWN} are shown")
    } else {
        String::new()
    };
    let results = counted(validation.findings.len(), "result");
    console.say(&format!(
        "does not conform: {results} from {} in {triples}{hidden}",
        counted(failures.len(), "constraint")
    ));
    Verdict::DoesNotConform
}
