//! Domains as the samplers of a plan, realistic where the constraints allow.

use indexmap::IndexSet;
use oxrdf::Term;

use super::{Domain, Domains, Interval, Tests, Text, documents, preference};
use crate::plan::ast::{Mode, Value};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::{Probe, interval_expr};
use crate::rdf::vocab::local_name;
use crate::sample::value::Form;
use crate::shacl::compile::realism::{Hint, expr};

/// How many values a `UNIQUE` sampler is given where there is a choice.
const UNIQUE_VALUES: u64 = 1_000_000_000;

/// What a line needs of its sampler.
#[derive(Default)]
pub struct Wish<'a> {
    pub hint: Option<&'a Hint>,
    /// How many different values one node may ask for.
    pub needed: u64,
    /// For ordered values: the range to keep within.
    pub room: Option<&'a Interval>,
    /// The line lies above another, so an upper bound of ours must give way.
    pub is_above: bool,
}

impl Domains {
    /// A sampler of the values that pass one of the sets of tests.
    pub fn sampler(&mut self, alternatives: &[Tests], wish: &Wish) -> Value {
        let is_unique = alternatives[0].is_unique;
        if let Some(room) = wish.room {
            return ranged(room, wish).into();
        }
        let preferred = wish.hint.map(Hint::form);
        let mut all: Vec<Domain> = Vec::new();
        for tests in alternatives {
            let mut found = self.with_form(tests, preferred.clone(), wish.needed);
            if found.iter().map(Domain::size).sum::<u64>() < wish.needed {
                // The very domains whose size the solver counted on.
                found = self.with_form(tests, None, self.enough);
            }
            all.extend(
                found
                    .iter()
                    .filter(|domain| !all.contains(domain))
                    .cloned()
                    .collect::<Vec<_>>(),
            );
        }
        let listed: IndexSet<Term> = all
            .iter()
            .flat_map(|domain| {
                if let Domain::Listed(values) = domain {
                    values.clone()
                } else {
                    Vec::new()
                }
            })
            .collect();
        all.retain(|domain| !matches!(domain, Domain::Listed(_)));
        all.extend((!listed.is_empty()).then(|| Domain::Listed(listed.into_iter().collect())));
        if is_unique {
            all.sort_by_key(|domain| std::cmp::Reverse(domain.size()));
            all.truncate(1);
        }
        let wish = Wish {
            needed: if is_unique {
                UNIQUE_VALUES
            } else {
                wish.needed
            },
            ..*wish
        };
        let mut options: Vec<Expr> = Vec::new();
        for domain in &all {
            match domain {
                Domain::Listed(values)
                    if values.len() == 2 && values.iter().all(is_plain_boolean) =>
                {
                    options.push(Expr::call("boolean", []))
                }
                Domain::Listed(values) => options.extend(values.iter().filter_map(Expr::term)),
                Domain::Interval(interval) => options.push(ranged(interval, &wish)),
                Domain::Text(text) => options.push(constrained(text, &wish)),
                Domain::Free(form) => options.push(plentiful(form, &wish)),
            }
        }
        Value {
            mode: if is_unique { Mode::Global } else { Mode::Local },
            ..Expr::choice(options).into()
        }
    }
}

fn is_plain_boolean(term: &Term) -> bool {
    matches!(
        Expr::term(term),
        Some(Expr {
            form: Syntax::Boolean(_),
            ..
        })
    )
}

pub fn in_form(text: Expr, form: &Form) -> Expr {
    match form {
        Form::Iri | Form::Blank => match text.form {
            Syntax::Call(function, template) if function == "template" => {
                Expr::call("iri", template)
            }
            _ => Expr::call("iri", [text]),
        },
        Form::Typed(datatype) => text.typed(datatype.clone()),
        Form::Tagged(language) => text.tagged(language),
    }
}

fn ranged(interval: &Interval, wish: &Wish) -> Expr {
    let mut interval = interval.clone();
    let usual = wish
        .hint
        .and_then(|hint| hint.window(&mut interval, wish.room.is_none()));
    let (low, high) = interval.window(usual, wish.needed);
    // `*` could step past the limit of a datatype such as xsd:int, but never in practice.
    let high = if wish.is_above {
        Some(interval.high).filter(|&high| !interval.is_far(high))
    } else {
        Some(high)
    };
    interval_expr(&interval.datatype, interval.grid, low, high, &interval.zone)
}

