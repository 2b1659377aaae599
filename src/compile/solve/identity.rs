//! What a new node is, as far as its facts tell: how it is named, its types, and what sets it apart.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::blueprint::{Identity, meets_with_types};
use super::demands::Demands;
use super::facts::Facts;
use crate::compile::theory::{Claim, Formula, Marker, Theory};
use crate::domain::Tests;
use crate::shacl::model::{NodeKinds, Step, Test};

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

/// For an untyped node: that it has a type which its shapes speak of. That is the class that one of
/// them targets, so that it is a focus node, or else any of those that they allow for `rdf:type`.
pub fn implied_type(theory: &Theory, facts: &Facts) -> Option<Formula> {
    if facts
        .affirmed(theory)
        .any(|claim| matches!(*claim, Claim::Instance(_)))
    {
        return None;
    }
    let formulas = &theory.formulas;
    let targeted = facts.affirmed(theory).find_map(|claim| match *claim {
        Claim::Shape(id) => theory.shapes.all[id].target_classes().next(),
        _ => None,
    });
    let mut ways = Vec::from_iter(targeted.map(|class| formulas.instance(class)));
    ways.extend(listed_type(theory, facts));
    (!ways.is_empty()).then(|| formulas.first(ways, None))
}

fn listed_type(theory: &Theory, facts: &Facts) -> Option<Formula> {
    let formulas = &theory.formulas;
    let of_each = Demands::of_step(theory, facts, &Step::forward(rdf::TYPE)).of_each;
    let mut types = IndexSet::new();
    for &formula in &of_each {
        for test in &theory.footprint(formula).tests {
            let Test::In(listed) = test else {
                continue;
            };
            for term in listed {
                if let Term::NamedNode(class) = term
                    && of_each
                        .iter()
                        .all(|&part| theory.term_meets(term, part) != Some(false))
                {
                    types.insert(formulas.marker(Marker::Type(class.clone())));
                }
            }
        }
    }
    (!types.is_empty()).then(|| formulas.any(types.into_iter().collect(), None))
}

/// The facts without those on `rdf:type`, if the node meets all of these with just its own types.
/// So a link that names a class by a path leads to the same blueprint as any other.
pub fn without_met_types(theory: &Theory, facts: &Facts, types: &[NamedNode]) -> Facts {
    let type_step = Step::forward(rdf::TYPE);
    let mut rest = Facts {
        held: Default::default(),
        open: facts.open.clone(),
    };
    for (held, claim) in facts.claims(theory) {
        let is_met = match &*claim {
            _ if !claim.steps().contains(&type_step) => {
                rest.held.insert(held);
                continue;
            }
            Claim::Marker(Marker::Mention(..)) => !types.is_empty(),
            _ => meets_with_types(theory, types, held) == Some(true),
        };
        if !is_met {
            return facts.clone();
        }
    }
    rest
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
                Claim::Marker(
                    Marker::Apart(..) | Marker::Depth(..) | Marker::Meets(..) | Marker::Drawn(_),
                ) => true,
                Claim::Instance(_) => false,
                _ => theory.is_atom(held),
            };
            if is_distinctive && !facts.make_redundant(theory, held) {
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
