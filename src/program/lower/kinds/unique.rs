//! `UNIQUE`: values are dealt from a shuffled list, or are made from something that never repeats.

use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast;
use crate::program::kind::{Order, Unique};
use crate::sample::permutation::Permutation;
use crate::sample::stream::{Key, Weights};
use crate::sample::template::{NameId, Reference};
use crate::sample::value::{Choice, Sampler, Window};

/// Whether a formula's values differ by what it reads: a counter, the node, or one of the lines
/// `distinct`. If they do not, it may still get a leaf to deal from.
pub fn prepare_formula(sampler: &mut Sampler, distinct: &[NameId]) -> bool {
    let computed = match sampler {
        Sampler::Computed(computed) => computed,
        Sampler::Transformed(inner, transform) if transform.is_cast() => {
            return prepare_formula(inner, distinct);
        }
        _ => return never_repeats(sampler, distinct),
    };
    if computed
        .formula
        .keeps_apart(&|leaf| never_repeats(&computed.leaves[leaf], distinct))
    {
        return true;
    }
    let can_be_dealt = |&leaf: &usize| {
        computed.leaves[leaf].is_one_to_one()
            && computed.formula.keeps_apart(&|other| other == leaf)
    };
    let largest = (0..computed.leaves.len())
        .filter(can_be_dealt)
        .max_by_key(|&leaf| computed.leaves[leaf].size(Window::ALL));
    computed.dealt = largest;
    false
}

fn never_repeats(sampler: &Sampler, distinct: &[NameId]) -> bool {
    match sampler {
        Sampler::Lookup(Reference::Counter(_) | Reference::Id) => true,
        Sampler::Lookup(Reference::Own(predicate)) => distinct.contains(predicate),
        Sampler::Template(template) => template.holes().any(|hole| never_repeats(hole, distinct)),
        Sampler::Transformed(inner, transform) => {
            transform.is_cast() && never_repeats(inner, distinct)
        }
        Sampler::Computed(computed) => computed
            .formula
            .keeps_apart(&|leaf| never_repeats(&computed.leaves[leaf], distinct)),
        _ => false,
    }
}

pub fn unique(sampler: &Sampler, value: &ast::Value, key: Key) -> Result<Unique> {
    let refuse =
        |message: &str, help: &str| Err(Diagnostic::at(&value.sampler.span, message).help(help));
    let Some(all) = sampler
        .size(Window::ALL)
        .filter(|_| sampler.is_one_to_one())
    else {
        return refuse(
            "UNIQUE needs values that can be listed without repeats",
            "put {counter()} in a template, use one range, pattern or list, or shift, scale or pad one of these or a UNIQUE line",
        );
    };
    if value.by.is_some() || !value.relations.is_empty() {
        return refuse(
            "UNIQUE values are dealt from a shuffled deck",
            "they cannot also follow BY, ABOVE, BELOW or UNLIKE",
        );
    }
    let size = all.min(1 << 62) as u64;
    let mut inner = sampler;
    while let Sampler::Transformed(next, _) = inner {
        inner = next;
    }
    let order = match inner {
        Sampler::Phrase(phrase) if size == all as u64 => {
            Order::in_tiers(phrase.order_key(key), &phrase.tiers(), size)
        }
        Sampler::Choice(Choice {
            is_dictionary: true,
            weights: Some(weights),
            ..
        }) => weighted_order(weights, size as u32, key),
        _ => Order::Shuffled(Permutation::new(key, size)),
    };
    Ok(Unique {
        size,
        order,
        stride: all / u128::from(size),
    })
}

/// Sorting by an exponential draw over the weight is sampling without replacement.
fn weighted_order(weights: &Weights, size: u32, key: Key) -> Order {
    let turn = |at: u32| -key.stream(at.into()).unit().ln() / weights.share(at as usize);
    let mut turns: Vec<(f64, u32)> = (0..size).map(|at| (turn(at), at)).collect();
    turns.sort_by(|a, b| a.0.total_cmp(&b.0));
    Order::Listed(turns.into_iter().map(|(_, at)| at).collect())
}
