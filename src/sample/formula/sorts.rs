//! What a value is, as far as operators tell values apart.

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

pub use super::calendar::{Calendar, Length, zone_of};
use crate::rdf::value::{integer_limits, xsd_name};
use crate::sample::form::Form;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Boolean,
    Number(Number),
    Moment(Calendar),
    Duration(Length),
    Text,
    /// With a language.
    Tagged,
    Iri,
    Blank,
    /// A literal that no operator knows.
    Other,
}

/// In the order in which SPARQL promotes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Number {
    Integer,
    Decimal,
    Float,
    Double,
}

/// The sorts that operators give, with their datatypes.
pub const RESULTS: [(Sort, NamedNodeRef<'static>); 12] = [
    (Sort::INTEGER, xsd::INTEGER),
    (Sort::DECIMAL, xsd::DECIMAL),
    (Sort::Moment(Calendar::DateTime), xsd::DATE_TIME),
    (Sort::Moment(Calendar::Date), xsd::DATE),
    (Sort::Boolean, xsd::BOOLEAN),
    (Sort::Text, xsd::STRING),
    (Sort::Number(Number::Double), xsd::DOUBLE),
    (Sort::Number(Number::Float), xsd::FLOAT),
    (Sort::Moment(Calendar::Time), xsd::TIME),
    (Sort::Duration(Length::DayTime), xsd::DAY_TIME_DURATION),
    (Sort::Duration(Length::YearMonth), xsd::YEAR_MONTH_DURATION),
    (Sort::Duration(Length::Mixed), xsd::DURATION),
];

impl Sort {
    pub const INTEGER: Self = Self::Number(Number::Integer);
    pub const DECIMAL: Self = Self::Number(Number::Decimal);
    pub const DOUBLE: Self = Self::Number(Number::Double);

    pub fn of(form: &Form) -> Self {
        let datatype = match form {
            Form::Iri => return Self::Iri,
            Form::Blank => return Self::Blank,
            Form::Tagged(_) => return Self::Tagged,
            Form::Typed(datatype) => datatype.as_ref(),
        };
        match RESULTS.iter().find(|(_, own)| *own == datatype) {
            Some((sort, _)) => *sort,
            None if datatype == xsd::DATE_TIME_STAMP => Self::Moment(Calendar::DateTime),
            None if xsd_name(datatype).and_then(integer_limits).is_some() => Self::INTEGER,
            None => Self::Other,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Tagged)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }

    pub fn is_literal(self) -> bool {
        !matches!(self, Self::Iri | Self::Blank)
    }

    /// Whether it can stand as a condition.
    pub fn has_truth(self) -> bool {
        matches!(self, Self::Boolean | Self::Number(_) | Self::Text)
    }

    pub fn has_order_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Number(_), Self::Number(_)) | (Self::Duration(_), Self::Duration(_)) => true,
            (Self::Iri | Self::Blank | Self::Other, _) => false,
            _ => self == other,
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Boolean => "a boolean",
            Self::Number(Number::Integer) => "an integer",
            Self::Number(Number::Decimal) => "a decimal",
            Self::Number(Number::Float) => "a float",
            Self::Number(Number::Double) => "a double",
            Self::Moment(Calendar::Date) => "a date",
            Self::Moment(Calendar::DateTime) => "a dateTime",
            Self::Moment(Calendar::Time) => "a time",
            Self::Duration(Length::YearMonth) => "a number of months",
            Self::Duration(_) => "a duration",
            Self::Text => "text",
            Self::Tagged => "text with a language",
            Self::Iri => "an IRI",
            Self::Blank => "a blank node",
            Self::Other => "a literal of another datatype",
        }
    }
}