fn constrained(text: &Text, wish: &Wish) -> Expr {
    let lengths = text.only_lengths().filter(|_| text.form != Form::Iri);
    let is_roomy = lengths.is_none_or(|(shortest, longest)| shortest <= 4 && longest >= 30);
    let hinted = wish.hint.and_then(|hint| hint.text(&text.form));
    let plain = is_roomy.then(|| plain_text(&text.form));
    if wish.needed < UNIQUE_VALUES
        && let Some(realistic) = preference::realistic(text, hinted, plain)
    {
        return realistic;
    }
    match lengths {
        Some((shortest, longest))
            if 26u128.saturating_pow(longest.min(20) as u32) > (2 * wish.needed).into() =>
        {
            let longest = if longest == usize::MAX {
                Syntax::Open.into()
            } else {
                Expr::number(longest)
            };
            in_form(
                Expr::call("text", [Expr::number(shortest.max(1)), longest]),
                &text.form,
            )
        }
        _ => text.expr(None),
    }
}

/// The hint's sampler if it has enough values, or else a plainer one that has.
fn plentiful(form: &Form, wish: &Wish) -> Expr {
    let has_enough =
        |candidate: &Expr| match Probe::new(candidate, wish.needed).map(|probe| probe.size()) {
            Ok(Some(size)) => size >= wish.needed.into(),
            Ok(None) => wish.needed <= 50,
            Err(_) => false,
        };
    let many = if *form == Form::Iri {
        r#"pattern("https://example\\.org/[a-z]{12}")"#
    } else {
        r#"pattern("([a-f]{4}){4}")"#
    };
    let datatype = match form {
        Form::Typed(datatype) => local_name(datatype.as_str()),
        _ => "",
    };
    let most = match documents::syntax(datatype, &[]) {
        Some(syntax) => Expr::call("pattern", [Expr::text(&syntax.models[0])]),
        None if datatype == "language" => expr(r#"pattern("[a-z]{8}")"#),
        None => expr(many),
    };
    [free(form, wish.hint), free(form, None)]
        .into_iter()
        .find(has_enough)
        .unwrap_or_else(|| in_form(most, form))
}

/// Any well-formed value of a form.
pub fn free(form: &Form, hint: Option<&Hint>) -> Expr {
    in_form(
        hint.and_then(|hint| hint.text(form))
            .unwrap_or_else(|| plain_text(form)),
        form,
    )
}

fn plain_text(form: &Form) -> Expr {
    expr(match form {
        Form::Iri | Form::Blank => "url()",
        Form::Tagged(_) => "words(1, 3)",
        Form::Typed(datatype) => match local_name(datatype.as_str()) {
            "anyURI" | "Resource" => "url()",
            "HTML" | "XMLLiteral" => r#"template("<p>{sentence()}</p>")"#,
            "JSON" => r#"template("{{\"value\":{int(0, 1000)}}}")"#,
            "wktLiteral" => crate::shacl::compile::realism::POINT,
            "geoJSONLiteral" => {
                r#"template("{{\"type\":\"Point\",\"coordinates\":[{decimal(-180.0000, 180.0000)},{decimal(-90.0000, 90.0000)}]}}")"#
            }
            "gmlLiteral" => {
                r#"template("<Point xmlns=\"http://www.opengis.net/gml/3.2\"><pos>{decimal(-90.0000, 90.0000)} {decimal(-180.0000, 180.0000)}</pos></Point>")"#
            }
            "kmlLiteral" => {
                r#"template("<Point xmlns=\"http://www.opengis.net/kml/2.2\"><coordinates>{decimal(-180.0000, 180.0000)},{decimal(-90.0000, 90.0000)}</coordinates></Point>")"#
            }
            "hexBinary" => r#"pattern("[0-9A-F]{40}")"#,
            "base64Binary" => r#"pattern("[A-Za-z0-9]{24}")"#,
            "language" => "languageCode()",
            "Name" | "NCName" | "NMTOKEN" | "ID" | "IDREF" | "ENTITY" | "QName" => "text(4, 12)",
            _ => "words(1, 3)",
        },
    })
}
