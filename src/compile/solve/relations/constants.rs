//! Meets a comparison by holding both sides to constants: a pivot, one value, or one prefix.
//!
//! Each way says something of each side alone, so nothing depends on anything in the plan.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};

use super::sides::{Comparison, Side};
use crate::compile::solve::blueprint::Identity;
use crate::compile::solve::divisions::{self, Sides};
use crate::compile::theory::{Formula, Origin, Route, TRUE};
use crate::domain::Tests;
use crate::rdf::terms::text_of;
use crate::rdf::vocab::DEFAULT_BASE;
use crate::shacl::model::{Aggregate, Bound, Operator, Pair, Pattern, Test};

/// The counts that a side is held to, and how many prefixes are tried.
const COUNTS: [u64; 4] = [2, 1, 3, 0];
const MOST_PREFIXES: usize = 24;

pub fn ways(comparison: &Comparison) -> Vec<Formula> {
    let constants = Constants {
        comparison,
        origin: comparison.holder.theory.origin(comparison.formula),
    };
    let Comparison {
        left,
        right,
        operator,
        ..
    } = comparison;
    if left.aggregate == Some(Aggregate::Count) || right.aggregate == Some(Aggregate::Count) {
        return constants.counts();
    }
    match (operator, &left.route, &right.route) {
        (Operator::StartsWith, _, Some(start)) => constants.prefixes(start),
        (Operator::StartsWith, _, None) => Vec::new(),
        (_, Some(left), Some(right)) => constants.divisions([left.clone(), right.clone()]),
        (Operator::NotEqual | Operator::NotStartsWith, Some(route), None)
        | (Operator::NotEqual | Operator::NotStartsWith, None, Some(route)) => {
            constants.other_nodes(route)
        }
        _ => Vec::new(),
    }
}

struct Constants<'c> {
    comparison: &'c Comparison<'c>,
    origin: Origin,
}

