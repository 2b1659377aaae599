//! Arithmetic and comparisons, on values that have been read.

use std::cmp::Ordering;

use super::calendar::{Calendar, Duration, Length};
use super::decimal::{Decimal, Rounding, product};
use super::sorts::{Number, Sort};
use super::value::{Fault, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Arithmetic {
    /// `None` if it does not apply to these.
    pub fn result(self, a: Sort, b: Sort) -> Option<Sort> {
        use Arithmetic::*;
        Some(match (self, a, b) {
            (Divide, Sort::Number(a), Sort::Number(b)) => {
                Sort::Number(a.max(b).max(Number::Decimal))
            }
            (_, Sort::Number(a), Sort::Number(b)) => Sort::Number(a.max(b)),
            (Add | Subtract, Sort::Moment(Calendar::Time), Sort::Duration(Length::YearMonth)) => {
                return None;
            }
            (Add | Subtract, Sort::Moment(_), Sort::Duration(_)) => a,
            (Add, Sort::Duration(_), Sort::Moment(_)) => return self.result(b, a),
            (Subtract, Sort::Moment(_), Sort::Moment(_)) if a == b => {
                Sort::Duration(Length::DayTime)
            }
            (Add | Subtract, Sort::Duration(_), Sort::Duration(_)) if a == b => a,
            (Add | Subtract, Sort::Duration(_), Sort::Duration(_)) => Sort::Duration(Length::Mixed),
            (Multiply | Divide, Sort::Duration(_), Sort::Number(_)) => a,
            (Multiply, Sort::Number(_), Sort::Duration(_)) => b,
            (Divide, Sort::Duration(_), Sort::Duration(_)) => Sort::DECIMAL,
            _ => return None,
        })
    }

    /// What `apply` gives for exact numbers, and for a moment plus a duration, in a fraction of the
    /// time. `None` leaves it to `apply`.
    #[inline(always)]
    pub fn common_case(self, a: Value, b: Value) -> Option<Value> {
        match (self, a, b) {
            (Self::Divide, ..) => None,
            (Self::Add, Value::Integer(a), Value::Integer(b)) => {
                a.checked_add(b).map(Value::Integer)
            }
            (Self::Subtract, Value::Integer(a), Value::Integer(b)) => {
                a.checked_sub(b).map(Value::Integer)
            }
            (Self::Multiply, Value::Integer(a), Value::Integer(b)) => {
                product(a, b).map(Value::Integer)
            }
            (Self::Add, Value::Moment(moment), Value::Duration(duration))
                if duration.length == Length::DayTime =>
            {
                moment.plus(duration).map(Value::Moment)
            }
            _ => self.on_decimals(a.exact()?, b.exact()?).map(Value::Decimal),
        }
    }

    #[inline(never)]
    pub fn apply(self, a: Value, b: Value) -> Result<Value, Fault> {
        let Some(sort) = self.result(a.sort(), b.sort()) else {
            return Err(Fault::Sorts(vec![a.sort(), b.sort()]));
        };
        if self == Self::Divide && is_zero(b) {
            return Err(Fault::DivisionByZero);
        }
        let result = match (a, b) {
            (Value::Moment(a), Value::Moment(b)) => Some(Value::Duration(a.since(b))),
            (Value::Moment(moment), Value::Duration(duration))
            | (Value::Duration(duration), Value::Moment(moment)) => self
                .signed(duration)
                .and_then(|duration| moment.plus(duration))
                .map(Value::Moment),
            (Value::Duration(a), Value::Duration(b)) if self == Self::Divide => {
                ratio(a, b).map(Value::Decimal)
            }
            (Value::Duration(a), Value::Duration(b)) => {
                self.signed(b).and_then(|b| a.plus(b)).map(Value::Duration)
            }
            (Value::Duration(duration), factor) | (factor, Value::Duration(duration)) => {
                self.scaled(duration, factor).map(Value::Duration)
            }
            _ => self.on_numbers(sort, a, b),
        };
        result.ok_or(Fault::OutOfRange)
    }

    fn signed(self, duration: Duration) -> Option<Duration> {
        if self == Self::Subtract {
            duration.negated()
        } else {
            Some(duration)
        }
    }

    fn scaled(self, duration: Duration, factor: Value) -> Option<Duration> {
        let factor = factor.decimal()?;
        let scaled = |amount: i64| {
            Some(
                self.on_decimals(i128::from(amount).into(), factor)?
                    .rounded(0, Rounding::Nearest)?
                    .units,
            )
        };
        Some(Duration {
            months: scaled(duration.months.into())?.try_into().ok()?,
            micros: scaled(duration.micros)?.try_into().ok()?,
            ..duration
        })
    }

    #[inline]
    fn on_numbers(self, sort: Sort, a: Value, b: Value) -> Option<Value> {
        Some(match (sort, a, b) {
            (Sort::INTEGER, Value::Integer(a), Value::Integer(b)) => Value::Integer(match self {
                Self::Add => a.checked_add(b)?,
                Self::Subtract => a.checked_sub(b)?,
                _ => product(a, b)?,
            }),
            (Sort::DECIMAL, ..) => Value::Decimal(self.on_decimals(a.exact()?, b.exact()?)?),
            (Sort::Number(Number::Float), ..) => {
                let [a, b] = [a.double()?, b.double()?].map(|number| f64::from(number as f32));
                Value::Float(self.on_doubles(a, b) as f32)
            }
            _ => Value::Double(self.on_doubles(a.double()?, b.double()?)),
        })
    }

    #[inline(always)]
    fn on_decimals(self, a: Decimal, b: Decimal) -> Option<Decimal> {
        match self {
            Self::Add => a.plus(b),
            Self::Subtract => a.plus(b.negated()?),
            Self::Multiply => a.times(b),
            Self::Divide => a.divided_by(b),
        }
    }

    fn on_doubles(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
        }
    }
}

