//! Fills the relations that later queries read, with the very triples that will be written.

use indexmap::IndexMap;
use oxrdf::vocab::rdfs;
use rustc_hash::FxHashSet;

use crate::diagnostic::Result;
use crate::engine::draw::naming::identify;
use crate::engine::draw::relations;
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::interner::loaded_term;
use crate::engine::relation::{Origin, Relation, Store};
use crate::engine::world::World;
use crate::program::command::{CommandId, Reads, Slot};
use crate::program::kind::{Kind, LineId};
use crate::program::path::Step;
use crate::program::{Program, TYPE};
use crate::rdf::terms::TermId;
use crate::sample::template::{NameId, Reference};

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

/// Some of the triples of a command.
pub struct Part {
    pub command: CommandId,
    pub predicates: Vec<NameId>,
    source: Source,
}

enum Source {
    /// Of a member of `CREATE`.
    Types(usize),
    Lines(usize, Vec<LineId>),
    Edge(usize),
}

/// What a command made and a later one reads.
pub fn parts(world: &World, id: CommandId) -> Vec<Part> {
    let command = &world.program.commands[id];
    let part = |predicates, source| Part {
        command: id,
        predicates,
        source,
    };
    let mut parts = Vec::new();
    if let Some(create) = command.create.as_ref().filter(|_| world.rows[id].born > 0) {
        for (member, &kind) in create.kinds.iter().enumerate() {
            if create.kept.contains(&TYPE) {
                parts.push(part(vec![TYPE], Source::Types(member)));
            }
            let kind = &world.program.kinds[kind];
            let lines = create
                .kept
                .iter()
                .flat_map(|&predicate| kind.lines_of(predicate));
            let (waiting, ready): (Vec<LineId>, _) =
                lines.partition(|&line| line_may_wait(&world.program, kind, line));
            let groups = [ready]
                .into_iter()
                .chain(waiting.into_iter().map(|line| vec![line]));
            for lines in groups.filter(|lines| !lines.is_empty()) {
                let predicates = lines
                    .iter()
                    .map(|&line| kind.lines[line].predicate)
                    .collect();
                parts.push(part(predicates, Source::Lines(member, lines)));
            }
        }
    }
    for edge in command.edges.iter().filter(|edge| edge.is_kept) {
        parts.push(part(edge.predicates.clone(), Source::Edge(edge.position)));
    }
    parts
}

/// Whether what a path gives may depend on later commands.
fn has_growing_paths(program: &Program) -> bool {
    program
        .paths
        .iter()
        .flat_map(|path| &path.steps)
        .any(Step::grows)
}

fn line_may_wait(program: &Program, kind: &Kind, line: LineId) -> bool {
    let reads_other_nodes = |&needed: &LineId| {
        kind.lines[needed]
            .references
            .iter()
            .any(|reference| matches!(reference, Reference::Along(_) | Reference::Previous(_)))
    };
    kind.lines[line].needs.iter().any(reads_other_nodes) && has_growing_paths(program)
}

impl Part {
    /// Whether it is best drawn as late as can be: just before a command reads it.
    pub fn waits(&self, program: &Program) -> bool {
        let command = &program.commands[self.command];
        match &self.source {
            Source::Types(_) => false,
            Source::Lines(member, lines) => line_may_wait(
                program,
                &program.kinds[command.kinds_in(Slot::New(*member))[0]],
                lines[0],
            ),
            Source::Edge(position) => {
                !command.edges[*position].paths.is_empty() && has_growing_paths(program)
            }
        }
    }

    /// Returns the bytes that it takes.
    pub fn keep(self, drawer: &mut Drawer, store: &mut Store) -> Result<u64> {
        let world = drawer.world;
        let command = &world.program.commands[self.command];
        let rows = &world.rows[self.command];
        let all = match self.source {
            Source::Types(member) => types(world, self.command, member),
            Source::Lines(member, lines) => {
                let kind = command.kinds_in(Slot::New(member))[0];
                let relations =
                    relations::of_lines(drawer, kind, &lines, (rows.created[member], rows.born))?;
                let kept = |((line, predicate), relation)| Kept {
                    predicate,
                    relation,
                    origin: Origin::Line(member, line),
                };
                lines
                    .into_iter()
                    .zip(self.predicates)
                    .zip(relations)
                    .map(kept)
                    .collect()
            }
            Source::Edge(position) => {
                let kept = |(predicate, relation)| Kept {
                    predicate,
                    relation,
                    origin: Origin::Edge(position),
                };
                relations::of_edge(drawer, self.command, &command.edges[position])?
                    .into_iter()
                    .map(kept)
                    .collect()
            }
        };
        let add = |kept: Kept| {
            store.add(
                world.interner.name(kept.predicate),
                kept.relation,
                Some((command.statement, kept.origin)),
            )
        };
        Ok(all.into_iter().map(add).sum())
    }
}

fn types(world: &World, id: CommandId, member: usize) -> Vec<Kept> {
    let kind = world.program.commands[id].kinds_in(Slot::New(member))[0];
    let rows = &world.rows[id];
    let classes = world.program.kinds[kind].types.iter();
    let kept = |(nth, &class)| Kept {
        predicate: TYPE,
        relation: Relation::of_type(rows.created[member], rows.born, world.interner.name(class)),
        origin: Origin::Type(member, nth),
    };
    classes.enumerate().map(kept).collect()
}
