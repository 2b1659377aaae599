//! Errors and warnings that point into the user's files.

mod excerpt;

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use miette::{LabeledSpan, NamedSource, Severity};

use excerpt::{SourceText, abridged, marked_part};

pub(crate) type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// The decoded text of one input.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// The folder that paths in this text are relative to.
    pub folder: PathBuf,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            text: text.into(),
            folder: PathBuf::new(),
        })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let start = self.text.floor_char_boundary(range.start);
        let end = self.text.ceil_char_boundary(range.end).max(start);
        Span {
            source: Some(self.clone()),
            start,
            end,
        }
    }
}

/// A stretch of a source. The default span is nowhere, for generated syntax.
#[derive(Clone, Default)]
pub(crate) struct Span {
    pub source: Option<Arc<Source>>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(&self, last: &Span) -> Span {
        Span {
            end: last.end.max(self.end),
            ..self.clone()
        }
    }

    pub fn text(&self) -> &str {
        self.source
            .as_ref()
            .map_or("", |source| &source.text[self.start..self.end])
    }

    /// A path as the file that holds this span means it.
    pub fn resolve(&self, path: &str) -> PathBuf {
        self.source
            .as_ref()
            .map_or_else(|| path.into(), |source| source.folder.join(path))
    }

    /// `file:line`, or nothing for a span that is nowhere.
    pub fn place(&self) -> String {
        self.source.as_ref().map_or_else(String::new, |source| {
            let line = source.text[..self.start].matches('\n').count() + 1;
            format!("{}:{line}", source.name)
        })
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.place())
    }
}

/// An error or a warning. Report it through [`miette`] to see the source underlined.
#[derive(Clone)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Default)]
struct Details {
    message: String,
    is_warning: bool,
    /// A further place of another diagnostic, in another file.
    is_note: bool,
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
        Self::error(message).with_severity(true)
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

    pub(crate) fn with_severity(mut self, is_warning: bool) -> Self {
        self.0.is_warning = is_warning;
        self
    }

    pub(crate) fn label(mut self, span: &Span, text: impl Into<String>) -> Self {
        let Some(source) = &span.source else {
            return self;
        };
        self.0.first_place.get_or_insert_with(|| span.place());
        if self
            .0
            .source
            .as_ref()
            .is_some_and(|own| !Arc::ptr_eq(&own.inner().0, source))
        {
            let mut elsewhere = Self::error("see also");
            elsewhere.0.is_note = true;
            self.0.related.push(elsewhere.label(span, text));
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

    /// For the error of an inference: what it had warned of by then, which may be the cause.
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

pub(crate) fn closest<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    let local = |name: &str| name.rsplit(':').next().unwrap_or(name).to_lowercase();
    let (whole, typed_local) = (typed.to_lowercase(), local(typed));
    let allowed = (typed_local.chars().count() / 3).max(1);
    candidates
        .into_iter()
        .filter(|name| name.as_ref() != typed)
        .map(|name| {
            let name = name.as_ref();
            let distance = strsim::osa_distance(&typed_local, &local(name));
            (
                distance,
                strsim::osa_distance(&whole, &name.to_lowercase()),
                name.to_owned(),
            )
        })
        .filter(|(distance, ..)| *distance <= allowed)
        .min()
        .map(|(.., name)| name)
}

/// "a, b and 3 more", for messages that would otherwise flood.
pub(crate) fn some_of(names: &[String], shown: usize) -> String {
    match names.len().checked_sub(shown) {
        Some(more @ 1..) => format!("{} and {more} more", names[..shown].join(", ")),
        _ => names.join(", "),
    }
}

/// Prints the message; the alternate form `{:#}` adds the place and the hint.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (true, Some(place)) = (f.alternate(), &self.0.first_place) {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.0.message)?;
        if !f.alternate() {
            for citation in &self.0.citations {
                write!(f, "\n{citation}")?;
            }
        }
        match (f.alternate(), &self.0.help) {
            (true, Some(help)) => write!(f, " ({help})"),
            _ => Ok(()),
        }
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
        Some(if self.0.is_note {
            Severity::Advice
        } else if self.0.is_warning {
            Severity::Warning
        } else {
            Severity::Error
        })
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
