//! SHACL: the shape model, its reader and writer, the validator, and queries as shapes.

mod build;
pub(crate) mod model;
pub(crate) mod notices;
pub(crate) mod read;
pub(crate) mod report;
mod sparql;
pub(crate) mod translate;
pub(crate) mod validate;
pub(crate) mod write;
