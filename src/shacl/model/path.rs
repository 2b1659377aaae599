//! Property paths.

use oxrdf::NamedNode;

use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab::{self, SH};

/// One predicate, followed forwards or backwards.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub predicate: NamedNode,
    pub is_inverse: bool,
}

impl Step {
    pub fn forward(predicate: impl Into<NamedNode>) -> Self {
        Self {
            predicate: predicate.into(),
            is_inverse: false,
        }
    }

    pub fn reversed(&self) -> Self {
        Self {
            predicate: self.predicate.clone(),
            is_inverse: !self.is_inverse,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    Predicate(NamedNode),
    Inverse(Box<Path>),
    Sequence(Vec<Path>),
    Alternative(Vec<Path>),
    ZeroOrMore(Box<Path>),
    OneOrMore(Box<Path>),
    ZeroOrOne(Box<Path>),
}

impl Path {
    pub fn as_step(&self) -> Option<Step> {
        match self {
            Self::Predicate(predicate) => Some(Step::forward(predicate.clone())),
            Self::Inverse(inner) => inner.as_step().map(|step| step.reversed()),
            _ => None,
        }
    }

    pub fn as_predicate(&self) -> Option<&NamedNode> {
        match self {
            Self::Predicate(predicate) => Some(predicate),
            _ => None,
        }
    }

    pub fn predicates(&self) -> Vec<&NamedNode> {
        match self {
            Self::Predicate(predicate) => vec![predicate],
            Self::Sequence(parts) | Self::Alternative(parts) => {
                parts.iter().flat_map(Self::predicates).collect()
            }
            Self::Inverse(inner)
            | Self::ZeroOrMore(inner)
            | Self::OneOrMore(inner)
            | Self::ZeroOrOne(inner) => inner.predicates(),
        }
    }

    /// `None` without steps.
    pub fn in_sequence(mut steps: Vec<Self>) -> Option<Self> {
        match steps.len() {
            0 | 1 => steps.pop(),
            _ => Some(Self::Sequence(steps)),
        }
    }

    /// The path backwards, in which only predicates are inverted.
    pub fn reversed(&self) -> Self {
        let boxed = |inner: &Self| Box::new(inner.reversed());
        match self {
            Self::Predicate(_) => Self::Inverse(Box::new(self.clone())),
            Self::Inverse(inner) if inner.as_predicate().is_some() => (**inner).clone(),
            Self::Inverse(inner) => inner.reversed().reversed(),
            Self::Sequence(parts) => {
                Self::Sequence(parts.iter().rev().map(Self::reversed).collect())
            }
            Self::Alternative(parts) => {
                Self::Alternative(parts.iter().map(Self::reversed).collect())
            }
            Self::ZeroOrMore(inner) => Self::ZeroOrMore(boxed(inner)),
            Self::OneOrMore(inner) => Self::OneOrMore(boxed(inner)),
            Self::ZeroOrOne(inner) => Self::ZeroOrOne(boxed(inner)),
        }
    }

    /// For a query: with full IRIs, and brackets around every part.
    pub fn sparql(&self) -> String {
        let list =
            |parts: &[Self], between| Vec::from_iter(parts.iter().map(Self::sparql)).join(between);
        match self {
            Self::Predicate(predicate) => predicate.to_string(),
            Self::Inverse(inner) => format!("(^{})", inner.sparql()),
            Self::Sequence(parts) => format!("({})", list(parts, "/")),
            Self::Alternative(parts) => format!("({})", list(parts, "|")),
            Self::ZeroOrMore(inner) => format!("({}*)", inner.sparql()),
            Self::OneOrMore(inner) => format!("({}+)", inner.sparql()),
            Self::ZeroOrOne(inner) => format!("({}?)", inner.sparql()),
        }
    }

    /// For a message, in SPARQL's notation.
    pub fn show(&self, prefixes: &Prefixes) -> String {
        let list = |parts: &[Path], between| {
            format!(
                "({})",
                parts
                    .iter()
                    .map(|part| part.show(prefixes))
                    .collect::<Vec<_>>()
                    .join(between)
            )
        };
        match self {
            Self::Predicate(predicate) => prefixes.iri(predicate),
            Self::Inverse(inner) => format!("^{}", inner.show(prefixes)),
            Self::Sequence(parts) => list(parts, "/"),
            Self::Alternative(parts) => list(parts, "|"),
            Self::ZeroOrMore(inner) => format!("{}*", inner.show(prefixes)),
            Self::OneOrMore(inner) => format!("{}+", inner.show(prefixes)),
            Self::ZeroOrOne(inner) => format!("{}?", inner.show(prefixes)),
        }
    }

    /// As SHACL writes it in Turtle.
    pub fn turtle(&self, prefixes: &Prefixes) -> String {
        let list = |parts: &[Path]| {
            format!(
                "( {} )",
                parts
                    .iter()
                    .map(|part| part.turtle(prefixes))
                    .collect::<Vec<_>>()
                    .join(" ")
            )
        };
        let wrapped =
            |name, inner: String| format!("[ {} {inner} ]", prefixes.iri(&vocab::term(SH, name)));
        match self {
            Self::Predicate(predicate) => prefixes.iri(predicate),
            Self::Inverse(inner) => wrapped("inversePath", inner.turtle(prefixes)),
            Self::Sequence(parts) => list(parts),
            Self::Alternative(parts) => wrapped("alternativePath", list(parts)),
            Self::ZeroOrMore(inner) => wrapped("zeroOrMorePath", inner.turtle(prefixes)),
            Self::OneOrMore(inner) => wrapped("oneOrMorePath", inner.turtle(prefixes)),
            Self::ZeroOrOne(inner) => wrapped("zeroOrOnePath", inner.turtle(prefixes)),
        }
    }
}
