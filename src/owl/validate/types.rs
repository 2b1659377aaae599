//! The classes of each node and the values of each literal: cax-dw, cls-nothing2 and dt-not-type.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::assertions::Assertions;
use super::findings::Findings;
use super::identity::Identity;
use crate::owl::model::{ClassId, Classes, NOTHING, Ontology, Role, THING};
use crate::rdf::graph::Fact;
use crate::rdf::terms::TermId;

/// Why a node is in some classes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Ground {
    Type(ClassId),
    SubjectOf(Role),
}

impl Ground {
    fn classes(self, ontology: &Ontology) -> Classes {
        match self {
            Self::Type(class) => Classes::from([class]),
            Self::SubjectOf(role) => ontology.required(role),
        }
    }
}

/// Returns whether any node has a class of the ontology as its type.
pub fn check(assertions: &Assertions, identity: &Identity, clashes: &mut Findings) -> bool {
    let ontology = assertions.ontology;
    let data = assertions.data;
    let class_of = |class: ClassId| Some((data.id(ontology.classes[class].iri.as_ref()?)?, class));
    let classes: FxHashMap<TermId, ClassId> =
        (0..ontology.classes.len()).filter_map(class_of).collect();
    let type_id = data.id(rdf::TYPE);
    let ground = |fact: &Fact, side: usize| match assertions.properties.get(&fact[1]) {
        _ if data.literal(fact[2 * side]).is_some() => None,
        Some(&property) => Some(Ground::SubjectOf(Role { property, side })),
        None if side == 0 && Some(fact[1]) == type_id => {
            classes.get(&fact[2]).copied().map(Ground::Type)
        }
        None => None,
    };
    let mut mentions: Vec<(TermId, u32, u8)> = Vec::new();
    for (fact, at) in assertions.facts.iter().zip(0..) {
        let sides = (0..2).filter(|&side| ground(fact, side.into()).is_some());
        mentions.extend(sides.map(|side| (identity.of(fact[2 * usize::from(side)]), at, side)));
    }
    mentions.sort_unstable();
    let mut stated: FxHashMap<Ground, Classes> = FxHashMap::default();
    // By ground: the first triple that gives it, and the node's name there.
    let mut grounds: IndexMap<Ground, (Fact, TermId), FxBuildHasher> = IndexMap::default();
    for mentions in mentions.chunk_by(|a, b| a.0 == b.0) {
        grounds.clear();
        for &(_, at, side) in mentions {
            let fact = assertions.facts[at as usize];
            let side = usize::from(side);
            if let Some(ground) = ground(&fact, side) {
                stated
                    .entry(ground)
                    .or_insert_with(|| ground.classes(ontology));
                grounds.entry(ground).or_insert((fact, fact[2 * side]));
            }
        }
        let entailed = |grounds: &mut dyn Iterator<Item = &Ground>| {
            ontology.entailed(grounds.flat_map(|ground| &stated[ground]).copied())
        };
        let Some((a, b, span)) = ontology.clash(&entailed(&mut grounds.keys())) else {
            continue;
        };
        let what = match [a, b].map(|class| ontology.class_name(class)) {
            _ if a == NOTHING => "a node is in owl:Nothing (cls-nothing2)".into(),
            [a, b] => format!("a node is in both {a} and {b}, which are disjoint (cax-dw)"),
        };
        clashes.add(what, span, || {
            // Each ground that the clash can do without is dropped.
            for at in (0..grounds.len()).rev() {
                let others = grounds.keys().enumerate().filter(|(other, _)| *other != at);
                let without = entailed(&mut others.map(|(_, ground)| ground));
                if grounds.len() > 1 && without.contains(&a) && without.contains(&b) {
                    grounds.shift_remove_index(at);
                }
            }
            let first = grounds[0].1;
            let explained =
                |&(fact, name): &(Fact, TermId)| [vec![fact], identity.proof(first, name)].concat();
            grounds.values().flat_map(explained).collect()
        });
    }
    stated
        .keys()
        .any(|ground| matches!(ground, Ground::Type(class) if *class != THING))
}

pub fn check_literals(assertions: &Assertions, clashes: &mut Findings) {
    let ontology = assertions.ontology;
    let data = assertions.data;
    for (at, property) in ontology.properties.iter().enumerate() {
        let name = ontology.property_name(at);
        let takes_nodes = property.is_declared_object && !property.has_literals;
        for &fact in &assertions.by_property[at] {
            let broken = match data.literal(fact[2]) {
                None if property.has_literals => {
                    Some(("takes literals, and has a node", &property.span))
                }
                Some(_) if takes_nodes => Some(("takes nodes, and has a literal", &property.span)),
                Some(literal) => {
                    let missed = ontology
                        .data_ranges(at)
                        .find(|(range, _)| !range.admits(literal));
                    missed.map(|(_, span)| ("has a value outside its range (dt-not-type)", span))
                }
                None => None,
            };
            if let Some((what, span)) = broken {
                clashes.add(format!("{name} {what}"), span, || vec![fact]);
            }
        }
    }
}
