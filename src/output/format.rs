//! Output formats and compressions, and the names that select them.

use std::path::Path;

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
