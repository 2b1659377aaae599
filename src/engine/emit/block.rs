//! Formats one block of a pass.

use std::hash::BuildHasher;
use std::ops::Range;
use std::time::Instant;

use index_vec::IndexVec;
use oxrdf::vocab::rdfs;
use rustc_hash::FxBuildHasher;

use super::graphs::{GraphNotes, Graphs};
use super::names::Names;
use super::passes::{NewNodes, Source, Walk};
use super::script::{Script, escaping_of_copies};
use super::seen::{Seen, TripleKey};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::draw::edges::{Binding, Place};
use crate::engine::draw::loops::Loops;
use crate::engine::draw::values::Drawer;
use crate::engine::id::{Id, Meaning};
use crate::engine::interner::loaded_term;
use crate::engine::record::Record;
use crate::engine::table::Table;
use crate::engine::worker::Worker;
use crate::engine::world::World;
use crate::output::graphs::GraphSyntax;
use crate::output::writer::{Syntax, Writer};
use crate::program::command::{CommandId, Edge, Slot};
use crate::program::kind::{IDENTITY, Identity, KindId};
use crate::rdf::terms::TermId;

pub struct Emitter<'a> {
    world: &'a World,
    names: Names<'a>,
    scripts: IndexVec<KindId, Script<'a>>,
    metering: Metering,
    graphs: Option<Graphs>,
}

/// Whether to measure each command's time and triples, which costs a little.
#[derive(Clone, Copy, PartialEq)]
pub enum Metering {
    On,
    Off,
}

/// The buffers that one thread formats blocks with.
#[derive(Default)]
pub struct Block {
    pub worker: Worker,
    pub writer: Writer,
    record: Record,
    table: Table,
    row: Vec<Id>,
    objects: Vec<Id>,
    text: Vec<u8>,
    seen: Seen,
    graphs: GraphNotes,
    /// The subject that the writer is at, as in a [`TripleKey`].
    subject: Option<u64>,
}

struct Meter {
    started: Instant,
    triples: u64,
}

impl<'a> Emitter<'a> {
    pub fn new(world: &'a World, syntax: Syntax, metering: Metering) -> Self {
        let program = &world.program;
        let escaping = escaping_of_copies(program);
        let scripts = program
            .kinds
            .indices()
            .map(|kind| Script::new(program, kind, &syntax, escaping))
            .collect();
        Self {
            world,
            names: Names::new(world, syntax),
            scripts,
            metering,
            graphs: None,
        }
    }

    /// Puts each subject in its own graph. The syntax of the triples must then name none.
    pub fn with_graphs(self, syntax: Option<GraphSyntax>) -> Self {
        Self {
            graphs: syntax.map(|syntax| Graphs::new(self.world, syntax)),
            ..self
        }
    }

    /// Notes the graph of the subject that the writer has just been given.
    #[inline(always)]
    fn note_graph(
        &self,
        subject: &Place,
        writer: &Writer,
        worker: &mut Worker,
        notes: &mut GraphNotes,
    ) -> Result<()> {
        let Some(graphs) = &self.graphs else {
            return Ok(());
        };
        let drawer = Drawer::new(self.world, worker);
        graphs.enter(
            subject,
            writer.subject_start(),
            self.syntax(),
            drawer,
            notes,
        )
    }

    #[inline(always)]
    fn syntax(&self) -> &Syntax {
        &self.names.syntax
    }

    /// Leaves the text in `block.writer`.
    pub fn block(&self, walk: &Walk, steps: Range<u64>, block: &mut Block) -> Result<()> {
        block.writer.clear();
        block.subject = None;
        match walk {
            Walk::Axioms => self.axioms(steps, &mut block.writer),
            Walk::Load(file) => {
                for subject in steps {
                    self.loaded(*file, subject as TermId, &mut block.writer);
                }
            }
            Walk::Population(nodes) => self.population(nodes, steps, block)?,
            Walk::Units(source) => {
                let meter = self.start_meter(block);
                for unit in steps {
                    self.unit(source, unit, block)?;
                    block.seen.clear();
                }
                block.charge(source.command, meter);
            }
            Walk::Instances(command) => {
                let meter = self.start_meter(block);
                for instance in steps {
                    self.instance(*command, instance, None, block)?;
                }
                block.seen.clear();
                block.charge(*command, meter);
            }
        }
        block.writer.finish(self.syntax());
        if let Some(graphs) = &self.graphs {
            graphs.finish(&mut block.graphs, &mut block.writer.out);
        }
        Ok(())
    }

