//! Reads schema patterns from text.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;
use pest::Parser as _;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::names::SHAPES;
use super::pattern::{Filter, Holder, Outline, Pattern};
use super::sample::{Selection, resolve};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::rdf::prefixes::Prefixes;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/pattern.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

const DEEPEST_NESTING: usize = 64;
const EXAMPLE: &str = "a pattern looks like `<City> CLASS ex:City { a [__] ; p: @Y ; iri __ }`";

struct Parser<'a> {
    source: &'a Arc<Source>,
    prefixes: &'a mut Prefixes,
    /// Each variable with its name as written, and its block until that is used.
    variables: IndexMap<&'a str, (Span, Option<Pair<'a>>)>,
}

/// The file's prefixes are added to `prefixes`, which it may use too.
pub fn parse(source: &Arc<Source>, prefixes: &mut Prefixes) -> Result<Vec<Outline>> {
    let items = Grammar::parse(Rule::patterns, &source.text);
    let items = items.map_err(|error| explain(source, &error))?;
    let mut parser = Parser {
        source,
        prefixes,
        variables: IndexMap::new(),
    };
    let mut labelled = Vec::new();
    for item in items.flat_map(Pair::into_inner) {
        let parts: Vec<Pair> = item.clone().into_inner().collect();
        match (item.as_rule(), &parts[..]) {
            (Rule::prefix, [_, name, iri]) => {
                let namespace = parser.name(iri)?;
                (parser.prefixes).set(name.as_str().trim_end_matches(':'), namespace.as_str());
            }
            (Rule::definition, [name, block]) if name.as_rule() == Rule::variable => {
                let definition = (parser.span(name), Some(block.clone()));
                if let Some((first, _)) = parser.variables.insert(name.as_str(), definition) {
                    return Err(twice(
                        "this variable is defined",
                        &first,
                        &parser.span(name),
                    ));
                }
            }
            (Rule::definition, _) => labelled.push(parts),
            _ => {}
        }
    }
    let mut outlines: Vec<Outline> = Vec::new();
    for parts in &labelled {
        let [label, clauses @ .., block] = &parts[..] else {
            continue;
        };
        let outline = parser.outline(label, clauses, block)?;
        if let Some(first) = outlines.iter().find(|it| it.label == outline.label) {
            return Err(twice("this shape is defined", &first.span, &outline.span));
        }
        outlines.push(outline);
    }
    let mut variables = parser.variables.iter();
    if let Some((name, (span, _))) = variables.find(|(_, (_, block))| block.is_some()) {
        return Err(
            Diagnostic::at(span, format!("no shape uses the variable {name}")).help(format!(
                "refer to it as `@{name}`, or write `<{name}>` to make it a shape"
            )),
        );
    } else if outlines.is_empty() {
        return Err(Diagnostic::error(format!("{} has no pattern", source.name)).help(EXAMPLE));
    }
    Ok(outlines)
}

impl<'a> Parser<'a> {
    fn span(&self, pair: &Pair) -> Span {
        (self.source).span(pair.as_span().start()..pair.as_span().end())
    }

    fn name(&self, pair: &Pair) -> Result<NamedNode> {
        resolve(&self.span(pair), self.prefixes)
    }

    fn outline(&mut self, label: &Pair, clauses: &[Pair], block: &Pair<'a>) -> Result<Outline> {
        let mut selection = Selection::default();
        for clause in clauses {
            let list = match clause.as_rule() {
                Rule::class => &mut selection.classes,
                Rule::query => &mut selection.queries,
                Rule::add => &mut selection.added,
                _ => &mut selection.left_out,
            };
            // A string's text is the pair inside it.
            let arguments = clause.clone().into_inner().skip(1);
            list.extend(
                arguments.map(|it| self.span(&it.clone().into_inner().next().unwrap_or(it))),
            );
        }
        let relative = (label.as_str().strip_prefix('<')).filter(|iri| !iri.contains(':'));
        let relative = relative.map(|iri| format!("{SHAPES}{}", iri.trim_end_matches('>')));
        Ok(Outline {
            label: match relative.map(NamedNode::new) {
                Some(Ok(iri)) => iri,
                _ => self.name(label)?,
            },
            selection,
            pattern: self.block(block.clone(), 0)?,
            span: self.span(label),
        })
    }

