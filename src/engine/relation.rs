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
    indexes: [OnceLock<Index>; 2],
    /// It only repeats what a kind says of its nodes' types.
    pub is_declared_type: bool,
    /// The statement that made it, and which of its relations this is.
    origin: Option<(usize, Origin)>,
}

/// Which part of a command a relation comes from. In each round of a `REPEAT`, one part gives pairs
/// of the same sort, whose new nodes follow those of the round before.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// By the member of `CREATE`, and the type or line of its kind.
    Type(usize, usize),
    Line(usize, usize),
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
        let least = keys().min().unwrap_or(0);
        let width = keys().max().unwrap_or(0) - least;
        let buckets = pairs.len() / Self::ENTRIES_A_BUCKET + 2;
        let shift = u64::BITS - (width / buckets as u64).leading_zeros();
        let bucket = |key: u64| ((key - least) >> shift) as usize;
        let mut starts = vec![0; bucket(least + width) + 2];
        keys().for_each(|key| starts[bucket(key) + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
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
        let (start, end) = (start as usize, end as usize);
        start
            + match self.order.is_empty() {
                true => pairs[start..end].partition_point(|pair| pair[side] <= id),
                false => self.order[start..end]
                    .partition_point(|&entry| pairs[entry as usize][side] <= id),
            }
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
                return *length += count;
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
