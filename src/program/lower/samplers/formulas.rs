//! What follows `=` to a formula. All that is no operator or function there is a leaf: a sampler.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};

use super::Samplers;
use super::functions::{Meaning, Signature, function_named};
use super::unknown::sampler_names;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::expr::{Expr, Operator, Sign, Syntax};
use crate::program::tables::Tables;
use crate::rdf::graph::Direction;
use crate::rdf::value::xsd_name;
use crate::sample::computed::Computed;
use crate::sample::formula::sorts::{RESULTS, Sort};
use crate::sample::formula::tree::{
    Aggregate, Arithmetic, Comparison, Formula, Function, Operation, TextFunction,
};
use crate::sample::formula::value::{Fault, Value};
use crate::sample::locale::Language;
use crate::sample::regex::{capturing, with_flags};
use crate::sample::template::Reference;
use crate::sample::value::{Form, Sampler};

/// Evaluating a formula recurses as deep as it is.
const DEEPEST: usize = 200;

pub struct Formulas<'f, 's, 'a, 'k> {
    samplers: &'f mut Samplers<'s, 'a, 'k>,
    leaves: Vec<Sampler>,
    depth: usize,
}

/// A formula that is one leaf is that sampler.
pub fn computed(samplers: &mut Samplers, expr: &Expr) -> Result<Sampler> {
    let was_computing = std::mem::replace(&mut samplers.is_computing, true);
    let mut formulas = Formulas {
        samplers,
        leaves: Vec::new(),
        depth: 0,
    };
    let formula = formulas.formula(expr);
    let mut leaves = formulas.leaves;
    samplers.is_computing = was_computing;
    let formula = formula?;
    Ok(match formula.operation {
        Operation::Leaf(leaf) => leaves.swap_remove(leaf),
        _ => Sampler::Computed(Box::new(computed_from(
            formula,
            leaves,
            &mut samplers.cx.tables,
        ))),
    })
}

pub fn computed_from(formula: Formula, leaves: Vec<Sampler>, tables: &mut Tables) -> Computed {
    let results = RESULTS.map(|(_, datatype)| tables.form(Form::Typed(datatype.into())));
    Computed {
        formula,
        leaves,
        results,
        ranked_in: None,
        dealt: None,
    }
}

/// The function that a call means, unless it means the sampler of the same name.
pub fn function_of(call: &Expr) -> Option<&'static Signature> {
    let name = call.function()?;
    let is_sampler = || sampler_names().any(|sampler| sampler.eq_ignore_ascii_case(&name));
    function_named(&name).filter(|it| it.arity.contains(&call.arguments().len()) || !is_sampler())
}

/// Whether only a formula can give it.
pub fn is_operation(expr: &Expr) -> bool {
    match &expr.form {
        Syntax::Computed(_) | Syntax::Signed(..) | Syntax::Cast(..) => true,
        Syntax::Binary(_, operator, _) => {
            !matches!(operator, Operator::Range | Operator::Weight | Operator::By)
        }
        _ => function_of(expr).is_some(),
    }
}

fn call(function: Function, operands: Vec<Formula>, span: &Span) -> Formula {
    Formula::new(Operation::Call(function), operands, span)
}

