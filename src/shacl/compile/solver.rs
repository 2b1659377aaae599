//! From a goal (the formulas that a value must meet) to its sources: terms, or kinds of nodes.
//!
//! A kind that is still being solved is taken to succeed, so recursive shapes end. If it fails
//! after all, what was built on it is forgotten.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};
use rustc_hash::FxBuildHasher;

use super::clash::Clash;
use super::existing::Existing;
use super::footprint::steps_of;
use super::formula::{Formula, Marker, Node};
use super::search::{Facts, MOST_VARIANTS, Search};
use super::solution::{Identity, Kind, KindId, Source, Supply};
use super::theory::Theory;
use crate::domain::PLENTY;
use crate::domain::{Domains, Tests};
use crate::shacl::model::{Check, Step};

/// Steps of search for a file, and for each of its shapes.
const BUDGET: (usize, usize) = (300_000, 500);

type Key = (Vec<NamedNode>, Identity, Vec<Formula>);

pub struct Solver<'a> {
    pub theory: Theory<'a>,
    pub domains: Domains,
    pub kinds: Vec<Kind>,
    pub existing: Option<&'a Existing>,
    pub by_key: IndexMap<Key, Result<KindId, Clash>, FxBuildHasher>,
    pub by_goal: IndexMap<Vec<Formula>, Result<Rc<[Source]>, Clash>, FxBuildHasher>,
    /// The kinds being solved, and whether something has relied on each.
    pub solving: IndexMap<KindId, bool>,
    budget: usize,
    /// The limit that was reached. From then on, every search fails at once.
    pub limit: Option<Clash>,
    /// Pairs of steps that lead to the same nodes, so that a circle of two links closes at once.
    pub twins: Vec<[Step; 2]>,
    /// The predicates at which longer circles are cut. The loose ends are matched afterwards.
    pub cuts: IndexSet<NamedNode>,
    /// Classes whose instances are better made by the nodes that link to them.
    pub postponed: IndexSet<NamedNode>,
    /// How many clashes have been narrowed down to their culprits.
    pub explanations: usize,
    /// What each node with a fixed IRI has been promised to meet.
    pub commitments: IndexMap<NamedNode, IndexSet<Formula>>,
}

impl<'a> Solver<'a> {
    pub fn new(theory: Theory<'a>, is_cautious: bool, existing: Option<&'a Existing>) -> Self {
        let counts = theory
            .shapes
            .all
            .iter()
            .flat_map(|shape| &shape.constraints)
            .map(|constraint| match constraint.check {
                Check::MinCount(count)
                | Check::Qualified {
                    count,
                    is_max: false,
                    ..
                } => count.min(PLENTY),
                _ => 0,
            });
        let enough = (2 * counts.max().unwrap_or(0) + 30).min(PLENTY);
        Self {
            budget: BUDGET.0 + BUDGET.1 * theory.shapes.all.len(),
            theory,
            domains: Domains::new(is_cautious, enough),
            kinds: Vec::new(),
            limit: None,
            twins: Vec::new(),
            cuts: IndexSet::new(),
            postponed: IndexSet::new(),
            explanations: 0,
            commitments: IndexMap::new(),
            existing,
            by_key: IndexMap::default(),
            by_goal: IndexMap::default(),
            solving: IndexMap::new(),
        }
    }

    /// Drops all solutions, since the commitments or the twins have changed.
    pub fn forget(&mut self) {
        self.by_key.clear();
        self.by_goal.clear();
        self.kinds.clear();
    }

    pub fn spend(&mut self) -> Result<(), Clash> {
        self.budget = self.budget.saturating_sub(1);
        if self.budget == 0 {
            self.limit.get_or_insert_with(|| {
                Clash::limit("its choices have too many combinations to try", [])
            });
        }
        self.limit.clone().map_or(Ok(()), Err)
    }

    /// The ways to meet a goal, the most telling first.
    pub fn sources(&mut self, goal: &[Formula]) -> Result<Rc<[Source]>, Clash> {
        let key: Vec<Formula> = goal
            .iter()
            .copied()
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        if let Some(known) = self.by_goal.get(&key).cloned() {
            known
                .iter()
                .flat_map(|sources| sources.iter())
                .for_each(|source| self.rely_on(source));
            return known;
        }
        let found = match self.existing_source(goal) {
            Some(source) => Ok(vec![source]),
            None => self.find_sources(goal),
        };
        self.by_goal
            .entry(key)
            .or_insert(found.map(Rc::from))
            .clone()
    }

