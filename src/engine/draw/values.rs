//! The values and names of nodes.

use oxrdf::Term;

use super::line::NodeDrawing;
use super::previous::hand_on;
use crate::diagnostic::Result;
use crate::engine::id::{Id, Meaning};

use crate::engine::record::Record;
use crate::engine::worker::Worker;
use crate::engine::world::World;
use crate::program::kind::{IDENTITY, Identity, KindId, LineId};
use crate::program::path::Step;

use crate::rdf::terms::TermId;
use crate::sample::append::write_whole;
use crate::sample::template::NameId;
use crate::sample::value::{Drawn, Form, FormId};

/// One thread's way into a world.
pub struct Drawer<'a> {
    pub world: &'a World,
    pub worker: &'a mut Worker,
}

impl<'a> Drawer<'a> {
    #[inline(always)]
    pub fn new(world: &'a World, worker: &'a mut Worker) -> Self {
        Self { world, worker }
    }

    /// Draws `lines`, which are in the order of their dependencies.
    #[inline]
    pub fn fill(
        &mut self,
        kind: KindId,
        node: Id,
        lines: &[LineId],
        record: &mut Record,
    ) -> Result<()> {
        let own = &self.world.program.kinds[kind];
        record.start(own, node.number());
        NodeDrawing::new(Drawer::new(self.world, self.worker), kind, node).draw(lines, record)?;
        if !own.carried.is_empty() || !own.recalled.is_empty() {
            hand_on(self, (kind, node), lines, record);
        }
        Ok(())
    }

    /// Appends a term's IRI, label or lexical form.
    #[inline(always)]
    pub fn text(&mut self, id: Id, out: &mut Vec<u8>) -> Result<Option<Drawn>> {
        let program = &self.world.program;
        let (kind, number) = match id.meaning() {
            Meaning::Node(kind, number) => (&program.kinds[kind], number),
            Meaning::Term(term) => return Ok(Some(self.term_text(term, out))),
            Meaning::Unbound => return Ok(None),
        };
        let form = match kind.identity {
            Identity::Sampled => return self.first_value(id, IDENTITY, out),
            Identity::Fixed => {
                out.extend_from_slice(program.tables.iri(kind.name).as_str().as_bytes());
                return Ok(Some(Drawn {
                    name: Some(kind.name),
                    ..Drawn::of(Form::IRI)
                }));
            }
            Identity::Numbered => {
                out.extend_from_slice(program.base.as_bytes());
                Form::IRI
            }
            Identity::Blank => Form::BLANK,
        };
        out.extend_from_slice(kind.label.as_bytes());
        out.push(b'-');
        write_whole(number, out);
        Ok(Some(Drawn::of(form)))
    }

    fn term_text(&self, term: TermId, out: &mut Vec<u8>) -> Drawn {
        let terms = self.world.interner.terms();
        let (form, text) = Form::of(&terms[term]);
        out.extend_from_slice(text.as_bytes());
        // Lowering foresees the forms of a query's results, but for a datatype or tag that it computes.
        match self.world.program.tables.forms.get_index_of(&form) {
            Some(form) => Drawn::of(form as FormId),
            None => Drawn::of(Form::STRING),
        }
    }

    /// The term of an integer; `None` if it is unbound.
    pub fn term(&mut self, id: Id) -> Result<Option<Term>> {
        if let Meaning::Term(term) = id.meaning() {
            return Ok(Some(self.world.interner.terms()[term].clone()));
        }
        let mut text = Vec::new();
        let drawn = self.text(id, &mut text)?;
        Ok(drawn.map(|drawn| self.world.program.tables.term(&drawn, &text)))
    }

    /// Appends the first value that a node's lines give it for the predicate.
    #[inline(always)]
    pub fn first_value(
        &mut self,
        node: Id,
        predicate: NameId,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        match self.worker.memory.recall(node, predicate) {
            Some(remembered) => Ok(remembered.write(out)),
            None => self.draw_first_value(node, predicate, out),
        }
    }

    #[inline(never)]
    fn draw_first_value(
        &mut self,
        node: Id,
        predicate: NameId,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        let drawn = self.with_lines(node, predicate, |drawer, record| {
            Ok(drawer
                .worker
                .memory
                .remember(node, predicate, record)
                .write(out))
        })?;
        Ok(drawn.flatten())
    }

    /// Lends `read` a record with the node's lines that lead along a step, if it has any.
    #[inline]
    pub fn with_values(
        &mut self,
        node: Id,
        step: &Step,
        read: impl FnOnce(&mut Self, &Record) -> Result<()>,
    ) -> Result<()> {
        if !step.has_lines {
            return Ok(());
        }
        self.with_lines(node, step.predicate, read).map(drop)
    }

    #[inline]
    fn with_lines<T>(
        &mut self,
        node: Id,
        predicate: NameId,
        read: impl FnOnce(&mut Self, &Record) -> Result<T>,
    ) -> Result<Option<T>> {
        let world = self.world;
        let Meaning::Node(kind, _) = node.meaning() else {
            return Ok(None);
        };
        let needs = world.program.kinds[kind].needs_for(predicate);
        if needs.is_empty() || !world.populations.has(kind, node) {
            return Ok(None);
        }
        let mut record = self.worker.records.pop().unwrap_or_default();
        self.fill(kind, node, &needs, &mut record)?;
        let found = read(self, &record)?;
        self.worker.records.push(record);
        Ok(Some(found))
    }
}
