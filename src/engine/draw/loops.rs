//! GRR's nested loop, for the inner `FOR` clauses whose picks depend on the row so far.

use super::lookups::Bound;
use super::shaped::ShapedPick;
use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::deck::Hand;
use crate::engine::id::Id;
use crate::engine::results::Results;
use crate::engine::rows::head::Head;
use crate::engine::rows::space::Space;
use crate::engine::table::{MOST_KEPT, Table, too_much_to_keep};
use crate::engine::tally::Picked;
use crate::engine::worker::LoopState;
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause, CommandId};
use crate::sample::pick;
use crate::sample::stream::{Key, Stream};

/// Answers the `WHERE` of a command's inner clauses.
pub trait Answers: Sync {
    /// Brings `results` up to date for the inputs in `row`. `depth` counts the inner clauses.
    fn answer(
        &self,
        drawer: &mut Drawer,
        depth: usize,
        space: &Space,
        row: &[Id],
        results: &mut Results,
    ) -> Result<()>;
}

pub struct Loops<'a> {
    pub command: CommandId,
    pub head: &'a Head,
    /// For each clause after the first.
    pub spaces: &'a [Space],
    /// `None` if no clause has a `WHERE`.
    pub answers: Option<&'a dyn Answers>,
}

impl Loops<'_> {
    /// Appends the rows of one unit.
    pub fn rows(&self, drawer: &mut Drawer, unit: u64, out: &mut Table) -> Result<()> {
        // A node's values mostly follow its links just before those are written.
        let (known, rows) = drawer.worker.last_units.of(self.command);
        if *known == Some(unit) {
            out.append(rows);
            return Ok(());
        }
        let mut states = std::mem::take(drawer.worker.loops.of(self.command));
        states.resize_with(self.spaces.len(), LoopState::default);
        let mut row = drawer.worker.rows.pop().unwrap_or_default();
        row.resize(out.width(), Id::UNBOUND);
        self.head.write(unit, &mut row);
        let done = Walk {
            loops: self,
            drawer,
            row: &mut row,
            out,
        }
        .visit(0, unit, &mut states);
        *drawer.worker.loops.of(self.command) = states;
        drawer.worker.rows.push(row);
        done
    }
}

struct Walk<'a, 'b> {
    loops: &'a Loops<'a>,
    drawer: &'a mut Drawer<'b>,
    row: &'a mut [Id],
    out: &'a mut Table,
}

impl Walk<'_, '_> {
    /// `trail` stands for the picks so far, and keys those at this depth.
    fn visit(&mut self, depth: usize, trail: u64, states: &mut [LoopState]) -> Result<()> {
        let [state, deeper @ ..] = states else {
            self.out.push(self.row.iter().copied());
            return Ok(());
        };
        let clause = &self.drawer.world.program.commands[self.loops.command].clauses[depth + 1];
        let space = &self.loops.spaces[depth];
        if clause.query.is_some() {
            let answers = self
                .loops
                .answers
                .expect("rows with a WHERE are stored, or have answers");
            answers.answer(self.drawer, depth, space, self.row, &mut state.results)?;
        }
        let picked = self.pick(clause, space, &mut clause.key.stream(trail), state)?;
        self.drawer
            .worker
            .tallies
            .clause(self.loops.command, depth + 1)
            .note(clause, picked)?;
        let results = clause.query.as_ref().map(|_| state.results.table());
        for (nth, &position) in state.picks.iter().enumerate() {
            space.write(results, position, self.row);
            self.visit(depth + 1, Key::seed(trail).at(nth as u64).bits(), deeper)?;
        }
        Ok(())
    }

    /// Leaves the positions of one round's picks in the state.
    #[inline(always)]
    fn pick(
        &mut self,
        clause: &Clause,
        space: &Space,
        stream: &mut Stream,
        state: &mut LoopState,
    ) -> Result<Picked> {
        let LoopState {
            results,
            picks,
            excluded,
            deck,
            around,
        } = state;
        let table = clause.query.as_ref().map(|_| results.table());
        let candidates = space.len(clause, table)?;
        let unlike = clause.unlike.iter().map(|&column| self.row[column]);
        excluded.clear();
        excluded.extend(
            unlike
                .clone()
                .filter_map(|node| space.position(table, node)),
        );
        excluded.sort_unstable();
        excluded.dedup();
        // Nothing differs from a variable that is unbound.
        let is_comparable = unlike.clone().all(|node| node != Id::UNBOUND);
        let available = if is_comparable {
            candidates - excluded.len() as u64
        } else {
            0
        };
        let command = &self.drawer.world.program.commands[self.loops.command];
        let computed = match clause.amount.computed() {
            Some(count) => Some(Bound::row(command, self.row).count(self.drawer, count, stream)?),
            None => None,
        };
        if clause.shaping.is_some() && available > 0 {
            let mut shaped = ShapedPick {
                drawer: self.drawer,
                clause,
                space,
                table,
                row: self.row,
                candidates,
                asked: computed,
            };
            return shaped.pick(stream, excluded, around, picks);
        }
        let asked = computed.unwrap_or_else(|| clause.amount.of(available).draw(stream));
        let count = match clause.mode {
            Mode::Repeatable if available > 0 => asked,
            _ => asked.min(available),
        };
        if count.saturating_add(self.out.cells()) > MOST_KEPT {
            return Err(too_much_to_keep(&clause.span));
        }
        let hand = Hand {
            clause,
            inputs: &results.key,
            candidates,
            excluded,
            count,
        };
        picks.clear();
        match clause.mode {
            _ if count == 0 => {}
            Mode::Even => deck.deal_evenly(&hand, picks),
            Mode::Global => {
                let write = |position, row: &mut [Id]| space.write(table, position, row);
                deck.deal_once(&hand, stream, self.row, write, picks);
            }
            Mode::Local | Mode::Repeatable => pick_freely(&hand, stream, picks),
        }
        Ok(Picked {
            asked,
            taken: picks.len() as u64,
            available,
        })
    }
}

/// Picks that depend on no other round.
#[inline]
fn pick_freely(hand: &Hand, stream: &mut Stream, picks: &mut Vec<u64>) {
    let by = hand.clause.by.as_ref();
    if matches!(hand.clause.amount, Amount::Each) {
        picks.extend((0..hand.candidates).filter(|position| !hand.excluded.contains(position)));
    } else if hand.clause.mode == Mode::Repeatable {
        let available = hand.candidates - hand.excluded.len() as u64;
        pick::repeatable(stream, by, available, hand.count, picks);
        for pick in picks {
            for &gap in hand.excluded {
                *pick += u64::from(*pick >= gap);
            }
        }
    } else {
        picks.extend_from_slice(hand.excluded);
        pick::distinct(stream, by, hand.candidates, hand.count, picks);
        picks.drain(..hand.excluded.len());
    }
}
