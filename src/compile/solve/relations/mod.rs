//! What SPARQL constraints ask beyond Core: keys, comparisons across links, and totals.
//!
//! A relation is looked at once its properties have values. It then offers the search its ways, each
//! a method with the facts that make the method right, and the node is solved again with one of them.
//! Links without cycles need no facts, and are left to the layout.

mod computed;
mod constants;
mod keys;
mod sides;

use super::blueprint::Property;
use super::clash::{Clash, Wanted};
use super::facts::Facts;
use super::goals::Subject;
use crate::compile::theory::{Claim, Formula, Marker, Method, Route};
use crate::shacl::model::{Relation, Step};
use sides::{Comparison, Holder, Rewrite};

const METHODS: [Method; 4] = [
    Method::ComputeRight,
    Method::ComputeLeft,
    Method::Number,
    Method::Restrict,
];

/// Rewrites the properties that follow from others, or fails with the facts that it wants.
pub fn settle(subject: &Subject, facts: &Facts, properties: &mut [Property]) -> Result<(), Clash> {
    let holder = &Holder {
        theory: subject.theory,
        goals: subject.goals,
        blueprint: subject.blueprint(),
    };
    for (formula, claim) in facts.claims(holder.theory) {
        let Claim::Relation(relation, _) = &*claim else {
            continue;
        };
        let open = Open {
            holder,
            facts,
            properties,
            formula,
            relation,
        };
        if let Some(rewrite) = open.settle()? {
            rewrite.apply(properties);
        }
    }
    Ok(())
}

struct Open<'o> {
    holder: &'o Holder<'o>,
    facts: &'o Facts,
    properties: &'o [Property],
    formula: Formula,
    relation: &'o Relation,
}

impl Open<'_> {
    fn settle(&self) -> Result<Option<Rewrite>, Clash> {
        let theory = self.holder.theory;
        match METHODS
            .into_iter()
            .find(|&method| self.holds(self.marker(method)))
        {
            Some(Method::Restrict) => match self.relation {
                Relation::Key { path, within }
                    if within
                        .iter()
                        .chain([path])
                        .any(|path| keys::runs_out(self.properties, path)) =>
                {
                    Err(Clash::limit(
                        "too few values are left for a key",
                        [theory.origin(self.formula)],
                    ))
                }
                _ => Ok(None),
            },
            None if self.is_idle() => Ok(None),
            None if self.holds(self.marker(Method::Avoid)) => Err(Clash::limit(
                "each node would restrict a further one",
                [theory.origin(self.formula)],
            )),
            None => Err(self.wanting(
                theory
                    .formulas
                    .add(Claim::First(self.ways(), theory.origin(self.formula))),
            )),
            // Other relations may have restricted the property since, and then more is needed.
            Some(method) => match self.rewrite(method) {
                Some(rewrite) if self.holds(rewrite.needs) => Ok(Some(rewrite)),
                Some(rewrite) => Err(self.wanting(rewrite.needs)),
                None if self.is_idle() => Ok(None),
                None => Err(Clash::limit(
                    "its value would have to follow from several others",
                    [theory.origin(self.formula)],
                )),
            },
        }
    }

    /// A part has only the facts about its steps, so the others are looked for in the blueprint.
    fn holds(&self, formula: Formula) -> bool {
        self.facts.holds(formula) || self.holder.blueprint.facts.holds(formula)
    }

    fn marker(&self, method: Method) -> Formula {
        self.holder
            .theory
            .formulas
            .marker(Marker::Meets(self.formula, method))
    }

    /// What is asked of the node's own name, or of the nodes that link to it, is part of what it is.
    fn wanting(&self, formula: Formula) -> Clash {
        let theory = self.holder.theory;
        let given = self.facts.given_steps(theory);
        let footprint = theory.footprint(self.formula);
        if footprint.is_about_identity || given.iter().any(|step| footprint.steps.contains(step)) {
            Wanted::OfIdentity(formula).into()
        } else {
            Wanted::Here(formula).into()
        }
    }

    fn comparison(&self) -> Option<Comparison<'_>> {
        Comparison::new(self.holder, self.properties, self.formula, self.relation)
    }

    /// Whether it holds as the properties are.
    fn is_idle(&self) -> bool {
        match self.relation {
            Relation::Acyclic(_) => true,
            Relation::Key { path, within } => within
                .iter()
                .chain([path])
                .any(|path| sides::is_empty(self.properties, path)),
            Relation::Compare { .. } => self
                .comparison()
                .is_some_and(|comparison| comparison.is_idle()),
        }
    }

    fn rewrite(&self, method: Method) -> Option<Rewrite> {
        let rewrite = match (method, self.relation) {
            (Method::ComputeLeft, _) => computed::left(&self.comparison()?)?,
            (Method::ComputeRight, _) => computed::right(&self.comparison()?)?,
            (
                Method::Number,
                Relation::Key {
                    path,
                    within: Some(within),
                },
            ) => {
                // Two nodes must not share both, so either path may be the one to the parent.
                keys::numbered(self.holder, self.properties, path, within)
                    .or_else(|| keys::numbered(self.holder, self.properties, within, path))?
            }
            _ => return None,
        };
        let predicate = self.properties[rewrite.at].steps[0].predicate.clone();
        let is_drawn = self.holds(self.holder.theory.formulas.marker(Marker::Drawn(predicate)));
        (!is_drawn).then_some(rewrite)
    }

    /// The links by which a comparison leaves the node.
    fn onward_steps(&self) -> Vec<Step> {
        let Some(Comparison { left, right, .. }) = self.comparison() else {
            return Vec::new();
        };
        let routes = [left.route, right.route].into_iter().flatten();
        routes
            .filter(|route| route.as_step().is_none())
            .flat_map(|route| route.first_steps())
            .collect()
    }

    /// A value that follows from the others makes better data than one that is held away from them.
    fn ways(&self) -> Vec<Formula> {
        let formulas = &self.holder.theory.formulas;
        let mut ways = Vec::new();
        for method in METHODS {
            if let Some(rewrite) = self.rewrite(method) {
                ways.push(formulas.all([self.marker(method), rewrite.needs]));
            }
        }
        let restrictions = match (self.relation, self.comparison()) {
            (Relation::Key { path, within }, _) => {
                keys::ways(self.holder, self.properties, path, within.as_ref())
            }
            (_, Some(comparison)) => constants::ways(&comparison),
            (_, None) => Vec::new(),
        };
        let onward = self.onward_steps().into_iter();
        let ends_there = formulas.all(
            onward.map(|step| formulas.every(&Route::Step(step), self.marker(Method::Avoid), None)),
        );
        ways.extend(
            restrictions
                .into_iter()
                .map(|way| formulas.all([self.marker(Method::Restrict), way, ends_there])),
        );
        ways
    }
}
