//! Gives the nodes of a `CREATE`, and the values of their counters, their numbers.
//!
//! Numbers go on from command to command, and none is given twice.

use std::ops::Range;
use std::sync::OnceLock;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::draw::lookups::Bound;
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::populations::{Population, RunningNumbers};
use crate::engine::rows::{Cursor, Rows};
use crate::engine::table::{MOST_KEPT, too_much_to_keep};
use crate::engine::world::World;
use crate::plan::ast::Mode;
use crate::program::Program;
use crate::program::branches::Chosen;
use crate::program::command::{Command, CommandId, Create, Slot};
use crate::program::kind::{Identity, Kind, KindId, Line};
use crate::sample::count::{Counts, MOST};
use crate::sample::offsets::Offsets;
use crate::sample::template::Symbol;

pub struct Births {
    /// The next running number of each counter.
    counters: Vec<u64>,
    /// How many nodes of a kind were made so far for a binding of a variable.
    counters_per: FxHashMap<(KindId, Symbol, Id), u64>,
    /// How many commands create each kind.
    creators: IndexVec<KindId, usize>,
}

/// Where the nodes are that `counter(?parent)` counts together.
#[derive(Clone, Copy, PartialEq)]
pub enum Siblings {
    InOneRow,
    /// The command's rows must be stored, to count them.
    InSeveralRows,
}

/// How often the pattern is applied to each row, if the command creates.
pub fn counts(drawer: &mut Drawer, id: CommandId, rows: &Rows) -> Result<Option<Offsets>> {
    let command = &drawer.world.program.commands[id];
    let Some(create) = &command.create else {
        return Ok(None);
    };
    let Some(computed) = create.count.computed() else {
        return Ok(Some(
            Counts::new(create.count.clone(), create.key, MOST).offsets(0..rows.len()),
        ));
    };
    if rows.len() > MOST_KEPT {
        return Err(too_much_to_keep(&create.span));
    }
    let mut cursor = Cursor::default();
    let count = |number| {
        Bound::row(command, rows.row(number, &mut cursor)).count(
            drawer,
            computed,
            &mut create.key.stream(number),
        )
    };
    let counts = (0..rows.len()).map(count).collect::<Result<Vec<u64>>>()?;
    Ok(Some(Offsets::listed(counts)))
}

impl Births {
    pub fn new(program: &Program) -> Self {
        let mut creators = index_vec![0; program.kinds.len()];
        for kind in program.commands.iter().flat_map(Command::created_kinds) {
            creators[kind] += 1;
        }
        Self {
            counters: vec![0; program.tables.counters.len()],
            counters_per: FxHashMap::default(),
            creators,
        }
    }

    pub fn siblings(&self, program: &Program, command: CommandId) -> Siblings {
        let command = &program.commands[command];
        let has_one_row_each = match &command.clauses[..] {
            [only] => only.columns.len() == 1 && matches!(only.mode, Mode::Local | Mode::Global),
            _ => false,
        };
        let mut counted = command
            .created_kinds()
            .filter(|&kind| !program.kinds[kind].counted_per.is_empty());
        if counted.any(|kind| !has_one_row_each || self.creators[kind] > 1) {
            Siblings::InSeveralRows
        } else {
            Siblings::InOneRow
        }
    }

    /// Adds the command's populations to the world, and says in `rows` where they are.
    pub fn create(&mut self, world: &mut World, id: CommandId, rows: &mut Rows) -> Result<()> {
        let program = &world.program;
        let command = &program.commands[id];
        let (Some(create), Some(mut births)) = (&command.create, rows.births.take()) else {
            return Ok(());
        };
        // A link to a node with an ID of its own looks for the row that made it.
        if command
            .created_kinds()
            .any(|kind| program.kinds[kind].identity == Identity::Sampled)
        {
            births.tabulate();
        }
        let size = births.total();
        for &kind_id in &create.kinds {
            let kind = &program.kinds[kind_id];
            let first = match world.populations.of(kind_id).last() {
                Some(last) => last.end().number(),
                None => kind.first_number,
            };
            if first.saturating_add(size) > MOST {
                return Err(Diagnostic::at(
                    &create.span,
                    format!("this would make more than {MOST} nodes of one kind"),
                ));
            }
            let running_numbers = kind
                .lines
                .iter()
                .map(|line| self.running_numbers(kind, line, first..first + size, create));
            let population = Population {
                first: Id::node(kind_id, first),
                size,
                command: id,
                running_numbers: running_numbers.collect::<Result<_>>()?,
                counts_before: match self.siblings(program, id) {
                    Siblings::InOneRow => Vec::new(),
                    Siblings::InSeveralRows => {
                        self.counts_before(command, (kind_id, kind), rows, &births)
                    }
                },
                by_iri: OnceLock::new(),
                indexes: kind.lines.iter().map(|_| OnceLock::new()).collect(),
            };
            rows.created.push(population.first);
            if size > 0 {
                world.populations.add(kind_id, population);
            }
        }
        rows.births = Some(births);
        rows.born = size;
        Ok(())
    }

    fn running_numbers(
        &mut self,
        kind: &Kind,
        line: &Line,
        nodes: Range<u64>,
        create: &Create,
    ) -> Result<Option<RunningNumbers>> {
        let Some(counter) = line.counter else {
            return Ok(None);
        };
        let size = nodes.end - nodes.start;
        // Where values decide the branch, all nodes are numbered, and the numbers have gaps.
        let chosen = line
            .guard
            .filter(|guard| !guard.is_computed(&kind.choices))
            .map(|guard| Chosen::offsets(&kind.choices, vec![guard], nodes.clone()));
        let with_line = chosen.as_ref().map_or(size, Offsets::total);
        // A key apart from that of the values, which are drawn by the same numbers.
        let counts = Counts::new(line.count.clone(), line.key.at(u64::MAX - 1), MOST);
        let counts = counts.offsets(nodes.start..nodes.start + with_line);
        let first = self.counters[counter];
        let end = first.saturating_add(counts.total());
        if let Some(unique) = &line.unique
            && end > unique.size
        {
            return Err(Diagnostic::error(format!(
                "{end} values must all differ, and their sampler has only {}",
                unique.size
            ))
            .label(&line.span, "never repeats a value")
            .label(&create.span, format!("creates {size} nodes"))
            .help("give the sampler more values, lower the scale, or let values repeat"));
        }
        self.counters[counter] = end;
        Ok(Some(RunningNumbers {
            first,
            chosen,
            counts,
        }))
    }

    fn counts_before(
        &mut self,
        command: &Command,
        (id, kind): (KindId, &Kind),
        rows: &Rows,
        births: &Offsets,
    ) -> Vec<(Symbol, Vec<u64>)> {
        let table = rows
            .head
            .results
            .as_ref()
            .expect("siblings in several rows are stored");
        let mut all = Vec::new();
        for &variable in &kind.counted_per {
            let Some(Slot::Column(column)) = command.slot(variable) else {
                unreachable!("lowering checks that a FOR binds what a kind is counted by");
            };
            let mut before = Vec::with_capacity(table.len());
            for (row, number) in table.rows().zip(0..) {
                let made = self
                    .counters_per
                    .entry((id, variable, row[column]))
                    .or_default();
                before.push(*made);
                *made += births.count(number);
            }
            all.push((variable, before));
        }
        all
    }
}
