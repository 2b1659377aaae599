//! A `WHERE` to a query. What it tests is bound, and it gives the same results on every run.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, Variable};
use spargebra::algebra::GraphPattern;

use super::classes::{self, Role};
use super::scope::{Scope, unbound};
use super::tokens::{self, Parsed};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Clause, Lexeme, Token};
use crate::program::command::Slot;
use crate::program::lower::constants::Constants;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::usage::Usage;
use crate::program::query::{Query, Survey};
use crate::program::tables::Tables;
use crate::sample::value::Form;

/// The clause's columns start at `first`. The variables that the query binds and the command uses
/// later become further ones.
pub fn query(
    cx: &mut Lowering,
    usage: &Usage,
    clause: &Clause,
    first: usize,
    used_later: &IndexSet<String>,
    scope: &mut Scope,
) -> Result<Option<Query>> {
    if clause.condition.is_empty() {
        check_members(clause, &[])?;
        return Ok(None);
    }
    let Parsed { pattern, in_scope } = parse(&cx.constants, usage, clause, scope)?;
    let survey = Survey::of(&pattern);
    check_survey(clause, &survey, scope)?;
    check_members(clause, &in_scope)?;
    foresee_forms(clause, &mut cx.tables);
    for variable in in_scope {
        if used_later.contains(variable.as_str()) && !scope.columns.contains(&variable) {
            let span = variable_span(clause, &variable);
            scope.add_column(variable, span);
        }
    }
    let is_mentioned = |&column: &usize| survey.mentions(&scope.columns[column]);
    Ok(Some(Query {
        variables: scope.columns.clone(),
        inputs: (0..first).filter(is_mentioned).collect(),
        outputs: (first..scope.columns.len()).filter(is_mentioned).collect(),
        pattern,
        native: None,
        frontier: None,
    }))
}

fn token_span(clause: &Clause, is_it: impl Fn(&Token) -> bool) -> &Span {
    clause
        .condition
        .iter()
        .find(|token| is_it(token))
        .map_or(&clause.span, |token| &token.span)
}

fn variable_span<'a>(clause: &'a Clause, variable: &Variable) -> &'a Span {
    token_span(clause, |token| {
        token.lexeme == Lexeme::Variable(variable.as_str().into())
    })
}

fn check_survey(clause: &Clause, survey: &Survey, scope: &Scope) -> Result<()> {
    if let Some(keyword) = survey.refused {
        let reason = match keyword {
            "SERVICE" => "graphplan never uses the network; LOAD a file instead",
            "GRAPH" => "a WHERE sees all graphs merged",
            _ => {
                "it would give other data on every run; samplers and FOR are the seeded ways to be random"
            }
        };
        let span = token_span(clause, |token| token.is(keyword));
        return Err(
            Diagnostic::at(span, format!("{keyword} cannot be used in a plan")).help(reason),
        );
    }
    let is_unbound = |variable: &&Variable| {
        !survey.bound.contains(*variable) && !scope.columns.contains(variable)
    };
    match survey.tested.iter().find(is_unbound) {
        Some(variable) => Err(unbound(
            &variable.to_string(),
            variable_span(clause, variable),
            scope,
        )),
        None => Ok(()),
    }
}

fn check_members(clause: &Clause, in_scope: &[Variable]) -> Result<()> {
    for member in clause
        .members
        .iter()
        .filter(|member| member.selectors.is_empty())
    {
        if !in_scope
            .iter()
            .any(|variable| Some(variable.as_str()) == member.variable.as_deref())
        {
            return Err(Diagnostic::at(
                &member.span,
                "this variable has no class, and the WHERE does not bind it",
            ));
        }
    }
    Ok(())
}

/// A line may copy a value that the query computes, and must then know how to write it.
fn foresee_forms(clause: &Clause, tables: &mut Tables) {
    let results = [
        xsd::BOOLEAN,
        xsd::DECIMAL,
        xsd::DOUBLE,
        xsd::FLOAT,
        xsd::DATE_TIME,
        xsd::DATE,
        xsd::TIME,
        xsd::DURATION,
        xsd::DAY_TIME_DURATION,
    ];
    tables
        .forms
        .extend(results.map(|datatype| Form::Typed(datatype.into())));
    for token in &clause.condition {
        match &token.lexeme {
            Lexeme::Name(datatype) => tables.forms.extend([Form::Typed(datatype.clone())]),
            Lexeme::Text(text) if text.len() < 20 => {
                let tag = text
                    .strip_prefix(['@', '"'])
                    .map(|tag| tag.trim_end_matches('"'));
                tables
                    .forms
                    .extend(tag.map(|tag| Form::Tagged(tag.to_lowercase())));
            }
            _ => {}
        }
    }
}

/// Parses once to learn which class names stand for their variables, and again with those in place.
fn parse(constants: &Constants, usage: &Usage, clause: &Clause, scope: &Scope) -> Result<Parsed> {
    let tokens = &clause.condition;
    tokens::check_size(clause)?;
    let mut texts = tokens
        .iter()
        .map(|token| sparql_text(constants, token))
        .collect::<Result<Vec<_>>>()?;
    let mut marked = texts.clone();
    for (at, token) in tokens.iter().enumerate() {
        let Some(class) = name_of(token).filter(|class| scope.binds(class)) else {
            continue;
        };
        if classes::needs_variable(tokens, at) {
            texts[at] = variable_text(class, &token.span, scope)?;
            marked[at] = texts[at].clone();
        } else {
            marked[at] = classes::marker(at).to_string();
        }
    }
    let pattern: GraphPattern = tokens::parse(clause, &marked)?.pattern;
    for (at, role) in classes::roles(pattern) {
        let Some(class) = tokens.get(at).and_then(name_of) else {
            continue;
        };
        if role == Role::Node || (role == Role::InHierarchy && usage.is_metaclass(class)) {
            texts[at] = variable_text(class, &tokens[at].span, scope)?;
        }
    }
    tokens::parse(clause, &texts)
}

fn name_of(token: &Token) -> Option<&NamedNode> {
    match &token.lexeme {
        Lexeme::Name(iri) => Some(iri),
        _ => None,
    }
}

fn sparql_text(constants: &Constants, token: &Token) -> Result<String> {
    match &token.lexeme {
        Lexeme::Name(iri) => Ok(iri.to_string()),
        Lexeme::Variable(name) => Ok(format!("?{name}")),
        Lexeme::Text(text) => Ok(text.clone()),
        Lexeme::Param(name) => match constants.term(constants.param(name, &token.span)?)? {
            Some(term) => Ok(term.to_string()),
            None => Err(Diagnostic::at(
                &token.span,
                format!("in a WHERE, `${name}` must be one number, string or IRI"),
            )),
        },
    }
}

fn variable_text(class: &NamedNode, span: &Span, scope: &Scope) -> Result<String> {
    Ok(match scope.find(class.as_str(), span)? {
        Some(Slot::Column(column)) => scope.columns[column].to_string(),
        _ => class.to_string(),
    })
}
