//! Value expressions to samplers.
//!
//! This file has the samplers that hold others. Each file beside it makes one family of the rest.

pub mod choices;
mod dictionaries;
pub mod formulas;
mod functions;
mod intervals;
mod patterns;
mod phrases;
pub mod scene;
pub mod surroundings;
pub mod trials;
mod unknown;

use oxrdf::{Literal, NamedNode};

use super::constants::arguments;
use super::distributions;
use super::lowering::{Lowering, Pattern};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::{Expr, Operator, Piece, Syntax};
use crate::sample::append::Snippet;
use crate::sample::automaton::{Condition, IRI};
use crate::sample::phrase::Topic;
use crate::sample::preferred::Preferred;
use crate::sample::stream::Key;
use crate::sample::template::{Base, Part, Template, Transform};
use crate::sample::value::{Choice, Form, Sampler};
use choices::{choice_of, constant};
use intervals::INTERVALS;
pub use intervals::interval_expr;
use surroundings::{Owner, Surroundings};

/// Lowers the samplers of one line, or of one end of an edge.
pub struct Samplers<'s, 'a, 'k> {
    cx: &'s mut Lowering<'a>,
    surroundings: &'s mut Surroundings<'k>,
    /// It is within a formula, where operators need no further `=`.
    is_computing: bool,
}

/// What the text of a template or a pattern is for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Text,
    Iri,
}

impl<'s, 'a, 'k> Samplers<'s, 'a, 'k> {
    pub fn new(cx: &'s mut Lowering<'a>, surroundings: &'s mut Surroundings<'k>) -> Self {
        Self {
            cx,
            surroundings,
            is_computing: false,
        }
    }

    pub fn skewed(&mut self, expr: &Expr, by: Option<&Expr>) -> Result<Sampler> {
        let mut sampler = self.sampler(expr)?;
        let Some(by) = by else {
            return Ok(sampler);
        };
        let mut inner = &mut sampler;
        while let Sampler::Transformed(next, _) = inner {
            inner = next;
        }
        match inner {
            Sampler::Interval(interval) => intervals::skew(self.cx, interval, by)?,
            Sampler::Choice(choice) => self.skew_choice(choice, by)?,
            _ => {
                return Err(
                    Diagnostic::at(&by.span, "BY needs values that have an order")
                        .label(&expr.span, "these have none")
                        .help("BY applies to numbers, dates, times, choices and dictionaries"),
                );
            }
        }
        Ok(sampler)
    }

    fn skew_choice(&self, choice: &mut Choice, by: &Expr) -> Result<()> {
        let distribution = distributions::ranked(&self.cx.constants, by)?;
        let size = choice.options.len() as u64;
        let trial = distribution.position(&mut Key::seed(0).stream(0), 0, size);
        if trial.is_none() {
            return Err(Diagnostic::at(
                &by.span,
                format!("this distribution never gives a position from 1 to {size}"),
            ));
        }
        choice.weights = None;
        choice.by = Some(distribution);
        Ok(())
    }

    pub fn sampler(&mut self, expr: &Expr) -> Result<Sampler> {
        self.sampler_for(expr, None)
    }

    /// `datatype` is the one that its values will get.
    fn sampler_for(&mut self, expr: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
        let expr = &self.cx.constants.resolved(expr)?.clone();
        let is_arithmetic = matches!(expr.form, Syntax::Binary(..)) && formulas::is_operation(expr);
        if is_arithmetic && !self.is_computing {
            self.check_constant(expr)?;
        } else if formulas::is_operation(expr) || self.has_computed_weight(expr)? {
            return formulas::computed(self, expr);
        }
        self.drawn(expr, datatype)
    }

    /// Without `=`, arithmetic is done once, before the run.
    fn check_constant(&self, expr: &Expr) -> Result<()> {
        let constants = &self.cx.constants;
        let mut is_varying = false;
        expr.walk(&mut |part| {
            let is_drawn = part.function().is_some() && constants.number(part).is_err();
            is_varying |= is_drawn || matches!(part.form, Syntax::Name(_) | Syntax::Variable(_));
        });
        if !is_varying {
            return Ok(());
        }
        let text = constants.text_of(expr);
        let spelling = match self.surroundings.owner {
            Owner::Command => format!("(= {text})"),
            _ => format!("= {text}"),
        };
        Err(
            Diagnostic::at(&expr.span, "a value that is computed needs `=` before it")
                .help(format!("write `{spelling}`")),
        )
    }

