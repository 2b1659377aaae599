//! Lays out a graph that is consistent however the engine draws.
//!
//! Entities come in groups that share their classes, and a link joins two sets of groups. Each
//! axiom becomes a rule about which groups a link may join, so no triple is ever looked at.

mod exclusion;
mod order;
mod pools;
mod quotas;
mod typing;

use std::collections::BTreeSet;

use super::model::{ClassId, Classes, Ontology, Role, Trait};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::sample::stream::Key;
use crate::shacl::notices::Notices;

/// The size that stands for `$scale` where each class gets that many. It divides evenly.
const CLASS_SIZE: u64 = 5 << 10;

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
    /// `$scale` entities of each class, and a few links for each.
    pub fn of_each_class(ontology: &'a Ontology) -> Result<Self> {
        let mut layout = Self::new(ontology, CLASS_SIZE, None)?;
        layout.type_each_class();
        layout.fill_pools(|_, _| 1);
        layout.restrict();
        layout.walk_everything();
        Ok(layout.finished())
    }

    pub fn on_demand(ontology: &'a Ontology, demand: &Demand, key: Key) -> Result<Self> {
        let attempt = |is_dense: bool| {
            let mut layout = Self::new(ontology, demand.entities, Some(demand.triples))?;
            layout.type_on_demand(demand, &mut key.named("types").stream(0));
            let share = demand.triples / layout.links.len().max(1) as u64 + 1;
            layout.fill_pools(|link, side| match link.is_single[side] {
                _ if is_dense => u64::MAX,
                true => 3 * share,
                false => 2 * share.isqrt() + 2,
            });
            layout.restrict();
            layout.meet(demand, &mut key.named("balance").stream(0));
            Ok(layout.finished())
        };
        // Entities stray from their own classes only as far as the number of triples needs.
        let sparse: Self = attempt(false)?;
        if sparse.total() >= demand.triples - demand.triples / 200 {
            return Ok(sparse);
        }
        let dense = attempt(true)?;
        Ok(if dense.total() > sparse.total() {
            dense
        } else {
            sparse
        })
    }

    fn new(ontology: &'a Ontology, unit: u64, triples: Option<u64>) -> Result<Self> {
        refuse_inconsistent(ontology)?;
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
        let mut layout = Self {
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
        };
        layout.drop_impossible_links();
        Ok(layout)
    }

    fn restrict(&mut self) {
        self.keep_functional();
        self.keep_acyclic();
    }

    fn finished(mut self) -> Self {
        self.links.retain(|link| link.walked > 0 && link.picks > 0);
        self.links.sort_by_key(|link| link.property);
        for link in &self.links {
            // One-to-one links take on no groups to reach, but may use up a side all the same.
            let is_used_up =
                |side: &&Groups| link.is_single == [true; 2] && self.size(side) == link.walked;
            let reached: Groups = link
                .sides
                .iter()
                .filter(is_used_up)
                .flatten()
                .copied()
                .collect();
            reached
                .into_iter()
                .for_each(|group| self.groups[group].is_covered = true);
        }
        let written: BTreeSet<usize> = self.links.iter().map(|link| link.property).collect();
        for (property, stated) in self.ontology.properties.iter().enumerate() {
            if !stated.has_literals && !written.contains(&property) {
                let reason = "the entities or the triples are too few for all properties";
                self.leave_out(property, reason, &stated.span);
            }
        }
        self
    }

    fn leave_out(&mut self, property: usize, reason: &str, span: &Span) {
        self.links.retain(|link| link.property != property);
        if self.explained.insert(property) {
            let name = self.ontology.property_name(property);
            let message = "these properties get no triples";
            self.notices.add(message, reason, name, [span.clone()]);
        }
    }

    fn add_group(&mut self, types: Vec<ClassId>, classes: Classes, size: u64) {
        self.order.push(self.groups.len());
        self.groups.push(Group {
            types,
            classes,
            size,
            is_covered: false,
        });
    }

    /// Moves `size` entities, fewer than it has, to a twin that stands wherever the group does.
    fn split(&mut self, group: GroupId, size: u64) -> GroupId {
        let twin = self.groups.len();
        self.groups[group].size -= size;
        self.groups.push(Group {
            size,
            ..self.groups[group].clone()
        });
        let place = self.order.iter().position(|&it| it == group);
        self.order.insert(place.map_or(0, |place| place + 1), twin);
        let sides = self.links.iter_mut().flat_map(|link| &mut link.sides);
        for side in sides.filter(|side| side.contains(&group)) {
            side.insert(twin);
        }
        twin
    }

    /// The largest of the groups, if it can be split.
    fn divisible(&self, groups: impl IntoIterator<Item = GroupId>) -> Option<GroupId> {
        let largest = groups.into_iter().max_by_key(|&it| self.groups[it].size);
        largest.filter(|&group| self.groups[group].size > 1)
    }

    /// Where the role's one link is, before links are cut into several.
    fn link_of(&self, role: Role) -> Option<usize> {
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
