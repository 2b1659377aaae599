//! Evaluates the clauses whose rows can be computed from their number.

use super::build::WIDE;
use super::id::{Id, Table};
use super::nested::{note, too_much_to_keep};
use super::query::{Prepared, Results};
use super::relation::{MOST_KEPT, Store};
use super::rows::{Head, Level, Order};
use super::space::{Space, too_many};
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::Result;
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause};
use crate::sample::count::{Counts, MOST};
use crate::sample::laps::Laps;
use crate::sample::pick;
use crate::sample::tape::FIRST_ON_TAPE;

/// Evaluates the first `FOR`, which has no inputs.
pub fn head(world: &World, store: &Store, at: usize, worker: &mut Worker) -> Result<Head> {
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
        _ => Order::Shuffled(Laps::new(clause.key, size), size),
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
pub fn tower(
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
            FIRST_ON_TAPE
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
            let offsets = level.counts.offsets(0..parents);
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
    let counts = Counts::new(clause.amount.of(size), clause.key.named("count"), most);
    let is_reshuffled =
        clause.mode == Mode::Even && !Laps::new(clause.key, size).is_crowded(counts.count.mean());
    Ok(Level {
        space,
        size,
        counts,
        is_reshuffled,
        mode: clause.mode,
        by: clause.by.clone(),
        is_each: matches!(clause.amount, Amount::Each),
        key: clause.key,
        offsets: None,
    })
}