    #[inline(always)]
    fn start_meter(&self, block: &Block) -> Option<Meter> {
        (self.metering == Metering::On).then(|| Meter {
            started: Instant::now(),
            triples: block.writer.triples,
        })
    }

    fn axioms(&self, steps: Range<u64>, writer: &mut Writer) {
        let syntax = self.syntax();
        let lead = syntax.lead(0, &rdfs::SUB_CLASS_OF.into(), "");
        for &(class, above) in &self.world.program.axioms[steps.start as usize..steps.end as usize]
        {
            syntax.name(class, writer.subject(syntax));
            syntax.name(above, writer.lead(syntax, &lead));
        }
    }

    fn loaded(&self, file: usize, subject: TermId, writer: &mut Writer) {
        let syntax = self.syntax();
        let graph = &self.world.program.loads[file].graph;
        let term = |id: TermId| loaded_term(file, &graph.terms[id]);
        for (nth, [_, predicate, object]) in graph.outgoing(subject).enumerate() {
            if nth == 0 {
                syntax.term(&term(subject), writer.subject(syntax));
            }
            let iri = graph.iri(predicate).expect("a predicate is an IRI");
            syntax.term(
                &term(object),
                writer.lead(syntax, &syntax.lead(predicate, iri, "")),
            );
        }
    }

    #[inline(always)]
    fn population(&self, nodes: &NewNodes, instances: Range<u64>, block: &mut Block) -> Result<()> {
        let command = &self.world.program.commands[nodes.command];
        let has_edges = command.edges_from(Some(nodes.member)).next().is_some();
        for instance in instances {
            let node = nodes.first.plus(instance);
            let meter = self.start_meter(block);
            self.node(nodes.kind, node, block)?;
            if has_edges {
                self.instance(nodes.command, instance, Some(nodes.member), block)?;
            }
            block.charge(nodes.command, meter);
            for source in &nodes.fused {
                let meter = self.start_meter(block);
                self.fused(source, node, block)?;
                block.charge(source.command, meter);
            }
            block.seen.clear();
        }
        Ok(())
    }

    /// A new node with its types and its values.
    #[inline(always)]
    fn node(&self, kind: KindId, node: Id, block: &mut Block) -> Result<()> {
        block.subject = Some(node.bits());
        let Block {
            worker,
            writer,
            record,
            graphs,
            ..
        } = block;
        let script = &self.scripts[kind];
        if let Some(lines) = &script.recorded {
            Drawer::new(self.world, worker).fill(kind, node, lines, record)?;
            if self.world.program.kinds[kind].identity == Identity::Sampled {
                worker.memory.remember(node, IDENTITY, record);
            }
        }
        self.names
            .write(node, worker, writer.subject(self.syntax()))?;
        self.note_graph(&Place::Bound(node), writer, worker, graphs)?;
        script.write(
            Drawer::new(self.world, worker),
            node,
            record,
            self.syntax(),
            writer,
        )
    }

