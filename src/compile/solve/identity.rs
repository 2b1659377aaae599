//! What a new node is, as far as its facts tell: how it is named, its types, and what sets it apart.

use oxrdf::NamedNode;

use super::blueprint::Identity;
use super::facts::Facts;
use crate::compile::theory::{Claim, Formula, Marker, Theory};
use crate::domain::Tests;
use crate::shacl::model::{NodeKinds, Test};

/// The plainest way to name a new node that passes the tests.
pub fn naming(theory: &Theory, tests: &Tests) -> Option<Identity> {
    if !tests.read_text() && tests.hold_for(&Identity::Numbered.example()) {
        return Some(Identity::Numbered);
    }
    let iri = NodeKinds {
        blank: false,
        iri: true,
        literal: false,
    };
    let as_iri = Tests {
        part: None,
        ..tests.and((Test::NodeKind(iri), true))
    };
    if tests.listed().is_none() && theory.values.exist(&as_iri) {
        return Some(Identity::Sampled(as_iri));
    }
    tests
        .hold_for(&Identity::Blank.example())
        .then_some(Identity::Blank)
}

/// For an untyped node: the class that one of its shapes targets, so that it is a focus node.
pub fn implied_class<'a>(theory: &Theory<'a>, facts: &Facts) -> Option<&'a NamedNode> {
    if facts
        .affirmed(theory)
        .any(|claim| matches!(*claim, Claim::Instance(_)))
    {
        return None;
    }
    facts.affirmed(theory).find_map(|claim| match *claim {
        Claim::Shape(id) => theory.shapes.all[id].target_classes().next(),
        _ => None,
    })
}

/// The classes that the node is said to have: the most specific of those it is an instance of.
pub fn types(theory: &Theory, facts: &Facts) -> Vec<NamedNode> {
    let mut classes = Vec::new();
    let mut direct = Vec::new();
    for claim in facts.affirmed(theory) {
        match &*claim {
            Claim::Instance(class) => classes.push(class.clone()),
            Claim::Marker(Marker::Type(class)) => direct.push(class.clone()),
            _ => {}
        }
    }
    let ancestries: Vec<_> = classes.iter().map(|class| theory.ancestry(class)).collect();
    // Of classes that are below each other, the first stands for all.
    let implies = |lower: usize, upper: usize| {
        lower != upper
            && ancestries[lower].contains(&classes[upper])
            && (lower < upper || !ancestries[upper].contains(&classes[lower]))
    };
    let is_stated = |&at: &usize| {
        direct.contains(&classes[at]) || !(0..classes.len()).any(|other| implies(other, at))
    };
    (0..classes.len())
        .filter(is_stated)
        .map(|at| classes[at].clone())
        .collect()
}

/// Nodes with equal keys share a blueprint.
#[derive(PartialEq, Eq, Hash)]
pub struct Key {
    types: Vec<NamedNode>,
    identity: Identity,
    distinctive: Vec<Formula>,
}

impl Key {
    pub fn new(theory: &Theory, facts: &Facts, types: &[NamedNode], identity: &Identity) -> Self {
        let steps = facts.steps(theory);
        let mut distinctive = facts.open.clone();
        for (held, claim) in facts.claims(theory) {
            let is_distinctive = match &*claim {
                Claim::Marker(Marker::Given(step, _)) => steps.contains(step),
                Claim::Marker(Marker::Apart(..) | Marker::Depth(..)) => true,
                Claim::Instance(_) => false,
                _ => theory.is_atom(held),
            };
            if is_distinctive {
                distinctive.push(held);
            }
        }
        distinctive.sort_unstable();
        let mut types = types.to_vec();
        types.sort_unstable();
        Self {
            types,
            identity: identity.clone(),
            distinctive,
        }
    }
}
