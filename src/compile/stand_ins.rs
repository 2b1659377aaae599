//! An abstract class has instances only through its subclasses. Where the shapes need such
//! instances and name no subclass, one is made up.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::theory::{Caution, Fill, Theory, bans};
use crate::rdf::vocab::{self, DEFAULT_BASE};
use crate::shacl::model::{Check, Path, ShapeId, Shapes};
use crate::shacl::notices::Notices;

pub fn add(shapes: &mut Shapes, notices: &mut Notices) {
    let mut taken = IndexSet::new();
    for (class, ban) in abstract_leaves(shapes) {
        let stem = format!("Concrete{}", vocab::local_name(class.as_str()));
        let mut name = stem.clone();
        while taken.contains(&name) {
            name = format!("{stem}{}", taken.len());
        }
        notices.add(
            "these abstract classes have no subclass in the shapes, and each gets one that is made up",
            "to use the real ones, give the ontology with their rdfs:subClassOf as a further input",
            shapes.prefixes.iri(&class),
            [shapes.all[ban].span.clone()],
        );
        shapes
            .subclasses
            .push((vocab::term(DEFAULT_BASE, &name), class));
        taken.insert(name);
    }
}

/// Each with the shape that makes it abstract. Forbidding a type can also mean that it is misspelt
/// or deprecated. It is taken for that if it is only warned of, or if the shapes neither describe
/// nor link to any class that they forbid in this way.
fn abstract_leaves(shapes: &Shapes) -> Vec<(NamedNode, ShapeId)> {
    let dropped = IndexSet::new();
    let theory = Theory::new(shapes, Fill::Minimal, Caution::AvoidDisputed, &dropped);
    let constraints = shapes
        .all
        .iter()
        .filter(|shape| !shape.is_derived)
        .flat_map(|shape| &shape.constraints);
    let linked_to: IndexSet<&NamedNode> = constraints
        .filter_map(|constraint| match &constraint.check {
            Check::Class(class) => Some(class),
            _ => None,
        })
        .collect();
    let is_described = |targeting: &[ShapeId]| {
        let mut properties = targeting.iter().flat_map(|&id| shapes.all[id].properties());
        properties.any(|id| shapes.all[id].path != Some(Path::Predicate(rdf::TYPE.into())))
    };
    let mut leaves = Vec::new();
    let mut are_needed = false;
    for (&class, targeting) in &theory.by_class {
        if theory.below(class).is_empty()
            && let Some(ban) = bans::of_class(&theory, class)
            && bans::of_subclasses(&theory, class).is_none()
            && !is_only_warned_of(shapes, ban)
        {
            are_needed |= linked_to.contains(class) || is_described(targeting);
            leaves.push((class.clone(), ban));
        }
    }
    if are_needed { leaves } else { Vec::new() }
}

fn is_only_warned_of(shapes: &Shapes, ban: ShapeId) -> bool {
    let is_soft_type = |id: ShapeId| {
        shapes.all[id].is_soft() && shapes.all[id].path == Some(Path::Predicate(rdf::TYPE.into()))
    };
    shapes.all[ban].is_soft() || shapes.all[ban].properties().any(is_soft_type)
}
