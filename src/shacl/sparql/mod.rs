//! The queries of SHACL-SPARQL: parsing them, and running them on a graph with spareval.
//!
//! No query reaches the network: `SERVICE` and `FROM` are refused when it is parsed.

mod dataset;
mod joins;
mod parse;
mod run;
mod variables;

pub use dataset::Store;
pub use joins::accepts;
pub use parse::{Setting, constants_in, parse};
pub use run::{Input, Row, has_match, run};
pub use variables::{Variables, in_scope};
