//! Puts the statements of a block into named graphs, after the block has been written as triples.
//!
//! The writer itself knows one graph at most, so a plan without `GRAPH` pays nothing for this.

use std::ops::Range;

use oxrdf::NamedNode;

use super::format::Format;

/// How a format names graphs.
pub struct GraphSyntax {
    style: Style,
    /// As it is written; empty for the default graph.
    usual_name: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Style {
    /// At the end of each line, as in N-Quads.
    Column,
    /// Before braces, as in TriG.
    Braces,
}

/// Where in a block the graph changes.
#[derive(Default)]
pub struct GraphChanges {
    /// Each offset in the block, with the part of `names` that holds from there on.
    changes: Vec<(usize, Range<usize>)>,
    names: Vec<u8>,
    spare: Vec<u8>,
}

impl GraphSyntax {
    /// `None` for a format without graphs. `usual` takes the statements that have no graph.
    pub fn of(format: Format, usual: Option<&NamedNode>) -> Option<Self> {
        let style = match format {
            Format::NQuads | Format::JsonLd => Style::Column,
            Format::TriG => Style::Braces,
            Format::Turtle | Format::NTriples | Format::RdfXml => return None,
        };
        let usual_name = usual
            .map(NamedNode::to_string)
            .unwrap_or_default()
            .into_bytes();
        Some(Self { style, usual_name })
    }

    /// `statements` are whole, in N-Triples or Turtle as the style needs.
    fn write(&self, name: &[u8], statements: &[u8], out: &mut Vec<u8>) {
        let name = if name.is_empty() {
            &self.usual_name
        } else {
            name
        };
        if name.is_empty() || statements.is_empty() {
            return out.extend_from_slice(statements);
        }
        match self.style {
            Style::Braces => {
                for part in [name, b" {\n", statements.trim_ascii_end(), b"\n}\n\n"] {
                    out.extend_from_slice(part);
                }
            }
            Style::Column => {
                let mut start = 0;
                // A literal has its line breaks escaped, so each one follows the `.` of a triple.
                for end in memchr::memchr_iter(b'\n', statements) {
                    out.extend_from_slice(&statements[start..end - 1]);
                    out.extend_from_slice(name);
                    out.extend_from_slice(b" .\n");
                    start = end + 1;
                }
            }
        }
    }
}

impl GraphChanges {
    /// Notes the graph of the subject that starts at `offset`. `write_name` appends the name as the
    /// format writes it, or nothing for no graph.
    pub fn note(&mut self, offset: usize, write_name: impl FnOnce(&mut Vec<u8>)) {
        let start = self.names.len();
        write_name(&mut self.names);
        let before = self
            .changes
            .last()
            .map_or(&[][..], |(_, name)| &self.names[name.clone()]);
        if *before == self.names[start..] {
            self.names.truncate(start);
        } else {
            self.changes.push((offset, start..self.names.len()));
        }
    }

    /// Rewrites the block, and forgets the changes.
    pub fn apply(&mut self, syntax: &GraphSyntax, block: &mut Vec<u8>) {
        self.spare.clear();
        let mut start = 0;
        let mut name = 0..0;
        for (offset, next) in self.changes.drain(..) {
            syntax.write(&self.names[name], &block[start..offset], &mut self.spare);
            start = offset;
            name = next;
        }
        syntax.write(&self.names[name], &block[start..], &mut self.spare);
        self.names.clear();
        std::mem::swap(block, &mut self.spare);
    }
}
