//! `graphplan infer`

use std::path::{Path, PathBuf};

use super::console::{Console, Verdict};
use crate::api::figures::counted;
use crate::api::{
    Data, Diagnostic, Format, InferOptions, InputFile, MIN_SHARED, Mapping, MappingOptions, Output,
    Plan, Result, extension, is_one_place,
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan infer data.ttl -o shapes.ttl
  graphplan infer dump.nt.gz --error-rate 0.05 --stats -o shapes.shex
  graphplan infer data.ttl -o shapes.ttl --plan twin.grr     then: graphplan run twin.grr --scale 1e6
  graphplan infer --rml mapping.ttl -o shapes.ttl")]
pub struct Arguments {
    /// Data in any RDF syntax, also compressed; - is standard input
    #[arg(value_name = "DATA", required_unless_present = "rml")]
    data: Vec<PathBuf>,
    /// Where to write the shapes: SHACL for .ttl, ShEx for .shex [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write the plan of a synthetic twin, and keep rare values out of the shapes
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// With --plan, copy a value only if this many nodes share it
    #[arg(long, value_name = "N", default_value_t = MIN_SHARED, requires = "plan",
          value_parser = clap::value_parser!(u64).range(1..))]
    min_shared: u64,
    #[command(flatten)]
    from_data: FromData,
    /// Derive the shapes from an RML or R2RML mapping and its sources; give it once for each file
    #[arg(long, value_name = "MAPPING", conflicts_with_all = ["data", "FromData"], help_heading = "From a mapping")]
    rml: Vec<PathBuf>,
    /// Do not read the mapping's sources
    #[arg(long, conflicts_with = "data", help_heading = "From a mapping")]
    no_sources: bool,
    /// What the mapping's relative IRIs are resolved against [default: its @base]
    #[arg(long, value_name = "IRI", conflicts_with = "data", value_parser = |text: &str| oxrdf::NamedNode::new(text), help_heading = "From a mapping")]
    base: Option<oxrdf::NamedNode>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "From data")]
struct FromData {
    /// The share of a sample's nodes that may be outvoted as noise, below 0.5 [default: 0]
    #[arg(long, value_name = "E", value_parser = share, allow_negative_numbers = true)]
    error_rate: Option<f64>,
    /// The share of one node's values that may be outvoted [default: the error rate]
    #[arg(long, value_name = "E", value_parser = share, allow_negative_numbers = true)]
    value_error_rate: Option<f64>,
    /// Schema patterns, or an RDFS ontology to derive them from
    #[arg(long, value_name = "FILE")]
    pattern: Option<PathBuf>,
    /// Show counts, votes, outvoted nodes, and the predicates that go together or not
    #[arg(long)]
    stats: bool,
    /// Make a shape for this class, rather than for each; may be repeated
    #[arg(long, value_name = "IRI")]
    class: Vec<String>,
    /// Make a shape for the nodes that a SPARQL query selects: its text, or its file
    #[arg(long, value_name = "QUERY")]
    query: Option<String>,
    /// Add a node to the sample; may be repeated
    #[arg(long, value_name = "IRI")]
    node: Vec<String>,
    /// Leave a node out of the samples; may be repeated
    #[arg(long, value_name = "IRI")]
    except: Vec<String>,
}

/// `0.05` or `5%`.
fn share(text: &str) -> Result<f64, String> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |it| (it, 100.0));
    let share = number.trim().parse::<f64>().map(|number| number / whole);
    share.map_err(|_| "write a share such as 0.05 or 5%".into())
}

/// The language that the shapes are written in.
#[derive(Clone, Copy)]
enum Language {
    Shacl,
    Shex,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let language = arguments.language()?;
    if arguments.rml.is_empty() {
        arguments.learn_from_data(language, console)?;
    } else {
        arguments.derive_from_mapping(console)?;
    }
    Ok(Verdict::Done)
}

