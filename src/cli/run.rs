//! `graphplan run`

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Instant;

use indicatif::ProgressBar;
use oxrdf::NamedNode;

use super::console::{Console, STEPS, Verdict};
use super::inputs::{Inputs, Size, format, one_of};
use crate::api::figures::{bytes, counted, grouped, rate, table};
use crate::api::{Cache, CommandStats, Compression, Format, Result, RunOptions};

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

fn shard(text: &str) -> Result<(u64, u64), String> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    parts.ok_or_else(|| "write the part and the number of parts, such as 3/8".into())
}

impl Arguments {
    fn options(&self) -> Result<RunOptions> {
        let path = self.output.clone().unwrap_or_default();
        let (format, compression) = match self.format {
            Some((format, Compression::None)) => (format, Compression::of_path(&path)),
            Some(given) => given,
            None => Format::for_file(&path).map_err(|error| {
                error.help(format!(
                    "the extensions are {}; or give --format",
                    Format::EXTENSIONS
                ))
            })?,
        };
        Ok(RunOptions {
            format,
            compression,
            graph: self.graph.clone(),
            threads: self.threads,
            shard: self.shard,
            cache: self.cache,
            stats: self.stats,
            ..self.size.options()
        })
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let started = Instant::now();
    let options = arguments.options()?;
    options.check()?;
    let plan = arguments.inputs.plan(console)?;
    let run = arguments.inputs.prepare(&plan, &options, console)?;
    let mut output = run.output(arguments.output.as_deref())?;
    let is_data_on_screen = arguments.output.is_none() && std::io::stdout().is_terminal();
    let bar = if is_data_on_screen {
        ProgressBar::hidden()
    } else {
        console.progress_bar()
    };
    let summary = run.write(&mut output, |progress| {
        let step = (progress.share * STEPS as f64) as u64;
        if !bar.is_hidden() && step > bar.position() {
            bar.set_position(step);
            let speed = rate(progress.triples, started.elapsed());
            bar.set_message(format!("{}  {speed}", bytes(progress.bytes)));
        }
    });
    bar.finish_and_clear();
    let summary = summary?;
    arguments.inputs.warn(&summary.warnings, console)?;
    output.finish()?;
    if arguments.stats {
        console.print(&statistics(&summary.commands));
    }
    let time = started.elapsed();
    console.say(&format!(
        "wrote {} ({}) in {:.2} s, {}",
        counted(summary.triples, "triple"),
        bytes(summary.bytes),
        time.as_secs_f64(),
        rate(summary.triples, time)
    ));
    Ok(Verdict::Done)
}

fn statistics(commands: &[CommandStats]) -> String {
    let headings = [
        "seconds",
        "triples",
        "queries",
        "cache hits",
        "peak cache",
        "command",
    ];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for command in commands {
        rows.push(vec![
            format!("{:.3}", command.time.as_secs_f64()),
            grouped(command.triples),
            grouped(command.queries),
            grouped(command.cache_hits),
            bytes(command.cache_bytes),
            command.text.clone(),
        ]);
    }
    table(&rows)
}
