//! Lays the output out as passes: walks over something numbered, which blocks and shards divide.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::build::{Notes, WIDE};
use super::id::{Id, Meaning};
use super::nested::Nested;
use super::rows::Order;
use super::world::World;
use crate::program::command::Slot;
use crate::program::kind::KindId;
use crate::sample::template::NameId;

/// Small enough to stay in a core's cache, large enough to make scheduling cheap.
const TRIPLES_A_BLOCK: f64 = 6000.0;
/// A fused command asks each subject whether it was picked. If fewer than one in this many are,
/// that costs more than their triples, which are then written on their own.
const SPARSEST: u64 = 8;

pub struct Pass {
    pub walk: Walk,
    pub len: u64,
    /// About how many triples each step writes.
    pub weight: f64,
}

pub enum Walk {
    Axioms,
    /// By subject.
    Load(usize),
    Population {
        kind: KindId,
        first: Id,
        command: usize,
        member: usize,
        fused: Vec<Arc<Source>>,
    },
    /// The edges that could not be fused, unit by unit.
    Units(Arc<Source>),
    /// The same where units are too large, by application of the pattern.
    Instances(usize),
}

/// A command whose edges are to be written. The last pass that holds it frees what it reads.
pub struct Source {
    pub command: usize,
    pub nested: Option<Nested>,
    /// Set if all that it writes for a unit is one predicate from the unit's node to this variable.
    pub link: Option<(NameId, Slot)>,
}

impl Pass {
    /// It depends on the plan alone, since block boundaries show in the bytes.
    pub fn block_size(&self) -> u64 {
        (TRIPLES_A_BLOCK / self.weight.max(0.25)).max(1.0) as u64
    }

    /// The steps of shard `index`, from 1, of `count`.
    pub fn shard(&self, (index, count): (u64, u64)) -> Range<u64> {
        let cut =
            |shards: u64| (u128::from(self.len) * u128::from(shards) / u128::from(count)) as u64;
        cut(index - 1)..cut(index)
    }
}

pub fn lay_out(world: &World, notes: &mut [Notes]) -> Vec<Pass> {
    let program = &world.program;
    let mut passes = vec![Pass {
        walk: Walk::Axioms,
        len: program.axioms.len() as u64,
        weight: 1.0,
    }];
    for (file, load) in program
        .loads
        .iter()
        .enumerate()
        .filter(|(_, load)| load.is_written)
    {
        let len = load.graph.terms.len() as u64;
        passes.push(Pass {
            walk: Walk::Load(file),
            len,
            weight: load.graph.facts().len() as f64 / len.max(1) as f64,
        });
    }
    let mut pass_of = FxHashMap::default();
    for (at, (command, rows)) in program.commands.iter().zip(&world.rows).enumerate() {
        let instances = rows.births.as_ref().map(|births| births.total());
        let kinds = command
            .create
            .iter()
            .flat_map(|create| &create.kinds)
            .zip(&rows.created);
        for (member, (&kind, &first)) in kinds.enumerate().filter(|_| instances != Some(0)) {
            let own = &program.kinds[kind];
            let edges = command
                .edges
                .iter()
                .filter(|edge| edge.new_subject() == Some(member))
                .count();
            let weight = (own.types.len() + edges) as f64
                + own.lines.iter().map(|line| line.count.mean()).sum::<f64>();
            pass_of.insert(first, passes.len());
            passes.push(Pass {
                walk: Walk::Population {
                    kind,
                    first,
                    command: at,
                    member,
                    fused: Vec::new(),
                },
                len: instances.unwrap_or(0),
                weight,
            });
        }
        let edges = command
            .edges
            .iter()
            .filter(|edge| edge.new_subject().is_none())
            .count() as f64;
        let (fan_out, source) = (
            notes[at].fan_out,
            Arc::new(Source {
                command: at,
                link: simple_link(world, at).filter(|_| notes[at].nested.is_none()),
                nested: notes[at].nested.take(),
            }),
        );
        if edges == 0.0 || rows.head.units == 0 {
            continue;
        } else if fan_out > WIDE && source.nested.is_none() {
            passes.push(Pass {
                walk: Walk::Instances(at),
                len: instances.unwrap_or_else(|| rows.len()),
                weight: edges,
            });
        } else if let Some(subjects) = fusable(world, at) {
            let nodes: u64 = subjects
                .iter()
                .map(|first| passes[pass_of[first]].len)
                .sum();
            for first in subjects {
                let pass = &mut passes[pass_of[&first]];
                pass.weight += edges * fan_out * rows.head.units as f64 / nodes as f64;
                if let Walk::Population { fused, .. } = &mut pass.walk {
                    fused.push(source.clone());
                }
            }
        } else {
            passes.push(Pass {
                walk: Walk::Units(source),
                len: rows.head.units,
                weight: edges * fan_out,
            });
        }
    }
    passes
}

fn simple_link(world: &World, at: usize) -> Option<(NameId, Slot)> {
    let (command, rows) = (&world.program.commands[at], &world.rows[at]);
    let mut edges = command
        .edges
        .iter()
        .filter(|edge| edge.new_subject().is_none());
    let (Some(edge), None) = (edges.next(), edges.next()) else {
        return None;
    };
    let (&[predicate], object) = (&edge.predicates[..], edge.object.slot()?) else {
        return None;
    };
    let is_simple = match (object, &rows.levels[..]) {
        (Slot::New(_), []) => true,
        (Slot::Column(1), [level]) => {
            rows.width == 2 && rows.births.is_none() && level.space.members.len() == 1
        }
        _ => false,
    };
    (is_simple && !edge.may_repeat && !edge.may_fail && command.subject_column == Some(0))
        .then_some((predicate, object))
}

/// The populations of the subjects, by their first nodes, if the units can be found from them.
pub fn fusable(world: &World, at: usize) -> Option<Vec<Id>> {
    let (head, column) = (
        &world.rows[at].head,
        world.program.commands[at].subject_column?,
    );
    let Some(results) = &head.results else {
        let is_worth_inverting = match &head.order {
            Order::All => true,
            Order::Shuffled(_, size) => (*size / SPARSEST..=*size).contains(&head.units),
            Order::Drawn(..) => false,
        };
        let [nodes] = &head.space.members[..] else {
            return None;
        };
        return (is_worth_inverting && column == 0 && nodes.listed.is_empty())
            .then(|| nodes.populations(world).collect());
    };
    let (mut firsts, mut row) = (Vec::new(), 0);
    while row < results.len() {
        let node = results.row(row)[head.sorted_by.filter(|&sorted| sorted == column)?];
        let Meaning::Node(kind, _) = node.meaning() else {
            return None;
        };
        let population = world
            .exists(kind, node)
            .then(|| world.population(kind, node))
            .filter(|population| population.command < at)?;
        firsts.push(population.first);
        row = results.lower_bound(column, population.first.plus(population.size));
    }
    Some(firsts)
}
