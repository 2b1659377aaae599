//! The relations that queries read, as sorted arrays of integers.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::id::Id;

/// The most entries of a relation, and the most cells of a table of results: 4 to 8 GB.
pub const MOST_KEPT: u64 = 500_000_000;

pub const SUBJECT: usize = 0;
pub const OBJECT: usize = 1;

/// The pairs of one predicate that one edge or line made.
///
/// Children are numbered in order, so all pairs between a parent and its children are one entry:
/// a run. Runs never overlap on the side that they extend along.
#[derive(Default)]
pub struct Relation {
    pairs: Vec<[Id; 2]>,
    /// The side that runs extend along, and their lengths.
    runs: Option<(usize, Vec<u64>)>,
    /// The entries in order of each side; empty where they already are.
    orders: [OnceLock<Vec<u32>>; 2],
    /// It only repeats what a kind says of its nodes' types.
    pub is_declared_type: bool,
}

impl Relation {
    /// `side` holds new nodes, each once and in order.
    pub fn of_runs(side: usize) -> Self {
        Self {
            runs: Some((side, Vec::new())),
            ..Self::default()
        }
    }

    pub fn of_type(first: Id, size: u64, class: Id) -> Self {
        Self {
            pairs: vec![[first, class]],
            runs: Some((SUBJECT, vec![size])),
            is_declared_type: true,
            ..Self::default()
        }
    }

    pub fn push(&mut self, pair: [Id; 2]) {
        if let Some((side, lengths)) = &mut self.runs {
            if let (Some(last), Some(length)) = (self.pairs.last(), lengths.last_mut())
                && last[1 - *side] == pair[1 - *side]
                && last[*side].plus(*length) == pair[*side]
            {
                return *length += 1;
            }
            lengths.push(1);
        }
        self.pairs.push(pair);
    }

    pub fn entries(&self) -> u64 {
        self.pairs.len() as u64
    }

    /// With the index that a look-up by object adds.
    pub fn bytes(&self) -> u64 {
        self.entries() * if self.runs.is_some() { 28 } else { 20 }
    }

    fn finish(&mut self) {
        match &mut self.runs {
            Some((_, lengths)) => lengths.shrink_to_fit(),
            None => {
                self.pairs.sort_unstable();
                self.pairs.dedup();
            }
        }
        self.pairs.shrink_to_fit();
    }

    fn length(&self, entry: usize, side: usize) -> u64 {
        self.runs
            .as_ref()
            .filter(|(along, _)| *along == side)
            .map_or(1, |(_, lengths)| lengths[entry])
    }

    /// Visits the other end of each pair that has `id` on `side`.
    #[inline]
    pub fn others(&self, side: usize, id: Id, mut visit: impl FnMut(Id)) {
        let order = self.orders[side].get_or_init(|| {
            let mut order = Vec::new();
            if !self.pairs.is_sorted_by_key(|pair| pair[side]) {
                order.extend(0..self.pairs.len() as u32);
                order.sort_unstable_by_key(|&entry| (self.pairs[entry as usize][side], entry));
            }
            order
        });
        let end = match order.is_empty() {
            true if self.pairs.first().is_none_or(|first| id < first[side]) => return,
            true => self.pairs.partition_point(|pair| pair[side] <= id),
            false => order.partition_point(|&entry| self.pairs[entry as usize][side] <= id),
        };
        let entry_at = |at: usize| order.get(at).map_or(at, |&entry| entry as usize);
        let covers = |&at: &usize| {
            id.offset_in(
                self.pairs[entry_at(at)][side],
                self.length(entry_at(at), side),
            )
            .is_some()
        };
        for entry in (end - (0..end).rev().take_while(covers).count()..end).map(entry_at) {
            (0..self.length(entry, 1 - side))
                .for_each(|offset| visit(self.pairs[entry][1 - side].plus(offset)));
        }
    }

    /// Visits the pairs that agree with the ends that are given.
    #[inline]
    pub fn matching(&self, subject: Option<Id>, object: Option<Id>, mut visit: impl FnMut(Id, Id)) {
        match (subject, object, &self.runs) {
            (Some(subject), Some(object), None) => {
                if self.pairs.binary_search(&[subject, object]).is_ok() {
                    visit(subject, object);
                }
            }
            (Some(subject), Some(object), Some((side, _))) => {
                let pair = [subject, object];
                self.others(*side, pair[*side], |other| {
                    if other == pair[1 - side] {
                        visit(subject, object);
                    }
                });
            }
            (Some(subject), None, _) => {
                self.others(SUBJECT, subject, |object| visit(subject, object))
            }
            (None, Some(object), _) => {
                self.others(OBJECT, object, |subject| visit(subject, object))
            }
            (None, None, _) => {
                for (entry, [subject, object]) in self.pairs.iter().enumerate() {
                    for s in 0..self.length(entry, SUBJECT) {
                        (0..self.length(entry, OBJECT))
                            .for_each(|o| visit(subject.plus(s), object.plus(o)));
                    }
                }
            }
        }
    }
}

/// The relations by predicate. A clone is a snapshot: later commands do not change it.
#[derive(Clone, Default)]
pub struct Store(IndexMap<Id, Vec<Arc<Relation>>, FxBuildHasher>);

impl Store {
    /// Returns the bytes that it takes.
    pub fn add(&mut self, predicate: Id, mut relation: Relation) -> u64 {
        relation.finish();
        let bytes = relation.bytes();
        if relation.entries() > 0 {
            self.0
                .entry(predicate)
                .or_default()
                .push(Arc::new(relation));
        }
        bytes
    }

    pub fn remove(&mut self, predicate: Id) {
        self.0.shift_remove(&predicate);
    }

    pub fn get(&self, predicate: Id) -> &[Arc<Relation>] {
        self.0.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn predicates(&self) -> impl Iterator<Item = Id> {
        self.0.keys().copied()
    }

    pub fn only(&self, predicates: impl Iterator<Item = Id>) -> Self {
        Self(
            predicates
                .map(|predicate| (predicate, self.get(predicate).to_vec()))
                .collect(),
        )
    }
}
