//! SHACL Core: the shape model, its reader, the validator and the compiler.

mod build;
pub(crate) mod compile;
pub(crate) mod model;
pub(crate) mod notices;
pub(crate) mod read;
pub(crate) mod report;
pub(crate) mod validate;
pub(crate) mod write;
