//! Translates SPARQL constraints and targets into shapes that the compiler can meet.
//!
//! `meaning` turns a query into a formula over its variables, `eliminate` reduces that to a
//! condition on `$this`, `strengthen` replaces its comparisons between nodes by Core constraints
//! and [`Relation`](super::model::Relation)s, and `builder` writes it as shapes. A node that meets
//! a translation has no result for its query.

#[cfg(test)]
mod agreement;
mod builder;
mod condition;
mod eliminate;
mod formula;
mod lists;
mod meaning;
mod operands;
mod scope;
mod strengthen;
mod targets;

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use oxrdf::Term;

use super::model::{
    Check, Constraint, ConstraintId, Extension, Query, Selection, Shape, ShapeId, Shapes, Target,
    Test, is_soft,
};
use crate::diagnostic::Span;
use crate::rdf::graph::Graph;
use crate::rdf::vocab::{self, SH};
use builder::{Branching, Builder};
use condition::{Condition, NEVER};
use formula::Formula;
use strengthen::{Fidelity, Strengthener};
use targets::Guarded;

pub struct Translation {
    /// The original shapes and constraints keep their ids. The derived ones follow them.
    pub shapes: Shapes,
    constraints: IndexMap<ConstraintId, Translated>,
    /// The derived shapes of the targets that may give way.
    yielding_targets: Vec<Vec<Range<ShapeId>>>,
}

/// What a plan for the translation does about a query.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Met,
    /// It leaves out what the query looks for.
    Avoided,
    /// Nothing.
    Open,
}

/// What can be withdrawn from a translation.
pub enum Part {
    Constraint(ConstraintId),
    Targets(usize),
}

struct Translated {
    fidelity: Fidelity,
    status: Status,
    /// Only an exact translation of a violation shows that shapes are impossible.
    may_give_way: bool,
    /// The last is the node shape that stands for the query.
    shapes: Range<ShapeId>,
    /// The constraints of an evasive translation, until they are applied.
    remedy: Vec<Constraint>,
}

impl Translated {
    fn shape(&self) -> ShapeId {
        self.shapes.end - 1
    }
}

impl Translation {
    /// `data` has triples that the output will have too.
    pub fn new(original: &Shapes, data: Option<&Graph>) -> Self {
        let known = Vec::from_iter(original.graph.as_deref().into_iter().chain(data));
        let mut translation = Self {
            shapes: original.clone(),
            constraints: IndexMap::new(),
            yielding_targets: Vec::new(),
        };
        for (id, shape) in original.all.iter().enumerate() {
            for (at, constraint) in shape.constraints.iter().enumerate() {
                if let Check::Sparql(query) = &constraint.check {
                    translation.add_constraint(
                        ConstraintId {
                            shape: id,
                            position: at,
                        },
                        query,
                        &known,
                    );
                }
            }
            translation.add_lists(id, shape);
        }
        translation.attach(original);
        translation.add_targets(original, &known, data);
        translation
    }

    pub fn statuses(&self) -> impl Iterator<Item = (ConstraintId, Status)> {
        self.constraints.iter().map(|(&id, it)| (id, it.status))
    }

    pub fn has_remedy(&self, id: ConstraintId) -> bool {
        self.constraints
            .get(&id)
            .is_some_and(|it| !it.remedy.is_empty())
    }

    /// Puts the evasive translations of these constraints into force, where they have one.
    pub fn apply_remedies(&mut self, ids: impl IntoIterator<Item = ConstraintId>) {
        for id in ids {
            if self.has_remedy(id) {
                let translated = &mut self.constraints[&id];
                translated.status = Status::Avoided;
                let remedy = std::mem::take(&mut translated.remedy);
                self.shapes.all[translated.shape()].constraints = remedy;
            }
        }
    }

