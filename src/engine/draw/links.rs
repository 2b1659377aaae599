//! One step of a path: all that one node is linked to by one predicate, each once.
//!
//! A link is drawn again where its row can be found from the node: a parent from its child, children
//! and picks from the node of the first `FOR`. Against the direction of a pick, it takes an index.

use indexmap::IndexSet;

use super::edges::{Binding, Place};
use super::lookups::Bound;
use super::naming::{identify, identify_value};
use super::relations;
use super::values::Drawer;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::{Id, Meaning};
use crate::engine::interner::{loaded_term, term_in_file};
use crate::engine::relation::{OBJECT, SUBJECT};
use crate::program::TYPE;
use crate::program::command::{CommandId, Edge, Slot};
use crate::program::path::{Path, Step};
use crate::rdf::graph::Direction;

/// Fills the empty `out` with all neighbours, as the nodes that they name where they name one.
#[inline]
pub fn neighbours(
    drawer: &mut Drawer,
    path: &Path,
    step: &Step,
    node: Id,
    out: &mut Vec<Id>,
) -> Result<()> {
    linked(drawer, path, step, node, out)?;
    let has_terms = out.iter().any(|&id| id < Id::FIRST_NODE);
    if has_terms {
        for id in out.iter_mut().filter(|id| **id < Id::FIRST_NODE) {
            let term = drawer.term(*id)?.expect("a neighbour is bound");
            *id = identify(drawer, term)?;
        }
        remove_repeats(out);
    }
    add_line_values(drawer, step, node, out)
}

/// Adds what the node's own lines give.
#[inline]
pub fn add_line_values(
    drawer: &mut Drawer,
    step: &Step,
    node: Id,
    out: &mut Vec<Id>,
) -> Result<()> {
    drawer.with_values(node, step, |drawer, record| {
        for value in record.with_predicate(step.predicate) {
            out.push(identify_value(drawer, &value.drawn, record.text_of(value))?);
        }
        remove_repeats(out);
        Ok(())
    })
}

/// Fills the empty `out` with the neighbours that the node's own lines do not give. A term among
/// them may still name a generated node.
#[inline]
pub fn linked(
    drawer: &mut Drawer,
    path: &Path,
    step: &Step,
    node: Id,
    out: &mut Vec<Id>,
) -> Result<()> {
    let mut search = Search {
        drawer,
        path,
        step,
        node,
        out,
        may_repeat: false,
    };
    for &(command, position) in &step.edges {
        search.along_edge(command, position)?;
    }
    if !step.holders.is_empty() {
        search.among_values()?;
    }
    if step.is_loaded {
        search.in_files()?;
    }
    if step.predicate == TYPE {
        search.among_types();
    }
    if search.may_repeat {
        remove_repeats(out);
    }
    Ok(())
}

fn remove_repeats(ids: &mut Vec<Id>) {
    if !ids.is_sorted_by(|a, b| a < b) {
        let distinct: IndexSet<Id, rustc_hash::FxBuildHasher> = ids.drain(..).collect();
        ids.extend(distinct);
    }
}

struct Search<'a, 'b> {
    drawer: &'a mut Drawer<'b>,
    path: &'a Path,
    step: &'a Step,
    node: Id,
    out: &'a mut Vec<Id>,
    may_repeat: bool,
}

impl Search<'_, '_> {
    #[inline]
    fn along_edge(&mut self, id: CommandId, position: usize) -> Result<()> {
        let world = self.drawer.world;
        let command = &world.program.commands[id];
        let edge = &command.edges[position];
        let start = edge.start(self.step.direction).slot();
        let Some(rows) = world.rows.get(id) else {
            return self.check_unaffected(id, start);
        };
        let found_before = self.out.len();
        match start {
            Some(Slot::New(member)) => {
                if let Some(instance) = self.node.offset_in(rows.created[member], rows.born) {
                    self.in_instance(id, edge, instance)?;
                }
            }
            Some(Slot::Column(column))
                if rows.head.is_found_by(column) && !command.has_communities() =>
            {
                for unit in rows
                    .head
                    .units_of(self.node, &mut self.drawer.worker.cursors.of(id).hint)
                {
                    self.in_unit(id, edge, unit)?;
                }
            }
            _ => self.in_index(id, edge)?,
        }
        self.may_repeat |= self.out.len() > found_before && (found_before > 0 || edge.may_repeat);
        Ok(())
    }

