//! `graphplan run`

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Instant;

use oxrdf::NamedNode;

use super::Verdict;
use super::console::{self, Console, STEPS, grouped};
use super::inputs::{Inputs, Size, one_of};
use crate::api::run::RunOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::report::Report;
use crate::engine::{self, Settings};
use crate::output::file::Output;
use crate::output::format::{Compression, Format};
use crate::program::optimize::Cache;
use crate::rdf::input::extension;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  graphplan run shapes.ttl --scale 1e5 -o data.ttl
  graphplan run shapes.ttl --tune 'schema:Person schema:email COUNT 30%'
  graphplan run plan.grr --set loans=1-9 --seed 7 -o data.nt.zst
  graphplan run plan.grr --scale 1e9 --shard 3/100 -o part-3.nt.gz")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    size: Size,
    /// Where to write; the extension sets the format [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// ttl, nt, nq, trig, jsonld or rdf, each also with .gz or .zst [default: by the extension, or ttl]
    #[arg(long, value_parser = format)]
    format: Option<(Format, Compression)>,
    /// The name of the graph, in N-Quads, TriG and JSON-LD
    #[arg(long, value_name = "IRI", value_parser = |text: &str| NamedNode::new(text.trim_matches(['<', '>'])))]
    graph: Option<NamedNode>,
    /// How many threads format the output [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Write only part I of N; the parts together are the whole graph
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u64, u64)>,
    /// Which query results to remember
    #[arg(long, default_value = "smart", value_parser = one_of(&[("none", Cache::None), ("always", Cache::Always), ("smart", Cache::Smart)]))]
    cache: Cache,
    /// Print each command's time, triples, queries and cache use
    #[arg(long)]
    stats: bool,
}

pub fn format(text: &str) -> Result<(Format, Compression), String> {
    let path = PathBuf::from(format!("output.{text}"));
    let format = Format::named(text)
        .or(Format::of_path(&path))
        .ok_or_else(|| format!("the formats are {}", Format::EXTENSIONS))?;
    Ok((format, Compression::of_path(&path)))
}

fn shard(text: &str) -> Result<(u64, u64), String> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    parts.ok_or_else(|| "write the part and the number of parts, such as 3/8".into())
}

impl Arguments {
    fn options(&self) -> Result<RunOptions> {
        let path = self.output.clone().unwrap_or_default();
        let (format, compression) = match (self.format, Format::of_path(&path)) {
            (Some((format, Compression::None)), _) | (None, Some(format)) => {
                (format, Compression::of_path(&path))
            }
            (Some(given), _) => given,
            (None, None) if extension(&path).is_empty() || (path.exists() && !path.is_file()) => {
                (Format::Turtle, Compression::of_path(&path))
            }
            (None, None) => {
                return Err(Diagnostic::error(format!(
                    "the extension of {} names no format",
                    path.display()
                ))
                .help(format!(
                    "the extensions are {}; or give --format",
                    Format::EXTENSIONS
                )));
            }
        };
        let (graph, threads, shard, cache) =
            (self.graph.clone(), self.threads, self.shard, self.cache);
        Ok(RunOptions {
            format,
            compression,
            graph,
            threads,
            shard,
            cache,
            ..self.size.options()
        })
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let (started, options) = (Instant::now(), arguments.options()?);
    let settings = Settings {
        is_timed: arguments.stats,
        ..options.settings()?
    };
    let program = arguments
        .inputs
        .program(&arguments.inputs.plan(console)?, &options, console)?;
    let mut output = Output::create(
        arguments.output.as_deref(),
        &arguments.inputs.files(&program),
    )?;
    let bar = console.progress_bar(arguments.output.is_some() || !std::io::stdout().is_terminal());
    let report = engine::run(program, &settings, &mut output, &mut |progress| {
        if !bar.is_hidden() && (progress.share * STEPS as f64) as u64 > bar.position() {
            bar.set_position((progress.share * STEPS as f64) as u64);
            bar.set_message(format!(
                "{}  {}",
                console::bytes(progress.bytes),
                console::rate(progress.triples, started.elapsed())
            ));
        }
    });
    bar.finish_and_clear();
    let report = report?;
    arguments.inputs.warn(&report.warnings, console)?;
    output.finish()?;
    if arguments.stats {
        console.print(&statistics(&report));
    }
    let (triples, bytes, time) = (
        console::counted(report.triples, "triple"),
        console::bytes(report.bytes),
        started.elapsed(),
    );
    console.say(&format!(
        "wrote {triples} ({bytes}) in {:.2} s, {}",
        time.as_secs_f64(),
        console::rate(report.triples, time)
    ));
    Ok(Verdict::Done)
}

fn statistics(report: &Report) -> String {
    let mut rows = vec![
        [
            "seconds",
            "triples",
            "queries",
            "cache hits",
            "peak cache",
            "command",
        ]
        .map(String::from)
        .to_vec(),
    ];
    for (text, tally) in &report.commands {
        let figures = [tally.triples, tally.queries, tally.hits].map(grouped);
        let time = format!("{:.3}", tally.time.as_secs_f64());
        rows.push(
            [time]
                .into_iter()
                .chain(figures)
                .chain([console::bytes(tally.cache_bytes), text.clone()])
                .collect(),
        );
    }
    console::table(&rows)
}
