//! What can be told of a formula without solving it.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use rustc_hash::FxHashMap;

use super::formula::{Formula, Marker, Node, TRUE};
use super::route::Route;
use super::theory::{Meaning, Theory};
use crate::rdf::graph::reachable;
use crate::shacl::model::{Step, Test};

/// What a formula can say about the node itself, whichever of its branches are taken.
#[derive(Default)]
pub struct Footprint {
    pub steps: IndexSet<Step>,
    pub tests: Vec<Test>,
    /// It bears on what the node is (its types, its sort of term), not only on its values.
    pub is_about_identity: bool,
    /// It consists of tests on the term alone.
    pub is_flat: bool,
}

type Verdicts<'v> = &'v dyn Fn(Formula, &Node) -> Option<bool>;

impl Theory<'_> {
    /// How odd the data looks if a shape is broken in this way. Leaving something out is least so.
    pub fn strangeness(&mut self, formula: Formula, depth: usize) -> u8 {
        match (&*self.node(formula), formula.is_positive()) {
            (Node::AtLeast(..), false) | (Node::Class(..), false) => 0,
            (Node::Test(..), _) => 1,
            (Node::AtLeast(_, _, TRUE, _), true) => 2,
            (Node::AtLeast(_, _, counted, _), true) => {
                if matches!(*self.node(*counted), Node::Test(..) | Node::Class(..)) {
                    3
                } else {
                    5
                }
            }
            (Node::Shape(id), false) if depth < 2 => {
                let body = self.whole_body(*id);
                self.strangeness(!body, depth + 1)
            }
            (Node::All(parts), false) => parts
                .iter()
                .map(|&part| self.strangeness(!part, depth))
                .min()
                .unwrap_or(9),
            (Node::Marker(_), _) => 9,
            _ => 4,
        }
    }

    /// The formula and all that its meaning leads to on the same node.
    pub fn unfolded(
        &mut self,
        formulas: impl IntoIterator<Item = Formula>,
        through_classes: bool,
    ) -> IndexSet<Formula> {
        reachable(formulas, |formula| match &*self.meaning(formula) {
            _ if !through_classes && matches!(*self.node(formula), Node::Instance(_)) => Vec::new(),
            Meaning::All(parts) | Meaning::Choice(parts, _) => parts.clone(),
        })
    }

    pub fn footprint(&mut self, formula: Formula) -> Rc<Footprint> {
        if let Some(known) = self.footprints.get(&formula) {
            return known.clone();
        }
        let mut footprint = Footprint {
            is_flat: true,
            ..Footprint::default()
        };
        for part in self.unfolded([formula], true) {
            let node = self.node(part);
            footprint.steps.extend(steps_of(&node));
            match &*node {
                Node::Test(test, _) => footprint.tests.push(test.clone()),
                Node::Instance(_)
                | Node::Closed(..)
                | Node::Marker(Marker::Apart(..) | Marker::Given(..)) => {
                    (footprint.is_about_identity, footprint.is_flat) = (true, false);
                }
                _ => {}
            }
        }
        footprint.is_about_identity |=
            !footprint.tests.is_empty() || footprint.steps.contains(&Step::forward(rdf::TYPE));
        footprint.is_flat &= footprint.steps.is_empty();
        self.footprints
            .entry(formula)
            .or_insert(Rc::new(footprint))
            .clone()
    }

    /// Whether the formula surely holds for a node without any triples, whatever term it is.
    pub fn holds_when_empty(&mut self, formula: Formula) -> bool {
        self.follows(formula, &|part, node| match (node, part.is_positive()) {
            (Node::Test(..), _)
            | (Node::Instance(_) | Node::AtLeast(_, Route::Step(_), ..), true)
            | (Node::Pair(_, Some(_), ..) | Node::UniqueLang(..), false) => Some(false),
            _ => None,
        })
    }

    /// Whether the formula follows from the parts of its meaning that `known` decides.
    pub fn follows(&mut self, formula: Formula, known: Verdicts) -> bool {
        // Meanings share parts and run in circles, so a round visits each part once. What failed
        // for want of a part still being visited gets another round.
        let mut visited = FxHashMap::default();
        loop {
            let proven = visited.len();
            if self.prove(formula, known, &mut visited) {
                return true;
            }
            visited.retain(|_, holds| *holds);
            if visited.len() == proven {
                return false;
            }
        }
    }

    fn prove(
        &mut self,
        formula: Formula,
        known: Verdicts,
        visited: &mut FxHashMap<Formula, bool>,
    ) -> bool {
        if let Some(holds) = known(formula, &self.node(formula)).or(visited.get(&formula).copied())
        {
            return holds;
        }
        visited.insert(formula, false);
        let holds = match &*self.meaning(formula) {
            Meaning::All(parts) => parts.iter().all(|&part| self.prove(part, known, visited)),
            Meaning::Choice(parts, _) => parts.iter().any(|&part| self.prove(part, known, visited)),
        };
        visited.insert(formula, holds);
        holds
    }
}

/// The steps from the node whose values a formula is directly about.
pub fn steps_of(node: &Node) -> Vec<Step> {
    match node {
        Node::AtLeast(_, Route::Step(step), ..) | Node::Marker(Marker::Mention(step, _)) => {
            vec![step.clone()]
        }
        Node::Marker(Marker::Overlap(steps) | Marker::Together(steps) | Marker::Among(steps)) => {
            steps.to_vec()
        }
        Node::UniqueLang(route, _) => route.steps(true),
        Node::Pair(_, route, other, _) => route
            .iter()
            .flat_map(|route| route.steps(true))
            .chain([Step::forward(other.clone())])
            .collect(),
        _ => Vec::new(),
    }
}
