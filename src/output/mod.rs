//! Writers: from values to bytes, and from bytes to a file that is whole or not there.

pub(crate) mod compress;
pub(crate) mod encode;
pub(crate) mod file;
pub(crate) mod format;
pub(crate) mod graphs;
pub(crate) mod writer;
mod xml;
mod xml_names;
