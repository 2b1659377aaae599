//! Schema patterns: the outline of the shapes, which the data fills in.

use std::rc::Rc;

use oxrdf::NamedNode;

use super::sample::Selection;
use crate::diagnostic::Span;

/// A shape to infer.
pub struct Outline {
    pub label: NamedNode,
    /// Empty if the pattern leaves it to the caller.
    pub selection: Selection,
    pub pattern: Rc<Pattern>,
    pub span: Span,
}

#[derive(Default)]
pub struct Pattern {
    pub constraints: Vec<(Filter, Holder, Span)>,
}

#[derive(Clone, PartialEq)]
pub enum Filter {
    Predicate(NamedNode),
    /// `p:`, the predicates right in a namespace. Wikidata's `wdt:` lies inside its `p:`.
    Namespace(String),
    /// `p:~`, the predicates that start so. `iri` is the empty one.
    Prefix(String),
}

pub enum Holder {
    /// `__`, with the classes that an ontology gives as the range.
    Value(Vec<NamedNode>),
    /// `[__]`
    List,
    /// `{ ... }`, or with the variable's name `@Y`.
    Shape(Option<String>, Rc<Pattern>),
}

impl Pattern {
    /// `{ iri __ }`, which gives the uniform constraint.
    pub fn uniform() -> Rc<Self> {
        let filter = Filter::Prefix(String::new());
        let holder = Holder::Value(Vec::new());
        Rc::new(Self {
            constraints: vec![(filter, holder, Span::default())],
        })
    }

    /// The position of the most precise constraint that matches.
    pub fn matching(&self, predicate: &NamedNode) -> Option<usize> {
        let precisions = self.constraints.iter().map(|(filter, ..)| match filter {
            Filter::Predicate(own) => (own == predicate).then_some(usize::MAX),
            Filter::Namespace(start) => (predicate.as_str().strip_prefix(start))
                .and_then(|local| (!local.contains(['/', '#'])).then_some(start.len() + 1)),
            Filter::Prefix(start) => predicate.as_str().starts_with(start).then_some(start.len()),
        });
        let matches = (precisions.enumerate()).filter_map(|(at, precision)| Some((precision?, at)));
        matches.max().map(|(_, at)| at)
    }
}
