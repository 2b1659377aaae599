//! Running a plan.

use std::io::Write;

use oxrdf::{NamedNode, Triple};
use oxttl::NTriplesParser;

use super::plan::Plan;
use super::{STACK_BYTES, on_large_stack};
use crate::diagnostic::{Diagnostic, Result};

use crate::engine::{self, Settings};
use crate::output::encode::Encoding;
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
    /// The same seed gives the same data.
    pub seed: u64,
    /// The syntax to write.
    pub format: Format,
    /// How to compress it.
    pub compression: Compression,
    /// The name of the graph, for the formats that hold one.
    pub graph: Option<NamedNode>,
    /// How many threads format the output; by default one for each core.
    pub threads: Option<usize>,
    /// Write only part `.0` of `.1`, counting from 1.
    pub shard: Option<(u64, u64)>,
    /// Which query results to remember.
    pub cache: Cache,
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
}

impl RunOptions {
    pub(crate) fn settings(&self) -> Result<Settings> {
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
            is_timed: false,
        })
    }
}

impl Plan {
    /// Writes the graph. The output comes in large blocks, so `out` needs no buffer.
    pub fn run(&self, mut out: impl Write, options: &RunOptions) -> Result<Summary, Diagnostic> {
        let mut warnings = Vec::new();
        let report = engine::run(
            self.program(options, &mut warnings)?,
            &options.settings()?,
            &mut out,
            &mut |_| {},
        )?;
        warnings.extend(report.warnings);
        Ok(Summary {
            triples: report.triples,
            bytes: report.bytes,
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
        let (program, settings) = (
            self.program(&options, &mut Vec::new())?,
            options.settings()?,
        );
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

    pub(crate) fn program(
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
