//! Tables as spreadsheets save them: CSV with any delimiter, or a workbook.
//!
//! A title above the header and empty rows are skipped. A cell is text until a column is given a
//! datatype, and then the whole column decides how its cells are read: see [`typed`].

mod dates;
mod delimited;
mod numbers;
mod row;
pub(crate) mod typed;
mod workbook;

use std::path::Path;
use std::sync::Arc;

use super::input::{Opened, open_any};
use crate::diagnostic::{Diagnostic, Result, Source, Span, some_of};
use delimited::Dialect;
pub use row::Row;
use workbook::Sheet;

/// How far down the header is looked for.
const HEADER_ROWS: usize = 20;

pub struct Table {
    source: Arc<Source>,
    pub header: Vec<String>,
    /// How many rows, the header among them, come before the data.
    skipped: usize,
    body: Body,
}

enum Body {
    Text(Dialect),
    Sheet(Vec<Row>),
}

/// A row that may be the header.
#[derive(Default)]
struct Candidate {
    header: Vec<String>,
    skipped: usize,
    merit: Merit,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Merit {
    /// How many of the wanted columns it names.
    wanted: usize,
    /// How many names it has, if none is wanted.
    names: usize,
}

impl Table {
    /// Reads CSV, or the sheet of a workbook that is named or else has the `wanted` columns.
    pub fn open(
        path: &Path,
        wanted: &[&str],
        sheet: Option<&str>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        match (open_any(path, warnings)?, sheet) {
            (Opened::Archive { name, bytes }, _) => {
                let sheets = workbook::sheets(&name, bytes, sheet)?;
                Self::of_sheets(&name, sheets, wanted, warnings)
            }
            (Opened::Text(input), None) => Ok(Self::new(input.into_source()?, wanted)),
            (Opened::Text(input), Some(_)) => Err(Diagnostic::error(format!(
                "{} is no workbook, so it has no sheets",
                input.name
            ))),
        }
    }

    /// The header is the first row that names most of the `wanted` columns, under whichever
    /// delimiter finds most of them.
    pub fn new(source: Arc<Source>, wanted: &[&str]) -> Self {
        let mut best = Candidate::default();
        let mut dialect = Dialect::ALL[0];
        for other in Dialect::ALL {
            let candidate = Candidate::among(other.rows(&source).flatten(), wanted);
            if candidate.merit > best.merit {
                best = candidate;
                dialect = other;
            }
        }
        // One column has no delimiter to see, and its commas may be decimal commas.
        let is_whole = |line: &str| !line.contains(',') || numbers::is_number(line);
        if best.header.len() == 1 && source.text.lines().skip(best.skipped).all(is_whole) {
            dialect = Dialect::SINGLE_COLUMN;
        }
        Self {
            source,
            header: best.header,
            skipped: best.skipped,
            body: Body::Text(dialect),
        }
    }

    fn of_sheets(
        name: &str,
        sheets: Vec<Sheet>,
        wanted: &[&str],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let judged = sheets
            .into_iter()
            .map(|sheet| (Candidate::among(sheet.rows.iter().cloned(), wanted), sheet));
        let mut judged =
            Vec::from_iter(judged.filter(|(candidate, _)| !candidate.header.is_empty()));
        let most = judged
            .iter()
            .map(|(candidate, _)| candidate.merit.wanted)
            .max();
        judged.retain(|(candidate, _)| Some(candidate.merit.wanted) == most);
        let mut fitting = judged.into_iter();
        let Some((best, sheet)) = fitting.next() else {
            return Err(Diagnostic::error(format!("{name} has no cells")));
        };
        let table = Self {
            source: sheet.source,
            header: best.header,
            skipped: best.skipped,
            body: Body::Sheet(sheet.rows),
        };
        if let Some((_, rival)) = fitting.next()
            && most == Some(wanted.len())
        {
            warnings.push(
                Diagnostic::warning(format!(
                    "several sheets of {name} fit, and the first is read"
                ))
                .cite(table.name(), "this one")
                .cite(&rival.source.name, "not this one")
                .help(format!(
                    "name one after the columns: `sheet({:?})`",
                    rival.name
                )),
            );
        }
        Ok(table)
    }

    /// Keeps the spaces around the cells of the rows.
    pub fn untrimmed(mut self) -> Self {
        if let Body::Text(dialect) = &mut self.body {
            *dialect = dialect.untrimmed();
        }
        self
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// `span` is where the column was asked for.
    pub fn column(&self, name: &str, span: &Span) -> Result<usize> {
        position(&self.header, name).ok_or_else(|| {
            let help = if self.header.is_empty() {
                "the file is empty".into()
            } else {
                format!("its columns are {}", some_of(&self.header, 12))
            };
            Diagnostic::at(span, format!("{} has no column `{name}`", self.name()))
                .help(help)
                .suggest(name, &self.header)
        })
    }

    /// The rows that are not empty, with their cells trimmed unless [`Table::untrimmed`].
    pub fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        let rows: Box<dyn Iterator<Item = Result<Row>>> = match &self.body {
            Body::Sheet(rows) => Box::new(rows[self.skipped..].iter().cloned().map(Ok)),
            Body::Text(dialect) => {
                let rows = dialect.rows(&self.source).skip(self.skipped);
                Box::new(rows.map(|row| dialect.within(row?, self.header.len())))
            }
        };
        rows.filter(|row| !row.as_ref().is_ok_and(Row::is_empty))
    }
}

impl Candidate {
    /// The first of the best.
    fn among(rows: impl Iterator<Item = Row>, wanted: &[&str]) -> Self {
        let mut best = Self::default();
        for (at, row) in rows.take(HEADER_ROWS).enumerate() {
            let header = Vec::from_iter(row.cells.iter().map(String::from));
            let found = wanted
                .iter()
                .filter(|name| position(&header, name).is_some())
                .count();
            let names = header
                .iter()
                .filter(|cell| !cell.is_empty() && !numbers::is_number(cell));
            let merit = if found > 0 {
                Merit {
                    wanted: found,
                    names: 0,
                }
            } else {
                Merit {
                    wanted: 0,
                    names: names.count(),
                }
            };
            if merit > best.merit {
                best = Self {
                    header,
                    skipped: at + 1,
                    merit,
                };
            }
        }
        best
    }
}

fn position(header: &[String], name: &str) -> Option<usize> {
    let exact = header.iter().position(|column| column == name);
    exact.or_else(|| {
        header
            .iter()
            .position(|column| column.to_lowercase() == name.trim().to_lowercase())
    })
}
