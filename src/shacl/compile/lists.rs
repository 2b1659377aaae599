//! Recursive list shapes, unrolled so that each list has cells of its own and ends.

use oxrdf::vocab::rdf;

use super::clash::Clash;
use super::demands::Demands;
use super::formula::{Formula, Marker, Node};
use super::route::Route;
use super::solution::{Bounds, KindId, Property};
use super::solver::Solver;
use crate::shacl::model::{Step, Test};

/// A list ends this many links after its first cell, if its shapes let it.
const DEEPEST_CELL: u8 = 4;

impl Solver<'_> {
    /// The values of any steps. Those that continue a list are one cell deeper, or its end.
    pub fn property_or_list(
        &mut self,
        subject: KindId,
        steps: &[Step],
        demands: &Demands,
    ) -> Result<Property, Clash> {
        let step = match steps {
            [step] if self.continues_list(step, demands) => step,
            _ => return self.property(subject, steps, demands),
        };
        let depth = self.depth(subject, step);
        let is_unconstrained = demands.of_each.is_empty() && demands.quotas.len() == 1;
        if depth == DEEPEST_CELL || is_unconstrained {
            let mut ending = demands.clone();
            ending.of_each.push(self.end_of_list(step));
            if let Ok(mut property) = self.property(subject, steps, &ending) {
                property.left_out = None;
                return Ok(property);
            }
        }
        let deeper = Marker::Depth(step.clone(), DEEPEST_CELL.min(depth + 1));
        let mut demands = demands.clone();
        demands.of_each.push(self.theory.formulas.marker(deeper));
        self.property(subject, steps, &demands)
    }

    /// Whether a node that meets the goal is part of a list, and so belongs to one owner.
    pub fn is_list_cell(&mut self, goal: &[Formula]) -> bool {
        let rest = Step::forward(rdf::REST);
        let has_lists = self.theory.known_steps.contains(&rest);
        goal.iter().any(|&part| {
            matches!(*self.theory.node(part), Node::Marker(Marker::Depth(..)))
                || (has_lists && self.theory.footprint(part).steps.contains(&rest))
        })
    }

    /// `rdf:rest`, or a step like it: its one value is a listed end, or has the step again.
    fn continues_list(&mut self, step: &Step, demands: &Demands) -> bool {
        if *step == Step::forward(rdf::REST) {
            return true;
        }
        if step.is_inverse || demands.total().bounds != Bounds::exactly(1) {
            return false;
        }
        let said = self.theory.unfolded(demands.of_each.iter().copied(), false);
        let said = said.into_iter().filter(|part| part.is_positive());
        let said: Vec<_> = said.map(|part| self.theory.node(part)).collect();
        let may_end = said
            .iter()
            .any(|node| matches!(**node, Node::Test(Test::In(_), _)));
        let may_go_on = said
            .iter()
            .any(|node| matches!(&**node, Node::AtLeast(_, Route::Step(own), ..) if own == step));
        may_end && may_go_on
    }

    fn depth(&self, kind: KindId, step: &Step) -> u8 {
        for &held in &self.kinds[kind].facts.held {
            if let Node::Marker(Marker::Depth(own, depth)) = &*self.theory.node(held)
                && own == step
            {
                return *depth;
            }
        }
        0
    }

    fn end_of_list(&mut self, step: &Step) -> Formula {
        let formulas = &mut self.theory.formulas;
        let mut parts = vec![formulas.none(&Route::Step(step.clone()), None)];
        if step.predicate == rdf::REST {
            parts.push(formulas.is(rdf::NIL, None));
            parts.push(formulas.none(&Route::forward(rdf::FIRST), None));
        }
        formulas.all(parts)
    }
}
