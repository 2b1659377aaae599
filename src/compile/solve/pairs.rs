//! Constraints between the values of two properties.
//!
//! Where a plan can say it (`ABOVE`, `UNLIKE`), it is left to the plan. Otherwise the values are
//! divided beforehand, and solved again.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::xsd;

use super::blueprint::{Group, Property, Source};
use super::clash::{Clash, Wanted};
use super::divisions::{self, Sides};
use super::facts::Facts;
use super::order::{self, Order};
use crate::compile::theory::{Claim, Formula, Marker, Route, Stage, TRUE, Theory};
use crate::domain::{Domain, Tests};
use crate::plan::ast::Relation;
use crate::rdf::graph::reachable;
use crate::realism;
use crate::shacl::model::{Pair, Test};

/// Relates the properties to each other, or fails with the facts that it wants for that.
pub fn settle(
    theory: &Theory,
    types: &[NamedNode],
    facts: &Facts,
    properties: &mut [Property],
) -> Result<(), Clash> {
    let mut all: Vec<Sides> = Vec::new();
    for (formula, claim) in facts.claims(theory) {
        if let Claim::Pair(pair, Some(route), other, origin) = &*claim {
            let routes = [route.clone(), Route::forward(other.clone())];
            let at = routes
                .each_ref()
                .map(|route| Property::position(properties, route.as_step()?));
            all.push(Sides {
                formula,
                pair: *pair,
                routes,
                at,
                origin: *origin,
            });
        }
    }
    // Orders first: they narrow the ranges that UNLIKE must find room in.
    all.sort_by_key(|sides| sides.pair == Pair::Disjoint);
    let orders = all.iter().filter_map(Sides::order).collect();
    let mut pairs = Pairs {
        theory,
        types,
        facts,
        properties,
        orders,
    };
    all.iter().try_for_each(|sides| pairs.settle(sides))
}

#[derive(PartialEq)]
enum Outcome {
    Met,
    ToBeDivided,
}

struct Pairs<'p> {
    theory: &'p Theory<'p>,
    types: &'p [NamedNode],
    facts: &'p Facts,
    properties: &'p mut [Property],
    orders: Vec<Order>,
}

