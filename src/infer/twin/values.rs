//! Fits a sampler to the values of a predicate: categories as they are, the rest by stand-ins.

use std::cmp::Reverse;

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{NamedNode, NamedNodeRef, Term};

use super::model::template;
use super::numbers::Histogram;
use super::text;
use crate::infer::counts::weighted;
use crate::infer::lattice::{Lattice, RangeId, Vote};
use crate::infer::names::escaped;
use crate::plan::ast::Value;
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::interval_expr;
use crate::rdf::terms::{TermId, Terms, text_of};
use crate::rdf::value::{Value as Parsed, xsd_name};
use crate::rdf::vocab::GEO;
use crate::realism::{self, suggestion};
use crate::sample::grid::{Grid, fraction_digits};
use crate::sample::value::Form;

/// Further categories, the rarest, are treated as rare values.
const MOST_CATEGORIES: usize = 500;
/// A number or a date is a category if it is at least one value in this many.
const SPIKE: u64 = 50;
/// Further namespaces of outside IRIs, the rarest, are not kept.
const MOST_NAMESPACES: usize = 12;

pub struct Fitter<'a> {
    pub terms: &'a Terms,
    pub lattice: &'a Lattice,
    pub least_sharing: u64,
    pub predicate: &'a NamedNode,
    /// The types of the nodes that have the values.
    pub classes: &'a [NamedNode],
    pub limits: Limits,
}

/// What the shapes ask beyond a value's datatype, language and namespace.
#[derive(Default)]
pub struct Limits {
    /// They list the values.
    pub is_listed: bool,
    /// They bound the length of strings by that of the data.
    pub keeps_lengths: bool,
    /// All values match this whole.
    pub regex: Option<String>,
}

