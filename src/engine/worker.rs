//! What one thread reuses from block to block, so that the hot path allocates nothing.

use std::time::Duration;

use super::id::Id;
use super::nested::Scratch;
use super::rows::Cursor;
use super::values::Record;
use crate::program::kind::KindId;
use crate::sample::template::NameId;
use crate::sample::value::Drawn;

const REMEMBERED: usize = 1 << 12;

/// Aligned, so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Worker {
    pub cursors: ByCommand<Cursor>,
    pub scratch: ByCommand<Vec<Scratch>>,
    pub tallies: ByCommand<Tally>,
    /// Spares, since drawing one node's values may need another's.
    pub records: Vec<Record>,
    pub rows: Vec<Vec<Id>>,
    /// By kind and line.
    pub lines: ByCommand<ByCommand<Fate>>,
    remembered: Vec<Remembered>,
}

/// A value of a node that others refer to: mostly the IRI of a parent.
#[derive(Clone, Default)]
pub struct Remembered {
    pub key: Option<(Id, NameId)>,
    pub drawn: Option<Drawn>,
    pub text: Vec<u8>,
}

/// Whether a line or an edge gave what it was asked for.
#[derive(Clone, Copy, Default)]
pub struct Fate {
    pub gave: bool,
    /// Once it gave nothing, for lack of a value that it needs.
    pub failed: bool,
    /// Once it had too few different values.
    pub ran_short: bool,
}

impl Fate {
    pub fn add(&mut self, other: Fate) {
        self.gave |= other.gave;
        self.failed |= other.failed;
        self.ran_short |= other.ran_short;
    }

    pub fn always_failed(self) -> bool {
        self.failed && !self.gave
    }
}

impl Worker {
    #[inline]
    pub fn line(&mut self, kind: KindId, line: usize) -> &mut Fate {
        self.lines.of(kind).of(line)
    }

    /// How many lines, edges and clauses have been tried and have given nothing so far.
    pub fn doubts(&self) -> usize {
        let edges = self.tallies.0.iter().map(|tally| &tally.edges);
        let fates = self.lines.0.iter().chain(edges).flat_map(|fates| &fates.0);
        let outcomes = self.tallies.0.iter().flat_map(|tally| &tally.clauses);
        fates.filter(|fate| fate.always_failed()).count()
            + outcomes
                .filter(|outcome| outcome.was_asked && !outcome.took_any)
                .count()
    }

    /// The one place where this value can be remembered. It may hold another.
    #[inline]
    pub fn remembered(&mut self, node: Id, predicate: NameId) -> &mut Remembered {
        if self.remembered.is_empty() {
            self.remembered.resize(REMEMBERED, Remembered::default());
        }
        let start =
            crate::sample::stream::mix((node.bits() - node.number()) | u64::from(predicate));
        &mut self.remembered[start.wrapping_add(node.number()) as usize % REMEMBERED]
    }
}

/// Grows as commands are met.
#[derive(Clone, Default)]
pub struct ByCommand<T>(pub Vec<T>);

impl<T: Default> ByCommand<T> {
    #[inline]
    pub fn of(&mut self, command: usize) -> &mut T {
        if command >= self.0.len() {
            self.0.resize_with(command + 1, T::default);
        }
        &mut self.0[command]
    }
}

/// What one command did.
#[derive(Clone, Default)]
pub struct Tally {
    pub time: Duration,
    pub triples: u64,
    pub queries: u64,
    pub hits: u64,
    pub cache_bytes: u64,
    pub clauses: Vec<Outcome>,
    pub edges: ByCommand<Fate>,
}

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub was_asked: bool,
    pub had_results: bool,
    pub took_any: bool,
    /// The first time that it asked for more than there was: how many, of how many.
    pub shortfall: Option<(u64, u64)>,
}

impl Tally {
    #[inline]
    pub fn clause(&mut self, clause: usize) -> &mut Outcome {
        if clause >= self.clauses.len() {
            self.clauses.resize(clause + 1, Outcome::default());
        }
        &mut self.clauses[clause]
    }

    pub fn add(&mut self, other: &Tally) {
        self.time += other.time;
        self.triples += other.triples;
        self.queries += other.queries;
        self.hits += other.hits;
        self.cache_bytes += other.cache_bytes;
        for (at, &theirs) in other.edges.0.iter().enumerate() {
            self.edges.of(at).add(theirs);
        }
        for (at, theirs) in other.clauses.iter().enumerate() {
            let ours = self.clause(at);
            ours.was_asked |= theirs.was_asked;
            ours.had_results |= theirs.had_results;
            ours.took_any |= theirs.took_any;
            ours.shortfall = ours.shortfall.or(theirs.shortfall);
        }
    }
}
