//! Writes conditions as shapes, after those that the files have.

use std::sync::Arc;

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode};
use rustc_hash::FxHashSet;

use super::condition::{ALWAYS, Atom, Condition, Sign};
use crate::diagnostic::Span;
use crate::rdf::vocab::{self, SH};
use crate::shacl::model::{
    Check, Constraint, Extension, Path, Shape, ShapeId, Shapes, Target, Test,
};

pub struct Builder {
    pub shapes: Shapes,
    pub branching: Branching,
    /// The place and the name of what the next shapes stand for.
    span: Span,
    extension: Option<Arc<Extension>>,
    /// The predicates in the paths and targets of the files' shapes.
    declared: FxHashSet<NamedNode>,
}

/// What the data should show of a choice.
#[derive(Clone, Copy, PartialEq)]
pub enum Branching {
    /// Each branch, so that a rule is seen at work.
    Varied,
    /// One way to keep clear of something is enough.
    First,
}

/// The order in which the branches of a choice are tried. The last two are never used for variety.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Preference {
    /// It forbids a predicate that no shape has, and so changes nothing.
    Idle,
    Value,
    Absence,
    Intrusive,
    Unusual,
}

/// Whether it forbids a class, or speaks of more than plain links from the node. Such a branch
/// multiplies the sorts of nodes, and is apt to clash with what others ask of them.
fn is_intrusive(condition: &Condition, outer: Sign) -> bool {
    let (sign, atom) = match condition {
        Condition::All(parts) | Condition::Any(parts) => {
            return parts.iter().any(|part| is_intrusive(part, outer));
        }
        Condition::Atom(sign, atom) if *sign == outer => (Sign::Holds, atom),
        Condition::Atom(_, atom) => (Sign::Fails, atom),
    };
    match &**atom {
        Atom::Class(_) => sign == Sign::Fails,
        Atom::AtLeast(_, Path::Predicate(link), _) if *link == rdf::TYPE => sign == Sign::Fails,
        Atom::AtLeast(_, Path::Predicate(_), each) => is_intrusive(each, sign),
        Atom::AtLeast(..) => true,
        _ => false,
    }
}

impl Builder {
    pub fn new(original: &Shapes) -> Self {
        Self {
            shapes: original.clone(),
            branching: Branching::Varied,
            span: Span::default(),
            extension: None,
            declared: declared_predicates(original),
        }
    }

    /// Says what messages are to call the shapes that follow.
    pub fn begin(&mut self, span: &Span, name: String) {
        self.span = span.clone();
        self.extension = Some(Arc::new(Extension::new(
            name,
            vocab::component(SH, "SPARQL"),
        )));
        self.branching = Branching::Varied;
    }

    /// A shape without a target gets nodes of its own. They are named after `namesake`.
    pub fn maker(&mut self, namesake: ShapeId, checks: Vec<Check>) {
        let maker = self.shape(None, checks);
        self.shapes.all[maker].node = self.shapes.all[namesake].node.clone();
        self.shapes.all[maker].is_declared = true;
    }

    /// Holds the nodes of the targets to the first of the branches that they can meet.
    pub fn keeper(&mut self, targets: Vec<Target>, branches: Vec<ShapeId>) {
        let keeper = self.shape(None, vec![Check::FirstOf(branches)]);
        let with_place = |target| (target, self.span.clone());
        self.shapes.all[keeper].targets = targets.into_iter().map(with_place).collect();
    }

    pub fn shape(&mut self, path: Option<Path>, checks: Vec<Check>) -> ShapeId {
        let id = self.shapes.all.len();
        let constraint = |check| Constraint {
            check,
            span: self.span.clone(),
            extension: self.extension.clone(),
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

    fn choice(&mut self, mut branches: Vec<Condition>) -> Check {
        branches.sort_by_key(|branch| self.preference(branch));
        let preferences = Vec::from_iter(branches.iter().map(|it| self.preference(it)));
        let usual = preferences.partition_point(|it| *it <= Preference::Absence);
        let is_varied =
            self.branching == Branching::Varied && usual > 1 && preferences[0] != Preference::Idle;
        let mut shapes: Vec<ShapeId> = branches.into_iter().map(|it| self.node_shape(it)).collect();
        if !is_varied {
            return Check::FirstOf(shapes);
        }
        let unusual = shapes.split_off(usual);
        if unusual.is_empty() {
            return Check::Or(shapes);
        }
        let varied = self.shape(None, vec![Check::Or(shapes)]);
        Check::FirstOf([vec![varied], unusual].concat())
    }

    fn preference(&self, branch: &Condition) -> Preference {
        let unless_intrusive = |plain| match is_intrusive(branch, Sign::Holds) {
            true => Preference::Intrusive,
            false => plain,
        };
        let Condition::Atom(Sign::Fails, atom) = branch else {
            return unless_intrusive(Preference::Value);
        };
        match &**atom {
            Atom::Usual(_) => Preference::Unusual,
            Atom::AtLeast(_, path, _)
                if path
                    .as_step()
                    .is_some_and(|it| !self.declared.contains(&it.predicate)) =>
            {
                Preference::Idle
            }
            _ => unless_intrusive(Preference::Absence),
        }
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

fn declared_predicates(shapes: &Shapes) -> FxHashSet<NamedNode> {
    let mut predicates = FxHashSet::from_iter([rdf::TYPE.into()]);
    for shape in &shapes.all {
        let in_path = shape.path.iter().flat_map(|path| path.predicates());
        predicates.extend(in_path.cloned());
        for (target, _) in &shape.targets {
            if let Target::SubjectsOf(predicate) | Target::ObjectsOf(predicate) = target {
                predicates.insert(predicate.clone());
            }
        }
    }
    predicates
}
