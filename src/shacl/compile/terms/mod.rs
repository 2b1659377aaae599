//! Value domains: the literals and IRIs that pass a set of tests, in a form that can be counted.

mod documents;
mod intervals;
mod lexical;
mod preference;
pub mod sampler;
mod text;

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxHashMap;

pub use intervals::Interval;
pub use text::Text;

use super::solution::PLENTY;
use crate::program::lower::Probe;
use crate::rdf::value::{self, Value, language_matches};
use crate::sample::grid::Grid;
use crate::sample::strings::Strings;
use crate::sample::value::Form;
use crate::shacl::model::Test;

pub const USUAL_LANGUAGES: [&str; 24] = [
    "en", "de", "fr", "es", "it", "nl", "pt", "pl", "sv", "da", "fi", "cs", "el", "hu", "ro", "bg",
    "hr", "sk", "sl", "et", "lv", "lt", "ja", "ko",
];

/// Up to this size a domain is listed to count it, or to test each of its values.
const LISTABLE: u64 = 2000;
/// How many values each part gets, where a domain is divided.
const PER_PART: usize = 6;

pub fn regional_tags(tag: &str) -> impl Iterator<Item = String> {
    ["us", "gb", "ca", "ch", "be", "au", "in", "ie", "za", "nz"]
        .into_iter()
        .filter(move |_| !tag.contains('-'))
        .map(move |region| format!("{tag}-{region}"))
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tests {
    /// Each with whether it must hold or fail.
    pub all: Vec<(Test, bool)>,
    /// Of the listed values, those that the rest of the goal allows.
    pub only: Option<Vec<Term>>,
    /// Part `.0` of `.1` of the values; parts share none.
    pub part: Option<(usize, usize)>,
    /// No two nodes may share a value.
    pub is_unique: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    Listed(Vec<Term>),
    Interval(Interval),
    Text(Text),
    /// Any text of this form.
    Free(Form),
}

impl Tests {
    pub fn and(&self, test: (Test, bool)) -> Self {
        let mut tests = self.clone();
        tests.all.push(test);
        tests
    }

    pub fn hold_for(&self, term: &Term) -> bool {
        self.all
            .iter()
            .all(|(test, wanted)| test.check(term) == Ok(*wanted))
    }

    /// The values that pass, if a test lists them.
    pub fn listed(&self) -> Option<Vec<Term>> {
        let list = self.all.iter().find_map(|test| {
            if let (Test::In(list), true) = test {
                Some(list)
            } else {
                None
            }
        });
        let passing = self
            .only
            .as_ref()
            .or(list)?
            .iter()
            .filter(|term| !term.is_blank_node() && self.hold_for(term));
        Some(
            passing
                .cloned()
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect(),
        )
    }

    pub fn datatype(&self) -> Option<&NamedNode> {
        self.all.iter().find_map(|test| {
            if let (Test::Datatype(datatype), true) = test {
                Some(datatype)
            } else {
                None
            }
        })
    }

    pub fn implies_datatype(&self) -> bool {
        self.datatype().is_some() || self.limits().next().is_some()
    }

    /// Why the texts that pass cannot be counted, if they are past a limit.
    pub fn past_limit(&self) -> Option<String> {
        let unreadable = self.all.iter().find_map(|(test, _)| match test {
            Test::Pattern(pattern) => pattern.unreadable(),
            _ => None,
        });
        if let Some(reason) = unreadable {
            return Some(format!("the pattern cannot be read: {reason}"));
        }
        let text::Demands {
            conditions,
            lengths,
        } = text::Demands::of(self, &Form::Iri);
        Strings::new(&conditions, lengths, 1).err()
    }

    pub fn read_text(&self) -> bool {
        self.all.iter().any(|(test, _)| {
            matches!(
                test,
                Test::MinLength(_) | Test::MaxLength(_) | Test::Pattern(_)
            )
        })
    }

    /// Whether they ask for an IRI or a blank node and nothing more.
    pub fn is_bare_resource(&self) -> bool {
        self.all
            .iter()
            .all(|(test, _)| matches!(test, Test::NodeKind(_)))
            && !self.hold_for(&Literal::from("").into())
    }

    fn limits(&self) -> impl Iterator<Item = &Literal> + Clone {
        self.all.iter().filter_map(|(test, _)| {
            if let Test::Range(_, limit) = test {
                Some(limit)
            } else {
                None
            }
        })
    }

    /// Whether terms of this form can pass the tests that look at the form alone.
    fn admit(&self, form: &Form) -> bool {
        self.all.iter().all(|(test, wanted)| match (test, form) {
            (Test::Datatype(datatype), Form::Typed(own)) => (datatype == own) == *wanted,
            (Test::Datatype(datatype), Form::Tagged(_)) => {
                (*datatype == rdf::LANG_STRING) == *wanted
            }
            (Test::Datatype(_) | Test::NodeKind(_) | Test::LanguageIn(_), _) => {
                test.holds(&form.term(b"x:x")) == *wanted
            }
            _ => true,
        })
    }
}

pub struct Domains {
    /// Leave out values that fail a range only by being of another sort than its limit. SHACL
    /// says that they fail, but some validators order them by their datatypes' names.
    is_cautious: bool,
    /// More values than the shapes can ask of one node.
    enough: u64,
    known: FxHashMap<(Tests, Option<Form>, u64), Rc<[Domain]>>,
}

impl Domains {
    pub fn new(is_cautious: bool, enough: u64) -> Self {
        Self {
            is_cautious,
            enough,
            known: FxHashMap::default(),
        }
    }

    /// How many different values pass one of the sets of tests, or at least enough.
    pub fn capacity(&mut self, alternatives: &[Tests]) -> u64 {
        let domains: Vec<Domain> = alternatives
            .iter()
            .flat_map(|tests| self.with_form(tests, None, self.enough).to_vec())
            .collect();
        match (
            &domains[..],
            domains.iter().map(Domain::size).max().unwrap_or(0),
        ) {
            ([_], size) | (_, size @ LISTABLE..) => size,
            _ => domains
                .iter()
                .flat_map(|domain| domain.values(LISTABLE as usize))
                .collect::<IndexSet<_>>()
                .len() as u64,
        }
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
        let key = (tests.clone(), preferred, needed.max(1));
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let mut domains = match (tests.part, tests.listed()) {
            (Some((part, parts @ 2..)), _) => {
                let whole = self.samples(
                    &Tests {
                        part: None,
                        ..tests.clone()
                    },
                    PER_PART * parts,
                );
                vec![Domain::Listed(
                    whole.into_iter().skip(part).step_by(parts).collect(),
                )]
            }
            (_, Some(listed)) => vec![Domain::Listed(
                listed
                    .into_iter()
                    .filter(|term| self.is_certain(tests, term))
                    .collect(),
            )],
            (_, None) => self.search(tests, key.1.as_ref(), key.2),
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

    fn search(&mut self, tests: &Tests, preferred: Option<&Form>, needed: u64) -> Vec<Domain> {
        let (mut domains, mut size, mut are_tags_barren) = (Vec::new(), 0, false);
        if tests.read_text() && !text::is_possible(tests, &[]) {
            return domains;
        }
        let listed_languages = languages(tests)
            .take_while(|(_, is_named)| *is_named)
            .count();
        for form in forms(tests, preferred)
            .into_iter()
            .filter(|form| tests.admit(form))
        {
            // Every language that the shapes name should show in the data.
            let is_named = matches!(&form, Form::Tagged(tag) if languages(tests).take(listed_languages).any(|(named, _)| named == *tag));
            if size >= needed && !is_named {
                break;
            }
            // Tags differ only in the values that are ruled out one by one.
            let is_tagged = matches!(form, Form::Tagged(_));
            if is_tagged && are_tags_barren {
                continue;
            }
            let found = self.of_form(tests, &form, needed);
            are_tags_barren |= is_tagged
                && found.iter().all(|domain| domain.size() == 0)
                && !tests
                    .all
                    .iter()
                    .any(|(test, _)| matches!(test, Test::In(_)));
            size += found.iter().map(Domain::size).sum::<u64>();
            domains.extend(found);
        }
        domains
    }

    fn of_form(&mut self, tests: &Tests, form: &Form, needed: u64) -> Vec<Domain> {
        let name = if let Form::Typed(datatype) = form {
            value::xsd_name(datatype.as_ref())
        } else {
            None
        };
        let grid = name.and_then(|name| Grid::of(name, 0));
        let mut domains = match (form, grid) {
            (Form::Typed(datatype), Some(_)) => {
                intervals::domains(tests, datatype, needed, self.is_cautious)
            }
            _ if name == Some("boolean") => vec![Domain::Listed(
                [true, false]
                    .map(|value| Literal::from(value).into())
                    .into(),
            )],
            _ => text::domains(tests, form, needed, self.is_cautious),
        };
        // A limit itself may be the only value, as between two instants within one second.
        if domains.iter().all(|domain| domain.size() == 0) {
            let texts = tests.limits().map(|limit| limit.value().to_owned());
            let near = texts
                .chain(intervals::off_the_grid(tests))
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
        !self.is_cautious
            || tests
                .limits()
                .all(|limit| is_plainly_ordered(literal, limit))
    }
}

/// Whether all validators agree on how a value stands to a limit.
fn is_plainly_ordered(literal: &Literal, limit: &Literal) -> bool {
    let is_text =
        |literal: &Literal| literal.language().is_some() || literal.datatype() == xsd::STRING;
    value::compare(literal.as_ref(), limit.as_ref()).is_some() || is_text(literal) != is_text(limit)
}

/// The tags worth trying, and whether a test names each.
fn languages(tests: &Tests) -> impl Iterator<Item = (String, bool)> {
    let lists = tests.all.iter().filter_map(|test| {
        if let (Test::LanguageIn(ranges), true) = test {
            Some(ranges)
        } else {
            None
        }
    });
    let is_tag = |range: &&String| Literal::new_language_tagged_literal("", *range).is_ok();
    let named: IndexSet<String> = lists.flatten().filter(is_tag).cloned().collect();
    let regional: Vec<String> = named.iter().flat_map(|tag| regional_tags(tag)).collect();
    let is_open = |tag: &String| !regional.iter().any(|narrow| language_matches(narrow, tag));
    let usual: Vec<String> = USUAL_LANGUAGES
        .map(String::from)
        .into_iter()
        .filter(is_open)
        .collect();
    named
        .into_iter()
        .map(|tag| (tag, true))
        .chain(regional.into_iter().chain(usual).map(|tag| (tag, false)))
}

/// The forms to try, the most natural first.
fn forms(tests: &Tests, preferred: Option<&Form>) -> IndexSet<Form> {
    let typed = |datatype: oxrdf::NamedNodeRef| Form::Typed(datatype.into());
    let tagged = || languages(tests).map(|(tag, _)| Form::Tagged(tag));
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

impl Domain {
    /// Up to [`PLENTY`].
    pub fn size(&self) -> u64 {
        let size = match self {
            Self::Listed(values) => values.len() as u128,
            Self::Interval(interval) => interval.size(),
            Self::Text(text) => text.size(),
            Self::Free(_) => u128::MAX,
        };
        size.min(PLENTY.into()) as u64
    }

    /// All its values if there are at most `count`, and else some of them.
    pub fn values(&self, count: usize) -> Vec<Term> {
        let expr = match self {
            Self::Listed(values) => {
                return values
                    .iter()
                    .take(count.max(LISTABLE as usize))
                    .cloned()
                    .collect();
            }
            Self::Interval(interval) => return interval.values(count),
            Self::Text(text) => return text.values(count),
            Self::Free(form) => sampler::free(form, None),
        };
        let Ok(probe) = Probe::new(&expr, count as u64) else {
            return Vec::new();
        };
        match probe.size().filter(|&size| size <= count as u128) {
            Some(size) => (0..size).filter_map(|index| probe.nth(index)).collect(),
            None => probe
                .draws(4 * count as u64)
                .collect::<IndexSet<_>>()
                .into_iter()
                .take(count)
                .collect(),
        }
    }
}
