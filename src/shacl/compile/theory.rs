//! The shapes as formulas, and what each formula means one level down.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Fill;
use super::census::{self, Census};
use super::footprint::Footprint;
use super::formula::{FALSE, Formula, Formulas, Marker, Node, Origin, TRUE};
use super::route::Route;
use crate::rdf::graph::reachable;
use crate::rdf::vocab::{self, DEFAULT_BASE};
use crate::shacl::model::{Check, Pair, Path, ShapeId, Shapes, Step, Target, Test};

pub enum Meaning {
    /// All of these follow. Empty for a formula that says nothing further.
    All(Vec<Formula>),
    /// One of these must hold. `true` if the data should show each.
    Choice(Vec<Formula>, bool),
}

pub struct Theory<'a> {
    pub shapes: &'a Shapes,
    pub formulas: Formulas,
    pub fill: Fill,
    /// The shapes of severity Warning or Info that had to give way.
    dropped: &'a IndexSet<ShapeId>,
    pub by_class: IndexMap<&'a NamedNode, Vec<ShapeId>>,
    /// The shapes that a node must meet once it has a value of a step.
    by_step: FxHashMap<Step, Vec<ShapeId>>,
    pub by_node: IndexMap<&'a Term, Vec<ShapeId>>,
    pub above: FxHashMap<&'a NamedNode, Vec<&'a NamedNode>>,
    pub below: FxHashMap<&'a NamedNode, Vec<&'a NamedNode>>,
    pub census: IndexMap<&'a NamedNode, Census>,
    /// Every step of every path.
    pub known_steps: FxHashSet<Step>,
    /// The steps on either side of some `sh:equals`.
    pub equated_steps: FxHashSet<Step>,
    meanings: FxHashMap<Formula, Rc<Meaning>>,
    pub footprints: FxHashMap<Formula, Rc<Footprint>>,
}

impl<'a> Theory<'a> {
    pub fn new(shapes: &'a Shapes, fill: Fill, dropped: &'a IndexSet<ShapeId>) -> Self {
        let mut theory = Self {
            shapes,
            formulas: Formulas::default(),
            fill,
            dropped,
            by_class: IndexMap::new(),
            by_step: FxHashMap::default(),
            by_node: IndexMap::new(),
            above: FxHashMap::default(),
            below: FxHashMap::default(),
            census: census::find(shapes, |id| !dropped.contains(id)),
            known_steps: shapes
                .all
                .iter()
                .flat_map(|shape| &shape.path)
                .flat_map(|path| Route::new(path, false).steps(false))
                .collect(),
            equated_steps: FxHashSet::default(),
            meanings: FxHashMap::default(),
            footprints: FxHashMap::default(),
        };
        for (id, shape) in shapes.all.iter().enumerate() {
            for constraint in &shape.constraints {
                if let Check::Pair(Pair::Equals, other) = &constraint.check
                    && let Some(step) = shape.path.as_ref().and_then(Path::as_step)
                {
                    let sides = [step, Step::forward(other.clone())];
                    theory.equated_steps.extend(sides);
                }
            }
            for (target, _) in &shape.targets {
                match target {
                    Target::Class(class) => theory.by_class.entry(class).or_default(),
                    Target::Node(node) => theory.by_node.entry(node).or_default(),
                    Target::SubjectsOf(predicate) => theory
                        .by_step
                        .entry(Step::forward(predicate.clone()))
                        .or_default(),
                    Target::ObjectsOf(predicate) => theory
                        .by_step
                        .entry(Step::forward(predicate.clone()).reversed())
                        .or_default(),
                }
                .push(id);
            }
        }
        for (class, above) in &shapes.subclasses {
            theory.above.entry(class).or_default().push(above);
            theory.below.entry(above).or_default().push(class);
        }
        theory
    }

    pub fn node(&self, formula: Formula) -> Rc<Node> {
        self.formulas.node(formula)
    }

    /// The class and all above it.
    pub fn ancestry(&self, class: &NamedNode) -> IndexSet<NamedNode> {
        reachable([class.clone()], |class| {
            self.above
                .get(&class)
                .into_iter()
                .flatten()
                .map(|&above| above.clone())
        })
    }

