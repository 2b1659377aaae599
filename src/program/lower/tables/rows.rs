//! The tables of `row` and `rows`.
//!
//! Each is read once, before anything is lowered, and its header is found by all the columns that
//! the plan names. So every call sees the same rows under the same numbers.

use std::path::PathBuf;

use indexmap::IndexMap;

use super::call::TableCall;
use super::listing::Listing;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::Plan;
use crate::plan::expr::Expr;
use crate::program::lower::constants::Constants;

/// A file, however its path is spelled, and the sheet that is named.
type Key = (PathBuf, Option<String>);

#[derive(Default)]
pub struct RowTables(IndexMap<Key, Listing>);

fn key(call: &TableCall) -> Key {
    let file = call
        .file
        .canonicalize()
        .unwrap_or_else(|_| call.file.clone());
    (file, call.sheet.clone())
}

pub fn row_call(constants: &Constants, call: &Expr) -> Result<TableCall> {
    let usage = r#"row("products.csv", "name") or row("products.csv", "name", "weight")"#;
    TableCall::read(constants, call, 1..=2, usage)
}

impl RowTables {
    /// Also tells `constants` what each call of `rows` comes to.
    pub fn open(
        plan: &Plan,
        constants: &mut Constants,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let mut calls: IndexMap<Key, Vec<TableCall>> = IndexMap::new();
        for call in plan.calls_of("row") {
            constants.start_statement();
            let call = row_call(constants, &call)?;
            calls.entry(key(&call)).or_default().push(call);
        }
        let mut counts = Vec::new();
        for written in plan.calls_of("rows") {
            constants.start_statement();
            let call = TableCall::read(constants, &written, 0..=0, r#"rows("products.csv")"#)?;
            counts.push((written, key(&call)));
            calls.entry(key(&call)).or_default().push(call);
        }
        let mut tables = IndexMap::new();
        for (key, calls) in calls {
            let columns = calls.iter().flat_map(|call| &call.columns);
            let mut wanted = Vec::from_iter(columns.map(|column| column.text.as_str()));
            wanted.sort_unstable();
            wanted.dedup();
            let listing = Listing::open(&calls[0], &wanted, warnings)?;
            warnings.extend(listing.stray_rows());
            tables.insert(key, listing);
        }
        for (call, key) in counts {
            constants.know_rows(&call, tables[&key].rows.len());
        }
        Ok(Self(tables))
    }

    /// The table of a call, and a number that no other table has.
    pub fn of(&self, call: &TableCall) -> Result<(usize, &Listing)> {
        match self.0.get_index_of(&key(call)) {
            Some(number) => Ok((number, &self.0[number])),
            None => Err(Diagnostic::at(
                &call.file_span,
                "the rows of a table are not known here",
            )),
        }
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.0.keys().map(|(file, _)| file.clone())
    }
}
