//! The relations that queries read, as sorted arrays of integers.
//!
//! A relation never changes once it is in a store, so stores can share it.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::id::Id;

use super::table::MOST_KEPT;
use crate::program::kind::LineId;
use crate::sample::template::NameId;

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
    indexes: [OnceLock<Index>; 2],
    /// It only repeats what a kind says of its nodes' types.
    pub is_declared_type: bool,
    /// The statement that made it, and which of its relations this is.
    origin: Option<(usize, Origin)>,
}

/// The relations of one edge.
pub type ByPredicate = IndexMap<NameId, Relation>;

/// Which part of a command a relation comes from. In each round of a `REPEAT`, one part gives pairs
/// of the same sort, whose new nodes follow those of the round before.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// By the member of `CREATE`, and the type or line of its kind.
    Type(usize, usize),
    Line(usize, LineId),
    Edge(usize),
}

/// Finds the entries by one side. Its buckets divide the range of that side evenly, so that a
/// search among numbered nodes touches a few entries.
struct Index {
    /// The entries in order; empty where they already are.
    order: Vec<u32>,
    least: u64,
    shift: u32,
    /// Where each bucket starts in the order, and where the last ends.
    starts: Vec<u32>,
}

impl Index {
    const ENTRIES_A_BUCKET: usize = 4;

    fn new(pairs: &[[Id; 2]], side: usize) -> Self {
        let keys = || pairs.iter().map(|pair| pair[side].bits());
        let least = keys().min().expect("a stored relation has pairs");
        let width = keys().fold(least, u64::max) - least;
        let buckets = pairs.len() / Self::ENTRIES_A_BUCKET + 2;
        let shift = u64::BITS - (width / buckets as u64).leading_zeros();
        let bucket = |key: u64| ((key - least) >> shift) as usize;
        let mut starts = vec![0; bucket(least + width) + 2];
        for key in keys() {
            starts[bucket(key) + 1] += 1;
        }
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut order = Vec::new();
        if !keys().is_sorted() {
            let mut next = starts.clone();
            order.resize(pairs.len(), 0);
            for (entry, key) in (0..).zip(keys()) {
                order[next[bucket(key)] as usize] = entry;
                next[bucket(key)] += 1;
            }
            for ends in starts.windows(2) {
                order[ends[0] as usize..ends[1] as usize]
                    .sort_by_key(|&entry| pairs[entry as usize][side]);
            }
        }
        Self {
            order,
            least,
            shift,
            starts,
        }
    }

    /// How many entries are at or before `id`.
    #[inline]
    fn end(&self, pairs: &[[Id; 2]], side: usize, id: Id) -> usize {
        let Some(offset) = id.bits().checked_sub(self.least) else {
            return 0;
        };
        let bucket = usize::try_from(offset >> self.shift).ok();
        let Some(&[start, end, ..]) = bucket.and_then(|bucket| self.starts.get(bucket..)) else {
            return pairs.len();
        };
        let bucket = start as usize..end as usize;
        let within = if self.order.is_empty() {
            pairs[bucket].partition_point(|pair| pair[side] <= id)
        } else {
            self.order[bucket].partition_point(|&entry| pairs[entry as usize][side] <= id)
        };
        start as usize + within
    }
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

    /// Adds `count` pairs from this one on. Only a relation of runs takes more than one.
    pub fn push(&mut self, pair: [Id; 2], count: u64) {
        if let Some((side, lengths)) = &mut self.runs {
            if let (Some(last), Some(length)) = (self.pairs.last(), lengths.last_mut())
                && last[1 - *side] == pair[1 - *side]
                && last[*side].plus(*length) == pair[*side]
            {
                *length += count;
                return;
            }
            lengths.push(count);
        }
        self.pairs.push(pair);
    }

    pub fn entries(&self) -> u64 {
        self.pairs.len() as u64
    }

    /// With the index that a look-up by object adds.
    pub fn bytes(&self) -> u64 {
        self.entries() * if self.runs.is_some() { 29 } else { 21 }
    }

