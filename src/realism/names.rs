//! Finds the row of the table that the words of a name lead to.

use oxrdf::NamedNode;

use super::table::{Row, TABLE};
use crate::rdf::vocab::{self, WELL_KNOWN};

/// A name that starts with one of these asks a question, unless it ends in a preposition.
const QUESTIONS: [&str; 9] = [
    "is", "was", "can", "allows", "supports", "requires", "should", "must", "does",
];
const PREPOSITIONS: [&str; 12] = [
    "of", "in", "per", "for", "from", "at", "by", "to", "with", "on", "about", "as",
];
/// Words at the end of a name that do not say what it is.
const QUALIFIERS: [&str; 17] = [
    "value", "min", "max", "minimum", "maximum", "lower", "upper", "higher", "average", "mean",
    "x", "y", "z", "list", "range", "string", "used",
];

/// The words of a local name, in lower case: `birthDate` is "birth date". Of `Class.property`, as
/// CIM writes it, only the property counts.
pub fn words(iri: &NamedNode) -> String {
    let name = vocab::local_name(iri.as_str());
    words_of(name.rsplit('.').next().unwrap_or(name))
}

pub fn words_of(name: &str) -> String {
    let mut words = String::new();
    let mut previous = ' ';
    let mut letters = name.chars().peekable();
    while let Some(letter) = letters.next() {
        let starts_word =
            !previous.is_uppercase() || letters.peek().is_some_and(|next| next.is_lowercase());
        if !letter.is_alphanumeric() || (letter.is_uppercase() && starts_word) {
            words.push(' ');
        }
        words.extend(letter.to_lowercase().filter(|it| it.is_alphanumeric()));
        previous = letter;
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Its `prefix:name`, if it is of a well-known vocabulary.
pub fn prefixed(predicate: &NamedNode) -> Option<String> {
    let (namespace, local) = vocab::split(predicate.as_str());
    let (prefix, _) = WELL_KNOWN.iter().find(|(_, known)| *known == namespace)?;
    Some(format!("{prefix}:{local}"))
}

/// Looks names up for the nodes of some classes.
pub struct Lookup {
    /// The words of each class, after a space.
    classes: Vec<String>,
}

impl Lookup {
    pub fn new(classes: &[NamedNode]) -> Self {
        let spaced = |class| format!(" {}", words(class));
        Self {
            classes: classes.iter().map(spaced).collect(),
        }
    }

    /// The row of exactly this name.
    pub fn row(&self, name: &str) -> Option<&'static Row> {
        let is_one_of = |ending: &&str| {
            let ending = format!(" {ending}");
            self.classes.iter().any(|class| class.ends_with(&ending))
        };
        let rows = TABLE.get(name)?;
        let for_class = rows.iter().find(|row| row.classes.iter().any(is_one_of));
        for_class.or_else(|| rows.iter().find(|row| row.classes.is_empty()))
    }

    /// The row for the thing that these words name.
    pub fn closest(&self, name: &str) -> Option<&'static Row> {
        let words: Vec<&str> = name.split(' ').collect();
        let words = words.strip_prefix(&["has"]).unwrap_or(&words);
        let is_preposition = |word: &&str| PREPOSITIONS.contains(word);
        let ends_in_preposition = words.last().is_some_and(is_preposition);
        if let Some(row) = self.phrase(words) {
            return Some(row);
        }
        match words {
            [first, _, ..] if QUESTIONS.contains(first) => {
                return self.row("true or false").filter(|_| !ends_in_preposition);
            }
            _ if words.iter().any(|word| word.starts_with("percent")) => {
                return self.row("percent");
            }
            ["number" | "num" | "nr" | "count", _, ..] | [_, "number", "of", _, ..] => {
                return self.row("count");
            }
            [.., "at"] if words.len() > 1 => return self.row("timestamp"),
            _ => {}
        }
        let mut longer_endings = (1..words.len().saturating_sub(1)).map(|at| &words[at..]);
        if let Some(row) = longer_endings.find_map(|ending| self.phrase(ending)) {
            return Some(row);
        }
        if let [event @ .., "time" | "date" | "timestamp"] = words
            && let Some(row) = self
                .ending(event)
                .filter(|it| it.samplers[0].starts_with("date"))
        {
            return Some(row);
        }
        // In "length of the platform", the thing comes first.
        let head = match words.iter().position(is_preposition) {
            Some(at) if at > 0 && !ends_in_preposition => &words[..at],
            _ => words,
        };
        self.ending(head)
            .or_else(|| self.row("date").filter(|_| words.first() == Some(&"date")))
    }

    /// By the last words that say something.
    fn ending(&self, words: &[&str]) -> Option<&'static Row> {
        let (last, before) = words.split_last()?;
        let found = (0..words.len()).find_map(|at| self.phrase(&words[at..]));
        let says_nothing = QUALIFIERS.contains(last) || last.chars().all(char::is_numeric);
        found.or_else(|| self.ending(before).filter(|_| says_nothing))
    }

    /// The row of these words, also if they are in the plural or numbered.
    fn phrase(&self, words: &[&str]) -> Option<&'static Row> {
        let whole = words.join(" ");
        let numberless = whole.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
        let singulars = ["s", "es"].map(|plural| numberless.strip_suffix(plural));
        let mut spellings = [&whole, numberless]
            .into_iter()
            .chain(singulars.into_iter().flatten());
        spellings.find_map(|spelling| self.row(spelling))
    }
}
