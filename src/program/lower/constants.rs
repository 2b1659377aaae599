//! What is known before the run: parameters, numbers and terms, and how the plan spells them.

use std::cell::Cell;
use std::path::PathBuf;

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Plan, Statement};
use crate::plan::expr::{Expr, Operator, Sign, Syntax};
use crate::plan::print;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab::DEFAULT_BASE;
use crate::sample::count::MOST;

const DEFAULT_SCALE: f64 = 100.0;
/// The most parameters that one statement may expand, and how many may nest.
const MOST_EXPANSIONS: usize = 100_000;
const DEEPEST_PARAMETER: usize = 32;
/// The functions of numbers.
pub const ARITHMETIC: [&str; 5] = ["min", "max", "round", "floor", "rows"];

pub struct Constants<'a> {
    plan: &'a Plan,
    params: IndexMap<&'a str, Expr>,
    /// How many parameters the statement has expanded so far.
    expansions: Cell<usize>,
    /// What each call of `rows` comes to, by its folder and its text.
    rows: FxHashMap<(PathBuf, String), usize>,
}

/// The arguments of a call, if there are `N`.
pub fn arguments<'e, const N: usize>(call: &'e Expr, usage: &str) -> Result<&'e [Expr; N]> {
    let given = call.arguments();
    given.try_into().map_err(|_| {
        let plural = if N == 1 { "" } else { "s" };
        Diagnostic::at(
            &call.span,
            format!("expected {N} argument{plural}, found {}", given.len()),
        )
        .help(format!("write `{usage}`"))
    })
}

impl<'a> Constants<'a> {
    pub fn new(plan: &'a Plan, scale: Option<f64>) -> Self {
        let mut params = IndexMap::from([("scale", Expr::number(DEFAULT_SCALE))]);
        for statement in plan.statements() {
            if let Statement::Param { name, value } = statement {
                params.insert(name, value.clone());
            }
        }
        if let Some(scale) = scale {
            params.insert("scale", Expr::number(scale));
        }
        Self {
            plan,
            params,
            expansions: Cell::new(0),
            rows: FxHashMap::default(),
        }
    }

    /// Refuses parameters that are defined by themselves, so that expanding one always ends.
    pub fn check_parameters(&self) -> Result<()> {
        let mut depths: FxHashMap<&str, usize> = FxHashMap::default();
        for _ in 0..=DEEPEST_PARAMETER {
            for (name, value) in &self.params {
                let mut depth = 0;
                value.walk(&mut |expr| {
                    if let Syntax::Param(used) = &expr.form {
                        depth = depth.max(1 + *depths.entry(used).or_default());
                    }
                });
                if depth > DEEPEST_PARAMETER {
                    let message = format!(
                        "`${name}` is defined by itself, or through more than {DEEPEST_PARAMETER} parameters"
                    );
                    return Err(Diagnostic::at(&value.span, message));
                }
                depths.insert(name, depth);
            }
        }
        Ok(())
    }

    pub fn start_statement(&self) {
        self.expansions.set(0);
    }

    /// Gives `$round` a value, or none. Returns the one that it had.
    pub fn set_round(&mut self, round: Option<Expr>) -> Option<Expr> {
        match round {
            Some(round) => self.params.insert("round", round),
            None => self.params.shift_remove("round"),
        }
    }

    pub fn has_round(&self) -> bool {
        self.params.contains_key("round")
    }

    pub fn param(&self, name: &str, span: &Span) -> Result<&Expr> {
        if self.expansions.get() > MOST_EXPANSIONS {
            return Err(Diagnostic::at(
                span,
                format!("this statement expands more than {MOST_EXPANSIONS} parameters"),
            ));
        }
        self.expansions.set(self.expansions.get() + 1);
        self.params.get(name).ok_or_else(|| {
            Diagnostic::at(span, format!("there is no parameter `${name}`"))
                .help(format!("declare it: `PARAM {name} = ...`"))
                .suggest(
                    &format!("${name}"),
                    self.params.keys().map(|known| format!("${known}")),
                )
        })
    }

