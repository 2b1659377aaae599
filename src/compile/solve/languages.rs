//! `sh:uniqueLang`, restated as a quota of one value for each language.

use indexmap::IndexSet;
use oxrdf::Term;
use oxrdf::vocab::rdf;

use super::blueprint::Property;
use super::clash::{Clash, Wanted};
use super::facts::Facts;
use crate::compile::theory::{Claim, Formula, Formulas, Marker, Origin, Route, Stage, Theory};
use crate::domain::regional_tags;
use crate::rdf::value::language_matches;
use crate::shacl::model::Test;

/// How many languages are used where nothing asks for more, and the most that are told apart.
const FEW: usize = 2;
const MOST: usize = 40;

/// Fails with the quotas that it wants, until the facts have them all.
pub fn settle(theory: &Theory, facts: &Facts, properties: &[Property]) -> Result<(), Clash> {
    let formulas = &theory.formulas;
    for (held, claim) in facts.claims(theory) {
        let Claim::UniqueLang(route, origin) = &*claim else {
            continue;
        };
        // Several shapes may say the same, and one set of quotas does for all.
        let anywhere = formulas.add(Claim::UniqueLang(route.clone(), None));
        let meant = if held.is_positive() {
            anywhere
        } else {
            !anywhere
        };
        let settled = formulas.marker(Marker::Settled(meant, Stage::Done));
        let position = route
            .as_step()
            .and_then(|step| Property::position(properties, step));
        let is_untagged = position.is_some_and(|at| !may_be_tagged(theory, &properties[at]));
        if facts.holds(settled) || (held.is_positive() && is_untagged) {
            continue;
        }
        let languages = Languages {
            formulas,
            route,
            tags: tags(theory, facts, route),
            origin: *origin,
        };
        let mut parts = vec![settled];
        if held.is_positive() {
            parts.extend(languages.each_once());
        } else {
            parts.push(languages.one_twice());
        }
        return Err(Wanted::Here(formulas.all(parts)).into());
    }
    Ok(())
}

struct Languages<'l> {
    formulas: &'l Formulas,
    route: &'l Route,
    tags: IndexSet<String>,
    origin: Origin,
}

impl Languages<'_> {
    fn among(&self, ranges: Vec<String>) -> Formula {
        self.formulas.test(Test::LanguageIn(ranges), self.origin)
    }

    /// A value has this tag, and neither a narrower one of ours nor one of `besides`.
    fn exactly(&self, tag: &String, besides: impl IntoIterator<Item = String>) -> Formula {
        let narrower = self
            .tags
            .iter()
            .filter(|other| *other != tag && language_matches(other, tag));
        let narrower = narrower.cloned().chain(besides).collect();
        self.formulas
            .all([self.among(vec![tag.clone()]), !self.among(narrower)])
    }

    fn each_once(&self) -> Vec<Formula> {
        let Self {
            formulas,
            route,
            origin,
            ..
        } = *self;
        let is_tagged = formulas.test(Test::Datatype(rdf::LANG_STRING.into()), origin);
        let is_listed = self.among(self.tags.iter().cloned().collect());
        let mut parts =
            vec![formulas.at_most(0, route, formulas.all([is_tagged, !is_listed]), origin)];
        for tag in &self.tags {
            parts.push(formulas.at_most(1, route, self.exactly(tag, []), origin));
        }
        parts
    }

    fn one_twice(&self) -> Formula {
        let twice = |tag: &String| {
            let language = self.exactly(tag, regional_tags(tag));
            self.formulas.at_least(2, self.route, language, self.origin)
        };
        self.formulas
            .first(self.tags.iter().map(twice).collect(), self.origin)
    }
}

fn may_be_tagged(theory: &Theory, property: &Property) -> bool {
    let is_tagged = (Test::Datatype(rdf::LANG_STRING.into()), true);
    property
        .groups
        .iter()
        .flat_map(|group| group.other_sources.iter().chain([&group.source]))
        .flat_map(|source| source.alternatives())
        .any(|tests| theory.values.exist(&tests.and(is_tagged.clone())))
}

/// The languages that the constraints on a route name, and enough others.
fn tags(theory: &Theory, facts: &Facts, route: &Route) -> IndexSet<String> {
    let mut tags = IndexSet::new();
    let mut needed = 0;
    for (held, claim) in facts.claims(theory) {
        if let Claim::AtLeast(count, own, counted, _) = &*claim
            && own == route
        {
            if held.is_positive() {
                needed += *count as usize;
            }
            tags.extend(theory.footprint(*counted).tests.iter().flat_map(named_tags));
        }
    }
    let mut others: Vec<String> = Vec::new();
    if needed > tags.len() {
        others.extend(tags.iter().flat_map(|tag| regional_tags(tag).take(needed)));
    }
    let usual = theory.values.languages().into_iter();
    others.extend(
        usual
            .filter(|tag| !tags.contains(tag))
            .take(needed.max(FEW)),
    );
    tags.extend(others);
    tags.truncate(MOST);
    tags
}

fn named_tags(test: &Test) -> Vec<String> {
    let language = |term: &Term| match term {
        Term::Literal(literal) => literal.language().map(String::from),
        _ => None,
    };
    match test {
        Test::LanguageIn(ranges) => ranges
            .iter()
            .filter(|range| *range != "*")
            .cloned()
            .collect(),
        Test::In(listed) => listed.iter().filter_map(language).collect(),
        _ => Vec::new(),
    }
}
