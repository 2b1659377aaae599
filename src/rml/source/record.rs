//! What every reader of a source gives: records, or an error at a place in the file.
//!
//! A reader pushes the values of each reference in the map's order, and ends each reference.

use std::ops::Range;
use std::sync::Arc;

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

use crate::diagnostic::{Diagnostic, Result, Source, Span};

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
    /// `nulls` are the texts that stand for no value.
    pub(super) fn new(nulls: Vec<String>) -> Self {
        Self {
            nulls,
            ..Self::default()
        }
    }

    /// The values, each with the datatype that the source gives it.
    pub fn values(&self, reference: usize) -> impl Iterator<Item = (&str, NamedNodeRef<'static>)> {
        let start = if reference == 0 {
            0
        } else {
            self.ends[reference - 1]
        };
        let cells = self.cells[start..self.ends[reference]].iter();
        cells.map(|(range, datatype)| (&self.text[range.clone()], *datatype))
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
        self.ends.clear();
    }

    pub(super) fn push(&mut self, text: &str) {
        self.push_typed(text, xsd::STRING);
    }

    pub(super) fn push_typed(&mut self, text: &str, datatype: NamedNodeRef<'static>) {
        if self.nulls.iter().all(|null| null != text) {
            let start = self.text.len();
            self.text.push_str(text);
            self.cells.push((start..self.text.len(), datatype));
        }
    }

    pub(super) fn end_reference(&mut self) {
        self.ends.push(self.cells.len());
    }
}

pub type Visit<'a> = &'a mut dyn FnMut(&Record) -> Result<()>;

/// An error at a line and column of a source, both from 1.
pub fn malformed(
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
