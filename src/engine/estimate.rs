//! What a run would write, from its first phase and a spread of small blocks.

use super::build::{Notes, build};
use super::emit::block::{Block, Emitter, Metering};
use super::emit::passes::{Pass, Walk, lay_out};
use super::relation::Relation;
use super::run::{Settings, emitter, frame};
use super::schedule::Scheduler;
use super::world::World;
use crate::diagnostic::Result;
use crate::output::compress::Piece;
use crate::program::Program;
use crate::program::command::CommandId;
use crate::sample::template::NameId;

/// How many triples are formatted in all, and at how many places of each pass.
const SAMPLED_TRIPLES: f64 = 400_000.0;
const PLACES: u64 = 50;

pub struct Estimate {
    /// By kind.
    pub nodes: Vec<f64>,
    pub commands: Vec<CommandEstimate>,
    /// With the subclass axioms and loaded triples, which belong to no command.
    pub triples: f64,
    pub bytes: f64,
    pub program: Program,
}

#[derive(Clone, Default)]
pub struct CommandEstimate {
    pub triples: f64,
    /// The bytes of the relations and rows that it holds.
    pub memory: f64,
    pub is_stored: bool,
    /// The predicates of its edges and lines that a path needs an index of.
    pub indexed: Vec<NameId>,
    /// Its edges between old nodes are written with their subjects.
    pub is_fused: bool,
}

/// Some steps of a pass, formatted.
#[derive(Default)]
struct Sample {
    steps: u64,
    triples: u64,
    piece: Piece,
}

pub fn estimate(program: Program, settings: &Settings) -> Result<Estimate> {
    let mut built = build(program, &Scheduler::new(settings.threads)?)?;
    let world = built.world;
    let passes = lay_out(&world, &mut built.notes);
    let encoding = settings.encoding;
    let emitter = emitter(&world, settings, Metering::On);
    let held = |notes: &Notes| CommandEstimate {
        memory: (notes.kept_bytes + notes.stored_bytes) as f64,
        is_stored: notes.is_stored,
        ..Default::default()
    };
    let mut commands: Vec<CommandEstimate> = built.notes.iter().map(held).collect();
    let mut triples = 0.0;
    let mut bytes = frame(&world.program, settings)?.header.bytes.len() as f64;
    let expected: f64 = passes
        .iter()
        .map(|pass| pass.weight * pass.len as f64)
        .sum();
    let mut block = Block::default();
    for pass in passes.iter().filter(|pass| pass.len > 0) {
        if let Walk::Population(nodes) = &pass.walk {
            for source in &nodes.fused {
                commands[source.command.index()].is_fused = true;
            }
        }
        let steps = (pass.len as f64 * SAMPLED_TRIPLES / expected.max(1.0)) as u64;
        let mut sample = sample(&emitter, pass, steps.max(PLACES), &mut block)?;
        encoding.block(&mut sample.piece, &mut Vec::new())?;
        let factor = pass.len as f64 / sample.steps as f64;
        triples += factor * sample.triples as f64;
        bytes += factor * sample.piece.bytes.len() as f64;
        for (command, tally) in std::mem::take(&mut block.worker.tallies.commands).iter() {
            commands[command.index()].triples += factor * tally.triples as f64;
        }
    }
    add_indexes(&world, &mut commands);
    let size = |kind| {
        world
            .populations
            .of(kind)
            .iter()
            .map(|population| population.size as f64)
            .sum()
    };
    let nodes = world.program.kinds.indices().map(size).collect();
    Ok(Estimate {
        nodes,
        commands,
        triples,
        bytes,
        program: world.program,
    })
}

/// An index is built when a path first needs it, so this comes after the samples.
fn add_indexes(world: &World, commands: &mut [CommandEstimate]) {
    let mut add = |command: CommandId, predicate: NameId, index: &Relation| {
        let figures = &mut commands[command.index()];
        figures.memory += index.bytes() as f64;
        figures.indexed.push(predicate);
    };
    for (command, rows) in world.rows.iter_enumerated() {
        let built = rows
            .indexes
            .iter()
            .filter_map(|index| index.get()?.as_ref().ok());
        for (&predicate, index) in built.flatten() {
            add(command, predicate, index);
        }
    }
    for (id, kind) in world.program.kinds.iter_enumerated() {
        for population in world.populations.of(id) {
            for (line, index) in kind.lines.iter().zip(&population.indexes) {
                if let Some(Ok(index)) = index.get() {
                    add(population.command, line.predicate, index);
                }
            }
        }
    }
}

fn sample(emitter: &Emitter, pass: &Pass, steps: u64, block: &mut Block) -> Result<Sample> {
    let places = if steps >= pass.len { 1 } else { PLACES };
    let length = steps.min(pass.len) / places;
    let mut sample = Sample::default();
    for place in 1..=places {
        let start = pass.shard((place, places)).start;
        emitter.block(&pass.walk, start..start + length, block)?;
        sample.steps += length;
        sample.triples += block.writer.triples;
        sample.piece.bytes.extend_from_slice(&block.writer.out);
    }
    Ok(sample)
}
