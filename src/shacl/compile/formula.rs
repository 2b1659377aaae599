//! Constraints as formulas about one node. Equal formulas are stored once, and negation is a bit.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxBuildHasher;

use super::route::Route;
use crate::shacl::model::{Pair, ShapeId, Step, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

pub const TRUE: Formula = Formula(0);
pub const FALSE: Formula = Formula(1);

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Formula {
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

/// The shape, and which of its constraints, that a formula comes from.
pub type Origin = Option<(ShapeId, usize)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    All(Vec<Formula>),
    /// A choice of the author's: the data should show each branch.
    Any(Vec<Formula>, Origin),
    /// A choice of ours: the first branch that can be met is taken.
    First(Vec<Formula>, Origin),
    Shape(ShapeId),
    Test(Test, Origin),
    Class(NamedNode, Origin),
    /// The node is an instance of the class, and so meets the shapes that target it.
    Instance(NamedNode),
    /// At least so many values meet the formula. Negated, it says "at most" and "all".
    AtLeast(u64, Route, Formula, Origin),
    /// Without a route, about the node itself.
    Pair(Pair, Option<Route>, NamedNode, Origin),
    UniqueLang(Route, Origin),
    /// With the predicates that are allowed.
    Closed(Vec<NamedNode>, Origin),
    /// True of every node, but it steers how one is made.
    Marker(Marker),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Marker {
    /// The node has this very type, not only one below it.
    Type(NamedNode),
    /// A property shape names this step, so it should get values.
    Mention(Step, Option<ShapeId>),
    /// Part `.0` of `.1`: values in different parts differ.
    Apart(usize, usize),
    /// The values of this step are the nodes that link to this one. With a number, all of them
    /// are of that one kind.
    Given(Step, Option<usize>),
    /// The values of one of these steps are best taken from those of the other.
    Overlap([Step; 2]),
    /// The two steps have the same values.
    Together([Step; 2]),
    /// All values of the first step are values of the second.
    Among([Step; 2]),
    /// The node is this many links down a list.
    Depth(Step, u8),
    /// The formula has been taken care of, up to this stage.
    Settled(Formula, u8),
}

pub struct Formulas(IndexSet<Rc<Node>, FxBuildHasher>);

impl Default for Formulas {
    fn default() -> Self {
        Self([Rc::new(Node::All(Vec::new()))].into_iter().collect())
    }
}

impl Formulas {
    /// What the formula says, or denies.
    pub fn node(&self, formula: Formula) -> Rc<Node> {
        self.0[(formula.0 >> 1) as usize].clone()
    }

    pub fn add(&mut self, node: Node) -> Formula {
        Formula((self.0.insert_full(Rc::new(node)).0 as u32) << 1)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts: IndexSet<Formula> = parts.into_iter().filter(|&part| part != TRUE).collect();
        if parts.len() == 1 {
            parts[0]
        } else {
            self.add(Node::All(parts.into_iter().collect()))
        }
    }

    pub fn any(&mut self, branches: Vec<Formula>, origin: Origin) -> Formula {
        if branches.len() == 1 {
            branches[0]
        } else {
            self.add(Node::Any(branches, origin))
        }
    }

    pub fn first(&mut self, branches: Vec<Formula>, origin: Origin) -> Formula {
        if branches.len() == 1 {
            branches[0]
        } else {
            self.add(Node::First(branches, origin))
        }
    }

    /// Holds anyway, and is made true in earnest where that is possible.
    pub fn wish(&mut self, wanted: Formula) -> Formula {
        self.first(vec![wanted, TRUE], None)
    }

    pub fn at_least(
        &mut self,
        count: u64,
        route: &Route,
        counted: Formula,
        origin: Origin,
    ) -> Formula {
        if count == 0 {
            TRUE
        } else {
            self.add(Node::AtLeast(count, route.clone(), counted, origin))
        }
    }

    pub fn at_most(
        &mut self,
        count: u64,
        route: &Route,
        counted: Formula,
        origin: Origin,
    ) -> Formula {
        if counted == FALSE {
            TRUE
        } else {
            !self.at_least(count.saturating_add(1), route, counted, origin)
        }
    }

    pub fn every(&mut self, route: &Route, holds: Formula, origin: Origin) -> Formula {
        self.at_most(0, route, !holds, origin)
    }

    pub fn some(&mut self, route: &Route, holds: Formula, origin: Origin) -> Formula {
        self.at_least(1, route, holds, origin)
    }

    pub fn none(&mut self, route: &Route, origin: Origin) -> Formula {
        self.at_most(0, route, TRUE, origin)
    }

    pub fn test(&mut self, test: Test, origin: Origin) -> Formula {
        self.add(Node::Test(test, origin))
    }

    pub fn is(&mut self, term: impl Into<Term>, origin: Origin) -> Formula {
        self.test(Test::In(vec![term.into()]), origin)
    }

    pub fn marker(&mut self, marker: Marker) -> Formula {
        self.add(Node::Marker(marker))
    }

    /// The formula, for a value that must differ from those of the other parts.
    pub fn apart(&mut self, holds: Formula, part: usize, parts: usize) -> Formula {
        let marker = self.marker(Marker::Apart(part, parts));
        self.all([holds, marker])
    }

    pub fn origin(&self, formula: Formula) -> Origin {
        match *self.node(formula) {
            Node::Any(_, origin)
            | Node::First(_, origin)
            | Node::Test(_, origin)
            | Node::Class(_, origin)
            | Node::AtLeast(.., origin)
            | Node::Pair(.., origin)
            | Node::UniqueLang(_, origin)
            | Node::Closed(_, origin) => origin,
            Node::All(_) | Node::Shape(_) | Node::Instance(_) | Node::Marker(_) => None,
        }
    }
}
