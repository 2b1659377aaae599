//! From a goal to its sources: terms, or blueprints of nodes. Each is solved once.
//!
//! A blueprint that is still being solved is taken to succeed, so recursive shapes end. If it fails
//! after all, what was built on it is forgotten.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxBuildHasher;

use super::blame::Blame;
use super::blueprint::{Blueprint, BlueprintId, Blueprints, Identity, Incoming, Source};
use super::budget::Budget;
use super::clash::{Clash, Wanted};
use super::existing::Existing;
use super::facts::Facts;
use super::goals::{Goals, Subject};
use super::identity::{self, Key};
use super::incoming::{completion, incoming};
use super::parts;
use super::search::{MOST_VARIANTS, Scope, Search};
use super::strategy::Strategy;
use crate::compile::theory::{Formula, Theory};
use crate::domain::Tests;
use crate::shacl::model::Step;

const MOST_BLUEPRINTS: usize = 50_000;
/// How many blueprints may wait for each other.
const DEEPEST: usize = 5000;

/// In the order in which they were begun.
type Answers<K, V> = IndexMap<K, Result<V, Clash>, FxBuildHasher>;

/// It lives as long as its theory, so that one budget bounds all retries.
pub struct Solver<'a> {
    pub(super) theory: &'a Theory<'a>,
    pub(super) existing: &'a Existing,
    strategy: Strategy,
    budget: Rc<Budget>,
    blame: Blame<'a>,
    blueprints: Blueprints,
    by_key: Answers<Key, BlueprintId>,
    by_goal: Answers<Vec<Formula>, Rc<[Source]>>,
    /// The blueprints being solved, and whether something has relied on each.
    solving: IndexMap<BlueprintId, bool>,
    /// What each node with a fixed IRI has been promised to meet.
    commitments: IndexMap<NamedNode, IndexSet<Formula>>,
}

impl Goals for Solver<'_> {
    fn budget(&self) -> Rc<Budget> {
        self.budget.clone()
    }

    fn strategy(&self) -> &Strategy {
        &self.strategy
    }

    fn blueprint(&self, id: BlueprintId) -> &Blueprint {
        &self.blueprints[id]
    }

    fn sources(&mut self, goal: &[Formula]) -> Result<Rc<[Source]>, Clash> {
        let mut key = goal.to_vec();
        key.sort_unstable();
        key.dedup();
        if let Some(known) = self.by_goal.get(&key) {
            let sources = known.clone()?;
            for &id in sources.iter().flat_map(Source::blueprints) {
                self.rely_on(id);
            }
            return Ok(sources);
        }
        let found = match self.existing.source(self.theory, goal) {
            Some(source) => Ok(vec![source]),
            None => self.find_sources(goal),
        };
        self.by_goal
            .entry(key)
            .or_insert(found.map(Rc::from))
            .clone()
    }
}

impl<'a> Solver<'a> {
    pub fn new(theory: &'a Theory<'a>, existing: &'a Existing) -> Self {
        Self {
            theory,
            existing,
            strategy: Strategy::default(),
            budget: Rc::new(Budget::new(theory.shapes.all.len())),
            blame: Blame::new(theory),
            blueprints: Blueprints::default(),
            by_key: Answers::default(),
            by_goal: Answers::default(),
            solving: IndexMap::new(),
            commitments: IndexMap::new(),
        }
    }

    /// Starts afresh but for the commitments.
    pub(super) fn begin(&mut self, strategy: &Strategy) {
        self.strategy = strategy.clone();
        self.take_blueprints();
    }

    /// Gives up all that has been solved.
    pub(super) fn take_blueprints(&mut self) -> Blueprints {
        self.by_key.clear();
        self.by_goal.clear();
        std::mem::take(&mut self.blueprints)
    }

    /// How many formulas the node has been promised to meet.
    pub(super) fn commitments(&self, iri: &NamedNode) -> usize {
        self.commitments.get(iri).into_iter().flatten().count()
    }

    pub(super) fn commit(&mut self, iri: &NamedNode, goal: &[Formula]) {
        self.commitments
            .entry(iri.clone())
            .or_default()
            .extend(goal);
    }

