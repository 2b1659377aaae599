//! Searches through the open choices of one node, and has each outcome judged.
//!
//! Each pass starts the author's choices at another branch. So every branch is seen, and the passes
//! number as many as the widest choice has branches, not as many as their combinations.

use indexmap::IndexSet;

use super::budget::Budget;
use super::clash::Clash;
use super::facts::Facts;
use crate::compile::theory::{Claim, Formula, Meaning, Theory};
use crate::sample::stream::{Key, Stream};
use crate::shacl::model::Step;

/// How many branches of the author's choices are shown in the data.
pub const MOST_VARIANTS: usize = 32;

/// The steps after which a pass gives way to the next, and further ones for each choice.
const PATIENCE: usize = 300;
const PATIENCE_FOR_A_CHOICE: usize = 4;
/// How many passes are tried before one is allowed to take as long as it needs.
const RESTARTS: usize = 40;

/// Which choices a search makes.
pub enum Scope {
    /// Those about what the node is, and those about the steps that are given to it.
    Identity { given: Vec<Step> },
    /// All that are left.
    Values,
}

/// Says what comes of the facts once the search has made its choices.
pub type Judge<'j, T> = &'j mut dyn FnMut(&Facts) -> Result<T, Clash>;

pub struct Search<'s, T> {
    theory: &'s Theory<'s>,
    budget: &'s Budget,
    scope: Scope,
    judge: Judge<'s, T>,
    /// The number of this pass.
    pass: usize,
    /// The most branches of any choice whose branches should all show.
    widest: usize,
    /// How many more steps this pass may take.
    steps: usize,
    /// After a pass that got stuck: where to start each choice, at random.
    restart: Option<Stream>,
}

impl<'s, T: PartialEq> Search<'s, T> {
    pub fn new(
        theory: &'s Theory<'s>,
        budget: &'s Budget,
        scope: Scope,
        judge: Judge<'s, T>,
    ) -> Self {
        Self {
            theory,
            budget,
            scope,
            judge,
            pass: 0,
            widest: 1,
            steps: 0,
            restart: None,
        }
    }

    /// An outcome for each pass that differs from the others: at least one, and at most `most`.
    pub fn variants(mut self, facts: &Facts, most: usize) -> Result<Vec<T>, Clash> {
        let mut found = Vec::new();
        // One unlucky branch can hide a vast search that another start avoids.
        while self.pass < self.widest.min(most) || (found.is_empty() && self.pass <= RESTARTS) {
            self.steps = PATIENCE + PATIENCE_FOR_A_CHOICE * facts.open.len();
            match self.descend(facts.clone()) {
                Ok(outcome) if !found.contains(&outcome) => found.push(outcome),
                Err(_) if self.steps == 0 => {}
                Err(clash) if found.is_empty() || clash.is_about_identity() => return Err(clash),
                _ => {}
            }
            self.pass += 1;
            self.restart = found
                .is_empty()
                .then(|| Key::seed(0).stream(self.pass as u64));
        }
        if found.is_empty() {
            self.pass = 0;
            self.steps = usize::MAX;
            self.restart = None;
            found.push(self.descend(facts.clone())?);
        }
        Ok(found)
    }

    fn is_mine(&self, choice: Formula) -> bool {
        let Scope::Identity { given } = &self.scope else {
            return true;
        };
        let footprint = self.theory.footprint(choice);
        footprint.is_about_identity
            || footprint.steps.is_empty()
            || given.iter().any(|step| footprint.steps.contains(step))
    }

    /// Our own choices come last, so that they adapt to the author's and not the reverse.
    fn next_choice(&self, facts: &Facts) -> Option<usize> {
        let mut mine = (0..facts.open.len()).filter(|&at| self.is_mine(facts.open[at]));
        let is_authors =
            |&at: &usize| matches!(*self.theory.meaning(facts.open[at]), Meaning::Varied(_));
        mine.clone().find(is_authors).or_else(|| mine.next())
    }

