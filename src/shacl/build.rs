//! The steps with which front ends build shapes. What they add has no place in a file.

use oxrdf::{BlankNode, NamedNode};

use super::model::{Check, Constraint, Path, Shape, ShapeId, Shapes, Target};
use crate::diagnostic::Span;

impl Shapes {
    /// Adds a node shape that is written under its own name.
    pub fn add_named(&mut self, name: NamedNode) -> ShapeId {
        self.all.push(Shape {
            is_declared: true,
            ..Shape::new(name.into())
        });
        self.all.len() - 1
    }

    /// Adds a shape that is written where it is used.
    pub fn add_nested(&mut self, predicate: Option<NamedNode>, checks: Vec<Check>) -> ShapeId {
        let id = self.all.len();
        self.all.push(Shape {
            path: predicate.map(Path::Predicate),
            ..Shape::new(BlankNode::new_unchecked(format!("s{id}")).into())
        });
        self.constrain(id, checks);
        id
    }

    pub fn constrain(&mut self, shape: ShapeId, checks: impl IntoIterator<Item = Check>) {
        let constraints = checks
            .into_iter()
            .map(|check| Constraint::new(check, Span::default()));
        self.all[shape].constraints.extend(constraints);
    }

    pub fn aim(&mut self, shape: ShapeId, targets: impl IntoIterator<Item = Target>) {
        let targets = targets.into_iter().map(|target| (target, Span::default()));
        self.all[shape].targets.extend(targets);
    }

    /// The checks of the only alternative, or an `sh:or` of them all.
    pub fn any_of(&mut self, mut alternatives: Vec<Vec<Check>>) -> Vec<Check> {
        if alternatives.len() <= 1 {
            return alternatives.pop().unwrap_or_default();
        }
        let shapes = alternatives
            .into_iter()
            .map(|checks| self.add_nested(None, checks));
        vec![Check::Or(shapes.collect())]
    }
}
