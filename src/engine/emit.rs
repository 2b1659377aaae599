//! The second phase: formats one block of a pass.

use std::hash::BuildHasher;
use std::ops::Range;
use std::time::Instant;

use oxrdf::vocab::rdfs;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::edges::{Binding, Place};
use super::id::{Id, Meaning, Table};
use super::passes::{Source, Walk};
use super::script::{Script, is_all_plain};
use super::values::{Record, remember};
use super::worker::Worker;
use super::world::{World, loaded_term};
use crate::diagnostic::{Diagnostic, Result};
use crate::output::writer::{Escaping, Stem, Syntax, Writer};
use crate::program::command::{Edge, Slot};
use crate::program::kind::{IDENTITY, Identity, KindId};
use crate::rdf::terms::TermId;
use crate::sample::append::write_whole;
use crate::sample::template::NameId;

pub struct Emitter<'a> {
    world: &'a World,
    syntax: Syntax,
    /// By kind.
    stems: Vec<Stem>,
    scripts: Vec<Script<'a>>,
    /// Whether to time each fused command, which costs a little.
    is_timed: bool,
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
    /// The triples of this unit, for edges that may repeat.
    seen: Seen,
    subject: Option<u64>,
}

impl<'a> Emitter<'a> {
    pub fn new(world: &'a World, syntax: Syntax, is_timed: bool) -> Self {
        let stem = |kind: &crate::program::kind::Kind| match kind.identity {
            Identity::Blank => Syntax::blank_stem(&format!("{}-", kind.label)),
            _ => syntax.iri_stem(&format!("{}{}-", world.program.base, kind.label)),
        };
        let is_all_plain = is_all_plain(&world.program);
        let script = |kind| Script::new(&world.program, kind, &syntax, is_all_plain);
        Self {
            world,
            scripts: (0..world.program.kinds.len()).map(script).collect(),
            stems: world.program.kinds.iter().map(stem).collect(),
            syntax,
            is_timed,
        }
    }

    /// Leaves the text in `block.writer`.
    pub fn block(&self, walk: &Walk, mut steps: Range<u64>, block: &mut Block) -> Result<()> {
        block.writer.clear();
        block.subject = None;
        match walk {
            Walk::Axioms => self.axioms(steps, &mut block.writer),
            Walk::Load(file) => {
                steps.for_each(|subject| self.loaded(*file, subject as u32, &mut block.writer))
            }
            Walk::Population {
                kind,
                first,
                command,
                member,
                fused,
            } => {
                let edges = &self.world.program.commands[*command].edges;
                let has_edges = edges.iter().any(|edge| edge.new_subject() == Some(*member));
                for instance in steps {
                    let node = first.plus(instance);
                    let meter = self.start_meter(block);
                    self.node(*kind, node, block)?;
                    if has_edges {
                        self.instance(*command, instance, Some(*member), block)?;
                    }
                    block.charge(*command, meter);
                    for source in fused {
                        let meter = self.start_meter(block);
                        self.fused(source, node, block)?;
                        block.charge(source.command, meter);
                    }
                    block.seen.clear();
                }
            }
            Walk::Units(source) => {
                let meter = self.start_meter(block);
                steps.try_for_each(|unit| {
                    self.unit(source, unit, block).map(|()| block.seen.clear())
                })?;
                block.charge(source.command, meter);
            }
            Walk::Instances(command) => {
                let meter = self.start_meter(block);
                steps.try_for_each(|instance| self.instance(*command, instance, None, block))?;
                block.seen.clear();
                block.charge(*command, meter);
            }
        }
        block.writer.finish(&self.syntax);
        Ok(())
    }

    #[inline(always)]
    fn start_meter(&self, block: &Block) -> Option<(Instant, u64)> {
        self.is_timed
            .then(|| (Instant::now(), block.writer.triples))
    }

    fn axioms(&self, steps: Range<u64>, writer: &mut Writer) {
        for &(class, above) in &self.world.program.axioms[steps.start as usize..steps.end as usize]
        {
            self.syntax.name(class, writer.subject(&self.syntax));
            self.syntax.name(
                above,
                writer.lead(
                    &self.syntax,
                    &self.syntax.lead(0, &rdfs::SUB_CLASS_OF.into(), ""),
                ),
            );
        }
    }

