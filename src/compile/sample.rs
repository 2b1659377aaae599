//! Runs a plan at a small scale and validates the result against the shapes as they were written.
//!
//! For Core this is a safety net. For a query outside the fragment it is all that is known, so
//! each of those is named, with what the sample shows.

use indexmap::IndexSet;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::engine::specimen::Specimen;
use crate::plan::ast::Plan;
use crate::program::lower::lower;
use crate::program::optimize::{Cache, optimize};
use crate::rdf::graph::Graph;
use crate::shacl::model::{Check, ConstraintId, ShapeId, Shapes};
use crate::shacl::report::Report;
use crate::shacl::translate::{Status, Translation};
use crate::shacl::validate::{Finding, Outcome, validate_sample};

/// The first scale whose run fits is used. Queries may fail for few nodes, so they get more.
const SCALES: [f64; 3] = [20.0, 5.0, 1.0];
const MOST_BYTES: usize = 16 << 20;

/// How many constraints of Core are shown, and how many names one warning lists.
const MOST_SHOWN: usize = 10;
const MOST_LISTED: usize = 50;

pub struct Sample<'a> {
    shapes: &'a Shapes,
    data: Graph,
    outcome: Outcome,
}

impl<'a> Sample<'a> {
    /// `None` if even the smallest run is too large.
    pub fn of(plan: &Plan, shapes: &'a Shapes, translation: &Translation) -> Result<Option<Self>> {
        // A plan of fixed nodes has no scale, and one with few unique values only a small one.
        let scales = match (plan.uses_scale(), translation.has_open_parts()) {
            (false, _) => &SCALES[2..],
            (true, false) => &SCALES[1..],
            (true, true) => &SCALES[..],
        };
        let mut specimen = Ok(None);
        for &scale in scales {
            let program = lower(plan, Some(scale), 0, &mut Vec::new());
            specimen = program.and_then(|it| Specimen::new(optimize(it, Cache::Smart), MOST_BYTES));
            if matches!(specimen, Ok(Some(_))) {
                break;
            }
        }
        let failed = |error: Diagnostic| error.context("the plan for these shapes cannot run");
        Ok(specimen.map_err(failed)?.map(|specimen| {
            let mut data = specimen.graph;
            let outcome = validate_sample(shapes, &mut data);
            Self {
                shapes,
                data,
                outcome,
            }
        }))
    }

    pub fn broken(&self) -> IndexSet<ConstraintId> {
        let causes = self.outcome.causes.values().flatten();
        let mut broken: IndexSet<_> = causes
            .chain(&self.outcome.findings)
            .map(Finding::id)
            .collect();
        broken.sort_unstable();
        broken
    }

    /// One for each constraint that fails, but for the shapes that have given way.
    pub fn failures(&self, dropped: &IndexSet<ShapeId>) -> Vec<Diagnostic> {
        let report = Report {
            shapes: self.shapes,
            data: &self.data,
            outcome: &self.outcome,
        };
        let mut warnings = Vec::new();
        let mut of_core = 0;
        for group in report.groups() {
            if dropped.contains(&group[0].shape) {
                continue;
            }
            let context = match self.outcome.trials.get(&group[0].id()) {
                Some(trials) => {
                    let failing: IndexSet<_> = group.iter().map(|finding| finding.focus).collect();
                    let share = (100 * failing.len()).div_ceil(trials.focus_nodes);
                    let all = trials.focus_nodes;
                    format!(
                        "the data will not conform; for {share}% of the {all} focus nodes of a sample"
                    )
                }
                None if of_core == MOST_SHOWN => continue,
                None => {
                    of_core += 1;
                    "the data will not conform; in a sample".into()
                }
            };
            warnings.push(report.describe(&group).into_warning().context(context));
        }
        warnings
    }

