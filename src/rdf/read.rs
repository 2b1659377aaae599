//! Parses any RDF syntax into a graph, with the place of each triple where that is wanted.
//!
//! The same files give the same graph, blank node labels included.

use std::cell::Cell;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use oxrdf::{BlankNode, NamedOrBlankNode, Term, Triple};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use oxttl::TriGParser;
use rustc_hash::FxHashMap;

use super::graph::{Graph, GraphBuilder};
use super::input::{Input, extension};
use super::places::{self, SEARCH_WINDOW, Trickle};
use super::syntax::detect_format;
use super::vocab::{self, DEFAULT_BASE};
use crate::diagnostic::{Diagnostic, Result, Source, Span};

/// Merges files into one graph. Named graphs are merged too.
#[derive(Default)]
pub struct Reader {
    graph: GraphBuilder,
    /// The parsers' labels are random; these are by order of appearance, and apart for each file.
    blanks: FxHashMap<BlankNode, u64>,
    blanks_before: u64,
}

/// Reads data files as streams.
pub fn read_data(paths: &[impl AsRef<Path>], warnings: &mut Vec<Diagnostic>) -> Result<Graph> {
    read_streams(
        paths
            .iter()
            .map(|path| Input::open(path.as_ref(), warnings)),
    )
}

/// The same for any inputs, each opened when its turn comes.
pub fn read_streams(inputs: impl Iterator<Item = Result<Input>>) -> Result<Graph> {
    let mut reader = Reader::default();
    for input in inputs {
        reader.stream(input?)?;
    }
    Ok(reader.finish())
}

/// Reads files that later messages will point into.
pub fn read_located(inputs: impl IntoIterator<Item = Input>) -> Result<Graph> {
    let mut reader = Reader::default();
    for input in inputs {
        reader.located(input)?;
    }
    Ok(reader.finish())
}

impl Reader {
    fn finish(self) -> Graph {
        let mut graph = self.graph.finish();
        graph.prefixes = graph.prefixes.with_well_known();
        graph
    }

    fn stream(&mut self, input: Input) -> Result<()> {
        let format = detect_format(&input)?;
        let name = input.name.clone();
        let insert = |graph: &mut GraphBuilder, triple| graph.insert(triple);
        if input.is_small() {
            let source = input.into_source()?;
            self.parse(format, source.text.as_bytes(), &name, Some(&source), insert)
        } else {
            self.parse(format, input.into_reader(), &name, None, insert)
        }
    }

    fn located(&mut self, input: Input) -> Result<()> {
        let format = detect_format(&input)?;
        let source = input.into_source()?;
        match format {
            RdfFormat::TriG => self.parse_located(&source),
            RdfFormat::JsonLd { .. } => self.parse_json(format, &source),
            _ => self.parse_trickling(format, &source),
        }
    }

    fn parse_json(&mut self, format: RdfFormat, source: &Arc<Source>) -> Result<()> {
        let mut triples = Vec::new();
        let bytes = source.text.as_bytes();
        self.parse(format, bytes, &source.name, Some(source), |_, triple| {
            triples.push(triple);
        })?;
        let places = places::in_json(&source.text, &triples);
        for (triple, place) in triples.into_iter().zip(places) {
            self.graph.insert_at(triple, source.span(place));
        }
        Ok(())
    }

    fn parse_trickling(&mut self, format: RdfFormat, source: &Arc<Source>) -> Result<()> {
        let fed = Cell::new(0);
        let bytes = Trickle {
            text: source.text.as_bytes(),
            fed: &fed,
        };
        self.parse(
            format,
            bytes,
            &source.name,
            Some(source),
            |graph, triple| {
                let local = vocab::local_name(triple.predicate.as_str());
                let place = places::before(&source.text, fed.get(), local);
                graph.insert_at(triple, source.span(place));
            },
        )
    }

