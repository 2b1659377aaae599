//! Groups the triples maps that can describe one subject, and lists what each gives it.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::Term;
use oxrdf::vocab::rdf;
use petgraph::unionfind::UnionFind;

use super::mapping::{Expression, Mapping, Object, Rule, Sort, TermMap};
use super::profile::Profile;
use crate::rdf::graph::Fact;
use crate::rdf::terms::text_of;

/// A predicate map that gives more different predicates is treated as if they were unknown.
const MOST_PREDICATES: usize = 1000;

pub struct Group<'a> {
    pub maps: Vec<usize>,
    pub properties: IndexMap<NamedNode, Vec<Property<'a>>>,
    /// It has predicates that only its sources could tell.
    pub is_open: bool,
}

/// What one rule gives for one predicate.
pub struct Property<'a> {
    pub map: usize,
    pub object: &'a Object,
    /// By subject; `None` if they are unknown.
    pub triples: Option<&'a [Fact]>,
    /// How many values each subject of the map has.
    pub least: u64,
    pub most: Option<u64>,
}

impl<'a> Property<'a> {
    pub fn constant(&self) -> Option<&'a Term> {
        match self.object {
            Object::Term(map) => map.as_constant(),
            Object::Parent(..) => None,
        }
    }
}

impl Group<'_> {
    /// The classes that every subject of the map has.
    pub fn classes(&self, map: usize) -> IndexSet<NamedNode> {
        let types = self
            .properties
            .get(&NamedNode::from(rdf::TYPE))
            .into_iter()
            .flatten();
        let certain = types.filter(|it| it.map == map && it.least > 0);
        let classes = certain.filter_map(|it| NamedNode::try_from(it.constant()?.clone()).ok());
        classes.collect()
    }

    /// Its properties, without `rdf:type` if [`Group::classes`] says all about that.
    pub fn besides_classes(&self) -> impl Iterator<Item = (&NamedNode, &[Property<'_>])> {
        let is_class =
            |it: &Property| it.least > 0 && it.constant().is_some_and(Term::is_named_node);
        let all = self
            .properties
            .iter()
            .map(|(predicate, all)| (predicate, &all[..]));
        all.filter(move |(predicate, all)| **predicate != rdf::TYPE || !all.iter().all(is_class))
    }
}

pub fn groups<'a>(mapping: &'a Mapping, profile: &'a Profile) -> Vec<Group<'a>> {
    let mut members = IndexMap::<usize, Vec<usize>>::new();
    for (map, root) in partition(mapping, profile).into_iter().enumerate() {
        members.entry(root).or_default().push(map);
    }
    let mut groups = Vec::new();
    let mut unknown = Vec::new();
    for maps in members.into_values() {
        let mut properties = IndexMap::<_, Vec<_>>::new();
        for &map in &maps {
            for (at, rule) in mapping.maps[map].rules.iter().enumerate() {
                match of_rule(mapping, profile, map, at) {
                    Some(all) => {
                        for (predicate, property) in all {
                            properties.entry(predicate).or_default().push(property);
                        }
                    }
                    None => unknown.push((groups.len(), map, rule)),
                }
            }
        }
        groups.push(Group {
            maps,
            properties,
            is_open: false,
        });
    }
    // A rule whose predicates are unknown may add values to any that its template allows.
    let known = groups
        .iter()
        .flat_map(|group| group.properties.keys().cloned());
    let known: IndexSet<NamedNode> = known.collect();
    for (group, map, rule) in unknown {
        groups[group].is_open = true;
        for predicate in known.iter().filter(|it| may_give(&rule.predicate, it)) {
            let property = Property {
                map,
                object: &rule.object,
                triples: None,
                least: 0,
                most: None,
            };
            groups[group]
                .properties
                .entry(predicate.clone())
                .or_default()
                .push(property);
        }
    }
    groups
}

pub fn may_give(map: &TermMap, iri: &NamedNode) -> bool {
    map.overlaps(&TermMap::constant(iri.clone().into(), Default::default()))
}

/// For each map, a number that those of its group share. Where both sources are known, two maps go
/// together if they do share a subject or have one template; otherwise if they might share one.
fn partition(mapping: &Mapping, profile: &Profile) -> Vec<usize> {
    let mut sets = UnionFind::new(mapping.maps.len());
    let mut describer = vec![None::<u32>; profile.terms.len()];
    for (id, map) in mapping.maps.iter().enumerate() {
        for &subject in profile.maps[id].iter().flat_map(|it| &it.subjects) {
            let describer = &mut describer[subject as usize];
            if let Some(other) = *describer {
                sets.union(id, other as usize);
            }
            *describer = Some(id as u32);
        }
        for (other, earlier) in mapping.maps[..id].iter().enumerate() {
            let a = &map.subject;
            let b = &earlier.subject;
            let are_known = profile.maps[id].is_some() && profile.maps[other].is_some();
            let are_alike =
                matches!(a.sort, Sort::Iri) && a.layout().is_some() && a.layout() == b.layout();
            if (are_alike || !are_known) && a.overlaps(b) {
                sets.union(id, other);
            }
        }
    }
    sets.into_labeling()
}

/// `None` if the rule's predicates are unknown.
fn of_rule<'a>(
    mapping: &'a Mapping,
    profile: &'a Profile,
    map: usize,
    at: usize,
) -> Option<Vec<(NamedNode, Property<'a>)>> {
    let rule = &mapping.maps[map].rules[at];
    let seen = profile.maps[map].as_ref();
    let triples = seen.and_then(|seen| seen.triples[at].as_deref());
    let property = |triples: Option<&'a [Fact]>| {
        let (least, most) = match seen.zip(triples) {
            Some((seen, triples)) => observed_counts(profile, triples, seen.subjects.len()),
            None => certain_counts(&mapping.maps[map].subject, rule),
        };
        Property {
            map,
            object: &rule.object,
            triples,
            least,
            most,
        }
    };
    if let Some(predicate) = rule.predicate.as_iri() {
        return Some(vec![(predicate.clone(), property(triples))]);
    }
    let runs = Vec::from_iter(triples?.chunk_by(|a, b| a[1] == b[1]));
    let named = runs.iter().filter_map(|&run| {
        let predicate = NamedNode::try_from(profile.terms[run[0][1]].clone()).ok()?;
        Some((predicate, property(Some(run))))
    });
    (runs.len() <= MOST_PREDICATES).then(|| named.collect())
}

fn observed_counts(profile: &Profile, triples: &[Fact], subjects: usize) -> (u64, Option<u64>) {
    let mut holders = 0;
    let mut least = usize::MAX;
    let mut most = None;
    for run in triples.chunk_by(|a, b| a[0] == b[0]) {
        // Some processors keep an empty string and some drop it, so it is allowed but not required.
        let filled = run
            .iter()
            .filter(|fact| text_of(&profile.terms[fact[2]]) != Some(""));
        holders += 1;
        least = least.min(filled.count());
        most = most.max(Some(run.len() as u64));
    }
    (if holders < subjects { 0 } else { least as u64 }, most)
}

/// A record that gives a subject has values for all references of the subject map.
fn certain_counts(subject: &TermMap, rule: &Rule) -> (u64, Option<u64>) {
    let Object::Term(object) = &rule.object else {
        return (0, None);
    };
    let is_given = |reference| subject.expression.references().contains(reference);
    match (&object.expression, &object.sort) {
        (Expression::Constant(_), _) => (1, Some(1)),
        // The value may be no valid IRI.
        (Expression::Computed, _) | (Expression::Reference(_), Sort::Iri) => (0, None),
        (expression, _) => (expression.references().iter().all(is_given).into(), None),
    }
}
