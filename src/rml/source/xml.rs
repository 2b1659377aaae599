//! The nodes that an XPath selects. The parser has no way to open a file or a connection, so no
//! external entity is ever resolved.

use std::sync::Arc;

use uppsala::{XPathEvaluator, XPathValue, XmlError};

use super::record::{Record, Visit, malformed};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::rml::mapping::TriplesMap;

/// How many nodes a path may visit for each byte of the file, and in any case.
const VISITS_PER_BYTE: usize = 16;
const LEAST_VISITS: usize = 1 << 22;

pub fn read(file: &Arc<Source>, map: &TriplesMap, record: &mut Record, visit: Visit) -> Result<()> {
    let mut document = uppsala::parse(&file.text).map_err(|error| explain(file, error))?;
    document.prepare_xpath();
    let visits = LEAST_VISITS.max(file.text.len() * VISITS_PER_BYTE);
    let mut evaluator = XPathEvaluator::new().with_max_node_visits(visits);
    let root = document
        .document_element()
        .and_then(|root| document.element(root));
    for (prefix, namespace) in root.iter().flat_map(|root| &root.namespace_declarations) {
        if !prefix.is_empty() {
            evaluator.add_namespace(&**prefix, &**namespace);
        }
    }
    for (prefix, namespace) in &map.source.namespaces {
        evaluator.add_namespace(prefix, namespace);
    }
    let evaluate = |context, path: &str, span: &Span| {
        (evaluator.evaluate(&document, context, path))
            .map_err(|error| Diagnostic::at(span, format!("`{path}` cannot be evaluated: {error}")))
    };
    let items = match &map.source.iterator {
        Some((path, span)) => evaluate(document.root(), path, span)?,
        None => XPathValue::NodeSet(vec![document.root()]),
    };
    for &item in items.as_node_set() {
        record.clear();
        for (path, span) in &map.references {
            match evaluate(item, path, span)? {
                XPathValue::NodeSet(nodes) => {
                    for node in nodes {
                        record.push(&XPathValue::NodeSet(vec![node]).to_string_value(&document));
                    }
                }
                other => record.push(&other.to_string_value(&document)),
            }
            record.end_reference();
        }
        visit(record)?;
    }
    Ok(())
}

fn explain(file: &Arc<Source>, error: XmlError) -> Diagnostic {
    let (reason, line, column) = match error {
        XmlError::Parse(error) => (error.message, error.line, error.column),
        XmlError::WellFormedness(error) => (error.message, error.line, error.column),
        XmlError::Namespace(error) => (error.message, error.line, error.column),
        other => (other.to_string(), usize::MAX, 1),
    };
    let error = malformed(file, "XML", &reason, line, column);
    if reason.to_lowercase().contains("entity") {
        error.help("external entities and DTDs are never read; put the entity's text in the file")
    } else {
        error
    }
}