    /// What the focus nodes of these shapes must meet: the shapes, less what has given way.
    pub fn targeted(&mut self, ids: &[ShapeId]) -> Formula {
        let mut parts = Vec::new();
        for &id in ids {
            let shape = &self.shapes.all[id];
            let gives_way = |check: &Check| match check {
                Check::Property(property) => self.dropped.contains(property),
                _ => self.dropped.contains(&id),
            };
            let kept: Vec<usize> = (0..shape.constraints.len())
                .filter(|&at| !gives_way(&shape.constraints[at].check))
                .collect();
            parts.push(if kept.len() == shape.constraints.len() {
                self.formulas.add(Node::Shape(id))
            } else {
                self.body(id, &kept)
            });
        }
        self.formulas.all(parts)
    }

    /// What a node must meet once it has a value of this step.
    pub fn implied_by(&mut self, step: &Step) -> Formula {
        self.by_step
            .get(step)
            .cloned()
            .map_or(TRUE, |ids| self.targeted(&ids))
    }

    /// What the shapes that count a class ask of each of its instances.
    fn counted_as(&mut self, class: &NamedNode) -> Vec<Formula> {
        let Some(census) = self.census.get(class) else {
            return Vec::new();
        };
        if census.bounds.most == Some(0) {
            return vec![FALSE];
        }
        let of_each = census.of_each.clone().into_iter();
        of_each
            .map(|(id, at)| match self.shapes.all[id].constraints[at].check {
                Check::Qualified { is_max: false, .. } => self.qualifying(id, at),
                _ => self.constraint(id, at, None),
            })
            .collect()
    }

    fn body(&mut self, id: ShapeId, constraints: &[usize]) -> Formula {
        if self
            .census
            .values()
            .any(|census| census.shapes.contains(&id))
        {
            return TRUE;
        }
        let shape = &self.shapes.all[id];
        let route = shape.path.as_ref().map(|path| Route::new(path, false));
        let mut parts: Vec<Formula> = constraints
            .iter()
            .map(|&at| self.constraint(id, at, route.as_ref()))
            .collect();
        let has_minimum = shape
            .constraints
            .iter()
            .any(|constraint| matches!(constraint.check, Check::MinCount(1..)));
        let is_forbidden = shape
            .constraints
            .iter()
            .any(|constraint| matches!(constraint.check, Check::MaxCount(0)));
        match route {
            Some(Route::Step(step)) if !shape.is_deactivated => {
                parts.insert(0, self.formulas.marker(Marker::Mention(step, Some(id))))
            }
            Some(route)
                if self.fill != Fill::Minimal
                    && !shape.is_deactivated
                    && !is_forbidden
                    && (route.ends_in_list() || !has_minimum) =>
            {
                let counts = if route.ends_in_list() { 1..=3 } else { 1..=1 };
                let wishes = counts
                    .rev()
                    .map(|count| self.formulas.at_least(count, &route, TRUE, None))
                    .chain([TRUE])
                    .collect();
                parts.push(self.formulas.first(wishes, None));
            }
            _ => {}
        }
        self.formulas.all(parts)
    }

    /// What a value meets that counts towards a qualified constraint.
    fn qualifying(&mut self, id: ShapeId, at: usize) -> Formula {
        let check = &self.shapes.all[id].constraints[at].check;
        let mut shape = |id: &ShapeId| self.formulas.add(Node::Shape(*id));
        let mut parts: Vec<Formula> = check.shapes().iter().map(&mut shape).collect();
        if let Check::Qualified { siblings, .. } = check {
            parts.extend(siblings.iter().map(|sibling| !shape(sibling)));
        }
        self.formulas.all(parts)
    }

