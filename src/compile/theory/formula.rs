//! Formulas about one node. Equal formulas are stored once, and negation is a bit.
//!
//! The store only grows, and a formula's number means nothing but its identity.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxBuildHasher;

use super::route::Route;
pub use crate::shacl::model::ConstraintId;
use crate::shacl::model::{Pair, Path, Relation, ShapeId, Step, Test};

/// A [`Claim`], or its negation.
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

/// The constraint that a formula comes from, or `None` for one of the compiler's own.
pub type Origin = Option<ConstraintId>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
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
    /// What a SPARQL constraint asks beyond Core. Its negation cannot be met.
    Relation(Relation, Origin),
    Marker(Marker),
}

/// No constraint says this, but it steers how a node is made.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Marker {
    /// The node has this very type, not only one below it.
    Type(NamedNode),
    /// A property shape names this step, so it should get values.
    Mention(Step, Option<ShapeId>),
    /// The value is from share `.0` of `.1`. Values from different shares differ.
    Apart(usize, usize),
    /// Nodes that link to this one are values of this step.
    Given(Step, Givers),
    /// The values of this step make whatever further links to themselves they need.
    Unqualified(Step),
    /// The values of one of these steps are best taken from those of the other.
    Overlap([Step; 2]),
    /// The two steps have the same values.
    Together([Step; 2]),
    /// All values of the first step are values of the second.
    Among([Step; 2]),
    /// The node is this many links down a list.
    Depth(Step, u8),
    /// The choice that this stands in must be made together with those about what the node is.
    Early,
    /// The relation is met by this method.
    Meets(Formula, Method),
    /// The values of the predicate follow from no others.
    Drawn(NamedNode),
    /// The formula has been restated in simpler ones, up to this stage.
    Settled(Formula, Stage),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// That side of a comparison is computed from the other.
    ComputeLeft,
    ComputeRight,
    /// A key counts the children of each parent.
    Number,
    /// Other facts make it hold.
    Restrict,
    /// It has nothing to compare. A node that a restricted relation leads to must meet the same
    /// relation in this way, or each would restrict a further one for ever.
    Avoid,
}

/// The nodes that link to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Givers {
    /// They are all the values of the step.
    Any,
    /// The same, and all are of the blueprint with this number.
    Of(u32),
    /// There is just one. If the step needs more values, the node makes those itself.
    One,
    /// The same, and it does not count towards any qualified minimum.
    Extra,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    /// The two sides of an order have been given one datatype.
    Typed,
    /// Nothing of the formula is left to meet.
    Done,
}

/// What a formula means, one level down.
pub enum Meaning {
    /// All of these follow. Empty for a formula that says nothing further.
    All(Vec<Formula>),
    /// One of these must hold, and the data should show each.
    Varied(Vec<Formula>),
    /// One of these must hold, and any will do.
    Choice(Vec<Formula>),
}

impl Meaning {
    pub fn parts(&self) -> &[Formula] {
        match self {
            Self::All(parts) | Self::Varied(parts) | Self::Choice(parts) => parts,
        }
    }
}

/// What a formula can say about the node itself, whichever of its branches are taken.
#[derive(Default)]
pub struct Footprint {
    pub steps: IndexSet<Step>,
    pub tests: Vec<Test>,
    /// It bears on what the node is (its types, its sort of term), not only on its values.
    pub is_about_identity: bool,
    /// It consists of tests on the term alone.
    pub is_flat: bool,
}

impl Claim {
    /// The steps from the node whose values it is directly about.
    pub fn steps(&self) -> Vec<Step> {
        match self {
            Self::AtLeast(_, Route::Step(step), ..)
            | Self::Marker(Marker::Mention(step, _) | Marker::Unqualified(step)) => {
                vec![step.clone()]
            }
            Self::Marker(
                Marker::Overlap(steps) | Marker::Together(steps) | Marker::Among(steps),
            ) => steps.to_vec(),
            Self::UniqueLang(route, _) => route.first_steps(),
            Self::Pair(_, route, other, _) => {
                let mut steps: Vec<Step> = route.iter().flat_map(Route::first_steps).collect();
                steps.push(Step::forward(other.clone()));
                steps
            }
            Self::Relation(Relation::Acyclic(predicate), _) => {
                vec![Step::forward(predicate.clone())]
            }
            Self::Relation(Relation::Key { path, within }, _) => {
                first_steps([Some(path), within.as_ref()])
            }
            Self::Relation(Relation::Compare { left, right, .. }, _) => {
                first_steps([left.path.as_ref(), right.path.as_ref()])
            }
            _ => Vec::new(),
        }
    }

