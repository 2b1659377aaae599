//! Closes a set of formulas under their meaning, and searches through the choices that remain.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::clash::Clash;
use super::formula::{Formula, Node, TRUE};
use super::solver::Solver;
use super::theory::Meaning;
use crate::sample::stream::{Key, Stream};
use crate::shacl::model::Test;

/// How many branches of the author's choices are shown in the data.
pub const MOST_VARIANTS: usize = 32;

/// The steps after which a pass gives way to the next, besides a few for each choice.
const PATIENCE: usize = 300;
/// How many passes are tried before one is allowed to take as long as it needs.
const RESTARTS: usize = 40;

const CONTRADICTION: &str = "one constraint requires what another rules out";

/// What is known of one node.
#[derive(Clone, Default)]
pub struct Facts {
    /// In the order of the shapes.
    pub held: IndexSet<Formula, FxBuildHasher>,
    /// The choices among them that are not yet made.
    pub open: Vec<Formula>,
}

/// One search: which choices it makes, and how it judges the facts once they are made.
pub struct Search<'s, 'a, T> {
    pub decides_identity: bool,
    pub most_variants: usize,
    pub is_mine: &'s dyn Fn(&mut Solver<'a>, Formula) -> bool,
    pub judge: &'s dyn Fn(&mut Solver<'a>, &Facts) -> Result<T, Clash>,
}

/// Each pass starts the author's choices at another branch. So every branch is seen, and the
/// passes number as many as the widest choice has branches, not as many as their combinations.
struct Pass {
    offset: usize,
    widest: usize,
    /// How many more steps it may take.
    steps: usize,
    /// After a pass that got stuck: where to start each choice, at random.
    restart: Option<Stream>,
}

impl<'a> Solver<'a> {
    pub fn assume(&mut self, facts: &mut Facts, formulas: &[Formula]) -> Result<(), Clash> {
        let mut waiting: Vec<Formula> = formulas.iter().rev().copied().collect();
        while let Some(formula) = waiting.pop() {
            if facts.held.contains(&!formula) {
                return Err(self.contradiction(facts, formula));
            } else if formula == TRUE || !facts.held.insert(formula) {
                continue;
            }
            if let Some(opposite) = self.opposite(facts, formula) {
                let origins = [opposite, formula].map(|held| self.theory.formulas.origin(held));
                return Err(Clash::new(CONTRADICTION, origins));
            }
            match &*self.theory.meaning(formula) {
                Meaning::All(parts) => waiting.extend(parts.iter().rev()),
                Meaning::Choice(branches, _) if branches.is_empty() => {
                    let origin = facts
                        .held
                        .iter()
                        .rev()
                        .find_map(|&held| self.theory.formulas.origin(held));
                    return Err(Clash::new("this can never hold", [origin]));
                }
                Meaning::Choice(..) => facts.open.push(formula),
            }
        }
        Ok(())
    }

    /// A fact that rules the formula out, where only a long search would show that otherwise: the
    /// same comparison from elsewhere in the shapes, or the one term that the node can be.
    fn opposite(&self, facts: &Facts, formula: Formula) -> Option<Formula> {
        let node = self.theory.node(formula);
        if !matches!(
            *node,
            Node::Pair(..) | Node::UniqueLang(..) | Node::Test(..)
        ) {
            return None;
        }
        let differs = |held: &Formula| held.is_positive() != formula.is_positive();
        let rules_out = |held: &Formula| match (&*node, &*self.theory.node(*held)) {
            (Node::UniqueLang(a, _), Node::UniqueLang(b, _)) => a == b && differs(held),
            (Node::Pair(a, b, c, _), Node::Pair(x, y, z, _)) => {
                (a, b, c) == (x, y, z) && differs(held)
            }
            (Node::Test(test, _), Node::Test(Test::In(listed), _)) if let [only] = &listed[..] => {
                held.is_positive() && test.holds(only) != formula.is_positive()
            }
            _ => false,
        };
        facts.held.iter().copied().find(rules_out)
    }

    fn contradiction(&self, facts: &Facts, formula: Formula) -> Clash {
        let (node, formulas) = (self.theory.node(formula), &self.theory.formulas);
        let is_cause = |held: &&Formula| match (&*self.theory.node(**held), &*node) {
            (Node::Class(class, _), Node::Instance(denied)) => {
                self.theory.ancestry(class).contains(denied)
            }
            (Node::First(parts, _) | Node::Any(parts, _), _) => {
                parts.contains(&formula) || parts.contains(&!formula)
            }
            _ => false,
        };
        let reason = match &*node {
            Node::Instance(class) => format!(
                "it must both be and not be a {}",
                self.theory.shapes.prefixes.iri(class)
            ),
            _ => CONTRADICTION.into(),
        };
        Clash::new(
            reason,
            facts
                .held
                .iter()
                .filter(is_cause)
                .chain([&formula])
                .map(|&cause| formulas.origin(cause)),
        )
    }

