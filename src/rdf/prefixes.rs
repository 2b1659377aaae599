//! Prefix tables, and terms written as Turtle writes them.

use indexmap::IndexMap;
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef, TermRef};

use super::vocab;

#[derive(Clone, Debug, Default)]
pub struct Prefixes(IndexMap<String, String>);

impl Prefixes {
    /// Adds a prefix unless its name is taken.
    pub fn offer(&mut self, name: &str, namespace: &str) {
        if !self.0.contains_key(name) {
            self.set(name, namespace);
        }
    }

    pub fn set(&mut self, name: &str, namespace: &str) {
        self.0.insert(name.to_owned(), namespace.to_owned());
    }

    /// Gives the namespace a prefix, numbering `wanted` if that is taken.
    pub fn ensure(&mut self, wanted: &str, namespace: &str) {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while !self.covers(namespace) {
            self.offer(&name, namespace);
            number += 1;
            name = format!("{wanted}{number}");
        }
    }

    fn covers(&self, namespace: &str) -> bool {
        self.0.values().any(|known| known == namespace)
    }

    /// Adds the customary prefixes of the vocabularies that have none yet.
    pub fn with_well_known(mut self) -> Self {
        for (name, namespace) in vocab::BUILT_IN.into_iter().chain(vocab::WELL_KNOWN) {
            if !self.covers(namespace) {
                self.offer(name, namespace);
            }
        }
        self
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .map(|(name, namespace)| (name.as_str(), namespace.as_str()))
    }

    /// As Turtle declares them, one a line.
    pub fn declarations(&self) -> String {
        self.iter()
            .map(|(name, namespace)| format!("@prefix {name}: <{namespace}> .\n"))
            .collect()
    }

    /// Drops the prefixes that `text`, written with this table, does not use.
    pub fn retain_used_in(&mut self, text: &str) {
        let is_name_part = |c: char| c.is_alphanumeric() || "_-.".contains(c);
        let used: rustc_hash::FxHashSet<&str> = text
            .match_indices(':')
            .filter_map(|(at, _)| text[..at].rsplit(|c| !is_name_part(c)).next())
            .collect();
        self.0.retain(|name, _| used.contains(name.as_str()));
    }

    /// The prefix and local part that abbreviate `iri` best.
    pub fn split<'a>(&self, iri: &'a str) -> Option<(&str, &'a str)> {
        self.iter()
            .filter_map(|(name, namespace)| Some((name, iri.strip_prefix(namespace)?)))
            .filter(|(_, local)| is_plain_local(local))
            .min_by_key(|(_, local)| local.len())
    }

    pub fn iri<'a>(&self, iri: impl Into<NamedNodeRef<'a>>) -> String {
        let iri = iri.into();
        match self.split(iri.as_str()) {
            Some((name, local)) => format!("{name}:{local}"),
            None => iri.to_string(),
        }
    }

    pub fn term<'a>(&self, term: impl Into<TermRef<'a>>) -> String {
        match term.into() {
            TermRef::NamedNode(iri) => self.iri(iri),
            TermRef::Literal(literal) if is_bare(literal) => literal.value().to_owned(),
            TermRef::Literal(literal)
                if literal.language().is_none() && literal.datatype() != xsd::STRING =>
            {
                format!(
                    "{}^^{}",
                    quoted(literal.value()),
                    self.iri(literal.datatype())
                )
            }
            other => other.to_string(),
        }
    }
}

pub fn quoted(text: &str) -> String {
    LiteralRef::new_simple_literal(text).to_string()
}

/// Local names that every Turtle parser reads without escapes.
fn is_plain_local(local: &str) -> bool {
    !local.starts_with(['-', '.'])
        && !local.ends_with('.')
        && local
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || b"_-.".contains(&b))
}

/// Whether Turtle can write the literal without quotes.
fn is_bare(literal: LiteralRef<'_>) -> bool {
    match literal.datatype() {
        xsd::INTEGER => is_plain_number(literal.value().as_bytes(), 0),
        xsd::DECIMAL => is_plain_number(literal.value().as_bytes(), 1),
        xsd::BOOLEAN => matches!(literal.value(), "true" | "false"),
        _ => false,
    }
}

/// Digits with this many points among them. Some parsers normalize bare numbers, so one with a
/// leading zero or a plus sign does not count.
#[inline]
pub fn is_plain_number(text: &[u8], points: usize) -> bool {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let digits = unsigned.iter().filter(|byte| byte.is_ascii_digit()).count();
    digits + points == unsigned.len()
        && (points == 0 || unsigned.contains(&b'.'))
        && matches!(unsigned, [b'0'] | [b'0', b'.', ..] | [b'1'..=b'9', ..])
        && !unsigned.ends_with(b".")
        && text != b"-0"
}
