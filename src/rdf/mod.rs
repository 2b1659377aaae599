//! Reading sources with positions, terms and vocabularies.

pub(crate) mod algebra;
mod encoding;
pub(crate) mod graph;
pub(crate) mod input;
mod lexical;
pub(crate) mod operators;
mod places;
pub(crate) mod prefixes;
pub(crate) mod read;
mod syntax;
pub(crate) mod table;
pub(crate) mod terms;
pub(crate) mod value;
pub(crate) mod vocab;
