//! Targets by which a validator finds each subject, and finds no node that belongs elsewhere.

use indexmap::IndexMap;
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};

use super::groups::{Group, Property, may_give};
use super::mapping::{Mapping, Object};
use super::profile::Profile;
use crate::shacl::model::Target;

/// For each set of groups, the targets whose nodes belong to one of them.
pub fn targets(
    mapping: &Mapping,
    profile: &Profile,
    groups: &[Group],
) -> IndexMap<Vec<usize>, Vec<Target>> {
    let finder = Finder {
        mapping,
        profile,
        groups,
    };
    let mut targets = IndexMap::<_, Vec<_>>::new();
    for group in groups {
        for &map in &group.maps {
            let marks = marks(group, map);
            let owners = Vec::from_iter(marks.iter().map(|(target, _)| finder.owners(target)));
            // A shared target takes a shape of its own, so it is used only where it is needed.
            let is_covered = (marks.iter().zip(&owners))
                .any(|((_, is_certain), owners)| *is_certain && owners.len() == 1);
            for ((target, _), owners) in marks.into_iter().zip(owners) {
                if owners.len() == 1 || !is_covered {
                    let known = targets.entry(owners).or_default();
                    known.extend(Some(target).filter(|it| !known.contains(it)));
                }
            }
        }
    }
    targets
}

/// What subjects of the map can be found by, and whether all of them can.
fn marks(group: &Group, map: usize) -> Vec<(Target, bool)> {
    let classes = group.classes(map).into_iter();
    let mut marks = Vec::from_iter(classes.map(|class| (Target::Class(class), true)));
    for (predicate, properties) in group.besides_classes() {
        let own = properties.iter().filter(|property| property.map == map);
        let least = own.map(|property| property.least).max();
        marks.extend(least.map(|least| (Target::SubjectsOf(predicate.clone()), least > 0)));
    }
    marks
}

struct Finder<'a> {
    mapping: &'a Mapping,
    profile: &'a Profile,
    groups: &'a [Group<'a>],
}

impl Finder<'_> {
    /// The groups whose subjects the target may find.
    fn owners(&self, target: &Target) -> Vec<usize> {
        let with = |predicate: NamedNode, class: Option<&NamedNode>| {
            let gives = |it: &Property| class.is_none_or(|class| self.gives(it, class));
            let has = |&id: &usize| {
                let properties = self.groups[id].properties.get(&predicate);
                properties.is_some_and(|all| all.iter().any(gives))
            };
            Vec::from_iter((0..self.groups.len()).filter(has))
        };
        match target {
            Target::Class(class) => {
                // If the mapping gives it subclasses, any typed node may be an instance.
                let is_leaf = with(rdfs::SUB_CLASS_OF.into(), Some(class)).is_empty();
                with(rdf::TYPE.into(), is_leaf.then_some(class))
            }
            Target::SubjectsOf(predicate) => with(predicate.clone(), None),
            Target::Node(_) | Target::ObjectsOf(_) => Vec::new(),
        }
    }

    fn gives(&self, property: &Property, class: &NamedNode) -> bool {
        let map = match property.object {
            Object::Term(map) => map,
            Object::Parent(parent, _) => &self.mapping.maps[*parent].subject,
        };
        let id = self.profile.terms.find(class);
        let is_seen = |triples: &[[_; 3]]| triples.iter().any(|fact| Some(fact[2]) == id);
        may_give(map, class)
            && (map.as_constant().is_some() || property.triples.is_none_or(is_seen))
    }
}
