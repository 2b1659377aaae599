//! Errors and warnings that point into the user's files.
//!
//! A diagnostic quotes one file. Its places in other files are notes that follow it.

mod excerpt;
mod names;
mod source;

use std::fmt;
use std::sync::Arc;

use miette::{LabeledSpan, NamedSource, Severity};

use excerpt::{SourceText, abridged, marked_part};
pub(crate) use names::{closest, some_of};
pub(crate) use source::{Source, Span};

pub(crate) type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// An error or a warning. Report it through [`miette`] to see the source underlined.
#[derive(Clone)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Default)]
struct Details {
    message: String,
    /// Advice is a further place of another diagnostic, in another file.
    severity: Severity,
    io_kind: Option<std::io::ErrorKind>,
    help: Option<String>,
    first_place: Option<String>,
    source: Option<NamedSource<SourceText>>,
    labels: Vec<LabeledSpan>,
    citations: Vec<String>,
    related: Vec<Diagnostic>,
    earlier_warnings: Vec<Diagnostic>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: abridged(&message.into()),
            ..Details::default()
        }))
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::error(message).into_warning()
    }

    /// An error with one unlabelled underline.
    pub(crate) fn at(span: &Span, message: impl Into<String>) -> Self {
        Self::error(message).label(span, "here")
    }

    pub(crate) fn io(doing: impl fmt::Display, error: &std::io::Error) -> Self {
        let mut diagnostic = Self::error(format!("cannot {doing}: {error}"));
        diagnostic.0.io_kind = Some(error.kind());
        diagnostic
    }

    pub(crate) fn into_warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub(crate) fn into_error(mut self) -> Self {
        self.0.severity = Severity::Error;
        self
    }

    pub(crate) fn label(mut self, span: &Span, text: impl Into<String>) -> Self {
        let Some(source) = &span.source else {
            return self;
        };
        self.0.first_place.get_or_insert_with(|| span.place());
        let quoted = self.0.source.as_ref();
        if quoted.is_some_and(|own| !Arc::ptr_eq(&own.inner().0, source)) {
            let mut elsewhere = Self::error("see also");
            elsewhere.0.severity = Severity::Advice;
            let elsewhere = elsewhere.label(span, text);
            let is_same = |known: &Self| {
                known.0.first_place == elsewhere.0.first_place
                    && known.0.labels == elsewhere.0.labels
            };
            if !self.0.related.iter().any(is_same) {
                self.0.related.push(elsewhere);
            }
        } else {
            self.0.source = Some(NamedSource::new(&source.name, SourceText(source.clone())));
            let label = LabeledSpan::at(
                marked_part(&source.text, span.start..span.end),
                abridged(&text.into()),
            );
            if !self.0.labels.contains(&label) {
                self.0.labels.push(label);
            }
        }
        self
    }

    /// Names a place, such as `data.nt:12`, in a file whose text is not held.
    pub(crate) fn cite(mut self, place: &str, text: &str) -> Self {
        self.0.citations.push(format!("{place}: {text}"));
        self.0.first_place.get_or_insert_with(|| place.to_owned());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(abridged(&help.into()));
        self
    }

    /// Replaces the help with "did you mean" when a candidate is close to `typed`.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        typed: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        match closest(typed, candidates) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Says in front of the message what was being done.
    pub(crate) fn context(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    pub(crate) fn with_related(mut self, others: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.0.related.extend(others);
        self
    }

    pub(crate) fn after(mut self, warnings: &[Diagnostic]) -> Self {
        self.0.earlier_warnings = warnings.to_vec();
        self
    }

    /// For the error of a compilation or an inference: what it had warned of by then, which may be the cause.
    pub fn earlier_warnings(&self) -> &[Diagnostic] {
        &self.0.earlier_warnings
    }

    /// Itself, and then each related one.
    pub(crate) fn flattened(&self) -> Vec<Self> {
        let mut own = self.clone();
        let related = std::mem::take(&mut own.0.related);
        [own]
            .into_iter()
            .chain(related.iter().flat_map(Self::flattened))
            .collect()
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.io_kind
    }
}

/// Prints the message; the alternate form `{:#}` adds the place and the hint.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            f.write_str(&self.0.message)?;
            for citation in &self.0.citations {
                write!(f, "\n{citation}")?;
            }
            return Ok(());
        }
        if let Some(place) = &self.0.first_place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.0.message)?;
        if let Some(help) = &self.0.help {
            write!(f, " ({help})")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:#}")
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn severity(&self) -> Option<Severity> {
        Some(self.0.severity)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.0.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.0.source.as_ref().map(|source| source as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.0.labels.iter().cloned()))
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        Some(Box::new(self.0.related.iter().map(|related| related as _)))
    }
}
