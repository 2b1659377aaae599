//! Settles the rows of one command, in the cheapest of three ways.
//!
//! Levels compute a row from its number. Loops find the rows of one unit at a time, while writing.
//! Where rows need numbers and only loops can find them, they are stored.

use std::ops::Range;

use super::births::Siblings;
use super::spaces::{inner_space, space};
use crate::diagnostic::Result;
use crate::engine::draw::loops::Loops;
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::query::{InnerQueries, Prepared};
use crate::engine::relation::Store;
use crate::engine::results::Results;
use crate::engine::rows::Rows;
use crate::engine::rows::head::{Head, Order};
use crate::engine::rows::level::Level;
use crate::engine::rows::space::too_many;
use crate::engine::schedule::{Scheduler, blocks};
use crate::engine::table::{MOST_KEPT, Table, too_much_to_keep};
use crate::engine::tally::{Outcome, Picked};
use crate::engine::worker::Worker;
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause, Command, CommandId};
use crate::sample::count::MOST;
use crate::sample::laps::Laps;
use crate::sample::pick;
use crate::sample::stream::Stream;
use crate::sample::tape::FIRST_ON_TAPE;

/// A unit with more applications of the pattern than this is split among blocks.
pub const WIDE: f64 = 10_000.0;
/// How many units are tried, for sizing blocks.
const TRIED_UNITS: u64 = 8;
const UNITS_A_BLOCK: u64 = 4096;

/// What writing a command, and explaining it, need to know besides its rows.
#[derive(Default)]
pub struct Notes {
    /// Set if its inner clauses are run as loops.
    pub queries: Option<InnerQueries>,
    /// About how often the pattern is applied for each unit.
    pub fan_out: f64,
    pub is_stored: bool,
    pub stored_bytes: u64,
    pub kept_bytes: u64,
}

pub struct Settler<'a> {
    pub drawer: Drawer<'a>,
    /// The relations that the command reads.
    pub store: &'a Store,
    pub command: CommandId,
    pub scheduler: &'a Scheduler,
    pub helpers: &'a mut Vec<Worker>,
    pub siblings: Siblings,
}

