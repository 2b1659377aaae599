//! A `FOR` after the first whose picks are a function of their number.

use std::ops::Range;

use super::space::Space;
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause};
use crate::sample::count::{Counts, MOST};
use crate::sample::distribution::Distribution;
use crate::sample::laps::{LapStart, Laps};
use crate::sample::offsets::{Family, Offsets};
use crate::sample::permutation::Permutation;
use crate::sample::pick::{self, FEW};
use crate::sample::stream::Key;

/// Its parents are the rows of the level before, or the units.
pub struct Level {
    pub space: Space,
    pub candidates: u64,
    pub counts: Counts,
    picking: Picking,
    by: Option<Distribution>,
    key: Key,
    /// Only where something needs its rows numbered.
    pub offsets: Option<Offsets>,
}

#[derive(Clone, Copy, PartialEq)]
enum Picking {
    All,
    Distinct,
    Repeatable,
    /// From one shuffled order, until it is used up.
    Once,
    /// Round and round one shuffled order.
    InOneOrder,
    InLaps,
}

/// Where a thread last was in a level.
#[derive(Default)]
pub struct LevelCursor {
    family: Option<Family>,
    lap: LapStart,
    /// The parent whose picks are in `picks`.
    picked_for: Option<u64>,
    picks: Vec<u64>,
}

impl Level {
    pub fn new(clause: &Clause, space: Space, candidates: u64) -> Self {
        let is_unlimited = clause.mode == Mode::Repeatable && candidates > 0;
        let most = if is_unlimited { MOST } else { candidates };
        let count = clause.amount.of(candidates);
        let picking = match clause.mode {
            Mode::Local if matches!(clause.amount, Amount::Each) => Picking::All,
            Mode::Local => Picking::Distinct,
            Mode::Repeatable => Picking::Repeatable,
            Mode::Global => Picking::Once,
            Mode::Even if Laps::new(clause.key, candidates).is_crowded(count.mean()) => {
                Picking::InOneOrder
            }
            Mode::Even => Picking::InLaps,
        };
        Self {
            space,
            candidates,
            counts: Counts::new(count, clause.key.named("count"), most),
            picking,
            by: clause.by.clone(),
            key: clause.key,
            offsets: None,
        }
    }

    pub fn mean_picks(&self) -> f64 {
        self.counts.count.mean().min(self.counts.most as f64)
    }

    /// With `GLOBAL DISTINCT`, rows end where the candidates do.
    pub fn clip(&self, row: u64) -> u64 {
        match self.picking {
            Picking::Once => row.min(self.candidates),
            _ => row,
        }
    }

    pub fn numbered(&self) -> &Offsets {
        self.offsets
            .as_ref()
            .expect("a level is numbered if its rows are looked up or dealt")
    }

    /// A parent's rows. Unless the level is numbered, they count from 0.
    #[inline(always)]
    pub fn family(&self, parent: u64, cursor: &mut LevelCursor) -> Family {
        let children = match &self.offsets {
            Some(offsets) => offsets.children(parent, &mut cursor.family),
            None => 0..self.counts.asked(parent).min(self.counts.most),
        };
        Family { parent, children }
    }

    #[inline(always)]
    pub fn family_with(&self, row: u64, cursor: &mut LevelCursor) -> Family {
        self.numbered().family(row, &mut cursor.family)
    }

    #[inline(always)]
    pub fn rows_of(&self, family: &Family) -> Range<u64> {
        self.clip(family.children.start)..self.clip(family.children.end)
    }

    /// Which candidate `row`, one of the family's, takes.
    #[inline]
    pub fn pick(&self, family: &Family, row: u64, cursor: &mut LevelCursor) -> u64 {
        let nth = row - family.children.start;
        let count = family.children.end - family.children.start;
        let by = self.by.as_ref();
        match self.picking {
            Picking::All => nth,
            Picking::Once | Picking::InOneOrder => {
                Permutation::new(self.key, self.candidates).apply(row % self.candidates)
            }
            Picking::InLaps => Laps::new(self.key, self.candidates).candidate(
                row,
                self.numbered(),
                &mut cursor.lap,
            ),
            Picking::Repeatable => pick::one(
                &mut self.key.at(family.parent).stream(nth),
                by,
                0,
                self.candidates,
            ),
            Picking::Distinct if count == 1 => {
                pick::one(&mut self.key.stream(family.parent), by, 0, self.candidates)
            }
            Picking::Distinct if count > FEW && by.is_none() => {
                Permutation::new(self.key.at(family.parent), self.candidates).apply(nth)
            }
            Picking::Distinct => {
                if cursor.picked_for != Some(family.parent) {
                    cursor.picked_for = Some(family.parent);
                    cursor.picks.clear();
                    let mut stream = self.key.stream(family.parent);
                    pick::distinct(&mut stream, by, self.candidates, count, &mut cursor.picks);
                }
                cursor.picks[nth as usize]
            }
        }
    }
}
