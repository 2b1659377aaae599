//! Namespaces that graphplan knows.

use oxrdf::NamedNode;

pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const SH: &str = "http://www.w3.org/ns/shacl#";
pub const DASH: &str = "http://datashapes.org/dash#";
pub const GEO: &str = "http://www.opengis.net/ont/geosparql#";

/// Where new and relative IRIs go without a `BASE`. Never the file's own location, which would
/// leak the user's folder into the output.
pub const DEFAULT_BASE: &str = "http://example.org/id/";

/// Prefixes that a plan may use without declaring them.
pub const BUILT_IN: [(&str, &str); 4] = [("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD), ("owl", OWL)];

/// Customary prefixes, for inputs that use a vocabulary without naming it.
pub const WELL_KNOWN: [(&str, &str); 20] = [
    ("sh", SH),
    ("geo", GEO),
    ("schema", "http://schema.org/"),
    ("schema", "https://schema.org/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("dct", "http://purl.org/dc/terms/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dcatap", "http://data.europa.eu/r5r/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("vcard", "http://www.w3.org/2006/vcard/ns#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("adms", "http://www.w3.org/ns/adms#"),
    ("locn", "http://www.w3.org/ns/locn#"),
    ("org", "http://www.w3.org/ns/org#"),
    ("odrl", "http://www.w3.org/ns/odrl/2/"),
    ("time", "http://www.w3.org/2006/time#"),
    ("spdx", "http://spdx.org/rdf/terms#"),
    ("eli", "http://data.europa.eu/eli/ontology#"),
    ("ex", "http://example.org/"),
];

pub fn term(namespace: &str, local: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{namespace}{local}"))
}

/// The constraint component that is named after its parameter.
pub fn component(namespace: &str, parameter: &str) -> NamedNode {
    let (initial, rest) = parameter.split_at(1);
    let initial = initial.to_uppercase();
    term(namespace, &format!("{initial}{rest}ConstraintComponent"))
}

/// Splits after the last `#`, `/` or `:` that has something behind it.
pub fn split(iri: &str) -> (&str, &str) {
    let trimmed = iri.trim_end_matches(['#', '/']);
    let at = trimmed.rfind(['#', '/', ':']).map_or(0, |at| at + 1);
    (&iri[..at], &trimmed[at..])
}

pub fn local_name(iri: &str) -> &str {
    split(iri).1
}
