//! Tries a sampler out before the run, without a node.

use oxrdf::{NamedNode, Term};

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::program::lower::lowering::Lowering;
use crate::program::tables::Tables;
use crate::rdf::terms::text_of;
use crate::rdf::value::Value;
use crate::sample::stream::Key;
use crate::sample::template::Alone;
use crate::sample::value::{Sampler, Window};

pub fn draws(sampler: &Sampler, tables: &Tables, count: u64) -> impl Iterator<Item = Term> {
    (0..count).filter_map(|index| {
        let mut text = Vec::new();
        let drawn = sampler.draw(
            &mut Key::seed(0).stream(index),
            Window::ALL,
            &mut Alone,
            &mut text,
        )?;
        Some(tables.term(&drawn, &text))
    })
}

pub fn nth(sampler: &Sampler, tables: &Tables, index: u128) -> Option<Term> {
    let mut text = Vec::new();
    let drawn = sampler.nth(
        index,
        &mut Key::seed(0).stream(0),
        Window::ALL,
        &mut Alone,
        &mut text,
    )?;
    Some(tables.term(&drawn, &text))
}

pub fn is_ill_formed(term: &Term) -> bool {
    matches!(term, Term::Literal(literal) if Value::of(literal.as_ref()).is_none())
}

/// Tries a sample, the two ends, and all of a dictionary.
pub fn check_datatype(cx: &Lowering, sampler: &Sampler, span: &Span) -> Result<()> {
    let is_dictionary = match sampler {
        Sampler::Transformed(inner, _) => {
            matches!(&**inner, Sampler::Choice(choice) if choice.is_dictionary)
        }
        _ => false,
    };
    let indexes = match sampler.size(Window::ALL) {
        None | Some(0) => Vec::new(),
        Some(size) if is_dictionary => (0..size).collect(),
        Some(size) => vec![0, size - 1],
    };
    let listed = indexes
        .into_iter()
        .filter_map(|index| nth(sampler, &cx.tables, index));
    let Some(term) = listed
        .chain(draws(sampler, &cx.tables, 64))
        .find(is_ill_formed)
    else {
        return Ok(());
    };
    let example = cx
        .constants
        .prefixes()
        .clone()
        .with_well_known()
        .term(&term);
    Err(Diagnostic::at(
        span,
        format!("this sampler gives values that its datatype does not have, such as {example}"),
    ))
}

pub fn check_iris(cx: &Lowering, sampler: &Sampler, span: &Span) -> Result<()> {
    for term in draws(sampler, &cx.tables, 16) {
        if let Some(Err(reason)) = text_of(&term).map(NamedNode::new) {
            return Err(Diagnostic::at(
                span,
                format!("this gives IRIs such as {term}, which is not valid: {reason}"),
            ));
        }
    }
    Ok(())
}
