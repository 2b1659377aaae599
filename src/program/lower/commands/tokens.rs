//! Has spargebra parse the tokens of a `WHERE`, with errors that point back into the plan.

use oxrdf::Variable;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;

use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{Clause, Lexeme, Token};

/// spargebra and spareval recurse over the length of a query, and backtrack over its depth.
const MOST_TOKENS: usize = 5000;
const DEEPEST: isize = 12;
const OPERATORS: [&str; 14] = [
    "=", "!=", "<", ">", "<=", ">=", "&&", "||", "+", "-", "*", "/", "^^", "IN",
];

pub struct Parsed {
    pub pattern: GraphPattern,
    pub in_scope: Vec<Variable>,
}

pub fn check_size(clause: &Clause) -> Result<()> {
    let mut depth = 0;
    for token in &clause.condition {
        depth += nesting(token);
        if depth > DEEPEST {
            return Err(Diagnostic::at(
                &token.span,
                format!("brackets in a WHERE nest more than {DEEPEST} deep"),
            ));
        }
    }
    if clause.condition.len() > MOST_TOKENS {
        return Err(Diagnostic::at(
            &clause.span,
            format!("this WHERE has more than {MOST_TOKENS} words and signs"),
        ));
    }
    Ok(())
}

/// `texts` has the SPARQL for each token of the clause's `WHERE`.
pub fn parse(clause: &Clause, texts: &[String]) -> Result<Parsed> {
    let tokens = &clause.condition;
    let mut text = String::from("SELECT * WHERE ");
    // The column at which each token starts, and the tokens after which a FILTER ends.
    let mut starts = Vec::new();
    let mut filter_ends = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if token.is_spaced {
            text.push(' ');
        }
        starts.push(text.chars().count());
        text += &texts[at];
        if token.is("FILTER") {
            text += " (";
            filter_ends.push(end_of_expression(tokens, at + 1) - 1);
        }
        text.extend(filter_ends.iter().filter(|&&end| end == at).map(|_| ')'));
    }
    match SparqlParser::new().parse_query(&text) {
        Ok(spargebra::Query::Select {
            pattern: GraphPattern::Project { inner, variables },
            ..
        }) => Ok(Parsed {
            pattern: *inner,
            in_scope: variables,
        }),
        Ok(_) => Err(Diagnostic::at(
            &clause.span,
            "this WHERE is not a graph pattern",
        )),
        Err(error) => Err(syntax_error(clause, &starts, &error.to_string())),
    }
}

/// The position is only in the text of spargebra's message: "error at 1:23: expected ...".
fn syntax_error(clause: &Clause, starts: &[usize], message: &str) -> Diagnostic {
    let column = message
        .strip_prefix("error at 1:")
        .and_then(|rest| rest.split(':').next()?.parse::<usize>().ok());
    let error = match column {
        Some(column) => {
            let at = starts
                .partition_point(|&start| start < column)
                .saturating_sub(1);
            let span = &clause.condition[at].span;
            Diagnostic::at(
                span,
                format!("this WHERE is not valid SPARQL at `{}`", span.text()),
            )
        }
        None => Diagnostic::at(
            &clause.span,
            format!("this WHERE is not valid SPARQL: {message}"),
        ),
    };
    error.help("patterns are `subject predicate object`, with a `.` between them; variables start with `?`")
}

fn is_any(tokens: &[Token], at: usize, words: &[&str]) -> bool {
    tokens
        .get(at)
        .is_some_and(|token| words.iter().any(|word| token.is(word)))
}

fn nesting(token: &Token) -> isize {
    let is_any = |signs: [&str; 3]| signs.iter().any(|sign| token.is(sign));
    isize::from(is_any(["(", "{", "["])) - isize::from(is_any([")", "}", "]"]))
}

/// After the token at `start`, or after its closing bracket if it opens one.
fn after_group(tokens: &[Token], start: usize) -> usize {
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate().skip(start) {
        depth += nesting(token);
        if depth <= 0 {
            return at + 1;
        }
    }
    tokens.len()
}

/// Where the expression that starts at `at` ends, since a plan's `FILTER` needs no parentheses.
fn end_of_expression(tokens: &[Token], mut at: usize) -> usize {
    let is = |at: usize, words: &[&str]| is_any(tokens, at, words);
    loop {
        while is(at, &["!", "+", "-", "NOT"]) {
            at += 1;
        }
        if at >= tokens.len() || is(at, &["}", "."]) {
            return at.min(tokens.len());
        }
        at = after_operand(tokens, at);
        if is(at, &["NOT"]) && is(at + 1, &["IN"]) {
            at += 1;
        }
        if !is(at, &OPERATORS) {
            return at;
        }
        at += 1;
    }
}

fn after_operand(tokens: &[Token], start: usize) -> usize {
    let is_callable = match &tokens[start].lexeme {
        Lexeme::Name(_) => true,
        Lexeme::Text(word) => word.starts_with(char::is_alphabetic),
        _ => false,
    };
    let mut at = after_group(tokens, start);
    let has_arguments = is_callable && is_any(tokens, at, &["("]);
    let has_pattern = is_any(tokens, at - 1, &["EXISTS"]) && is_any(tokens, at, &["{"]);
    if has_arguments || has_pattern {
        at = after_group(tokens, at);
    }
    match tokens.get(at).map(|token| &token.lexeme) {
        Some(Lexeme::Text(tag)) if tag.starts_with('@') => at + 1,
        _ => at,
    }
}
