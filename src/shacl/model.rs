//! The shape model that the reader, the validator and the compiler share.

use oxrdf::{Literal, NamedNode, Term};

use crate::diagnostic::{Diagnostic, Span};
pub use crate::domain::{Bound, NodeKinds, Pattern, Test};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab::{self, SH};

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