    fn loaded(&self, file: usize, subject: u32, writer: &mut Writer) {
        let graph = &self.world.program.loads[file].graph;
        for (nth, [_, predicate, object]) in graph.outgoing(subject).enumerate() {
            if nth == 0 {
                self.syntax.term(
                    &loaded_term(file, &graph.terms[subject]),
                    writer.subject(&self.syntax),
                );
            }
            if let Some(iri) = graph.iri(predicate) {
                self.syntax.term(
                    &loaded_term(file, &graph.terms[object]),
                    writer.lead(&self.syntax, &self.syntax.lead(predicate, iri, "")),
                );
            }
        }
    }

    /// A new node with its types and its values.
    #[inline(always)]
    fn node(&self, kind: KindId, node: Id, block: &mut Block) -> Result<()> {
        block.subject = Some(node.bits());
        let (
            script,
            Block {
                worker,
                writer,
                record,
                ..
            },
        ) = (&self.scripts[kind], block);
        if let Some(lines) = &script.recorded {
            self.world.fill(kind, node, lines, record, worker)?;
            if self.world.program.kinds[kind].identity == Identity::Sampled {
                remember(node, IDENTITY, record, worker);
            }
        }
        self.write_id(node, worker, writer.subject(&self.syntax))?;
        script.write(self.world, node, record, worker, &self.syntax, writer)
    }

    /// What a later command links the subject to.
    #[inline(always)]
    fn fused(&self, source: &Source, node: Id, block: &mut Block) -> Result<()> {
        let (rows, cursor) = (
            &self.world.rows[source.command],
            block.worker.cursors.of(source.command),
        );
        let mut units = rows.head.units_of(node, &mut cursor.hint);
        let Some((predicate, object)) = source.link.filter(|_| block.subject == Some(node.bits()))
        else {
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
            objects.clear();
            match object {
                Slot::New(member) => {
                    for instance in rows.instances(unit, cursor) {
                        let child = rows.created[member].plus(instance);
                        self.write_id(child, worker, writer.predicate(&self.syntax, predicate))?;
                    }
                }
                Slot::Column(_) => rows.picks(unit, cursor, objects),
            }
            for &object in objects.iter() {
                self.write_id(object, worker, writer.predicate(&self.syntax, predicate))?;
            }
        }
        Ok(())
    }

    /// The edges of one application that leave this new member, or with `None` that leave none.
    #[inline(never)]
    fn instance(
        &self,
        at: usize,
        instance: u64,
        member: Option<usize>,
        block: &mut Block,
    ) -> Result<()> {
        let (command, rows, cursor) = (
            &self.world.program.commands[at],
            &self.world.rows[at],
            block.worker.cursors.of(at),
        );
        let mut row = std::mem::take(&mut block.row);
        row.clear();
        row.extend_from_slice(rows.row(rows.family(instance, cursor).parent, cursor));
        for edge in command
            .edges
            .iter()
            .filter(|edge| edge.new_subject() == member)
        {
            self.edge(
                &Binding {
                    at,
                    command,
                    rows,
                    row: &row,
                    instance,
                },
                edge,
                block,
            )?;
        }
        block.row = row;
        Ok(())
    }

