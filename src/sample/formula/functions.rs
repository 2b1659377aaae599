//! The functions that need all their arguments: which sorts each takes, and what it gives.

use indexmap::IndexSet;
use oxrdf::LiteralRef;
use oxrdf::vocab::rdf;

use super::calendar::{self, Calendar, DAY, Duration, HOUR, Length, MINUTE, Moment, SECOND};
use super::casts::{as_text, can_cast, cast};
use super::decimal::{Decimal, Rounding};
use super::operators::{Arithmetic, order, unordered};
use super::sorts::{RESULTS, Sort};
use super::text::TextFunction;
use super::value::{Fault, Value, Written};
use crate::rdf::value::Value as Parsed;
use crate::sample::form::{Drawn, Form, FormId};

#[derive(Clone, Debug)]
pub enum Function {
    Not,
    Negate,
    Identity,
    Abs,
    /// With the digits as a second argument, if there is one.
    Round,
    Ceil,
    Floor,
    Least,
    Greatest,
    /// A duration from a number, or the number from a duration. From a time, also SPARQL's part of it.
    Unit(Unit),
    Year,
    Month,
    Day,
    Timezone,
    Tz,
    Str,
    Lang,
    Datatype,
    IsIri,
    IsBlank,
    IsLiteral,
    IsNumeric,
    SameTerm,
    StrLang,
    Cast(Sort),
    /// Gives a value's text this form, if it is valid there.
    Retype(FormId, Sort),
    Text(TextFunction),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Years,
    Months,
    Days,
    Hours,
    Minutes,
    Seconds,
}

impl Unit {
    /// `None` if it is out of range.
    #[inline(always)]
    pub fn times(self, amount: i128) -> Option<Duration> {
        let one = self.one();
        let amount = i32::try_from(amount).ok()?;
        Some(Duration {
            months: one.months.checked_mul(amount)?,
            micros: one.micros.checked_mul(amount.into())?,
            ..one
        })
    }

    fn one(self) -> Duration {
        match self {
            Self::Years => Duration::of_months(12),
            Self::Months => Duration::of_months(1),
            Self::Days => Duration::of_micros(DAY),
            Self::Hours => Duration::of_micros(HOUR),
            Self::Minutes => Duration::of_micros(MINUTE),
            Self::Seconds => Duration::of_micros(SECOND),
        }
    }
}

impl Function {
    /// Whether different first arguments give different results.
    pub fn is_one_to_one(&self) -> bool {
        use Function::*;
        matches!(
            self,
            Negate
                | Identity
                | Unit(_)
                | Str
                | Retype(..)
                | StrLang
                | Text(TextFunction::Pad | TextFunction::Encode | TextFunction::Hash(_))
        )
    }

    /// `None` if it does not apply to these.
    #[inline]
    pub fn result(&self, sorts: &[Sort]) -> Option<Sort> {
        use Function::*;
        Some(match (self, sorts) {
            (Not, [sort]) if sort.has_truth() => Sort::Boolean,
            (Negate | Identity, [sort @ (Sort::Number(_) | Sort::Duration(_))]) => *sort,
            (Abs | Round | Ceil | Floor, [sort @ Sort::Number(_)])
            | (Round, [sort @ Sort::Number(_), Sort::INTEGER]) => *sort,
            (Least | Greatest, [first, ..])
                if sorts.iter().all(|sort| sort.has_order_with(*first)) =>
            {
                *first
            }
            (Unit(unit), [Sort::Number(_)]) => Sort::Duration(unit.one().length),
            (Unit(unit), [Sort::Duration(length)])
                if [unit.one().length, Length::Mixed].contains(length) =>
            {
                Sort::DECIMAL
            }
            (Unit(unit), [Sort::Moment(Calendar::DateTime | Calendar::Time)]) => match unit {
                self::Unit::Hours | self::Unit::Minutes => Sort::INTEGER,
                self::Unit::Seconds => Sort::DECIMAL,
                _ => return None,
            },
            (Year | Month | Day, [Sort::Moment(Calendar::Date | Calendar::DateTime)]) => {
                Sort::INTEGER
            }
            (Timezone, [Sort::Moment(_)]) => Sort::Duration(Length::DayTime),
            (Tz, [Sort::Moment(_)]) => Sort::Text,
            (Str, [sort]) if *sort != Sort::Blank => Sort::Text,
            (Lang, [sort]) if sort.is_literal() => Sort::Text,
            (Datatype, [sort]) if sort.is_literal() => Sort::Iri,
            (IsIri | IsBlank | IsLiteral | IsNumeric | SameTerm, _) => Sort::Boolean,
            (StrLang, [Sort::Text, Sort::Text]) => Sort::Tagged,
            (Cast(to), [from]) if can_cast(*from, *to) => *to,
            (Retype(_, to), [from]) if *from != Sort::Blank => *to,
            (Text(function), _) => function.result(sorts)?,
            _ => return None,
        })
    }

