//! Running a plan.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use oxrdf::{NamedNode, Triple};
use oxttl::NTriplesParser;

use super::forecast::Forecast;
use super::plan::Plan;
use super::sizing::scale_for;
use super::stack::{STACK_BYTES, on_large_stack};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{self, Settings};
use crate::output::encode::Encoding;
use crate::output::file::Output;
use crate::output::format::{Compression, Format};
use crate::program::Program;
use crate::program::lower::lower;
use crate::program::optimize::{Cache, optimize};

const MOST_THREADS: usize = 1024;

/// How to run a plan. The threads and the cache never change the bytes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Sets `$scale`. In a plan that never uses it, multiplies each `CREATE` that has no `FOR`.
    pub scale: Option<f64>,
    /// Chooses the scale that gives about this many triples, within 5%. It excludes `scale`.
    pub triples: Option<f64>,
    /// The same seed gives the same data.
    pub seed: u64,
    /// The syntax to write.
    pub format: Format,
    /// How to compress it.
    pub compression: Compression,
    /// The name of the graph, for the formats that hold one. A plan's `GRAPH` goes before it.
    pub graph: Option<NamedNode>,
    /// How many threads format the output; by default one for each core.
    pub threads: Option<usize>,
    /// Write only part `.0` of `.1`, counting from 1.
    pub shard: Option<(u64, u64)>,
    /// Which query results to remember.
    pub cache: Cache,
    /// Measure each command for [`Summary::commands`], which slows the run a little.
    pub stats: bool,
}

/// What a run wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many triples.
    pub triples: u64,
    /// How many bytes, after compression.
    pub bytes: u64,
    /// What did not go as the plan says, such as a `FOR` with too few results.
    pub warnings: Vec<Diagnostic>,
    /// Empty unless [`RunOptions::stats`] asks for them.
    pub commands: Vec<CommandStats>,
}

/// What one command of a plan did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CommandStats {
    /// The command, on one line.
    pub text: String,
    /// Summed over all threads.
    pub time: Duration,
    /// How many triples it wrote.
    pub triples: u64,
    /// How many queries it evaluated.
    pub queries: u64,
    /// How many the cache answered.
    pub cache_hits: u64,
    /// The most that its cache held.
    pub cache_bytes: u64,
}

/// How far a run is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// From 0 to 1.
    pub share: f64,
    /// How many triples have been written.
    pub triples: u64,
    /// How many bytes, after compression.
    pub bytes: u64,
}

/// A plan with its scale and seed settled and its files read, ready to be written or examined.
pub struct Run {
    pub(super) plan: Plan,
    pub(super) options: RunOptions,
    pub(super) program: Program,
    warnings: Vec<Diagnostic>,
}

impl RunOptions {
    /// Finds a mistake in them before any input is read.
    pub(crate) fn check(&self) -> Result<()> {
        self.settings().map(drop)
    }

    pub(super) fn at_scale(&self, scale: f64) -> Self {
        Self {
            scale: Some(scale),
            triples: None,
            ..self.clone()
        }
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        let threads = self.threads.unwrap_or_else(|| {
            std::thread::available_parallelism()
                .map_or(1, usize::from)
                .min(MOST_THREADS)
        });
        let shard = self.shard.unwrap_or((1, 1));
        if !(1..=MOST_THREADS).contains(&threads) {
            return Err(Diagnostic::error(format!(
                "the number of threads must be from 1 to {MOST_THREADS}"
            )));
        } else if !(1..=shard.1).contains(&shard.0) {
            return Err(
                Diagnostic::error(format!("there is no shard {} of {}", shard.0, shard.1))
                    .help("shards count from 1"),
            );
        }
        let encoding = Encoding {
            format: self.format,
            compression: self.compression,
        };
        Ok(Settings {
            encoding,
            graph: self.graph.clone(),
            threads,
            shard,
            is_timed: self.stats,
        })
    }
}

impl Plan {
    /// Writes the graph. The output comes in large blocks, so `out` needs no buffer.
    pub fn run(&self, out: impl Write, options: &RunOptions) -> Result<Summary, Diagnostic> {
        let run = self.prepare(options)?;
        let before = run.warnings.clone();
        let mut summary = run.write(out, |_| {})?;
        summary.warnings.splice(..0, before);
        Ok(summary)
    }

    /// Finds all that is wrong with the plan and can be seen without running it.
    pub fn prepare(&self, options: &RunOptions) -> Result<Run, Diagnostic> {
        let mut warnings = Vec::new();
        let options = &self.with_scale_chosen(options, &mut warnings)?;
        let program = self.program(options, &mut warnings)?;
        Ok(Run {
            plan: self.clone(),
            options: options.clone(),
            program,
            warnings,
        })
    }

