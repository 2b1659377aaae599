//! The second phase: from a theory to a [`Solution`], which says how each node is to be made.
//!
//! It makes every choice that the shapes leave open, and knows nothing of sizes or names.
//!
//! The problem is recursive: a node needs values, and a value may be a node. The files are not.
//! `roots` asks `solver` for nodes, `solver` asks `parts` for their properties, and those come back
//! for their values only through the trait in `goals`.

mod blame;
mod blueprint;
mod budget;
mod cells;
mod clash;
mod demands;
mod divisions;
mod existing;
mod facts;
pub mod failures;
mod goals;
mod identity;
mod incoming;
mod languages;
mod lists;
mod order;
mod pairs;
mod parts;
mod print;
mod properties;
mod property;
mod relations;
mod roots;
mod search;
mod sharing;
mod solution;
mod solver;
mod strategy;
mod types;

pub use blueprint::{
    Amount, Blueprint, BlueprintId, Computation, Group, Identity, Property, Shift, Source, Total,
};
pub use budget::Budget;
pub use clash::{Clash, Failure};
pub use existing::Existing;
pub use goals::Goals;
pub use roots::solve;
pub use solution::{Share, Solution};
pub use solver::Solver;
pub use strategy::{Change, Strategy};
