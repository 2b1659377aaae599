//! Finds the domains of the forms without a grid: IRIs, strings, tagged text and documents.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};

use super::conjunction::{Caution, Tests};
use super::test::Test;
use super::text::{Demands, Reading, Text};
use super::values::{Domain, PLENTY};
use super::{documents, lexical, plain};
use crate::sample::automaton::Condition;
use crate::sample::regex::with_literal_dots;
use crate::sample::value::Form;

/// An unanchored pattern is read as the whole text if that leaves this many values.
const VARIED: u128 = 10;
/// How many values are tried against a range on strings.
const TRIED: usize = 60;

pub fn domains(tests: &Tests, form: &Form, needed: u64, caution: Caution) -> Vec<Domain> {
    let example = form.term(b"x:x");
    let is_string = *form == Form::Typed(xsd::STRING.into());
    let is_ordered_by = |limit: &Literal| is_string && limit.datatype() == xsd::STRING;
    let is_hopeless = |(test, wanted): &(Test, bool)| match (test, &example) {
        (Test::Range(_, limit), _) if is_ordered_by(limit) => false,
        (Test::Range(_, limit), Term::Literal(own)) => *wanted || !caution.allows(own, limit),
        (Test::Range(..), _) => *wanted,
        _ => false,
    };
    if tests.all.iter().any(is_hopeless) {
        return Vec::new();
    }
    let datatype = plain::datatype_name(form);
    let demands = Demands::of(tests, form);
    let patterns: Vec<&str> = demands.patterns().collect();
    let whole = if demands.conditions.is_empty() && demands.lengths == (0, usize::MAX) {
        Some(Domain::Free(form.clone()))
    } else if let Some(syntax) = documents::syntax(datatype, &patterns) {
        document(tests, form, syntax, needed)
    } else {
        let space = lexical::of_text(datatype).map(String::from);
        domain(tests, form, space.into_iter().collect(), needed)
    };
    if !tests.limits().any(is_ordered_by) {
        return whole.into_iter().collect();
    }
    // The caller keeps those that are within the range.
    let near = tests.limits().flat_map(|limit| {
        ["", "a", "b", "c", "d", "e"].map(|suffix| format!("{}{suffix}", limit.value()))
    });
    let near = near
        .chain(["", "0", "A", "a", "z", "zz"].map(String::from))
        .map(|text| Literal::from(text).into());
    let is_in_range = |term: &Term| {
        tests
            .all
            .iter()
            .all(|(test, wanted)| !matches!(test, Test::Range(..)) || test.holds(term) == *wanted)
    };
    let whole = whole.filter(|_| near.clone().any(|term| is_in_range(&term)));
    let all: IndexSet<Term> = whole
        .iter()
        .flat_map(|whole| whole.values(TRIED))
        .chain(near)
        .filter(|term| tests.hold_for(term))
        .collect();
    vec![Domain::Listed(
        all.into_iter().take(needed.max(20) as usize).collect(),
    )]
}

/// The well-formed texts that pass the tests: of the first model that has enough, or else of a space.
fn document(tests: &Tests, form: &Form, syntax: documents::Syntax, needed: u64) -> Option<Domain> {
    let demands = Demands::of(tests, form);
    let modelled = syntax
        .models
        .into_iter()
        .filter_map(|model| Text::modelled(form, model, demands.clone(), needed).map(Domain::Text));
    let spaces = syntax.spaces.into_iter();
    let spelt = spaces.filter_map(|space| domain(tests, form, vec![space], needed));
    let mut largest: Option<Domain> = None;
    for found in modelled.chain(spelt) {
        if found.size() >= needed {
            return Some(found);
        }
        if largest.as_ref().is_none_or(|it| it.size() < found.size()) {
            largest = Some(found);
        }
    }
    largest
}

/// The texts that pass the tests and match all of `spaces`.
pub fn domain(tests: &Tests, form: &Form, spaces: Vec<String>, needed: u64) -> Option<Domain> {
    let mut demands = Demands::of(tests, form);
    if demands.lengths.0 > demands.lengths.1 {
        return None;
    }
    demands
        .conditions
        .extend(spaces.into_iter().map(Condition::Is));
    let readings = readings(&demands, form, tests);
    let widest = Text::widest(form, &demands, needed)?;
    let likeliest = readings
        .into_iter()
        .find_map(|reading| widest.read_as(reading, needed));
    Some(Domain::Text(likeliest.unwrap_or(widest)))
}

/// What the whole text could match, the likeliest intent first.
fn readings(demands: &Demands, form: &Form, tests: &Tests) -> Vec<Reading> {
    let mut readings = Vec::new();
    if *form == Form::Iri
        && let Some(pattern) = demands.patterns().next()
    {
        // These have no second `:`, so a pattern that names a host or a scheme passes them by.
        let own_path = pattern
            .starts_with('/')
            .then(|| format!(r"https://example\.org({pattern})"));
        let any_path = r"https://example\.org/[a-z0-9]+([/-][a-z0-9]+)*";
        let mains = own_path
            .into_iter()
            .chain([any_path.into(), format!("{any_path}#[a-z0-9]+")]);
        readings.extend(mains.map(|main| Reading {
            main,
            replaces: None,
            least: if tests.is_unique {
                PLENTY.into()
            } else {
                VARIED
            },
        }));
    }
    if let Some(pattern) = demands.patterns().next() {
        let is_own = |it: &Condition| matches!(it, Condition::Contains(_));
        let replaces = demands.conditions.iter().position(is_own);
        let is_anchored = pattern.ends_with('$') && pattern.contains('^');
        let mut mains = vec![with_literal_dots(pattern), pattern.to_owned()];
        if pattern.starts_with('^') && !is_anchored && !pattern.contains('|') {
            mains.push(with_literal_dots(pattern) + ".+");
        }
        readings.extend(mains.into_iter().map(|main| Reading {
            main,
            replaces,
            least: if is_anchored { 1 } else { VARIED },
        }));
    }
    if *form == Form::Iri {
        let usual = [
            r"https://example\.org/.*",
            r"http://example\.org/.*",
            "https?://.+",
            "urn:.+",
        ];
        readings.extend(usual.map(|main| Reading {
            main: main.into(),
            replaces: None,
            least: VARIED,
        }));
    }
    readings.dedup();
    readings
}
