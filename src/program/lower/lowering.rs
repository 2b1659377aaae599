//! The parts that every step of lowering may add to. Each guards its own state.

use std::path::PathBuf;
use std::sync::Arc;

use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::locales::Locales;
use super::notices::Notices;
use super::sites::Sites;
use super::tables::rows::RowTables;
use crate::diagnostic::Span;
use crate::plan::ast::Plan;
use crate::program::tables::Tables;
use crate::sample::automaton::Condition;
use crate::sample::strings::Strings;

pub struct Lowering<'a> {
    pub constants: Constants<'a>,
    pub tables: Tables,
    pub notices: Notices,
    pub sites: Sites,
    pub locales: Locales<'a>,
    /// The dictionaries and loaded files.
    pub files: Vec<PathBuf>,
    pub row_tables: RowTables,
    /// Automata are costly, and many lines have the same.
    pub patterns: FxHashMap<Pattern, Arc<Strings>>,
    /// The predicates that `value` reads.
    pub values_read: Vec<(NamedNode, Span)>,
}

/// All that a set of strings is made from.
#[derive(PartialEq, Eq, Hash)]
pub struct Pattern {
    pub conditions: Vec<Condition>,
    pub lengths: (usize, usize),
    /// How many different strings it should have.
    pub needed: u128,
}

impl<'a> Lowering<'a> {
    pub fn new(plan: &'a Plan, scale: Option<f64>, seed: u64) -> Self {
        Self {
            constants: Constants::new(plan, scale),
            tables: Tables::default(),
            notices: Notices::default(),
            sites: Sites::new(seed),
            locales: Locales::default(),
            files: Vec::new(),
            row_tables: RowTables::default(),
            patterns: FxHashMap::default(),
            values_read: Vec::new(),
        }
    }

    /// Where a path that is written at `span` leads.
    pub fn file(&mut self, span: &Span, path: &str) -> PathBuf {
        let file = span.resolve(path);
        self.files.push(file.clone());
        file
    }
}
