//! Applies a construction pattern's edges to one binding.

use std::ops::Range;

use super::lookups::{Bound, BoundLookups};
use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::id::Id;
use crate::engine::rows::Rows;
use crate::engine::tally::Position;
use crate::engine::world::World;
use crate::program::command::{Command, CommandId, Edge, End, Slot};
use crate::sample::stream::{Key, Stream};
use crate::sample::template::NameId;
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
        let bound = Bound {
            command: self.command,
            row: self.row,
            created: &self.rows.created,
            instance: self.instance,
        };
        text.clear();
        bound.with(drawer, |lookups| {
            let predicate = edge
                .predicate
                .draw_apart(&mut stream, &Window::ALL, lookups, text);
            let predicate = predicate
                .and_then(|drawn| drawn.name)
                .expect("a predicate is a constant IRI");
            let subject = self.end(&edge.subject, &mut stream, lookups, text);
            if let Some(Place::Bound(node)) = subject {
                lookups.subject = Some(node);
            }
            let object = self.end(&edge.object, &mut stream, lookups, text);
            Some(Triple {
                subject: subject?,
                predicate,
                object: object?,
            })
        })
    }

    fn end(
        &self,
        end: &End,
        stream: &mut Stream,
        lookups: &mut BoundLookups,
        text: &mut Vec<u8>,
    ) -> Option<Place> {
        match end {
            End::Bound(slot) => self.get(*slot).bound().map(Place::Bound),
            End::Sampled(sampler) => {
                let start = text.len();
                let drawn = sampler.draw_apart(stream, &Window::ALL, lookups, text)?;
                Some(Place::Sampled(drawn, start..text.len()))
            }
        }
    }
}
