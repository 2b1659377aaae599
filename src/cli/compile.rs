//! `graphplan compile`

use std::path::{Path, PathBuf};

use super::console::{Console, Verdict};
use super::inputs::Inputs;
use crate::api::figures::counted;
use crate::api::{Diagnostic, Format, Result, RunOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan compile shapes.ttl -o plan.grr
  graphplan compile shapes.ttl tuning.grr              print the tuned plan
  graphplan compile shapes.ttl --data codes.ttl --fill minimal")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// Where to write the plan [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let path = arguments.output.as_deref();
    if let Some(path) = path.filter(|path| Format::of_path(path).is_some()) {
        return Err(Diagnostic::error(format!(
            "`compile` writes a plan, and {} would be taken for RDF",
            path.display()
        ))
        .help("give it the extension .grr; for RDF, use `graphplan run`"));
    }
    let plan = arguments.inputs.plan(console)?;
    let run = arguments
        .inputs
        .prepare(&plan, &RunOptions::default(), console)?;
    let folder = path.and_then(Path::parent).unwrap_or(Path::new("."));
    run.output(path)?.put(plan.text_in(folder).as_bytes())?;
    if let Some(path) = path {
        console.say(&format!(
            "wrote {}: {}, {}",
            path.display(),
            counted(run.kind_count(), "kind"),
            counted(plan.command_count(), "command")
        ));
    }
    Ok(Verdict::Done)
}
