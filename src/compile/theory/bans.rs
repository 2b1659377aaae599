//! Shapes that forbid their own target, as for a deprecated property or a misspelt class.
//!
//! Such a shape fails for a focus node just because it is one. Its author wants no such nodes, so
//! it is no fault of the shapes that there can be none.

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::formula::{Claim, Formula, TRUE};
use super::route::Route;
use super::tables::Theory;
use crate::shacl::model::{ShapeId, Step, Test};

/// The shape that forbids a predicate, from either of its ends.
pub fn of_predicate(theory: &Theory, predicate: &NamedNode) -> Option<ShapeId> {
    let forward = Step::forward(predicate.clone());
    [forward.reversed(), forward].iter().find_map(|step| {
        let is_broken = |&id: &ShapeId| {
            theory.follows(!theory.targeted(&[id]), &|formula, claim| match claim {
                Claim::AtLeast(1, Route::Step(own), counted, _) if own == step => {
                    Some(formula.is_positive() && is_trivial(theory, *counted))
                }
                Claim::AtLeast(1, Route::Either(..), ..) if formula.is_positive() => None,
                Claim::Closed(allowed, _) => {
                    Some(!formula.is_positive() && !step.is_inverse && !allowed.contains(predicate))
                }
                _ => by_itself(formula, claim),
            })
        };
        theory.by_step.get(step)?.iter().copied().find(is_broken)
    })
}

/// The shape that forbids nodes to have this very class as their type. If it is only abstract, they
/// may still have a class below it.
pub fn of_class(theory: &Theory, class: &NamedNode) -> Option<ShapeId> {
    of_instances(theory, class, class.clone().into())
}

/// The shape that forbids the instances of any class below this one.
pub fn of_subclasses(theory: &Theory, class: &NamedNode) -> Option<ShapeId> {
    of_instances(
        theory,
        class,
        NamedNode::new_unchecked("urn:graphplan:subclass").into(),
    )
}

fn of_instances(theory: &Theory, class: &NamedNode, own_type: Term) -> Option<ShapeId> {
    let ancestry = theory.ancestry(class);
    let is_broken = |&id: &ShapeId| {
        theory.follows(!theory.targeted(&[id]), &|formula, claim| match claim {
            Claim::Instance(own) => Some(formula.is_positive() && ancestry.contains(own)),
            Claim::AtLeast(1, route, counted, _) if *route == Route::forward(rdf::TYPE) => {
                // A list of other types that the node should have is a clash, not a ban.
                let is_named = theory.follows(*counted, &|part, claim| match claim {
                    Claim::Test(Test::In(listed), _) if part.is_positive() => {
                        Some(listed.contains(&own_type))
                    }
                    _ => by_itself(part, claim),
                });
                Some(formula.is_positive() && is_named)
            }
            _ => by_itself(formula, claim),
        })
    };
    let targeting = ancestry
        .iter()
        .filter_map(|class| theory.by_class.get(class));
    let of_types = theory.by_step.get(&Step::forward(rdf::TYPE).reversed());
    let refuses_type =
        |&id: &ShapeId| theory.term_meets(&own_type, theory.targeted(&[id])) == Some(false);
    let own = targeting.flatten().copied().find(is_broken);
    own.or_else(|| of_types?.iter().copied().find(refuses_type))
}

fn is_trivial(theory: &Theory, formula: Formula) -> bool {
    theory.follows(formula, &by_itself)
}

/// Whether a formula holds of every node, or `None` where that depends on its meaning.
fn by_itself(formula: Formula, claim: &Claim) -> Option<bool> {
    match claim {
        _ if formula == TRUE => Some(true),
        Claim::Test(Test::In(listed), _) => Some(listed.is_empty() && !formula.is_positive()),
        Claim::Marker(_) => Some(formula.is_positive()),
        Claim::All(_) | Claim::Any(..) | Claim::First(..) | Claim::Shape(_) | Claim::Class(..) => {
            None
        }
        _ => Some(false),
    }
}
