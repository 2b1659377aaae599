//! What the variables of a query stand for at one place in it.

use std::rc::Rc;

use indexmap::IndexMap;
use oxrdf::{Term, Variable};
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern};

use super::formula::{Formula, Side};
use crate::rdf::algebra::{Part, walk, walk_expression};
use crate::shacl::sparql::Variables;

/// A variable that is not in it has no value.
pub type Scope = IndexMap<Variable, Binding>;

#[derive(Clone, PartialEq)]
pub enum Binding {
    /// The node that formulas call by this name.
    Node(Variable),
    /// The same, or no value.
    Optional(Variable),
    /// Nothing reads its value. It has one where the formula holds.
    Presence(Formula),
    Constant(Term),
    /// By `BIND`, in the scope of that.
    Computed(Rc<(Expression, Scope)>),
    Total(Side),
    /// The size of a group, which is 2 or more where the formula can be made to hold.
    Members(Formula),
    Opaque,
}

/// The variables whose values decide whether there is a solution. The others feed the message.
pub fn values_read(pattern: &GraphPattern) -> Variables {
    let mut read = Variables::default();
    let mut definitions = Vec::new();
    walk(&mut pattern.clone(), &mut |part| match part {
        Part::Pattern(GraphPattern::Filter { expr, .. }) => note_values(expr, &mut read),
        Part::Pattern(GraphPattern::LeftJoin {
            expression: Some(expression),
            ..
        }) => note_values(expression, &mut read),
        Part::Pattern(GraphPattern::Extend {
            variable,
            expression,
            ..
        }) => definitions.push((variable.clone(), expression.clone())),
        Part::Pattern(GraphPattern::Group { aggregates, .. }) => {
            for (_, aggregate) in aggregates {
                if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                    note_values(expr, &mut read);
                }
            }
        }
        _ => {}
    });
    // A definition reads only earlier ones.
    for (variable, mut expression) in definitions.into_iter().rev() {
        if read.contains(&variable) {
            note_values(&mut expression, &mut read);
        }
    }
    read
}

fn note_values(expression: &mut Expression, read: &mut Variables) {
    // Arithmetic is outside the fragment, whatever its operands are.
    walk_expression(expression, &mut |part| {
        use Expression::{Add, Divide, Multiply, Subtract};
        if let Part::Expression(sum @ (Add(..) | Subtract(..) | Multiply(..) | Divide(..))) = part {
            *sum = Expression::Coalesce(Vec::new());
        }
    });
    walk_expression(expression, &mut |part| {
        if let Part::Expression(Expression::Variable(variable)) = part {
            read.insert(variable.clone());
        }
    });
}
