//! The first phase: goes through the commands and settles which nodes and rows exist.
//!
//! It writes nothing. Without a `WHERE` its cost hardly grows with the scale.

mod births;
mod keep;
mod settle;
mod spaces;

use std::sync::OnceLock;
use std::time::Instant;

use index_vec::IndexVec;

use super::draw::values::Drawer;
use super::relation::Store;
use super::schedule::Scheduler;
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::Result;
use crate::program::Program;
use crate::program::command::{CommandId, Reads};
use births::Births;
use settle::Settler;
pub use settle::{Notes, WIDE};

pub struct Built {
    pub world: World,
    pub notes: IndexVec<CommandId, Notes>,
    /// For their tallies.
    pub workers: Vec<Worker>,
}

pub fn build(program: Program, scheduler: &Scheduler) -> Result<Built> {
    let mut births = Births::new(&program);
    let mut world = World::new(program);
    let mut worker = Worker::default();
    let mut helpers = Vec::new();
    let mut store = keep::given_triples(&mut Drawer::new(&world, &mut worker))?;
    let mut notes: IndexVec<CommandId, Notes> = IndexVec::new();
    let mut waiting: Vec<keep::Part> = Vec::new();
    for id in world.program.commands.indices() {
        let started = Instant::now();
        let reads = &world.program.commands[id].reads;
        for part in waiting.extract_if(.., |part| {
            part.predicates
                .iter()
                .any(|&predicate| reads.includes(predicate))
        }) {
            let maker = part.command;
            notes[maker].kept_bytes +=
                part.keep(&mut Drawer::new(&world, &mut worker), &mut store)?;
        }
        let settler = Settler {
            store: &visible_to(id, &world, &store),
            drawer: Drawer::new(&world, &mut worker),
            command: id,
            scheduler,
            helpers: &mut helpers,
            siblings: births.siblings(&world.program, id),
        };
        let (mut rows, mut own_notes) = settler.settle()?;
        rows.births = births::counts(&mut Drawer::new(&world, &mut worker), id, &rows)?;
        births.create(&mut world, id, &mut rows)?;
        rows.indexes
            .resize_with(world.program.commands[id].edges.len(), OnceLock::new);
        world.rows.push(rows);
        for &predicate in &world.program.commands[id].drops {
            store.remove(world.interner.name(predicate));
        }
        for part in keep::parts(&world, id) {
            if part.waits(&world.program) {
                waiting.push(part);
            } else {
                own_notes.kept_bytes +=
                    part.keep(&mut Drawer::new(&world, &mut worker), &mut store)?;
            }
        }
        notes.push(own_notes);
        worker.tallies.commands.of(id).time += started.elapsed();
    }
    helpers.push(worker);
    Ok(Built {
        world,
        notes,
        workers: helpers,
    })
}

fn visible_to(command: CommandId, world: &World, store: &Store) -> Store {
    match &world.program.commands[command].reads {
        Reads::Only(predicates) => store.only(
            predicates
                .iter()
                .map(|&predicate| world.interner.name(predicate)),
        ),
        Reads::Everything => store.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::id::Id;
    use crate::engine::rows::Cursor;
    use crate::engine::table::Table;
    use crate::program::testing::optimized;

    fn built(text: &str) -> Built {
        build(optimized(text), &Scheduler::default()).unwrap()
    }

    #[test]
    fn a_row_is_the_same_from_its_unit_and_from_a_node_that_it_made() {
        let built = built(
            "CREATE 30 {ex:A} CREATE 7 {ex:B}
             FOR 20 {ex:A} FOR 0-3 {ex:B ?b} FOR 1-2 WITH EVEN SPREAD {ex:B ?c} CREATE 0-2 {ex:C}",
        );
        let rows = &built.world.rows[2];
        let mut table = Table::new(3);
        for unit in 0..rows.head.units {
            rows.of_unit(unit, &mut Cursor::default(), &mut table);
        }
        assert_eq!(table.len() as u64, rows.len());
        assert!(rows.born > 20);
        for instance in 0..rows.born {
            let cursor = &mut Cursor::default();
            let number = rows.family(instance, cursor).parent;
            assert_eq!(rows.row(number, cursor), table.row(number as usize));
        }
    }

    #[test]
    fn a_billion_nodes_are_settled_without_a_table() {
        let built =
            built("CREATE 1e9 {ex:A} FOR EACH {ex:A} CREATE 1-3 {ex:B} CONNECT {ex:B ex:of ex:A}");
        assert!(
            built
                .notes
                .iter()
                .all(|notes| notes.kept_bytes + notes.stored_bytes == 0)
        );
        assert!(built.world.rows[1].born.abs_diff(2_000_000_000) < 150_000);
    }

    #[test]
    fn rows_under_a_query_are_stored_only_if_they_create() {
        let start = "CLASS ex:A { ex:n 1 int(1, 2) } CREATE 9 {ex:A} FOR EACH {ex:A ?a} FOR 1 {ex:A ?b} WHERE {?b ex:n 1}";
        let linking = built(&format!("{start} CONNECT {{?a ex:p ?b}}"));
        assert!(linking.notes[1].queries.is_some() && !linking.notes[1].is_stored);
        let creating = built(&format!("{start} CREATE 1 {{ex:B}}"));
        assert_eq!(
            creating.notes[1].stored_bytes,
            9 * 2 * size_of::<Id>() as u64
        );
    }
}
