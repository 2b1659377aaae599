//! The first phase: goes through the commands and settles which nodes and rows exist.
//!
//! It writes nothing. Without a `WHERE` its cost does not grow with the scale.

use std::sync::OnceLock;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::id::{Id, Table};
use super::nested::{Nested, note, too_much_to_keep};
use super::query::{Prepared, Results};
use super::relation::{MOST_KEPT, Store};
use super::rows::{Counts, Head, Level, Order, Rows};
use super::schedule::{Scheduler, blocks};
use super::space::{Space, too_many};
use super::values::numbered_count_key;
use super::worker::Worker;
use super::world::{Population, World};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::Mode;
use crate::program::Program;
use crate::program::command::{Amount, Clause, Command, Slot};
use crate::program::kind::KindId;
use crate::sample::count::MOST;
use crate::sample::offsets::{Offsets, PERIOD};
use crate::sample::permutation::Permutation;
use crate::sample::pick;
use crate::sample::template::Symbol;

/// A unit with more applications of the pattern than this is split among blocks.
pub const WIDE: f64 = 10_000.0;
/// How many results a query is taken to have, for sizing blocks.
const GUESSED_RESULTS: u64 = 8;
const UNITS_A_BLOCK: u64 = 4096;

pub struct Built {
    pub world: World,
    /// By command.
    pub notes: Vec<Notes>,
    pub workers: Vec<Worker>,
}

#[derive(Default)]
pub struct Notes {
    /// The clauses that are still to be evaluated, while writing.
    pub nested: Option<Nested>,
    /// About how often the pattern is applied for each unit.
    pub fan_out: f64,
    pub is_stored: bool,
    pub stored_bytes: u64,
    pub kept_bytes: u64,
}

pub struct Builder<'a> {
    pub world: World,
    pub store: Store,
    pub worker: Worker,
    scheduler: &'a Scheduler,
    helpers: Vec<(Worker, Table)>,
    /// The next running number of each counter.
    counters: Vec<u64>,
    counters_per: FxHashMap<(KindId, Symbol, Id), u64>,
    creators: Vec<usize>,
}

pub fn build(program: Program, scheduler: &Scheduler) -> Result<Built> {
    let mut creators = vec![0; program.kinds.len()];
    program
        .commands
        .iter()
        .flat_map(|command| &command.create)
        .flat_map(|create| &create.kinds)
        .for_each(|&kind| creators[kind] += 1);
    let mut builder = Builder {
        counters: vec![0; program.tables.counters.len()],
        world: World::new(program),
        store: Store::default(),
        worker: Worker::default(),
        scheduler,
        helpers: Vec::new(),
        counters_per: FxHashMap::default(),
        creators,
    };
    builder.keep_given_triples()?;
    let mut notes = Vec::new();
    for command in 0..builder.world.program.commands.len() {
        let started = Instant::now();
        notes.push(builder.command(command)?);
        builder.worker.tallies.of(command).time += started.elapsed();
    }
    let workers = builder
        .helpers
        .into_iter()
        .map(|(worker, _)| worker)
        .chain([builder.worker])
        .collect();
    Ok(Built {
        world: builder.world,
        notes,
        workers,
    })
}

