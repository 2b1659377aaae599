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
        let mut table = Self {
            source: source.clone(),
            delimiter: b',',
            header: Vec::new(),
            skipped: 0,
            trim: Trim::All,
        };
        let mut best = Fit::Named(0);
        for delimiter in *b",;\t|" {
            let records = reader(&source, delimiter, Trim::All).into_records();
            for (at, record) in records.take(HEADER_ROWS).flatten().enumerate() {
                let header: Vec<String> = record.iter().map(String::from).collect();
                let fit = Fit::of(&header, wanted);
                if fit > best {
                    best = fit;
                    table.delimiter = delimiter;
                    table.header = header;
                    table.skipped = at + 1;
                }
            }
        }
        table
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
        let records = reader(&self.source, self.delimiter, self.trim).into_records();
        let rows = records.skip(self.skipped).map(|record| self.row(record));
        rows.filter(|row| !row.as_ref().is_ok_and(|row| row.cells.iter().all(is_blank)))
    }

    fn row(&self, record: csv::Result<StringRecord>) -> Result<Row> {
        let name = &self.source.name;
        let cells = record.map_err(|error| Diagnostic::error(format!("{name}: {error}")))?;
        let position = cells
            .position()
            .expect("a record that was read has a position");
        let span = self.line_after(position.byte() as usize);
        let width = self.header.len();
        if !cells.iter().skip(width).all(is_blank) {
            let message = format!("this row has more cells than the header's {width}");
            let delimiter = char::from(self.delimiter).escape_default();
            let help = format!("put quotes around a value that holds a `{delimiter}`");
            return Err(Diagnostic::at(&span, message).help(help));
        }
        Ok(Row { cells, span })
    }

    /// The first line from this offset on that is not empty.
    fn line_after(&self, offset: usize) -> Span {
        let rest = self.source.text[offset..].trim_start_matches(['\r', '\n']);
        let start = self.source.text.len() - rest.len();
        let length = rest.find(['\r', '\n']).unwrap_or(rest.len());
        self.source.span(start..start + length)
    }
}

/// How well a row would do as the header. Any wanted column counts for more than all others.
#[derive(PartialEq, PartialOrd)]
enum Fit {
    Named(usize),
    Wanted(usize),
}

impl Fit {
    fn of(header: &[String], wanted: &[&str]) -> Self {
        let found = wanted.iter().filter_map(|name| position(header, name));
        match found.count() {
            0 => Self::Named(header.iter().filter(|name| !name.is_empty()).count()),
            count => Self::Wanted(count),
        }
    }
}

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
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
