//! The arguments that lead to a plan, which several commands share.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::console::Console;
use crate::api::{
    CompileOptions, Compression, Diagnostic, Fill, Format, Plan, Result, Run, RunOptions,
    extension, refuse_warnings,
};

#[derive(clap::Args)]
pub struct Inputs {
    /// Shapes in any RDF syntax, plans and tuning files (.grr); - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Grow the graph from this class: it gets --scale nodes, and the rest is sized by its role
    #[arg(long, value_name = "CLASS")]
    root: Option<String>,
    /// How much of what the shapes leave optional to generate
    #[arg(long, default_value = "typical", value_parser = one_of(&[("minimal", Fill::Minimal), ("typical", Fill::Typical), ("full", Fill::Full)]))]
    fill: Fill,
    /// Existing nodes, such as a code list, that sh:class links draw from
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// Read the RDF inputs as an RDFS or OWL ontology, not as shapes
    #[arg(long, conflicts_with_all = ["fill", "data", "root"])]
    owl: bool,
    /// Leave out the classes that no node can meet, and what requires them, with a warning
    #[arg(long)]
    skip_impossible: bool,
    /// The languages and countries of names, places and texts, as in de,fr or pt-BR
    #[arg(long, value_name = "LOCALES", value_delimiter = ',')]
    locale: Vec<String>,
    /// Fail if there is any warning
    #[arg(long)]
    strict: bool,
    /// Give a PARAM of the plan another value
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Change one line or link, as in 'schema:Person schema:email COUNT 30%'
    #[arg(long, value_name = "LINE")]
    tune: Vec<String>,
}

#[derive(clap::Args)]
pub struct Size {
    /// How many nodes the root, or else each top-level shape, gets: 100000, 100_000 or 1e5 [default: the plan's, or 100]
    #[arg(long, value_name = "N", value_parser = scale, allow_negative_numbers = true)]
    scale: Option<f64>,
    /// Choose the scale that gives about this many triples, such as 1e6
    #[arg(long, value_name = "N", value_parser = scale, allow_negative_numbers = true, conflicts_with = "scale")]
    triples: Option<f64>,
    /// The same seed gives the same data
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Size {
    pub fn options(&self) -> RunOptions {
        RunOptions {
            scale: self.scale,
            triples: self.triples,
            seed: self.seed,
            ..RunOptions::default()
        }
    }
}

pub fn one_of<T: Copy + Send + Sync + 'static>(
    values: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let named = |name: String| {
        values
            .iter()
            .find(|(known, _)| *known == name)
            .expect("clap allows only these")
            .1
    };
    PossibleValuesParser::new(values.iter().map(|(name, _)| *name)).map(named)
}

pub fn format(text: &str) -> Result<(Format, Compression), String> {
    Format::parse(text).map_err(|error| error.to_string())
}

fn scale(text: &str) -> Result<f64, String> {
    let number = text
        .replace('_', "")
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite() && *number >= 0.0);
    number.ok_or_else(|| "write a number, 0 or more, such as 100000, 100_000 or 1e5".into())
}

impl Inputs {
    /// Shows the warnings.
    pub fn plan(&self, console: &Console) -> Result<Plan> {
        let options = CompileOptions {
            fill: self.fill,
            strict: self.strict,
            data: self.data.clone(),
            owl: self.owl,
            root: self.root.clone(),
            locales: self.locale.clone(),
            skip_impossible: self.skip_impossible,
        };
        let mut plan = Plan::load(&self.inputs, &options)?;
        console.warn(plan.warnings());
        for line in &self.tune {
            if extension(Path::new(line)) == "grr" && Path::new(line).is_file() {
                return Err(Diagnostic::error("--tune takes one line, not a file")
                    .help(format!("give {line} as a further input, without --tune")));
            }
            let has_keyword = line
                .split_whitespace()
                .next()
                .is_some_and(|word| word.eq_ignore_ascii_case("TUNE"));
            plan.continue_with(
                "--tune",
                &format!("{}{line}", if has_keyword { "" } else { "TUNE " }),
            )?;
        }
        for hint in plan.hints() {
            console.say(&format!("hint: {hint}"));
        }
        for setting in &self.set {
            let (name, value) = setting.split_once('=').ok_or_else(|| {
                Diagnostic::error(format!("`--set {setting}` has no value"))
                    .help("write `--set name=value`")
            })?;
            plan.set(name.trim().trim_start_matches('$'), value)?;
        }
        Ok(plan)
    }

    /// Shows the warnings.
    pub fn prepare(&self, plan: &Plan, options: &RunOptions, console: &Console) -> Result<Run> {
        let run = plan.prepare(options)?;
        self.warn(run.warnings(), console)?;
        if options.triples.is_some() {
            console.say(&format!("chose --scale {}", run.scale()));
        }
        Ok(run)
    }

    /// Shows the warnings, or with `--strict` fails on them.
    pub fn warn(&self, warnings: &[Diagnostic], console: &Console) -> Result<()> {
        if self.strict {
            refuse_warnings(warnings)?;
        }
        console.warn(warnings);
        Ok(())
    }

    /// The names of the inputs, without their folders.
    pub fn title(&self) -> String {
        self.inputs
            .iter()
            .filter_map(|input| input.file_name())
            .map(|name| name.to_string_lossy())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
