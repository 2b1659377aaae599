//! All that a node's facts say about the values of one step, merged.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;

use super::blueprint::Incoming;
use super::clash::Clash;
use super::facts::Facts;
use crate::compile::theory::{Bounds, Claim, FALSE, Formula, Marker, Origin, Route, TRUE, Theory};
use crate::shacl::model::{Pair, ShapeId, Step};

/// The position of the quota that counts all values.
pub const TOTAL: usize = 0;

#[derive(Clone)]
pub struct Demands {
    pub of_each: Vec<Formula>,
    /// By what a value must meet to be counted. The first is the [`TOTAL`].
    pub quotas: IndexMap<Formula, Quota>,
    pub is_mentioned: bool,
    pub shape: Option<ShapeId>,
    /// The `sh:closed` that forbids the step.
    closed_by: Origin,
}

/// Bounds on how many values meet a formula: `sh:minCount`, `sh:qualifiedMinCount` and their like.
#[derive(Clone, Default)]
pub struct Quota {
    pub bounds: Bounds,
    pub least_origin: Origin,
    pub most_origin: Origin,
}

impl Demands {
    /// `steps` have equal values.
    pub fn of(theory: &Theory, facts: &Facts, steps: &[Step]) -> Self {
        let mut demands = Self {
            of_each: Vec::new(),
            quotas: IndexMap::from([(TRUE, Quota::default())]),
            is_mentioned: false,
            shape: None,
            closed_by: None,
        };
        for (held, claim) in facts.claims(theory) {
            match &*claim {
                Claim::AtLeast(count, Route::Step(step), counted, origin)
                    if steps.contains(step) =>
                {
                    if held.is_positive() {
                        demands.at_least(*count, *counted, *origin);
                    } else {
                        demands.at_most(count - 1, *counted, *origin);
                    }
                }
                Claim::Marker(Marker::Mention(step, shape)) if steps.contains(step) => {
                    demands.mention(theory, *shape)
                }
                Claim::Closed(allowed, origin) if held.is_positive() => {
                    let is_foreign =
                        |step: &Step| !step.is_inverse && !allowed.contains(&step.predicate);
                    if steps.iter().any(is_foreign) {
                        demands.at_most(0, TRUE, *origin);
                        demands.closed_by = *origin;
                    }
                }
                _ => {}
            }
        }
        demands
    }

    pub fn of_step(theory: &Theory, facts: &Facts, step: &Step) -> Self {
        Self::of(theory, facts, std::slice::from_ref(step))
    }

    /// The bounds on all values.
    pub fn total(&self) -> Bounds {
        self.quotas[TOTAL].bounds
    }

    pub fn total_mut(&mut self) -> &mut Bounds {
        &mut self.quotas[TOTAL].bounds
    }

    /// Whether some quota counts only a part of the values.
    pub fn is_qualified(&self) -> bool {
        self.quotas.len() > 1
    }

    /// What a value must meet to count towards a quota.
    pub fn counted(&self, quota: usize) -> Formula {
        self.quotas.keys()[quota]
    }

    /// The positions of the quotas, the total last, since the others fill it too.
    pub fn narrowest_first(&self) -> impl Iterator<Item = usize> + use<> {
        (1..self.quotas.len()).chain([TOTAL])
    }

    pub fn at_least(&mut self, count: u64, counted: Formula, origin: Origin) {
        let quota = self.quotas.entry(counted).or_default();
        if count > quota.bounds.least {
            quota.bounds.least = count;
            quota.least_origin = origin;
        }
    }

    fn at_most(&mut self, count: u64, counted: Formula, origin: Origin) {
        if count == 0 && counted != TRUE {
            self.of_each.push(!counted);
            return;
        }
        let quota = self.quotas.entry(counted).or_default();
        if quota.bounds.most.is_none_or(|most| count < most) {
            quota.bounds.most = Some(count);
            quota.most_origin = origin;
        }
    }

    /// Keeps the first shape with a name, or else the first.
    fn mention(&mut self, theory: &Theory, shape: Option<ShapeId>) {
        let is_named =
            |shape: Option<ShapeId>| shape.is_some_and(|id| theory.shapes.all[id].name.is_some());
        self.is_mentioned = true;
        if self.shape.is_none() || (is_named(shape) && !is_named(self.shape)) {
            self.shape = shape;
        }
    }

    pub fn check_counts(&self) -> Result<(), Clash> {
        for quota in self.quotas.values() {
            let least = quota.bounds.least;
            for limit in [quota, &self.quotas[TOTAL]] {
                match limit.bounds.most.filter(|&most| most < least) {
                    Some(0) if self.closed_by.is_some() => {
                        let reason = "a closed shape does not allow it; list it with sh:property or in sh:ignoredProperties";
                        return Err(Clash::new(reason, [quota.least_origin, self.closed_by]));
                    }
                    Some(most) => {
                        let reason =
                            format!("it needs at least {least} values and may have at most {most}");
                        return Err(Clash::new(reason, [quota.least_origin, limit.most_origin]));
                    }
                    None => {}
                }
            }
        }
        Ok(())
    }
}

/// What the steps that are given ask of the nodes that give them.
pub fn incoming(theory: &Theory, facts: &Facts) -> Result<Incoming, Clash> {
    let given = facts.given_steps(theory);
    if given.is_empty() {
        return Ok(Incoming::default());
    }
    let mut demands = Demands::of(theory, facts, &given);
    // There is one such node already. Under FALSE it is held to the total, and adds no minimum.
    demands.at_least(1, FALSE, None);
    demands
        .check_counts()
        .map_err(|clash| clash.below(&given[0]))?;
    demands.quotas.shift_remove(&FALSE);
    let mut of_each = demands.of_each;
    let mut bounds = Bounds::default();
    // All nodes that link here are alike, so each is counted by a quota or none is.
    for (counted, quota) in demands.quotas {
        if quota.bounds.least > 0 && counted != TRUE {
            of_each.push(counted);
        }
        bounds.require(quota.bounds.least);
        if let Some(most) = quota.bounds.most {
            bounds.limit(most);
        }
    }
    let mut claims = facts.claims(theory);
    if let Some((_, claim)) = claims.find(|(held, claim)| compares_given(*held, claim, &given)) {
        let reason = "it compares the nodes that link to it with other values";
        return Err(Clash::limit(reason, [claim.origin()]));
    }
    if bounds.most.is_some_and(|most| most < bounds.least)
        || given.contains(&Step::forward(rdf::TYPE))
    {
        let counts = facts.origins(theory, |claim| matches!(claim, Claim::AtLeast(..)));
        return Err(Clash::limit(
            "the nodes that link to it must be of different kinds",
            counts,
        ));
    }
    Ok(Incoming { bounds, of_each })
}

/// Whether the fact relates a given step to another, in a way that does not hold by itself.
fn compares_given(held: Formula, claim: &Claim, given: &[Step]) -> bool {
    match claim {
        Claim::Pair(pair, route, other, _) => {
            let left = route
                .as_ref()
                .and_then(Route::as_step)
                .is_some_and(|step| given.contains(step));
            let right = given.contains(&Step::forward(other.clone()));
            let holds_anyway = match pair {
                Pair::Disjoint => !(left && right),
                Pair::Equals => left && right,
                Pair::LessThan | Pair::LessThanOrEquals => false,
            };
            (left || right) && !(held.is_positive() && holds_anyway)
        }
        Claim::Marker(Marker::Together([a, b])) => given.contains(a) != given.contains(b),
        Claim::Marker(Marker::Among([a, b])) => given.contains(a) || given.contains(b),
        _ => false,
    }
}
