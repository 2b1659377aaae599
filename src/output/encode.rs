//! Turns a written block into what goes on disk: another syntax, then compression.
//!
//! Each block is encoded on its own, so this runs on the workers. A [`Document`] joins the blocks.

use std::io::{self, Write};

use oxrdf::{NamedNode, Quad};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfSerializer};
use oxttl::NQuadsParser;

use super::compress::{Piece, Stream};
use super::format::{Compression, Format};
use super::xml;
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::prefixes::Prefixes;

#[derive(Clone, Copy)]
pub struct Encoding {
    pub format: Format,
    pub compression: Compression,
}

/// What stands before the blocks, between two of them, and after.
pub struct Frame {
    pub header: Piece,
    separator: Piece,
    footer: Piece,
    compression: Compression,
}

impl Encoding {
    pub fn frame(self, prefixes: &Prefixes, graph: Option<&NamedNode>) -> Result<Frame> {
        let declarations = prefixes.declarations();
        let (header, separator, footer) = match (self.format, graph) {
            (Format::TriG, Some(graph)) => (
                format!("{declarations}\n{} {{\n\n", prefixes.iri(graph)),
                "",
                "}\n",
            ),
            (Format::Turtle | Format::TriG, None) => (declarations + "\n", "", ""),
            (Format::NTriples, None) | (Format::NQuads, _) => Default::default(),
            (Format::JsonLd, _) => ("[\n".into(), ",\n", "\n]\n"),
            (Format::RdfXml, None) => (xml::header(), "", xml::FOOTER),
            (Format::Turtle | Format::NTriples | Format::RdfXml, Some(_)) => {
                return Err(Diagnostic::error("this format cannot hold a graph name")
                    .help("write .nq, .trig or .jsonld"));
            }
        };
        let packed = |text: &str| -> Result<Piece> {
            let mut piece = Piece::new(text);
            piece
                .pack(self.compression, &mut Vec::new())
                .map_err(not_encoded)?;
            Ok(piece)
        };
        Ok(Frame {
            header: packed(&header)?,
            separator: packed(separator)?,
            footer: packed(footer)?,
            compression: self.compression,
        })
    }

    /// `spare` is a buffer to reuse.
    pub fn block(self, block: &mut Piece, spare: &mut Vec<u8>) -> Result<()> {
        match self.format {
            Format::JsonLd => block.bytes = json_objects(&block.bytes)?,
            Format::RdfXml => block.bytes = xml::descriptions(quads(&block.bytes))?.into_bytes(),
            Format::Turtle | Format::TriG | Format::NTriples | Format::NQuads => {}
        }
        block.pack(self.compression, spare).map_err(not_encoded)
    }
}

/// The output as it is being written: encoded blocks in their frame.
pub struct Document<W> {
    stream: Stream<W>,
    frame: Frame,
    has_blocks: bool,
}

impl<W: Write> Document<W> {
    pub fn start(frame: Frame, out: W) -> Result<Self> {
        let mut stream = Stream::start(out, frame.compression).map_err(not_written)?;
        stream.append(&frame.header).map_err(not_written)?;
        Ok(Self {
            stream,
            frame,
            has_blocks: false,
        })
    }

    pub fn append(&mut self, block: &Piece) -> Result<()> {
        if block.bytes.is_empty() {
            return Ok(());
        }
        if self.has_blocks {
            self.stream
                .append(&self.frame.separator)
                .map_err(not_written)?;
        }
        self.has_blocks = true;
        self.stream.append(block).map_err(not_written)
    }

    /// How many bytes have gone out.
    pub fn written(&self) -> u64 {
        self.stream.written()
    }

    /// Returns how many bytes went out in all.
    pub fn finish(mut self) -> Result<u64> {
        self.stream
            .append(&self.frame.footer)
            .map_err(not_written)?;
        self.stream.finish().map_err(not_written)
    }
}

fn not_encoded(error: io::Error) -> Diagnostic {
    Diagnostic::io("encode the output", &error)
}

fn not_written(error: io::Error) -> Diagnostic {
    Diagnostic::io("write the output", &error)
}

fn quads(block: &[u8]) -> impl Iterator<Item = Result<Quad>> {
    let parsed = NQuadsParser::new().lenient().for_slice(block);
    parsed.map(|quad| quad.map_err(|error| not_encoded(error.into())))
}

/// The N-Quads of a block as the members of a JSON-LD array, without its brackets.
fn json_objects(block: &[u8]) -> Result<Vec<u8>> {
    let format = RdfFormat::JsonLd {
        profile: JsonLdProfileSet::empty(),
    };
    let mut serializer = RdfSerializer::from_format(format).for_writer(Vec::new());
    for quad in quads(block) {
        serializer.serialize_quad(&quad?).map_err(not_encoded)?;
    }
    let mut array = serializer.finish().map_err(not_encoded)?;
    array.pop();
    array.remove(0);
    Ok(array)
}
