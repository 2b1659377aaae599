//! Value expressions to samplers.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};

use super::counts::{DISTRIBUTIONS, arguments};
use super::dictionaries::choice_of;
use super::intervals::INTERVALS;
use super::{Lowerer, draws};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::expr::{Expr, Operator, Piece, Syntax};
use crate::rdf::value::Value;
use crate::rdf::vocab::local_name;
use crate::sample::append::Snippet;
use crate::sample::grid::Grid;
use crate::sample::phrase::{Fact, Phrase, RECIPES};
use crate::sample::template::{Base, NameId, Part, Reference, Symbol, Template, Transform};
use crate::sample::value::{Drawn, Form, Sampler, Window};

const OTHERS: [&str; 18] = [
    "boolean", "choice", "file", "csv", "text", "words", "pattern", "template", "iri", "counter",
    "id", "same", "value", "lower", "upper", "slug", "local", "after",
];
/// What other generators call them.
const ALSO_CALLED: [(&str, &str); 9] = [
    ("firstName", "givenName"),
    ("lastName", "familyName"),
    ("name", "fullName"),
    ("phone", "telephone"),
    ("company", "organization"),
    ("integer", "int"),
    ("bool", "boolean"),
    ("string", "text"),
    ("regex", "pattern"),
];
const MOST_WORDS: usize = 200;

/// Where a sampler stands, and what it turned out to refer to.
#[derive(Default)]
pub struct Site {
    /// How many different values it should be able to give.
    pub needed: u128,
    /// The predicates of the kind's lines; `None` in a `CONNECT`.
    pub own: Option<Vec<NamedNode>>,
    /// Nothing is known of its surroundings, so any reference is allowed.
    pub is_probe: bool,
    pub references: Vec<(Reference, Span)>,
}

impl Site {
    fn refer(&mut self, reference: Reference, span: &Span) -> Reference {
        self.references.push((reference.clone(), span.clone()));
        reference
    }
}

