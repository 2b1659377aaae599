//! The rows of a command, as a function of their number.
//!
//! The first `FOR` gives the units that work is divided by. Each further `FOR` without a `WHERE`
//! is a level that picks for each row of the level before, and `CREATE` numbers the new nodes the
//! same way. So a row can be found from its unit, and from any node that it made, with no table.

pub mod head;
pub mod level;
pub mod lineage;
pub mod nodes;
pub mod space;

use std::ops::Range;
use std::sync::OnceLock;

use super::id::Id;
use super::relation::ByPredicate;
use super::table::Table;
use crate::diagnostic::Result;
use crate::program::command::Slot;
use crate::sample::offsets::{Family, Offsets};
use head::Head;
use level::{Level, LevelCursor};
use space::Space;

pub struct Rows {
    pub head: Head,
    pub levels: Vec<Level>,
    /// In place of levels: the candidates of inner clauses that are run as nested loops, unit by
    /// unit. Such rows have no numbers, so the command creates nothing.
    pub loops: Vec<Space>,
    /// How often the construction pattern is applied to each row, if it creates.
    pub births: Option<Offsets>,
    /// The first node of each member of `CREATE`.
    pub created: Vec<Id>,
    /// How many nodes each of them gets.
    pub born: u64,
    /// The triples of each edge, if a path follows it from an end that its rows are not found by.
    pub indexes: Vec<OnceLock<Result<ByPredicate>>>,
    pub width: usize,
}

/// Where a thread last was in a command's rows. Neighbours are then found in O(1).
#[derive(Default)]
pub struct Cursor {
    levels: Vec<LevelCursor>,
    births: Option<Family>,
    row: Vec<Id>,
    /// The number of the row that `row` holds.
    holds: Option<u64>,
    /// For [`Head::units_of`].
    pub hint: usize,
}

impl Rows {
    pub fn new(head: Head, width: usize) -> Self {
        Self {
            head,
            levels: Vec::new(),
            loops: Vec::new(),
            births: None,
            created: Vec::new(),
            born: 0,
            indexes: Vec::new(),
            width,
        }
    }

    /// How many rows there are. The last level must be numbered.
    pub fn len(&self) -> u64 {
        match self.levels.last() {
            Some(last) => last.clip(last.numbered().total()),
            None => self.head.units,
        }
    }

    #[inline]
    fn prepare(&self, cursor: &mut Cursor) {
        if cursor.row.len() != self.width || cursor.levels.len() != self.levels.len() {
            cursor.row.resize(self.width, Id::UNBOUND);
            cursor
                .levels
                .resize_with(self.levels.len(), LevelCursor::default);
        }
    }

    /// Appends the rows of a unit. Returns the number of the first, if it has any and they have numbers.
    #[inline]
    pub fn of_unit(&self, unit: u64, cursor: &mut Cursor, out: &mut Table) -> u64 {
        debug_assert!(self.loops.is_empty());
        self.prepare(cursor);
        cursor.holds = None;
        self.head.write(unit, &mut cursor.row);
        let mut descent = Descent {
            row: &mut cursor.row,
            first: None,
            out,
        };
        descent.visit(&self.levels, &mut cursor.levels, unit);
        descent.first.unwrap_or_default()
    }

    /// Whether a unit's nodes in this slot can be listed without its rows: by [`Rows::instances`]
    /// if they are new, and else by [`Rows::picks`].
    #[inline]
    pub fn lists_directly(&self, slot: Slot) -> bool {
        match (slot, &self.levels[..]) {
            (Slot::New(_), []) => self.loops.is_empty(),
            (Slot::Column(1), [level]) => {
                self.width == 2 && self.births.is_none() && level.space.members.len() == 1
            }
            _ => false,
        }
    }

    /// Appends what the only clause after the first picks for a unit, if it has one member.
    #[inline(always)]
    pub fn picks(&self, unit: u64, cursor: &mut Cursor, out: &mut Vec<Id>) {
        self.prepare(cursor);
        let level = &self.levels[0];
        let cursor = &mut cursor.levels[0];
        let family = level.family(unit, cursor);
        for row in level.rows_of(&family) {
            out.push(level.space.members[0].nth(level.pick(&family, row, cursor)));
        }
    }

    #[inline]
    pub fn row<'a>(&self, number: u64, cursor: &'a mut Cursor) -> &'a [Id] {
        if cursor.holds == Some(number) {
            return &cursor.row;
        }
        cursor.holds = Some(number);
        self.prepare(cursor);
        let mut row = number;
        for (level, place) in self.levels.iter().zip(&mut cursor.levels).rev() {
            let family = level.family_with(row, place);
            level
                .space
                .write(None, level.pick(&family, row, place), &mut cursor.row);
            row = family.parent;
        }
        self.head.write(row, &mut cursor.row);
        &cursor.row
    }

    /// The applications of the pattern to a row, numbered as the nodes they create are.
    #[inline(always)]
    pub fn instances(&self, row: u64, cursor: &mut Cursor) -> Range<u64> {
        match &self.births {
            Some(births) => births.children(row, &mut cursor.births),
            None => row..row + 1,
        }
    }

    /// The row that an instance belongs to, with all its instances.
    #[inline]
    pub fn family(&self, instance: u64, cursor: &mut Cursor) -> Family {
        match &self.births {
            Some(births) => births.family(instance, &mut cursor.births),
            None => Family {
                parent: instance,
                children: instance..instance + 1,
            },
        }
    }
}

/// A walk from a unit down through the levels.
struct Descent<'a> {
    row: &'a mut [Id],
    first: Option<u64>,
    out: &'a mut Table,
}

impl Descent<'_> {
    fn visit(&mut self, levels: &[Level], cursors: &mut [LevelCursor], parent: u64) {
        let ([level, deeper @ ..], [cursor, cursors @ ..]) = (levels, cursors) else {
            self.first.get_or_insert(parent);
            self.out.push(self.row.iter().copied());
            return;
        };
        let family = level.family(parent, cursor);
        for row in level.rows_of(&family) {
            level
                .space
                .write(None, level.pick(&family, row, cursor), self.row);
            self.visit(deeper, cursors, row);
        }
    }
}
