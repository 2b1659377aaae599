//! What the solver finds: kinds of nodes, and how each of their properties gets its values.

use oxrdf::{NamedNode, Term};

use super::Fill;
use super::clash::Clash;
use super::formula::Formula;
use super::search::Facts;
use crate::domain::{Interval, Tests};
use crate::plan::ast::Relation;
use crate::shacl::model::{ShapeId, Step};

pub type KindId = usize;

/// Nodes that meet the same closed set of constraints in the same way.
pub struct Kind {
    pub types: Vec<NamedNode>,
    pub identity: Identity,
    pub facts: Facts,
    pub supply: Supply,
    /// Independent of each other. Each is a list of variants, of which a node takes one.
    pub parts: Vec<Vec<Vec<Property>>>,
}

impl Kind {
    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        self.parts.iter().flatten().flatten()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Numbered,
    Blank,
    Fixed(NamedNode),
    /// IRIs that pass these tests.
    Sampled(Tests),
}

/// What a value asks of the nodes that link to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Supply {
    /// How many of them there may be.
    pub bounds: Bounds,
    pub demands: Vec<Formula>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    pub least: u64,
    pub most: Option<u64>,
}

impl Bounds {
    pub fn exactly(count: u64) -> Self {
        Self {
            least: count,
            most: Some(count),
        }
    }

    pub fn limit(&mut self, most: u64) {
        self.most = Some(self.most.map_or(most, |known| known.min(most)));
    }
}

/// One way to come by values that meet a goal.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// Literals and IRIs that pass one of these sets of tests.
    Terms(Vec<Tests>, Supply),
    /// Nodes of any of these kinds.
    Nodes(Vec<KindId>),
    /// The instances of a class in the given data, and how many there are.
    Existing(NamedNode, u64),
    /// Those of them that meet the goal, where not all do.
    Chosen(Vec<Term>),
    /// The nodes of the kind itself, each linked to equally often.
    Ring,
    /// The nodes that wait for the other end of this link, where a circle has been cut.
    Matched,
    Itself,
}

#[derive(Clone, Debug)]
pub struct Property {
    /// More than one if they must have equal values.
    pub steps: Vec<Step>,
    pub groups: Vec<Group>,
    /// The property shape that names it.
    pub shape: Option<ShapeId>,
    /// Why it has no values although it could be expected to.
    pub left_out: Option<Clash>,
    /// How its values stand to those of other predicates.
    pub relations: Vec<(Relation, NamedNode)>,
    /// For ordered values: the range that leaves room for the others.
    pub room: Option<Interval>,
}

impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        (&self.steps, &self.groups, &self.relations, &self.room)
            == (&other.steps, &other.groups, &other.relations, &other.room)
    }
}

/// Values of one property that meet the same constraints. Those of two groups always differ.
#[derive(Clone, Debug)]
pub struct Group {
    pub goal: Vec<Formula>,
    pub source: Source,
    /// Further ways, for variety.
    pub other_sources: Vec<Source>,
    pub within: Bounds,
    /// How many values the solver found room for.
    pub count: u64,
    pub capacity: u64,
    /// The values must come from exactly the source's kinds, to differ from other values.
    pub is_exact: bool,
}

impl PartialEq for Group {
    fn eq(&self, other: &Self) -> bool {
        (&self.source, self.within, self.count) == (&other.source, other.within, other.count)
    }
}

/// How many values to generate.
#[derive(Clone, Copy, PartialEq)]
pub enum Amount {
    Between(u64, u64),
    /// One, for most nodes.
    Mostly,
}

impl Amount {
    pub fn bounds(self) -> (u64, u64) {
        if let Self::Between(low, high) = self {
            (low, high)
        } else {
            (0, 1)
        }
    }
}

impl Group {
    pub fn amount(&self, fill: Fill) -> Amount {
        /// How far above its minimum a count goes.
        const SPREAD: u64 = 10;
        let Bounds { least, most } = self.within;
        let high = most
            .map_or(self.count, |most| most.min(least + SPREAD).max(self.count))
            .min(self.capacity);
        match (fill, least, most) {
            (Fill::Minimal, ..) => Amount::Between(least, least),
            (Fill::Typical, 0, Some(1)) => Amount::Mostly,
            (Fill::Typical, _, Some(_)) => Amount::Between(least, high),
            _ => Amount::Between(self.count, high),
        }
    }
}