    fn constraint(&mut self, id: ShapeId, at: usize, route: Option<&Route>) -> Formula {
        let (shape, origin, formulas) = (&self.shapes.all[id], Some((id, at)), &mut self.formulas);
        let members: Vec<Formula> = shape.constraints[at]
            .check
            .shapes()
            .iter()
            .map(|&member| formulas.add(Node::Shape(member)))
            .collect();
        // On a node shape, the one value is the node itself.
        let at_least = |formulas: &mut Formulas, count: u64, counted| match (route, count) {
            (Some(route), _) => formulas.at_least(count, route, counted, origin),
            (None, 0) => TRUE,
            (None, 1) => counted,
            (None, _) => formulas.first(Vec::new(), origin),
        };
        let of_each_value = match &shape.constraints[at].check {
            Check::MinCount(count) => {
                // Said in this way, the classes on offer for rdf:type are closed over like any other.
                let listed = shape.constraints.iter().find_map(|other| {
                    if let Check::Test(test @ Test::In(_)) = &other.check {
                        Some(test)
                    } else {
                        None
                    }
                });
                let counted = listed
                    .filter(|_| route == Some(&Route::forward(rdf::TYPE)))
                    .map_or(TRUE, |test| formulas.test(test.clone(), origin));
                return at_least(formulas, *count, counted);
            }
            Check::MaxCount(count) => return !at_least(formulas, count.saturating_add(1), TRUE),
            Check::HasValue(value) => {
                let counted = formulas.is(value.clone(), origin);
                return at_least(formulas, 1, counted);
            }
            Check::Qualified { count, is_max, .. } => {
                let counted = self.qualifying(id, at);
                let formulas = &mut self.formulas;
                return if *is_max {
                    !at_least(formulas, count.saturating_add(1), counted)
                } else {
                    at_least(formulas, *count, counted)
                };
            }
            Check::UniqueLang => {
                return route.map_or(TRUE, |route| {
                    formulas.add(Node::UniqueLang(route.clone(), origin))
                });
            }
            Check::Pair(pair, other) => {
                return formulas.add(Node::Pair(*pair, route.cloned(), other.clone(), origin));
            }
            Check::Test(test) => formulas.test(test.clone(), origin),
            Check::Class(class) => formulas.add(Node::Class(class.clone(), origin)),
            Check::Not(_) => formulas.add(Node::First(vec![!members[0]], origin)),
            Check::Node(_) | Check::Property(_) | Check::And(_) => formulas.all(members),
            Check::Or(_) => formulas.any(members, origin),
            Check::Xone(_) => {
                let only = |own: usize| {
                    members
                        .iter()
                        .enumerate()
                        .map(move |(other, &member)| if other == own { member } else { !member })
                };
                let first_then_rest = |own: usize| only(own).nth(own).into_iter().chain(only(own));
                let branches = (0..members.len())
                    .map(|own| formulas.all(first_then_rest(own)))
                    .collect();
                formulas.add(Node::Any(branches, origin))
            }
            Check::Closed(ignored) => {
                let own = shape.properties().filter_map(|property| {
                    match &self.shapes.all[property].path {
                        Some(Path::Predicate(predicate)) => Some(predicate),
                        _ => None,
                    }
                });
                formulas.add(Node::Closed(own.chain(ignored).cloned().collect(), origin))
            }
        };
        route.map_or(of_each_value, |route| {
            formulas.every(route, of_each_value, origin)
        })
    }

    pub fn meaning(&mut self, formula: Formula) -> Rc<Meaning> {
        if let Some(known) = self.meanings.get(&formula) {
            return known.clone();
        }
        let meaning = if formula.is_positive() {
            self.affirmed(formula)
        } else {
            self.denied(formula)
        };
        self.meanings
            .entry(formula)
            .or_insert(Rc::new(meaning))
            .clone()
    }

    fn affirmed(&mut self, formula: Formula) -> Meaning {
        Meaning::All(match &*self.node(formula) {
            Node::All(parts) => parts.clone(),
            Node::Any(only, _) | Node::First(only, _) if only.len() == 1 => only.clone(),
            Node::Any(branches, _) => return Meaning::Choice(branches.clone(), true),
            Node::First(branches, _) => return Meaning::Choice(branches.clone(), false),
            Node::Shape(id) => vec![self.whole_body(*id)],
            Node::Class(class, _) | Node::Marker(Marker::Type(class)) => {
                vec![self.formulas.add(Node::Instance(class.clone()))]
            }
            Node::Instance(class) => {
                let above = self.above.get(class).cloned().unwrap_or_default();
                let mut parts: Vec<Formula> = above
                    .into_iter()
                    .map(|above| self.formulas.add(Node::Instance(above.clone())))
                    .collect();
                parts.push(self.targeted(&self.by_class.get(class).cloned().unwrap_or_default()));
                parts.push(self.implied_by(&Step::forward(rdf::TYPE)));
                parts.extend(self.counted_as(class));
                parts
            }
            Node::AtLeast(count, Route::Step(step), counted, origin) => vec![
                self.implied_by(step),
                self.types_among(step, *count, *counted, *origin),
            ],
            Node::AtLeast(count, route, counted, origin) => vec![
                self.formulas
                    .unfold_at_least(*count, route, *counted, *origin),
            ],
            Node::Pair(Pair::Equals, None, other, origin) => {
                vec![
                    self.formulas
                        .some(&Route::forward(other.clone()), TRUE, *origin),
                ]
            }
            Node::Pair(_, _, other, _) => vec![
                self.formulas
                    .marker(Marker::Mention(Step::forward(other.clone()), None)),
            ],
            Node::Marker(Marker::Together(steps) | Marker::Among(steps)) => steps
                .iter()
                .map(|step| self.formulas.marker(Marker::Mention(step.clone(), None)))
                .collect(),
            Node::Marker(Marker::Mention(step, _)) => match self.implied_by(step) {
                TRUE => Vec::new(),
                implied => {
                    let absent = self.formulas.none(&Route::Step(step.clone()), None);
                    vec![self.formulas.first(
                        if self.fill == Fill::Minimal {
                            vec![absent, implied]
                        } else {
                            vec![implied, absent]
                        },
                        None,
                    )]
                }
            },
            Node::Test(..) | Node::UniqueLang(..) | Node::Closed(..) | Node::Marker(_) => {
                Vec::new()
            }
        })
    }

