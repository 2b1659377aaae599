//! The candidates of a `FOR`: its query's results times the nodes of its other members.

use super::lineage::Lineage;
use super::nodes::Nodes;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::Id;
use crate::engine::table::Table;
use crate::program::command::Clause;

/// The results are not part of it, since they may differ from round to round.
#[derive(Default)]
pub struct Space {
    /// By member of the clause.
    pub members: Vec<Nodes>,
    /// For a clause with `BEFORE`.
    pub lineage: Option<Lineage>,
    free: Vec<Free>,
    is_distinct_pair: bool,
    /// The columns of the query's results.
    outputs: Vec<usize>,
    /// How many candidates there are for each result.
    size: u64,
}

/// A member that the query does not bind.
#[derive(Clone, Copy)]
struct Free {
    member: usize,
    column: usize,
}

impl Space {
    pub fn new(clause: &Clause, members: Vec<Nodes>) -> Result<Self> {
        let mut free = Vec::new();
        let mut size = 1u64;
        for member in clause.free_members() {
            let taken_by_first = u64::from(clause.is_distinct_pair && member == 1);
            let choices = members[member].len().saturating_sub(taken_by_first);
            size = size.checked_mul(choices).ok_or_else(|| too_many(clause))?;
            free.push(Free {
                member,
                column: clause.members[member].column,
            });
        }
        Ok(Self {
            members,
            lineage: None,
            free,
            is_distinct_pair: clause.is_distinct_pair,
            outputs: clause
                .query
                .iter()
                .flat_map(|query| query.outputs.clone())
                .collect(),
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

    #[inline]
    pub fn len(&self, clause: &Clause, results: Option<&Table>) -> Result<u64> {
        match results {
            Some(results) => self
                .size
                .checked_mul(results.len() as u64)
                .ok_or_else(|| too_many(clause)),
            None => Ok(self.size),
        }
    }

    /// Whether each candidate is one result.
    pub fn is_table(&self) -> bool {
        self.free.is_empty()
    }

    /// Puts the candidate at `index` into its columns of `row`.
    #[inline]
    pub fn write(&self, results: Option<&Table>, index: u64, row: &mut [Id]) {
        match (&self.free[..], results) {
            ([only], None) => row[only.column] = self.members[only.member].nth(index),
            ([first, second], None) if self.is_distinct_pair => {
                let nodes = &self.members[0];
                let one = index / (nodes.len() - 1);
                let other = index % (nodes.len() - 1);
                row[first.column] = nodes.nth(one);
                row[second.column] = nodes.nth(other + u64::from(other >= one));
            }
            _ => self.write_product(results, index, row),
        }
    }

    #[inline]
    fn write_product(&self, results: Option<&Table>, mut index: u64, row: &mut [Id]) {
        for free in self.free.iter().rev() {
            let nodes = &self.members[free.member];
            row[free.column] = nodes.nth(index % nodes.len());
            index /= nodes.len();
        }
        if let Some(results) = results {
            for (&column, &id) in self.outputs.iter().zip(results.row(index as usize)) {
                row[column] = id;
            }
        }
    }

    /// The candidate of a clause that has one variable.
    #[inline]
    pub fn node(&self, results: Option<&Table>, position: u64) -> Id {
        match results {
            Some(results) if self.is_table() => results.row(position as usize)[0],
            Some(_) => self.members[0].nth(position % self.size),
            None => self.members[0].nth(position),
        }
    }

    /// Where a node is among the candidates of a clause that has one variable.
    pub fn position(&self, results: Option<&Table>, node: Id) -> Option<u64> {
        match results {
            Some(results) if self.is_table() => position_in(results, node),
            Some(results) if results.len() == 0 => None,
            _ => self.members[0].position(node),
        }
    }
}

fn position_in(results: &Table, node: Id) -> Option<u64> {
    let is_there = |&at: &usize| at < results.len() && results.row(at)[0] == node;
    let mut found = Some(results.lower_bound(0, node)).filter(is_there);
    if found.is_none() && node < Id::FIRST_NODE {
        // spareval's results have their interned terms in another order, but before all nodes.
        found = (0..results.lower_bound(0, Id::FIRST_NODE)).find(is_there);
    }
    found.map(|at| at as u64)
}

pub fn too_many(clause: &Clause) -> Diagnostic {
    Diagnostic::at(
        &clause.span,
        "this FOR has more combinations than can be counted",
    )
    .help("pick each class in a FOR of its own")
}
