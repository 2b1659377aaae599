//! Finds where in a file a triple was written, since the parsers tell that only for errors.

use std::cell::Cell;
use std::io::Read;
use std::ops::Range;

use indexmap::IndexSet;
use oxrdf::Triple;
use oxrdf::vocab::rdf;
use rustc_hash::FxHashMap;

use super::vocab;

/// How far before the parser's position a triple's predicate is looked for.
pub const SEARCH_WINDOW: usize = 2000;

/// Hands a text to a parser a tag or a line at a time, so that `fed` is where the parser stands.
pub struct Trickle<'a> {
    pub text: &'a [u8],
    pub fed: &'a Cell<usize>,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let rest = &self.text[self.fed.get()..];
        let most = rest.len().min(buffer.len());
        let end = rest[..most].iter().position(|byte| b">\n".contains(byte));
        let length = end.map_or(most, |at| at + 1);
        buffer[..length].copy_from_slice(&rest[..length]);
        self.fed.set(self.fed.get() + length);
        Ok(length)
    }
}

/// The last `prefix:local object` before `end`, or else the last line.
pub fn before(text: &str, end: usize, local: &str) -> Range<usize> {
    let end = text.floor_char_boundary(end);
    let from = text.floor_char_boundary(end.saturating_sub(SEARCH_WINDOW));
    let window = text[from..end].trim_end();
    let is_whole = |&at: &usize| {
        window[..at].ends_with([':', '#', '/'])
            && !window[at + local.len()..].starts_with(|c: char| c.is_alphanumeric() || c == '_')
    };
    let mut mentions = window.rmatch_indices(local).map(|(at, _)| at);
    let start = match mentions.find(is_whole) {
        Some(at) => {
            let gap = window[..at].rfind([' ', '\t', '\n', '[', ';']);
            gap.map_or(0, |gap| gap + 1)
        }
        None => {
            let last_line = window.rsplit('\n').next().unwrap_or(window);
            window.len() - last_line.trim_start().len()
        }
    };
    let line = window[start..].lines().next().unwrap_or("");
    let cut = if line.contains(['[', '(', '"']) {
        line
    } else {
        line.split([';', ']']).next().unwrap_or(line)
    };
    from + start..from + start + cut.trim_end_matches([' ', '\t', ';', '.', ',']).len()
}

/// For each triple of a JSON-LD document, a key with the name of its predicate.
///
/// The parser reads whole objects ahead, so its position says nothing. The nth subject that has a
/// predicate is matched with the nth such key. Without any, the place is the document's start.
pub fn in_json(text: &str, triples: &[Triple]) -> Vec<Range<usize>> {
    let keys = keys_by_name(text);
    let mut subjects: FxHashMap<&str, IndexSet<_>> = FxHashMap::default();
    let mut places = Vec::new();
    for triple in triples {
        let name = if triple.predicate == rdf::TYPE {
            "type"
        } else {
            vocab::local_name(triple.predicate.as_str())
        };
        let owner = (&triple.subject, &triple.predicate);
        let (nth, _) = subjects.entry(name).or_default().insert_full(owner);
        let key = keys.get(name).and_then(|all| all.get(nth).or(all.last()));
        places.push(key.cloned().unwrap_or(0..1));
    }
    places
}

/// The keys outside any `@context`, by their local names.
fn keys_by_name(text: &str) -> FxHashMap<&str, Vec<Range<usize>>> {
    let mut keys: FxHashMap<&str, Vec<Range<usize>>> = FxHashMap::default();
    let mut depth = 0;
    let mut context_depth = None;
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        let start = at;
        at += 1;
        match byte {
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            b'"' => at = end_of_string(text, at),
            _ => {}
        }
        if context_depth.is_some_and(|outer| depth < outer || (depth == outer && byte == b',')) {
            context_depth = None;
        }
        if byte != b'"' || context_depth.is_some() || !text[at..].trim_start().starts_with(':') {
            continue;
        }
        match text[start..at].trim_matches('"') {
            "@context" => context_depth = Some(depth),
            key => {
                let name = vocab::local_name(key.trim_start_matches('@'));
                keys.entry(name).or_default().push(start..at);
            }
        }
    }
    keys
}

/// The position after the quote that ends the string whose content starts at `from`.
fn end_of_string(text: &str, from: usize) -> usize {
    let mut is_escaped = false;
    for (offset, byte) in text.as_bytes()[from..].iter().enumerate() {
        if *byte == b'"' && !is_escaped {
            return from + offset + 1;
        }
        is_escaped = *byte == b'\\' && !is_escaped;
    }
    text.len()
}
