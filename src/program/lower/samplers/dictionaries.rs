//! Samplers of the values in a file.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};
use rustc_hash::FxHashMap;

use super::choices::{choice_of, constant};
use super::surroundings::{Owner, RowUse, Surroundings};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::Expr;
use crate::program::kind::FIRST_ROW;
use crate::program::lower::constants::arguments;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::tables::call::TableCall;
use crate::program::lower::tables::listing::{self, Datatype, Listing};
use crate::program::lower::tables::rows::row_call;
use crate::program::tables::Tables;
use crate::rdf::table::typed::IfAmbiguous;
use crate::sample::template::{NameId, Reference};
use crate::sample::value::{Cells, Sampler};

/// `file("names.txt")`.
pub fn lines(cx: &mut Lowering, call: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
    let [path] = arguments(call, r#"file("names.txt")"#)?;
    let file = cx.file(&path.span, &cx.constants.string(path)?);
    let datatype = described(cx, datatype);
    let lines = listing::lines(&file, &path.span, &datatype, cx.notices.warnings())?;
    let options = lines
        .iter()
        .map(|line| (cell(&mut cx.tables, line, &datatype), 1.0));
    choice_of(options.collect())
        .ok_or_else(|| Diagnostic::at(&path.span, format!("{} has no values", file.display())))
}

/// `csv("cities.csv", "name", "population")`.
pub fn column(cx: &mut Lowering, call: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
    let usage = r#"csv("cities.csv", "name") or csv("cities.csv", "name", "weight")"#;
    let call = TableCall::read(&cx.constants, call, 1..=2, usage)?;
    cx.files.push(call.file.clone());
    let datatype = described(cx, datatype);
    let warnings = cx.notices.warnings();
    let wanted = Vec::from_iter(call.columns.iter().map(|column| column.text.as_str()));
    let mut listing = Listing::open(&call, &wanted, warnings)?;
    warnings.extend(listing.stray_rows());
    listing.keep_filled(&call.columns[0])?;
    // Saved plans read `1.249` with a decimal point, and keep that meaning.
    let values = listing.values(&call, &datatype, IfAmbiguous::Warn, warnings)?;
    let weights = listing.weights(&call, IfAmbiguous::Warn, warnings)?;
    let weights = weights.unwrap_or_else(|| vec![1.0; values.len()]);
    let options = values
        .iter()
        .flatten()
        .map(|text| cell(&mut cx.tables, text, &datatype));
    choice_of(options.zip(weights).collect()).ok_or_else(|| empty_column(&listing, &call))
}

/// `row("products.csv", "name")`. The row itself is drawn by a line that the kind gets for it.
pub fn row(
    cx: &mut Lowering,
    surroundings: &mut Surroundings,
    written: &Expr,
    datatype: Option<&NamedNode>,
) -> Result<Sampler> {
    if matches!(surroundings.owner, Owner::Command) {
        return Err(Diagnostic::at(
            &written.span,
            "`row` needs a node of its own, and a CONNECT has none",
        )
        .help("use it on a line of a CLASS; here, `csv` draws a cell on its own"));
    }
    let call = row_call(&cx.constants, written)?;
    let datatype = described(cx, datatype);
    let warnings = cx.notices.warnings();
    let (number, listing) = cx.row_tables.of(&call)?;
    let values = listing.values(&call, &datatype, IfAmbiguous::Refuse, warnings)?;
    let weights = listing.weights(&call, IfAmbiguous::Refuse, warnings)?;
    if values.iter().all(Option::is_none) {
        return Err(empty_column(listing, &call));
    }
    let predicate = FIRST_ROW + number as NameId;
    surroundings.rows.push(RowUse {
        predicate,
        count: values.len(),
        weights,
        repeat: first_repeat(&values).map(|rows| rows.map(|row| listing.rows[row].span.clone())),
        unique_for: None,
        span: written.span.clone(),
    });
    let by_row = values
        .iter()
        .map(|text| Some(cell(&mut cx.tables, text.as_ref()?, &datatype)));
    Ok(Sampler::Cells(Box::new(Cells {
        row: surroundings.refer(Reference::Own(predicate), &written.span),
        by_row: by_row.collect(),
    })))
}

/// The first two rows that have the same value.
fn first_repeat(values: &[Option<String>]) -> Option<[usize; 2]> {
    let mut seen = FxHashMap::default();
    for (row, value) in values
        .iter()
        .enumerate()
        .filter(|(_, value)| value.is_some())
    {
        if let Some(earlier) = seen.insert(value, row) {
            return Some([earlier, row]);
        }
    }
    None
}

fn described(cx: &Lowering, datatype: Option<&NamedNode>) -> Datatype {
    let iri = datatype.cloned().unwrap_or_else(|| xsd::STRING.into());
    Datatype {
        name: cx.constants.show(&iri),
        iri,
    }
}

fn cell(tables: &mut Tables, text: &str, datatype: &Datatype) -> Sampler {
    constant(
        tables,
        &Literal::new_typed_literal(text, datatype.iri.clone()).into(),
    )
}

fn empty_column(listing: &Listing, call: &TableCall) -> Diagnostic {
    let column = &call.columns[0];
    Diagnostic::at(
        &column.span,
        format!(
            "{} has no values in the column `{}`",
            listing.name(),
            column.text
        ),
    )
}
