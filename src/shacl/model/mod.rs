//! The shape model that the reader, the validator and the compiler share.

mod path;
mod query;
mod relation;

use std::sync::Arc;

use oxrdf::{Literal, NamedNode, Term};

use crate::diagnostic::{Diagnostic, Span};
pub use crate::domain::{Bound, NodeKinds, Pattern, Test};
use crate::rdf::graph::Graph;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab::{self, SH};
use crate::realism::Notes;
pub use path::{Path, Step};
pub use query::{Query, QueryForm, SHAPES_GRAPH};
pub use relation::{Aggregate, Operand, Operator, Relation};

pub type ShapeId = usize;

#[derive(PartialOrd, Ord, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstraintId {
    pub shape: ShapeId,
    pub position: usize,
}

impl ConstraintId {
    pub fn all_of(shapes: &Shapes, shape: ShapeId) -> impl Iterator<Item = Self> + use<> {
        let positions = 0..shapes.all[shape].constraints.len();
        positions.map(move |position| Self { shape, position })
    }

    pub fn get(self, shapes: &Shapes) -> &Constraint {
        &shapes.all[self.shape].constraints[self.position]
    }
}

#[derive(Clone, Default)]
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
    /// The triples of the files, if there are queries, which may read them.
    pub graph: Option<Arc<Graph>>,
}

impl Shapes {
    pub fn severity(&self, id: ConstraintId) -> &NamedNode {
        let extension = id.get(self).extension.as_ref();
        let own = extension.and_then(|it| it.severity.as_ref());
        own.unwrap_or(&self.all[id.shape].severity)
    }

    pub fn has_queries(&self) -> bool {
        self.all.iter().any(|shape| {
            let mut checks = shape.constraints.iter().map(|it| &it.check);
            !shape.selections.is_empty() || checks.any(|it| matches!(it, Check::Sparql(_)))
        })
    }

    /// What to call a shape in a message.
    pub fn title(&self, id: ShapeId) -> String {
        let shape = &self.all[id];
        match (&shape.path, shape.target_classes().next()) {
            (Some(path), _) => path.show(&self.prefixes),
            _ if shape.node.is_named_node() => self.prefixes.term(&shape.node),
            (None, Some(class)) => format!("the shape of {}", self.prefixes.iri(class)),
            (None, None) => "a shape without a name".into(),
        }
    }

    /// What to call a constraint whose parameter alone says little, as `sh:sparql` does.
    pub fn constraint_title(&self, id: ConstraintId) -> String {
        let constraint = id.get(self);
        let source = constraint
            .extension
            .as_ref()
            .and_then(|it| it.source.as_ref());
        let name = constraint.name();
        match (source, &self.all[id.shape]) {
            (Some(Term::NamedNode(own)), _) => format!("{name} {}", self.prefixes.iri(own)),
            (_, shape) if shape.node.is_named_node() => {
                format!("{name} of {}", self.prefixes.term(&shape.node))
            }
            (_, shape) if shape.path.is_some() => format!("{name} on {}", self.title(id.shape)),
            _ => format!("{name} of {}", self.title(id.shape)),
        }
    }
}

/// A warning or information, not a violation.
pub fn is_soft(severity: &NamedNode) -> bool {
    let name = severity.as_str().strip_prefix(SH);
    matches!(name, Some("Warning" | "Info" | "Debug" | "Trace"))
}

#[derive(Clone)]
pub struct Shape {
    pub node: Term,
    pub name: Option<String>,
    /// Of a property shape with a plain path.
    pub notes: Notes,
    pub targets: Vec<(Target, Span)>,
    /// Its targets beyond those of Core.
    pub selections: Vec<(Selection, Span)>,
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
    /// It is part of the translation of a query. Its path is not a property to fill.
    pub is_derived: bool,
    pub span: Span,
}