    /// What a later command links the subject to.
    #[inline(always)]
    fn fused(&self, source: &Source, node: Id, block: &mut Block) -> Result<()> {
        let rows = &self.world.rows[source.command];
        let mut units = rows
            .head
            .units_of(node, &mut block.worker.cursors.of(source.command).hint);
        let Some(link) = source.link.filter(|_| block.subject == Some(node.bits())) else {
            return units.try_for_each(|unit| self.unit(source, unit, block));
        };
        let Block {
            worker,
            writer,
            objects,
            ..
        } = block;
        for unit in units {
            let cursor = worker.cursors.of(source.command);
            match link.object {
                Slot::New(member) => {
                    for instance in rows.instances(unit, cursor) {
                        let child = rows.created[member].plus(instance);
                        self.names.write(
                            child,
                            worker,
                            writer.predicate(self.syntax(), link.predicate),
                        )?;
                    }
                }
                Slot::Column(_) => {
                    objects.clear();
                    rows.picks(unit, cursor, objects);
                    for &object in objects.iter() {
                        self.names.write(
                            object,
                            worker,
                            writer.predicate(self.syntax(), link.predicate),
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The edges of one application that leave this new member, or with `None` that leave none.
    #[inline(never)]
    fn instance(
        &self,
        command: CommandId,
        instance: u64,
        member: Option<usize>,
        block: &mut Block,
    ) -> Result<()> {
        let rows = &self.world.rows[command];
        let cursor = block.worker.cursors.of(command);
        let mut row = std::mem::take(&mut block.row);
        row.clear();
        row.extend_from_slice(rows.row(rows.family(instance, cursor).parent, cursor));
        let binding = Binding::new(self.world, command, &row, instance);
        for edge in self.world.program.commands[command].edges_from(member) {
            self.edge(&binding, edge, block)?;
        }
        block.row = row;
        Ok(())
    }

    #[inline(never)]
    fn unit(&self, source: &Source, unit: u64, block: &mut Block) -> Result<()> {
        let command = source.command;
        let rows = &self.world.rows[command];
        let mut table = std::mem::take(&mut block.table);
        table.reset(rows.width);
        let mut first = 0;
        match &source.queries {
            Some(answers) => {
                let loops = Loops {
                    command,
                    head: &rows.head,
                    spaces: &rows.loops,
                    answers: Some(answers),
                };
                loops.rows(
                    &mut Drawer::new(self.world, &mut block.worker),
                    unit,
                    &mut table,
                )?;
            }
            None => first = rows.of_unit(unit, block.worker.cursors.of(command), &mut table),
        }
        for edge in self.world.program.commands[command].edges_from(None) {
            for (row, number) in table.rows().zip(first..) {
                for instance in rows.instances(number, block.worker.cursors.of(command)) {
                    self.edge(
                        &Binding::new(self.world, command, row, instance),
                        edge,
                        block,
                    )?;
                }
            }
        }
        block.table = table;
        Ok(())
    }

    #[inline(always)]
    fn edge(&self, binding: &Binding, edge: &Edge, block: &mut Block) -> Result<()> {
        match edge.plain_link() {
            Some(link) if block.subject == Some(binding.get(link.subject).bits()) => {
                let out = block.writer.predicate(self.syntax(), link.predicate);
                self.names
                    .write(binding.get(link.object), &mut block.worker, out)
            }
            _ => self.any_edge(binding, edge, block),
        }
    }

    #[inline]
    fn any_edge(&self, binding: &Binding, edge: &Edge, block: &mut Block) -> Result<()> {
        let Block {
            worker,
            writer,
            text,
            graphs,
            ..
        } = block;
        let Some(triple) = binding.triple(edge, &mut Drawer::new(self.world, worker), text)? else {
            return Ok(());
        };
        let key = |place: &Place| match place {
            Place::Bound(id) => id.bits(),
            Place::Sampled(drawn, range) => {
                FxBuildHasher.hash_one((drawn.form, &text[range.clone()]))
            }
        };
        let subject = key(&triple.subject);
        if edge.may_repeat {
            let is_new = block.seen.insert(TripleKey {
                object: key(&triple.object),
                subject,
                predicate: triple.predicate,
            });
            if !is_new {
                return Ok(());
            }
        }
        if block.subject != Some(subject) {
            block.subject = Some(subject);
            self.check_subject(&triple.subject, edge)?;
            self.names
                .write_end(&triple.subject, text, worker, writer.subject(self.syntax()))?;
            self.note_graph(&triple.subject, writer, worker, graphs)?;
        }
        self.names.write_end(
            &triple.object,
            text,
            worker,
            writer.predicate(self.syntax(), triple.predicate),
        )
    }

    fn check_subject(&self, subject: &Place, edge: &Edge) -> Result<()> {
        if let Place::Bound(id) = subject
            && let Meaning::Term(term) = id.meaning()
            && let term = &self.world.interner.terms()[term]
            && term.is_literal()
        {
            return Err(Diagnostic::at(
                &edge.span,
                format!("the subject of this triple would be the literal {term}"),
            ));
        }
        Ok(())
    }
}

impl Block {
    /// Puts the triples and the time since the meter was started down to a command.
    #[inline(always)]
    fn charge(&mut self, command: CommandId, meter: Option<Meter>) {
        if let Some(meter) = meter {
            let tally = self.worker.tallies.commands.of(command);
            tally.time += meter.started.elapsed();
            tally.triples += self.writer.triples - meter.triples;
        }
    }
}
