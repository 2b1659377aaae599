//! Divides the values of two properties beforehand, around a pivot or into two sets.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, Term};
use rustc_hash::FxHashMap;

use super::formula::{Formula, Node, TRUE};
use super::order::within_chain;
use super::pairs::Sides;
use super::solution::{Property, Source};
use super::solver::Solver;
use crate::rdf::vocab::{self, DEFAULT_BASE};
use crate::shacl::model::{Bound, NodeKinds, Pair, Test};

/// How many values of each side are tried as pivots.
const SAMPLES: usize = 12;

impl Solver<'_> {
    /// Ways to meet (or break) the constraint that say something of each side alone.
    pub fn divisions(
        &mut self,
        sides: &Sides,
        properties: &[Property],
        orders: &[[usize; 2]],
    ) -> Vec<Formula> {
        let (
            Sides {
                routes: [left, right],
                origin,
                ..
            },
            is_positive,
        ) = (sides, sides.formula.is_positive());
        let mut own = sides
            .at
            .map(|at| at.map_or_else(Vec::new, |at| self.samples(&properties[at])));
        // The values that the limits of the whole chain leave may be far from each side's usual ones.
        for (samples, at) in own.iter_mut().zip(sides.at) {
            if let Some(tests) = at.and_then(|at| within_chain(properties, orders, at))
                && !samples.iter().any(|sample| tests.hold_for(sample))
            {
                samples.extend(self.domains.samples(&tests, SAMPLES));
            }
        }
        let usual = [
            Literal::from(1),
            Literal::from(500),
            Literal::from("m"),
            Literal::new_typed_literal("2020-01-01", xsd::DATE),
        ]
        .map(Term::from);
        let fresh = vocab::term(
            DEFAULT_BASE,
            vocab::local_name(right.steps(true)[0].predicate.as_str()),
        );
        let values: IndexSet<Term> = own
            .iter()
            .flatten()
            .cloned()
            .chain(usual)
            .chain([fresh.into()])
            .collect();
        let (origin, mut ways) = (*origin, Vec::<[Formula; 2]>::new());
        let is_ordered = matches!(sides.pair, Pair::LessThan | Pair::LessThanOrEquals);
        let pivots = if is_ordered {
            self.pivots(sides, &own, &values)
        } else {
            Vec::new()
        };
        let formulas = &mut self.theory.formulas;
        let (has_left, has_right) = (
            formulas.some(left, TRUE, origin),
            formulas.some(right, TRUE, origin),
        );
        let each: Vec<Formula> = values
            .iter()
            .map(|value| formulas.is(value.clone(), origin))
            .collect();
        let mut restated = |pair| {
            formulas.add(Node::Pair(
                pair,
                Some(left.clone()),
                right.steps(true)[0].predicate.clone(),
                origin,
            ))
        };
        let (equals, disjoint) = (restated(Pair::Equals), restated(Pair::Disjoint));
        match (sides.pair, is_positive) {
            (Pair::LessThan | Pair::LessThanOrEquals, true) => {
                ways.extend(pivots.into_iter().map(|[below, above]| {
                    [
                        formulas.every(left, below, origin),
                        formulas.every(right, above, origin),
                    ]
                }));
            }
            (Pair::LessThan | Pair::LessThanOrEquals, false) => {
                ways.extend(pivots.into_iter().map(|[above, below]| {
                    [
                        formulas.some(left, above, origin),
                        formulas.some(right, below, origin),
                    ]
                }));
                let is_text = formulas.test(Test::Datatype(xsd::STRING.into()), origin);
                let is_literal = formulas.test(
                    Test::NodeKind(NodeKinds {
                        blank: false,
                        iri: false,
                        literal: true,
                    }),
                    origin,
                );
                let is_other = formulas.all([is_literal, !is_text]);
                let incomparable = [
                    [is_text, is_other],
                    [is_other, is_text],
                    [!is_literal, TRUE],
                    [TRUE, !is_literal],
                ];
                let sorts = [rdf::LANG_STRING, xsd::DATE, xsd::DATE_TIME, xsd::BOOLEAN]
                    .map(|datatype| formulas.test(Test::Datatype(datatype.into()), origin));
                let incomparable = incomparable.into_iter().chain(
                    sorts
                        .into_iter()
                        .flat_map(|sort| [[sort, !sort], [!sort, sort]]),
                );
                ways.extend(incomparable.map(|[a, b]| {
                    [
                        formulas.some(left, a, origin),
                        formulas.some(right, b, origin),
                    ]
                }));
            }
            (Pair::Disjoint, true) => {
                if own.iter().all(Vec::is_empty) {
                    let halves = [formulas.apart(TRUE, 0, 2), formulas.apart(TRUE, 1, 2)];
                    ways.push([
                        formulas.every(left, halves[0], origin),
                        formulas.every(right, halves[1], origin),
                    ]);
                }
                for (near, far, side) in [(left, right, 0), (right, left, 1)] {
                    for subset in subsets(&own[side], &own[1 - side]) {
                        let is_listed = formulas.test(Test::In(subset), origin);
                        ways.push([
                            formulas.every(near, is_listed, origin),
                            formulas.every(far, !is_listed, origin),
                        ]);
                    }
                }
            }
            (Pair::Disjoint, false) => {
                ways.push([equals, has_left]);
                ways.extend(each.iter().map(|&is_it| {
                    [
                        formulas.some(left, is_it, origin),
                        formulas.some(right, is_it, origin),
                    ]
                }));
            }
            (Pair::Equals, true) => ways.extend(each.iter().map(|&is_it| {
                [left, right].map(|route| {
                    let only = [
                        formulas.some(route, is_it, origin),
                        formulas.every(route, is_it, origin),
                    ];
                    formulas.all(only)
                })
            })),
            (Pair::Equals, false) => {
                ways.extend([[disjoint, has_left], [disjoint, has_right]]);
                for (near, far) in [(left, right), (right, left)] {
                    ways.extend(each.iter().map(|&is_it| {
                        [
                            formulas.some(near, is_it, origin),
                            formulas.every(far, !is_it, origin),
                        ]
                    }));
                }
            }
        }
        match (sides.pair, is_positive) {
            (Pair::Equals, true) => ways.push([!has_left, !has_right]),
            (_, true) => ways.extend([[!has_right, TRUE], [!has_left, TRUE]]),
            (_, false) => {}
        }
        ways.into_iter().map(|parts| formulas.all(parts)).collect()
    }

    /// Bounds for the two sides that meet at some value, those that leave both most values first.
    fn pivots(
        &mut self,
        sides: &Sides,
        samples: &[Vec<Term>; 2],
        values: &IndexSet<Term>,
    ) -> Vec<[Formula; 2]> {
        let is_positive = sides.formula.is_positive();
        let may_touch = (sides.pair == Pair::LessThanOrEquals) == is_positive;
        let inclusions: &[[bool; 2]] = if may_touch {
            &[[true, true]]
        } else {
            &[[false, true], [true, false]]
        };
        let mut scored = Vec::new();
        for pivot in values.iter().filter_map(|value| {
            if let Term::Literal(literal) = value {
                Some(literal)
            } else {
                None
            }
        }) {
            for inclusive in inclusions {
                let tests = [0, 1].map(|side| {
                    Test::Range(
                        Bound {
                            is_min: (side == 1) == is_positive,
                            is_inclusive: inclusive[side],
                        },
                        pivot.clone(),
                    )
                });
                let room = [0, 1].map(|side| {
                    samples[side]
                        .iter()
                        .filter(|sample| tests[side].holds(sample))
                        .count()
                });
                scored.push((
                    (room[0].min(room[1]), room[0].max(room[1])),
                    pivot.datatype(),
                    tests.map(|test| self.theory.formulas.test(test, sides.origin)),
                ));
            }
        }
        scored.sort_by_key(|(room, ..)| std::cmp::Reverse(*room));
        // The samples may all be of a sort that does not work, so each other sort gets a try too.
        let mut tries = FxHashMap::default();
        let is_tried = |(at, (_, datatype, _)): &(usize, _)| {
            let tries: &mut usize = tries.entry(*datatype).or_default();
            *tries += 1;
            *at < 4 * SAMPLES || *tries <= 2
        };
        scored
            .into_iter()
            .enumerate()
            .filter(is_tried)
            .map(|(_, (.., bounds))| bounds)
            .collect()
    }

    fn samples(&mut self, property: &Property) -> Vec<Term> {
        let mut found = IndexSet::new();
        for group in &property.groups {
            match &group.source {
                Source::Terms(all, _) => all.iter().for_each(|tests| {
                    found.extend(
                        self.domains
                            .samples(tests, SAMPLES.max(2 * group.count as usize)),
                    )
                }),
                Source::Chosen(nodes) => found.extend(nodes.iter().take(SAMPLES).cloned()),
                _ => {}
            }
        }
        found.into_iter().collect()
    }
}

/// Sets of `own` values to reserve: what is its alone, with more or fewer of the shared ones.
fn subsets(own: &[Term], others: &[Term]) -> Vec<Vec<Term>> {
    let (shared, alone): (Vec<Term>, Vec<Term>) = own
        .iter()
        .cloned()
        .partition(|value| others.contains(value));
    let half = shared.len().div_ceil(2);
    let sizes = (half..=shared.len()).chain((0..half).rev());
    let runs = sizes.flat_map(|size| {
        shared
            .windows(size.max(1))
            .map(move |run| &run[..size])
            .take(if size == 0 { 1 } else { SAMPLES })
    });
    let mut sets: Vec<Vec<Term>> = runs
        .map(|run| [&alone, run].concat())
        .chain(shared.is_empty().then(|| alone.clone()))
        .collect();
    sets.retain(|set| !set.is_empty());
    sets.truncate(8 * SAMPLES);
    sets
}
