//! The product of several regular expressions, as one deterministic automaton.
//!
//! It accepts no text that breaks a condition in any of the dialects that it was built for. Within
//! its alphabet it accepts all other text, except where a back-reference names a large group.

mod alphabet;
mod captures;
mod program;
mod search;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::regex::tree::{Node, Wanted};
use super::regex::{Dialect, parse};
use alphabet::Alphabet;
use program::Program;
use search::{Progress, Search};

pub const MOST_STATES: usize = 50_000;
/// The state from which nothing is accepted.
pub const DEAD: u32 = u32::MAX;

/// Valid absolute IRIs: nearly all that anyone writes.
pub const IRI: &str = concat!(
    r"[a-zA-Z][a-zA-Z0-9+.\-]*:",
    r"(//[a-zA-Z0-9._~\-\p{L}]*(:[0-9]+)?([/?]([!$&-;=?-Z_a-z~\p{L}]|%[0-9A-F]{2})*)?",
    r"|/?([!$&-.0-;=?-Z_a-z~\p{L}]([!$&-;=?-Z_a-z~\p{L}]|%[0-9A-F]{2})*)?)",
    r"(#([!$&-;=?-Z_a-z~\p{L}]|%[0-9A-F]{2})*)?"
);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The whole text matches.
    Is(String),
    /// Some part of it does, as `sh:pattern` has it.
    Contains(String),
    Without(String),
}

impl Condition {
    fn tree(&self, dialect: Dialect) -> Result<(Node, Wanted), String> {
        let (Self::Is(pattern) | Self::Contains(pattern) | Self::Without(pattern)) = self;
        let tree = parse(pattern, dialect)?;
        Ok(match self {
            Self::Is(_) => (
                Node::Sequence(vec![Node::Start, tree, Node::End]),
                Wanted::Present,
            ),
            Self::Contains(_) => (tree, Wanted::Present),
            Self::Without(_) => (tree, Wanted::Absent),
        })
    }
}

#[derive(Debug)]
pub struct Automaton {
    alphabet: Alphabet,
    /// For each state, an entry for each column of the alphabet. State 0 is the start.
    transitions: Vec<u32>,
    pub accepting: Vec<bool>,
}

impl Automaton {
    pub fn new(conditions: &[Condition], dialects: &[Dialect]) -> Result<Self, String> {
        let mut trees = Vec::new();
        for condition in conditions {
            for &dialect in dialects {
                push_if_new(&mut trees, condition.tree(dialect)?);
            }
        }
        // The letters come from one dialect, since the others mention line ends in every `$`.
        let own = conditions.iter().map(|it| Ok(it.tree(dialects[0])?.0));
        let own: Vec<Node> = own.collect::<Result<_, String>>()?;
        let alphabet = Alphabet::new(&own, trees.iter().map(|(tree, _)| tree));
        let mut restricted = Vec::new();
        for (tree, wanted) in &trees {
            push_if_new(&mut restricted, (alphabet.restrict(tree), *wanted));
        }
        let mut searches = Vec::new();
        for (tree, wanted) in &restricted {
            let program = Program::new(tree, *wanted, &alphabet.columns)?;
            searches.push((Search::new(program, alphabet.columns.len()), *wanted));
        }
        Self::product(alphabet, searches)
            .ok_or_else(|| format!("its automaton has more than {MOST_STATES} states"))
    }

    /// `None` if it is too large.
    fn product(alphabet: Alphabet, mut searches: Vec<(Search, Wanted)>) -> Option<Self> {
        let classes_of = |column: usize| -> Vec<usize> {
            let each = searches.iter().map(|(search, _)| search.class_of[column]);
            each.collect()
        };
        let (class_of, columns) = search::classes((0..alphabet.columns.len()).map(classes_of));
        let mut states: IndexSet<Vec<Progress>, FxBuildHasher> = IndexSet::default();
        states.insert(vec![Search::START; searches.len()]);
        let mut transitions = Vec::new();
        let mut accepting = Vec::new();
        while let Some(state) = states.get_index(accepting.len()) {
            let mut rows = Vec::new();
            for ((search, _), &progress) in searches.iter_mut().zip(state) {
                rows.push(search.row(progress)?);
            }
            let each = || searches.iter().zip(&rows);
            accepting.push(each().all(|((_, wanted), row)| wanted.is_met(row.is_found)));
            let mut targets = Vec::new();
            for &column in &columns {
                let next = each().map(|((search, wanted), row)| {
                    let next = row.next[search.class_of[column]];
                    let is_alive = next.outcome().is_none_or(|it| wanted.is_met(it));
                    is_alive.then_some(next)
                });
                targets.push(match next.collect() {
                    Some(next) => states.insert_full(next).0 as u32,
                    None => DEAD,
                });
            }
            transitions.extend(class_of.iter().map(|&class| targets[class]));
            if states.len() > MOST_STATES || transitions.len() > 200 * MOST_STATES {
                return None;
            }
        }
        Some(Self {
            alphabet,
            transitions,
            accepting,
        })
    }