impl Builder<'_> {
    fn command(&mut self, at: usize) -> Result<Notes> {
        let world = &self.world;
        let (command, mut notes) = (&world.program.commands[at], Notes::default());
        let store = match &command.reads {
            Some(reads) => self
                .store
                .only(reads.iter().map(|&predicate| world.name(predicate))),
            None => self.store.clone(),
        };
        let (mut head, mut levels) = (head(world, &store, at, &mut self.worker)?, Vec::new());
        let inner = command.clauses.get(1..).unwrap_or(&[]);
        let is_dealt = inner
            .iter()
            .any(|clause| matches!(clause.mode, Mode::Global | Mode::Even));
        let needs_counts = self.needs_counts_per_parent(command);
        let is_nested = needs_counts
            || inner.iter().any(|clause| {
                clause.query.is_some()
                    || !clause.unlike.is_empty()
                    || (clause.mode == Mode::Global && clause.by.is_some())
            });
        notes.fan_out = command
            .create
            .as_ref()
            .map_or(1.0, |create| create.count.mean());
        if !is_nested {
            levels = tower(
                world,
                &store,
                at,
                head.units,
                &mut notes.fan_out,
                &mut self.worker,
            )?;
        } else if command.create.is_some()
            || is_dealt
            || command.edges.iter().any(|edge| edge.is_kept)
        {
            let nested = Nested::new(world, &store, at, &mut self.worker)?;
            // Terms are numbered as spareval computes them, and kept relations sort by number.
            let is_serial = is_dealt
                || inner.iter().any(|clause| {
                    clause
                        .query
                        .as_ref()
                        .is_some_and(|query| query.native.is_none())
                });
            let table = self.all_rows(&nested, &head, at, is_serial)?;
            (notes.is_stored, notes.stored_bytes) =
                (true, (table.cells() * size_of::<Id>()) as u64);
            head = stored(table, &self.world.program.commands[at]);
        } else {
            notes.nested = Some(Nested::new(world, &store, at, &mut self.worker)?);
            notes.fan_out = inner
                .iter()
                .map(|clause| clause.amount.of(GUESSED_RESULTS).mean())
                .product();
        }
        let command = &self.world.program.commands[at];
        let mut rows = Rows {
            head,
            levels,
            births: None,
            created: Vec::new(),
            width: command.width(),
        };
        if let Some(create) = &command.create {
            rows.births = Some(
                Counts {
                    count: create.count.clone(),
                    key: create.key,
                    most: MOST,
                }
                .offsets(rows.len()),
            );
        }
        self.populate(at, &mut rows, needs_counts)?;
        self.world.rows.push(rows);
        for &predicate in &self.world.program.commands[at].drops {
            self.store.remove(self.world.name(predicate));
        }
        notes.kept_bytes = self.keep(at)?;
        Ok(notes)
    }

    /// `counter(?parent)` needs a table, unless each parent has one row in the whole plan.
    fn needs_counts_per_parent(&self, command: &Command) -> bool {
        let has_one_row_each = matches!(&command.clauses[..], [only] if only.columns.len() == 1 && matches!(only.mode, Mode::Local | Mode::Global));
        let mut kinds = command.create.iter().flat_map(|create| &create.kinds);
        kinds.any(|&kind| {
            let is_counted = !self.world.program.kinds[kind].counted_per.is_empty();
            is_counted && (!has_one_row_each || self.creators[kind] > 1)
        })
    }

    fn all_rows(
        &mut self,
        nested: &Nested,
        head: &Head,
        at: usize,
        is_serial: bool,
    ) -> Result<Table> {
        let (world, serial) = (&self.world, Scheduler::default());
        let command = &world.program.commands[at];
        if head.units > MOST_KEPT {
            return Err(too_much_to_keep(&command.span));
        }
        let mut table = Table::new(command.width());
        let work = |mut units: std::ops::Range<u64>, (worker, rows): &mut (Worker, Table)| {
            rows.reset(command.width());
            units.try_for_each(|unit| nested.rows(world, head, unit, worker, rows))
        };
        let collect = |(_, rows): &mut (Worker, Table)| {
            table.append(rows);
            if table.cells() as u64 > MOST_KEPT {
                Err(too_much_to_keep(&command.span))
            } else {
                Ok(())
            }
        };
        let scheduler = if is_serial || head.units <= UNITS_A_BLOCK {
            &serial
        } else {
            self.scheduler
        };
        scheduler.run(
            blocks(0..head.units, UNITS_A_BLOCK),
            &mut self.helpers,
            work,
            collect,
        )?;
        self.helpers
            .iter_mut()
            .for_each(|(worker, _)| worker.scratch.0.clear());
        table.shrink();
        Ok(table)
    }

    fn populate(&mut self, at: usize, rows: &mut Rows, needs_counts: bool) -> Result<()> {
        let program = &self.world.program;
        let (command, size) = (
            &program.commands[at],
            rows.births.as_ref().map_or(0, Offsets::total),
        );
        let Some(create) = &command.create else {
            return Ok(());
        };
        for &kind_id in &create.kinds {
            let (kind, earlier) = (
                &program.kinds[kind_id],
                &mut self.world.populations[kind_id],
            );
            let first = earlier
                .last()
                .map_or(kind.first_number, |last| last.first.number() + last.size);
            if first.saturating_add(size) > MOST {
                return Err(Diagnostic::at(
                    &create.span,
                    format!("this would make more than {MOST} nodes of one kind"),
                ));
            }
            rows.created.push(Id::node(kind_id, first));
            let mut slots = Vec::new();
            for line in &kind.lines {
                let Some(counter) = line.counter else {
                    slots.push(None);
                    continue;
                };
                let (counts, guard, choices) = (
                    Counts {
                        count: line.count.clone(),
                        key: numbered_count_key(line),
                        most: MOST,
                    },
                    line.guard,
                    kind.choices.clone(),
                );
                let offsets = match (guard, line.count.constant()) {
                    (None, Some(count)) => Offsets::constant(size, count),
                    _ => Offsets::drawn(size, move |offset| {
                        if guard.is_none_or(|guard| guard.holds(&choices, first + offset)) {
                            counts.asked(first + offset)
                        } else {
                            0
                        }
                    }),
                };
                let (start, end) = (
                    self.counters[counter],
                    self.counters[counter].saturating_add(offsets.total()),
                );
                if let Some(unique) = line.unique.as_ref().filter(|unique| end > unique.size) {
                    return Err(Diagnostic::error(format!(
                        "{end} values must all differ, and their sampler has only {}",
                        unique.size
                    ))
                    .label(&line.span, "never repeats a value")
                    .label(&create.span, format!("creates {size} nodes"))
                    .help("give the sampler more values, lower the scale, or let values repeat"));
                }
                self.counters[counter] = end;
                slots.push(Some((start, offsets)));
            }
            let mut counts_before = Vec::new();
            for &variable in kind.counted_per.iter().filter(|_| needs_counts) {
                let (Some(Slot::Column(column)), Some(table), Some(births)) =
                    (command.slot(variable), &rows.head.results, &rows.births)
                else {
                    continue;
                };
                let before = |(row, number): (&[Id], u64)| {
                    let made = self
                        .counters_per
                        .entry((kind_id, variable, row[column]))
                        .or_default();
                    std::mem::replace(made, *made + births.count(number))
                };
                counts_before.push((variable, table.rows().zip(0..).map(before).collect()));
            }
            if size > 0 {
                earlier.push(Population {
                    first: Id::node(kind_id, first),
                    size,
                    command: at,
                    slots,
                    counts_before,
                    by_iri: OnceLock::new(),
                });
            }
        }
        Ok(())
    }
}

