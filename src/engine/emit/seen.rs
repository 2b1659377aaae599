//! The triples of one unit, for the edges that may repeat.

use rustc_hash::FxHashSet;

use crate::sample::template::NameId;

/// A triple by the integers or the hashes of its ends. The object differs most often, so it is first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TripleKey {
    pub object: u64,
    pub subject: u64,
    pub predicate: NameId,
}

/// A set that is mostly tiny, and cleared often.
#[derive(Default)]
pub struct Seen {
    first: Vec<TripleKey>,
    further: FxHashSet<TripleKey>,
}

impl Seen {
    const LISTED: usize = 12;

    /// Whether it is new.
    #[inline]
    pub fn insert(&mut self, triple: TripleKey) -> bool {
        if self.first.contains(&triple) {
            return false;
        }
        if self.first.len() == Self::LISTED {
            return self.further.insert(triple);
        }
        self.first.push(triple);
        true
    }

    #[inline]
    pub fn clear(&mut self) {
        self.first.clear();
        if !self.further.is_empty() {
            self.further.clear();
        }
    }
}
