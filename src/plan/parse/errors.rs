//! Syntax errors in the user's terms, and the checks that come before the grammar.

use std::sync::Arc;

use indexmap::IndexSet;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::plan::ast::VERSION;

/// How deeply brackets may nest, and how many operands one expression may chain.
pub const DEEPEST: usize = 64;

const STATEMENTS: [&str; 13] = [
    "LOCALE", "CLASS", "SHAPE", "NODE", "FOR", "CREATE", "CONNECT", "PREFIX", "BASE", "PARAM",
    "LOAD", "REPEAT", "TUNE",
];

/// Looks before parsing, since a later version need not fit this grammar.
pub fn check_version(source: &Arc<Source>) -> Result<()> {
    let code = source
        .text
        .lines()
        .map(|line| line.split('#').next().unwrap_or(""));
    let mut words = code.flat_map(str::split_whitespace);
    match (words.next(), words.next()) {
        (Some(keyword), Some(number)) if keyword.eq_ignore_ascii_case("VERSION") => {
            let start = number.as_ptr() as usize - source.text.as_ptr() as usize;
            let number = number.trim_end_matches(';');
            version_error(number).map_or(Ok(()), |error| {
                Err(error.label(&source.span(start..start + number.len()), "here"))
            })
        }
        _ => Ok(()),
    }
}

pub fn version_error(number: &str) -> Option<Diagnostic> {
    match number.parse::<u64>() {
        Ok(1..=VERSION) => None,
        Ok(version @ 1..) => Some(
            Diagnostic::error(format!(
                "this plan is version {version}, and this graphplan reads up to version {VERSION}"
            ))
            .help("install a newer graphplan"),
        ),
        _ => Some(
            Diagnostic::error("a version is a whole number from 1 on")
                .help(format!("write `VERSION {VERSION}`")),
        ),
    }
}

/// Keeps the recursive parsers within their stack.
pub fn check_nesting(source: &Arc<Source>) -> Result<()> {
    let text = source.text.as_bytes();
    let mut at = 0;
    let mut depth = 0usize;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth = depth.saturating_sub(1),
            b'\\' => at += 1,
            b'#' => {
                at += text[at..]
                    .iter()
                    .position(|&byte| byte == b'\n')
                    .unwrap_or(text.len())
            }
            b'<' => {
                let end = text[at + 1..]
                    .iter()
                    .position(|&byte| byte <= b' ' || b"<>\"{}".contains(&byte));
                if let Some(end) = end
                    && text[at + 1 + end] == b'>'
                {
                    at += end + 1;
                }
            }
            b'"' | b'\'' => {
                let quote = &[byte; 3][..if text[at..].starts_with(&[byte; 3]) {
                    3
                } else {
                    1
                }];
                at += quote.len();
                while at < text.len() && !text[at..].starts_with(quote) {
                    at += if text[at] == b'\\' { 2 } else { 1 };
                }
                at += quote.len() - 1;
            }
            _ => {}
        }
        if depth > DEEPEST {
            return Err(Diagnostic::at(
                &source.span(at..at + 1),
                format!("brackets nest more than {DEEPEST} deep"),
            ));
        }
        at += 1;
    }
    Ok(())
}

