//! Terms, expressions and templates.

use oxiri::Iri;
use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode};

use super::errors::DEEPEST;
use super::{Pair, Parser, Rule, children, first, has, last};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::plan::ast::{Lexeme, Name, Plan, Token};
use crate::plan::expr::{Expr, Operator, Piece, Sign, Syntax};
use crate::rdf::graph::Direction;
use crate::rdf::vocab;

/// How many templates may enclose one another.
const DEEPEST_TEMPLATE: usize = 4;

impl Parser {
    pub(super) fn name(&self, pair: &Pair) -> Result<Name> {
        let text = pair.as_str();
        let span = self.span(pair);
        let invalid =
            |error| Diagnostic::at(&span, format!("`{text}` is not a valid IRI: {error}"));
        let iri = match (pair.as_rule(), text.split_once(':')) {
            (Rule::A, _) => rdf::TYPE.into(),
            (Rule::prefixed, Some((prefix, local))) => {
                let namespace = self
                    .prefixes
                    .get(prefix)
                    .ok_or_else(|| self.unknown_prefix(prefix, &span))?;
                NamedNode::new(format!("{namespace}{}", local.replace('\\', "")))
                    .map_err(invalid)?
            }
            _ => {
                let reference = unescape(&text[1..text.len() - 1], &span)?;
                let resolved =
                    Iri::parse(self.base.as_str()).and_then(|base| base.resolve(&reference));
                NamedNode::new_unchecked(resolved.map_err(invalid)?.into_inner())
            }
        };
        Ok(Name { iri, span })
    }

    fn unknown_prefix(&self, prefix: &str, span: &Span) -> Diagnostic {
        let error = Diagnostic::error(format!("the prefix `{prefix}:` is not declared"))
            .label(span, "used here");
        match vocab::WELL_KNOWN.iter().find(|(name, _)| *name == prefix) {
            Some((_, namespace)) => {
                error.help(format!("add `PREFIX {prefix}: <{namespace}>` at the top"))
            }
            None => error
                .help(format!("add `PREFIX {prefix}: <...>` at the top"))
                .suggest(prefix, self.prefixes.iter().map(|(name, _)| name)),
        }
    }

    pub(super) fn string(&self, pair: &Pair) -> Result<String> {
        let text = pair.as_str();
        let quotes = if text.len() >= 6 && (text.starts_with("\"\"\"") || text.starts_with("'''")) {
            3
        } else {
            1
        };
        // A string over several lines means the same however the file's lines end.
        unescape(
            &text[quotes..text.len() - quotes].replace("\r\n", "\n"),
            &self.span(pair),
        )
    }

    pub(super) fn expr(&self, pair: &Pair) -> Result<Expr> {
        let text = pair.as_str();
        let span = self.span(pair);
        let form = match pair.as_rule() {
            Rule::number => Syntax::Number(text.to_owned()),
            Rule::percent => Syntax::Percent(text.trim_end_matches(['%', ' ']).to_owned()),
            Rule::boolean => Syntax::Boolean(text == "true"),
            Rule::string => Syntax::Text(self.string(pair)?),
            Rule::iri | Rule::prefixed | Rule::A => Syntax::Name(self.name(pair)?.iri),
            Rule::variable => Syntax::Variable(text[1..].to_owned()),
            Rule::parameter => Syntax::Param(text[1..].to_owned()),
            Rule::star => Syntax::Open,
            Rule::EACH => Syntax::Each,
            Rule::group | Rule::bracketed => Syntax::Group(Box::new(self.expr(&first(pair))?)),
            Rule::computed => self.expr(&first(pair))?.computed().form,
            Rule::cast => Syntax::Cast(
                self.name(&first(pair))?.iri,
                Box::new(self.expr(&last(pair))?),
            ),
            Rule::list => Syntax::List(
                children(pair)
                    .map(|item| self.expr(&item))
                    .collect::<Result<_>>()?,
            ),
            Rule::signed => {
                let sign = match first(pair).as_rule() {
                    Rule::bang => Sign::Not,
                    Rule::minus => Sign::Minus,
                    _ => Sign::Plus,
                };
                Syntax::Signed(sign, Box::new(self.expr(&last(pair))?))
            }
            Rule::path => self.path(pair)?.form,
            Rule::call | Rule::invocation | Rule::reading => self.call(pair)?,
            Rule::operand | Rule::annotated => self.operand(pair)?,
            _ => return self.chain(pair),
        };
        Ok(Expr { form, span })
    }

