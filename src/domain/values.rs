//! A domain: a set of terms that can be counted, and from which values can be taken.

use indexmap::IndexSet;
use oxrdf::Term;

use super::interval::Interval;
use super::plain;
use super::text::Text;
use crate::program::lower::Probe;
use crate::sample::value::Form;

/// More values than any count asks for.
pub const PLENTY: u64 = 1_000_000;
/// Up to this size a domain is listed to count it, or to test each of its values.
pub const LISTABLE: u64 = 2000;

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    Listed(Vec<Term>),
    Interval(Interval),
    Text(Text),
    /// Any text of this form.
    Free(Form),
}

impl Domain {
    /// Up to [`PLENTY`].
    pub fn size(&self) -> u64 {
        let size = match self {
            Self::Listed(values) => values.len() as u128,
            Self::Interval(interval) => interval.size(),
            Self::Text(text) => text.size(),
            Self::Free(_) => u128::MAX,
        };
        size.min(PLENTY.into()) as u64
    }

    /// All its values if there are at most `count`, and else some of them.
    pub fn values(&self, count: usize) -> Vec<Term> {
        let expr = match self {
            Self::Listed(values) => {
                return values
                    .iter()
                    .take(count.max(LISTABLE as usize))
                    .cloned()
                    .collect();
            }
            Self::Interval(interval) => return interval.values(count),
            Self::Text(text) => return text.values(count),
            Self::Free(form) => plain::in_form(plain::text(form), form),
        };
        let Ok(probe) = Probe::new(&expr, count as u64) else {
            return Vec::new();
        };
        match probe.size().filter(|&size| size <= count as u128) {
            Some(size) => (0..size).filter_map(|index| probe.nth(index)).collect(),
            None => probe
                .draws(4 * count as u64)
                .collect::<IndexSet<_>>()
                .into_iter()
                .take(count)
                .collect(),
        }
    }
}

/// The sum of their sizes.
pub fn total_size(domains: &[Domain]) -> u64 {
    domains.iter().map(Domain::size).sum()
}
