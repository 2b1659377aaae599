//! The second phase: formats a world, a block at a time.
//!
//! The bytes of a block depend on the world and the block's steps alone, not on the thread or on the
//! blocks before it.

pub mod block;
mod graphs;
mod names;
pub mod passes;
mod script;
mod seen;
