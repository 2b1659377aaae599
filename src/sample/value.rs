//! GRR's value samplers. Each appends a value's text to a buffer and says what kind of term it is.

use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, Term};

use super::distribution::Distribution;
use super::grid::Grid;
use super::phrase::Phrase;
use super::pick;
use super::preferred::Preferred;
use super::stream::{Stream, Weights};
use super::strings::Strings;
use super::template::{Context, NameId, Reference, Template, Transform};

pub type FormId = u32;

/// All of a term but its text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Iri,
    Blank,
    Typed(NamedNode),
    Tagged(String),
}

impl Form {
    pub const IRI: FormId = 0;
    pub const BLANK: FormId = 1;
    pub const STRING: FormId = 2;
    pub const INTEGER: FormId = 3;

    /// A table that starts with the forms above.
    pub fn table() -> IndexSet<Form> {
        [
            Self::Iri,
            Self::Blank,
            Self::Typed(xsd::STRING.into()),
            Self::Typed(xsd::INTEGER.into()),
        ]
        .into()
    }

    pub fn of(term: &Term) -> (Self, &str) {
        match term {
            Term::NamedNode(iri) => (Self::Iri, iri.as_str()),
            Term::BlankNode(node) => (Self::Blank, node.as_str()),
            Term::Literal(literal) => match literal.language() {
                Some(tag) => (Self::Tagged(tag.to_owned()), literal.value()),
                None => (Self::Typed(literal.datatype().into()), literal.value()),
            },
        }
    }

    pub fn term(&self, text: &[u8]) -> Term {
        let text = String::from_utf8_lossy(text);
        match self {
            Self::Iri => NamedNode::new_unchecked(text).into(),
            Self::Blank => BlankNode::new_unchecked(text).into(),
            Self::Typed(datatype) => Literal::new_typed_literal(text, datatype.clone()).into(),
            Self::Tagged(tag) => Literal::new_language_tagged_literal_unchecked(text, tag).into(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Drawn {
    pub form: FormId,
    /// Set for a constant IRI, whose written form is prepared.
    pub name: Option<NameId>,
    /// The place of a number or date on its axis; see [`Grid::step`].
    pub rank: i128,
}

impl Drawn {
    pub fn of(form: FormId) -> Self {
        Self {
            form,
            name: None,
            rank: 0,
        }
    }
}

/// The ranks that a value may have, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub low: i128,
    pub high: i128,
}

impl Window {
    pub const ALL: Self = Self {
        low: i128::MIN,
        high: i128::MAX,
    };
}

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
}

#[derive(Debug)]
pub struct Choice {
    pub options: Vec<Sampler>,
    pub weights: Option<Weights>,
    pub by: Option<Distribution>,
    /// All options are constants, and no two are the same.
    pub is_dictionary: bool,
}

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
        let high = if self.is_open {
            self.high
                .max(low + self.grid.everyday().2)
                .min(self.grid.limits().1)
        } else {
            self.high
        };
        (
            low,
            if window.high == i128::MAX {
                high
            } else {
                high.min(rounded_down)
            },
        )
    }

    #[inline(always)]
    fn write(&self, units: i128, out: &mut Vec<u8>) -> Drawn {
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
            Self::Interval(interval) => {
                let (low, high) = interval.narrowed(window);
                let units = match &interval.by {
                    Some((by, origin)) => by.draw(stream, low - origin, high - origin)? + origin,
                    None => (low <= high).then(|| stream.between(low, high))?,
                };
                return Some(interval.write(units, out));
            }
            Self::Choice(choice) => {
                return choice.options[choice.pick(stream)]
                    .draw_apart(stream, &window, context, out);
            }
            Self::Lookup(reference) => return context.lookup(reference, out),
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
            Self::Lookup(_) => true,
        }
    }

    /// Whether a byte of its own may pass the test, which no letter or digit of ASCII does.
    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        let any = |text: &[u8]| text.iter().copied().any(test);
        match self {
            Self::Constant(text, _) => any(text),
            Self::Choice(choice) => choice.options.iter().any(|option| option.may_write(test)),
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
            Self::Lookup(_) => false,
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
            Self::Template(_) | Self::Lookup(_) => None,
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
            Self::Constant(..) | Self::Template(_) | Self::Lookup(_) => {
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
            Self::Interval(interval) => Some(interval.form),
            Self::Transformed(_, Transform::Cast(form, _)) => Some(*form),
            Self::Lookup(Reference::Counter(_) | Reference::CounterPer(..)) => Some(Form::INTEGER),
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
                inner.is_one_to_one() && inner.form().is_some()
            }
            Self::Transformed(..) | Self::Template(_) | Self::Lookup(_) => false,
            Self::Constant(..) | Self::Interval(_) | Self::Strings { .. } | Self::Phrase(_) => true,
        }
    }
}
