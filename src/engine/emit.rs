//! The second phase: formats one block of a pass.

use std::hash::BuildHasher;
use std::ops::Range;
use std::time::Instant;

use oxrdf::vocab::rdfs;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::edges::{Binding, Place};
use super::id::{Id, Meaning, Table};
use super::passes::{Source, Walk};
use super::values::{Record, remember};
use super::worker::Worker;
use super::world::{World, loaded_term};
use crate::diagnostic::{Diagnostic, Result};
use crate::output::writer::{Stem, Syntax, Writer};
use crate::program::TYPE;
use crate::program::command::Edge;
use crate::program::kind::{IDENTITY, Identity, KindId};
use crate::sample::grid::write_whole;
use crate::sample::template::NameId;

pub struct Emitter<'a> {
    world: &'a World,
    syntax: Syntax,
    /// By kind.
    stems: Vec<Stem>,
    /// Whether to time each fused command, which costs a little.
    is_timed: bool,
}

/// The buffers of one block.
#[derive(Default)]
pub struct Block {
    pub worker: Worker,
    pub writer: Writer,
    record: Record,
    table: Table,
    row: Vec<Id>,
    text: Vec<u8>,
    /// The triples of this unit, for edges that may repeat.
    seen: FxHashSet<(u64, NameId, u64)>,
    subject: Option<u64>,
}

impl<'a> Emitter<'a> {
    pub fn new(world: &'a World, syntax: Syntax, is_timed: bool) -> Self {
        let stem = |kind: &crate::program::kind::Kind| match kind.identity {
            Identity::Blank => Syntax::blank_stem(&format!("{}-", kind.label)),
            _ => syntax.iri_stem(&format!("{}{}-", world.program.base, kind.label)),
        };
        Self {
            world,
            stems: world.program.kinds.iter().map(stem).collect(),
            syntax,
            is_timed,
        }
    }

    /// Leaves the text in `block.writer`.
    pub fn block(&self, walk: &Walk, mut steps: Range<u64>, block: &mut Block) -> Result<()> {
        block.writer.out.clear();
        (block.writer.triples, block.subject) = (0, None);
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
                for instance in steps {
                    let node = first.plus(instance);
                    self.charged(*command, block, |block| {
                        self.node(*kind, node, (*command, *member, instance), block)
                    })?;
                    for source in fused {
                        self.charged(source.command, block, |block| {
                            let hint = &mut block.worker.cursors.of(source.command).hint;
                            self.world.rows[source.command]
                                .head
                                .units_of(node, hint)
                                .try_for_each(|unit| self.unit(source, unit, block))
                        })?;
                    }
                    block.forget();
                }
            }
            Walk::Units(source) => self.charged(source.command, block, |block| {
                steps.try_for_each(|unit| self.unit(source, unit, block).map(|()| block.forget()))
            })?,
            Walk::Instances(command) => self.charged(*command, block, |block| {
                steps
                    .try_for_each(|instance| self.instance(*command, instance, None, block))
                    .map(|()| block.forget())
            })?,
        }
        block.writer.finish(&self.syntax);
        Ok(())
    }

    /// Puts the triples and the time of `work` down to a command.
    #[inline]
    fn charged(
        &self,
        command: usize,
        block: &mut Block,
        work: impl FnOnce(&mut Block) -> Result<()>,
    ) -> Result<()> {
        if !self.is_timed {
            return work(block);
        }
        let (started, triples) = (Instant::now(), block.writer.triples);
        work(block)?;
        let tally = block.worker.tallies.of(command);
        tally.time += started.elapsed();
        tally.triples += block.writer.triples - triples;
        Ok(())
    }

    fn axioms(&self, steps: Range<u64>, writer: &mut Writer) {
        for &(class, above) in &self.world.program.axioms[steps.start as usize..steps.end as usize]
        {
            self.syntax.name(class, writer.subject(&self.syntax));
            self.syntax.name(
                above,
                writer.foreign_predicate(&self.syntax, 0, &rdfs::SUB_CLASS_OF.into()),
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
                    writer.foreign_predicate(&self.syntax, predicate, iri),
                );
            }
        }
    }

    /// A new node with its types, its values and the edges that leave it.
    #[inline]
    fn node(
        &self,
        kind_id: KindId,
        node: Id,
        (command, member, instance): (usize, usize, u64),
        block: &mut Block,
    ) -> Result<()> {
        let (
            kind,
            Block {
                worker,
                writer,
                record,
                ..
            },
        ) = (&self.world.program.kinds[kind_id], &mut *block);
        self.world
            .fill(kind_id, node, &kind.order, record, worker)?;
        if kind.identity == Identity::Sampled {
            remember(node, IDENTITY, record, worker);
        }
        self.write_id(node, worker, writer.subject(&self.syntax))?;
        for &class in &kind.types {
            self.syntax
                .name(class, writer.predicate(&self.syntax, TYPE));
        }
        for (at, line) in kind
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| line.predicate != IDENTITY)
        {
            for value in record.values(at) {
                self.syntax.value(
                    &value.drawn,
                    record.text_of(value),
                    writer.predicate(&self.syntax, line.predicate),
                );
            }
        }
        block.subject = Some(node.bits());
        match self.world.program.commands[command]
            .edges
            .iter()
            .any(|edge| edge.new_subject() == Some(member))
        {
            true => self.instance(command, instance, Some(member), block),
            false => Ok(()),
        }
    }

    /// The edges of one application that leave this new member, or with `None` that leave none.
    #[inline]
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

    #[inline]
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

    #[inline]
    fn edge(&self, binding: &Binding, edge: &Edge, block: &mut Block) -> Result<()> {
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
        if edge.may_repeat && !block.seen.insert((subject_key, predicate, key(&object))) {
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

    #[inline]
    fn write(
        &self,
        place: &Place,
        text: &[u8],
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match place {
            Place::Bound(id) => return self.write_id(*id, worker, out),
            Place::Sampled(drawn, range) => self.syntax.value(drawn, &text[range.clone()], out),
        }
        Ok(())
    }

    #[inline]
    fn write_id(&self, id: Id, worker: &mut Worker, out: &mut Vec<u8>) -> Result<()> {
        match id.meaning() {
            Meaning::Node(kind, number) => match self.world.program.kinds[kind].identity {
                Identity::Numbered | Identity::Blank => {
                    let Stem(start, end) = &self.stems[kind];
                    out.extend_from_slice(start);
                    write_whole(number, out);
                    out.extend(end.first());
                }
                Identity::Fixed => self.syntax.name(self.world.program.kinds[kind].name, out),
                Identity::Sampled => {
                    out.push(b'<');
                    self.world.first_value(id, IDENTITY, worker, out)?;
                    out.push(b'>');
                }
            },
            Meaning::Term(term) => self.syntax.term(&self.world.terms()[term], out),
            Meaning::Unbound => {}
        }
        Ok(())
    }
}

impl Block {
    #[inline]
    fn forget(&mut self) {
        if !self.seen.is_empty() {
            self.seen.clear();
        }
    }
}
