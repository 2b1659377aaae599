//! Recursive list shapes, unrolled so that each list has nodes of its own and ends.

use oxrdf::vocab::rdf;

use super::blueprint::Property;
use super::clash::Clash;
use super::demands::Demands;
use super::goals::Subject;
use super::property;
use crate::compile::theory::{Bounds, Claim, Formula, Formulas, Marker, Route, Theory};
use crate::shacl::model::{Step, Test};

/// A list ends this many links after its head, if its shapes let it.
const DEEPEST: u8 = 4;

/// `rdf:rest`, or a step like it: its one value is a listed end, or has the step again.
pub fn continues(theory: &Theory, step: &Step, demands: &Demands) -> bool {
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

/// The value of a step that [`continues`] a list: a node that is one link deeper, or the end.
pub fn solve(subject: &mut Subject, step: &Step, demands: &Demands) -> Result<Property, Clash> {
    let formulas = &subject.theory.formulas;
    let steps = std::slice::from_ref(step);
    let depth = depth(subject, step);
    let is_unconstrained = demands.of_each.is_empty() && !demands.is_qualified();
    if depth == DEEPEST || is_unconstrained {
        let mut ending = demands.clone();
        ending.of_each.push(end(formulas, step));
        if let Ok(property) = property::solve(subject, steps, &ending) {
            return Ok(Property {
                left_out: None,
                ..property
            });
        }
    }
    let deeper = Marker::Depth(step.clone(), DEEPEST.min(depth + 1));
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
