//! Divides the values of two properties beforehand, around a pivot or into two sets.
//!
//! Each way that is offered says something of each side alone, and is enough for the constraint.

use std::cmp::Reverse;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, NamedNodeRef, Term};
use rustc_hash::FxHashMap;

use super::blueprint::{Property, Source};
use super::order::{Order, within_chain};
use crate::compile::theory::{Claim, Formula, Formulas, Origin, Route, TRUE, Theory};
use crate::rdf::vocab::{self, DEFAULT_BASE};
use crate::shacl::model::{Bound, NodeKinds, Pair, Test};

/// How many values of each side are tried as pivots.
const SAMPLES: usize = 12;
const MOST_PIVOTS: usize = 4 * SAMPLES;
const MOST_SUBSETS: usize = 8 * SAMPLES;

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// One constraint, and where its two sides are among the properties.
pub struct Sides {
    pub formula: Formula,
    pub pair: Pair,
    pub routes: [Route; 2],
    pub at: [Option<usize>; 2],
    pub origin: Origin,
}

impl Sides {
    pub fn order(&self) -> Option<Order> {
        if !self.formula.is_positive() || matches!(self.pair, Pair::Equals | Pair::Disjoint) {
            return None;
        }
        Some(Order {
            lower: self.at[LEFT]?,
            upper: self.at[RIGHT]?,
            is_strict: self.pair == Pair::LessThan,
        })
    }

    /// The last predicate of the right side. For the pairs of Core, that is all of it.
    fn right_predicate(&self) -> NamedNode {
        let last = self.routes[RIGHT].steps().pop();
        last.expect("a route has a step").predicate
    }
}

/// The ways to meet the constraint, or to break it if it is negated, the best first.
pub fn ways(theory: &Theory, sides: &Sides, samples: [Vec<Term>; 2]) -> Vec<Formula> {
    let mut values: IndexSet<Term> = samples.iter().flatten().cloned().collect();
    let usual = [
        Literal::from(1),
        Literal::from(500),
        Literal::from("m"),
        Literal::new_typed_literal("2020-01-01", xsd::DATE),
    ];
    values.extend(usual.map(Term::from));
    let fresh = vocab::term(
        DEFAULT_BASE,
        vocab::local_name(sides.right_predicate().as_str()),
    );
    values.insert(fresh.into());
    let division = Division {
        formulas: &theory.formulas,
        sides,
        samples,
        values,
    };
    let ways = match (sides.pair, sides.formula.is_positive()) {
        (Pair::LessThan | Pair::LessThanOrEquals, true) => division.in_order(),
        (Pair::LessThan | Pair::LessThanOrEquals, false) => division.out_of_order(),
        (Pair::Disjoint, true) => division.disjoint(),
        (Pair::Disjoint, false) => division.overlapping(),
        (Pair::Equals, true) => division.equal(),
        (Pair::Equals, false) => division.unequal(),
    };
    ways.into_iter()
        .map(|way| theory.formulas.all(way))
        .collect()
}

/// Some values of one property.
pub fn samples(theory: &Theory, properties: &[Property], orders: &[Order], at: usize) -> Vec<Term> {
    let mut found = IndexSet::new();
    for group in &properties[at].groups {
        for tests in group.source.alternatives() {
            found.extend(
                theory
                    .values
                    .samples(tests, SAMPLES.max(2 * group.count as usize)),
            );
        }
        if let Source::Chosen(nodes) = &group.source {
            found.extend(nodes.iter().take(SAMPLES).cloned());
        }
    }
    // The values that the limits of the whole chain leave may be far from the usual ones.
    if let Some(tests) = within_chain(properties, orders, at)
        && !found.iter().any(|sample| tests.hold_for(sample))
    {
        found.extend(theory.values.samples(&tests, SAMPLES));
    }
    found.into_iter().collect()
}

/// Two formulas that must both hold.
type Way = [Formula; 2];

