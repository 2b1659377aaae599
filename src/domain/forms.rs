//! The forms that a value could take (IRI, datatype or language), the most natural first.

use indexmap::IndexSet;
use oxrdf::Literal;
use oxrdf::vocab::{rdf, xsd};

use super::conjunction::Tests;
use super::test::Test;
use crate::rdf::value::{Value, language_matches};
use crate::sample::value::Form;

pub const USUAL_LANGUAGES: [&str; 24] = [
    "en", "de", "fr", "es", "it", "nl", "pt", "ja", "pl", "sv", "da", "fi", "cs", "el", "hu", "ro",
    "bg", "hr", "sk", "sl", "et", "lv", "lt", "ko",
];

pub fn regional_tags(tag: &str) -> impl Iterator<Item = String> {
    ["us", "gb", "ca", "ch", "be", "au", "in", "ie", "za", "nz"]
        .into_iter()
        .filter(move |_| !tag.contains('-'))
        .map(move |region| format!("{tag}-{region}"))
}

/// The tags that a test names.
pub fn named_languages(tests: &Tests) -> IndexSet<String> {
    let ranges = tests.required().flat_map(|test| match test {
        Test::LanguageIn(ranges) => &ranges[..],
        _ => &[],
    });
    let is_tag = |range: &&String| Literal::new_language_tagged_literal("", *range).is_ok();
    ranges.filter(is_tag).cloned().collect()
}

/// The tags worth trying.
fn languages(tests: &Tests, usual: &IndexSet<String>) -> impl Iterator<Item = String> + use<> {
    let named = named_languages(tests);
    let regional: Vec<String> = named.iter().flat_map(|tag| regional_tags(tag)).collect();
    let is_open = |tag: &&String| !regional.iter().any(|narrow| language_matches(narrow, tag));
    let usual: Vec<String> = usual.iter().filter(is_open).cloned().collect();
    named.into_iter().chain(regional).chain(usual)
}

pub fn to_try(
    tests: &Tests,
    preferred: Option<&Form>,
    usual_languages: &IndexSet<String>,
) -> IndexSet<Form> {
    let typed = |datatype: oxrdf::NamedNodeRef| Form::Typed(datatype.into());
    let tagged = || languages(tests, usual_languages).map(Form::Tagged);
    match tests.datatype() {
        Some(datatype) if *datatype == rdf::LANG_STRING => return tagged().collect(),
        Some(datatype) => return [typed(datatype.as_ref())].into(),
        None => {}
    }
    let of_limits = tests
        .limits()
        .flat_map(|limit| match Value::of(limit.as_ref()) {
            Some(Value::Integer(_)) => vec![xsd::INTEGER, xsd::DECIMAL],
            Some(value) if value.as_f64().is_some() => {
                vec![limit.datatype(), xsd::DECIMAL, xsd::INTEGER]
            }
            _ => vec![limit.datatype()],
        });
    let of_limits: Vec<Form> = of_limits
        .filter(|datatype| *datatype != rdf::LANG_STRING)
        .map(typed)
        .collect();
    let is_natural = |form: &&Form| of_limits.is_empty() || of_limits.contains(form);
    let others = [
        xsd::INTEGER,
        xsd::DECIMAL,
        xsd::DATE,
        xsd::DOUBLE,
        xsd::DATE_TIME,
        xsd::BOOLEAN,
        xsd::INT,
        xsd::TOKEN,
    ]
    .map(typed);
    let usual = [typed(xsd::STRING)]
        .into_iter()
        .chain(tagged())
        .chain([Form::Iri])
        .chain(others);
    preferred
        .filter(is_natural)
        .cloned()
        .into_iter()
        .chain(of_limits.clone())
        .chain(usual)
        .collect()
}