    fn path(&self, pair: &Pair) -> Result<Expr> {
        let mut steps = Vec::new();
        for step in children(pair).filter(|step| step.as_rule() == Rule::step) {
            let direction = if has(&step, Rule::caret) {
                Direction::Backward
            } else {
                Direction::Forward
            };
            steps.push((self.name(&last(&step))?.iri, direction));
        }
        Ok(Expr::path(steps))
    }

    fn chain(&self, pair: &Pair) -> Result<Expr> {
        let parts: Vec<Pair> = children(pair).collect();
        if parts.len() > 2 * DEEPEST {
            return Err(Diagnostic::at(
                &self.span(pair),
                format!("this expression has more than {DEEPEST} operands"),
            ));
        }
        let mut left = self.expr(&parts[0])?;
        for step in parts[1..].chunks_exact(2) {
            let operator = match step[0].as_rule() {
                Rule::dash => Operator::Range,
                Rule::arrow => Operator::Weight,
                Rule::BY => Operator::By,
                Rule::plus => Operator::Plus,
                Rule::times => Operator::Times,
                Rule::minus => Operator::Minus,
                Rule::and => Operator::And,
                Rule::or => Operator::Or,
                Rule::membership if has(&step[0], Rule::NOT) => Operator::NotIn,
                Rule::membership => Operator::In,
                Rule::comparator => {
                    let mut comparisons = Operator::COMPARISONS.into_iter();
                    comparisons
                        .find(|it| it.symbol() == step[0].as_str())
                        .expect("the grammar has no other")
                }
                _ => Operator::Divide,
            };
            let right = self.expr(&step[1])?;
            left = Expr {
                span: left.span.to(&right.span),
                ..left.binary(operator, right)
            };
        }
        Ok(left)
    }

    fn operand(&self, pair: &Pair) -> Result<Syntax> {
        let atom = self.expr(&first(pair))?;
        Ok(match children(pair).nth(1) {
            None => atom.form,
            Some(tag) if tag.as_rule() == Rule::language => {
                let tag_text = tag.as_str()[1..].to_lowercase();
                if let Err(error) = Literal::new_language_tagged_literal("", &tag_text) {
                    return Err(Diagnostic::at(
                        &self.span(&tag),
                        format!("`{tag_text}` is not a language tag: {error}"),
                    ));
                }
                Syntax::Tagged(Box::new(atom), tag_text)
            }
            Some(datatype) => Syntax::Typed(Box::new(atom), self.name(&datatype)?.iri),
        })
    }

    fn call(&self, pair: &Pair) -> Result<Syntax> {
        let function = first(pair).as_str();
        let mut arguments = children(pair)
            .skip(1)
            .map(|argument| self.expr(&argument))
            .collect::<Result<Vec<_>>>()?;
        if let ("template" | "iri", [argument]) =
            (function.to_lowercase().as_str(), &mut arguments[..])
            && let Syntax::Text(text) = &argument.form
        {
            argument.form = Syntax::Template(self.template(text, &argument.span)?);
        }
        Ok(Syntax::Call(function.to_owned(), arguments))
    }

