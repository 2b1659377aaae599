//! Which nodes exist.
//!
//! The nodes of a kind are numbered without gaps, in the order of the commands that made them.

use std::sync::OnceLock;

use index_vec::IndexVec;

use super::id::Id;
use super::relation::Relation;
use crate::diagnostic::Result;
use crate::program::command::CommandId;
use crate::program::kind::{KindId, LineId};
use crate::sample::offsets::Offsets;
use crate::sample::template::Symbol;

/// By kind, in order of creation.
pub struct Populations(IndexVec<KindId, Vec<Population>>);

/// The nodes of one kind that one member of one `CREATE` made. There is at least one.
pub struct Population {
    pub first: Id,
    pub size: u64,
    pub command: CommandId,
    /// For the lines with a counter.
    pub running_numbers: IndexVec<LineId, Option<RunningNumbers>>,
    /// By row of the command: how many nodes its binding of the variable had before.
    pub counts_before: Vec<(Symbol, Vec<u64>)>,
    /// Hashes of the IRIs that a template made, with their nodes, sorted.
    pub by_iri: OnceLock<Vec<(u64, Id)>>,
    /// The values of each line, if a path leads back from them.
    pub indexes: IndexVec<LineId, OnceLock<Result<Relation>>>,
}

/// The running numbers of one line's values in a population.
pub struct RunningNumbers {
    pub first: u64,
    /// Numbers the nodes that took the line's branch, if it stands in one.
    pub chosen: Option<Offsets>,
    /// How many values each of those has.
    pub counts: Offsets,
}

impl RunningNumbers {
    /// Those of the node at this offset in the population, which has the line.
    #[inline]
    pub fn of(&self, offset: u64) -> std::ops::Range<u64> {
        let nth = match &self.chosen {
            Some(chosen) => chosen.before(offset),
            None => offset,
        };
        let start = self.first + self.counts.before(nth);
        start..start + self.counts.count(nth)
    }
}

impl Population {
    pub fn nodes(&self) -> impl Iterator<Item = Id> {
        (0..self.size).map(|offset| self.first.plus(offset))
    }

    /// The integer after its last node.
    pub fn end(&self) -> Id {
        self.first.plus(self.size)
    }

    /// Which application of its command's pattern made a node of it.
    #[inline]
    pub fn instance(&self, node: Id) -> u64 {
        node.number() - self.first.number()
    }
}

impl Populations {
    pub fn new(kinds: usize) -> Self {
        Self((0..kinds).map(|_| Vec::new()).collect())
    }

    pub fn of(&self, kind: KindId) -> &[Population] {
        &self.0[kind]
    }

    pub fn add(&mut self, kind: KindId, population: Population) {
        assert!(population.size > 0);
        assert!(
            self.0[kind]
                .last()
                .is_none_or(|last| last.end() == population.first)
        );
        self.0[kind].push(population);
    }

    /// The population of a node that exists.
    #[inline]
    pub fn containing(&self, kind: KindId, node: Id) -> &Population {
        match self.of(kind) {
            [only] => only,
            all => &all[all.partition_point(|population| population.first <= node) - 1],
        }
    }

    pub fn has(&self, kind: KindId, node: Id) -> bool {
        self.of(kind).last().is_some_and(|last| node < last.end())
    }
}
