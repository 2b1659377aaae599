//! Turns joins into nested loops that start from what is bound.
//!
//! A constraint looks at the few triples around one node. spareval's optimizer does not know what
//! is pre-bound and leaves the inside of `EXISTS` alone, so it would read whole relations for each.

use oxrdf::Variable;
use oxrdf::vocab::{rdf, xsd};
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::variables::{Variables, certain_in, in_scope, mentioned_in, read_by};

/// The same solutions, given that `bound` have their values when it starts.
pub fn ordered(pattern: GraphPattern, bound: &Variables) -> GraphPattern {
    use GraphPattern::*;
    let mut pattern = match pattern {
        Bgp { .. } | Join { .. } => return ordered_join(pattern, bound, &[]),
        Filter { mut expr, inner } if matches!(*inner, Bgp { .. } | Join { .. }) => {
            order_inside(&mut expr, &(bound | &in_scope(&inner)));
            let inner = Box::new(ordered_join(*inner, bound, &equalities(&expr)));
            return Filter { expr, inner };
        }
        LeftJoin {
            left,
            right,
            expression,
        } => return ordered_optional(*left, *right, expression, bound),
        other => other,
    };
    let order = |part: &mut GraphPattern| *part = ordered(std::mem::take(part), bound);
    match &mut pattern {
        Union { left, right } | Minus { left, right } | Lateral { left, right } => {
            order(left);
            order(right);
        }
        Filter {
            inner,
            expr: expression,
        }
        | Extend {
            inner, expression, ..
        } => {
            order_inside(expression, &(bound | &in_scope(inner)));
            order(inner);
        }
        Project { inner, variables } => {
            let visible = variables.iter().filter(|it| bound.contains(it)).cloned();
            **inner = ordered(std::mem::take(&mut **inner), &visible.collect());
        }
        Graph { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. }
        | Group { inner, .. } => order(inner),
        _ => {}
    }
    pattern
}

/// Orders the patterns of the `EXISTS` in the places where they usually stand.
fn order_inside(expression: &mut Expression, bound: &Variables) {
    use Expression::*;
    let operands: Vec<&mut Expression> = match expression {
        Exists(pattern) => {
            **pattern = ordered(std::mem::take(&mut **pattern), bound);
            return;
        }
        Not(a) => vec![a],
        And(a, b) | Or(a, b) | Equal(a, b) => vec![a, b],
        If(a, b, c) => vec![a, b, c],
        _ => return,
    };
    for operand in operands {
        order_inside(operand, bound);
    }
}

fn ordered_optional(
    left: GraphPattern,
    right: GraphPattern,
    mut expression: Option<Expression>,
    bound: &Variables,
) -> GraphPattern {
    let from_left = &in_scope(&left) - bound;
    let after_left = bound | &from_left;
    if let Some(expression) = &mut expression {
        order_inside(expression, &(&after_left | &in_scope(&right)));
    }
    let left = Box::new(ordered(left, bound));
    if !accepts(&right, &from_left) {
        let right = Box::new(ordered(right, bound));
        return GraphPattern::LeftJoin {
            left,
            right,
            expression,
        };
    }
    let optional = GraphPattern::LeftJoin {
        left: Box::default(),
        right: Box::new(ordered(right, &after_left)),
        expression,
    };
    let right = Box::new(optional);
    GraphPattern::Lateral { left, right }
}

