//! The plan of a synthetic twin: a model of populations, the fitters that fill it, and its syntax.

mod cohorts;
mod features;
pub(crate) mod model;
pub(crate) mod numbers;
pub(super) mod observe;
pub(crate) mod text;
mod to_plan;
pub(crate) mod values;
