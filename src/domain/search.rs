//! Finds the domains of a set of tests, and remembers them.
//!
//! Every value of a domain that it returns passes the tests. It may miss values that do.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxHashMap;

use super::conjunction::{Caution, Tests};
use super::test::Test;
use super::values::{Domain, LISTABLE, total_size};
use super::{forms, ordered, text, textual};
use crate::rdf::value::{self, Value};
use crate::sample::grid::Grid;
use crate::sample::locale::Language;
use crate::sample::value::Form;

/// How many values each part gets, where a domain is divided.
const PER_PART: usize = 6;

pub struct Domains {
    caution: Caution,
    /// More values than the shapes can ask of one node.
    pub enough: u64,
    /// The tags to use where no test names one, the best first.
    pub languages: IndexSet<String>,
    known: FxHashMap<(Tests, Option<Form>, u64), Rc<[Domain]>>,
}

impl Domains {
    pub fn new(caution: Caution, enough: u64) -> Self {
        Self {
            caution,
            enough,
            languages: forms::USUAL_LANGUAGES.map(String::from).into(),
            known: FxHashMap::default(),
        }
    }

    /// Puts the languages of these locales before the usual ones.
    pub fn prefer_languages(&mut self, locales: &[String]) {
        let languages = locales
            .iter()
            .filter_map(|it| Language::of_tag(it.as_bytes()));
        let preferred = languages.map(|language| language.code().to_owned());
        self.languages = preferred.chain(self.languages.clone()).collect();
        self.known.clear();
    }

    /// How many different values pass one of the sets of tests, or at least enough.
    pub fn capacity(&mut self, alternatives: &[Tests]) -> u64 {
        let domains: Vec<Domain> = alternatives
            .iter()
            .flat_map(|tests| self.with_form(tests, None, self.enough).to_vec())
            .collect();
        let Some(largest) = domains.iter().map(Domain::size).max() else {
            return 0;
        };
        if domains.len() == 1 || largest >= LISTABLE {
            return largest;
        }
        // Small domains may share values.
        let values = domains
            .iter()
            .flat_map(|domain| domain.values(LISTABLE as usize));
        values.collect::<IndexSet<_>>().len() as u64
    }

    /// Domains with `needed` values if there are that many, of the preferred datatype if possible.
    pub fn of(
        &mut self,
        tests: &Tests,
        preferred: Option<&NamedNode>,
        needed: u64,
    ) -> Rc<[Domain]> {
        self.with_form(tests, preferred.cloned().map(Form::Typed), needed)
    }

    pub fn with_form(
        &mut self,
        tests: &Tests,
        preferred: Option<Form>,
        needed: u64,
    ) -> Rc<[Domain]> {
        let needed = needed.max(1);
        let key = (tests.clone(), preferred.clone(), needed);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let mut domains = if let Some((part, parts @ 2..)) = tests.part {
            let undivided = Tests {
                part: None,
                ..tests.clone()
            };
            let whole = self.samples(&undivided, PER_PART * parts);
            vec![Domain::Listed(
                whole.into_iter().skip(part).step_by(parts).collect(),
            )]
        } else if let Some(mut listed) = tests.listed() {
            listed.retain(|term| self.is_certain(tests, term));
            vec![Domain::Listed(listed)]
        } else {
            self.search(tests, preferred.as_ref(), needed)
        };
        domains.retain(|domain| domain.size() > 0);
        self.known.entry(key).or_insert(domains.into()).clone()
    }

    /// Up to `count` different values, from the ends and the middle.
    pub fn samples(&mut self, tests: &Tests, count: usize) -> Vec<Term> {
        let domains = self.with_form(tests, None, count as u64);
        domains
            .iter()
            .flat_map(|domain| domain.values(count))
            .collect::<IndexSet<_>>()
            .into_iter()
            .collect()
    }

    fn search(&self, tests: &Tests, preferred: Option<&Form>, needed: u64) -> Vec<Domain> {
        let mut domains = Vec::new();
        if tests.read_text() && !text::is_possible(tests, &[]) {
            return domains;
        }
        let named = forms::named_languages(tests);
        // Tags differ only in the values that are ruled out one by one.
        let are_tags_alike = !tests
            .all
            .iter()
            .any(|(test, _)| matches!(test, Test::In(_)));
        let mut are_tags_barren = false;
        for form in forms::to_try(tests, preferred, &self.languages) {
            if !tests.admit(&form) {
                continue;
            }
            // Every language that the shapes name should show in the data.
            let is_named = matches!(&form, Form::Tagged(tag) if named.contains(tag));
            if total_size(&domains) >= needed && !is_named {
                break;
            }
            let is_tagged = matches!(form, Form::Tagged(_));
            if is_tagged && are_tags_barren {
                continue;
            }
            let found = self.of_form(tests, &form, needed);
            if is_tagged && are_tags_alike && total_size(&found) == 0 {
                are_tags_barren = true;
            }
            domains.extend(found);
        }
        domains
    }

    fn of_form(&self, tests: &Tests, form: &Form, needed: u64) -> Vec<Domain> {
        let name = if let Form::Typed(datatype) = form {
            value::xsd_name(datatype.as_ref())
        } else {
            None
        };
        let grid = name.and_then(|name| Grid::of(name, 0));
        let mut domains = match (form, grid) {
            (Form::Typed(datatype), Some(_)) => {
                ordered::domains(tests, datatype, needed, self.caution)
            }
            _ if name == Some("boolean") => vec![Domain::Listed(
                [true, false]
                    .map(|value| Literal::from(value).into())
                    .into(),
            )],
            _ => textual::domains(tests, form, needed, self.caution),
        };
        // A limit itself may be the only value, as between two instants within one second.
        if total_size(&domains) == 0 {
            let texts = tests.limits().map(|limit| limit.value().to_owned());
            let near = texts
                .chain(ordered::off_the_grid(tests))
                .map(|text| form.term(text.as_bytes()));
            let is_well_formed = |term: &Term| matches!(term, Term::Literal(literal) if Value::of(literal.as_ref()).is_some());
            let near: IndexSet<Term> = near.filter(is_well_formed).collect();
            domains = vec![Domain::Listed(near.into_iter().collect())];
        }
        let passes = |term: &Term| tests.hold_for(term) && self.is_certain(tests, term);
        // The tests have the last word, whatever the reasoning above has missed.
        domains.retain_mut(|domain| match domain {
            Domain::Listed(values) => {
                values.retain(passes);
                true
            }
            Domain::Free(_) => true,
            _ => domain.values(PER_PART).iter().all(passes),
        });
        domains
    }

    fn is_certain(&self, tests: &Tests, term: &Term) -> bool {
        let Term::Literal(literal) = term else {
            return true;
        };
        tests
            .limits()
            .all(|limit| self.caution.allows(literal, limit))
    }
}
