//! What is known of one node. After `assume`, the facts are closed under their meaning, but for the
//! choices that are still open.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::clash::Clash;
use crate::compile::theory::{Claim, Formula, Marker, Meaning, Method, Origin, TRUE, Theory};
use crate::domain::Tests;
use crate::shacl::model::{Step, Test};

const CONTRADICTION: &str = "one constraint requires what another rules out";

#[derive(Clone, Default)]
pub struct Facts {
    /// In the order of the shapes.
    pub held: IndexSet<Formula, FxBuildHasher>,
    /// The choices among them that are not yet made.
    pub open: Vec<Formula>,
}

impl Facts {
    pub fn holds(&self, formula: Formula) -> bool {
        self.held.contains(&formula)
    }

    /// Each fact with what it says or denies.
    pub fn claims<'f>(
        &'f self,
        theory: &'f Theory,
    ) -> impl Iterator<Item = (Formula, Rc<Claim>)> + 'f {
        self.held.iter().map(|&held| (held, theory.claim(held)))
    }

    /// What the facts say, without what they deny.
    pub fn affirmed<'f>(&'f self, theory: &'f Theory) -> impl Iterator<Item = Rc<Claim>> + 'f {
        let positive = self.held.iter().filter(|held| held.is_positive());
        positive.map(|&held| theory.claim(held))
    }

    /// The steps whose values the facts are directly about.
    pub fn steps(&self, theory: &Theory) -> IndexSet<Step> {
        self.claims(theory)
            .flat_map(|(_, claim)| claim.steps())
            .collect()
    }

    /// The steps whose values are the nodes that link here.
    pub fn given_steps(&self, theory: &Theory) -> Vec<Step> {
        let given = |claim: Rc<Claim>| match &*claim {
            Claim::Marker(Marker::Given(step, _)) => Some(step.clone()),
            _ => None,
        };
        self.affirmed(theory).filter_map(given).collect()
    }

    pub fn origins(&self, theory: &Theory, is_wanted: impl Fn(&Claim) -> bool) -> Vec<Origin> {
        let wanted = self.claims(theory).filter(|(_, claim)| is_wanted(claim));
        wanted.map(|(_, claim)| claim.origin()).collect()
    }

    /// What the facts say of the term itself.
    pub fn tests(&self, theory: &Theory) -> Result<Tests, Clash> {
        let mut tests = Tests::default();
        for (held, claim) in self.claims(theory) {
            match &*claim {
                Claim::Test(test, _) => {
                    let test = (test.clone(), held.is_positive());
                    if !tests.all.contains(&test) {
                        tests.all.push(test);
                    }
                }
                &Claim::Marker(Marker::Apart(share, shares)) => {
                    let (known, known_shares) = tests.part.unwrap_or((share, shares));
                    if known != share {
                        return Err(Clash::new("two values must differ", []));
                    }
                    tests.part = Some((share, shares.max(known_shares)));
                }
                _ => {}
            }
        }
        Ok(tests)
    }

    /// The facts, and what the open choices may add to them.
    pub fn possible(&self, theory: &Theory) -> impl Iterator<Item = Formula> {
        self.held
            .iter()
            .copied()
            .chain(theory.unfolded_up_to_classes(&self.open))
    }

    /// Whether the formula is one of the compiler's own, and adds nothing to what the shapes say.
    /// Such a fact must not set a node apart, or a class would get a second population.
    pub fn make_redundant(&self, theory: &Theory, formula: Formula) -> bool {
        match &*theory.claim(formula) {
            Claim::Marker(Marker::Drawn(predicate)) => !self.possible(theory).any(|fact| {
                let claim = theory.claim(fact);
                matches!(*claim, Claim::Relation(..))
                    && claim.steps().contains(&Step::forward(predicate.clone()))
            }),
            Claim::Marker(Marker::Meets(relation, Method::Avoid)) => {
                !self.possible(theory).any(|fact| fact == *relation)
            }
            Claim::AtLeast(count, route, counted, None) => {
                self.claims(theory).any(|(held, claim)| {
                    let Claim::AtLeast(own_count, own_route, own_counted, Some(_)) = &*claim else {
                        return false;
                    };
                    let is_as_strict = if formula.is_positive() {
                        own_count >= count
                    } else {
                        own_count <= count
                    };
                    held.is_positive() == formula.is_positive()
                        && own_route == route
                        && is_as_strict
                        && say_the_same(theory, *own_counted, *counted)
                })
            }
            _ => false,
        }
    }

    pub fn assume(&mut self, theory: &Theory, formulas: &[Formula]) -> Result<(), Clash> {
        let mut waiting: Vec<Formula> = formulas.iter().rev().copied().collect();
        while let Some(formula) = waiting.pop() {
            if self.holds(!formula) {
                return Err(self.contradiction(theory, formula));
            }
            if formula == TRUE || self.holds(formula) {
                continue;
            }
            self.held.insert(formula);
            if let Some(opposite) = self.opposite(theory, formula) {
                let origins = [theory.origin(opposite), theory.origin(formula)];
                return Err(Clash::new(CONTRADICTION, origins));
            }
            match &*theory.meaning(formula) {
                Meaning::All(parts) => waiting.extend(parts.iter().rev()),
                choice if choice.parts().is_empty() => {
                    let origin = self.held.iter().rev().find_map(|&held| theory.origin(held));
                    return Err(Clash::new("this can never hold", [origin]));
                }
                _ => self.open.push(formula),
            }
        }
        Ok(())
    }

    /// A fact that rules the formula out, where only a long search would show that otherwise: the
    /// same comparison from elsewhere in the shapes, or the one term that the node can be.
    fn opposite(&self, theory: &Theory, formula: Formula) -> Option<Formula> {
        let claim = theory.claim(formula);
        if !matches!(
            *claim,
            Claim::Pair(..) | Claim::UniqueLang(..) | Claim::Test(..)
        ) {
            return None;
        }
        let rules_out = |held: &Formula| {
            let differs = held.is_positive() != formula.is_positive();
            match (&*claim, &*theory.claim(*held)) {
                (Claim::UniqueLang(a, _), Claim::UniqueLang(b, _)) => differs && a == b,
                (Claim::Pair(a, b, c, _), Claim::Pair(x, y, z, _)) => {
                    differs && (a, b, c) == (x, y, z)
                }
                (Claim::Test(test, _), Claim::Test(Test::In(listed), _))
                    if let [only] = &listed[..] =>
                {
                    held.is_positive() && test.holds(only) != formula.is_positive()
                }
                _ => false,
            }
        };
        self.held.iter().copied().find(rules_out)
    }

    fn contradiction(&self, theory: &Theory, formula: Formula) -> Clash {
        let claim = theory.claim(formula);
        let mut origins = self.origins(theory, |cause| match (cause, &*claim) {
            (Claim::Class(class, _), Claim::Instance(denied)) => {
                theory.ancestry(class).contains(denied)
            }
            (Claim::First(parts, _) | Claim::Any(parts, _), _) => {
                parts.contains(&formula) || parts.contains(&!formula)
            }
            _ => false,
        });
        origins.push(claim.origin());
        let reason = match &*claim {
            Claim::Instance(class) => {
                format!(
                    "it must both be and not be a {}",
                    theory.shapes.prefixes.iri(class)
                )
            }
            _ => CONTRADICTION.into(),
        };
        Clash::new(reason, origins)
    }
}

fn say_the_same(theory: &Theory, a: Formula, b: Formula) -> bool {
    match (&*theory.claim(a), &*theory.claim(b)) {
        (Claim::Test(first, _), Claim::Test(second, _)) => {
            first == second && a.is_positive() == b.is_positive()
        }
        _ => a == b,
    }
}
