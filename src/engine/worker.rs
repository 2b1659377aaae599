//! What one thread reuses from block to block, so that the hot path allocates nothing.
//!
//! Only the decks change what is written, and a command with a deck runs on one thread.

use super::deck::Deck;
use super::id::Id;
use super::memory::{Carry, Memory};
use super::neighbourhood::Neighbourhood;
use super::record::Record;
use super::results::Results;
use super::rows::Cursor;
use super::table::Table;
use super::tally::{Growing, Tallies};
use crate::program::command::CommandId;
use crate::program::kind::KindId;

/// Aligned, so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Worker {
    pub cursors: Growing<CommandId, Cursor>,
    /// For each `FOR` after the first.
    pub loops: Growing<CommandId, Vec<LoopState>>,
    /// The last unit of each command whose loops a path has run, with its rows.
    pub last_units: Growing<CommandId, (Option<u64>, Table)>,
    pub tallies: Tallies,
    pub memory: Memory,
    pub carries: Growing<KindId, Carry>,
    /// How many paths are being followed, each for a value that the one before needs.
    pub open_paths: u32,
    /// Spares, since drawing one node's values may need another's.
    pub records: Vec<Record>,
    pub rows: Vec<Vec<Id>>,
    pub locale_text: Vec<u8>,
    pub tables: Vec<Table>,
}

impl Worker {
    /// An empty spare, to be put back into `rows`.
    #[inline(always)]
    pub fn list(&mut self) -> Vec<Id> {
        let mut list = self.rows.pop().unwrap_or_default();
        list.clear();
        list
    }
}

#[derive(Default)]
pub struct LoopState {
    pub results: Results,
    pub picks: Vec<u64>,
    /// The positions of the nodes that `?a != ?b` rules out, sorted.
    pub excluded: Vec<u64>,
    pub deck: Deck,
    pub around: Neighbourhood,
}
