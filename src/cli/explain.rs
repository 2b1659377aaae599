//! `graphplan explain`

use std::path::PathBuf;

use super::console::{Console, Verdict};
use super::inputs::{Inputs, Size, format};
use crate::api::{Compression, Format, Output, Result, RunOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan explain plan.grr --scale 1e9 --format nt.gz
  graphplan explain shapes.ttl tuning.grr --html report.html")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    size: Size,
    /// The format to give the output size for
    #[arg(long, default_value = "ttl", value_parser = format)]
    format: (Format, Compression),
    /// Also write a page with a diagram, histograms and sample nodes
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let plan = arguments.inputs.plan(console)?;
    let (format, compression) = arguments.format;
    let options = RunOptions {
        format,
        compression,
        ..arguments.size.options()
    };
    let run = arguments.inputs.prepare(&plan, &options, console)?;
    let page = arguments
        .html
        .as_deref()
        .map(|path| run.output(Some(path)))
        .transpose()?;
    let explanation = run.explain()?;
    if let Some(page) = page {
        page.put(explanation.html(&arguments.inputs.title())?.as_bytes())?;
    }
    Output::create(None, &[])?.put(explanation.to_string().as_bytes())?;
    Ok(Verdict::Done)
}