    /// The ways to make focus nodes that meet the goal: listed ones, or else new ones.
    pub(super) fn focus_nodes(&mut self, goal: Formula) -> Result<Vec<Source>, Clash> {
        self.identities(&[goal], MOST_VARIANTS, |solver, facts| {
            match facts.tests(solver.theory)?.listed() {
                Some(_) => solver.value(facts),
                None => solver.new_node(facts),
            }
        })
    }

    /// For a goal that fails: the clash of each part that has one, so that all can be told at once.
    /// No choice about what the node is has been made, so each of these holds whatever it is.
    pub(super) fn clashes_of_parts(&mut self, goal: Formula) -> Vec<Clash> {
        let theory = self.theory;
        let mut facts = Facts::default();
        if facts.assume(theory, &[goal]).is_err() {
            return Vec::new();
        }
        facts.open.retain(|&choice| {
            let footprint = theory.footprint(choice);
            !footprint.is_about_identity && !footprint.steps.is_empty()
        });
        let id = self.blueprints.add(Blueprint {
            types: identity::types(theory, &facts),
            identity: Identity::Numbered,
            facts,
            incoming: Incoming::default(),
            parts: Vec::new(),
        });
        parts::clashes(&mut Subject {
            id,
            theory,
            goals: self,
        })
    }

    /// The blueprint of the node with this IRI, which must also meet the shapes that target it.
    pub(super) fn fixed(
        &mut self,
        iri: &NamedNode,
        goal: &[Formula],
    ) -> Result<BlueprintId, Clash> {
        let theory = self.theory;
        let term = Term::from(iri.clone());
        let mut goal = goal.to_vec();
        goal.push(theory.formulas.is(term.clone(), None));
        goal.push(theory.asked_of_node(&term));
        goal.extend(self.commitments.get(iri).into_iter().flatten());
        let found = self.identities(&goal, 1, |solver, facts| {
            if !facts.tests(theory)?.hold_for(&term) {
                return Err(solver.blame.no_term(facts));
            }
            solver.typed_blueprint(facts, Identity::Fixed(iri.clone()))
        })?;
        Ok(found[0])
    }

    fn rely_on(&mut self, id: BlueprintId) {
        if let Some(is_relied_on) = self.solving.get_mut(&id) {
            *is_relied_on = true;
        }
    }

    /// Makes the choices about what the node is, and judges each outcome.
    fn identities<T: PartialEq>(
        &mut self,
        goal: &[Formula],
        most: usize,
        judge: impl Fn(&mut Self, &Facts) -> Result<T, Clash>,
    ) -> Result<Vec<T>, Clash> {
        let theory = self.theory;
        let budget = self.budget();
        let mut facts = Facts::default();
        facts.assume(theory, goal)?;
        let scope = Scope::Identity {
            given: facts.given_steps(theory),
        };
        let mut judge = |facts: &Facts| judge(self, facts);
        Search::new(theory, &budget, scope, &mut judge).variants(&facts, most)
    }

    fn find_sources(&mut self, goal: &[Formula]) -> Result<Vec<Source>, Clash> {
        let mut terms: Vec<(Tests, Incoming)> = Vec::new();
        let mut nodes: IndexSet<BlueprintId> = IndexSet::new();
        for source in self.identities(goal, MOST_VARIANTS, Self::value)? {
            nodes.extend(source.blueprints());
            if let Source::Terms(alternatives, incoming) = source {
                terms.extend(
                    alternatives
                        .into_iter()
                        .map(|tests| (tests, incoming.clone())),
                );
            }
        }
        // "An IRI or an instance of C" is better served by the instance, "a string or a blank node" by the string.
        let is_typed = |&id: &BlueprintId| !self.blueprints[id].types.is_empty();
        let is_telling = |id: &BlueprintId| {
            let mut held = self.blueprints[*id].facts.held.iter();
            is_typed(id) || held.any(|&held| self.theory.asks_for_values(held))
        };
        if nodes.iter().any(is_typed) {
            terms.retain(|(tests, _)| !tests.is_bare_resource());
        }
        if !terms.is_empty() || nodes.iter().any(is_telling) {
            nodes.retain(is_telling);
        }
        let prefers_pool = self.theory.prefers_pool(goal);
        let is_pooled = |id: &BlueprintId| {
            prefers_pool && is_typed(id) && self.blueprints[*id].incoming == Incoming::default()
        };
        let (pooled, own): (Vec<_>, Vec<_>) = nodes.into_iter().partition(is_pooled);
        let mut sources = Vec::new();
        if !pooled.is_empty() {
            sources.push(Source::Nodes(pooled));
        }
        sources.extend(own.into_iter().map(|id| Source::Nodes(vec![id])));
        if let Some((_, incoming)) = terms.first().cloned() {
            terms.retain(|(_, own)| *own == incoming);
            let alternatives = terms.into_iter().map(|(tests, _)| tests).collect();
            sources.push(Source::Terms(alternatives, incoming));
        }
        Ok(sources)
    }

