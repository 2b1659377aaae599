//! Blueprints: how nodes that meet the same constraints are made, and how each of their properties
//! gets its values. Layout turns each into one kind of the plan.

use std::ops::Index;

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, Term};

use super::clash::Clash;
use super::facts::Facts;
use crate::compile::theory::{Bounds, Claim, Fill, Formula, Marker, Route, Theory};
use crate::domain::{Interval, PLENTY, Tests};
use crate::plan::ast::Relation;
use crate::shacl::model::{ShapeId, Step, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlueprintId(pub(super) u32);

#[derive(Default)]
pub struct Blueprints(Vec<Blueprint>);

impl Blueprints {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, blueprint: Blueprint) -> BlueprintId {
        self.0.push(blueprint);
        BlueprintId(self.0.len() as u32 - 1)
    }

    pub fn complete(&mut self, id: BlueprintId, parts: Vec<Part>) {
        self.0[id.0 as usize].parts = parts;
    }
}

impl Index<BlueprintId> for Blueprints {
    type Output = Blueprint;

    fn index(&self, id: BlueprintId) -> &Blueprint {
        &self.0[id.0 as usize]
    }
}

pub struct Blueprint {
    pub types: Vec<NamedNode>,
    pub identity: Identity,
    pub facts: Facts,
    pub incoming: Incoming,
    /// Independent of each other.
    pub parts: Vec<Part>,
}

/// Properties that depend on each other. A node takes one of the variants.
pub struct Part {
    pub variants: Vec<Vec<Property>>,
}

impl Blueprint {
    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        self.parts.iter().flat_map(|part| &part.variants).flatten()
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self.identity, Identity::Fixed(_))
    }

    /// Whether its nodes limit or require the links to them, and so come only with those.
    pub fn is_owned(&self) -> bool {
        self.incoming.bounds != Bounds::default()
    }

    /// Whether each of its nodes is known to meet the formula.
    pub fn entails(&self, theory: &Theory, formula: Formula) -> bool {
        theory.follows(formula, &|part, claim| self.meets(theory, part, claim))
    }

    /// `None` where that depends on the formula's meaning.
    fn meets(&self, theory: &Theory, formula: Formula, claim: &Claim) -> Option<bool> {
        Some(match claim {
            _ if self.facts.holds(formula) || self.facts.make_redundant(theory, formula) => true,
            Claim::Instance(_) => !formula.is_positive() && !self.facts.holds(!formula),
            Claim::Test(test, _) => self.identity.passes(test) == Some(formula.is_positive()),
            Claim::AtLeast(_, route, ..) if *route == Route::forward(rdf::TYPE) => {
                // Only facts on `rdf:type` can give it further types.
                !self.facts.steps(theory).contains(&Step::forward(rdf::TYPE))
                    && meets_with_types(theory, &self.types, formula) == Some(true)
            }
            Claim::Marker(marker) => formula.is_positive() && matches!(marker, Marker::Mention(..)),
            Claim::All(_)
            | Claim::Any(..)
            | Claim::First(..)
            | Claim::Shape(_)
            | Claim::Class(..) => {
                return None;
            }
            _ => false,
        })
    }
}

/// Whether a node with just these types meets a count on `rdf:type`, if their names alone decide it.
pub fn meets_with_types(theory: &Theory, types: &[NamedNode], formula: Formula) -> Option<bool> {
    let Claim::AtLeast(least, _, counted, _) = *theory.claim(formula) else {
        return None;
    };
    let mut count = 0;
    for class in types {
        if theory.term_meets(&class.clone().into(), counted)? {
            count += 1;
        }
    }
    Some((count >= least) == formula.is_positive())
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Numbered,
    Blank,
    Fixed(NamedNode),
    /// IRIs that pass these tests.
    Sampled(Tests),
}

impl Identity {
    /// A term that passes the same tests as the nodes do, but for those on a new IRI's text.
    pub fn example(&self) -> Term {
        match self {
            Self::Fixed(iri) => iri.clone().into(),
            Self::Blank => BlankNode::new_unchecked("node").into(),
            Self::Numbered | Self::Sampled(_) => {
                NamedNode::new_unchecked("urn:graphplan:node").into()
            }
        }
    }

    /// `None` if the nodes may differ in that.
    fn passes(&self, test: &Test) -> Option<bool> {
        let reads_text = matches!(
            test,
            Test::MinLength(_) | Test::MaxLength(_) | Test::Pattern(_)
        );
        match self {
            Self::Numbered | Self::Sampled(_) if reads_text => None,
            _ => Some(test.holds(&self.example())),
        }
    }
}

/// What a value asks of the nodes that link to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Incoming {
    /// How many of them there may be.
    pub bounds: Bounds,
    pub of_each: Vec<Formula>,
}

