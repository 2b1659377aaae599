//! The values that a thread drew lately for nodes that others refer to: mostly the IRIs of parents.
//!
//! It only saves work. Whatever it forgets is drawn again, and comes out the same.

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
        remembered.key = Some((node, predicate));
        remembered.drawn = drawn;
        remembered.text.clear();
        remembered.text.extend_from_slice(text);
        remembered
    }
}
