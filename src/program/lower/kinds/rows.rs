//! The lines that draw a node's row of a table, one for each table that its `row` cells read.
//!
//! Such a line is never written, and its value's rank is the number of the row. `UNIQUE` on a cell
//! makes that line unique, so that no row comes twice.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::program::lower::samplers::choices::choice_of;
use crate::program::lower::samplers::surroundings::RowUse;
use crate::sample::template::Transform;
use crate::sample::value::{Drawn, Form, Sampler};

/// Whether the sampler's values are the cells of a column, each in some form.
pub fn is_cell(sampler: &Sampler) -> bool {
    match sampler {
        Sampler::Transformed(inner, Transform::Cast(..)) => is_cell(inner),
        other => matches!(other, Sampler::Cells(_)),
    }
}

/// `series` names the lines that deal from one deck.
pub fn make_unique(cell: &mut RowUse, series: &str) -> Result<()> {
    if let Some([first, second]) = &cell.repeat {
        return Err(Diagnostic::error(
            "this column is to be UNIQUE, and has one value in two rows",
        )
        .label(second, "again here")
        .label(first, "first here")
        .label(&cell.span, "read here")
        .help("put UNIQUE on a column that tells the rows apart; the other cells follow it"));
    }
    cell.unique_for = Some(series.to_owned());
    Ok(())
}

/// For each table, what all the cells ask of the row.
pub fn merged(cells: impl Iterator<Item = RowUse>) -> Result<Vec<RowUse>> {
    let mut tables: IndexMap<_, RowUse> = IndexMap::new();
    for cell in cells {
        let Some(row) = tables.get_mut(&cell.predicate) else {
            tables.insert(cell.predicate, cell);
            continue;
        };
        if row.weights.is_none() {
            row.weights = cell.weights;
        } else if cell.weights.is_some() && cell.weights != row.weights {
            return Err(Diagnostic::at(
                &cell.span,
                "another cell of this kind gives the same rows other weights",
            )
            .help("a node has one row of a table; name its weights once"));
        }
        if row.unique_for.is_none() && cell.unique_for.is_some() {
            row.unique_for = cell.unique_for;
            row.span = cell.span;
        }
    }
    Ok(tables.into_values().collect())
}

/// The numbers of the rows.
pub fn numbers(row: &RowUse) -> Result<Sampler> {
    let option = |number: usize| {
        let drawn = Drawn {
            rank: number as i128,
            ..Drawn::of(Form::INTEGER)
        };
        let weight = row.weights.as_ref().map_or(1.0, |weights| weights[number]);
        (
            Sampler::Constant(number.to_string().into_bytes().into(), drawn),
            weight,
        )
    };
    choice_of((0..row.count).map(option).collect())
        .ok_or_else(|| Diagnostic::at(&row.span, "no row of this table has a weight above 0"))
}
