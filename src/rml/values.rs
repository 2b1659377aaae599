//! The constraints on the terms of one term map, from the mapping and from what was seen.

use std::cmp::Ordering;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNodeRef, Term};

use super::mapping::{Sort, Tag, TermMap};
use super::profile::Profile;
use crate::diagnostic::Result;
use crate::infer::column::frequencies;
use crate::infer::to_shacl::{node_kind, pattern};
use crate::infer::twin::numbers::round_bounds;
use crate::infer::twin::text::lengths;
use crate::infer::twin::values::LEXICAL_FORMS;
use crate::rdf::graph::Fact;
use crate::rdf::value::{self, Value};
use crate::sample::grid::time_zone;
use crate::shacl::model::{Bound, Check, Pattern, Test};

pub struct Describer<'a> {
    pub profile: &'a Profile,
    /// No value may show in the shapes, and the twin must meet them.
    pub has_twin: bool,
}

impl Describer<'_> {
    /// Lists of checks, one of which each object of `triples` meets.
    pub fn alternatives(&self, map: &TermMap, triples: Option<&[Fact]>) -> Result<Vec<Vec<Check>>> {
        if let Some(constant) = map.as_constant() {
            return Ok(vec![vec![Check::Test(Test::In(vec![constant.clone()]))]]);
        }
        let literals = self.literals(triples.unwrap_or_default());
        let regex = self.regex(map, &literals);
        let anchored = regex
            .map(|regex| pattern(format!("^{regex}$")))
            .transpose()?;
        let (term_type, tag) = match &map.sort {
            Sort::Iri => ("IRI", None),
            Sort::Blank => ("BlankNode", None),
            Sort::Literal(tag) => ("Literal", Some(tag)),
        };
        let mut by_datatype = IndexMap::<Option<NamedNodeRef>, Vec<&Literal>>::new();
        for literal in literals {
            let datatype = literal.language().is_none().then(|| literal.datatype());
            by_datatype.entry(datatype).or_default().push(literal);
        }
        let checks = |tests: Vec<Test>| {
            let tests = tests.into_iter().map(Check::Test);
            Vec::from_iter(
                [node_kind(term_type)]
                    .into_iter()
                    .chain(tests)
                    .chain(anchored.clone()),
            )
        };
        if by_datatype.is_empty() {
            return Ok(vec![checks(match tag {
                Some(Tag::Datatype(datatype)) => vec![Test::Datatype(datatype.clone())],
                Some(Tag::Language(language)) => vec![Test::LanguageIn(vec![language.clone()])],
                _ => Vec::new(),
            })]);
        }
        let all = by_datatype.iter();
        Ok(all
            .map(|(datatype, literals)| checks(self.tests(*datatype, literals)))
            .collect())
    }

    /// The different literals among the objects.
    pub fn literals(&self, triples: &[Fact]) -> Vec<&Literal> {
        let objects = frequencies(triples.iter().map(|fact| fact[2]).collect());
        let literals = objects
            .into_iter()
            .filter_map(|(id, _)| match &self.profile.terms[id] {
                Term::Literal(literal) => Some(literal),
                _ => None,
            });
        literals.collect()
    }

    /// What all terms match whole: the template's pattern, or for strings that all are numbers,
    /// dates or truth values, the pattern of those.
    pub fn regex(&self, map: &TermMap, literals: &[&Literal]) -> Option<String> {
        let is_plain = |literal: &&Literal| literal.datatype() == xsd::STRING;
        if map.layout().is_some() {
            // The twin draws a typed value from its range, not from its template.
            let is_text = literals
                .iter()
                .all(|it| is_plain(it) || it.language().is_some());
            return self
                .profile
                .regex(map)
                .filter(|_| is_text || !self.has_twin);
        } else if literals.is_empty() || !literals.iter().all(is_plain) {
            return None;
        }
        let fits = |regex: &&str| {
            let pattern = Pattern::new(format!("^{regex}$"));
            pattern.is_ok_and(|pattern| literals.iter().all(|it| pattern.is_match(it.value())))
        };
        LEXICAL_FORMS.into_iter().find(fits).map(String::from)
    }

    /// For literals of one datatype, or with languages if it is `None`.
    fn tests(&self, datatype: Option<NamedNodeRef>, literals: &[&Literal]) -> Vec<Test> {
        let languages: IndexSet<_> = literals.iter().filter_map(|it| it.language()).collect();
        let mut tests = vec![match datatype {
            Some(datatype) => Test::Datatype(datatype.into()),
            None => Test::LanguageIn(languages.into_iter().map(String::from).collect()),
        }];
        if datatype.is_none_or(|datatype| datatype == xsd::STRING) {
            let (least, most) = lengths(literals.iter().map(|it| it.value()));
            tests.extend((least > 0).then_some(Test::MinLength(least as u64)));
            tests.push(Test::MaxLength(most as u64));
        } else if let Some(range) = self.range(literals) {
            let bound = |is_min| Bound {
                is_min,
                is_inclusive: true,
            };
            let bounds = [bound(true), bound(false)].into_iter().zip(range);
            tests.extend(bounds.map(|(bound, limit)| Test::Range(bound, limit)));
        }
        tests
    }

    /// `None` unless every validator can compare them all.
    fn range(&self, literals: &[&Literal]) -> Option<[Literal; 2]> {
        let mut range = None::<[Literal; 2]>;
        let mut first_zone = None;
        for &literal in literals {
            let zone = match Value::of(literal.as_ref()) {
                None => continue,
                Some(Value::Date(_) | Value::DateTime(_)) => time_zone(literal.value()),
                Some(number) => number.as_f64().filter(|it| it.is_finite()).map(|_| "")?,
            };
            if *first_zone.get_or_insert(zone) != zone {
                return None;
            }
            let rounded = if self.has_twin {
                Some(round_bounds(literal.as_ref())?)
            } else {
                None
            };
            let own = rounded.as_ref().map_or([literal; 2], <[_; 2]>::each_ref);
            let range = range.get_or_insert_with(|| own.map(Literal::clone));
            for (side, beyond) in [Ordering::Less, Ordering::Greater].into_iter().enumerate() {
                if value::compare(own[side].as_ref(), range[side].as_ref())? == beyond {
                    range[side] = own[side].clone();
                }
            }
        }
        range
    }
}
