//! All that the properties of a node may ask of the solver. A goal is what a value must meet.

use std::rc::Rc;

use super::blueprint::{Blueprint, BlueprintId, Source};
use super::budget::Budget;
use super::clash::Clash;
use super::strategy::Strategy;
use crate::compile::theory::{Formula, Theory};

pub trait Goals {
    fn budget(&self) -> Rc<Budget>;

    fn strategy(&self) -> &Strategy;

    /// One that is still being solved has no parts yet.
    fn blueprint(&self, id: BlueprintId) -> &Blueprint;

    /// The ways to meet a goal: at least one, the most telling first.
    fn sources(&mut self, goal: &[Formula]) -> Result<Rc<[Source]>, Clash>;
}

/// The node whose properties are being solved.
pub struct Subject<'a> {
    pub id: BlueprintId,
    pub theory: &'a Theory<'a>,
    pub goals: &'a mut dyn Goals,
}

impl Subject<'_> {
    pub fn blueprint(&self) -> &Blueprint {
        self.goals.blueprint(self.id)
    }

    pub fn entails(&self, formula: Formula) -> bool {
        self.blueprint().entails(self.theory, formula)
    }
}
