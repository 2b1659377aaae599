//! A small run held as a graph, with the kind of each node and the plan line behind each triple.

use std::io::{self, Write};

use oxrdf::NamedNode;
use oxttl::NTriplesParser;
use rustc_hash::FxHashMap;

use super::draw::values::Drawer;
use super::run::{Settings, generate, output_prefixes};
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::output::encode::Encoding;
use crate::output::format::{Compression, Format};
use crate::program::Program;
use crate::program::command::{Command, End};
use crate::program::kind::KindId;
use crate::rdf::graph::{Direction, Graph};
use crate::rdf::terms::TermId;

pub struct Specimen {
    pub graph: Graph,
    pub kinds: FxHashMap<TermId, KindId>,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

/// Refuses to grow past a limit.
struct Bounded {
    bytes: Vec<u8>,
    most: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.most {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Specimen {
    /// `None` if the run writes more than `most_bytes` of N-Triples.
    pub fn new(program: Program, most_bytes: usize) -> Result<Option<Self>> {
        let settings = Settings {
            encoding: Encoding {
                format: Format::NTriples,
                compression: Compression::None,
            },
            graph: None,
            threads: 1,
            shard: (1, 1),
            is_timed: false,
        };
        let mut out = Bounded {
            bytes: Vec::new(),
            most: most_bytes,
        };
        let (report, world) = match generate(program, &settings, &mut out, &mut |_| {}) {
            Err(error) if error.io_kind() == Some(io::ErrorKind::FileTooLarge) => return Ok(None),
            other => other?,
        };
        let triples = NTriplesParser::new()
            .for_slice(&out.bytes)
            .collect::<Result<Graph, _>>();
        let mut graph = triples.map_err(|error| {
            Diagnostic::error(format!("the plan writes what is not valid RDF: {error}"))
        })?;
        graph.prefixes = output_prefixes(&world.program).with_well_known();
        Ok(Some(Self {
            kinds: kinds_of_nodes(&world, &graph)?,
            graph,
            program: world.program,
            warnings: report.warnings,
        }))
    }

    /// The lines and commands that give a node its triples of a predicate. Failing those, where its
    /// kind is declared.
    pub fn origins(
        &self,
        node: TermId,
        predicate: Option<&NamedNode>,
        direction: Direction,
    ) -> Vec<&Span> {
        let Some(&kind_id) = self.kinds.get(&node) else {
            return Vec::new();
        };
        let kind = &self.program.kinds[kind_id];
        let mut spans = Vec::new();
        if let Some(name) = predicate.and_then(|iri| self.program.tables.find(iri)) {
            if direction == Direction::Forward {
                spans.extend(kind.lines_of(name).map(|line| &kind.lines[line].span));
            }
            for command in &self.program.commands {
                let mut edges = command
                    .edges
                    .iter()
                    .filter(|edge| edge.predicates.contains(&name));
                if edges.any(|edge| may_be(command, edge.start(direction), kind_id)) {
                    spans.push(&command.span);
                }
            }
        }
        if spans.is_empty() {
            spans.push(&kind.span);
        }
        spans
    }
}

fn kinds_of_nodes(world: &World, graph: &Graph) -> Result<FxHashMap<TermId, KindId>> {
    let mut worker = Worker::default();
    let mut drawer = Drawer::new(world, &mut worker);
    let mut kinds = FxHashMap::default();
    for kind in world.program.kinds.indices() {
        for node in world
            .populations
            .of(kind)
            .iter()
            .flat_map(|population| population.nodes())
        {
            let written = drawer.term(node)?.and_then(|term| graph.id(&term));
            kinds.extend(written.map(|id| (id, kind)));
        }
    }
    Ok(kinds)
}

fn may_be(command: &Command, end: &End, kind: KindId) -> bool {
    end.slot()
        .is_some_and(|slot| command.is_open(slot) || command.kinds_in(slot).contains(&kind))
}
