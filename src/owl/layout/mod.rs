//! Lays out a graph that is consistent however the engine draws.
//!
//! Entities come in groups that share their classes, and a link joins two sets of groups. Each
//! axiom becomes a rule about which groups a link may join, so no triple is ever looked at.

mod exclusion;
mod groups;
mod order;
mod pools;
mod quotas;
mod typing;

use std::collections::BTreeSet;

use super::model::Ontology;
use super::traits::Trait;
use crate::diagnostic::{Diagnostic, Result};
use crate::sample::stream::Key;
pub use groups::{Demand, Group, GroupId, Groups, Layout, Link};

/// The size that stands for `$scale` where each class gets that many. It divides evenly.
const CLASS_SIZE: u64 = 5 << 10;

/// How far entities stray from their own classes to stand at the end of a link.
#[derive(Clone, Copy)]
enum Straying {
    AsNeeded,
    Freely,
}

/// `$scale` entities of each class, and a few links for each.
pub fn of_each_class(ontology: &Ontology) -> Result<Layout<'_>> {
    refuse_inconsistent(ontology)?;
    let mut layout = Layout::new(ontology, CLASS_SIZE, None);
    pools::drop_impossible_links(&mut layout);
    typing::type_each_class(&mut layout);
    pools::fill_pools(&mut layout, |_, _| 1);
    exclusion::keep_functional(&mut layout);
    order::keep_acyclic(&mut layout);
    quotas::walk_everything(&mut layout);
    finish(&mut layout);
    Ok(layout)
}

pub fn on_demand<'a>(ontology: &'a Ontology, demand: &Demand, key: Key) -> Result<Layout<'a>> {
    refuse_inconsistent(ontology)?;
    let sparse = attempt(ontology, demand, key, Straying::AsNeeded);
    if sparse.total() >= demand.triples - demand.triples / 200 {
        return Ok(sparse);
    }
    let dense = attempt(ontology, demand, key, Straying::Freely);
    Ok(if dense.total() > sparse.total() {
        dense
    } else {
        sparse
    })
}

fn attempt<'a>(
    ontology: &'a Ontology,
    demand: &Demand,
    key: Key,
    straying: Straying,
) -> Layout<'a> {
    let mut layout = Layout::new(ontology, demand.entities, Some(demand.triples));
    pools::drop_impossible_links(&mut layout);
    typing::type_on_demand(&mut layout, demand, &mut key.named("types").stream(0));
    let share = demand.triples / layout.links.len().max(1) as u64 + 1;
    pools::fill_pools(&mut layout, |link, side| match straying {
        Straying::Freely => u64::MAX,
        Straying::AsNeeded if link.is_single[side] => 3 * share,
        Straying::AsNeeded => 2 * share.isqrt() + 2,
    });
    exclusion::keep_functional(&mut layout);
    order::keep_acyclic(&mut layout);
    quotas::meet(&mut layout, demand, &mut key.named("balance").stream(0));
    finish(&mut layout);
    layout
}

/// Drops the links without triples, and names the properties that are left with none.
fn finish(layout: &mut Layout) {
    layout
        .links
        .retain(|link| link.walked > 0 && link.picks > 0);
    layout.links.sort_by_key(|link| link.property);
    // One-to-one links take on no groups to reach, but may use up a side all the same.
    for link in layout
        .links
        .iter()
        .filter(|link| link.is_single == [true; 2])
    {
        for side in &link.sides {
            if layout.size(side) == link.walked {
                for &group in side {
                    layout.groups[group].is_covered = true;
                }
            }
        }
    }
    let written: BTreeSet<usize> = layout.links.iter().map(|link| link.property).collect();
    for (property, stated) in layout.ontology.properties.iter().enumerate() {
        if !stated.has_literals && !written.contains(&property) {
            let reason = "the entities or the triples are too few for all properties";
            layout.leave_out(property, reason, &stated.span);
        }
    }
}

/// Refuses an ontology that no node at all can meet.
fn refuse_inconsistent(ontology: &Ontology) -> Result<()> {
    let inconsistent =
        |why: String| Diagnostic::error(format!("the ontology is inconsistent: {why}"));
    for (role, reflexive) in ontology.roles_with(Trait::Reflexive) {
        for denial in [Trait::Irreflexive, Trait::Asymmetric] {
            if let Some(span) = ontology.inherited(role, denial) {
                let name = ontology.property_name(role.property);
                return Err(inconsistent(format!(
                    "{name} must link each node to itself, and must not"
                ))
                .label(reflexive, "reflexive")
                .label(span, denial.adjective()));
            }
        }
    }
    if ontology.witness([]).is_some() {
        return Ok(());
    }
    let error = match ontology.clash(&ontology.entailed([])) {
        Some((a, b, span)) => {
            let [a, b] = [a, b].map(|class| ontology.class_name(class));
            inconsistent(format!("everything is both {a} and {b}")).label(span, "disjoint")
        }
        None => inconsistent("everything is in a union whose members are all empty".into()),
    };
    Err(error.help("the domain and range of a reflexive property hold for every node"))
}
