//! Shapes that count the instances of a class: the class as a target node, with `^rdf:type`.
//!
//! These are no links to make. They bound the size of a population.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::solution::Bounds;
use crate::shacl::model::{Check, Shape, ShapeId, Shapes, Step, Target};

#[derive(Default)]
pub struct Census {
    pub bounds: Bounds,
    pub shapes: Vec<ShapeId>,
    /// The constraints that each instance must meet, by shape and position.
    pub of_each: Vec<(ShapeId, usize)>,
}

/// By class.
pub fn find(shapes: &Shapes, is_met: impl Fn(&ShapeId) -> bool) -> IndexMap<&NamedNode, Census> {
    let mut found: IndexMap<&NamedNode, Census> = IndexMap::new();
    for (id, shape) in shapes.all.iter().enumerate() {
        let classes = shape.targets.iter().map(|(target, _)| match target {
            Target::Node(Term::NamedNode(class)) => Some(class),
            _ => None,
        });
        let own = || {
            shape
                .properties()
                .filter(|_| shape.path.is_none())
                .chain([id])
        };
        for class in classes.collect::<Option<Vec<_>>>().unwrap_or_default() {
            for id in own().filter(|id| is_met(id) && is_census(&shapes.all[*id])) {
                found.entry(class).or_default().add(id, &shapes.all[id]);
            }
        }
    }
    found
}

fn is_census(shape: &Shape) -> bool {
    let step = shape.path.as_ref().and_then(|path| path.as_step());
    step == Some(Step::forward(rdf::TYPE).reversed())
        && !shape.constraints.iter().any(|constraint| {
            matches!(
                constraint.check,
                Check::HasValue(_) | Check::Qualified { .. } | Check::Pair(..) | Check::UniqueLang
            )
        })
}

impl Census {
    fn add(&mut self, id: ShapeId, shape: &Shape) {
        self.shapes.push(id);
        for (at, constraint) in shape.constraints.iter().enumerate() {
            match constraint.check {
                Check::MinCount(least) => self.bounds.least = self.bounds.least.max(least),
                Check::MaxCount(most) => self.bounds.limit(most),
                _ => self.of_each.push((id, at)),
            }
        }
    }
}
