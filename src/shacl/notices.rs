//! Warnings about shapes, grouped so that a large profile gives a few and not a flood.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Span, some_of};

/// How many places of one group are quoted, and how many subjects are named.
const QUOTED: usize = 2;
const NAMED: usize = 8;

#[derive(Default)]
pub struct Notices(IndexMap<(String, String), IndexMap<String, Vec<Span>>>);

impl Notices {
    /// Notices with the same message and help become one warning, which lists their subjects.
    pub fn add(
        &mut self,
        message: impl Into<String>,
        help: impl Into<String>,
        subject: impl Into<String>,
        spans: impl IntoIterator<Item = Span>,
    ) {
        self.0
            .entry((message.into(), help.into()))
            .or_default()
            .entry(subject.into())
            .or_insert_with(|| spans.into_iter().collect());
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        self.0.into_iter().map(|((message, help), subjects)| {
            let names: Vec<String> = subjects.keys().cloned().collect();
            let places = subjects
                .iter()
                .take(QUOTED)
                .flat_map(|(subject, spans)| spans.iter().map(move |span| (subject, span)));
            let warning =
                Diagnostic::warning(format!("{message}: {}", some_of(&names, NAMED))).help(help);
            places.fold(warning, |warning, (subject, span)| {
                warning.label(span, if names.len() > 1 { subject } else { "here" })
            })
        })
    }
}