    fn denied(&mut self, formula: Formula) -> Meaning {
        Meaning::All(match &*self.node(formula) {
            Node::All(parts) => {
                let branches = parts
                    .iter()
                    .filter(|&&part| !matches!(*self.node(part), Node::Marker(_)));
                let mut branches: Vec<Formula> = branches.map(|&part| !part).collect();
                branches.sort_by_cached_key(|&branch| self.strangeness(branch, 0));
                return if branches.len() == 1 {
                    Meaning::All(branches)
                } else {
                    Meaning::Choice(branches, false)
                };
            }
            Node::Any(branches, _) | Node::First(branches, _) => {
                branches.iter().map(|&branch| !branch).collect()
            }
            Node::Shape(id) => vec![!self.whole_body(*id)],
            Node::Class(class, _) => vec![!self.formulas.add(Node::Instance(class.clone()))],
            Node::AtLeast(_, Route::Step(_), ..) => Vec::new(),
            Node::AtLeast(count, route, counted, origin) => {
                vec![
                    self.formulas
                        .unfold_at_most(count - 1, route, *counted, *origin),
                ]
            }
            Node::Pair(pair, None, other, origin) => {
                let opposite = if *pair == Pair::Equals {
                    Pair::Disjoint
                } else {
                    Pair::Equals
                };
                vec![
                    self.formulas
                        .add(Node::Pair(opposite, None, other.clone(), *origin)),
                ]
            }
            Node::Closed(allowed, origin) => {
                let mut known: Vec<NamedNode> = self
                    .known_steps
                    .iter()
                    .filter(|step| !step.is_inverse)
                    .map(|step| step.predicate.clone())
                    .collect();
                known.sort_unstable();
                let foreign = [vocab::term(DEFAULT_BASE, "extra"), rdf::TYPE.into()]
                    .into_iter()
                    .chain(known)
                    .filter(|predicate| !allowed.contains(predicate));
                return Meaning::Choice(
                    foreign
                        .map(|predicate| {
                            self.formulas
                                .some(&Route::forward(predicate), TRUE, *origin)
                        })
                        .collect(),
                    false,
                );
            }
            Node::Marker(_) => vec![FALSE],
            Node::Test(..) | Node::Instance(_) | Node::Pair(..) | Node::UniqueLang(..) => {
                Vec::new()
            }
        })
    }

    pub fn whole_body(&mut self, id: ShapeId) -> Formula {
        self.body(
            id,
            &(0..self.shapes.all[id].constraints.len()).collect::<Vec<_>>(),
        )
    }

    /// For `rdf:type` with listed values: that the node has one of them as its type.
    fn types_among(
        &mut self,
        step: &Step,
        count: u64,
        counted: Formula,
        origin: Origin,
    ) -> Formula {
        match &*self.node(counted) {
            Node::Test(Test::In(listed), _)
                if counted.is_positive() && *step == Step::forward(rdf::TYPE) =>
            {
                let classes = listed.iter().filter_map(|term| {
                    if let Term::NamedNode(class) = term {
                        Some(class)
                    } else {
                        None
                    }
                });
                let types: Vec<Formula> = classes
                    .map(|class| self.formulas.marker(Marker::Type(class.clone())))
                    .collect();
                let together = |at: usize| {
                    types
                        .iter()
                        .cycle()
                        .skip(at)
                        .take(types.len().min(count as usize))
                        .copied()
                };
                let branches: Vec<Formula> = (0..types.len())
                    .map(|at| self.formulas.all(together(at)))
                    .collect();
                if branches.is_empty() {
                    TRUE
                } else {
                    self.formulas.any(branches, origin)
                }
            }
            _ => TRUE,
        }
    }
}