impl<'a> Settler<'a> {
    fn command(&self) -> &'a Command {
        &self.drawer.world.program.commands[self.command]
    }

    pub fn settle(mut self) -> Result<(Rows, Notes)> {
        let command = self.command();
        let head = match command.clauses.first() {
            Some(clause) => self.head(clause)?,
            None => Head::single(),
        };
        let mut rows = Rows::new(head, command.width());
        let mut notes = Notes {
            fan_out: command
                .create
                .as_ref()
                .map_or(1.0, |create| create.count.mean()),
            ..Notes::default()
        };
        let inner = command.inner_clauses();
        if self.siblings == Siblings::InOneRow && !inner.iter().any(Clause::depends_on_row) {
            self.add_levels(&mut rows, &mut notes)?;
            return Ok((rows, notes));
        }
        for clause in inner {
            rows.loops.push(inner_space(
                &mut self.drawer,
                self.store,
                clause,
                &rows.head,
            )?);
        }
        let queries = InnerQueries::new(&mut self.drawer, self.store, self.command)?;
        let has_query = inner.iter().any(|clause| clause.query.is_some());
        let needs_storing = command.create.is_some()
            || inner.iter().any(Clause::is_dealt)
            || command
                .edges
                .iter()
                .any(|edge| edge.is_kept || (edge.is_followed && has_query));
        if needs_storing {
            let table = self.all_rows(&rows, &queries)?;
            notes.is_stored = true;
            notes.stored_bytes = table.bytes();
            return Ok((Rows::new(stored(table, command), command.width()), notes));
        }
        notes.fan_out = self.rows_a_unit(&rows)?;
        notes.queries = Some(queries);
        Ok((rows, notes))
    }

    /// Evaluates the first `FOR`, which has no inputs.
    fn head(&mut self, clause: &Clause) -> Result<Head> {
        let space = space(&mut self.drawer, self.store, clause)?;
        let mut results = None;
        if let Some(query) = Prepared::new(&mut self.drawer, self.store, self.command, 0)? {
            let mut found = Results::default();
            query.answer(&mut self.drawer, &space, &[], &mut found)?;
            results = Some(found.own);
        }
        if self
            .command()
            .inner_clauses()
            .first()
            .is_some_and(|next| next.is_continuation)
        {
            self.drawer.worker.tallies.commands.of(self.command).queries += 1;
        }
        let candidates = space.len(clause, results.as_ref())?;
        let mut stream = clause.key.stream(0);
        let asked = clause.amount.of(candidates).draw(&mut stream);
        let units = match clause.mode {
            Mode::Repeatable | Mode::Even if candidates > 0 => asked,
            _ => asked.min(candidates),
        };
        let picked = Picked {
            asked,
            taken: units,
            available: candidates,
        };
        self.drawer
            .worker
            .tallies
            .clause(self.command, 0)
            .note(clause, picked)?;
        if units > MOST {
            return Err(too_many(clause));
        }
        let order = match clause.mode {
            Mode::Repeatable => Order::Drawn(clause.key.named("picks"), clause.by.clone()),
            _ if units == candidates => Order::All,
            _ => Order::Shuffled(Laps::new(clause.key, candidates)),
        };
        let head = Head {
            space,
            results,
            candidates,
            order,
            units,
            sorted_by: None,
        };
        let needs_order = self.command().has_communities() && !matches!(head.order, Order::All);
        if needs_order
            || is_skewed(&head, clause)
            || (head.results.is_some() && head.space.is_table())
        {
            return tabulated(head, clause, &mut stream);
        }
        Ok(head)
    }

    fn add_levels(&mut self, rows: &mut Rows, notes: &mut Notes) -> Result<()> {
        let command = self.command();
        let inner = command.inner_clauses();
        for clause in inner {
            let space = space(&mut self.drawer, self.store, clause)?;
            let candidates = space.len(clause, None)?;
            rows.levels.push(Level::new(clause, space, candidates));
        }
        notes.fan_out *= rows.levels.iter().map(Level::mean_picks).product::<f64>();
        let are_all_numbered = command.create.is_some() || notes.fan_out > WIDE;
        let mut parents = rows.head.units;
        for (depth, (level, clause)) in rows.levels.iter_mut().zip(inner).enumerate() {
            let outcome = self.drawer.worker.tallies.clause(self.command, depth + 1);
            note_counts(level, clause, parents, outcome)?;
            if are_all_numbered || clause.is_dealt() || depth + 1 < inner.len() {
                parents = number_rows(level, clause, parents, outcome)?;
            }
            if parents > MOST {
                return Err(too_many(clause));
            }
        }
        Ok(())
    }

    fn all_rows(&mut self, rows: &Rows, queries: &InnerQueries) -> Result<Table> {
        let world = self.drawer.world;
        let command = self.command();
        if rows.head.units > MOST_KEPT {
            return Err(too_much_to_keep(&command.span));
        }
        let loops = Loops {
            command: self.command,
            head: &rows.head,
            spaces: &rows.loops,
            answers: Some(queries),
        };
        let work = |mut units: Range<u64>, worker: &mut Worker, part: &mut Table| {
            part.reset(rows.width);
            units.try_for_each(|unit| loops.rows(&mut Drawer::new(world, worker), unit, part))
        };
        let mut table = Table::new(rows.width);
        let collect = |part: &mut Table| {
            table.append(part);
            if table.cells() > MOST_KEPT {
                return Err(too_much_to_keep(&command.span));
            }
            Ok(())
        };
        // Terms are numbered as spareval or a path comes to them, and kept relations sort by number.
        let needs_order = |clause: &Clause| {
            clause.is_dealt()
                || clause
                    .query
                    .as_ref()
                    .is_some_and(|query| query.native.is_none())
        };
        let is_serial = rows.head.units <= UNITS_A_BLOCK
            || !command.paths.is_empty()
            || command.inner_clauses().iter().any(needs_order);
        let scheduler = if is_serial {
            &Scheduler::default()
        } else {
            self.scheduler
        };
        scheduler.run(
            blocks(0..rows.head.units, UNITS_A_BLOCK),
            self.helpers,
            work,
            collect,
        )?;
        for helper in self.helpers.iter_mut() {
            *helper.loops.of(self.command) = Vec::new();
        }
        table.shrink();
        Ok(table)
    }

    /// Tries a few units apart from the run, whose cache and figures stay as they are.
    fn rows_a_unit(&self, rows: &Rows) -> Result<f64> {
        let mut worker = Worker::default();
        let mut drawer = Drawer::new(self.drawer.world, &mut worker);
        let queries = InnerQueries::new(&mut drawer, self.store, self.command)?;
        let loops = Loops {
            command: self.command,
            head: &rows.head,
            spaces: &rows.loops,
            answers: Some(&queries),
        };
        let tried = TRIED_UNITS.min(rows.head.units);
        let mut found = 0;
        for nth in 0..tried {
            let mut table = Table::new(rows.width);
            loops.rows(&mut drawer, rows.head.units / tried * nth, &mut table)?;
            found += table.len();
        }
        Ok((found as f64 / tried.max(1) as f64).max(1.0))
    }
}

