//! Expressions: the one syntax of counts, samplers and distributions.

use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, Term};

use crate::diagnostic::Span;
use crate::rdf::graph::Direction;
use crate::rdf::prefixes::Prefixes;

#[derive(Clone, Debug)]
pub struct Expr {
    pub form: Syntax,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Syntax {
    /// As written, since `1.50` is not the literal `1.5`.
    Number(String),
    Percent(String),
    Boolean(bool),
    Text(String),
    Name(NamedNode),
    Variable(String),
    Param(String),
    /// `*`: no bound.
    Open,
    Group(Box<Expr>),

    Binary(Box<Expr>, Operator, Box<Expr>),
    Call(String, Vec<Expr>),
    /// The string argument of `template` or `iri`.
    Template(Vec<Piece>),
    Typed(Box<Expr>, NamedNode),
    Tagged(Box<Expr>, String),
    /// `EACH`, where a count stands.
    Each,
    /// `= ...`. Only within it stand the operators from `Minus` on, and the three forms below.
    Computed(Box<Expr>),
    Signed(Sign, Box<Expr>),
    /// `xsd:integer(...)`.
    Cast(NamedNode, Box<Expr>),
    /// What follows `IN`.
    List(Vec<Expr>),
    /// The argument of `value`, `sum` and their like. One step forward is a `Name`.
    Path(Vec<(NamedNode, Direction)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Not,
    Minus,
    Plus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `-`, unless it is computed.
    Range,
    Weight,
    /// A sampler with its distribution, as the value of a parameter.
    By,
    Plus,
    Times,
    Divide,
    Minus,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    NotIn,
    And,
    Or,
}

impl Operator {
    pub const COMPARISONS: [Self; 6] = [
        Self::Equal,
        Self::NotEqual,
        Self::Less,
        Self::AtMost,
        Self::Greater,
        Self::AtLeast,
    ];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Range | Self::Minus => "-",
            Self::Weight => "=>",
            Self::By => "BY",
            Self::Plus => "+",
            Self::Times => "*",
            Self::Divide => "/",
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::In => "IN",
            Self::NotIn => "NOT IN",
            Self::And => "&&",
            Self::Or => "||",
        }
    }
}

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Hole(Expr),
}

impl From<Syntax> for Expr {
    fn from(form: Syntax) -> Self {
        Self {
            form,
            span: Span::default(),
        }
    }
}

/// Constructors for front ends.
impl Expr {
    pub fn number(number: impl ToString) -> Self {
        Syntax::Number(number.to_string()).into()
    }

    pub fn percent(percent: impl ToString) -> Self {
        Syntax::Percent(percent.to_string()).into()
    }

    pub fn text(text: impl Into<String>) -> Self {
        Syntax::Text(text.into()).into()
    }

    pub fn name(iri: impl Into<NamedNode>) -> Self {
        Syntax::Name(iri.into()).into()
    }

    pub fn variable(name: &str) -> Self {
        Syntax::Variable(name.into()).into()
    }

    pub fn scale() -> Self {
        Syntax::Param("scale".into()).into()
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Syntax::Call(function.into(), arguments.into_iter().collect()).into()
    }

    /// The printer adds no parentheses: an operand that binds less tightly needs a group.
    pub fn binary(self, operator: Operator, right: Expr) -> Self {
        Syntax::Binary(Box::new(self), operator, Box::new(right)).into()
    }

    pub fn group(self) -> Self {
        Syntax::Group(Box::new(self)).into()
    }

    pub fn computed(self) -> Self {
        let span = self.span.clone();
        Self {
            form: Syntax::Computed(Box::new(self)),
            span,
        }
    }

    pub fn path(steps: impl IntoIterator<Item = (NamedNode, Direction)>) -> Self {
        let steps = Vec::from_iter(steps);
        match &steps[..] {
            [(predicate, Direction::Forward)] => Self::name(predicate.clone()),
            _ => Syntax::Path(steps).into(),
        }
    }