fn is_zero(value: Value) -> bool {
    match value {
        Value::Duration(duration) => duration.months == 0 && duration.micros == 0,
        _ => value.double() == Some(0.0),
    }
}

/// `None` too if one is in months and the other in days.
fn ratio(a: Duration, b: Duration) -> Option<Decimal> {
    let amounts: [i128; 2] = match (a.months, b.months, a.micros, b.micros) {
        (0, 0, a, b) => [a.into(), b.into()],
        (a, b, 0, 0) => [a.into(), b.into()],
        _ => return None,
    };
    Decimal::from(amounts[0]).divided_by(amounts[1].into())
}

impl Comparison {
    pub fn applies_to(self, a: Sort, b: Sort) -> bool {
        self == Self::Equal || a.has_order_with(b)
    }

    /// `out` holds the text of those that are written.
    #[inline]
    pub fn apply(self, a: Value, b: Value, out: &[u8]) -> Result<bool, Fault> {
        if !a.sort().has_order_with(b.sort()) {
            return match self {
                Self::Equal => Ok(is_same_text(a, b, out)),
                _ => Err(Fault::Sorts(vec![a.sort(), b.sort()])),
            };
        }
        let Some(order) = order(a, b, out) else {
            return match (self, a) {
                (Self::Equal, _)
                | (_, Value::Float(_) | Value::Double(_) | Value::Integer(_) | Value::Decimal(_)) => {
                    Ok(false)
                }
                _ => Err(unordered()),
            };
        };
        Ok(match self {
            Self::Equal => order.is_eq(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        })
    }
}

pub fn unordered() -> Fault {
    Fault::Other("these values have no order between them, as when only one has a time zone, or their languages differ".into())
}

fn is_same_text(a: Value, b: Value, out: &[u8]) -> bool {
    matches!((a, b), (Value::Written(a), Value::Written(b)) if a.form == b.form && out[a.range()] == out[b.range()])
}

/// Of two values whose sorts have an order between them.
#[inline]
pub fn order(a: Value, b: Value, out: &[u8]) -> Option<Ordering> {
    match (a, b) {
        (Value::Boolean(a), Value::Boolean(b)) => Some(a.cmp(&b)),
        (Value::Moment(a), Value::Moment(b)) => a.compare(b),
        (Value::Duration(a), Value::Duration(b)) => a.compare(b),
        (Value::Written(a), Value::Written(b)) => {
            (a.form == b.form).then(|| out[a.range()].cmp(&out[b.range()]))
        }
        (Value::Double(_), _) | (_, Value::Double(_)) => a.double()?.partial_cmp(&b.double()?),
        (Value::Float(_), _) | (_, Value::Float(_)) => {
            (a.double()? as f32).partial_cmp(&(b.double()? as f32))
        }
        _ => Some(a.exact()?.compare(b.exact()?)),
    }
}
