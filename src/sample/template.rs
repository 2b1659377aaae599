//! Values made from other values: references, templates and the functions inside them.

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
    Text(String),
    Value(Sampler),
}

#[derive(Debug)]
pub struct Template {
    pub parts: Vec<Part>,
    /// Percent-encodes the values that are not IRIs themselves.
    pub is_iri: bool,
}

impl Template {
    pub fn write(
        &self,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        for part in &self.parts {
            let start = out.len();
            match part {
                Part::Text(text) => out.extend_from_slice(text.as_bytes()),
                Part::Value(sampler) => {
                    let drawn = sampler.draw(stream, Window::ALL, context, out)?;
                    if self.is_iri && drawn.form != Form::IRI {
                        percent_encode(start, out, |byte, _| {
                            !(byte.is_ascii_alphanumeric() || b"-._~@:/+".contains(&byte))
                        });
                    }
                }
            }
        }
        Some(())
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
    Cast(FormId, Option<String>),
}

impl Transform {
    /// Rewrites `out[start..]` and returns its new form.
    pub fn apply(&self, start: usize, out: &mut Vec<u8>) -> FormId {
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
                let found = (start..out.len()).find(|&at| out[at..].starts_with(marker.as_bytes()));
                out.drain(start..found.map_or(start, |at| at + marker.len()));
            }
            Self::Cast(form, base) => {
                if let Some(base) = base {
                    make_iri(start, out, base);
                }
                return *form;
            }
        }
        Form::STRING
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

/// Makes any text an absolute IRI.
fn make_iri(start: usize, out: &mut Vec<u8>, base: &str) {
    let scheme = out[start..]
        .iter()
        .position(|byte| !(byte.is_ascii_alphanumeric() || b"+-.".contains(byte)));
    if !scheme.is_some_and(|length| out[start + length] == b':' && out[start].is_ascii_alphabetic())
    {
        out.splice(start..start, base.bytes());
    }
    if out[start..].iter().any(|&byte| SUSPECT[byte as usize]) {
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