    pub fn idle_targets(&self) -> Vec<Diagnostic> {
        let places = self
            .outcome
            .idle_selections
            .iter()
            .map(|&id| selection(self.shapes, id));
        let message = "the targets of these shapes select no node of a sample";
        listing(message, "so the data does not try them", places.collect())
    }
}

/// What can be said of a query that the plan does not meet by construction.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Avoided,
    Vacuous,
    Lucky,
    Unknown,
}

impl Standing {
    const ALL: [Self; 4] = [Self::Unknown, Self::Lucky, Self::Avoided, Self::Vacuous];

    fn wording(self) -> (&'static str, &'static str) {
        match self {
            Self::Avoided => (
                "these constraints are met only by leaving out what would set them off",
                "to have such data too, add it to the plan and try it with `graphplan check --shapes`",
            ),
            Self::Vacuous => (
                "these constraints hold in a sample only because nothing matches their patterns",
                "the compiler cannot meet what they say; they will matter if you add such data",
            ),
            Self::Lucky => (
                "these constraints hold in a sample, but nothing in the plan makes sure of that",
                "a larger run may break them; `graphplan validate` tells",
            ),
            Self::Unknown => (
                "these constraints are not met by the plan, and could not be tried on a sample",
                "`graphplan validate` tells whether the data breaks them",
            ),
        }
    }
}

/// Names the queries that are neither met by construction nor broken in the sample.
pub fn reservations(
    shapes: &Shapes,
    translation: &Translation,
    sample: Option<&Sample>,
) -> Vec<Diagnostic> {
    let broken = sample.map(Sample::broken).unwrap_or_default();
    let standing = |id: ConstraintId, status| match (status, sample) {
        (Status::Met, _) => None,
        _ if broken.contains(&id) => None,
        (Status::Avoided, _) => Some(Standing::Avoided),
        (Status::Open | Status::Partial, Some(sample))
            if !sample.outcome.undecided.contains_key(&id) =>
        {
            let trials = sample.outcome.trials.get(&id);
            let is_query = matches!(id.get(shapes).check, Check::Sparql(_));
            let has_match = !is_query || trials.is_some_and(|trials| trials.has_match);
            Some(if has_match {
                Standing::Lucky
            } else {
                Standing::Vacuous
            })
        }
        (Status::Open | Status::Partial, _) => Some(Standing::Unknown),
    };
    let mut warnings = Vec::new();
    for wanted in Standing::ALL {
        let alike = translation
            .statuses()
            .filter(|&(id, it)| standing(id, it) == Some(wanted));
        let places = alike.map(|(id, _)| (shapes.constraint_title(id), &id.get(shapes).span));
        let (message, help) = wanted.wording();
        warnings.extend(listing(message, help, places.collect()));
    }
    let is_idle =
        |id: &(ShapeId, usize)| sample.is_some_and(|it| it.outcome.idle_selections.contains(id));
    let open = translation.open_selections().filter(|id| !is_idle(id));
    warnings.extend(listing(
        "nothing in the plan holds all nodes that these targets select to their shapes",
        "`graphplan validate` tells whether the data breaks them",
        open.map(|id| selection(shapes, id)).collect(),
    ));
    warnings
}

fn selection(shapes: &Shapes, (id, position): (ShapeId, usize)) -> (String, &Span) {
    let shape = &shapes.all[id];
    let title = match shape.node.is_named_node() {
        true => shapes.prefixes.term(&shape.node),
        false => shapes.title(id),
    };
    (title, &shape.selections[position].1)
}

/// A line for each subject, in as many warnings as that takes.
fn listing(message: &str, help: &str, places: Vec<(String, &Span)>) -> Vec<Diagnostic> {
    let warning = |places: &[(String, &Span)]| {
        let mut text = format!("{message}:");
        for (title, span) in places {
            text += &format!("\n{}: {title}", span.place());
        }
        Diagnostic::warning(text)
            .label(places[0].1, "the first")
            .help(help)
    };
    places.chunks(MOST_LISTED).map(warning).collect()
}
