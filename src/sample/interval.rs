//! The sampler of numbers, dates and durations. Both bounds are included.

use super::distribution::Distribution;
use super::form::{Drawn, FormId, Window};
use super::grid::Grid;
use super::stream::Stream;

#[derive(Debug)]
pub struct Interval {
    pub grid: Grid,
    pub low: i128,
    pub high: i128,
    /// The upper bound is `*`: it gives way to the values that this one must exceed.
    pub is_open: bool,
    pub zone: String,
    pub form: FormId,
    /// The distribution, and the unit that its 0 stands for.
    pub by: Option<(Distribution, i128)>,
}

impl Interval {
    /// The units within a window.
    #[inline(always)]
    pub fn narrowed(&self, window: Window) -> (i128, i128) {
        if window == Window::ALL {
            return (self.low, self.high);
        }
        let (rounded_up, rounded_down) = match self.grid.step() {
            1 => (window.low, window.high),
            step => (
                window.low.div_euclid(step) + i128::from(window.low.rem_euclid(step) != 0),
                window.high.div_euclid(step),
            ),
        };
        let low = if window.low == i128::MIN {
            self.low
        } else {
            self.low.max(rounded_up)
        };
        let mut high = self.high;
        if self.is_open {
            let span = self.grid.everyday_span();
            let (_, most) = self.grid.limits();
            high = high.max(low + span).min(most);
        }
        if window.high != i128::MAX {
            high = high.min(rounded_down);
        }
        (low, high)
    }

    /// `None` if no value lies within the window.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, window: Window, out: &mut Vec<u8>) -> Option<Drawn> {
        let (low, high) = self.narrowed(window);
        let units = match &self.by {
            Some((by, origin)) => by.draw(stream, low - origin, high - origin)? + origin,
            None => (low <= high).then(|| stream.between(low, high))?,
        };
        Some(self.write(units, out))
    }

    #[inline(always)]
    pub fn write(&self, units: i128, out: &mut Vec<u8>) -> Drawn {
        self.grid.write(units, out);
        if !self.zone.is_empty() {
            out.extend_from_slice(self.zone.as_bytes());
        }
        Drawn {
            form: self.form,
            name: None,
            rank: match self.grid.step() {
                1 => units,
                step => units.saturating_mul(step),
            },
        }
    }
}
