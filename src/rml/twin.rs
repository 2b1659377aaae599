//! The model of a twin: a population for each set of triples maps that describe the same subjects.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::groups::{Group, Property};
use super::mapping::{Mapping, Object, Sort, TermMap};
use super::template::Layout;
use super::values::Describer;
use crate::infer::column::frequencies;
use crate::infer::counts::{Counts, Spread};
use crate::infer::lattice::Lattice;
use crate::infer::names::Names;
use crate::infer::twin::model::{Case, Filler, Identity, Model, Part, Population};
use crate::infer::twin::values::{Fitter, Limits};
use crate::plan::ast::{Mode, Value};
use crate::plan::expr::{Expr, Piece, Syntax};
use crate::rdf::graph::Fact;
use crate::rdf::terms::TermId;

/// The maps that describe the same nodes, and how many those are. Blank objects that no map
/// describes have none.
type Described = IndexMap<Vec<usize>, u64>;

struct Observer<'a> {
    mapping: &'a Mapping,
    describer: &'a Describer<'a>,
    lattice: Lattice,
    least_sharing: u64,
    described: Described,
    /// For each term, its position in `described`.
    population_of: Vec<Option<u32>>,
}

/// `None` unless all that the mapping gives is known.
pub fn observe(
    mapping: &Mapping,
    groups: &[Group],
    describer: &Describer,
    least_sharing: u64,
) -> Option<Model> {
    let profile = describer.profile;
    let mut properties = groups
        .iter()
        .flat_map(|group| group.properties.values().flatten());
    if profile.maps.iter().any(Option::is_none)
        || groups.iter().any(|group| group.is_open)
        || properties.any(|property| property.triples.is_none())
    {
        return None;
    }
    let (described, population_of) = populations(describer);
    let observer = Observer {
        mapping,
        describer,
        lattice: Lattice::new(&profile.terms, &mapping.prefixes, least_sharing),
        least_sharing,
        described,
        population_of,
    };
    let mut labels = Names::default();
    let all = observer.described.iter().map(|(maps, &size)| {
        let group = groups
            .iter()
            .find(|group| maps.first().is_some_and(|it| group.maps.contains(it)));
        let classes = group
            .iter()
            .flat_map(|group| maps.iter().flat_map(|&map| group.classes(map)));
        let names = maps.iter().take(3).map(|&map| &mapping.maps[map].label[..]);
        let label = Vec::from_iter(names).join("_");
        Population {
            label: labels.fresh(if label.is_empty() { "Blank" } else { &label }),
            classes: Vec::from_iter(classes.collect::<IndexSet<_>>()),
            size,
            identity: observer.identity(maps),
            features: Vec::new(),
        }
    });
    let mut populations = Vec::from_iter(all);
    for group in groups {
        for (predicate, properties) in group.besides_classes() {
            for property in properties {
                observer.add_features(group, predicate, property, &mut populations);
            }
        }
    }
    Some(Model {
        populations,
        hierarchy: Vec::new(),
        prefixes: mapping.prefixes.clone(),
    })
}

fn populations(describer: &Describer) -> (Described, Vec<Option<u32>>) {
    let profile = describer.profile;
    // Each different set of maps gets a number: that of the set without its last map, and that map.
    let mut sets = IndexSet::from([(0, usize::MAX)]);
    let mut set_of = vec![0; profile.terms.len()];
    for (id, map) in profile.maps.iter().enumerate() {
        for &subject in map.iter().flat_map(|map| &map.subjects) {
            let set = &mut set_of[subject as usize];
            *set = sets.insert_full((*set, id)).0;
        }
    }
    let mut sizes = IndexMap::<usize, u64>::new();
    let population_of = set_of.iter().zip(profile.terms.iter()).map(|(&set, term)| {
        (set != 0 || term.is_blank_node()).then(|| {
            let entry = sizes.entry(set);
            let position = entry.index() as u32;
            *entry.or_default() += 1;
            position
        })
    });
    let population_of = population_of.collect();
    let maps = |set: usize| {
        let steps = std::iter::successors(Some(set), |&set| Some(sets[set].0));
        let mut maps = Vec::from_iter(steps.take_while(|&set| set != 0).map(|set| sets[set].1));
        maps.reverse();
        maps
    };
    (
        sizes
            .into_iter()
            .map(|(set, size)| (maps(set), size))
            .collect(),
        population_of,
    )
}

