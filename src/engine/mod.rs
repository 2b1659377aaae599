//! Evaluates a program into RDF: first which nodes and rows exist, then their triples in blocks.

mod build;
mod clauses;
mod deck;
mod edges;
mod emit;
pub(crate) mod estimate;
mod id;
mod join;
mod keep;
mod nested;
mod passes;
mod query;
mod relation;
pub(crate) mod report;
mod rows;
pub(crate) mod schedule;
mod script;
mod space;
mod sparql;
pub(crate) mod specimen;
mod values;
mod worker;
mod world;

use std::io::Write;
use std::sync::Arc;

use oxrdf::NamedNode;

use crate::diagnostic::{Diagnostic, Result};
use crate::output::compress::Piece;
use crate::output::encode::{Document, Encoding};
use crate::output::format::Format;
use crate::output::writer::Syntax;
use crate::program::Program;
use crate::program::kind::Identity;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab;
use crate::sample::value::Form;
use emit::{Block, Emitter};
use report::Report;
use schedule::{Scheduler, blocks};

pub struct Settings {
    pub encoding: Encoding,
    pub graph: Option<NamedNode>,
    pub threads: usize,
    /// Which part to write, from 1, and of how many.
    pub shard: (u64, u64),
    /// Whether to measure each command's time and triples.
    pub is_timed: bool,
}

/// How far a run is.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub share: f64,
    pub triples: u64,
    pub bytes: u64,
}

/// A finished block, with the share of the run that it stands for.
#[derive(Default)]
struct Chunk {
    piece: Piece,
    triples: u64,
    share: f64,
}

pub fn run(
    program: Program,
    settings: &Settings,
    out: &mut dyn Write,
    observe: &mut dyn FnMut(Progress),
) -> Result<Report> {
    generate(program, settings, out, observe).map(|(report, _)| report)
}

/// Settles the nodes and rows, tries the lines and triples, and writes nothing. Returns the warnings.
pub fn rehearse(program: Program, threads: usize) -> Result<Vec<Diagnostic>> {
    /// How many blocks of a pass may give nothing for a line before it is taken to give none.
    const MOST_BLOCKS: usize = 100;
    let mut built = build::build(program, &Scheduler::new(threads)?)?;
    let world = &built.world;
    let tables = &world.program.tables;
    let syntax = Syntax::new(
        Format::NTriples,
        &Prefixes::default(),
        &tables.names,
        &tables.forms,
        None,
    );
    let emitter = Emitter::new(world, syntax, false);
    let mut block = Block::default();
    for pass in passes::lay_out(world, &mut built.notes) {
        for steps in blocks(0..pass.len, pass.block_size()).take(MOST_BLOCKS) {
            let doubts = block.worker.doubts();
            emitter.block(&pass.walk, steps.clone(), &mut block)?;
            let is_first = steps.start == 0;
            if block.worker.doubts() == 0 || (is_first && block.worker.doubts() <= doubts) {
                break;
            }
        }
    }
    let workers = built.workers.iter().chain([&block.worker]);
    Ok(Report::new(world, workers, Progress::default(), true).warnings)
}

fn generate(
    program: Program,
    settings: &Settings,
    out: &mut dyn Write,
    observe: &mut dyn FnMut(Progress),
) -> Result<(Report, world::World)> {
    let prefixes = output_prefixes(&program);
    let (encoding, graph) = (settings.encoding, settings.graph.as_ref());
    let frame = encoding.frame(&prefixes, graph)?;
    let scheduler = Scheduler::new(settings.threads)?;
    let build::Built {
        world,
        mut notes,
        workers,
    } = build::build(program, &scheduler)?;
    let passes = passes::lay_out(&world, &mut notes);
    let syntax = Syntax::new(
        encoding.format,
        &prefixes,
        &world.program.tables.names,
        &world.program.tables.forms,
        graph,
    );
    let emitter = Emitter::new(&world, syntax, settings.is_timed);

    let weight = |pass: &passes::Pass, steps: &std::ops::Range<u64>| {
        pass.weight.max(0.25) * (steps.end - steps.start) as f64
    };
    let total: f64 = passes
        .iter()
        .map(|pass| weight(pass, &pass.shard(settings.shard)))
        .sum();
    let jobs = passes.into_iter().map(Arc::new).flat_map(|pass| {
        blocks(pass.shard(settings.shard), pass.block_size())
            .map(move |steps| (pass.clone(), steps))
    });
    let work = |(pass, steps): (Arc<passes::Pass>, _),
                (block, spare): &mut (Block, Vec<u8>),
                chunk: &mut Chunk| {
        chunk.share = weight(&pass, &steps) / total;
        std::mem::swap(&mut block.writer.out, &mut chunk.piece.bytes);
        emitter.block(&pass.walk, steps, block)?;
        std::mem::swap(&mut block.writer.out, &mut chunk.piece.bytes);
        chunk.triples = block.writer.triples;
        encoding.block(&mut chunk.piece, spare)
    };
    let mut progress = Progress::default();
    let mut states = Vec::new();
    let mut document = Document::start(frame, out)?;
    scheduler.run(jobs, &mut states, work, |chunk| {
        document.append(&chunk.piece)?;
        progress.share += chunk.share;
        progress.triples += chunk.triples;
        progress.bytes = document.written();
        observe(progress);
        Ok(())
    })?;
    progress.bytes = document.finish()?;
    let workers = workers
        .iter()
        .chain(states.iter().map(|(block, _)| &block.worker));
    Ok((
        Report::new(&world, workers, progress, settings.shard.1 == 1),
        world,
    ))
}

/// The plan's prefixes, and those that the output needs besides.
fn output_prefixes(program: &Program) -> Prefixes {
    let mut prefixes = program.prefixes.clone();
    let datatypes = program
        .tables
        .forms
        .iter()
        .skip(Form::INTEGER as usize + 1)
        .filter_map(|form| {
            if let Form::Typed(iri) = form {
                Some(iri)
            } else {
                None
            }
        });
    for (name, namespace) in vocab::BUILT_IN {
        let is_used = program
            .tables
            .names
            .iter()
            .skip(1)
            .chain(datatypes.clone())
            .any(|iri| iri.as_str().starts_with(namespace));
        if is_used || (name == "rdfs" && !program.axioms.is_empty()) {
            prefixes.ensure(name, namespace);
        }
    }
    if program
        .kinds
        .iter()
        .any(|kind| kind.identity == Identity::Numbered)
    {
        prefixes.ensure("id", &program.base);
    }
    prefixes
}
