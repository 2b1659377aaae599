//! Output formats and compressions, and the names that select them.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::input::extension;

/// An RDF syntax to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Prefixed and grouped by subject.
    #[default]
    Turtle,
    /// One triple a line.
    NTriples,
    /// N-Triples with a graph name.
    NQuads,
    /// Turtle with a graph name.
    TriG,
    /// JSON-LD, in expanded form.
    JsonLd,
    /// RDF/XML.
    RdfXml,
}

/// How to compress the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Plain text.
    #[default]
    None,
    /// gzip, as a single member.
    Gzip,
    /// Zstandard, a frame for each block.
    Zstd,
}

impl Format {
    pub(crate) const EXTENSIONS: &str =
        "ttl, nt, nq, trig, jsonld and rdf, each also with .gz or .zst";

    /// The format and compression that a name such as `turtle` or `nt.gz` stands for.
    pub fn parse(name: &str) -> Result<(Self, Compression), Diagnostic> {
        let path = Path::new("output").with_extension(name.replace(['/', '\\'], ""));
        match Self::named(name).or(Self::of_path(&path)) {
            Some(format) => Ok((format, Compression::of_path(&path))),
            None => Err(Diagnostic::error(format!(
                "the formats are {}",
                Self::EXTENSIONS
            ))),
        }
    }

    /// Those that a file's extension asks for. A device, or a name without one, gets Turtle.
    pub fn for_file(path: &Path) -> Result<(Self, Compression), Diagnostic> {
        let is_free = extension(path).is_empty() || (path.exists() && !path.is_file());
        match Self::of_path(path).or(is_free.then_some(Self::Turtle)) {
            Some(format) => Ok((format, Compression::of_path(path))),
            None => Err(Diagnostic::error(format!(
                "the extension of {} names no format",
                path.display()
            ))
            .help(format!("the extensions are {}", Self::EXTENSIONS))),
        }
    }

    /// By its extension or its name.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().replace(['-', '/'], "").as_str() {
            "ttl" | "turtle" => Self::Turtle,
            "nt" | "ntriples" => Self::NTriples,
            "nq" | "nquads" => Self::NQuads,
            "trig" => Self::TriG,
            "jsonld" | "json" => Self::JsonLd,
            "rdf" | "rdfxml" | "xml" | "owl" => Self::RdfXml,
            _ => return None,
        })
    }

    pub(crate) fn holds_graphs(self) -> bool {
        matches!(self, Self::NQuads | Self::TriG | Self::JsonLd)
    }

    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        Self::named(&extension(path))
    }
}

impl Compression {
    pub(crate) fn of_path(path: &Path) -> Self {
        match path
            .extension()
            .map(|extension| extension.to_ascii_lowercase())
        {
            Some(extension) if extension == "gz" => Self::Gzip,
            Some(extension) if extension == "zst" => Self::Zstd,
            _ => Self::None,
        }
    }
}
