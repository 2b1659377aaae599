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
    /// The constraints that each instance must meet, by shape and position. With a qualified
    /// minimum, all instances are counted; with a qualified maximum of 0, none is.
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
    let checks = || shape.constraints.iter().map(|constraint| &constraint.check);
    // Whether the instances would have to differ from each other.
    let divides = |check: &Check| match check {
        Check::Qualified { siblings, .. } if !siblings.is_empty() => true,
        Check::Qualified {
            count,
            is_max: true,
            ..
        } => checks()
            .any(|other| matches!(other, Check::MinCount(least) if least > count && *count > 0)),
        other => matches!(
            other,
            Check::HasValue(_) | Check::Pair(..) | Check::UniqueLang
        ),
    };
    step == Some(Step::forward(rdf::TYPE).reversed()) && !checks().any(divides)
}

impl Census {
    fn add(&mut self, id: ShapeId, shape: &Shape) {
        self.shapes.push(id);
        for (at, constraint) in shape.constraints.iter().enumerate() {
            match constraint.check {
                Check::MinCount(least) => self.bounds.least = self.bounds.least.max(least),
                Check::MaxCount(most) => self.bounds.limit(most),
                Check::Qualified {
                    count,
                    is_max: true,
                    ..
                } if count > 0 => self.bounds.limit(count),
                Check::Qualified {
                    count,
                    is_max: false,
                    ..
                } => {
                    self.bounds.least = self.bounds.least.max(count);
                    self.of_each.extend((count > 0).then_some((id, at)));
                }
                _ => self.of_each.push((id, at)),
            }
        }
    }
}
