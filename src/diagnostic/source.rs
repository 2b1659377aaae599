//! The text of an input, and stretches of it. A span always starts and ends between characters.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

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
