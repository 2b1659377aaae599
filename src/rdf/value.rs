//! The values of literals: which are well formed, and how they compare.

use std::cmp::Ordering;

use oxrdf::{LiteralRef, NamedNodeRef};
use oxsdatatypes as xs;

use super::lexical::{self, Digits, Units};
use super::vocab::{RDF, XSD};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Text(&'a str),
    Boolean(bool),
    Integer(i128),
    Decimal(xs::Decimal),
    /// An integer or a decimal with more digits than those two hold.
    Long(Digits<'a>),
    Float(f32),
    Double(f64),
    DateTime(xs::DateTime),
    Date(xs::Date),
    Time(xs::Time),
    Year(xs::GYear),
    YearMonth(xs::GYearMonth),
    Month(xs::GMonth),
    /// As a day of a leap year.
    MonthDay(xs::Date),
    Day(xs::GDay),
    Duration(xs::Duration),
    /// Well formed as far as is known, and without an order.
    Opaque,
}

pub fn xsd_name(datatype: NamedNodeRef<'_>) -> Option<&str> {
    datatype.as_str().strip_prefix(XSD)
}

/// The least and greatest value of an integer datatype.
pub fn integer_limits(name: &str) -> Option<(i128, i128)> {
    Some(match name {
        "integer" => (i128::MIN, i128::MAX),
        "nonNegativeInteger" => (0, i128::MAX),
        "positiveInteger" => (1, i128::MAX),
        "nonPositiveInteger" => (i128::MIN, 0),
        "negativeInteger" => (i128::MIN, -1),
        "long" => (i64::MIN.into(), i64::MAX.into()),
        "int" => (i32::MIN.into(), i32::MAX.into()),
        "short" => (i16::MIN.into(), i16::MAX.into()),
        "byte" => (i8::MIN.into(), i8::MAX.into()),
        "unsignedLong" => (0, u64::MAX.into()),
        "unsignedInt" => (0, u32::MAX.into()),
        "unsignedShort" => (0, u16::MAX.into()),
        "unsignedByte" => (0, u8::MAX.into()),
        _ => return None,
    })
}

impl<'a> Value<'a> {
    /// The literal's value, or `None` if it is ill formed.
    pub fn of(literal: LiteralRef<'a>) -> Option<Self> {
        let text = literal.value();
        let Some(name) = xsd_name(literal.datatype()) else {
            let needs_language =
                literal.datatype().as_str().strip_prefix(RDF) == Some("langString");
            return (needs_language == literal.language().is_some()).then_some(Self::Opaque);
        };
        if let Some((least, most)) = integer_limits(name) {
            return Self::integer(text, least, most);
        }
        let is_float =
            || matches!(text, "INF" | "+INF" | "-INF" | "NaN") || !text.contains(['n', 'N']);
        match name {
            "string" => Some(Self::Text(text)),
            "boolean" => text
                .parse::<xs::Boolean>()
                .ok()
                .map(|value| Self::Boolean(value.into())),
            "decimal" => match text.parse() {
                Ok(number) => Some(Self::Decimal(number)),
                Err(_) => Digits::parse(text).map(Self::Long),
            },
            "float" => text.parse().ok().filter(|_| is_float()).map(Self::Float),
            "double" => text.parse().ok().filter(|_| is_float()).map(Self::Double),
            "dateTime" => with_seconds(text).map(Self::DateTime),
            "dateTimeStamp" => with_seconds(text)
                .filter(|at: &xs::DateTime| at.timezone().is_some())
                .map(Self::DateTime),
            "date" => text.parse().ok().map(Self::Date),
            "time" => with_seconds(text).map(Self::Time),
            "gYear" => text.parse().ok().map(Self::Year),
            "gYearMonth" => text.parse().ok().map(Self::YearMonth),
            "gMonth" => text.parse().ok().map(Self::Month),
            "gMonthDay" => {
                let date = format!("1972-{}", text.strip_prefix("--")?);
                date.parse().ok().map(Self::MonthDay)
            }
            "gDay" => text.parse().ok().map(Self::Day),
            "duration" => Self::duration(text, "YMD", "HMS"),
            "dayTimeDuration" => Self::duration(text, "D", "HMS"),
            "yearMonthDuration" => Self::duration(text, "YM", ""),
            _ => lexical::is_well_formed_text(name, text).then_some(Self::Opaque),
        }
    }

    /// The ends of `i128` stand for no limit.
    fn integer(text: &'a str, least: i128, most: i128) -> Option<Self> {
        if let Ok(number) = text.parse::<i128>() {
            return (least..=most)
                .contains(&number)
                .then_some(Self::Integer(number));
        }
        let digits = Digits::parse(text).filter(|_| !text.contains('.'))?;
        let is_unlimited = if digits.is_negative() {
            least == i128::MIN
        } else {
            most == i128::MAX
        };
        is_unlimited.then_some(Self::Long(digits))
    }

    fn duration(text: &str, date: &'static str, time: &'static str) -> Option<Self> {
        if !lexical::is_duration(text, &Units { date, time }) {
            return None;
        }
        Some(with_seconds(text).map_or(Self::Opaque, Self::Duration))
    }

    /// The decimal digits of a number that has exact ones.
    fn exact_text(self) -> Option<String> {
        match self {
            Self::Integer(number) => Some(number.to_string()),
            Self::Decimal(number) => Some(number.to_string()),
            _ => None,
        }
    }

    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(number as f64),
            Self::Decimal(number) => Some(xs::Double::from(number).into()),
            Self::Long(digits) => Some(digits.to_f64()),
            Self::Float(number) => Some(number.into()),
            Self::Double(number) => Some(number),
            _ => None,
        }
    }

    /// SPARQL's `<`, `=` and `>`; `None` where they raise an error.
    pub fn compare(self, other: Value<'_>) -> Option<Ordering> {
        use Value::*;
        match (self, other) {
            (Text(a), Text(b)) => a.partial_cmp(b),
            (Boolean(a), Boolean(b)) => a.partial_cmp(&b),
            (Integer(a), Integer(b)) => a.partial_cmp(&b),
            (Decimal(a), Decimal(b)) => a.partial_cmp(&b),
            (Integer(a), Decimal(b)) => {
                xs::Decimal::try_from(a).map_or(Some(a.cmp(&0)), |a| a.partial_cmp(&b))
            }
            (Long(a), Long(b)) => Some(a.compare(b)),
            (Long(a), Integer(_) | Decimal(_)) => {
                Some(a.compare(Digits::parse(&other.exact_text()?)?))
            }
            (Float(a), Integer(_) | Decimal(_) | Long(_)) => {
                a.partial_cmp(&(other.as_f64()? as f32))
            }
            (Double(a), Decimal(b)) => a.partial_cmp(&b.to_string().parse().ok()?),
            (Decimal(_), Integer(_) | Double(_))
            | (Integer(_) | Decimal(_), Long(_))
            | (Integer(_) | Decimal(_) | Long(_), Float(_)) => {
                other.compare(self).map(Ordering::reverse)
            }
            (DateTime(a), DateTime(b)) => a.partial_cmp(&b),
            (Date(a), Date(b)) => a.partial_cmp(&b),
            (Time(a), Time(b)) => a.partial_cmp(&b),
            (Year(a), Year(b)) => a.partial_cmp(&b),
            (YearMonth(a), YearMonth(b)) => a.partial_cmp(&b),
            (Month(a), Month(b)) => a.partial_cmp(&b),
            (MonthDay(a), MonthDay(b)) => a.partial_cmp(&b),
            (Day(a), Day(b)) => a.partial_cmp(&b),
            (Duration(a), Duration(b)) => a.partial_cmp(&b),
            _ => self.as_f64()?.partial_cmp(&other.as_f64()?),
        }
    }

    /// Whether values of these two sorts have an order between them at all.
    pub fn is_same_sort(self, other: Value<'_>) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
            || (self.as_f64().is_some() && other.as_f64().is_some())
    }
}