/// The pairs of variables that a filter needs to be equal, each in both orders.
fn equalities(filter: &Expression) -> Vec<[&Variable; 2]> {
    match filter {
        Expression::And(a, b) => [equalities(a), equalities(b)].concat(),
        Expression::Equal(a, b) => match (&**a, &**b) {
            (Expression::Variable(a), Expression::Variable(b)) => vec![[a, b], [b, a]],
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

/// The variable's value if no other term equals it, as for an IRI or a string. Else no value.
fn if_only_equal_to_itself(variable: &Variable) -> Expression {
    let value = Expression::from(variable.clone());
    let call = |function| Box::new(Expression::FunctionCall(function, vec![value.clone()]));
    let strings = [xsd::STRING, rdf::LANG_STRING].map(|it| it.into_owned().into());
    let is_string = Expression::In(call(Function::Datatype), strings.into());
    let test = Expression::Or(
        Box::new(Expression::Not(call(Function::IsLiteral))),
        Box::new(is_string),
    );
    Expression::If(
        Box::new(test),
        Box::new(value),
        Box::new(Expression::Coalesce(Vec::new())),
    )
}

/// With `equal`, one variable's value is handed to the other, to be looked up and not searched for.
fn ordered_join(
    pattern: GraphPattern,
    bound: &Variables,
    equal: &[[&Variable; 2]],
) -> GraphPattern {
    let mut parts = Vec::new();
    flatten(pattern, &mut parts);
    let mut joined: Option<GraphPattern> = None;
    let mut so_far = Variables::default();
    while !parts.is_empty() {
        let known = bound | &so_far;
        let cheapest = (0..parts.len()).min_by_key(|&at| cost(&parts[at], &known));
        let part = parts.remove(cheapest.expect("a part is left"));
        let its_own = &in_scope(&part) - bound;
        joined = Some(match joined.map(Box::new) {
            None => ordered_part(part, bound),
            Some(left) if accepts(&part, &so_far) => {
                let right = Box::new(ordered_part(part, &known));
                GraphPattern::Lateral { left, right }
            }
            Some(left) => {
                let right = Box::new(ordered_part(part, bound));
                GraphPattern::Join { left, right }
            }
        });
        so_far.extend(its_own);
        let is_plain = |part: &GraphPattern| {
            matches!(part, GraphPattern::Bgp { .. } | GraphPattern::Path { .. })
        };
        for &[source, target] in equal {
            if so_far.contains(source)
                && !so_far.contains(target)
                && !bound.contains(target)
                && parts.iter().all(is_plain)
                && parts.iter().any(|part| in_scope(part).contains(target))
            {
                joined = joined.map(|inner| GraphPattern::Extend {
                    inner: Box::new(inner),
                    variable: target.clone(),
                    expression: if_only_equal_to_itself(source),
                });
                so_far.insert(target.clone());
            }
        }
    }
    joined.unwrap_or_default()
}

fn ordered_part(part: GraphPattern, bound: &Variables) -> GraphPattern {
    match part {
        GraphPattern::Bgp { .. } => part,
        other => ordered(other, bound),
    }
}

/// Each triple pattern becomes a part of its own.
fn flatten(pattern: GraphPattern, parts: &mut Vec<GraphPattern>) {
    match pattern {
        GraphPattern::Join { left, right } => {
            flatten(*left, parts);
            flatten(*right, parts);
        }
        GraphPattern::Bgp { patterns } => {
            parts.extend(patterns.into_iter().map(|triple| GraphPattern::Bgp {
                patterns: vec![triple],
            }));
        }
        other => parts.push(other),
    }
}

/// A rank of how many solutions a part has for one row.
fn cost(part: &GraphPattern, known: &Variables) -> u8 {
    let is_given = |term: &TermPattern| match term {
        TermPattern::Variable(variable) => known.contains(variable),
        _ => true,
    };
    let by_ends = |subject, object: &TermPattern| match (is_given(subject), is_given(object)) {
        (true, true) => 0,
        (true, false) => 2,
        (false, true) if matches!(object, TermPattern::Variable(_)) => 4,
        (false, true) => 8,
        (false, false) => 10,
    };
    match part {
        GraphPattern::Bgp { patterns } => {
            let triple = &patterns[0];
            let is_open =
                matches!(&triple.predicate, NamedNodePattern::Variable(it) if !known.contains(it));
            by_ends(&triple.subject, &triple.object) + u8::from(is_open)
        }
        GraphPattern::Path {
            subject, object, ..
        } => by_ends(subject, object) + 1,
        GraphPattern::Values { .. } => 1,
        _ if mentioned_in(part).is_disjoint(known) => 9,
        _ => 6,
    }
}

/// Whether starting the pattern with values for `outer` is the same as joining it with them.
pub fn accepts(pattern: &GraphPattern, outer: &Variables) -> bool {
    use GraphPattern::*;
    let sees_only_own = |seen: Variables, own| (&seen & outer).is_subset(&certain_in(own));
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => true,
        Join { left, right } | Union { left, right } => {
            accepts(left, outer) && accepts(right, outer)
        }
        Graph { inner, .. } => accepts(inner, outer),
        Filter { inner, expr } => accepts(inner, outer) && sees_only_own(read_by(expr), inner),
        Extend {
            inner,
            variable,
            expression,
        } => {
            !outer.contains(variable)
                && accepts(inner, outer)
                && sees_only_own(read_by(expression), inner)
        }
        LeftJoin {
            left,
            right,
            expression,
        } => {
            let mut seen = mentioned_in(right);
            seen.extend(expression.iter().flat_map(read_by));
            accepts(left, outer) && accepts(right, outer) && sees_only_own(seen, left)
        }
        other => mentioned_in(other).is_disjoint(outer),
    }
}