    /// A value that is needed while commands are settled cannot wait for a later one.
    #[cold]
    fn check_unaffected(&self, later: CommandId, start: Option<Slot>) -> Result<()> {
        let command = &self.drawer.world.program.commands[later];
        let may_start_here = match (start, self.node.meaning()) {
            (Some(Slot::New(_)), _) => false,
            (Some(slot), Meaning::Node(kind, _)) => {
                command.is_open(slot) || command.kinds_in(slot).contains(&kind)
            }
            (Some(slot), _) => command.is_open(slot),
            (None, _) => true,
        };
        if may_start_here {
            return Err(self.too_early(later));
        }
        Ok(())
    }

    fn too_early(&self, later: CommandId) -> Diagnostic {
        let world = self.drawer.world;
        let mut error = Diagnostic::error(
            "a value is needed before the links that it is computed from are made",
        )
        .label(&self.path.span, "it follows this path")
        .label(
            &world.program.commands[later].span,
            "this command makes links of the path",
        );
        let reader = world.rows.next_idx();
        if reader != later {
            error = error.label(
                &world.program.commands[reader].span,
                "this one needs the value",
            );
        }
        error.help("a WHERE, a count or a pick can read a computed value only below the commands that it depends on")
    }

    #[inline]
    fn in_instance(&mut self, id: CommandId, edge: &Edge, instance: u64) -> Result<()> {
        let rows = &self.drawer.world.rows[id];
        let command = &self.drawer.world.program.commands[id];
        if let (Some(_), Some(slot)) = (edge.link(), edge.end(self.step.direction).slot()) {
            let cursor = self.drawer.worker.cursors.of(id);
            let row = rows.row(rows.family(instance, cursor).parent, cursor);
            self.out.extend(
                Bound {
                    command,
                    row,
                    created: &rows.created,
                    instance,
                }
                .get(slot)
                .bound(),
            );
            return Ok(());
        }
        let mut row = self.drawer.worker.list();
        let cursor = self.drawer.worker.cursors.of(id);
        row.extend_from_slice(rows.row(rows.family(instance, cursor).parent, cursor));
        self.apply(&Binding::new(self.drawer.world, id, &row, instance), edge)?;
        self.drawer.worker.rows.push(row);
        Ok(())
    }

    #[inline]
    fn in_unit(&mut self, id: CommandId, edge: &Edge, unit: u64) -> Result<()> {
        let world = self.drawer.world;
        let rows = &world.rows[id];
        if let (Some(_), Some(end)) = (edge.link(), edge.end(self.step.direction).slot())
            && rows.lists_directly(end)
        {
            let cursor = self.drawer.worker.cursors.of(id);
            match end {
                Slot::New(member) => self.out.extend(
                    rows.instances(unit, cursor)
                        .map(|instance| rows.created[member].plus(instance)),
                ),
                Slot::Column(_) => rows.picks(unit, cursor, self.out),
            }
            return Ok(());
        }
        let mut table = self.drawer.worker.tables.pop().unwrap_or_default();
        let first = relations::rows_of_unit(self.drawer, id, unit, &mut table)?;
        for (row, number) in table.rows().zip(first..) {
            for instance in rows.instances(number, self.drawer.worker.cursors.of(id)) {
                self.apply(&Binding::new(world, id, row, instance), edge)?;
            }
        }
        self.drawer.worker.tables.push(table);
        Ok(())
    }

