//! Compiles shapes to a plan. What is generated conforms, and what cannot be met is said.
//!
//! There are three phases, and each reads only what the one before it returns: `theory` restates
//! the shapes as formulas, `solve` finds a blueprint for each sort of node, and `layout` sizes the
//! populations and writes the plan. Only this file and `rounds` run a phase twice. The phases see
//! queries only as their translations. A small run is validated at the end, against the shapes as
//! they were written.

mod advice;
mod layout;
mod rounds;
mod sample;
mod solve;
mod stand_ins;
#[cfg(test)]
mod tests;
mod theory;

pub(crate) use rounds::OnImpossible;
pub use theory::Fill;

use std::path::PathBuf;

use indexmap::IndexSet;

use crate::diagnostic::{Diagnostic, Result, Source};
use crate::plan::ast::{Plan, Statement};
use crate::plan::parse::parse;
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::read::read_data;
use crate::shacl::model::{Check, ShapeId, Shapes, Test};
use crate::shacl::notices::Notices;
use crate::shacl::read::require_shapes;
use crate::shacl::translate::{Part, Translation};
use rounds::{Rounds, Settled};
use sample::Sample;
use solve::{Clash, Existing, Failure, failures};
use theory::{Caution, ConstraintId, Theory};

/// How often remedies are applied for what a sample breaks. One may uncover the next.
const REMEDY_ROUNDS: usize = 3;
/// With remedies, the search may take so many times as long as without, and so many steps more.
const REMEDY_FACTOR: usize = 3;
const REMEDY_STEPS: usize = 20_000;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options<'a> {
    pub fill: Fill,
    /// Files with existing nodes.
    pub data: &'a [PathBuf],
    pub on_impossible: OnImpossible,
    /// Their languages come first where the shapes leave a tag open.
    pub locales: &'a [String],
    /// The class to grow the graph from, as the user wrote it.
    pub root: Option<&'a str>,
}

/// `names` are the files of the graph, for messages.
pub(crate) fn compile(
    graph: &Graph,
    names: &str,
    options: Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Plan> {
    let data = options.data;
    let help = "a shape has the type sh:NodeShape, a target or sh:property; `graphplan infer` makes shapes from data, and with --rml from a mapping";
    let shapes = require_shapes(graph, names, help, warnings)?;
    let existing = match data {
        [] => None,
        _ => Some(read_data(data, warnings)?),
    };
    let mut compiler = Compiler {
        translation: Translation::new(&shapes, existing.as_ref()),
        options,
        existing: Existing(existing),
        dropped: IndexSet::new(),
        most_steps: usize::MAX,
    };
    let mut notices = Notices::default();
    stand_ins::add(&mut compiler.translation.shapes, &mut notices);
    let mut best = compiler.candidate(&shapes, &mut notices)?;
    compiler.most_steps = REMEDY_STEPS + REMEDY_FACTOR * best.steps;
    for _ in 0..REMEDY_ROUNDS {
        let wanted = compiler.translation.remedies_for(&best.broken);
        if wanted.is_empty() {
            break;
        }
        compiler.translation.apply_remedies(wanted);
        // A remedy that costs the plan, or a class, is not a cheap one.
        match compiler.candidate(&shapes, &mut notices) {
            Ok(next) if next.left_out <= best.left_out => best = next,
            _ => break,
        }
    }
    warnings.extend(best.warnings);
    Ok(best.plan)
}

/// A plan, and what a sample of it shows.
struct Candidate {
    plan: Plan,
    warnings: Vec<Diagnostic>,
    broken: IndexSet<ConstraintId>,
    /// How many targets it has no nodes for.
    left_out: usize,
    /// How many steps its search took.
    steps: usize,
}

fn finished(mut plan: Plan, data: &[PathBuf]) -> Result<Plan> {
    let loads = data.iter().map(|path| Statement::Load {
        path: path.to_string_lossy().into(),
        is_written: true,
        span: Default::default(),
    });
    plan.items.splice(1..1, loads.map(Into::into));
    // Reading the text back makes sure that nothing runs which could not be saved and edited.
    let text = Source::new("the compiled plan", plan.to_string());
    parse(&text, &Plan::default())
}

struct Compiler<'o> {
    translation: Translation,
    options: Options<'o>,
    existing: Existing,
    /// The shapes of severity Warning or Info that had to give way.
    dropped: IndexSet<ShapeId>,
    /// Of search, for one attempt.
    most_steps: usize,
}

