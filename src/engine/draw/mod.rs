//! Draws the values and picks of a world, again whenever they are needed. Nothing is stored.
//!
//! Whatever a drawer gives is a function of the world alone: its worker only saves work.

pub mod edges;
pub mod inherit;
mod line;
mod links;
pub mod locale;
pub mod lookups;
pub mod loops;
pub mod naming;
mod paths;
mod previous;
pub mod relations;
mod shaped;
pub mod values;
