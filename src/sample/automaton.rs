//! The product of several regular expressions, as one deterministic automaton.
//!
//! It reads a small alphabet: printable ASCII, and a few members of each other range that the
//! expressions name. That is enough to generate from, and keeps Unicode classes cheap.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::{Anchored, MatchKind, util::start};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition};
use rustc_hash::FxBuildHasher;

use super::regex;

pub const MOST_STATES: usize = 50_000;
/// The state from which nothing is accepted.
pub const DEAD: u32 = u32::MAX;
/// How many members of a class without ASCII join the alphabet.
const MEMBERS: usize = 48;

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

#[derive(Debug)]
pub struct Automaton {
    pub alphabet: Vec<char>,
    /// `alphabet.len()` entries a state. State 0 is the start.
    transitions: Vec<u32>,
    pub accepting: Vec<bool>,
    ascii: [u8; 128],
}

impl Automaton {
    pub fn new(conditions: &[Condition]) -> Result<Self, String> {
        let mut parsed = Vec::new();
        for condition in conditions {
            let (Condition::Is(pattern)
            | Condition::Contains(pattern)
            | Condition::Without(pattern)) = condition;
            let mut parts = regex::parse(pattern)?;
            if let (Condition::Is(_), Some((last, _))) = (condition, parts.last_mut()) {
                *last = Hir::concat(vec![
                    Hir::look(Look::Start),
                    last.clone(),
                    Hir::look(Look::End),
                ]);
            }
            parsed.push((parts, !matches!(condition, Condition::Without(_))));
        }
        let mut alphabet: BTreeSet<char> = (' '..='~').collect();
        parsed
            .iter()
            .flat_map(|(parts, _)| parts)
            .for_each(|(hir, _)| collect_alphabet(hir, &mut alphabet));
        let alphabet: Vec<char> = alphabet.into_iter().collect();
        let mut searches = Vec::new();
        for (hir, _) in parsed.iter().flat_map(|(parts, _)| parts) {
            searches.push(Search::new(hir, &alphabet)?);
        }
        // A verdict for each condition: `None` while one of its parts is open.
        let verdicts = |states: &[Progress]| -> Vec<Option<bool>> {
            let mut states = states.iter();
            let verdict = |(parts, wanted): &(Vec<(Hir, bool)>, bool)| {
                let each = parts
                    .iter()
                    .zip(&mut states)
                    .map(|(part, state)| state.outcome().map(|found| found == part.1));
                let each: Vec<_> = each.collect();
                let holds = if each.contains(&Some(false)) {
                    Some(false)
                } else {
                    (!each.contains(&None)).then_some(true)
                };
                holds.map(|holds| holds == *wanted)
            };
            parsed.iter().map(verdict).collect()
        };
        // For each letter, the first that every expression treats alike.
        let mut firsts = rustc_hash::FxHashMap::default();
        let twin = |(at, &letter): (usize, &char)| {
            let bytes = letter.to_string().into_bytes();
            let classes: Vec<u8> = searches
                .iter()
                .flat_map(|search| {
                    bytes
                        .iter()
                        .map(|&byte| search.dfa.byte_classes().get(byte))
                })
                .collect();
            *firsts.entry(classes).or_insert(at)
        };
        let twins: Vec<usize> = alphabet.iter().enumerate().map(twin).collect();
        let mut states: IndexSet<Vec<Progress>, FxBuildHasher> = IndexSet::default();
        states.insert(
            searches
                .iter_mut()
                .map(Search::start)
                .collect::<Result<_, _>>()?,
        );
        let (mut transitions, mut accepting, mut next) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(state) = states.get_index(accepting.len()).cloned() {
            let ends = searches
                .iter_mut()
                .zip(&state)
                .map(|(search, &at)| search.finish(at));
            accepting.push(!verdicts(&ends.collect::<Result<Vec<_>, _>>()?).contains(&Some(false)));
            let row = transitions.len();
            for (&letter, &twin) in alphabet.iter().zip(&twins) {
                if row + twin < transitions.len() {
                    transitions.push(transitions[row + twin]);
                    continue;
                }
                next.clear();
                for (search, &at) in searches.iter_mut().zip(&state) {
                    next.push(search.step(at, letter)?);
                }
                transitions.push(match states.get_index_of(&next) {
                    Some(known) => known as u32,
                    None if verdicts(&next).contains(&Some(false)) => DEAD,
                    None => states.insert_full(next.clone()).0 as u32,
                });
            }
            if states.len() > MOST_STATES || transitions.len() > 200 * MOST_STATES {
                return Err(too_large(()));
            }
        }
        let ascii = std::array::from_fn(|byte| {
            alphabet
                .binary_search(&(byte as u8).into())
                .map_or(u8::MAX, |at| at as u8)
        });
        Ok(Self {
            alphabet,
            transitions,
            accepting,
            ascii,
        })
    }

    pub fn row(&self, state: usize) -> &[u32] {
        &self.transitions[state * self.alphabet.len()..][..self.alphabet.len()]
    }

    pub fn is_empty(&self) -> bool {
        !self.accepting.contains(&true)
    }