    #[inline(never)]
    fn unit(&self, source: &Source, unit: u64, block: &mut Block) -> Result<()> {
        let (command, rows) = (
            &self.world.program.commands[source.command],
            &self.world.rows[source.command],
        );
        let mut table = std::mem::take(&mut block.table);
        table.reset(rows.width);
        let first = match &source.nested {
            Some(nested) => nested
                .rows(self.world, &rows.head, unit, &mut block.worker, &mut table)
                .map(|()| 0)?,
            None => rows.of_unit(unit, block.worker.cursors.of(source.command), &mut table),
        };
        for edge in command
            .edges
            .iter()
            .filter(|edge| edge.new_subject().is_none())
        {
            for (row, number) in table.rows().zip(first..) {
                for instance in rows.instances(number, block.worker.cursors.of(source.command)) {
                    self.edge(
                        &Binding {
                            at: source.command,
                            command,
                            rows,
                            row,
                            instance,
                        },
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
        if let (Some(subject), &[predicate], Some(object)) = (
            edge.subject.slot(),
            &edge.predicates[..],
            edge.object.slot(),
        ) && !edge.may_repeat
            && !edge.may_fail
            && block.subject == Some(binding.get(subject).bits())
        {
            return self.write_id(
                binding.get(object),
                &mut block.worker,
                block.writer.predicate(&self.syntax, predicate),
            );
        }
        self.any_edge(binding, edge, block)
    }

    #[inline]
    fn any_edge(&self, binding: &Binding, edge: &Edge, block: &mut Block) -> Result<()> {
        let Block {
            worker,
            writer,
            text,
            ..
        } = block;
        let Some((subject, predicate, object)) = binding.triple(edge, self.world, worker, text)?
        else {
            return Ok(());
        };
        let key = |place: &Place| match place {
            Place::Bound(id) => id.bits(),
            Place::Sampled(drawn, range) => {
                FxBuildHasher.hash_one((drawn.form, &text[range.clone()]))
            }
        };
        let subject_key = key(&subject);
        if edge.may_repeat && !block.seen.insert((key(&object), subject_key, predicate)) {
            return Ok(());
        }
        if block.subject.replace(subject_key) != Some(subject_key) {
            self.check_subject(&subject, edge)?;
            self.write(&subject, text, worker, writer.subject(&self.syntax))?;
        }
        self.write(
            &object,
            text,
            worker,
            writer.predicate(&self.syntax, predicate),
        )
    }

    fn check_subject(&self, subject: &Place, edge: &Edge) -> Result<()> {
        match subject {
            Place::Bound(id)
                if let Meaning::Term(term) = id.meaning()
                    && self.world.terms()[term].is_literal() =>
            {
                Err(Diagnostic::at(
                    &edge.span,
                    format!(
                        "the subject of this triple would be the literal {}",
                        self.world.terms()[term]
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn write(
        &self,
        place: &Place,
        text: &[u8],
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match place {
            Place::Bound(id) => return self.write_id(*id, worker, out),
            Place::Sampled(drawn, range) => {
                self.syntax
                    .value(drawn, &text[range.clone()], Escaping::Needed, out)
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn write_term(&self, term: TermId, out: &mut Vec<u8>) {
        self.syntax.term(&self.world.terms()[term], out);
    }

    #[inline(always)]
    fn write_id(&self, id: Id, worker: &mut Worker, out: &mut Vec<u8>) -> Result<()> {
        match id.meaning() {
            Meaning::Node(kind, number) => match self.world.program.kinds[kind].identity {
                Identity::Numbered | Identity::Blank => {
                    let Stem {
                        before: start,
                        after: end,
                    } = &self.stems[kind];
                    start.write(out);
                    write_whole(number, out);
                    if let Some(end) = end {
                        out.push(*end);
                    }
                }
                Identity::Fixed => self.syntax.name(self.world.program.kinds[kind].name, out),
                Identity::Sampled => {
                    out.push(b'<');
                    self.world.first_value(id, IDENTITY, worker, out)?;
                    out.push(b'>');
                }
            },
            Meaning::Term(term) => self.write_term(term, out),
            Meaning::Unbound => {}
        }
        Ok(())
    }
}

impl Block {
    /// Puts the triples and the time since the meter was started down to a command.
    #[inline(always)]
    fn charge(&mut self, command: usize, meter: Option<(Instant, u64)>) {
        if let Some((started, triples)) = meter {
            let tally = self.worker.tallies.of(command);
            tally.time += started.elapsed();
            tally.triples += self.writer.triples - triples;
        }
    }
}

/// A set that is mostly tiny, and cleared often.
#[derive(Default)]
struct Seen {
    first: Vec<(u64, u64, NameId)>,
    further: FxHashSet<(u64, u64, NameId)>,
}

impl Seen {
    const LISTED: usize = 12;

    #[inline]
    fn insert(&mut self, triple: (u64, u64, NameId)) -> bool {
        if self.first.contains(&triple) {
            return false;
        } else if self.first.len() == Self::LISTED {
            return self.further.insert(triple);
        }
        self.first.push(triple);
        true
    }

    #[inline]
    fn clear(&mut self) {
        self.first.clear();
        if !self.further.is_empty() {
            self.further.clear();
        }
    }
}
