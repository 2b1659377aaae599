//! HTML and SVG for a survey. All text from a plan or from data goes through `html::escaped`.
//!
//! A chart or the diagram can stand in any page that has `page::STYLE`.

pub(crate) mod charts;
pub(crate) mod diagram;
pub(crate) mod html;
pub(crate) mod page;
