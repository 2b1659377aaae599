//! `graphplan infer`

use std::path::{Path, PathBuf};

use super::Verdict;
use super::console::{Console, counted};
use crate::api::infer::{MIN_SHARED, runnable};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::infer::sample::Selection;
use crate::infer::{Request, infer};
use crate::output::file::Output;
use crate::output::format::Format;
use crate::plan::ast::Plan;
use crate::rdf::input::{Input, extension, read_source};
use crate::rdf::read::{read_data, read_located};
use crate::rml;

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

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let mut warnings = Vec::new();
    let is_shex = arguments.is_shex()?;
    let written = match arguments.rml.is_empty() {
        true => arguments.learn_from_data(is_shex, console, &mut warnings),
        false => arguments.derive_from_mapping(&mut warnings),
    };
    console.warn(&warnings);
    written?.iter().for_each(|line| console.say(line));
    Ok(Verdict::Done)
}

impl Arguments {
    fn is_shex(&self) -> Result<bool> {
        let Some(path) = &self.output else {
            return Ok(false);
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
            other => Ok(["shex", "shexc"].contains(&other)),
        }
    }

    fn least_sharing(&self) -> Option<u64> {
        self.plan.as_ref().map(|_| self.min_shared)
    }

    /// Returns the lines that say what was written.
    fn learn_from_data(
        &self,
        is_shex: bool,
        console: &Console,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<String>> {
        let own = &self.from_data;
        let mut inputs = Vec::from_iter(self.data.iter().chain(&own.pattern).cloned());
        let mut queries = Vec::new();
        match own.query.as_deref() {
            Some(text) if text.contains('{') => queries.push(argument("--query", text)),
            Some(path) => {
                let source = read_source(Path::new(path), warnings)?;
                queries.push(source.span(0..source.text.len()));
                inputs.push(path.into());
            }
            None => {}
        }
        let outputs = Outputs::create(self, &inputs)?;
        let spans = |flag, texts: &[String]| texts.iter().map(|it| argument(flag, it)).collect();
        let error_rate = own.error_rate.unwrap_or(0.0);
        let request = Request {
            files: self.data.clone(),
            selection: Selection {
                classes: spans("--class", &own.class),
                added: spans("--node", &own.node),
                left_out: spans("--except", &own.except),
                queries,
                ..Selection::default()
            },
            pattern: (own.pattern.as_ref().map(|path| Input::open(path, warnings))).transpose()?,
            error_rate,
            value_error_rate: own.value_error_rate.unwrap_or(error_rate),
            wants_statistics: own.stats,
            least_sharing: self.least_sharing(),
        };
        request.check()?;
        let inferred = infer(read_data(&self.data, warnings)?, request, warnings)?;
        if own.stats {
            console.print(&inferred.statistics);
        }
        let shapes = if is_shex {
            inferred.shex
        } else {
            inferred.shacl
        };
        outputs.put(&shapes, inferred.shape_count, inferred.twin)
    }

    fn derive_from_mapping(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<String>> {
        let files = self.rml.iter().map(|path| Input::open(path, warnings));
        let graph = read_located(files.collect::<Result<Vec<_>>>()?)?;
        let mapping = rml::read::mapping(&graph, &self.rml, self.base.as_ref(), warnings)?;
        let outputs = Outputs::create(self, &[self.rml.clone(), mapping.files()].concat())?;
        let derived = rml::derive(&mapping, !self.no_sources, self.least_sharing(), warnings)?;
        outputs.put(&derived.shacl, derived.shape_count, derived.twin)
    }
}

/// A name or a query from the command line, as text that messages can point into.
fn argument(flag: &str, text: &str) -> Span {
    Source::new(flag, text).span(0..text.len())
}

/// Opened before the work, so that a bad path is found at once.
struct Outputs<'a> {
    arguments: &'a Arguments,
    shapes: Output,
    plan: Option<Output>,
}

impl<'a> Outputs<'a> {
    fn create(arguments: &'a Arguments, inputs: &[PathBuf]) -> Result<Self> {
        let shapes = arguments.output.as_deref().unwrap_or(Path::new("-"));
        let plan = arguments.plan.as_deref();
        let place = |path: &Path| {
            let path = std::path::absolute(path).ok()?;
            let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
            path.canonicalize().ok().or_else(in_folder)
        };
        let is_device = shapes.exists() && !shapes.is_file();
        if !is_device
            && plan
                .and_then(place)
                .is_some_and(|plan| Some(plan) == place(shapes))
        {
            return Err(
                Diagnostic::error("the shapes and the plan would go to the same place")
                    .help("give -o and --plan a file each"),
            );
        }
        Ok(Self {
            arguments,
            shapes: Output::create(Some(shapes), inputs)?,
            plan: (plan.map(|path| Output::create(Some(path), inputs))).transpose()?,
        })
    }

    fn put(self, shapes: &str, shape_count: usize, twin: Option<Plan>) -> Result<Vec<String>> {
        let twin = twin.map(runnable).transpose()?;
        let mut lines = Vec::new();
        if let (Some(output), Some(path), Some(twin)) = (self.plan, &self.arguments.plan, twin) {
            output.put(twin.to_string().as_bytes())?;
            let (kinds, commands) = (twin.tree.kinds().count(), twin.tree.commands().len());
            lines.push(format!(
                "wrote {}: {}, {}",
                path.display(),
                counted(kinds, "kind"),
                counted(commands, "command")
            ));
        }
        self.shapes.put(shapes.as_bytes())?;
        if let Some(path) = &self.arguments.output {
            let count = counted(shape_count, "shape");
            lines.insert(0, format!("wrote {}: {count}", path.display()));
        }
        Ok(lines)
    }
}
