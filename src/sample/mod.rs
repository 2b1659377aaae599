//! Random streams, distributions and value samplers.

pub(crate) mod append;
pub(crate) mod automaton;
mod cells;
pub(crate) mod count;
pub(crate) mod distribution;
pub(crate) mod grid;
pub(crate) mod laps;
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
pub(crate) mod value;
mod words;
