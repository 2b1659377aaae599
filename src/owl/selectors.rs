//! Names the groups, and spells a set of them with as few names as it takes.

use std::cmp::Reverse;

use indexmap::IndexSet;
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::layout::{GroupId, Groups, Layout};
use super::model::ClassId;
use crate::rdf::vocab::{self, local_name};

/// Where the names of groups go. They stand in the plan, and not in the data.
pub const GROUPS: &str = "http://example.org/group/";

pub struct Names<'a> {
    layout: &'a Layout<'a>,
    /// The named classes with instances: the largest first, and the deepest among equals.
    classes: Vec<(ClassId, Groups)>,
    /// By group: the kind that it is created as.
    kinds: FxHashMap<GroupId, NamedNode>,
}

impl<'a> Names<'a> {
    /// `others` are the sets to be spelled besides the sides of the links.
    pub fn new<'s>(layout: &'a Layout<'a>, others: impl Iterator<Item = &'s Groups>) -> Self {
        let ontology = layout.ontology;
        let mut members = vec![Groups::new(); ontology.classes.len()];
        for (id, group) in layout.groups.iter().enumerate() {
            for class in ontology.lineage(&group.types) {
                members[class].insert(id);
            }
        }
        let mut classes: Vec<_> = members.into_iter().enumerate().collect();
        classes.retain(|(_, groups)| !groups.is_empty());
        classes
            .sort_by_cached_key(|(class, groups)| Reverse((groups.len(), ontology.depth(*class))));
        let mut names = Self {
            layout,
            classes,
            kinds: FxHashMap::default(),
        };
        let sides = layout.links.iter().flat_map(|link| &link.sides);
        let mut named_alone: Groups = sides.flat_map(|side| names.cover(side).1).collect();
        named_alone.extend(others.flat_map(|groups| names.cover(groups).1));
        let mut alike: FxHashMap<&[ClassId], usize> = FxHashMap::default();
        for group in &layout.groups {
            *alike.entry(&group.types).or_default() += 1;
        }
        let mut taken = IndexSet::new();
        for &id in &layout.order {
            let group = &layout.groups[id];
            let with_these_types = alike[&group.types[..]];
            let class = match group.types[..] {
                [class] if with_these_types == 1 && !named_alone.contains(&id) => names.iri(class),
                _ => None,
            };
            let kind = class.unwrap_or_else(|| names.fresh(&group.types, with_these_types, &taken));
            taken.insert(kind.clone());
            names.kinds.insert(id, kind);
        }
        names
    }

    fn iri(&self, class: ClassId) -> Option<NamedNode> {
        self.layout.ontology.classes[class].iri.clone()
    }

    /// A name for one of `alike` groups that have these types.
    fn fresh(&self, types: &[ClassId], alike: usize, taken: &IndexSet<NamedNode>) -> NamedNode {
        let word =
            |iri: NamedNode| local_name(iri.as_str()).replace(|c: char| !c.is_alphanumeric(), "");
        let words: Vec<String> = types
            .iter()
            .filter_map(|&it| self.iri(it))
            .map(word)
            .collect();
        let stem = if words.is_empty() {
            "Untyped".into()
        } else {
            words.join("_")
        };
        let plain = (words.len() != 1 && alike == 1).then(|| stem.clone());
        let numbered = (1..=taken.len() + 1).map(|number| format!("{stem}_{number}"));
        let mut names = plain
            .into_iter()
            .chain(numbered)
            .map(|name| vocab::term(GROUPS, &name));
        names
            .find(|name| !taken.contains(name))
            .expect("there are more numbers than names taken")
    }

    pub fn kind(&self, group: GroupId) -> &NamedNode {
        &self.kinds[&group]
    }

    /// The classes whose instances are all among the groups, and the groups that this leaves.
    pub fn cover(&self, groups: &Groups) -> (Vec<ClassId>, Groups) {
        let mut classes = Vec::new();
        let mut left = groups.clone();
        for (class, members) in &self.classes {
            if members.is_subset(groups) && !members.is_disjoint(&left) {
                left.retain(|group| !members.contains(group));
                classes.push(*class);
            }
        }
        classes.sort_unstable();
        (classes, left)
    }

    /// The names whose union is exactly these groups.
    pub fn of(&self, groups: &Groups) -> Vec<NamedNode> {
        let (classes, left) = self.cover(groups);
        let classes = classes.into_iter().filter_map(|class| self.iri(class));
        classes
            .chain(left.iter().map(|&group| self.kind(group).clone()))
            .collect()
    }
}
