//! GRR's smart cache: remember a query's results by its inputs, unless none can come twice.

use crate::plan::ast::Mode;
use crate::program::command::{Caching, Command};

/// Which query results are remembered. The output is the same in all modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cache {
    /// Evaluate each query every time.
    None,
    /// Remember every result.
    Always,
    /// Remember results, except where no input can come twice.
    #[default]
    Smart,
}

pub fn choose_caching(command: &mut Command, mode: Cache) {
    let mut rows_are_distinct = true;
    for clause in &mut command.clauses {
        if let Some(query) = &clause.query {
            // Rows that never repeat give inputs that never repeat, if all of the row is input.
            let never_recurs = rows_are_distinct && query.inputs.len() == clause.columns.start;
            clause.caching = match mode {
                Cache::None => Caching::Off,
                _ if clause.is_continuation || clause.columns.start == 0 => Caching::Useless,
                Cache::Smart if never_recurs => Caching::Useless,
                Cache::Smart | Cache::Always => Caching::Cached,
            };
        }
        rows_are_distinct &= clause.mode != Mode::Repeatable;
    }
}