/// Sorting by the subject lets the edges be written with it.
fn stored(mut table: Table, command: &Command) -> Head {
    let column = command
        .subject_column
        .filter(|_| command.create.is_none())
        .unwrap_or(0);
    let is_sorted = table.rows().is_sorted_by_key(|row| row[column]);
    if !is_sorted && command.create.is_none() {
        table.sort_by(|a, b| a[column].cmp(&b[column]), false);
    }
    Head::of_table(
        table,
        command.width(),
        (is_sorted || command.create.is_none()).then_some(column),
    )
}

/// Evaluates the first `FOR`, which has no inputs.
fn head(world: &World, store: &Store, at: usize, worker: &mut Worker) -> Result<Head> {
    let command = &world.program.commands[at];
    let Some(clause) = command.clauses.first() else {
        return Ok(Head {
            space: Space::of_columns(0),
            results: None,
            order: Order::All,
            units: 1,
            sorted_by: None,
        });
    };
    let (space, mut results) = (Space::new(world, store, clause)?, None);
    if let Some(query) = Prepared::new(world, store, at, clause, worker)? {
        let mut found = Results::default();
        query.results(world, (clause, &space), &[], &mut found, worker)?;
        results = Some(found.own);
    }
    worker.tallies.of(at).queries += u64::from(
        command
            .clauses
            .get(1)
            .is_some_and(|next| next.is_continuation),
    );
    let size = space
        .len(results.as_ref())
        .ok_or_else(|| too_many(clause))?;
    let mut stream = clause.key.stream(0);
    let asked = clause.amount.of(size).draw(&mut stream);
    let units = if size > 0 && matches!(clause.mode, Mode::Repeatable | Mode::Even) {
        asked
    } else {
        asked.min(size)
    };
    note(clause, worker.tallies.of(at).clause(0), asked, units, size)?;
    if units > MOST {
        return Err(too_many(clause));
    }
    let order = match clause.mode {
        Mode::Repeatable => Order::Drawn(clause.key.named("picks"), clause.by.clone(), size),
        _ if units == size => Order::All,
        _ => Order::Shuffled(Permutation::new(clause.key, size), size),
    };
    let is_skewed = clause.by.is_some() && matches!(order, Order::Shuffled(..));
    let head = Head {
        space,
        results,
        order,
        units,
        sorted_by: None,
    };
    if !is_skewed && (head.results.is_none() || !head.space.is_table()) {
        return Ok(head);
    } else if units > MOST_KEPT {
        return Err(too_much_to_keep(&clause.span));
    }
    // A sorted table of just the rows taken is smaller, and can be fused.
    let (width, mut picks) = (clause.columns.len(), Vec::new());
    let (mut table, mut row) = (Table::new(width), vec![Id::UNBOUND; width]);
    if is_skewed {
        pick::distinct(&mut stream, clause.by.as_ref(), size, units, &mut picks);
    }
    for unit in 0..units {
        match picks.get(unit as usize) {
            Some(&position) => head.space.write(head.results.as_ref(), position, &mut row),
            None => head.write(unit, &mut row),
        }
        table.push(row.iter().copied());
    }
    drop(head);
    table.sort_by(<[Id]>::cmp, false);
    Ok(Head::of_table(table, width, (width > 0).then_some(0)))
}

