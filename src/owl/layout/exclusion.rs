//! Functional properties: of all roles that imply one, a group is the subject of only one.

use super::{GroupId, Groups, Layout};
use crate::owl::model::{Role, Trait};

impl Layout<'_> {
    pub(super) fn keep_functional(&mut self) {
        let ontology = self.ontology;
        for (functional, span) in ontology.roles_with(Trait::Functional) {
            // A chain of two would give its first node a second value, so there is none.
            for transitive in ontology.below_with(functional, Trait::Transitive) {
                let starts = ontology.below(transitive);
                for role in starts
                    .iter()
                    .filter(|role| starts.contains(&role.inverse()))
                {
                    let reason = "symmetry and transitivity give a functional property two values";
                    self.leave_out(role.property, reason, span);
                }
                let ends = ontology.below(transitive.inverse());
                self.share_out(&[starts, ends]);
            }
            let rivals: Vec<&[Role]> = ontology.below(functional).chunks(1).collect();
            self.share_out(&rivals);
        }
    }

    /// The groups that are subjects of any of the roles.
    pub(super) fn subjects(&self, roles: &[Role]) -> Groups {
        let side = |&role: &Role| Some(&self.links[self.link_of(role)?].sides[role.side]);
        roles.iter().filter_map(side).flatten().copied().collect()
    }

    /// Leaves each group with one of the rivals, and splits groups so that each rival has some.
    fn share_out(&mut self, rivals: &[&[Role]]) {
        let mut wanted: Vec<Groups> = rivals.iter().map(|roles| self.subjects(roles)).collect();
        let mut held = vec![Groups::new(); rivals.len()];
        let claimants = |wanted: &[Groups], group: GroupId| -> Vec<usize> {
            let claims = |rival: &usize| wanted[*rival].contains(&group);
            (0..wanted.len()).filter(claims).collect()
        };
        let mut groups = self.order.clone();
        groups.sort_by_cached_key(|&group| claimants(&wanted, group).len());
        for group in groups {
            let claimants = claimants(&wanted, group).into_iter();
            if let Some(poorest) = claimants.min_by_key(|&rival| self.size(&held[rival])) {
                held[poorest].insert(group);
            }
        }
        for rival in 0..rivals.len() {
            if held[rival].is_empty()
                && let Some(group) = self.divisible(wanted[rival].iter().copied())
            {
                let twin = self.split(group, self.groups[group].size / 2);
                held[rival].insert(twin);
                for groups in wanted.iter_mut().filter(|groups| groups.contains(&group)) {
                    groups.insert(twin);
                }
            }
        }
        for (roles, held) in rivals.iter().zip(&held) {
            for &role in *roles {
                if let Some(link) = self.link_of(role) {
                    self.links[link].is_free &= rivals.len() == 1;
                    self.links[link].sides[role.side].retain(|group| held.contains(group));
                }
            }
        }
    }
}
