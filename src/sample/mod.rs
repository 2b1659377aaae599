//! Random streams, distributions and value samplers.

pub(crate) mod append;
pub(crate) mod automaton;
mod cells;
pub(crate) mod computed;
mod context;
pub(crate) mod count;
pub(crate) mod distribution;
mod form;
pub(crate) mod formula;
pub(crate) mod grid;
mod interval;
mod iri;
pub(crate) mod laps;
pub(crate) mod locale;
pub(crate) mod offsets;
pub(crate) mod permutation;
pub(crate) mod phrase;
pub(crate) mod pick;
pub(crate) mod preferred;
pub(crate) mod regex;
pub(crate) mod stream;
pub(crate) mod strings;
mod sums;
pub(crate) mod tape;
pub(crate) mod template;
mod transform;
pub(crate) mod value;
