//! What a twin knows of its original: sizes, counts and samplers. It holds no node of the data.

use oxrdf::NamedNode;

use crate::infer::counts::{Counts, Spread};
use crate::plan::ast::Value;
use crate::plan::expr::{Expr, Piece, Syntax};
use crate::rdf::prefixes::Prefixes;

/// All that a twin knows of its original.
pub struct Model {
    pub populations: Vec<Population>,
    /// Each class with a direct superclass.
    pub hierarchy: Vec<(NamedNode, NamedNode)>,
    pub prefixes: Prefixes,
}

/// Nodes that are generated alike.
pub struct Population {
    /// A word that no other population has.
    pub label: String,
    pub classes: Vec<NamedNode>,
    pub size: u64,
    pub identity: Identity,
    pub features: Vec<Feature>,
}

pub enum Identity {
    Numbered,
    Blank,
    Sampled(Box<Value>),
    /// The one node of its population.
    Fixed(NamedNode),
}

/// The values of one predicate, or of several that exclude each other. A node falls under one of
/// the cases, and has all of its parts.
pub type Feature = Vec<Case>;

pub struct Case {
    pub nodes: u64,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub struct Part {
    pub predicate: NamedNode,
    pub counts: Counts,
    pub filler: Filler,
}

#[derive(Clone)]
pub enum Filler {
    Values(Box<Value>),
    Links {
        /// Positions of populations.
        targets: Vec<usize>,
        spread: Spread,
        /// A node may link to itself.
        has_loops: bool,
    },
}

/// The argument of `iri` that puts one sampler between two texts.
pub fn template(before: &str, hole: Expr, after: &str) -> Expr {
    let text = |text: &str| (!text.is_empty()).then(|| Piece::Text(text.into()));
    let pieces = [text(before), Some(Piece::Hole(hole)), text(after)];
    Syntax::Template(pieces.into_iter().flatten().collect()).into()
}
