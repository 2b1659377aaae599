//! From a goal (the formulas that a value must meet) to its sources: terms, or kinds of nodes.
//!
//! A kind that is still being solved is taken to succeed, so recursive shapes end. If it fails
//! after all, what was built on it is forgotten.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{BlankNode, NamedNode, Term};
use rustc_hash::FxBuildHasher;

use super::clash::Clash;
use super::existing::Existing;
use super::formula::{Formula, Marker, Node};
use super::search::{Facts, Search};
use super::solution::{Identity, Kind, KindId, PLENTY, Source, Supply};
use super::terms::{Domains, Tests};
use super::theory::{Meaning, Theory, steps_of};
use crate::shacl::model::{Check, NodeKinds, Step, Test};

pub const MOST_KINDS: usize = 50_000;
/// How many kinds may wait for each other.
const DEEPEST: usize = 5000;
/// Steps of search for a file, and for each of its shapes.
const BUDGET: (usize, usize) = (300_000, 500);

type Key = (Vec<NamedNode>, Identity, Vec<Formula>);

pub struct Solver<'a> {
    pub theory: Theory<'a>,
    pub domains: Domains,
    pub kinds: Vec<Kind>,
    pub existing: Option<&'a Existing>,
    by_key: IndexMap<Key, Result<KindId, Clash>, FxBuildHasher>,
    by_goal: IndexMap<Vec<Formula>, Result<Rc<[Source]>, Clash>, FxBuildHasher>,
    /// The kinds being solved, and whether something has relied on each.
    solving: IndexMap<KindId, bool>,
    pub budget: usize,
    /// Pairs of steps that lead to the same nodes, so that a circle of two links closes at once.
    pub twins: Vec<[Step; 2]>,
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
            twins: Vec::new(),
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
        self.budget = self
            .budget
            .checked_sub(1)
            .ok_or_else(|| Clash::limit("its choices have too many combinations to try", []))?;
        Ok(())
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

    fn rely_on(&mut self, source: &Source) {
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
        for source in self.identities(goal, &|solver, facts| solver.value(facts))? {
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
            .find(|&formula| !self.theory.holds_when_empty(formula, 0));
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

    /// The kind of the node with this IRI, which must also meet the shapes that target it.
    pub fn fixed(&mut self, iri: &NamedNode, goal: &[Formula]) -> Result<KindId, Clash> {
        let targeting = self
            .theory
            .by_node
            .get(&Term::from(iri.clone()))
            .cloned()
            .unwrap_or_default();
        let own = [
            self.theory.formulas.is(iri.clone(), None),
            self.theory.targeted(&targeting),
        ];
        let judge = |solver: &mut Self, facts: &Facts| match solver
            .tests(facts)?
            .hold_for(&iri.clone().into())
        {
            true => solver.typed_kind(facts, Identity::Fixed(iri.clone())),
            false => Err(solver.term_clash(facts)),
        };
        let committed: Vec<Formula> = self
            .commitments
            .get(iri)
            .into_iter()
            .flatten()
            .copied()
            .collect();
        Ok(self.identities(&[goal, &own, &committed].concat(), &judge)?[0])
    }

    /// A generated node.
    pub fn node(&mut self, facts: &Facts) -> Result<KindId, Clash> {
        if let Some(class) = self.implied_class(facts) {
            let instance = self.theory.formulas.add(Node::Instance(class));
            let wish = self.theory.formulas.wish(instance);
            if !facts.held.contains(&wish) {
                return Err(Clash::wanting(wish));
            }
        }
        let tests = self.tests(facts)?;
        let mut as_iri = Tests {
            part: None,
            ..tests.clone()
        };
        as_iri.all.push((
            Test::NodeKind(NodeKinds {
                blank: false,
                iri: true,
                literal: false,
            }),
            true,
        ));
        let identity = if !tests.read_text()
            && tests.hold_for(&NamedNode::new_unchecked("urn:graphplan:node").into())
        {
            Identity::Numbered
        } else if tests.listed().is_none()
            && self.domains.capacity(std::slice::from_ref(&as_iri)) > 0
        {
            Identity::Sampled(as_iri)
        } else if tests.hold_for(&BlankNode::new_unchecked("node").into()) {
            Identity::Blank
        } else {
            return Err(self.literal_clash(facts));
        };
        self.typed_kind(facts, identity)
    }

    /// For an untyped node: the class that one of its shapes targets, so that it is a focus node.
    fn implied_class(&self, facts: &Facts) -> Option<NamedNode> {
        let nodes = || {
            facts
                .held
                .iter()
                .filter(|held| held.is_positive())
                .map(|&held| self.theory.node(held))
        };
        let class = |node: Rc<Node>| {
            if let Node::Shape(id) = *node {
                self.theory.shapes.all[id].target_classes().next().cloned()
            } else {
                None
            }
        };
        if nodes().any(|node| matches!(*node, Node::Instance(_))) {
            None
        } else {
            nodes().find_map(class)
        }
    }

    /// Tries a subclass where a class cannot have instances of its own.
    fn typed_kind(&mut self, facts: &Facts, identity: Identity) -> Result<KindId, Clash> {
        let types = self.types(facts);
        let clash = match self.kind(facts, types.clone(), identity) {
            Err(clash @ Clash { wanted: None, .. }) => clash,
            outcome => return outcome,
        };
        let below = types
            .iter()
            .flat_map(|class| self.theory.below.get(class).cloned().unwrap_or_default())
            .collect::<Vec<_>>();
        let mut below: Vec<Formula> = below
            .into_iter()
            .map(|class| self.theory.formulas.add(Node::Instance(class.clone())))
            .collect();
        below.retain(|subclass| !facts.held.contains(subclass));
        let is_about_type = clash.steps.first() == Some(&Step::forward(oxrdf::vocab::rdf::TYPE));
        Err(if below.is_empty() || !is_about_type {
            clash
        } else {
            Clash::wanting(self.theory.formulas.first(below, None))
        })
    }

    /// The classes that the node is said to have: the most specific of those it is an instance of.
    fn types(&self, facts: &Facts) -> Vec<NamedNode> {
        let (mut classes, mut direct) = (Vec::new(), Vec::new());
        for &held in facts.held.iter().filter(|held| held.is_positive()) {
            match &*self.theory.node(held) {
                Node::Instance(class) => classes.push((class.clone(), self.theory.ancestry(class))),
                Node::Marker(Marker::Type(class)) => direct.push(class.clone()),
                _ => {}
            }
        }
        let is_implied = |at: usize| {
            let (class, above) = &classes[at];
            classes.iter().enumerate().any(|(other, (lower, its))| {
                other != at && its.contains(class) && (other < at || !above.contains(lower))
            })
        };
        (0..classes.len())
            .filter(|&at| direct.contains(&classes[at].0) || !is_implied(at))
            .map(|at| classes[at].0.clone())
            .collect()
    }

    /// Whether it bears directly on the node's triples.
    fn is_atom(&mut self, formula: Formula) -> bool {
        let node = self.theory.node(formula);
        !steps_of(&node).is_empty()
            || matches!(*node, Node::Instance(_))
            || (matches!(*node, Node::Closed(..)) && formula.is_positive())
    }

    fn kind(
        &mut self,
        facts: &Facts,
        types: Vec<NamedNode>,
        identity: Identity,
    ) -> Result<KindId, Clash> {
        let supply = self.supply(facts)?;
        let stepped: IndexSet<Step> = facts
            .held
            .iter()
            .flat_map(|&held| steps_of(&self.theory.node(held)))
            .collect();
        let mut atoms: Vec<Formula> = facts.open.clone();
        for &held in &facts.held {
            let is_distinctive = match &*self.theory.node(held) {
                Node::Marker(Marker::Given(step, _)) => stepped.contains(step),
                Node::Marker(Marker::Apart(..)) => true,
                Node::Instance(_) => false,
                _ => self.is_atom(held),
            };
            atoms.extend(is_distinctive.then_some(held));
        }
        atoms.sort_unstable();
        let mut sorted_types = types.clone();
        sorted_types.sort_unstable();
        let key = (sorted_types, identity.clone(), atoms);
        if let Some(known) = self.by_key.get(&key).cloned() {
            known
                .iter()
                .for_each(|&kind| self.rely_on(&Source::Nodes(vec![kind])));
            return known;
        } else if self.kinds.len() >= MOST_KINDS || self.solving.len() >= DEEPEST {
            return Err(Clash::limit(
                format!(
                    "it needs more than {MOST_KINDS} kinds of nodes, or a chain of more than {DEEPEST}"
                ),
                [],
            ));
        }
        let (id, marks) = (self.kinds.len(), (self.by_key.len(), self.by_goal.len()));
        self.kinds.push(Kind {
            types,
            identity,
            facts: facts.clone(),
            supply,
            parts: Vec::new(),
        });
        self.by_key.insert(key, Ok(id));
        self.solving.insert(id, false);
        let parts = self.parts(id);
        let was_relied_on = self
            .solving
            .pop()
            .is_some_and(|(_, was_relied_on)| was_relied_on);
        match parts {
            Ok(parts) => self.kinds[id].parts = parts,
            Err(clash) => {
                self.by_key[marks.0] = Err(clash.clone());
                if was_relied_on {
                    let (keys, goals) = (
                        self.by_key.split_off(marks.0),
                        self.by_goal.split_off(marks.1),
                    );
                    self.by_key
                        .extend(keys.into_iter().filter(|(_, outcome)| outcome.is_err()));
                    self.by_goal
                        .extend(goals.into_iter().filter(|(_, outcome)| outcome.is_err()));
                }
                return Err(clash);
            }
        }
        Ok(id)
    }

    /// Whether every node of the kind is known to meet the formula.
    pub fn entails(&mut self, kind: KindId, formula: Formula, depth: usize) -> bool {
        let Kind {
            facts, identity, ..
        } = &self.kinds[kind];
        match &*self.theory.node(formula) {
            _ if facts.held.contains(&formula) => true,
            Node::Instance(_) => !formula.is_positive() && !facts.held.contains(&!formula),
            Node::Test(test, _) => {
                let example: Term = match identity {
                    Identity::Fixed(iri) => iri.clone().into(),
                    Identity::Blank => BlankNode::new_unchecked("node").into(),
                    _ if matches!(
                        test,
                        Test::MinLength(_) | Test::MaxLength(_) | Test::Pattern(_)
                    ) =>
                    {
                        return false;
                    }
                    _ => NamedNode::new_unchecked("urn:graphplan:node").into(),
                };
                test.holds(&example) == formula.is_positive()
            }
            Node::Marker(marker) => formula.is_positive() && matches!(marker, Marker::Mention(..)),
            Node::All(_) | Node::Any(..) | Node::First(..) | Node::Shape(_) | Node::Class(..)
                if depth < 20 =>
            {
                match &*self.theory.meaning(formula) {
                    Meaning::All(parts) => parts
                        .iter()
                        .all(|&part| self.entails(kind, part, depth + 1)),
                    Meaning::Choice(branches, _) => branches
                        .iter()
                        .any(|&branch| self.entails(kind, branch, depth + 1)),
                }
            }
            _ => false,
        }
    }

    /// How many different values a source has, up to [`PLENTY`].
    pub fn capacity(&mut self, source: &Source) -> u64 {
        match source {
            Source::Terms(alternatives, _) => self.domains.capacity(alternatives),
            Source::Existing(_, count) => *count,
            Source::Chosen(nodes) => nodes.len() as u64,
            Source::Nodes(_) | Source::Ring => PLENTY,
            Source::Itself => 1,
        }
    }
}