    /// The expression that a parameter or a pair of parentheses stands for.
    pub fn resolved<'e>(&'e self, mut expr: &'e Expr) -> Result<&'e Expr> {
        loop {
            expr = match &expr.form {
                Syntax::Group(inner) => inner,
                Syntax::Param(name) => self.param(name, &expr.span)?,
                _ => return Ok(expr),
            };
        }
    }

    pub fn number(&self, expr: &Expr) -> Result<f64> {
        let parse = |text: &str| text.replace('_', "").parse::<f64>().unwrap_or(f64::NAN);
        let resolved = self.resolved(expr)?;
        let number = match &resolved.form {
            Syntax::Number(text) => parse(text),
            Syntax::Percent(text) => parse(text) / 100.0,
            Syntax::Binary(a, Operator::Plus, b) => self.number(a)? + self.number(b)?,
            Syntax::Binary(a, Operator::Minus, b) => self.number(a)? - self.number(b)?,
            Syntax::Signed(Sign::Minus, inner) => -self.number(inner)?,
            Syntax::Binary(a, Operator::Times, b) => self.number(a)? * self.number(b)?,
            Syntax::Binary(a, Operator::Divide, b) => self.number(a)? / self.number(b)?,
            Syntax::Call(function, _) => self.applied(function, resolved)?,
            _ => return Err(self.mismatch(resolved, "a number")),
        };
        if !number.is_finite() {
            return Err(Diagnostic::at(&expr.span, "this is not a finite number"));
        }
        Ok(number)
    }

    fn applied(&self, function: &str, call: &Expr) -> Result<f64> {
        let of_one = |usage, apply: fn(f64) -> f64| {
            let [a] = arguments(call, usage)?;
            Ok(apply(self.number(a)?))
        };
        let of_two = |apply: fn(f64, f64) -> f64| {
            let [a, b] = arguments(call, &format!("{function}(a, b)"))?;
            Ok(apply(self.number(a)?, self.number(b)?))
        };
        match function.to_lowercase().as_str() {
            "min" => of_two(f64::min),
            "max" => of_two(f64::max),
            "round" => of_one("round(a)", f64::round),
            "rows" => match self.rows.get(&self.rows_key(call)) {
                Some(&rows) => Ok(rows as f64),
                None => Err(Diagnostic::at(
                    &call.span,
                    "the rows of a table are not known here",
                )),
            },
            "floor" => of_one("floor(a)", f64::floor),
            _ => Err(self.mismatch(call, "a number")),
        }
    }

    pub fn know_rows(&mut self, call: &Expr, rows: usize) {
        self.rows.insert(self.rows_key(call), rows);
    }

    fn rows_key(&self, call: &Expr) -> (PathBuf, String) {
        (call.span.resolve(""), self.text_of(call))
    }

    /// A number that passes a test.
    pub fn number_where(
        &self,
        expr: &Expr,
        is_valid: impl Fn(f64) -> bool,
        expected: &str,
    ) -> Result<f64> {
        let number = self.number(expr)?;
        if !is_valid(number) {
            return Err(self.mismatch(expr, expected));
        }
        Ok(number)
    }

    /// A computed number is rounded; one that is typed must be whole.
    pub fn whole(&self, expr: &Expr) -> Result<u64> {
        let is_typed = matches!(expr.form, Syntax::Number(_) | Syntax::Percent(_));
        let is_valid = |number: f64| number >= 0.0 && (number.fract() == 0.0 || !is_typed);
        let number = self.number_where(expr, is_valid, "a whole number, 0 or more")?;
        if number > MOST as f64 {
            return Err(Diagnostic::at(
                &expr.span,
                format!("this count is {number:e}; the limit is {MOST}"),
            ));
        }
        Ok(number.round() as u64)
    }

    pub fn weight(&self, expr: &Expr) -> Result<f64> {
        self.number_where(
            expr,
            |weight| (0.0..1e100).contains(&weight),
            "a weight, 0 or more",
        )
    }