    /// Text with a letter outside the alphabet is not accepted.
    pub fn accepts(&self, mut letters: impl Iterator<Item = char>) -> bool {
        let step = |state: u32, letter: char| {
            let column = match self.ascii.get(letter as usize) {
                Some(&column) => (column != u8::MAX).then_some(column.into())?,
                None => self.alphabet.binary_search(&letter).ok()?,
            };
            Some(self.transitions[state as usize * self.alphabet.len() + column])
                .filter(|&next| next != DEAD)
        };
        letters
            .try_fold(0, step)
            .is_some_and(|state| self.accepting[state as usize])
    }
}

fn too_large<E>(_: E) -> String {
    format!("its automaton has more than {MOST_STATES} states")
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Open(LazyStateID),
    Found,
    Failed,
}

impl Progress {
    fn outcome(self) -> Option<bool> {
        match self {
            Self::Open(_) => None,
            Self::Found => Some(true),
            Self::Failed => Some(false),
        }
    }
}

/// One expression, determinized only as far as the product explores it.
struct Search {
    dfa: DFA,
    cache: Cache,
    anchored: Anchored,
}

impl Search {
    fn new(hir: &Hir, alphabet: &[char]) -> Result<Self, String> {
        let letters = ClassUnicode::new(
            alphabet
                .iter()
                .map(|&letter| ClassUnicodeRange::new(letter, letter)),
        );
        let hir = restrict(hir, &letters);
        let nfa = thompson::Config::new()
            .which_captures(thompson::WhichCaptures::None)
            .nfa_size_limit(Some(20 << 20));
        let nfa = thompson::Compiler::new()
            .configure(nfa)
            .build_from_hir(&hir)
            .map_err(too_large)?;
        let anchored = if nfa.is_always_start_anchored() {
            Anchored::Yes
        } else {
            Anchored::No
        };
        // A cleared cache would renumber the states, so a full one is an error instead.
        let config = DFA::config()
            .match_kind(MatchKind::All)
            .cache_capacity(128 << 20)
            .minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder()
            .configure(config)
            .build_from_nfa(nfa)
            .map_err(too_large)?;
        Ok(Self {
            cache: dfa.create_cache(),
            dfa,
            anchored,
        })
    }

    fn start(&mut self) -> Result<Progress, String> {
        let config = start::Config::new().anchored(self.anchored);
        self.dfa
            .start_state(&mut self.cache, &config)
            .map(Progress::Open)
            .map_err(too_large)
    }

    fn step(&mut self, from: Progress, letter: char) -> Result<Progress, String> {
        let Progress::Open(mut state) = from else {
            return Ok(from);
        };
        for byte in letter.encode_utf8(&mut [0; 4]).bytes() {
            state = self
                .dfa
                .next_state(&mut self.cache, state, byte)
                .map_err(too_large)?;
            if state.is_match() {
                return Ok(Progress::Found);
            } else if state.is_dead() {
                return Ok(Progress::Failed);
            }
        }
        Ok(Progress::Open(state))
    }

    fn finish(&mut self, from: Progress) -> Result<Progress, String> {
        let Progress::Open(state) = from else {
            return Ok(from);
        };
        let end = self
            .dfa
            .next_eoi_state(&mut self.cache, state)
            .map_err(too_large)?;
        Ok(if end.is_match() {
            Progress::Found
        } else {
            Progress::Failed
        })
    }
}

fn collect_alphabet(hir: &Hir, alphabet: &mut BTreeSet<char>) {
    match hir.kind() {
        HirKind::Literal(literal) => alphabet.extend(String::from_utf8_lossy(&literal.0).chars()),
        HirKind::Class(Class::Unicode(class)) => {
            let members = || class.iter().flat_map(|range| range.start()..=range.end());
            if members()
                .find(|&member| member >= ' ')
                .is_none_or(|member| member > '~')
            {
                let letters = members()
                    .take(100 * MEMBERS)
                    .filter(|member| member.is_alphanumeric());
                alphabet.extend(letters.chain(members()).take(MEMBERS));
            }
        }
        kind => kind
            .subs()
            .iter()
            .for_each(|sub| collect_alphabet(sub, alphabet)),
    }
}

/// Cuts each class down to the alphabet.
fn restrict(hir: &Hir, letters: &ClassUnicode) -> Hir {
    let each = |subs: &[Hir]| subs.iter().map(|sub| restrict(sub, letters)).collect();
    match hir.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.intersect(letters);
            Hir::class(Class::Unicode(class))
        }
        HirKind::Look(Look::WordUnicode) => Hir::look(Look::WordAscii),
        HirKind::Look(Look::WordUnicodeNegate) => Hir::look(Look::WordAsciiNegate),
        HirKind::Repetition(repetition) => {
            let Repetition {
                min,
                max,
                greedy,
                sub,
            } = repetition;
            Hir::repetition(Repetition {
                min: *min,
                max: *max,
                greedy: *greedy,
                sub: Box::new(restrict(sub, letters)),
            })
        }
        HirKind::Capture(capture) => restrict(&capture.sub, letters),
        HirKind::Concat(subs) => Hir::concat(each(subs)),
        HirKind::Alternation(subs) => Hir::alternation(each(subs)),
        _ => hir.clone(),
    }
}
