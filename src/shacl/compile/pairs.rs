//! Constraints between the values of two properties.
//!
//! Where a plan can say it (`ABOVE`, `UNLIKE`), it is left to the plan. Otherwise the values are
//! divided beforehand, and solved again.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::xsd;

use super::clash::Clash;
use super::formula::{Formula, Marker, Node, Origin, TRUE};
use super::order::{make_room, within_chain};
use super::route::Route;
use super::search::Facts;
use super::solution::{KindId, Property, Source};
use super::solver::Solver;
use crate::domain::{Domain, Tests};
use crate::plan::ast::Relation;
use crate::rdf::graph::reachable;
use crate::realism;

use crate::shacl::model::{Pair, Step, Test};

/// One constraint, and where its two sides are among the properties.
pub struct Sides {
    pub formula: Formula,
    pub pair: Pair,
    pub routes: [Route; 2],
    pub at: [Option<usize>; 2],
    pub origin: Origin,
}

impl Solver<'_> {
    pub fn settle_pairs(
        &mut self,
        kind: KindId,
        facts: &Facts,
        properties: &mut [Property],
    ) -> Result<(), Clash> {
        let given = self.given_steps(facts);
        let mut held: Vec<Formula> = facts.held.iter().copied().collect();
        // Orders first: they narrow the ranges that UNLIKE must find room in.
        held.sort_by_key(|&formula| {
            matches!(*self.theory.node(formula), Node::Pair(Pair::Disjoint, ..))
        });
        for formula in held {
            let Node::Pair(pair, Some(route), other, origin) = &*self.theory.node(formula) else {
                continue;
            };
            let routes = [route.clone(), Route::forward(other.clone())];
            let at = [0, 1].map(|side| {
                properties.iter().position(|property| {
                    routes[side]
                        .as_step()
                        .is_some_and(|step| property.steps.contains(step))
                })
            });
            let sides = Sides {
                formula,
                pair: *pair,
                routes,
                at,
                origin: *origin,
            };
            let is_given = sides
                .routes
                .iter()
                .any(|route| route.as_step().is_some_and(|step| given.contains(step)));
            let is_empty = at
                .iter()
                .flatten()
                .any(|&side| properties[side].groups.is_empty());
            let is_met = match (pair, at) {
                _ if is_given || self.is_settled(facts, &sides, 1) => true,
                _ if !formula.is_positive() => false,
                (Pair::Equals, _) => route.as_step().is_some(),
                _ if is_empty => true,
                (Pair::Disjoint, [Some(a), Some(b)]) => a != b && self.keep_apart(properties, a, b),
                (Pair::LessThan | Pair::LessThanOrEquals, [Some(a), Some(b)]) if a != b => {
                    if !self.is_settled(facts, &sides, 0) {
                        let orders = self.orders(facts, properties);
                        let chain = within_chain(properties, &orders, a);
                        return Err(self.common_datatype(
                            kind,
                            &sides,
                            chain.map(|tests| (tests, orders.len() as u64 + 1)),
                            [&properties[a], &properties[b]],
                        ));
                    }
                    let can_order = self.are_intervals([&properties[a], &properties[b]])
                        && !depends_on(properties, a, b);
                    if can_order {
                        let relation = if *pair == Pair::LessThan {
                            Relation::Above
                        } else {
                            Relation::NotBelow
                        };
                        let lower = properties[a].steps[0].predicate.clone();
                        properties[b].relations.push((relation, lower));
                    }
                    can_order && make_room(self, properties)
                }
                _ => false,
            };
            if !is_met {
                let orders = self.orders(facts, properties);
                let branches = self.divisions(&sides, properties, &orders);
                let parts = [
                    self.theory.formulas.marker(Marker::Settled(formula, 1)),
                    self.theory.formulas.add(Node::First(branches, *origin)),
                ];
                return Err(Clash::wanting(self.theory.formulas.all(parts)));
            }
            // Only the first source of each side has been looked at.
            for side in at.into_iter().flatten() {
                properties[side]
                    .groups
                    .iter_mut()
                    .for_each(|group| group.other_sources.clear());
            }
        }
        Ok(())
    }

    /// Each lower property with an upper one.
    fn orders(&self, facts: &Facts, properties: &[Property]) -> Vec<[usize; 2]> {
        let place = |step: &Step| {
            properties
                .iter()
                .position(|property| property.steps.contains(step))
        };
        let order = |&held: &Formula| match &*self.theory.node(held) {
            Node::Pair(
                Pair::LessThan | Pair::LessThanOrEquals,
                Some(Route::Step(step)),
                other,
                _,
            ) if held.is_positive() => Some([place(step)?, place(&Step::forward(other.clone()))?]),
            _ => None,
        };
        facts.held.iter().filter_map(order).collect()
    }

    fn is_settled(&mut self, facts: &Facts, sides: &Sides, stage: u8) -> bool {
        facts.held.contains(
            &self
                .theory
                .formulas
                .marker(Marker::Settled(sides.formula, stage)),
        )
    }

    /// The one range that a property's values come from, if that is how it is.
    pub fn interval(&mut self, property: &Property) -> Option<Domain> {
        let ([group], false) = (&property.groups[..], property.steps[0].is_inverse) else {
            return None;
        };
        let Source::Terms(alternatives, _) = &group.source else {
            return None;
        };
        let [tests] = &alternatives[..] else {
            return None;
        };
        match &self
            .domains
            .of(tests, None, group.amount(self.theory.fill).bounds().1)[..]
        {
            [only @ Domain::Interval(_)] if !tests.is_unique && tests.datatype().is_some() => {
                Some(only.clone())
            }
            _ => None,
        }
    }

    fn are_intervals(&mut self, sides: [&Property; 2]) -> bool {
        match sides.map(|side| self.interval(side)) {
            [Some(Domain::Interval(a)), Some(Domain::Interval(b))] => {
                a.grid.sort() == b.grid.sort() && a.zone == b.zone
            }
            _ => false,
        }
    }

    /// Asks for one datatype on both sides: that of the side which says more about its values.
    fn common_datatype(
        &mut self,
        kind: KindId,
        sides: &Sides,
        chain: Option<(Tests, u64)>,
        properties: [&Property; 2],
    ) -> Clash {
        let all =
            properties.map(|property| alternatives(property).cloned().collect::<Vec<Tests>>());
        let mut candidates = IndexSet::new();
        for wants_typed in [true, false] {
            for (property, tests) in properties
                .iter()
                .zip(&all)
                .flat_map(|(property, all)| all.iter().map(move |tests| (property, tests)))
            {
                let hint =
                    realism::suggestion(&property.steps[0].predicate, &self.kinds[kind].types)
                        .and_then(|hint| hint.datatype());
                let domains = self.domains.of(tests, hint.as_ref(), 1);
                let own = domains.iter().filter_map(|domain| {
                    if let Domain::Interval(interval) = domain {
                        Some(interval.datatype.clone())
                    } else {
                        None
                    }
                });
                candidates.extend(own.filter(|_| tests.implies_datatype() == wants_typed));
            }
        }
        candidates.extend([xsd::INTEGER, xsd::DECIMAL, xsd::DATE].map(NamedNode::from));
        // Between 0 and 1 there is no room for a chain of integers.
        if let Some((tests, length)) = chain {
            candidates.sort_by_cached_key(|datatype| {
                let typed = tests.and((Test::Datatype(datatype.clone()), true));
                self.domains.capacity(&[typed]) < length
            });
        }
        let mut branches = Vec::new();
        for datatype in candidates {
            let test = Test::Datatype(datatype);
            let fits = [0, 1].map(|side| {
                self.domains.capacity(
                    &all[side]
                        .iter()
                        .map(|tests| tests.and((test.clone(), true)))
                        .collect::<Vec<_>>(),
                ) > 0
            });
            let is_typed =
                [0, 1].map(|side| matches!(&all[side][..], [only] if only.datatype().is_some()));
            if (0..2).all(|side| fits[side] || is_typed[side]) && fits.contains(&true) {
                let has_type = self.theory.formulas.test(test, sides.origin);
                let typed: Vec<Formula> = (0..2)
                    .filter(|&side| !is_typed[side])
                    .map(|side| {
                        self.theory
                            .formulas
                            .every(&sides.routes[side], has_type, sides.origin)
                    })
                    .collect();
                branches.push(self.theory.formulas.all(typed));
                break;
            }
        }
        branches.push(TRUE);
        let parts = [
            self.theory
                .formulas
                .marker(Marker::Settled(sides.formula, 0)),
            self.theory.formulas.first(branches, None),
        ];
        Clash::wanting(self.theory.formulas.all(parts))
    }

    /// Whether two properties can be kept from sharing a value as they are, with `UNLIKE` if need be.
    fn keep_apart(&mut self, properties: &mut [Property], a: usize, b: usize) -> bool {
        let sources = |side: usize| {
            properties[side]
                .groups
                .iter()
                .map(|group| group.source.clone())
                .collect::<Vec<_>>()
        };
        let may_share = |a: &Source, b: &Source| match (a, b) {
            (Source::Nodes(a), Source::Nodes(b)) => a.iter().any(|kind| b.contains(kind)),
            (Source::Terms(..), Source::Nodes(_) | Source::Ring | Source::Itself)
            | (Source::Nodes(_) | Source::Ring | Source::Itself, Source::Terms(..)) => false,
            _ => true,
        };
        let (first, second) = (sources(a), sources(b));
        [a, b].into_iter().for_each(|side| {
            properties[side]
                .groups
                .iter_mut()
                .for_each(|group| group.is_exact = true)
        });
        if !first.iter().any(|a| second.iter().any(|b| may_share(a, b))) {
            return true;
        }
        let are_lines = first
            .iter()
            .chain(&second)
            .all(|source| matches!(source, Source::Terms(all, _) if !all[0].is_unique));
        let fill = self.theory.fill;
        [(a, b), (b, a)].into_iter().any(|(own, other)| {
            let taken: u64 = properties[other]
                .groups
                .iter()
                .map(|group| group.amount(fill).bounds().1)
                .sum();
            let has_room = properties[own]
                .groups
                .iter()
                .all(|group| group.capacity >= group.amount(fill).bounds().1 + taken);
            let is_forward = [own, other]
                .iter()
                .all(|&side| !properties[side].steps[0].is_inverse);
            // What an order leaves of a range may be too little to avoid anything in.
            let can_avoid = are_lines
                && is_forward
                && has_room
                && properties[own].room.is_none()
                && !depends_on(properties, other, own);
            if can_avoid {
                let avoided = properties[other].steps[0].predicate.clone();
                properties[own].relations.push((Relation::Unlike, avoided));
            }
            can_avoid
        })
    }
}

fn alternatives(property: &Property) -> impl Iterator<Item = &Tests> {
    property.groups.iter().flat_map(|group| {
        if let Source::Terms(all, _) = &group.source {
            &all[..]
        } else {
            &[]
        }
    })
}

/// Whether drawing `from` already needs the values of `on`.
fn depends_on(properties: &[Property], from: usize, on: usize) -> bool {
    let place = |predicate: &NamedNode| {
        properties
            .iter()
            .position(|property| property.steps[0] == Step::forward(predicate.clone()))
    };
    reachable([from], |at| {
        properties[at]
            .relations
            .iter()
            .filter_map(|(_, other)| place(other))
    })
    .contains(&on)
}
