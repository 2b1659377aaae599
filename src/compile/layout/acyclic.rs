//! Keeps the links of a predicate from running in a circle, where a constraint or its name forbids that.
//!
//! Among blueprints such links run one way only. Within one, a node picks an earlier node.

use indexmap::IndexMap;
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::kinship;
use super::links::{Link, Links, Mode};
use super::retry::Retry;
use crate::compile::solve::{BlueprintId, Solution};
use crate::compile::theory::{Claim, Origin};
use crate::rdf::graph::reachable;
use crate::shacl::model::Relation;

pub fn restrict(solution: &Solution, links: &mut Links) -> Result<(), Retry> {
    let theory = solution.theory;
    let mut forbidden: IndexMap<NamedNode, Origin> = IndexMap::new();
    for &id in &solution.reached {
        for formula in solution[id].facts.possible(theory) {
            if let Claim::Relation(Relation::Acyclic(predicate), origin) = &*theory.claim(formula) {
                forbidden.insert(predicate.clone(), *origin);
            }
        }
    }
    for (predicate, origin) in &forbidden {
        if let Err(at) = restrict_one(links, predicate) {
            let mut retry = Retry::at(
                solution,
                &links[at],
                "every node needs a further one, and the links must not run in a circle",
            );
            retry.failure.clash.origins.extend(*origin);
            return Err(retry);
        }
    }
    for predicate in kinship::hierarchies(links) {
        if !forbidden.contains_key(&predicate) {
            restrict_one(links, &predicate).expect("each link of a hierarchy can give way");
        }
    }
    Ok(())
}

/// From each blueprint to those that its nodes link to.
#[derive(Default)]
struct Arrows(FxHashMap<BlueprintId, Vec<BlueprintId>>);

impl Arrows {
    fn closes_circle(&self, [from, to]: [BlueprintId; 2]) -> bool {
        reachable([to], |id| self.0.get(&id).into_iter().flatten().copied()).contains(&from)
    }

    fn add(&mut self, [from, to]: [BlueprintId; 2]) {
        self.0.entry(from).or_default().push(to);
    }
}

/// Fails with the position of a required link that has nowhere left to lead.
fn restrict_one(links: &mut Links, predicate: &NamedNode) -> Result<(), usize> {
    let step_of = |link: &Link| {
        link.steps
            .iter()
            .find(|step| step.predicate == *predicate)
            .cloned()
    };
    let mut positions: Vec<usize> = (0..links.count()).collect();
    positions.retain(|&at| step_of(&links[at]).is_some() && links[at].mode != Mode::Dropped);
    // The links that have no choice go first.
    positions.sort_by_key(|&at| {
        (
            links[at].mode == Mode::Shared,
            links[at].group.within.least == 0,
        )
    });
    let mut arrows = Arrows::default();
    for at in positions {
        let link = &mut links[at];
        let is_inverse = step_of(link).is_some_and(|step| step.is_inverse);
        let owner = link.owner;
        let arrow = |target| {
            if is_inverse {
                [target, owner]
            } else {
                [owner, target]
            }
        };
        let is_optional = link.group.within.least == 0;
        if link.targets.is_empty() {
            continue;
        }
        link.is_exact = true;
        if link.mode == Mode::Shared && is_optional && !is_inverse && link.targets.contains(&owner)
        {
            link.targets = vec![owner];
            link.mode = Mode::Earlier;
            continue;
        }
        link.targets
            .retain(|&target| !arrows.closes_circle(arrow(target)));
        for &target in &link.targets {
            arrows.add(arrow(target));
        }
        if link.targets.is_empty() {
            if !is_optional || link.mode != Mode::Shared {
                return Err(at);
            }
            link.mode = Mode::Dropped;
        }
    }
    Ok(())
}