impl Formulas<'_, '_, '_, '_> {
    fn formula(&mut self, expr: &Expr) -> Result<Formula> {
        if self.depth == DEEPEST {
            return Err(Diagnostic::at(
                &expr.span,
                format!("this expression is more than {DEEPEST} operations deep"),
            )
            .help("give a part of it a line of its own, WITHOUT OUTPUT"));
        }
        self.depth += 1;
        let resolved = self.samplers.cx.constants.resolved(expr)?.clone();
        let formula = stacker::maybe_grow(256 << 10, 4 << 20, || self.resolved(&resolved));
        self.depth -= 1;
        formula
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<Formula>> {
        exprs.into_iter().map(|expr| self.formula(expr)).collect()
    }

    fn resolved(&mut self, expr: &Expr) -> Result<Formula> {
        let span = &expr.span;
        match &expr.form {
            Syntax::Computed(inner) => self.formula(inner),
            Syntax::Name(iri) => self.name(iri, expr),
            Syntax::Percent(number) => {
                let hundredths = Expr::number(number)
                    .at(span)
                    .binary(Operator::Divide, Expr::number(100));
                self.formula(&hundredths.at(span))
            }
            Syntax::Signed(sign, inner) => {
                let function = match sign {
                    Sign::Not => Function::Not,
                    Sign::Minus => Function::Negate,
                    Sign::Plus => Function::Identity,
                };
                Ok(call(function, self.all([&**inner])?, span))
            }
            Syntax::Cast(datatype, inner) => self.cast(datatype, inner, span),
            Syntax::Typed(inner, datatype) if self.is_computed(inner)? => {
                let value = self.formula(inner)?;
                Ok(self.retyped(value, datatype, span))
            }
            Syntax::Binary(left, operator, right) if is_operation(expr) => {
                self.binary(left, *operator, right, span)
            }
            Syntax::Call(..) => match (function_of(expr), expr.function().as_deref()) {
                (Some(signature), _) => self.call(signature, expr),
                (None, Some("choice")) if self.is_dependent(expr)? => self.choice(expr),
                (None, Some("int")) if self.is_dependent(expr)? => self.dependent_range(expr),
                _ => self.drawn(expr),
            },
            _ => self.drawn(expr),
        }
    }

    fn leaf(&mut self, sampler: Sampler, span: &Span) -> Formula {
        self.leaves.push(sampler);
        Formula::new(Operation::Leaf(self.leaves.len() - 1), Vec::new(), span)
    }

    /// A constant, or a sampler.
    fn drawn(&mut self, expr: &Expr) -> Result<Formula> {
        if self.depth > 1
            && let Some(Term::Literal(literal)) = self.samplers.cx.constants.term(expr)?
            && let Some(value) = as_operand(&literal)
        {
            return Ok(Formula::new(
                Operation::Constant(value),
                Vec::new(),
                &expr.span,
            ));
        }
        let sampler = self.samplers.drawn(expr, None)?;
        Ok(self.leaf(sampler, &expr.span))
    }

    fn name(&mut self, iri: &NamedNode, name: &Expr) -> Result<Formula> {
        match self
            .samplers
            .surroundings
            .in_formula(self.samplers.cx, name)?
        {
            Some(reference) => Ok(self.leaf(Sampler::Lookup(reference), &name.span)),
            None => {
                self.samplers
                    .surroundings
                    .check_constant(self.samplers.cx, iri, &name.span)?;
                self.drawn(name)
            }
        }
    }

    fn is_computed(&self, expr: &Expr) -> Result<bool> {
        let expr = self.samplers.cx.constants.resolved(expr)?;
        let is_read = matches!(expr.form, Syntax::Name(_) | Syntax::Variable(_))
            || expr.function().as_deref() == Some("value");
        Ok(is_read || is_operation(expr))
    }

    /// Whether the arguments of a sampler read or compute something.
    fn is_dependent(&self, call: &Expr) -> Result<bool> {
        let Samplers {
            cx, surroundings, ..
        } = &*self.samplers;
        let mut parts = Vec::new();
        for argument in call.arguments() {
            match &argument.form {
                Syntax::Binary(value, Operator::Weight, weight) => {
                    parts.extend([&**value, &**weight])
                }
                _ => parts.push(argument),
            }
        }
        for part in parts {
            let is_dependent = match part.as_name() {
                Some(name) => surroundings.is_read(cx, name),
                None => self.is_computed(part)? && cx.constants.number(part).is_err(),
            };
            if is_dependent {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn choice(&mut self, call: &Expr) -> Result<Formula> {
        let mut operands = Vec::new();
        for option in call.arguments() {
            operands.extend(match &option.form {
                Syntax::Binary(value, Operator::Weight, weight) => {
                    self.all([&**value, &**weight])?
                }
                _ => self.all([option, &Expr::number(1)])?,
            });
        }
        Ok(Formula::new(Operation::Choice, operands, &call.span))
    }

    fn dependent_range(&mut self, call: &Expr) -> Result<Formula> {
        let [_, _] = call.arguments() else {
            return self.drawn(call);
        };
        Ok(Formula::new(
            Operation::Between,
            self.all(call.arguments())?,
            &call.span,
        ))
    }

    fn binary(
        &mut self,
        left: &Expr,
        operator: Operator,
        right: &Expr,
        span: &Span,
    ) -> Result<Formula> {
        let operands = match &right.form {
            Syntax::List(items) => self.all([left].into_iter().chain(items))?,
            _ => self.all([left, right])?,
        };
        let operation = match operator {
            Operator::Plus => Operation::Arithmetic(Arithmetic::Add),
            Operator::Minus => Operation::Arithmetic(Arithmetic::Subtract),
            Operator::Times => Operation::Arithmetic(Arithmetic::Multiply),
            Operator::Divide => Operation::Arithmetic(Arithmetic::Divide),
            Operator::Equal | Operator::NotEqual => Operation::Compare(Comparison::Equal),
            Operator::Less => Operation::Compare(Comparison::Less),
            Operator::AtMost => Operation::Compare(Comparison::AtMost),
            Operator::Greater => Operation::Compare(Comparison::Greater),
            Operator::AtLeast => Operation::Compare(Comparison::AtLeast),
            Operator::In | Operator::NotIn => Operation::In,
            Operator::And => Operation::And,
            Operator::Or => Operation::Or,
            Operator::Range | Operator::Weight | Operator::By => {
                unreachable!("these make samplers")
            }
        };
        let formula = Formula::new(operation, operands, span);
        match operator {
            Operator::NotEqual | Operator::NotIn => Ok(call(Function::Not, vec![formula], span)),
            Operator::Divide if formula.operands[1].is_zero() => {
                Err(formula.diagnostic(&Fault::DivisionByZero))
            }
            _ => Ok(formula),
        }
    }

    fn cast(&mut self, datatype: &NamedNode, inner: &Expr, span: &Span) -> Result<Formula> {
        if xsd_name(datatype.as_ref()).is_none() {
            let name = self.samplers.cx.constants.show(datatype);
            return Err(Diagnostic::at(span, format!("there is no function {name}")).help(format!("only XML Schema's datatypes convert a value; `(...)^^{name}` gives it another datatype")));
        }
        let value = self.formula(inner)?;
        let sort = Sort::of(&Form::Typed(datatype.clone()));
        let converted = match sort {
            Sort::Other => value,
            _ => call(Function::Cast(sort), vec![value], span),
        };
        if RESULTS.iter().any(|(_, own)| own == datatype) {
            return Ok(converted);
        }
        Ok(self.retyped(converted, datatype, span))
    }

    fn retyped(&mut self, value: Formula, datatype: &NamedNode, span: &Span) -> Formula {
        let form = Form::Typed(datatype.clone());
        let sort = Sort::of(&form);
        call(
            Function::Retype(self.samplers.cx.tables.form(form), sort),
            vec![value],
            span,
        )
    }

    fn call(&mut self, signature: &Signature, expr: &Expr) -> Result<Formula> {
        let arguments = expr.arguments();
        let span = &expr.span;
        if !signature.arity.contains(&arguments.len()) {
            return Err(Diagnostic::at(
                span,
                format!(
                    "`{}` takes {}, and has {}",
                    signature.name,
                    signature.arity_in_words(),
                    arguments.len()
                ),
            ));
        }
        match &signature.meaning {
            Meaning::Function(function) => {
                if matches!(function, Function::StrLang) {
                    self.foresee_languages(&arguments[1]);
                }
                Ok(call(function.clone(), self.all(arguments)?, span))
            }
            Meaning::If => Ok(Formula::new(Operation::If, self.all(arguments)?, span)),
            Meaning::Coalesce => Ok(Formula::new(
                Operation::Coalesce,
                self.all(arguments)?,
                span,
            )),
            Meaning::Otherwise => Ok(Formula::new(
                Operation::Otherwise,
                self.all(arguments)?,
                span,
            )),
            Meaning::Bound => self.bound(&arguments[0], span),
            Meaning::Previous => self.previous(expr),
            Meaning::Aggregate(aggregate) => self.aggregate(*aggregate, expr),
            Meaning::Extreme(aggregate, _)
                if self
                    .samplers
                    .surroundings
                    .is_reading(self.samplers.cx, expr) =>
            {
                self.aggregate(*aggregate, expr)
            }
            Meaning::Extreme(_, function) => {
                let values = Vec::from_iter(arguments.iter().map(as_quotient));
                Ok(call(function.clone(), self.all(&values)?, span))
            }
            Meaning::Regex => {
                let function = TextFunction::Matches(self.regex(&arguments[1], arguments.get(2))?);
                Ok(call(
                    Function::Text(function),
                    self.all(&arguments[..1])?,
                    span,
                ))
            }
            Meaning::Replace => {
                let function = TextFunction::Replace(self.regex(&arguments[1], arguments.get(3))?);
                Ok(call(
                    Function::Text(function),
                    self.all([&arguments[0], &arguments[2]])?,
                    span,
                ))
            }
            Meaning::StrDt => {
                let Some(datatype) = arguments[1].as_name() else {
                    return Err(self
                        .samplers
                        .cx
                        .constants
                        .mismatch(&arguments[1], "the IRI of a datatype"));
                };
                let text = self.formula(&arguments[0])?;
                Ok(self.retyped(text, datatype, span))
            }
            Meaning::Rand => Ok(Formula::new(Operation::Chance, Vec::new(), span)),
        }
    }

    /// A form must be in the tables before the run.
    fn foresee_languages(&mut self, tags: &Expr) {
        tags.walk(&mut |expr| {
            if expr.function().as_deref() == Some("locale") {
                for language in Language::ALL {
                    self.samplers
                        .cx
                        .tables
                        .form(Form::Tagged(language.code().into()));
                }
            }
            if let Ok(tag) = self.samplers.cx.constants.string(expr)
                && Literal::new_language_tagged_literal("", &tag).is_ok()
            {
                self.samplers
                    .cx
                    .tables
                    .form(Form::Tagged(tag.to_lowercase()));
            }
        });
    }

    fn bound(&mut self, value: &Expr, span: &Span) -> Result<Formula> {
        let Samplers {
            cx, surroundings, ..
        } = &mut *self.samplers;
        // A constant is always bound, so this one is misspelt.
        if value
            .as_name()
            .is_some_and(|name| !surroundings.is_read(cx, name))
        {
            surroundings.own_predicate(cx, value)?;
        }
        Ok(Formula::new(Operation::Bound, self.all([value])?, span))
    }

    fn previous(&mut self, expr: &Expr) -> Result<Formula> {
        let Samplers {
            cx, surroundings, ..
        } = &mut *self.samplers;
        surroundings.check_has_node(expr, "previous")?;
        let predicate = surroundings.own_predicate(cx, &expr.arguments()[0])?;
        let reference = surroundings.refer(Reference::Previous(predicate), &expr.span);
        let mut operands = vec![self.leaf(Sampler::Lookup(reference), &expr.span)];
        operands.extend(self.all(&expr.arguments()[1..])?);
        Ok(Formula::new(Operation::Otherwise, operands, &expr.span))
    }

    fn aggregate(&mut self, aggregate: Aggregate, expr: &Expr) -> Result<Formula> {
        let path = self.samplers.surroundings.reading(self.samplers.cx, expr)?;
        Ok(Formula::new(
            Operation::Aggregate(aggregate, path),
            Vec::new(),
            &expr.span,
        ))
    }

    fn regex(&self, pattern: &Expr, flags: Option<&Expr>) -> Result<regex::Regex> {
        let constants = &self.samplers.cx.constants;
        let flags = flags.map(|flags| constants.string(flags)).transpose()?;
        with_flags(&constants.string(pattern)?, &flags.unwrap_or_default())
            .and_then(|pattern| capturing(&pattern))
            .map_err(|reason| {
                Diagnostic::at(
                    &pattern.span,
                    format!("this regular expression cannot be used: {reason}"),
                )
            })
    }
}

/// `None` if writing the value would not give this very literal.
fn as_operand(literal: &Literal) -> Option<Value> {
    let (sort, _) = RESULTS
        .iter()
        .find(|(_, datatype)| *datatype == literal.datatype() && *datatype != xsd::STRING)?;
    let value = Value::parse(*sort, literal.value().as_bytes())?;
    let mut text = Vec::new();
    value.write(&mut text);
    (text == literal.value().as_bytes()).then_some(value)
}

/// In `max(ex:a, ex:b / ex:c)`, what was parsed as a path is a division.
fn as_quotient(argument: &Expr) -> Expr {
    match &argument.form {
        Syntax::Path(steps)
            if steps
                .iter()
                .all(|(_, direction)| *direction == Direction::Forward) =>
        {
            let names = steps
                .iter()
                .map(|(name, _)| Expr::name(name.clone()).at(&argument.span));
            names
                .reduce(|a, b| a.binary(Operator::Divide, b).at(&argument.span))
                .expect("a path has steps")
        }
        _ => argument.clone(),
    }
}
