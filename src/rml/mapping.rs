//! A mapping, whichever of the three vocabularies it was written in.

use std::path::PathBuf;

use indexmap::IndexMap;
use oxrdf::{NamedNode, Term};

use super::template::Layout;
use crate::diagnostic::Span;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::terms::text_of;
use crate::rdf::value::language_matches;

pub struct Mapping {
    pub maps: Vec<TriplesMap>,
    pub prefixes: Prefixes,
}

impl Mapping {
    /// The files that its sources are in.
    pub fn files(&self) -> Vec<PathBuf> {
        let files = self.maps.iter().filter_map(|map| match &map.source.place {
            Place::File(path, _) => Some(path.clone()),
            Place::Elsewhere(_) => None,
        });
        files.collect()
    }
}

pub struct TriplesMap {
    /// A word that no other map has.
    pub label: String,
    pub source: LogicalSource,
    /// What is asked of each record, with where it is first asked.
    pub references: IndexMap<String, Span>,
    pub subject: TermMap,
    /// An `rr:class` is a rule for `rdf:type`.
    pub rules: Vec<Rule>,
    /// What relative IRIs are resolved against.
    pub base: String,
}

pub struct LogicalSource {
    pub place: Place,
    pub iterator: Option<(String, Span)>,
    /// Texts that stand for no value.
    pub nulls: Vec<String>,
    /// Prefixes for XPath.
    pub namespaces: Vec<(String, String)>,
    pub span: Span,
}

#[derive(PartialEq)]
pub enum Place {
    File(PathBuf, Formulation),
    /// Out of reach, for this reason: "is a database".
    Elsewhere(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Formulation {
    Csv,
    JsonPath,
    XPath,
}

pub struct Rule {
    pub predicate: TermMap,
    pub object: Object,
}

#[derive(Clone)]
pub enum Object {
    Term(TermMap),
    /// The subjects of the map at this position.
    Parent(usize, Join),
}

#[derive(Clone)]
pub enum Join {
    /// The parent's subject map, asking the child's own record.
    SameRecord(TermMap),
    /// What must be equal in the child's record and in the parent's.
    On(Vec<[Expression; 2]>),
}

#[derive(Clone)]
pub struct TermMap {
    pub expression: Expression,
    pub sort: Sort,
    pub span: Span,
}

/// References are positions in [`TriplesMap::references`].
#[derive(Clone)]
pub enum Expression {
    Constant(Term),
    Reference(usize),
    Template(Layout, Vec<usize>),
    /// A new blank node for each record, apart from those with another number.
    Fresh(u32),
    /// The result of a function, which is not run.
    Computed,
}

#[derive(Clone)]
pub enum Sort {
    Iri,
    Blank,
    Literal(Tag),
}

#[derive(Clone)]
pub enum Tag {
    Datatype(NamedNode),
    Language(String),
    /// The datatype that the source gives the value.
    Natural,
    DatatypeFrom(Box<TermMap>),
    LanguageFrom(Box<TermMap>),
}

impl Expression {
    pub fn references(&self) -> &[usize] {
        match self {
            Self::Reference(reference) => std::slice::from_ref(reference),
            Self::Template(_, references) => references,
            _ => &[],
        }
    }
}

impl TermMap {
    pub fn constant(term: Term, span: Span) -> Self {
        let sort = match &term {
            Term::NamedNode(_) => Sort::Iri,
            Term::BlankNode(_) => Sort::Blank,
            Term::Literal(literal) => Sort::Literal(match literal.language() {
                Some(language) => Tag::Language(language.into()),
                None => Tag::Datatype(literal.datatype().into()),
            }),
        };
        Self {
            expression: Expression::Constant(term),
            sort,
            span,
        }
    }

    pub fn as_constant(&self) -> Option<&Term> {
        match &self.expression {
            Expression::Constant(term) => Some(term),
            _ => None,
        }
    }

    pub fn as_iri(&self) -> Option<&NamedNode> {
        match self.as_constant()? {
            Term::NamedNode(iri) => Some(iri),
            _ => None,
        }
    }

    pub fn layout(&self) -> Option<&Layout> {
        match &self.expression {
            Expression::Template(layout, _) => Some(layout),
            _ => None,
        }
    }

    pub fn is_computed(&self) -> bool {
        matches!(self.expression, Expression::Computed)
            || matches!(&self.sort, Sort::Literal(Tag::DatatypeFrom(map) | Tag::LanguageFrom(map)) if map.is_computed())
    }

    /// Whether some term may come from both, or from one and meet the shape of the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        use Tag::*;
        let may_be_alike = match (&self.sort, &other.sort) {
            (Sort::Iri, Sort::Iri) | (Sort::Blank, Sort::Blank) => true,
            (Sort::Literal(a), Sort::Literal(b)) => match (a, b) {
                (Datatype(a), Datatype(b)) => a == b,
                (Language(a), Language(b)) => language_matches(a, b) || language_matches(b, a),
                (Language(_), Datatype(_)) | (Datatype(_), Language(_)) => false,
                _ => true,
            },
            _ => false,
        };
        let layout = |map: &Self| match &map.expression {
            Expression::Constant(term) => Layout::fixed(text_of(term).unwrap_or("")),
            Expression::Template(layout, _) => layout.clone(),
            _ => Layout::anything(),
        };
        may_be_alike
            && match (&self.expression, &other.expression) {
                (Expression::Constant(a), Expression::Constant(b)) => a == b,
                (Expression::Fresh(a), Expression::Fresh(b)) => a == b,
                (Expression::Fresh(_), _) | (_, Expression::Fresh(_)) => false,
                _ => layout(self).overlaps(&layout(other)),
            }
    }
}
