//! The values that a JSONPath selects, in one document or in one a line.

use std::sync::Arc;

use oxrdf::vocab::xsd;
use serde_json::Value;
use serde_json_path::JsonPath;

use super::record::{Record, Visit, malformed};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::rml::mapping::TriplesMap;

/// The parser's time doubles with each level of brackets.
const DEEPEST_PATH: usize = 8;

pub fn read(file: &Arc<Source>, map: &TriplesMap, record: &mut Record, visit: Visit) -> Result<()> {
    let iterator = map.source.iterator.as_ref();
    let iterator = iterator.map_or(Ok(JsonPath::default()), |(text, span)| parse(text, span))?;
    let paths = map
        .references
        .iter()
        .map(|(text, span)| reference(text, span));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    for document in serde_json::Deserializer::from_str(&file.text).into_iter::<Value>() {
        let document = document.map_err(|error| {
            malformed(
                file,
                "JSON",
                &error.to_string(),
                error.line(),
                error.column(),
            )
        })?;
        for item in iterator.query(&document) {
            record.clear();
            for ((name, span), path) in map.references.iter().zip(&paths) {
                let found = match (item.get(name), path) {
                    (Some(member), _) => vec![member],
                    (None, Some(path)) => path.query(item).all(),
                    (None, None) => Vec::new(),
                };
                for value in found {
                    flatten(value, record).map_err(|HoldsObject| {
                        Diagnostic::at(span, format!("`{name}` is an object in {}", file.name))
                            .help(format!("name one of its members, as in `{name}.id`"))
                    })?;
                }
                record.end_reference();
            }
            visit(record)?;
        }
    }
    Ok(())
}

fn parse(path: &str, span: &Span) -> Result<JsonPath> {
    let depths = path.chars().scan(0usize, |depth, c| {
        *depth = (*depth + usize::from("[(".contains(c))).saturating_sub("])".contains(c).into());
        Some(*depth)
    });
    let parsed = if depths.max() > Some(DEEPEST_PATH) {
        Err(format!("brackets nest at most {DEEPEST_PATH} deep"))
    } else {
        // Older dialects put a dot before a bracket: `$.[*]`.
        JsonPath::parse(path).or_else(|error| {
            JsonPath::parse(&path.replace(".[", "[")).map_err(|_| error.to_string())
        })
    };
    parsed
        .map_err(|reason| Diagnostic::at(span, format!("`{path}` is not valid JSONPath: {reason}")))
}

/// The first RML leaves out the `$.`, and takes member names that JSONPath would have in quotes.
fn reference(text: &str, span: &Span) -> Result<Option<JsonPath>> {
    if let Some(rest) = text
        .strip_prefix(['$', '@'])
        .filter(|it| it.is_empty() || it.starts_with(['.', '[']))
    {
        return parse(&format!("${rest}"), span).map(Some);
    }
    let quoted = text
        .split('.')
        .map(|name| format!("[{}]", Value::from(name)));
    let spellings = [
        format!("$.{text}"),
        format!("${}", String::from_iter(quoted)),
    ];
    Ok(spellings.iter().find_map(|path| parse(path, span).ok()))
}

struct HoldsObject;

/// Adds the value, or all in an array however deep.
fn flatten(value: &Value, record: &mut Record) -> Result<(), HoldsObject> {
    match value {
        Value::Null => {}
        Value::String(text) => record.push(text),
        Value::Bool(truth) => record.push_typed(&truth.to_string(), xsd::BOOLEAN),
        Value::Number(number) => {
            let datatype = if number.is_f64() {
                xsd::DOUBLE
            } else {
                xsd::INTEGER
            };
            record.push_typed(&number.to_string(), datatype);
        }
        Value::Array(items) => {
            for item in items {
                flatten(item, record)?;
            }
        }
        Value::Object(_) => return Err(HoldsObject),
    }
    Ok(())
}
