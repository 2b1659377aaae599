//! Validating data against shapes.

use oxrdf::Triple;

use super::on_large_stack;
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::graph::Graph;
use crate::rdf::input::Input;
use crate::rdf::read::read_located;
use crate::shacl::model::Shapes;
use crate::shacl::read::require_shapes;
use crate::shacl::report;
use crate::shacl::validate::Finding;

/// The outcome of [`validate`].
pub struct Validation {
    pub(crate) shapes: Shapes,
    pub(crate) data: Graph,
    pub(crate) findings: Vec<Finding>,
    warnings: Vec<Diagnostic>,
}

/// Validates triples against SHACL Core shapes, given in any RDF syntax.
pub fn validate(
    data: impl IntoIterator<Item = Triple>,
    shapes: &str,
) -> Result<Validation, Diagnostic> {
    let data: Graph = data.into_iter().collect();
    on_large_stack(|| {
        Validation::new(
            data,
            vec![Input::from_text("shapes.ttl", shapes)],
            Vec::new(),
        )
    })
}

impl Validation {
    pub(crate) fn new(
        mut data: Graph,
        shapes: Vec<Input>,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Self> {
        let names = shapes
            .iter()
            .map(|input| input.name.clone())
            .collect::<Vec<_>>()
            .join(", ");
        let help = "the data and the shapes may have been swapped";
        let shapes = require_shapes(&read_located(shapes)?, &names, help, &mut warnings)?;
        shapes
            .prefixes
            .iter()
            .for_each(|(name, namespace)| data.prefixes.offer(name, namespace));
        let findings = crate::shacl::validate::validate(&shapes, &mut data);
        if shapes
            .all
            .iter()
            .all(|shape| crate::shacl::validate::focus_nodes(shape, &data).is_empty())
        {
            warnings.push(
                Diagnostic::warning(
                    "no shape has a focus node in this data, so nothing was checked",
                )
                .help("compare the shapes' targets with the data's types"),
            );
        }
        Ok(Self {
            shapes,
            data,
            findings,
            warnings,
        })
    }

    /// Whether there is no result, of any severity.
    pub fn conforms(&self) -> bool {
        self.findings.is_empty()
    }

    /// One for each constraint that fails, with how often and some of the nodes.
    pub fn failures(&self) -> Vec<Diagnostic> {
        report::grouped(&self.findings)
            .iter()
            .map(|group| report::describe(&self.shapes, &self.data, group))
            .collect()
    }

    /// The standard validation report, in Turtle.
    pub fn report(&self) -> String {
        report::turtle(&self.shapes, &self.data, &self.findings)
    }

    /// What in the shapes was not understood, and so was not checked.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl std::fmt::Debug for Validation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Validation")
            .field("failures", &self.failures())
            .finish_non_exhaustive()
    }
}
