//! Text to syntax tree. Names are resolved here; all other checks wait for lowering.

mod errors;
mod expressions;
mod grammar;
mod statements;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use pest::Parser as _;

use super::ast::{Commented, Plan};
use super::expr::Expr;
use crate::diagnostic::{Result, Source, Span};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab;
use grammar::{Grammar, Rule};

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Parses a plan that may use the prefixes and base of the one that it will continue.
pub fn parse(source: &Arc<Source>, earlier: &Plan) -> Result<Plan> {
    let (mut parser, tree) = Parser::new(source, Rule::plan, earlier)?;
    let statements: Vec<Pair> = children(&tree).collect();
    if let Some(first) = statements
        .first()
        .filter(|first| matches!(first.as_rule(), Rule::version | Rule::prefix | Rule::base))
    {
        parser.plan.header = parser.comments_before(first.as_span().start());
    }
    let mut items = Vec::new();
    for pair in statements {
        items.extend(parser.item(&pair)?);
    }
    let end = source.text.trim_end().len();
    Ok(Plan {
        items,
        end: source.span(end.saturating_sub(1)..end),
        ..parser.plan
    })
}

/// Parses an expression on its own, such as the value of `--set`.
pub fn parse_expr(source: &Arc<Source>, earlier: &Plan) -> Result<Expr> {
    let (parser, tree) = Parser::new(source, Rule::lone_expr, earlier)?;
    parser.expr(&first(&tree))
}

struct Parser {
    source: Arc<Source>,
    /// The prefixes in force at this point.
    prefixes: Prefixes,
    base: String,
    plan: Plan,
    comments: Vec<Range<usize>>,
    unclaimed: VecDeque<Range<usize>>,
    /// Inside a template: the string that errors point at, and how many templates enclose it.
    enclosing: Option<(Span, usize)>,
}

impl Parser {
    fn new<'a>(source: &'a Arc<Source>, rule: Rule, earlier: &Plan) -> Result<(Self, Pair<'a>)> {
        errors::check_version(source)?;
        errors::check_nesting(source)?;
        let mut pairs =
            Grammar::parse(rule, &source.text).map_err(|error| errors::explain(source, &error))?;
        let comments = pairs
            .clone()
            .flatten()
            .filter(|pair| pair.as_rule() == Rule::COMMENT);
        let comments: Vec<_> = comments
            .map(|pair| pair.as_span().start()..pair.as_span().end())
            .collect();
        let mut prefixes = earlier.prefixes.clone();
        vocab::BUILT_IN
            .iter()
            .for_each(|(name, namespace)| prefixes.offer(name, namespace));
        let parser = Self {
            source: source.clone(),
            prefixes,
            base: earlier
                .base
                .as_ref()
                .map_or(vocab::DEFAULT_BASE, |base| base.as_str())
                .to_owned(),
            plan: Plan::default(),
            unclaimed: comments.iter().cloned().collect(),
            comments,
            enclosing: None,
        };
        Ok((
            parser,
            pairs.next().expect("a rule that matches yields its pair"),
        ))
    }

    /// pest's spans take in the white space and comments before an optional part that is absent.
    fn span(&self, pair: &Pair) -> Span {
        if let Some((string, _)) = &self.enclosing {
            return string.clone();
        }
        let start = pair.as_span().start();
        let mut end = pair.as_span().end();
        loop {
            end = start + self.source.text[start..end].trim_end().len();
            let comment = self
                .comments
                .partition_point(|comment| comment.start < end)
                .checked_sub(1);
            match comment
                .map(|at| &self.comments[at])
                .filter(|comment| comment.end >= end && comment.start > start)
            {
                Some(comment) => end = comment.start,
                None => return self.source.span(start..end),
            }
        }
    }

    /// The comments not yet attached to anything, with an empty line where a blank one follows.
    fn comments_before(&mut self, position: usize) -> Vec<String> {
        let mut lines = Vec::new();
        while let Some(comment) = self
            .unclaimed
            .pop_front_if(|comment| comment.start < position)
        {
            lines.push(self.comment_text(&comment));
            let after = &self.source.text[comment.end..];
            if after[..after.len() - after.trim_start().len()]
                .matches('\n')
                .count()
                > 1
            {
                lines.push(String::new());
            }
        }
        lines
    }

    /// An empty comment becomes one space, since the empty string stands for a blank line.
    fn comment_text(&self, comment: &Range<usize>) -> String {
        let text = self.source.text[comment.start + 1..comment.end].trim_end();
        if text.is_empty() {
            " "
        } else {
            text.strip_prefix(' ').unwrap_or(text)
        }
        .to_owned()
    }

    /// Builds a node and attaches the comments above, inside and behind it.
    fn commented<T>(
        &mut self,
        pair: &Pair,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Commented<T>> {
        let span = self.span(pair);
        let mut comments = self.comments_before(span.start);
        let node = build(self)?;
        comments.extend(
            self.comments_before(span.end)
                .into_iter()
                .filter(|line| !line.is_empty()),
        );
        let is_behind = |comment: &mut Range<usize>| {
            self.source.text[span.end..comment.start]
                .chars()
                .all(|c| " \t;".contains(c))
        };
        let remark = self
            .unclaimed
            .pop_front_if(is_behind)
            .map(|comment| self.comment_text(&comment));
        Ok(Commented {
            comments,
            node,
            remark,
        })
    }
}

/// The children that carry meaning: no comments, and no brackets or separators.
fn children<'a>(pair: &Pair<'a>) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    use Rule::*;
    pair.clone().into_inner().filter(|child| {
        !matches!(
            child.as_rule(),
            COMMENT
                | EOI
                | open_brace
                | close_brace
                | open_paren
                | close_paren
                | open_bracket
                | close_bracket
                | comma
                | semicolon
                | dot
                | bar
                | equals
                | carets
        )
    })
}

fn all<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    children(pair).filter(move |child| child.as_rule() == rule)
}

fn child<'a>(pair: &Pair<'a>, rule: Rule) -> Option<Pair<'a>> {
    all(pair, rule).next()
}

fn has(pair: &Pair, rule: Rule) -> bool {
    child(pair, rule).is_some()
}

fn first<'a>(pair: &Pair<'a>) -> Pair<'a> {
    children(pair)
        .next()
        .expect("the grammar gives this rule a child")
}

fn last<'a>(pair: &Pair<'a>) -> Pair<'a> {
    children(pair)
        .last()
        .expect("the grammar gives this rule a child")
}