pub fn explain(source: &Arc<Source>, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
    let rest = &source.text[start..];
    let word_length = rest
        .find(|c: char| c.is_whitespace() || "{}(),;".contains(c))
        .unwrap_or(rest.len());
    let found = &rest[..rest.ceil_char_boundary(word_length.clamp(1, 40))];
    let expected: IndexSet<String> = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives
            .iter()
            .filter_map(|&rule| describe(rule))
            .collect(),
        ErrorVariant::CustomError { .. } => IndexSet::new(),
    };
    let expected: Vec<String> = expected.into_iter().collect();
    let keywords: Vec<&str> = expected
        .iter()
        .map(String::as_str)
        .filter(|word| word.starts_with(char::is_uppercase))
        .collect();
    let is_statement = keywords.contains(&"PREFIX") || expected.is_empty();
    let wanted = match expected.split_last() {
        Some((last, [])) if !is_statement => last.clone(),
        Some((last, others)) if !is_statement => format!("{} or {last}", others.join(", ")),
        _ => "a statement, such as CLASS, FOR or CREATE".into(),
    };
    let end = source.text.trim_end().len();
    let (found_text, span) = match found {
        "" => (
            "the end of the plan".into(),
            source.span(end.saturating_sub(1)..end),
        ),
        _ => (
            format!(
                "`{}`",
                found.escape_debug().to_string().replace("\\\"", "\"")
            ),
            source.span(start..start + found.len()),
        ),
    };
    let error = Diagnostic::at(&span, format!("expected {wanted}, found {found_text}"));
    let starts_line = source.text[..start]
        .trim_end_matches([' ', '\t'])
        .ends_with('\n');
    let wants = |what: &str| expected.iter().any(|expected| expected == what);
    if found.contains(['“', '”', '‘', '’', '„']) {
        error.help("these are curly quotes, as word processors write them; use straight ones: \"")
    } else if found.contains(['–', '—', '−']) {
        error.help("this is a typographic dash; write a plain hyphen: -")
    } else if found.starts_with(['"', '\''])
        && !wants("`;`")
        && (wants("a count or a value") || wants("`}`"))
    {
        error.help("this string is not closed on its line")
    } else if found.starts_with('-') && source.text[..start].ends_with(|c: char| c.is_ascii_digit())
    {
        error.help(r#"a range has two bounds, and a date needs quotes: "2020-01-01""#)
    } else if found.starts_with('=') && source.text[..start].ends_with('=') {
        error.help("as in SPARQL, one `=` compares")
    } else if found.starts_with('=') && wants("a count or a value") {
        error.help("a computed line has a count too: `ex:total 1 = ex:price * ex:quantity ;`")
    } else if found.starts_with(['<', '>', '=', '!', '&', '|']) && wants("`)`") {
        error.help("comparisons stand in a computed value, which starts with `=`: `ex:adult 1 = IF(ex:age >= 18, true, false) ;`")
    } else if found.is_empty() && wants("`}`") {
        error.help("a `{` is not closed")
    } else if wants("`;`") && starts_line && !is_statement {
        error.help("the line before this one needs a `;` at its end")
    } else if found.starts_with([';', '}']) && wants("a count or a value") {
        error.help("a line is a predicate, a count and a value: `ex:age 1 int(18, 99) ;`")
    } else if wants("a count or a value")
        && found.chars().all(char::is_alphabetic)
        && found.contains(char::is_lowercase)
    {
        let help = format!(
            "a sampler needs parentheses, as in `{found}()`, and text needs quotes, as in \"{found}\""
        );
        error.help(help).suggest(found, keywords)
    } else if is_statement {
        error.suggest(found, keywords.into_iter().chain(STATEMENTS))
    } else {
        error.suggest(found, keywords)
    }
}

/// `None` for what could only continue an expression that is complete as it stands.
fn describe(rule: Rule) -> Option<String> {
    use Rule::*;
    Some(
        match rule {
            COMMENT | WHITESPACE | EOI | plan | dash | plus | times | divide | carets
            | language | or | and | minus | comparator | membership | caret => return None,
            open_brace | block | members | sparql | branch => "`{`",
            close_brace => "`}`",
            open_paren => "`(`",
            close_paren => "`)`",
            open_bracket => "`[`",
            close_bracket => "`]`",
            comma => "`,`",
            semicolon => "`;`",
            dot => "`.`",
            bar => "`|`",
            arrow => "`=>`",
            equals | computed => "`=`",
            iri => "an IRI such as <http://example.org/>",
            prefixed | path | step | selector | member | line | A => "a name such as ex:name",
            prefix_name => "a prefix such as ex:",
            variable => "a ?variable",
            word => "a plain name",
            string => "a quoted string",
            number => "a number",
            sparql_word | sparql_symbol => "SPARQL",
            by => "BY",
            mode => "WITH",
            relation => "ABOVE",
            identity => "ID",
            setting => "LOCALE",
            hidden => "WITHOUT",
            when => "WHEN",
            before => "BEFORE",
            along | mostly => "FROM",
            near => "NEAR",
            branching => "BRANCHING",
            depth => "DEPTH",
            inverse => "INVERSE",
            list => "`(`",
            one_of | ONE => "ONE OF",
            clause | command => "FOR",
            create => "CREATE",
            connect => "CONNECT",
            repeat => "REPEAT",
            version | prefix | base | param | load | locale | kind | tune => "PREFIX",
            triples | objects | object => "a triple such as `?a ex:knows ?b`",
            _ if format!("{rule:?}").starts_with(char::is_uppercase) => {
                return Some(format!("{rule:?}"));
            }
            _ => "a count or a value",
        }
        .to_owned(),
    )
}
