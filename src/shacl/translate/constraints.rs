//! A node shape for each query and list constraint, which its focus nodes must meet too.

use std::ops::Range;

use indexmap::IndexMap;

use super::builder::{Branching, Builder};
use super::condition::NEVER;
use super::lists;
use super::meaning::meaning;
use super::strengthen::{Fidelity, Strengthener};
use crate::rdf::graph::Graph;
use crate::shacl::model::{Check, Constraint, ConstraintId, Query, ShapeId, Shapes, is_soft};

/// What a plan for the translation does about a constraint.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Met,
    /// It leaves out what the query looks for.
    Avoided,
    /// It keeps clear of the results that can be foreseen.
    Partial,
    /// Nothing.
    Open,
}

pub struct Translated {
    pub fidelity: Fidelity,
    pub status: Status,
    pub is_soft: bool,
    /// Only an exact translation of a violation shows that shapes are impossible.
    pub may_give_way: bool,
    /// The last is the node shape that stands for the constraint.
    pub shapes: Range<ShapeId>,
    /// That shape's constraints, while they are held back.
    remedy: Vec<Constraint>,
    /// What is left if they give way: constraints against the results that can be foreseen.
    fallback: Vec<Constraint>,
}

impl Translated {
    pub fn shape(&self) -> ShapeId {
        self.shapes.end - 1
    }

    pub fn has_remedy(&self) -> bool {
        !self.remedy.is_empty()
    }

    /// One that asks nothing stays met.
    pub fn hold_back(&mut self, shapes: &mut Shapes) {
        self.remedy = std::mem::take(&mut shapes.all[self.shape()].constraints);
        if self.has_remedy() {
            self.status = Status::Open;
        }
    }

    pub fn apply(&mut self, shapes: &mut Shapes) {
        shapes.all[self.shape()].constraints = std::mem::take(&mut self.remedy);
        self.status = match self.fidelity {
            Fidelity::Evasive => Status::Avoided,
            Fidelity::Exact | Fidelity::Stricter => Status::Met,
        };
    }

    pub fn withdraw(&mut self, shapes: &mut Shapes) {
        self.status = match self.fallback.is_empty() {
            true => Status::Open,
            false => Status::Partial,
        };
        shapes.all[self.shape()].constraints = std::mem::take(&mut self.fallback);
    }
}

pub fn translate(
    builder: &mut Builder,
    original: &Shapes,
    known: &[&Graph],
) -> IndexMap<ConstraintId, Translated> {
    let mut translated = IndexMap::new();
    for shape in 0..original.all.len() {
        let mut has_list = false;
        for id in ConstraintId::all_of(original, shape) {
            let constraint = id.get(original);
            builder.begin(&constraint.span, constraint.name());
            match &constraint.check {
                Check::Sparql(query) => {
                    translated.insert(id, of_query(builder, id, query, known));
                }
                // All list constraints of a shape have one translation, which counts as the first's.
                Check::List(_) if !has_list => {
                    has_list = true;
                    translated.insert(id, of_lists(builder, original, shape));
                }
                _ => {}
            }
        }
    }
    translated
}

fn of_query(
    builder: &mut Builder,
    id: ConstraintId,
    query: &Query,
    known: &[&Graph],
) -> Translated {
    let violated = meaning(query, builder.shapes.all[id.shape].path.as_ref(), known);
    let mut strengthener = Strengthener::for_formula(&violated);
    let required = strengthener.strengthen(!violated.clone().upper_bound().when_bound());
    let fidelity = strengthener.fidelity;
    for wanted in strengthener.wanted {
        let checks = builder.checks(wanted);
        builder.maker(id.shape, checks);
    }
    if fidelity == Fidelity::Evasive {
        builder.branching = Branching::First;
    }
    let first = builder.shapes.all.len();
    let mut fallback = Vec::new();
    if fidelity == Fidelity::Evasive {
        let mut strengthener = Strengthener::for_formula(&violated);
        let foreseen = strengthener.strengthen(!violated.lower_bound().when_bound());
        if foreseen != NEVER && foreseen != required {
            let shape = builder.node_shape(foreseen);
            fallback = builder.shapes.all[shape].constraints.clone();
        }
    }
    let is_hopeless = required == NEVER;
    let last = builder.node_shape(required);
    let is_soft = is_soft(builder.shapes.severity(id));
    let mut translated = Translated {
        is_soft,
        fidelity,
        status: Status::Met,
        may_give_way: fidelity != Fidelity::Exact || is_soft,
        shapes: first..last + 1,
        remedy: Vec::new(),
        fallback,
    };
    match fidelity {
        Fidelity::Evasive if is_hopeless => translated.withdraw(&mut builder.shapes),
        Fidelity::Evasive => translated.hold_back(&mut builder.shapes),
        Fidelity::Exact | Fidelity::Stricter => {}
    }
    translated
}

fn of_lists(builder: &mut Builder, original: &Shapes, id: ShapeId) -> Translated {
    let shape = &original.all[id];
    let rules = shape.constraints.iter().filter_map(|it| match &it.check {
        Check::List(rule) => Some(rule),
        _ => None,
    });
    let first = builder.shapes.all.len();
    let check = lists::check(builder, &Vec::from_iter(rules));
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
    Translated {
        fidelity: Fidelity::Stricter,
        status,
        is_soft: shape.is_soft(),
        may_give_way: !is_impossible || shape.is_soft(),
        shapes: first..last + 1,
        remedy: Vec::new(),
        fallback: Vec::new(),
    }
}

/// Makes the shapes refer to the translations of their constraints.
///
/// A translation is about the focus node, and the constraints of a property shape are about its
/// values. So those of a property shape go to the shapes that refer to it. Returns for each such
/// property shape a node shape that says both.
pub fn attach(
    builder: &mut Builder,
    original: &Shapes,
    translated: &IndexMap<ConstraintId, Translated>,
) -> IndexMap<ShapeId, ShapeId> {
    let mut of_properties: IndexMap<ShapeId, Vec<Constraint>> = IndexMap::new();
    for (&id, translated) in translated {
        let reference = Constraint {
            check: Check::Node(translated.shape()),
            ..id.get(original).clone()
        };
        match original.all[id.shape].path {
            Some(_) => of_properties.entry(id.shape).or_default().push(reference),
            None => builder.shapes.all[id.shape].constraints.push(reference),
        }
    }
    let mut wholes = IndexMap::new();
    for (&property, references) in &of_properties {
        builder.begin(&original.all[property].span, "sh:path".into());
        let whole = builder.shape(None, vec![Check::Property(property)]);
        let shape = &mut builder.shapes.all[whole];
        shape.constraints.extend(references.iter().cloned());
        shape.targets.clone_from(&original.all[property].targets);
        wholes.insert(property, whole);
    }
    for shape in &mut builder.shapes.all[..original.all.len()] {
        let properties = shape.properties().filter_map(|it| of_properties.get(&it));
        let inherited = Vec::from_iter(properties.flatten().cloned());
        for constraint in &mut shape.constraints {
            if !matches!(constraint.check, Check::Property(_)) {
                for inner in constraint.check.shapes_mut() {
                    *inner = wholes.get(inner).copied().unwrap_or(*inner);
                }
            }
        }
        shape.constraints.extend(inherited);
    }
    wholes
}
