//! Keeps realistic values under a pattern, wherever enough of them match it.

use indexmap::IndexSet;
use oxrdf::Term;
use oxrdf::vocab::xsd;

use super::hint::function;
use crate::domain::Text;
use crate::domain::plain::expr;
use crate::plan::expr::{Expr, Piece, Syntax};
use crate::program::lower::Probe;
use crate::sample::value::Form;

/// A pattern that gives at most this many whole texts is taken to describe a part of a text.
const FEW: u128 = 100;

/// How many of a sampler's values must match.
#[derive(Clone, Copy)]
enum Share {
    /// 12 of 100.
    Many,
    /// 8 of 1,000, of which 4 differ: rare enough to be slow, so only for an open pattern.
    Some,
}

/// The sampler of `text` that prefers realistic values, if any fit. `hinted` suit the predicate,
/// and `plain` the datatype.
pub fn realistic(text: &Text, hinted: &[Expr], plain: Option<Expr>) -> Option<Expr> {
    let preferring = |text: &Text, candidate: &Expr, share: Share| {
        fits(candidate, text, share).then(|| text.expr(Some(candidate.clone())))
    };
    let widest = text.widest.as_deref().unwrap_or(text);
    // `[0-9]{4}` spells out a code, though a longer one would match too. `^[A-Z]` does not.
    let is_part = text.size() <= FEW || text.is_padded();
    for hinted in hinted {
        let as_read = preferring(text, hinted, Share::Many);
        let may_widen = is_part || !calls(hinted, &["pattern"]);
        let widened = || may_widen.then(|| preferring(widest, hinted, Share::Many))?;
        let rarely = || is_part.then(|| preferring(widest, hinted, Share::Some))?;
        if let Some(found) = as_read.or_else(widened).or_else(rarely) {
            return Some(found);
        }
    }
    if is_part && is_prose(&text.form) {
        let is_words = |hinted: &&Expr| !calls(hinted, &["pattern", "template"]);
        let affixed = hinted
            .iter()
            .filter(is_words)
            .flat_map(|it| with_affix(widest, it));
        let general = ["words(1, 3)", "label()", "sentence()"].map(expr);
        let mut candidates = affixed.chain(general);
        let found = candidates.find_map(|it| preferring(widest, &it, Share::Many));
        if let Some(found) = found.or_else(|| preferring(widest, &expr("label()"), Share::Some)) {
            return Some(found);
        }
    }
    let plain = plain?;
    let widened = || {
        text.is_padded()
            .then(|| preferring(widest, &plain, Share::Many))?
    };
    preferring(text, &plain, Share::Many).or_else(widened)
}

fn is_prose(form: &Form) -> bool {
    match form {
        Form::Typed(datatype) => {
            [xsd::STRING, xsd::TOKEN, xsd::NORMALIZED_STRING].contains(&datatype.as_ref())
        }
        Form::Tagged(_) => true,
        Form::Iri | Form::Blank => false,
    }
}

fn calls(sampler: &Expr, functions: &[&str]) -> bool {
    functions.contains(&function(sampler))
}

/// The value after and before what the pattern asks for, as in `tel:` and a number.
fn with_affix(widest: &Text, value: &Expr) -> Vec<Expr> {
    let Some(pattern) = widest.patterns().next() else {
        return Vec::new();
    };
    let affix = Expr::call("pattern", [Expr::text(pattern)]);
    let Some(example) = Probe::new(&affix, 1).ok().and_then(|probe| probe.nth(0)) else {
        return Vec::new();
    };
    let example = Form::of(&example).1;
    // A lone letter is the start or the end of a word.
    if example.len() == 1 && example.starts_with(char::is_alphabetic) {
        let rest = Piece::Hole(Expr::call("lower", [value.clone()]));
        let word = Syntax::Template(vec![Piece::Hole(affix), rest]);
        let is_name = calls(value, &["givenName", "familyName", "city"]);
        return Vec::from_iter(is_name.then(|| Expr::call("template", [word.into()])));
    }
    let is_constant = Probe::new(&affix, 1).is_ok_and(|probe| probe.size() == Some(1));
    let affix = if is_constant {
        Piece::Text(example.into())
    } else {
        Piece::Hole(affix)
    };
    let joined = |first: &Piece, second: &Piece, at_the_seam: Option<char>| {
        let mut pieces = vec![first.clone(), second.clone()];
        if at_the_seam.is_some_and(char::is_alphanumeric) {
            pieces.insert(1, Piece::Text(" ".into()));
        }
        Expr::call("template", [Syntax::Template(pieces).into()])
    };
    let value = Piece::Hole(value.clone());
    vec![
        joined(&affix, &value, example.chars().next_back()),
        joined(&value, &affix, example.chars().next()),
    ]
}

fn fits(candidate: &Expr, text: &Text, share: Share) -> bool {
    let Ok(probe) = Probe::new(candidate, 1) else {
        return false;
    };
    let matching = |count: u64| probe.draws(count).filter(|term| text.contains(term));
    match share {
        Share::Many => matching(100).count() >= 12,
        Share::Some => {
            let all: Vec<Term> = matching(1000).collect();
            all.len() >= 8 && IndexSet::<Term>::from_iter(all).len() >= 4
        }
    }
}