    pub fn origin(&self) -> Origin {
        match *self {
            Self::Any(_, origin)
            | Self::First(_, origin)
            | Self::Test(_, origin)
            | Self::Class(_, origin)
            | Self::AtLeast(.., origin)
            | Self::Pair(.., origin)
            | Self::UniqueLang(_, origin)
            | Self::Relation(_, origin)
            | Self::Closed(_, origin) => origin,
            Self::All(_) | Self::Shape(_) | Self::Instance(_) | Self::Marker(_) => None,
        }
    }
}

fn first_steps(paths: [Option<&Path>; 2]) -> Vec<Step> {
    let paths = paths.into_iter().flatten();
    paths
        .flat_map(|path| Route::of(path).first_steps())
        .collect()
}

pub struct Formulas(RefCell<IndexSet<Rc<Claim>, FxBuildHasher>>);

impl Default for Formulas {
    fn default() -> Self {
        let formulas = Self(RefCell::default());
        assert_eq!(formulas.add(Claim::All(Vec::new())), TRUE);
        formulas
    }
}

impl Formulas {
    /// What the formula says, or denies.
    pub fn claim(&self, formula: Formula) -> Rc<Claim> {
        self.0.borrow()[(formula.0 >> 1) as usize].clone()
    }

    pub fn add(&self, claim: Claim) -> Formula {
        let (index, _) = self.0.borrow_mut().insert_full(Rc::new(claim));
        Formula((index as u32) << 1)
    }

    pub fn all(&self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts: IndexSet<Formula> = parts.into_iter().filter(|&part| part != TRUE).collect();
        if parts.len() == 1 {
            parts[0]
        } else {
            self.add(Claim::All(parts.into_iter().collect()))
        }
    }

    pub fn any(&self, branches: Vec<Formula>, origin: Origin) -> Formula {
        match branches[..] {
            [only] => only,
            _ => self.add(Claim::Any(branches, origin)),
        }
    }

    pub fn first(&self, branches: Vec<Formula>, origin: Origin) -> Formula {
        match branches[..] {
            [only] => only,
            _ => self.add(Claim::First(branches, origin)),
        }
    }

    /// False, and a clash with it points at the origin.
    pub fn never(&self, origin: Origin) -> Formula {
        self.first(Vec::new(), origin)
    }

    /// Holds anyway, and is made true in earnest where that is possible.
    pub fn wish(&self, wanted: Formula) -> Formula {
        self.first(vec![wanted, TRUE], None)
    }

    pub fn at_least(&self, count: u64, route: &Route, counted: Formula, origin: Origin) -> Formula {
        if count == 0 {
            return TRUE;
        }
        self.add(Claim::AtLeast(count, route.clone(), counted, origin))
    }

    pub fn at_most(&self, count: u64, route: &Route, counted: Formula, origin: Origin) -> Formula {
        if counted == FALSE {
            return TRUE;
        }
        !self.at_least(count.saturating_add(1), route, counted, origin)
    }

    pub fn every(&self, route: &Route, holds: Formula, origin: Origin) -> Formula {
        self.at_most(0, route, !holds, origin)
    }

    pub fn some(&self, route: &Route, holds: Formula, origin: Origin) -> Formula {
        self.at_least(1, route, holds, origin)
    }

    pub fn none(&self, route: &Route, origin: Origin) -> Formula {
        self.at_most(0, route, TRUE, origin)
    }

    pub fn test(&self, test: Test, origin: Origin) -> Formula {
        self.add(Claim::Test(test, origin))
    }

    pub fn is(&self, term: impl Into<Term>, origin: Origin) -> Formula {
        self.test(Test::In(vec![term.into()]), origin)
    }

    pub fn shape(&self, shape: ShapeId) -> Formula {
        self.add(Claim::Shape(shape))
    }

    pub fn instance(&self, class: &NamedNode) -> Formula {
        self.add(Claim::Instance(class.clone()))
    }

    pub fn marker(&self, marker: Marker) -> Formula {
        self.add(Claim::Marker(marker))
    }

    /// The formula, for a value that must differ from those of the other shares.
    pub fn apart(&self, holds: Formula, share: usize, shares: usize) -> Formula {
        self.all([holds, self.marker(Marker::Apart(share, shares))])
    }
}
