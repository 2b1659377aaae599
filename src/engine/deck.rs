//! Deals a query's results out over all rounds of the outer loops.

use rustc_hash::{FxHashMap, FxHashSet};

use super::id::Id;
use crate::plan::ast::Mode;
use crate::program::command::Clause;
use crate::sample::laps::Laps;
use crate::sample::pick;
use crate::sample::stream::Stream;

/// What `GLOBAL DISTINCT` and `EVEN SPREAD` have dealt. A command with either runs on one thread.
#[derive(Default)]
pub struct Deck {
    /// By the query's inputs: how far its shuffled results have been gone through.
    dealt: FxHashMap<Box<[Id]>, u64>,
    /// By the same, for `EVEN SPREAD`: the first results of the lap, where they were reordered.
    lap_starts: FxHashMap<Box<[Id]>, Vec<u64>>,
    used: Used,
}

/// The results that have been dealt.
#[derive(Default)]
struct Used {
    /// A bit for each single node, 64 neighbours to an entry.
    nodes: FxHashMap<u64, u64>,
    rows: FxHashSet<Box<[Id]>>,
}

impl Used {
    /// Whether it was there before. With `takes`, it is from now on.
    fn has(&mut self, result: &[Id], takes: bool) -> bool {
        let [node] = result else {
            return self.rows.contains(result) || (takes && !self.rows.insert(result.into()));
        };
        let (bits, place) = (
            self.nodes.entry(node.bits() / 64).or_default(),
            node.bits() % 64,
        );
        let was_there = (*bits >> place) & 1 == 1;
        *bits |= u64::from(takes) << place;
        was_there
    }
}

pub struct Dealing<'a> {
    pub clause: &'a Clause,
    pub size: u64,
    pub excluded: &'a [u64],
    pub key: &'a [Id],
}

impl Deck {
    pub fn deal(
        &mut self,
        dealing: &Dealing,
        count: u64,
        stream: &mut Stream,
        row: &mut [Id],
        candidate: impl Fn(u64, &mut [Id]),
        picks: &mut Vec<u64>,
    ) {
        let &Dealing {
            clause,
            size,
            excluded,
            key,
        } = dealing;
        let laps = Laps::new(
            key.iter().fold(clause.key, |key, id| key.at(id.bits())),
            size,
        );
        if !self.dealt.contains_key(key) {
            self.dealt.insert(key.into(), 0);
        }
        let Some(dealt) = self.dealt.get_mut(key) else {
            return;
        };
        if clause.mode == Mode::Even {
            while (picks.len() as u64) < count {
                let lap = *dealt / size;
                let place = *dealt % size;
                if place == 0 && picks.is_empty() {
                    self.lap_starts.remove(key);
                } else if place == 0 {
                    let length = size.min(count + excluded.len() as u64);
                    self.lap_starts
                        .insert(key.into(), laps.start(lap, length, picks));
                }
                let reordered = self
                    .lap_starts
                    .get(key)
                    .and_then(|start| start.get(place as usize));
                let position = reordered
                    .copied()
                    .unwrap_or_else(|| laps.order(lap).apply(place));
                if !excluded.contains(&position) {
                    picks.push(position);
                }
                *dealt += 1;
            }
            return;
        }
        let shuffle = laps.order(0);
        // Skewed picks go through the results in order, so that what is left stays in the tail.
        let place = |at: u64| {
            if clause.by.is_some() {
                at
            } else {
                shuffle.apply(at)
            }
        };
        let mut is_used = |position: u64, takes: bool| {
            candidate(position, row);
            self.used.has(&row[clause.columns.clone()], takes)
        };
        while (picks.len() as u64) < count {
            while *dealt < size && is_used(place(*dealt), false) {
                *dealt += 1;
            }
            let tries = clause
                .by
                .iter()
                .filter(|_| *dealt < size)
                .cycle()
                .take(pick::FEW as usize);
            let mut positions = tries
                .map(|by| pick::one(stream, Some(by), *dealt, size))
                .chain((*dealt..size).map(place));
            match positions
                .find(|position| !excluded.contains(position) && !is_used(*position, true))
            {
                Some(position) => picks.push(position),
                None => return,
            }
        }
    }
}
