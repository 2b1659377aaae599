//! Why no node can meet some constraints, told by pointing at them.

use oxrdf::vocab::xsd;

use super::formula::{Formula, Origin};
use crate::diagnostic::{Diagnostic, Span};
use crate::shacl::model::{Check, ShapeId, Shapes, Step, Test};

/// How many constraints one message points at.
const MOST_LABELS: usize = 6;

#[derive(Clone, Debug, Default)]
pub struct Clash {
    pub reason: String,
    pub origins: Vec<(ShapeId, usize)>,
    /// The first steps from the node to where the clash is.
    pub steps: Vec<Step>,
    /// If known: the clash comes from what is said of these steps, whatever is said of others.
    pub causes: Option<Vec<Step>>,
    /// The constraints may well be possible; graphplan found no way.
    pub is_limit: bool,
    /// No clash after all: adding this formula may settle the matter.
    pub wanted: Option<Formula>,
    /// What is wanted may change the node's kind, so it is for the search that chose the kind.
    pub is_about_identity: bool,
}

impl Clash {
    pub fn new(reason: impl Into<String>, origins: impl IntoIterator<Item = Origin>) -> Self {
        Self {
            reason: reason.into(),
            ..Self::default()
        }
        .and(origins)
    }

    pub fn limit(reason: impl Into<String>, origins: impl IntoIterator<Item = Origin>) -> Self {
        Self {
            is_limit: true,
            ..Self::new(reason, origins)
        }
    }

    pub fn wanting(formula: Formula) -> Self {
        Self {
            wanted: Some(formula),
            ..Self::limit("the constraints keep calling for each other", [])
        }
    }

    pub fn and(mut self, origins: impl IntoIterator<Item = Origin>) -> Self {
        for origin in origins.into_iter().flatten() {
            if !self.origins.contains(&origin) && self.origins.len() < 10 * MOST_LABELS {
                self.origins.push(origin);
            }
        }
        self
    }

    /// For a choice of which this is the first branch and `other` a later one.
    pub fn or(self, other: &Clash) -> Self {
        Self {
            causes: None,
            is_limit: self.is_limit || other.is_limit,
            ..self.and(other.origins.iter().copied().map(Some))
        }
    }

    pub fn below(mut self, step: &Step) -> Self {
        self.steps.truncate(MOST_LABELS);
        self.steps.insert(0, step.clone());
        self
    }

    pub fn caused_by(self, steps: &[Step]) -> Self {
        Self {
            causes: Some(steps.to_vec()),
            ..self
        }
    }

    pub fn spans(&self, shapes: &Shapes) -> Vec<(Span, String)> {
        let constraints = self
            .origins
            .iter()
            .take(MOST_LABELS)
            .map(|&(shape, at)| &shapes.all[shape].constraints[at]);
        constraints
            .map(|constraint| {
                (
                    constraint.span.clone(),
                    format!("sh:{}", constraint.check.name()),
                )
            })
            .collect()
    }

    /// Where a warning points: at the clashing constraints, or failing those at the shape.
    pub fn places(&self, shapes: &Shapes, shape: ShapeId) -> Vec<Span> {
        if self.origins.is_empty() {
            return vec![shapes.all[shape].span.clone()];
        }
        let spans = self.spans(shapes).into_iter();
        spans.map(|(span, _)| span).collect()
    }

    /// `what` is the shape or node that was to be met.
    pub fn into_error(self, what: &str, span: &Span, shapes: &Shapes) -> Diagnostic {
        let step = |step: &Step| {
            format!(
                "{}{}",
                if step.is_inverse { "^" } else { "" },
                shapes.prefixes.iri(&step.predicate)
            )
        };
        let path: Vec<String> = self.steps.iter().take(MOST_LABELS).map(step).collect();
        let at = if path.is_empty() {
            String::new()
        } else {
            format!("for {}, ", path.join("/"))
        };
        // The ends of a long path can coincide in more ways than are tried.
        let limits_long_path = self.origins.iter().any(|&(shape, at)| {
            let shape = &shapes.all[shape];
            shape
                .path
                .as_ref()
                .is_some_and(|path| path.as_step().is_none())
                && matches!(shape.constraints[at].check, Check::MaxCount(1..))
        });
        let (verdict, help) = match self.is_limit || limits_long_path {
            true => (
                "graphplan finds no way to meet",
                "simplify one of these constraints, or switch it off with sh:deactivated",
            ),
            false => (
                "no node can meet",
                "change one of these constraints, or switch it off with sh:deactivated",
            ),
        };
        let checks = || {
            self.origins
                .iter()
                .map(|&(shape, at)| &shapes.all[shape].constraints[at].check)
        };
        let has_text_bound = checks().any(|check| matches!(check, Check::Test(Test::Range(_, bound)) if bound.datatype() == xsd::STRING))
            && checks().any(|check| matches!(check, Check::Test(Test::Datatype(datatype)) if *datatype != xsd::STRING));
        let help = if has_text_bound {
            r#"a bound in quotes is a string; give it the values' datatype, as in "2020-01-01"^^xsd:date"#
        } else {
            help
        };
        let (error, labels) = (
            Diagnostic::error(format!("{verdict} {what}: {at}{}", self.reason)).help(help),
            self.spans(shapes),
        );
        let error = if labels.len() < 2 {
            error.label(span, "required here")
        } else {
            error
        };
        labels
            .into_iter()
            .fold(error, |error, (span, name)| error.label(&span, name))
    }
}