/// A plan for all but the impossible targets.
struct Attempt {
    /// An error if the root is not among them.
    plan: Result<Plan>,
    advice: Notices,
    impossible: Vec<Failure>,
    steps: usize,
}

/// An attempt, or all that kept it from giving a plan.
type Outcome = Result<Attempt, Vec<Failure>>;

fn failures_of(outcome: &Outcome) -> &[Failure] {
    match outcome {
        Ok(attempt) => &attempt.impossible,
        Err(failures) => failures,
    }
}

/// Whether there is no plan because the search gave up, and not because of what it found.
fn is_overwhelmed(outcome: &Outcome) -> bool {
    outcome.is_err() && failures_of(outcome).iter().any(|it| it.clash.is_limit)
}

impl Compiler<'_> {
    /// `shapes` are those of the files.
    fn candidate(&mut self, shapes: &Shapes, notices: &mut Notices) -> Result<Candidate> {
        let attempt = self.plan(notices)?;
        let plan = finished(attempt.plan?, self.options.data)?;
        let sample = Sample::of(&plan, shapes, &self.translation)?;
        let mut warnings = Vec::new();
        for error in failures::by_cause(&attempt.impossible, &self.translation.shapes) {
            warnings.push(error.into_warning().context("left out"));
        }
        warnings.extend(notices.clone().into_warnings());
        warnings.extend(attempt.advice.into_warnings());
        if let Some(sample) = &sample {
            warnings.extend(sample.failures(&self.dropped));
            // A root leaves targets out on purpose.
            if self.options.root.is_none() {
                warnings.extend(sample.idle_targets());
            }
        }
        warnings.extend(sample::reservations(
            shapes,
            &self.translation,
            sample.as_ref(),
        ));
        Ok(Candidate {
            plan,
            warnings,
            broken: sample.as_ref().map(Sample::broken).unwrap_or_default(),
            left_out: attempt.impossible.len(),
            steps: attempt.steps,
        })
    }

    /// Tries to meet all shapes, and lets something give way each time that fails.
    fn plan(&mut self, notices: &mut Notices) -> Result<Attempt> {
        loop {
            let outcome = self.best_attempt();
            let mut clashes = failures_of(&outcome).iter().map(|failure| &*failure.clash);
            if let Some(pattern) = clashes.find_map(|clash| self.unreadable_pattern(clash)) {
                let shape = &mut self.translation.shapes.all[pattern.shape];
                shape.constraints.remove(pattern.position);
                shape.is_partial = true;
            } else if let yielding @ [_, ..] = &self.yielding_translations(&outcome)[..] {
                self.translation.withdraw(yielding);
            } else if let soft @ [_, ..] = &self.soft_shapes(failures_of(&outcome))[..] {
                for &(soft, clash) in soft {
                    notices.add(
                    "these shapes of severity Warning or Info clash with others, and are not met",
                    "validation will report them, but no violation",
                    self.translation.shapes.title(soft),
                    clash.places(&self.translation.shapes, soft),
                );
                    self.dropped.insert(soft);
                }
            } else if is_overwhelmed(&outcome) && self.translation.can_defer() {
                self.translation.defer();
            } else if self.accepts(&outcome)
                && let Ok(attempt) = outcome
            {
                return Ok(attempt);
            } else if let stricter @ [_, ..] = &self.translation.stricter_parts()[..] {
                self.translation.withdraw(stricter);
            } else {
                return Err(failures::refusal(
                    failures_of(&outcome),
                    &self.translation.shapes,
                ));
            }
        }
    }

    fn accepts(&self, outcome: &Outcome) -> bool {
        let may_skip = self.options.on_impossible == OnImpossible::Skip;
        outcome
            .as_ref()
            .is_ok_and(|it| it.impossible.is_empty() || may_skip)
    }

    /// For each clash that has one, a translation that may give way.
    fn yielding_translations(&self, outcome: &Outcome) -> Vec<Part> {
        let in_clash = |failure: &Failure| {
            let shapes = Vec::from_iter(failure.clash.origins.iter().map(|origin| origin.shape));
            self.translation.yielding(&shapes)
        };
        failures_of(outcome).iter().filter_map(in_clash).collect()
    }

    /// Values on which validators disagree are used only where they make something possible.
    fn best_attempt(&self) -> Outcome {
        let cautious = self.attempt(Caution::AvoidDisputed);
        let compares = |id: &ConstraintId| {
            matches!(
                id.get(&self.translation.shapes).check,
                Check::Test(Test::Range(..)) | Check::Pair(..)
            )
        };
        let failures = failures_of(&cautious);
        if !failures
            .iter()
            .flat_map(|failure| &failure.clash.origins)
            .any(compares)
        {
            return cautious;
        }
        match self.attempt(Caution::AllowDisputed) {
            Ok(bold) if cautious.is_err() || bold.impossible.len() < failures.len() => Ok(bold),
            _ => cautious,
        }
    }

    fn attempt(&self, caution: Caution) -> Outcome {
        let shapes = &self.translation.shapes;
        let theory = Theory::new(shapes, self.options.fill, caution, &self.dropped);
        theory.values.prefer_languages(self.options.locales);
        let mut rounds = Rounds::new(&theory, &self.existing);
        let budget = rounds.budget();
        budget.limit_to(self.most_steps);
        let first = rounds.first().map_err(|failure| vec![failure])?;
        // Something will give way and all be solved again, so a layout would be wasted.
        if first
            .impossible
            .iter()
            .any(|failure| self.may_give_way(&failure.clash))
        {
            return Err(first.impossible);
        }
        let Settled {
            solution,
            plan,
            mut impossible,
        } = rounds.settle(first, self.options.on_impossible)?;
        if solution.reached.is_empty() && !impossible.is_empty() {
            for failure in &mut impossible {
                failure.is_avoidable = false;
            }
            return Err(impossible);
        }
        let mut advice = Notices::default();
        advice::advise(&solution, &mut advice);
        let plan = match self.options.root {
            Some(root) => layout::lay_out_from(root, &solution),
            None => Ok(plan),
        };
        Ok(Attempt {
            plan,
            advice,
            impossible,
            steps: budget.spent(),
        })
    }

    fn may_give_way(&self, clash: &Clash) -> bool {
        let shapes = Vec::from_iter(clash.origins.iter().map(|origin| origin.shape));
        self.unreadable_pattern(clash).is_some()
            || self.translation.yielding(&shapes).is_some()
            || self.soft_shape(clash).is_some()
    }

    /// A shape to drop for each clash that has one. Where two clashes share a constraint, dropping
    /// for the first may settle the second.
    fn soft_shapes<'f>(&self, failures: &'f [Failure]) -> Vec<(ShapeId, &'f Clash)> {
        let mut found: Vec<(ShapeId, &Clash)> = Vec::new();
        for clash in failures.iter().map(|failure| &*failure.clash) {
            let is_apart = found
                .iter()
                .all(|(_, other)| !other.origins.iter().any(|id| clash.origins.contains(id)));
            if is_apart && let Some(soft) = self.soft_shape(clash) {
                found.push((soft, clash));
            }
        }
        found
    }

    /// A pattern that cannot be read keeps an optional property out of the data, but not a whole
    /// shape. The reader has warned of it.
    fn unreadable_pattern(&self, clash: &Clash) -> Option<ConstraintId> {
        clash
            .origins
            .iter()
            .copied()
            .find(|id| match &id.get(&self.translation.shapes).check {
                Check::Test(Test::Pattern(pattern)) => pattern.unreadable().is_some(),
                _ => false,
            })
    }

    /// A shape that may give way, and that has a clashing constraint or leads to one.
    fn soft_shape(&self, clash: &Clash) -> Option<ShapeId> {
        let all = &self.translation.shapes.all;
        let may_give_way = |id: &ShapeId| all[*id].is_soft() && !self.dropped.contains(id);
        let clashing = || clash.origins.iter().map(|origin| origin.shape);
        let leads_to_clash = |&id: &ShapeId| {
            let below = reachable([id], |id| all[id].inner());
            clashing().any(|shape| below.contains(&shape))
        };
        let own = clashing().find(may_give_way);
        own.or_else(|| (0..all.len()).filter(may_give_way).find(leads_to_clash))
    }
}
