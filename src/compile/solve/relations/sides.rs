//! The two sides of a comparison, and what is known of their values.

use crate::compile::solve::blueprint::{Blueprint, Property, Source};
use crate::compile::solve::goals::Goals;
use crate::compile::theory::{Formula, Route, Theory};
use crate::shacl::model::{Aggregate, Operand, Operator, Path, Relation, Step};

/// The node that a relation is about. Relations only read what has been solved.
pub struct Holder<'h> {
    pub theory: &'h Theory<'h>,
    pub goals: &'h dyn Goals,
    pub blueprint: &'h Blueprint,
}

pub struct Comparison<'c> {
    pub holder: &'c Holder<'c>,
    pub properties: &'c [Property],
    pub formula: Formula,
    pub operator: Operator,
    pub left: Side,
    pub right: Side,
}

pub struct Side {
    /// `None` is the node itself.
    pub route: Option<Route>,
    pub aggregate: Option<Aggregate>,
}

impl Side {
    fn new(operand: &Operand) -> Self {
        Self {
            route: operand.path.as_ref().map(Route::of),
            aggregate: operand.aggregate,
        }
    }

    /// Where it is among the node's properties, if it is simply one of them.
    pub fn position(&self, properties: &[Property]) -> Option<usize> {
        let step = self
            .route
            .as_ref()?
            .as_step()
            .filter(|_| self.aggregate.is_none())?;
        Property::position(properties, step)
    }
}

impl<'c> Comparison<'c> {
    pub fn new(
        holder: &'c Holder,
        properties: &'c [Property],
        formula: Formula,
        relation: &Relation,
    ) -> Option<Self> {
        let Relation::Compare {
            left,
            operator,
            right,
        } = relation
        else {
            return None;
        };
        Some(Self {
            holder,
            properties,
            formula,
            operator: *operator,
            left: Side::new(left),
            right: Side::new(right),
        })
    }

    /// Whether one side has no values to compare.
    pub fn is_idle(&self) -> bool {
        [&self.left, &self.right].into_iter().any(|side| {
            side.aggregate.is_none()
                && side
                    .route
                    .as_ref()
                    .is_some_and(|route| leads_nowhere(self.properties, route))
        })
    }

    /// The properties that give a side its values, as far as they are solved.
    pub fn ends(&self, side: &Side) -> Vec<&Property> {
        let Some(steps) = side.route.as_ref().and_then(Route::as_sequence) else {
            return Vec::new();
        };
        let mut found: Vec<&Property> = self.properties.iter().collect();
        found.retain(|property| property.steps.contains(&steps[0]));
        for step in &steps[1..] {
            let groups = found.iter().flat_map(|property| &property.groups);
            let targets = groups.flat_map(|group| group.source.blueprints());
            let onward = targets.flat_map(|&id| self.holder.goals.blueprint(id).properties());
            found = onward
                .filter(|property| property.steps.contains(step))
                .take(MOST_ENDS)
                .collect();
        }
        found
    }
}

const MOST_ENDS: usize = 8;

pub fn is_empty(properties: &[Property], path: &Path) -> bool {
    leads_nowhere(properties, &Route::of(path))
}

fn leads_nowhere(properties: &[Property], route: &Route) -> bool {
    let has_no_values = |step: &Step| {
        let mut own = properties
            .iter()
            .filter(|property| property.steps.contains(step))
            .peekable();
        own.peek().is_some() && own.all(|property| property.groups.is_empty())
    };
    !route.may_stay() && route.first_steps().iter().all(has_no_values)
}

/// Another source for one property, and the facts with which its values meet their constraints.
pub struct Rewrite {
    pub at: usize,
    pub source: Source,
    pub needs: Formula,
}

impl Rewrite {
    /// Whether the property is one line or link, which nothing else in the plan is tied to.
    pub fn is_possible(properties: &[Property], at: usize) -> bool {
        let property = &properties[at];
        let [step] = &property.steps[..] else {
            return false;
        };
        let mut relations = properties.iter().flat_map(|other| &other.relations);
        !step.is_inverse
            && property.groups.len() == 1
            && property.relations.is_empty()
            && relations.all(|(_, other)| *other != step.predicate)
    }

    pub fn apply(self, properties: &mut [Property]) {
        let group = &mut properties[self.at].groups[0];
        group.source = self.source;
        group.other_sources.clear();
    }
}
