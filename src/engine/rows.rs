//! The rows of a command, as a function of their number.
//!
//! The first `FOR` gives the units that work is divided by. Each further `FOR` without a `WHERE`
//! is a level that picks for each row of the level before, and `CREATE` numbers the new nodes the
//! same way. So a row can be found from its unit, and from any node that it made, with no table.

use std::ops::Range;

use super::id::{Id, Table};
use super::space::Space;
use crate::plan::ast::Mode;
use crate::sample::count::Counts;
use crate::sample::distribution::Distribution;
use crate::sample::laps::{LapStart, Laps};
use crate::sample::offsets::{Family, Offsets};
use crate::sample::permutation::Permutation;
use crate::sample::pick::{self, FEW};
use crate::sample::stream::Key;

pub struct Rows {
    pub head: Head,
    pub levels: Vec<Level>,
    /// How often the construction pattern is applied to each row, if it creates.
    pub births: Option<Offsets>,
    /// The first node of each member of `CREATE`.
    pub created: Vec<Id>,
    pub width: usize,
}

/// The results that the first `FOR` takes, or all rows of a command that is stored.
pub struct Head {
    pub space: Space,
    pub results: Option<Table>,
    pub order: Order,
    pub units: u64,
    /// The column that `results` is sorted by.
    pub sorted_by: Option<usize>,
}

pub enum Order {
    All,
    Shuffled(Laps, u64),
    Drawn(Key, Option<Distribution>, u64),
}

impl Head {
    pub fn of_table(rows: Table, width: usize, sorted_by: Option<usize>) -> Self {
        Self {
            space: Space::of_columns(width),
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
            Order::Shuffled(laps, size) => laps.order(unit / size).apply(unit % size),
            Order::Drawn(key, by, size) => pick::one(&mut key.stream(unit), by.as_ref(), 0, *size),
        };
        self.space.write(self.results.as_ref(), index, row);
    }

    /// The units that have `node` in the column that the command is fused by. `hint` is where the
    /// last answer ended.
    #[inline(always)]
    pub fn units_of(&self, node: Id, hint: &mut usize) -> Range<u64> {
        if let (Some(results), Some(column)) = (&self.results, self.sorted_by) {
            let at = |row: usize| {
                if row < results.len() {
                    results.row(row)[column]
                } else {
                    Id::UNBOUND
                }
            };
            let is_there =
                at(*hint) >= node && hint.checked_sub(1).is_none_or(|before| at(before) < node);
            let start = if is_there {
                *hint
            } else {
                results.lower_bound(column, node)
            };
            *hint = (start..).find(|&row| at(row) != node).unwrap_or(start);
            return start as u64..*hint as u64;
        }
        let unit = self.space.members[0]
            .position(node)
            .map(|position| match &self.order {
                Order::Shuffled(laps, _) => laps.order(0).invert(position),
                _ => position,
            });
        unit.filter(|&unit| unit < self.units)
            .map_or(0..0, |unit| unit..unit + 1)
    }
}

pub struct Level {
    pub space: Space,
    pub size: u64,
    pub counts: Counts,
    pub mode: Mode,
    pub by: Option<Distribution>,
    pub is_each: bool,
    /// With `EVEN SPREAD`: whether each lap has an order of its own.
    pub is_reshuffled: bool,
    pub key: Key,
    /// Only where something needs its rows numbered.
    pub offsets: Option<Offsets>,
}

impl Level {
    /// With `GLOBAL DISTINCT`, rows end where the candidates do.
    pub fn clip(&self, row: u64) -> u64 {
        if self.mode == Mode::Global {
            row.min(self.size)
        } else {
            row
        }
    }

    #[inline(always)]
    fn family(&self, parent: u64, cursor: &mut LevelCursor) -> Family {
        let children = match &self.offsets {
            Some(offsets) => offsets.children(parent, &mut cursor.family),
            None => 0..self.counts.asked(parent).min(self.counts.most),
        };
        Family { parent, children }
    }