/// Distinct picks under a distribution are no function of their number.
fn is_skewed(head: &Head, clause: &Clause) -> bool {
    clause.by.is_some() && matches!(head.order, Order::Shuffled(_))
}

/// A sorted table of just the rows taken. It is smaller than all results, and can be fused.
fn tabulated(head: Head, clause: &Clause, stream: &mut Stream) -> Result<Head> {
    if head.units > MOST_KEPT {
        return Err(too_much_to_keep(&clause.span));
    }
    let mut picks = Vec::new();
    if is_skewed(&head, clause) {
        pick::distinct(
            stream,
            clause.by.as_ref(),
            head.candidates,
            head.units,
            &mut picks,
        );
    }
    let width = clause.columns.len();
    let mut table = Table::new(width);
    let mut row = vec![Id::UNBOUND; width];
    for unit in 0..head.units {
        match picks.get(unit as usize) {
            Some(&position) => head.space.write(head.results.as_ref(), position, &mut row),
            None => head.write(unit, &mut row),
        }
        table.push(row.iter().copied());
    }
    drop(head);
    table.sort_by(<[Id]>::cmp);
    Ok(Head::of_table(table, (width > 0).then_some(0)))
}

/// Notes how a level's counts fare. One parent tells all, unless some count may be out of reach.
fn note_counts(level: &Level, clause: &Clause, parents: u64, outcome: &mut Outcome) -> Result<()> {
    let (least, most) = level.counts.count.bounds();
    let is_doubtful = most > level.counts.most || least < clause.least;
    let tried = parents.min(if is_doubtful { FIRST_ON_TAPE } else { 1 });
    for parent in 0..tried {
        let asked = level.counts.asked(parent);
        outcome.note(
            clause,
            Picked {
                asked,
                taken: asked.min(level.counts.most),
                available: level.candidates,
            },
        )?;
    }
    Ok(())
}

/// Returns how many rows the level has.
fn number_rows(
    level: &mut Level,
    clause: &Clause,
    parents: u64,
    outcome: &mut Outcome,
) -> Result<u64> {
    let offsets = level.counts.offsets(0..parents);
    let available = level.candidates;
    let taken = level.clip(offsets.total());
    if taken < offsets.total() {
        let last_round = Picked {
            asked: offsets.count(parents - 1),
            taken: available.saturating_sub(offsets.before(parents - 1)),
            available,
        };
        outcome.note(clause, last_round)?;
        if !matches!(clause.amount, Amount::Each) {
            outcome.shortfall = Some(Picked {
                asked: offsets.total(),
                taken,
                available,
            });
        }
    }
    level.offsets = Some(offsets);
    Ok(taken)
}

/// Sorting by the subject lets the edges be written with it. Rows that create keep their order.
fn stored(mut table: Table, command: &Command) -> Head {
    if command.create.is_some() {
        let is_sorted = table.rows().is_sorted_by_key(|row| row[0]);
        return Head::of_table(table, is_sorted.then_some(0));
    }
    let column = command.subject_column.unwrap_or(0);
    if !table.rows().is_sorted_by_key(|row| row[column]) {
        table.sort_by(|a, b| a[column].cmp(&b[column]));
    }
    Head::of_table(table, Some(column))
}
