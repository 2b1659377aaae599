//! The constraint components and target types of SHACL 1.2 and DASH that are known without a file.
//!
//! Each is a query, like a component that a user defines, so it is checked and generated in the
//! same way. Those that take shapes, or that are about lists, are in `extended`.

use crate::rdf::vocab::{DASH, SH};
use crate::shacl::model::QueryForm::{self, Ask, Select};

pub struct BuiltIn {
    /// Its one parameter, whose name is also that of the variable.
    pub namespace: &'static str,
    pub parameter: &'static str,
    /// The component's name, less `ConstraintComponent`.
    pub component: &'static str,
    pub form: QueryForm,
    pub query: &'static str,
}

/// These take `true` or `false`, and `false` asks nothing.
pub const SWITCHES: [&str; 4] = ["closedByTypes", "nonRecursive", "singleLine", "symmetric"];

const ONE_LINE: &str = r"ASK { FILTER (!isLiteral($value) || !REGEX(STR($value), '[\n\r]')) }";
const UNDER_ROOT: &str = "ASK { $value rdfs:subClassOf* $rootClass }";

/// `sh:closed sh:ByTypes`
pub const BY_TYPES: &str = "SELECT $this ?path ?value {
    $this ?path ?value
    FILTER (?path != rdf:type)
    FILTER NOT EXISTS { GRAPH $shapesGraph {
        $currentShape sh:ignoredProperties/rdf:rest*/rdf:first ?path } }
    FILTER NOT EXISTS {
        $this rdf:type/rdfs:subClassOf* ?type
        GRAPH $shapesGraph {
            ?type (rdfs:subClassOf|^sh:targetClass|sh:node)*/sh:property/sh:path ?path } } }";

const fn dash(
    parameter: &'static str,
    component: &'static str,
    form: QueryForm,
    query: &'static str,
) -> BuiltIn {
    BuiltIn {
        namespace: DASH,
        parameter,
        component,
        form,
        query,
    }
}

const fn shacl(parameter: &'static str, component: &'static str, query: &'static str) -> BuiltIn {
    BuiltIn {
        namespace: SH,
        ..dash(parameter, component, Ask, query)
    }
}

pub const COMPONENTS: [BuiltIn; 14] = [
    shacl(
        "singleLine",
        "SingleLine",
        r"ASK { FILTER (!isLiteral($value) || !REGEX(STR($value), '[\f\r\n\u000B]')) }",
    ),
    shacl("rootClass", "RootClass", UNDER_ROOT),
    shacl("subsetOf", "SubsetOf", "ASK { $this $subsetOf $value }"),
    dash("singleLine", "SingleLine", Ask, ONE_LINE),
    dash("rootClass", "RootClass", Ask, UNDER_ROOT),
    dash(
        "subSetOf",
        "SubSetOf",
        Ask,
        "ASK { $this $subSetOf $value }",
    ),
    dash(
        "stem",
        "Stem",
        Ask,
        "ASK { FILTER (STRSTARTS(STR($value), $stem) && isIRI($value)) }",
    ),
    dash(
        "hasValueWithClass",
        "HasValueWithClass",
        Select,
        "SELECT $this { FILTER NOT EXISTS { $this $PATH [ a/rdfs:subClassOf* $hasValueWithClass ] } }",
    ),
    dash(
        "coExistsWith",
        "CoExistsWith",
        Select,
        "SELECT $this { FILTER (EXISTS { $this $PATH [] } != EXISTS { $this $coExistsWith [] }) }",
    ),
    dash(
        "nonRecursive",
        "NonRecursive",
        Select,
        "SELECT DISTINCT $this ($this AS ?value) { $this $PATH $this }",
    ),
    dash(
        "symmetric",
        "Symmetric",
        Select,
        "SELECT $this ?value { $this $PATH ?value FILTER NOT EXISTS { ?value $PATH $this } }",
    ),
    dash(
        "uniqueValueForClass",
        "UniqueValueForClass",
        Select,
        "SELECT DISTINCT $this ?value ?rival {
            $this $PATH ?value . ?rival $PATH ?value ; a/rdfs:subClassOf* $uniqueValueForClass
            FILTER (?rival != $this) }",
    ),
    dash(
        "uriStart",
        "PrimaryKey",
        Select,
        "SELECT DISTINCT $this {
            { FILTER NOT EXISTS { $this $PATH [] } }
            UNION { $this $PATH ?key, ?second FILTER (?key != ?second) }
            UNION { $this $PATH ?key
                FILTER (STR($this) != CONCAT($uriStart, ENCODE_FOR_URI(STR(?key)))) } }",
    ),
    dash(
        "closedByTypes",
        "ClosedByTypes",
        Select,
        "SELECT $this ?path ?value {
            $this ?path ?value
            FILTER (?path != rdf:type && NOT EXISTS {
                $this a/rdfs:subClassOf* ?type
                GRAPH $shapesGraph { ?type sh:property/sh:path ?path } }) }",
    ),
];

/// The query of one of DASH's target types, and its parameters.
pub fn target_type(iri: &str) -> Option<(&'static str, &'static [&'static str])> {
    match iri.strip_prefix(DASH)? {
        "AllSubjectsTarget" | "AllSubjects" => Some(("SELECT DISTINCT ?this { ?this ?p [] }", &[])),
        "AllObjectsTarget" | "AllObjects" => Some(("SELECT DISTINCT ?this { [] ?p ?this }", &[])),
        "HasValueTarget" => Some((
            "SELECT ?this { ?this $predicate $object }",
            &["predicate", "object"],
        )),
        _ => None,
    }
}
