//! Rows of text with a delimiter between their cells.

use std::sync::Arc;

use csv::{ReaderBuilder, Trim};

use super::row::Row;
use crate::diagnostic::{Diagnostic, Result, Source};

#[derive(Clone, Copy)]
pub struct Dialect {
    delimiter: u8,
    trim: Trim,
}

impl Dialect {
    pub const ALL: [Self; 4] = [
        Self::with(b','),
        Self::with(b';'),
        Self::with(b'\t'),
        Self::with(b'|'),
    ];
    /// With the unit separator, which no spreadsheet writes.
    pub const SINGLE_COLUMN: Self = Self::with(0x1f);

    const fn with(delimiter: u8) -> Self {
        Self {
            delimiter,
            trim: Trim::All,
        }
    }

    pub fn untrimmed(self) -> Self {
        Self {
            trim: Trim::None,
            ..self
        }
    }

    /// All rows from the top of the file. A row's span is its first line.
    pub fn rows(self, source: &Arc<Source>) -> impl Iterator<Item = Result<Row>> {
        let reader = ReaderBuilder::new()
            .delimiter(self.delimiter)
            .has_headers(false)
            .flexible(true)
            .trim(self.trim)
            .from_reader(source.text.as_bytes());
        reader.into_records().map(|record| {
            let cells =
                record.map_err(|error| Diagnostic::error(format!("{}: {error}", source.name)))?;
            let position = cells.position().expect("the reader sets it");
            let rest = source.text[position.byte() as usize..].trim_start_matches(['\r', '\n']);
            let start = source.text.len() - rest.len();
            let length = rest.find(['\r', '\n']).unwrap_or(rest.len());
            Ok(Row {
                cells,
                span: source.span(start..start + length),
                storage: Vec::new(),
            })
        })
    }

    /// Refuses a row with text beyond the header's columns, since its cells have slipped.
    pub fn within(self, row: Row, columns: usize) -> Result<Row> {
        if row
            .cells
            .iter()
            .skip(columns)
            .all(|cell| cell.trim().is_empty())
        {
            return Ok(row);
        }
        let delimiter = char::from(self.delimiter).escape_default();
        Err(Diagnostic::at(
            &row.span,
            format!("this row has more cells than the header's {columns}"),
        )
        .help(format!(
            "put quotes around a value that holds a `{delimiter}`"
        )))
    }
}
