//! The ranges of datatype properties: which literals are in them.

use oxrdf::vocab::{rdf, rdfs, xsd};
use oxrdf::{Literal, LiteralRef, NamedNode, NamedNodeRef, Term};

use super::vocabulary::{has_type, owl};
use crate::diagnostic::{Result, Span};
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::rdf::value::{Value, integer_limits, xsd_name};
use crate::rdf::vocab::{self, GEO, OWL, RDF, RDFS, XSD};
use crate::shacl::model::{Bound, NodeKinds, Pattern, Test};

/// Datatypes whose values are among those of the next, as far as graphplan's samplers go.
const NARROWEST_FIRST: [&str; 12] = [
    "language",
    "NCName",
    "Name",
    "NMTOKEN",
    "token",
    "normalizedString",
    "dateTimeStamp",
    "dayTimeDuration",
    "yearMonthDuration",
    "string",
    "dateTime",
    "duration",
];

#[derive(Clone)]
pub enum DataRange {
    /// With its facets.
    Datatype(NamedNode, Vec<Test>),
    OneOf(Vec<Term>),
    AnyOf(Vec<DataRange>),
    Unknown,
}

fn is_standard(iri: &NamedNode) -> bool {
    matches!(
        vocab::split(iri.as_str()),
        (XSD, _)
            | (RDFS, "Literal")
            | (
                RDF,
                "langString" | "PlainLiteral" | "XMLLiteral" | "HTML" | "JSON"
            )
            | (OWL, "real" | "rational")
            | (GEO, "wktLiteral" | "gmlLiteral")
    )
}

fn is_any_literal(datatype: &NamedNode) -> bool {
    matches!(
        vocab::split(datatype.as_str()),
        (RDFS, "Literal") | (XSD, "anySimpleType" | "anyType")
    )
}

pub fn is_data_range(graph: &Graph, node: TermId) -> bool {
    let first = |list| graph.object(graph.object(node, &owl(list))?, rdf::FIRST);
    let is_standard = |node| graph.iri(node).is_some_and(is_standard);
    is_standard(node)
        || has_type(graph, node, &rdfs::DATATYPE.into())
        || has_type(graph, node, &owl("DataRange"))
        || graph.object(node, &owl("onDatatype")).is_some()
        || first("oneOf").is_some_and(|member| graph.literal(member).is_some())
        || first("unionOf").is_some_and(is_standard)
}

/// The primitive datatype whose values this one's are among. OWL keeps these apart.
fn family(datatype: NamedNodeRef<'_>) -> &str {
    match xsd_name(datatype) {
        Some(name) if integer_limits(name).is_some() => "decimal",
        Some("normalizedString" | "token" | "language" | "Name" | "NCName" | "NMTOKEN") => "string",
        Some("dateTimeStamp") => "dateTime",
        Some("dayTimeDuration" | "yearMonthDuration") => "duration",
        Some(name) => name,
        None if matches!(vocab::split(datatype.as_str()), (OWL, _)) => "decimal",
        None => datatype.as_str(),
    }
}

/// Whether two literals stand for one value, as `1` and `1.0` do.
pub fn is_same_value(a: LiteralRef<'_>, b: LiteralRef<'_>) -> bool {
    let are_equal = || match (Value::of(a), Value::of(b)) {
        (Some(a), Some(b)) => a.compare(b).is_some_and(|order| order.is_eq()),
        _ => false,
    };
    family(a.datatype()) == family(b.datatype())
        && a.language() == b.language()
        && (a.value() == b.value() || are_equal())
}

fn facet(name: &str, value: &Literal) -> Option<Vec<Test>> {
    let length = || value.value().parse().ok();
    Some(match name {
        "minInclusive" | "minExclusive" | "maxInclusive" | "maxExclusive" => {
            let bound = Bound {
                is_min: name.starts_with("min"),
                is_inclusive: name.ends_with("Inclusive"),
            };
            vec![Test::Range(bound, value.clone())]
        }
        "minLength" => vec![Test::MinLength(length()?)],
        "maxLength" => vec![Test::MaxLength(length()?)],
        "length" => vec![Test::MinLength(length()?), Test::MaxLength(length()?)],
        // XML Schema matches a pattern against the whole text.
        "pattern" => vec![Test::Pattern(
            Pattern::new(format!("^({})$", value.value())).ok()?,
        )],
        _ => return None,
    })
}

impl DataRange {
    pub fn read(graph: &Graph, node: TermId, span: &Span) -> Result<Self> {
        let union = |node| graph.object(node, &owl("unionOf"));
        let Some(list) = union(graph.object(node, &owl("equivalentClass")).unwrap_or(node)) else {
            return Self::read_plain(graph, node, span);
        };
        let members = graph.list(list, span)?.into_iter();
        members
            .map(|member| Self::read_plain(graph, member, span))
            .collect::<Result<_>>()
            .map(Self::AnyOf)
    }

