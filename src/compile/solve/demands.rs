//! All that a node's facts say about the values of one step, merged.

use indexmap::IndexMap;

use super::clash::Clash;
use super::facts::Facts;
use crate::compile::theory::{Bounds, Claim, Formula, Marker, Origin, Route, TRUE, Theory};
use crate::shacl::model::{ShapeId, Step};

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
