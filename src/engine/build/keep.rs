//! Fills the relations that later queries read, with the very triples that will be written.

use indexmap::IndexMap;
use oxrdf::vocab::rdfs;
use rustc_hash::FxHashSet;

use crate::diagnostic::Result;
use crate::engine::draw::edges::{Binding, Place};
use crate::engine::draw::naming::{identify, identify_value};
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::interner::loaded_term;
use crate::engine::record::Record;
use crate::engine::relation::{OBJECT, Origin, Relation, SUBJECT, Store};
use crate::engine::rows::level::Level;
use crate::engine::table::{MOST_KEPT, Table, too_much_to_keep};
use crate::engine::world::World;
use crate::program::TYPE;
use crate::program::command::{CommandId, Create, Edge, Reads, Slot};
use crate::program::kind::LineId;
use crate::rdf::terms::TermId;
use crate::sample::template::NameId;

struct Kept {
    predicate: NameId,
    relation: Relation,
    origin: Origin,
}

/// The subclass axioms and the loaded files.
pub fn given_triples(drawer: &mut Drawer) -> Result<Store> {
    let world = drawer.world;
    let read = predicates_read(world);
    let mut relations: IndexMap<Id, Relation> = IndexMap::new();
    let subclass = relations
        .entry(identify(drawer, rdfs::SUB_CLASS_OF.into())?)
        .or_default();
    for &(class, above) in &world.program.axioms {
        subclass.push([world.interner.name(class), world.interner.name(above)], 1);
    }
    for (file, load) in world.program.loads.iter().enumerate() {
        let mut ids = vec![Id::UNBOUND; load.graph.terms.len()];
        let mut id = |term: TermId| -> Result<Id> {
            if ids[term as usize] == Id::UNBOUND {
                ids[term as usize] = identify(drawer, loaded_term(file, &load.graph.terms[term]))?;
            }
            Ok(ids[term as usize])
        };
        for &[subject, predicate, object] in load.graph.facts() {
            let predicate = id(predicate)?;
            if read.as_ref().is_none_or(|read| read.contains(&predicate)) {
                relations
                    .entry(predicate)
                    .or_default()
                    .push([id(subject)?, id(object)?], 1);
            }
        }
    }
    let mut store = Store::default();
    for (predicate, relation) in relations {
        store.add(predicate, relation, None);
    }
    Ok(store)
}

/// `None` for all.
fn predicates_read(world: &World) -> Option<FxHashSet<Id>> {
    let mut read = FxHashSet::default();
    for command in &world.program.commands {
        let Reads::Only(predicates) = &command.reads else {
            return None;
        };
        read.extend(predicates.iter().map(|&name| world.interner.name(name)));
    }
    Some(read)
}

/// Adds what a command made and a later one reads. Returns the bytes that it takes.
pub fn made_triples(drawer: &mut Drawer, id: CommandId, store: &mut Store) -> Result<u64> {
    let world = drawer.world;
    let command = &world.program.commands[id];
    let mut all = Vec::new();
    if let Some(create) = &command.create
        && world.rows[id].born() > 0
    {
        for member in 0..create.kinds.len() {
            all.extend(types(world, id, create, member));
            all.extend(values(drawer, id, create, member)?);
        }
    }
    for edge in command.edges.iter().filter(|edge| edge.is_kept) {
        all.extend(links(drawer, id, edge)?);
    }
    let mut bytes = 0;
    for Kept {
        predicate,
        relation,
        origin,
    } in all
    {
        bytes += store.add(
            world.interner.name(predicate),
            relation,
            Some((command.statement, origin)),
        );
    }
    Ok(bytes)
}

fn types(world: &World, id: CommandId, create: &Create, member: usize) -> Vec<Kept> {
    if !create.kept.contains(&TYPE) {
        return Vec::new();
    }
    let rows = &world.rows[id];
    let classes = world.program.kinds[create.kinds[member]].types.iter();
    let kept = |(nth, &class)| Kept {
        predicate: TYPE,
        relation: Relation::of_type(
            rows.created[member],
            rows.born(),
            world.interner.name(class),
        ),
        origin: Origin::Type(member, nth),
    };
    classes.enumerate().map(kept).collect()
}

fn values(drawer: &mut Drawer, id: CommandId, create: &Create, member: usize) -> Result<Vec<Kept>> {
    let world = drawer.world;
    let kind = &world.program.kinds[create.kinds[member]];
    let lines: Vec<LineId> = create
        .kept
        .iter()
        .flat_map(|&predicate| kind.lines_of(predicate))
        .collect();
    if lines.is_empty() {
        return Ok(Vec::new());
    }
    let rows = &world.rows[id];
    let values_a_node: f64 = lines
        .iter()
        .map(|&line| kind.lines[line].count.mean())
        .sum();
    if values_a_node * rows.born() as f64 > MOST_KEPT as f64 {
        return Err(too_much_to_keep(&create.span));
    }
    let empty = |&line: &LineId| Kept {
        predicate: kind.lines[line].predicate,
        relation: Relation::default(),
        origin: Origin::Line(member, line),
    };
    let mut all: Vec<Kept> = lines.iter().map(empty).collect();
    let needs = kind.needs_of(lines.iter().copied());
    let mut record = Record::default();
    for instance in 0..rows.born() {
        let node = rows.created[member].plus(instance);
        drawer.fill(create.kinds[member], node, &needs, &mut record)?;
        for (&line, kept) in lines.iter().zip(&mut all) {
            for value in record.values_of(line) {
                let object = identify_value(drawer, &value.drawn, record.text_of(value))?;
                kept.relation.push([node, object], 1);
            }
        }
    }
    Ok(all)
}

fn links(drawer: &mut Drawer, id: CommandId, edge: &Edge) -> Result<Vec<Kept>> {
    let world = drawer.world;
    let span = &world.program.commands[id].span;
    let rows = &world.rows[id];
    let picks: f64 = rows.levels.iter().map(Level::mean_picks).product();
    if rows.head.units as f64 * picks > MOST_KEPT as f64 || rows.born() > 20 * MOST_KEPT {
        return Err(too_much_to_keep(span));
    }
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
    // The first child stands for all, unless each draws its predicate.
    let is_by_runs = new_side.is_some() && relations.len() == 1;
    let mut table = Table::default();
    let mut text = Vec::new();
    for unit in 0..rows.head.units {
        table.reset(rows.width);
        let first = rows.of_unit(unit, drawer.worker.cursors.of(id), &mut table);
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
    let kept = |(predicate, relation)| Kept {
        predicate,
        relation,
        origin: Origin::Edge(edge.position),
    };
    Ok(relations.into_iter().map(kept).collect())
}

#[inline]
fn identify_end(drawer: &mut Drawer, end: Place, text: &[u8]) -> Result<Id> {
    match end {
        Place::Bound(id) => Ok(id),
        Place::Sampled(drawn, range) => identify_value(drawer, &drawn, &text[range]),
    }
}
