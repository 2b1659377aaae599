//! Why no node can meet some constraints, told by pointing at them.

use oxrdf::vocab::xsd;

use crate::compile::theory::{ConstraintId, Formula, Origin, show_step};
use crate::diagnostic::{Diagnostic, Span};
use crate::shacl::model::{Check, ShapeId, Shapes, Step, Test};

/// How many constraints one message points at.
const MOST_LABELS: usize = 6;
const MOST_ORIGINS: usize = 10 * MOST_LABELS;

#[derive(Clone, Debug, Default)]
pub struct Clash {
    pub reason: String,
    pub origins: Vec<ConstraintId>,
    /// The first steps from the node to where the clash is.
    pub steps: Vec<Step>,
    /// If known: the clash comes from what is said of these steps, whatever is said of others.
    pub causes: Option<Vec<Step>>,
    /// The constraints may well be possible; graphplan found no way.
    pub is_limit: bool,
    /// No clash after all: a search that adds this may settle the matter.
    pub wanted: Option<Wanted>,
}

#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    /// For the nearest search.
    Here(Formula),
    /// It may change the node's blueprint, so it is for the search that chose that.
    OfIdentity(Formula),
}

impl Wanted {
    pub fn formula(self) -> Formula {
        match self {
            Self::Here(formula) | Self::OfIdentity(formula) => formula,
        }
    }
}

impl From<Wanted> for Clash {
    fn from(wanted: Wanted) -> Self {
        Self {
            wanted: Some(wanted),
            ..Self::limit("the constraints keep calling for each other", [])
        }
    }
}

impl Clash {
    pub fn new(reason: impl Into<String>, origins: impl IntoIterator<Item = Origin>) -> Self {
        let clash = Self {
            reason: reason.into(),
            ..Self::default()
        };
        clash.and(origins)
    }

    pub fn limit(reason: impl Into<String>, origins: impl IntoIterator<Item = Origin>) -> Self {
        Self {
            is_limit: true,
            ..Self::new(reason, origins)
        }
    }

    pub fn is_about_identity(&self) -> bool {
        matches!(self.wanted, Some(Wanted::OfIdentity(_)))
    }

    pub fn and(mut self, origins: impl IntoIterator<Item = Origin>) -> Self {
        for origin in origins.into_iter().flatten() {
            if !self.origins.contains(&origin) && self.origins.len() < MOST_ORIGINS {
                self.origins.push(origin);
            }
        }
        self
    }

    /// The clash of a choice whose earlier branches failed as `earlier` says, and the next with this.
    pub fn after(self, earlier: Option<Clash>) -> Self {
        let Some(earlier) = earlier else {
            return self;
        };
        Self {
            causes: None,
            is_limit: earlier.is_limit || self.is_limit,
            ..earlier.and(self.origins.into_iter().map(Some))
        }
    }

    pub fn below(mut self, step: &Step) -> Self {
        self.steps.truncate(MOST_LABELS);
        self.steps.insert(0, step.clone());
        self
    }

    pub fn caused_by<'s>(self, steps: impl IntoIterator<Item = &'s Step>) -> Self {
        Self {
            causes: Some(steps.into_iter().cloned().collect()),
            ..self
        }
    }

    /// Where a warning points: at the clashing constraints, or failing those at the shape.
    pub fn places(&self, shapes: &Shapes, shape: ShapeId) -> Vec<Span> {
        if self.origins.is_empty() {
            return vec![shapes.all[shape].span.clone()];
        }
        let shown = self.origins.iter().take(MOST_LABELS);
        shown.map(|id| id.get(shapes).span.clone()).collect()
    }

    /// The reason, after the path to where it applies.
    fn explanation(&self, shapes: &Shapes) -> String {
        if self.steps.is_empty() {
            return self.reason.clone();
        }
        let shown = self.steps.iter().take(MOST_LABELS);
        let path: Vec<String> = shown.map(|step| show_step(shapes, step)).collect();
        format!("for {}, {}", path.join("/"), self.reason)
    }

    /// Whether some graph may meet the constraints after all.
    fn is_doubtful(&self, shapes: &Shapes) -> bool {
        // The ends of a long path can coincide in more ways than are tried.
        let limits_long_path = |id: &ConstraintId| {
            let path = shapes.all[id.shape].path.as_ref();
            path.is_some_and(|path| path.as_step().is_none())
                && matches!(id.get(shapes).check, Check::MaxCount(1..))
        };
        self.is_limit || self.origins.iter().any(limits_long_path)
    }

    pub fn help(&self, shapes: &Shapes) -> &'static str {
        let mut has_text_bound = false;
        let mut has_other_datatype = false;
        for id in &self.origins {
            match &id.get(shapes).check {
                Check::Test(Test::Range(_, bound)) => {
                    has_text_bound |= bound.datatype() == xsd::STRING
                }
                Check::Test(Test::Datatype(datatype)) => {
                    has_other_datatype |= *datatype != xsd::STRING
                }
                _ => {}
            }
        }
        if has_text_bound && has_other_datatype {
            r#"a bound in quotes is a string; give it the values' datatype, as in "2020-01-01"^^xsd:date"#
        } else if self.is_doubtful(shapes) {
            "simplify one of these constraints, or switch it off with sh:deactivated"
        } else {
            "change one of these constraints, or switch it off with sh:deactivated"
        }
    }
}

/// A clash, and the shape or node that was to be met.
#[derive(Clone, Debug)]
pub struct Failure {
    pub clash: Box<Clash>,
    pub subject: String,
    pub span: Span,
    /// Data without such nodes would conform.
    pub is_avoidable: bool,
}

impl Failure {
    pub fn new(clash: Clash, subject: impl Into<String>, span: &Span) -> Self {
        Self {
            clash: Box::new(clash),
            subject: subject.into(),
            span: span.clone(),
            is_avoidable: false,
        }
    }

    pub fn message(&self, shapes: &Shapes) -> String {
        let clash = &self.clash;
        let verdict = if clash.is_doubtful(shapes) {
            "graphplan finds no way to meet"
        } else {
            "no node can meet"
        };
        format!("{verdict} {}: {}", self.subject, clash.explanation(shapes))
    }

    /// Adds the places of the clashing constraints, without their text.
    pub fn cited(&self, mut error: Diagnostic, shapes: &Shapes) -> Diagnostic {
        if self.clash.origins.is_empty() {
            error = error.cite(&self.span.place(), "required here");
        }
        for id in self.clash.origins.iter().take(2) {
            let constraint = id.get(shapes);
            error = error.cite(&constraint.span.place(), &constraint.name());
        }
        error
    }

    /// Underlines the clashing constraints.
    pub fn quoted(&self, mut error: Diagnostic, shapes: &Shapes) -> Diagnostic {
        let clash = &self.clash;
        if clash.origins.len() < 2 {
            error = error.label(&self.span, "required here");
        }
        for id in clash.origins.iter().take(MOST_LABELS) {
            let constraint = id.get(shapes);
            error = error.label(&constraint.span, constraint.name());
        }
        error
    }
}
