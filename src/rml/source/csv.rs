//! Rows of a table.

use std::sync::Arc;

use super::{Record, Visit};
use crate::diagnostic::{Result, Source};
use crate::rdf::table::Table;
use crate::rml::mapping::TriplesMap;

pub fn read(file: &Arc<Source>, map: &TriplesMap, record: &mut Record, visit: Visit) -> Result<()> {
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
    for row in table.rows() {
        let row = row?;
        record.clear();
        for &column in &columns {
            if let Some(cell) = row.cells.get(column).filter(|cell| !cell.is_empty()) {
                record.push(cell);
            }
            record.end_reference();
        }
        record.span = row.span;
        visit(record)?;
    }
    Ok(())
}
