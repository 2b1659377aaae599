//! What can be told of a formula without solving it. A "yes" is sure, and a "no" may be a "maybe".

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::Term;
use oxrdf::vocab::rdf;
use rustc_hash::FxHashMap;

use super::formula::{Claim, Footprint, Formula, Marker, Meaning};
use super::route::Route;
use super::tables::Theory;
use crate::rdf::graph::reachable;
use crate::shacl::model::{Relation, Step};

/// Whether a formula holds, or `None` where that depends on its meaning.
type Verdicts<'v> = &'v dyn Fn(Formula, &Claim) -> Option<bool>;

impl Theory<'_> {
    /// The formulas and all that their meanings lead to on the same node, in any branch.
    pub fn unfolded(&self, formulas: &[Formula]) -> IndexSet<Formula> {
        reachable(formulas.iter().copied(), |formula| {
            self.meaning(formula).parts().to_vec()
        })
    }

    /// The same, without what a node meets by being an instance of a class.
    pub fn unfolded_up_to_classes(&self, formulas: &[Formula]) -> IndexSet<Formula> {
        reachable(formulas.iter().copied(), |formula| {
            match *self.claim(formula) {
                Claim::Instance(_) => Vec::new(),
                _ => self.meaning(formula).parts().to_vec(),
            }
        })
    }

    pub fn footprint(&self, formula: Formula) -> Rc<Footprint> {
        self.footprints.get(formula, || {
            let mut steps = IndexSet::new();
            let mut tests = Vec::new();
            let mut describes_node = false;
            for part in self.unfolded(&[formula]) {
                let claim = self.claim(part);
                steps.extend(claim.steps());
                match &*claim {
                    Claim::Test(test, _) => tests.push(test.clone()),
                    Claim::Relation(Relation::Compare { left, right, .. }, _) => {
                        describes_node |= left.path.is_none() || right.path.is_none()
                    }
                    Claim::Instance(_)
                    | Claim::Closed(..)
                    | Claim::Marker(Marker::Apart(..) | Marker::Given(..) | Marker::Early) => {
                        describes_node = true
                    }
                    _ => {}
                }
            }
            Footprint {
                is_about_identity: describes_node
                    || !tests.is_empty()
                    || steps.contains(&Step::forward(rdf::TYPE)),
                is_flat: !describes_node && steps.is_empty(),
                steps,
                tests,
            }
        })
    }

    /// Whether all of the formulas consist of tests on the term alone.
    pub fn are_flat(&self, formulas: &[Formula]) -> bool {
        formulas.iter().all(|&part| self.footprint(part).is_flat)
    }

    /// Whether it bears directly on the node's triples.
    pub fn is_atom(&self, formula: Formula) -> bool {
        match &*self.claim(formula) {
            Claim::Instance(_) => true,
            Claim::Closed(..) => formula.is_positive(),
            claim => !claim.steps().is_empty(),
        }
    }

    pub fn asks_for_values(&self, formula: Formula) -> bool {
        formula.is_positive()
            && matches!(
                *self.claim(formula),
                Claim::AtLeast(..) | Claim::Marker(Marker::Mention(..))
            )
    }

    /// `sh:class` draws from a shared population; `sh:node` describes a node of one's own.
    pub fn prefers_pool(&self, goal: &[Formula]) -> bool {
        if self.is_list_cell(goal) {
            return false;
        }
        let is_class =
            |&part: &Formula| part.is_positive() && matches!(*self.claim(part), Claim::Class(..));
        let describes = |&part: &Formula| {
            self.asks_for_values(part) && self.claim(part).steps() != [Step::forward(rdf::TYPE)]
        };
        goal.iter().any(is_class) || !self.unfolded_up_to_classes(goal).iter().any(describes)
    }

    /// Whether a term meets the formula by its tests alone. `None` if more than tests could matter.
    pub fn term_meets(&self, term: &Term, formula: Formula) -> Option<bool> {
        self.footprint(formula).is_flat.then(|| {
            self.follows(formula, &|part, claim| match claim {
                Claim::Test(test, _) => Some(test.holds(term) == part.is_positive()),
                _ => None,
            })
        })
    }

    /// Whether a node that meets the goal is part of a list, and so belongs to one owner.
    pub fn is_list_cell(&self, goal: &[Formula]) -> bool {
        let rest = Step::forward(rdf::REST);
        let has_lists = self.known_steps.contains(&rest);
        goal.iter().any(|&part| {
            matches!(*self.claim(part), Claim::Marker(Marker::Depth(..)))
                || (has_lists && self.footprint(part).steps.contains(&rest))
        })
    }

    /// Whether the formula surely holds for a node without any triples, whatever term it is.
    pub fn holds_when_empty(&self, formula: Formula) -> bool {
        self.follows(formula, &|part, claim| match (claim, part.is_positive()) {
            (Claim::Test(..), _)
            | (Claim::Instance(_) | Claim::AtLeast(_, Route::Step(_), ..), true)
            | (Claim::Pair(_, Some(_), ..) | Claim::UniqueLang(..), false) => Some(false),
            _ => None,
        })
    }

    /// Whether the formula follows from the parts of its meaning that `known` decides.
    pub fn follows(&self, formula: Formula, known: Verdicts) -> bool {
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
        &self,
        formula: Formula,
        known: Verdicts,
        visited: &mut FxHashMap<Formula, bool>,
    ) -> bool {
        if let Some(holds) = known(formula, &self.claim(formula)) {
            return holds;
        }
        if let Some(&holds) = visited.get(&formula) {
            return holds;
        }
        visited.insert(formula, false);
        let holds = match &*self.meaning(formula) {
            Meaning::All(parts) => parts.iter().all(|&part| self.prove(part, known, visited)),
            Meaning::Varied(branches) | Meaning::Choice(branches) => branches
                .iter()
                .any(|&branch| self.prove(branch, known, visited)),
        };
        visited.insert(formula, holds);
        holds
    }
}
