//! All that a node's facts say about the values of one step, merged.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;

use super::clash::Clash;
use super::formula::{FALSE, Formula, Marker, Node, Origin, TRUE};
use super::route::Route;
use super::search::Facts;
use super::solution::{Bounds, Supply};
use super::solver::Solver;
use crate::shacl::model::{Pair, ShapeId, Step};

#[derive(Clone, Default)]
pub struct Demands {
    pub of_each: Vec<Formula>,
    /// The first counts all values; the others those that meet their formula.
    pub quotas: IndexMap<Formula, Quota>,
    pub is_mentioned: bool,
    pub shape: Option<ShapeId>,
    /// The `sh:closed` that forbids the step.
    pub closed_by: Origin,
}

#[derive(Clone, Default)]
pub struct Quota {
    pub bounds: Bounds,
    pub least_origin: Origin,
    pub most_origin: Origin,
}

impl Demands {
    pub fn total(&self) -> &Quota {
        &self.quotas[0]
    }

    pub fn at_least(&mut self, count: u64, counted: Formula, origin: Origin) {
        let quota = self.quotas.entry(counted).or_default();
        if count > quota.bounds.least {
            (quota.bounds.least, quota.least_origin) = (count, origin);
        }
    }

    fn at_most(&mut self, count: u64, counted: Formula, origin: Origin) {
        if count == 0 && counted != TRUE {
            return self.of_each.push(!counted);
        }
        let quota = self.quotas.entry(counted).or_default();
        if quota.bounds.most.is_none_or(|most| count < most) {
            (quota.bounds.most, quota.most_origin) = (Some(count), origin);
        }
    }

    pub fn check_counts(&self) -> Result<(), Clash> {
        for quota in self.quotas.values() {
            for limit in [quota, self.total()] {
                match limit.bounds.most.filter(|&most| most < quota.bounds.least) {
                    Some(0) if self.closed_by.is_some() => {
                        let reason = "a closed shape does not allow it; list it with sh:property or in sh:ignoredProperties";
                        return Err(Clash::new(reason, [quota.least_origin, self.closed_by]));
                    }
                    Some(most) => {
                        let reason = format!(
                            "it needs at least {} values and may have at most {most}",
                            quota.bounds.least
                        );
                        return Err(Clash::new(reason, [quota.least_origin, limit.most_origin]));
                    }
                    None => {}
                }
            }
        }
        Ok(())
    }
}

impl Solver<'_> {
    /// `steps` have equal values.
    pub fn demands(&mut self, facts: &Facts, steps: &[Step]) -> Demands {
        let mut demands = Demands::default();
        demands.quotas.insert(TRUE, Quota::default());
        for &held in &facts.held {
            match &*self.theory.formulas.node(held) {
                Node::AtLeast(count, Route::Step(step), counted, origin)
                    if steps.contains(step) =>
                {
                    match held.is_positive() {
                        true => demands.at_least(*count, *counted, *origin),
                        false => demands.at_most(count - 1, *counted, *origin),
                    }
                }
                Node::Marker(Marker::Mention(step, shape)) if steps.contains(step) => {
                    let is_named = |shape: &ShapeId| self.theory.shapes.all[*shape].name.is_some();
                    demands.is_mentioned = true;
                    demands.shape = demands
                        .shape
                        .filter(is_named)
                        .or(shape.filter(is_named))
                        .or(demands.shape)
                        .or(*shape);
                }
                Node::Closed(allowed, origin)
                    if held.is_positive()
                        && steps
                            .iter()
                            .any(|step| !step.is_inverse && !allowed.contains(&step.predicate)) =>
                {
                    demands.at_most(0, TRUE, *origin);
                    demands.closed_by = *origin;
                }
                _ => {}
            }
        }
        demands
    }

    /// What the steps that are given ask of the nodes that give them.
    pub fn supply(&mut self, facts: &Facts) -> Result<Supply, Clash> {
        let (given, mut supply) = (self.given_steps(facts), Supply::default());
        if given.is_empty() {
            return Ok(supply);
        }
        let mut demands = self.demands(facts, &given);
        demands.at_least(1, FALSE, None);
        demands
            .check_counts()
            .map_err(|clash| clash.below(&given[0]))?;
        supply.demands = demands.of_each;
        // All nodes that link here are alike, so each is counted by a quota or none is.
        for (counted, quota) in demands
            .quotas
            .into_iter()
            .filter(|(counted, _)| *counted != FALSE)
        {
            supply
                .demands
                .extend((quota.bounds.least > 0 && counted != TRUE).then_some(counted));
            supply.bounds.least = supply.bounds.least.max(quota.bounds.least);
            quota
                .bounds
                .most
                .into_iter()
                .for_each(|most| supply.bounds.limit(most));
        }
        let is_unmet = |&held: &Formula| match &*self.theory.node(held) {
            Node::Pair(pair, route, other, _) => {
                let sides = [
                    route
                        .as_ref()
                        .and_then(Route::as_step)
                        .is_some_and(|step| given.contains(step)),
                    given.contains(&Step::forward(other.clone())),
                ];
                let is_met = held.is_positive()
                    && ((*pair == Pair::Disjoint && sides != [true; 2])
                        || (*pair == Pair::Equals && sides == [true; 2]));
                sides.contains(&true) && !is_met
            }
            Node::Marker(Marker::Together([a, b])) => given.contains(a) != given.contains(b),
            Node::Marker(Marker::Among([a, b])) => given.contains(a) || given.contains(b),
            _ => false,
        };
        match facts.held.iter().find(|held| is_unmet(held)) {
            Some(&pair) => Err(Clash::limit(
                "it compares the nodes that link to it with other values",
                [self.theory.formulas.origin(pair)],
            )),
            None if supply
                .bounds
                .most
                .is_some_and(|most| most < supply.bounds.least)
                || given.contains(&Step::forward(rdf::TYPE)) =>
            {
                Err(Clash::limit(
                    "the nodes that link to it must be of different kinds",
                    self.origins(facts, |node| matches!(node, Node::AtLeast(..))),
                ))
            }
            None => Ok(supply),
        }
    }
}
