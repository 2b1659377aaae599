//! What the members of a clause range over, at this point of the plan.

use crate::diagnostic::Result;
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::record::Record;
use crate::engine::relation::{OBJECT, Store};
use crate::engine::rows::head::Head;
use crate::engine::rows::lineage::{Lineage, Tree};
use crate::engine::rows::nodes::Nodes;
use crate::engine::rows::space::Space;
use crate::engine::table::{MOST_KEPT, too_much_to_keep};
use crate::program::TYPE;
use crate::program::branches::{Chosen, Guard};
use crate::program::command::{Clause, Domain};
use crate::program::kind::KindId;

pub fn space(drawer: &mut Drawer, store: &Store, clause: &Clause) -> Result<Space> {
    let members = clause
        .members
        .iter()
        .map(|member| nodes(drawer, store, &member.domain));
    Space::new(clause, members.collect::<Result<_>>()?)
}

/// The same for a clause that is run as a loop, under this head.
pub fn inner_space(
    drawer: &mut Drawer,
    store: &Store,
    clause: &Clause,
    head: &Head,
) -> Result<Space> {
    let mut space = space(drawer, store, clause)?;
    let Some(before) = &clause.shaping.before else {
        return Ok(space);
    };
    let nodes = &space.members[0];
    let populations = &drawer.world.populations;
    let mut lineage = Lineage::new(nodes, populations);
    if before.is_tree() {
        // The candidates that are older than all children are roots: the posts of a thread.
        let children = head
            .space
            .members
            .first()
            .filter(|children| before.column == 0 && children.len() > 0);
        let roots = children.map_or(1, |children| {
            lineage.earlier_than(children.nth(0), nodes, populations)
        });
        lineage.tree = Some(Tree::new(
            before,
            clause.key.named("tree"),
            nodes.len(),
            roots,
        ));
    }
    space.lineage = Some(lineage);
    Ok(space)
}

fn nodes(drawer: &mut Drawer, store: &Store, domain: &Domain) -> Result<Nodes> {
    let world = drawer.world;
    let mut listed = Vec::new();
    let mut nodes = Nodes::default();
    for (kind, guards) in domain.selections() {
        let populations = world.populations.of(kind);
        let (Some(oldest), Some(newest)) = (populations.first(), populations.last()) else {
            continue;
        };
        let numbers = oldest.first.number()..newest.end().number();
        let choices = &world.program.kinds[kind].choices;
        if let Some(guards) = guards
            .as_ref()
            .filter(|guards| guards.iter().any(|guard| guard.is_computed(choices)))
        {
            list_by_values(drawer, kind, guards, &mut listed)?;
            continue;
        }
        let chosen = guards.map(|guards| Chosen::offsets(choices, guards, numbers.clone()));
        nodes.add_extent(oldest.first, numbers.end - numbers.start, chosen);
    }
    let types = store.get(world.interner.name(TYPE));
    for relation in types.iter().filter(|relation| !relation.is_declared_type) {
        for &class in &domain.asserted {
            relation.others(OBJECT, world.interner.name(class), |node| listed.push(node));
        }
    }
    nodes.add_listed(listed);
    Ok(nodes)
}

/// Adds the nodes of a kind for which one of the guards holds, by drawing their branches.
fn list_by_values(
    drawer: &mut Drawer,
    id: KindId,
    guards: &[Guard],
    listed: &mut Vec<Id>,
) -> Result<()> {
    let world = drawer.world;
    let kind = &world.program.kinds[id];
    let choices = Vec::from_iter(
        guards
            .iter()
            .flat_map(|guard| guard.chain(&kind.choices))
            .map(|guard| guard.choice),
    );
    let deciding = kind.lines.indices().filter(|&line| {
        kind.lines[line]
            .chooses
            .is_some_and(|choice| choices.contains(&choice))
    });
    let needs = kind.needs_of(deciding);
    let mut record = Record::default();
    for population in world.populations.of(id) {
        if population.size > MOST_KEPT {
            return Err(too_much_to_keep(&kind.span));
        }
        for node in population.nodes() {
            drawer.fill(id, node, &needs, &mut record)?;
            if guards.iter().any(|&guard| record.has_taken(Some(guard))) {
                listed.push(node);
            }
        }
    }
    Ok(())
}