    fn template(&self, mut rest: &str, span: &Span) -> Result<Vec<Piece>> {
        let unmatched = |brace| {
            Diagnostic::at(span, format!("this template has an unmatched `{brace}`"))
                .help("write `{{` and `}}` for braces that are text")
        };
        let mut pieces = Vec::new();
        let mut text = String::new();
        while let Some(at) = rest.find(['{', '}']) {
            let brace = &rest[at..=at];
            let after = &rest[at + 1..];
            text += &rest[..at];
            if let Some(after) = after.strip_prefix(brace) {
                text += brace;
                rest = after;
                continue;
            }
            let end = hole_end(after)
                .filter(|_| brace == "{")
                .ok_or_else(|| unmatched(brace))?;
            if !text.is_empty() {
                pieces.push(Piece::Text(std::mem::take(&mut text)));
            }
            pieces.push(Piece::Hole(self.hole(&after[..end], span)?));
            rest = &after[end + 1..];
        }
        text += rest;
        pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
        Ok(pieces)
    }

    fn hole(&self, text: &str, span: &Span) -> Result<Expr> {
        let depth = self.enclosing.as_ref().map_or(1, |(_, depth)| depth + 1);
        if depth > DEEPEST_TEMPLATE {
            return Err(Diagnostic::at(
                span,
                format!("templates nest more than {DEEPEST_TEMPLATE} deep"),
            ));
        }
        let source = Source::new("template", text);
        let scope = Plan {
            prefixes: self.prefixes.clone(),
            base: NamedNode::new(&self.base).ok(),
            ..Plan::default()
        };
        let (mut parser, tree) = Self::new(&source, Rule::lone_expr, &scope).map_err(|error| {
            Diagnostic::at(span, format!("in `{{{text}}}`: {}", error.message()))
                .help("between braces stands a value such as `{counter()}`, `{ex:name}` or `{?x}`; `{{` is a plain brace")
        })?;
        parser.enclosing = Some((span.clone(), depth));
        parser.expr(&first(&tree))
    }

    pub(super) fn sparql(&self, group: &Pair) -> Result<Vec<Token>> {
        let leaves = group.clone().into_inner().flatten();
        let mut end = 0;
        let token = |pair: Pair| {
            let lexeme = match pair.as_rule() {
                Rule::iri | Rule::prefixed => Lexeme::Name(self.name(&pair)?.iri),
                Rule::variable => Lexeme::Variable(pair.as_str()[1..].to_owned()),
                Rule::parameter => Lexeme::Param(pair.as_str()[1..].to_owned()),
                Rule::string => Lexeme::Text(crate::rdf::prefixes::quoted(&self.string(&pair)?)),
                _ => Lexeme::Text(pair.as_str().to_owned()),
            };
            let is_spaced = end < pair.as_span().start();
            end = pair.as_span().end();
            Ok(Token {
                lexeme,
                is_spaced,
                span: self.span(&pair),
            })
        };
        leaves
            .filter(|pair| !matches!(pair.as_rule(), Rule::sparql | Rule::COMMENT))
            .map(token)
            .collect()
    }
}

/// The `}` that ends a hole, passing over quoted text.
fn hole_end(text: &str) -> Option<usize> {
    let mut quote = None;
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        match (letter, quote) {
            ('}', None) => return Some(at),
            ('\\', _) => drop(letters.next()),
            ('"' | '\'', None) => quote = Some(letter),
            _ if quote == Some(letter) => quote = None,
            _ => {}
        }
    }
    None
}

fn unescape(text: &str, span: &Span) -> Result<String> {
    let mut out = String::new();
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        if letter != '\\' {
            out.push(letter);
            continue;
        }
        let escape = letters.next().unwrap_or(' ');
        let mut code = |length| {
            let digits: String = letters.by_ref().take(length).collect();
            u32::from_str_radix(&digits, 16)
                .ok()
                .filter(|_| digits.len() == length)
                .and_then(char::from_u32)
        };
        let meant = match escape {
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'b' => Some('\u{8}'),
            'f' => Some('\u{c}'),
            'u' => code(4),
            'U' => code(8),
            '"' | '\'' | '\\' => Some(escape),
            _ => None,
        };
        out.push(meant.ok_or_else(|| {
            Diagnostic::at(span, format!("`\\{escape}` is not a valid escape")).help(format!(
                "as in Turtle, a backslash is written twice: `\\\\{escape}`"
            ))
        })?);
    }
    Ok(out)
}
