//! One walk over all patterns and expressions of a SPARQL query.

use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};

pub enum Part<'a> {
    Pattern(&'a mut GraphPattern),
    Expression(&'a mut Expression),
}

/// Visits each part after those inside it, left to right, `EXISTS` included.
pub fn walk(pattern: &mut GraphPattern, visit: &mut dyn FnMut(Part)) {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => {}
        Join { left, right }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => {
            walk(left, visit);
            walk(right, visit);
        }
        LeftJoin {
            left,
            right,
            expression,
        } => {
            walk(left, visit);
            walk(right, visit);
            if let Some(expression) = expression {
                walk_expression(expression, visit);
            }
        }
        Filter {
            inner,
            expr: expression,
        }
        | Extend {
            inner, expression, ..
        } => {
            walk(inner, visit);
            walk_expression(expression, visit);
        }
        OrderBy { inner, expression } => {
            walk(inner, visit);
            for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                walk_expression(key, visit);
            }
        }
        Group {
            inner, aggregates, ..
        } => {
            walk(inner, visit);
            for (_, aggregate) in aggregates {
                if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                    walk_expression(expr, visit);
                }
            }
        }
        Project { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. }
        | Graph { inner, .. }
        | Service { inner, .. } => walk(inner, visit),
    }
    visit(Part::Pattern(pattern));
}

pub fn walk_expression(expression: &mut Expression, visit: &mut dyn FnMut(Part)) {
    use Expression::*;
    let operands: Vec<&mut Expression> = match expression {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) => Vec::new(),
        Exists(pattern) => {
            walk(pattern, visit);
            Vec::new()
        }
        Or(a, b)
        | And(a, b)
        | Equal(a, b)
        | SameTerm(a, b)
        | Greater(a, b)
        | GreaterOrEqual(a, b)
        | Less(a, b)
        | LessOrEqual(a, b)
        | Add(a, b)
        | Subtract(a, b)
        | Multiply(a, b)
        | Divide(a, b) => vec![a, b],
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        If(a, b, c) => vec![a, b, c],
        In(a, list) => [&mut **a].into_iter().chain(list).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter_mut().collect(),
    };
    for operand in operands {
        walk_expression(operand, visit);
    }
    visit(Part::Expression(expression));
}
