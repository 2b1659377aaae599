//! The tests among a node's facts, and which few of them are to blame when no term passes.

use super::clash::Clash;
use super::formula::{Formula, Marker, Node, Origin};
use super::search::Facts;
use super::solver::Solver;
use crate::domain::Tests;
use crate::shacl::model::{NodeKinds, Test};

const MOST_EXPLANATIONS: usize = 50;

impl Solver<'_> {
    pub fn tests(&self, facts: &Facts) -> Result<Tests, Clash> {
        let mut tests = Tests::default();
        for &held in &facts.held {
            match (&*self.theory.node(held), tests.part) {
                (Node::Test(test, _), _)
                    if !tests.all.contains(&(test.clone(), held.is_positive())) =>
                {
                    tests.all.push((test.clone(), held.is_positive()))
                }
                (Node::Marker(Marker::Apart(part, _)), Some((known, _))) if known != *part => {
                    return Err(Clash::new("two values must differ", []));
                }
                (Node::Marker(Marker::Apart(part, parts)), known) => {
                    tests.part = Some((*part, known.map_or(0, |(_, parts)| parts).max(*parts)))
                }
                _ => {}
            }
        }
        Ok(tests)
    }

    pub fn origins(&self, facts: &Facts, is_wanted: impl Fn(&Node) -> bool) -> Vec<Origin> {
        facts
            .held
            .iter()
            .filter(|&&held| is_wanted(&self.theory.node(held)))
            .map(|&held| self.theory.formulas.origin(held))
            .collect()
    }

    pub fn term_clash(&mut self, facts: &Facts) -> Clash {
        let culprits = self.culprits(facts, None);
        // A negated test is only understood together with what negates it.
        let negations = self.origins(facts, |node| {
            matches!(node, Node::First(..) | Node::Any(..))
        });
        let is_negated = culprits.iter().any(|culprit| !culprit.is_positive());
        let origins = culprits
            .into_iter()
            .map(|culprit| self.theory.formulas.origin(culprit));
        let origins = origins.chain(negations.into_iter().filter(|_| is_negated));
        let tests = self
            .tests(facts)
            .ok()
            .filter(|tests| tests.read_text() && self.explanations <= MOST_EXPLANATIONS);
        match tests.and_then(|tests| tests.past_limit()) {
            Some(reason) => Clash::limit(reason, origins),
            None => Clash::new("no value meets these constraints together", origins),
        }
    }

    /// For a value that must have triples of its own, and cannot be an IRI or a blank node.
    pub fn literal_clash(&mut self, facts: &Facts) -> Clash {
        let is_resource = Test::NodeKind(NodeKinds {
            blank: true,
            iri: true,
            literal: false,
        });
        let culprits = self.culprits(facts, Some(is_resource));
        let needs = facts.held.iter().filter(|&&held| {
            held.is_positive()
                && matches!(*self.theory.node(held), Node::Class(..) | Node::AtLeast(..))
        });
        let origins = culprits
            .iter()
            .chain(needs.take(1))
            .map(|&culprit| self.theory.formulas.origin(culprit));
        Clash::new(
            "it needs a type or properties, and cannot be a new IRI or a blank node",
            origins,
        )
    }

    /// Drops each test without which the rest still admit nothing.
    fn culprits(&mut self, facts: &Facts, besides: Option<Test>) -> Vec<Formula> {
        let mut culprits: Vec<Formula> = facts
            .held
            .iter()
            .copied()
            .filter(|&held| matches!(*self.theory.node(held), Node::Test(..)))
            .collect();
        // A long search meets thousands of clashes that no one will read.
        self.explanations += 1;
        for at in (0..culprits.len())
            .rev()
            .filter(|_| self.explanations <= MOST_EXPLANATIONS)
            .collect::<Vec<_>>()
        {
            let dropped = culprits.remove(at);
            let mut rest = self
                .tests(&Facts {
                    held: culprits.iter().copied().collect(),
                    open: Vec::new(),
                })
                .unwrap_or_default();
            rest.all.extend(besides.clone().map(|test| (test, true)));
            if self.domains.capacity(std::slice::from_ref(&rest)) > 0
                || rest.hold_for(&oxrdf::BlankNode::new_unchecked("node").into())
            {
                culprits.insert(at, dropped);
            }
        }
        culprits
    }
}
