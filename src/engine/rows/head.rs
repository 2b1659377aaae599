//! The units of a command: what its first `FOR` takes, or all its rows if they are stored.

use std::ops::Range;

use super::space::Space;
use crate::engine::id::Id;
use crate::engine::table::Table;
use crate::sample::distribution::Distribution;
use crate::sample::laps::Laps;
use crate::sample::pick;
use crate::sample::stream::Key;

pub struct Head {
    pub space: Space,
    pub results: Option<Table>,
    pub candidates: u64,
    pub order: Order,
    pub units: u64,
    /// The column that `results` is sorted by.
    pub sorted_by: Option<usize>,
}

/// Which candidate each unit takes.
pub enum Order {
    All,
    Shuffled(Laps),
    Drawn(Key, Option<Distribution>),
}

impl Head {
    /// For a command without `FOR`.
    pub fn single() -> Self {
        Self {
            space: Space::of_columns(0),
            results: None,
            candidates: 1,
            order: Order::All,
            units: 1,
            sorted_by: None,
        }
    }

    pub fn of_table(rows: Table, sorted_by: Option<usize>) -> Self {
        Self {
            space: Space::of_columns(rows.width()),
            candidates: rows.len() as u64,
            units: rows.len() as u64,
            results: Some(rows),
            order: Order::All,
            sorted_by,
        }
    }

    #[inline]
    pub fn write(&self, unit: u64, row: &mut [Id]) {
        let index = match &self.order {
            Order::All => unit,
            Order::Shuffled(laps) => laps
                .order(unit / self.candidates)
                .apply(unit % self.candidates),
            Order::Drawn(key, by) => {
                pick::one(&mut key.stream(unit), by.as_ref(), 0, self.candidates)
            }
        };
        self.space.write(self.results.as_ref(), index, row);
    }

    /// Whether [`Head::units_of`] can find the units by this column.
    pub fn is_found_by(&self, column: usize) -> bool {
        if self.results.is_some() {
            return self.sorted_by == Some(column);
        }
        let takes_each_once =
            !matches!(self.order, Order::Drawn(..)) && self.units <= self.candidates;
        takes_each_once && column == 0 && self.space.members.len() == 1
    }

    /// The units that have `node` in the column that they are found by. `hint` is where the last
    /// answer ended.
    #[inline(always)]
    pub fn units_of(&self, node: Id, hint: &mut usize) -> Range<u64> {
        if let (Some(results), Some(column)) = (&self.results, self.sorted_by) {
            return rows_with(results, column, node, hint);
        }
        let Some(position) = self.space.members[0].position(node) else {
            return 0..0;
        };
        let unit = match &self.order {
            Order::Shuffled(laps) => laps.order(0).invert(position),
            _ => position,
        };
        if unit < self.units {
            unit..unit + 1
        } else {
            0..0
        }
    }
}

#[inline(always)]
fn rows_with(table: &Table, column: usize, node: Id, hint: &mut usize) -> Range<u64> {
    let at = |row: usize| {
        if row < table.len() {
            table.row(row)[column]
        } else {
            Id::UNBOUND
        }
    };
    let starts_at_hint = at(*hint) >= node && (*hint == 0 || at(*hint - 1) < node);
    let start = if starts_at_hint {
        *hint
    } else {
        table.lower_bound(column, node)
    };
    let mut end = start;
    while at(end) == node {
        end += 1;
    }
    *hint = end;
    start as u64..end as u64
}
