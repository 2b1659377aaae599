//! A small run held as a graph, with the kind of each node and the plan line behind each triple.

use std::io::{self, Write};

use oxrdf::NamedNode;
use oxttl::NTriplesParser;
use rustc_hash::FxHashMap;

use super::Settings;
use super::worker::Worker;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::output::encode::Encoding;
use crate::output::format::{Compression, Format};
use crate::program::Program;
use crate::program::command::{Command, End, Slot};
use crate::program::kind::KindId;
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;

pub struct Specimen {
    pub graph: Graph,
    pub kinds: FxHashMap<TermId, KindId>,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

/// Refuses to grow past a limit.
struct Bounded(Vec<u8>, usize);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > self.1 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Specimen {
    /// `None` if the run writes more than `most_bytes` of N-Triples.
    pub fn new(program: Program, most_bytes: usize) -> Result<Option<Self>> {
        let encoding = Encoding {
            format: Format::NTriples,
            compression: Compression::None,
        };
        let (settings, mut out) = (
            Settings {
                encoding,
                graph: None,
                threads: 1,
                shard: (1, 1),
                is_timed: false,
            },
            Bounded(Vec::new(), most_bytes),
        );
        let (report, world) = match super::generate(program, &settings, &mut out, &mut |_| {}) {
            Err(error) if error.io_kind() == Some(io::ErrorKind::FileTooLarge) => return Ok(None),
            other => other?,
        };
        let triples = NTriplesParser::new()
            .for_slice(&out.0)
            .collect::<Result<Graph, _>>();
        let mut graph = triples.map_err(|error| {
            Diagnostic::error(format!("the plan writes what is not valid RDF: {error}"))
        })?;
        graph.prefixes = super::output_prefixes(&world.program).with_well_known();
        let (mut kinds, mut worker) = (FxHashMap::default(), Worker::default());
        for (kind, populations) in world.populations.iter().enumerate() {
            for node in populations.iter().flat_map(|population| {
                (0..population.size).map(|offset| population.first.plus(offset))
            }) {
                kinds.extend(
                    world
                        .term(node, &mut worker)?
                        .and_then(|term| graph.id(&term))
                        .map(|id| (id, kind)),
                );
            }
        }
        Ok(Some(Self {
            graph,
            kinds,
            program: world.program,
            warnings: report.warnings,
        }))
    }

    /// The lines and commands that give a node its values of a predicate, or with `is_inverse`
    /// that point at it. Failing those, where its kind is declared.
    pub fn origins(
        &self,
        node: TermId,
        predicate: Option<&NamedNode>,
        is_inverse: bool,
    ) -> Vec<&Span> {
        let Some(&kind_id) = self.kinds.get(&node) else {
            return Vec::new();
        };
        let (kind, name) = (
            &self.program.kinds[kind_id],
            predicate.and_then(|iri| self.program.tables.names.get_index_of(iri)),
        );
        let mut spans = Vec::new();
        if let Some(name) = name.map(|name| name as u32) {
            spans.extend(
                kind.lines_of(name)
                    .filter(|_| !is_inverse)
                    .map(|line| &kind.lines[line].span),
            );
            let links = |command: &&Command| {
                let mut edges = command
                    .edges
                    .iter()
                    .filter(|edge| edge.predicates.contains(&name));
                edges.any(|edge| {
                    may_be(
                        command,
                        if is_inverse {
                            &edge.object
                        } else {
                            &edge.subject
                        },
                        kind_id,
                    )
                })
            };
            spans.extend(
                self.program
                    .commands
                    .iter()
                    .filter(links)
                    .map(|command| &command.span),
            );
        }
        if spans.is_empty() {
            vec![&kind.span]
        } else {
            spans
        }
    }
}

fn may_be(command: &Command, end: &End, kind: KindId) -> bool {
    match end.slot() {
        Some(Slot::New(member)) => command
            .create
            .as_ref()
            .is_some_and(|create| create.kinds[member] == kind),
        Some(Slot::Column(column)) => {
            let member = command
                .clauses
                .iter()
                .flat_map(|clause| &clause.members)
                .find(|member| member.column == column);
            member.is_none_or(|member| {
                !member.domain.asserted.is_empty()
                    || member.domain.kinds.iter().any(|(own, _)| *own == kind)
            })
        }
        None => false,
    }
}
