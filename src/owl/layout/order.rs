//! Asymmetry, and irreflexivity under transitivity: such links run one way along the groups.

use std::collections::BTreeMap;

use super::groups::{GroupId, Groups, Layout, Link};
use crate::diagnostic::Span;
use crate::owl::model::Role;
use crate::owl::traits::Trait;

/// A link that runs one way is cut into tiers, so that it has chains of up to three steps.
const TIERS: usize = 4;

/// By property: the side that comes earlier in the order.
type Directions = BTreeMap<usize, usize>;

pub fn keep_acyclic(layout: &mut Layout) {
    let acyclic = acyclic_roles(layout);
    let mut directions = Directions::new();
    for at in 0..acyclic.len() {
        direct(layout, at, &acyclic, &mut directions);
    }
    // Dealing each object once leaves no way to turn a node down, but tiers keep it apart.
    for link in &layout.links {
        if link.is_single == [true; 2] && layout.avoids_loops(link) {
            directions.entry(link.property).or_insert(0);
        }
    }
    for &property in directions.keys() {
        divide_shared(layout, property);
    }
    for link in std::mem::take(&mut layout.links) {
        let Some(&early) = directions.get(&link.property) else {
            layout.links.push(link);
            continue;
        };
        let mut cuts = [TIERS, 2]
            .into_iter()
            .map(|tiers| tiered(layout, &link, early, tiers));
        let cut = cuts.find(|links| !links.is_empty());
        layout.links.extend(cut.unwrap_or_default());
    }
}

/// The roles that must have no cycle and could have one. Their links take no more groups.
fn acyclic_roles<'a>(layout: &mut Layout<'a>) -> Vec<(Role, &'a Span)> {
    let ontology = layout.ontology;
    let strict = ontology
        .roles_with(Trait::Transitive)
        .filter_map(|(role, _)| Some((role, ontology.inherited(role, Trait::Irreflexive)?)));
    let mut acyclic: Vec<_> = ontology
        .roles_with(Trait::Asymmetric)
        .chain(strict)
        .collect();
    acyclic.retain(|(role, _)| role.side == 0);
    for &(role, span) in &acyclic {
        for &lower in ontology.below(role) {
            if ontology.below(role).contains(&lower.inverse()) {
                let reason = "each triple would imply its reverse, which these axioms forbid";
                layout.leave_out(lower.property, reason, span);
            } else if let Some(link) = layout.link_of(lower) {
                layout.links[link].is_free = false;
            }
        }
    }
    acyclic.retain(|&(role, _)| {
        let [starts, ends] = [role, role.inverse()].map(|it| layout.subjects(ontology.below(it)));
        !starts.is_disjoint(&ends)
    });
    acyclic
}

/// Directs the links below one acyclic role, and all that this decides in turn.
fn direct(
    layout: &mut Layout,
    first: usize,
    acyclic: &[(Role, &Span)],
    directions: &mut Directions,
) {
    let below = |at: usize| layout.ontology.below(acyclic[at].0);
    if below(first)
        .iter()
        .any(|role| directions.contains_key(&role.property))
    {
        return;
    }
    let mut found = Directions::new();
    let mut torn = Vec::new();
    let mut pending = vec![(first, 0)];
    let mut seen = vec![false; acyclic.len()];
    seen[first] = true;
    while let Some((at, turn)) = pending.pop() {
        for role in below(at)
            .iter()
            .filter(|&&role| layout.link_of(role).is_some())
        {
            let early = *found.entry(role.property).or_insert(role.side ^ turn);
            if early != role.side ^ turn {
                torn.push((role.property, acyclic[at].1));
            }
            for (other, is_seen) in seen.iter_mut().enumerate().filter(|(_, it)| !**it) {
                if let Some(same) = below(other).iter().find(|it| it.property == role.property) {
                    *is_seen = true;
                    pending.push((other, same.side ^ early));
                }
            }
        }
    }
    let worth = |turn: usize| {
        let links = layout.links.iter().filter_map(|link| {
            let tiers = tiered(layout, link, found.get(&link.property)? ^ turn, TIERS);
            Some(
                tiers
                    .iter()
                    .map(|link| layout.capacity(link) as f64)
                    .sum::<f64>(),
            )
        });
        links.map(f64::ln_1p).sum::<f64>()
    };
    let turn = usize::from(worth(1) > worth(0));
    directions.extend(
        found
            .into_iter()
            .map(|(property, early)| (property, early ^ turn)),
    );
    for (property, span) in torn {
        let reason = "their asymmetric superproperties cannot all run one way";
        layout.leave_out(property, reason, span);
    }
}

/// Splits the groups that stand on both sides of a link until there is one for each tier.
fn divide_shared(layout: &mut Layout, property: usize) {
    while let Some(link) = layout.link_of(Role::both(property)[0]) {
        let [subjects, objects] = &layout.links[link].sides;
        let shared = subjects & objects;
        let is_enough = shared.len() >= TIERS;
        match layout.divisible(shared).filter(|_| !is_enough) {
            Some(group) => layout.split(group, layout.groups[group].size / 2),
            None => return,
        };
    }
}

/// The link cut into parts whose side `early` is wholly before their other side.
fn tiered(layout: &Layout, link: &Link, early: usize, tiers: usize) -> Vec<Link> {
    let is_on = |side: usize, group: &GroupId| link.sides[side].contains(group);
    let order = layout.order.iter().copied();
    let mut line: Vec<GroupId> = order
        .filter(|group| is_on(0, group) || is_on(1, group))
        .skip_while(|group| !is_on(early, group))
        .collect();
    let last = line.iter().rposition(|group| is_on(1 - early, group));
    let Some(last) = last else {
        return Vec::new();
    };
    line.truncate(last + 1);
    let tiers = tiers.min(line.len());
    let part = |side: usize, from: usize, to: usize| -> Groups {
        let groups = &line[from * line.len() / tiers..to * line.len() / tiers];
        groups
            .iter()
            .copied()
            .filter(|group| is_on(side, group))
            .collect()
    };
    let cut = |at: usize| {
        // A side whose nodes stand only once must not be in two parts.
        let is_late_single = link.is_single[1 - early];
        let first = if is_late_single && !link.is_single[early] {
            0
        } else {
            at - 1
        };
        let last = if is_late_single { at + 1 } else { tiers };
        let mut sides = [part(early, first, at), part(1 - early, at, last)];
        sides.swap(0, early);
        Link {
            sides,
            is_free: false,
            ..link.clone()
        }
    };
    let has_both_sides = |link: &Link| link.sides.iter().all(|side| !side.is_empty());
    (1..tiers).map(cut).filter(has_both_sides).collect()
}