    pub fn string(&self, expr: &Expr) -> Result<String> {
        match &self.resolved(expr)?.form {
            Syntax::Text(text) => Ok(text.clone()),
            _ => Err(self.mismatch(expr, "a quoted string")),
        }
    }

    /// The term that an expression is, if it is one.
    pub fn term(&self, expr: &Expr) -> Result<Option<Term>> {
        let text = |inner: &Expr| match self.resolved(inner).map(|inner| &inner.form) {
            Ok(Syntax::Text(text) | Syntax::Number(text)) => Some(text.clone()),
            _ => None,
        };
        let literal = match &self.resolved(expr)?.form {
            Syntax::Name(iri) => return Ok(Some(iri.clone().into())),
            Syntax::Text(text) => Some(Literal::new_simple_literal(text)),
            Syntax::Boolean(value) => Some((*value).into()),
            Syntax::Number(text) => Some(number_literal(text.replace('_', ""))),
            Syntax::Binary(_, Operator::Plus | Operator::Times | Operator::Divide, _) => {
                Some(number_literal(self.number(expr)?.to_string()))
            }
            Syntax::Typed(_, datatype) if *datatype == rdf::LANG_STRING => {
                return Err(
                    Diagnostic::at(&expr.span, "rdf:langString needs a language")
                        .help("write `@en` in place of the datatype"),
                );
            }
            Syntax::Typed(inner, datatype) => {
                text(inner).map(|text| Literal::new_typed_literal(text, datatype.clone()))
            }
            Syntax::Tagged(inner, language) => text(inner)
                .map(|text| Literal::new_language_tagged_literal_unchecked(text, language)),
            _ => None,
        };
        Ok(literal.map(Term::from))
    }

    pub fn base(&self) -> &str {
        self.plan
            .base
            .as_ref()
            .map_or(DEFAULT_BASE, NamedNode::as_str)
    }

    pub fn prefixes(&self) -> &'a Prefixes {
        &self.plan.prefixes
    }

    pub fn show(&self, iri: &NamedNode) -> String {
        self.prefixes().clone().with_well_known().iri(iri)
    }

    pub fn text_of(&self, expr: &Expr) -> String {
        print::expr(expr, self.prefixes())
    }

    pub fn mismatch(&self, expr: &Expr, expected: &str) -> Diagnostic {
        let error = Diagnostic::at(
            &expr.span,
            format!("expected {expected}, found `{}`", self.text_of(expr)),
        );
        match self.subtraction(expr) {
            Some(advice) => error.help(advice),
            None => error,
        }
    }

    pub fn reversed(&self, range: &Expr) -> Diagnostic {
        Diagnostic::at(
            &range.span,
            format!("the range `{}` is reversed", self.text_of(range)),
        )
        .help(
            self.subtraction(range)
                .unwrap_or("put the smaller bound first".into()),
        )
    }

    /// How to subtract, if this is a range that looks like a subtraction.
    pub fn subtraction(&self, range: &Expr) -> Option<String> {
        let Syntax::Binary(left, Operator::Range, right) = &range.form else {
            return None;
        };
        if matches!(
            left.form,
            Syntax::Number(_) | Syntax::Percent(_) | Syntax::Text(_)
        ) {
            return None;
        }
        let negated = match &right.form {
            Syntax::Number(number) if !number.starts_with(['+', '-']) => format!("-{number}"),
            Syntax::Binary(..) => format!("-1 * ({})", self.text_of(right)),
            _ => format!("-1 * {}", self.text_of(right)),
        };
        Some(format!(
            "`-` makes a range, and never subtracts: to subtract, write `{} + {negated}`",
            self.text_of(left)
        ))
    }
}

fn number_literal(text: String) -> Literal {
    let datatype = if text.contains(['e', 'E']) {
        xsd::DOUBLE
    } else if text.contains('.') {
        xsd::DECIMAL
    } else {
        xsd::INTEGER
    };
    Literal::new_typed_literal(text, datatype)
}