    /// A node where the facts describe one, and else a term.
    fn value(&mut self, facts: &Facts) -> Result<Source, Clash> {
        let theory = self.theory;
        let mut tests = facts.tests(theory)?;
        if tests.listed().is_some() {
            return self.listed(facts, tests);
        }
        if needs_triples(theory, facts) {
            return self.new_node(facts);
        }
        let said = theory.unfolded(&about_own_triples(theory, facts));
        let is_described = said.into_iter().any(|part| theory.asks_for_values(part));
        if is_described || identity::implied_type(theory, facts).is_some() {
            match self.new_node(facts) {
                Err(clash) if clash.wanted.is_none() => {}
                outcome => return outcome,
            }
        }
        let incoming = incoming(theory, facts)?;
        let needs_several_links = incoming.bounds.least > 1;
        tests.is_unique = incoming.bounds.most.is_some();
        if !needs_several_links && theory.values.exist(&tests) {
            return Ok(Source::Terms(vec![tests], incoming));
        }
        match self.new_node(facts) {
            Err(clash) if !needs_several_links && clash.wanted.is_none() => {
                Err(self.blame.no_term(facts))
            }
            outcome => outcome,
        }
    }

    /// Keeps the listed values that can meet the rest of the facts.
    fn listed(&mut self, facts: &Facts, mut tests: Tests) -> Result<Source, Clash> {
        let theory = self.theory;
        let incoming = incoming(theory, facts)?;
        let goal: Vec<Formula> = facts.held.iter().copied().collect();
        let is_flat = facts.open.is_empty() && !goal.iter().any(|&held| theory.is_atom(held));
        let needs_triples = needs_triples(theory, facts);
        let mut kept = Vec::new();
        let mut failure = None;
        for term in tests.listed().expect("the caller has looked") {
            match &term {
                Term::NamedNode(iri) if !is_flat => match self.fixed(iri, &goal) {
                    Ok(_) => kept.push(term),
                    Err(clash) => failure = failure.or(Some(clash)),
                },
                Term::Literal(_) if needs_triples => {
                    failure.get_or_insert_with(|| self.blame.no_resource(facts));
                }
                _ => kept.push(term),
            }
        }
        tests.only = Some(kept);
        tests.is_unique = incoming.bounds.most.is_some();
        if !theory.values.exist(&tests) {
            return Err(failure.unwrap_or_else(|| self.blame.no_term(facts)));
        }
        if incoming.bounds.least > 1 {
            let reason = "a listed value must be linked to a certain number of times";
            return Err(Clash::limit(reason, facts.origins(theory, |_| true)));
        }
        Ok(Source::Terms(vec![tests], incoming))
    }

    fn new_node(&mut self, facts: &Facts) -> Result<Source, Clash> {
        let theory = self.theory;
        if let Some(typed) = identity::implied_type(theory, facts) {
            let wish = theory.formulas.wish(typed);
            if !facts.holds(wish) {
                return Err(Wanted::Here(wish).into());
            }
        }
        let Some(identity) = identity::naming(theory, &facts.tests(theory)?) else {
            return Err(self.blame.no_resource(facts));
        };
        Ok(Source::Nodes(vec![self.typed_blueprint(facts, identity)?]))
    }