    /// `2`, `2-4` or `2-*`.
    pub fn counts(least: u64, most: Option<u64>) -> Self {
        match most {
            Some(most) if most == least => Self::number(least),
            _ => Self::number(least).binary(
                Operator::Range,
                most.map_or(Syntax::Open.into(), Self::number),
            ),
        }
    }

    pub fn typed(self, datatype: impl Into<NamedNode>) -> Self {
        match datatype.into() {
            datatype if datatype == xsd::STRING => self,
            datatype => Syntax::Typed(Box::new(self), datatype).into(),
        }
    }

    pub fn tagged(self, language: &str) -> Self {
        Syntax::Tagged(Box::new(self), language.into()).into()
    }

    /// A constant. A blank node cannot be written in a plan.
    pub fn term(term: &Term) -> Option<Self> {
        Some(match term {
            Term::NamedNode(iri) => Self::name(iri.clone()),
            Term::BlankNode(_) => return None,
            Term::Literal(literal) => match (
                literal.language(),
                Prefixes::default().term(term) == literal.value(),
            ) {
                (Some(language), _) => Self::text(literal.value()).tagged(language),
                (None, true) if literal.datatype() == xsd::BOOLEAN => {
                    Syntax::Boolean(literal.value() == "true").into()
                }
                (None, true) => Self::number(literal.value()),
                (None, false) => Self::text(literal.value()).typed(literal.datatype()),
            },
        })
    }

    /// `choice(...)`, or the only option.
    pub fn choice(mut options: Vec<Expr>) -> Self {
        if options.len() == 1 {
            options.remove(0)
        } else {
            Self::call("choice", options)
        }
    }
}

impl Expr {
    /// The same expression, for messages that point elsewhere.
    pub fn at(self, span: &Span) -> Self {
        Self {
            span: span.clone(),
            ..self
        }
    }

    /// The name of the function that it calls, in small letters.
    pub fn function(&self) -> Option<String> {
        match &self.form {
            Syntax::Call(function, _) => Some(function.to_lowercase()),
            _ => None,
        }
    }

    /// None if it is no call.
    pub fn arguments(&self) -> &[Expr] {
        match &self.form {
            Syntax::Call(_, arguments) => arguments,
            _ => &[],
        }
    }

    pub fn as_name(&self) -> Option<&NamedNode> {
        match &self.form {
            Syntax::Name(iri) => Some(iri),
            _ => None,
        }
    }

    /// The same as [`Expr::walk`], to change them.
    pub fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit(self);
        match &mut self.form {
            Syntax::Group(inner)
            | Syntax::Typed(inner, _)
            | Syntax::Tagged(inner, _)
            | Syntax::Computed(inner)
            | Syntax::Signed(_, inner)
            | Syntax::Cast(_, inner) => inner.walk_mut(visit),
            Syntax::Binary(left, _, right) => {
                left.walk_mut(visit);
                right.walk_mut(visit);
            }
            Syntax::Call(_, arguments) | Syntax::List(arguments) => arguments
                .iter_mut()
                .for_each(|argument| argument.walk_mut(visit)),
            Syntax::Template(pieces) => {
                for piece in pieces {
                    if let Piece::Hole(hole) = piece {
                        hole.walk_mut(visit);
                    }
                }
            }
            _ => {}
        }
    }

    /// Calls `visit` on this expression and all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match &self.form {
            Syntax::Group(inner)
            | Syntax::Typed(inner, _)
            | Syntax::Tagged(inner, _)
            | Syntax::Computed(inner)
            | Syntax::Signed(_, inner)
            | Syntax::Cast(_, inner) => inner.walk(visit),
            Syntax::Binary(left, _, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Syntax::Call(_, arguments) | Syntax::List(arguments) => {
                arguments.iter().for_each(|argument| argument.walk(visit))
            }
            Syntax::Template(pieces) => {
                for piece in pieces {
                    if let Piece::Hole(hole) = piece {
                        hole.walk(visit);
                    }
                }
            }
            _ => {}
        }
    }
}
