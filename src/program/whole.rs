//! A whole program.

use std::path::PathBuf;

use index_vec::IndexVec;

use super::command::{Command, CommandId};
use super::kind::{GRAPH, Kind, KindId, Line};
use super::path::Path;
use super::tables::Tables;
use crate::rdf::graph::Graph;
use crate::rdf::prefixes::Prefixes;
use crate::sample::formula::sorts::Sort;
use crate::sample::template::{Forms, NameId};

pub struct Program {
    pub prefixes: Prefixes,
    pub base: String,
    /// The value of `$scale`, or in a plan that never uses it the multiplier.
    pub scale: f64,
    pub tables: Tables,
    /// The sort of each form in the tables.
    pub sorts: Vec<Sort>,
    pub paths: Vec<Path>,
    pub kinds: IndexVec<KindId, Kind>,
    /// In the order in which they run, with each round of a `REPEAT`.
    pub commands: IndexVec<CommandId, Command>,
    /// Each class with a superclass.
    pub axioms: Vec<(NameId, NameId)>,
    pub loads: Vec<Load>,
    /// The dictionaries and loaded files, which the output must not replace.
    pub files: Vec<PathBuf>,
}

pub struct Load {
    pub graph: Graph,
    pub is_written: bool,
}

impl Program {
    #[inline(always)]
    pub fn forms(&self) -> Forms<'_> {
        Forms {
            all: &self.tables.forms,
            sorts: &self.sorts,
        }
    }

    pub fn graph_lines(&self) -> impl Iterator<Item = &Line> {
        let lines = self.kinds.iter().flat_map(|kind| &kind.lines);
        lines.filter(|line| line.predicate == GRAPH)
    }

    /// The name as the user would write it.
    pub fn show(&self, name: NameId) -> String {
        self.prefixes
            .clone()
            .with_well_known()
            .iri(self.tables.iri(name))
    }
}