    /// Asks for a subclass where a class cannot have instances of its own.
    fn typed_blueprint(&mut self, facts: &Facts, identity: Identity) -> Result<BlueprintId, Clash> {
        let theory = self.theory;
        let types = identity::types(theory, facts);
        let clash = match self.solve_blueprint(facts, &types, identity) {
            Err(clash) if clash.wanted.is_none() => clash,
            outcome => return outcome,
        };
        let below = types.iter().flat_map(|class| theory.below(class));
        let mut below: Vec<Formula> = below.map(|class| theory.formulas.instance(class)).collect();
        below.retain(|&subclass| !facts.holds(subclass));
        let is_about_type = clash.steps.first() == Some(&Step::forward(rdf::TYPE));
        if below.is_empty() || !is_about_type {
            return Err(clash);
        }
        Err(Wanted::Here(theory.formulas.first(below, None)).into())
    }

    fn solve_blueprint(
        &mut self,
        facts: &Facts,
        types: &[NamedNode],
        identity: Identity,
    ) -> Result<BlueprintId, Clash> {
        let theory = self.theory;
        let incoming = incoming(theory, facts)?;
        if types
            .iter()
            .any(|class| self.strategy.excluded.contains(class))
        {
            return Err(Clash::limit(
                "the links of its class never come out even",
                [],
            ));
        }
        let facts = identity::without_met_types(theory, facts, types);
        let key = Key::new(theory, &facts, types, &identity);
        if let Some(known) = self.by_key.get(&key) {
            let id = known.clone()?;
            self.rely_on(id);
            return Ok(id);
        }
        if self.blueprints.count() >= MOST_BLUEPRINTS || self.solving.len() >= DEEPEST {
            let reason = format!(
                "it needs more than {MOST_BLUEPRINTS} kinds of nodes, or a chain of more than {DEEPEST}"
            );
            return Err(self.budget.give_up(&reason));
        }
        let earlier_keys = self.by_key.len();
        let earlier_goals = self.by_goal.len();
        let id = self.blueprints.add(Blueprint {
            types: types.to_vec(),
            identity,
            facts,
            incoming,
            parts: Vec::new(),
        });
        self.by_key.insert(key, Ok(id));
        self.solving.insert(id, false);
        let outcome = parts::solve(&mut Subject {
            id,
            theory,
            goals: self,
        });
        let (_, was_relied_on) = self.solving.pop().expect("it was pushed above");
        match outcome {
            Ok(parts) => {
                self.blueprints.complete(id, parts);
                Ok(id)
            }
            Err(clash) => {
                self.by_key[earlier_keys] = Err(clash.clone());
                if was_relied_on {
                    forget_successes(&mut self.by_key, earlier_keys);
                    forget_successes(&mut self.by_goal, earlier_goals);
                }
                Err(clash)
            }
        }
    }
}

/// Drops the successes from position `start` on. A failure stands whatever it relied on.
fn forget_successes<K: Eq + std::hash::Hash, V>(answers: &mut Answers<K, V>, start: usize) {
    let later = answers.split_off(start);
    answers.extend(later.into_iter().filter(|(_, outcome)| outcome.is_err()));
}

/// The facts about the triples that the node has besides those that link to it.
fn about_own_triples(theory: &Theory, facts: &Facts) -> Vec<Formula> {
    let given = facts.given_steps(theory);
    let is_given = |held: Formula| {
        theory
            .claim(held)
            .steps()
            .iter()
            .any(|step| given.contains(step))
    };
    let atoms = facts
        .held
        .iter()
        .filter(|&&held| theory.is_atom(held) && !is_given(held));
    atoms.chain(&facts.open).copied().collect()
}

/// Whether a literal could not meet the facts.
fn needs_triples(theory: &Theory, facts: &Facts) -> bool {
    let is_subject = facts
        .given_steps(theory)
        .iter()
        .any(|step| !step.is_inverse);
    is_subject
        || completion(theory, facts).is_some()
        || about_own_triples(theory, facts)
            .into_iter()
            .any(|formula| !theory.holds_when_empty(formula))
}