    /// An outcome for each pass that differs from the others.
    pub fn variants<T: PartialEq>(
        &mut self,
        facts: &Facts,
        search: &Search<'_, 'a, T>,
    ) -> Result<Vec<T>, Clash> {
        let mut found = Vec::new();
        let mut pass = Pass {
            offset: 0,
            widest: 1,
            steps: 0,
            restart: None,
        };
        // One unlucky branch can hide a vast search that another start avoids.
        while pass.offset < pass.widest.min(search.most_variants)
            || (found.is_empty() && pass.offset <= RESTARTS)
        {
            pass.steps = PATIENCE + 4 * facts.open.len();
            match self.descend(facts.clone(), search, &mut pass) {
                Ok(outcome) if !found.contains(&outcome) => found.push(outcome),
                Err(_) if pass.steps == 0 => {}
                Err(clash) if found.is_empty() || clash.is_about_identity => {
                    return Err(clash);
                }
                _ => {}
            }
            pass.offset += 1;
            pass.restart = found
                .is_empty()
                .then(|| Key::seed(0).stream(pass.offset as u64));
        }
        if found.is_empty() {
            (pass.offset, pass.steps, pass.restart) = (0, usize::MAX, None);
            found.push(self.descend(facts.clone(), search, &mut pass)?);
        }
        Ok(found)
    }

    fn descend<T>(
        &mut self,
        mut facts: Facts,
        search: &Search<'_, 'a, T>,
        pass: &mut Pass,
    ) -> Result<T, Clash> {
        loop {
            self.spend()?;
            pass.steps = pass
                .steps
                .checked_sub(1)
                .ok_or_else(|| Clash::limit("it takes too long", []))?;
            let mine: Vec<usize> = (0..facts.open.len())
                .filter(|&at| (search.is_mine)(self, facts.open[at]))
                .collect();
            // Our own choices come last, so that they adapt to the author's and not the reverse.
            let is_authors = |at: &usize| {
                matches!(
                    *self.theory.meaning(facts.open[*at]),
                    Meaning::Choice(_, true)
                )
            };
            let Some(next) = mine
                .iter()
                .copied()
                .find(is_authors)
                .or(mine.first().copied())
            else {
                match (search.judge)(self, &facts) {
                    Err(clash) if clash.is_about_identity && !search.decides_identity => {
                        return Err(clash);
                    }
                    Err(Clash {
                        wanted: Some(wanted),
                        ..
                    }) if !facts.held.contains(&wanted) => self.assume(&mut facts, &[wanted])?,
                    outcome => {
                        return outcome.map_err(|clash| Clash {
                            wanted: None,
                            is_about_identity: false,
                            ..clash
                        });
                    }
                }
                continue;
            };
            let choice = facts.open.remove(next);
            let Meaning::Choice(branches, is_varied) = &*self.theory.meaning(choice) else {
                continue;
            };
            let is_ranked = matches!(*self.theory.node(choice), Node::First(..));
            if !branches
                .iter()
                .take(if is_ranked { 1 } else { usize::MAX })
                .any(|branch| facts.held.contains(branch))
            {
                let is_varied = *is_varied || (!is_ranked && self.theory.footprint(choice).is_flat);
                return self.branch(&facts, (choice, branches, is_varied), search, pass);
            }
        }
    }

    fn branch<T>(
        &mut self,
        facts: &Facts,
        (choice, branches, is_varied): (Formula, &[Formula], bool),
        search: &Search<'_, 'a, T>,
        pass: &mut Pass,
    ) -> Result<T, Clash> {
        pass.widest = pass.widest.max(if is_varied { branches.len() } else { 1 });
        let (mut failure, footprint) = (None::<Clash>, self.theory.footprint(choice));
        let mut causes = (!search.decides_identity).then(|| footprint.steps.clone());
        let is_ours = choice.is_positive() && matches!(*self.theory.node(choice), Node::First(..));
        let first = match &mut pass.restart {
            Some(stream) if !is_ours => stream.below(branches.len() as u64) as usize,
            _ if is_varied => pass.offset % branches.len(),
            _ => 0,
        };
        for &branch in branches.iter().cycle().skip(first).take(branches.len()) {
            let mut extended = facts.clone();
            let assumed = self
                .assume(&mut extended, &[branch])
                .map_err(|clash| clash.caused_by(&Vec::from_iter(footprint.steps.iter().cloned())));
            let clash = match assumed.and_then(|()| self.descend(extended, search, pass)) {
                Ok(outcome) => return Ok(outcome),
                Err(clash) if clash.is_about_identity || pass.steps == 0 => return Err(clash),
                Err(clash) => clash,
            };
            // Another branch cannot help with a clash that this choice has no part in.
            match (&clash.causes, &mut causes) {
                (Some(steps), Some(_))
                    if !steps.iter().any(|step| footprint.steps.contains(step)) =>
                {
                    return Err(clash);
                }
                (Some(steps), Some(causes)) => causes.extend(steps.iter().cloned()),
                _ => causes = None,
            }
            if failure.is_none() {
                // If the facts clash without this choice, no other branch can help.
                let mut without = facts.clone();
                without.open = facts
                    .open
                    .iter()
                    .copied()
                    .filter(|&open| !(search.is_mine)(self, open))
                    .collect();
                if let Err(
                    clash @ Clash {
                        wanted: None,
                        is_limit: false,
                        ..
                    },
                ) = (search.judge)(self, &without)
                {
                    return Err(clash);
                }
            }
            self.spend()?;
            failure = Some(failure.map_or_else(|| clash.clone(), |earlier| earlier.or(&clash)));
        }
        Err(Clash {
            causes: causes.map(Vec::from_iter),
            ..failure
                .unwrap_or_default()
                .and([self.theory.formulas.origin(choice)])
        })
    }
}
