//! The functions of text. Each reads its arguments from the buffer, and appends its result to it.

use std::io::Write;

use md5::{Digest, Md5};
use regex::Regex;
use sha1::Sha1;
use sha2::{Sha256, Sha384, Sha512};

use super::casts::as_text;
use super::sorts::Sort;
use super::value::{Fault, Value, Written};
use crate::rdf::value::language_matches;

/// The longest text that a function may make. Doubling a text from node to node would never end.
const LONGEST: usize = 1 << 24;

#[derive(Clone, Debug)]
pub enum TextFunction {
    Length,
    Part,
    Upper,
    Lower,
    Starts,
    Ends,
    Contains,
    Before,
    After,
    Encode,
    Concat,
    LanguageMatches,
    Pad,
    Matches(Regex),
    /// With the replacement as its second argument.
    Replace(Regex),
    Hash(Hash),
}

#[derive(Clone, Copy, Debug)]
pub enum Hash {
    Md5,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
}

impl TextFunction {
    /// `None` if it does not apply to these.
    pub fn result(&self, sorts: &[Sort]) -> Option<Sort> {
        use TextFunction::*;
        let are_texts = sorts.iter().all(|sort| sort.is_text());
        match (self, sorts) {
            (Part, [text, places @ ..]) => {
                (text.is_text() && places.iter().all(|&it| it == Sort::INTEGER)).then_some(*text)
            }
            (Pad, [Sort::INTEGER | Sort::DECIMAL | Sort::Text, Sort::INTEGER]) => Some(Sort::Text),
            _ if !are_texts => None,
            (Length, _) => Some(Sort::INTEGER),
            (Starts | Ends | Contains | LanguageMatches | Matches(_), _) => Some(Sort::Boolean),
            (Upper | Lower | Before | After | Replace(_), [first, ..]) => Some(*first),
            (Concat, [first, ..]) if sorts.iter().all(|sort| sort == first) => Some(*first),
            (Concat | Encode | Hash(_), _) => Some(Sort::Text),
            _ => None,
        }
    }

    /// The arguments are of sorts that it applies to.
    pub fn apply(&self, arguments: &[Value], out: &mut Vec<u8>) -> Result<Value, Fault> {
        use TextFunction::*;
        let text = |at: usize| match arguments[at] {
            Value::Written(written) => written,
            _ => unreachable!("text is always written"),
        };
        let string = |at: usize| text(at).as_str(out);
        let made = match self {
            Length => return Ok(Value::Integer(string(0).chars().count() as i128)),
            Starts => return Ok(Value::Boolean(string(0).starts_with(string(1)))),
            Ends => return Ok(Value::Boolean(string(0).ends_with(string(1)))),
            Contains => return Ok(Value::Boolean(string(0).contains(string(1)))),
            LanguageMatches => {
                return Ok(Value::Boolean(
                    !string(0).is_empty() && language_matches(string(0), string(1)),
                ));
            }
            Matches(pattern) => return Ok(Value::Boolean(pattern.is_match(string(0)))),
            Part => part(text(0), &arguments[1..], out)?,
            Before | After => match string(0).find(string(1)) {
                Some(at) if matches!(self, Before) => Written {
                    end: text(0).start + at,
                    ..text(0)
                },
                Some(at) => Written {
                    start: text(0).start + at + string(1).len(),
                    ..text(0)
                },
                None => Written::text(out.len(), out),
            },
            Upper => like(text(0), &string(0).to_uppercase(), out),
            Lower => like(text(0), &string(0).to_lowercase(), out),
            Replace(pattern) => {
                let replaced = String::from(pattern.replace_all(string(0), string(1)));
                like(text(0), &replaced, out)
            }
            Encode => encoded(text(0), out),
            Hash(hash) => hashed(*hash, text(0), out),
            Concat => joined(&(0..arguments.len()).map(text), out),
            Pad => padded(arguments[0], whole(arguments[1], out)?, out)?,
        };
        if made.range().len() > LONGEST {
            return Err(Fault::Other(format!(
                "this text has more than {LONGEST} bytes"
            )));
        }
        Ok(Value::Written(made))
    }
}

fn whole(value: Value, out: &[u8]) -> Result<i128, Fault> {
    match value.read(out)? {
        Value::Integer(number) => Ok(number),
        other => Err(Fault::Sorts(vec![other.sort()])),
    }
}

/// New text in the language of `model`.
fn like(model: Written, text: &str, out: &mut Vec<u8>) -> Written {
    let start = out.len();
    out.extend_from_slice(text.as_bytes());
    Written {
        start,
        end: out.len(),
        ..model
    }
}

/// From a place, counted in characters from 1, and of a length.
fn part(text: Written, places: &[Value], out: &[u8]) -> Result<Written, Fault> {
    let first = whole(places[0], out)?;
    let end = match places.get(1) {
        Some(&length) => first.saturating_add(whole(length, out)?.max(0)),
        None => i128::MAX,
    };
    let string = text.as_str(out);
    let offset = |place: i128| {
        let skipped = usize::try_from(place.max(1) - 1).unwrap_or(usize::MAX);
        text.start
            + string
                .char_indices()
                .nth(skipped)
                .map_or(string.len(), |(at, _)| at)
    };
    Ok(Written {
        start: offset(first),
        end: offset(end),
        ..text
    })
}

/// In their language, if they share one.
fn joined(parts: &(impl Iterator<Item = Written> + Clone), out: &mut Vec<u8>) -> Written {
    let start = out.len();
    for part in parts.clone() {
        out.extend_from_within(part.range());
    }
    match parts.clone().next() {
        Some(first) if parts.clone().all(|part| part.form == first.form) => Written {
            start,
            end: out.len(),
            ..first
        },
        _ => Written::text(start, out),
    }
}

/// Zeros go after the sign, which counts towards the width.
fn padded(value: Value, width: i128, out: &mut Vec<u8>) -> Result<Written, Fault> {
    if width > LONGEST as i128 {
        return Err(Fault::OutOfRange);
    }
    let text = as_text(value, out);
    let missing = (width.max(0) as usize).saturating_sub(text.as_str(out).chars().count());
    let digits = text.start + usize::from(value.sort().is_number() && out[text.start] == b'-');
    out.resize(out.len() + missing, b'0');
    out[digits..].rotate_right(missing);
    Ok(Written::text(text.start, out))
}

fn encoded(text: Written, out: &mut Vec<u8>) -> Written {
    let start = out.len();
    for at in text.range() {
        match out[at] {
            byte if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => out.push(byte),
            byte => write!(out, "%{byte:02X}").expect("a buffer takes all"),
        }
    }
    Written::text(start, out)
}

fn hashed(hash: Hash, text: Written, out: &mut Vec<u8>) -> Written {
    let bytes = &out[text.range()];
    let digest = match hash {
        Hash::Md5 => Md5::digest(bytes).to_vec(),
        Hash::Sha1 => Sha1::digest(bytes).to_vec(),
        Hash::Sha256 => Sha256::digest(bytes).to_vec(),
        Hash::Sha384 => Sha384::digest(bytes).to_vec(),
        Hash::Sha512 => Sha512::digest(bytes).to_vec(),
    };
    let start = out.len();
    for byte in digest {
        write!(out, "{byte:02x}").expect("a buffer takes all");
    }
    Written::text(start, out)
}