impl Arguments {
    fn language(&self) -> Result<Language> {
        let Some(path) = &self.output else {
            return Ok(Language::Shacl);
        };
        let is_compressed = path.extension().is_some_and(|it| it == "gz" || it == "zst");
        match extension(path).as_str() {
            "shex" | "shexc" if !self.rml.is_empty() => {
                Err(Diagnostic::error("a mapping's shapes are written in SHACL only")
                    .help("name the output shapes.ttl"))
            }
            other
                if is_compressed
                    || other == "grr"
                    || Format::named(other).is_some_and(|it| it != Format::Turtle) =>
            {
                Err(Diagnostic::error(format!("shapes cannot be written as {}", path.display()))
                    .help("name the output shapes.ttl for SHACL or shapes.shex for ShEx; a plan goes to --plan"))
            }
            "shex" | "shexc" => Ok(Language::Shex),
            _ => Ok(Language::Shacl),
        }
    }

    fn learn_from_data(&self, language: Language, console: &Console) -> Result<()> {
        let own = &self.from_data;
        let mut inputs = Vec::from_iter(self.data.iter().chain(&own.pattern).cloned());
        let query = match own.query.as_deref() {
            Some(text) if text.contains('{') => Some(InputFile::text("--query", text)),
            Some(path) => {
                inputs.push(path.into());
                Some(InputFile::path(path))
            }
            None => None,
        };
        let outputs = Outputs::create(self, &inputs)?;
        let defaults = InferOptions::default();
        let options = InferOptions {
            error_rate: own.error_rate.unwrap_or(defaults.error_rate),
            value_error_rate: own.value_error_rate,
            pattern_file: own.pattern.as_ref().map(InputFile::path),
            twin: self.plan.is_some(),
            min_shared: self.min_shared,
            classes: own.class.clone(),
            query,
            nodes: own.node.clone(),
            except: own.except.clone(),
            statistics: own.stats,
            ..defaults
        };
        let inference = Data::files(InputFile::all(&self.data)).infer(&options)?;
        if own.stats {
            console.print(&inference.statistics);
        }
        console.warn(&inference.warnings);
        let shapes = match language {
            Language::Shacl => &inference.shacl,
            Language::Shex => &inference.shex,
        };
        outputs.put(shapes, inference.twin.as_ref())?;
        self.report(inference.shape_count, inference.twin.as_ref(), console);
        Ok(())
    }

    fn derive_from_mapping(&self, console: &Console) -> Result<()> {
        let options = MappingOptions {
            base: self.base.clone(),
            read_sources: !self.no_sources,
            twin: self.plan.is_some(),
            min_shared: self.min_shared,
        };
        let mapping = Mapping::open(&InputFile::all(&self.rml), &options)?;
        let outputs = Outputs::create(self, &mapping.files())?;
        let derivation = mapping.derive()?;
        console.warn(&derivation.warnings);
        outputs.put(&derivation.shacl, derivation.twin.as_ref())?;
        self.report(derivation.shape_count, derivation.twin.as_ref(), console);
        Ok(())
    }

    fn report(&self, shape_count: usize, twin: Option<&Plan>, console: &Console) {
        if let Some(path) = &self.output {
            console.say(&format!(
                "wrote {}: {}",
                path.display(),
                counted(shape_count, "shape")
            ));
        }
        if let Some((path, twin)) = self.plan.as_ref().zip(twin) {
            let kinds = counted(twin.kind_count(), "kind");
            let commands = counted(twin.command_count(), "command");
            console.say(&format!("wrote {}: {kinds}, {commands}", path.display()));
        }
    }
}

/// Opened before the work, so that a bad path is found at once.
struct Outputs {
    shapes: Output,
    plan: Option<Output>,
}

impl Outputs {
    fn create(arguments: &Arguments, inputs: &[PathBuf]) -> Result<Self> {
        let shapes = arguments.output.as_deref().unwrap_or(Path::new("-"));
        let plan = arguments.plan.as_deref();
        if plan.is_some_and(|plan| is_one_place(shapes, plan)) {
            return Err(
                Diagnostic::error("the shapes and the plan would go to the same place")
                    .help("give -o and --plan a file each"),
            );
        }
        Ok(Self {
            shapes: Output::create(Some(shapes), inputs)?,
            plan: plan
                .map(|path| Output::create(Some(path), inputs))
                .transpose()?,
        })
    }

    fn put(self, shapes: &str, twin: Option<&Plan>) -> Result<()> {
        if let Some((output, twin)) = self.plan.zip(twin) {
            output.put(twin.to_string().as_bytes())?;
        }
        self.shapes.put(shapes.as_bytes())
    }
}
