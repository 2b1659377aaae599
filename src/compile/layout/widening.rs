//! Lets a link pick from all instances of the class that it asks for, where every one would do.

use oxrdf::NamedNode;
use rustc_hash::{FxHashMap, FxHashSet};

use super::links::{Link, Mode};
use super::names::{Names, is_only_generated};
use crate::compile::solve::{BlueprintId, Solution};
use crate::compile::theory::{Claim, Formula, Marker};
use crate::shacl::model::Step;

#[derive(PartialEq, Eq, Hash)]
struct Question {
    goal: Vec<Formula>,
    steps: Vec<Step>,
    target: BlueprintId,
}

pub struct Widening<'w> {
    solution: &'w Solution<'w>,
    names: &'w Names,
    /// Every subclass inherits a link, so the answers are kept.
    answers: FxHashMap<Question, NamedNode>,
    /// The inverse steps that a blueprint says something about.
    minded: FxHashMap<BlueprintId, FxHashSet<Step>>,
}

impl<'w> Widening<'w> {
    pub fn new(solution: &'w Solution, names: &'w Names) -> Self {
        Self {
            solution,
            names,
            answers: FxHashMap::default(),
            minded: FxHashMap::default(),
        }
    }

    /// A class if there is one that suits, and else the target's own kind.
    pub fn name(&mut self, link: &Link, target: BlueprintId) -> NamedNode {
        if link.mode != Mode::Shared || link.is_exact {
            return self.names.of(target);
        }
        let theory = self.solution.theory;
        let mut goal = link.group.goal.clone();
        goal.retain(|&part| !matches!(*theory.claim(part), Claim::Marker(Marker::Given(..))));
        let question = Question {
            goal,
            steps: link.steps.to_vec(),
            target,
        };
        if let Some(known) = self.answers.get(&question) {
            return known.clone();
        }
        let name = self
            .class(&question)
            .unwrap_or_else(|| self.names.of(target));
        self.answers.insert(question, name.clone());
        name
    }

    fn class(&mut self, question: &Question) -> Option<NamedNode> {
        let theory = self.solution.theory;
        for part in theory.unfolded_up_to_classes(&question.goal) {
            if let Claim::Class(class, _) = &*theory.claim(part)
                && part.is_positive()
                && self.suits(question, class)
            {
                return Some(class.clone());
            }
        }
        None
    }

    fn suits(&mut self, question: &Question, class: &NamedNode) -> bool {
        let solution = self.solution;
        let Some(instances) = self.names.instances.get(class) else {
            return false;
        };
        let would_do = |&id: &BlueprintId| {
            id == question.target
                || (!self.minds(id, &question.steps)
                    && question
                        .goal
                        .iter()
                        .all(|&part| solution[id].entails(solution.theory, part)))
        };
        instances.contains(&question.target)
            && is_only_generated(solution, class)
            && instances.iter().all(would_do)
    }

    /// Whether being linked to by these steps could break something.
    fn minds(&mut self, id: BlueprintId, steps: &[Step]) -> bool {
        let theory = self.solution.theory;
        let facts = &self.solution[id].facts;
        let minded = self.minded.entry(id).or_insert_with(|| {
            let mut own = facts.steps(theory);
            for &open in &facts.open {
                own.extend(theory.footprint(open).steps.iter().cloned());
            }
            own.into_iter().filter(|step| step.is_inverse).collect()
        });
        steps
            .iter()
            .any(|step| step.is_inverse || minded.contains(&step.reversed()))
    }
}
