//! CSV as spreadsheets save it: any delimiter, a title above the header, empty rows.

use std::sync::Arc;

use csv::{ReaderBuilder, StringRecord, Trim};

use crate::diagnostic::{Diagnostic, Result, Source, Span, some_of};

/// How far down the header is looked for.
const HEADER_ROWS: usize = 20;

pub struct Table {
    source: Arc<Source>,
    delimiter: u8,
    pub header: Vec<String>,
    /// How many records, the header among them, come before the rows.
    skipped: usize,
    trim: Trim,
}

pub struct Row {
    pub cells: StringRecord,
    pub span: Span,
}

impl Table {
    /// The header is the first row that names most of the `wanted` columns, under whichever
    /// delimiter finds most of them.
    pub fn new(source: Arc<Source>, wanted: &[&str]) -> Self {
        let mut best = ((0, 0), b',', Vec::new(), 0);
        for delimiter in *b",;\t|" {
            for (at, record) in reader(&source, delimiter, Trim::All)
                .into_records()
                .take(HEADER_ROWS)
                .flatten()
                .enumerate()
            {
                let header: Vec<String> = record.iter().map(String::from).collect();
                let found = wanted
                    .iter()
                    .filter(|name| position(&header, name).is_some())
                    .count();
                let score = (
                    found,
                    if found > 0 {
                        0
                    } else {
                        header.iter().filter(|name| !name.is_empty()).count()
                    },
                );
                if score > best.0 {
                    best = (score, delimiter, header, at + 1);
                }
            }
        }
        let (_, delimiter, header, skipped) = best;
        Self {
            source,
            delimiter,
            header,
            skipped,
            trim: Trim::All,
        }
    }

    /// Keeps the spaces around the cells of the rows.
    pub fn untrimmed(self) -> Self {
        Self {
            trim: Trim::None,
            ..self
        }
    }

    /// `span` is where the column was asked for.
    pub fn column(&self, name: &str, span: &Span) -> Result<usize> {
        position(&self.header, name).ok_or_else(|| {
            Diagnostic::at(span, format!("{} has no column `{name}`", self.source.name))
                .help(format!("its columns are {}", some_of(&self.header, 12)))
                .suggest(name, &self.header)
        })
    }

    /// The rows that are not empty, with their cells trimmed unless [`Table::untrimmed`].
    pub fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        let records = reader(&self.source, self.delimiter, self.trim)
            .into_records()
            .skip(self.skipped);
        let rows = records.map(|record| {
            let cells = record
                .map_err(|error| Diagnostic::error(format!("{}: {error}", self.source.name)))?;
            let after = cells
                .position()
                .map_or(0, |position| position.byte() as usize);
            let line = self.source.text[after..].trim_start_matches(['\r', '\n']);
            let start = self.source.text.len() - line.len();
            let span = self
                .source
                .span(start..start + line.find(['\r', '\n']).unwrap_or(line.len()));
            if cells
                .iter()
                .skip(self.header.len())
                .any(|cell| !cell.trim().is_empty())
            {
                return Err(Diagnostic::at(
                    &span,
                    format!(
                        "this row has more cells than the header's {}",
                        self.header.len()
                    ),
                )
                .help(format!(
                    "put quotes around a value that holds a `{}`",
                    char::from(self.delimiter).escape_default()
                )));
            }
            Ok(Row { cells, span })
        });
        rows.filter(|row| {
            !row.as_ref()
                .is_ok_and(|row| row.cells.iter().all(|cell| cell.trim().is_empty()))
        })
    }
}

fn reader(source: &Source, delimiter: u8, trim: Trim) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(trim)
        .from_reader(source.text.as_bytes())
}

fn position(header: &[String], name: &str) -> Option<usize> {
    let exact = header.iter().position(|column| column == name);
    exact.or_else(|| {
        header
            .iter()
            .position(|column| column.to_lowercase() == name.trim().to_lowercase())
    })
}
