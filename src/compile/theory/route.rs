//! Property paths in the form that the compiler works with: inverses stand on single steps only.

use std::rc::Rc;

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, NamedNodeRef};

use crate::rdf::graph::Direction;
use crate::shacl::model::{Path, Step};

/// How many steps a repeated path is followed to reach a value.
pub const FUEL: u8 = 6;
pub const LONGEST_LIST: u8 = 100;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Route {
    Step(Step),
    Then(Rc<Route>, Rc<Route>),
    Either(Rc<Route>, Rc<Route>),
    /// Once or more, with how much further it may be unrolled.
    Repeated(Rc<Route>, u8),
    Optional(Rc<Route>),
}

impl Route {
    pub fn forward(predicate: impl Into<NamedNode>) -> Self {
        Self::Step(Step::forward(predicate))
    }

    pub fn of(path: &Path) -> Self {
        Self::along(path, Direction::Forward)
    }

    fn along(path: &Path, direction: Direction) -> Self {
        let inner = |path: &Path| Rc::new(Self::along(path, direction));
        let repeated = |path: &Path| {
            let is_list = *path == Path::Predicate(rdf::REST.into());
            Self::Repeated(inner(path), if is_list { LONGEST_LIST } else { FUEL })
        };
        let join = |parts: Vec<&Path>, with: fn(Rc<Self>, Rc<Self>) -> Self| {
            let last_first = parts.into_iter().rev();
            last_first
                .map(|part| Self::along(part, direction))
                .reduce(|rest, first| with(Rc::new(first), Rc::new(rest)))
                .expect("the reader refuses empty paths")
        };
        match (path, direction) {
            (Path::Predicate(predicate), _) => Self::Step(Step {
                predicate: predicate.clone(),
                is_inverse: direction == Direction::Backward,
            }),
            (Path::Inverse(path), Direction::Forward) => Self::along(path, Direction::Backward),
            (Path::Inverse(path), Direction::Backward) => Self::along(path, Direction::Forward),
            (Path::Sequence(parts), Direction::Forward) => join(parts.iter().collect(), Self::Then),
            (Path::Sequence(parts), Direction::Backward) => {
                join(parts.iter().rev().collect(), Self::Then)
            }
            (Path::Alternative(parts), _) => join(parts.iter().collect(), Self::Either),
            (Path::ZeroOrMore(path), _) => Self::Optional(Rc::new(repeated(path))),
            (Path::OneOrMore(path), _) => repeated(path),
            (Path::ZeroOrOne(path), _) => Self::Optional(inner(path)),
        }
    }

    pub fn to_path(&self) -> Path {
        match self {
            Self::Step(Step {
                predicate,
                is_inverse: false,
            }) => Path::Predicate(predicate.clone()),
            Self::Step(Step {
                predicate,
                is_inverse: true,
            }) => Path::Inverse(Box::new(Path::Predicate(predicate.clone()))),
            Self::Then(a, b) => Path::Sequence(vec![a.to_path(), b.to_path()]),
            Self::Either(a, b) => Path::Alternative(vec![a.to_path(), b.to_path()]),
            Self::Repeated(inner, _) => Path::OneOrMore(Box::new(inner.to_path())),
            Self::Optional(inner) => Path::ZeroOrOne(Box::new(inner.to_path())),
        }
    }

    pub fn as_step(&self) -> Option<&Step> {
        match self {
            Self::Step(step) => Some(step),
            _ => None,
        }
    }

    /// Its steps in order, if it is no more than one after another.
    pub fn as_sequence(&self) -> Option<Vec<Step>> {
        match self {
            Self::Step(step) => Some(vec![step.clone()]),
            Self::Then(a, b) => Some([a.as_sequence()?, b.as_sequence()?].concat()),
            _ => None,
        }
    }

    pub fn steps(&self) -> Vec<Step> {
        match self {
            Self::Step(step) => vec![step.clone()],
            Self::Then(a, b) | Self::Either(a, b) => [a.steps(), b.steps()].concat(),
            Self::Repeated(inner, _) | Self::Optional(inner) => inner.steps(),
        }
    }

    /// The steps by which it can leave the node.
    pub fn first_steps(&self) -> Vec<Step> {
        match self {
            Self::Step(step) => vec![step.clone()],
            Self::Then(first, _) if !first.may_stay() => first.first_steps(),
            Self::Then(a, b) | Self::Either(a, b) => [a.first_steps(), b.first_steps()].concat(),
            Self::Repeated(inner, _) | Self::Optional(inner) => inner.first_steps(),
        }
    }

    /// Whether the node itself can be among its ends, without any step.
    pub fn may_stay(&self) -> bool {
        match self {
            Self::Step(_) => false,
            Self::Then(a, b) => a.may_stay() && b.may_stay(),
            Self::Either(a, b) => a.may_stay() || b.may_stay(),
            Self::Repeated(inner, _) => inner.may_stay(),
            Self::Optional(_) => true,
        }
    }

    /// `predicate*`
    pub fn is_star_of(&self, predicate: NamedNodeRef) -> bool {
        let Self::Optional(inner) = self else {
            return false;
        };
        matches!(&**inner, Self::Repeated(step, _) if **step == Self::forward(predicate))
    }

    /// `rdf:rest*/rdf:first`
    pub fn is_list_members(&self) -> bool {
        let Self::Then(cells, member) = self else {
            return false;
        };
        cells.is_star_of(rdf::REST) && **member == Self::forward(rdf::FIRST)
    }

    /// For `route/rdf:type`: the route to the nodes whose types it reads.
    pub fn before_type(&self) -> Option<Self> {
        let Self::Then(first, rest) = self else {
            return None;
        };
        if **rest == Self::forward(rdf::TYPE) {
            return Some((**first).clone());
        }
        Some(Self::Then(first.clone(), Rc::new(rest.before_type()?)))
    }

    pub fn ends_in_list(&self) -> bool {
        self.is_list_members() || matches!(self, Self::Then(_, rest) if rest.ends_in_list())
    }
}
