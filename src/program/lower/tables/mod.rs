//! The files that a plan draws values from.

pub mod call;
pub mod listing;
pub mod rows;
