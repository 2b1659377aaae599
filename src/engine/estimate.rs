//! What a run would write, from its first phase and a spread of small blocks.

use super::build::{Built, build};
use super::emit::{Block, Emitter};
use super::passes::{Walk, lay_out};
use super::schedule::Scheduler;
use super::{Settings, output_prefixes};
use crate::diagnostic::Result;
use crate::output::compress::Piece;
use crate::output::writer::Syntax;
use crate::program::Program;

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
    /// Its edges between old nodes are written with their subjects.
    pub is_fused: bool,
}

pub fn estimate(program: Program, settings: &Settings) -> Result<Estimate> {
    let prefixes = output_prefixes(&program);
    let Built {
        world, mut notes, ..
    } = build(program, &Scheduler::new(settings.threads)?)?;
    let passes = lay_out(&world, &mut notes);
    let (tables, encoding) = (&world.program.tables, settings.encoding);
    let emitter = Emitter::new(
        &world,
        Syntax::new(
            encoding.format,
            &prefixes,
            &tables.names,
            &tables.forms,
            None,
        ),
        true,
    );
    let held = |notes: &super::build::Notes| CommandEstimate {
        memory: (notes.kept_bytes + notes.stored_bytes) as f64,
        is_stored: notes.is_stored,
        ..Default::default()
    };
    let mut commands: Vec<CommandEstimate> = notes.iter().map(held).collect();
    let (mut triples, mut bytes) = (
        0.0,
        encoding.frame(&prefixes, None)?.header.bytes.len() as f64,
    );
    let total: f64 = passes
        .iter()
        .map(|pass| pass.weight * pass.len as f64)
        .sum();
    let (mut block, mut text, mut spare) = (Block::default(), Piece::default(), Vec::new());
    for pass in passes.iter().filter(|pass| pass.len > 0) {
        if let Walk::Population { fused, .. } = &pass.walk {
            fused
                .iter()
                .for_each(|source| commands[source.command].is_fused = true);
        }
        let steps = ((pass.len as f64 * SAMPLED_TRIPLES / total.max(1.0)) as u64)
            .max(PLACES)
            .min(pass.len);
        let (places, mut sampled, mut written) = (if steps == pass.len { 1 } else { PLACES }, 0, 0);
        text.bytes.clear();
        for place in 0..places {
            let start = (u128::from(pass.len) * u128::from(place) / u128::from(places)) as u64;
            emitter.block(&pass.walk, start..start + steps / places, &mut block)?;
            (sampled, written) = (sampled + steps / places, written + block.writer.triples);
            text.bytes.extend_from_slice(&block.writer.out);
        }
        let factor = pass.len as f64 / sampled as f64;
        encoding.block(&mut text, &mut spare)?;
        (triples, bytes) = (
            triples + factor * written as f64,
            bytes + factor * text.bytes.len() as f64,
        );
        for (command, tally) in commands.iter_mut().zip(block.worker.tallies.0.drain(..)) {
            command.triples += factor * tally.triples as f64;
        }
    }
    let nodes = world
        .populations
        .iter()
        .map(|populations| {
            populations
                .iter()
                .map(|population| population.size as f64)
                .sum()
        })
        .collect();
    Ok(Estimate {
        nodes,
        commands,
        triples,
        bytes,
        program: world.program,
    })
}
