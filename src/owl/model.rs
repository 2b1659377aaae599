//! The axioms that graphplan understands, and what follows from them.
//!
//! Classes 0 and 1 are `owl:Thing` and `owl:Nothing`. Once [`Ontology::close`] has run, `above` and
//! `below` are transitive and reflexive, and nothing changes them again.

use std::collections::BTreeSet;

use oxrdf::NamedNode;

use super::datatypes::DataRange;
use super::traits::Trait;
use crate::diagnostic::Span;
use crate::rdf::graph::reachable;
use crate::rdf::prefixes::Prefixes;

pub type ClassId = usize;
pub type Classes = BTreeSet<ClassId>;

pub const THING: ClassId = 0;
pub const NOTHING: ClassId = 1;

/// How many members of unions are tried for one set of classes.
const MOST_GUESSES: usize = 1000;

#[derive(Default)]
pub struct Class {
    /// `None` for a class expression.
    pub iri: Option<NamedNode>,
    pub span: Span,
    pub parents: Vec<ClassId>,
    /// The nearest named classes above, or else `owl:Thing`.
    pub named_parents: Vec<ClassId>,
    pub disjoint: Vec<(ClassId, Span)>,
    /// The members, if it is a union.
    pub any_of: Vec<ClassId>,
}

/// A property read forwards or backwards. The range of one is the domain of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Role {
    pub property: usize,
    /// Which end of a triple is the role's subject: 0 or 1.
    pub side: usize,
}

impl Role {
    pub fn both(property: usize) -> [Self; 2] {
        [0, 1].map(|side| Self { property, side })
    }

    /// The trait that its property has if the role has this one.
    pub fn trait_of_property(self, of_role: Trait) -> Trait {
        if self.side == 0 {
            of_role
        } else {
            of_role.mirrored()
        }
    }

    pub fn inverse(self) -> Self {
        Self {
            side: 1 - self.side,
            ..self
        }
    }
}

pub struct Property {
    pub iri: NamedNode,
    pub span: Span,
    pub has_literals: bool,
    /// Whether it is an `owl:ObjectProperty`. A bare `rdf:Property` may have any value.
    pub is_declared_object: bool,
    pub traits: Vec<(Trait, Span)>,
    /// Domains, then ranges.
    pub ends: [Vec<ClassId>; 2],
    pub data_ranges: Vec<(DataRange, Span)>,
    /// By side: the roles that it implies, itself first. Symmetry and inverses are among them.
    pub above: [Vec<Role>; 2],
    /// By side: the roles that imply it.
    pub below: [Vec<Role>; 2],
}

impl Property {
    /// Whether its values are said to be nodes.
    pub fn has_nodes(&self) -> bool {
        self.is_declared_object || self.ends[1].iter().any(|&class| class != THING)
    }
}

#[derive(Default)]
pub struct Ontology {
    pub classes: Vec<Class>,
    /// Each intersection with its members.
    pub intersections: Vec<(ClassId, Vec<ClassId>)>,
    pub properties: Vec<Property>,
    pub prefixes: Prefixes,
}

impl Ontology {
    /// Closes `above`, which holds the stated roles, and adds what reflexivity says of all things.
    pub fn close(&mut self) {
        let closed: Vec<_> = self
            .roles()
            .map(|role| (role, reachable([role], |role| self.above(role).to_vec())))
            .collect();
        for (role, above) in closed {
            for upper in &above {
                self.properties[upper.property].below[upper.side].push(role);
            }
            self.properties[role.property].above[role.side] = above.into_iter().collect();
        }
        for class in THING + 1..self.classes.len() {
            self.classes[class].named_parents = self.find_named_parents(class);
        }
        let universal: Vec<ClassId> = self
            .roles_with(Trait::Reflexive)
            .flat_map(|(role, _)| self.required(role))
            .collect();
        self.classes[THING].parents.extend(universal);
    }

    pub fn roles(&self) -> impl Iterator<Item = Role> + use<> {
        (0..self.properties.len()).flat_map(Role::both)
    }

    pub fn above(&self, role: Role) -> &[Role] {
        &self.properties[role.property].above[role.side]
    }

    pub fn below(&self, role: Role) -> &[Role] {
        &self.properties[role.property].below[role.side]
    }

    /// Where the role is said to have the trait.
    pub fn stated(&self, role: Role, wanted: Trait) -> Option<&Span> {
        let wanted = role.trait_of_property(wanted);
        let mut traits = self.properties[role.property].traits.iter();
        traits.find(|(it, _)| *it == wanted).map(|(_, span)| span)
    }

    pub fn roles_with(&self, wanted: Trait) -> impl Iterator<Item = (Role, &Span)> {
        self.roles()
            .filter_map(move |role| Some((role, self.stated(role, wanted)?)))
    }

    /// Where the role, or one that it implies, is said to have the trait.
    pub fn inherited(&self, role: Role, wanted: Trait) -> Option<&Span> {
        let mut above = self.above(role).iter();
        above.find_map(|&upper| self.stated(upper, wanted))
    }