    /// The letters that text is drawn from.
    pub fn letters(&self) -> &[char] {
        self.alphabet.drawn()
    }

    /// Where each of [`Self::letters`] leads.
    pub fn row(&self, state: usize) -> &[u32] {
        &self.transitions[state * self.alphabet.columns.len()..][..self.letters().len()]
    }

    pub fn is_empty(&self) -> bool {
        !self.accepting.contains(&true)
    }

    /// Whether it accepts every text of its letters.
    pub fn is_full(&self) -> bool {
        !self.accepting.contains(&false) && !self.transitions.contains(&DEAD)
    }

    /// Text with a control character that no condition names is not accepted.
    pub fn accepts(&self, mut letters: impl Iterator<Item = char>) -> bool {
        let width = self.alphabet.columns.len();
        let step = |state: u32, letter: char| {
            let next = self.transitions[state as usize * width + self.alphabet.column(letter)?];
            (next != DEAD).then_some(next)
        };
        letters
            .try_fold(0, step)
            .is_some_and(|state| self.accepting[state as usize])
    }
}

fn push_if_new<T: PartialEq>(all: &mut Vec<T>, item: T) {
    if !all.contains(&item) {
        all.push(item);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::regex::Matcher;
    use crate::sample::stream::{Key, Stream};

    fn random_pattern(stream: &mut Stream, depth: u32) -> String {
        let leaves = [
            "a", "b", "-", "[ab]", ".", "[^a]", "^", "$", r"\b", "(?<=a)", "(?<!b-)",
        ];
        if depth == 0 {
            return (*stream.one_of(&leaves)).to_owned();
        }
        let forms = [
            "XY",
            "XY",
            "XY",
            "(?:X|Y)",
            "(?:X)*Y",
            "(?:X)?",
            "(?:X){1,2}?Y",
            "(?=X)Y",
            "(?!X)Y",
            "X(?!Y)",
            "(?>X|Y)",
            "(?:aX)*+Y",
            "(?:X)?+Y",
        ];
        let form = stream.one_of(&forms);
        let first = random_pattern(stream, depth - 1);
        let second = random_pattern(stream, depth - 1);
        form.replace('X', &first).replace('Y', &second)
    }

    /// Every text of `a`, `b` and `-`, of up to four letters.
    fn short_texts() -> Vec<String> {
        let mut texts = vec![String::new()];
        for at in 0..40 {
            let longer = ['a', 'b', '-'].map(|letter| format!("{}{letter}", texts[at]));
            texts.extend(longer);
        }
        texts
    }

    #[test]
    fn agrees_with_a_backtracking_matcher() {
        let random = (0..300).map(|case| random_pattern(&mut Key::seed(1).stream(case), 3));
        let references = [r"^([ab])-?\1$", r"^(a)?(-|b{2})\1\2", r"^(?!.*([ab])\1)"];
        let texts = short_texts();
        for pattern in random.chain(references.map(String::from)) {
            let matcher = Matcher::new(&pattern).unwrap();
            let automaton =
                match Automaton::new(&[Condition::Contains(pattern.clone())], &[Dialect::XPath]) {
                    Ok(automaton) => automaton,
                    Err(reason) if reason.contains("possessively") => continue,
                    Err(reason) => panic!("{pattern}: {reason}"),
                };
            for text in &texts {
                let is_accepted = automaton.accepts(text.chars());
                assert_eq!(
                    Ok(is_accepted),
                    matcher.is_match(text),
                    "{pattern} on {text:?}"
                );
            }
        }
    }

    #[test]
    fn accepts_only_what_all_dialects_do() {
        use Condition::{Is, Without};
        for (condition, yes, no) in [
            (Is(r"\w".into()), "a", ["_", "^", "é"]),
            (Is(r"\W".into()), "!", ["_", "^", "é"]),
            (Without(r"\w".into()), "!", ["_", "^", "é"]),
            (Is(r"[\w\W]".into()), "_", ["", "ab", "\n"]),
            (Is("[^a-z-[0-9]]".into()), "Ä", ["-", "5", "a"]),
            (Is("[a-f&&d-z]".into()), "e", ["a", "&", "z"]),
            (Is(r"(a)?b\1".into()), "aba", ["b", "ab", "ba"]),
        ] {
            let automaton =
                Automaton::new(std::slice::from_ref(&condition), &Dialect::ALL).unwrap();
            assert!(automaton.accepts(yes.chars()), "{condition:?}");
            for text in no {
                assert!(
                    !automaton.accepts(text.chars()),
                    "{condition:?} on {text:?}"
                );
            }
        }
    }

    #[test]
    fn refuses_what_it_cannot_rule_out() {
        let repeated_word = Condition::Without(r"([a-z]+) \1".into());
        assert!(Automaton::new(&[repeated_word], &Dialect::ALL).is_err());
    }
}
