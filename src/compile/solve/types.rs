//! The values of `rdf:type`: a blueprint's own types, which must meet that property's constraints
//! too, and further ones that bring no shapes with them.

use oxrdf::Term;
use oxrdf::vocab::rdf;
use rustc_hash::FxHashSet;

use super::blueprint::Property;
use super::clash::Clash;
use super::demands::Demands;
use super::goals::Subject;
use super::property;
use crate::compile::theory::{Bounds, Claim, TRUE, Theory};
use crate::shacl::model::{NodeKinds, Step, Test};

pub fn solve(
    subject: &mut Subject,
    steps: &[Step],
    mut demands: Demands,
) -> Result<Property, Clash> {
    let theory = subject.theory;
    let formulas = &theory.formulas;
    let is_unconstrained = demands.of_each.is_empty()
        && !demands.is_qualified()
        && demands.total() == Bounds::default()
        && steps.len() == 1
        && theory.implied_by(&steps[0].reversed()) == TRUE;
    if is_unconstrained {
        return Ok(Property::new(steps, None, Vec::new()));
    }
    let blueprint = subject.blueprint();
    let types: Vec<Term> = blueprint.types.iter().cloned().map(Term::from).collect();
    let origins = blueprint
        .facts
        .origins(theory, |claim| matches!(claim, Claim::Class(..)));
    let origin = origins.into_iter().flatten().next();
    for class in &types {
        let mut of_each = demands.of_each.iter();
        if let Some(&test) = of_each.find(|&&part| theory.term_meets(class, part) == Some(false)) {
            let reason = format!(
                "its own type {} is not allowed",
                theory.shapes.prefixes.term(class)
            );
            return Err(Clash::new(reason, [theory.origin(test), origin]).below(&steps[0]));
        }
        demands.at_least(1, formulas.is(class.clone(), None), origin);
    }
    let mut foreign = classes_on_offer(theory, &demands);
    foreign.retain(|class| !types.contains(class));
    let iri = NodeKinds {
        blank: false,
        iri: true,
        literal: false,
    };
    demands
        .of_each
        .push(!formulas.test(Test::In(foreign), None));
    demands
        .of_each
        .push(formulas.test(Test::NodeKind(iri), None));
    demands.is_mentioned &= types.is_empty();
    property::solve(subject, steps, &demands)
}

/// The classes of the shapes that a value could turn out to be. An ontology has thousands, so
/// all count only where a pattern or a length could spell any of them.
fn classes_on_offer(theory: &Theory, demands: &Demands) -> Vec<Term> {
    let mut asked = demands.of_each.clone();
    asked.extend(demands.quotas.keys());
    asked.push(theory.implied_by(&Step::forward(rdf::TYPE).reversed()));
    let mut listed = FxHashSet::default();
    let mut is_spelt = false;
    for formula in asked {
        for test in &theory.footprint(formula).tests {
            match test {
                Test::In(terms) => listed.extend(terms.iter().cloned()),
                Test::Pattern(_) | Test::MinLength(_) | Test::MaxLength(_) => is_spelt = true,
                _ => {}
            }
        }
    }
    let mut classes: Vec<Term> = theory
        .consequential_classes()
        .map(|class| Term::from(class.clone()))
        .filter(|class| is_spelt || listed.contains(class))
        .collect();
    classes.sort_by_cached_key(Term::to_string);
    classes
}
