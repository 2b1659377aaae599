//! Learns a shape from a sample: each node votes, and the error rate says how many may be overruled.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::column::{Column, Columns, columns, frequencies};
use super::data::Data;
use super::lattice::{Cardinality, Range, Vote, dissent};
use super::names::{Names, word};
use super::pattern::{Filter, Holder, Pattern};
use super::sample::Sample;
use super::schema::{Object, Shape, TripleConstraint};
use super::stats;
use crate::diagnostic::Span;
use crate::rdf::graph::reachable;
use crate::rdf::terms::TermId;
use crate::shacl::notices::Notices;

/// A nested sample with fewer nodes gets a warning.
const SMALL_SAMPLE: usize = 10;

pub struct Builder<'a> {
    pub data: &'a Data<'a>,
    /// The share of a sample's nodes that may be overruled.
    pub error_rate: f64,
    /// The share of one node's values that may be overruled.
    pub value_error_rate: f64,
    pub wants_statistics: bool,
    pub names: Names,
    pub shapes: Vec<Shape>,
    pub notices: Notices,
}

impl Builder<'_> {
    /// Adds the shape, whose constraints are still to find, and after it those that it refers to.
    pub fn add(&mut self, shape: Shape, pattern: &Pattern) -> usize {
        let graph = self.data.graph;
        let id = self.shapes.len();
        let columns = columns(graph, &shape.sample.nodes);
        let title = shape.title.clone();
        self.shapes.push(shape);
        let empty = Column::default();
        let mut rows = Vec::new();
        for (at, predicate) in self.matched(pattern, &columns, &title) {
            let column = (graph.id(&predicate)).and_then(|predicate| columns.get(&predicate));
            let column = column.unwrap_or(&empty);
            let (_, holder, span) = &pattern.constraints[at];
            let votes = self.votes(&predicate, column);
            let subject = format!("{} of {title}", graph.prefixes.iri(&predicate));
            let object = match holder {
                Holder::Shape(variable, inner) if !votes.is_empty() => {
                    let name = |variable| format!("{variable}_{}", word(predicate.as_str()));
                    let name = variable.as_ref().map(name);
                    Some(self.nested(name, subject, inner, column, span))
                }
                Holder::List => self.list(&predicate, column, subject, span),
                _ => None,
            };
            let nodes = &self.shapes[id].sample.nodes;
            let several = column.holders().filter(|row| row.1.len() > 1).count();
            let holders = column.holder_count();
            let mut constraint = TripleConstraint {
                class: self.class(&predicate, column, holder),
                object: object.unwrap_or_else(|| self.value(&votes, column)),
                cardinality: Cardinality::consensus(
                    [nodes.len() - holders, holders - several, several],
                    self.error_rate,
                ),
                predicate,
                outvoted: Vec::new(),
            };
            if self.error_rate > 0.0 || self.value_error_rate > 0.0 {
                constraint.outvoted = constraint.violators(self.data, nodes, column);
            }
            if self.wants_statistics {
                let text = stats::predicate(self.data, &constraint, column, nodes.len(), &votes);
                self.shapes[id].statistics += &text;
                rows.push((graph.prefixes.iri(&constraint.predicate), column));
            }
            self.shapes[id].constraints.push(constraint);
        }
        let shape = &mut self.shapes[id];
        shape.statistics += &stats::company(&rows, shape.sample.nodes.len());
        id
    }

    /// The predicates that the pattern names or matches, each with its constraint, in its order.
    fn matched(
        &mut self,
        pattern: &Pattern,
        columns: &Columns,
        title: &str,
    ) -> Vec<(usize, NamedNode)> {
        let used = columns.keys().map(|&predicate| self.data.name(predicate));
        let mut matched: Vec<_> = (used
            .filter_map(|predicate| Some((pattern.matching(&predicate)?, predicate))))
        .collect();
        for (at, (filter, _, span)) in pattern.constraints.iter().enumerate() {
            if let Filter::Predicate(predicate) = filter
                && matched.iter().all(|(position, _)| *position != at)
            {
                self.notices.add(
                    "no node of the sample has a predicate that the pattern names",
                    "it is allowed once, with any value; check its spelling",
                    format!("{} of {title}", self.data.graph.prefixes.iri(predicate)),
                    [span.clone()],
                );
                matched.push((at, predicate.clone()));
            }
        }
        matched.sort_by_key(|(at, predicate)| (*at, *predicate != oxrdf::vocab::rdf::TYPE));
        matched
    }

    /// The value constraint that each node with a value prefers.
    fn votes(&self, predicate: &NamedNode, column: &Column) -> Vec<Vote> {
        let data = self.data;
        let Some(predicate) = data.graph.id(predicate) else {
            return Vec::new();
        };
        let mut ballots = Vec::new();
        let mut votes: Vec<Vote> = (column.holders())
            .map(|(_, values)| {
                ballots.clear();
                ballots.extend(values.iter().map(|&value| Vote::Only(value)));
                data.lattice.consensus(&ballots, self.value_error_rate)
            })
            .collect();
        votes.sort_unstable();
        for run in votes.chunk_by_mut(|a, b| a == b) {
            if let Vote::Only(value) = run[0]
                && !data.may_copy(predicate, value)
            {
                run.fill(Vote::Range(data.lattice.above(value)));
            }
        }
        votes
    }

    fn value(&self, votes: &[Vote], column: &Column) -> Object {
        let Data { graph, lattice, .. } = self.data;
        let constraint = lattice.consensus(votes, self.error_rate);
        let mut datatypes = IndexSet::new();
        if matches!(constraint, Vote::Range(id) if matches!(lattice.range(id), Range::Datatype(_)))
        {
            let admitted = (column.values.iter()).filter(|&&it| lattice.admits(constraint, it));
            datatypes.extend(admitted.filter_map(|&it| Some(graph.literal(it)?.datatype())));
        }
        Object::Value(constraint, datatypes.into_iter().map(Into::into).collect())
    }

    /// All values but the rarest, as far as the error rate lets their nodes be overruled.
    fn list(
        &mut self,
        predicate: &NamedNode,
        column: &Column,
        subject: String,
        span: &Span,
    ) -> Option<Object> {
        let predicate = self.data.graph.id(predicate)?;
        let mut values = frequencies(column.values.clone());
        values.sort_by_key(|&(_, holders)| holders);
        let mut allowed = dissent(column.holder_count(), self.error_rate) as u64;
        let mut members = IndexSet::new();
        // Values that are equally rare stay or go together.
        for alike in values.chunk_by(|a, b| a.1 == b.1) {
            match allowed.checked_sub(alike.iter().map(|value| value.1).sum()) {
                Some(left) if members.is_empty() => allowed = left,
                _ => members.extend(alike.iter().map(|value| value.0)),
            }
        }
        members.sort_unstable();
        if (members.iter()).any(|&value| !self.data.may_copy(predicate, value)) {
            self.notices.add(
                "these values cannot be listed, so the shape only says what sort they are",
                "a list holds no blank nodes, and with --plan only values that are kept as categories",
                subject,
                [span.clone()],
            );
            return None;
        }
        (!members.is_empty()).then_some(Object::List(members))
    }

    fn nested(
        &mut self,
        name: Option<String>,
        subject: String,
        pattern: &Pattern,
        column: &Column,
        span: &Span,
    ) -> Object {
        let nodes = Vec::from_iter(frequencies(column.values.clone()).iter().map(|it| it.0));
        let label = name.map(|name| self.names.fresh_shape(&name));
        let title = (label.as_ref()).map_or(subject, |label| self.data.graph.prefixes.iri(label));
        if nodes.len() < SMALL_SAMPLE {
            self.notices.add(
                format!("a nested sample has fewer than {SMALL_SAMPLE} nodes"),
                "its shape may be too strict for other data; add nodes that have this predicate to the outer sample",
                format!("{title} has {}", nodes.len()),
                [span.clone()],
            );
        }
        let sample = Sample {
            nodes,
            ..Sample::default()
        };
        let shape = Shape {
            is_nested: true,
            ..Shape::new(label, title, sample)
        };
        Object::Shape(self.add(shape, pattern))
    }

    /// The range that an ontology gives if the values agree with it, else the narrowest such class.
    fn class(&self, predicate: &NamedNode, column: &Column, holder: &Holder) -> Option<TermId> {
        let data = self.data;
        let graph = self.data.graph;
        if graph.id(predicate) == data.rdf_type {
            return None;
        }
        let needed = column.holder_count() - dissent(column.holder_count(), self.error_rate);
        let mut voters = FxHashMap::default();
        let mut instances = FxHashMap::default();
        for (_, values) in column.holders() {
            for &class in values.iter().flat_map(|&value| data.ancestry(value)) {
                *instances.entry(class).or_insert(0) += 1;
            }
            let enough = values.len() - dissent(values.len(), self.value_error_rate);
            for (class, _) in instances.drain().filter(|(_, count)| *count >= enough) {
                *voters.entry(class).or_insert(0) += 1;
            }
        }
        let is_range = |class| match holder {
            Holder::Value(range) => range.iter().any(|it| graph.id(it) == Some(class)),
            _ => false,
        };
        let above = |class| graph.objects(class, oxrdf::vocab::rdfs::SUB_CLASS_OF);
        let depth = |class| std::cmp::Reverse(reachable([class], above).len());
        (voters.into_iter())
            .filter(|&(class, votes)| votes >= needed && graph.iri(class).is_some())
            .map(|(class, _)| class)
            .min_by_key(|&class| (!is_range(class), data.extent(class), depth(class), class))
    }
}
