//! Divides a blueprint's facts into parts that share no predicate, and solves each on its own.
//!
//! So independent choices stay apart, each a `ONE OF` of its own, and never multiply.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;
use petgraph::unionfind::UnionFind;

use super::blueprint::{Group, Part, Property};
use super::clash::Clash;
use super::demands::Demands;
use super::facts::Facts;
use super::goals::Subject;
use super::properties;
use super::search::{MOST_VARIANTS, Scope, Search};
use crate::compile::theory::{Claim, Formula, Marker, Route, Theory};
use crate::shacl::model::{Pair, Step};

pub fn solve(subject: &mut Subject) -> Result<Vec<Part>, Clash> {
    let facts = with_coinciding_steps(subject);
    let type_step = Step::forward(rdf::TYPE);
    let mut parts = Vec::new();
    for facts in divide(subject.theory, &facts) {
        let besides = parts.is_empty().then_some(&type_step);
        parts.push(solve_part(subject, &facts, besides)?);
    }
    Ok(parts)
}

/// Goes on after a part that fails. The part of `rdf:type` is left out, since a subclass may mend it.
pub fn clashes(subject: &mut Subject) -> Vec<Clash> {
    let facts = with_coinciding_steps(subject);
    let parts = divide(subject.theory, &facts).into_iter().skip(1);
    let clashes = parts.filter_map(|facts| solve_part(subject, &facts, None).err());
    clashes
        .filter(|clash| clash.wanted.is_none() && !clash.is_limit)
        .collect()
}

/// The subject's facts, and that the steps which the strategy names lead to the same nodes.
fn with_coinciding_steps(subject: &Subject) -> Facts {
    let theory = subject.theory;
    let mut facts = subject.blueprint().facts.clone();
    let own = facts.steps(theory);
    let given = facts.given_steps(theory);
    for steps in &subject.goals.strategy().coinciding {
        if !steps
            .iter()
            .all(|step| own.contains(step) && !given.contains(step))
        {
            continue;
        }
        let [inverse, forward] = steps.clone();
        let joined = match Demands::of(theory, &facts, steps).check_counts() {
            Ok(()) => Claim::Pair(
                Pair::Equals,
                Some(Route::Step(inverse)),
                forward.predicate,
                None,
            ),
            Err(_) => Claim::Marker(Marker::Overlap([inverse, forward])),
        };
        facts.held.insert(theory.formulas.add(joined));
    }
    facts
}

/// The facts of each part. The first is the part of `rdf:type`, even if they say nothing of that.
fn divide(theory: &Theory, facts: &Facts) -> Vec<Facts> {
    let mut shared = Facts::default();
    // Both directions of a predicate belong together.
    let mut predicates: IndexSet<NamedNode> = IndexSet::from([rdf::TYPE.into()]);
    let mut touching: Vec<(Formula, Vec<usize>)> = Vec::new();
    for (held, claim) in facts.claims(theory) {
        if matches!(*claim, Claim::Closed(..) | Claim::Marker(Marker::Given(..))) {
            shared.held.insert(held);
        }
        let mut steps = claim.steps();
        if facts.open.contains(&held) {
            steps.extend(theory.footprint(held).steps.iter().cloned());
        }
        let mut touched = Vec::new();
        for step in steps {
            let (index, _) = predicates.insert_full(step.predicate);
            touched.push(index);
        }
        if !touched.is_empty() {
            touching.push((held, touched));
        }
    }
    let mut sets = UnionFind::new(predicates.len());
    for (_, touched) in &touching {
        for &other in touched {
            sets.union(touched[0], other);
        }
    }
    let mut parts = IndexMap::from([(sets.find(0), shared.clone())]);
    for (formula, touched) in touching {
        let part = parts
            .entry(sets.find(touched[0]))
            .or_insert_with(|| shared.clone());
        part.held.insert(formula);
        if facts.open.contains(&formula) {
            part.open.push(formula);
        }
    }
    parts.into_values().collect()
}

fn solve_part(subject: &mut Subject, facts: &Facts, besides: Option<&Step>) -> Result<Part, Clash> {
    let theory = subject.theory;
    let budget = subject.goals.budget();
    let mut judge = |facts: &Facts| properties::solve(subject, facts, besides);
    let mut variants =
        Search::new(theory, &budget, Scope::Values, &mut judge).variants(facts, MOST_VARIANTS)?;
    if let [properties] = &variants[..]
        && let [property] = &properties[..]
    {
        let others = with_other_sources(theory, property);
        variants.extend(others.into_iter().map(|property| vec![property]));
    }
    Ok(Part { variants })
}

/// Values of different sorts, such as a string or a node, take a variant each.
fn with_other_sources(theory: &Theory, property: &Property) -> Vec<Property> {
    let [group] = &property.groups[..] else {
        return Vec::new();
    };
    let others = group.other_sources.iter().map(|source| {
        let group = Group {
            source: source.clone(),
            capacity: source.capacity(theory),
            ..group.clone()
        };
        Property {
            groups: vec![group],
            ..property.clone()
        }
    });
    others.collect()
}
