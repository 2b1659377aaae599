//! Computed values: SPARQL's operators and functions on values that need no allocation.
//!
//! A formula is a tree whose leaves are drawn or looked up by its [`Inputs`](evaluate::Inputs).
//! Decimals are exact and keep their digits after the point. A value that is only passed on keeps
//! its very text and datatype.

mod calendar;
mod casts;
mod decimal;
pub mod evaluate;
mod functions;
mod operators;
pub mod sorts;
mod text;
pub mod tree;
pub mod value;
