//! Domains as the samplers of a plan, realistic where the constraints allow.
//!
//! Every value of the sampler lies in one of the domains, whatever the hint says.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, Term};

use super::hint::{Hint, function};
use super::names::words;
use super::preference;
use super::table::Standing;
use crate::domain::plain::{self, expr, in_form};
use crate::domain::{Domain, Domains, Interval, Tests, Text, documents, total_size};
use crate::plan::ast::{Mode, Value};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::{Probe, interval_expr};
use crate::sample::value::Form;

/// How many values a `UNIQUE` sampler is given where there is a choice.
const UNIQUE_VALUES: u64 = 1_000_000_000;

const KEY_VALUES: std::ops::Range<u128> = 100_000_000..1_000_000_000_000;

/// What a line needs of its sampler.
#[derive(Clone, Copy, Default)]
pub struct Wish<'a> {
    pub hint: Option<&'a Hint>,
    /// Names the text of which nothing else is known.
    pub predicate: Option<&'a NamedNode>,
    /// How many different values one node may ask for.
    pub needed: u64,
    /// For ordered values: the range to keep within.
    pub room: Option<&'a Interval>,
    /// The line lies above another, so an upper bound of ours must give way.
    pub is_above: bool,
}

/// A sampler of the values that pass one of the sets of tests.
pub fn sampler(domains: &mut Domains, alternatives: &[Tests], wish: &Wish) -> Value {
    if let Some(room) = wish.room {
        return ranged(room, wish).into();
    }
    let mut all = with_one_list(domains_of(domains, alternatives, wish));
    let mut wish = *wish;
    let mut mode = Mode::Local;
    if alternatives[0].is_unique {
        all.sort_by_key(|domain| std::cmp::Reverse(domain.size()));
        all.truncate(1);
        wish.needed = UNIQUE_VALUES;
        mode = Mode::Global;
    }
    let mut options: Vec<Expr> = Vec::new();
    for domain in &all {
        match domain {
            Domain::Listed(values) if values.len() == 2 && values.iter().all(is_plain_boolean) => {
                options.push(Expr::call("boolean", []))
            }
            Domain::Listed(values) => options.extend(values.iter().filter_map(Expr::term)),
            Domain::Interval(interval) => options.push(ranged(interval, &wish)),
            Domain::Text(text) => options.push(constrained(text, &wish)),
            Domain::Free(form) => options.push(plentiful(form, &wish)),
        }
    }
    let sampler = Expr::choice(options);
    let is_single = mode == Mode::Local && wish.needed == 1 && !wish.is_above;
    match wish.hint.filter(|_| is_single) {
        Some(hint) if hint.standing == Standing::Key && suits_a_key(&sampler) => Value {
            mode: Mode::Global,
            ..sampler.into()
        },
        Some(hint) => with_default(sampler, hint, alternatives).into(),
        None => Value {
            mode,
            ..sampler.into()
        },
    }
}

/// Whether it has values enough for any run, and few enough that chance would repeat one.
fn suits_a_key(sampler: &Expr) -> bool {
    let mut is_plain = true;
    sampler.walk(&mut |part| is_plain &= !["choice", "prefer"].contains(&function(part)));
    let size = Probe::new(sampler, 1).ok().and_then(|probe| probe.size());
    is_plain && size.is_some_and(|size| KEY_VALUES.contains(&size))
}

/// Gives half of the nodes the default value, if it passes the tests.
fn with_default(sampler: Expr, hint: &Hint, alternatives: &[Tests]) -> Expr {
    let passes = |term: &&Term| {
        let is_free = |tests: &&Tests| tests.part.is_none() && tests.only.is_none();
        alternatives
            .iter()
            .filter(is_free)
            .any(|tests| tests.hold_for(term))
    };
    let is_constant = !matches!(
        sampler.form,
        Syntax::Call(..) | Syntax::Typed(..) | Syntax::Tagged(..)
    );
    match hint.default.as_ref().filter(passes).and_then(Expr::term) {
        Some(default) if !is_constant => Expr::choice(vec![default, sampler]),
        _ => sampler,
    }
}

fn domains_of(domains: &mut Domains, alternatives: &[Tests], wish: &Wish) -> Vec<Domain> {
    let preferred = wish.hint.map(Hint::form);
    let mut all: Vec<Domain> = Vec::new();
    for tests in alternatives {
        let mut found = domains.with_form(tests, preferred.clone(), wish.needed);
        if total_size(&found) < wish.needed {
            // The very domains whose capacity the caller counted on.
            found = domains.with_form(tests, None, domains.enough);
        }
        let mut new = found.to_vec();
        new.retain(|domain| !all.contains(domain));
        all.extend(new);
    }
    all
}

/// Joins the lists, and puts the result last.
fn with_one_list(domains: Vec<Domain>) -> Vec<Domain> {
    let mut listed: IndexSet<Term> = IndexSet::new();
    let mut all = Vec::new();
    for domain in domains {
        match domain {
            Domain::Listed(values) => listed.extend(values),
            other => all.push(other),
        }
    }
    if !listed.is_empty() {
        all.push(Domain::Listed(listed.into_iter().collect()));
    }
    all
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

fn ranged(interval: &Interval, wish: &Wish) -> Expr {
    let mut interval = interval.clone();
    if let Some(hint) = wish.hint
        && wish.room.is_none()
    {
        hint.refine(&mut interval);
    }
    let usual = wish.hint.and_then(|hint| hint.window(&interval));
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
    let hinted = wish
        .hint
        .map(|hint| hint.texts(&text.form))
        .unwrap_or_default();
    let plain = is_roomy.then(|| plain::text(&text.form));
    if wish.needed < UNIQUE_VALUES
        && let Some(realistic) = preference::realistic(text, &hinted, plain)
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
    let datatype = plain::datatype_name(form);
    let most = match documents::syntax(datatype, &[]) {
        Some(syntax) => Expr::call("pattern", [Expr::text(&syntax.models[0])]),
        None if datatype == "language" => expr(r#"pattern("[a-z]{8}")"#),
        None => expr(many),
    };
    let hinted = wish.hint.and_then(|hint| hint.text(form));
    let named = wish
        .predicate
        .filter(|_| *form == Form::Typed(xsd::STRING.into()));
    let candidates = [hinted, named.and_then(placeholder), Some(plain::text(form))];
    let mut candidates = candidates
        .into_iter()
        .flatten()
        .map(|text| in_form(text, form));
    candidates
        .find(has_enough)
        .unwrap_or_else(|| in_form(most, form))
}

/// "legal form 12", which at least says what it stands for.
fn placeholder(predicate: &NamedNode) -> Option<Expr> {
    let name = words(predicate);
    let name = name.strip_prefix("has ").unwrap_or(&name);
    let is_plain = name.bytes().all(|it| it.is_ascii_lowercase() || it == b' ');
    (is_plain && name.len() > 3).then(|| expr(&format!(r#"template("{name} {{int(1, 999)}}")"#)))
}