impl Observer<'_> {
    fn subject_maps<'m>(&'m self, maps: &'m [usize]) -> impl Iterator<Item = &'m TermMap> {
        maps.iter().map(|&map| &self.mapping.maps[map].subject)
    }

    fn identity(&self, maps: &[usize]) -> Identity {
        let profile = self.describer.profile;
        let mut patterns = IndexMap::new();
        for subject in self.subject_maps(maps) {
            if let Some(iri) = subject.as_iri() {
                return Identity::Fixed(iri.clone());
            }
            patterns.extend(profile.regex(subject).zip(subject.layout()));
        }
        let iri = |text| Value::from(Expr::call("iri", [text]));
        match Vec::from_iter(&patterns)[..] {
            _ if self
                .subject_maps(maps)
                .all(|it| matches!(it.sort, Sort::Blank)) =>
            {
                Identity::Blank
            }
            [] => Identity::Numbered,
            [(_, layout)] if !self.is_contested(layout) => {
                Identity::Sampled(iri(self.counted(layout)).into())
            }
            [(first, _), ref others @ ..] => {
                let whole = |(regex, _): &(&String, _)| {
                    Expr::call("contains", [Expr::text(format!("^{regex}$"))])
                };
                let arguments = std::iter::once(Expr::text(first)).chain(others.iter().map(whole));
                Identity::Sampled(Box::new(Value {
                    mode: Mode::Global,
                    ..iri(Expr::call("pattern", arguments))
                }))
            }
        }
    }

    /// Whether a counter in this layout could name a node as another subject map does.
    fn is_contested(&self, layout: &Layout) -> bool {
        self.mapping
            .maps
            .iter()
            .any(|map| match (map.subject.layout(), map.subject.as_iri()) {
                (Some(other), _) => {
                    matches!(map.subject.sort, Sort::Iri)
                        && other != layout
                        && other.overlaps(layout)
                }
                (None, constant) => {
                    constant.is_some_and(|it| Layout::fixed(it.as_str()).overlaps(layout))
                }
            })
    }

    /// The template with a counter in its first hole. Populations with one layout share the counter.
    fn counted(&self, layout: &Layout) -> Expr {
        let mut pieces = vec![Piece::Text(layout.texts[0].clone())];
        let holes = self.describer.profile.holes(layout);
        for (at, (hole, text)) in holes.iter().zip(&layout.texts[1..]).enumerate() {
            let length = hole.shortest.max(1);
            let number = |low: u64| [low, 10 * low - 1].map(Expr::number);
            let first = 10u64.pow(length as u32 - 1);
            pieces.push(Piece::Hole(match at {
                0 => Expr::call("counter", [Expr::number(first)]),
                _ if hole.is_digits => Expr::call("int", number(first)),
                _ => Expr::call("text", [length.max(4); 2].map(Expr::number)),
            }));
            pieces.push(Piece::Text(text.clone()));
        }
        pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
        Syntax::Template(pieces).into()
    }

    fn population(&self, term: TermId) -> Option<usize> {
        self.population_of[term as usize].map(|id| id as usize)
    }

    fn add_features(
        &self,
        group: &Group,
        predicate: &NamedNode,
        property: &Property,
        populations: &mut [Population],
    ) {
        let all = property.triples.unwrap_or_default();
        let is_class = |term: &oxrdf::Term| {
            group
                .classes(property.map)
                .iter()
                .any(|it| *term == it.clone().into())
        };
        if *predicate == rdf::TYPE && property.constant().is_some_and(is_class) {
            return;
        }
        let regex = match property.object {
            Object::Term(map) => self.describer.regex(map, &self.describer.literals(all)),
            Object::Parent(..) => None,
        };
        let mut by_population = IndexMap::<usize, Vec<Fact>>::new();
        for (id, fact) in all
            .iter()
            .filter_map(|it| Some((self.population(it[0])?, it)))
        {
            by_population.entry(id).or_default().push(*fact);
        }
        let everywhere = frequencies(all.iter().map(|fact| fact[2]).collect());
        let may_copy = |value| {
            let found = everywhere.binary_search_by_key(&value, |&(value, _)| value);
            self.population(value).is_none()
                && found.is_ok_and(|at| everywhere[at].1 >= self.least_sharing)
        };
        for (id, triples) in by_population {
            let population = &mut populations[id];
            let counts: Counts = triples
                .chunk_by(|a, b| a[0] == b[0])
                .map(<[_]>::len)
                .collect();
            let values = frequencies(triples.iter().map(|fact| fact[2]).collect());
            // Class names are vocabulary, and constants are the mapping's own.
            let is_listed = property.constant().is_some()
                || (*predicate == rdf::TYPE
                    && matches!(property.object, Object::Term(map) if matches!(map.sort, Sort::Iri)));
            let fitter = Fitter {
                terms: &self.describer.profile.terms,
                lattice: &self.lattice,
                least_sharing: self.least_sharing,
                predicate,
                classes: &population.classes,
                limits: Limits {
                    is_listed,
                    keeps_lengths: true,
                    regex: regex.clone(),
                },
            };
            let links = self
                .links(property.object, &triples, &values, &counts)
                .filter(|_| !is_listed);
            let filler =
                links.unwrap_or_else(|| Filler::Values(fitter.fit(&values, may_copy).into()));
            let part = Part {
                predicate: predicate.clone(),
                counts: counts.padded_to(population.size),
                filler,
            };
            population.features.push(vec![Case {
                nodes: population.size,
                parts: vec![part],
            }]);
        }
    }

    /// Values are links if they come from a join, or if most are subjects that are named alike.
    fn links(
        &self,
        object: &Object,
        triples: &[Fact],
        values: &[(TermId, u64)],
        counts: &Counts,
    ) -> Option<Filler> {
        let is_named_alike = |&id: &usize| {
            let (Object::Term(map), Some((maps, _))) = (object, self.described.get_index(id))
            else {
                return true;
            };
            self.describer.profile.regex(map).is_none()
                || self
                    .subject_maps(maps)
                    .any(|it| it.layout() == map.layout())
        };
        let mut targets = IndexMap::new();
        let mut degrees = Counts::default();
        for (id, count) in values
            .iter()
            .filter_map(|&(it, count)| Some((self.population(it)?, count)))
        {
            if *targets.entry(id).or_insert_with(|| is_named_alike(&id)) {
                degrees.add(count as usize);
            }
        }
        targets.retain(|_, is_alike| *is_alike);
        let size = targets.keys().map(|&id| self.described[id]).sum();
        (2 * degrees.nodes() >= values.len() as u64 && size >= counts.least()).then(|| {
            Filler::Links {
                targets: targets.into_keys().collect(),
                spread: Spread::fit(&degrees.padded_to(size)),
                has_loops: triples.iter().any(|fact| fact[0] == fact[2]),
            }
        })
    }
}
