//! Choices among listed values, in the plan or in a file.

use std::io::ErrorKind;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{LiteralRef, NamedNode};

use super::Lowerer;
use super::samplers::Site;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::rdf::input::read_source;
use crate::rdf::table::Table;
use crate::rdf::value::Value;
use crate::sample::stream::Weights;
use crate::sample::value::{Choice, Drawn, Form, Sampler};

impl Lowerer<'_> {
    /// A sampler whose values will get a datatype. Those that come from a file are checked as they
    /// are read, while their rows are known.
    pub(super) fn sampler_for(
        &mut self,
        expr: &Expr,
        datatype: Option<&NamedNode>,
        site: &mut Site,
    ) -> Result<Sampler> {
        let call = self.resolved(expr)?.clone();
        let Syntax::Call(function, given) = &call.form else {
            return self.sampler(expr, site);
        };
        match function.to_lowercase().as_str() {
            "choice" => self.choice(&call, given, datatype, site),
            "file" => self.dictionary(&call, given, false, datatype),
            "csv" => self.dictionary(&call, given, true, datatype),
            _ => self.sampler(expr, site),
        }
    }

    pub(super) fn choice(
        &mut self,
        call: &Expr,
        given: &[Expr],
        datatype: Option<&NamedNode>,
        site: &mut Site,
    ) -> Result<Sampler> {
        let mut options = Vec::new();
        for option in given {
            options.push(match &option.form {
                Syntax::Binary(value, Operator::Weight, weight) => (
                    self.sampler_for(value, datatype, site)?,
                    self.weight(weight)?,
                ),
                _ => (self.sampler_for(option, datatype, site)?, 1.0),
            });
        }
        choice_of(options).ok_or_else(|| {
            Diagnostic::at(&call.span, "this choice has nothing to choose from")
                .help(r#"write `choice("a", "b")` or `choice("a" => 3, "b" => 1)`"#)
        })
    }

    /// `file("names.txt")`, or `csv("cities.csv", "name", "population")`.
    pub(super) fn dictionary(
        &mut self,
        call: &Expr,
        given: &[Expr],
        is_csv: bool,
        datatype: Option<&NamedNode>,
    ) -> Result<Sampler> {
        let names = given
            .iter()
            .map(|argument| self.string(argument))
            .collect::<Result<Vec<_>>>()?;
        if !(if is_csv { 2..=3 } else { 1..=1 }).contains(&names.len()) {
            let usage = if is_csv {
                r#"csv("cities.csv", "name") or csv("cities.csv", "name", "weight")"#
            } else {
                r#"file("names.txt")"#
            };
            return Err(Diagnostic::at(&call.span, "wrong number of arguments")
                .help(format!("write {usage}")));
        }
        let source = read_source(&self.file(&given[0].span, &names[0]), &mut self.warnings)
            .map_err(|error| match error.io_kind() {
                Some(ErrorKind::NotFound) => error.help("paths are relative to the plan"),
                _ => error,
            })
            .map_err(|error| error.label(&given[0].span, "named here"))?;
        let check = |cell: &str, row: &Span| match datatype {
            Some(datatype)
                if Value::of(LiteralRef::new_typed_literal(cell, datatype)).is_none() =>
            {
                let name = self.show(datatype);
                Err(
                    Diagnostic::error(format!("`{cell}` is not a value of {name}"))
                        .label(row, "in this row")
                        .label(&call.span, "read here"),
                )
            }
            _ => Ok(()),
        };
        let mut warnings = Vec::new();
        let word = |text: &str| Sampler::Constant(text.as_bytes().into(), Drawn::of(Form::STRING));
        let mut options = Vec::new();
        if is_csv {
            let table = Table::new(
                source.clone(),
                &names[1..].iter().map(String::as_str).collect::<Vec<_>>(),
            );
            let columns = (1..names.len())
                .map(|at| table.column(&names[at], &given[at].span))
                .collect::<Result<Vec<_>>>()?;
            for row in table.rows() {
                let row = row?;
                let cell = |column: usize| row.cells.get(column).unwrap_or("");
                if cell(columns[0]).is_empty() {
                    continue;
                }
                check(cell(columns[0]), &row.span)?;
                let weight = columns.get(1).map_or("1", |&column| cell(column));
                let parsed = weight.parse::<f64>().ok().filter(|weight| (0.0..1e100).contains(weight)).ok_or_else(|| {
                    Diagnostic::at(&row.span, format!("`{weight}` is not a weight"))
                        .help("write a number, 0 or more, with a decimal point and no thousands separator: 1234.5")
                })?;
                let is_total = ["total", "grand total", "sum"]
                    .contains(&cell(columns[0]).to_lowercase().as_str());
                if is_total && columns.len() > 1 {
                    let warning = Diagnostic::warning(
                        "this row looks like a total, and is drawn like any other",
                    );
                    warnings.push(
                        warning
                            .label(&row.span, "here")
                            .help("delete it if it is no value"),
                    );
                }
                options.push((word(cell(columns[0])), parsed));
            }
        } else {
            let mut lines = IndexSet::new();
            let mut start = 0;
            for line in source.text.split_inclusive('\n') {
                let value = line.trim();
                if !value.is_empty() {
                    check(value, &source.span(start..start + line.trim_end().len()))?;
                    lines.insert(value);
                }
                start += line.len();
            }
            options.extend(lines.into_iter().map(|line| (word(line), 1.0)));
        }
        self.warnings.extend(warnings);
        choice_of(options)
            .ok_or_else(|| Diagnostic::at(&given[0].span, format!("{} has no values", source.name)))
    }
}

/// Merges repeated constants, adding their weights. `None` if nothing has any weight.
pub fn choice_of(given: Vec<(Sampler, f64)>) -> Option<Sampler> {
    let (mut options, mut weights, mut constants) =
        (Vec::new(), Vec::<f64>::new(), IndexMap::new());
    for (option, weight) in given.into_iter().filter(|(_, weight)| *weight > 0.0) {
        let at = match &option {
            Sampler::Constant(text, drawn) => *constants
                .entry((text.clone(), drawn.form))
                .or_insert(options.len()),
            _ => options.len(),
        };
        if at == options.len() {
            options.push(option);
            weights.push(0.0);
        }
        weights[at] += weight;
    }
    let first = *weights.first()?;
    let weights = weights
        .iter()
        .any(|&weight| weight != first)
        .then(|| Weights::new(weights));
    Some(Sampler::Choice(Choice {
        is_dictionary: constants.len() == options.len(),
        options,
        weights,
        by: None,
    }))
}
