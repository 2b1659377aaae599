//! The parts that every step of lowering may add to. Each guards its own state.

use std::path::PathBuf;
use std::sync::Arc;

use oxrdf::NamedNode;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constants::Constants;
use super::locales::Locales;
use super::notices::Notices;
use super::sites::Sites;
use super::tables::rows::RowTables;
use crate::diagnostic::Span;
use crate::plan::ast::{Plan, lines_of};
use crate::program::path::Path;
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
    /// Their steps do not yet know what they follow.
    pub paths: Vec<Path>,
    pub predicates: Predicates<'a>,
}

/// The predicates that the plan names anywhere.
pub struct Predicates<'a> {
    pub of_lines: FxHashSet<&'a NamedNode>,
    pub of_links: FxHashSet<&'a NamedNode>,
}

impl<'a> Predicates<'a> {
    fn of(plan: &'a Plan) -> Self {
        let mut of_links = FxHashSet::default();
        for edge in plan
            .commands()
            .into_iter()
            .flat_map(|command| &command.connect)
        {
            edge.predicate
                .walk(&mut |expr| of_links.extend(expr.as_name()));
            of_links.extend(edge.inverse.iter().map(|inverse| &inverse.iri));
        }
        let lines = plan.kinds().flat_map(|kind| lines_of(&kind.block));
        Self {
            of_lines: lines.map(|line| &line.predicate.iri).collect(),
            of_links,
        }
    }
}

/// All that a set of strings is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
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
            paths: Vec::new(),
            predicates: Predicates::of(plan),
        }
    }

    /// Where a path that is written at `span` leads.
    pub fn file(&mut self, span: &Span, path: &str) -> PathBuf {
        let file = span.resolve(path);
        self.files.push(file.clone());
        file
    }
}
