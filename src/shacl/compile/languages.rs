//! `sh:uniqueLang`, restated as a quota of one value for each language.

use indexmap::IndexSet;
use oxrdf::Term;
use oxrdf::vocab::rdf;

use super::clash::Clash;
use super::formula::{Formula, Marker, Node};
use super::route::Route;
use super::search::Facts;
use super::solution::{Property, Source};
use super::solver::Solver;
use crate::domain::{USUAL_LANGUAGES, regional_tags};
use crate::rdf::value::language_matches;
use crate::shacl::model::Test;

/// How many languages are used where nothing asks for more, and the most that are told apart.
const FEW: usize = 2;
const MOST: usize = 40;

impl Solver<'_> {
    pub fn settle_languages(
        &mut self,
        facts: &Facts,
        properties: &[Property],
    ) -> Result<(), Clash> {
        for &held in &facts.held {
            let Node::UniqueLang(route, origin) = &*self.theory.node(held) else {
                continue;
            };
            // Several shapes may say the same, and one set of quotas does for all.
            let anywhere = self
                .theory
                .formulas
                .add(Node::UniqueLang(route.clone(), None));
            let meant = if held.is_positive() {
                anywhere
            } else {
                !anywhere
            };
            let (settled, origin) = (
                self.theory.formulas.marker(Marker::Settled(meant, 0)),
                *origin,
            );
            let property = properties.iter().find(|property| {
                route
                    .as_step()
                    .is_some_and(|step| property.steps.contains(step))
            });
            let may_be_tagged = property.is_none_or(|property| self.may_be_tagged(property));
            if facts.held.contains(&settled) || (held.is_positive() && !may_be_tagged) {
                continue;
            }
            let tags = self.tags(facts, route);
            let formulas = &mut self.theory.formulas;
            let exactly = tags.iter().map(|tag| {
                let narrower = tags
                    .iter()
                    .filter(|other| *other != tag && language_matches(other, tag))
                    .cloned()
                    .chain(regional_tags(tag).filter(|_| !held.is_positive()))
                    .collect();
                let both = [
                    formulas.test(Test::LanguageIn(vec![tag.clone()]), origin),
                    !formulas.test(Test::LanguageIn(narrower), origin),
                ];
                formulas.all(both)
            });
            let exactly: Vec<Formula> = exactly.collect();
            let mut parts = vec![settled];
            if held.is_positive() {
                let is_tagged = formulas.test(Test::Datatype(rdf::LANG_STRING.into()), origin);
                let is_listed = formulas.test(Test::LanguageIn(tags.into_iter().collect()), origin);
                let is_unlisted = formulas.all([is_tagged, !is_listed]);
                parts.push(formulas.at_most(0, route, is_unlisted, origin));
                parts.extend(
                    exactly
                        .into_iter()
                        .map(|language| formulas.at_most(1, route, language, origin)),
                );
            } else {
                let twice = exactly
                    .into_iter()
                    .map(|language| formulas.at_least(2, route, language, origin))
                    .collect();
                parts.push(formulas.first(twice, origin));
            }
            return Err(Clash::wanting(formulas.all(parts)));
        }
        Ok(())
    }

    fn may_be_tagged(&mut self, property: &Property) -> bool {
        let is_tagged = (Test::Datatype(rdf::LANG_STRING.into()), true);
        let sources = property
            .groups
            .iter()
            .flat_map(|group| group.other_sources.iter().chain([&group.source]));
        let mut alternatives = sources.flat_map(|source| {
            if let Source::Terms(alternatives, _) = source {
                &alternatives[..]
            } else {
                &[]
            }
        });
        alternatives.any(|tests| self.domains.capacity(&[tests.and(is_tagged.clone())]) > 0)
    }

    /// The languages that the constraints on a route name, and enough others.
    fn tags(&mut self, facts: &Facts, route: &Route) -> IndexSet<String> {
        let (mut tags, mut needed) = (IndexSet::new(), 0);
        for &held in &facts.held {
            let Node::AtLeast(count, own, counted, _) = &*self.theory.node(held) else {
                continue;
            };
            if own != route {
                continue;
            }
            needed += if held.is_positive() {
                *count as usize
            } else {
                0
            };
            for test in &self.theory.footprint(*counted).tests {
                match test {
                    Test::LanguageIn(ranges) => {
                        tags.extend(ranges.iter().filter(|range| *range != "*").cloned())
                    }
                    Test::In(listed) => tags.extend(listed.iter().filter_map(|term| {
                        if let Term::Literal(literal) = term {
                            literal.language().map(String::from)
                        } else {
                            None
                        }
                    })),
                    _ => {}
                }
            }
        }
        let regional = tags
            .iter()
            .filter(|_| needed > tags.len())
            .flat_map(|tag| regional_tags(tag).take(needed));
        let usual = USUAL_LANGUAGES
            .map(String::from)
            .into_iter()
            .filter(|tag| !tags.contains(tag));
        let others: Vec<String> = regional.chain(usual.take(needed.max(FEW))).collect();
        tags.extend(others);
        tags.truncate(MOST);
        tags
    }
}
