//! Rows of integers in one buffer.

use std::cmp::Ordering;

use super::id::Id;
use crate::diagnostic::{Diagnostic, Span};

/// The most entries of a relation, and the most cells of a table: 4 to 8 GB.
pub const MOST_KEPT: u64 = 500_000_000;

pub fn too_much_to_keep(span: &Span) -> Diagnostic {
    Diagnostic::at(
        span,
        format!("this would keep more than {MOST_KEPT} entries in memory"),
    )
    .help("what a WHERE reads or picks is held in memory: lower --scale, or do without the WHERE")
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
        self.width = width;
        self.len = 0;
        self.ids.clear();
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn cells(&self) -> u64 {
        self.ids.len() as u64
    }

    pub fn bytes(&self) -> u64 {
        self.cells() * size_of::<Id>() as u64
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
        debug_assert_eq!(self.ids.len(), self.len * self.width);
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
            self.normalize_by(<[Id]>::cmp);
        }
    }

    pub fn normalize_by(&mut self, compare: impl Fn(&[Id], &[Id]) -> Ordering) {
        let mut order = self.order_by(compare);
        order.dedup_by(|a, b| self.row(*a as usize) == self.row(*b as usize));
        self.arrange(&order);
    }

    /// A stable sort.
    pub fn sort_by(&mut self, compare: impl Fn(&[Id], &[Id]) -> Ordering) {
        let order = self.order_by(compare);
        self.arrange(&order);
    }

    fn order_by(&self, compare: impl Fn(&[Id], &[Id]) -> Ordering) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.len as u32).collect();
        order.sort_by(|&a, &b| compare(self.row(a as usize), self.row(b as usize)));
        order
    }

    fn arrange(&mut self, order: &[u32]) {
        let mut ids = Vec::with_capacity(order.len() * self.width);
        for &at in order {
            ids.extend_from_slice(self.row(at as usize));
        }
        self.ids = ids;
        self.len = order.len();
    }

    /// The first row whose `column`, by which the table is sorted, is not below `id`.
    pub fn lower_bound(&self, column: usize, id: Id) -> usize {
        let mut low = 0;
        let mut high = self.len;
        while low < high {
            let middle = low.midpoint(high);
            if self.row(middle)[column] < id {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(rows: &[[u32; 2]]) -> Table {
        let mut table = Table::new(2);
        for row in rows {
            table.push(row.map(Id::term));
        }
        table
    }

    #[test]
    fn sorting_keeps_repeats_and_normalizing_does_not() {
        let mut rows = table(&[[2, 1], [1, 9], [2, 1], [1, 3]]);
        rows.sort_by(|a, b| a[0].cmp(&b[0]));
        assert_eq!(rows.ids, table(&[[1, 9], [1, 3], [2, 1], [2, 1]]).ids);
        assert_eq!(rows.lower_bound(0, Id::term(2)), 2);
        rows.normalize();
        assert_eq!(rows.ids, table(&[[1, 3], [1, 9], [2, 1]]).ids);
    }

    #[test]
    fn rows_without_columns_are_counted() {
        let mut rows = Table::new(0);
        rows.push([]);
        rows.push([]);
        assert_eq!(rows.len(), 2);
        rows.normalize();
        assert_eq!(rows.len(), 1);
    }
}
