//! The text of a query to a [`Query`], or to the reason why SHACL does not allow it.

use oxrdf::{BlankNode, Term, Variable};
use rustc_hash::FxHashMap;
use spargebra::SparqlParser;
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::TermPattern;

use super::variables::mentioned_in;
use crate::rdf::algebra::{Part, walk};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab::{DEFAULT_BASE, XSD};
use crate::shacl::model::{Path, Query, QueryForm};

/// The parser and the evaluator recurse.
const DEEPEST_BRACKETS: usize = 100;
const LONGEST_TEXT: usize = 100_000;
/// The parser reads what follows a `!` twice.
const DEEPEST_NEGATION: usize = 12;

/// The functions that are named by an IRI and that spareval has.
const CASTS: &str = "string boolean double float integer decimal date time dateTime duration
    yearMonthDuration dayTimeDuration gYear gYearMonth gMonth gMonthDay gDay";

/// What a query's text depends on.
pub struct Setting<'a> {
    pub form: QueryForm,
    pub prefixes: &'a Prefixes,
    /// Of the property shape, for `$PATH`.
    pub path: Option<&'a Path>,
    pub constants: Vec<(Variable, Term)>,
}

pub fn parse(text: &str, setting: Setting) -> Result<Query, String> {
    check_size(text)?;
    let text = with_path(text, setting.path)?;
    let parsed = parser(setting.prefixes).parse_query(&text);
    let parsed = parsed.map_err(|error| syntax_error(&text, &error.to_string()))?;
    if parsed.dataset().is_some() {
        return Err("it has FROM, and only the data graph can be read".into());
    }
    let base = parsed.base_iri().cloned();
    let mut pattern = match (parsed, setting.form) {
        (spargebra::Query::Ask { pattern, .. }, QueryForm::Ask) => pattern,
        (_, QueryForm::Ask) => return Err("sh:ask needs an ASK query".into()),
        (spargebra::Query::Select { pattern, .. }, _) => pattern,
        _ => return Err("sh:select needs a SELECT query".into()),
    };
    name_blank_nodes(&mut pattern);
    let_having_see_aliases(&mut pattern);
    let mentioned = mentioned_in(&pattern);
    if setting.form != QueryForm::Ask && !mentioned.contains(&Query::this()) {
        return Err("it does not select $this".into());
    }
    let query = Query {
        form: setting.form,
        pattern,
        base,
        constants: setting.constants,
    };
    match first_offence(&query) {
        Some(reason) => Err(reason),
        None => Ok(query),
    }
}

/// The terms that a query can select without finding them in the data.
pub fn constants_in(query: &Query) -> Vec<Term> {
    let mut terms = Vec::from_iter(query.constants.iter().map(|(_, term)| term.clone()));
    walk(&mut query.pattern.clone(), &mut |part| match part {
        Part::Expression(Expression::NamedNode(iri)) => terms.push(iri.clone().into()),
        Part::Expression(Expression::Literal(literal)) => terms.push(literal.clone().into()),
        Part::Pattern(GraphPattern::Values { bindings, .. }) => {
            terms.extend(bindings.iter().flatten().flatten().cloned().map(Term::from));
        }
        _ => {}
    });
    terms
}

fn parser(prefixes: &Prefixes) -> SparqlParser {
    let plain = SparqlParser::new().with_base_iri(DEFAULT_BASE);
    let mut parser = plain.expect("the default base is an IRI");
    for (name, namespace) in prefixes.iter() {
        // Without it, a query that uses a prefix whose namespace is no IRI fails, and no other.
        if oxiri::Iri::parse(namespace).is_ok() {
            parser = parser.with_prefix(name, namespace).expect("it is an IRI");
        }
    }
    parser
}

/// The parser lists every token that it could take, which helps no one.
fn syntax_error(text: &str, message: &str) -> String {
    let place = message.trim_start_matches("error at ");
    let line = place
        .split(':')
        .next()
        .and_then(|it| it.parse::<usize>().ok());
    let quoted = line.and_then(|line| text.lines().nth(line.checked_sub(1)?));
    let cause = if message.contains("Prefix not found") {
        "a prefix is not declared"
    } else if message.contains("variable that is unbound") {
        "it selects a variable that it does not group by"
    } else if message.contains("overrid") {
        "it assigns a variable that has a value already"
    } else {
        "it is not valid SPARQL"
    };
    match (line, quoted.map(str::trim)) {
        (Some(line), Some(quoted)) if !quoted.is_empty() => {
            let start = &quoted[..quoted.floor_char_boundary(80)];
            format!("{cause}, in its line {line}: {start}")
        }
        _ => cause.into(),
    }
}

fn check_size(text: &str) -> Result<(), String> {
    if text.len() > LONGEST_TEXT {
        return Err(format!("it is longer than {LONGEST_TEXT} bytes"));
    }
    // For each open bracket, how many negations stand around its content.
    let mut open: Vec<usize> = Vec::new();
    let mut pending = 0;
    for token in tokens(text) {
        let negations = open.last().copied().unwrap_or(0) + pending;
        match token {
            "!" => pending += 1,
            "=" | "&" | "|" => pending = 0,
            "(" | "{" | "[" => {
                open.push(negations);
                pending = 0;
            }
            ")" | "}" | "]" => {
                open.pop();
                pending = 0;
            }
            _ => {}
        }
        if open.len() > DEEPEST_BRACKETS {
            return Err(format!("it nests more than {DEEPEST_BRACKETS} deep"));
        }
        if negations > DEEPEST_NEGATION {
            return Err(format!("it nests `!` more than {DEEPEST_NEGATION} deep"));
        }
    }
    Ok(())
}

