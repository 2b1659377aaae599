//! Fills the relations that later queries read.

use indexmap::IndexMap;
use oxrdf::vocab::rdfs;
use rustc_hash::FxHashSet;

use super::build::Builder;
use super::edges::{Binding, Place};
use super::id::{Id, Table};
use super::nested::too_much_to_keep;
use super::relation::{MOST_KEPT, OBJECT, Origin, Relation, SUBJECT};
use super::values::Record;
use super::worker::Worker;
use super::world::{World, loaded_term};
use crate::diagnostic::Result;
use crate::program::TYPE;
use crate::program::command::{Edge, Slot};
use crate::sample::offsets::Offsets;
use crate::sample::template::NameId;
use crate::sample::value::Drawn;

impl Builder<'_> {
    /// The subclass axioms and the loaded files.
    pub(super) fn keep_given_triples(&mut self) -> Result<()> {
        let (world, worker) = (&self.world, &mut self.worker);
        let reads: Option<Vec<&Vec<NameId>>> = world
            .program
            .commands
            .iter()
            .map(|command| command.reads.as_ref())
            .collect();
        let reads: Option<FxHashSet<Id>> = reads.map(|reads| {
            reads
                .into_iter()
                .flatten()
                .map(|&name| world.name(name))
                .collect()
        });
        let mut relations: IndexMap<Id, Relation> = IndexMap::new();
        let subclass = relations
            .entry(world.identify(rdfs::SUB_CLASS_OF.into(), worker)?)
            .or_default();
        world
            .program
            .axioms
            .iter()
            .for_each(|&(class, above)| subclass.push([world.name(class), world.name(above)], 1));
        for (file, load) in world.program.loads.iter().enumerate() {
            let mut ids = vec![Id::UNBOUND; load.graph.terms.len()];
            let mut id = |term: u32| -> Result<Id> {
                if ids[term as usize] == Id::UNBOUND {
                    ids[term as usize] =
                        world.identify(loaded_term(file, &load.graph.terms[term]), worker)?;
                }
                Ok(ids[term as usize])
            };
            for &[subject, predicate, object] in load.graph.facts() {
                let predicate = id(predicate)?;
                if reads
                    .as_ref()
                    .is_none_or(|reads| reads.contains(&predicate))
                {
                    relations
                        .entry(predicate)
                        .or_default()
                        .push([id(subject)?, id(object)?], 1);
                }
            }
        }
        for (predicate, relation) in relations {
            self.store.add(predicate, relation, None);
        }
        Ok(())
    }

    /// Returns the bytes kept.
    pub(super) fn keep(&mut self, at: usize) -> Result<u64> {
        let mut relations = kept_values(&self.world, at, &mut self.worker)?;
        let command = &self.world.program.commands[at];
        for (nth, edge) in command
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.is_kept)
        {
            let kept = kept_edge(&self.world, at, edge, &mut self.worker)?;
            relations.extend(
                kept.into_iter()
                    .map(|(predicate, relation)| (predicate, relation, Origin::Edge(nth))),
            );
        }
        let add = |(predicate, relation, origin)| {
            self.store.add(
                self.world.name(predicate),
                relation,
                Some((command.statement, origin)),
            )
        };
        Ok(relations.into_iter().map(add).sum())
    }
}

fn identify(world: &World, drawn: &Drawn, text: &[u8], worker: &mut Worker) -> Result<Id> {
    world.identify(
        world.program.tables.forms[drawn.form as usize].term(text),
        worker,
    )
}

