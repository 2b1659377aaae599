//! A range of numbers, dates or durations, as whole units of a grid. It is empty if `low > high`.

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Term};

use super::test::Bound;
use crate::rdf::value;
use crate::rdf::vocab::local_name;
use crate::sample::grid::{Grid, MOST_DIGITS};

#[derive(Clone, Debug, PartialEq)]
pub struct Interval {
    pub datatype: NamedNode,
    pub grid: Grid,
    pub low: i128,
    pub high: i128,
    pub zone: String,
}

impl Interval {
    pub fn size(&self) -> u128 {
        if self.low <= self.high {
            self.high.abs_diff(self.low) + 1
        } else {
            0
        }
    }

    pub(super) fn literal(&self, units: i128) -> Literal {
        Literal::new_typed_literal(self.grid.text(units) + &self.zone, self.datatype.clone())
    }

    pub(super) fn between(&self, low: i128, high: i128) -> Self {
        Self {
            low: self.low.max(low),
            high: self.high.min(high),
            ..self.clone()
        }
    }

    /// Whether a bound is only that of the datatype or the grid, and so no value to aim for.
    pub fn is_far(&self, units: i128) -> bool {
        let (least, most) = self.grid.limits();
        match self.grid {
            Grid::Number(digits) => {
                units.abs() >= (i128::from(i32::MAX) * 10i128.pow(digits))
                    && (units.abs() >= most / 10i128.pow(MOST_DIGITS + 1) || self.is_limit(units))
            }
            Grid::Time | Grid::Month | Grid::MonthDay | Grid::Day => false,
            _ => units <= least + 1000 || units >= most - 1000,
        }
    }

    fn is_limit(&self, units: i128) -> bool {
        value::integer_limits(local_name(self.datatype.as_str()))
            .is_some_and(|(least, most)| units == least || units == most)
    }

    /// The part to draw from: near `usual` if that is within reach, with at least `needed` values.
    pub fn window(&self, usual: Option<(i128, i128)>, needed: u64) -> (i128, i128) {
        let (first, last) = self.grid.everyday();
        let span = self.grid.everyday_span();
        let is_open_below = self.is_far(self.low);
        let is_open_above = self.is_far(self.high);
        let usual = usual.filter(|&(from, to)| self.between(from, to).size() > 1);
        let (from, to) = usual.unwrap_or((
            if is_open_below { first } else { self.low },
            if is_open_above { last } else { self.high },
        ));
        let count = if usual.is_some() {
            span.min(to.saturating_sub(from))
        } else {
            span
        };
        let span = count.max(needed.into()) - 1;
        let low = from
            .max(self.low)
            .min(self.high.saturating_sub(span))
            .max(self.low);
        (low, to.max(low + span).min(self.high))
    }

    pub fn values(&self, count: usize) -> Vec<Term> {
        let (low, high) = self.window(None, count as u64);
        let count = count as i128;
        let width = high - low;
        let units: IndexSet<i128> = if width < count {
            (low..=high).collect()
        } else {
            let inner = (1..count - 3).map(|step| low + width / (count - 3) * step);
            inner.chain([low, low + 1, high - 1, high]).collect()
        };
        units
            .into_iter()
            .map(|units| self.literal(units).into())
            .collect()
    }

    /// Cuts it down to a bound, by bisection with the very comparison that validation uses.
    pub(super) fn cut(&mut self, bound: Bound, limit: &Literal) {
        let is_high_side = |units| {
            bound.admits(value::compare(self.literal(units).as_ref(), limit.as_ref()))
                == bound.is_min
        };
        let mut below = self.low - 1;
        let mut above = self.high + 1;
        while above - below > 1 {
            let middle = below + (above - below) / 2;
            if is_high_side(middle) {
                above = middle
            } else {
                below = middle
            }
        }
        *self = if bound.is_min {
            self.between(above, self.high)
        } else {
            self.between(self.low, below)
        };
    }
}