/// Replaces `$PATH` outside strings, IRIs and comments.
fn with_path(text: &str, path: Option<&Path>) -> Result<String, String> {
    let mut result = String::new();
    for token in tokens(text) {
        match (token, path) {
            ("$PATH" | "?PATH", Some(path)) => result += &path.sparql(),
            ("$PATH", None) => return Err("it has $PATH, and its shape has no sh:path".into()),
            _ => result += token,
        }
    }
    Ok(result)
}

fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (token, rest) = text.split_at(token_length(text));
        text = rest;
        (!token.is_empty()).then_some(token)
    })
}

/// Of a variable, string, IRI or comment at the start; else of one character.
fn token_length(text: &str) -> usize {
    let end_of = |is_end: fn(char) -> bool| text[1..].find(is_end).map_or(text.len(), |at| at + 1);
    match text.chars().next() {
        Some('$' | '?') => end_of(|c| !c.is_alphanumeric() && c != '_'),
        Some('#') => end_of(|c| c == '\n' || c == '\r'),
        Some('"' | '\'') => string_length(text),
        Some('\\') => text.ceil_char_boundary(2),
        Some('<') => {
            let end = end_of(|c| c <= ' ' || "<>\"{}|^`".contains(c));
            if text[end..].starts_with('>') {
                end + 1
            } else {
                1
            }
        }
        _ => text.ceil_char_boundary(1),
    }
}

fn string_length(text: &str) -> usize {
    let long = text[..1].repeat(3);
    let quote = if text.starts_with(&long) {
        &long
    } else {
        &text[..1]
    };
    let mut at = quote.len();
    while at < text.len() {
        if text[at..].starts_with(quote) {
            return at + quote.len();
        }
        let step = if text[at..].starts_with('\\') { 2 } else { 1 };
        at = text.ceil_char_boundary(at + step);
    }
    text.len()
}

/// The names are in the order of the text, and are none that a query could have.
fn name_blank_nodes(pattern: &mut GraphPattern) {
    let mut names: FxHashMap<BlankNode, Variable> = FxHashMap::default();
    let mut rename = |term: &mut TermPattern| {
        if let TermPattern::BlankNode(node) = term {
            let next = Variable::new_unchecked(format!("-{}", names.len()));
            *term = names.entry(node.clone()).or_insert(next).clone().into();
        }
    };
    walk(pattern, &mut |part| match part {
        Part::Pattern(GraphPattern::Bgp { patterns }) => {
            for triple in patterns {
                rename(&mut triple.subject);
                rename(&mut triple.object);
            }
        }
        Part::Pattern(GraphPattern::Path {
            subject, object, ..
        }) => {
            rename(subject);
            rename(object);
        }
        _ => {}
    });
}

/// By the standard, `HAVING (?n > 1)` cannot see the `?n` of `SELECT (COUNT(*) AS ?n)`, and such a
/// constraint would never fail. Jena lets it, and published shapes count on that.
fn let_having_see_aliases(pattern: &mut GraphPattern) {
    walk(pattern, &mut |part| {
        let Part::Pattern(alias) = part else {
            return;
        };
        let GraphPattern::Extend { inner, .. } = alias else {
            return;
        };
        let GraphPattern::Filter {
            expr,
            inner: grouped,
        } = &mut **inner
        else {
            return;
        };
        if is_grouped(grouped) {
            let having = expr.clone();
            **inner = std::mem::take(&mut **grouped);
            *alias = GraphPattern::Filter {
                expr: having,
                inner: Box::new(std::mem::take(alias)),
            };
        }
    });
}

fn is_grouped(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Extend { inner, .. } => is_grouped(inner),
        other => matches!(other, GraphPattern::Group { .. }),
    }
}

fn first_offence(query: &Query) -> Option<String> {
    let mut offences = Vec::new();
    // The walk comes to the query's own projection last.
    let mut projections = Vec::new();
    let pre_bound = query.pre_bound();
    let is_target = query.form == QueryForm::Target;
    let forbidden = |what| format!("SHACL does not allow {what} where variables are pre-bound");
    walk(&mut query.pattern.clone(), &mut |part| match part {
        Part::Pattern(GraphPattern::Service { .. }) => {
            offences.push("it has SERVICE, and graphplan never uses the network".into());
        }
        Part::Pattern(GraphPattern::Minus { .. }) if !is_target => {
            offences.push(forbidden("MINUS") + "; write FILTER NOT EXISTS");
        }
        Part::Pattern(GraphPattern::Values { .. }) if !is_target => {
            offences.push(forbidden("VALUES") + "; write FILTER with IN");
        }
        Part::Pattern(GraphPattern::Extend { variable, .. }) if pre_bound.contains(variable) => {
            offences.push(format!("it assigns {variable}, which is pre-bound"));
        }
        Part::Pattern(GraphPattern::Project { variables, .. }) => {
            projections.push(variables.contains(&Query::this()));
        }
        Part::Expression(Expression::FunctionCall(Function::Custom(function), _)) => {
            let name = function.as_str().strip_prefix(XSD);
            if !CASTS.split_whitespace().any(|cast| Some(cast) == name) {
                offences.push(format!("the function {function} is not known"));
            }
        }
        _ => {}
    });
    let selects_this = projections.pop();
    if is_target && selects_this == Some(false) {
        offences.push("it does not select ?this".into());
    }
    if !is_target && projections.contains(&false) {
        offences.push("SHACL asks that every sub-SELECT returns $this".into());
    }
    offences.into_iter().next()
}