    /// The graph as a stream of triples. The format, compression and graph name do not apply.
    pub fn triples(
        &self,
        options: &RunOptions,
    ) -> Result<impl Iterator<Item = Result<Triple, Diagnostic>> + use<>, Diagnostic> {
        let options = RunOptions {
            format: Format::NTriples,
            compression: Compression::None,
            graph: None,
            ..options.clone()
        };
        let program = self.prepare(&options)?.program;
        let settings = options.settings()?;
        let failed = |error| Diagnostic::io("stream the triples", &error);
        let (reader, mut writer) = std::io::pipe().map_err(failed)?;
        // Dropping the iterator closes the pipe, which ends the run.
        let run = move || engine::run(program, &settings, &mut writer, &mut |_| {}).err();
        let running = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(run)
            .map_err(failed)?;
        let triples = NTriplesParser::new()
            .for_reader(reader)
            .map(move |triple| triple.map_err(|error| failed(error.into())));
        let failure = std::iter::once_with(|| {
            running
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        Ok(triples.chain(failure.flatten().map(Err)))
    }

    fn with_scale_chosen(
        &self,
        options: &RunOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<RunOptions> {
        let Some(target) = options.triples else {
            return Ok(options.clone());
        };
        if options.scale.is_some() {
            return Err(Diagnostic::error(
                "give a scale or a number of triples, not both",
            ));
        }
        let plain = RunOptions {
            seed: options.seed,
            threads: options.threads,
            ..RunOptions::default()
        };
        let estimate = |scale| {
            let options = plain.at_scale(scale);
            let program = self.program(&options, &mut Vec::new())?;
            let lower = |scale| self.program(&plain.at_scale(scale), &mut Vec::new());
            let forecast = Forecast::new(&self.tree, program, &options.settings()?, lower)?;
            Ok(forecast.estimate.triples)
        };
        let scale = on_large_stack(|| scale_for(target, estimate, warnings))?;
        Ok(options.at_scale(scale))
    }

    pub(super) fn program(
        &self,
        options: &RunOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Program> {
        if options
            .scale
            .is_some_and(|scale| !scale.is_finite() || scale < 0.0)
        {
            return Err(Diagnostic::error("the scale must be a number, 0 or more"));
        }
        on_large_stack(|| {
            Ok(optimize(
                lower(&self.tree, options.scale, options.seed, warnings)?,
                options.cache,
            ))
        })
    }
}

impl Run {
    /// What preparing it found. They are not repeated in what the other methods return.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The scale that was given, that the plan sets, or that [`RunOptions::triples`] chose.
    pub fn scale(&self) -> f64 {
        self.program.scale
    }

    /// Opens a file to write, or standard output. A file that the plan reads is refused.
    pub fn output(&self, path: Option<&Path>) -> Result<Output, Diagnostic> {
        Output::create(path, &[&self.plan.files[..], &self.program.files].concat())
    }

    /// Writes the graph, and calls `observe` after each block. To stop early, let `out` fail.
    pub fn write(
        self,
        mut out: impl Write,
        mut observe: impl FnMut(Progress),
    ) -> Result<Summary, Diagnostic> {
        let mut observe = |done: engine::Progress| {
            observe(Progress {
                share: done.share,
                triples: done.triples,
                bytes: done.bytes,
            });
        };
        let mut warnings = Vec::from_iter(self.merged_graphs());
        let report = engine::run(
            self.program,
            &self.options.settings()?,
            &mut out,
            &mut observe,
        )?;
        warnings.extend(report.warnings);
        let measured = report.commands.into_iter().filter(|_| self.options.stats);
        let commands = measured.map(|(text, tally)| CommandStats {
            text,
            time: tally.time,
            triples: tally.triples,
            queries: tally.queries,
            cache_hits: tally.hits,
            cache_bytes: tally.cache_bytes,
        });
        Ok(Summary {
            triples: report.triples,
            bytes: report.bytes,
            warnings,
            commands: commands.collect(),
        })
    }

    fn merged_graphs(&self) -> Option<Diagnostic> {
        let line = self
            .program
            .graph_lines()
            .next()
            .filter(|_| !self.options.format.holds_graphs())?;
        let warning =
            Diagnostic::warning("this format has no named graphs, so the plan's graphs are merged");
        Some(
            warning
                .label(&line.span, "not in the output")
                .help("write .nq, .trig or .jsonld to keep them"),
        )
    }

    /// Settles which nodes and links exist, and writes nothing. Returns the warnings known by then.
    pub fn rehearse(self) -> Result<Vec<Diagnostic>, Diagnostic> {
        on_large_stack(|| engine::rehearse(self.program, self.options.settings()?.threads))
    }

    /// With the kinds that a command creates and nothing declares.
    pub(crate) fn kind_count(&self) -> usize {
        self.program.kinds.len()
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
