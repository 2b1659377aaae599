//! Reads where a triples map's records come from.

use std::path::{Path, PathBuf};

use super::document::{Document, Found};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::input::extension;
use crate::rdf::vocab::{DEFAULT_BASE, local_name};
use crate::rml::mapping::{Formulation, LogicalSource, Place};

const DATABASE: &str = "is a database";

/// Properties of CSVW, DCAT and RML-IO that say where a file is.
const LOCATORS: [&str; 3] = ["path", "url", "downloadURL"];

/// `folder` is that of the mapping's first file, for syntaxes that give no positions.
pub fn logical_source(document: Document, node: &Found, folder: &Path) -> Result<LogicalSource> {
    let iterator = document.one(node.id, "iterator")?;
    let iterator = iterator.map(|it| Ok((document.string(&it)?.trim().to_owned(), it.span)));
    let mut logical = LogicalSource {
        place: Place::Elsewhere(DATABASE.into()),
        iterator: iterator.transpose()?,
        nulls: Vec::new(),
        namespaces: Vec::new(),
        span: node.span.clone(),
    };
    let formulation = document.one(node.id, "referenceFormulation")?;
    let language = formulation.as_ref().and_then(|it| document.word(it.id));
    if !document
        .all(node.id, "tableName sqlQuery sqlVersion query")
        .is_empty()
        || language.is_some_and(|name| name.starts_with("SQL"))
    {
        return Ok(logical);
    }
    let source = document.required(node, "logical source", "source")?;
    logical.span = source.span.clone();
    for null in document.all(source.id, "null") {
        logical.nulls.push(document.string(&null)?.into());
    }
    for namespace in (formulation.iter()).flat_map(|it| document.all(it.id, "namespace")) {
        let part = |name| document.string(&document.required(&namespace, "namespace", name)?);
        (logical.namespaces).push((
            part("namespacePrefix")?.into(),
            part("namespaceURL")?.into(),
        ));
    }
    let path = match locate(document, &source, folder)? {
        Ok(path) => path,
        Err(reason) => {
            logical.place = Place::Elsewhere(reason);
            return Ok(logical);
        }
    };
    let by_extension = extension(&path);
    let formulation = match (language, &formulation, by_extension.as_str()) {
        (Some("CSV"), ..) | (_, None, "csv" | "tsv") => Formulation::Csv,
        (Some("JSONPath"), ..) | (_, None, "json" | "jsonl" | "ndjson") => Formulation::JsonPath,
        (Some("XPath"), ..) | (_, None, "xml") => Formulation::XPath,
        _ if !logical.namespaces.is_empty() => Formulation::XPath,
        (_, Some(other), _) => {
            let name = document.0.show(other.id);
            logical.place =
                Place::Elsewhere(format!("is queried with {name}, not as CSV, JSON or XML"));
            return Ok(logical);
        }
        (_, None, _) => {
            return Err(Diagnostic::at(
                &node.span,
                "this logical source has no referenceFormulation",
            )
            .help("say whether it is read as CSV, or with JSONPath or XPath"));
        }
    };
    logical.place = Place::File(path, formulation);
    Ok(logical)
}

/// The source's file, or why it has none.
fn locate(document: Document, source: &Found, folder: &Path) -> Result<Result<PathBuf, String>> {
    let graph = document.0;
    let named = |id| graph.iri(id).map_or("", |iri| local_name(iri.as_str()));
    let mut facts = graph.outgoing(source.id).peekable();
    let written = match facts.peek() {
        None => Some(source.id),
        Some(_) => facts
            .find(|fact| LOCATORS.contains(&named(fact[1])))
            .map(|fact| fact[2]),
    };
    let Some(text) = written.and_then(|id| document.text(id)) else {
        let is_database =
            |fact: [_; 3]| named(fact[2]) == "Database" || named(fact[1]) == "jdbcDSN";
        let is_database = graph.outgoing(source.id).any(is_database);
        return Ok(Err(if is_database {
            DATABASE
        } else {
            "is not a file"
        }
        .into()));
    };
    let local = ["file://", DEFAULT_BASE]
        .iter()
        .find_map(|it| text.strip_prefix(it));
    if text.starts_with("jdbc:") {
        return Ok(Err(DATABASE.into()));
    } else if local.is_none() && text.contains("://") {
        return Ok(Err("is on the network, which graphplan never uses".into()));
    }
    let folder = source.span.source.as_ref().map_or(folder, |it| &it.folder);
    let root = document.one(source.id, "root")?;
    let beside = match &root {
        Some(root) if graph.literal(root.id).is_some() => folder.join(document.string(root)?),
        Some(root) if document.word(root.id) == Some("CurrentWorkingDirectory") => PathBuf::new(),
        _ => folder.to_owned(),
    };
    // Processors differ in where they look, and mappings written on Windows in their slashes.
    let path = local.unwrap_or(text);
    let mut candidates = vec![beside.join(path), beside.join(path.replace('\\', "/"))];
    candidates.extend(root.is_none().then(|| PathBuf::from(path)));
    let found = candidates.iter().position(|it| it.is_file());
    Ok(Ok(candidates.swap_remove(found.unwrap_or(0))))
}