    fn parse(
        &mut self,
        format: RdfFormat,
        bytes: impl Read,
        name: &str,
        source: Option<&Arc<Source>>,
        mut take: impl FnMut(&mut GraphBuilder, Triple),
    ) -> Result<()> {
        self.begin_file();
        let parser = RdfParser::from_format(format);
        let mut quads = parser
            .clone()
            .with_base_iri(DEFAULT_BASE)
            .unwrap_or(parser)
            .for_reader(bytes);
        for quad in quads.by_ref() {
            let quad = quad.map_err(|error| match error {
                RdfParseError::Io(error) => Diagnostic::io(format_args!("read {name}"), &error),
                RdfParseError::Syntax(error) => match (error.location(), source) {
                    (Some(at), Some(source)) => {
                        let span = source.span(at.start.offset as usize..at.end.offset as usize);
                        syntax_error(name, &error.to_string(), &span)
                    }
                    _ => syntax_error(name, &error.to_string(), &Span::default()),
                },
            })?;
            let triple = self.relabel(quad.into());
            take(&mut self.graph, triple);
        }
        let mut prefixes: Vec<_> = quads.prefixes().collect();
        prefixes.sort_unstable();
        // XML and JSON allow names that Turtle does not.
        let is_plain = |name: &str| {
            name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
                && !name.starts_with(|c: char| !c.is_alphabetic())
        };
        for (name, namespace) in prefixes {
            if is_plain(name) && oxiri::Iri::parse(namespace).is_ok() {
                self.graph.prefixes.offer(name, namespace);
            }
        }
        Ok(())
    }

    /// oxttl gives positions only for errors, so it is fed in small pieces and asked after each.
    fn parse_located(&mut self, source: &Arc<Source>) -> Result<()> {
        self.begin_file();
        let text = &source.text;
        let mut parser = TriGParser::new()
            .with_base_iri(DEFAULT_BASE)
            .unwrap_or_default()
            .low_level();
        let mut fed = 0usize;
        let mut last_triple = 0;
        while !parser.is_end() {
            // Pieces grow while nothing comes out, or a long literal would be scanned again and again.
            let least =
                text.ceil_char_boundary(fed + (fed - last_triple).saturating_sub(SEARCH_WINDOW));
            let end = text[least..]
                .find(['\n', ';', ']'])
                .map_or(text.len(), |at| least + at + 1);
            parser.extend_from_slice(&text.as_bytes()[fed..end]);
            fed = end;
            if fed == text.len() {
                parser.end();
            }
            while let Some(quad) = parser.parse_next() {
                let quad = quad.map_err(|error| {
                    let at = error.location();
                    let span = source.span(at.start.offset as usize..at.end.offset as usize);
                    syntax_error(&source.name, error.message(), &span)
                })?;
                let span = source.span(places::before(
                    text,
                    fed,
                    vocab::local_name(quad.predicate.as_str()),
                ));
                let triple = self.relabel(quad.into());
                self.graph.insert_at(triple, span);
                last_triple = fed;
            }
            if fed == text.len() {
                break;
            }
        }
        let mut prefixes: Vec<_> = parser.prefixes().collect();
        prefixes.sort_by_cached_key(|&(name, _)| (text.find(&format!(" {name}:")), name));
        for (name, namespace) in prefixes {
            self.graph.prefixes.offer(name, namespace);
        }
        Ok(())
    }

    fn begin_file(&mut self) {
        self.blanks_before += self.blanks.len() as u64;
        self.blanks.clear();
    }

    fn relabel(&mut self, mut triple: Triple) -> Triple {
        let mut relabel = |node: &mut BlankNode| {
            let next = self.blanks_before + self.blanks.len() as u64;
            let number = *self.blanks.entry(node.clone()).or_insert(next);
            *node = BlankNode::new_unchecked(format!("n{number}"));
        };
        if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
            relabel(node);
        }
        if let Term::BlankNode(node) = &mut triple.object {
            relabel(node);
        }
        triple
    }
}

fn syntax_error(name: &str, message: &str, span: &Span) -> Diagnostic {
    let error = Diagnostic::at(span, format!("{name} is not valid RDF: {message}"));
    if message.contains("remote context") || message.contains("LoadDocumentCallback") {
        Diagnostic::error(format!(
            "{name} uses a remote JSON-LD context, and graphplan never uses the network"
        ))
        .help("download the context and put it in place of its address in \"@context\"")
    } else if ["shex", "shexc"].contains(&extension(Path::new(name)).as_str()) {
        error.help(
            "if this is ShEx, which graphplan writes and does not read, give the shapes as SHACL",
        )
    } else if span.text().contains(['“', '”', '‘', '’']) {
        error.help("these are curly quotes, as word processors write them; use straight ones: \"")
    } else {
        error
    }
}
