//! Lays the output out as passes: walks over something numbered, which blocks and shards divide.
//!
//! Each application of each edge belongs to exactly one step of one pass.

use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::engine::build::{Notes, WIDE};
use crate::engine::id::{Id, Meaning};
use crate::engine::query::InnerQueries;
use crate::engine::rows::head::{Head, Order};
use crate::engine::table::Table;
use crate::engine::world::World;
use crate::program::command::{CommandId, Link};
use crate::program::kind::{IDENTITY, KindId};

/// Small enough to stay in a core's cache, large enough to make scheduling cheap.
const TRIPLES_A_BLOCK: f64 = 6000.0;
/// A step that writes nothing still takes time.
const LEAST_WEIGHT: f64 = 0.25;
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
    Population(NewNodes),
    /// The edges that could not be fused, unit by unit.
    Units(Arc<Source>),
    /// The same where units are too large, by application of the pattern.
    Instances(CommandId),
}

/// The nodes of one member of a `CREATE`, and the later commands whose links leave them.
pub struct NewNodes {
    pub kind: KindId,
    pub first: Id,
    pub command: CommandId,
    pub member: usize,
    pub fused: Vec<Arc<Source>>,
}

/// A command whose edges are to be written. The last pass that holds it frees what it reads.
pub struct Source {
    pub command: CommandId,
    /// Set if its inner clauses are run as loops.
    pub queries: Option<InnerQueries>,
    /// Set if all that it writes for a unit is this link from the unit's node.
    pub link: Option<Link>,
}

impl Pass {
    /// It depends on the plan alone, since block boundaries show in the bytes.
    pub fn block_size(&self) -> u64 {
        (TRIPLES_A_BLOCK / self.weight.max(LEAST_WEIGHT)).max(1.0) as u64
    }

    /// How much work these steps are, in triples.
    pub fn work(&self, steps: &Range<u64>) -> f64 {
        self.weight.max(LEAST_WEIGHT) * (steps.end - steps.start) as f64
    }

    /// The steps of shard `index`, from 1, of `count`.
    pub fn shard(&self, (index, count): (u64, u64)) -> Range<u64> {
        let cut =
            |shards: u64| (u128::from(self.len) * u128::from(shards) / u128::from(count)) as u64;
        cut(index - 1)..cut(index)
    }
}

/// Takes the queries out of the notes.
pub fn lay_out(world: &World, notes: &mut IndexVec<CommandId, Notes>) -> Vec<Pass> {
    let mut passes = Passes {
        world,
        all: Vec::new(),
        by_first_node: FxHashMap::default(),
    };
    passes.add_given_triples();
    for (command, notes) in notes.iter_mut_enumerated() {
        passes.add_new_nodes(command);
        passes.add_other_edges(command, notes);
    }
    passes.all
}

struct Passes<'a> {
    world: &'a World,
    all: Vec<Pass>,
    /// The pass of each population.
    by_first_node: FxHashMap<Id, usize>,
}

impl Passes<'_> {
    fn add_given_triples(&mut self) {
        let program = &self.world.program;
        self.all.push(Pass {
            walk: Walk::Axioms,
            len: program.axioms.len() as u64,
            weight: 1.0,
        });
        for (file, load) in program.loads.iter().enumerate() {
            if load.is_written {
                let len = load.graph.terms.len() as u64;
                let weight = load.graph.facts().len() as f64 / len.max(1) as f64;
                self.all.push(Pass {
                    walk: Walk::Load(file),
                    len,
                    weight,
                });
            }
        }
    }

    fn add_new_nodes(&mut self, id: CommandId) {
        let command = &self.world.program.commands[id];
        let rows = &self.world.rows[id];
        if rows.born == 0 {
            return;
        }
        for (member, kind) in command.created_kinds().enumerate() {
            let own = &self.world.program.kinds[kind];
            let edges = command.edges_from(Some(member)).count();
            let values: f64 = own
                .lines
                .iter()
                .filter(|line| line.is_written || line.predicate == IDENTITY)
                .map(|line| line.count.mean())
                .sum();
            let first = rows.created[member];
            self.by_first_node.insert(first, self.all.len());
            self.all.push(Pass {
                walk: Walk::Population(NewNodes {
                    kind,
                    first,
                    command: id,
                    member,
                    fused: Vec::new(),
                }),
                len: rows.born,
                weight: (own.types.len() + edges) as f64 + values,
            });
        }
    }

    /// The edges that leave no new node.
    fn add_other_edges(&mut self, command: CommandId, notes: &mut Notes) {
        let rows = &self.world.rows[command];
        let queries = notes.queries.take();
        let edges = self.world.program.commands[command]
            .edges_from(None)
            .count() as f64;
        if edges == 0.0 || rows.head.units == 0 {
            return;
        }
        if notes.fan_out > WIDE && queries.is_none() {
            let len = if rows.births.is_some() {
                rows.born
            } else {
                rows.len()
            };
            self.all.push(Pass {
                walk: Walk::Instances(command),
                len,
                weight: edges,
            });
            return;
        }
        let link = only_link(self.world, command).filter(|_| queries.is_none());
        let source = Arc::new(Source {
            command,
            queries,
            link,
        });
        let weight = edges * notes.fan_out;
        let Some(subjects) = subject_populations(self.world, command) else {
            self.all.push(Pass {
                walk: Walk::Units(source),
                len: rows.head.units,
                weight,
            });
            return;
        };
        let hosts: Vec<usize> = subjects
            .iter()
            .map(|first| self.by_first_node[first])
            .collect();
        let nodes: u64 = hosts.iter().map(|&host| self.all[host].len).sum();
        for host in hosts {
            let pass = &mut self.all[host];
            pass.weight += weight * rows.head.units as f64 / nodes as f64;
            let Walk::Population(new_nodes) = &mut pass.walk else {
                unreachable!("only populations have a first node");
            };
            new_nodes.fused.push(source.clone());
        }
    }
}

