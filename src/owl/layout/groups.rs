//! Groups of entities and the links between them, which every step of the layout works on.
//!
//! No group is empty, each is in `order` once, and no two of a group's classes are disjoint.

use std::collections::BTreeSet;

use crate::diagnostic::Span;
use crate::owl::model::{ClassId, Classes, Ontology, Role};
use crate::owl::traits::Trait;
use crate::shacl::notices::Notices;

pub type GroupId = usize;
pub type Groups = BTreeSet<GroupId>;

/// The graph that a configuration asks for.
pub struct Demand {
    pub entities: u64,
    pub triples: u64,
    pub balance: f64,
    pub untyped: f64,
    pub depth: f64,
    /// Most specific classes for each typed entity.
    pub types: f64,
}

#[derive(Clone)]
pub struct Group {
    /// What the data says of its entities.
    pub types: Vec<ClassId>,
    /// All that they are in, by their types or by their links. No two are disjoint.
    pub classes: Classes,
    pub size: u64,
    /// Whether a link is sure to reach each of its entities.
    pub is_covered: bool,
}

/// Some triples of one property. Two links of a property never share a pair of groups.
#[derive(Clone)]
pub struct Link {
    pub property: usize,
    /// Subjects, then objects.
    pub sides: [Groups; 2],
    /// By side: whether a node may stand there only once.
    pub is_single: [bool; 2],
    /// Whether groups can still be added to it without breaking an axiom.
    pub is_free: bool,
    /// The side that is walked; the other is picked from.
    pub driver: usize,
    /// How many nodes of that side are walked, and how many each picks.
    pub walked: u64,
    pub picks: u64,
}

pub struct Layout<'a> {
    pub ontology: &'a Ontology,
    pub groups: Vec<Group>,
    /// All groups. A link that must have no cycle runs along this order, or against it.
    pub order: Vec<GroupId>,
    pub links: Vec<Link>,
    /// The size that stands for `$scale`.
    pub unit: u64,
    /// The triples asked for, if any number was.
    pub triples: Option<u64>,
    /// The properties whose emptiness has been explained.
    explained: BTreeSet<usize>,
    pub notices: Notices,
}

impl<'a> Layout<'a> {
    /// No groups yet, and a link without ends for each property that has nodes as values.
    pub(super) fn new(ontology: &'a Ontology, unit: u64, triples: Option<u64>) -> Self {
        let link = |property| {
            let is_single = Role::both(property)
                .map(|role| ontology.inherited(role, Trait::Functional).is_some());
            Link {
                property,
                sides: Default::default(),
                is_single,
                is_free: true,
                driver: usize::from(is_single == [false, true]),
                walked: 0,
                picks: 0,
            }
        };
        Self {
            ontology,
            groups: Vec::new(),
            order: Vec::new(),
            links: (0..ontology.properties.len())
                .filter(|&property| !ontology.properties[property].has_literals)
                .map(link)
                .collect(),
            unit,
            triples,
            explained: BTreeSet::new(),
            notices: Notices::default(),
        }
    }

    /// The groups that are subjects of any of the roles.
    pub(super) fn subjects(&self, roles: &[Role]) -> Groups {
        let side = |&role: &Role| Some(&self.links[self.link_of(role)?].sides[role.side]);
        roles.iter().filter_map(side).flatten().copied().collect()
    }

    /// The most triples that a link can have.
    pub(super) fn capacity(&self, link: &Link) -> u64 {
        let walked = self.size(&link.sides[link.driver]);
        let choices = self.choices(link, link.driver);
        match link.is_single {
            [true, true] => walked.min(choices),
            [false, false] => walked.saturating_mul(choices),
            _ => walked * choices.min(1),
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

    pub(super) fn leave_out(&mut self, property: usize, reason: &str, span: &Span) {
        self.links.retain(|link| link.property != property);
        if self.explained.insert(property) {
            let name = self.ontology.property_name(property);
            let message = "these properties get no triples";
            self.notices.add(message, reason, name, [span.clone()]);
        }
    }

    pub(super) fn add_group(&mut self, types: Vec<ClassId>, classes: Classes, size: u64) {
        self.order.push(self.groups.len());
        self.groups.push(Group {
            types,
            classes,
            size,
            is_covered: false,
        });
    }

    /// Moves `size` entities, fewer than it has, to a new group that stands wherever this one does.
    pub(super) fn split(&mut self, group: GroupId, size: u64) -> GroupId {
        let part = self.groups.len();
        self.groups[group].size -= size;
        self.groups.push(Group {
            size,
            ..self.groups[group].clone()
        });
        let place = self.order.iter().position(|&it| it == group);
        self.order
            .insert(place.expect("each group is in the order") + 1, part);
        let sides = self.links.iter_mut().flat_map(|link| &mut link.sides);
        for side in sides.filter(|side| side.contains(&group)) {
            side.insert(part);
        }
        part
    }

    /// The largest of the groups, if it can be split.
    pub(super) fn divisible(&self, groups: impl IntoIterator<Item = GroupId>) -> Option<GroupId> {
        let largest = groups.into_iter().max_by_key(|&it| self.groups[it].size);
        largest.filter(|&group| self.groups[group].size > 1)
    }

    /// Where the role's one link is, before links are cut into several.
    pub(super) fn link_of(&self, role: Role) -> Option<usize> {
        let found = self
            .links
            .binary_search_by_key(&role.property, |link| link.property);
        found.ok()
    }

    pub fn size(&self, groups: &Groups) -> u64 {
        groups.iter().map(|&group| self.groups[group].size).sum()
    }

    /// Whether a node could pick itself, and must not. No link but a reflexive one has loops.
    pub fn avoids_loops(&self, link: &Link) -> bool {
        let [role, _] = Role::both(link.property);
        !link.sides[0].is_disjoint(&link.sides[1])
            && self.ontology.stated(role, Trait::Reflexive).is_none()
    }

    /// How many nodes each walked node could pick.
    pub fn choices(&self, link: &Link, driver: usize) -> u64 {
        self.size(&link.sides[1 - driver]) - u64::from(self.avoids_loops(link))
    }

    pub fn total(&self) -> u64 {
        self.links.iter().map(|link| link.walked * link.picks).sum()
    }
}
