//! Targets beyond Core, as shapes with the targets of Core.
//!
//! A keeper holds every node that might meet the target's condition to "not the condition, or the
//! shape". A maker, which has no target, makes nodes that do meet it.

use std::ops::Range;

use indexmap::IndexMap;
use oxrdf::Term;

use super::builder::{Branching, Builder};
use super::condition::Condition;
use super::guards::{self, Guarded};
use super::meaning::meaning;
use super::strengthen::{Fidelity, Strengthener};
use crate::rdf::graph::Graph;
use crate::shacl::model::{Check, Selection, ShapeId, Shapes, Target, Test};

/// The selections that come to one condition.
pub struct Group {
    /// Each is a shape, and a position among its selections.
    pub selections: Vec<(ShapeId, usize)>,
    /// Those derived for it.
    pub shapes: Vec<Range<ShapeId>>,
    pub may_give_way: bool,
    /// Whether all nodes that it selects are held to their shapes.
    pub is_kept: bool,
}

impl Group {
    pub fn withdraw(&mut self, shapes: &mut Shapes) {
        self.is_kept = false;
        for id in self.shapes.drain(..).flatten() {
            shapes.all[id].targets.clear();
            shapes.all[id].is_declared = false;
        }
    }
}

/// Which nodes can meet a guard.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Only those that are made for it, since it needs an IRI that nothing else writes.
    OwnNodes,
    AnyNode,
}

/// `wholes` has the shapes that stand for others together with their translations.
pub fn translate(
    builder: &mut Builder,
    original: &Shapes,
    wholes: &IndexMap<ShapeId, ShapeId>,
    known: &[&Graph],
    data: Option<&Graph>,
) -> Vec<Group> {
    let mut done = Vec::new();
    let mut pending: Vec<(Group, Guarded)> = Vec::new();
    for (id, shape) in original.all.iter().enumerate() {
        let whole = wholes.get(&id).copied().unwrap_or(id);
        for (position, (selection, span)) in shape.selections.iter().enumerate() {
            builder.begin(span, "this target".into());
            let first = builder.shapes.all.len();
            let mut group = Group {
                selections: vec![(id, position)],
                shapes: Vec::new(),
                may_give_way: shape.is_soft(),
                is_kept: false,
            };
            match selection {
                Selection::Where(guard) => {
                    builder.maker(id, vec![Check::Node(*guard), Check::Node(whole)]);
                    if let Some(class) = class_asked_by(original, *guard) {
                        let others = builder.shape(None, vec![Check::Not(*guard)]);
                        builder.keeper(vec![class], vec![others, whole]);
                        group.is_kept = true;
                    }
                    group.shapes.push(first..builder.shapes.all.len());
                    done.push(group);
                }
                Selection::Sparql(query) => {
                    let selected = meaning(query, None, known);
                    let mut strengthener = Strengthener::for_formula(&selected);
                    let guard = strengthener.weaken(selected.upper_bound().when_bound());
                    group.may_give_way |= strengthener.fidelity != Fidelity::Exact;
                    let guarded = guards::from_the_source(builder, guard, whole);
                    group.shapes.push(first..builder.shapes.all.len());
                    merge(&mut pending, group, guarded);
                }
            }
        }
    }
    let all_guards = Vec::from_iter(pending.iter().map(|(_, it)| it.guard.clone()));
    for (mut group, guarded) in pending {
        let is_its_own = |iri: &&Term| {
            let users = all_guards
                .iter()
                .filter(|it| guards::required_iris(it).contains(iri));
            users.count() == 1
                && !is_named_in(original, iri)
                && data.is_none_or(|it| it.id(*iri).is_none())
        };
        let has_own_iri = guards::required_iris(&guarded.guard).iter().any(is_its_own);
        let reach = if has_own_iri {
            Reach::OwnNodes
        } else {
            Reach::AnyNode
        };
        write(builder, &mut group, guarded, reach);
        done.push(group);
    }
    done
}

fn merge(pending: &mut Vec<(Group, Guarded)>, group: Group, guarded: Guarded) {
    let alike = pending.iter_mut().find(|(known, known_guarded)| {
        known_guarded.guard == guarded.guard && known.may_give_way == group.may_give_way
    });
    let Some((known, known_guarded)) = alike else {
        pending.push((group, guarded));
        return;
    };
    known.selections.extend(group.selections);
    known.shapes.extend(group.shapes);
    known_guarded.checks.extend(guarded.checks);
    known_guarded.wanted.extend(guarded.wanted);
}

fn write(builder: &mut Builder, group: &mut Group, guarded: Guarded, reach: Reach) {
    let Guarded {
        guard,
        checks,
        wanted,
    } = guarded;
    let Some(covering) = guards::covering(&guard) else {
        return;
    };
    let (shape, position) = group.selections[0];
    let (_, span) = builder.shapes.all[shape].selections[position].clone();
    builder.begin(&span, "this target".into());
    let first = builder.shapes.all.len();
    let body = builder.shape(None, checks);
    let is_core = guards::as_core(&guard).is_some();
    if reach == Reach::AnyNode {
        let mut branches = vec![body];
        if !is_core {
            builder.branching = Branching::First;
            branches.insert(0, builder.node_shape(!guards::beyond_covering(&guard)));
            builder.branching = Branching::Varied;
        }
        builder.keeper(covering, branches);
    }
    if !is_core || !wanted.is_empty() || reach == Reach::OwnNodes {
        let mut checks = builder.checks(Condition::all([guard].into_iter().chain(wanted)));
        checks.push(Check::Node(body));
        builder.maker(shape, checks);
    }
    group.shapes.push(first..builder.shapes.all.len());
    group.is_kept = true;
}

fn class_asked_by(shapes: &Shapes, id: ShapeId) -> Option<Target> {
    let shape = &shapes.all[id];
    shape.constraints.iter().find_map(|it| match &it.check {
        Check::Class(class) if shape.path.is_none() => Some(Target::Class(class.clone())),
        _ => None,
    })
}

fn is_named_in(shapes: &Shapes, iri: &Term) -> bool {
    let as_target = Target::Node(iri.clone());
    let names_it = |check: &Check| match check {
        Check::HasValue(value) => value == iri,
        Check::Test(Test::In(members)) => members.contains(iri),
        _ => false,
    };
    shapes.all.iter().any(|shape| {
        shape.targets.iter().any(|(target, _)| *target == as_target)
            || shape.constraints.iter().any(|it| names_it(&it.check))
    })
}