    /// The roles with the trait that imply this one.
    pub fn below_with(&self, role: Role, wanted: Trait) -> impl Iterator<Item = Role> {
        let below = self.below(role).iter().copied();
        below.filter(move |&lower| self.stated(lower, wanted).is_some())
    }

    /// The classes that being the role's subject puts a node in.
    pub fn required(&self, role: Role) -> Classes {
        let domains = |upper: &Role| &self.properties[upper.property].ends[upper.side];
        self.above(role).iter().flat_map(domains).copied().collect()
    }

    pub fn data_ranges(&self, property: usize) -> impl Iterator<Item = &(DataRange, Span)> {
        let above = self.properties[property].above[0].iter();
        above.flat_map(|upper| &self.properties[upper.property].data_ranges)
    }

    /// All classes that a member of these is in.
    pub fn entailed(&self, classes: impl IntoIterator<Item = ClassId>) -> Classes {
        let mut found = Classes::new();
        let mut pending: Vec<ClassId> = classes.into_iter().chain([THING]).collect();
        while !pending.is_empty() {
            while let Some(class) = pending.pop() {
                if found.insert(class) {
                    pending.extend(&self.classes[class].parents);
                }
            }
            let met = self.intersections.iter().filter(|(class, members)| {
                !found.contains(class) && members.iter().all(|member| found.contains(member))
            });
            pending.extend(met.map(|(class, _)| class));
        }
        found
    }

    /// Two of the classes that are disjoint, and where that is said.
    pub fn clash(&self, classes: &Classes) -> Option<(ClassId, ClassId, &Span)> {
        classes.iter().find_map(|&class| {
            let mut disjoint = self.classes[class].disjoint.iter();
            let (other, span) = disjoint.find(|(other, _)| classes.contains(other))?;
            Some((class, *other, span))
        })
    }

    /// A union among the classes that none of its members accounts for.
    pub fn open_union(&self, classes: &Classes) -> Option<&[ClassId]> {
        let mut unions = classes.iter().map(|&class| &self.classes[class].any_of[..]);
        unions.find(|members| {
            !members.is_empty() && !members.iter().any(|member| classes.contains(member))
        })
    }

    /// A full set of classes that one node can be in, with these among them.
    pub fn witness(&self, classes: impl IntoIterator<Item = ClassId>) -> Option<Classes> {
        let mut pending = vec![self.entailed(classes)];
        for _ in 0..MOST_GUESSES {
            let classes = pending.pop()?;
            if self.clash(&classes).is_some() {
                continue;
            }
            let Some(members) = self.open_union(&classes) else {
                return Some(classes);
            };
            let with = |member| self.entailed(classes.iter().chain([member]).copied());
            pending.extend(members.iter().rev().map(with));
        }
        None
    }

    /// The classes that the ontology names.
    pub fn named_classes(&self) -> impl Iterator<Item = ClassId> {
        (NOTHING + 1..self.classes.len()).filter(|&class| self.classes[class].iri.is_some())
    }

    fn find_named_parents(&self, class: ClassId) -> Vec<ClassId> {
        let is_named = |class: ClassId| self.classes[class].iri.is_some();
        let through_expressions = |at: ClassId| {
            if at == class || !is_named(at) {
                self.classes[at].parents.clone()
            } else {
                Vec::new()
            }
        };
        let mut parents: Vec<ClassId> = reachable([class], through_expressions)
            .into_iter()
            .filter(|&parent| parent != class && parent != THING && is_named(parent))
            .collect();
        let is_equivalent = |&parent: &ClassId| self.entailed([parent]).contains(&class);
        if parents.iter().all(is_equivalent) {
            parents.push(THING);
        }
        parents
    }

    /// The classes and those above them by their named parents, nearest first.
    pub fn lineage(&self, classes: &[ClassId]) -> Vec<ClassId> {
        let lineage = reachable(classes.iter().copied(), |class| {
            self.classes[class].named_parents.iter().copied()
        });
        lineage.into_iter().collect()
    }

    /// The fewest steps up to `owl:Thing`.
    pub fn depth(&self, class: ClassId) -> usize {
        let mut seen = Classes::from([class]);
        let mut layer = Classes::from([class]);
        let mut depth = 0;
        while !layer.is_empty() && !seen.contains(&THING) {
            let parents = layer
                .iter()
                .flat_map(|&class| &self.classes[class].named_parents);
            layer = parents
                .copied()
                .filter(|parent| !seen.contains(parent))
                .collect();
            seen.extend(&layer);
            depth += 1;
        }
        depth
    }

    pub fn class_name(&self, class: ClassId) -> String {
        match &self.classes[class].iri {
            Some(iri) => self.prefixes.iri(iri),
            None => "a class expression".into(),
        }
    }

    pub fn property_name(&self, property: usize) -> String {
        self.prefixes.iri(&self.properties[property].iri)
    }
}
