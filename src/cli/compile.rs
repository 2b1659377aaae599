//! `graphplan compile`

use std::path::{Path, PathBuf};

use super::Verdict;
use super::console::Console;
use super::inputs::Inputs;
use crate::api::run::RunOptions;
use crate::diagnostic::Result;
use crate::output::file::Output;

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
    let (mut plan, path) = (arguments.inputs.plan(console)?, arguments.output.as_deref());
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
            "wrote {}: {} kinds, {} commands",
            path.display(),
            program.kinds.len(),
            plan.tree.commands().len()
        ));
    }
    Ok(Verdict::Done)
}
