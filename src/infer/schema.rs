//! An inferred schema: shapes with a constraint for each predicate, before they have a syntax.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::column::Column;
use super::data::Data;
use super::lattice::{Cardinality, Vote};
use super::sample::Sample;
use crate::rdf::terms::TermId;

pub struct Shape {
    /// `None` if it is written inside the constraint that uses it.
    pub label: Option<NamedNode>,
    /// What messages call it.
    pub title: String,
    pub sample: Sample,
    /// It is learnt from the values of another shape's predicate.
    pub is_nested: bool,
    pub constraints: Vec<TripleConstraint>,
    /// Empty unless statistics are wanted.
    pub statistics: String,
}

pub struct TripleConstraint {
    pub predicate: NamedNode,
    pub object: Object,
    pub class: Option<TermId>,
    pub cardinality: Cardinality,
    /// The nodes of the sample that do not meet it.
    pub outvoted: Vec<TermId>,
}

pub enum Object {
    /// With the datatypes that occur, if it is one: SHACL and ShEx know no derived datatypes.
    Value(Vote, Vec<NamedNode>),
    List(IndexSet<TermId>),
    /// By its position in the schema.
    Shape(usize),
}

impl TripleConstraint {
    /// Whether a node with these values meets it, nested shapes apart.
    pub fn admits(&self, data: &Data, values: &[TermId]) -> bool {
        let admits = |&value: &TermId| {
            let is_in_range = match &self.object {
                Object::Value(constraint, _) => data.lattice.admits(*constraint, value),
                Object::List(members) => members.contains(&value),
                Object::Shape(_) => true,
            };
            is_in_range
                && self
                    .class
                    .is_none_or(|class| data.is_instance(value, class))
        };
        self.cardinality.admits(values.len()) && values.iter().all(admits)
    }

    pub fn violators(&self, data: &Data, nodes: &[TermId], column: &Column) -> Vec<TermId> {
        let fails = |(position, values)| (!self.admits(data, values)).then(|| nodes[position]);
        // Wide data has thousands of rare predicates, which must not each visit every node.
        if self.cardinality.is_optional {
            column.holders().filter_map(fails).collect()
        } else {
            column
                .rows(nodes.len())
                .enumerate()
                .filter_map(fails)
                .collect()
        }
    }
}

impl Shape {
    pub fn new(label: Option<NamedNode>, title: String, sample: Sample) -> Self {
        Self {
            label,
            title,
            sample,
            is_nested: false,
            constraints: Vec::new(),
            statistics: String::new(),
        }
    }
}
