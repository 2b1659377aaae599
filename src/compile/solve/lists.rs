//! Recursive list shapes, unrolled so that each list has nodes of its own and ends. So is a required
//! link that must not run in a circle.

use oxrdf::vocab::rdf;

use super::blueprint::Property;
use super::clash::Clash;
use super::demands::Demands;
use super::facts::Facts;
use super::goals::Subject;
use super::property;
use crate::compile::theory::{Bounds, Claim, Formula, Formulas, Marker, Route, Theory};
use crate::shacl::model::{Relation, Step, Test};

/// A list ends this many links after its head, if its shapes let it.
const DEEPEST: u8 = 4;

/// The same for links that may branch.
const DEEPEST_TREE: u8 = 1;

/// How deep a step is unrolled, if it is.
pub fn deepest(theory: &Theory, facts: &Facts, step: &Step, demands: &Demands) -> Option<u8> {
    if continues_list(theory, step, demands) {
        return Some(DEEPEST);
    }
    let is_acyclic = facts.affirmed(theory).any(|claim| {
        matches!(&*claim, Claim::Relation(Relation::Acyclic(predicate), _) if *predicate == step.predicate)
    });
    let is_required = demands.quotas.values().any(|quota| quota.bounds.least > 0);
    let mut asked = demands.of_each.iter().chain(demands.quotas.keys());
    let is_tree =
        is_acyclic && is_required && asked.any(|&part| theory.footprint(part).steps.contains(step));
    is_tree.then_some(DEEPEST_TREE)
}

/// `rdf:rest`, or a step like it: its one value is a listed end, or has the step again.
fn continues_list(theory: &Theory, step: &Step, demands: &Demands) -> bool {
    if *step == Step::forward(rdf::REST) {
        return true;
    }
    if step.is_inverse || demands.total() != Bounds::exactly(1) {
        return false;
    }
    let mut may_end = false;
    let mut may_go_on = false;
    for part in theory.unfolded_up_to_classes(&demands.of_each) {
        match &*theory.claim(part) {
            _ if !part.is_positive() => {}
            Claim::Test(Test::In(_), _) => may_end = true,
            Claim::AtLeast(_, Route::Step(own), ..) if own == step => may_go_on = true,
            _ => {}
        }
    }
    may_end && may_go_on
}

/// The values of a step that is unrolled: nodes that are one link deeper, or ends.
pub fn solve(
    subject: &mut Subject,
    step: &Step,
    demands: &Demands,
    deepest: u8,
) -> Result<Property, Clash> {
    let formulas = &subject.theory.formulas;
    let steps = std::slice::from_ref(step);
    let depth = depth(subject, step);
    let is_unconstrained = demands.of_each.is_empty() && !demands.is_qualified();
    if depth == deepest || is_unconstrained {
        let mut ending = demands.clone();
        ending.of_each.push(end(formulas, step));
        if let Ok(property) = property::solve(subject, steps, &ending) {
            return Ok(Property {
                left_out: None,
                ..property
            });
        }
    }
    let deeper = Marker::Depth(step.clone(), deepest.min(depth + 1));
    let mut demands = demands.clone();
    demands.of_each.push(formulas.marker(deeper));
    property::solve(subject, steps, &demands)
}

/// The head of a list has no marker, and the depth 0.
fn depth(subject: &Subject, step: &Step) -> u8 {
    for claim in subject.blueprint().facts.affirmed(subject.theory) {
        if let Claim::Marker(Marker::Depth(own, depth)) = &*claim
            && own == step
        {
            return *depth;
        }
    }
    0
}

fn end(formulas: &Formulas, step: &Step) -> Formula {
    let mut parts = vec![formulas.none(&Route::Step(step.clone()), None)];
    if step.predicate == rdf::REST {
        parts.push(formulas.is(rdf::NIL, None));
        parts.push(formulas.none(&Route::forward(rdf::FIRST), None));
    }
    formulas.all(parts)
}
