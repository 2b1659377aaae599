//! Lets a link pick from all instances of the class that it asks for, where every one would do.

use oxrdf::NamedNode;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
use super::populations::{Link, Mode};
use crate::shacl::compile::footprint::steps_of;
use crate::shacl::compile::formula::{Formula, Marker, Node};
use crate::shacl::compile::solution::KindId;
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::Step;

/// What is asked of a link's values, and its steps.
type Question = (Vec<Formula>, Vec<Step>);

/// Every subclass inherits a link, so the answers are kept.
pub struct Widening<'n> {
    names: &'n Names,
    answers: FxHashMap<(Question, KindId), NamedNode>,
    /// The inverse steps that a kind says something about.
    minded: FxHashMap<KindId, FxHashSet<Step>>,
}

impl<'n> Widening<'n> {
    pub fn new(names: &'n Names) -> Self {
        Self {
            names,
            answers: FxHashMap::default(),
            minded: FxHashMap::default(),
        }
    }

    /// A class if there is one that suits, and else the target kind itself.
    pub fn name(&mut self, solver: &mut Solver, link: &Link, target: KindId) -> NamedNode {
        if link.mode != Mode::Shared || link.group.is_exact {
            return self.names.of(target);
        }
        let mut goal = link.group.goal.clone();
        goal.retain(|&part| !matches!(*solver.theory.node(part), Node::Marker(Marker::Given(..))));
        let key = ((goal, link.steps.clone()), target);
        if let Some(known) = self.answers.get(&key) {
            return known.clone();
        }
        let question = &key.0;
        let parts = solver.theory.unfolded(question.0.iter().copied(), false);
        let class = parts
            .into_iter()
            .find_map(|part| match &*solver.theory.node(part) {
                Node::Class(class, _)
                    if part.is_positive() && self.suits(solver, question, target, class) =>
                {
                    Some(class.clone())
                }
                _ => None,
            });
        let name = class.unwrap_or_else(|| self.names.of(target));
        self.answers.insert(key, name.clone());
        name
    }

    fn suits(
        &mut self,
        solver: &mut Solver,
        (goal, steps): &Question,
        target: KindId,
        class: &NamedNode,
    ) -> bool {
        let kinds = self
            .names
            .instances
            .get(class)
            .map_or(&[][..], Vec::as_slice);
        kinds.contains(&target)
            && !self.names.fixed.contains(class)
            && solver
                .existing
                .is_none_or(|existing| existing.instances(class).is_empty())
            && kinds.iter().filter(|&&kind| kind != target).all(|&kind| {
                !self.minds(solver, kind, steps)
                    && goal.iter().all(|&part| solver.entails(kind, part))
            })
    }

    fn minds(&mut self, solver: &mut Solver, kind: KindId, steps: &[Step]) -> bool {
        let minded = self.minded.entry(kind).or_insert_with(|| {
            let (facts, theory) = (&solver.kinds[kind].facts, &mut solver.theory);
            let mut own: Vec<Step> = facts
                .held
                .iter()
                .flat_map(|&held| steps_of(&theory.node(held)))
                .collect();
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
