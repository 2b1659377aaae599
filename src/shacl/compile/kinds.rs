//! From the facts about a node to its kind: its name, its types, and its solved properties.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::{BlankNode, NamedNode, Term};

use super::clash::Clash;
use super::footprint::steps_of;
use super::formula::{Formula, Marker, Node};
use super::search::Facts;
use super::solution::{Identity, Kind, KindId, Source};
use super::solver::Solver;
use crate::domain::Tests;
use crate::shacl::model::{NodeKinds, Step, Test};

const MOST_KINDS: usize = 50_000;
/// How many kinds may wait for each other.
const DEEPEST: usize = 5000;

impl Solver<'_> {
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
        Ok(self.identities(&[goal, &own, &committed].concat(), 1, &judge)?[0])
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
    pub fn implied_class(&self, facts: &Facts) -> Option<NamedNode> {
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
    pub fn is_atom(&mut self, formula: Formula) -> bool {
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
                Node::Marker(Marker::Apart(..) | Marker::Depth(..)) => true,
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
            let reason = format!(
                "it needs more than {MOST_KINDS} kinds of nodes, or a chain of more than {DEEPEST}"
            );
            return Err(self.limit.insert(Clash::limit(reason, [])).clone());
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
    pub fn entails(&mut self, kind: KindId, formula: Formula) -> bool {
        let kind = &self.kinds[kind];
        self.theory
            .follows(formula, &|part, node| meets(kind, part, node))
    }
}

/// `None` where that depends on the formula's meaning.
fn meets(kind: &Kind, formula: Formula, node: &Node) -> Option<bool> {
    let held = &kind.facts.held;
    Some(match node {
        _ if held.contains(&formula) => true,
        Node::Instance(_) => !formula.is_positive() && !held.contains(&!formula),
        Node::Test(test, _) => {
            let example: Term = match &kind.identity {
                Identity::Fixed(iri) => iri.clone().into(),
                Identity::Blank => BlankNode::new_unchecked("node").into(),
                _ if matches!(
                    test,
                    Test::MinLength(_) | Test::MaxLength(_) | Test::Pattern(_)
                ) =>
                {
                    return Some(false);
                }
                _ => NamedNode::new_unchecked("urn:graphplan:node").into(),
            };
            test.holds(&example) == formula.is_positive()
        }
        Node::Marker(marker) => formula.is_positive() && matches!(marker, Marker::Mention(..)),
        Node::All(_) | Node::Any(..) | Node::First(..) | Node::Shape(_) | Node::Class(..) => {
            return None;
        }
        _ => false,
    })
}
