//! Turns `FILTER ?a != ?b` into rejection while sampling.
//!
//! Left in the query, it would make the results differ for each `?a`: n lists of n - 1 nodes.

use spargebra::algebra::{Expression, GraphPattern};

use crate::program::command::{Clause, Command};
use crate::program::query::{Query, Survey, peel_filters};

pub fn reject_while_sampling(command: &mut Command) {
    for clause in &mut command.clauses {
        let Some(query) = clause.query.take() else {
            continue;
        };
        let (conditions, inner) = peel_filters(&query.pattern);
        let is_bare = *inner == GraphPattern::default();
        let is_only_condition = is_bare && conditions.len() == 1;
        let mut rest = Vec::new();
        for condition in conditions {
            match inequality(condition, &query) {
                Some((earlier, own)) if is_only_member(clause, own) && earlier < own => {
                    clause.unlike.push(earlier)
                }
                Some((a, b)) if is_only_condition && is_same_pair(clause, a, b) => {
                    clause.is_distinct_pair = true
                }
                _ => rest.push(condition.clone()),
            }
        }
        let pattern = match rest
            .into_iter()
            .reduce(|a, b| Expression::And(Box::new(a), Box::new(b)))
        {
            Some(expr) => GraphPattern::Filter {
                expr,
                inner: Box::new(inner.clone()),
            },
            None if is_bare => continue,
            None => inner.clone(),
        };
        let survey = Survey::of(&pattern);
        let mentioned = |columns: &[usize]| {
            columns
                .iter()
                .copied()
                .filter(|&column| survey.mentions(&query.variables[column]))
                .collect()
        };
        clause.query = Some(Query {
            inputs: mentioned(&query.inputs),
            outputs: mentioned(&query.outputs),
            pattern,
            ..query
        });
    }
}

/// The two columns, the lower first.
fn inequality(condition: &Expression, query: &Query) -> Option<(usize, usize)> {
    let Expression::Not(inner) = condition else {
        return None;
    };
    let (Expression::Equal(a, b) | Expression::SameTerm(a, b)) = &**inner else {
        return None;
    };
    let column = |side: &Expression| {
        query
            .variables
            .iter()
            .position(|variable| matches!(side, Expression::Variable(it) if it == variable))
    };
    let a = column(a)?;
    let b = column(b)?;
    Some((a.min(b), a.max(b)))
}

fn is_only_member(clause: &Clause, column: usize) -> bool {
    clause.columns == (column..column + 1) && clause.members.len() == 1
}

fn is_same_pair(clause: &Clause, a: usize, b: usize) -> bool {
    match &clause.members[..] {
        [first, second] => first.column == a && second.column == b && first.domain == second.domain,
        _ => false,
    }
}
