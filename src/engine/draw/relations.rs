//! All triples of an edge or a line, as a relation: the very ones that are written.

use super::edges::{Binding, Place};
use super::loops::Loops;
use super::naming::identify_value;
use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::id::Id;
use crate::engine::populations::Population;
use crate::engine::record::Record;
use crate::engine::relation::{ByPredicate, OBJECT, Relation, SUBJECT};
use crate::engine::rows::level::Level;
use crate::engine::table::{MOST_KEPT, Table, too_much_to_keep};
use crate::program::command::{CommandId, Edge, Slot};
use crate::program::kind::{KindId, LineId};

/// Puts the rows of a unit into `table`, and returns the number of the first. They need no query.
#[inline]
pub fn rows_of_unit(
    drawer: &mut Drawer,
    command: CommandId,
    unit: u64,
    table: &mut Table,
) -> Result<u64> {
    let rows = &drawer.world.rows[command];
    table.reset(rows.width);
    if rows.loops.is_empty() {
        return Ok(rows.of_unit(unit, drawer.worker.cursors.of(command), table));
    }
    let loops = Loops {
        command,
        head: &rows.head,
        spaces: &rows.loops,
        answers: None,
    };
    loops.rows(drawer, unit, table)?;
    let (known, rows) = drawer.worker.last_units.of(command);
    *known = Some(unit);
    rows.reset(table.width());
    rows.append(table);
    Ok(0)
}

/// Makes relations ready to be searched.
pub fn finished(mut relations: ByPredicate) -> ByPredicate {
    relations.values_mut().for_each(Relation::finish);
    relations
}

pub fn of_line(
    drawer: &mut Drawer,
    (kind, line): (KindId, LineId),
    population: &Population,
) -> Result<Relation> {
    let mut relation =
        of_lines(drawer, kind, &[line], (population.first, population.size))?.remove(0);
    relation.finish();
    Ok(relation)
}

/// A relation for each line, over `size` nodes from `first` on.
pub fn of_lines(
    drawer: &mut Drawer,
    id: KindId,
    lines: &[LineId],
    (first, size): (Id, u64),
) -> Result<Vec<Relation>> {
    let kind = &drawer.world.program.kinds[id];
    let values_a_node: f64 = lines
        .iter()
        .map(|&line| kind.lines[line].count.mean())
        .sum();
    if values_a_node * size as f64 > MOST_KEPT as f64 {
        return Err(too_much_to_keep(&kind.lines[lines[0]].span));
    }
    let mut all = Vec::from_iter(lines.iter().map(|_| Relation::default()));
    let needs = kind.needs_of(lines.iter().copied());
    let mut record = Record::default();
    for node in (0..size).map(|offset| first.plus(offset)) {
        drawer.fill(id, node, &needs, &mut record)?;
        for (&line, relation) in lines.iter().zip(&mut all) {
            for value in record.values_of(line) {
                let object = identify_value(drawer, &value.drawn, record.text_of(value))?;
                relation.push([node, object], 1);
            }
        }
    }
    Ok(all)
}

pub fn of_edge(drawer: &mut Drawer, id: CommandId, edge: &Edge) -> Result<ByPredicate> {
    let world = drawer.world;
    let span = &world.program.commands[id].span;
    let rows = &world.rows[id];
    let picks: f64 = rows.levels.iter().map(Level::mean_picks).product();
    if rows.head.units as f64 * picks > MOST_KEPT as f64 || rows.born > 20 * MOST_KEPT {
        return Err(too_much_to_keep(span));
    }
    let new_side = match (edge.subject.slot(), edge.object.slot()) {
        (Some(Slot::New(_)), Some(Slot::Column(_))) => Some(SUBJECT),
        (Some(Slot::Column(_)), Some(Slot::New(_))) => Some(OBJECT),
        _ => None,
    };
    let empty = || new_side.map_or_else(Relation::default, Relation::of_runs);
    let mut relations: ByPredicate = edge
        .predicates
        .iter()
        .map(|&predicate| (predicate, empty()))
        .collect();
    // The first child stands for all, unless each draws its predicate.
    let is_by_runs = new_side.is_some() && relations.len() == 1;
    let mut table = Table::default();
    let mut text = Vec::new();
    for unit in 0..rows.head.units {
        let first = rows_of_unit(drawer, id, unit, &mut table)?;
        for (row, number) in table.rows().zip(first..) {
            let instances = rows.instances(number, drawer.worker.cursors.of(id));
            let run = if is_by_runs {
                (instances.end - instances.start).max(1)
            } else {
                1
            };
            for instance in instances.step_by(run as usize) {
                let Some(triple) =
                    Binding::new(world, id, row, instance).triple(edge, drawer, &mut text)?
                else {
                    continue;
                };
                let subject = identify_end(drawer, triple.subject, &text)?;
                let object = identify_end(drawer, triple.object, &text)?;
                let relation = match relations.len() {
                    1 => &mut relations[0],
                    _ => &mut relations[&triple.predicate],
                };
                relation.push([subject, object], run);
                if relation.entries() > MOST_KEPT {
                    return Err(too_much_to_keep(span));
                }
            }
        }
    }
    Ok(relations)
}

#[inline]
fn identify_end(drawer: &mut Drawer, end: Place, text: &[u8]) -> Result<Id> {
    match end {
        Place::Bound(id) => Ok(id),
        Place::Sampled(drawn, range) => identify_value(drawer, &drawn, &text[range]),
    }
}
