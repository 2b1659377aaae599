//! How a sampler asks for what it cannot draw itself.

use super::form::{Drawn, FormId, NameId};
use super::locale::Locale;

/// A variable's name, numbered within the program.
pub type Symbol = u32;

/// Something that only the engine knows when a value is drawn.
#[derive(Clone, Debug, PartialEq)]
pub enum Reference {
    /// The node's own value of this predicate.
    Own(NameId),
    /// The node itself.
    Id,
    Variable(Symbol),
    /// The first value of a predicate on the node that a variable is bound to.
    ValueOf(Symbol, NameId),
    /// How many values the line gave before this one, plus a start.
    Counter(u64),
    /// How many nodes of this kind were made before for the same binding, plus a start.
    CounterPer(Symbol, u64),
}

pub trait Context {
    /// Appends the value's text. `None`, with nothing appended, if there is no such value.
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn>;

    /// The node's locale.
    fn locale(&mut self) -> Option<Locale> {
        None
    }

    /// The node's number within its kind.
    fn node(&self) -> Option<u64> {
        None
    }

    /// Whether the predicate has no value yet on the node: none of this form, if one is given.
    fn is_first(&self, _: Option<FormId>) -> bool {
        false
    }
}

/// No node and no bindings, for trying a sampler out.
pub struct Alone;

impl Context for Alone {
    fn lookup(&mut self, _: &Reference, _: &mut Vec<u8>) -> Option<Drawn> {
        None
    }
}

/// The node's values and locale, without its number: for drawing again with another outcome.
pub struct Afresh<'a>(pub &'a mut dyn Context);

impl Context for Afresh<'_> {
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn> {
        self.0.lookup(reference, out)
    }

    fn locale(&mut self) -> Option<Locale> {
        self.0.locale()
    }
}
