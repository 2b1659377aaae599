//! What the nodes of a cohort have: for each predicate, how many values of which sort.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cohorts::Cohorts;
use super::model::{Case, Feature, Filler, Part};
use super::values::{Fitter, Limits};
use crate::infer::column::{Column, columns, frequencies};
use crate::infer::counts::{Counts, Spread};
use crate::infer::lattice::Vote;
use crate::infer::schema::Object;
use crate::rdf::terms::TermId;

/// Two predicates exclude each other if chance would have put them together on this many nodes.
const EXPECTED_TOGETHER: usize = 5;

/// Values of one predicate that are counted and drawn on their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort<'a> {
    /// Links to a cohort.
    Links(usize),
    /// With a language where a node has several values, so that it may have one in each.
    Values(Option<&'a str>),
}

/// The parts of one predicate, or of several that exclude each other.
struct Draft {
    parts: Vec<(Column, Part)>,
    nodes: usize,
    /// The positions of the nodes that have any part, in order.
    holders: Vec<u32>,
    /// Some node has several values.
    is_repeated: bool,
    is_choice: bool,
}

pub fn features(cohorts: &Cohorts, id: usize) -> Vec<Feature> {
    let nodes = &cohorts.all[id].nodes;
    let mut drafts: Vec<Draft> = Vec::new();
    for (predicate, column) in columns(cohorts.data.graph, nodes) {
        let draft = draft(cohorts, id, predicate, &column);
        // Positions agree only where no node was outvoted.
        let is_rival = |other: &&mut Draft| {
            [other.nodes, draft.nodes] == [nodes.len(); 2]
                && other.holders.len() * draft.holders.len() >= EXPECTED_TOGETHER * nodes.len()
                && (draft.holders.iter()).all(|it| other.holders.binary_search(it).is_err())
        };
        match drafts.iter_mut().find(is_rival) {
            Some(rival) => rival.absorb(draft),
            None if draft.holders.is_empty() => {}
            None => drafts.push(draft),
        }
    }
    drafts.iter().map(Draft::cases).collect()
}

fn draft(cohorts: &Cohorts, id: usize, predicate: TermId, column: &Column) -> Draft {
    let data = cohorts.data;
    let (column, nodes) = cohorts.accepted(&cohorts.all[id], predicate, column);
    let is_repeated = column.holder_count() < column.values.len();
    let sort = |value: TermId| match cohorts.of(value) {
        _ if data.is_typing(predicate, value) => None,
        Some(target) => Some(Sort::Links(target)),
        None => {
            let language = data.graph.literal(value).and_then(|it| it.language());
            Some(Sort::Values(language.filter(|_| is_repeated)))
        }
    };
    let mut sorts = IndexMap::<Sort, Column, FxBuildHasher>::default();
    let mut holders = Vec::new();
    for (position, values) in column.holders() {
        for (sort, &value) in values.iter().filter_map(|it| Some((sort(*it)?, it))) {
            sorts.entry(sort).or_default().push(position as u32, value);
            if holders.last() != Some(&(position as u32)) {
                holders.push(position as u32);
            }
        }
    }
    sorts.sort_by_cached_key(|_, column| Reverse(column.holder_count()));
    let part = |(sort, column)| {
        let part = Part {
            predicate: data.name(predicate),
            counts: Counts::default(),
            filler: match sort {
                Sort::Links(target) => links(cohorts, predicate, target, &column),
                Sort::Values(_) => fitted(cohorts, id, predicate, &column),
            },
        };
        (column, part)
    };
    Draft {
        parts: sorts.into_iter().map(part).collect(),
        nodes,
        holders,
        is_repeated,
        is_choice: false,
    }
}

fn links(cohorts: &Cohorts, predicate: TermId, target: usize, column: &Column) -> Filler {
    let degrees = frequencies(column.values.clone());
    let is_loop = |&(node, _): &(TermId, u64)| {
        (cohorts.data.graph.outgoing(node)).any(|fact| fact == [node, predicate, node])
    };
    let counts: Counts = degrees.iter().map(|&(_, degree)| degree as usize).collect();
    Filler::Links {
        targets: vec![target],
        spread: Spread::fit(&counts.padded_to(cohorts.all[target].nodes.len() as u64)),
        has_loops: degrees.iter().any(is_loop),
    }
}

fn fitted(cohorts: &Cohorts, id: usize, predicate: TermId, column: &Column) -> Filler {
    let data = cohorts.data;
    let cohort = &cohorts.all[id];
    let mut constraints = cohort.constraints.get(&predicate).into_iter().flatten();
    let is_listed = constraints
        .any(|it| matches!(it.object, Object::List(_) | Object::Value(Vote::Only(_), _)));
    let classes = data.ancestry(cohort.nodes[0]).iter();
    let fitter = Fitter {
        terms: &data.graph.terms,
        lattice: &data.lattice,
        least_sharing: data.least_sharing.expect("a twin was asked for"),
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

impl Draft {
    fn absorb(&mut self, rival: Draft) {
        self.parts.extend(rival.parts);
        self.holders.extend(rival.holders);
        self.holders.sort_unstable();
        self.is_choice = true;
    }

    /// Parts are drawn independently where that keeps "at least one", "at most one" and "not both"
    /// true. Otherwise there is a case for each part that is a node's first.
    fn cases(&self) -> Feature {
        let is_free = self.holders.len() < self.nodes && self.is_repeated && !self.is_choice;
        let mut first_part = FxHashMap::default();
        let mut cases = BTreeMap::<usize, (u64, BTreeMap<usize, Counts>)>::new();
        if self.parts.len() == 1 || is_free {
            cases.entry(0).or_default().0 = self.nodes as u64;
        } else {
            for (part, (column, _)) in self.parts.iter().enumerate().rev() {
                first_part.extend(column.holders().map(|(position, _)| (position, part)));
            }
            let without = self.nodes - self.holders.len();
            for &first in first_part.values() {
                cases.entry(first).or_default().0 += 1;
            }
            if without > 0 {
                cases.entry(self.parts.len()).or_default().0 = without as u64;
            }
        }
        for (part, (column, _)) in self.parts.iter().enumerate() {
            for (position, values) in column.holders() {
                // Where parts are independent, all nodes are in case 0.
                let first = first_part.get(&position).copied().unwrap_or(0);
                let (_, parts) = cases.entry(first).or_default();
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
