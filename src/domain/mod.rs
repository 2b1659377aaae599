//! Value domains: the literals and IRIs that pass a set of tests, in a form that can be counted.
//!
//! A domain is a list, an interval or an automaton, so no value is found by retrying at random.
//! Nothing here knows of shapes, or of what a predicate means.

mod conjunction;
pub mod documents;
mod forms;
mod interval;
mod lexical;
mod ordered;
pub mod plain;
mod search;
mod test;
mod text;
mod textual;
mod values;

pub use conjunction::{Caution, Tests};
pub use forms::regional_tags;
pub use interval::Interval;
pub use search::Domains;
pub use test::{Bound, NodeKinds, Pattern, Test};
pub use text::Text;
pub use values::{Domain, PLENTY, total_size};
