//! `GRAPH` and `LOCALE`, which a node without its own takes from the node that it was created for.
//!
//! That is the first variable of the creating row whose kind can have the setting.

use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::id::{Id, Meaning};
use crate::engine::world::World;
use crate::program::kind::{KindId, LOCALE};
use crate::sample::template::NameId;
use crate::sample::value::Drawn;

/// Appends the setting's value for a node. `None` if neither it nor a creator has one.
pub fn inherited(
    drawer: &mut Drawer,
    node: Id,
    setting: NameId,
    out: &mut Vec<u8>,
) -> Result<Option<Drawn>> {
    let start = out.len();
    let mut holder = node;
    // The farthest node so far that has the plan's `LOCALE`, for when no creator has any.
    let mut with_default = None;
    let mut drawn = loop {
        let Some(kind) = kind_with(drawer.world, holder, setting) else {
            return Ok(None);
        };
        if let Some(remembered) = drawer.worker.memory.recall(holder, setting) {
            break remembered.write(out);
        }
        let own = &drawer.world.program.kinds[kind];
        if setting == LOCALE && own.has_default_locale {
            with_default = Some(holder);
        } else if own.lines_of(setting).next().is_some() {
            break drawer.first_value(holder, setting, out)?;
        }
        match creator(drawer, kind, holder, setting) {
            Some(creator) => holder = creator,
            None => break None,
        }
    };
    if let (None, Some(holder)) = (drawn, with_default) {
        drawn = drawer.first_value(holder, setting, out)?;
    }
    if holder != node {
        // The next generation of a long chain then takes one step.
        drawer
            .worker
            .memory
            .keep(node, setting, drawn, &out[start..]);
    }
    Ok(drawn)
}

/// The kind of a generated node, if it can have the setting.
fn kind_with(world: &World, node: Id, setting: NameId) -> Option<KindId> {
    let Meaning::Node(kind, _) = node.meaning() else {
        return None;
    };
    (world.program.kinds[kind].settings.contains(&setting) && world.populations.has(kind, node))
        .then_some(kind)
}

fn creator(drawer: &mut Drawer, kind: KindId, node: Id, setting: NameId) -> Option<Id> {
    let world = drawer.world;
    let population = world.populations.containing(kind, node);
    let rows = &world.rows[population.command];
    let cursor = drawer.worker.cursors.of(population.command);
    let family = rows.family(population.instance(node), cursor);
    let mut bound = rows.row(family.parent, cursor).iter().copied();
    bound.find(|&bound| kind_with(world, bound, setting).is_some())
}