/// One way to come by values that meet a goal.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// Literals and IRIs that pass one of these sets of tests.
    Terms(Vec<Tests>, Incoming),
    /// Nodes of any of these blueprints.
    Nodes(Vec<BlueprintId>),
    /// The instances of a class in the given data, and how many there are.
    Existing(NamedNode, u64),
    /// Those of them that meet the goal, where not all do.
    Chosen(Vec<Term>),
    /// The nodes of the blueprint itself, each linked to equally often.
    Ring,
    /// The nodes that wait for the other end of this link, where a circle has been cut.
    Matched,
    Itself,
    /// The one node that these steps lead to.
    Along(Vec<Step>),
    Computed(Computation),
    /// The children of each parent count up from this number.
    Numbered(i128),
}

/// A value that follows from those at the end of a path.
#[derive(Clone, Debug, PartialEq)]
pub struct Computation {
    pub path: Vec<Step>,
    pub total: Total,
    pub shift: Option<Shift>,
}

/// What makes one value of those at the end of a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Total {
    /// There is just one.
    Value,
    Min,
    Max,
    Count,
    Sum,
}

/// A drawn distance, of at least this much.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shift {
    More(u64),
    DaysLater(u64),
    DaysEarlier(u64),
}

impl Source {
    /// Empty unless it gives new nodes.
    pub fn blueprints(&self) -> &[BlueprintId] {
        match self {
            Self::Nodes(blueprints) => blueprints,
            _ => &[],
        }
    }

    /// Empty unless it gives terms.
    pub fn alternatives(&self) -> &[Tests] {
        match self {
            Self::Terms(alternatives, _) => alternatives,
            _ => &[],
        }
    }

    /// How many different values it has, up to [`PLENTY`].
    pub fn capacity(&self, theory: &Theory) -> u64 {
        match self {
            Self::Terms(alternatives, _) => theory.values.capacity(alternatives),
            Self::Existing(_, count) => *count,
            Self::Chosen(nodes) => nodes.len() as u64,
            Self::Nodes(_) | Self::Ring | Self::Matched => PLENTY,
            Self::Itself | Self::Along(_) | Self::Computed(_) | Self::Numbered(_) => 1,
        }
    }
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

impl Property {
    pub fn new(steps: &[Step], shape: Option<ShapeId>, groups: Vec<Group>) -> Self {
        Self {
            steps: steps.to_vec(),
            groups,
            shape,
            left_out: None,
            relations: Vec::new(),
            room: None,
        }
    }

    /// Whether it must avoid the values of another property.
    pub fn avoids_values(&self) -> bool {
        self.relations
            .iter()
            .any(|(relation, _)| *relation == Relation::Unlike)
    }

    /// Where among the properties the values of a step are.
    pub fn position(properties: &[Self], step: &Step) -> Option<usize> {
        properties
            .iter()
            .position(|property| property.steps.contains(step))
    }

    /// Where the property is that a relation names.
    pub fn named(properties: &[Self], predicate: &NamedNode) -> Option<usize> {
        let step = Step::forward(predicate.clone());
        properties
            .iter()
            .position(|property| property.steps[0] == step)
    }
}

/// Equal properties give the same data, whichever constraints led to them.
impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        self.steps == other.steps
            && self.groups == other.groups
            && self.relations == other.relations
            && self.room == other.room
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
    /// The values must come from exactly the source's blueprints, to differ from other values.
    pub is_exact: bool,
}

impl PartialEq for Group {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source && self.within == other.within && self.count == other.count
    }
}

impl Group {
    pub fn exactly(count: u64, source: Source) -> Self {
        Self {
            goal: Vec::new(),
            source,
            other_sources: Vec::new(),
            within: Bounds::exactly(count),
            count,
            capacity: count,
            is_exact: true,
        }
    }

    pub fn amount(&self, fill: Fill) -> Amount {
        /// How far above its minimum a count goes.
        const SPREAD: u64 = 10;
        let Bounds { least, most } = self.within;
        let high = match most {
            Some(most) => most.min(least + SPREAD).max(self.count),
            None => self.count,
        };
        let high = high.min(self.capacity);
        match (fill, least, most) {
            (Fill::Minimal, ..) => Amount::Between(least, least),
            (Fill::Typical, 0, Some(1)) => Amount::Mostly,
            (Fill::Typical, _, Some(_)) => Amount::Between(least, high),
            _ => Amount::Between(self.count, high),
        }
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
    pub fn least(self) -> u64 {
        match self {
            Self::Between(least, _) => least,
            Self::Mostly => 0,
        }
    }

    pub fn most(self) -> u64 {
        match self {
            Self::Between(_, most) => most,
            Self::Mostly => 1,
        }
    }
}
