//! `graphplan explain`

mod charts;
mod choices;
mod diagram;
mod forecast;
mod page;

use std::path::PathBuf;

use super::Verdict;
use super::console::{self, Console, grouped};
use super::inputs::{Inputs, Size};
use crate::api::run::RunOptions;
use crate::diagnostic::Result;
use crate::output::file::Output;
use crate::output::format::{Compression, Format};
use forecast::Forecast;

/// About the most triples that the histograms are made from.
const SAMPLE_TRIPLES: f64 = 200_000.0;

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
    #[arg(long, default_value = "ttl", value_parser = super::run::format)]
    format: (Format, Compression),
    /// Also write a page with a diagram, histograms and sample nodes
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let (plan, (format, compression)) = (arguments.inputs.plan(console)?, arguments.format);
    let options = RunOptions {
        format,
        compression,
        ..arguments.size.options()
    };
    let program = arguments.inputs.program(&plan, &options, console)?;
    let html = arguments
        .html
        .as_deref()
        .map(|path| Output::create(Some(path), &arguments.inputs.files(&program)))
        .transpose()?;
    let forecast = Forecast::new(&plan, program, &options)?;
    if let Some(html) = html {
        let fitting = forecast.scale * SAMPLE_TRIPLES / forecast.estimate.triples.max(1.0);
        let largest = 10f64.powf(fitting.max(1.0).log10().floor());
        html.put(
            page::write(
                &forecast,
                &super::check::sample(&plan, &options, largest)?,
                &arguments.inputs.title(),
            )
            .as_bytes(),
        )?;
    }
    Output::create(None, &[])?
        .put(text(&forecast).as_bytes())
        .map(|()| Verdict::Done)
}

fn amount(number: f64) -> String {
    grouped(number.round() as u64)
}

/// Each figure with its name.
fn totals(forecast: &Forecast) -> [(String, &'static str); 4] {
    [
        (amount(forecast.estimate.nodes.iter().sum()), "nodes"),
        (amount(forecast.estimate.triples), "triples"),
        (console::bytes(forecast.estimate.bytes as u64), "output"),
        (console::bytes(forecast.memory() as u64), "memory, roughly"),
    ]
}

fn text(forecast: &Forecast) -> String {
    let (estimate, program) = (&forecast.estimate, &forecast.estimate.program);
    let totals: Vec<Vec<String>> = totals(forecast)
        .into_iter()
        .map(|(figure, name)| vec![format!("  {figure}"), name.into()])
        .collect();
    let kinds = program
        .kinds
        .iter()
        .zip(&estimate.nodes)
        .filter(|(_, nodes)| **nodes > 0.0);
    let kinds: Vec<Vec<String>> = kinds
        .map(|(kind, &nodes)| vec![format!("  {}", amount(nodes)), program.show(kind.name)])
        .collect();
    let mut text = format!(
        "At scale {}{}:\n{}\n\nNodes of each kind:\n{}\n\nCommands:\n",
        console::scale(forecast.scale),
        forecast.basis(),
        console::table(&totals),
        console::table(&kinds)
    );
    for (command, notes) in choices::by_command(estimate) {
        text += &format!("  {command}\n");
        notes
            .iter()
            .for_each(|note| text += &format!("      {note}\n"));
    }
    text
}