    /// The arguments are of sorts that it applies to, and not yet read.
    #[inline]
    pub fn apply(
        &self,
        arguments: &[Value],
        forms: &IndexSet<Form>,
        out: &mut Vec<u8>,
    ) -> Result<Value, Fault> {
        use Function::*;
        if let Text(function) = self {
            return function.apply(arguments, out);
        }
        let first = arguments[0];
        Ok(match self {
            Not => Value::Boolean(!first.truth(out)?),
            Identity => first,
            Negate => Arithmetic::Multiply.apply(first.read(out)?, Value::Integer(-1))?,
            Abs => absolute(first.read(out)?)?,
            Round => match arguments.get(1) {
                Some(digits) => rounded(first.read(out)?, digits.read(out)?, Rounding::Nearest)?,
                None => rounded(first.read(out)?, Value::Integer(0), Rounding::Nearest)?,
            },
            Ceil => rounded(first.read(out)?, Value::Integer(0), Rounding::Ceiling)?,
            Floor => rounded(first.read(out)?, Value::Integer(0), Rounding::Floor)?,
            Least | Greatest => extreme(self, arguments, out)?,
            Unit(unit) => in_unit(*unit, first.read(out)?)?,
            Year | Month | Day | Timezone | Tz => match first.read(out)? {
                Value::Moment(moment) => part_of(self, moment, out)?,
                other => return Err(Fault::Sorts(vec![other.sort()])),
            },
            Str => Value::Written(as_text(first, out)),
            Lang | Datatype => annotation(self, first, forms, out),
            IsIri => Value::Boolean(first.sort() == Sort::Iri),
            IsBlank => Value::Boolean(first.sort() == Sort::Blank),
            IsLiteral => Value::Boolean(first.sort().is_literal()),
            IsNumeric => Value::Boolean(first.sort().is_number()),
            SameTerm => {
                let [a, b] = [first, arguments[1]]
                    .map(|value| (form_of(value, forms), as_text(value, out).range()));
                Value::Boolean(a.0 == b.0 && out[a.1] == out[b.1])
            }
            StrLang => {
                let tag = as_text(arguments[1], out).as_str(out).to_lowercase();
                let Some(form) = forms.get_index_of(&Form::Tagged(tag.clone())) else {
                    return Err(Fault::Other(format!(
                        "`{tag}` is not a language tag that the plan names"
                    )));
                };
                Value::Written(Written {
                    sort: Sort::Tagged,
                    form: form as FormId,
                    ..as_text(first, out)
                })
            }
            Cast(to) => cast(first, *to, out)?,
            Retype(form, sort) => retyped(first, *form, *sort, forms, out)?,
            Text(_) => unreachable!("it has been applied"),
        })
    }
}

fn absolute(number: Value) -> Result<Value, Fault> {
    match number.double() {
        Some(double) if double.is_sign_negative() => {
            Arithmetic::Multiply.apply(number, Value::Integer(-1))
        }
        _ => Ok(number),
    }
}

#[inline]
fn rounded(number: Value, digits: Value, rounding: Rounding) -> Result<Value, Fault> {
    let digits = digits
        .exact()
        .ok_or(Fault::OutOfRange)?
        .units
        .clamp(-99, 99) as i32;
    let floating = |double: f64| {
        let exact = number
            .decimal()
            .and_then(|exact| exact.rounded(digits, rounding));
        // A double that no decimal holds is whole already, or no number.
        exact.map_or(double, Decimal::to_double)
    };
    Ok(match number {
        Value::Integer(whole) => Value::Integer(
            Decimal::from(whole)
                .rounded(digits.min(0), rounding)
                .ok_or(Fault::OutOfRange)?
                .units,
        ),
        Value::Decimal(exact) => {
            Value::Decimal(exact.rounded(digits, rounding).ok_or(Fault::OutOfRange)?)
        }
        Value::Float(float) => Value::Float(floating(float.into()) as f32),
        Value::Double(double) => Value::Double(floating(double)),
        other => return Err(Fault::Sorts(vec![other.sort()])),
    })
}

