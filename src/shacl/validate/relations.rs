//! Decides the relations that translated queries come to.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};

use super::nodes::{Nodes, ends};
use crate::rdf::graph::Graph;
use crate::rdf::operators;
use crate::rdf::terms::{TermId, text_of};
use crate::shacl::model::{Aggregate, Operand, Operator, Path, Relation};

pub fn holds(relation: &Relation, node: TermId, data: &Graph) -> bool {
    match relation {
        Relation::Acyclic(predicate) => {
            let onward = Path::OneOrMore(Box::new(Path::Predicate(predicate.clone())));
            !ends(data, &onward, node).contains(&node)
        }
        Relation::Key { path, within } => {
            let sharing = |path: &Path| -> Nodes {
                let there_and_back = Path::Sequence(vec![path.clone(), path.reversed()]);
                ends(data, &there_and_back, node)
            };
            let siblings = within.as_ref().map(sharing);
            let is_rival = |other: &TermId| siblings.as_ref().is_none_or(|it| it.contains(other));
            !sharing(path)
                .iter()
                .any(|other| *other != node && is_rival(other))
        }
        Relation::Compare {
            left,
            operator,
            right,
        } => {
            let [Some(left), Some(right)] = [left, right].map(|it| values(it, node, data)) else {
                return false;
            };
            left.iter()
                .all(|a| right.iter().all(|b| compares(a, *operator, b)))
        }
    }
}

/// `None` for a sum of what is no number.
fn values(operand: &Operand, node: TermId, data: &Graph) -> Option<Vec<Term>> {
    let term = |id: TermId| data.terms[id].clone();
    let integer =
        |number: usize| Literal::new_typed_literal(number.to_string(), xsd::INTEGER).into();
    let Some(path) = &operand.path else {
        return Some(vec![term(node)]);
    };
    Some(match operand.aggregate {
        None => ends(data, path, node).into_iter().map(term).collect(),
        Some(Aggregate::Count) => vec![integer(ends(data, path, node).len())],
        Some(Aggregate::Sum) => {
            let mut parts = each_way(path, node, data).into_iter().map(term);
            vec![parts.try_fold(integer(0), |sum, part| operators::add(&sum, &part))?]
        }
    })
}

/// The ends, each as often as a sequence leads to it.
fn each_way(path: &Path, node: TermId, data: &Graph) -> Vec<TermId> {
    let Path::Sequence(steps) = path else {
        return ends(data, path, node).into_iter().collect();
    };
    steps.iter().fold(vec![node], |nodes, step| {
        nodes
            .into_iter()
            .flat_map(|it| each_way(step, it, data))
            .collect()
    })
}

fn compares(a: &Term, operator: Operator, b: &Term) -> bool {
    let starts = || Some(text_of(a)?.starts_with(text_of(b)?));
    match operator {
        Operator::Equal => operators::equal(a, b) == Some(true),
        Operator::NotEqual => operators::equal(a, b) == Some(false),
        Operator::Less => operators::order(a, b).is_some_and(|it| it.is_lt()),
        Operator::LessOrEqual => operators::order(a, b).is_some_and(|it| it.is_le()),
        Operator::StartsWith => starts() == Some(true),
        Operator::NotStartsWith => starts() == Some(false),
    }
}
