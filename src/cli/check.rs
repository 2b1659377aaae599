//! `graphplan check`

use std::path::PathBuf;

use super::console::{Console, Verdict};
use super::inputs::{Inputs, Size};
use super::validate::{Allowances, conclude};
use crate::api::figures::{counted, scale};
use crate::api::{InputFile, Result};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan check plan.grr --scale 1e6
  graphplan check plan.grr --shapes shapes.ttl         does the edited plan still conform?")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    size: Size,
    /// Run a small sample and validate it against these shapes
    #[arg(long, value_name = "FILE")]
    shapes: Vec<PathBuf>,
    #[command(flatten)]
    allowances: Allowances,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let inputs = &arguments.inputs;
    let plan = inputs.plan(console)?;
    let run = inputs.prepare(&plan, &arguments.size.options(), console)?;
    if arguments.shapes.is_empty() {
        let kinds = counted(run.kind_count(), "kind");
        let commands = counted(plan.command_count(), "command");
        inputs.warn(&run.rehearse()?, console)?;
        console.say(&format!("no errors: {kinds}, {commands}"));
        return Ok(Verdict::Done);
    }
    let check = run.check(&InputFile::all(&arguments.shapes))?;
    inputs.warn(&check.warnings, console)?;
    inputs.warn(check.validation.warnings(), console)?;
    let validation = arguments.allowances.grant(check.validation);
    let origin = format!(" of a sample at scale {}", scale(check.scale));
    conclude(&validation, &check.failures, &origin, console)
}
