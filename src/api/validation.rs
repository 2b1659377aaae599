//! Validating data against shapes.

use oxrdf::Triple;

use super::data::{Data, InputFile, open_all};
use super::stack::on_large_stack;
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::graph::Graph;
use crate::rdf::input::Input;
use crate::rdf::read::read_located;
use crate::shacl::model::Shapes;
use crate::shacl::read::require_shapes;
use crate::shacl::report::{Heading, Report};
use crate::shacl::validate::Outcome;

/// The outcome of [`validate`].
pub struct Validation {
    shapes: Shapes,
    data: Graph,
    outcome: Outcome,
    warnings: Vec<Diagnostic>,
    unchecked: Vec<Diagnostic>,
    allows_unchecked: bool,
    allows_warnings: bool,
}

/// Validates triples against SHACL shapes, given in any RDF syntax.
pub fn validate(
    data: impl IntoIterator<Item = Triple>,
    shapes: &str,
) -> Result<Validation, Diagnostic> {
    Data::from_iter(data).validate(&[InputFile::text("shapes.ttl", shapes)])
}

impl Data {
    /// Validates it against SHACL shapes, given in any RDF syntax.
    pub fn validate(self, shapes: &[InputFile]) -> Result<Validation, Diagnostic> {
        on_large_stack(|| {
            let mut warnings = Vec::new();
            let shapes = open_all(shapes, &mut warnings)?;
            let data = self.read(&mut warnings)?;
            Validation::new(data, shapes, warnings)
        })
    }
}

impl Validation {
    pub(super) fn new(
        mut data: Graph,
        shapes: Vec<Input>,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Self> {
        let names: Vec<&str> = shapes.iter().map(|input| input.name.as_str()).collect();
        let names = names.join(", ");
        let help = "the data and the shapes may have been swapped";
        let shapes = require_shapes(&read_located(shapes)?, &names, help, &mut warnings)?;
        for (name, namespace) in shapes.prefixes.iter() {
            data.prefixes.offer(name, namespace);
        }
        let outcome = crate::shacl::validate::validate(&shapes, &mut data);
        let report = Report {
            shapes: &shapes,
            data: &data,
            outcome: &outcome,
        };
        let mut doubts = shapes.irregularities.clone();
        doubts.extend(report.undecided());
        let unchecked = [&shapes.unchecked[..], &doubts[..]].concat();
        warnings.extend(doubts);
        if !outcome.has_focus_nodes {
            warnings.push(nothing_in_focus(&shapes));
        }
        Ok(Self {
            shapes,
            data,
            outcome,
            warnings,
            unchecked,
            allows_unchecked: false,
            allows_warnings: false,
        })
    }

    /// Lets the data conform although something is [unchecked](Self::unchecked).
    #[must_use]
    pub fn allow_unchecked(mut self) -> Self {
        self.allows_unchecked = true;
        self
    }

    /// Lets the data conform although it has results of severity `sh:Warning` or `sh:Info`.
    #[must_use]
    pub fn allow_warnings(mut self) -> Self {
        self.allows_warnings = true;
        self
    }

    /// Whether every constraint was checked and there is no result, of any severity.
    pub fn conforms(&self) -> bool {
        !self.is_refuted() && (self.allows_unchecked || self.unchecked.is_empty())
    }

    /// One for each constraint that fails, with how often and some of the nodes.
    pub fn failures(&self) -> Vec<Diagnostic> {
        let results = self.results();
        let groups = results.groups();
        groups.iter().map(|group| results.describe(group)).collect()
    }

    /// The constraints that were not checked, and the shapes that are ill formed.
    pub fn unchecked(&self) -> &[Diagnostic] {
        &self.unchecked
    }

    /// The standard validation report, in Turtle. Its `sh:conforms` is [`Self::conforms`].
    pub fn report(&self) -> String {
        self.results().turtle(&Heading {
            conforms: self.conforms(),
            unchecked: &self.unchecked,
        })
    }

    /// All that is doubtful in the inputs, with what is [unchecked](Self::unchecked).
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether a result shows that the data does not conform.
    pub(crate) fn is_refuted(&self) -> bool {
        let is_allowed = |finding| self.allows_warnings && self.results().is_soft(finding);
        !self.outcome.findings.iter().all(is_allowed)
    }

    pub(crate) fn triple_count(&self) -> usize {
        self.data.facts().len()
    }

    pub(crate) fn result_count(&self) -> usize {
        self.outcome.findings.len()
    }

    pub(super) fn results(&self) -> Report<'_> {
        Report {
            shapes: &self.shapes,
            data: &self.data,
            outcome: &self.outcome,
        }
    }
}

fn nothing_in_focus(shapes: &Shapes) -> Diagnostic {
    let warning =
        Diagnostic::warning("no shape has a focus node in this data, so nothing was checked");
    let mut places = shapes.all.iter().flat_map(|shape| {
        let selections = shape.selections.iter().map(|(_, span)| span);
        shape.targets.iter().map(|(_, span)| span).chain(selections)
    });
    match places.next() {
        Some(span) => warning
            .label(span, "this selects nothing")
            .help("compare the shapes' targets with the data's types"),
        None => warning
            .label(&shapes.all[0].span, "this shape has no target")
            .help("give a shape a target, such as sh:targetClass"),
    }
}

impl std::fmt::Debug for Validation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Validation")
            .field("failures", &self.failures())
            .field("unchecked", &self.unchecked)
            .finish_non_exhaustive()
    }
}