struct Division<'d> {
    formulas: &'d Formulas,
    sides: &'d Sides,
    /// Some values of each side.
    samples: [Vec<Term>; 2],
    /// Those, and a few of other sorts.
    values: IndexSet<Term>,
}

/// A bound for each side, which meet at one value.
struct Pivot<'p> {
    datatype: NamedNodeRef<'p>,
    bounds: [Test; 2],
    /// How many samples the bounds leave each side, the fewer first.
    room: [usize; 2],
    /// Both sides can have the value, and so probably others near it.
    is_shared: bool,
}

impl Division<'_> {
    fn test(&self, test: Test) -> Formula {
        self.formulas.test(test, self.sides.origin)
    }

    fn every(&self, side: usize, holds: Formula) -> Formula {
        self.formulas
            .every(&self.sides.routes[side], holds, self.sides.origin)
    }

    fn some(&self, side: usize, holds: Formula) -> Formula {
        self.formulas
            .some(&self.sides.routes[side], holds, self.sides.origin)
    }

    /// For each of the values, that a term is that value.
    fn each_value(&self) -> impl Iterator<Item = Formula> {
        self.values
            .iter()
            .map(|value| self.formulas.is(value.clone(), self.sides.origin))
    }

    /// Another constraint between the same sides.
    fn restated(&self, pair: Pair) -> Formula {
        let left = self.sides.routes[LEFT].clone();
        let right = self.sides.right_predicate();
        self.formulas
            .add(Claim::Pair(pair, Some(left), right, self.sides.origin))
    }

    fn one_side_empty(&self) -> [Way; 2] {
        [RIGHT, LEFT].map(|side| [!self.some(side, TRUE), TRUE])
    }

    fn in_order(&self) -> Vec<Way> {
        let bounded =
            |[left, right]: [Formula; 2]| [self.every(LEFT, left), self.every(RIGHT, right)];
        self.pivots()
            .into_iter()
            .map(bounded)
            .chain(self.one_side_empty())
            .collect()
    }

    fn out_of_order(&self) -> Vec<Way> {
        let literal = NodeKinds {
            blank: false,
            iri: false,
            literal: true,
        };
        let is_literal = self.test(Test::NodeKind(literal));
        let is_text = self.test(Test::Datatype(xsd::STRING.into()));
        let is_other = self.formulas.all([is_literal, !is_text]);
        let mut witnesses = self.pivots();
        // Values that cannot be compared break an order too.
        witnesses.extend([
            [is_text, is_other],
            [is_other, is_text],
            [!is_literal, TRUE],
            [TRUE, !is_literal],
        ]);
        for datatype in [rdf::LANG_STRING, xsd::DATE, xsd::DATE_TIME, xsd::BOOLEAN] {
            let sort = self.test(Test::Datatype(datatype.into()));
            witnesses.extend([[sort, !sort], [!sort, sort]]);
        }
        let present =
            |[left, right]: [Formula; 2]| [self.some(LEFT, left), self.some(RIGHT, right)];
        witnesses.into_iter().map(present).collect()
    }

    fn disjoint(&self) -> Vec<Way> {
        let mut ways = Vec::new();
        if self.samples.iter().all(Vec::is_empty) {
            ways.push(
                [LEFT, RIGHT].map(|side| self.every(side, self.formulas.apart(TRUE, side, 2))),
            );
        }
        for (near, far) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
            for subset in subsets(&self.samples[near], &self.samples[far]) {
                let is_listed = self.test(Test::In(subset));
                ways.push([self.every(near, is_listed), self.every(far, !is_listed)]);
            }
        }
        ways.extend(self.one_side_empty());
        ways
    }

    fn overlapping(&self) -> Vec<Way> {
        let mut ways = vec![[self.restated(Pair::Equals), self.some(LEFT, TRUE)]];
        ways.extend(
            self.each_value()
                .map(|is_it| [self.some(LEFT, is_it), self.some(RIGHT, is_it)]),
        );
        ways
    }

    fn equal(&self) -> Vec<Way> {
        let only = |side, is_it| {
            self.formulas
                .all([self.some(side, is_it), self.every(side, is_it)])
        };
        let mut ways: Vec<Way> = self
            .each_value()
            .map(|is_it| [only(LEFT, is_it), only(RIGHT, is_it)])
            .collect();
        ways.push([!self.some(LEFT, TRUE), !self.some(RIGHT, TRUE)]);
        ways
    }

    fn unequal(&self) -> Vec<Way> {
        let disjoint = self.restated(Pair::Disjoint);
        let mut ways = vec![
            [disjoint, self.some(LEFT, TRUE)],
            [disjoint, self.some(RIGHT, TRUE)],
        ];
        for (near, far) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
            ways.extend(
                self.each_value()
                    .map(|is_it| [self.some(near, is_it), self.every(far, !is_it)]),
            );
        }
        ways
    }

    /// Bounds for the two sides that meet at some value, those that leave both most values first.
    fn pivots(&self) -> Vec<[Formula; 2]> {
        let mut pivots = Vec::new();
        for value in &self.values {
            if let Term::Literal(literal) = value {
                pivots.extend(self.pivots_at(literal));
            }
        }
        pivots.sort_by_key(|pivot| Reverse((pivot.room[0], pivot.is_shared, pivot.room[1])));
        // The samples may all be of a sort that does not work, so each other sort gets a try too.
        let mut tries: FxHashMap<NamedNodeRef, usize> = FxHashMap::default();
        let mut kept = Vec::new();
        for (rank, pivot) in pivots.into_iter().enumerate() {
            let tries = tries.entry(pivot.datatype).or_default();
            *tries += 1;
            if rank < MOST_PIVOTS || *tries <= 2 {
                kept.push(pivot.bounds.map(|bound| self.test(bound)));
            }
        }
        kept
    }

    fn pivots_at<'p>(&self, value: &'p Literal) -> Vec<Pivot<'p>> {
        let is_positive = self.sides.formula.is_positive();
        let upper = if is_positive { RIGHT } else { LEFT };
        let may_touch = (self.sides.pair == Pair::LessThanOrEquals) == is_positive;
        let including: &[&[usize]] = if may_touch {
            &[&[LEFT, RIGHT]]
        } else {
            &[&[RIGHT], &[LEFT]]
        };
        let pivot = |including: &&[usize]| {
            let bounds = [LEFT, RIGHT].map(|side| {
                let bound = Bound {
                    is_min: side == upper,
                    is_inclusive: including.contains(&side),
                };
                Test::Range(bound, value.clone())
            });
            let mut room = [LEFT, RIGHT].map(|side| {
                self.samples[side]
                    .iter()
                    .filter(|sample| bounds[side].holds(sample))
                    .count()
            });
            room.sort_unstable();
            Pivot {
                datatype: value.datatype(),
                bounds,
                room,
                is_shared: self
                    .samples
                    .iter()
                    .all(|side| side.contains(&value.clone().into())),
            }
        };
        including.iter().map(pivot).collect()
    }
}

/// Sets of `own` values to reserve: what is its alone, with more or fewer of the shared ones.
fn subsets(own: &[Term], others: &[Term]) -> Vec<Vec<Term>> {
    let (shared, alone): (Vec<Term>, Vec<Term>) = own
        .iter()
        .cloned()
        .partition(|value| others.contains(value));
    let half = shared.len().div_ceil(2);
    let mut sets = Vec::new();
    for size in (half..=shared.len()).chain((0..half).rev()) {
        if size == 0 {
            sets.push(alone.clone());
        } else {
            sets.extend(
                shared
                    .windows(size)
                    .take(SAMPLES)
                    .map(|run| [&alone, run].concat()),
            );
        }
    }
    sets.retain(|set| !set.is_empty());
    sets.truncate(MOST_SUBSETS);
    sets
}
