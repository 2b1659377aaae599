//! The tree of a formula.

pub use super::functions::{Function, Unit};
pub use super::operators::{Arithmetic, Comparison};
use super::sorts::{Calendar, Sort};
pub use super::text::{Hash, TextFunction};
use super::value::{Fault, Value};
use crate::diagnostic::{Diagnostic, Span};
use crate::sample::form::PathId;

#[derive(Debug)]
pub struct Formula {
    pub operation: Operation,
    pub operands: Vec<Formula>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Operation {
    /// A number, a date or a duration, read beforehand.
    Constant(Value),
    /// The sampler or reference with this number.
    Leaf(usize),
    Aggregate(Aggregate, PathId),
    Arithmetic(Arithmetic),
    Compare(Comparison),
    /// The first operand among the others.
    In,
    And,
    Or,
    If,
    Coalesce,
    /// The first operand that is not missing. Unlike `Coalesce`, it lets a fault through.
    Otherwise,
    Bound,
    /// The operands are values and their weights, in turn.
    Choice,
    Call(Function),
    /// An integer from the first operand to the second.
    Between,
    /// A double from 0 to 1.
    Chance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
    Avg,
}

impl Formula {
    pub fn new(operation: Operation, operands: Vec<Formula>, span: &Span) -> Self {
        Self {
            operation,
            operands,
            span: span.clone(),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.operation, Operation::Constant(value) if value.exact().is_some_and(|number| number.units == 0))
    }

    /// Whether it surely gives different values for different values of a leaf that passes the test.
    pub fn keeps_apart(&self, is_meant: &dyn Fn(usize) -> bool) -> bool {
        let keeps = |operand: &Formula| operand.keeps_apart(is_meant);
        match (&self.operation, &self.operands[..]) {
            (Operation::Leaf(leaf), _) => is_meant(*leaf),
            (Operation::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), [a, b]) => {
                let shifts = |varying: &Formula, fixed: &Formula| {
                    keeps(varying)
                        && fixed.is_fixed()
                        && !(fixed.may_be_date() && varying.has_part_of_a_day())
                };
                shifts(a, b) || shifts(b, a)
            }
            (Operation::Arithmetic(Arithmetic::Multiply), [a, b]) => {
                let scales = |varying: &Formula, factor: &Formula| {
                    keeps(varying)
                        && matches!(factor.operation, Operation::Constant(_))
                        && !factor.is_zero()
                };
                scales(a, b) || scales(b, a)
            }
            (Operation::Call(Function::Text(TextFunction::Concat)), operands) => {
                operands.iter().any(keeps)
            }
            (Operation::Call(function), [first, ..]) => function.is_one_to_one() && keeps(first),
            _ => false,
        }
    }

    /// Months are no fixed amount: one after 30 January is one after the 31st.
    fn is_fixed(&self) -> bool {
        match &self.operation {
            Operation::Constant(value) => {
                !matches!(value, Value::Duration(duration) if duration.months != 0)
            }
            Operation::Call(Function::Unit(Unit::Months | Unit::Years)) => false,
            Operation::Arithmetic(_) | Operation::Call(_) => {
                self.operands.iter().all(Self::is_fixed)
            }
            _ => false,
        }
    }

    fn may_be_date(&self) -> bool {
        !matches!(self.operation, Operation::Constant(value) if value.sort() != Sort::Moment(Calendar::Date))
    }

    fn has_part_of_a_day(&self) -> bool {
        let is_part = matches!(
            self.operation,
            Operation::Call(Function::Unit(Unit::Hours | Unit::Minutes | Unit::Seconds))
        );
        is_part || self.operands.iter().any(Self::has_part_of_a_day)
    }

    /// What to tell the user, before the run or in it.
    pub fn diagnostic(&self, fault: &Fault) -> Diagnostic {
        let at = |message: &str| Diagnostic::at(&self.span, message);
        match fault {
            Fault::DivisionByZero => at("this divides by zero").help("guard it, as in `IF(ex:n = 0, 0, ex:sum / ex:n)`, or give COALESCE another value"),
            Fault::OutOfRange => at("this value is out of range").help("numbers have up to 38 digits, dates lie in the years 1 to 9999, and a duration cannot add months and take away days"),
            Fault::Other(message) => at(message),
            Fault::Sorts(sorts) => {
                let words = Vec::from_iter(sorts.iter().map(|sort| sort.in_words()));
                at(&format!("{} {}", self.complaint(), words.join(" and ")))
            }
        }
    }

    fn complaint(&self) -> &'static str {
        match self.operation {
            Operation::Arithmetic(Arithmetic::Add) => "cannot add",
            Operation::Arithmetic(Arithmetic::Subtract) => "cannot take the difference of",
            Operation::Arithmetic(Arithmetic::Multiply) => "cannot multiply",
            Operation::Arithmetic(Arithmetic::Divide) => "cannot take the quotient of",
            Operation::Compare(_) | Operation::In => "cannot compare",
            Operation::And | Operation::Or | Operation::If => "a condition cannot be",
            Operation::Choice => "a weight cannot be",
            Operation::Between => "the bounds of int() must be integers, and are",
            Operation::Aggregate(Aggregate::Sum | Aggregate::Avg, _) => "cannot add up",
            _ => "this function does not apply to",
        }
    }
}
