//! Warnings about shapes, grouped so that a large profile gives a few and not a flood.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Span, some_of};

/// How many places of one group are quoted, and how many subjects are named.
const QUOTED: usize = 2;
const NAMED: usize = 8;

#[derive(Clone, Default)]
pub struct Notices(IndexMap<Wording, Places>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Wording {
    message: String,
    help: String,
}

/// For each subject, where it was first noticed.
type Places = IndexMap<String, Vec<Span>>;

impl Notices {
    /// Notices with the same message and help become one warning, which lists their subjects.
    pub fn add(
        &mut self,
        message: impl Into<String>,
        help: impl Into<String>,
        subject: impl Into<String>,
        spans: impl IntoIterator<Item = Span>,
    ) {
        let wording = Wording {
            message: message.into(),
            help: help.into(),
        };
        let places = self.0.entry(wording).or_default();
        places
            .entry(subject.into())
            .or_insert_with(|| Vec::from_iter(spans));
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        self.0
            .into_iter()
            .map(|(wording, places)| warning(wording, &places))
    }
}

fn warning(wording: Wording, places: &Places) -> Diagnostic {
    let subjects: Vec<String> = places.keys().cloned().collect();
    let message = format!("{}: {}", wording.message, some_of(&subjects, NAMED));
    let mut warning = Diagnostic::warning(message).help(wording.help);
    for (subject, spans) in places.iter().take(QUOTED) {
        let label = if subjects.len() > 1 { subject } else { "here" };
        for span in spans {
            warning = warning.label(span, label);
        }
    }
    warning
}
