//! What a `FOR` ranges over, indexed without being listed.

use super::id::{Id, Table};
use super::relation::{OBJECT, Store};
use super::world::World;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::TYPE;
use crate::program::branches::Chosen;
use crate::program::command::{Clause, Domain};
use crate::program::kind::KindId;
use crate::sample::offsets::Offsets;

/// The nodes of a class at one point of the plan, in a fixed order.
pub struct Nodes {
    extents: Vec<Extent>,
    /// After the extents: nodes that were given the class some other way. Sorted.
    pub listed: Vec<Id>,
    in_extents: u64,
}

/// The nodes of a kind so far, or those of them that took certain branches.
struct Extent {
    kind: KindId,
    first: Id,
    span: u64,
    /// Counts 1 for a node that belongs and 0 for one that does not.
    chosen: Option<Offsets>,
    before: u64,
}

impl Nodes {
    pub fn new(world: &World, store: &Store, domain: &Domain) -> Self {
        let mut nodes = Self {
            extents: Vec::new(),
            listed: Vec::new(),
            in_extents: 0,
        };
        for (kind, guards) in domain.selections() {
            let populations = &world.populations[kind];
            let (Some(first), Some(last)) = (populations.first(), populations.last()) else {
                continue;
            };
            let numbers = first.first.number()..last.first.number() + last.size;
            let span = numbers.end - numbers.start;
            let chosen = guards
                .map(|guards| Chosen::offsets(&world.program.kinds[kind].choices, guards, numbers));
            let size = chosen.as_ref().map_or(span, Offsets::total);
            if size > 0 {
                nodes.extents.push(Extent {
                    kind,
                    first: first.first,
                    span,
                    chosen,
                    before: nodes.in_extents,
                });
                nodes.in_extents += size;
            }
        }
        let mut listed = Vec::new();
        for relation in store
            .get(world.name(TYPE))
            .iter()
            .filter(|relation| !relation.is_declared_type)
        {
            domain.asserted.iter().for_each(|&class| {
                relation.others(OBJECT, world.name(class), |node| listed.push(node))
            });
        }
        listed.retain(|&node| nodes.position(node).is_none());
        listed.sort_unstable();
        listed.dedup();
        Self { listed, ..nodes }
    }

    pub fn len(&self) -> u64 {
        self.in_extents + self.listed.len() as u64
    }

    #[inline]
    pub fn nth(&self, index: u64) -> Id {
        if let [
            Extent {
                first,
                span,
                chosen: None,
                ..
            },
        ] = self.extents[..]
            && index < span
        {
            return first.plus(index);
        } else if index >= self.in_extents {
            return self.listed[(index - self.in_extents) as usize];
        }
        let extent = &self.extents[self
            .extents
            .partition_point(|extent| extent.before <= index)
            - 1];
        let index = index - extent.before;
        extent.first.plus(
            extent
                .chosen
                .as_ref()
                .map_or(index, |chosen| chosen.family(index, &mut None).parent),
        )
    }

    #[inline(always)]
    pub fn position(&self, node: Id) -> Option<u64> {
        match &self.extents[..] {
            [
                Extent {
                    first,
                    span,
                    chosen: None,
                    ..
                },
            ] if self.listed.is_empty() => node.offset_in(*first, *span),
            _ => self.search(node),
        }
    }

    fn search(&self, node: Id) -> Option<u64> {
        let in_extent = || {
            let extent = &self.extents[self
                .extents
                .partition_point(|extent| extent.first <= node)
                .checked_sub(1)?];
            let offset = node.offset_in(extent.first, extent.span)?;
            match &extent.chosen {
                Some(chosen) => {
                    (chosen.count(offset) > 0).then(|| extent.before + chosen.before(offset))
                }
                None => Some(extent.before + offset),
            }
        };
        in_extent().or_else(|| {
            self.listed
                .binary_search(&node)
                .ok()
                .map(|at| self.in_extents + at as u64)
        })
    }

    /// The first node of each population that these nodes are from.
    pub fn populations<'a>(&'a self, world: &'a World) -> impl Iterator<Item = Id> {
        self.extents.iter().flat_map(|extent| {
            let firsts = world.populations[extent.kind]
                .iter()
                .map(|population| population.first);
            firsts.take_while(|first| first.offset_in(extent.first, extent.span).is_some())
        })
    }
}

/// The candidates of a clause: its query's results times its other members' nodes.
#[derive(Default)]
pub struct Space {
    /// By member of the clause.
    pub members: Vec<Nodes>,
    /// The member and the column of each that the query does not bind.
    free: Vec<(usize, usize)>,
    is_distinct_pair: bool,
    /// The columns of the query's results.
    pub outputs: Vec<usize>,
    /// How many candidates there are for each result.
    size: u64,
}

impl Space {
    pub fn new(world: &World, store: &Store, clause: &Clause) -> Result<Self> {
        let members: Vec<Nodes> = clause
            .members
            .iter()
            .map(|member| Nodes::new(world, store, &member.domain))
            .collect();
        let free: Vec<(usize, usize)> = clause
            .free_members()
            .map(|member| (member, clause.members[member].column))
            .collect();
        let mut sizes = free.iter().map(|&(member, _)| {
            members[member]
                .len()
                .saturating_sub(u64::from(clause.is_distinct_pair && member == 1))
        });
        let size = sizes
            .try_fold(1u64, u64::checked_mul)
            .ok_or_else(|| too_many(clause))?;
        let outputs = clause
            .query
            .as_ref()
            .map_or_else(Vec::new, |query| query.outputs.clone());
        Ok(Self {
            members,
            free,
            is_distinct_pair: clause.is_distinct_pair,
            outputs,
            size,
        })
    }

    /// For rows that are all in a table.
    pub fn of_columns(width: usize) -> Self {
        Self {
            outputs: (0..width).collect(),
            size: 1,
            ..Self::default()
        }
    }

    /// `None` if there are more than 2^64.
    #[inline]
    pub fn len(&self, results: Option<&Table>) -> Option<u64> {
        self.size
            .checked_mul(results.map_or(1, |results| results.len() as u64))
    }

    /// Whether each candidate is one result.
    pub fn is_table(&self) -> bool {
        self.free.is_empty()
    }

    /// Puts the candidate at `index` into its columns of `row`.
    #[inline]
    pub fn write(&self, results: Option<&Table>, mut index: u64, row: &mut [Id]) {
        match (&self.free[..], results) {
            (&[(member, column)], None) => return row[column] = self.members[member].nth(index),
            (&[(_, a), (_, b)], None) if self.is_distinct_pair => {
                let others = self.members[0].len() - 1;
                let (first, second) = (index / others, index % others);
                (row[a], row[b]) = (
                    self.members[0].nth(first),
                    self.members[0].nth(second + u64::from(second >= first)),
                );
                return;
            }
            _ => {}
        }
        for &(member, column) in self.free.iter().rev() {
            let nodes = &self.members[member];
            (row[column], index) = (nodes.nth(index % nodes.len()), index / nodes.len());
        }
        if let Some(results) = results {
            self.outputs
                .iter()
                .zip(results.row(index as usize))
                .for_each(|(&column, &id)| row[column] = id);
        }
    }
}

pub fn too_many(clause: &Clause) -> Diagnostic {
    Diagnostic::at(
        &clause.span,
        "this FOR has more combinations than can be counted",
    )
    .help("pick each class in a FOR of its own")
}
