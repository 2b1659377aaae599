//! `graphplan validate`

use std::path::PathBuf;

use super::console::{Console, Verdict};
use crate::api::figures::{counted, grouped};
use crate::api::{
    Compression, ConsistencyOptions, Data, Diagnostic, Format, InputFile, Output, Result,
    Validation,
};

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
    /// SHACL shapes; give it once for each file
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
    #[command(flatten)]
    allowances: Allowances,
}

/// What data may have and still conform.
#[derive(clap::Args)]
pub struct Allowances {
    /// Exit with 0 although constraints were not checked or shapes are ill formed
    #[arg(long, requires = "shapes")]
    allow_unchecked: bool,
    /// Exit with 0 although there are results of severity sh:Warning or sh:Info
    #[arg(long, requires = "shapes")]
    allow_warnings: bool,
}

impl Allowances {
    pub fn grant(&self, mut validation: Validation) -> Validation {
        if self.allow_unchecked {
            validation = validation.allow_unchecked();
        }
        if self.allow_warnings {
            validation = validation.allow_warnings();
        }
        validation
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    if !arguments.ontology.is_empty() {
        return check_consistency(arguments, console);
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
    let inputs = [&arguments.data[..], &arguments.shapes[..]].concat();
    let output = arguments
        .report
        .as_deref()
        .map(|path| Output::create(Some(path), &inputs))
        .transpose()?;
    let data = Data::files(InputFile::all(&arguments.data));
    let validation = data.validate(&InputFile::all(&arguments.shapes))?;
    let validation = arguments.allowances.grant(validation);
    console.warn(validation.warnings());
    if let Some(output) = output {
        output.put(validation.report().as_bytes())?;
    }
    conclude(&validation, &validation.failures(), "", console)
}

/// Shows the failures and a closing line, in which `origin` follows the number of triples.
pub fn conclude(
    validation: &Validation,
    failures: &[Diagnostic],
    origin: &str,
    console: &Console,
) -> Result<Verdict> {
    let mut summary = counted(validation.triple_count(), "triple") + origin;
    console.warn(&failures[..failures.len().min(MOST_SHOWN)]);
    if !failures.is_empty() {
        let findings = counted(validation.result_count(), "result");
        let constraints = counted(failures.len(), "constraint");
        summary = format!("{findings} from {constraints} in {summary}");
    }
    if failures.len() > MOST_SHOWN {
        summary += &format!("; the first {MOST_SHOWN} are shown");
    }
    let is_complete = validation.unchecked().is_empty();
    if validation.is_refuted() {
        let caveat = if is_complete {
            ""
        } else {
            "; not all was checked"
        };
        console.say(&format!("does not conform: {summary}{caveat}"));
        return Ok(Verdict::DoesNotConform);
    }
    if !validation.conforms() {
        return Err(incomplete(validation.unchecked()));
    }
    let mut verdict = String::from("conforms");
    if !is_complete {
        verdict += " as far as it was checked";
    }
    if !failures.is_empty() {
        verdict += ", with warnings";
    }
    console.say(&format!("{verdict}: {summary}"));
    Ok(Verdict::Done)
}

/// Names what is unchecked once more, since `--quiet` hides the warnings.
fn incomplete(unchecked: &[Diagnostic]) -> Diagnostic {
    let mut message = String::from("no violation was found, but not all was checked");
    for gap in unchecked.iter().take(MOST_SHOWN) {
        message += &format!("\n{gap:#}");
    }
    if unchecked.len() > MOST_SHOWN {
        message += &format!("\nand {} more", unchecked.len() - MOST_SHOWN);
    }
    Diagnostic::error(message).help("with --allow-unchecked, what was checked decides")
}

fn check_consistency(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let options = ConsistencyOptions {
        unique_names: arguments.unique_names,
    };
    let data = Data::files(InputFile::all(&arguments.data));
    let found = data.check_consistency(&InputFile::all(&arguments.ontology), &options)?;
    console.warn(&found.warnings);
    let triples = counted(found.triples, "triple");
    if found.failures.is_empty() {
        console.say(&format!("consistent: {triples}"));
        return Ok(Verdict::Done);
    }
    let axioms = found.failures.len();
    console.warn(&found.failures[..axioms.min(MOST_SHOWN)]);
    let mut summary = format!(
        "inconsistent: {} {} with {} in {triples}",
        grouped(found.clashes as u64),
        if found.clashes == 1 {
            "clash"
        } else {
            "clashes"
        },
        counted(axioms, "axiom"),
    );
    if axioms > MOST_SHOWN {
        summary += &format!("; the first {MOST_SHOWN} are shown");
    }
    console.say(&summary);
    Ok(Verdict::DoesNotConform)
}
