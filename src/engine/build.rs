//! The first phase: goes through the commands and settles which nodes and rows exist.
//!
//! It writes nothing. Without a `WHERE` its cost does not grow with the scale.

use std::sync::OnceLock;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::clauses::{head, tower};
use super::id::{Id, Table};
use super::nested::{Nested, too_much_to_keep};

use super::relation::{MOST_KEPT, Store};
use super::rows::{Head, Rows};
use super::schedule::{Scheduler, blocks};

use super::worker::Worker;
use super::world::{Population, Slots, World};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::Mode;
use crate::program::Program;
use crate::program::branches::Chosen;
use crate::program::command::{Command, Slot};
use crate::program::kind::{Identity, KindId};
use crate::sample::count::{Counts, MOST};
use crate::sample::offsets::Offsets;

use crate::sample::template::Symbol;

/// A unit with more applications of the pattern than this is split among blocks.
pub const WIDE: f64 = 10_000.0;
/// How many units are tried, for sizing blocks.
const TRIED_UNITS: u64 = 8;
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
    helpers: Vec<Worker>,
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
    let mut workers = builder.helpers;
    workers.push(builder.worker);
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
            notes.fan_out = rows_a_unit(world, &store, at, &head)?;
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
            let counts = Counts::new(create.count.clone(), create.key, MOST);
            let mut births = counts.offsets(0..rows.len());
            // A link to a node with an ID of its own looks for the row that made it.
            let is_sampled =
                |&kind: &KindId| self.world.program.kinds[kind].identity == Identity::Sampled;
            if create.kinds.iter().any(is_sampled) {
                births.tabulate();
            }
            rows.births = Some(births);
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
        let work = |mut units: std::ops::Range<u64>, worker: &mut Worker, rows: &mut Table| {
            rows.reset(command.width());
            units.try_for_each(|unit| nested.rows(world, head, unit, worker, rows))
        };
        let collect = |rows: &mut Table| {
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
        for worker in &mut self.helpers {
            *worker.scratch.of(at) = Vec::new();
        }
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
                let chosen = line
                    .guard
                    .map(|guard| Chosen::offsets(&kind.choices, vec![guard], first..first + size));
                let nodes = chosen.as_ref().map_or(size, Offsets::total);
                // A key apart from that of the values, which are drawn by the same numbers.
                let counts = Counts::new(line.count.clone(), line.key.at(u64::MAX - 1), MOST);
                let offsets = counts.offsets(first..first + nodes);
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
                slots.push(Some(Slots {
                    first: start,
                    chosen,
                    counts: offsets,
                }));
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

/// Tries a few units apart from the run, whose cache and figures stay as they are.
fn rows_a_unit(world: &World, store: &Store, at: usize, head: &Head) -> Result<f64> {
    let (mut worker, tried) = (Worker::default(), TRIED_UNITS.min(head.units));
    let (nested, mut rows) = (Nested::new(world, store, at, &mut worker)?, 0);
    for unit in (0..tried).map(|nth| head.units / tried * nth) {
        let mut table = Table::new(world.program.commands[at].width());
        nested.rows(world, head, unit, &mut worker, &mut table)?;
        rows += table.len();
    }
    Ok((rows as f64 / tried.max(1) as f64).max(1.0))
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
