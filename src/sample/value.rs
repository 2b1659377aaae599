//! GRR's value samplers. Each appends a value's text to a buffer and says what sort of term it is.
//!
//! A draw depends on nothing but the stream, the window and what the context answers.

use std::sync::Arc;

use indexmap::IndexSet;

use super::computed::Computed;
use super::context::{Context, Reference};
use super::distribution::Distribution;
use super::form::NameId;
pub use super::form::{Drawn, Form, FormId, Window};
use super::formula::tree::Operation;
pub use super::interval::Interval;
use super::phrase::Phrase;
use super::pick;
use super::preferred::Preferred;
use super::stream::{Stream, Weights};
use super::strings::Strings;
use super::template::Template;
use super::transform::Transform;

#[derive(Debug)]
pub enum Sampler {
    Constant(Box<[u8]>, Drawn),
    Choice(Choice),
    Interval(Box<Interval>),
    /// From `preferred` where that happens to fit.
    Strings {
        strings: Arc<Strings>,
        preferred: Option<Box<Preferred>>,
    },
    Phrase(Phrase),
    Template(Template),
    Transformed(Box<Sampler>, Transform),
    Lookup(Reference),
    Cells(Box<Cells>),
    Computed(Box<Computed>),
}

/// A column of a table, of which a node gets the cell in its row.
#[derive(Debug)]
pub struct Cells {
    /// Gives a value whose rank is the number of the row.
    pub row: Reference,
    /// Constants; `None` for an empty cell.
    pub by_row: Vec<Option<Sampler>>,
}

impl Cells {
    fn of_node(&self, context: &mut impl Context, out: &mut Vec<u8>) -> Option<&Sampler> {
        let start = out.len();
        let row = context.lookup(&self.row, out)?.rank;
        out.truncate(start);
        self.by_row[row as usize].as_ref()
    }

    pub fn filled(&self) -> impl Iterator<Item = &Sampler> {
        self.by_row.iter().flatten()
    }
}

#[derive(Debug)]
pub struct Choice {
    pub options: Vec<Sampler>,
    pub weights: Option<Weights>,
    pub by: Option<Distribution>,
    /// All options are constants, and no two are the same.
    pub is_dictionary: bool,
}

impl Choice {
    #[inline(always)]
    pub fn pick(&self, stream: &mut Stream) -> usize {
        match &self.weights {
            Some(weights) => weights.draw(stream),
            None => pick::one(stream, self.by.as_ref(), 0, self.options.len() as u64) as usize,
        }
    }
}