fn only_link(world: &World, id: CommandId) -> Option<Link> {
    let command = &world.program.commands[id];
    let rows = &world.rows[id];
    let [edge] = Vec::from_iter(command.edges_from(None))[..] else {
        return None;
    };
    let link = edge.plain_link()?;
    (rows.lists_directly(link.object) && command.subject_column == Some(0)).then_some(link)
}

/// The populations of the subjects, by their first nodes, if the units can be found from them.
fn subject_populations(world: &World, command: CommandId) -> Option<Vec<Id>> {
    let head = &world.rows[command].head;
    let column = world.program.commands[command].subject_column?;
    if !head.is_found_by(column) {
        return None;
    }
    match &head.results {
        Some(results) => populations_in(world, command, results, column),
        None => populations_of_class(world, head),
    }
}

fn populations_of_class(world: &World, head: &Head) -> Option<Vec<Id>> {
    let nodes = &head.space.members[0];
    let is_sparse =
        matches!(head.order, Order::Shuffled(_)) && head.units < head.candidates / SPARSEST;
    if is_sparse || nodes.has_listed() {
        return None;
    }
    let mut firsts = Vec::new();
    for (start, span) in nodes.spans() {
        let Meaning::Node(kind, _) = start.meaning() else {
            unreachable!("an extent holds generated nodes");
        };
        let all = world
            .populations
            .of(kind)
            .iter()
            .map(|population| population.first);
        firsts.extend(all.take_while(|first| first.offset_in(start, span).is_some()));
    }
    Some(firsts)
}

fn populations_in(
    world: &World,
    command: CommandId,
    results: &Table,
    column: usize,
) -> Option<Vec<Id>> {
    let mut firsts = Vec::new();
    let mut row = 0;
    while row < results.len() {
        let node = results.row(row)[column];
        let Meaning::Node(kind, _) = node.meaning() else {
            return None;
        };
        if !world.populations.has(kind, node) {
            return None;
        }
        let population = world.populations.containing(kind, node);
        if population.command >= command {
            return None;
        }
        firsts.push(population.first);
        row = results.lower_bound(column, population.end());
    }
    Some(firsts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::build::build;
    use crate::engine::schedule::Scheduler;
    use crate::program::testing::optimized;

    fn walks(command: &str) -> Vec<String> {
        let program = optimized(&format!(
            "CREATE 100 {{ex:A}} CREATE 1e5 {{ex:B}} {command}"
        ));
        let mut built = build(program, &Scheduler::default()).unwrap();
        let describe = |pass: Pass| match pass.walk {
            Walk::Population(nodes) => format!("{} nodes, {} fused", pass.len, nodes.fused.len()),
            Walk::Units(_) => format!("{} units", pass.len),
            Walk::Instances(_) => format!("{} instances", pass.len),
            Walk::Axioms | Walk::Load(_) => unreachable!(),
        };
        lay_out(&built.world, &mut built.notes)
            .into_iter()
            .skip(1)
            .map(describe)
            .collect()
    }

    #[test]
    fn links_go_with_their_subjects_unless_those_are_sparse_picked_or_wide() {
        let fused = walks("FOR EACH {ex:A} FOR 2 {ex:B} CONNECT {ex:A ex:p ex:B}");
        assert_eq!(fused, ["100 nodes, 1 fused", "100000 nodes, 0 fused"]);
        for (command, last) in [
            (
                "FOR 5 {ex:A} FOR 2 {ex:B} CONNECT {ex:A ex:p ex:B}",
                "5 units",
            ),
            (
                "FOR EACH {ex:A} FOR 2 {ex:B} CONNECT {ex:B ex:p ex:A}",
                "100 units",
            ),
            (
                "FOR EACH {ex:A} FOR 20000 {ex:B} CONNECT {ex:A ex:p ex:B}",
                "2000000 instances",
            ),
        ] {
            assert_eq!(walks(command)[2], last);
        }
    }

    #[test]
    fn shards_divide_a_pass_without_gap_or_overlap() {
        let pass = Pass {
            walk: Walk::Axioms,
            len: (1 << 48) - 1,
            weight: 1.0,
        };
        let mut next = 0;
        for index in 1..=1000 {
            let steps = pass.shard((index, 1000));
            assert_eq!(steps.start, next);
            next = steps.end;
        }
        assert_eq!(next, pass.len);
    }
}
