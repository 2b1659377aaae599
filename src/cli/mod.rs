//! The command line: arguments, messages and exit codes.
//!
//! A subcommand turns its arguments into a call of `api`, and prints what comes back.

mod check;
mod compile;
mod console;
mod explain;
mod infer;
mod inputs;
mod ontology;
mod run;
mod validate;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::api::{Output, Result, on_large_stack, remove_unfinished};
use console::{Console, Verdict};

const EXAMPLES: &str = "\
Examples:
  graphplan run shapes.ttl --scale 1e5 -o data.ttl     conforming data from SHACL shapes
  graphplan compile shapes.ttl -o plan.grr             a plan to edit
  graphplan run plan.grr --scale 1e7 -o data.nt.gz     run it
  graphplan validate data.ttl --shapes shapes.ttl      check any data

Exit status: 0 done, 1 the data does not conform, 2 refused or failed, 130 interrupted.";

/// Synthetic RDF that conforms to your SHACL shapes, from a plan that you can edit
#[derive(Parser)]
#[command(name = "graphplan", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: Console,
}

#[derive(Subcommand)]
enum Command {
    /// Turn shapes into a plan that you can edit
    Compile(compile::Arguments),
    /// Generate RDF from shapes or a plan
    Run(run::Arguments),
    /// Show all errors and warnings without generating
    Check(check::Arguments),
    /// Show what a run would make and cost, without running it
    Explain(explain::Arguments),
    /// Check data against SHACL shapes or an ontology
    Validate(validate::Arguments),
    /// Generate an ontology, and a plan for a consistent graph, from a PyGraft configuration
    Ontology(ontology::Arguments),
    /// Derive shapes and a synthetic twin from data or from an RML mapping
    Infer(infer::Arguments),
    /// Print a script that completes graphplan's arguments in a shell
    #[command(after_help = "Example:\n  source <(graphplan completions bash)")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

/// The `graphplan` binary. Not part of the library's supported interface.
pub fn main() -> ExitCode {
    let Arguments { command, console } = Arguments::parse();
    // Without a handler a signal still ends the process; only a named temporary file would stay.
    ctrlc::try_set_handler(|| {
        remove_unfinished();
        std::process::exit(130);
    })
    .ok();
    match on_large_stack(|| execute(command, &console)) {
        Ok(Verdict::Done) => ExitCode::SUCCESS,
        Ok(Verdict::DoesNotConform) => ExitCode::from(1),
        Err(error) if error.io_kind() == Some(ErrorKind::BrokenPipe) => ExitCode::SUCCESS,
        Err(error) => {
            console.warn(error.earlier_warnings());
            console.show(&error);
            ExitCode::from(2)
        }
    }
}

fn execute(command: Command, console: &Console) -> Result<Verdict> {
    match command {
        Command::Compile(arguments) => compile::execute(&arguments, console),
        Command::Run(arguments) => run::execute(&arguments, console),
        Command::Check(arguments) => check::execute(&arguments, console),
        Command::Explain(arguments) => explain::execute(&arguments, console),
        Command::Validate(arguments) => validate::execute(&arguments, console),
        Command::Ontology(arguments) => ontology::execute(&arguments, console),
        Command::Infer(arguments) => infer::execute(&arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "graphplan", &mut script);
            Output::create(None, &[])?.put(&script)?;
            Ok(Verdict::Done)
        }
    }
}
