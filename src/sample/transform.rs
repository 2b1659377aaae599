//! The functions that rewrite a value's text where it lies, at the end of the buffer.

use super::form::{Form, FormId};
use super::iri::{Base, make_iri};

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
    pub fn is_cast(&self) -> bool {
        matches!(self, Self::Cast(..))
    }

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
                if let Some(at) = out[start..].iter().rposition(|byte| b"/#:".contains(byte)) {
                    out.drain(start..=start + at);
                }
            }
            Self::After(marker) => {
                let is_at = |&at: &usize| {
                    marker
                        .as_bytes()
                        .first()
                        .is_none_or(|first| *first == out[at])
                        && out[at..].starts_with(marker.as_bytes())
                };
                if let Some(at) = (start..out.len()).find(is_at) {
                    out.drain(start..at + marker.len());
                }
            }
            Self::Cast(..) => {}
        }
    }
}
