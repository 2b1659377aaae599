//! How a sampler asks for what it cannot draw itself.

use super::locale::Locale;
use indexmap::IndexSet;

use super::form::{Drawn, Form, FormId, NameId, PathId};
use super::formula::sorts::Sort;
use crate::diagnostic::Diagnostic;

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
    /// The first value at the end of a path.
    Along(PathId),
    /// The first value of this predicate on the node that the same row created just before.
    Previous(NameId),
    /// How many values the line gave before this one, plus a start.
    Counter(u64),
    /// How many nodes of this kind were made before for the same binding, plus a start.
    CounterPer(Symbol, u64),
}

impl Reference {
    pub fn path(&self) -> Option<PathId> {
        match self {
            Self::Along(path) => Some(*path),
            _ => None,
        }
    }
}

/// The program's forms, and the sort of each.
#[derive(Clone, Copy)]
pub struct Forms<'a> {
    pub all: &'a IndexSet<Form>,
    pub sorts: &'a [Sort],
}

impl Forms<'_> {
    #[inline(always)]
    pub fn sort(self, form: FormId) -> Sort {
        self.sorts[form as usize]
    }
}

/// Takes a value whose text runs from a place in the buffer to its end.
pub type Visit<'a> = dyn FnMut(Sort, Drawn, usize, &[u8]) + 'a;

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
    /// Appends each value at the end of a path, and visits it.
    fn along(&mut self, _: PathId, _: &mut Vec<u8>, _: &mut Visit) {}

    fn count(&mut self, _: PathId) -> u64 {
        0
    }

    /// `None` where nothing can be computed, and so nothing fails: before the run.
    fn forms(&self) -> Option<Forms<'_>> {
        None
    }

    /// Ends the run, once the draw is over.
    fn fail(&mut self, _: Diagnostic) {}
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

    fn along(&mut self, path: PathId, out: &mut Vec<u8>, visit: &mut Visit) {
        self.0.along(path, out, visit);
    }

    fn count(&mut self, path: PathId) -> u64 {
        self.0.count(path)
    }

    fn forms(&self) -> Option<Forms<'_>> {
        self.0.forms()
    }

    fn fail(&mut self, error: Diagnostic) {
        self.0.fail(error);
    }
}
