//! Evaluates a formula. A missing value spreads upwards, and so does a fault, as errors do in
//! SPARQL: `COALESCE`, `BOUND`, `&&` and `||` stop both where they can.

use indexmap::IndexSet;

use super::functions::{Function, Unit, extreme};
use super::operators::{Arithmetic, Comparison};
use super::sorts::Sort;
use super::tree::{Aggregate, Formula, Operation};
use super::value::{Fault, Value, Written};
use crate::sample::form::Form;
use crate::sample::form::PathId;
use crate::sample::stream::Stream;

/// Most calls have no more arguments, and need no allocation.
const FEW_ARGUMENTS: usize = 4;

/// What a formula cannot compute itself. Each method appends the text of what it gives.
pub trait Inputs {
    fn leaf(&mut self, leaf: usize, out: &mut Vec<u8>) -> Option<Value>;

    /// Visits each value at the end of a path.
    fn along(&mut self, path: PathId, out: &mut Vec<u8>, visit: &mut dyn FnMut(Written, &[u8]));

    fn count(&mut self, path: PathId) -> u64;

    fn stream(&mut self) -> &mut Stream;

    fn forms(&self) -> &IndexSet<Form>;
}

pub enum Failure<'f> {
    /// A value that it needs is not there.
    Missing,
    Fault(&'f Formula, Box<Fault>),
}

pub type Outcome<'f, T = Value> = Result<T, Failure<'f>>;

pub struct Evaluator<'a, I> {
    pub inputs: &'a mut I,
    /// Grows by the texts of the values.
    pub out: &'a mut Vec<u8>,
}

#[inline(always)]
fn at<'f, T>(formula: &'f Formula, result: Result<T, Fault>) -> Outcome<'f, T> {
    match result {
        Ok(value) => Ok(value),
        Err(fault) => Err(failure(formula, fault)),
    }
}

#[cold]
#[inline(never)]
fn failure(formula: &Formula, fault: Fault) -> Failure<'_> {
    Failure::Fault(formula, Box::new(fault))
}