pub fn compare(a: LiteralRef<'_>, b: LiteralRef<'_>) -> Option<Ordering> {
    Value::of(a)?.compare(Value::of(b)?)
}

/// Parses a value whose seconds may have any number of decimals.
fn with_seconds<T: std::str::FromStr>(text: &str) -> Option<T> {
    match text.parse() {
        Ok(value) => Some(value),
        Err(_) => lexical::with_shorter_seconds(text)?.parse().ok(),
    }
}

/// RFC 4647 basic filtering, as SPARQL's `langMatches`.
pub fn language_matches(tag: &str, range: &str) -> bool {
    let is_prefix = tag
        .get(..range.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(range));
    range == "*" || (is_prefix && matches!(tag.as_bytes().get(range.len()), None | Some(b'-')))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::vocab::term;
    use oxrdf::Literal;

    /// From `datatype:text`.
    fn literal(written: &str) -> Literal {
        let (datatype, text) = written.split_once(':').unwrap();
        Literal::new_typed_literal(text, term(XSD, datatype))
    }

    #[test]
    fn lexical_forms_follow_xml_schema() {
        let good = "gMonthDay:--02-29 gMonthDay:--02-29+02:00 duration:P1Y2M3DT4H5M6.5S
            duration:-PT1M duration:P99999999999999999999Y dayTimeDuration:P1DT1M
            time:24:00:00 time:12:00:00.1234567890123456789012Z decimal:1. decimal:-.5
            integer:+123456789012345678901234567890123456789012345 base64Binary:YQ== Name:é·";
        let bad = "gMonthDay:--02-30 gMonthDay:--04-31 gMonthDay:02-28 duration:P1YT duration:P
            duration:PT duration:P-1Y duration:P+1Y duration:P1M1Y duration:P1.5Y duration:PT1.S
            duration:P1S dayTimeDuration:P0Y1D yearMonthDuration:P1Y0D time:24:00:01 decimal:.
            decimal:1e3 decimal:1.2.3 integer:1.0 date:2023-02-29 double:inf base64Binary:YR==
            nonPositiveInteger:123456789012345678901234567890123456789012345 Name:·a NCName:a×b";
        for written in good.split_whitespace() {
            assert!(Value::of(literal(written).as_ref()).is_some(), "{written}");
        }
        for written in bad.split_whitespace() {
            assert!(Value::of(literal(written).as_ref()).is_none(), "{written}");
        }
    }

    #[test]
    fn numbers_compare_exactly_at_any_length() {
        let ascending = "integer:-1000000000000000000000000000000000000000001
            decimal:-1000000000000000000000000000000000000000000.5 integer:-1
            decimal:-0.00000000000000000000001 decimal:-0.0 decimal:0.09999999999999999999
            decimal:0.1 integer:1 decimal:1.0000000000000000001 decimal:1.00000000000000000011
            integer:1000000000000000000000 decimal:1000000000000000000000.5
            integer:1000000000000000000000000000000000000000000
            integer:1000000000000000000000000000000000000000001";
        let numbers: Vec<Literal> = ascending.split_whitespace().map(literal).collect();
        for (i, a) in numbers.iter().enumerate() {
            for (j, b) in numbers.iter().enumerate() {
                assert_eq!(compare(a.as_ref(), b.as_ref()), Some(i.cmp(&j)), "{a} {b}");
            }
        }
    }
}
