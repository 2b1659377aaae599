//! The syntax rules of SHACL that a shape can break and still be read.
//!
//! A value that cannot be read at all is noted where it would be read.

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, Term};

use super::document::{Document, Statement};
use super::problems::Problems;
use super::vocabulary::Names;
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::value::Value;

/// With several values, one is used.
const ONE_IS_USED: Names = Names(
    "path severity deactivated flags closed ignoredProperties uniqueLang qualifiedValueShape
    qualifiedValueShapesDisjoint",
);

/// With several values, which SHACL forbids, each is a constraint.
const ALL_APPLY: Names = Names(
    "datatype nodeKind minCount maxCount minExclusive minInclusive maxExclusive maxInclusive
    minLength maxLength pattern languageIn in qualifiedMinCount qualifiedMaxCount",
);

const SWITCHES: Names =
    Names("deactivated closed uniqueLang qualifiedValueShapesDisjoint singleLine uniqueMembers");

const COUNTS: Names =
    Names("minCount maxCount minLength maxLength qualifiedMinCount qualifiedMaxCount");

pub fn check_shape(document: Document, node: TermId, problems: &mut Problems) {
    let is_deactivated = document.is_set(node, "deactivated");
    let mut by_name: IndexMap<&str, Vec<Statement>> = IndexMap::new();
    for statement in document.statements(node) {
        if !is_deactivated || statement.name == "deactivated" {
            check_value(document, &statement, problems);
            by_name.entry(statement.name).or_default().push(statement);
        }
    }
    for statements in by_name.values().filter(|same| same.len() > 1) {
        note_repeated(statements, problems);
    }
    if !is_deactivated {
        check_type(document, node, problems);
    }
}

fn note_repeated(statements: &[Statement], problems: &mut Problems) {
    let name = statements[0].name;
    let subject = format!("sh:{name}");
    let spans = statements.iter().take(2).map(|it| it.span.clone());
    if ONE_IS_USED.has(name) {
        problems.gaps.add(
            "a shape may have only one value of this, and the others are ignored",
            "write a shape for each value",
            subject,
            spans,
        );
    } else if ALL_APPLY.has(name) {
        problems.irregularities.add(
            "a shape may have only one value of this, and all are taken to apply",
            "join them with sh:and, or with sh:or if one is enough",
            subject,
            spans,
        );
    }
}

fn check_value(document: Document, statement: &Statement, problems: &mut Problems) {
    let name = statement.name;
    let term = document.term(statement.object);
    let literal = document.graph.literal(statement.object);
    let value = literal.and_then(|literal| Value::of(literal.as_ref()));
    let is_of = |datatype| literal.map(Literal::datatype) == Some(datatype);
    let expected = match name {
        "closed" if document.local(statement.object) == Some("ByTypes") => return,
        _ if SWITCHES.has(name) && !matches!(value, Some(Value::Boolean(_))) => {
            if !matches!(text_of(term), Some("true" | "false")) {
                return problems.ignore(document, statement, "true or false");
            }
            "true or false without quotes"
        }
        _ if COUNTS.has(name) && !matches!(value, Some(Value::Integer(_))) => "an xsd:integer",
        "severity" if !term.is_named_node() => "an IRI such as sh:Warning",
        "pattern" | "flags" if literal.is_some() && !is_of(xsd::STRING) => "a plain string",
        "message" if !is_of(xsd::STRING) && !is_of(rdf::LANG_STRING) => "a string",
        "targetNode" if matches!(term, Term::BlankNode(_)) => "an IRI or a literal",
        "node" if document.first(statement.object, "path").is_some() => {
            "a shape without sh:path (for one with a path, write sh:property)"
        }
        _ => return,
    };
    problems.irregularities.add(
        format!("sh:{name} needs {expected}, and has"),
        "other validators may refuse this, or read it in another way",
        document.graph.show(statement.object),
        [statement.span.clone()],
    );
}

/// A node shape has no path, and a property shape has one.
fn check_type(document: Document, node: TermId, problems: &mut Problems) {
    let graph = document.graph;
    let has_path = document.first(node, "path").is_some();
    let type_id = graph.id(rdf::TYPE);
    for ([_, predicate, class], span) in graph.statements(node) {
        let message = match document.local(class) {
            _ if Some(predicate) != type_id => continue,
            Some("NodeShape") if has_path => {
                "a sh:NodeShape has a sh:path, and is read as a property shape"
            }
            Some("PropertyShape") if !has_path => {
                "a sh:PropertyShape has no sh:path, and is read as a node shape"
            }
            _ => continue,
        };
        let help = "correct its type or its path";
        let notices = &mut problems.irregularities;
        notices.add(message, help, graph.show(node), [span]);
    }
}
