//! Which variables the parts of a query name, and which they are sure to bind.

use oxrdf::Variable;
use rustc_hash::FxHashSet;
use spargebra::algebra::{Expression, GraphPattern};

use crate::rdf::algebra::{Part, walk, walk_expression};

pub type Variables = FxHashSet<Variable>;

pub fn mentioned_in(pattern: &GraphPattern) -> Variables {
    let mut found = Variables::default();
    walk(&mut pattern.clone(), &mut |part| note(part, &mut found));
    found
}

pub fn read_by(expression: &Expression) -> Variables {
    let mut found = Variables::default();
    walk_expression(&mut expression.clone(), &mut |part| note(part, &mut found));
    found
}

fn note(part: Part, found: &mut Variables) {
    match part {
        Part::Expression(Expression::Variable(variable) | Expression::Bound(variable)) => {
            found.insert(variable.clone());
        }
        Part::Expression(_) => {}
        Part::Pattern(pattern) => found.extend(in_scope(pattern)),
    }
}

pub fn in_scope(pattern: &GraphPattern) -> Variables {
    let mut found = Variables::default();
    pattern.on_in_scope_variable(|variable| {
        found.insert(variable.clone());
    });
    found
}

/// Those that have a value in every solution.
pub fn certain_in(pattern: &GraphPattern) -> Variables {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } => in_scope(pattern),
        Join { left, right } | Lateral { left, right } => &certain_in(left) | &certain_in(right),
        Union { left, right } => &certain_in(left) & &certain_in(right),
        LeftJoin { left, .. } | Minus { left, .. } => certain_in(left),
        Project { inner, .. } | Group { inner, .. } => &certain_in(inner) & &in_scope(pattern),
        Filter { inner, .. }
        | Extend { inner, .. }
        | Graph { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => certain_in(inner),
        Values {
            variables,
            bindings,
        } => {
            let is_full = |at: usize| bindings.iter().all(|row| row[at].is_some());
            let columns = (0..variables.len()).filter(|&at| is_full(at));
            columns.map(|at| variables[at].clone()).collect()
        }
        Service { .. } => Variables::default(),
    }
}
