//! Evaluates a program into RDF: first which nodes and rows exist, then their triples in blocks.
//!
//! `build` makes a `World`, and `emit` formats it. Both get values from `draw`, and results from
//! `query`. The same program gives the same bytes on any number of threads.

mod build;
mod deck;
mod draw;
mod emit;
pub(crate) mod estimate;
mod id;
mod interner;
mod memory;
mod neighbourhood;
mod populations;
mod query;
mod record;
mod relation;
pub(crate) mod report;
mod results;
mod rows;
mod run;
pub(crate) mod schedule;
pub(crate) mod specimen;
mod table;
mod tally;
mod worker;
mod world;

pub use run::{Progress, Settings, rehearse, run};