    /// Adds the other end of an edge that starts at the node.
    #[inline(always)]
    fn apply(&mut self, binding: &Binding, edge: &Edge) -> Result<()> {
        if edge.link().is_some()
            && let Some(end) = edge.end(self.step.direction).slot()
        {
            self.out.extend(binding.get(end).bound());
            return Ok(());
        }
        let mut text = Vec::new();
        let triple = binding.triple(edge, self.drawer, &mut text)?;
        let Some(triple) = triple.filter(|triple| triple.predicate == self.step.predicate) else {
            return Ok(());
        };
        let end = match self.step.direction {
            Direction::Forward => triple.object,
            Direction::Backward => triple.subject,
        };
        let world = self.drawer.world;
        self.out.push(match end {
            Place::Bound(id) => id,
            Place::Sampled(drawn, range) => world
                .interner
                .intern(world.program.tables.term(&drawn, &text[range])),
        });
        Ok(())
    }

    fn in_index(&mut self, id: CommandId, edge: &Edge) -> Result<()> {
        let world = self.drawer.world;
        let index = world.rows[id].indexes[edge.position]
            .get_or_init(|| relations::of_edge(self.drawer, id, edge).map(relations::finished));
        let relation = &index.as_ref().map_err(Diagnostic::clone)?[&self.step.predicate];
        let side = match self.step.direction {
            Direction::Forward => SUBJECT,
            Direction::Backward => OBJECT,
        };
        let first = self.out.len();
        if relation.entries() > 0 {
            relation.others(side, self.node, |other| self.out.push(other));
        }
        // The integers of terms depend on the threads.
        self.out[first..]
            .sort_by_key(|&other| (other >= Id::FIRST_NODE, world.interner.stable_bits(other)));
        Ok(())
    }

    /// The nodes whose lines have the node as a value.
    fn among_values(&mut self) -> Result<()> {
        let world = self.drawer.world;
        self.may_repeat = true;
        for &(command, kind) in &self.step.holders {
            if world.rows.get(command).is_none() {
                return Err(self.too_early(command));
            }
            for population in world
                .populations
                .of(kind)
                .iter()
                .filter(|population| population.command == command)
            {
                for line in world.program.kinds[kind].lines_of(self.step.predicate) {
                    let index = population.indexes[line]
                        .get_or_init(|| relations::of_line(self.drawer, (kind, line), population));
                    let relation = index.as_ref().map_err(Diagnostic::clone)?;
                    if relation.entries() > 0 {
                        relation.others(OBJECT, self.node, |holder| self.out.push(holder));
                    }
                }
            }
        }
        Ok(())
    }

    fn in_files(&mut self) -> Result<()> {
        let world = self.drawer.world;
        let Some(term) = self.drawer.term(self.node)? else {
            return Ok(());
        };
        let predicate = world.program.tables.iri(self.step.predicate);
        for (file, load) in world.program.loads.iter().enumerate() {
            let graph = &load.graph;
            let Some(own) = term_in_file(file, &term).and_then(|term| graph.id(&term)) else {
                continue;
            };
            let others = match self.step.direction {
                Direction::Forward => Vec::from_iter(graph.objects(own, predicate)),
                Direction::Backward => Vec::from_iter(graph.subjects(predicate, own)),
            };
            self.may_repeat |= !self.out.is_empty();
            self.out.extend(others.into_iter().map(|other| {
                world
                    .interner
                    .intern(loaded_term(file, &graph.terms[other]))
            }));
        }
        Ok(())
    }

    fn among_types(&mut self) {
        let world = self.drawer.world;
        if let (Meaning::Node(kind, _), Direction::Forward) =
            (self.node.meaning(), self.step.direction)
        {
            self.may_repeat = true;
            self.out.extend(
                world.program.kinds[kind]
                    .types
                    .iter()
                    .map(|&class| world.interner.name(class)),
            );
        }
    }
}