    pub fn rely_on(&mut self, source: &Source) {
        if let Source::Nodes(kinds) = source {
            kinds.iter().for_each(|kind| {
                self.solving
                    .get_mut(kind)
                    .into_iter()
                    .for_each(|is_relied_on| *is_relied_on = true)
            });
        }
    }

    fn find_sources(&mut self, goal: &[Formula]) -> Result<Vec<Source>, Clash> {
        let (mut terms, mut kinds) = (Vec::<(Tests, Supply)>::new(), IndexSet::new());
        for source in self.identities(goal, MOST_VARIANTS, &|solver, facts| solver.value(facts))? {
            match source {
                Source::Terms(tests, supply) => {
                    terms.extend(tests.into_iter().map(|tests| (tests, supply.clone())))
                }
                Source::Nodes(found) => kinds.extend(found),
                _ => {}
            }
        }
        // "An IRI or an instance of C" is better served by the instance, "a string or a blank node" by the string.
        let is_typed = |kind: &KindId| !self.kinds[*kind].types.is_empty();
        let is_telling = |kind: &KindId| {
            is_typed(kind)
                || self.kinds[*kind]
                    .facts
                    .held
                    .iter()
                    .any(|&held| self.asks_for_values(held))
        };
        if kinds.iter().any(is_typed) {
            terms.retain(|(tests, _)| !tests.is_bare_resource());
        }
        if !terms.is_empty() || kinds.iter().any(is_telling) {
            kinds.retain(is_telling);
        }
        let is_pooled = self.prefers_pool(goal);
        let is_free = |kind: &KindId| {
            is_pooled
                && !self.kinds[*kind].types.is_empty()
                && self.kinds[*kind].supply == Supply::default()
        };
        let (pooled, own): (Vec<KindId>, Vec<KindId>) = kinds.into_iter().partition(is_free);
        let mut sources: Vec<Source> = [pooled]
            .into_iter()
            .filter(|pooled| !pooled.is_empty())
            .chain(own.into_iter().map(|kind| vec![kind]))
            .map(Source::Nodes)
            .collect();
        if let Some((_, supply)) = terms.first().cloned() {
            sources.push(Source::Terms(
                terms
                    .into_iter()
                    .filter(|(_, own)| *own == supply)
                    .map(|(tests, _)| tests)
                    .collect(),
                supply,
            ));
        }
        Ok(sources)
    }

    /// `sh:class` draws from a shared population; `sh:node` describes a node of one's own.
    pub fn prefers_pool(&mut self, goal: &[Formula]) -> bool {
        if self.is_list_cell(goal) {
            return false;
        }
        let names_class = goal
            .iter()
            .any(|&part| part.is_positive() && matches!(*self.theory.node(part), Node::Class(..)));
        names_class
            || !self
                .theory
                .unfolded(goal.iter().copied(), false)
                .into_iter()
                .any(|part| self.asks_for_values(part))
    }

    fn asks_for_values(&self, formula: Formula) -> bool {
        formula.is_positive()
            && matches!(
                *self.theory.node(formula),
                Node::AtLeast(..) | Node::Marker(Marker::Mention(..))
            )
    }

    /// Makes the choices about what the node is, and judges each outcome.
    pub fn identities<T: PartialEq>(
        &mut self,
        goal: &[Formula],
        most_variants: usize,
        judge: &dyn Fn(&mut Self, &Facts) -> Result<T, Clash>,
    ) -> Result<Vec<T>, Clash> {
        let mut facts = Facts::default();
        self.assume(&mut facts, goal)?;
        let given = self.given_steps(&facts);
        let is_mine = |solver: &mut Self, choice| {
            let footprint = solver.theory.footprint(choice);
            footprint.is_about_identity
                || footprint.steps.is_empty()
                || given.iter().any(|step| footprint.steps.contains(step))
        };
        self.variants(
            &facts,
            &Search {
                decides_identity: true,
                most_variants,
                is_mine: &is_mine,
                judge,
            },
        )
    }

