//! Solves and lays out in turn, for as long as the layout has a change to ask for that helps.
//!
//! What is reported speaks of the shapes as they were written, never of what a change added.

use std::rc::Rc;

use super::layout::{self, Retry};
use super::solve::{self, Budget, Change, Existing, Failure, Goals, Solution, Solver, Strategy};
use super::theory::Theory;
use crate::plan::ast::Plan;

/// What to do about a target that no node can meet.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum OnImpossible {
    #[default]
    Refuse,
    Skip,
}

pub struct Settled<'a> {
    pub solution: Solution<'a>,
    pub plan: Plan,
    /// The targets that the plan leaves out.
    pub impossible: Vec<Failure>,
}

pub struct Rounds<'a> {
    solver: Solver<'a>,
    strategy: Strategy,
    impossible: Vec<Failure>,
}

impl<'a> Rounds<'a> {
    pub fn new(theory: &'a Theory, existing: &'a Existing) -> Self {
        Self {
            solver: Solver::new(theory, existing),
            strategy: Strategy::default(),
            impossible: Vec::new(),
        }
    }

    pub fn budget(&self) -> Rc<Budget> {
        self.solver.budget()
    }

    /// The solution of the shapes as they are.
    pub fn first(&mut self) -> Result<Solution<'a>, Failure> {
        solve::solve(&mut self.solver, &self.strategy)
    }

    pub fn settle(
        mut self,
        mut solution: Solution<'a>,
        on_impossible: OnImpossible,
    ) -> Result<Settled<'a>, Vec<Failure>> {
        self.impossible = solution.impossible.clone();
        let mut first_failure = None;
        loop {
            let Retry {
                failure,
                changes,
                classes,
            } = match layout::lay_out(&solution) {
                Ok(plan) => {
                    return Ok(Settled {
                        solution,
                        plan,
                        impossible: self.impossible,
                    });
                }
                Err(retry) => retry,
            };
            let mut next = self.after_a_change(changes);
            if next.is_none() && on_impossible == OnImpossible::Skip {
                next = self.after_leaving_out(Change::Exclude(classes), &failure);
            }
            let failure = first_failure.unwrap_or(failure);
            let Some(next) = next else {
                self.impossible.push(failure);
                return Err(self.impossible);
            };
            solution = next;
            first_failure = Some(failure);
        }
    }

    fn solve_with(&mut self, change: Change) -> Option<(Strategy, Solution<'a>)> {
        let strategy = self.strategy.with(change)?;
        let solution = solve::solve(&mut self.solver, &strategy).ok()?;
        Some((strategy, solution))
    }

    fn is_new(&self, failure: &Failure) -> bool {
        self.impossible
            .iter()
            .all(|known| known.subject != failure.subject)
    }

    /// Makes the first change that is new and that costs no target its nodes.
    fn after_a_change(&mut self, changes: Vec<Change>) -> Option<Solution<'a>> {
        for change in changes {
            if let Some((strategy, solution)) = self.solve_with(change)
                && !solution
                    .impossible
                    .iter()
                    .any(|failure| self.is_new(failure))
            {
                self.strategy = strategy;
                return Some(solution);
            }
        }
        None
    }

    /// The targets that this costs their nodes fail by the `cause`.
    fn after_leaving_out(&mut self, change: Change, cause: &Failure) -> Option<Solution<'a>> {
        let (strategy, solution) = self.solve_with(change)?;
        self.strategy = strategy;
        for failure in &solution.impossible {
            if self.is_new(failure) {
                self.impossible.push(Failure {
                    clash: cause.clash.clone(),
                    ..failure.clone()
                });
            }
        }
        Some(solution)
    }
}
