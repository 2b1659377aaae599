//! Nodes and terms as integers, and tables of them.

use crate::program::kind::KindId;
use crate::rdf::terms::TermId;

/// A generated node is its kind and its number. Any other term is interned, and sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u64);

pub enum Meaning {
    Node(KindId, u64),
    Term(TermId),
    Unbound,
}

const NUMBER_BITS: u32 = 48;

impl Id {
    /// What `OPTIONAL` leaves in a column.
    pub const UNBOUND: Self = Self(u64::MAX);

    pub fn node(kind: KindId, number: u64) -> Self {
        Self((kind as u64 + 1) << NUMBER_BITS | number)
    }

    pub fn term(term: TermId) -> Self {
        Self(term.into())
    }

    #[inline]
    pub fn meaning(self) -> Meaning {
        match self.0 >> NUMBER_BITS {
            0 => Meaning::Term(self.0 as TermId),
            0xffff => Meaning::Unbound,
            kind => Meaning::Node(kind as usize - 1, self.number()),
        }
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

/// Rows of one width, which may be 0.
#[derive(Clone, Debug, Default)]
pub struct Table {
    width: usize,
    len: usize,
    ids: Vec<Id>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            ..Self::default()
        }
    }

    pub fn reset(&mut self, width: usize) {
        (self.width, self.len) = (width, 0);
        self.ids.clear();
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn cells(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn row(&self, at: usize) -> &[Id] {
        &self.ids[at * self.width..][..self.width]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Id]> {
        (0..self.len).map(|at| self.row(at))
    }

    #[inline]
    pub fn push(&mut self, row: impl IntoIterator<Item = Id>) {
        self.ids.extend(row);
        self.len += 1;
    }

    pub fn append(&mut self, other: &Table) {
        self.ids.extend_from_slice(&other.ids);
        self.len += other.len;
    }

    pub fn shrink(&mut self) {
        self.ids.shrink_to_fit();
    }

    /// Sorts the rows and removes repeats.
    pub fn normalize(&mut self) {
        if self.width == 1 {
            self.ids.sort_unstable();
            self.ids.dedup();
            self.len = self.ids.len();
        } else if !self.rows().is_sorted_by(|a, b| a < b) {
            self.sort_by(<[Id]>::cmp, true);
        }
    }

    /// A stable sort.
    pub fn sort_by(
        &mut self,
        compare: impl Fn(&[Id], &[Id]) -> std::cmp::Ordering,
        removes_repeats: bool,
    ) {
        let mut order: Vec<u32> = (0..self.len as u32).collect();
        order.sort_by(|&a, &b| compare(self.row(a as usize), self.row(b as usize)));
        order.dedup_by(|a, b| removes_repeats && self.row(*a as usize) == self.row(*b as usize));
        let mut ids = Vec::with_capacity(order.len() * self.width);
        order
            .iter()
            .for_each(|&at| ids.extend_from_slice(self.row(at as usize)));
        (self.ids, self.len) = (ids, order.len());
    }

    /// The first row whose `column`, by which the table is sorted, is not below `id`.
    pub fn lower_bound(&self, column: usize, id: Id) -> usize {
        let (mut low, mut high) = (0, self.len);
        while low < high {
            let middle = low + (high - low) / 2;
            if self.row(middle)[column] < id {
                low = middle + 1
            } else {
                high = middle
            }
        }
        low
    }
}
