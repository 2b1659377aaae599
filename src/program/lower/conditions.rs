//! `WHERE` to SPARQL algebra, with errors that point back into the plan.

use indexmap::IndexSet;
use oxrdf::Variable;
use oxrdf::vocab::xsd;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;

use super::Lowerer;
use super::classes::{self, Role};
use super::scope::{Scope, unbound};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Clause, Lexeme, Token};
use crate::program::command::Slot;
use crate::program::query::{Query, Survey};
use crate::sample::value::Form;

/// spargebra and spareval recurse over the length of a query, and backtrack over its depth.
const MOST_TOKENS: usize = 5000;
const DEEPEST: usize = 12;

impl Lowerer<'_> {
    /// The clause's query, and whether it reads a predicate that nothing makes. The variables
    /// that it binds and the command uses later become columns from `first` on.
    pub(super) fn query(
        &mut self,
        clause: &Clause,
        first: usize,
        used_later: &IndexSet<String>,
        scope: &mut Scope,
    ) -> Result<(Option<Query>, bool)> {
        let (pattern, in_scope) = self.parse_condition(clause, scope)?;
        let survey = Survey::of(&pattern);
        let token_span = |is_it: &dyn Fn(&Token) -> bool| {
            clause
                .condition
                .iter()
                .find(|token| is_it(token))
                .map_or(&clause.span, |token| &token.span)
        };
        let variable_span = |variable: &Variable| {
            token_span(&|token| token.lexeme == Lexeme::Variable(variable.as_str().into()))
        };
        if let Some(keyword) = survey.refused {
            let reason = match keyword {
                "SERVICE" => "graphplan never uses the network; LOAD a file instead",
                "GRAPH" => "a plan makes one graph, which has no name",
                _ => {
                    "it would give other data on every run; samplers and FOR are the seeded ways to be random"
                }
            };
            return Err(Diagnostic::at(
                token_span(&|token| token.is(keyword)),
                format!("{keyword} cannot be used in a plan"),
            )
            .help(reason));
        }
        if let Some(variable) = survey
            .tested
            .iter()
            .find(|variable| !survey.bound.contains(*variable) && !scope.columns.contains(variable))
        {
            return Err(unbound(
                &variable.to_string(),
                variable_span(variable),
                scope,
            ));
        }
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
        if clause.condition.is_empty() {
            return Ok((None, false));
        }
        self.note_computed_forms(clause);
        for variable in in_scope {
            if used_later.contains(variable.as_str()) && !scope.columns.contains(&variable) {
                let span = variable_span(&variable).clone();
                scope.add_column(variable, &span);
            }
        }
        let mentioned = |columns: std::ops::Range<usize>| {
            columns
                .filter(|&column| survey.mentions(&scope.columns[column]))
                .collect()
        };
        let (inputs, outputs) = (mentioned(0..first), mentioned(first..scope.columns.len()));
        let query = Query {
            variables: scope.columns.clone(),
            inputs,
            outputs,
            pattern,
            native: None,
            frontier: None,
        };
        Ok((
            Some(query),
            self.warn_of_unknown_predicates(clause, &survey.predicates),
        ))
    }

    /// A line may copy a value that the query computes, and must then know how to write it.
    fn note_computed_forms(&mut self, clause: &Clause) {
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
        self.tables
            .forms
            .extend(results.map(|datatype| Form::Typed(datatype.into())));
        self.tables
            .forms
            .extend(clause.condition.iter().filter_map(|token| {
                match &token.lexeme {
                    Lexeme::Name(datatype) => Some(Form::Typed(datatype.clone())),
                    Lexeme::Text(text) if text.len() < 20 => Some(Form::Tagged(
                        text.strip_prefix(['@', '"'])?
                            .trim_end_matches('"')
                            .to_lowercase(),
                    )),
                    _ => None,
                }
            }));
    }

    /// The pattern, and the variables in its scope.
    fn parse_condition(
        &self,
        clause: &Clause,
        scope: &Scope,
    ) -> Result<(GraphPattern, Vec<Variable>)> {
        let tokens = &clause.condition;
        if tokens.is_empty() {
            return Ok((GraphPattern::default(), Vec::new()));
        }
        check_size(tokens, &clause.span)?;
        let mut texts = tokens
            .iter()
            .map(|token| self.sparql_text(token))
            .collect::<Result<Vec<_>>>()?;
        let mut marked = texts.clone();
        let mut variables = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            match &token.lexeme {
                Lexeme::Name(iri) if scope.names().any(|name| name == iri.as_str()) => {
                    if classes::needs_variable(tokens, at) {
                        marked[at] = variable_text(token, scope)?;
                        variables.push(at);
                    } else {
                        marked[at] = classes::marker(at).to_string();
                    }
                }
                _ => {}
            }
        }
        for (at, role) in classes::roles(parse_sparql(clause, &marked)?.0) {
            let is_metaclass = matches!(&tokens[at].lexeme, Lexeme::Name(iri) if self.usage.metaclasses.contains(iri));
            if role == Role::Node || (role == Role::InHierarchy && is_metaclass) {
                variables.push(at);
            }
        }
        for at in variables {
            texts[at] = variable_text(&tokens[at], scope)?;
        }
        parse_sparql(clause, &texts)
    }

    fn sparql_text(&self, token: &Token) -> Result<String> {
        Ok(match &token.lexeme {
            Lexeme::Name(iri) => iri.to_string(),
            Lexeme::Variable(name) => format!("?{name}"),
            Lexeme::Param(name) => match self.constant(self.param(name, &token.span)?)? {
                Some(term) => term.to_string(),
                None => {
                    return Err(Diagnostic::at(
                        &token.span,
                        format!("in a WHERE, `${name}` must be one number, string or IRI"),
                    ));
                }
            },
            Lexeme::Text(text) => text.clone(),
        })
    }
}

