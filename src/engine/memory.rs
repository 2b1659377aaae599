//! The values that a thread drew lately for nodes that others refer to: mostly the IRIs of parents.
//!
//! It only saves work. Whatever it forgets is drawn again, and comes out the same.

use std::ops::Range;

use super::id::Id;
use super::record::Record;
use crate::sample::stream::mix;
use crate::sample::template::NameId;
use crate::sample::value::Drawn;

const PLACES: usize = 1 << 12;

#[derive(Default)]
pub struct Memory(Vec<Remembered>);

/// The first value that a node has for a predicate, or that it has none.
#[derive(Clone, Default)]
pub struct Remembered {
    key: Option<(Id, NameId)>,
    drawn: Option<Drawn>,
    text: Vec<u8>,
}

impl Remembered {
    #[inline(always)]
    fn set(&mut self, key: (Id, NameId), drawn: Option<Drawn>, text: &[u8]) {
        self.key = Some(key);
        self.drawn = drawn;
        self.text.clear();
        self.text.extend_from_slice(text);
    }

    #[inline(always)]
    pub fn write(&self, out: &mut Vec<u8>) -> Option<Drawn> {
        out.extend_from_slice(&self.text);
        self.drawn
    }
}

/// Neighbouring nodes get neighbouring places, and so never push each other out.
#[inline(always)]
fn place(node: Id, predicate: NameId) -> usize {
    let start = mix((node.bits() - node.number()) | u64::from(predicate));
    start.wrapping_add(node.number()) as usize % PLACES
}

impl Memory {
    #[inline(always)]
    pub fn recall(&self, node: Id, predicate: NameId) -> Option<&Remembered> {
        let remembered = self.0.get(place(node, predicate))?;
        (remembered.key == Some((node, predicate))).then_some(remembered)
    }

    /// `record` has the node's lines for the predicate.
    #[inline]
    pub fn remember(&mut self, node: Id, predicate: NameId, record: &Record) -> &Remembered {
        match record.with_predicate(predicate).next() {
            Some(value) => self.keep(node, predicate, Some(value.drawn), record.text_of(value)),
            None => self.keep(node, predicate, None, &[]),
        }
    }

    #[inline]
    pub fn keep(
        &mut self,
        node: Id,
        predicate: NameId,
        drawn: Option<Drawn>,
        text: &[u8],
    ) -> &Remembered {
        if self.0.is_empty() {
            self.0.resize(PLACES, Remembered::default());
        }
        let remembered = &mut self.0[place(node, predicate)];
        remembered.set((node, predicate), drawn, text);
        remembered
    }
}

/// The values that `previous` reads, of the last even and the last odd node of a kind.
#[derive(Default)]
pub struct Carry(Vec<[Remembered; 2]>);

impl Carry {
    /// `place` is that of the predicate among those that the kind carries.
    #[inline]
    pub fn recall(&self, place: usize, node: Id) -> Option<&Remembered> {
        let remembered = &self.0.get(place)?[(node.number() % 2) as usize];
        remembered
            .key
            .is_some_and(|(known, _)| known == node)
            .then_some(remembered)
    }

    #[inline]
    pub fn remember(&mut self, place: usize, node: Id, predicate: NameId, record: &Record) {
        if self.0.len() <= place {
            self.0.resize_with(place + 1, Default::default);
        }
        let remembered = &mut self.0[place][(node.number() % 2) as usize];
        let value = record.with_predicate(predicate).next();
        let text = value.map_or(&[][..], |value| record.text_of(value));
        remembered.set((node, predicate), value.map(|value| value.drawn), text);
    }

    /// The last of these nodes of which all `places` are known.
    pub fn latest_in(&self, nodes: Range<Id>, places: usize) -> Option<Id> {
        let known = self
            .0
            .first()?
            .iter()
            .filter_map(|remembered| Some(remembered.key?.0));
        let is_complete = |&node: &Id| (0..places).all(|place| self.recall(place, node).is_some());
        known
            .filter(|node| nodes.contains(node))
            .filter(is_complete)
            .max()
    }
}
