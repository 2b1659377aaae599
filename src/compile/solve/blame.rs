//! Which few of a node's tests are to blame when no term passes them all.

use oxrdf::BlankNode;

use super::clash::Clash;
use super::facts::Facts;
use crate::compile::theory::{Claim, Formula, Origin, Theory};
use crate::shacl::model::{NodeKinds, Test};

/// A long search meets thousands of clashes that no one will read, so only the first are narrowed.
const MOST_NARROWED: usize = 50;

pub struct Blame<'a> {
    theory: &'a Theory<'a>,
    clashes: usize,
}

impl<'a> Blame<'a> {
    pub fn new(theory: &'a Theory<'a>) -> Self {
        Self { theory, clashes: 0 }
    }

    pub fn no_term(&mut self, facts: &Facts) -> Clash {
        let theory = self.theory;
        let culprits = self.culprits(facts, None);
        let mut origins: Vec<Origin> = culprits
            .iter()
            .map(|&culprit| theory.origin(culprit))
            .collect();
        // A negated test is only understood together with what negates it.
        if culprits.iter().any(|culprit| !culprit.is_positive()) {
            origins.extend(facts.origins(theory, |claim| {
                matches!(claim, Claim::First(..) | Claim::Any(..))
            }));
        }
        if self.clashes <= MOST_NARROWED
            && let Ok(tests) = facts.tests(theory)
            && tests.read_text()
            && let Some(reason) = tests.past_limit()
        {
            return Clash::limit(reason, origins);
        }
        Clash::new("no value meets these constraints together", origins)
    }

    /// For a value that must have triples of its own, and cannot be an IRI or a blank node.
    pub fn no_resource(&mut self, facts: &Facts) -> Clash {
        let theory = self.theory;
        let resource = NodeKinds {
            blank: true,
            iri: true,
            literal: false,
        };
        let culprits = self.culprits(facts, Some(Test::NodeKind(resource)));
        let mut origins: Vec<Origin> = culprits
            .iter()
            .map(|&culprit| theory.origin(culprit))
            .collect();
        let need = facts
            .affirmed(theory)
            .find(|claim| matches!(**claim, Claim::Class(..) | Claim::AtLeast(..)));
        origins.extend(need.map(|claim| claim.origin()));
        Clash::new(
            "it needs a type or properties, and cannot be a new IRI or a blank node",
            origins,
        )
    }

    /// Drops each test without which the rest still admit nothing.
    fn culprits(&mut self, facts: &Facts, besides: Option<Test>) -> Vec<Formula> {
        let theory = self.theory;
        let mut culprits: Vec<Formula> = facts.held.iter().copied().collect();
        culprits.retain(|&held| matches!(*theory.claim(held), Claim::Test(..)));
        self.clashes += 1;
        if self.clashes > MOST_NARROWED {
            return culprits;
        }
        for at in (0..culprits.len()).rev() {
            let dropped = culprits.remove(at);
            let rest = Facts {
                held: culprits.iter().copied().collect(),
                open: Vec::new(),
            };
            let mut rest = rest
                .tests(theory)
                .expect("only markers keep tests from being gathered");
            rest.all.extend(besides.clone().map(|test| (test, true)));
            if theory.values.exist(&rest) || rest.hold_for(&BlankNode::new_unchecked("node").into())
            {
                culprits.insert(at, dropped);
            }
        }
        culprits
    }
}
