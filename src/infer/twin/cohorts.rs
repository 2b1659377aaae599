//! Divides a graph's nodes into cohorts: those of one family that must meet the same shapes.
//!
//! Each cohort has at least one node, and becomes one population of the twin.

use indexmap::{IndexMap, IndexSet};

use crate::infer::column::{Column, columns};
use crate::infer::data::{Data, Family};
use crate::infer::schema::{Shape, TripleConstraint};
use crate::rdf::terms::TermId;

const NO_COHORT: u32 = u32::MAX;

pub struct Cohorts<'a> {
    pub data: &'a Data<'a>,
    pub all: Vec<Cohort<'a>>,
    /// For each term; `NO_COHORT` for those that the twin does not make anew.
    cohort_of: Vec<u32>,
}

pub struct Cohort<'a> {
    pub family: &'a Family,
    pub nodes: Vec<TermId>,
    /// What its shapes ask of each predicate.
    pub constraints: IndexMap<TermId, Vec<&'a TripleConstraint>>,
}

impl<'a> Cohorts<'a> {
    pub fn new(data: &'a Data, schema: &'a [Shape], is_in_scope: &[bool]) -> Self {
        // Each different set of shapes gets a number: that of the set without its last shape, and
        // that shape.
        let mut sets = IndexSet::from([(0, usize::MAX)]);
        let mut set_of = vec![0u32; is_in_scope.len()];
        for (id, shape) in schema.iter().enumerate() {
            for &node in &shape.sample.nodes {
                let set = &mut set_of[node as usize];
                *set = sets.insert_full((*set, id)).0 as u32;
            }
        }
        let mut all = Vec::new();
        for family in &data.families {
            let mut cohorts = IndexMap::<u32, Vec<TermId>>::new();
            for &node in (family.nodes.iter()).filter(|&&node| is_in_scope[node as usize]) {
                cohorts.entry(set_of[node as usize]).or_default().push(node);
            }
            for (mut set, nodes) in cohorts {
                let mut constraints = IndexMap::<_, Vec<_>>::new();
                while let Some(shape) = schema.get(sets[set as usize].1) {
                    for constraint in &shape.constraints {
                        if let Some(predicate) = data.graph.id(&constraint.predicate) {
                            constraints.entry(predicate).or_default().push(constraint);
                        }
                    }
                    set = sets[set as usize].0;
                }
                all.push(Cohort {
                    family,
                    nodes,
                    constraints,
                });
            }
        }
        let mut cohorts = Self {
            data,
            all,
            cohort_of: set_of,
        };
        cohorts.number();
        cohorts
    }

    fn number(&mut self) {
        self.cohort_of.fill(NO_COHORT);
        for (id, cohort) in self.all.iter().enumerate() {
            for &node in &cohort.nodes {
                self.cohort_of[node as usize] = id as u32;
            }
        }
    }

    pub fn of(&self, term: TermId) -> Option<usize> {
        let cohort = self.cohort_of[term as usize];
        (cohort != NO_COHORT).then_some(cohort as usize)
    }

    /// The values of the nodes that the twin may learn a predicate from: those that meet the
    /// shapes, without their links to nodes that it lacks. With how many such nodes there are.
    pub fn accepted(&self, cohort: &Cohort, predicate: TermId, column: &Column) -> (Column, usize) {
        let data = self.data;
        let mut accepted = Column::default();
        let mut nodes = 0;
        let constraints = cohort
            .constraints
            .get(&predicate)
            .map_or(&[][..], |all| all);
        let is_kept = |&value: &TermId| {
            data.is_typing(predicate, value) || self.of(value).is_some() || !data.is_entity(value)
        };
        let admits = |values: &[TermId]| constraints.iter().all(|it| it.admits(data, values));
        let is_optional = admits(&[]);
        let mut kept = Vec::new();
        let mut next = 0;
        for (position, values) in column.holders() {
            if is_optional {
                nodes += position - next;
            }
            next = position + 1;
            kept.clear();
            kept.extend(values.iter().copied().filter(is_kept));
            if admits(&kept) {
                for &value in &kept {
                    accepted.push(nodes as u32, value);
                }
                nodes += 1;
            }
        }
        if is_optional {
            nodes += cohort.nodes.len() - next;
        }
        (accepted, nodes)
    }

    /// Drops the cohorts in which no node shows how to meet some constraint.
    pub fn drop_hopeless(&mut self) {
        let empty = Column::default();
        loop {
            let has_examples = |cohort: &Cohort| {
                let columns = columns(self.data.graph, &cohort.nodes);
                cohort.constraints.keys().all(|predicate| {
                    let column = columns.get(predicate).unwrap_or(&empty);
                    self.accepted(cohort, *predicate, column).1 > 0
                })
            };
            let verdicts = Vec::from_iter(self.all.iter().map(has_examples));
            if !verdicts.contains(&false) {
                return;
            }
            let judged = std::mem::take(&mut self.all).into_iter().zip(verdicts);
            self.all = judged
                .filter_map(|(cohort, is_kept)| is_kept.then_some(cohort))
                .collect();
            self.number();
        }
    }
}
