//! The constraints that look at one term alone. The validator and the domains run the same code.

use std::cmp::Ordering;

use oxrdf::{Literal, NamedNode, Term};

use crate::rdf::terms::text_of;
use crate::rdf::value::{self, Value};
use crate::sample::regex::{Matcher, Undecided};

/// A constraint that one term decides on its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Datatype(NamedNode),
    NodeKind(NodeKinds),
    Range(Bound, Literal),
    MinLength(u64),
    MaxLength(u64),
    Pattern(Pattern),
    LanguageIn(Vec<String>),
    In(Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeKinds {
    pub blank: bool,
    pub iri: bool,
    pub literal: bool,
}

impl NodeKinds {
    pub fn named(name: &str) -> Option<Self> {
        let known = [
            "BlankNode",
            "IRI",
            "Literal",
            "BlankNodeOrIRI",
            "BlankNodeOrLiteral",
            "IRIOrLiteral",
        ];
        known.contains(&name).then(|| Self {
            blank: name.contains("Blank"),
            iri: name.contains("IRI"),
            literal: name.contains("Literal"),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub is_min: bool,
    pub is_inclusive: bool,
}

impl Bound {
    /// Whether a value that compares to the bound like this is within it.
    pub fn admits(self, ordering: Option<Ordering>) -> bool {
        ordering.is_some_and(|ordering| {
            if ordering.is_eq() {
                self.is_inclusive
            } else {
                ordering.is_gt() == self.is_min
            }
        })
    }

    pub fn opposite(self) -> Self {
        Self {
            is_min: !self.is_min,
            is_inclusive: !self.is_inclusive,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    /// With its flags folded in.
    pub regex: String,
    /// Or why it cannot be read.
    matcher: Result<Matcher, String>,
}

impl Pattern {
    pub fn new(regex: String) -> Result<Self, String> {
        Ok(Self {
            matcher: Ok(Matcher::new(&regex)?),
            regex,
        })
    }

    /// Stands for a pattern that cannot be read. No text is known to match it, or not to.
    pub fn in_place_of(source: &str, reason: String) -> Self {
        Self {
            // Unclosed, since the source may be readable and only its flags at fault.
            regex: format!("({}", regex_syntax::escape(source)),
            matcher: Err(reason),
        }
    }

    pub fn unreadable(&self) -> Option<&str> {
        self.matcher.as_ref().err().map(String::as_str)
    }

    pub fn check(&self, text: &str) -> Result<bool, Undecided> {
        match &self.matcher {
            Ok(matcher) => matcher.is_match(text),
            Err(reason) => Err(Undecided::Unreadable(reason.clone())),
        }
    }

    /// Whether it is known to match.
    pub fn is_match(&self, text: &str) -> bool {
        self.check(text) == Ok(true)
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.regex == other.regex
    }
}

impl Eq for Pattern {}

impl std::hash::Hash for Pattern {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.regex.hash(state);
    }
}

impl Test {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Datatype(_) => "datatype",
            Self::NodeKind(_) => "nodeKind",
            Self::Range(bound, _) => match (bound.is_min, bound.is_inclusive) {
                (true, true) => "minInclusive",
                (true, false) => "minExclusive",
                (false, true) => "maxInclusive",
                (false, false) => "maxExclusive",
            },
            Self::MinLength(_) => "minLength",
            Self::MaxLength(_) => "maxLength",
            Self::Pattern(_) => "pattern",
            Self::LanguageIn(_) => "languageIn",
            Self::In(_) => "in",
        }
    }

    /// As [`Test::holds`], but says where that is not known.
    pub fn check(&self, term: &Term) -> Result<bool, Undecided> {
        match (self, text_of(term)) {
            (Self::Pattern(pattern), Some(text)) => pattern.check(text),
            _ => Ok(self.holds(term)),
        }
    }

    pub fn holds(&self, term: &Term) -> bool {
        let literal = if let Term::Literal(literal) = term {
            Some(literal.as_ref())
        } else {
            None
        };
        let length = || text_of(term).map(|text| text.chars().count() as u64);
        match self {
            Self::Datatype(datatype) => literal.is_some_and(|literal| {
                literal.datatype() == *datatype && Value::of(literal).is_some()
            }),
            Self::NodeKind(kinds) => match term {
                Term::BlankNode(_) => kinds.blank,
                Term::NamedNode(_) => kinds.iri,
                Term::Literal(_) => kinds.literal,
            },
            Self::Range(bound, limit) => {
                bound.admits(literal.and_then(|literal| value::compare(literal, limit.as_ref())))
            }
            Self::MinLength(least) => length().is_some_and(|length| length >= *least),
            Self::MaxLength(most) => length().is_some_and(|length| length <= *most),
            Self::Pattern(pattern) => text_of(term).is_some_and(|text| pattern.is_match(text)),
            Self::LanguageIn(ranges) => {
                literal
                    .and_then(|literal| literal.language())
                    .is_some_and(|tag| {
                        ranges
                            .iter()
                            .any(|range| value::language_matches(tag, range))
                    })
            }
            Self::In(members) => members.contains(term),
        }
    }
}
