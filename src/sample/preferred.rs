//! A sampler whose values are used where they happen to match a pattern.

use super::context::{Afresh, Alone, Context};
use super::form::Window;
use super::stream::{Key, Stream};
use super::strings::Strings;
use super::value::Sampler;

/// How many values are drawn to see how often they match.
const TRIALS: u64 = 1000;
/// It is tried until this many matches are to be expected, so that it misses once in 160,000.
const EXPECTED: usize = 12;
const LEAST_TRIES: usize = 24;
const MOST_TRIES: usize = 2000;

#[derive(Debug)]
pub struct Preferred {
    pub sampler: Sampler,
    tries: usize,
}

impl Preferred {
    pub fn new(sampler: Sampler, strings: &Strings) -> Self {
        let mut preferred = Self { sampler, tries: 1 };
        let matches = |&index: &u64| {
            let stream = &mut Key::seed(0).stream(index);
            preferred.draw(strings, stream, &mut Alone, &mut Vec::new())
        };
        let matching = (0..TRIALS).filter(matches).count();
        let enough = (EXPECTED * TRIALS as usize).checked_div(matching);
        preferred.tries = enough.map_or(LEAST_TRIES, |it| it.clamp(LEAST_TRIES, MOST_TRIES));
        preferred
    }

    /// Appends a value that is one of `strings`, or says that it found none.
    pub fn draw(
        &self,
        strings: &Strings,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> bool {
        let start = out.len();
        for tried in 0..self.tries {
            let drawn = match tried {
                0 => self.sampler.draw_apart(stream, &Window::ALL, context, out),
                _ => self
                    .sampler
                    .draw_apart(stream, &Window::ALL, &mut Afresh(context), out),
            };
            if drawn.is_some() && strings.contains(&out[start..]) {
                return true;
            }
            out.truncate(start);
        }
        false
    }
}