    pub fn given_steps(&self, facts: &Facts) -> Vec<Step> {
        let step = |&held: &Formula| {
            if let Node::Marker(Marker::Given(step, _)) = &*self.theory.node(held) {
                Some(step.clone())
            } else {
                None
            }
        };
        facts.held.iter().filter_map(step).collect()
    }

    /// A node where the facts describe one, and else a term.
    fn value(&mut self, facts: &Facts) -> Result<Source, Clash> {
        let (mut tests, given) = (self.tests(facts)?, self.given_steps(facts));
        let is_given = |solver: &Self, formula| {
            steps_of(&solver.theory.node(formula))
                .iter()
                .any(|step| given.contains(step))
        };
        let own: Vec<Formula> = facts
            .held
            .iter()
            .copied()
            .filter(|&held| self.is_atom(held) && !is_given(self, held))
            .chain(facts.open.iter().copied())
            .collect();
        let is_subject = given.iter().any(|step| !step.is_inverse);
        let obstacle = own
            .iter()
            .copied()
            .find(|&formula| !self.theory.holds_when_empty(formula));
        if let Some(listed) = tests.listed() {
            return self.listed(facts, tests, listed, obstacle.is_none() && !is_subject);
        }
        let is_described = self
            .theory
            .unfolded(own, true)
            .into_iter()
            .any(|part| self.asks_for_values(part));
        let needs_node = obstacle.is_some() || is_subject;
        if needs_node || is_described || self.implied_class(facts).is_some() {
            match self.node(facts) {
                Err(clash) if !needs_node && clash.wanted.is_none() => {}
                outcome => return outcome.map(|kind| Source::Nodes(vec![kind])),
            }
        }
        let supply = self.supply(facts)?;
        tests.is_unique = supply.bounds.most.is_some();
        if supply.bounds.least <= 1 && self.domains.capacity(std::slice::from_ref(&tests)) > 0 {
            return Ok(Source::Terms(vec![tests], supply));
        }
        self.node(facts)
            .map(|kind| Source::Nodes(vec![kind]))
            .map_err(|clash| {
                if supply.bounds.least > 1 || clash.wanted.is_some() {
                    clash
                } else {
                    self.term_clash(facts)
                }
            })
    }

    /// A focus node: one of those listed, or else a new one.
    pub fn top_level(&mut self, facts: &Facts) -> Result<Source, Clash> {
        match self.tests(facts)?.listed() {
            Some(_) => self.value(facts),
            None => self.node(facts).map(|kind| Source::Nodes(vec![kind])),
        }
    }

    /// Keeps the listed values that can meet the rest of the facts.
    fn listed(
        &mut self,
        facts: &Facts,
        mut tests: Tests,
        listed: Vec<Term>,
        suits_literals: bool,
    ) -> Result<Source, Clash> {
        let (mut kept, mut failure, supply) = (Vec::new(), None, self.supply(facts)?);
        let is_flat = !facts.held.iter().any(|&held| self.is_atom(held)) && facts.open.is_empty();
        for term in listed {
            match &term {
                Term::NamedNode(iri) if !is_flat => {
                    match self.fixed(iri, &facts.held.iter().copied().collect::<Vec<_>>()) {
                        Ok(_) => kept.push(term),
                        Err(clash) => failure = failure.or(Some(clash)),
                    }
                }
                _ if suits_literals || term.is_named_node() => kept.push(term),
                _ => failure = failure.or_else(|| Some(self.literal_clash(facts))),
            }
        }
        (tests.only, tests.is_unique) = (Some(kept), supply.bounds.most.is_some());
        if self.domains.capacity(std::slice::from_ref(&tests)) == 0 {
            return Err(failure.unwrap_or_else(|| self.term_clash(facts)));
        } else if supply.bounds.least > 1 {
            return Err(Clash::limit(
                "a listed value must be linked to a certain number of times",
                self.origins(facts, |_| true),
            ));
        }
        Ok(Source::Terms(vec![tests], supply))
    }

    /// How many different values a source has, up to [`PLENTY`].
    pub fn capacity(&mut self, source: &Source) -> u64 {
        match source {
            Source::Terms(alternatives, _) => self.domains.capacity(alternatives),
            Source::Existing(_, count) => *count,
            Source::Chosen(nodes) => nodes.len() as u64,
            Source::Nodes(_) | Source::Ring | Source::Matched => PLENTY,
            Source::Itself => 1,
        }
    }
}
