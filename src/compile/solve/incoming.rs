//! What a value asks of the nodes that link to it.
//!
//! Usually those are all the values of the given step, and the layout makes enough of them. Where
//! it cannot, one node links here, and this node makes the others.

use oxrdf::vocab::rdf;

use super::blueprint::Incoming;
use super::clash::Clash;
use super::demands::Demands;
use super::facts::Facts;
use crate::compile::theory::{Bounds, Claim, FALSE, Formula, Givers, Marker, Route, TRUE, Theory};
use crate::shacl::model::{Pair, Step};

/// The values of a given step, divided into the one that is given and the rest.
pub struct Completion {
    pub step: Step,
    of_giver: Vec<Formula>,
    pub of_rest: Demands,
}

/// `None` unless there is just one giver, and it is too few.
pub fn completion(theory: &Theory, facts: &Facts) -> Option<Completion> {
    let givers = facts.affirmed(theory).find_map(|claim| match *claim {
        Claim::Marker(Marker::Given(_, givers @ (Givers::One | Givers::Extra))) => Some(givers),
        _ => None,
    })?;
    if facts.tests(theory).ok()?.listed().is_some() {
        return None;
    }
    let [step] = &facts.given_steps(theory)[..] else {
        return None;
    };
    let mut rest = Demands::of_step(theory, facts, step);
    let mut needed: u64 = rest
        .quotas
        .values()
        .skip(1)
        .map(|quota| quota.bounds.least)
        .sum();
    if givers == Givers::Extra {
        needed += 1;
    }
    if needed.max(rest.total().least) <= 1
        || rest.check_counts().is_err()
        || rest.total().most == Some(0)
    {
        return None;
    }
    // The giver counts towards the total, and towards the first other quota that needs a value.
    let mut quotas = rest.narrowest_first();
    let served = quotas.find(|&quota| givers == Givers::One && rest.quotas[quota].bounds.least > 0);
    let mut of_giver = rest.of_each.clone();
    for (position, (&counted, quota)) in rest.quotas.iter_mut().enumerate() {
        if Some(position) == served || counted == TRUE {
            of_giver.push(counted);
            quota.bounds.least = quota.bounds.least.saturating_sub(1);
            quota.bounds.most = quota.bounds.most.map(|most| most - 1);
        } else if quota.bounds.most.is_some() {
            of_giver.push(!counted);
        }
    }
    Some(Completion {
        step: step.clone(),
        of_giver,
        of_rest: rest,
    })
}

/// What the steps that are given ask of the nodes that give them.
pub fn incoming(theory: &Theory, facts: &Facts) -> Result<Incoming, Clash> {
    let given = facts.given_steps(theory);
    if given.is_empty() {
        return Ok(Incoming::default());
    }
    let mut demands = Demands::of(theory, facts, &given);
    // There is one such node already. Under FALSE it is held to the total, and adds no minimum.
    demands.at_least(1, FALSE, None);
    demands
        .check_counts()
        .map_err(|clash| clash.below(&given[0]))?;
    demands.quotas.shift_remove(&FALSE);
    let mut of_each = demands.of_each;
    let mut bounds = Bounds::default();
    // All nodes that link here are alike, so each is counted by a quota or none is.
    for (counted, quota) in demands.quotas {
        if quota.bounds.least > 0 && counted != TRUE {
            of_each.push(counted);
        }
        bounds.require(quota.bounds.least);
        if let Some(most) = quota.bounds.most {
            bounds.limit(most);
        }
    }
    let mut claims = facts.claims(theory);
    if let Some((_, claim)) = claims.find(|(held, claim)| compares_given(*held, claim, &given)) {
        let reason = "it compares the nodes that link to it with other values";
        return Err(Clash::limit(reason, [claim.origin()]));
    }
    if let Some(completion) = completion(theory, facts) {
        return Ok(Incoming {
            bounds: Bounds::exactly(1),
            of_each: completion.of_giver,
        });
    }
    if bounds.most.is_some_and(|most| most < bounds.least)
        || given.contains(&Step::forward(rdf::TYPE))
    {
        let counts = facts.origins(theory, |claim| matches!(claim, Claim::AtLeast(..)));
        return Err(Clash::limit(
            "the nodes that link to it must be of different kinds",
            counts,
        ));
    }
    Ok(Incoming { bounds, of_each })
}

/// Whether the fact relates a given step to another, in a way that does not hold by itself.
fn compares_given(held: Formula, claim: &Claim, given: &[Step]) -> bool {
    match claim {
        Claim::Pair(pair, route, other, _) => {
            let left = route
                .as_ref()
                .and_then(Route::as_step)
                .is_some_and(|step| given.contains(step));
            let right = given.contains(&Step::forward(other.clone()));
            let holds_anyway = match pair {
                Pair::Disjoint => !(left && right),
                Pair::Equals => left && right,
                Pair::LessThan | Pair::LessThanOrEquals => false,
            };
            (left || right) && !(held.is_positive() && holds_anyway)
        }
        Claim::Marker(Marker::Together([a, b])) => given.contains(a) != given.contains(b),
        Claim::Marker(Marker::Among([a, b])) => given.contains(a) || given.contains(b),
        _ => false,
    }
}