fn kept_values(
    world: &World,
    at: usize,
    worker: &mut Worker,
) -> Result<Vec<(NameId, Relation, Origin)>> {
    let (rows, mut relations, mut record) = (&world.rows[at], Vec::new(), Record::default());
    let size = rows.births.as_ref().map_or(0, Offsets::total);
    let Some(create) = world.program.commands[at]
        .create
        .as_ref()
        .filter(|_| size > 0)
    else {
        return Ok(relations);
    };
    for (member, (&kind_id, &first)) in create.kinds.iter().zip(&rows.created).enumerate() {
        let kind = &world.program.kinds[kind_id];
        if create.kept.contains(&TYPE) {
            relations.extend(kind.types.iter().enumerate().map(|(nth, &class)| {
                (
                    TYPE,
                    Relation::of_type(first, size, world.name(class)),
                    Origin::Type(member, nth),
                )
            }));
        }
        let lines = create
            .kept
            .iter()
            .flat_map(|&predicate| kind.lines_of(predicate));
        let mut kept: Vec<(usize, Relation)> = lines
            .clone()
            .map(|line| (line, Relation::default()))
            .collect();
        if kept
            .iter()
            .map(|(line, _)| kind.lines[*line].count.mean())
            .sum::<f64>()
            * size as f64
            > MOST_KEPT as f64
        {
            return Err(too_much_to_keep(&create.span));
        }
        let needs = kind.needs_of(lines);
        for node in (0..if kept.is_empty() { 0 } else { size }).map(|offset| first.plus(offset)) {
            world.fill(kind_id, node, &needs, &mut record, worker)?;
            for (line, relation) in &mut kept {
                for value in record.values(*line) {
                    relation.push(
                        [
                            node,
                            identify(world, &value.drawn, record.text_of(value), worker)?,
                        ],
                        1,
                    );
                }
            }
        }
        relations.extend(kept.into_iter().map(|(line, relation)| {
            (
                kind.lines[line].predicate,
                relation,
                Origin::Line(member, line),
            )
        }));
    }
    Ok(relations)
}

fn kept_edge(
    world: &World,
    at: usize,
    edge: &Edge,
    worker: &mut Worker,
) -> Result<IndexMap<NameId, Relation>> {
    let (command, rows) = (&world.program.commands[at], &world.rows[at]);
    let new_side = match (edge.subject.slot(), edge.object.slot()) {
        (Some(Slot::New(_)), Some(Slot::Column(_))) => Some(SUBJECT),
        (Some(Slot::Column(_)), Some(Slot::New(_))) => Some(OBJECT),
        _ => None,
    };
    let empty = || new_side.map_or_else(Relation::default, Relation::of_runs);
    let mut relations: IndexMap<NameId, Relation> = edge
        .predicates
        .iter()
        .map(|&predicate| (predicate, empty()))
        .collect();
    let picks: f64 = rows
        .levels
        .iter()
        .map(|level| level.counts.count.mean().min(level.counts.most as f64))
        .product();
    if rows.head.units as f64 * picks > MOST_KEPT as f64
        || rows
            .births
            .as_ref()
            .is_some_and(|births| births.total() > 20 * MOST_KEPT)
    {
        return Err(too_much_to_keep(&command.span));
    }
    let (mut table, mut text) = (Table::default(), Vec::new());
    for unit in 0..rows.head.units {
        table.reset(rows.width);
        let first = rows.of_unit(unit, worker.cursors.of(at), &mut table);
        for (row, number) in table.rows().zip(first..) {
            let instances = rows.instances(number, worker.cursors.of(at));
            // The first child stands for all, unless each draws its predicate.
            let run = match new_side.is_some() && relations.len() == 1 {
                true => (instances.end - instances.start).max(1),
                false => 1,
            };
            for instance in instances.step_by(run as usize) {
                let Some((subject, predicate, object)) = Binding {
                    at,
                    command,
                    rows,
                    row,
                    instance,
                }
                .triple(edge, world, worker, &mut text)?
                else {
                    continue;
                };
                let mut id = |place| match place {
                    Place::Bound(id) => Ok(id),
                    Place::Sampled(drawn, range) => identify(world, &drawn, &text[range], worker),
                };
                let relation = if relations.len() == 1 {
                    &mut relations[0]
                } else {
                    &mut relations[&predicate]
                };
                relation.push([id(subject)?, id(object)?], run);
                if relation.entries() > MOST_KEPT {
                    return Err(too_much_to_keep(&command.span));
                }
            }
        }
    }
    Ok(relations)
}