    fn has_computed_weight(&self, expr: &Expr) -> Result<bool> {
        for option in expr.arguments() {
            if let Syntax::Binary(_, Operator::Weight, weight) = &option.form
                && matches!(
                    self.cx.constants.resolved(weight)?.form,
                    Syntax::Computed(_)
                )
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What is no formula. `expr` is resolved.
    fn drawn(&mut self, expr: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
        if let Some(term) = self.cx.constants.term(expr)? {
            if trials::is_ill_formed(&term) {
                let message = format!(
                    "`{}` is not a valid value of its datatype",
                    self.cx.constants.text_of(expr)
                );
                self.cx
                    .notices
                    .warn(Diagnostic::warning(message).label(&expr.span, "written as it stands"));
            }
            return Ok(constant(&mut self.cx.tables, &term));
        }
        match &expr.form {
            Syntax::Variable(_) => self.surroundings.named(self.cx, expr).map(Sampler::Lookup),
            Syntax::Tagged(inner, language) => {
                let outer = self.surroundings.stage.tag.replace(language.clone());
                let sampler = self.cast(inner, Form::Tagged(language.clone()));
                self.surroundings.stage.tag = outer;
                sampler
            }
            Syntax::Typed(inner, datatype) => {
                let sampler = self.cast(inner, Form::Typed(datatype.clone()))?;
                trials::check_datatype(self.cx, &sampler, &expr.span)?;
                Ok(sampler)
            }
            Syntax::Binary(low, Operator::Range, high)
                if low.as_name().or(high.as_name()).is_some() =>
            {
                let help = format!(
                    "to subtract, write `= {} - {}`",
                    self.cx.constants.text_of(low),
                    self.cx.constants.text_of(high)
                );
                Err(
                    Diagnostic::at(&expr.span, "a value that is computed needs `=` before it")
                        .help(help),
                )
            }
            Syntax::Binary(low, Operator::Range, high) => {
                let call = Expr::call("int", [(**low).clone(), (**high).clone()]);
                self.sampler(&call.at(&expr.span))
            }
            Syntax::Binary(sampler, Operator::By, by) => self.skewed(sampler, Some(by)),
            Syntax::Call(function, _) => self.call(expr, function, datatype),
            _ => Err(self.cx.constants.mismatch(expr, "a value")),
        }
    }

    fn cast(&mut self, inner: &Expr, form: Form) -> Result<Sampler> {
        let id = self.cx.tables.form(form.clone());
        let datatype = match &form {
            Form::Typed(datatype) => Some(datatype),
            _ => None,
        };
        Ok(match self.sampler_for(inner, datatype)? {
            Sampler::Interval(mut interval) => {
                interval.form = id;
                Sampler::Interval(interval)
            }
            other => Sampler::Transformed(Box::new(other), Transform::Cast(id, None)),
        })
    }

    fn call(
        &mut self,
        call: &Expr,
        function: &str,
        datatype: Option<&NamedNode>,
    ) -> Result<Sampler> {
        if let Some(signature) = INTERVALS
            .iter()
            .find(|it| it.function.eq_ignore_ascii_case(function))
        {
            if let Some(bound) = call
                .arguments()
                .iter()
                .find(|bound| bound.as_name().is_some())
            {
                let line = self.cx.constants.text_of(bound);
                let help = format!(
                    "write `ABOVE {line}` or `BELOW {line}` after the range, or compute the value: `= {line} + ...`"
                );
                return Err(Diagnostic::at(
                    &bound.span,
                    "the bounds of this range are fixed before the run",
                )
                .help(help));
            }
            return Ok(Sampler::Interval(Box::new(intervals::interval(
                self.cx, call, signature,
            )?)));
        }
        if let Some((name, topic)) = Topic::of(function) {
            return phrases::phrase(self.cx, self.surroundings, call, name, topic);
        }
        let only = || arguments::<1>(call, &format!("{function}(value)")).map(|[only]| only);
        match function.to_lowercase().as_str() {
            "lower" => self.transformed(only()?, Transform::Lower),
            "upper" => self.transformed(only()?, Transform::Upper),
            "slug" => self.transformed(only()?, Transform::Slug),
            "local" => self.transformed(only()?, Transform::Local),
            "after" => {
                let [inner, marker] = arguments(call, r#"after(value, "marker")"#)?;
                let marker = self.cx.constants.string(marker)?;
                self.transformed(inner, Transform::After(marker))
            }
            "boolean" => {
                arguments::<0>(call, "boolean()")?;
                let both = [true, false].map(|value| {
                    (
                        constant(&mut self.cx.tables, &Literal::from(value).into()),
                        1.0,
                    )
                });
                Ok(choice_of(both.into()).expect("both have a weight"))
            }
            "choice" => self.choice(call, datatype),
            "file" => dictionaries::lines(self.cx, call, datatype),
            "csv" => dictionaries::column(self.cx, call, datatype),
            "row" => dictionaries::row(self.cx, self.surroundings, call, datatype),
            "text" => self.letters(call),
            "pattern" => self.pattern(call, Purpose::Text),
            "words" => phrases::words(self.cx, self.surroundings, call),
            "template" => self.template(only()?, Purpose::Text),
            "iri" => self.iri(only()?),
            name @ ("counter" | "id" | "same" | "value") => self
                .surroundings
                .called(self.cx, call, name)
                .map(Sampler::Lookup),
            _ => Err(unknown::unknown_sampler(&self.cx.constants, call, function)),
        }
    }

    fn transformed(&mut self, inner: &Expr, transform: Transform) -> Result<Sampler> {
        Ok(Sampler::Transformed(Box::new(self.hole(inner)?), transform))
    }

    fn choice(&mut self, call: &Expr, datatype: Option<&NamedNode>) -> Result<Sampler> {
        let mut options = Vec::new();
        for option in call.arguments() {
            options.push(match &option.form {
                Syntax::Binary(value, Operator::Weight, weight) => (
                    self.sampler_for(value, datatype)?,
                    self.cx.constants.weight(weight)?,
                ),
                _ => (self.sampler_for(option, datatype)?, 1.0),
            });
        }
        choice_of(options).ok_or_else(|| {
            Diagnostic::at(&call.span, "this choice has nothing to choose from")
                .help(r#"write `choice("a", "b")` or `choice("a" => 3, "b" => 1)`"#)
        })
    }

    fn letters(&mut self, call: &Expr) -> Result<Sampler> {
        let pattern = Pattern {
            conditions: vec![Condition::Is("[a-z]*".into())],
            lengths: patterns::lengths(&self.cx.constants, call, "text(4, 12)")?,
            needed: self.surroundings.needed,
        };
        Ok(Sampler::Strings {
            strings: patterns::strings(self.cx, call, pattern)?,
            preferred: None,
        })
    }

    fn pattern(&mut self, call: &Expr, purpose: Purpose) -> Result<Sampler> {
        let (mut pattern, preferred) =
            patterns::read(&self.cx.constants, call, self.surroundings.needed)?;
        if purpose == Purpose::Iri {
            pattern.conditions.insert(1, Condition::Is(IRI.into()));
        }
        let preferred = preferred
            .map(|preferred| self.sampler(preferred))
            .transpose()?;
        let strings = match purpose {
            Purpose::Text => patterns::strings(self.cx, call, pattern)?,
            Purpose::Iri => patterns::iris(self.cx, call, pattern)?,
        };
        Ok(Sampler::Strings {
            preferred: preferred.map(|sampler| Box::new(Preferred::new(sampler, &strings))),
            strings,
        })
    }

    fn iri(&mut self, inner: &Expr) -> Result<Sampler> {
        let text = match &inner.form {
            Syntax::Template(_) => self.template(inner, Purpose::Iri)?,
            _ if inner.function().as_deref() == Some("pattern") => {
                self.pattern(inner, Purpose::Iri)?
            }
            _ => self.hole(inner)?,
        };
        let cast = Transform::Cast(Form::IRI, Some(Base::new(self.cx.constants.base(), &text)));
        let sampler = Sampler::Transformed(Box::new(text), cast);
        trials::check_iris(self.cx, &sampler, &inner.span)?;
        Ok(sampler)
    }

    fn template(&mut self, expr: &Expr, purpose: Purpose) -> Result<Sampler> {
        let Syntax::Template(pieces) = &expr.form else {
            return Err(self.cx.constants.mismatch(expr, "a quoted template"));
        };
        let is_iri = purpose == Purpose::Iri;
        // A hole has a syntax of its own, wherever the template stands.
        let mut holes = Samplers::new(self.cx, self.surroundings);
        let mut parts = Vec::new();
        for piece in pieces {
            parts.push(match piece {
                Piece::Text(text) => Part::Text(Snippet::new(text)),
                Piece::Hole(hole) => Part::hole(holes.hole(hole)?, is_iri),
            });
        }
        Ok(Sampler::Template(Template { parts, is_iri }))
    }

    /// Here a name is no constant: it is a line of the node, or else a class's variable.
    fn hole(&mut self, expr: &Expr) -> Result<Sampler> {
        match expr.form {
            Syntax::Name(_) if self.is_computing => formulas::computed(self, expr),
            Syntax::Name(_) => self.surroundings.named(self.cx, expr).map(Sampler::Lookup),
            _ => self.sampler(expr),
        }
    }
}
