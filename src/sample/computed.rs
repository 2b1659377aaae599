//! The samplers whose values, and the counts whose numbers, come from a formula.

use std::ops::RangeInclusive;

use indexmap::IndexSet;

use super::context::{Context, Forms};
use super::form::{Drawn, Form, FormId, PathId, Window};
use super::formula::evaluate::{Evaluator, Failure, Inputs, weight_of};
use super::formula::sorts::{Calendar, RESULTS, Sort};
use super::formula::tree::Formula;
use super::formula::value::{Value, Written};
use super::stream::Stream;
use super::value::Sampler;
use crate::diagnostic::{Diagnostic, Span};

#[derive(Debug)]
pub struct Computed {
    pub formula: Formula,
    pub leaves: Vec<Sampler>,
    /// The form of each of [`RESULTS`].
    pub results: [FormId; RESULTS.len()],
    /// Set if `ABOVE` or `BELOW` compares its values: the time zone to rank them in, in minutes.
    pub ranked_in: Option<i16>,
    /// Set for `UNIQUE`: the leaf whose values are dealt. Different ones give different results.
    pub dealt: Option<usize>,
}

/// `(= ...)` where a count stands.
#[derive(Debug)]
pub struct ComputedCount {
    pub sampler: Sampler,
    pub allowed: RangeInclusive<u64>,
    pub span: Span,
}

impl Computed {
    /// `index` is that of the dealt leaf's value.
    #[inline(never)]
    pub fn draw(
        &self,
        index: Option<u128>,
        stream: &mut Stream,
        window: Window,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> Option<Drawn> {
        context.forms()?;
        let start = out.len();
        let mut inputs = Leaves {
            computed: self,
            index,
            stream,
            context,
        };
        let outcome = Evaluator {
            inputs: &mut inputs,
            out,
        }
        .value(&self.formula);
        let value = match outcome {
            Ok(value) => value,
            Err(failure) => {
                out.truncate(start);
                if let Failure::Fault(formula, fault) = failure {
                    context.fail(formula.diagnostic(&fault));
                }
                return None;
            }
        };
        let rank = match self.ranked_in {
            Some(zone) => rank(value.read(out).ok()?, zone)?,
            None => 0,
        };
        let drawn = Drawn {
            rank,
            ..self.leave(value, start, out)
        };
        (window.low..=window.high).contains(&rank).then_some(drawn)
    }

    /// Leaves the value's text, and nothing else, from `start` on.
    #[inline(always)]
    fn leave(&self, value: Value, start: usize, out: &mut Vec<u8>) -> Drawn {
        if let Value::Written(written) = value {
            out.copy_within(written.range(), start);
            out.truncate(start + written.range().len());
            return Drawn {
                name: written.name,
                ..Drawn::of(written.form)
            };
        }
        out.truncate(start);
        value.write(out);
        let result = RESULTS.iter().position(|(sort, _)| *sort == value.sort());
        Drawn::of(self.results[result.expect("operators give only these")])
    }

    pub fn dealt_leaf(&self) -> Option<&Sampler> {
        self.dealt.map(|leaf| &self.leaves[leaf])
    }
}

fn rank(value: Value, zone: i16) -> Option<i128> {
    let shift = match value {
        Value::Moment(moment) if moment.calendar != Calendar::Date => {
            moment.zone.map_or(0, |own| zone - own)
        }
        _ => 0,
    };
    Some(value.rank()? + 60 * i128::from(shift))
}

impl ComputedCount {
    /// For sizing blocks.
    pub fn guess(&self) -> u64 {
        3.clamp(*self.allowed.start(), *self.allowed.end())
    }

    /// A fraction is rounded, and a missing value is the least count allowed. `out` stays as it is.
    pub fn draw(&self, stream: &mut Stream, context: &mut impl Context, out: &mut Vec<u8>) -> u64 {
        let start = out.len();
        let count = match self.sampler.draw_apart(stream, &Window::ALL, context, out) {
            Some(drawn) => self.read(drawn, &out[start..], context),
            None => *self.allowed.start(),
        };
        out.truncate(start);
        count
    }

    fn read(&self, drawn: Drawn, text: &[u8], context: &mut impl Context) -> u64 {
        let sort = context
            .forms()
            .map_or(Sort::Other, |forms| forms.sort(drawn.form));
        let number = Value::parse(sort, text).and_then(|value| weight_of(value).ok());
        let count = number.map(|number| number.round() as u64);
        if let Some(count) = count.filter(|count| self.allowed.contains(count)) {
            return count;
        }
        let (least, most) = self.allowed.clone().into_inner();
        let message = format!(
            "this count is `{}`, and must be a number from {least} to {most}",
            String::from_utf8_lossy(text)
        );
        context.fail(
            Diagnostic::at(&self.span, message)
                .help("bound it with `max(..., 0)` or `min(..., 5)`"),
        );
        0
    }
}

struct Leaves<'a, C> {
    computed: &'a Computed,
    index: Option<u128>,
    stream: &'a mut Stream,
    context: &'a mut C,
}

impl<C: Context> Leaves<'_, C> {
    #[inline(always)]
    fn known(&self) -> Forms<'_> {
        self.context
            .forms()
            .expect("a draw starts by asking for them")
    }
}

impl<C: Context> Inputs for Leaves<'_, C> {
    #[inline(always)]
    fn leaf(&mut self, leaf: usize, out: &mut Vec<u8>) -> Option<Value> {
        let start = out.len();
        let drawn = match (&self.computed.leaves[leaf], self.index) {
            (Sampler::Lookup(reference), _) => self.context.lookup(reference, out),
            (sampler, Some(index)) if self.computed.dealt == Some(leaf) => {
                sampler.nth(index, self.stream, Window::ALL, self.context, out)
            }
            (sampler, _) => sampler.draw_apart(self.stream, &Window::ALL, self.context, out),
        }?;
        let sort = self.known().sort(drawn.form);
        Some(Value::Written(Written::new(sort, drawn, start, out)))
    }

    fn along(&mut self, path: PathId, out: &mut Vec<u8>, visit: &mut dyn FnMut(Written, &[u8])) {
        self.context
            .along(path, out, &mut |sort, drawn, start, out| {
                visit(Written::new(sort, drawn, start, out), out);
            });
    }

    fn count(&mut self, path: PathId) -> u64 {
        self.context.count(path)
    }

    fn stream(&mut self) -> &mut Stream {
        self.stream
    }

    fn forms(&self) -> &IndexSet<Form> {
        self.known().all
    }
}
