//! The errors and warnings of one lowering.
//!
//! Each is given once, although the rounds of a `REPEAT`, and the kinds that inherit a line, all meet it.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result, Span, some_of};
use crate::sample::locale::Language;

const MOST_ERRORS: usize = 20;

#[derive(Default)]
pub struct Notices {
    warnings: Vec<Diagnostic>,
    errors: Vec<Diagnostic>,
    /// The counts that ask for something, by their file and position.
    counts: IndexMap<(Option<String>, usize), Rounding>,
    /// The tags of realistic text for which there are no words, each with its first place.
    wordless: BTreeMap<String, Span>,
}

struct Rounding {
    span: Span,
    exact: f64,
    /// In some round of a `REPEAT`, it was not 0.
    gave_something: bool,
}

/// The error for lines, links and counts that all depend on each other.
pub fn circle(mut spans: Vec<&Span>) -> Diagnostic {
    spans.sort_by_key(|span| span.start);
    spans.dedup_by_key(|span| span.start);
    let error = match spans[..] {
        [only] => Diagnostic::at(only, "this line depends on itself"),
        _ => spans.iter().fold(
            Diagnostic::error("these lines depend on each other in a circle"),
            |error, span| error.label(span, "in the circle"),
        ),
    };
    error.help("let one of them draw its value; a line can read itself only with previous(), or along links that all lead to earlier nodes or all to later ones")
}

impl Notices {
    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    pub fn warnings(&mut self) -> &mut Vec<Diagnostic> {
        &mut self.warnings
    }

    pub fn refuse(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Notes an error, so that lowering can go on.
    pub fn unless_failed<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.refuse(error)).ok()
    }

    pub fn note_rounding(&mut self, span: &Span, exact: f64, rounded: u64) {
        if exact <= 0.0 {
            return;
        }
        let file = span.source.as_ref().map(|source| source.name.clone());
        let unused = Rounding {
            span: span.clone(),
            exact,
            gave_something: false,
        };
        self.counts
            .entry((file, span.start))
            .or_insert(unused)
            .gave_something |= rounded > 0;
    }

    pub fn warn_of_empty_counts(&mut self) {
        for Rounding { span, exact, .. } in
            self.counts.values().filter(|count| !count.gave_something)
        {
            let shown = (exact * 1e6).round() / 1e6;
            let warning = Diagnostic::warning("this count rounds to 0, so nothing is made here")
                .label(span, format!("{shown} at this scale"))
                .help(format!("raise --scale, or write `max(1, {})`", span.text()));
            self.warnings.push(warning);
        }
    }

    pub fn note_language_without_words(&mut self, tag: &str, span: &Span) {
        self.wordless.entry(tag.to_owned()).or_insert(span.clone());
    }

    fn warn_of_languages_without_words(&mut self) {
        let Some(span) = self.wordless.values().next() else {
            return;
        };
        let tags = some_of(&Vec::from_iter(self.wordless.keys().cloned()), MOST_ERRORS);
        let warning = Diagnostic::warning(format!(
            "there are no words for {tags}, so that text is in English"
        ));
        let help = format!(
            "there are words for {}; `file` and `csv` draw from your own",
            Language::names()
        );
        self.warnings.push(warning.label(span, "here").help(help));
    }

    /// The warnings, or else the errors: what failed is missing, so the warnings would mislead.
    pub fn finish(&mut self) -> Result<Vec<Diagnostic>> {
        self.warn_of_languages_without_words();
        let mut errors = distinct(std::mem::take(&mut self.errors));
        match errors.next() {
            Some(first) => Err(first.with_related(errors.take(MOST_ERRORS))),
            None => Ok(distinct(std::mem::take(&mut self.warnings)).collect()),
        }
    }
}

fn distinct(all: Vec<Diagnostic>) -> impl Iterator<Item = Diagnostic> {
    let mut by_text = IndexMap::new();
    for notice in all {
        by_text.entry(format!("{notice:#}")).or_insert(notice);
    }
    by_text.into_values()
}
