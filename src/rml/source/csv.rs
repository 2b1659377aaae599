//! Rows of a table.

use std::sync::Arc;

use super::record::{Record, Visit};
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::rdf::table::Table;
use crate::rml::mapping::TriplesMap;

pub fn read(
    file: &Arc<Source>,
    map: &TriplesMap,
    record: &mut Record,
    visit: Visit,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    if file.text.trim().is_empty() {
        return Ok(());
    }
    let names = Vec::from_iter(map.references.keys().map(String::as_str));
    // A processor keeps the spaces around a value, so lengths must count them.
    let table = Table::new(file.clone(), &names).untrimmed();
    let columns = map
        .references
        .iter()
        .map(|(name, span)| table.column(name, span));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    let mut short = None;
    let mut padded = None;
    for row in table.rows() {
        let row = row?;
        if row.cells.len() < table.header.len() {
            short.get_or_insert_with(|| row.span.clone());
        }
        record.clear();
        for &column in &columns {
            if let Some(cell) = row.cells.get(column).filter(|cell| !cell.is_empty()) {
                record.push(cell);
                if cell.trim() != cell {
                    padded.get_or_insert_with(|| row.span.clone());
                }
            }
            record.end_reference();
        }
        record.span = row.span;
        visit(record)?;
    }
    let oddities = [
        (
            short,
            "a row has fewer cells than the header",
            "the missing cells count as empty; remove the row if it is no data",
        ),
        (
            padded,
            "a value has spaces around it",
            "they count as part of it, as they do for a processor; remove them if they are padding",
        ),
    ];
    for (first, message, help) in oddities {
        let warning = |span| {
            Diagnostic::warning(message)
                .label(&span, "the first")
                .help(help)
        };
        warnings.extend(first.map(warning));
    }
    Ok(())
}
