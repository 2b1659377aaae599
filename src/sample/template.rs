//! Values made from other values: references, templates and the functions inside them.

use super::append::Snippet;
use super::stream::Stream;
use super::value::{Drawn, Form, FormId, Sampler, Window};

/// A variable's name, numbered within the program.
pub type Symbol = u32;
/// An IRI that the program names, such as a predicate.
pub type NameId = u32;

/// Something that only the engine knows when a value is drawn.
#[derive(Clone, Debug, PartialEq)]
pub enum Reference {
    /// The node's own value of this predicate.
    Own(NameId),
    /// The node itself.
    Id,
    Variable(Symbol),
    /// The first value of a predicate on the node that a variable is bound to.
    ValueOf(Symbol, NameId),
    /// How many values the line gave before this one, plus a start.
    Counter(u64),
    /// How many nodes of this kind were made before for the same binding, plus a start.
    CounterPer(Symbol, u64),
}

pub trait Context {
    /// Appends the value's text. `None`, with nothing appended, if there is no such value.
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn>;
}

/// No node and no bindings, for trying a sampler out.
pub struct Alone;

impl Context for Alone {
    fn lookup(&mut self, _: &Reference, _: &mut Vec<u8>) -> Option<Drawn> {
        None
    }
}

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
                    if *may_need_encoding && form != Form::IRI {
                        if out[start..]
                            .iter()
                            .fold(false, |any, &byte| any | is_reserved(byte))
                        {
                            percent_encode(start, out, |byte, _| is_reserved(byte));
                        }
                    } else if *may_need_encoding && start > first {
                        let has_fragment = out[first..start].contains(&b'#');
                        percent_encode(start, out, |byte, _| {
                            b"[]".contains(&byte) || (has_fragment && byte == b'#')
                        });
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

/// How the text of a sampler becomes an absolute IRI.
#[derive(Debug)]
pub struct Base {
    pub iri: String,
    may_need_encoding: bool,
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

#[derive(Debug)]
pub enum Transform {
    Lower,
    Upper,
    /// Lower case, with a hyphen for each run of other things than letters and digits.
    Slug,
    /// What follows the last `/`, `#` or `:`.
    Local,
    /// What follows the first occurrence of this text, or all if there is none.
    After(String),
    /// Gives the text another form. For an IRI, it also holds the base of relative ones.
    Cast(FormId, Option<Base>),
}

impl Transform {
    /// Rewrites `out[start..]` and returns its new form.
    #[inline(always)]
    pub fn apply(&self, start: usize, out: &mut Vec<u8>) -> FormId {
        let Self::Cast(form, base) = self else {
            self.rewrite(start, out);
            return Form::STRING;
        };
        if let Some(base) = base {
            make_iri(start, out, base);
        }
        *form
    }

    fn rewrite(&self, start: usize, out: &mut Vec<u8>) {
        let mut rewrite = |change: &dyn Fn(&str) -> String| {
            let changed = change(&String::from_utf8_lossy(&out[start..]));
            out.splice(start.., changed.into_bytes());
        };
        match self {
            Self::Lower => rewrite(&str::to_lowercase),
            Self::Upper => rewrite(&str::to_uppercase),
            Self::Slug => rewrite(&|text| {
                let words = text
                    .split(|c: char| !c.is_alphanumeric())
                    .filter(|word| !word.is_empty());
                words.collect::<Vec<_>>().join("-").to_lowercase()
            }),
            Self::Local => {
                let skipped = out[start..]
                    .iter()
                    .rposition(|byte| b"/#:".contains(byte))
                    .map_or(0, |at| at + 1);
                out.drain(start..start + skipped);
            }
            Self::After(marker) => {
                let is_at = |&at: &usize| {
                    marker
                        .as_bytes()
                        .first()
                        .is_none_or(|first| *first == out[at])
                        && out[at..].starts_with(marker.as_bytes())
                };
                let found = (start..out.len()).find(is_at);
                out.drain(start..found.map_or(start, |at| at + marker.len()));
            }
            Self::Cast(..) => {}
        }
    }
}

/// Bytes that may need encoding in an IRI.
static SUSPECT: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = matches!(byte as u8, 0..=b' ' | b'"' | b'#' | b'%' | b'<' | b'>' | b'['..=b'^' | b'`' | b'{'..=b'}' | 0x7f);
        byte += 1;
    }
    table
};

/// Whether it is encoded in the hole of an IRI template.
#[inline(always)]
fn is_reserved(byte: u8) -> bool {
    static KEPT: [bool; 256] = {
        let (mut kept, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            let is_sign = matches!(byte, b'-' | b'.' | b'_' | b'~' | b'@' | b':' | b'/' | b'+');
            kept[byte as usize] = is_sign || byte.is_ascii_alphanumeric();
            byte += 1;
        }
        kept
    };
    !KEPT[usize::from(byte)]
}

/// Makes any text an absolute IRI.
fn make_iri(start: usize, out: &mut Vec<u8>, base: &Base) {
    let has_scheme = match &out[start..] {
        [b'h', b't', b't', b'p', b':', ..] | [b'h', b't', b't', b'p', b's', b':', ..] => true,
        text => {
            let end = text
                .iter()
                .find(|byte| !(byte.is_ascii_alphanumeric() || b"+-.".contains(byte)));
            end == Some(&b':') && text[0].is_ascii_alphabetic()
        }
    };
    if !has_scheme {
        out.extend_from_slice(base.iri.as_bytes());
        out[start..].rotate_right(base.iri.len());
    }
    if base.may_need_encoding && out[start..].iter().any(|&byte| SUSPECT[byte as usize]) {
        let mut fragments = 0;
        percent_encode(start, out, |byte, after| match byte {
            b'#' => {
                fragments += 1;
                fragments > 1
            }
            b'%' => !after
                .get(..2)
                .is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
            _ => SUSPECT[byte as usize],
        });
    }
}

/// Encodes the bytes of `out[start..]` for which `needs` holds, given the byte and those after it.
fn percent_encode(start: usize, out: &mut Vec<u8>, mut needs: impl FnMut(u8, &[u8]) -> bool) {
    const HEX: &[u8; 16] = b"0123456789ABCDEF";
    let mut at = start;
    while let Some(&byte) = out.get(at) {
        if needs(byte, &out[at + 1..]) {
            out.splice(
                at..=at,
                [
                    b'%',
                    HEX[usize::from(byte >> 4)],
                    HEX[usize::from(byte & 15)],
                ],
            );
            at += 2;
        }
        at += 1;
    }
}