    /// Which candidate `row`, one of the family's, takes.
    #[inline]
    fn pick(&self, family: &Family, row: u64, cursor: &mut LevelCursor) -> u64 {
        let (nth, count) = (
            row - family.children.start,
            family.children.end - family.children.start,
        );
        match self.mode {
            Mode::Even
                if self.is_reshuffled
                    && let Some(rows) = &self.offsets =>
            {
                Laps::new(self.key, self.size).candidate(row, rows, &mut cursor.lap)
            }
            Mode::Global | Mode::Even => {
                Permutation::new(self.key, self.size).apply(row % self.size)
            }
            Mode::Local if self.is_each => nth,
            Mode::Local if count == 1 => pick::one(
                &mut self.key.stream(family.parent),
                self.by.as_ref(),
                0,
                self.size,
            ),
            Mode::Repeatable => pick::one(
                &mut self.key.at(family.parent).stream(nth),
                self.by.as_ref(),
                0,
                self.size,
            ),
            Mode::Local if count > FEW && self.by.is_none() => {
                Permutation::new(self.key.at(family.parent), self.size).apply(nth)
            }
            Mode::Local => {
                if cursor.picked_for.replace(family.parent) != Some(family.parent) {
                    cursor.picks.clear();
                    pick::distinct(
                        &mut self.key.stream(family.parent),
                        self.by.as_ref(),
                        self.size,
                        count,
                        &mut cursor.picks,
                    );
                }
                cursor.picks[nth as usize]
            }
        }
    }
}

/// Where a thread last was in a command's rows. Neighbours are then found in O(1).
#[derive(Default)]
pub struct Cursor {
    levels: Vec<LevelCursor>,
    births: Option<Family>,
    row: Vec<Id>,
    /// The number of the row that `row` holds.
    holds: Option<u64>,
    pub hint: usize,
}

#[derive(Default)]
struct LevelCursor {
    family: Option<Family>,
    picked_for: Option<u64>,
    lap: LapStart,
    picks: Vec<u64>,
}

impl Rows {
    /// How many rows there are. The last level must be numbered.
    pub fn len(&self) -> u64 {
        self.levels.last().map_or(self.head.units, |last| {
            last.clip(last.offsets.as_ref().map_or(0, Offsets::total))
        })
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

    /// Appends the rows of a unit. Returns the number of the first, if rows are numbered.
    #[inline]
    pub fn of_unit(&self, unit: u64, cursor: &mut Cursor, out: &mut Table) -> u64 {
        self.prepare(cursor);
        cursor.holds = None;
        self.head.write(unit, &mut cursor.row);
        let mut first = None;
        descend(
            &self.levels,
            unit,
            &mut cursor.levels,
            &mut cursor.row,
            &mut first,
            out,
        );
        first.unwrap_or(0)
    }

    /// Appends what the only clause after the first picks for a unit, if it has one member.
    #[inline(always)]
    pub fn picks(&self, unit: u64, cursor: &mut Cursor, out: &mut Vec<Id>) {
        self.prepare(cursor);
        let (level, cursor) = (&self.levels[0], &mut cursor.levels[0]);
        let family = level.family(unit, cursor);
        for number in level.clip(family.children.start)..level.clip(family.children.end) {
            out.push(level.space.members[0].nth(level.pick(&family, number, cursor)));
        }
    }

    #[inline]
    pub fn row<'a>(&self, number: u64, cursor: &'a mut Cursor) -> &'a [Id] {
        if cursor.holds.replace(number) != Some(number) {
            self.prepare(cursor);
            let mut row = number;
            for (level, place) in self.levels.iter().zip(&mut cursor.levels).rev() {
                let family = level
                    .offsets
                    .as_ref()
                    .map_or_else(Family::default, |offsets| {
                        offsets.family(row, &mut place.family)
                    });
                level
                    .space
                    .write(None, level.pick(&family, row, place), &mut cursor.row);
                row = family.parent;
            }
            self.head.write(row, &mut cursor.row);
        }
        &cursor.row
    }

    /// The applications of the pattern to a row, numbered as the nodes they create are.
    #[inline(always)]
    pub fn instances(&self, row: u64, cursor: &mut Cursor) -> Range<u64> {
        self.births.as_ref().map_or(row..row + 1, |births| {
            births.children(row, &mut cursor.births)
        })
    }

    /// The row that an instance belongs to.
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

fn descend(
    levels: &[Level],
    parent: u64,
    cursors: &mut [LevelCursor],
    row: &mut [Id],
    first: &mut Option<u64>,
    out: &mut Table,
) {
    let (Some((level, levels)), Some((cursor, cursors))) =
        (levels.split_first(), cursors.split_first_mut())
    else {
        first.get_or_insert(parent);
        return out.push(row.iter().copied());
    };
    let family = level.family(parent, cursor);
    for number in level.clip(family.children.start)..level.clip(family.children.end) {
        level
            .space
            .write(None, level.pick(&family, number, cursor), row);
        descend(levels, number, cursors, row, first, out);
    }
}