impl Pairs<'_> {
    fn settle(&mut self, sides: &Sides) -> Result<(), Clash> {
        if self.relate(sides)? == Outcome::ToBeDivided {
            let formulas = &self.theory.formulas;
            let samples = sides.at.map(|at| match at {
                Some(at) => divisions::samples(self.theory, self.properties, &self.orders, at),
                None => Vec::new(),
            });
            let branches = divisions::ways(self.theory, sides, samples);
            let choice = formulas.add(Claim::First(branches, sides.origin));
            return Err(
                Wanted::Here(formulas.all([self.settled(sides, Stage::Done), choice])).into(),
            );
        }
        // Only the first source of each side has been looked at.
        for side in sides.at.into_iter().flatten() {
            for group in &mut self.properties[side].groups {
                group.other_sources.clear();
            }
        }
        Ok(())
    }

    fn settled(&self, sides: &Sides, stage: Stage) -> Formula {
        self.theory
            .formulas
            .marker(Marker::Settled(sides.formula, stage))
    }

    fn relate(&mut self, sides: &Sides) -> Result<Outcome, Clash> {
        let given = self.facts.given_steps(self.theory);
        let is_given = sides
            .routes
            .iter()
            .filter_map(Route::as_step)
            .any(|step| given.contains(step));
        let is_empty = sides
            .at
            .iter()
            .flatten()
            .any(|&side| self.properties[side].groups.is_empty());
        Ok(match (sides.pair, sides.at) {
            _ if is_given || self.facts.holds(self.settled(sides, Stage::Done)) => Outcome::Met,
            _ if !sides.formula.is_positive() => Outcome::ToBeDivided,
            (Pair::Equals, _) if sides.routes[0].as_step().is_some() => Outcome::Met,
            (Pair::Equals, _) => Outcome::ToBeDivided,
            _ if is_empty => Outcome::Met,
            (Pair::Disjoint, [Some(a), Some(b)]) if a != b => self.keep_apart(a, b),
            _ => match sides.order() {
                Some(order) if order.lower != order.upper => self.put_in_order(sides, order)?,
                _ => Outcome::ToBeDivided,
            },
        })
    }

    fn put_in_order(&mut self, sides: &Sides, order: Order) -> Result<Outcome, Clash> {
        let typed = self.settled(sides, Stage::Typed);
        if !self.facts.holds(typed) {
            let formulas = &self.theory.formulas;
            let wish = self
                .common_datatype(sides, order)
                .map_or(TRUE, |common| formulas.wish(common));
            return Err(Wanted::Here(formulas.all([typed, wish])).into());
        }
        let lower = order::interval(self.theory, &self.properties[order.lower]);
        let upper = order::interval(self.theory, &self.properties[order.upper]);
        let are_comparable = lower
            .zip(upper)
            .is_some_and(|(a, b)| a.grid.sort() == b.grid.sort() && a.zone == b.zone);
        if !are_comparable || self.depends_on(order.lower, order.upper) {
            return Ok(Outcome::ToBeDivided);
        }
        let relation = if order.is_strict {
            Relation::Above
        } else {
            Relation::NotBelow
        };
        self.add_relation(order.upper, relation, order.lower);
        Ok(match order::make_room(self.theory, self.properties) {
            Ok(()) => Outcome::Met,
            Err(order::NoRoom) => Outcome::ToBeDivided,
        })
    }

    fn add_relation(&mut self, own: usize, relation: Relation, other: usize) {
        let predicate = self.properties[other].steps[0].predicate.clone();
        self.properties[own].relations.push((relation, predicate));
    }

    fn alternatives(&self, at: usize) -> Vec<Tests> {
        let groups = self.properties[at].groups.iter();
        groups
            .flat_map(|group| group.source.alternatives())
            .cloned()
            .collect()
    }

    /// The datatypes to try for both sides: first that of the side which says more about its values.
    fn datatypes(&self, order: Order) -> IndexSet<NamedNode> {
        let values = &self.theory.values;
        let mut stated = IndexSet::new();
        let mut guessed = IndexSet::new();
        for at in [order.lower, order.upper] {
            let hint = realism::suggestion(&self.properties[at].steps[0].predicate, self.types);
            let usual = hint.and_then(|hint| hint.datatype());
            for tests in self.alternatives(at) {
                let found = if tests.implies_datatype() {
                    &mut stated
                } else {
                    &mut guessed
                };
                for domain in values.domains(&tests, usual.as_ref(), 1).iter() {
                    if let Domain::Interval(interval) = domain {
                        found.insert(interval.datatype.clone());
                    }
                }
            }
        }
        let mut datatypes = stated;
        datatypes.extend(guessed);
        datatypes.extend([xsd::INTEGER, xsd::DECIMAL, xsd::DATE].map(NamedNode::from));
        // Between 0 and 1 there is no room for a chain of integers.
        if let Some(chain) = order::within_chain(self.properties, &self.orders, order.lower) {
            datatypes.sort_by_cached_key(|datatype| {
                let typed = chain.and((Test::Datatype(datatype.clone()), true));
                values.capacity(&[typed]) <= self.orders.len() as u64
            });
        }
        datatypes
    }

    /// That the sides without a datatype of their own have one that suits both.
    fn common_datatype(&self, sides: &Sides, order: Order) -> Option<Formula> {
        let formulas = &self.theory.formulas;
        let both = [
            self.alternatives(order.lower),
            self.alternatives(order.upper),
        ];
        let is_typed = both
            .each_ref()
            .map(|all| matches!(&all[..], [only] if only.datatype().is_some()));
        for datatype in self.datatypes(order) {
            let test = Test::Datatype(datatype);
            let fits = both.each_ref().map(|all| {
                let typed: Vec<Tests> = all
                    .iter()
                    .map(|tests| tests.and((test.clone(), true)))
                    .collect();
                self.theory.values.capacity(&typed) > 0
            });
            if (0..2).all(|side| fits[side] || is_typed[side]) && fits.contains(&true) {
                let has_type = formulas.test(test, sides.origin);
                let untyped = (0..2).filter(|&side| !is_typed[side]);
                return Some(formulas.all(
                    untyped.map(|side| formulas.every(&sides.routes[side], has_type, sides.origin)),
                ));
            }
        }
        None
    }

    /// Keeps two properties from sharing a value as they are, with `UNLIKE` if need be.
    fn keep_apart(&mut self, a: usize, b: usize) -> Outcome {
        for side in [a, b] {
            for group in &mut self.properties[side].groups {
                group.is_exact = true;
            }
        }
        let sources = |side: usize| {
            self.properties[side]
                .groups
                .iter()
                .map(|group| &group.source)
        };
        if !sources(a).any(|first| sources(b).any(|second| may_share(first, second))) {
            return Outcome::Met;
        }
        let is_line = |source: &Source| matches!(source, Source::Terms(..));
        let are_forward = [a, b]
            .iter()
            .all(|&side| !self.properties[side].steps[0].is_inverse);
        if !are_forward || !sources(a).chain(sources(b)).all(is_line) {
            return Outcome::ToBeDivided;
        }
        for (own, other) in [(a, b), (b, a)] {
            if self.can_avoid(own, other) {
                self.add_relation(own, Relation::Unlike, other);
                return Outcome::Met;
            }
        }
        Outcome::ToBeDivided
    }

    fn can_avoid(&self, own: usize, other: usize) -> bool {
        let fill = self.theory.fill;
        let taken: u64 = self.properties[other]
            .groups
            .iter()
            .map(|group| group.amount(fill).most())
            .sum();
        let mut groups = self.properties[own].groups.iter();
        // What an order leaves of a range may be too little to avoid anything in.
        let has_room = |group: &Group| {
            let is_unique = group
                .source
                .alternatives()
                .iter()
                .any(|tests| tests.is_unique);
            !is_unique && group.capacity >= group.amount(fill).most() + taken
        };
        groups.all(has_room) && self.properties[own].room.is_none() && !self.depends_on(other, own)
    }

    /// Whether drawing `from` already needs the values of `on`.
    fn depends_on(&self, from: usize, on: usize) -> bool {
        let needed = reachable([from], |at| {
            let relations = self.properties[at].relations.iter();
            relations.filter_map(|(_, other)| Property::named(self.properties, other))
        });
        needed.contains(&on)
    }
}

fn may_share(a: &Source, b: &Source) -> bool {
    match (a, b) {
        (Source::Nodes(a), Source::Nodes(b)) => a.iter().any(|blueprint| b.contains(blueprint)),
        (Source::Terms(..), Source::Nodes(_) | Source::Ring | Source::Itself)
        | (Source::Nodes(_) | Source::Ring | Source::Itself, Source::Terms(..)) => false,
        _ => true,
    }
}
