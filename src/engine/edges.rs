//! Applies a construction pattern's edges to one binding.

use super::id::Id;
use super::rows::Rows;
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::command::{Command, Edge, End, Slot};
use crate::sample::stream::{Key, Stream};
use crate::sample::template::{Context, NameId, Reference};
use crate::sample::value::{Drawn, Sampler, Window};

/// One application of a command's pattern.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub at: usize,
    pub command: &'a Command,
    pub rows: &'a Rows,
    pub row: &'a [Id],
    /// Counts for something only if the command creates.
    pub instance: u64,
}

#[derive(Clone)]
pub enum Place {
    Bound(Id),
    /// With its text in the buffer.
    Sampled(Drawn, std::ops::Range<usize>),
}

impl Binding<'_> {
    #[inline]
    pub fn get(&self, slot: Slot) -> Id {
        match slot {
            Slot::Column(column) => self.row[column],
            Slot::New(member) => self.rows.created[member].plus(self.instance),
        }
    }

    /// The triple, or `None` if one of its ends has no value. `text` is cleared first.
    #[inline(always)]
    pub fn triple(
        &self,
        edge: &Edge,
        world: &World,
        worker: &mut Worker,
        text: &mut Vec<u8>,
    ) -> Result<Option<(Place, NameId, Place)>> {
        let triple = self.ends(edge, world, worker, text)?;
        if edge.may_fail {
            let at = self
                .command
                .edges
                .iter()
                .position(|other| std::ptr::eq(other, edge));
            let fate = worker
                .tallies
                .of(self.at)
                .edges
                .of(at.expect("the edge is the command's"));
            fate.gave |= triple.is_some();
            fate.failed |= triple.is_none();
        }
        Ok(triple)
    }

    #[inline(always)]
    fn ends(
        &self,
        edge: &Edge,
        world: &World,
        worker: &mut Worker,
        text: &mut Vec<u8>,
    ) -> Result<Option<(Place, NameId, Place)>> {
        if let (End::Bound(subject), &[predicate], End::Bound(object)) =
            (&edge.subject, &edge.predicates[..], &edge.object)
        {
            let (subject, object) = (self.get(*subject), self.get(*object));
            return Ok(
                (subject != Id::UNBOUND && object != Id::UNBOUND).then_some((
                    Place::Bound(subject),
                    predicate,
                    Place::Bound(object),
                )),
            );
        }
        self.sampled_triple(edge, world, worker, text)
    }

    #[inline(never)]
    fn sampled_triple(
        &self,
        edge: &Edge,
        world: &World,
        worker: &mut Worker,
        text: &mut Vec<u8>,
    ) -> Result<Option<(Place, NameId, Place)>> {
        // Keyed by content, so that keeping the edge and writing it draw the same.
        let index = match self.rows.births {
            Some(_) => self.instance,
            None => self
                .row
                .iter()
                .fold(Key::default(), |key, &id| key.at(world.stable_bits(id)))
                .bits(),
        };
        let mut drawing = Drawing {
            binding: self,
            world,
            worker,
            error: None,
        };
        let mut stream = edge.key.stream(index);
        text.clear();
        let predicate = edge
            .predicate
            .draw_apart(&mut stream, &Window::ALL, &mut drawing, text)
            .and_then(|drawn| drawn.name);
        let (subject, object) = (
            drawing.end(&edge.subject, &mut stream, text),
            drawing.end(&edge.object, &mut stream, text),
        );
        match (drawing.error, subject, predicate, object) {
            (Some(error), ..) => Err(error),
            (None, Some(subject), Some(predicate), Some(object)) => {
                Ok(Some((subject, predicate, object)))
            }
            _ => Ok(None),
        }
    }
}

struct Drawing<'a> {
    binding: &'a Binding<'a>,
    world: &'a World,
    worker: &'a mut Worker,
    error: Option<Diagnostic>,
}

impl Drawing<'_> {
    fn end(&mut self, end: &End, stream: &mut Stream, text: &mut Vec<u8>) -> Option<Place> {
        let sampler: &Sampler = match end {
            End::Bound(slot) => {
                return Some(self.binding.get(*slot))
                    .filter(|&id| id != Id::UNBOUND)
                    .map(Place::Bound);
            }
            End::Sampled(sampler) => sampler,
        };
        let start = text.len();
        sampler
            .draw_apart(stream, &Window::ALL, self, text)
            .map(|drawn| Place::Sampled(drawn, start..text.len()))
    }
}

impl Context for Drawing<'_> {
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn> {
        let (Reference::Variable(variable) | Reference::ValueOf(variable, _)) = reference else {
            return None;
        };
        let bound = self.binding.get(self.binding.command.slot(*variable)?);
        self.world
            .look_up_bound(reference, bound, self.worker, out)
            .unwrap_or_else(|error| {
                self.error.get_or_insert(error);
                None
            })
    }
}
