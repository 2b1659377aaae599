//! Reads logical sources as records. Nothing here knows what the values are used for, so another
//! sort of source is one more reader.

mod csv;
mod json;
mod xml;

use std::ops::Range;
use std::sync::Arc;

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

use super::mapping::{Formulation, Place, TriplesMap};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::rdf::input::read_source;

/// What one row, JSON value or XML node has for each reference of a triples map.
#[derive(Default)]
pub struct Record {
    text: String,
    cells: Vec<(Range<usize>, NamedNodeRef<'static>)>,
    /// Where the cells of each reference end.
    ends: Vec<usize>,
    nulls: Vec<String>,
    /// Where it is, if the reader knows.
    pub span: Span,
}

impl Record {
    /// The values, each with the datatype that the source gives it.
    pub fn values(&self, reference: usize) -> impl Iterator<Item = (&str, NamedNodeRef<'static>)> {
        let start = reference.checked_sub(1).map_or(0, |it| self.ends[it]);
        let cells = self.cells[start..self.ends[reference]].iter();
        cells.map(|(range, datatype)| (&self.text[range.clone()], *datatype))
    }

    fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
        self.ends.clear();
    }

    fn push(&mut self, text: &str) {
        self.push_typed(text, xsd::STRING);
    }

    fn push_typed(&mut self, text: &str, datatype: NamedNodeRef<'static>) {
        if self.nulls.iter().all(|null| null != text) {
            let start = self.text.len();
            self.text.push_str(text);
            self.cells.push((start..self.text.len(), datatype));
        }
    }

    fn end_reference(&mut self) {
        self.ends.push(self.cells.len());
    }
}

pub type Visit<'a> = &'a mut dyn FnMut(&Record) -> Result<()>;

/// Why the map's source cannot be read, if it cannot.
pub fn obstacle(map: &TriplesMap) -> Option<&str> {
    match &map.source.place {
        Place::File(path, _) => (!path.is_file()).then_some("is missing"),
        Place::Elsewhere(reason) => Some(reason),
    }
}

/// Visits each record of a source that has no [`obstacle`].
pub fn read(map: &TriplesMap, warnings: &mut Vec<Diagnostic>, visit: Visit) -> Result<()> {
    let Place::File(path, formulation) = &map.source.place else {
        return Ok(());
    };
    let file =
        read_source(path, warnings).map_err(|it| it.label(&map.source.span, "named here"))?;
    let mut record = Record {
        nulls: map.source.nulls.clone(),
        ..Record::default()
    };
    let (mut is_empty, mut is_seen) = (true, vec![false; map.references.len()]);
    let visit: Visit = &mut |record| {
        is_empty = false;
        for (reference, is_seen) in is_seen.iter_mut().enumerate() {
            *is_seen = *is_seen || record.values(reference).next().is_some();
        }
        visit(record)
    };
    match formulation {
        Formulation::Csv => csv::read(&file, map, &mut record, visit, warnings)?,
        Formulation::JsonPath => json::read(&file, map, &mut record, visit)?,
        Formulation::XPath => xml::read(&file, map, &mut record, visit)?,
    }
    let name = &file.name;
    if is_empty {
        let span = map
            .source
            .iterator
            .as_ref()
            .map_or(&map.source.span, |it| &it.1);
        let warning = Diagnostic::warning(format!("{name} has no records for {}", map.label));
        warnings.push((warning.label(span, "here")).help("its shape comes from the mapping alone"));
    }
    for ((reference, span), _) in
        (map.references.iter().zip(is_seen)).filter(|it| !it.1 && !is_empty)
    {
        let warning =
            Diagnostic::warning(format!("no record of {name} has a value for `{reference}`"));
        warnings.push(warning.label(span, "here").help("check its spelling"));
    }
    Ok(())
}

/// An error at a line and column of a source, both from 1.
fn malformed(
    file: &Arc<Source>,
    syntax: &str,
    reason: &str,
    line: usize,
    column: usize,
) -> Diagnostic {
    let lines = file.text.split_inclusive('\n').take(line.saturating_sub(1));
    let at = lines.map(str::len).sum::<usize>() + column.saturating_sub(1);
    let at = at.min(file.text.len().saturating_sub(1));
    Diagnostic::at(
        &file.span(at..at + 1),
        format!("{} is not valid {syntax}: {reason}", file.name),
    )
}
