//! The properties of one part of a node, once all its choices are made.
//!
//! Each step is solved on its own, by the one method that fits it. The constraints between steps
//! are looked at afterwards, and may ask for the part to be solved again with more facts.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;

use super::blueprint::Property;
use super::clash::Clash;
use super::demands::Demands;
use super::facts::Facts;
use super::goals::Subject;
use super::{incoming, languages, lists, pairs, property, relations, sharing, types};
use crate::compile::theory::{Claim, Marker};
use crate::shacl::model::Step;

/// `besides` is a step to solve even if the facts say nothing of it.
pub fn solve(
    subject: &mut Subject,
    facts: &Facts,
    besides: Option<&Step>,
) -> Result<Vec<Property>, Clash> {
    let theory = subject.theory;
    check_identity(subject, facts)?;
    let mut steps: IndexSet<Step> = besides.cloned().into_iter().collect();
    steps.extend(facts.steps(theory));
    let mut waiting = Waiting(sharing::equal_steps(theory, facts, steps));
    if !subject.blueprint().is_fixed() {
        let given = facts.given_steps(theory);
        waiting
            .0
            .retain(|steps| !steps.iter().any(|step| given.contains(step)));
    }
    let mut properties = partly_shared(subject, facts, &mut waiting)?;
    if let Some(completion) = incoming::completion(theory, &subject.blueprint().facts)
        && facts.steps(theory).contains(&completion.step)
    {
        let mut rest = property::solve(subject, &[completion.step], &completion.of_rest)?;
        // A pick from a whole class could come upon the giver.
        for group in &mut rest.groups {
            group.is_exact = true;
        }
        properties.push(rest);
    }
    while !waiting.0.is_empty() {
        let steps = waiting.0.remove(0);
        properties.push(of_steps(subject, facts, &steps, &mut waiting)?);
    }
    languages::settle(theory, facts, &properties)?;
    pairs::settle(theory, &subject.blueprint().types, facts, &mut properties)?;
    relations::settle(subject, facts, &mut properties)?;
    Ok(properties)
}

/// The sets of steps with equal values that are not yet solved.
struct Waiting(Vec<Vec<Step>>);

impl Waiting {
    fn has_alone(&self, step: &Step) -> bool {
        self.0
            .iter()
            .any(|steps| steps == std::slice::from_ref(step))
    }

    fn remove(&mut self, solved: &[Step]) {
        self.0.retain(|steps| !solved.contains(&steps[0]));
    }
}

/// What the node is has been decided, and a choice about its values cannot change it.
fn check_identity(subject: &Subject, facts: &Facts) -> Result<(), Clash> {
    for (held, claim) in facts.claims(subject.theory) {
        if matches!(*claim, Claim::Test(..) | Claim::Instance(_)) && !subject.entails(held) {
            let reason = "a path leads back to the node, which does not fit it";
            return Err(Clash::limit(reason, [claim.origin()]));
        }
    }
    Ok(())
}

fn partly_shared(
    subject: &mut Subject,
    facts: &Facts,
    waiting: &mut Waiting,
) -> Result<Vec<Property>, Clash> {
    let mut properties = Vec::new();
    for claim in facts.affirmed(subject.theory) {
        match &*claim {
            Claim::Marker(Marker::Overlap(steps))
                if steps.iter().all(|step| waiting.has_alone(step)) =>
            {
                if let Some(both) = sharing::overlapping(subject, facts, steps)? {
                    properties.extend(both);
                    waiting.remove(steps);
                }
            }
            Claim::Marker(Marker::Among(steps)) => {
                if !steps.iter().all(|step| waiting.has_alone(step)) {
                    return Err(Clash::limit(sharing::PARTLY_SHARED, []));
                }
                properties.extend(sharing::among(subject, facts, steps)?);
                waiting.remove(steps);
            }
            _ => {}
        }
    }
    Ok(properties)
}

fn of_steps(
    subject: &mut Subject,
    facts: &Facts,
    steps: &[Step],
    waiting: &mut Waiting,
) -> Result<Property, Clash> {
    let demands = Demands::of(subject.theory, facts, steps);
    sharing::follow_equalities(subject, steps, &demands)?;
    if steps.contains(&Step::forward(rdf::TYPE)) {
        return types::solve(subject, steps, demands);
    }
    if let Some(property) = sharing::itself(subject, facts, steps, &demands)? {
        return Ok(property);
    }
    if let [step] = steps {
        if waiting.has_alone(&step.reversed())
            && let Some(ring) = sharing::ring(subject, facts, step, &demands)
        {
            waiting.remove(&[step.reversed()]);
            return Ok(ring);
        }
        if let Some(end) = sharing::loose_end(subject, step, &demands) {
            return Ok(end);
        }
        if let Some(deepest) = lists::deepest(subject.theory, facts, step, &demands) {
            return lists::solve(subject, step, &demands, deepest)
                .map_err(|clash| clash.caused_by(steps));
        }
    }
    property::solve(subject, steps, &demands).map_err(|clash| clash.caused_by(steps))
}