impl Sampler {
    /// `None` if a value that it needs is missing or it missed the window; `out` may have grown.
    #[inline(always)]
    pub fn draw(
        &self,
        stream: &mut Stream,
        window: Window,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> Option<Drawn> {
        match self {
            Self::Constant(text, drawn) => {
                out.extend_from_slice(text);
                return (window.low..=window.high)
                    .contains(&drawn.rank)
                    .then_some(*drawn);
            }
            Self::Interval(interval) => return interval.draw(stream, window, out),
            Self::Choice(choice) => {
                return choice.options[choice.pick(stream)]
                    .draw_apart(stream, &window, context, out);
            }
            Self::Lookup(reference) => return context.lookup(reference, out),
            Self::Computed(computed) => return computed.draw(None, stream, window, context, out),
            Self::Cells(cells) => {
                return cells
                    .of_node(context, out)?
                    .draw_apart(stream, &window, context, out);
            }
            Self::Transformed(inner, transform) => {
                let start = out.len();
                let rank = match &**inner {
                    Self::Template(template) => template.write(stream, context, out).map(|()| 0)?,
                    _ => inner.draw_apart(stream, &window, context, out)?.rank,
                };
                return Some(Drawn {
                    rank,
                    ..Drawn::of(transform.apply(start, out))
                });
            }
            Self::Strings { strings, preferred } => {
                let fits = preferred
                    .as_ref()
                    .is_some_and(|preferred| preferred.draw(strings, stream, context, out));
                if !fits {
                    strings.draw(stream, out);
                }
            }
            Self::Phrase(phrase) => phrase.draw(stream, context, out),
            Self::Template(template) => template.write(stream, context, out)?,
        }
        Some(Drawn::of(Form::STRING))
    }

    /// Where inlining ends.
    #[inline(never)]
    pub fn draw_apart(
        &self,
        stream: &mut Stream,
        window: &Window,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> Option<Drawn> {
        self.draw(stream, *window, context, out)
    }

    /// Whether it reads other values, and so may write any of their bytes.
    pub fn refers(&self) -> bool {
        match self {
            Self::Constant(..) | Self::Interval(_) => false,
            Self::Choice(choice) => choice.options.iter().any(Self::refers),
            Self::Strings { preferred, .. } => {
                preferred.as_ref().is_some_and(|it| it.sampler.refers())
            }
            Self::Phrase(phrase) => phrase.refers(),
            Self::Template(template) => template.holes().any(Self::refers),
            Self::Transformed(inner, _) => inner.refers(),
            Self::Lookup(_) | Self::Cells(_) | Self::Computed(_) => true,
        }
    }

    /// Whether a byte of its own may pass the test, which no letter or digit of ASCII does.
    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        let any = |text: &[u8]| text.iter().copied().any(test);
        match self {
            Self::Constant(text, _) => any(text),
            Self::Choice(choice) => choice.options.iter().any(|option| option.may_write(test)),
            Self::Cells(cells) => cells.filled().any(|cell| cell.may_write(test)),
            Self::Interval(interval) => {
                let signs: &[u8] = if interval.grid.has_zone() {
                    b"-:+"
                } else {
                    b"-."
                };
                any(signs)
            }
            Self::Strings { strings, preferred } => {
                strings.may_write(test)
                    || preferred
                        .as_ref()
                        .is_some_and(|it| it.sampler.may_write(test))
            }
            Self::Phrase(phrase) => phrase.may_write(test),
            Self::Template(template) => {
                (template.is_iri && test(b'%'))
                    || template.texts().any(any)
                    || template.holes().any(|hole| hole.may_write(test))
            }
            Self::Transformed(inner, Transform::Cast(_, Some(base))) => {
                test(b'%') || any(base.iri.as_bytes()) || inner.may_write(test)
            }
            Self::Transformed(inner, Transform::Cast(..)) => inner.may_write(test),
            Self::Transformed(inner, _) => any(b"-\x80") || inner.may_write(test),
            Self::Computed(computed) => {
                any(b"-.:+%/#\x80") || computed.leaves.iter().any(|leaf| leaf.may_write(test))
            }
            Self::Lookup(_) => false,
        }
    }

    /// The samplers that it holds, but for the leaves of a formula.
    pub fn parts(&self) -> Vec<&Sampler> {
        match self {
            Self::Choice(choice) if !choice.is_dictionary => choice.options.iter().collect(),
            Self::Strings { preferred, .. } => preferred.iter().map(|it| &it.sampler).collect(),
            Self::Template(template) => template.holes().collect(),
            Self::Transformed(inner, _) => vec![inner],
            _ => Vec::new(),
        }
    }

    /// Whether a formula has a part in its values.
    pub fn computes(&self) -> bool {
        matches!(self, Self::Computed(_)) || self.parts().into_iter().any(Self::computes)
    }

    /// The IRI that it always gives.
    pub fn constant_name(&self) -> Option<NameId> {
        match self {
            Self::Constant(_, drawn) => drawn.name,
            _ => None,
        }
    }

    /// How many values [`Sampler::nth`] lists, or `None` if they cannot be listed. The options of
    /// a choice may overlap, so this is an upper bound on the different ones.
    pub fn size(&self, window: Window) -> Option<u128> {
        match self {
            Self::Constant(_, drawn) => {
                Some((window.low..=window.high).contains(&drawn.rank).into())
            }
            Self::Choice(choice) if choice.is_dictionary && window == Window::ALL => {
                Some(choice.options.len() as u128)
            }
            Self::Choice(choice) => choice.options.iter().try_fold(0, |sum, option| {
                Some(option.size(window)?.saturating_add(sum))
            }),
            Self::Interval(interval) => {
                let (low, high) = interval.narrowed(window);
                Some(if low <= high {
                    high.abs_diff(low) + 1
                } else {
                    0
                })
            }
            Self::Strings { strings, .. } => Some(strings.size()),
            Self::Phrase(phrase) => Some(phrase.size()),
            Self::Transformed(inner, _) => inner.size(window),
            Self::Computed(computed) => computed.dealt_leaf()?.size(Window::ALL),
            Self::Template(_) | Self::Lookup(_) | Self::Cells(_) => None,
        }
    }

    /// The value at `index`, which is below the size.
    pub fn nth(
        &self,
        mut index: u128,
        stream: &mut Stream,
        window: Window,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> Option<Drawn> {
        let start = out.len();
        match self {
            Self::Choice(choice) if choice.is_dictionary && window == Window::ALL => {
                choice.options[index as usize].draw_apart(stream, &window, context, out)
            }
            Self::Choice(choice) => {
                for option in &choice.options {
                    let size = option.size(window)?;
                    if index < size {
                        return option.nth(index, stream, window, context, out);
                    }
                    index -= size;
                }
                None
            }
            Self::Interval(interval) => {
                Some(interval.write(interval.narrowed(window).0 + index as i128, out))
            }
            Self::Strings { strings, .. } => {
                strings.nth(index, out);
                Some(Drawn::of(Form::STRING))
            }
            Self::Phrase(phrase) => {
                phrase.nth(index, stream, context, out);
                Some(Drawn::of(Form::STRING))
            }
            Self::Transformed(inner, transform) => {
                let drawn = inner.nth(index, stream, window, context, out)?;
                Some(Drawn {
                    form: transform.apply(start, out),
                    name: None,
                    ..drawn
                })
            }
            Self::Computed(computed) => computed.draw(Some(index), stream, window, context, out),
            Self::Constant(..) | Self::Template(_) | Self::Lookup(_) | Self::Cells(_) => {
                self.draw_apart(stream, &window, context, out)
            }
        }
    }

    /// The form of all its values, if they share one that is known beforehand.
    pub fn form(&self) -> Option<FormId> {
        match self {
            Self::Constant(_, drawn) => Some(drawn.form),
            Self::Choice(choice) => {
                let mut forms = choice.options.iter().map(Self::form);
                let first = forms.next()?;
                first.filter(|_| forms.all(|form| form == first))
            }
            Self::Cells(cells) => cells.filled().next()?.form(),
            Self::Interval(interval) => Some(interval.form),
            Self::Transformed(_, Transform::Cast(form, _)) => Some(*form),
            Self::Lookup(Reference::Counter(_) | Reference::CounterPer(..)) => Some(Form::INTEGER),
            Self::Computed(computed) => match computed.formula.operation {
                Operation::Leaf(leaf) => computed.leaves[leaf].form(),
                _ => None,
            },
            Self::Lookup(_) => None,
            Self::Strings { .. } | Self::Phrase(_) | Self::Template(_) | Self::Transformed(..) => {
                Some(Form::STRING)
            }
        }
    }

    /// Whether different indexes of [`Sampler::nth`] are sure to give different values.
    pub fn is_one_to_one(&self) -> bool {
        match self {
            Self::Choice(choice) if choice.is_dictionary => true,
            Self::Choice(choice) => {
                let forms: Option<IndexSet<FormId>> =
                    choice.options.iter().map(Self::form).collect();
                forms.is_some_and(|forms| forms.len() == choice.options.len())
                    && choice.options.iter().all(Self::is_one_to_one)
            }
            Self::Transformed(inner, Transform::Cast(..)) => {
                inner.is_one_to_one() && (inner.form().is_some() || inner.computes())
            }
            Self::Computed(computed) => computed.dealt.is_some(),
            Self::Transformed(..) | Self::Template(_) | Self::Lookup(_) | Self::Cells(_) => false,
            Self::Constant(..) | Self::Interval(_) | Self::Strings { .. } | Self::Phrase(_) => true,
        }
    }
}
