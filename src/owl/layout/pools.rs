//! Domains, ranges and disjointness: which groups may stand at each end of a link.

use super::groups::{GroupId, Layout, Link};
use crate::owl::model::{Classes, Role};
use crate::owl::traits::Trait;

/// One side of a link, and the classes of whatever stands there.
struct End {
    link: usize,
    side: usize,
    required: Classes,
}

/// Leaves out the properties that cannot have even one triple between two nodes.
pub fn drop_impossible_links(layout: &mut Layout) {
    let ontology = layout.ontology;
    let properties: Vec<usize> = layout.links.iter().map(|link| link.property).collect();
    for role in properties.into_iter().flat_map(Role::both) {
        let required = ontology.required(role);
        if ontology.witness(required.iter().copied()).is_none() {
            let entailed = ontology.entailed(required);
            let own = &ontology.properties[role.property].span;
            let span = ontology.clash(&entailed).map_or(own, |(.., span)| span);
            let reason = "no node can be in all of their domains, or in all of their ranges";
            layout.leave_out(role.property, reason, span);
        }
        for &upper in ontology.above(role) {
            if ontology.properties[upper.property].has_literals {
                let reason = "they link nodes, and imply a datatype property";
                layout.leave_out(
                    role.property,
                    reason,
                    &ontology.properties[upper.property].span,
                );
            } else if let Some(span) = ontology.stated(upper, Trait::Functional)
                && ontology
                    .below_with(upper, Trait::Reflexive)
                    .next()
                    .is_some()
            {
                let reason = "a functional and reflexive property links a node only to itself";
                layout.leave_out(role.property, reason, span);
            }
        }
    }
}

/// Gives each end the groups that are in its classes, then others until it has enough nodes.
pub fn fill_pools(layout: &mut Layout, enough: impl Fn(&Link, usize) -> u64) {
    let mut ends = Vec::new();
    for (at, link) in layout.links.iter().enumerate() {
        let roles = Role::both(link.property).into_iter();
        ends.extend(roles.map(|role| End {
            link: at,
            side: role.side,
            required: layout.ontology.required(role),
        }));
    }
    // Each class that a group joins shuts it out of others, so all ends get one node first.
    for (turn, end) in ends.iter().enumerate() {
        fill_pool(layout, end, 1, turn);
    }
    for (turn, end) in ends.iter().enumerate() {
        let wanted = enough(&layout.links[end.link], end.side);
        fill_pool(layout, end, wanted, turn);
    }
}

/// `turn` varies which groups are asked first.
fn fill_pool(layout: &mut Layout, end: &End, wanted: u64, turn: usize) {
    let belongs = |group: &GroupId| layout.groups[*group].classes.is_superset(&end.required);
    let (own, mut others): (Vec<_>, Vec<_>) = (0..layout.groups.len()).partition(belongs);
    layout.links[end.link].sides[end.side].extend(own);
    let mut size = layout.size(&layout.links[end.link].sides[end.side]);
    if size >= wanted || others.is_empty() {
        return;
    }
    let entailed = layout.ontology.entailed(end.required.iter().copied());
    let start = turn % others.len();
    others.rotate_left(start);
    // Best are entities whose types are above the class, or who have none.
    others.sort_by_key(|&group| {
        let types = &layout.groups[group].types;
        !types.is_empty() && !types.iter().any(|class| entailed.contains(class))
    });
    for group in others {
        if size >= wanted {
            break;
        }
        let is_admitted = layout.admit(group, end.link, end.side);
        if is_admitted {
            size += layout.groups[group].size;
        }
    }
}