    fn read_plain(graph: &Graph, node: TermId, span: &Span) -> Result<Self> {
        let standard = |node| graph.iri(node).filter(|iri| is_standard(iri));
        let node = match standard(node) {
            Some(_) => node,
            None => graph.object(node, &owl("equivalentClass")).unwrap_or(node),
        };
        if let Some(iri) = standard(node) {
            return Ok(Self::Datatype(iri.clone(), Vec::new()));
        } else if let Some(list) = graph.object(node, &owl("oneOf")) {
            let members = graph.list(list, span)?.into_iter();
            return Ok(Self::OneOf(
                members.map(|id| graph.terms[id].clone()).collect(),
            ));
        }
        let base = graph.object(node, &owl("onDatatype")).and_then(standard);
        // The length of binary data is in bytes, which no test counts.
        let base = base.filter(|base| !base.as_str().ends_with("Binary"));
        let (Some(base), Some(facets)) = (base, graph.object(node, &owl("withRestrictions")))
        else {
            return Ok(Self::Unknown);
        };
        let facets = graph
            .list(facets, span)?
            .into_iter()
            .flat_map(|facet| graph.outgoing(facet));
        let tests = facets.map(|[_, name, value]| {
            facet(xsd_name(graph.iri(name)?.as_ref())?, graph.literal(value)?)
        });
        let tests: Option<Vec<_>> = tests.collect();
        Ok(tests.map_or(Self::Unknown, |tests| {
            Self::Datatype(base.clone(), tests.concat())
        }))
    }

    /// True also where that cannot be told.
    pub fn admits(&self, literal: &Literal) -> bool {
        match self {
            Self::Unknown => true,
            Self::AnyOf(ranges) => ranges.iter().any(|range| range.admits(literal)),
            Self::OneOf(values) => values.iter().any(
                |value| matches!(value, Term::Literal(it) if is_same_value(it.as_ref(), literal.as_ref())),
            ),
            Self::Datatype(datatype, facets) => {
                has_value_of(literal.as_ref(), datatype)
                    && facets.iter().all(|facet| facet.holds(&literal.clone().into()))
            }
        }
    }

    /// The range itself, or for a union its first member that is understood.
    fn sampled(&self) -> &Self {
        let Self::AnyOf(members) = self else {
            return self;
        };
        members
            .iter()
            .find(|it| !matches!(it, Self::Unknown))
            .unwrap_or(&Self::Unknown)
    }
}

fn has_value_of(literal: LiteralRef<'_>, datatype: &NamedNode) -> bool {
    let Some(value) = Value::of(literal) else {
        return false;
    };
    let is_akin = family(datatype.as_ref()) == family(literal.datatype());
    // `7.0` is an integer too.
    let text = match value {
        Value::Decimal(number) => number.to_string(),
        _ => literal.value().to_owned(),
    };
    match vocab::split(datatype.as_str()) {
        _ if is_any_literal(datatype) => true,
        (RDF, "PlainLiteral") => {
            literal.language().is_some() || family(literal.datatype()) == "string"
        }
        (RDF | OWL, _) => is_akin,
        _ => is_akin && Value::of(LiteralRef::new_typed_literal(&text, datatype)).is_some(),
    }
}

/// Tests that only literals in all of the ranges pass, or why there are none.
pub fn tests_for(ranges: &[&DataRange]) -> Result<Vec<Test>, &'static str> {
    let mut tests = Vec::new();
    let mut datatypes = Vec::<NamedNode>::new();
    for range in ranges.iter().map(|range| range.sampled()) {
        match range {
            DataRange::OneOf(values) => {
                let is_in_all = |value: &&Term| matches!(value, Term::Literal(it) if ranges.iter().all(|range| range.admits(it)));
                return Ok(vec![Test::In(
                    values.iter().filter(is_in_all).cloned().collect(),
                )]);
            }
            DataRange::Datatype(datatype, facets) => {
                tests.extend(facets.iter().cloned());
                datatypes.extend(match vocab::split(datatype.as_str()) {
                    _ if is_any_literal(datatype) => None,
                    (RDF, "PlainLiteral") => Some(xsd::STRING.into()),
                    (OWL, _) => Some(xsd::DECIMAL.into()),
                    _ => Some(datatype.clone()),
                });
            }
            _ => return Err("their range is a datatype that graphplan cannot sample"),
        }
    }
    let limits = |datatype: &NamedNode| xsd_name(datatype.as_ref()).and_then(integer_limits);
    datatypes.sort_by_key(|datatype| {
        let rank = NARROWEST_FIRST
            .iter()
            .position(|&name| Some(name) == xsd_name(datatype.as_ref()));
        (limits(datatype).is_none(), rank)
    });
    let Some((narrowest, others)) = datatypes.split_first() else {
        tests.extend(NodeKinds::named("Literal").map(Test::NodeKind));
        return Ok(tests);
    };
    if others
        .iter()
        .any(|other| family(other.as_ref()) != family(narrowest.as_ref()))
    {
        return Err(NO_VALUES);
    }
    for (least, most) in others.iter().filter_map(limits) {
        for (name, limit) in [("minInclusive", least), ("maxInclusive", most)] {
            if limit != i128::MIN && limit != i128::MAX {
                tests.extend(facet(name, &limit.into()).unwrap_or_default());
            }
        }
    }
    tests.push(Test::Datatype(narrowest.clone()));
    Ok(tests)
}

pub const NO_VALUES: &str = "no literal is in all of their ranges";