/// The first of those that are least, or greatest, as it was given.
pub fn extreme(function: &Function, values: &[Value], out: &[u8]) -> Result<Value, Fault> {
    let mut best = values[0];
    for &value in &values[1..] {
        if !value.sort().has_order_with(best.sort()) {
            return Err(Fault::Sorts(vec![best.sort(), value.sort()]));
        }
        let order = order(value.read(out)?, best.read(out)?, out).ok_or_else(unordered)?;
        let is_better = if matches!(function, Function::Least) {
            order.is_lt()
        } else {
            order.is_gt()
        };
        if is_better {
            best = value;
        }
    }
    Ok(best)
}

#[inline]
fn in_unit(unit: Unit, value: Value) -> Result<Value, Fault> {
    let one = unit.one();
    match (value, unit) {
        (Value::Moment(moment), Unit::Hours) => {
            Ok(Value::Integer((moment.time_of_day() / HOUR).into()))
        }
        (Value::Moment(moment), Unit::Minutes) => Ok(Value::Integer(
            (moment.time_of_day() % HOUR / MINUTE).into(),
        )),
        (Value::Moment(moment), _) => Ok(Value::Decimal(calendar::seconds(
            moment.time_of_day() % MINUTE,
        ))),
        (Value::Duration(_), _) => Arithmetic::Divide.apply(value, Value::Duration(one)),
        _ => Arithmetic::Multiply.apply(Value::Duration(one), value),
    }
}

fn part_of(function: &Function, moment: Moment, out: &mut Vec<u8>) -> Result<Value, Fault> {
    Ok(match function {
        Function::Year => Value::Integer(moment.civil()[0].into()),
        Function::Month => Value::Integer(moment.civil()[1].into()),
        Function::Day => Value::Integer(moment.civil()[2].into()),
        Function::Timezone => {
            let minutes = moment
                .zone
                .ok_or_else(|| Fault::Other("this value has no time zone".into()))?;
            Value::Duration(Duration::of_micros(i64::from(minutes) * MINUTE))
        }
        _ => {
            let start = out.len();
            moment.write_zone(out);
            Value::Written(Written::text(start, out))
        }
    })
}

fn form_of(value: Value, forms: &IndexSet<Form>) -> Form {
    if let Value::Written(written) = value {
        return forms[written.form as usize].clone();
    }
    let (_, datatype) = RESULTS
        .iter()
        .find(|(sort, _)| *sort == value.sort())
        .expect("operators give only these");
    Form::Typed((*datatype).into())
}

/// A literal's language or datatype.
fn annotation(
    function: &Function,
    value: Value,
    forms: &IndexSet<Form>,
    out: &mut Vec<u8>,
) -> Value {
    let start = out.len();
    let form = form_of(value, forms);
    if matches!(function, Function::Lang) {
        if let Form::Tagged(language) = &form {
            out.extend_from_slice(language.as_bytes());
        }
        return Value::Written(Written::text(start, out));
    }
    let datatype = match &form {
        Form::Typed(datatype) => datatype.as_ref(),
        _ => rdf::LANG_STRING,
    };
    out.extend_from_slice(datatype.as_str().as_bytes());
    Value::Written(Written::new(Sort::Iri, Drawn::of(Form::IRI), start, out))
}

fn retyped(
    value: Value,
    form: FormId,
    sort: Sort,
    forms: &IndexSet<Form>,
    out: &mut Vec<u8>,
) -> Result<Value, Fault> {
    let text = as_text(value, out);
    if let Form::Typed(datatype) = &forms[form as usize]
        && Parsed::of(LiteralRef::new_typed_literal(text.as_str(out), datatype)).is_none()
    {
        return Err(Fault::Other(format!(
            "`{}` is not a value of {datatype}",
            text.as_str(out)
        )));
    }
    Ok(Value::Written(Written { sort, form, ..text }))
}
