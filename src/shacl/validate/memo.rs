//! Verdicts on goals, which may depend on themselves.
//!
//! A goal that is being decided is assumed to hold. If that turns out wrong after another goal has
//! relied on it, the round is repeated with the goal known not to hold. Verdicts only fall, so the
//! rounds end, at the greatest fixed point.

use rustc_hash::FxHashMap;

use super::outcome::Goal;
use super::truth::Truth;

/// Deeper goals wait their turn, so that a long chain in the data cannot exhaust the stack.
pub const DEEPEST: usize = 500;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    ReliedOn,
    Decided(Truth),
}

#[derive(Default)]
pub struct Memo {
    states: FxHashMap<Goal, State>,
    /// The wrong assumptions; they last from round to round.
    refuted: FxHashMap<Goal, Truth>,
    is_round_spoilt: bool,
    waiting: Vec<Goal>,
    depth: usize,
}

impl Memo {
    /// The verdict, known or assumed. Without one, the caller must decide the goal and `close` it.
    pub fn recall_or_open(&mut self, goal: Goal) -> Option<Truth> {
        match self.states.get(&goal) {
            Some(State::Decided(truth)) => return Some(*truth),
            Some(State::Open | State::ReliedOn) => {}
            None if self.depth >= DEEPEST => self.waiting.push(goal),
            None => {
                self.states.insert(goal, State::Open);
                self.depth += 1;
                return None;
            }
        }
        self.states.insert(goal, State::ReliedOn);
        Some(Truth::Yes)
    }

    /// A goal that was put off, which the caller must decide and `close`.
    pub fn open_waiting(&mut self) -> Option<Goal> {
        let goal = self.waiting.pop()?;
        self.depth += 1;
        Some(goal)
    }

    pub fn close(&mut self, goal: Goal, truth: Truth) {
        self.depth -= 1;
        let before = self.states.insert(goal, State::Decided(truth));
        if before == Some(State::ReliedOn) && truth != Truth::Yes {
            self.refuted.insert(goal, truth);
            self.is_round_spoilt = true;
        }
    }

    pub fn is_round_spoilt(&self) -> bool {
        self.is_round_spoilt
    }

    pub fn start_again(&mut self) {
        self.is_round_spoilt = false;
        self.states.clear();
        for (&goal, &truth) in &self.refuted {
            self.states.insert(goal, State::Decided(truth));
        }
    }
}
