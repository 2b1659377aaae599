//! Choices among the values in a file.
//!
//! Values that will get a datatype are checked as they are read, while their rows are known.

use std::io::ErrorKind;
use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::{LiteralRef, NamedNode};

use super::choices::choice_of;
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::plan::expr::Expr;
use crate::program::lower::lowering::Lowering;
use crate::rdf::input::read_source;
use crate::rdf::table::Table;
use crate::rdf::value::Value;
use crate::sample::value::{Drawn, Form, Sampler};

/// `file("names.txt")`.
pub fn lines(cx: &mut Lowering, call: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
    let [path] = call.arguments() else {
        return Err(wrong_arguments(call, r#"file("names.txt")"#));
    };
    let source = open(cx, path)?;
    let mut values = IndexSet::new();
    let mut start = 0;
    for line in source.text.split_inclusive('\n') {
        let value = line.trim();
        if !value.is_empty() {
            check(
                cx,
                call,
                value,
                datatype,
                &source.span(start..start + line.trim_end().len()),
            )?;
            values.insert(value);
        }
        start += line.len();
    }
    dictionary(
        values.into_iter().map(|value| (word(value), 1.0)).collect(),
        path,
        &source,
    )
}

/// `csv("cities.csv", "name", "population")`.
pub fn column(cx: &mut Lowering, call: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
    let [path, headings @ ..] = call.arguments() else {
        return Err(wrong_arguments(call, CSV_USAGE));
    };
    if !(1..=2).contains(&headings.len()) {
        return Err(wrong_arguments(call, CSV_USAGE));
    }
    let names = headings
        .iter()
        .map(|heading| cx.constants.string(heading))
        .collect::<Result<Vec<_>>>()?;
    let source = open(cx, path)?;
    let table = Table::new(
        source.clone(),
        &Vec::from_iter(names.iter().map(String::as_str)),
    );
    let columns = names
        .iter()
        .zip(headings)
        .map(|(name, heading)| table.column(name, &heading.span));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    let mut options = Vec::new();
    for row in table.rows() {
        let row = row?;
        let cell = |column: usize| row.cells.get(column).unwrap_or("");
        let value = cell(columns[0]);
        if value.is_empty() {
            continue;
        }
        check(cx, call, value, datatype, &row.span)?;
        let Some(&weights) = columns.get(1) else {
            options.push((word(value), 1.0));
            continue;
        };
        options.push((word(value), weight(cell(weights), &row.span)?));
        if ["total", "grand total", "sum"].contains(&value.to_lowercase().as_str()) {
            let warning =
                Diagnostic::warning("this row looks like a total, and is drawn like any other");
            cx.notices.warn(
                warning
                    .label(&row.span, "here")
                    .help("delete it if it is no value"),
            );
        }
    }
    dictionary(options, path, &source)
}

const CSV_USAGE: &str = r#"csv("cities.csv", "name") or csv("cities.csv", "name", "weight")"#;

fn wrong_arguments(call: &Expr, usage: &str) -> Diagnostic {
    Diagnostic::at(&call.span, "wrong number of arguments").help(format!("write {usage}"))
}

fn open(cx: &mut Lowering, path: &Expr) -> Result<Arc<Source>> {
    let name = cx.constants.string(path)?;
    let file = cx.file(&path.span, &name);
    read_source(&file, cx.notices.warnings()).map_err(|error| {
        let error = match error.io_kind() {
            Some(ErrorKind::NotFound) => error.help("paths are relative to the plan"),
            _ => error,
        };
        error.label(&path.span, "named here")
    })
}

fn check(
    cx: &Lowering,
    call: &Expr,
    cell: &str,
    datatype: Option<&NamedNode>,
    row: &Span,
) -> Result<()> {
    match datatype {
        Some(datatype) if Value::of(LiteralRef::new_typed_literal(cell, datatype)).is_none() => {
            let error = Diagnostic::error(format!(
                "`{cell}` is not a value of {}",
                cx.constants.show(datatype)
            ));
            Err(error
                .label(row, "in this row")
                .label(&call.span, "read here"))
        }
        _ => Ok(()),
    }
}

fn weight(cell: &str, row: &Span) -> Result<f64> {
    match cell.parse() {
        Ok(weight) if (0.0..1e100).contains(&weight) => Ok(weight),
        _ => Err(Diagnostic::at(row, format!("`{cell}` is not a weight"))
            .help("write a number, 0 or more, with a decimal point and no thousands separator: 1234.5")),
    }
}

fn word(text: &str) -> Sampler {
    Sampler::Constant(text.as_bytes().into(), Drawn::of(Form::STRING))
}

fn dictionary(options: Vec<(Sampler, f64)>, path: &Expr, source: &Source) -> Result<Sampler> {
    choice_of(options)
        .ok_or_else(|| Diagnostic::at(&path.span, format!("{} has no values", source.name)))
}