/// The levels of the clauses after the first, none of which has a `WHERE`.
fn tower(
    world: &World,
    store: &Store,
    at: usize,
    units: u64,
    fan_out: &mut f64,
    worker: &mut Worker,
) -> Result<Vec<Level>> {
    let command = &world.program.commands[at];
    let inner = command.clauses.get(1..).unwrap_or(&[]);
    let mut levels = inner
        .iter()
        .map(|clause| level(world, store, clause))
        .collect::<Result<Vec<_>>>()?;
    *fan_out *= levels
        .iter()
        .map(|level| level.counts.count.mean().min(level.counts.most as f64))
        .product::<f64>();
    let mut parents = units;
    for (nth, (level, clause)) in levels.iter_mut().zip(inner).enumerate() {
        let outcome = worker.tallies.of(at).clause(nth + 1);
        let (least, most) = level.counts.count.bounds();
        let doubtful = if most > level.counts.most || least < clause.least {
            PERIOD
        } else {
            1
        };
        for asked in (0..parents.min(doubtful)).map(|parent| level.counts.asked(parent)) {
            note(
                clause,
                outcome,
                asked,
                asked.min(level.counts.most),
                level.size,
            )?;
        }
        let is_dealt = matches!(level.mode, Mode::Global | Mode::Even);
        if is_dealt || nth + 1 < inner.len() || command.create.is_some() || *fan_out > WIDE {
            let offsets = level.counts.offsets(parents);
            if level.clip(offsets.total()) < offsets.total() {
                let (last, asked) = (
                    level.size.saturating_sub(offsets.before(parents - 1)),
                    offsets.count(parents - 1),
                );
                note(clause, outcome, asked, last, level.size)?;
                outcome.shortfall = Some((offsets.total(), level.size)).filter(|_| !level.is_each);
            }
            parents = level.clip(offsets.total());
            level.offsets = Some(offsets);
        }
        if parents > MOST {
            return Err(too_many(clause));
        }
    }
    Ok(levels)
}

fn level(world: &World, store: &Store, clause: &Clause) -> Result<Level> {
    let space = Space::new(world, store, clause)?;
    let size = space.len(None).ok_or_else(|| too_many(clause))?;
    let most = if clause.mode == Mode::Repeatable && size > 0 {
        MOST
    } else {
        size
    };
    let counts = Counts {
        count: clause.amount.of(size),
        key: clause.key.named("count"),
        most,
    };
    Ok(Level {
        space,
        size,
        counts,
        mode: clause.mode,
        by: clause.by.clone(),
        is_each: matches!(clause.amount, Amount::Each),
        key: clause.key,
        offsets: None,
    })
}