    fn descend(&mut self, mut facts: Facts) -> Result<T, Clash> {
        loop {
            self.budget.spend()?;
            if self.steps == 0 {
                return Err(Clash::limit("it takes too long", []));
            }
            self.steps -= 1;
            if let Some(next) = self.next_choice(&facts) {
                let choice = facts.open.remove(next);
                if !self.is_made(&facts, choice) {
                    return self.branch(&facts, choice);
                }
                continue;
            }
            let clash = match (self.judge)(&facts) {
                Ok(outcome) => return Ok(outcome),
                Err(clash) => clash,
            };
            if clash.is_about_identity() && matches!(self.scope, Scope::Values) {
                return Err(clash);
            }
            match clash.wanted {
                Some(wanted) if !facts.holds(wanted.formula()) => {
                    facts.assume(self.theory, &[wanted.formula()])?
                }
                _ => {
                    return Err(Clash {
                        wanted: None,
                        ..clash
                    });
                }
            }
        }
    }

    fn is_ranked(&self, choice: Formula) -> bool {
        matches!(*self.theory.claim(choice), Claim::First(..))
    }

    /// Whether a branch holds already, and no better one is left to try.
    fn is_made(&self, facts: &Facts, choice: Formula) -> bool {
        let meaning = self.theory.meaning(choice);
        if self.is_ranked(choice) {
            facts.holds(meaning.parts()[0])
        } else {
            meaning.parts().iter().any(|&branch| facts.holds(branch))
        }
    }

    /// The branches in the order in which this pass tries them.
    fn branches(&mut self, choice: Formula) -> Vec<Formula> {
        let meaning = self.theory.meaning(choice);
        let mut branches = meaning.parts().to_vec();
        let is_ranked = self.is_ranked(choice);
        let is_varied = matches!(*meaning, Meaning::Varied(_))
            || (!is_ranked && self.theory.footprint(choice).is_flat);
        if is_varied {
            self.widest = self.widest.max(branches.len());
        }
        let first = match &mut self.restart {
            Some(stream) if !is_ranked => stream.below(branches.len() as u64) as usize,
            _ if is_varied => self.pass % branches.len(),
            _ => 0,
        };
        branches.rotate_left(first);
        branches
    }

    fn branch(&mut self, facts: &Facts, choice: Formula) -> Result<T, Clash> {
        let footprint = self.theory.footprint(choice);
        let mut failure: Option<Clash> = None;
        let mut causes: Option<IndexSet<Step>> = match self.scope {
            Scope::Identity { .. } => None,
            Scope::Values => Some(footprint.steps.clone()),
        };
        for branch in self.branches(choice) {
            let mut extended = facts.clone();
            let outcome = match extended.assume(self.theory, &[branch]) {
                Ok(()) => self.descend(extended),
                Err(clash) => Err(clash.caused_by(&footprint.steps)),
            };
            let clash = match outcome {
                Err(clash) if !clash.is_about_identity() && self.steps > 0 => clash,
                outcome => return outcome,
            };
            match (&clash.causes, &mut causes) {
                // Another branch cannot help with a clash that this choice has no part in.
                (Some(steps), Some(_))
                    if !steps.iter().any(|step| footprint.steps.contains(step)) =>
                {
                    return Err(clash);
                }
                (Some(steps), Some(causes)) => causes.extend(steps.iter().cloned()),
                _ => causes = None,
            }
            if failure.is_none() {
                self.check_without_choices(facts)?;
            }
            self.budget.spend()?;
            failure = Some(clash.after(failure));
        }
        let failure = failure.expect("a choice without branches is never open");
        Err(Clash {
            causes: causes.map(Vec::from_iter),
            ..failure.and([self.theory.origin(choice)])
        })
    }

    /// If the facts clash without any of the choices, no other branch can help.
    fn check_without_choices(&mut self, facts: &Facts) -> Result<(), Clash> {
        let mut without = facts.clone();
        without.open.retain(|&open| !self.is_mine(open));
        match (self.judge)(&without) {
            Err(clash) if clash.wanted.is_none() && !clash.is_limit => Err(clash),
            _ => Ok(()),
        }
    }
}
