//! `previous`: the value on the node that the same row created just before.
//!
//! Nodes that are drawn in order hand their values on. A thread that starts within a series, or
//! skips a part of it, first draws what it has missed.

use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::id::Id;
use crate::engine::record::Record;
use crate::program::kind::{KindId, LineId};
use crate::sample::template::NameId;
use crate::sample::value::Drawn;

/// Remembers what later nodes of the kind will read. `record` has these lines of the node.
pub fn hand_on(drawer: &mut Drawer, (id, node): (KindId, Id), lines: &[LineId], record: &Record) {
    let kind = &drawer.world.program.kinds[id];
    let is_drawn = |predicate| kind.lines_of(predicate).all(|line| lines.contains(&line));
    for &predicate in kind
        .recalled
        .iter()
        .filter(|&&predicate| is_drawn(predicate))
    {
        drawer.worker.memory.remember(node, predicate, record);
    }
    for (place, &predicate) in kind.carried.iter().enumerate() {
        if is_drawn(predicate) {
            drawer
                .worker
                .carries
                .of(id)
                .remember(place, node, predicate, record);
        }
    }
}

pub fn previous(
    drawer: &mut Drawer,
    (id, node): (KindId, Id),
    predicate: NameId,
    out: &mut Vec<u8>,
) -> Result<Option<Drawn>> {
    let world = drawer.world;
    let population = world.populations.containing(id, node);
    let instance = population.instance(node);
    let family = world.rows[population.command]
        .family(instance, drawer.worker.cursors.of(population.command));
    if instance == family.children.start {
        return Ok(None);
    }
    let elder = population.first.plus(instance - 1);
    let carried = &world.program.kinds[id].carried;
    let place = carried
        .iter()
        .position(|&it| it == predicate)
        .expect("lowering lists what previous() reads");
    if drawer.worker.carries.of(id).recall(place, elder).is_none() {
        catch_up(
            drawer,
            id,
            population.first.plus(family.children.start),
            elder,
        )?;
    }
    let remembered = drawer
        .worker
        .carries
        .of(id)
        .recall(place, elder)
        .expect("it was drawn last");
    Ok(remembered.write(out))
}

/// Draws the carried values of a series that starts with `eldest`, up to `last`.
#[cold]
fn catch_up(drawer: &mut Drawer, id: KindId, eldest: Id, last: Id) -> Result<()> {
    let kind = &drawer.world.program.kinds[id];
    let known = drawer
        .worker
        .carries
        .of(id)
        .latest_in(eldest..last, kind.carried.len());
    let needs = kind.needs_of(
        kind.carried
            .iter()
            .flat_map(|&predicate| kind.lines_of(predicate)),
    );
    let mut record = drawer.worker.records.pop().unwrap_or_default();
    let mut node = known.map_or(eldest, |known| known.plus(1));
    while node <= last {
        drawer.fill(id, node, &needs, &mut record)?;
        node = node.plus(1);
    }
    drawer.worker.records.push(record);
    Ok(())
}
