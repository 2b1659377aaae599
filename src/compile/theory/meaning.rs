//! What each formula means one level down, with negation pushed inward.
//!
//! A node that meets the meaning, and what the formula says directly, meets the formula.

use std::rc::Rc;

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::formula::{Claim, FALSE, Formula, Marker, Meaning, Origin, TRUE};
use super::paths::Count;
use super::route::Route;
use super::tables::{Fill, Theory};
use crate::rdf::vocab::{self, DEFAULT_BASE};
use crate::shacl::model::{Pair, Step, Test};

/// How odd the data looks if a shape is broken in this way, the least odd first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Oddness {
    Omission,
    OtherTerm,
    FurtherValue,
    WrongValue,
    Unknown,
    WrongNode,
    Impossible,
}

/// How many shapes deep the oddness of breaking one is looked for.
const ODDNESS_DEPTH: usize = 2;

impl Theory<'_> {
    pub fn meaning(&self, formula: Formula) -> Rc<Meaning> {
        self.meanings.get(formula, || {
            let claim = self.claim(formula);
            if formula.is_positive() {
                self.affirmed(&claim)
            } else {
                self.denied(&claim)
            }
        })
    }

    fn affirmed(&self, claim: &Claim) -> Meaning {
        let formulas = &self.formulas;
        let mention = |step: Step| formulas.marker(Marker::Mention(step, None));
        Meaning::All(match claim {
            Claim::All(parts) => parts.clone(),
            Claim::Any(only, _) | Claim::First(only, _) if only.len() == 1 => only.clone(),
            Claim::Any(branches, _) => return Meaning::Varied(branches.clone()),
            Claim::First(branches, _) => return Meaning::Choice(branches.clone()),
            Claim::Shape(id) => vec![self.body(*id)],
            Claim::Class(class, _) | Claim::Marker(Marker::Type(class)) => {
                vec![formulas.instance(class)]
            }
            Claim::Instance(class) => self.asked_of_instance(class),
            Claim::AtLeast(count, Route::Step(step), counted, origin) => vec![
                self.implied_by(step),
                self.types_among(step, *count, *counted, *origin),
            ],
            &Claim::AtLeast(count, ref route, counted, origin) => {
                vec![
                    Count {
                        formulas,
                        count,
                        counted,
                        origin,
                    }
                    .as_minimum(route),
                ]
            }
            Claim::Pair(Pair::Equals, None, other, origin) => {
                vec![formulas.some(&Route::forward(other.clone()), TRUE, *origin)]
            }
            Claim::Pair(_, _, other, _) => vec![mention(Step::forward(other.clone()))],
            Claim::Marker(Marker::Together(steps) | Marker::Among(steps)) => {
                steps.clone().map(mention).into()
            }
            Claim::Marker(Marker::Mention(step, _)) => self.mentioned(step).into_iter().collect(),
            Claim::Test(..)
            | Claim::UniqueLang(..)
            | Claim::Closed(..)
            | Claim::Relation(..)
            | Claim::Marker(_) => Vec::new(),
        })
    }

    fn denied(&self, claim: &Claim) -> Meaning {
        let formulas = &self.formulas;
        Meaning::All(match claim {
            Claim::All(parts) => return self.one_broken(parts),
            Claim::Any(branches, _) | Claim::First(branches, _) => {
                branches.iter().map(|&branch| !branch).collect()
            }
            Claim::Shape(id) => vec![!self.body(*id)],
            Claim::Class(class, _) => vec![!formulas.instance(class)],
            Claim::AtLeast(_, Route::Step(_), ..) => Vec::new(),
            &Claim::AtLeast(too_many, ref route, counted, origin) => {
                let count = too_many - 1;
                vec![
                    Count {
                        formulas,
                        count,
                        counted,
                        origin,
                    }
                    .as_maximum(route),
                ]
            }
            Claim::Pair(pair, None, other, origin) => {
                let opposite = match pair {
                    Pair::Equals => Pair::Disjoint,
                    _ => Pair::Equals,
                };
                vec![formulas.add(Claim::Pair(opposite, None, other.clone(), *origin))]
            }
            Claim::Closed(allowed, origin) => return self.foreign_value(allowed, *origin),
            Claim::Relation(..) | Claim::Marker(_) => vec![FALSE],
            Claim::Test(..) | Claim::Instance(_) | Claim::Pair(..) | Claim::UniqueLang(..) => {
                Vec::new()
            }
        })
    }

    fn asked_of_instance(&self, class: &NamedNode) -> Vec<Formula> {
        let above = self.above(class).iter();
        let mut parts: Vec<Formula> = above.map(|above| self.formulas.instance(above)).collect();
        parts.push(
            self.by_class
                .get(class)
                .map_or(TRUE, |ids| self.targeted(ids)),
        );
        parts.push(self.implied_by(&Step::forward(rdf::TYPE)));
        parts.extend(self.counted_as(class));
        parts
    }

    /// A node either meets the shapes that target the subjects of a step, or has no value of it.
    fn mentioned(&self, step: &Step) -> Option<Formula> {
        let implied = self.implied_by(step);
        if implied == TRUE {
            return None;
        }
        let absent = self.formulas.none(&Route::Step(step.clone()), None);
        let branches = match self.fill {
            Fill::Minimal => vec![absent, implied],
            Fill::Typical | Fill::Full => vec![implied, absent],
        };
        Some(self.formulas.first(branches, None))
    }

    /// For `rdf:type` with listed values: that the node has `count` of them as its types.
    fn types_among(&self, step: &Step, count: u64, counted: Formula, origin: Origin) -> Formula {
        if *step != Step::forward(rdf::TYPE) || !counted.is_positive() {
            return TRUE;
        }
        let Claim::Test(Test::In(listed), _) = &*self.claim(counted) else {
            return TRUE;
        };
        let as_type = |term: &Term| match term {
            Term::NamedNode(class) => Some(self.formulas.marker(Marker::Type(class.clone()))),
            _ => None,
        };
        let types: Vec<Formula> = listed.iter().filter_map(as_type).collect();
        if types.is_empty() {
            return TRUE;
        }
        let length = types.len().min(count as usize);
        let run = |start: usize| {
            self.formulas
                .all(types.iter().cycle().skip(start).take(length).copied())
        };
        self.formulas
            .any((0..types.len()).map(run).collect(), origin)
    }

    fn one_broken(&self, parts: &[Formula]) -> Meaning {
        let is_breakable = |&&part: &&Formula| !matches!(*self.claim(part), Claim::Marker(_));
        let mut branches: Vec<Formula> = parts
            .iter()
            .filter(is_breakable)
            .map(|&part| !part)
            .collect();
        branches.sort_by_cached_key(|&branch| self.oddness(branch, 0));
        if branches.len() == 1 {
            Meaning::All(branches)
        } else {
            Meaning::Choice(branches)
        }
    }

    fn oddness(&self, formula: Formula, depth: usize) -> Oddness {
        match (&*self.claim(formula), formula.is_positive()) {
            (Claim::AtLeast(..) | Claim::Class(..), false) => Oddness::Omission,
            (Claim::Test(..), _) => Oddness::OtherTerm,
            (Claim::AtLeast(_, _, TRUE, _), true) => Oddness::FurtherValue,
            (Claim::AtLeast(_, _, counted, _), true) => match *self.claim(*counted) {
                Claim::Test(..) | Claim::Class(..) => Oddness::WrongValue,
                _ => Oddness::WrongNode,
            },
            (Claim::Shape(id), false) if depth < ODDNESS_DEPTH => {
                self.oddness(!self.body(*id), depth + 1)
            }
            (Claim::All(parts), false) => {
                let ways = parts.iter().map(|&part| self.oddness(!part, depth));
                ways.min().unwrap_or(Oddness::Impossible)
            }
            (Claim::Marker(_), _) => Oddness::Impossible,
            _ => Oddness::Unknown,
        }
    }

    /// The ways to break `sh:closed`.
    fn foreign_value(&self, allowed: &[NamedNode], origin: Origin) -> Meaning {
        let forward = self.known_steps.iter().filter(|step| !step.is_inverse);
        let mut known: Vec<NamedNode> = forward.map(|step| step.predicate.clone()).collect();
        known.sort_unstable();
        let candidates = [vocab::term(DEFAULT_BASE, "extra"), rdf::TYPE.into()];
        let branches = candidates
            .into_iter()
            .chain(known)
            .filter(|predicate| !allowed.contains(predicate))
            .map(|predicate| self.formulas.some(&Route::forward(predicate), TRUE, origin));
        Meaning::Choice(branches.collect())
    }
}