/// Values that one stand-in is fitted to.
#[derive(PartialEq, Eq, Hash)]
enum Sort<'a> {
    /// Under the widest namespace, such as a host.
    Iri(Option<RangeId>),
    Typed(NamedNodeRef<'a>),
    Tagged(&'a str),
}

impl<'a> Fitter<'a> {
    /// `values` are the different ones, with how often each occurs.
    pub fn fit(&self, values: &[(TermId, u64)], may_copy: impl Fn(TermId) -> bool) -> Value {
        let [categories, rare] = self.split(values, may_copy);
        let constant = |&(id, count): &(TermId, u64)| Some((Expr::term(&self.terms[id])?, count));
        let mut options = Vec::from_iter(categories.iter().filter_map(constant));
        let mut sorts = IndexMap::<Sort, Vec<(TermId, u64)>>::new();
        for value in rare {
            sorts.entry(self.sort(value.0)).or_default().push(value);
        }
        sorts.sort_by_cached_key(|_, values| Reverse(weight(values)));
        let is_alone = options.is_empty() && sorts.len() == 1;
        let mut namespaces = 0;
        for (sort, values) in &sorts {
            let text = |&(id, count): &(TermId, u64)| Some((text_of(&self.terms[id])?, count));
            let texts = Vec::from_iter(values.iter().filter_map(text));
            let sampler = match *sort {
                Sort::Iri(root) => {
                    namespaces += 1;
                    let is_kept = root.is_some() && namespaces <= MOST_NAMESPACES;
                    self.iris(values, self.namespace(values).filter(|_| is_kept))
                }
                Sort::Tagged(language) => self.strings(&texts).tagged(language),
                Sort::Typed(datatype) => match self.histogram(datatype, &texts) {
                    Some(histogram) => {
                        let is_text = datatype == xsd::STRING;
                        let cast = |sampler: Expr| {
                            if is_text {
                                Syntax::Typed(sampler.into(), xsd::STRING.into()).into()
                            } else {
                                sampler
                            }
                        };
                        if let Some((range, by)) = histogram.skewed().filter(|_| is_alone) {
                            return Value {
                                by: Some(by),
                                ..cast(range).into()
                            };
                        }
                        let buckets = histogram.options().into_iter();
                        options.extend(buckets.map(|(range, weight)| (cast(range), weight)));
                        continue;
                    }
                    None => self.literals(datatype, &texts),
                },
            };
            options.push((sampler, weight(values)));
        }
        choice(options).into()
    }

    /// The categories, the most frequent first, and the rest.
    fn split(
        &self,
        values: &[(TermId, u64)],
        may_copy: impl Fn(TermId) -> bool,
    ) -> [Vec<(TermId, u64)>; 2] {
        let total = weight(values);
        let is_listed = self.limits.is_listed;
        let is_ordered = |id| match &self.terms[id] {
            Term::Literal(literal) => match Parsed::of(literal.as_ref()) {
                Some(Parsed::Text(text)) => disguised(text).is_some(),
                _ => xsd_name(literal.datatype()).is_some_and(|name| Grid::of(name, 0).is_some()),
            },
            _ => false,
        };
        // What no reader would take for its datatype is not worth repeating.
        let is_well_formed = |id| match &self.terms[id] {
            Term::Literal(literal) => Parsed::of(literal.as_ref()).is_some(),
            _ => true,
        };
        let (mut categories, mut rare): (Vec<_>, Vec<_>) =
            values.iter().partition(|&&(id, count)| {
                let is_telling =
                    || (count * SPIKE >= total || !is_ordered(id)) && is_well_formed(id);
                is_listed || (may_copy(id) && is_telling())
            });
        categories.sort_by_key(|&(_, count)| Reverse(count));
        if !is_listed && categories.len() > MOST_CATEGORIES {
            rare.extend(categories.split_off(MOST_CATEGORIES));
        }
        [categories, rare]
    }

    fn sort(&self, value: TermId) -> Sort<'a> {
        let Term::Literal(literal) = &self.terms[value] else {
            let ranges = self.lattice.ancestry(Vote::Only(value));
            let namespaces = ranges.filter_map(|range| match range {
                Vote::Range(id) => self.lattice.prefix(id).map(|_| id),
                Vote::Only(_) => None,
            });
            return Sort::Iri(namespaces.last().filter(|_| self.limits.regex.is_none()));
        };
        match literal.language() {
            Some(language) => Sort::Tagged(language),
            None if literal.datatype() == rdf::LANG_STRING => Sort::Typed(xsd::STRING),
            None => Sort::Typed(literal.datatype()),
        }
    }

    /// What all the IRIs start with.
    fn namespace(&self, values: &[(TermId, u64)]) -> Option<&str> {
        let ranges = values.iter().map(|&(id, _)| self.lattice.above(id));
        let common = ranges.reduce(|a, b| self.lattice.join(a, b));
        self.lattice.prefix(common?)
    }

    fn iris(&self, values: &[(TermId, u64)], namespace: Option<&str>) -> Expr {
        let iris = values
            .iter()
            .filter_map(|&(id, _)| text_of(&self.terms[id]));
        let matching = |regex: String| Expr::call("pattern", [Expr::text(regex)]);
        let inner = match (&self.limits.regex, namespace) {
            (Some(regex), _) => matching(regex.clone()),
            (None, None) => Expr::call("url", []),
            (None, Some("mailto:")) => template("mailto:", Expr::call("email", []), ""),
            (None, Some(namespace)) => {
                let (least, most) = text::lengths(iris.map(|iri| &iri[namespace.len()..]));
                let least = least.clamp(1, 64);
                let most = most.clamp(1, 64);
                matching(format!("{}[a-z0-9]{{{least},{most}}}", escaped(namespace)))
            }
        };
        Expr::call("iri", [inner])
    }

    /// Also for strings that all are numbers or dates.
    fn histogram(&self, datatype: NamedNodeRef, texts: &[(&str, u64)]) -> Option<Histogram> {
        if datatype != xsd::STRING {
            return Histogram::fit(datatype, texts, self.least_sharing);
        }
        let first = disguised(texts.first()?.0)?;
        let is_alike = texts.iter().all(|(text, _)| disguised(text) == Some(first));
        let is_free = self
            .limits
            .regex
            .as_ref()
            .is_none_or(|regex| is_lexical(regex));
        if !is_alike || !is_free {
            return None;
        }
        Histogram::fit(first.0, texts, self.least_sharing)
    }

    fn strings(&self, texts: &[(&str, u64)]) -> Expr {
        let hint = suggestion(self.predicate, self.classes).filter(|it| it.datatype().is_none());
        let stand_in = text::stand_in(
            texts,
            hint.and_then(|it| it.text(&Form::Typed(xsd::STRING.into()))),
        );
        if !self.limits.keeps_lengths && self.limits.regex.is_none() {
            return stand_in;
        }
        let regex = Expr::text(self.limits.regex.as_deref().unwrap_or(".*"));
        let lengths = text::length_option(text::lengths(texts.iter().map(|(text, _)| *text)));
        let is_exact = matches!(&stand_in.form, Syntax::Call(name, _) if name == "pattern");
        if is_exact && self.limits.regex.is_none() {
            stand_in
        } else {
            Expr::call(
                "pattern",
                [regex, lengths, Expr::call("prefer", [stand_in])],
            )
        }
    }

    /// Literals that no histogram fits.
    fn literals(&self, datatype: NamedNodeRef, texts: &[(&str, u64)]) -> Expr {
        let matching = |regex| Expr::call("pattern", [Expr::text(regex)]);
        let name = xsd_name(datatype);
        if let Some(grid) = name.and_then(|name| Grid::of(name, 2)) {
            let limits = name.and_then(crate::rdf::value::integer_limits);
            let (least, most) = limits.unwrap_or(grid.limits());
            let (low, high) = grid.everyday();
            let span = grid.everyday_span();
            let high = high.min(most);
            let zone = if datatype == xsd::DATE_TIME_STAMP {
                "Z"
            } else {
                ""
            };
            let low = if low < high {
                low.max(least)
            } else {
                high - span
            };
            return interval_expr(&datatype.into(), grid, low, Some(high), zone);
        }
        let sampler = match name {
            Some("string") => return self.strings(texts),
            Some("boolean") => return Expr::call("boolean", []),
            Some("anyURI") => Expr::call("url", []),
            Some("language") => Expr::call("languageCode", []),
            Some("hexBinary") => matching("([0-9A-F]{2}){4,16}"),
            Some("base64Binary") => matching("([A-Za-z0-9]{4}){2,8}"),
            Some(_) => matching("[a-z]{4,12}"),
            None if datatype.as_str().strip_prefix(GEO) == Some("wktLiteral") => {
                realism::expr(realism::POINT)
            }
            None if datatype.as_str() == format!("{}JSON", crate::rdf::vocab::RDF) => {
                matching(r#"\{"[a-z]{3,8}":[1-9][0-9]{0,3}\}"#)
            }
            None if [rdf::XML_LITERAL, rdf::HTML].contains(&datatype) => matching("[a-z]{4,12}"),
            None => self.strings(texts),
        };
        sampler.typed(datatype)
    }
}

/// Regular expressions for the strings that are numbers or dates, which hold for what a histogram
/// makes of them.
pub const LEXICAL_FORMS: [&str; 5] = [
    "-?[0-9]+",
    r"-?[0-9]+(\.[0-9]+)?",
    "[12][0-9]{3}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])",
    r"[12][0-9]{3}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?(Z|[+\-][0-9]{2}:[0-9]{2})?",
    "(true|false)",
];

fn is_lexical(regex: &str) -> bool {
    LEXICAL_FORMS.contains(&regex)
}

/// The datatype, grid and length of time zone of a string that is written as a sampler would write
/// it. Negative numbers are not, since those between two may be shorter than both.
fn disguised(text: &str) -> Option<(NamedNodeRef<'static>, Grid, usize)> {
    let (datatype, grid) = match text.as_bytes() {
        [b'0'..=b'9', _, _, _, b'-', _, _, _, _, _, b'T', ..] => (xsd::DATE_TIME, Grid::DateTime),
        [b'0'..=b'9', _, _, _, b'-', ..] => (xsd::DATE, Grid::Date),
        [b'0'..=b'9', ..] if text.contains('.') => {
            (xsd::DECIMAL, Grid::Number(fraction_digits(text)))
        }
        [b'0'..=b'9', ..] => (xsd::INTEGER, Grid::Number(0)),
        _ => return None,
    };
    let (units, zone) = grid.parse(text)?;
    (grid.text(units) + zone == text).then_some((datatype, grid, zone.len()))
}

fn weight(values: &[(TermId, u64)]) -> u64 {
    values.iter().map(|(_, count)| count).sum()
}

fn choice(options: Vec<(Expr, u64)>) -> Expr {
    let is_even = options.iter().all(|(_, weight)| *weight == options[0].1);
    let option = |(sampler, weight)| {
        if is_even {
            sampler
        } else {
            weighted(sampler, weight)
        }
    };
    Expr::choice(options.into_iter().map(option).collect())
}
