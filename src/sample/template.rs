//! Text with holes. In an IRI, no value of a hole can change what the text around it means.

use super::append::Snippet;
pub use super::context::{Alone, Context, Forms, Reference, Symbol, Visit};
use super::form::{Form, Window};
pub use super::form::{NameId, PathId};
pub use super::iri::Base;
use super::iri::{SUSPECT, is_reserved, percent_encode};
use super::stream::Stream;
pub use super::transform::Transform;
use super::value::Sampler;

#[derive(Debug)]
pub enum Part {
    Text(Snippet),
    /// With whether its values may need encoding.
    Value(Sampler, bool),
}

#[derive(Debug)]
pub struct Template {
    pub parts: Vec<Part>,
    /// Percent-encodes the values that are not IRIs themselves.
    pub is_iri: bool,
}

impl Part {
    pub fn hole(sampler: Sampler, is_in_iri: bool) -> Self {
        let is_counter = matches!(
            sampler,
            Sampler::Lookup(Reference::Counter(_) | Reference::CounterPer(..))
        );
        let is_safe = is_counter || !(sampler.refers() || sampler.may_write(&is_reserved));
        Self::Value(sampler, is_in_iri && !is_safe)
    }
}

impl Template {
    pub fn write(
        &self,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let first = out.len();
        for part in &self.parts {
            let start = out.len();
            match part {
                Part::Text(text) => text.write(out),
                Part::Value(sampler, may_need_encoding) => {
                    let form = match sampler {
                        Sampler::Lookup(reference) => context.lookup(reference, out)?.form,
                        _ => sampler.draw_apart(stream, &Window::ALL, context, out)?.form,
                    };
                    match (may_need_encoding, form) {
                        (false, _) => {}
                        (true, Form::IRI) => encode_inner_iri(first, start, out),
                        (true, _) => encode_text(start, out),
                    }
                }
            }
        }
        Some(())
    }

    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.parts.iter().filter_map(|part| match part {
            Part::Text(text) => Some(text.bytes()),
            Part::Value(..) => None,
        })
    }

    pub fn holes(&self) -> impl Iterator<Item = &Sampler> {
        self.parts.iter().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Value(sampler, _) => Some(sampler),
        })
    }
}

#[inline(always)]
fn encode_text(start: usize, out: &mut Vec<u8>) {
    // Without an early exit, this loop has no branch.
    let any_reserved = |any, &byte: &u8| any | is_reserved(byte);
    if out[start..].iter().fold(false, any_reserved) {
        percent_encode(start, out, |byte, _| is_reserved(byte));
    }
}

/// Encodes the IRI from `start` on, unless the whole, which begins at `first`, begins with it.
#[inline(always)]
fn encode_inner_iri(first: usize, start: usize, out: &mut Vec<u8>) {
    if start == first {
        return;
    }
    let has_fragment = out[first..start].contains(&b'#');
    percent_encode(start, out, |byte, _| {
        b"[]".contains(&byte) || (has_fragment && byte == b'#')
    });
}

impl Base {
    pub fn new(iri: &str, text: &Sampler) -> Self {
        let is_suspect = |byte: u8| SUSPECT[usize::from(byte)];
        let may_need_encoding = iri.contains('#')
            || match text {
                Sampler::Template(template) if template.is_iri => {
                    template.texts().flatten().copied().any(is_suspect)
                }
                _ => text.refers() || text.may_write(&is_suspect),
            };
        Self {
            iri: iri.to_owned(),
            may_need_encoding,
        }
    }
}
