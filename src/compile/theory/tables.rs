//! What a theory holds: the shapes by their targets, the classes, and the answers so far.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{self, Census};
use super::formula::{Claim, Footprint, Formula, Formulas, Meaning, Origin};
use super::route::Route;
use super::values::{Caution, Values};
use crate::rdf::graph::reachable;
use crate::shacl::model::{Check, Pair, Relation, Shape, ShapeId, Shapes, Step, Target};

/// How much of what the shapes leave optional is generated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// Only what is required.
    Minimal,
    /// Most optional values, in counts between the bounds.
    #[default]
    Typical,
    /// Every optional property.
    Full,
}

/// An answer for each formula, worked out once.
pub(super) struct Memo<T>(RefCell<FxHashMap<Formula, Rc<T>>>);

impl<T> Memo<T> {
    fn new() -> Self {
        Self(RefCell::default())
    }

    pub fn get(&self, formula: Formula, work_out: impl FnOnce() -> T) -> Rc<T> {
        if let Some(known) = self.0.borrow().get(&formula) {
            return known.clone();
        }
        let answer = Rc::new(work_out());
        self.0.borrow_mut().insert(formula, answer.clone());
        answer
    }
}

pub struct Theory<'a> {
    pub shapes: &'a Shapes,
    pub fill: Fill,
    pub formulas: Formulas,
    pub values: Values,
    pub census: IndexMap<&'a NamedNode, Census>,
    /// The shapes that target each class.
    pub by_class: IndexMap<&'a NamedNode, Vec<ShapeId>>,
    /// The shapes that a node must meet once it has a value of a step.
    pub(super) by_step: FxHashMap<Step, Vec<ShapeId>>,
    pub(super) by_node: FxHashMap<&'a Term, Vec<ShapeId>>,
    /// The shapes of severity Warning or Info that had to give way.
    pub(super) dropped: &'a IndexSet<ShapeId>,
    /// Every step of every path.
    pub known_steps: FxHashSet<Step>,
    /// The steps on either side of some `sh:equals`.
    pub equated_steps: FxHashSet<Step>,
    above: FxHashMap<&'a NamedNode, Vec<&'a NamedNode>>,
    below: FxHashMap<&'a NamedNode, Vec<&'a NamedNode>>,
    pub(super) meanings: Memo<Meaning>,
    pub(super) footprints: Memo<Footprint>,
}

impl<'a> Theory<'a> {
    pub fn new(
        shapes: &'a Shapes,
        fill: Fill,
        caution: Caution,
        dropped: &'a IndexSet<ShapeId>,
    ) -> Self {
        let mut theory = Self {
            shapes,
            fill,
            formulas: Formulas::default(),
            values: Values::new(shapes, caution),
            census: census::find(shapes, dropped),
            by_class: IndexMap::new(),
            by_step: FxHashMap::default(),
            by_node: FxHashMap::default(),
            dropped,
            known_steps: FxHashSet::default(),
            equated_steps: FxHashSet::default(),
            above: FxHashMap::default(),
            below: FxHashMap::default(),
            meanings: Memo::new(),
            footprints: Memo::new(),
        };
        for (id, shape) in shapes.all.iter().enumerate() {
            theory.note_targets(id, shape);
            theory.note_steps(shape);
        }
        for (class, above) in &shapes.subclasses {
            theory.above.entry(class).or_default().push(above);
            theory.below.entry(above).or_default().push(class);
        }
        theory
    }

    fn note_targets(&mut self, id: ShapeId, shape: &'a Shape) {
        for (target, _) in &shape.targets {
            let targeting = match target {
                Target::Class(class) => self.by_class.entry(class).or_default(),
                Target::Node(node) => self.by_node.entry(node).or_default(),
                Target::SubjectsOf(predicate) => self
                    .by_step
                    .entry(Step::forward(predicate.clone()))
                    .or_default(),
                Target::ObjectsOf(predicate) => {
                    let step = Step::forward(predicate.clone()).reversed();
                    self.by_step.entry(step).or_default()
                }
            };
            targeting.push(id);
        }
    }

    fn note_steps(&mut self, shape: &Shape) {
        for constraint in &shape.constraints {
            let paths = match &constraint.check {
                Check::Relation(Relation::Key { path, within }) => [Some(path), within.as_ref()],
                Check::Relation(Relation::Compare { left, right, .. }) => {
                    [left.path.as_ref(), right.path.as_ref()]
                }
                _ => continue,
            };
            self.known_steps.extend(
                paths
                    .into_iter()
                    .flatten()
                    .flat_map(|path| Route::of(path).steps()),
            );
        }
        let Some(path) = &shape.path else {
            return;
        };
        self.known_steps.extend(Route::of(path).steps());
        for constraint in &shape.constraints {
            if let Check::Pair(Pair::Equals, other) = &constraint.check
                && let Some(step) = path.as_step()
            {
                self.equated_steps
                    .extend([step, Step::forward(other.clone())]);
            }
        }
    }

    pub fn claim(&self, formula: Formula) -> Rc<Claim> {
        self.formulas.claim(formula)
    }

    pub fn origin(&self, formula: Formula) -> Origin {
        self.claim(formula).origin()
    }

    /// The direct superclasses.
    pub fn above(&self, class: &NamedNode) -> &[&'a NamedNode] {
        self.above.get(class).map_or(&[], Vec::as_slice)
    }

    /// The direct subclasses.
    pub fn below(&self, class: &NamedNode) -> &[&'a NamedNode] {
        self.below.get(class).map_or(&[], Vec::as_slice)
    }

    /// The class and all above it.
    pub fn ancestry(&self, class: &NamedNode) -> IndexSet<NamedNode> {
        reachable([class.clone()], |class| {
            self.above(&class).iter().map(|&above| above.clone())
        })
    }

    /// The classes whose instances get more than their type: shapes, or a superclass.
    pub fn consequential_classes(&self) -> impl Iterator<Item = &'a NamedNode> {
        self.by_class.keys().chain(self.above.keys()).copied()
    }
}
