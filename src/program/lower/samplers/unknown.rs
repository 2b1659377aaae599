//! What to say of a call that is no sampler.

use super::functions::FUNCTIONS;
use super::intervals::INTERVALS;
use crate::diagnostic::Diagnostic;
use crate::plan::expr::Expr;
use crate::program::lower::constants::Constants;
use crate::program::lower::distributions::DISTRIBUTIONS;
use crate::sample::phrase::SAMPLERS;

/// The samplers that are neither intervals nor phrases.
const OTHERS: [&str; 19] = [
    "boolean", "choice", "file", "csv", "row", "text", "words", "pattern", "template", "iri",
    "counter", "id", "same", "value", "lower", "upper", "slug", "local", "after",
];
/// What other generators call them.
const ALSO_CALLED: [(&str, &str); 9] = [
    ("firstName", "givenName"),
    ("lastName", "familyName"),
    ("name", "fullName"),
    ("phone", "telephone"),
    ("company", "organization"),
    ("integer", "int"),
    ("bool", "boolean"),
    ("string", "text"),
    ("regex", "pattern"),
];

const NOT_FROM_SPARQL: [(&str, &str); 4] = [
    (
        "NOW",
        "a plan gives the same data on every day: put the date in a PARAM",
    ),
    ("STRUUID", "use `uuid()`"),
    ("BNODE", "create a kind with `ID BLANK`"),
    ("URI", "use `iri(...)`"),
];

pub fn sampler_names() -> impl Iterator<Item = &'static str> {
    let intervals = INTERVALS.iter().map(|signature| signature.function);
    intervals
        .chain(SAMPLERS.map(|(name, _)| name))
        .chain(OTHERS)
}

pub fn unknown_sampler(constants: &Constants, call: &Expr, function: &str) -> Diagnostic {
    if DISTRIBUTIONS.contains(&function.to_lowercase().as_str()) {
        return Diagnostic::at(
            &call.span,
            format!("`{function}` is a distribution, not a value"),
        )
        .help(format!(
            "give it a domain: `int(0, 100) BY {}`",
            constants.text_of(call)
        ));
    }
    let error = Diagnostic::at(
        &call.span,
        format!("there is no sampler or function `{function}`"),
    );
    if let Some((_, advice)) = NOT_FROM_SPARQL
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(function))
    {
        return error.help(*advice);
    }
    match ALSO_CALLED.iter().find(|(other, _)| other.eq_ignore_ascii_case(function)) {
        Some((_, own)) => error.help(format!("did you mean `{own}`?")),
        None => error
            .help("common ones are int, decimal, date, choice, words, pattern and template; docs/language.md has all")
            .suggest(function, sampler_names().chain(FUNCTIONS.iter().map(|it| it.name))),
    }
}
