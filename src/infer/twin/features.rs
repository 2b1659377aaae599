//! What the nodes of a kind have: for each predicate, how many values of which sort.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::counts::{Counts, Spread};
use super::kinds::Kinds;
use super::values::{Fitter, Limits};
use super::{Case, Feature, Filler, Part};
use crate::infer::column::{Column, columns, frequencies};
use crate::infer::lattice::Vote;
use crate::infer::schema::Object;
use crate::rdf::terms::TermId;

/// Two predicates exclude each other if chance would have put them together on this many nodes.
const EXPECTED_TOGETHER: usize = 5;

/// Values of one predicate that are counted and drawn on their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort<'a> {
    /// Links to a kind.
    Links(usize),
    /// With a language where a node has several values, so that it may have one in each.
    Values(Option<&'a str>),
}

/// The parts of one predicate, or of several that exclude each other.
struct Draft {
    parts: Vec<(Column, Part)>,
    /// How many values each node has in all of them.
    totals: Vec<u32>,
    holders: usize,
    is_choice: bool,
}

impl Kinds<'_> {
    pub(super) fn features(&self, id: usize) -> Vec<Feature> {
        let nodes = &self.all[id].nodes;
        let mut drafts: Vec<Draft> = Vec::new();
        for (predicate, column) in columns(self.data.graph, nodes) {
            let draft = self.draft(id, predicate, &column);
            // Positions agree only where no node was outvoted.
            let is_rival = |other: &&mut Draft| {
                [other.totals.len(), draft.totals.len()] == [nodes.len(); 2]
                    && other.holders * draft.holders >= EXPECTED_TOGETHER * nodes.len()
                    && (other.totals.iter().zip(&draft.totals)).all(|(a, b)| *a == 0 || *b == 0)
            };
            match drafts.iter_mut().find(is_rival) {
                Some(rival) => rival.absorb(draft),
                None => drafts.extend((draft.holders > 0).then_some(draft)),
            }
        }
        drafts.iter().map(Draft::cases).collect()
    }

    fn draft(&self, id: usize, predicate: TermId, column: &Column) -> Draft {
        let data = self.data;
        let (column, nodes) = self.accepted(&self.all[id], predicate, column);
        let is_repeated = column.holder_count() < column.values.len();
        let sort = |value: TermId| match self.of(value) {
            _ if data.is_typing(predicate, value) => None,
            Some(target) => Some(Sort::Links(target)),
            None => {
                let language = data.graph.literal(value).and_then(|it| it.language());
                Some(Sort::Values(language.filter(|_| is_repeated)))
            }
        };
        let (mut sorts, mut totals) = (IndexMap::<Sort, Column>::new(), vec![0; nodes]);
        for (position, values) in column.holders() {
            for (sort, &value) in values.iter().filter_map(|it| Some((sort(*it)?, it))) {
                sorts.entry(sort).or_default().push(position as u32, value);
                totals[position] += 1;
            }
        }
        sorts.sort_by_cached_key(|_, column| Reverse(column.holder_count()));
        let part = |(sort, column)| {
            let part = Part {
                predicate: data.name(predicate),
                counts: Counts::default(),
                filler: match sort {
                    Sort::Links(target) => self.links(predicate, target, &column),
                    Sort::Values(_) => self.values(id, predicate, &column),
                },
            };
            (column, part)
        };
        Draft {
            parts: sorts.into_iter().map(part).collect(),
            holders: totals.iter().filter(|&&total| total > 0).count(),
            totals,
            is_choice: false,
        }
    }

    fn links(&self, predicate: TermId, target: usize, column: &Column) -> Filler {
        let degrees = frequencies(column.values.clone());
        let is_loop = |&(node, _): &(TermId, u64)| {
            (self.data.graph.outgoing(node)).any(|fact| fact == [node, predicate, node])
        };
        let counts: Counts = degrees.iter().map(|&(_, degree)| degree as usize).collect();
        Filler::Links {
            targets: vec![target],
            spread: Spread::fit(&counts.padded_to(self.all[target].nodes.len() as u64)),
            has_loops: degrees.iter().any(is_loop),
        }
    }

    fn values(&self, id: usize, predicate: TermId, column: &Column) -> Filler {
        let (data, kind) = (self.data, &self.all[id]);
        let mut constraints = kind.constraints.get(&predicate).into_iter().flatten();
        let is_listed = constraints
            .any(|it| matches!(it.object, Object::List(_) | Object::Value(Vote::Only(_), _)));
        let classes = data.types(kind.nodes[0]).1.iter();
        let fitter = Fitter {
            terms: &data.graph.terms,
            lattice: &data.lattice,
            least_sharing: data.least_sharing.unwrap_or(1),
            predicate: &data.name(predicate),
            classes: &Vec::from_iter(classes.map(|&class| data.name(class))),
            limits: Limits {
                is_listed,
                ..Limits::default()
            },
        };
        let values = frequencies(column.values.clone());
        Filler::Values(
            fitter
                .fit(&values, |it| data.may_copy(predicate, it))
                .into(),
        )
    }
}

impl Draft {
    fn absorb(&mut self, rival: Draft) {
        self.parts.extend(rival.parts);
        (self.totals.iter_mut().zip(rival.totals)).for_each(|(total, more)| *total += more);
        self.holders += rival.holders;
        self.is_choice = true;
    }

    /// Parts are drawn independently where that keeps "at least one", "at most one" and "not both"
    /// true. Otherwise there is a case for each part that is a node's first.
    fn cases(&self) -> Feature {
        let mut first_part = vec![self.parts.len(); self.totals.len()];
        for (part, (column, _)) in self.parts.iter().enumerate().rev() {
            (column.holders()).for_each(|(position, _)| first_part[position] = part);
        }
        let is_free = self.holders < self.totals.len() && self.totals.iter().any(|&it| it > 1);
        if self.parts.len() == 1 || (is_free && !self.is_choice) {
            first_part.fill(0);
        }
        let mut cases = BTreeMap::<usize, (u64, BTreeMap<usize, Counts>)>::new();
        (first_part.iter()).for_each(|&first| cases.entry(first).or_default().0 += 1);
        for (part, (column, _)) in self.parts.iter().enumerate() {
            for (position, values) in column.holders() {
                let (_, parts) = cases.entry(first_part[position]).or_default();
                parts.entry(part).or_default().add(values.len());
            }
        }
        let case = |(nodes, parts): (u64, BTreeMap<usize, Counts>)| {
            let parts = parts.into_iter().map(|(part, counts)| Part {
                counts: counts.padded_to(nodes),
                ..self.parts[part].1.clone()
            });
            Case {
                nodes,
                parts: parts.collect(),
            }
        };
        cases.into_values().map(case).collect()
    }
}
