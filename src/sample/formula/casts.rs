//! `xsd:integer(...)` and its like.

use super::calendar::{Calendar, Duration, Length};
use super::decimal::{Decimal, Rounding};
use super::sorts::{Number, Sort};
use super::value::{Fault, Value, Written, unreadable};

pub fn can_cast(from: Sort, to: Sort) -> bool {
    match (from, to) {
        (Sort::Blank, _) => false,
        (Sort::Text, _) | (_, Sort::Text) => true,
        (Sort::Boolean | Sort::Number(_), Sort::Boolean | Sort::Number(_))
        | (Sort::Duration(_), Sort::Duration(_)) => true,
        (Sort::Moment(Calendar::DateTime), Sort::Moment(_))
        | (Sort::Moment(Calendar::Date), Sort::Moment(Calendar::DateTime)) => true,
        _ => from == to,
    }
}

/// The value's lexical form, as plain text.
pub fn as_text(value: Value, out: &mut Vec<u8>) -> Written {
    let start = out.len();
    value.write(out);
    Written::text(start, out)
}

/// `to` is a sort that operators give, and one that the value can be cast to.
pub fn cast(value: Value, to: Sort, out: &mut Vec<u8>) -> Result<Value, Fault> {
    let read = match (value, to) {
        (_, Sort::Text) => return Ok(Value::Written(as_text(value, out))),
        (Value::Written(text), _) if text.sort == Sort::Text => {
            let text = text.as_str(out).trim();
            return Value::parse(to, text.as_bytes()).ok_or_else(|| unreadable(text, to));
        }
        (_, Sort::Boolean) => return value.truth(out).map(Value::Boolean),
        _ => value.read(out)?,
    };
    let cast = match (read, to) {
        (Value::Moment(moment), Sort::Moment(calendar)) => {
            Some(Value::Moment(moment.in_calendar(calendar)))
        }
        (Value::Duration(duration), Sort::Duration(length)) => {
            Some(Value::Duration(match length {
                Length::DayTime => Duration::of_micros(duration.micros),
                Length::YearMonth => Duration::of_months(duration.months),
                Length::Mixed => Duration { length, ..duration },
            }))
        }
        (Value::Boolean(value), Sort::Number(number)) => {
            to_number(Value::Integer(value.into()), number)
        }
        (_, Sort::Number(number)) => to_number(read, number),
        _ => return Err(Fault::Sorts(vec![read.sort()])),
    };
    cast.ok_or(Fault::OutOfRange)
}

fn to_number(value: Value, number: Number) -> Option<Value> {
    let whole = |exact: Decimal| exact.rounded(0, Rounding::TowardsZero);
    Some(match number {
        Number::Integer => Value::Integer(whole(value.decimal()?)?.units),
        Number::Decimal => Value::Decimal(value.decimal()?),
        Number::Float => Value::Float(value.double()? as f32),
        Number::Double => Value::Double(value.double()?),
    })
}