impl Shape {
    pub fn new(node: Term) -> Self {
        Self {
            node,
            name: None,
            notes: Notes::default(),
            targets: Vec::new(),
            selections: Vec::new(),
            path: None,
            constraints: Vec::new(),
            severity: vocab::term(SH, "Violation"),
            messages: Vec::new(),
            is_declared: false,
            is_deactivated: false,
            is_partial: false,
            is_derived: false,
            span: Span::default(),
        }
    }

    pub fn is_soft(&self) -> bool {
        is_soft(&self.severity)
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

#[derive(Clone)]
pub enum Selection {
    Sparql(Arc<Query>),
    /// The nodes of the data that conform to this shape.
    Where(ShapeId),
}

#[derive(Clone)]
pub struct Constraint {
    pub check: Check,
    pub span: Span,
    pub extension: Option<Arc<Extension>>,
}

impl Constraint {
    pub fn new(check: Check, span: Span) -> Self {
        Self {
            check,
            span,
            extension: None,
        }
    }

    /// Its parameter, as in `sh:minCount`.
    pub fn name(&self) -> String {
        match &self.extension {
            Some(extension) => extension.name.clone(),
            None => format!("sh:{}", self.check.name()),
        }
    }

    pub fn component(&self) -> NamedNode {
        match (&self.extension, &self.check) {
            (Some(extension), _) => extension.component.clone(),
            (None, Check::Property(_)) => vocab::component(SH, "node"),
            (None, check) => vocab::component(SH, check.name()),
        }
    }
}

/// How a constraint beyond Core is reported.
pub struct Extension {
    pub name: String,
    pub component: NamedNode,
    /// The value of `sh:sparql`.
    pub source: Option<Term>,
    /// These take the place of the shape's.
    pub severity: Option<NamedNode>,
    pub messages: Vec<Literal>,
}

impl Extension {
    pub fn new(name: String, component: NamedNode) -> Self {
        Self {
            name,
            component,
            source: None,
            severity: None,
            messages: Vec::new(),
        }
    }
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
    /// Each value is an RDF list that keeps the rule.
    List(ListRule),
    /// About the focus node, also in a property shape.
    Sparql(Arc<Query>),
    /// As `Or`, but data is generated only for the first branch that can be met.
    FirstOf(Vec<ShapeId>),
    /// In node shapes only, and never under a negation.
    Relation(Relation),
}

#[derive(Clone, PartialEq)]
pub enum ListRule {
    Any,
    Member(ShapeId),
    MinLength(u64),
    MaxLength(u64),
    Unique,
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
            Self::Or(_) | Self::FirstOf(_) => "or",
            Self::Xone(_) => "xone",
            Self::Node(_) => "node",
            Self::Property(_) => "property",
            Self::Qualified { is_max: false, .. } => "qualifiedMinCount",
            Self::Qualified { is_max: true, .. } => "qualifiedMaxCount",
            Self::Closed(_) => "closed",
            Self::List(_) => "memberShape",
            Self::Sparql(_) | Self::Relation(_) => "sparql",
        }
    }

    /// The shapes that it refers to.
    pub fn shapes(&self) -> &[ShapeId] {
        match self {
            Self::Not(shape)
            | Self::Node(shape)
            | Self::Property(shape)
            | Self::List(ListRule::Member(shape))
            | Self::Qualified { shape, .. } => std::slice::from_ref(shape),
            Self::And(shapes) | Self::Or(shapes) | Self::Xone(shapes) | Self::FirstOf(shapes) => {
                shapes
            }
            _ => &[],
        }
    }

    pub fn shapes_mut(&mut self) -> &mut [ShapeId] {
        match self {
            Self::Not(shape)
            | Self::Node(shape)
            | Self::Property(shape)
            | Self::List(ListRule::Member(shape))
            | Self::Qualified { shape, .. } => std::slice::from_mut(shape),
            Self::And(shapes) | Self::Or(shapes) | Self::Xone(shapes) | Self::FirstOf(shapes) => {
                shapes
            }
            _ => &mut [],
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
