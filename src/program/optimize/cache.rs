//! GRR's smart cache: remember a query's results by its inputs, unless none can come twice.

use super::Cache;
use crate::plan::ast::Mode;
use crate::program::command::{Caching, Command};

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
