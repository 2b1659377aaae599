//! Domains, ranges and disjointness: which groups may stand at each end of a link.

use super::{GroupId, Layout, Link};
use crate::owl::model::{Classes, Role, Trait};

impl Layout<'_> {
    /// Leaves out the properties that cannot have even one triple between two nodes.
    pub(super) fn drop_impossible_links(&mut self) {
        let ontology = self.ontology;
        let properties: Vec<usize> = self.links.iter().map(|link| link.property).collect();
        for role in properties.into_iter().flat_map(Role::both) {
            let required = ontology.required(role);
            if ontology.witness(required.iter().copied()).is_none() {
                let entailed = ontology.entailed(required);
                let own = &ontology.properties[role.property].span;
                let span = ontology.clash(&entailed).map_or(own, |(.., span)| span);
                let reason = "no node can be in all of their domains, or in all of their ranges";
                self.leave_out(role.property, reason, span);
            }
            for &upper in ontology.above(role) {
                if ontology.properties[upper.property].has_literals {
                    let reason = "they link nodes, and imply a datatype property";
                    self.leave_out(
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
                    self.leave_out(role.property, reason, span);
                }
            }
        }
    }

    /// Gives each end the groups that are in its classes, then others until it has enough nodes.
    pub(super) fn fill_pools(&mut self, enough: impl Fn(&Link, usize) -> u64) {
        let mut ends: Vec<(usize, usize, Classes)> = Vec::new();
        for (at, link) in self.links.iter().enumerate() {
            let roles = Role::both(link.property).into_iter();
            ends.extend(roles.map(|role| (at, role.side, self.ontology.required(role))));
        }
        // Each class that a group joins shuts it out of others, so all ends get one node first.
        for is_first_round in [true, false] {
            for (nth, (at, side, required)) in ends.iter().enumerate() {
                let wanted = if is_first_round {
                    1
                } else {
                    enough(&self.links[*at], *side)
                };
                let belongs = |group: &GroupId| self.groups[*group].classes.is_superset(required);
                let (own, mut others): (Vec<_>, Vec<_>) = (0..self.groups.len()).partition(belongs);
                self.links[*at].sides[*side].extend(own);
                let mut size = self.size(&self.links[*at].sides[*side]);
                if size >= wanted || others.is_empty() {
                    continue;
                }
                let (entailed, start) = (
                    self.ontology.entailed(required.iter().copied()),
                    nth % others.len(),
                );
                others.rotate_left(start);
                // Best are entities whose types are above the class, or who have none.
                others.sort_by_key(|&group| {
                    let types = &self.groups[group].types;
                    !types.is_empty() && !types.iter().any(|class| entailed.contains(class))
                });
                for group in others {
                    if size >= wanted {
                        break;
                    } else if self.admit(group, *at, *side) {
                        size += self.groups[group].size;
                    }
                }
            }
        }
    }

    /// Adds a group to one end of a link, if it can be in the classes that this implies.
    pub(super) fn admit(&mut self, group: GroupId, link: usize, side: usize) -> bool {
        let required = self
            .ontology
            .required(Role::both(self.links[link].property)[side]);
        let together = self.groups[group].classes.union(&required).copied();
        let Some(classes) = self.ontology.witness(together) else {
            return false;
        };
        self.groups[group].classes = classes;
        self.links[link].sides[side].insert(group);
        true
    }
}