impl Lowerer<'_> {
    pub(super) fn skewed_sampler(
        &mut self,
        expr: &Expr,
        by: Option<&Expr>,
        site: &mut Site,
    ) -> Result<Sampler> {
        let mut sampler = self.sampler(expr, site)?;
        let (Some(by), mut inner) = (by, &mut sampler) else {
            return Ok(sampler);
        };
        while let Sampler::Transformed(next, _) = inner {
            inner = next;
        }
        match inner {
            Sampler::Interval(interval) => self.skew(interval, by)?,
            Sampler::Choice(choice) => {
                let distribution = self.ranked_distribution(by)?;
                let size = choice.options.len() as u64;
                if distribution
                    .position(&mut self.root.stream(0), 0, size)
                    .is_none()
                {
                    return Err(Diagnostic::at(
                        &by.span,
                        format!("this distribution never gives a position from 1 to {size}"),
                    ));
                }
                (choice.weights, choice.by) = (None, Some(distribution));
            }
            _ => {
                return Err(
                    Diagnostic::at(&by.span, "BY needs values that have an order")
                        .label(&expr.span, "these have none")
                        .help("BY applies to numbers, dates, times, choices and dictionaries"),
                );
            }
        }
        Ok(sampler)
    }

    pub(super) fn sampler(&mut self, expr: &Expr, site: &mut Site) -> Result<Sampler> {
        let expr = &self.resolved(expr)?.clone();
        if let Some(term) = self.constant(expr)? {
            if matches!(&term, Term::Literal(literal) if Value::of(literal.as_ref()).is_none()) {
                let warning = Diagnostic::warning(format!(
                    "`{}` is not a valid value of its datatype",
                    self.text_of(expr)
                ));
                self.warnings
                    .push(warning.label(&expr.span, "written as it stands"));
            }
            return Ok(self.constant_sampler(&term));
        }
        match &expr.form {
            Syntax::Variable(_) => Ok(Sampler::Lookup(
                site.refer(Reference::Variable(self.symbol(expr)?), &expr.span),
            )),
            Syntax::Tagged(inner, language) => {
                self.cast(inner, Form::Tagged(language.clone()), site)
            }
            Syntax::Typed(inner, datatype) => {
                let sampler = self.cast(inner, Form::Typed(datatype.clone()), site)?;
                self.check_datatype(&sampler, expr).map(|()| sampler)
            }
            Syntax::Binary(low, Operator::Range, high) => self.sampler(
                &Expr {
                    span: expr.span.clone(),
                    ..Expr::call("int", [(**low).clone(), (**high).clone()])
                },
                site,
            ),
            Syntax::Binary(sampler, Operator::By, by) => {
                self.skewed_sampler(sampler, Some(by), site)
            }
            Syntax::Call(function, given) => self.call(expr, function, given, site),
            _ => Err(self.mismatch(expr, "a value")),
        }
    }

    /// The term that an expression is, if it is one.
    pub(super) fn constant(&self, expr: &Expr) -> Result<Option<Term>> {
        let text = |inner: &Expr| match self.resolved(inner).map(|inner| &inner.form) {
            Ok(Syntax::Text(text) | Syntax::Number(text)) => Some(text.clone()),
            _ => None,
        };
        let number = |text: String| {
            let datatype = if text.contains(['e', 'E']) {
                xsd::DOUBLE
            } else if text.contains('.') {
                xsd::DECIMAL
            } else {
                xsd::INTEGER
            };
            Literal::new_typed_literal(text, datatype)
        };
        let literal = match &self.resolved(expr)?.form {
            Syntax::Name(iri) => return Ok(Some(iri.clone().into())),
            Syntax::Text(text) => Some(Literal::new_simple_literal(text)),
            Syntax::Boolean(value) => Some((*value).into()),
            Syntax::Number(text) => Some(number(text.replace('_', ""))),
            Syntax::Binary(_, Operator::Plus | Operator::Times | Operator::Divide, _) => {
                Some(number(self.number(expr)?.to_string()))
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

    fn constant_sampler(&mut self, term: &Term) -> Sampler {
        let (form, text) = Form::of(term);
        let mut drawn = Drawn::of(self.tables.form(form));
        match term {
            Term::NamedNode(iri) => drawn.name = Some(self.tables.name(iri)),
            Term::Literal(literal) => {
                drawn.rank = Grid::place(literal.as_ref())
                    .map_or(0, |(grid, units, _)| units.saturating_mul(grid.step()));
            }
            Term::BlankNode(_) => {}
        }
        Sampler::Constant(text.as_bytes().into(), drawn)
    }

    fn cast(&mut self, inner: &Expr, form: Form, site: &mut Site) -> Result<Sampler> {
        let datatype = match &form {
            Form::Typed(datatype) => Some(datatype.clone()),
            _ => None,
        };
        let form = self.tables.form(form);
        Ok(match self.sampler_for(inner, datatype.as_ref(), site)? {
            Sampler::Interval(mut interval) => {
                interval.form = form;
                Sampler::Interval(interval)
            }
            other => Sampler::Transformed(Box::new(other), Transform::Cast(form, None)),
        })
    }

    /// Tries a sample, the two ends, and all of a dictionary.
    fn check_datatype(&self, sampler: &Sampler, expr: &Expr) -> Result<()> {
        let size = sampler.size(Window::ALL).unwrap_or(0);
        let is_dictionary = matches!(sampler, Sampler::Transformed(inner, _) if matches!(&**inner, Sampler::Choice(choice) if choice.is_dictionary));
        let listed = (0..if is_dictionary { size } else { size.min(1) })
            .chain(size.checked_sub(1))
            .filter_map(|index| {
                let mut text = Vec::new();
                let drawn = sampler.nth(
                    index,
                    &mut self.root.stream(0),
                    Window::ALL,
                    &mut crate::sample::template::Alone,
                    &mut text,
                )?;
                Some(self.tables.forms[drawn.form as usize].term(&text))
            });
        let is_ill_formed = |term: &Term| matches!(term, Term::Literal(literal) if Value::of(literal.as_ref()).is_none());
        match listed
            .chain(draws(sampler, &self.tables, 64))
            .find(is_ill_formed)
        {
            Some(term) => {
                let example = self.plan.prefixes.clone().with_well_known().term(&term);
                Err(Diagnostic::at(
                    &expr.span,
                    format!(
                        "this sampler gives values that its datatype does not have, such as {example}"
                    ),
                ))
            }
            None => Ok(()),
        }
    }

    fn call(
        &mut self,
        call: &Expr,
        function: &str,
        given: &[Expr],
        site: &mut Site,
    ) -> Result<Sampler> {
        if let Some(&interval) = INTERVALS
            .iter()
            .find(|(name, ..)| name.eq_ignore_ascii_case(function))
        {
            return Ok(Sampler::Interval(Box::new(self.interval(call, interval)?)));
        } else if let Some((name, _)) = RECIPES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(function))
        {
            return self.phrase(call, name, given, site);
        }
        let mut transformed = |lowerer: &mut Self, inner: &Expr, transform| {
            Ok(Sampler::Transformed(
                Box::new(lowerer.hole(inner, site)?),
                transform,
            ))
        };
        let only = || arguments::<1>(call, &format!("{function}(value)")).map(|[only]| only);
        match function.to_lowercase().as_str() {
            "lower" => transformed(self, only()?, Transform::Lower),
            "upper" => transformed(self, only()?, Transform::Upper),
            "slug" => transformed(self, only()?, Transform::Slug),
            "local" => transformed(self, only()?, Transform::Local),
            "after" => {
                let [inner, marker] = arguments(call, r#"after(value, "marker")"#)?;
                let marker = self.string(marker)?;
                transformed(self, inner, Transform::After(marker))
            }
            "boolean" => {
                arguments::<0>(call, "boolean()")?;
                let both = [true, false]
                    .map(|value| (self.constant_sampler(&Literal::from(value).into()), 1.0));
                choice_of(both.into()).ok_or_else(|| self.mismatch(call, "a value"))
            }
            "choice" => self.choice(call, given, None, site),
            "file" => self.dictionary(call, given, false, None),
            "csv" => self.dictionary(call, given, true, None),
            "text" => self.letters(call, site),
            "pattern" => self.pattern(call, given, false, site),
            "words" => match self.lengths(call, "words(2, 5)")? {
                (least @ 1.., most @ ..=MOST_WORDS) => {
                    Ok(Sampler::Phrase(Phrase::words(least, most)))
                }
                _ => Err(Diagnostic::at(
                    &call.span,
                    format!("words gives from 1 to {MOST_WORDS} words"),
                )),
            },
            "template" => self.template(only()?, false, site),
            "iri" => self.iri(only()?, site),
            "counter" | "id" | "same" | "value" => {
                let reference = self.reference(call, function, given, site)?;
                Ok(Sampler::Lookup(site.refer(reference, &call.span)))
            }
            name if DISTRIBUTIONS.contains(&name) => Err(Diagnostic::at(
                &call.span,
                format!("`{function}` is a distribution, not a value"),
            )
            .help(format!(
                "give it a domain: `int(0, 100) BY {}`",
                self.text_of(call)
            ))),
            _ => {
                let is_typed = |(other, _): &&(&str, &str)| other.eq_ignore_ascii_case(function);
                let function_meant = ALSO_CALLED.iter().find(is_typed).map(|(_, own)| own);
                let known = INTERVALS
                    .iter()
                    .map(|interval| interval.0)
                    .chain(RECIPES.iter().map(|recipe| recipe.0))
                    .chain(OTHERS);
                let error = Diagnostic::at(&call.span, format!("there is no sampler `{function}`"));
                Err(match function_meant {
                    Some(own) => error.help(format!("did you mean `{own}`?")),
                    None => error
                        .help("common ones are int, decimal, date, choice, words, pattern and template; docs/language.md has all")
                        .suggest(function, known),
                })
            }
        }
    }

    fn phrase(
        &mut self,
        call: &Expr,
        name: &str,
        given: &[Expr],
        site: &mut Site,
    ) -> Result<Sampler> {
        if !Phrase::takes_facts(name) {
            arguments::<0>(call, &format!("{name}()"))?;
        }
        let mut facts = Vec::new();
        for fact in given {
            let predicate = self.own_predicate(fact, site)?;
            let name = local_name(self.tables.names[predicate as usize].as_str()).to_lowercase();
            facts.push(Fact {
                reference: site.refer(Reference::Own(predicate), &fact.span),
                is_gender: name.contains("gender") || name.contains("sex"),
            });
        }
        Phrase::named(name, facts)
            .map(Sampler::Phrase)
            .ok_or_else(|| self.mismatch(call, "a value"))
    }

    fn reference(
        &mut self,
        call: &Expr,
        function: &str,
        given: &[Expr],
        site: &Site,
    ) -> Result<Reference> {
        let is_variable = |expr: &Expr| matches!(expr.form, Syntax::Name(_) | Syntax::Variable(_));
        let function = function.to_lowercase();
        if site.own.is_none() && !site.is_probe && function != "value" {
            return Err(Diagnostic::at(&call.span, format!("`{function}` needs a node of its own, and a CONNECT has none"))
                .help("use it on a line of a CLASS; here, `value(?x, ex:name)` reads a value of a bound node"));
        }
        Ok(match (function.as_str(), given) {
            ("id", []) => Reference::Id,
            ("same", [predicate]) => Reference::Own(self.own_predicate(predicate, site)?),
            ("value", [node, predicate]) if is_variable(node) => {
                let predicate = predicate
                    .as_name()
                    .ok_or_else(|| self.mismatch(predicate, "a predicate"))?;
                self.usage
                    .values_read
                    .push((predicate.clone(), call.span.clone()));
                Reference::ValueOf(self.symbol(node)?, self.tables.name(predicate))
            }
            ("counter", []) => Reference::Counter(0),
            ("counter", [parent]) if is_variable(parent) => {
                Reference::CounterPer(self.symbol(parent)?, 0)
            }
            ("counter", [start]) => Reference::Counter(self.whole(start)?),
            ("counter", [parent, start]) if is_variable(parent) => {
                Reference::CounterPer(self.symbol(parent)?, self.whole(start)?)
            }
            _ => {
                return Err(Diagnostic::at(&call.span, format!("wrong arguments for `{function}`"))
                    .help("write id(), same(ex:name), value(?x, ex:name), counter(), counter(1), counter(?parent) or counter(?parent, 1)"));
            }
        })
    }

    pub(super) fn symbol(&mut self, expr: &Expr) -> Result<Symbol> {
        match &expr.form {
            Syntax::Variable(name) => Ok(self.tables.variable(&format!("?{name}"))),
            Syntax::Name(class) => Ok(self.tables.variable(class.as_str())),
            _ => Err(self.mismatch(expr, "a variable or a class")),
        }
    }

    pub(super) fn own_predicate(&mut self, expr: &Expr, site: &Site) -> Result<NameId> {
        let predicate = expr
            .as_name()
            .ok_or_else(|| self.mismatch(expr, "the predicate of another line"))?;
        let own = site.own.as_deref().unwrap_or(&[]);
        if site.is_probe || own.contains(predicate) {
            return Ok(self.tables.name(predicate));
        }
        let name = self.show(predicate);
        Err(
            Diagnostic::at(&expr.span, format!("this kind has no line {name}"))
                .suggest(&name, own.iter().map(|known| self.show(known))),
        )
    }

    fn iri(&mut self, inner: &Expr, site: &mut Site) -> Result<Sampler> {
        let text = match &inner.form {
            Syntax::Template(_) => self.template(inner, true, site)?,
            Syntax::Call(function, given) if function.eq_ignore_ascii_case("pattern") => {
                self.pattern(inner, given, true, site)?
            }
            _ => self.hole(inner, site)?,
        };
        let cast = Transform::Cast(Form::IRI, Some(Base::new(self.base(), &text)));
        let sampler = Sampler::Transformed(Box::new(text), cast);
        let invalid = |term: Term| {
            Some((
                NamedNode::new(crate::rdf::terms::text_of(&term)?).err()?,
                term,
            ))
        };
        let first_invalid = draws(&sampler, &self.tables, 16).find_map(invalid);
        match first_invalid {
            Some((reason, term)) => Err(Diagnostic::at(
                &inner.span,
                format!("this gives IRIs such as {term}, which is not valid: {reason}"),
            )),
            None => Ok(sampler),
        }
    }

    fn template(&mut self, expr: &Expr, is_iri: bool, site: &mut Site) -> Result<Sampler> {
        let Syntax::Template(pieces) = &expr.form else {
            return Err(self.mismatch(expr, "a quoted template"));
        };
        let parts = pieces.iter().map(|piece| match piece {
            Piece::Text(text) => Ok(Part::Text(Snippet::new(text))),
            Piece::Hole(hole) => self
                .hole(hole, site)
                .map(|sampler| Part::hole(sampler, is_iri)),
        });
        Ok(Sampler::Template(Template {
            parts: parts.collect::<Result<_>>()?,
            is_iri,
        }))
    }

    /// Here a name is no constant: it is a line of the node, or else a class's variable.
    fn hole(&mut self, expr: &Expr, site: &mut Site) -> Result<Sampler> {
        let Syntax::Name(name) = &expr.form else {
            return self.sampler(expr, site);
        };
        let reference = match site.own.as_ref().is_some_and(|own| own.contains(name)) {
            true => Reference::Own(self.tables.name(name)),
            false => Reference::Variable(self.symbol(expr)?),
        };
        Ok(Sampler::Lookup(site.refer(reference, &expr.span)))
    }
}
