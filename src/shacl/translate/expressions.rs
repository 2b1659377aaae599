//! What an expression stands for in a scope, short of the truth of a filter.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{Expression, Function};

use super::condition::{ALWAYS, Atom, Condition};
use super::formula::{FALSE, Formula, TRUE};
use super::operands::{self, Aspect, Operand, View};
use super::scope::{Binding, Scope};

pub fn operand(expression: &Expression, scope: &Scope) -> Operand {
    let node = |variable: &Variable, defined| {
        Operand::Of(Aspect {
            variable: variable.clone(),
            view: View::Itself,
            defined,
        })
    };
    match expression {
        Expression::NamedNode(iri) => Operand::Constant(iri.clone().into()),
        Expression::Literal(literal) => Operand::Constant(literal.clone().into()),
        Expression::Variable(name) => match scope.get(name) {
            None => Operand::Error,
            Some(Binding::Node(variable)) => node(variable, ALWAYS),
            Some(Binding::Optional(variable)) => node(variable, !Condition::from(Atom::Unbound)),
            Some(Binding::Constant(term)) => Operand::Constant(term.clone()),
            Some(Binding::Computed(definition)) => operand(&definition.0, &definition.1),
            Some(Binding::Total(side)) => Operand::Total(side.clone()),
            Some(Binding::Members(several)) => Operand::Members(several.clone()),
            Some(Binding::Presence(_) | Binding::Opaque) => Operand::Opaque,
        },
        Expression::FunctionCall(Function::Now, _) => Operand::Now,
        Expression::UnaryMinus(inner) => match &**inner {
            Expression::Literal(number) if number.datatype() != xsd::STRING => {
                let text = format!("-{}", number.value());
                Operand::Constant(Literal::new_typed_literal(text, number.datatype()).into())
            }
            _ => Operand::Opaque,
        },
        Expression::FunctionCall(function, arguments) if let [only] = &arguments[..] => {
            operands::apply(function, operand(only, scope))
        }
        _ => Operand::Opaque,
    }
}

pub fn unbound(variable: &Variable) -> Formula {
    Formula::is(variable.clone(), Atom::Unbound.into())
}

pub fn is_bound(variable: &Variable, scope: &Scope) -> Formula {
    match scope.get(variable) {
        None => FALSE,
        Some(Binding::Node(_) | Binding::Constant(_) | Binding::Total(_) | Binding::Members(_)) => {
            TRUE
        }
        Some(Binding::Optional(node)) => !unbound(node),
        Some(Binding::Presence(formula)) => formula.clone(),
        Some(Binding::Computed(_) | Binding::Opaque) => Formula::Unknown,
    }
}

pub fn as_boolean(term: &Term) -> Option<bool> {
    [true, false]
        .into_iter()
        .find(|&it| *term == Literal::from(it).into())
}

pub fn is_boolean(expression: &Expression, scope: &Scope) -> bool {
    use Expression::*;
    match expression {
        Literal(literal) => as_boolean(&literal.clone().into()).is_some(),
        Variable(name) => match scope.get(name) {
            Some(Binding::Computed(definition)) => is_boolean(&definition.0, &definition.1),
            Some(Binding::Constant(term)) => as_boolean(term).is_some(),
            _ => false,
        },
        FunctionCall(function, _) => {
            use Function::*;
            matches!(
                function,
                IsIri | IsBlank | IsLiteral | Regex | StrStarts | StrEnds | Contains | LangMatches
            )
        }
        Or(..) | And(..) | Not(_) | Equal(..) | SameTerm(..) | In(..) | Exists(_) | Bound(_) => {
            true
        }
        Less(..) | LessOrEqual(..) | Greater(..) | GreaterOrEqual(..) => true,
        _ => false,
    }
}
