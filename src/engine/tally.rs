//! What the commands and lines of a run did. Each thread counts for itself, and the sums are reported.

use std::marker::PhantomData;
use std::time::Duration;

use index_vec::Idx;

use crate::diagnostic::{Diagnostic, Result};
use crate::program::command::{Amount, Clause, CommandId};
use crate::program::kind::{KindId, LineId};

/// A list that grows as its indexes are met.
#[derive(Clone)]
pub struct Growing<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I, T> Default for Growing<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

/// The place of a clause or an edge in its command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position(pub usize);

impl Idx for Position {
    fn from_usize(index: usize) -> Self {
        Self(index)
    }

    fn index(self) -> usize {
        self.0
    }
}

impl<I: Idx, T: Default> Growing<I, T> {
    #[inline]
    pub fn of(&mut self, index: I) -> &mut T {
        let at = index.index();
        if at >= self.0.len() {
            self.0.resize_with(at + 1, T::default);
        }
        &mut self.0[at]
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.0
            .iter()
            .enumerate()
            .map(|(at, item)| (I::from_usize(at), item))
    }
}

#[derive(Default)]
pub struct Tallies {
    pub commands: Growing<CommandId, Tally>,
    pub lines: Growing<KindId, Growing<LineId, Fate>>,
}

/// What one command did.
#[derive(Clone, Default)]
pub struct Tally {
    pub time: Duration,
    pub triples: u64,
    pub queries: u64,
    pub hits: u64,
    pub cache_bytes: u64,
    pub(super) clauses: Growing<Position, Outcome>,
    pub(super) edges: Growing<Position, Fate>,
}

/// How a `FOR` fared.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub was_asked: bool,
    pub had_results: bool,
    pub took_any: bool,
    /// The first time that it asked for more than there was.
    pub shortfall: Option<Picked>,
}

/// One round of a `FOR`.
#[derive(Clone, Copy)]
pub struct Picked {
    pub asked: u64,
    pub taken: u64,
    pub available: u64,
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

impl Tallies {
    #[inline]
    pub fn line(&mut self, kind: KindId, line: LineId) -> &mut Fate {
        self.lines.of(kind).of(line)
    }

    #[inline]
    pub fn clause(&mut self, command: CommandId, clause: usize) -> &mut Outcome {
        self.commands.of(command).clauses.of(Position(clause))
    }

    /// How many lines, edges and clauses have been tried and have given nothing so far.
    pub fn doubts(&self) -> usize {
        let lines = self.lines.0.iter().flat_map(|lines| &lines.0);
        let edges = self.commands.0.iter().flat_map(|tally| &tally.edges.0);
        let clauses = self.commands.0.iter().flat_map(|tally| &tally.clauses.0);
        let failing = lines.chain(edges).filter(|fate| fate.always_failed());
        let empty = clauses.filter(|outcome| outcome.was_asked && !outcome.took_any);
        failing.count() + empty.count()
    }
}

impl Tally {
    pub(super) fn add(&mut self, other: &Tally) {
        self.time += other.time;
        self.triples += other.triples;
        self.queries += other.queries;
        self.hits += other.hits;
        self.cache_bytes += other.cache_bytes;
        for (at, outcome) in other.clauses.iter() {
            self.clauses.of(at).add(outcome);
        }
        for (at, fate) in other.edges.iter() {
            self.edges.of(at).add(fate);
        }
    }
}

impl Outcome {
    /// Records a round, and fails if it fell below the clause's `WITHIN`.
    #[inline]
    pub fn note(&mut self, clause: &Clause, picked: Picked) -> Result<()> {
        self.was_asked = true;
        self.had_results |= picked.available > 0;
        self.took_any |= picked.taken > 0;
        if picked.taken < picked.asked && !matches!(clause.amount, Amount::Each) {
            self.shortfall.get_or_insert(picked);
        }
        if picked.taken >= clause.least {
            return Ok(());
        }
        let message = format!(
            "this FOR needs at least {} results by its WITHIN, and has {}",
            clause.least, picked.taken
        );
        Err(Diagnostic::at(&clause.span, message)
            .help("create more of what it picks from, or raise --scale"))
    }

    fn add(&mut self, other: &Outcome) {
        self.was_asked |= other.was_asked;
        self.had_results |= other.had_results;
        self.took_any |= other.took_any;
        self.shortfall = self.shortfall.or(other.shortfall);
    }
}

impl Fate {
    pub fn add(&mut self, other: &Fate) {
        self.gave |= other.gave;
        self.failed |= other.failed;
        self.ran_short |= other.ran_short;
    }

    pub fn always_failed(self) -> bool {
        self.failed && !self.gave
    }
}
