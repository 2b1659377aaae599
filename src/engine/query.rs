//! A clause's query, ready to run, with its result cache.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::id::{Id, Table};
use super::join::Join;
use super::relation::{MOST_KEPT, Store};
use super::space::Space;
use super::sparql::Sparql;
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::command::{Caching, Clause};

/// Filled by the first thread that wants it, while the others wait.
type Entry = Arc<OnceLock<Result<Table>>>;

/// What a cache entry takes besides its key and rows.
const ENTRY_BYTES: usize = 112;

pub struct Prepared {
    evaluator: Evaluator,
    cache: Mutex<FxHashMap<Box<[Id]>, Entry>>,
    command: usize,
}

enum Evaluator {
    Native(Join),
    Sparql(Box<Sparql>),
}

/// One thread's latest results of one query.
#[derive(Default)]
pub struct Results {
    /// The inputs that they are for.
    pub key: Vec<Id>,
    entry: Option<Entry>,
    pub own: Table,
    slots: Vec<Id>,
}

impl Results {
    #[inline]
    pub fn table(&self) -> &Table {
        self.entry
            .as_ref()
            .and_then(|entry| entry.get()?.as_ref().ok())
            .unwrap_or(&self.own)
    }
}

impl Prepared {
    pub fn new(
        world: &World,
        store: &Store,
        command: usize,
        clause: &Clause,
        worker: &mut Worker,
    ) -> Result<Option<Self>> {
        let Some(query) = &clause.query else {
            return Ok(None);
        };
        let frontier = query
            .frontier
            .iter()
            .flat_map(|frontier| world.numbers_of(frontier))
            .collect();
        let evaluator = match &query.native {
            Some(native) => Evaluator::Native(Join::new(world, store, native, frontier, worker)?),
            None => Evaluator::Sparql(Box::new(Sparql::new(world, store, clause, query, frontier))),
        };
        Ok(Some(Self {
            evaluator,
            cache: Mutex::default(),
            command,
        }))
    }

    /// Brings `results` up to date for the inputs in `row`.
    #[inline]
    pub fn results(
        &self,
        world: &World,
        (clause, space): (&Clause, &Space),
        row: &[Id],
        results: &mut Results,
        worker: &mut Worker,
    ) -> Result<()> {
        let Some(query) = &clause.query else {
            return Ok(());
        };
        let inputs = query.inputs.iter().map(|&input| row[input]);
        if results.entry.is_some() && inputs.clone().eq(results.key.iter().copied()) {
            worker.tallies.of(self.command).hits += 1;
            return Ok(());
        }
        results.key.clear();
        results.key.extend(inputs);
        let mut evaluate = |table: &mut Table, worker: &mut Worker| {
            table.reset(query.outputs.len());
            worker.tallies.of(self.command).queries += u64::from(!clause.is_continuation);
            match &self.evaluator {
                _ if results.key.contains(&Id::UNBOUND) => {}
                Evaluator::Native(join) => {
                    join.evaluate(world, query, &space.members, row, &mut results.slots, table)
                }
                Evaluator::Sparql(sparql) => {
                    sparql
                        .evaluate(world, &space.members, row, worker, table)
                        .map_err(|error| error.label(&clause.span, "in this clause"))?;
                }
            }
            if table.cells() as u64 > MOST_KEPT {
                return Err(Diagnostic::at(
                    &clause.span,
                    format!("this query has more than {MOST_KEPT} results"),
                )
                .help("if its patterns share no variable, pick each part in a FOR of its own"));
            } else if matches!(self.evaluator, Evaluator::Native(_)) {
                table.normalize();
            }
            Ok(())
        };
        if clause.caching != Caching::Cached {
            return evaluate(&mut results.own, worker);
        }
        let entry = {
            let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
            cache
                .get(&results.key[..])
                .cloned()
                .unwrap_or_else(|| cache.entry(results.key[..].into()).or_default().clone())
        };
        let mut is_hit = true;
        let outcome = entry.get_or_init(|| {
            is_hit = false;
            evaluate(&mut results.own, worker).map(|()| results.own.clone())
        });
        let (tally, table) = (
            worker.tallies.of(self.command),
            outcome.as_ref().map_err(Diagnostic::clone)?,
        );
        tally.hits += u64::from(is_hit);
        tally.cache_bytes += if is_hit {
            0
        } else {
            (ENTRY_BYTES + size_of::<Id>() * (query.inputs.len() + table.cells())) as u64
        };
        results.entry = Some(entry);
        Ok(())
    }
}