    /// This relation and that of a later round, as one.
    fn joined(&self, later: &Relation) -> Self {
        let runs = self.runs.as_ref().zip(later.runs.as_ref());
        let mut joined = Self {
            pairs: [&self.pairs[..], &later.pairs].concat(),
            runs: runs.map(|((side, own), (_, later))| (*side, [&own[..], later].concat())),
            indexes: Default::default(),
            ..*self
        };
        joined.finish();
        joined
    }

    /// Once, before it is searched.
    pub fn finish(&mut self) {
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
        match &self.runs {
            Some((along, lengths)) if *along == side => lengths[entry],
            _ => 1,
        }
    }

    /// Visits the other end of each pair that has `id` on `side`.
    #[inline]
    pub fn others(&self, side: usize, id: Id, mut visit: impl FnMut(Id)) {
        let index = self.indexes[side].get_or_init(|| Index::new(&self.pairs, side));
        let end = index.end(&self.pairs, side, id);
        let entry_at = |at: usize| index.order.get(at).map_or(at, |&entry| entry as usize);
        let covers = |&at: &usize| {
            id.offset_in(
                self.pairs[entry_at(at)][side],
                self.length(entry_at(at), side),
            )
            .is_some()
        };
        let start = end - (0..end).rev().take_while(covers).count();
        for entry in (start..end).map(entry_at) {
            for offset in 0..self.length(entry, 1 - side) {
                visit(self.pairs[entry][1 - side].plus(offset));
            }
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
                        for o in 0..self.length(entry, OBJECT) {
                            visit(subject.plus(s), object.plus(o));
                        }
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
    pub fn add(
        &mut self,
        predicate: Id,
        mut relation: Relation,
        origin: Option<(usize, Origin)>,
    ) -> u64 {
        relation.finish();
        relation.origin = origin;
        let bytes = relation.bytes();
        if relation.entries() == 0 {
            return bytes;
        }
        let relations = self.0.entry(predicate).or_default();
        // Joining rounds of about one size leaves a logarithmic number of relations to look in.
        while let Some(earlier) = relations
            .iter()
            .rposition(|earlier| origin.is_some() && earlier.origin == origin)
            && relations[earlier].entries() < 2 * relation.entries()
            && relations[earlier].entries() + relation.entries() <= MOST_KEPT
        {
            relation = relations.remove(earlier).joined(&relation);
        }
        relations.push(Arc::new(relation));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::kind::KindId;

    fn node(kind: usize, number: u64) -> Id {
        Id::node(KindId::new(kind), number)
    }

    fn pairs(store: &Store, subject: Option<Id>, object: Option<Id>) -> Vec<(Id, Id)> {
        let mut found = Vec::new();
        for relation in store.get(Id::term(0)) {
            relation.matching(subject, object, |subject, object| {
                found.push((subject, object))
            });
        }
        found.sort_unstable();
        found
    }

    #[test]
    fn runs_are_found_from_both_ends_and_rounds_are_joined() {
        let mut store = Store::default();
        for round in 0..100 {
            let mut children = Relation::of_runs(SUBJECT);
            children.push([node(1, 3 * round), node(0, round % 10)], 2);
            children.push([node(1, 3 * round + 2), node(0, round % 10)], 1);
            assert_eq!(children.entries(), 1);
            store.add(Id::term(0), children, Some((0, Origin::Edge(0))));
        }
        assert_eq!(store.get(Id::term(0)).len(), 100u32.count_ones() as usize);
        assert_eq!(pairs(&store, None, None).len(), 300);
        assert_eq!(pairs(&store, None, Some(node(0, 4))).len(), 30);
        assert_eq!(
            pairs(&store, Some(node(1, 43)), None),
            [(node(1, 43), node(0, 4))]
        );
        assert_eq!(pairs(&store, Some(node(1, 43)), Some(node(0, 5))), []);
    }
}
