//! Every job, once. The command line and any other front call this module and nothing below it.
//!
//! No job prints, and none writes a file that it was not given. Warnings come back with the result.
//! What `lib.rs` exports stays supported; the rest is for fronts inside the crate.

mod check;
mod data;
pub(crate) mod explain;
pub(crate) mod figures;
mod forecast;
mod infer;
mod mapping;
mod ontology;
mod plan;
mod run;
mod sample;
mod sizing;
mod stack;
mod validation;

pub use crate::compile::Fill;
pub use crate::diagnostic::Diagnostic;
pub(crate) use crate::diagnostic::Result;
pub use crate::output::file::Output;
pub(crate) use crate::output::file::{is_one_place, remove_unfinished};
pub use crate::output::format::{Compression, Format};
pub use crate::program::optimize::Cache;
pub(crate) use crate::rdf::input::extension;
pub use check::SampleCheck;
pub use data::{Data, InputFile};
pub use explain::{CommandNotes, Explanation, KindSize};
pub(crate) use infer::MIN_SHARED;
pub use infer::{InferOptions, Inference, infer};
pub use mapping::{Derivation, Mapping, MappingOptions};
pub use ontology::{Achievement, Consistency, ConsistencyOptions, Ontology, OntologyOptions};
pub(crate) use plan::refuse_warnings;
pub use plan::{CompileOptions, Plan};
pub use run::{CommandStats, Progress, Run, RunOptions, Summary};
pub(crate) use stack::on_large_stack;
pub use validation::{Validation, validate};
