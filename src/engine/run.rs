//! A run from end to end: builds the world, and hands its blocks to the output in order.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use oxrdf::NamedNode;

use super::build::build;
use super::emit::block::{Block, Emitter, Metering};
use super::emit::passes::{Pass, lay_out};
use super::report::{Coverage, Report};
use super::schedule::{Scheduler, blocks};
use super::world::World;
use crate::diagnostic::{Diagnostic, Result};
use crate::output::compress::Piece;
use crate::output::encode::{Document, Encoding, Frame};
use crate::output::format::Format;
use crate::output::graphs::GraphSyntax;
use crate::output::writer::Syntax;
use crate::program::Program;
use crate::program::kind::Identity;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab;
use crate::sample::value::Form;

/// How many blocks of a pass a rehearsal tries before it takes a line to give nothing.
const MOST_REHEARSED_BLOCKS: usize = 100;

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

/// What one thread makes chunks with.
#[derive(Default)]
struct Buffers {
    block: Block,
    spare: Vec<u8>,
}

pub fn run(
    program: Program,
    settings: &Settings,
    out: &mut dyn Write,
    observe: &mut dyn FnMut(Progress),
) -> Result<Report> {
    generate(program, settings, out, observe).map(|(report, _)| report)
}

pub(super) fn generate(
    program: Program,
    settings: &Settings,
    out: &mut dyn Write,
    observe: &mut dyn FnMut(Progress),
) -> Result<(Report, World)> {
    let encoding = settings.encoding;
    let frame = frame(&program, settings)?;
    let scheduler = Scheduler::new(settings.threads)?;
    let mut built = build(program, &scheduler)?;
    let world = &built.world;
    let passes = lay_out(world, &mut built.notes);
    let metering = if settings.is_timed {
        Metering::On
    } else {
        Metering::Off
    };
    let emitter = emitter(world, settings, metering);

    let all_work: f64 = passes
        .iter()
        .map(|pass| pass.work(&pass.shard(settings.shard)))
        .sum();
    let jobs = passes.into_iter().map(Arc::new).flat_map(|pass| {
        blocks(pass.shard(settings.shard), pass.block_size())
            .map(move |steps| (pass.clone(), steps))
    });
    let work =
        |(pass, steps): (Arc<Pass>, Range<u64>), buffers: &mut Buffers, chunk: &mut Chunk| {
            let block = &mut buffers.block;
            chunk.share = pass.work(&steps) / all_work;
            std::mem::swap(&mut block.writer.out, &mut chunk.piece.bytes);
            emitter.block(&pass.walk, steps, block)?;
            std::mem::swap(&mut block.writer.out, &mut chunk.piece.bytes);
            chunk.triples = block.writer.triples;
            encoding.block(&mut chunk.piece, &mut buffers.spare)
        };
    let mut progress = Progress::default();
    let mut buffers = Vec::new();
    let mut document = Document::start(frame, out)?;
    scheduler.run(jobs, &mut buffers, work, |chunk| {
        document.append(&chunk.piece)?;
        progress.share += chunk.share;
        progress.triples += chunk.triples;
        progress.bytes = document.written();
        observe(progress);
        Ok(())
    })?;
    let bytes = document.finish()?;

    let workers = built
        .workers
        .iter()
        .chain(buffers.iter().map(|buffers| &buffers.block.worker));
    let coverage = if settings.shard.1 == 1 {
        Coverage::Whole
    } else {
        Coverage::Shard
    };
    let report = Report {
        triples: progress.triples,
        bytes,
        ..Report::new(&world.program, workers, coverage)
    };
    Ok((report, built.world))
}

/// Settles the nodes and rows, tries the lines and triples, and writes nothing. Returns the warnings.
pub fn rehearse(program: Program, threads: usize) -> Result<Vec<Diagnostic>> {
    let mut built = build(program, &Scheduler::new(threads)?)?;
    let world = &built.world;
    let emitter = Emitter::new(
        world,
        syntax(&world.program, Format::NTriples, None),
        Metering::Off,
    );
    let mut block = Block::default();
    for pass in lay_out(world, &mut built.notes) {
        for steps in blocks(0..pass.len, pass.block_size()).take(MOST_REHEARSED_BLOCKS) {
            let earlier_doubts = if steps.start == 0 {
                block.worker.tallies.doubts()
            } else {
                0
            };
            emitter.block(&pass.walk, steps, &mut block)?;
            if block.worker.tallies.doubts() <= earlier_doubts {
                break;
            }
        }
    }
    let workers = built.workers.iter().chain([&block.worker]);
    Ok(Report::new(&world.program, workers, Coverage::Whole).warnings)
}

/// `None` unless the plan gives its nodes graphs and the format holds them.
fn graph_syntax(program: &Program, settings: &Settings) -> Option<GraphSyntax> {
    program.graph_lines().next()?;
    GraphSyntax::of(settings.encoding.format, settings.graph.as_ref())
}

/// The name that the whole output is written under. Where nodes have graphs, there is none.
fn only_graph<'a>(program: &Program, settings: &'a Settings) -> Option<&'a NamedNode> {
    settings
        .graph
        .as_ref()
        .filter(|_| graph_syntax(program, settings).is_none())
}

pub(super) fn frame(program: &Program, settings: &Settings) -> Result<Frame> {
    settings
        .encoding
        .frame(&output_prefixes(program), only_graph(program, settings))
}

pub(super) fn emitter<'a>(
    world: &'a World,
    settings: &Settings,
    metering: Metering,
) -> Emitter<'a> {
    let program = &world.program;
    let syntax = syntax(
        program,
        settings.encoding.format,
        only_graph(program, settings),
    );
    Emitter::new(world, syntax, metering).with_graphs(graph_syntax(program, settings))
}

fn syntax(program: &Program, format: Format, graph: Option<&NamedNode>) -> Syntax {
    let tables = &program.tables;
    Syntax::new(
        format,
        &output_prefixes(program),
        &tables.names,
        &tables.forms,
        graph,
    )
}

/// The plan's prefixes, and those that the output needs besides.
pub(super) fn output_prefixes(program: &Program) -> Prefixes {
    // Turtle writes rdf:type, strings and integers without a prefix.
    let mut used: Vec<&NamedNode> = program.tables.names.iter().skip(1).collect();
    for form in program.tables.forms.iter().skip(Form::INTEGER as usize + 1) {
        if let Form::Typed(datatype) = form {
            used.push(datatype);
        }
    }
    let mut prefixes = program.prefixes.clone();
    for (name, namespace) in vocab::BUILT_IN {
        let is_used = used.iter().any(|iri| iri.as_str().starts_with(namespace));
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
