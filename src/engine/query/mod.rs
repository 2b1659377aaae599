//! Answers a clause's `WHERE` from the relations as they were before its command.
//!
//! Results are distinct, and in an order that depends on neither the threads nor the cache.

mod join;
mod sparql;

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::draw::loops::Answers;
use super::draw::values::Drawer;
use super::id::Id;
use super::relation::Store;
use super::results::{Results, Shared};
use super::rows::space::Space;
use super::table::MOST_KEPT;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::command::{Caching, Clause, CommandId};
use crate::program::query::Query;
use join::Join;
use sparql::Sparql;

/// What a cache entry takes besides its key and rows.
const ENTRY_BYTES: usize = 112;

/// The queries of a command's inner clauses. They hold the relations that they read.
pub struct InnerQueries(Vec<Option<Prepared>>);

impl InnerQueries {
    pub fn new(drawer: &mut Drawer, store: &Store, command: CommandId) -> Result<Self> {
        let clauses = drawer.world.program.commands[command].clauses.len();
        let prepared = (1..clauses).map(|clause| Prepared::new(drawer, store, command, clause));
        prepared.collect::<Result<_>>().map(Self)
    }
}

impl Answers for InnerQueries {
    #[inline]
    fn answer(
        &self,
        drawer: &mut Drawer,
        depth: usize,
        space: &Space,
        row: &[Id],
        results: &mut Results,
    ) -> Result<()> {
        let prepared = self.0[depth]
            .as_ref()
            .expect("only a clause with a WHERE asks");
        prepared.answer(drawer, space, row, results)
    }
}

/// A clause's query, ready to run, with its result cache.
pub struct Prepared {
    command: CommandId,
    clause: usize,
    evaluator: Evaluator,
    cache: Mutex<FxHashMap<Box<[Id]>, Shared>>,
}

enum Evaluator {
    Native(Join),
    Sparql(Box<Sparql>),
}

impl Prepared {
    /// `None` if the clause has no query.
    pub fn new(
        drawer: &mut Drawer,
        store: &Store,
        command: CommandId,
        clause: usize,
    ) -> Result<Option<Self>> {
        let world = drawer.world;
        let own = &world.program.commands[command].clauses[clause];
        let Some(query) = &own.query else {
            return Ok(None);
        };
        let frontier = query
            .frontier
            .iter()
            .flat_map(|frontier| world.interner.numbers_of(frontier))
            .collect();
        let evaluator = match &query.native {
            Some(native) => Evaluator::Native(Join::new(drawer, store, native, frontier)?),
            None => Evaluator::Sparql(Box::new(Sparql::new(
                &world.interner,
                store,
                own,
                query,
                frontier,
            ))),
        };
        Ok(Some(Self {
            command,
            clause,
            evaluator,
            cache: Mutex::default(),
        }))
    }

    /// Brings `results` up to date for the inputs in `row`.
    #[inline]
    pub fn answer(
        &self,
        drawer: &mut Drawer,
        space: &Space,
        row: &[Id],
        results: &mut Results,
    ) -> Result<()> {
        let clause = &drawer.world.program.commands[self.command].clauses[self.clause];
        let query = clause.query.as_ref().expect("it was prepared from one");
        let inputs = query.inputs.iter().map(|&input| row[input]);
        if results.shared.is_some() && inputs.clone().eq(results.key.iter().copied()) {
            drawer.worker.tallies.commands.of(self.command).hits += 1;
            return Ok(());
        }
        results.key.clear();
        results.key.extend(inputs);
        if clause.caching != Caching::Cached {
            return self.evaluate(drawer, (clause, query), space, row, results);
        }
        let shared = self.entry(&results.key);
        let mut is_hit = true;
        let outcome = shared.get_or_init(|| {
            is_hit = false;
            self.evaluate(drawer, (clause, query), space, row, results)?;
            Ok(results.own.clone())
        });
        let table = outcome.as_ref().map_err(Diagnostic::clone)?;
        let tally = drawer.worker.tallies.commands.of(self.command);
        if is_hit {
            tally.hits += 1;
        } else {
            tally.cache_bytes +=
                (ENTRY_BYTES + size_of_val(&results.key[..])) as u64 + table.bytes();
        }
        results.shared = Some(shared);
        Ok(())
    }

    fn entry(&self, key: &[Id]) -> Shared {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        match cache.get(key) {
            Some(known) => known.clone(),
            None => cache.entry(key.into()).or_default().clone(),
        }
    }

    /// Leaves the results in `results.own`.
    #[inline]
    fn evaluate(
        &self,
        drawer: &mut Drawer,
        (clause, query): (&Clause, &Query),
        space: &Space,
        row: &[Id],
        results: &mut Results,
    ) -> Result<()> {
        results.own.reset(query.outputs.len());
        drawer.worker.tallies.commands.of(self.command).queries +=
            u64::from(!clause.is_continuation);
        if results.key.contains(&Id::UNBOUND) {
            return Ok(());
        }
        match &self.evaluator {
            Evaluator::Native(join) => {
                join.evaluate(&drawer.world.interner, query, &space.members, row, results)
            }
            Evaluator::Sparql(sparql) => sparql
                .evaluate(drawer, &space.members, row, &mut results.own)
                .map_err(|error| error.label(&clause.span, "in this clause"))?,
        }
        if results.own.cells() > MOST_KEPT {
            return Err(Diagnostic::at(
                &clause.span,
                format!("this query has more than {MOST_KEPT} results"),
            )
            .help("if its patterns share no variable, pick each part in a FOR of its own"));
        }
        Ok(())
    }
}