    /// Of the parts that have one of these shapes and may give way, the one to go first.
    pub fn yielding(&self, clashing: &[ShapeId]) -> Option<Part> {
        let is_involved = |ids: &Range<ShapeId>| clashing.iter().any(|id| ids.contains(id));
        let involved = self.constraints.iter().filter(|(_, it)| {
            it.may_give_way && it.status != Status::Open && is_involved(&it.shapes)
        });
        if let Some((&id, _)) = involved.max_by_key(|(_, it)| it.fidelity) {
            return Some(Part::Constraint(id));
        }
        let mut groups = self.yielding_targets.iter();
        groups
            .position(|group| group.iter().any(is_involved))
            .map(Part::Targets)
    }

    pub fn withdraw(&mut self, parts: &[Part]) {
        for part in parts {
            match *part {
                Part::Constraint(id) => {
                    let translated = &mut self.constraints[&id];
                    translated.status = Status::Open;
                    self.shapes.all[translated.shape()].constraints.clear();
                }
                Part::Targets(group) => {
                    for id in self.yielding_targets[group].drain(..).flatten() {
                        self.shapes.all[id].targets.clear();
                        self.shapes.all[id].is_declared = false;
                    }
                }
            }
        }
    }

    fn add_constraint(&mut self, id: ConstraintId, query: &Query, known: &[&Graph]) {
        let violated = meaning::meaning(query, self.shapes.all[id.shape].path.as_ref(), known);
        let mut strengthener = strengthener_for(&violated);
        let required = strengthener.strengthen(!violated.upper_bound().when_bound());
        let fidelity = strengthener.fidelity;
        let has_remedy = required != NEVER;
        let span = id.get(&self.shapes).span.clone();
        for wanted in strengthener.wanted {
            let checks = self.builder(&span).checks(wanted);
            self.add_maker(id.shape, &span, checks);
        }
        let first = self.shapes.all.len();
        let mut builder = self.builder(&span);
        if fidelity == Fidelity::Evasive {
            builder.branching = Branching::First;
        }
        let shape = builder.node_shape(required);
        let mut translated = Translated {
            fidelity,
            status: Status::Met,
            may_give_way: fidelity != Fidelity::Exact || is_soft(self.shapes.severity(id)),
            shapes: first..shape + 1,
            remedy: Vec::new(),
        };
        if fidelity == Fidelity::Evasive && !self.shapes.all[shape].constraints.is_empty() {
            translated.status = Status::Open;
            let constraints = std::mem::take(&mut self.shapes.all[shape].constraints);
            if has_remedy {
                translated.remedy = constraints;
            }
        }
        self.constraints.insert(id, translated);
    }

    /// All list constraints of a shape have one translation, which counts as that of the first.
    fn add_lists(&mut self, id: ShapeId, shape: &Shape) {
        let mut rules = Vec::new();
        let mut first_rule = None;
        for (position, constraint) in shape.constraints.iter().enumerate() {
            if let Check::List(rule) = &constraint.check {
                rules.push(rule);
                first_rule.get_or_insert(position);
            }
        }
        let Some(position) = first_rule else {
            return;
        };
        let first = self.shapes.all.len();
        let mut builder = self.builder(&shape.constraints[position].span);
        let check = lists::check(&mut builder, &rules);
        let status = if check.is_some() {
            Status::Met
        } else {
            Status::Open
        };
        let is_impossible = matches!(&check, Some(Check::Or(none)) if none.is_empty());
        let mut checks = Vec::from_iter(check);
        if let Some(path) = &shape.path {
            checks = vec![builder.property(path.clone(), checks)];
        }
        let last = builder.shape(None, checks);
        let translated = Translated {
            fidelity: Fidelity::Stricter,
            status,
            may_give_way: !is_impossible || shape.is_soft(),
            shapes: first..last + 1,
            remedy: Vec::new(),
        };
        self.constraints.insert(
            ConstraintId {
                shape: id,
                position,
            },
            translated,
        );
    }