    fn block(&mut self, block: Pair<'a>, depth: usize) -> Result<Rc<Pattern>> {
        if depth > DEEPEST_NESTING {
            return Err(too_deep(&self.span(&block)));
        }
        let mut pattern = Pattern::default();
        for constraint in block.into_inner() {
            let mut parts = constraint.into_inner();
            let (Some(filter), Some(holder)) = (parts.next(), parts.next()) else {
                continue;
            };
            let span = self.span(&filter);
            let filter = self.filter(filter)?;
            if let Some((.., first)) = pattern.constraints.iter().find(|it| it.0 == filter) {
                return Err(twice(
                    "this pattern matches the same predicates",
                    first,
                    &span,
                ));
            }
            let holder = match holder.as_rule() {
                Rule::placeholder => Holder::Value(Vec::new()),
                Rule::list => Holder::List,
                Rule::block => Holder::Shape(None, self.block(holder, depth + 1)?),
                _ => self.reference(&holder, depth)?,
            };
            pattern.constraints.push((filter, holder, span));
        }
        Ok(Rc::new(pattern))
    }

    fn filter(&self, filter: Pair) -> Result<Filter> {
        Ok(match filter.as_rule() {
            Rule::a => Filter::Predicate(rdf::TYPE.into()),
            Rule::any_iri => Filter::Prefix(String::new()),
            Rule::namespace => Filter::Namespace(self.name(&filter)?.into_string()),
            Rule::stem => {
                let start = filter.clone().into_inner().next().unwrap_or(filter);
                Filter::Prefix(self.name(&start)?.into_string())
            }
            _ => Filter::Predicate(self.name(&filter)?),
        })
    }

    fn reference(&mut self, reference: &Pair, depth: usize) -> Result<Holder> {
        let span = self.span(reference);
        let name = reference.clone().into_inner().as_str();
        let Some((_, block)) = self.variables.get_mut(name) else {
            return Err(
                Diagnostic::at(&span, format!("the variable {name} is not defined"))
                    .help(format!("add `{name} {{ iri __ }}`"))
                    .suggest(name, self.variables.keys()),
            );
        };
        let block = block.take().ok_or_else(|| {
            Diagnostic::at(&span, format!("the variable {name} is used a second time"))
                .help("a variable is used once, so that no pattern contains itself; copy it under another name")
        })?;
        let pattern = self.block(block, depth + 1)?;
        Ok(Holder::Shape(Some(name.into()), pattern))
    }
}

fn twice(what: &str, first: &Span, second: &Span) -> Diagnostic {
    Diagnostic::error(format!("{what} twice"))
        .label(second, "again here")
        .label(first, "first here")
}

fn too_deep(span: &Span) -> Diagnostic {
    let start = Span {
        end: span.start + 1,
        ..span.clone()
    };
    Diagnostic::at(
        &start,
        format!("patterns nest at most {DEEPEST_NESTING} deep"),
    )
}

fn explain(source: &Arc<Source>, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
    let rest = &source.text[start..];
    let span = source.span(start..start + rest.find(char::is_whitespace).unwrap_or(rest.len()));
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return too_deep(&source.span(0..1));
    };
    let expected = positives.iter().map(|rule| match rule {
        Rule::placeholder | Rule::list | Rule::reference => "`__`, `[__]`, `@Variable`",
        Rule::open => "`{`",
        Rule::close => "`}`",
        Rule::semicolon => "`;`",
        Rule::string => "a quoted query",
        Rule::CLASS | Rule::QUERY | Rule::ADD | Rule::EXCEPT => "CLASS, QUERY, ADD, EXCEPT",
        Rule::constraint | Rule::stem | Rule::a | Rule::any_iri => "a predicate or a filter",
        _ => "a name",
    });
    let expected = Vec::from_iter(expected.collect::<IndexSet<_>>()).join(" or ");
    Diagnostic::at(
        &span,
        format!("this is not a schema pattern: expected {expected}"),
    )
    .help(EXAMPLE)
}
