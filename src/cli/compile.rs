//! `graphplan compile`

use std::path::{Path, PathBuf};

use super::Verdict;
use super::console::{Console, counted};
use super::inputs::Inputs;
use crate::api::run::RunOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::output::file::Output;
use crate::output::format::Format;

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
    let mut plan = arguments.inputs.plan(console)?;
    let program = arguments
        .inputs
        .program(&plan, &RunOptions::default(), console)?;
    plan.tree.move_to(
        path.and_then(Path::parent)
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new(".")),
    );
    Output::create(path, &arguments.inputs.files(&program))?.put(plan.to_string().as_bytes())?;
    if let Some(path) = path {
        console.say(&format!(
            "wrote {}: {}, {}",
            path.display(),
            counted(program.kinds.len(), "kind"),
            counted(plan.tree.commands().len(), "command")
        ));
    }
    Ok(Verdict::Done)
}
