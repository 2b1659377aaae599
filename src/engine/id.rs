//! Nodes and terms as integers.

use crate::program::kind::KindId;
use crate::rdf::terms::TermId;

/// A generated node is its kind and its number. Any other term is interned, and sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u64);

#[derive(Debug, PartialEq)]
pub enum Meaning {
    Node(KindId, u64),
    Term(TermId),
    Unbound,
}

const NUMBER_BITS: u32 = 48;

impl Id {
    /// What `OPTIONAL` leaves in a column.
    pub const UNBOUND: Self = Self(u64::MAX);
    /// All interned terms sort before it.
    pub const FIRST_NODE: Self = Self(1 << NUMBER_BITS);

    pub fn node(kind: KindId, number: u64) -> Self {
        debug_assert!(number < 1 << NUMBER_BITS);
        Self((kind.index() as u64 + 1) << NUMBER_BITS | number)
    }

    pub fn term(term: TermId) -> Self {
        Self(term.into())
    }

    #[inline]
    pub fn meaning(self) -> Meaning {
        match self.0 >> NUMBER_BITS {
            0 => Meaning::Term(self.0 as TermId),
            0xffff => Meaning::Unbound,
            kind => Meaning::Node(KindId::new(kind as usize - 1), self.number()),
        }
    }

    /// `None` if it is unbound.
    #[inline]
    pub fn bound(self) -> Option<Self> {
        (self != Self::UNBOUND).then_some(self)
    }

    #[inline]
    pub fn number(self) -> u64 {
        self.0 & ((1 << NUMBER_BITS) - 1)
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn plus(self, offset: u64) -> Self {
        Self(self.0 + offset)
    }

    /// How far this is past `first`, if it is among the `length` from there.
    #[inline]
    pub fn offset_in(self, first: Id, length: u64) -> Option<u64> {
        Some(self.0.wrapping_sub(first.0)).filter(|&offset| offset < length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::kind::MOST_KINDS;
    use crate::sample::count::MOST;

    #[test]
    fn the_last_node_of_the_last_kind_is_not_taken_for_unbound() {
        let kind = KindId::new(MOST_KINDS - 1);
        assert_eq!(Id::node(kind, MOST).meaning(), Meaning::Node(kind, MOST));
        assert_eq!(Id::UNBOUND.meaning(), Meaning::Unbound);
        assert!(Id::term(TermId::MAX) < Id::node(KindId::new(0), 0));
    }
}
