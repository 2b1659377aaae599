//! The values that a plan reads from files: the lines of a list, and the columns of a table.
//!
//! Every value is checked against its datatype here, while its row is still known.

use std::io::ErrorKind;
use std::path::Path;

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNode};

use super::call::{Given, TableCall};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::input::read_source;
use crate::rdf::table::typed::{Column, IfAmbiguous};
use crate::rdf::table::{Row, Table};
use crate::rdf::value::Value;

/// What the first cell of a row of sums says.
const TOTALS: [&str; 9] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "合計",
];

/// The datatype that values are to have, and its name in messages.
pub struct Datatype {
    pub iri: NamedNode,
    pub name: String,
}

/// A table with its rows, none of which is empty.
pub struct Listing {
    table: Table,
    pub rows: Vec<Row>,
}

fn unreadable(error: Diagnostic, span: &Span) -> Diagnostic {
    let error = error.label(span, "named here");
    match error.io_kind() {
        Some(ErrorKind::NotFound) => error.help("paths are relative to the plan"),
        _ => error,
    }
}

/// The different lines of a file that are not empty.
pub fn lines(
    file: &Path,
    span: &Span,
    datatype: &Datatype,
    warnings: &mut Vec<Diagnostic>,
) -> Result<IndexSet<String>> {
    let source = read_source(file, warnings).map_err(|error| unreadable(error, span))?;
    let mut lines = IndexSet::new();
    let mut start = 0;
    for line in source.text.split_inclusive('\n') {
        let value = line.trim();
        if !value.is_empty() {
            if Value::of(LiteralRef::new_typed_literal(value, &datatype.iri)).is_none() {
                return Err(Diagnostic::error(format!(
                    "`{value}` is not a value of {}",
                    datatype.name
                ))
                .label(
                    &source.span(start..start + line.trim_end().len()),
                    "in this line",
                )
                .label(span, "read here"));
            }
            lines.insert(value.to_owned());
        }
        start += line.len();
    }
    Ok(lines)
}

impl Listing {
    /// `wanted` are the columns that the header is known by.
    pub fn open(call: &TableCall, wanted: &[&str], warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let table = Table::open(&call.file, wanted, call.sheet.as_deref(), warnings);
        let table = table.map_err(|error| unreadable(error, &call.file_span))?;
        for column in &call.columns {
            table.column(&column.text, &column.span)?;
        }
        let rows = table.rows().collect::<Result<_>>()?;
        Ok(Self { table, rows })
    }

    pub fn name(&self) -> &str {
        self.table.name()
    }

    /// Drops the rows that have nothing in the column.
    pub fn keep_filled(&mut self, column: &Given) -> Result<()> {
        let position = self.table.column(&column.text, &column.span)?;
        self.rows.retain(|row| !row.cell(position).is_empty());
        Ok(())
    }

    /// For each row, the lexical form of its cell, if it has one.
    pub fn values(
        &self,
        call: &TableCall,
        datatype: &Datatype,
        if_ambiguous: IfAmbiguous,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Option<String>>> {
        let column = &call.columns[0];
        let expected = format!("a value of {}", datatype.name);
        let cells = Column {
            rows: &self.rows,
            position: self.table.column(&column.text, &column.span)?,
            datatype: datatype.iri.as_ref(),
            expected: &expected,
            settled: call.settled,
        };
        cells
            .read(if_ambiguous, warnings)
            .map_err(|error| error.label(&column.span, "read here"))
    }

    /// For each row, if the call names a column of weights.
    pub fn weights(
        &self,
        call: &TableCall,
        if_ambiguous: IfAmbiguous,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Vec<f64>>> {
        let Some(column) = call.columns.get(1) else {
            return Ok(None);
        };
        let position = self.table.column(&column.text, &column.span)?;
        let cells = Column {
            rows: &self.rows,
            position,
            datatype: xsd::DOUBLE,
            expected: "a weight",
            settled: call.settled,
        };
        let numbers = cells
            .read(if_ambiguous, warnings)
            .map_err(|error| error.label(&column.span, "read here"))?;
        let weight = |(row, number): (&Row, Option<String>)| {
            let weight = number.and_then(|number| number.parse().ok());
            weight
                .filter(|weight| (0.0..1e100).contains(weight))
                .ok_or_else(|| {
                    Diagnostic::error(format!("`{}` is not a weight", row.cell(position)))
                        .label(&row.span, "in this row")
                        .help("write a number, 0 or more")
                })
        };
        self.rows
            .iter()
            .zip(numbers)
            .map(weight)
            .collect::<Result<_>>()
            .map(Some)
    }

    /// A warning for each row that is more likely a sum or a footnote than data.
    pub fn stray_rows(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let is_total =
            |cell: &str| TOTALS.contains(&cell.trim_end_matches(':').to_lowercase().as_str());
        for row in &self.rows {
            let mut filled = row.cells.iter().filter(|cell| !cell.is_empty());
            if self.table.header.len() > 1 && filled.next().is_some_and(is_total) {
                let warning =
                    Diagnostic::warning("this row looks like a total, and is drawn like any other");
                warnings.push(
                    warning
                        .label(&row.span, "here")
                        .help("delete it if it is no value"),
                );
            }
        }
        if let [.., before, last] = &self.rows[..]
            && last.cells.len() == 1
            && before.cells.len() > 2
        {
            let warning = Diagnostic::warning(
                "the last row looks like a footnote, and is drawn like any other",
            );
            warnings.push(
                warning
                    .label(&last.span, "it has one cell")
                    .help("delete it if it is no value"),
            );
        }
        warnings
    }
}
