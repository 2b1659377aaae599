//! The plan language: syntax tree, parser, printer and tuning.

pub(crate) mod ast;
pub(crate) mod expr;
pub(crate) mod hints;
pub(crate) mod parse;
pub(crate) mod print;
mod tune;
mod walk;

#[cfg(test)]
mod round_trip;
