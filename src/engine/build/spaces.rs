//! What the members of a clause range over, at this point of the plan.

use crate::diagnostic::Result;
use crate::engine::relation::{OBJECT, Store};
use crate::engine::rows::nodes::Nodes;
use crate::engine::rows::space::Space;
use crate::engine::world::World;
use crate::program::TYPE;
use crate::program::branches::Chosen;
use crate::program::command::{Clause, Domain};

pub fn space(world: &World, store: &Store, clause: &Clause) -> Result<Space> {
    let members = clause
        .members
        .iter()
        .map(|member| nodes(world, store, &member.domain));
    Space::new(clause, members.collect())
}

fn nodes(world: &World, store: &Store, domain: &Domain) -> Nodes {
    let mut nodes = Nodes::default();
    for (kind, guards) in domain.selections() {
        let populations = world.populations.of(kind);
        let (Some(oldest), Some(newest)) = (populations.first(), populations.last()) else {
            continue;
        };
        let numbers = oldest.first.number()..newest.end().number();
        let choices = &world.program.kinds[kind].choices;
        let chosen = guards.map(|guards| Chosen::offsets(choices, guards, numbers.clone()));
        nodes.add_extent(oldest.first, numbers.end - numbers.start, chosen);
    }
    let mut listed = Vec::new();
    let types = store.get(world.interner.name(TYPE));
    for relation in types.iter().filter(|relation| !relation.is_declared_type) {
        for &class in &domain.asserted {
            relation.others(OBJECT, world.interner.name(class), |node| listed.push(node));
        }
    }
    nodes.add_listed(listed);
    nodes
}
