//! One pass over all triples, which finds the shapes and names the terms that will have no effect.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use rustc_hash::FxHashMap;

use super::document::Document;
use super::problems::Problems;
use super::vocabulary::{self, SHAPE_CLASSES};
use crate::diagnostic::closest;
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::vocab::{self, DASH, OWL, SH};

const UNKNOWN: &str = "not a term of SHACL, and ignored";

/// What a triple means to the reader.
#[derive(Clone)]
enum Role {
    Harmless,
    MakesShape,
    Import,
    Rule,
    /// It may constrain data, and is not understood.
    Gap {
        message: &'static str,
        help: String,
    },
}

/// The nodes that are shapes by their own triples, in the order of the files.
pub fn find_shapes(document: Document, problems: &mut Problems) -> IndexSet<TermId> {
    let graph = document.graph;
    let type_id = graph.id(rdf::TYPE);
    let mut shapes = IndexSet::new();
    let mut property_roles = FxHashMap::default();
    let mut class_roles = FxHashMap::default();
    for (at, &[subject, predicate, object]) in graph.facts().iter().enumerate() {
        let is_typing = Some(predicate) == type_id;
        let term = if is_typing { object } else { predicate };
        let Some(iri) = graph.iri(term).map(|iri| iri.as_str()) else {
            continue;
        };
        let role = if is_typing {
            class_roles.entry(term).or_insert_with(|| class_role(iri))
        } else {
            let entry = property_roles.entry(term);
            entry.or_insert_with(|| property_role(iri))
        };
        match role {
            Role::Harmless => {}
            Role::MakesShape => {
                shapes.insert(subject);
            }
            Role::Import => note_import(document, at, problems),
            _ if document.is_set(subject, "deactivated") => {}
            Role::Rule => problems.remarks.add(
                "rules are not run",
                "what they would infer is neither generated nor seen by validation",
                graph.show(term),
                [graph.span(at)],
            ),
            Role::Gap { .. } if is_switched_off(document, iri, object) => {}
            Role::Gap { message, help } => {
                problems.partial.insert(subject);
                let spans = [graph.span(at)];
                problems.gaps.add(*message, &*help, graph.show(term), spans);
            }
        }
    }
    shapes
}

fn is_switched_off(document: Document, predicate: &str, object: TermId) -> bool {
    predicate.starts_with(DASH) && text_of(document.term(object)) == Some("false")
}

fn property_role(iri: &str) -> Role {
    let unsupported = || Role::Gap {
        message: "not supported, and ignored",
        help: "it is neither generated nor checked".into(),
    };
    if iri.strip_prefix(OWL) == Some("imports") {
        return Role::Import;
    }
    match iri.strip_prefix(DASH) {
        Some(name) if vocabulary::DASH_PARAMETERS.has(name) => return Role::MakesShape,
        Some(name) if vocabulary::DASH_UNSUPPORTED.has(name) => return unsupported(),
        _ => {}
    }
    match iri.strip_prefix(SH) {
        None => foreign_role(iri),
        Some("rule") => Role::Rule,
        Some(name) if vocabulary::PARAMETERS.has(name) => Role::MakesShape,
        Some(name) if vocabulary::OTHER_PROPERTIES.has(name) => Role::Harmless,
        Some(name) if vocabulary::UNSUPPORTED.has(name) => unsupported(),
        Some(name) => unknown(vocabulary::similar_property(name)),
    }
}

fn class_role(iri: &str) -> Role {
    if iri.strip_prefix(DASH) == Some("ShapeClass") {
        return Role::MakesShape;
    }
    match iri.strip_prefix(SH) {
        None => foreign_role(iri),
        Some(name) if SHAPE_CLASSES.has(name) => Role::MakesShape,
        Some("Shape" | "PropertyGroup") => Role::Harmless,
        Some(name) => match closest(name, SHAPE_CLASSES.iter()) {
            Some(meant) => unknown(Some(meant)),
            None => Role::Harmless,
        },
    }
}

fn unknown(meant: Option<String>) -> Role {
    let help = match meant {
        Some(meant) => format!("did you mean `sh:{meant}`?"),
        None => "it has no effect".into(),
    };
    Role::Gap {
        message: UNKNOWN,
        help,
    }
}

fn foreign_role(iri: &str) -> Role {
    let Some(namespace) = vocabulary::misspelt_namespace(iri) else {
        return Role::Harmless;
    };
    let difference = if SH.strip_suffix('#') == Some(namespace) {
        ": the # is missing"
    } else if namespace.starts_with("https") {
        ", without https"
    } else {
        ""
    };
    Role::Gap {
        message: UNKNOWN,
        help: format!("<{namespace}> is not the SHACL namespace, which is <{SH}>{difference}"),
    }
}

fn note_import(document: Document, at: usize, problems: &mut Problems) {
    let graph = document.graph;
    let [_, _, imported] = graph.facts()[at];
    let version = vocab::term(OWL, "versionIRI");
    if document.is_described(imported) || graph.subjects(&version, imported).next().is_some() {
        return;
    }
    let address = text_of(document.term(imported));
    let notices = if address.is_some_and(vocabulary::is_plain_vocabulary) {
        &mut problems.remarks
    } else {
        &mut problems.gaps
    };
    notices.add(
        "owl:imports is not followed",
        "graphplan never uses the network; give the imported file as a further input",
        graph.show(imported),
        [graph.span(at)],
    );
}
