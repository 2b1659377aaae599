//! Writes conditions as shapes, after those that the files have.

use std::sync::Arc;

use oxrdf::BlankNode;

use super::condition::{ALWAYS, Atom, Condition, Sign};
use crate::diagnostic::Span;
use crate::shacl::model::{Check, Constraint, Extension, Path, Shape, ShapeId, Shapes, Test};

pub struct Builder<'a> {
    pub shapes: &'a mut Shapes,
    /// Of the query that the shapes stand for.
    pub span: Span,
    pub extension: Arc<Extension>,
    pub branching: Branching,
}

/// What the data should show of a choice.
#[derive(Clone, Copy, PartialEq)]
pub enum Branching {
    /// Each branch, so that a rule is seen at work.
    Varied,
    /// One way to keep clear of something is enough.
    First,
}

impl Builder<'_> {
    pub fn shape(&mut self, path: Option<Path>, checks: Vec<Check>) -> ShapeId {
        let id = self.shapes.all.len();
        let constraint = |check| Constraint {
            check,
            span: self.span.clone(),
            extension: Some(self.extension.clone()),
        };
        self.shapes.all.push(Shape {
            path,
            constraints: checks.into_iter().map(constraint).collect(),
            is_derived: true,
            span: self.span.clone(),
            ..Shape::new(BlankNode::new_unchecked(format!("derived{id}")).into())
        });
        id
    }

    /// The condition must be strengthened or weakened, so that it has no atoms that compare nodes.
    pub fn node_shape(&mut self, condition: Condition) -> ShapeId {
        let checks = self.checks(condition);
        self.shape(None, checks)
    }

    pub fn property(&mut self, path: Path, checks: Vec<Check>) -> Check {
        Check::Property(self.shape(Some(path), checks))
    }

    pub fn checks(&mut self, condition: Condition) -> Vec<Check> {
        match condition {
            Condition::All(parts) => parts.into_iter().flat_map(|it| self.checks(it)).collect(),
            Condition::Any(branches) => vec![self.choice(branches)],
            Condition::Atom(Sign::Holds, atom) => self.holding(*atom),
            Condition::Atom(Sign::Fails, atom) => self.failing(*atom),
        }
    }

    /// The branches that ask for something come first, and the unusual ones only if all else fails.
    fn choice(&mut self, branches: Vec<Condition>) -> Check {
        let is_unusual = |branch: &Condition| match branch {
            Condition::Atom(Sign::Fails, atom) => matches!(**atom, Atom::Usual(_)),
            _ => false,
        };
        let (unusual, mut usual): (Vec<_>, Vec<_>) = branches.into_iter().partition(is_unusual);
        usual.sort_by_key(|branch| matches!(branch, Condition::Atom(Sign::Fails, _)));
        if self.branching == Branching::First {
            let in_order = usual.into_iter().chain(unusual);
            return Check::FirstOf(in_order.map(|it| self.node_shape(it)).collect());
        }
        if unusual.is_empty() {
            return Check::Or(usual.into_iter().map(|it| self.node_shape(it)).collect());
        }
        let in_order = [Condition::any(usual)].into_iter().chain(unusual);
        Check::FirstOf(in_order.map(|it| self.node_shape(it)).collect())
    }

    fn holding(&mut self, atom: Atom) -> Vec<Check> {
        let check = match atom {
            Atom::Usual(inner) => return self.checks(inner),
            Atom::Test(test) => Check::Test(test),
            Atom::Class(class) => Check::Class(class),
            Atom::Relation(relation) => Check::Relation(relation),
            Atom::Pair(None, pair, other) => Check::Pair(pair, other),
            Atom::Pair(Some(path), pair, other) => {
                self.property(path, vec![Check::Pair(pair, other)])
            }
            Atom::AtLeast(count, path, each) => {
                let check = match each.as_listed() {
                    _ if each == ALWAYS => Check::MinCount(count),
                    Some([only]) if count == 1 => Check::HasValue(only.clone()),
                    _ => Check::Qualified {
                        shape: self.node_shape(each),
                        siblings: Vec::new(),
                        count,
                        is_max: false,
                    },
                };
                self.property(path, vec![check])
            }
            Atom::Unbound => Check::Or(Vec::new()),
            Atom::Related(..) | Atom::Exceeds(..) | Atom::Rival(_) | Atom::Somewhere(_) => {
                unreachable!("these were replaced")
            }
        };
        vec![check]
    }

    fn failing(&mut self, atom: Atom) -> Vec<Check> {
        let check = match atom {
            Atom::Unbound => return Vec::new(),
            Atom::Usual(inner) => return self.checks(!inner),
            Atom::AtLeast(count, path, each) => {
                let checks = if each == ALWAYS {
                    vec![Check::MaxCount(count - 1)]
                } else if count == 1 {
                    self.of_each_value(!each)
                } else {
                    vec![Check::Qualified {
                        shape: self.node_shape(each),
                        siblings: Vec::new(),
                        count: count - 1,
                        is_max: true,
                    }]
                };
                self.property(path, checks)
            }
            other => Check::Not(self.node_shape(other.into())),
        };
        vec![check]
    }

    /// Checks for a property shape. Only a test means there what it means in a node shape.
    fn of_each_value(&mut self, condition: Condition) -> Vec<Check> {
        let parts = condition.into_conjuncts().into_iter();
        let checks = parts.map(|part| match part.as_atom() {
            Some(Atom::Test(test)) => Check::Test(Test::clone(test)),
            Some(Atom::Class(class)) => Check::Class(class.clone()),
            _ => Check::Node(self.node_shape(part)),
        });
        checks.collect()
    }
}