impl<I: Inputs> Evaluator<'_, I> {
    pub fn value<'f>(&mut self, formula: &'f Formula) -> Outcome<'f> {
        let operands = &formula.operands[..];
        match &formula.operation {
            Operation::Constant(value) => Ok(*value),
            Operation::Leaf(leaf) => self.inputs.leaf(*leaf, self.out).ok_or(Failure::Missing),
            Operation::Aggregate(aggregate, path) => {
                at(formula, self.aggregate(*aggregate, *path))?.ok_or(Failure::Missing)
            }
            Operation::Arithmetic(arithmetic) => self.arithmetic(*arithmetic, formula),
            Operation::Compare(comparison) => {
                let a = self.read(&operands[0])?;
                let b = self.read(&operands[1])?;
                at(formula, comparison.apply(a, b, self.out)).map(Value::Boolean)
            }
            Operation::In => self.is_among(formula).map(Value::Boolean),
            Operation::And | Operation::Or => self.connective(formula).map(Value::Boolean),
            Operation::If => {
                let holds = self.truth(&operands[0], formula)?;
                self.value(&operands[if holds { 1 } else { 2 }])
            }
            Operation::Coalesce => {
                let mut outcome = Err(Failure::Missing);
                for operand in operands {
                    outcome = self.value(operand);
                    if outcome.is_ok() {
                        break;
                    }
                }
                outcome
            }
            Operation::Otherwise => {
                let mut outcomes = operands.iter().map(|operand| self.value(operand));
                outcomes
                    .find(|outcome| !matches!(outcome, Err(Failure::Missing)))
                    .unwrap_or(Err(Failure::Missing))
            }
            Operation::Bound => Ok(Value::Boolean(self.value(&operands[0]).is_ok())),
            Operation::Choice => self.choice(formula),
            Operation::Between => self.between(formula),
            Operation::Chance => Ok(Value::Double(self.inputs.stream().unit())),
            Operation::Call(Function::Unit(unit)) => self.in_unit(*unit, formula),
            Operation::Call(function) => self.call(function, formula),
        }
    }

    #[inline(never)]
    fn read<'f>(&mut self, formula: &'f Formula) -> Outcome<'f> {
        self.operand(formula)
    }

    /// The same as `read`. A value is large, and most operands are leaves, which need no call here.
    #[inline(always)]
    fn operand<'f>(&mut self, formula: &'f Formula) -> Outcome<'f> {
        match &formula.operation {
            Operation::Constant(value) => Ok(*value),
            Operation::Leaf(leaf) => match self.inputs.leaf(*leaf, self.out) {
                Some(value) => at(formula, value.read(self.out)),
                None => Err(Failure::Missing),
            },
            Operation::Arithmetic(arithmetic) => self.arithmetic(*arithmetic, formula),
            Operation::Call(Function::Unit(unit)) => self.in_unit(*unit, formula),
            Operation::Call(function @ (Function::Least | Function::Greatest)) => {
                self.read_extreme(function, formula)
            }
            _ => {
                let value = self.value(formula)?;
                at(formula, value.read(self.out))
            }
        }
    }

    #[inline(never)]
    fn arithmetic<'f>(&mut self, arithmetic: Arithmetic, formula: &'f Formula) -> Outcome<'f> {
        let a = self.operand(&formula.operands[0])?;
        let b = self.operand(&formula.operands[1])?;
        match arithmetic.common_case(a, b) {
            Some(value) => Ok(value),
            None => at(formula, arithmetic.apply(a, b)),
        }
    }

    #[inline(never)]
    fn in_unit<'f>(&mut self, unit: Unit, formula: &'f Formula) -> Outcome<'f> {
        let amount = self.operand(&formula.operands[0])?;
        if let Value::Integer(amount) = amount
            && let Some(duration) = unit.times(amount)
        {
            return Ok(Value::Duration(duration));
        }
        let function = Function::Unit(unit);
        if function.result(&[amount.sort()]).is_none() {
            return at(formula, Err(Fault::Sorts(vec![amount.sort()])));
        }
        at(
            formula,
            function.apply(&[amount], self.inputs.forms(), self.out),
        )
    }

    /// Reads each operand once, since the text of the result is not needed.
    #[inline(never)]
    fn read_extreme<'f>(&mut self, function: &Function, formula: &'f Formula) -> Outcome<'f> {
        let mut best = self.read(&formula.operands[0])?;
        for operand in &formula.operands[1..] {
            let value = self.read(operand)?;
            best = at(formula, extreme(function, &[best, value], self.out))?;
        }
        Ok(best)
    }

    fn truth<'f>(&mut self, condition: &'f Formula, parent: &'f Formula) -> Outcome<'f, bool> {
        let value = self.value(condition)?;
        at(parent, value.truth(self.out))
    }

    /// An operand that decides outweighs one that fails.
    fn connective<'f>(&mut self, formula: &'f Formula) -> Outcome<'f, bool> {
        let decisive = matches!(formula.operation, Operation::Or);
        let mut otherwise = Ok(!decisive);
        for operand in &formula.operands {
            match self.truth(operand, formula) {
                Ok(holds) if holds == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(failure) => otherwise = Err(failure),
            }
        }
        otherwise
    }

    fn is_among<'f>(&mut self, formula: &'f Formula) -> Outcome<'f, bool> {
        let sought = self.read(&formula.operands[0])?;
        let mut otherwise = Ok(false);
        for operand in &formula.operands[1..] {
            let value = self.read(operand);
            match value
                .and_then(|value| at(formula, Comparison::Equal.apply(sought, value, self.out)))
            {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                Err(failure) => otherwise = Err(failure),
            }
        }
        otherwise
    }

    /// An empty range has no value.
    fn between<'f>(&mut self, formula: &'f Formula) -> Outcome<'f> {
        match (
            self.read(&formula.operands[0])?,
            self.read(&formula.operands[1])?,
        ) {
            (Value::Integer(low), Value::Integer(high)) if low > high => Err(Failure::Missing),
            (Value::Integer(low), Value::Integer(high)) if high.checked_sub(low).is_none() => {
                at(formula, Err(Fault::OutOfRange))
            }
            (Value::Integer(low), Value::Integer(high)) => {
                Ok(Value::Integer(self.inputs.stream().between(low, high)))
            }
            (low, high) => at(formula, Err(Fault::Sorts(vec![low.sort(), high.sort()]))),
        }
    }

    /// Goes through the options once, and keeps each with its share of the weight so far. A weight
    /// that is missing is 0.
    fn choice<'f>(&mut self, formula: &'f Formula) -> Outcome<'f> {
        let mut total = 0.0;
        let mut chosen = None;
        for [option, weight] in formula.operands.as_chunks().0 {
            let weight = match self.read(weight) {
                Err(Failure::Missing) => 0.0,
                other => at(formula, weight_of(other?))?,
            };
            total += weight;
            let draw = self.inputs.stream().unit();
            if draw * total < weight {
                chosen = Some(option);
            }
        }
        self.value(chosen.ok_or(Failure::Missing)?)
    }

    #[inline(never)]
    fn call<'f>(&mut self, function: &Function, formula: &'f Formula) -> Outcome<'f> {
        let count = formula.operands.len();
        if count > FEW_ARGUMENTS {
            return self.call_with(
                function,
                formula,
                &mut vec![Value::Integer(0); count],
                &mut vec![Sort::Other; count],
            );
        }
        let mut arguments = [Value::Integer(0); FEW_ARGUMENTS];
        let mut sorts = [Sort::Other; FEW_ARGUMENTS];
        self.call_with(
            function,
            formula,
            &mut arguments[..count],
            &mut sorts[..count],
        )
    }

    #[inline(always)]
    fn call_with<'f>(
        &mut self,
        function: &Function,
        formula: &'f Formula,
        arguments: &mut [Value],
        sorts: &mut [Sort],
    ) -> Outcome<'f> {
        for (nth, operand) in formula.operands.iter().enumerate() {
            arguments[nth] = self.value(operand)?;
            sorts[nth] = arguments[nth].sort();
        }
        if function.result(sorts).is_none() {
            return at(formula, Err(Fault::Sorts(sorts.to_vec())));
        }
        at(
            formula,
            function.apply(arguments, self.inputs.forms(), self.out),
        )
    }

    /// `None` for the least, the greatest and the mean of nothing.
    #[inline(never)]
    fn aggregate(&mut self, aggregate: Aggregate, path: PathId) -> Result<Option<Value>, Fault> {
        if aggregate == Aggregate::Count {
            return Ok(Some(Value::Integer(self.inputs.count(path).into())));
        }
        let mut so_far = Ok(None);
        let mut count = 0;
        self.inputs.along(path, self.out, &mut |written, out| {
            count += 1;
            if let Ok(earlier) = so_far {
                so_far = joined(aggregate, earlier, Value::Written(written), out).map(Some);
            }
        });
        match (aggregate, so_far?) {
            (Aggregate::Sum, None) => Ok(Some(Value::Integer(0))),
            (Aggregate::Avg, Some(sum)) => Arithmetic::Divide
                .apply(sum, Value::Integer(count))
                .map(Some),
            (_, result) => Ok(result),
        }
    }
}

