//! SPARQL's operators, with one meaning in our own joins and in spareval.
//!
//! Left to itself, spareval orders no booleans, takes an integer past 64 bits for an unknown term,
//! and has its optimizer swap the operands of `+`, after which a date plus a duration has no value.

use std::cmp::Ordering;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNode, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, Function, GraphPattern};
use sparopt::algebra::Expression as Optimized;

use super::algebra::{Part, walk};
use super::value::{self, Value};

/// SPARQL's `=`; `None` is an error.
pub fn equal(a: &Term, b: &Term) -> Option<bool> {
    let (Term::Literal(a), Term::Literal(b)) = (a, b) else {
        return Some(a == b);
    };
    match (known_value(a.as_ref()), known_value(b.as_ref())) {
        (Some(a), Some(b)) => Some(a.compare(b) == Some(Ordering::Equal)),
        _ if a == b || a.language().is_some() || b.language().is_some() => Some(a == b),
        _ => None,
    }
}

fn known_value(literal: LiteralRef<'_>) -> Option<Value<'_>> {
    Value::of(literal).filter(|value| *value != Value::Opaque)
}

/// What SPARQL's `<` and `>` go by; `None` is an error.
pub fn order(a: &Term, b: &Term) -> Option<Ordering> {
    if a == b {
        return Some(Ordering::Equal);
    }
    let (Term::Literal(a), Term::Literal(b)) = (a, b) else {
        return None;
    };
    match a.language() {
        Some(language) => (b.language() == Some(language)).then(|| a.value().cmp(b.value())),
        None => value::compare(a.as_ref(), b.as_ref()),
    }
}

type Operator = fn(&Term, &Term) -> Option<Term>;

const OPERATORS: [(&str, Operator); 6] = [
    ("equal", |a, b| equal(a, b).map(boolean)),
    ("less", |a, b| Some(boolean(order(a, b)?.is_lt()))),
    ("at-most", |a, b| Some(boolean(order(a, b)?.is_le()))),
    ("add", add),
    ("subtract", |a, b| {
        arithmetic(a, b, i128::checked_sub, Optimized::Subtract)
    }),
    ("multiply", |a, b| {
        arithmetic(a, b, i128::checked_mul, Optimized::Multiply)
    }),
];

fn boolean(value: bool) -> Term {
    Literal::from(value).into()
}

pub fn add(a: &Term, b: &Term) -> Option<Term> {
    let sum = |a, b| arithmetic(a, b, i128::checked_add, Optimized::Add);
    sum(a, b).or_else(|| sum(b, a))
}

fn arithmetic(
    a: &Term,
    b: &Term,
    on_integers: fn(i128, i128) -> Option<i128>,
    otherwise: fn(Box<Optimized>, Box<Optimized>) -> Optimized,
) -> Option<Term> {
    let (Term::Literal(a), Term::Literal(b)) = (a, b) else {
        return None;
    };
    if let (Value::Integer(a), Value::Integer(b)) = (Value::of(a.as_ref())?, Value::of(b.as_ref())?)
    {
        return Some(
            Literal::new_typed_literal(on_integers(a, b)?.to_string(), xsd::INTEGER).into(),
        );
    }
    let operand = |literal: &Literal| Box::new(Optimized::Literal(literal.clone()));
    QueryEvaluator::new().evaluate_expression(&otherwise(operand(a), operand(b)), [])
}

fn iri(operator: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("urn:graphplan:operator:{operator}"))
}

/// Turns a pattern's operators into calls that only an [`evaluator`] knows.
pub fn use_own_operators(pattern: &mut GraphPattern) {
    let call = |operator, a: &Expression, b: &Expression| {
        Expression::FunctionCall(Function::Custom(iri(operator)), vec![a.clone(), b.clone()])
    };
    walk(pattern, &mut |part| {
        let Part::Expression(expression) = part else {
            return;
        };
        *expression = match &*expression {
            Expression::Equal(a, b) => call("equal", a, b),
            Expression::Less(a, b) | Expression::Greater(b, a) => call("less", a, b),
            Expression::LessOrEqual(a, b) | Expression::GreaterOrEqual(b, a) => {
                call("at-most", a, b)
            }
            Expression::Add(a, b) => call("add", a, b),
            Expression::Subtract(a, b) => call("subtract", a, b),
            Expression::Multiply(a, b) => call("multiply", a, b),
            Expression::In(a, list) => list
                .iter()
                .map(|b| call("equal", a, b))
                .reduce(|one, other| Expression::Or(Box::new(one), Box::new(other)))
                .unwrap_or(Literal::from(false).into()),
            _ => return,
        };
    });
}

pub fn evaluator() -> QueryEvaluator {
    let mut evaluator = QueryEvaluator::new();
    for (name, operator) in OPERATORS {
        evaluator = evaluator.with_custom_function(iri(name), move |operands| match operands {
            [a, b] => operator(a, b),
            _ => None,
        });
    }
    evaluator
}
