//! SHACL: the shape model, its reader and writer, and the validator.

mod build;
pub(crate) mod model;
pub(crate) mod notices;
pub(crate) mod read;
pub(crate) mod report;
pub(crate) mod validate;
pub(crate) mod write;