/// The variable that a class name stands for.
fn variable_text(token: &Token, scope: &Scope) -> Result<String> {
    let Lexeme::Name(class) = &token.lexeme else {
        unreachable!("only names stand for variables");
    };
    Ok(match scope.find(class.as_str(), &token.span)? {
        Some(Slot::Column(column)) => scope.columns[column].to_string(),
        _ => class.to_string(),
    })
}

/// Parses the clause's `WHERE` with these texts for its tokens.
fn parse_sparql(clause: &Clause, texts: &[String]) -> Result<(GraphPattern, Vec<Variable>)> {
    let tokens = &clause.condition;
    let (mut text, mut starts, mut closes) =
        (String::from("SELECT * WHERE "), Vec::new(), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        text += if token.is_spaced { " " } else { "" };
        starts.push(text.chars().count());
        text += &texts[at];
        if token.is("FILTER") {
            text += " (";
            closes.push(end_of_expression(tokens, at + 1) - 1);
        }
        text += &")".repeat(closes.iter().filter(|&&close| close == at).count());
    }
    match SparqlParser::new().parse_query(&text) {
        Ok(spargebra::Query::Select {
            pattern: GraphPattern::Project { inner, variables },
            ..
        }) => Ok((*inner, variables)),
        Ok(_) => Err(Diagnostic::at(
            &clause.span,
            "this WHERE is not a graph pattern",
        )),
        Err(error) => {
            // The position is only in the text of the error: "error at 1:23: expected ...".
            let message = error.to_string();
            let column = message
                .strip_prefix("error at 1:")
                .and_then(|rest| rest.split(':').next()?.parse::<usize>().ok());
            let at = column.map(|column| {
                starts
                    .partition_point(|&start| start < column)
                    .saturating_sub(1)
            });
            let error = match at.map(|at| &tokens[at].span) {
                Some(span) => Diagnostic::at(
                    span,
                    format!("this WHERE is not valid SPARQL at `{}`", span.text()),
                ),
                None => Diagnostic::at(
                    &clause.span,
                    format!("this WHERE is not valid SPARQL: {message}"),
                ),
            };
            Err(error.help("patterns are `subject predicate object`, with a `.` between them; variables start with `?`"))
        }
    }
}

fn nesting(token: &Token) -> isize {
    isize::from(["(", "{", "["].iter().any(|open| token.is(open)))
        - isize::from([")", "}", "]"].iter().any(|close| token.is(close)))
}

fn check_size(tokens: &[Token], span: &Span) -> Result<()> {
    let mut depth = 0;
    let too_deep = tokens.iter().find(|token| {
        depth += nesting(token);
        depth > DEEPEST as isize
    });
    match too_deep {
        Some(token) => Err(Diagnostic::at(
            &token.span,
            format!("brackets in a WHERE nest more than {DEEPEST} deep"),
        )),
        None if tokens.len() > MOST_TOKENS => Err(Diagnostic::at(
            span,
            format!("this WHERE has more than {MOST_TOKENS} words and signs"),
        )),
        None => Ok(()),
    }
}

/// Where the expression that starts at `at` ends, since a plan's `FILTER` needs no parentheses.
fn end_of_expression(tokens: &[Token], mut at: usize) -> usize {
    let is = |at: usize, words: &[&str]| {
        tokens
            .get(at)
            .is_some_and(|token| words.iter().any(|word| token.is(word)))
    };
    let after_group = |start: usize| {
        let mut depth = 0;
        let length = tokens[start..].iter().position(|token| {
            depth += nesting(token);
            depth <= 0
        });
        length.map_or(tokens.len(), |length| start + length + 1)
    };
    loop {
        while is(at, &["!", "+", "-", "NOT"]) {
            at += 1;
        }
        if at >= tokens.len() || is(at, &["}", "."]) {
            return at.min(tokens.len());
        }
        let is_callable = match &tokens[at].lexeme {
            Lexeme::Name(_) => true,
            Lexeme::Text(word) => word.starts_with(char::is_alphabetic),
            _ => false,
        };
        at = after_group(at);
        if (is_callable && is(at, &["("])) || (is(at - 1, &["EXISTS"]) && is(at, &["{"])) {
            at = after_group(at);
        }
        at += usize::from(tokens.get(at).is_some_and(
            |token| matches!(&token.lexeme, Lexeme::Text(tag) if tag.starts_with('@')),
        ));
        at += usize::from(is(at, &["NOT"]) && is(at + 1, &["IN"]));
        if !is(
            at,
            &[
                "=", "!=", "<", ">", "<=", ">=", "&&", "||", "+", "-", "*", "/", "^^", "IN",
            ],
        ) {
            return at;
        }
        at += 1;
    }
}
