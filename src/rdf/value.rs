//! The values of literals: which are well formed, and how they compare.

use std::cmp::Ordering;

use oxrdf::{LiteralRef, NamedNodeRef};
use oxsdatatypes as xs;

use super::vocab::{RDF, XSD};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Text(&'a str),
    Boolean(bool),
    Integer(i128),
    Decimal(xs::Decimal),
    Float(f32),
    Double(f64),
    DateTime(xs::DateTime),
    Date(xs::Date),
    Time(xs::Time),
    Year(xs::GYear),
    YearMonth(xs::GYearMonth),
    Month(xs::GMonth),
    MonthDay(xs::GMonthDay),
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
            return match text.parse::<i128>() {
                Ok(number) => (least..=most)
                    .contains(&number)
                    .then_some(Self::Integer(number)),
                Err(_) if text.contains('.') => None,
                Err(_) => Self::beyond_precision(text).filter(|_| {
                    if text.starts_with('-') {
                        least == i128::MIN
                    } else {
                        most == i128::MAX
                    }
                }),
            };
        }
        let is_float =
            || matches!(text, "INF" | "+INF" | "-INF" | "NaN") || !text.contains(['n', 'N']);
        match name {
            "string" => Some(Self::Text(text)),
            "boolean" => text
                .parse::<xs::Boolean>()
                .ok()
                .map(|value| Self::Boolean(value.into())),
            "decimal" => text
                .parse()
                .ok()
                .map(Self::Decimal)
                .or_else(|| Self::beyond_precision(text)),
            "float" => text.parse().ok().filter(|_| is_float()).map(Self::Float),
            "double" => text.parse().ok().filter(|_| is_float()).map(Self::Double),
            "dateTime" => text.parse().ok().map(Self::DateTime),
            "dateTimeStamp" => text
                .parse()
                .ok()
                .filter(|at: &xs::DateTime| at.timezone().is_some())
                .map(Self::DateTime),
            "date" => text.parse().ok().map(Self::Date),
            "time" => text.parse().ok().map(Self::Time),
            "gYear" => text.parse().ok().map(Self::Year),
            "gYearMonth" => text.parse().ok().map(Self::YearMonth),
            "gMonth" => text.parse().ok().map(Self::Month),
            "gMonthDay" => text.parse().ok().map(Self::MonthDay),
            "gDay" => text.parse().ok().map(Self::Day),
            "duration" => text.parse().ok().map(Self::Duration),
            "dayTimeDuration" => text
                .parse::<xs::DayTimeDuration>()
                .ok()
                .map(|d| Self::Duration(d.into())),
            "yearMonthDuration" => text
                .parse::<xs::YearMonthDuration>()
                .ok()
                .map(|d| Self::Duration(d.into())),
            _ => is_well_formed_text(name, text).then_some(Self::Opaque),
        }
    }

    /// A plain number with more digits than the exact types hold.
    fn beyond_precision(text: &str) -> Option<Self> {
        let is_plain = text
            .bytes()
            .all(|b| b.is_ascii_digit() || b"+-.".contains(&b));
        text.parse().ok().filter(|_| is_plain).map(Self::Double)
    }

    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(number as f64),
            Self::Decimal(number) => Some(xs::Double::from(number).into()),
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
            (Decimal(_), Integer(_)) => other.compare(self).map(Ordering::reverse),
            (Float(a), Integer(_) | Decimal(_)) => a.partial_cmp(&(other.as_f64()? as f32)),
            (Integer(_) | Decimal(_), Float(_)) => other.compare(self).map(Ordering::reverse),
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

fn is_well_formed_text(name: &str, text: &str) -> bool {
    let is_name_part = |c: char| c.is_alphanumeric() || "-._:".contains(c) || c > '\u{b6}';
    let is_token = !text.is_empty() && text.chars().all(is_name_part);
    let is_name = is_token && !text.starts_with(|c: char| c.is_ascii_digit() || "-.".contains(c));
    let is_normalized = !text.contains(['\t', '\n', '\r']);
    match name {
        "normalizedString" => is_normalized,
        "token" => is_normalized && text.trim_matches(' ') == text && !text.contains("  "),
        "NMTOKEN" => is_token,
        "Name" => is_name,
        "NCName" | "ID" | "IDREF" | "ENTITY" => is_name && !text.contains(':'),
        "language" => text.split('-').enumerate().all(|(at, part)| {
            (1..=8).contains(&part.len())
                && part
                    .bytes()
                    .all(|b| b.is_ascii_alphabetic() || (at > 0 && b.is_ascii_digit()))
        }),
        "hexBinary" => text.len().is_multiple_of(2) && text.bytes().all(|b| b.is_ascii_hexdigit()),
        "base64Binary" => {
            let packed = text.replace(' ', "");
            let data = packed.trim_end_matches('=');
            packed.len().is_multiple_of(4)
                && packed.len() - data.len() <= 2
                && data
                    .bytes()
                    .all(|b| b.is_ascii_alphanumeric() || b"+/".contains(&b))
        }
        _ => true,
    }
}

/// RFC 4647 basic filtering, as SPARQL's `langMatches`.
pub fn language_matches(tag: &str, range: &str) -> bool {
    let is_prefix = tag
        .get(..range.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(range));
    range == "*" || (is_prefix && matches!(tag.as_bytes().get(range.len()), None | Some(b'-')))
}
