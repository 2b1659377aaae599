//! Shapes that count the instances of a class: the class as a target node, with `^rdf:type`.
//!
//! These are no links to make. They bound the size of a population.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::formula::ConstraintId;
use crate::shacl::model::{Check, Shape, ShapeId, Shapes, Step, Target};

/// The least and the most of a count. The default allows any.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    pub least: u64,
    pub most: Option<u64>,
}

impl Bounds {
    pub fn exactly(count: u64) -> Self {
        Self {
            least: count,
            most: Some(count),
        }
    }

    pub fn require(&mut self, least: u64) {
        self.least = self.least.max(least);
    }

    pub fn limit(&mut self, most: u64) {
        self.most = Some(self.most.map_or(most, |known| known.min(most)));
    }
}

#[derive(Default)]
pub struct Census {
    pub bounds: Bounds,
    pub shapes: Vec<ShapeId>,
    /// The constraints that each instance must meet. With a qualified minimum, all instances are
    /// counted; with a qualified maximum of 0, none is.
    pub of_each: Vec<ConstraintId>,
}

/// The census of each class that has one, leaving out the `dropped` shapes.
pub fn find<'a>(
    shapes: &'a Shapes,
    dropped: &IndexSet<ShapeId>,
) -> IndexMap<&'a NamedNode, Census> {
    let mut found: IndexMap<&NamedNode, Census> = IndexMap::new();
    for (id, shape) in shapes.all.iter().enumerate() {
        let classes = shape.targets.iter().map(|(target, _)| match target {
            Target::Node(Term::NamedNode(class)) => Some(class),
            _ => None,
        });
        let Some(classes) = classes.collect::<Option<Vec<_>>>() else {
            continue;
        };
        let counting: Vec<ShapeId> = match shape.path {
            Some(_) => vec![id],
            None => shape.properties().collect(),
        };
        for class in classes {
            for &id in &counting {
                if !dropped.contains(&id) && is_census(&shapes.all[id]) {
                    found.entry(class).or_default().add(shapes, id);
                }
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
            count: most @ 1..,
            is_max: true,
            ..
        } => checks().any(|other| matches!(other, Check::MinCount(least) if least > most)),
        Check::HasValue(_) | Check::Pair(..) | Check::UniqueLang => true,
        _ => false,
    };
    step == Some(Step::forward(rdf::TYPE).reversed()) && !checks().any(divides)
}

impl Census {
    fn add(&mut self, shapes: &Shapes, shape: ShapeId) {
        self.shapes.push(shape);
        for id in ConstraintId::all_of(shapes, shape) {
            match id.get(shapes).check {
                Check::MinCount(least) => self.bounds.require(least),
                Check::MaxCount(most)
                | Check::Qualified {
                    count: most @ 1..,
                    is_max: true,
                    ..
                } => self.bounds.limit(most),
                Check::Qualified {
                    count: 0,
                    is_max: false,
                    ..
                } => {}
                Check::Qualified {
                    count: least,
                    is_max: false,
                    ..
                } => {
                    self.bounds.require(least);
                    self.of_each.push(id);
                }
                _ => self.of_each.push(id),
            }
        }
    }
}
