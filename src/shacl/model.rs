//! The shape model that the reader, the validator and the compiler share.

use std::cmp::Ordering;

use oxrdf::{Literal, NamedNode, Term};

use crate::diagnostic::{Diagnostic, Span};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::terms::text_of;
use crate::rdf::value::{self, Value};
use crate::rdf::vocab::{self, SH};
use crate::sample::regex::{Matcher, Undecided};

pub type ShapeId = usize;

#[derive(Default)]
pub struct Shapes {
    /// In the order of their files.
    pub all: Vec<Shape>,
    /// Each class with a direct superclass, from the shapes graph.
    pub subclasses: Vec<(NamedNode, NamedNode)>,
    pub prefixes: Prefixes,
    /// What the files say and the model lacks, or has only by a guess.
    pub unchecked: Vec<Diagnostic>,
    /// What breaks SHACL's syntax rules, and is in the model by its plain meaning.
    pub irregularities: Vec<Diagnostic>,
}

#[derive(Clone)]
pub struct Shape {
    pub node: Term,
    pub name: Option<String>,
    pub targets: Vec<(Target, Span)>,
    /// `None` for a node shape.
    pub path: Option<Path>,
    /// Empty if it is deactivated, as its targets are.
    pub constraints: Vec<Constraint>,
    pub severity: NamedNode,
    pub messages: Vec<Literal>,
    /// It has the type `sh:NodeShape`, and is not deactivated.
    pub is_declared: bool,
    pub is_deactivated: bool,
    /// One of its constraints could not be read, so meeting the others proves nothing.
    pub is_partial: bool,
    pub span: Span,
}

impl Shape {
    pub fn new(node: Term) -> Self {
        Self {
            node,
            name: None,
            targets: Vec::new(),
            path: None,
            constraints: Vec::new(),
            severity: vocab::term(SH, "Violation"),
            messages: Vec::new(),
            is_declared: false,
            is_deactivated: false,
            is_partial: false,
            span: Span::default(),
        }
    }

    /// A warning or information, not a violation.
    pub fn is_soft(&self) -> bool {
        matches!(
            self.severity.as_str().strip_prefix(SH),
            Some("Warning" | "Info")
        )
    }

    pub fn target_classes(&self) -> impl Iterator<Item = &NamedNode> {
        self.targets.iter().filter_map(|(target, _)| {
            if let Target::Class(class) = target {
                Some(class)
            } else {
                None
            }
        })
    }

    /// The shapes that its constraints refer to.
    pub fn inner(&self) -> impl Iterator<Item = ShapeId> {
        self.constraints
            .iter()
            .flat_map(|constraint| constraint.check.shapes())
            .copied()
    }

    /// The shapes of its `sh:property`.
    pub fn properties(&self) -> impl Iterator<Item = ShapeId> {
        self.constraints.iter().filter_map(|constraint| {
            if let Check::Property(shape) = constraint.check {
                Some(shape)
            } else {
                None
            }
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Class(NamedNode),
    Node(Term),
    SubjectsOf(NamedNode),
    ObjectsOf(NamedNode),
}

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

    /// In SPARQL's notation.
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

#[derive(Clone)]
pub struct Constraint {
    pub check: Check,
    pub span: Span,
}

#[derive(Clone)]
pub enum Check {
    Test(Test),
    Class(NamedNode),
    MinCount(u64),
    MaxCount(u64),
    HasValue(Term),
    UniqueLang,
    Pair(Pair, NamedNode),
    Not(ShapeId),
    And(Vec<ShapeId>),
    Or(Vec<ShapeId>),
    Xone(Vec<ShapeId>),
    Node(ShapeId),
    Property(ShapeId),
    /// How many values conform to `shape` and to none of `siblings`.
    Qualified {
        shape: ShapeId,
        siblings: Vec<ShapeId>,
        count: u64,
        is_max: bool,
    },
    /// With the ignored properties.
    Closed(Vec<NamedNode>),
}

impl Check {
    /// The SHACL parameter, which with a capital also names the constraint component.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Test(test) => test.name(),
            Self::Class(_) => "class",
            Self::MinCount(_) => "minCount",
            Self::MaxCount(_) => "maxCount",
            Self::HasValue(_) => "hasValue",
            Self::UniqueLang => "uniqueLang",
            Self::Pair(Pair::Equals, _) => "equals",
            Self::Pair(Pair::Disjoint, _) => "disjoint",
            Self::Pair(Pair::LessThan, _) => "lessThan",
            Self::Pair(Pair::LessThanOrEquals, _) => "lessThanOrEquals",
            Self::Not(_) => "not",
            Self::And(_) => "and",
            Self::Or(_) => "or",
            Self::Xone(_) => "xone",
            Self::Node(_) => "node",
            Self::Property(_) => "property",
            Self::Qualified { is_max: false, .. } => "qualifiedMinCount",
            Self::Qualified { is_max: true, .. } => "qualifiedMaxCount",
            Self::Closed(_) => "closed",
        }
    }

    pub fn component(&self) -> NamedNode {
        let name = match self {
            Self::Property(_) => "node",
            other => other.name(),
        };
        let (initial, rest) = name.split_at(1);
        let initial = initial.to_uppercase();
        vocab::term(SH, &format!("{initial}{rest}ConstraintComponent"))
    }

    /// The shapes that it refers to.
    pub fn shapes(&self) -> &[ShapeId] {
        match self {
            Self::Not(shape)
            | Self::Node(shape)
            | Self::Property(shape)
            | Self::Qualified { shape, .. } => std::slice::from_ref(shape),
            Self::And(shapes) | Self::Or(shapes) | Self::Xone(shapes) => shapes,
            _ => &[],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pair {
    Equals,
    Disjoint,
    LessThan,
    LessThanOrEquals,
}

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
            Self::Range(
                Bound {
                    is_min: true,
                    is_inclusive: true,
                },
                _,
            ) => "minInclusive",
            Self::Range(
                Bound {
                    is_min: true,
                    is_inclusive: false,
                },
                _,
            ) => "minExclusive",
            Self::Range(
                Bound {
                    is_min: false,
                    is_inclusive: true,
                },
                _,
            ) => "maxInclusive",
            Self::Range(
                Bound {
                    is_min: false,
                    is_inclusive: false,
                },
                _,
            ) => "maxExclusive",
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
