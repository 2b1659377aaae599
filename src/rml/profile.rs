//! Runs the mapping over its sources, on interned terms, to see what each rule really gives.

use rustc_hash::FxHashMap;

use super::generate::{Generator, Row};
use super::mapping::{Expression, Join, Mapping, Object, Rule, Sort, Tag, TermMap, TriplesMap};
use super::source;
use super::template::{Hole, Layout};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::graph::Fact;
use crate::rdf::terms::{TermId, Terms};
use crate::shacl::notices::Notices;

/// The most links that one join may give.
const MOST_LINKS: usize = 100_000_000;

const LOST: &str = "they have no lengths, ranges or upper counts, and no datatypes but the mapping's; most properties are optional";

/// Whether to look at a mapping's sources.
#[derive(Clone, Copy, PartialEq)]
pub enum Sources {
    Read,
    Ignored,
}

pub struct Profile {
    pub terms: Terms,
    /// For each triples map; `None` if nothing is known of its records.
    pub maps: Vec<Option<MapProfile>>,
    holes: FxHashMap<Layout, Vec<Hole>>,
}

#[derive(Default)]
pub struct MapProfile {
    /// Sorted, each once.
    pub subjects: Vec<TermId>,
    /// For each rule its triples, each once, by predicate and subject; `None` if they are unknown.
    pub triples: Vec<Option<Vec<Fact>>>,
}

/// A join between the rule at `rule` of the map `child` and the map `parent`.
struct Meeting {
    child: usize,
    rule: usize,
    parent: usize,
    /// What must be equal, for the child and for the parent.
    sides: [Vec<TermMap>; 2],
    /// Subject, predicate and key.
    children: Vec<Fact>,
    /// Key and subject.
    parents: Vec<[TermId; 2]>,
}

struct Profiler<'a> {
    mapping: &'a Mapping,
    generator: Generator,
    meetings: Vec<Meeting>,
    /// A number for each pair of a key's start and its next value.
    keys: FxHashMap<[TermId; 2], TermId>,
}

impl Profile {
    pub fn new(
        mapping: &Mapping,
        sources: Sources,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let reads_sources = sources == Sources::Read;
        let mut profiler = Profiler {
            mapping,
            generator: Generator::default(),
            meetings: meetings(mapping),
            keys: FxHashMap::default(),
        };
        let mut maps = Vec::new();
        let mut notices = Notices::default();
        for (id, map) in mapping.maps.iter().enumerate() {
            let obstacle = source::obstacle(map).filter(|_| reads_sources);
            if let Some(reason) = obstacle {
                let message =
                    format!("a source {reason}, so these shapes come from the mapping alone");
                notices.add(message, LOST, &map.label, [map.source.span.clone()]);
            }
            for computed in term_maps(map).filter(|it| it.is_computed()) {
                let message = "functions are not run, so what they give is hardly constrained";
                notices.add(message, LOST, &map.label, [computed.span.clone()]);
            }
            let is_read = reads_sources && obstacle.is_none() && !map.subject.is_computed();
            let profile = is_read.then(|| profiler.map(id, warnings)).transpose()?;
            maps.push(profile.filter(|profile| !profile.subjects.is_empty()));
        }
        for meeting in profiler.meetings {
            let is_known = maps[meeting.parent].is_some()
                && !meeting.sides.iter().flatten().any(TermMap::is_computed);
            if let Some(child) = &mut maps[meeting.child] {
                let span = &mapping.maps[meeting.child].rules[meeting.rule]
                    .predicate
                    .span;
                let triples = &mut child.triples[meeting.rule];
                let is_known = is_known && triples.is_some();
                *triples = is_known.then(|| meeting.links(span)).transpose()?;
            }
        }
        for triples in maps
            .iter_mut()
            .flatten()
            .flat_map(|map| &mut map.triples)
            .flatten()
        {
            triples
                .sort_unstable_by_key(|&[subject, predicate, object]| [predicate, subject, object]);
            triples.dedup();
        }
        let Generator {
            terms,
            mut holes,
            notices: faults,
            ..
        } = profiler.generator;
        // A layout that an unread source fills too may hold anything.
        for (map, _) in mapping.maps.iter().zip(&maps).filter(|it| it.1.is_none()) {
            for layout in term_maps(map).filter_map(TermMap::layout) {
                holes.remove(layout);
            }
        }
        warnings.extend(notices.into_warnings().chain(faults.into_warnings()));
        Ok(Self { terms, maps, holes })
    }

    pub fn holes(&self, layout: &Layout) -> Vec<Hole> {
        (self.holes.get(layout).cloned())
            .unwrap_or_else(|| vec![Hole::UNKNOWN; layout.hole_count()])
    }

    /// What the terms of a template match whole, if that says anything.
    pub fn regex(&self, map: &TermMap) -> Option<String> {
        let layout = map.layout()?;
        let is_known = match map.sort {
            Sort::Iri => !layout.has_open_start(),
            Sort::Blank => false,
            Sort::Literal(_) => true,
        };
        is_known.then(|| layout.regex(&self.holes(layout)))
    }
}

fn term_maps(map: &TriplesMap) -> impl Iterator<Item = &TermMap> {
    let of_rules = map.rules.iter().flat_map(|rule| match &rule.object {
        Object::Term(object) => vec![&rule.predicate, object],
        Object::Parent(..) => vec![&rule.predicate],
    });
    std::iter::once(&map.subject).chain(of_rules)
}

