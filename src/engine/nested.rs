//! GRR's nested loop, for the `FOR` clauses after the first in a command with a `WHERE`.

use super::deck::{Dealing, Deck};
use super::id::{Id, Table};
use super::query::{Prepared, Results};
use super::relation::{MOST_KEPT, Store};
use super::rows::Head;
use super::space::{Space, too_many};
use super::worker::{Outcome, Worker};
use super::world::World;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause};

use crate::sample::pick;
use crate::sample::stream::Key;

pub struct Nested {
    command: usize,
    levels: Vec<(Space, Option<Prepared>)>,
}

/// One thread's buffers for one clause.
#[derive(Default)]
pub struct Scratch {
    results: Results,
    picks: Vec<u64>,
    /// The positions of the nodes that `?a != ?b` rules out.
    excluded: Vec<u64>,
    deck: Deck,
}

impl Nested {
    pub fn new(world: &World, store: &Store, command: usize, worker: &mut Worker) -> Result<Self> {
        let level = |clause| {
            Ok((
                Space::new(world, store, clause)?,
                Prepared::new(world, store, command, clause, worker)?,
            ))
        };
        Ok(Self {
            command,
            levels: world.program.commands[command].clauses[1..]
                .iter()
                .map(level)
                .collect::<Result<_>>()?,
        })
    }

    /// Appends the rows of one unit.
    pub fn rows(
        &self,
        world: &World,
        head: &Head,
        unit: u64,
        worker: &mut Worker,
        out: &mut Table,
    ) -> Result<()> {
        let (mut scratch, mut row) = (
            std::mem::take(worker.scratch.of(self.command)),
            worker.rows.pop().unwrap_or_default(),
        );
        scratch.resize_with(self.levels.len(), Scratch::default);
        row.resize(world.program.commands[self.command].width(), Id::UNBOUND);
        head.write(unit, &mut row);
        let done = Loop {
            nested: self,
            world,
            worker,
            row: &mut row,
            out,
        }
        .level(0, unit, &mut scratch);
        *worker.scratch.of(self.command) = scratch;
        worker.rows.push(row);
        done
    }
}

struct Loop<'a> {
    nested: &'a Nested,
    world: &'a World,
    worker: &'a mut Worker,
    row: &'a mut [Id],
    out: &'a mut Table,
}

impl Loop<'_> {
    /// `path` stands for the picks so far, and keys those of this level.
    fn level(&mut self, level: usize, path: u64, scratch: &mut [Scratch]) -> Result<()> {
        let Some((own, deeper)) = scratch.split_first_mut() else {
            self.out.push(self.row.iter().copied());
            return Ok(());
        };
        let (clause, (space, query)) = (
            &self.world.program.commands[self.nested.command].clauses[level + 1],
            &self.nested.levels[level],
        );
        if let Some(query) = query {
            query.results(
                self.world,
                (clause, space),
                self.row,
                &mut own.results,
                self.worker,
            )?;
        }
        let results = query.as_ref().map(|_| own.results.table());
        let size = space.len(results).ok_or_else(|| too_many(clause))?;
        own.excluded.clear();
        own.excluded.extend(
            clause
                .unlike
                .iter()
                .filter_map(|&column| position(space, results, self.row[column])),
        );
        own.excluded.sort_unstable();
        own.excluded.dedup();
        let is_unbound = clause
            .unlike
            .iter()
            .any(|&column| self.row[column] == Id::UNBOUND);
        let available = if is_unbound {
            0
        } else {
            size - own.excluded.len() as u64
        };
        let mut stream = clause.key.stream(path);
        let asked = clause.amount.of(available).draw(&mut stream);
        let count = match clause.mode {
            Mode::Repeatable if available > 0 => asked,
            _ => asked.min(available),
        };
        if count.saturating_add(self.out.cells() as u64) > MOST_KEPT {
            return Err(too_much_to_keep(&clause.span));
        }
        let Scratch {
            picks,
            excluded,
            deck,
            ..
        } = own;
        picks.clear();
        match (clause.mode, &clause.amount) {
            _ if count == 0 => {}
            (Mode::Global | Mode::Even, _) => {
                let candidate = |position, row: &mut [Id]| space.write(results, position, row);
                let dealing = Dealing {
                    clause,
                    size,
                    excluded,
                    key: &own.results.key,
                };
                deck.deal(&dealing, count, &mut stream, self.row, candidate, picks);
            }
            (_, Amount::Each) => {
                picks.extend((0..size).filter(|position| !excluded.contains(position)))
            }
            (Mode::Repeatable, _) => {
                pick::repeatable(&mut stream, clause.by.as_ref(), available, count, picks);
                excluded.iter().for_each(|gap| {
                    picks
                        .iter_mut()
                        .filter(|pick| **pick >= *gap)
                        .for_each(|pick| *pick += 1)
                });
            }
            (Mode::Local, _) => {
                picks.extend_from_slice(excluded);
                pick::distinct(&mut stream, clause.by.as_ref(), size, count, picks);
                picks.drain(..excluded.len());
            }
        }
        let outcome = self
            .worker
            .tallies
            .of(self.nested.command)
            .clause(level + 1);
        note(clause, outcome, asked, picks.len() as u64, available)?;
        for (nth, &position) in picks.iter().enumerate() {
            space.write(results, position, self.row);
            self.level(level + 1, Key::seed(path).at(nth as u64).bits(), deeper)?;
        }
        Ok(())
    }
}

/// Where a node is among the candidates of a clause that has one variable.
fn position(space: &Space, results: Option<&Table>, node: Id) -> Option<u64> {
    match results {
        Some(results) if space.is_table() => {
            // spareval's results have their interned terms in another order, but before all nodes.
            let is_node = |at: &usize| results.row(*at)[0] == node;
            let sorted = Some(results.lower_bound(0, node))
                .filter(|&at| at < results.len())
                .filter(is_node);
            let terms = || (0..results.lower_bound(0, Id::node(0, 0))).find(is_node);
            sorted
                .or_else(|| (node < Id::node(0, 0)).then(terms).flatten())
                .map(|at| at as u64)
        }
        Some(results) if results.len() == 0 => None,
        _ => space.members[0].position(node),
    }
}

/// Records how a clause fared, and fails if it fell below its `WITHIN`.
#[inline]
pub fn note(
    clause: &Clause,
    outcome: &mut Outcome,
    asked: u64,
    taken: u64,
    available: u64,
) -> Result<()> {
    outcome.was_asked = true;
    outcome.had_results |= available > 0;
    outcome.took_any |= taken > 0;
    if taken < asked && !matches!(clause.amount, Amount::Each) {
        outcome.shortfall.get_or_insert((asked, taken));
    }
    if taken >= clause.least {
        return Ok(());
    }
    Err(Diagnostic::at(
        &clause.span,
        format!(
            "this FOR needs at least {} results by its WITHIN, and has {taken}",
            clause.least
        ),
    )
    .help("create more of what it picks from, or raise --scale"))
}

pub fn too_much_to_keep(span: &crate::diagnostic::Span) -> Diagnostic {
    Diagnostic::at(
        span,
        format!("this would keep more than {MOST_KEPT} entries in memory"),
    )
    .help("what a WHERE reads or picks is held in memory: lower --scale, or do without the WHERE")
}
