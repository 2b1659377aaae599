//! The first phase: the shapes, restated as formulas about one node.
//!
//! A [`Theory`] answers questions and decides nothing. It works its answers out when they are first
//! asked for and remembers them, but an answer never changes, so the later phases share it by `&`.
//! This is the only phase that reads a shape's constraints for what they mean.

pub mod bans;
mod census;
mod constraints;
mod formula;
mod meaning;
mod paths;
mod print;
mod reasoning;
mod route;
mod tables;
mod values;

pub use census::Bounds;
pub use formula::{
    Claim, ConstraintId, FALSE, Formula, Formulas, Givers, Marker, Meaning, Method, Origin, Stage,
    TRUE,
};
pub use print::{show_step, show_test};
pub use route::Route;
pub use tables::{Fill, Theory};
pub use values::Caution;
