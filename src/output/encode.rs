//! Turns a written block into what goes on disk: another syntax, then compression.
//!
//! Each block is encoded on its own, so this runs on the workers and the parts concatenate.

use std::io::{self, Write};

use oxrdf::{NamedNode, Quad, Term};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfSerializer};
use oxttl::NQuadsParser;

use super::format::{Compression, Format};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab::RDF;

const XML_END: &str = "\n</rdf:RDF>";

#[derive(Clone, Copy)]
pub struct Encoding {
    pub format: Format,
    pub compression: Compression,
}

/// What stands before the blocks, between two of them, and after.
pub struct Frame {
    pub header: Vec<u8>,
    pub separator: Vec<u8>,
    pub footer: Vec<u8>,
}

impl Encoding {
    pub fn frame(self, prefixes: &Prefixes, graph: Option<&NamedNode>) -> Result<Frame> {
        let declarations = prefixes.declarations();
        let xml =
            || format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF xmlns:rdf=\"{RDF}\">");
        let parts: [String; 3] = match (self.format, graph) {
            (Format::TriG, Some(graph)) => [
                format!("{declarations}\n{} {{\n\n", prefixes.iri(graph)),
                String::new(),
                "}\n".into(),
            ],
            (Format::Turtle | Format::TriG, None) => {
                [declarations + "\n", String::new(), String::new()]
            }
            (Format::NTriples, None) | (Format::NQuads, _) => Default::default(),
            (Format::JsonLd, _) => ["[\n".into(), ",\n".into(), "\n]\n".into()],
            (Format::RdfXml, None) => [xml(), String::new(), format!("{XML_END}\n")],
            (Format::Turtle | Format::NTriples | Format::RdfXml, Some(_)) => {
                return Err(Diagnostic::error("this format cannot hold a graph name")
                    .help("write .nq, .trig or .jsonld"));
            }
        };
        let [mut header, mut separator, mut footer] = parts.map(String::into_bytes);
        // Even an empty graph must be a valid compressed file.
        self.compress(&mut header, &mut Vec::new())?;
        for part in [&mut separator, &mut footer]
            .into_iter()
            .filter(|part| !part.is_empty())
        {
            self.compress(part, &mut Vec::new())?;
        }
        Ok(Frame {
            header,
            separator,
            footer,
        })
    }

    pub fn block(self, block: &mut Vec<u8>, spare: &mut Vec<u8>) -> Result<()> {
        if block.is_empty() {
            return Ok(());
        }
        match self.format {
            Format::JsonLd => {
                transcode(
                    block,
                    spare,
                    RdfFormat::JsonLd {
                        profile: JsonLdProfileSet::empty(),
                    },
                    |_| Ok(()),
                )?;
                block.extend_from_slice(&spare[1..spare.len() - 1]);
            }
            Format::RdfXml => {
                transcode(block, spare, RdfFormat::RdfXml, check_for_xml)?;
                let start = spare
                    .windows(3)
                    .position(|window| window == b">\n\t")
                    .map_or(0, |at| at + 1);
                // A parser reads a bare carriage return as a line feed.
                for &byte in &spare[start..spare.len() - XML_END.len()] {
                    if byte == b'\r' {
                        block.extend(b"&#13;")
                    } else {
                        block.push(byte)
                    }
                }
            }
            _ => {}
        }
        self.compress(block, spare)
    }

    fn compress(self, block: &mut Vec<u8>, spare: &mut Vec<u8>) -> Result<()> {
        spare.clear();
        match self.compression {
            Compression::None => return Ok(()),
            Compression::Gzip => {
                let mut encoder =
                    flate2::write::GzEncoder::new(&mut *spare, flate2::Compression::new(2));
                encoder
                    .write_all(block)
                    .and_then(|()| encoder.try_finish())
                    .map_err(failed)?;
            }
            Compression::Zstd => {
                spare.reserve(zstd::zstd_safe::compress_bound(block.len()));
                zstd::bulk::Compressor::new(1)
                    .and_then(|mut encoder| encoder.compress_to_buffer(block, spare))
                    .map_err(failed)?;
            }
        }
        std::mem::swap(block, spare);
        Ok(())
    }
}

fn failed(error: io::Error) -> Diagnostic {
    Diagnostic::io("encode the output", &error)
}

/// Empties the N-Quads in `block` into a whole document in `document`.
fn transcode(
    block: &mut Vec<u8>,
    document: &mut Vec<u8>,
    format: RdfFormat,
    check: fn(&Quad) -> Result<()>,
) -> Result<()> {
    document.clear();
    let mut serializer = RdfSerializer::from_format(format).for_writer(document);
    for quad in NQuadsParser::new().lenient().for_slice(block) {
        let quad = quad.map_err(|error| failed(error.into()))?;
        check(&quad)?;
        serializer.serialize_quad(&quad).map_err(failed)?;
    }
    block.clear();
    serializer.finish().map(drop).map_err(failed)
}

fn check_for_xml(quad: &Quad) -> Result<()> {
    let refuse = |what: String| {
        Err(Diagnostic::error(format!("RDF/XML cannot hold {what}"))
            .help("write another format, such as .ttl"))
    };
    let predicate = quad.predicate.as_str();
    let is_name_part = |c: char| c.is_alphanumeric() || "_-.".contains(c);
    let tail = &predicate[predicate.trim_end_matches(is_name_part).len()..];
    let syntax = [
        "RDF",
        "Description",
        "ID",
        "about",
        "parseType",
        "resource",
        "li",
        "nodeID",
        "datatype",
        "bagID",
        "aboutEach",
        "aboutEachPrefix",
    ];
    if !tail.contains(|c: char| c.is_alphabetic() || c == '_')
        || predicate
            .strip_prefix(RDF)
            .is_some_and(|local| syntax.contains(&local))
    {
        return refuse(format!(
            "the predicate {}, which cannot be the name of an XML element",
            quad.predicate
        ));
    }
    let is_forbidden =
        |c: char| (c < ' ' && !"\t\n\r".contains(c)) || c == '\u{fffe}' || c == '\u{ffff}';
    match &quad.object {
        Term::Literal(literal) if literal.value().contains(is_forbidden) => {
            refuse(format!("the control character in {literal}"))
        }
        _ => Ok(()),
    }
}
