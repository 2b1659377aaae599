//! What the name of a predicate or a class says.

use oxrdf::NamedNode;

use crate::rdf::vocab::{self, WELL_KNOWN};

/// The words of a local name, in lower case: `birthDate` is "birth date".
pub fn words(iri: &NamedNode) -> String {
    let mut words = String::new();
    let mut previous = ' ';
    let mut letters = vocab::local_name(iri.as_str()).chars().peekable();
    while let Some(letter) = letters.next() {
        let starts_word =
            !previous.is_uppercase() || letters.peek().is_some_and(|next| next.is_lowercase());
        if !letter.is_alphanumeric() || (letter.is_uppercase() && starts_word) {
            words.push(' ');
        }
        words.extend(
            letter
                .to_lowercase()
                .filter(|letter| letter.is_alphanumeric()),
        );
        previous = letter;
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether it is `prefix:name` of a well-known vocabulary.
pub fn is_named(predicate: &NamedNode, name: &str) -> bool {
    let (namespace, local) = vocab::split(predicate.as_str());
    name.split_once(':')
        .is_some_and(|(prefix, own)| own == local && WELL_KNOWN.contains(&(prefix, namespace)))
}
