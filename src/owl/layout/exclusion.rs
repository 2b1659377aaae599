//! Functional properties: of all roles that imply one, a group is the subject of only one.

use super::groups::{GroupId, Groups, Layout};
use crate::owl::model::Role;
use crate::owl::traits::Trait;

pub fn keep_functional(layout: &mut Layout) {
    let ontology = layout.ontology;
    for (functional, span) in ontology.roles_with(Trait::Functional) {
        // A chain of two would give its first node a second value, so there is none.
        for transitive in ontology.below_with(functional, Trait::Transitive) {
            let starts = ontology.below(transitive);
            for role in starts
                .iter()
                .filter(|role| starts.contains(&role.inverse()))
            {
                let reason = "symmetry and transitivity give a functional property two values";
                layout.leave_out(role.property, reason, span);
            }
            let ends = ontology.below(transitive.inverse());
            share_out(layout, &[starts, ends]);
        }
        let rivals: Vec<&[Role]> = ontology.below(functional).chunks(1).collect();
        share_out(layout, &rivals);
    }
}

/// Leaves each group with one of the rivals, and splits groups so that each rival has some.
fn share_out(layout: &mut Layout, rivals: &[&[Role]]) {
    let mut wanted: Vec<Groups> = rivals.iter().map(|roles| layout.subjects(roles)).collect();
    let mut held = vec![Groups::new(); rivals.len()];
    let claimants = |wanted: &[Groups], group: GroupId| -> Vec<usize> {
        let claims = |rival: &usize| wanted[*rival].contains(&group);
        (0..wanted.len()).filter(claims).collect()
    };
    let mut groups = layout.order.clone();
    groups.sort_by_cached_key(|&group| claimants(&wanted, group).len());
    for group in groups {
        let claimants = claimants(&wanted, group).into_iter();
        if let Some(poorest) = claimants.min_by_key(|&rival| layout.size(&held[rival])) {
            held[poorest].insert(group);
        }
    }
    for rival in 0..rivals.len() {
        if held[rival].is_empty()
            && let Some(group) = layout.divisible(wanted[rival].iter().copied())
        {
            let half = layout.split(group, layout.groups[group].size / 2);
            held[rival].insert(half);
            for groups in wanted.iter_mut().filter(|groups| groups.contains(&group)) {
                groups.insert(half);
            }
        }
    }
    for (roles, held) in rivals.iter().zip(&held) {
        for &role in *roles {
            if let Some(link) = layout.link_of(role) {
                layout.links[link].is_free &= rivals.len() == 1;
                layout.links[link].sides[role.side].retain(|group| held.contains(group));
            }
        }
    }
}