impl Constants<'_> {
    fn samples(&self, side: &Side) -> Vec<Term> {
        let theory = self.comparison.holder.theory;
        let mut samples = IndexSet::new();
        match (&side.route, &self.comparison.holder.blueprint.identity) {
            (Some(_), _) => {
                for end in self.comparison.ends(side) {
                    samples.extend(divisions::samples(
                        theory,
                        std::slice::from_ref(end),
                        &[],
                        0,
                    ));
                }
            }
            (None, Identity::Sampled(tests)) => {
                samples.extend(theory.values.samples(tests, MOST_PREFIXES))
            }
            (None, Identity::Fixed(iri)) => samples.extend([iri.clone().into()]),
            (None, Identity::Numbered | Identity::Blank) => {}
        }
        samples.into_iter().collect()
    }

    /// That each value of a side meets a formula.
    fn every(&self, side: &Side, holds: Formula) -> Formula {
        match &side.route {
            Some(route) => self
                .comparison
                .holder
                .theory
                .formulas
                .every(route, holds, self.origin),
            None => holds,
        }
    }

    /// As for the pairs of Core. A sum is given one term, and then is that term.
    fn divisions(&self, routes: [Route; 2]) -> Vec<Formula> {
        let Comparison {
            holder,
            left,
            right,
            formula,
            ..
        } = self.comparison;
        let formulas = &holder.theory.formulas;
        let mut single_terms = Vec::new();
        for (side, route) in [left, right].into_iter().zip(&routes) {
            if side.aggregate.is_some() {
                let Some(steps) = route.as_sequence() else {
                    return Vec::new();
                };
                single_terms.push(formulas.some(route, TRUE, self.origin));
                single_terms.push(steps.into_iter().rev().fold(TRUE, |onward, step| {
                    let step = Route::Step(step);
                    formulas.all([
                        formulas.at_most(1, &step, TRUE, self.origin),
                        formulas.every(&step, onward, self.origin),
                    ])
                }));
            }
        }
        let pair = match self.comparison.operator {
            Operator::Equal | Operator::StartsWith => Pair::Equals,
            // Different values that were drawn apart do not happen to start with each other.
            Operator::NotEqual | Operator::NotStartsWith => Pair::Disjoint,
            Operator::Less => Pair::LessThan,
            Operator::LessOrEqual => Pair::LessThanOrEquals,
        };
        let sides = Sides {
            formula: *formula,
            pair,
            routes,
            at: [None; 2],
            origin: self.origin,
        };
        let ways = divisions::ways(
            holder.theory,
            &sides,
            [self.samples(left), self.samples(right)],
        );
        let single_terms = formulas.all(single_terms);
        ways.into_iter()
            .map(|way| formulas.all([single_terms, way]))
            .collect()
    }

    /// Each count is fixed, and the other side is compared with that number.
    fn counts(&self) -> Vec<Formula> {
        let Comparison {
            holder,
            left,
            right,
            operator,
            ..
        } = self.comparison;
        let formulas = &holder.theory.formulas;
        let gap = u64::from(matches!(operator, Operator::Less | Operator::NotEqual));
        let limit = |is_min, number: u64| {
            let bound = Bound {
                is_min,
                is_inclusive: true,
            };
            formulas.test(
                Test::Range(bound, Literal::from(number as i64)),
                self.origin,
            )
        };
        let held = |side: &Side, number: u64, within: Formula| match (&side.route, side.aggregate) {
            (Some(route), Some(Aggregate::Count)) => Some(formulas.all([
                formulas.at_least(number, route, TRUE, self.origin),
                formulas.at_most(number, route, TRUE, self.origin),
            ])),
            (Some(_), None) if *operator == Operator::Equal => Some(self.every(
                side,
                formulas.all([limit(true, number), limit(false, number)]),
            )),
            (Some(_), None) => Some(self.every(side, within)),
            _ => None,
        };
        let way = |lower: u64| {
            let upper = lower + gap;
            Some(formulas.all([
                held(left, lower, limit(false, lower))?,
                held(right, upper, limit(true, upper))?,
            ]))
        };
        match operator {
            Operator::StartsWith | Operator::NotStartsWith => Vec::new(),
            _ => COUNTS.into_iter().filter_map(way).collect(),
        }
    }

    /// The right side is one term, and the left starts with its text.
    fn prefixes(&self, start: &Route) -> Vec<Formula> {
        let Comparison {
            holder,
            left,
            right,
            ..
        } = self.comparison;
        let formulas = &holder.theory.formulas;
        let wholes = self.samples(left);
        let mut candidates: IndexSet<Term> = IndexSet::new();
        // The left side may be bound to a pattern, so the starts of its values come first.
        for text in wholes.iter().filter_map(text_of) {
            for (end, _) in text.rmatch_indices(['/', '#', '-', ':', ' ']) {
                candidates.extend(NamedNode::new(&text[..end]).ok().map(Term::from));
                candidates.insert(Literal::from(&text[..end]).into());
                candidates.insert(Literal::new_typed_literal(&text[..end], xsd::ANY_URI).into());
            }
        }
        candidates.extend(self.samples(right));
        candidates.insert(NamedNode::new_unchecked(DEFAULT_BASE).into());
        let ends = self.comparison.ends(right);
        let groups = ends.iter().flat_map(|end| &end.groups);
        let allowed: Vec<&Tests> = groups
            .flat_map(|group| group.source.alternatives())
            .collect();
        candidates
            .retain(|term| allowed.is_empty() || allowed.iter().any(|tests| tests.hold_for(term)));
        let way = |term: &Term| {
            let pattern =
                Pattern::new(format!("^{}", regex_syntax::escape(text_of(term)?))).ok()?;
            Some(formulas.all([
                formulas.every(start, formulas.is(term.clone(), self.origin), self.origin),
                self.every(left, formulas.test(Test::Pattern(pattern), self.origin)),
            ]))
        };
        candidates
            .iter()
            .filter_map(way)
            .take(MOST_PREFIXES)
            .collect()
    }

    /// That a route does not lead back to the node. A single link never does.
    fn other_nodes(&self, route: &Route) -> Vec<Formula> {
        let formulas = &self.comparison.holder.theory.formulas;
        if route.as_step().is_some() {
            return vec![TRUE];
        }
        let elsewhere = formulas.every(route, formulas.apart(TRUE, 1, 2), self.origin);
        vec![formulas.apart(elsewhere, 0, 2)]
    }
}
