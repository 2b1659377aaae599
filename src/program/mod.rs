//! The one intermediate form: samplers and construction patterns, with every name resolved.
//!
//! A program that lowering returns is well formed: what it reads is bound, and its lines have an
//! order. The optimizer changes how it runs, never which graphs it can give.

pub(crate) mod branches;
pub(crate) mod command;
mod ids;
pub(crate) mod kind;
pub(crate) mod lower;
pub(crate) mod optimize;
pub(crate) mod path;
pub(crate) mod query;
pub(crate) mod shaping;
mod tables;
#[cfg(test)]
pub(crate) mod testing;
mod whole;

pub use tables::TYPE;
pub use whole::Program;