#[inline]
fn joined(
    aggregate: Aggregate,
    earlier: Option<Value>,
    value: Value,
    out: &[u8],
) -> Result<Value, Fault> {
    match (aggregate, earlier) {
        (Aggregate::Min | Aggregate::Max, None) => Ok(value),
        (Aggregate::Min, Some(least)) => extreme(&Function::Least, &[least, value], out),
        (Aggregate::Max, Some(greatest)) => extreme(&Function::Greatest, &[greatest, value], out),
        _ if !matches!(value.sort(), Sort::Number(_) | Sort::Duration(_)) => {
            Err(Fault::Sorts(vec![value.sort()]))
        }
        (_, None) => value.read(out),
        (_, Some(sum)) => {
            let value = value.read(out)?;
            Arithmetic::Add
                .common_case(sum, value)
                .map_or_else(|| Arithmetic::Add.apply(sum, value), Ok)
        }
    }
}

/// Of a value that has been read. A condition weighs 1 if it holds.
pub fn weight_of(value: Value) -> Result<f64, Fault> {
    match (value, value.double()) {
        (Value::Boolean(holds), _) => Ok(u8::from(holds).into()),
        (_, Some(weight)) if (0.0..f64::INFINITY).contains(&weight) => Ok(weight),
        (_, Some(weight)) => Err(Fault::Other(format!(
            "this is {weight}, and must be a number of 0 or more"
        ))),
        (_, None) => Err(Fault::Sorts(vec![value.sort()])),
    }
}