    fn builder(&mut self, span: &Span) -> Builder<'_> {
        Builder {
            shapes: &mut self.shapes,
            span: span.clone(),
            extension: Arc::new(Extension::new(
                "this constraint".into(),
                vocab::component(SH, "SPARQL"),
            )),
            branching: Branching::Varied,
        }
    }

    /// A query is about the focus node, also in a property shape, whose other constraints are about
    /// the values. So its translation goes to those that refer to the property shape.
    fn attach(&mut self, original: &Shapes) {
        let mut of_properties: IndexMap<ShapeId, Vec<Constraint>> = IndexMap::new();
        for (&id, translated) in &self.constraints {
            let span = id.get(original).span.clone();
            let reference = Constraint::new(Check::Node(translated.shape()), span);
            match original.all[id.shape].path {
                Some(_) => of_properties.entry(id.shape).or_default().push(reference),
                None => self.shapes.all[id.shape].constraints.push(reference),
            }
        }
        let mut wrappers = IndexMap::new();
        for (&property, references) in &of_properties {
            let mut builder = self.builder(&original.all[property].span);
            let wrapper = builder.shape(None, vec![Check::Property(property)]);
            let shape = &mut self.shapes.all[wrapper];
            shape.constraints.extend(references.iter().cloned());
            shape.targets.clone_from(&original.all[property].targets);
            wrappers.insert(property, wrapper);
        }
        for shape in &mut self.shapes.all[..original.all.len()] {
            let properties = shape.properties().filter_map(|it| of_properties.get(&it));
            let inherited = Vec::from_iter(properties.flatten().cloned());
            for constraint in &mut shape.constraints {
                if !matches!(constraint.check, Check::Property(_)) {
                    for inner in constraint.check.shapes_mut() {
                        *inner = wrappers.get(inner).copied().unwrap_or(*inner);
                    }
                }
            }
            shape.constraints.extend(inherited);
        }
    }

    /// The shape, with the translations of its queries.
    fn whole(&mut self, id: ShapeId, span: &Span) -> ShapeId {
        if self.shapes.all[id].path.is_none() {
            return id;
        }
        let own = self
            .constraints
            .iter()
            .filter(|(source, _)| source.shape == id);
        let mut checks = vec![Check::Property(id)];
        checks.extend(own.map(|(_, translated)| Check::Node(translated.shape())));
        self.builder(span).shape(None, checks)
    }

    fn add_targets(&mut self, original: &Shapes, known: &[&Graph], data: Option<&Graph>) {
        let mut groups: Vec<Group> = Vec::new();
        for (id, shape) in original.all.iter().enumerate() {
            for (selection, span) in &shape.selections {
                let first = self.shapes.all.len();
                let whole = self.whole(id, span);
                let query = match selection {
                    Selection::Sparql(query) => query,
                    Selection::Where(guard) => {
                        let checks = vec![Check::Node(*guard), Check::Node(whole)];
                        self.add_maker(id, span, checks);
                        self.add_keeper_where(*guard, whole, span);
                        continue;
                    }
                };
                let selected = meaning::meaning(query, None, known);
                let mut strengthener = strengthener_for(&selected);
                let guard = strengthener.weaken(selected.upper_bound().when_bound());
                let gives_way = strengthener.fidelity != Fidelity::Exact || shape.is_soft();
                let guarded = targets::from_the_source(&mut self.builder(span), guard, whole);
                let shapes = first..self.shapes.all.len();
                let is_alike = |it: &&mut Group| {
                    it.guarded.guard == guarded.guard && it.gives_way == gives_way
                };
                match groups.iter_mut().find(is_alike) {
                    Some(group) => {
                        group.guarded.checks.extend(guarded.checks);
                        group.guarded.wanted.extend(guarded.wanted);
                        group.shapes.push(shapes);
                    }
                    None => groups.push(Group {
                        guarded,
                        gives_way,
                        first: id,
                        shapes: vec![shapes],
                        span: span.clone(),
                    }),
                }
            }
        }
        let guards = Vec::from_iter(groups.iter().map(|it| it.guarded.guard.clone()));
        for group in groups {
            let guard = &group.guarded.guard;
            let is_its_own = |iri: &&Term| {
                let others = guards
                    .iter()
                    .filter(|it| targets::required_iris(it).contains(iri));
                others.count() == 1
                    && !is_named_in(original, iri)
                    && data.is_none_or(|it| it.id(*iri).is_none())
            };
            let reach = match targets::required_iris(guard).iter().any(is_its_own) {
                true => Reach::OwnNodes,
                false => Reach::AnyNode,
            };
            self.add_group(group, reach);
        }
    }

    fn add_group(&mut self, mut group: Group, reach: Reach) {
        let Guarded {
            guard,
            checks,
            wanted,
        } = group.guarded;
        let Some(covering) = targets::covering(&guard) else {
            return;
        };
        let first = self.shapes.all.len();
        let mut builder = self.builder(&group.span);
        let body = builder.shape(None, checks);
        let is_core = targets::as_core(&guard).is_some();
        if reach == Reach::AnyNode {
            builder.branching = Branching::First;
            let mut branches = vec![body];
            if !is_core {
                branches.insert(0, builder.node_shape(!targets::beyond_covering(&guard)));
            }
            let keeper = builder.shape(None, vec![Check::FirstOf(branches)]);
            let with_place = |target| (target, group.span.clone());
            builder.shapes.all[keeper].targets = covering.into_iter().map(with_place).collect();
            builder.branching = Branching::Varied;
        }
        if !is_core || !wanted.is_empty() || reach == Reach::OwnNodes {
            let mut checks = builder.checks(Condition::all([guard].into_iter().chain(wanted)));
            checks.push(Check::Node(body));
            self.add_maker(group.first, &group.span, checks);
        }
        if group.gives_way {
            group.shapes.push(first..self.shapes.all.len());
            self.yielding_targets.push(group.shapes);
        }
    }

    /// For `sh:targetWhere`, if its shape asks for a class. Otherwise the sample tells.
    fn add_keeper_where(&mut self, guard: ShapeId, body: ShapeId, span: &Span) {
        let shape = &self.shapes.all[guard];
        let class = shape.constraints.iter().find_map(|it| match &it.check {
            Check::Class(class) if shape.path.is_none() => Some(class.clone()),
            _ => None,
        });
        let Some(class) = class else {
            return;
        };
        let mut builder = self.builder(span);
        let others = builder.shape(None, vec![Check::Not(guard)]);
        let keeper = builder.shape(None, vec![Check::FirstOf(vec![others, body])]);
        self.shapes.all[keeper]
            .targets
            .push((Target::Class(class), span.clone()));
    }

    /// A shape without a target gets nodes of its own, which are named after `namesake`.
    fn add_maker(&mut self, namesake: ShapeId, span: &Span, checks: Vec<Check>) {
        let maker = self.builder(span).shape(None, checks);
        self.shapes.all[maker].node = self.shapes.all[namesake].node.clone();
        self.shapes.all[maker].is_declared = true;
    }
}

/// The shapes whose targets come to one guard.
struct Group {
    guarded: Guarded,
    gives_way: bool,
    first: ShapeId,
    /// Those derived so far.
    shapes: Vec<Range<ShapeId>>,
    span: Span,
}

/// Which nodes can meet a guard.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Only those that are made for it, since it needs an IRI that nothing else writes.
    OwnNodes,
    AnyNode,
}

fn is_named_in(shapes: &Shapes, iri: &Term) -> bool {
    shapes.all.iter().any(|shape| {
        let is_target = shape
            .targets
            .iter()
            .any(|(it, _)| matches!(it, Target::Node(node) if node == iri));
        is_target
            || shape
                .constraints
                .iter()
                .any(|constraint| match &constraint.check {
                    Check::HasValue(value) => value == iri,
                    Check::Test(Test::In(members)) => members.contains(iri),
                    _ => false,
                })
    })
}

fn strengthener_for(formula: &Formula) -> Strengthener {
    let has_unknown = formula.leaves().contains(&&Formula::Unknown);
    let fidelity = if has_unknown {
        Fidelity::Evasive
    } else {
        Fidelity::Exact
    };
    Strengthener {
        fidelity,
        wanted: Vec::new(),
    }
}
