//! Fits numbers, dates and times with a histogram whose bounds are no one's value.

use oxrdf::{Literal, LiteralRef, NamedNode, NamedNodeRef};

use crate::infer::counts::weighted;
use crate::plan::expr::{Expr, Operator};
use crate::program::lower::interval_expr;
use crate::rdf::value::{Value, integer_limits, xsd_name};
use crate::sample::grid::{Grid, fraction_digits};

const MOST_BUCKETS: usize = 16;
const DAY: i128 = 86_400;

/// Values on a grid: buckets from and to, with their weights.
pub struct Histogram {
    datatype: NamedNode,
    grid: Grid,
    zone: String,
    buckets: Vec<(i128, i128, u64)>,
}

impl Histogram {
    /// `None` if the datatype has no grid. A bucket holds at least `least` values, or all.
    pub fn fit(datatype: NamedNodeRef, values: &[(&str, u64)], least: u64) -> Option<Self> {
        let name = xsd_name(datatype)?;
        let grid = match Grid::of(name, 0)? {
            Grid::Number(_) => {
                // Without any, the sampler of a fractional type would choose two.
                let digits = values.iter().map(|(text, _)| fraction_digits(text));
                Grid::of(name, digits.max().unwrap_or(0).max(1))?
            }
            grid => grid,
        };
        let mut units = Vec::new();
        let mut zone = None;
        let is_valid = |text| Value::of(LiteralRef::new_typed_literal(text, datatype)).is_some();
        for &(text, count) in values.iter().filter(|(text, _)| is_valid(*text)) {
            if let Some((place, own)) = grid.parse(&whole_seconds(grid, text)) {
                zone.get_or_insert_with(|| own.to_owned());
                units.extend(std::iter::repeat_n(place, count as usize));
            }
        }
        if units.is_empty() {
            return None;
        }
        units.sort_unstable();
        let mut buckets = buckets(grid, &units, least as usize);
        let room: i128 = buckets.iter().map(|(low, high, _)| high - low + 1).sum();
        // One node may hold many of the values, and never holds one twice.
        if room < values.len() as i128 / 2 + 1 {
            let widened = |units| widened(grid, name, units);
            let low = widened(units[0]).0;
            let high = widened(units[units.len() - 1]).1;
            buckets = vec![(low, high, units.len() as u64)];
        }
        Some(Self {
            datatype: datatype.into(),
            grid,
            zone: zone.unwrap_or_default(),
            buckets,
        })
    }

    fn interval(&self, low: i128, high: i128) -> Expr {
        interval_expr(&self.datatype, self.grid, low, Some(high), &self.zone)
    }

    /// Each bucket as a sampler with its weight, for a choice that has other options too.
    pub fn options(&self) -> Vec<(Expr, u64)> {
        let option = |&(low, high, weight): &_| (self.interval(low, high), weight);
        self.buckets.iter().map(option).collect()
    }

    /// The whole range, and the distribution over it.
    pub fn skewed(&self) -> Option<(Expr, Expr)> {
        let [first, .., last] = self.buckets[..] else {
            return None;
        };
        let bound = |units| match self.grid {
            Grid::Number(_) => Expr::number(self.grid.text(units)),
            _ => Expr::text(self.grid.text(units) + &self.zone),
        };
        let bucket = |&(low, high, weight): &(i128, i128, u64)| {
            if low == high {
                weighted(bound(low), weight)
            } else {
                weighted(bound(low).binary(Operator::Range, bound(high)), weight)
            }
        };
        // A distribution's bounds are floating-point numbers, exact only this far.
        let is_exact = first.0.abs().max(last.1.abs()) < 1 << 50;
        let by = Expr::call("histogram", self.buckets.iter().map(bucket));
        is_exact.then(|| (self.interval(first.0, last.1), by))
    }
}

/// Grids count whole seconds.
fn whole_seconds(grid: Grid, text: &str) -> std::borrow::Cow<'_, str> {
    match (grid, text.split_once('.')) {
        (Grid::DateTime | Grid::Time | Grid::Seconds, Some((whole, fraction))) => {
            (whole.to_owned() + fraction.trim_start_matches(|c: char| c.is_ascii_digit())).into()
        }
        _ => text.into(),
    }
}