fn meetings(mapping: &Mapping) -> Vec<Meeting> {
    let mut meetings = Vec::new();
    for (child, map) in mapping.maps.iter().enumerate() {
        for (rule, Rule { predicate, object }) in map.rules.iter().enumerate() {
            let Object::Parent(parent, Join::On(conditions)) = object else {
                continue;
            };
            // Keys are compared as text, whatever the sources make of them.
            let text = |expression: &Expression| TermMap {
                expression: match expression {
                    Expression::Constant(term) => {
                        let text = crate::rdf::terms::text_of(term).unwrap_or("");
                        Expression::Template(Layout::fixed(text), Vec::new())
                    }
                    other => other.clone(),
                },
                sort: Sort::Literal(Tag::Datatype(oxrdf::vocab::xsd::STRING.into())),
                span: predicate.span.clone(),
            };
            meetings.push(Meeting {
                child,
                rule,
                parent: *parent,
                sides: [0, 1].map(|side| conditions.iter().map(|it| text(&it[side])).collect()),
                children: Vec::new(),
                parents: Vec::new(),
            });
        }
    }
    meetings
}

impl Profiler<'_> {
    fn map(&mut self, id: usize, warnings: &mut Vec<Diagnostic>) -> Result<MapProfile> {
        let map = &self.mapping.maps[id];
        let is_known = |rule: &Rule| match &rule.object {
            _ if rule.predicate.is_computed() => false,
            Object::Term(object) | Object::Parent(_, Join::SameRecord(object)) => {
                !object.is_computed()
            }
            Object::Parent(_, Join::On(_)) => true,
        };
        let mut profile = MapProfile {
            subjects: Vec::new(),
            triples: (map.rules.iter().map(|rule| is_known(rule).then(Vec::new))).collect(),
        };
        let mut number = 0;
        let mut scratch = Default::default();
        source::read(map, warnings, &mut |record| {
            number += 1;
            let base = &map.base;
            self.record(
                id,
                Row {
                    record,
                    number,
                    base,
                },
                &mut profile,
                &mut scratch,
            )
        })?;
        profile.subjects.sort_unstable();
        profile.subjects.dedup();
        Ok(profile)
    }

    fn record(
        &mut self,
        id: usize,
        row: Row,
        profile: &mut MapProfile,
        [predicates, objects]: &mut [Vec<TermId>; 2],
    ) -> Result<()> {
        let map = &self.mapping.maps[id];
        let start = profile.subjects.len();
        self.generator
            .generate(&map.subject, row, &mut profile.subjects)?;
        let subjects = &profile.subjects[start..];
        if subjects.is_empty() {
            return Ok(());
        }
        for meeting in self.meetings.iter_mut().filter(|it| it.parent == id) {
            for key in keys(&mut self.generator, &mut self.keys, &meeting.sides[1], row)? {
                meeting
                    .parents
                    .extend(subjects.iter().map(|&subject| [key, subject]));
            }
        }
        let mut meetings = self.meetings.iter_mut().filter(|it| it.child == id);
        for (rule, triples) in map.rules.iter().zip(&mut profile.triples) {
            predicates.clear();
            objects.clear();
            self.generator.generate(&rule.predicate, row, predicates)?;
            let out = match &rule.object {
                Object::Term(object) | Object::Parent(_, Join::SameRecord(object)) => {
                    self.generator.generate(object, row, objects)?;
                    triples.as_mut()
                }
                Object::Parent(_, Join::On(_)) => {
                    let Some(meeting) = meetings.next() else {
                        continue;
                    };
                    *objects = keys(&mut self.generator, &mut self.keys, &meeting.sides[0], row)?;
                    Some(&mut meeting.children)
                }
            };
            let Some(out) = out else { continue };
            for &subject in subjects {
                for &predicate in predicates.iter() {
                    out.extend(objects.iter().map(|&object| [subject, predicate, object]));
                }
            }
        }
        Ok(())
    }
}

/// A number for each combination of the values that one side of a join has in a record.
fn keys(
    generator: &mut Generator,
    known: &mut FxHashMap<[TermId; 2], TermId>,
    side: &[TermMap],
    row: Row,
) -> Result<Vec<TermId>> {
    let mut keys = Vec::new();
    for (at, part) in side.iter().enumerate() {
        let mut values = Vec::new();
        generator.generate(part, row, &mut values)?;
        if at > 0 {
            let pairs = keys
                .iter()
                .flat_map(|&key| values.iter().map(move |&value| [key, value]));
            let numbered = pairs.map(|pair| {
                let next = known.len() as TermId;
                *known.entry(pair).or_insert(next)
            });
            values = numbered.collect();
        }
        keys = values;
    }
    Ok(keys)
}

impl Meeting {
    fn links(mut self, span: &Span) -> Result<Vec<Fact>> {
        self.parents.sort_unstable();
        self.parents.dedup();
        self.children.sort_unstable();
        self.children.dedup();
        let by_key = self.parents.chunk_by(|a, b| a[0] == b[0]);
        let by_key: FxHashMap<_, _> = by_key.map(|run| (run[0][0], run)).collect();
        let matches = |child: &Fact| by_key.get(&child[2]).copied().unwrap_or_default();
        let count: usize = self.children.iter().map(|child| matches(child).len()).sum();
        if count > MOST_LINKS {
            return Err(Diagnostic::at(
                span,
                format!("this join gives {count} links; the limit is {MOST_LINKS}"),
            )
            .help("check its joinCondition, profile a part of the sources, or pass --no-sources"));
        }
        let links = self.children.iter().flat_map(|child| {
            matches(child)
                .iter()
                .map(|parent| [child[0], child[1], parent[1]])
        });
        Ok(links.collect())
    }
}
