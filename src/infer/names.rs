//! Names for the shapes and kinds that inference makes up.

use oxrdf::NamedNode;
use rustc_hash::FxHashSet;

use crate::rdf::vocab::{self, local_name};

/// Where made-up names go.
pub const SHAPES: &str = "http://example.org/shapes/";

/// Hands out each name once.
#[derive(Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    /// `wanted`, with a number if that is taken.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        let mut candidates = std::iter::once(wanted.to_owned()).chain(numbered);
        (candidates.find(|name| self.0.insert(name.clone()))).unwrap_or_default()
    }

    pub fn fresh_shape(&mut self, wanted: &str) -> NamedNode {
        NamedNode::new_unchecked(self.fresh(vocab::term(SHAPES, wanted).as_str()))
    }
}

/// The IRI's local name, as a word that Turtle, ShEx and plans all take.
pub fn word(iri: &str) -> String {
    let is_foreign = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let word = local_name(iri).replace(is_foreign, "_");
    match word.trim_matches('_') {
        word if word.starts_with(char::is_alphabetic) => word.into(),
        word => format!("Node{word}"),
    }
}

/// Text as a regular expression, with only the escapes that XPath, Java and Python all read.
pub fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        escaped.extend(r"\.?*+{}()[]^$|".contains(c).then_some('\\'));
        escaped.push(c);
    }
    escaped
}