/// Cuts sorted values at round numbers near their quantiles. The outermost values are pulled in,
/// since an extreme says most about its owner. Too few values give no buckets.
fn buckets(grid: Grid, units: &[i128], least: usize) -> Vec<(i128, i128, u64)> {
    let count = units.len();
    let least = least.max(1);
    if count < 2 * least {
        return Vec::new();
    }
    let size = least.max(count / MOST_BUCKETS);
    let low = roundest(grid, units[0], units[least - 1]);
    let end = roundest(grid, units[count - least] + 1, units[count - 1] + 1);
    // A long tail needs narrower buckets than equal shares give it.
    let tail = std::iter::successors(Some(size / 2), |rest| Some(rest / 4));
    let tail = tail.take_while(|&rest| rest >= 2 * least).take(4);
    let inner = (size..count - size / 2)
        .step_by(size)
        .map(|at| (at, size / 4));
    let cuts = inner.chain(tail.map(|rest| (count - rest, rest / 4)));
    let mut buckets = Vec::new();
    let mut start = low;
    let mut taken = 0;
    for (at, slack) in cuts {
        let from = units[at - 1 - slack.min(at - 1)] + 1;
        let to = units[at + slack];
        let cut = roundest(grid, from, to.max(from));
        let below = units.partition_point(|&value| value < cut);
        if start < cut && cut < end && below >= taken + least && count - below >= least {
            buckets.push((start, cut - 1, (below - taken) as u64));
            start = cut;
            taken = below;
        }
    }
    buckets.push((start, end - 1, (count - taken) as u64));
    buckets
}

/// The number from `low` to `high` that is a multiple of the largest step.
fn roundest(grid: Grid, low: i128, high: i128) -> i128 {
    let multiple =
        |step: i128| Some((low + step - 1).div_euclid(step) * step).filter(|it| *it <= high);
    let found = match grid {
        Grid::DateTime | Grid::Time | Grid::Seconds => [100 * DAY, 10 * DAY, DAY, 3600, 60]
            .into_iter()
            .find_map(multiple),
        _ => (0..=36)
            .rev()
            .map(|power| 10i128.pow(power))
            .find_map(multiple),
    };
    found.unwrap_or(low)
}

/// A round stretch that holds the value: its year, or the numbers with its first digits.
fn widened(grid: Grid, datatype: &str, units: i128) -> (i128, i128) {
    let block = |step: i128| {
        (
            units.div_euclid(step) * step,
            (units.div_euclid(step) + 1) * step - 1,
        )
    };
    let in_year = |rest: &str| {
        let text = grid.text(units)[..4].to_owned() + rest;
        grid.parse(&text).map_or(units, |(units, _)| units)
    };
    let (low, high) = match grid {
        Grid::Date => (in_year("-01-01"), in_year("-12-31")),
        Grid::DateTime => (in_year("-01-01T00:00:00"), in_year("-12-31T23:59:59")),
        Grid::Year => block(10),
        Grid::YearMonth => block(12),
        Grid::Time | Grid::Month | Grid::MonthDay | Grid::Day => grid.limits(),
        Grid::Number(_) | Grid::Seconds | Grid::Months => {
            let digits = units.unsigned_abs().checked_ilog10().unwrap_or(0) + 1;
            block(10i128.pow(digits.saturating_sub(2).max(1)))
        }
    };
    let (least, most) = integer_limits(datatype).unwrap_or(grid.limits());
    (low.max(least), high.min(most))
}

/// Round bounds that hold the literal, and all that a [`Histogram`] makes of it.
pub fn round_bounds(literal: LiteralRef) -> Option<[Literal; 2]> {
    let name = xsd_name(literal.datatype())?;
    let grid = Grid::of(name, fraction_digits(literal.value()).max(1))?;
    let text = whole_seconds(grid, literal.value());
    let (units, zone) = grid.parse(&text)?;
    let (low, high) = widened(grid, name, units);
    // Other values may have more digits after the point, and so may what is made of this one.
    let is_dense = matches!(grid, Grid::Number(1..) | Grid::DateTime);
    let bounds = [low, (high + i128::from(is_dense)).min(grid.limits().1)];
    Some(
        bounds.map(|units| Literal::new_typed_literal(grid.text(units) + zone, literal.datatype())),
    )
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

        #[test]
        fn buckets_tile_the_inside_of_the_range(
            mut units in prop::collection::vec(prop_oneof![-5i128..5, -100_000i128..100_000], 0..400),
            least in 1usize..12,
        ) {
            units.sort_unstable();
            let buckets = buckets(Grid::Number(0), &units, least);
            prop_assert_eq!(buckets.is_empty(), units.len() < 2 * least);
            prop_assert!(buckets.windows(2).all(|pair| pair[0].1 + 1 == pair[1].0));
            for &(low, high, weight) in &buckets {
                prop_assert!(units[0] <= low && low <= high && high <= units[units.len() - 1]);
                prop_assert!(weight >= least as u64);
            }
        }
    }

    #[test]
    fn a_lone_value_is_hidden_in_a_round_stretch() {
        assert_eq!(
            widened(Grid::Number(0), "integer", 53_211),
            (53_000, 53_999)
        );
        assert_eq!(widened(Grid::Number(0), "byte", 127), (120, 127));
        let day = |text| Grid::Date.parse(text).unwrap().0;
        let year = (day("1984-01-01"), day("1984-12-31"));
        assert_eq!(widened(Grid::Date, "date", day("1984-02-29")), year);
    }
}
