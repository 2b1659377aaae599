//! Applies a construction pattern's edges to one binding.

use std::ops::Range;

use super::values::Drawer;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::Id;
use crate::engine::rows::Rows;
use crate::engine::tally::Position;
use crate::engine::world::World;
use crate::program::command::{Command, CommandId, Edge, End, Slot};
use crate::sample::stream::{Key, Stream};
use crate::sample::template::{Context, NameId, Reference};
use crate::sample::value::{Drawn, Window};

/// One application of a command's pattern.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    id: CommandId,
    command: &'a Command,
    rows: &'a Rows,
    row: &'a [Id],
    /// Counts for something only if the command creates.
    instance: u64,
}

pub struct Triple {
    pub subject: Place,
    pub predicate: NameId,
    pub object: Place,
}

#[derive(Clone)]
pub enum Place {
    Bound(Id),
    /// With its text in the buffer.
    Sampled(Drawn, Range<usize>),
}

impl<'a> Binding<'a> {
    #[inline(always)]
    pub fn new(world: &'a World, command: CommandId, row: &'a [Id], instance: u64) -> Self {
        Self {
            id: command,
            command: &world.program.commands[command],
            rows: &world.rows[command],
            row,
            instance,
        }
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Id {
        match slot {
            Slot::Column(column) => self.row[column],
            Slot::New(member) => self.rows.created[member].plus(self.instance),
        }
    }

    /// `None` if one of its ends has no value. `text` may be cleared.
    #[inline(always)]
    pub fn triple(
        &self,
        edge: &Edge,
        drawer: &mut Drawer,
        text: &mut Vec<u8>,
    ) -> Result<Option<Triple>> {
        let triple = match edge.link() {
            Some(link) => {
                let ends = self
                    .get(link.subject)
                    .bound()
                    .zip(self.get(link.object).bound());
                ends.map(|(subject, object)| Triple {
                    subject: Place::Bound(subject),
                    predicate: link.predicate,
                    object: Place::Bound(object),
                })
            }
            None => self.sampled_triple(edge, drawer, text)?,
        };
        if edge.may_fail {
            let fate = drawer
                .worker
                .tallies
                .commands
                .of(self.id)
                .edges
                .of(Position(edge.position));
            fate.gave |= triple.is_some();
            fate.failed |= triple.is_none();
        }
        Ok(triple)
    }

    /// What this application's draws are keyed by. Keeping an edge and writing it must draw the
    /// same, and a row that creates nothing may have no number.
    fn index(&self, world: &World) -> u64 {
        if self.rows.births.is_some() {
            return self.instance;
        }
        let bits = self.row.iter().map(|&id| world.interner.stable_bits(id));
        bits.fold(Key::default(), Key::at).bits()
    }

    #[inline(never)]
    fn sampled_triple(
        &self,
        edge: &Edge,
        drawer: &mut Drawer,
        text: &mut Vec<u8>,
    ) -> Result<Option<Triple>> {
        let mut stream = edge.key.stream(self.index(drawer.world));
        let mut lookups = Lookups {
            binding: self,
            drawer,
            error: None,
        };
        text.clear();
        let predicate = edge
            .predicate
            .draw_apart(&mut stream, &Window::ALL, &mut lookups, text);
        let predicate = predicate
            .and_then(|drawn| drawn.name)
            .expect("a predicate is a constant IRI");
        let subject = lookups.end(&edge.subject, &mut stream, text);
        let object = lookups.end(&edge.object, &mut stream, text);
        if let Some(error) = lookups.error {
            return Err(error);
        }
        Ok(subject.zip(object).map(|(subject, object)| Triple {
            subject,
            predicate,
            object,
        }))
    }
}

struct Lookups<'a, 'b> {
    binding: &'a Binding<'a>,
    drawer: &'a mut Drawer<'b>,
    error: Option<Diagnostic>,
}

impl Lookups<'_, '_> {
    fn end(&mut self, end: &End, stream: &mut Stream, text: &mut Vec<u8>) -> Option<Place> {
        match end {
            End::Bound(slot) => self.binding.get(*slot).bound().map(Place::Bound),
            End::Sampled(sampler) => {
                let start = text.len();
                let drawn = sampler.draw_apart(stream, &Window::ALL, self, text)?;
                Some(Place::Sampled(drawn, start..text.len()))
            }
        }
    }
}

impl Context for Lookups<'_, '_> {
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn> {
        let (Reference::Variable(variable) | Reference::ValueOf(variable, _)) = reference else {
            unreachable!("a CONNECT refers to nothing but its variables");
        };
        let slot = self
            .binding
            .command
            .slot(*variable)
            .expect("lowering checks that it is bound");
        let found = self
            .drawer
            .look_up_bound(reference, self.binding.get(slot), out);
        found.unwrap_or_else(|error| {
            self.error.get_or_insert(error);
            None
        })
    }
}
