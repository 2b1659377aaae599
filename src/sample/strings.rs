//! The strings that an automaton accepts within length bounds: counted, indexed and drawn.
//!
//! Only states from which a string can end have edges, so a draw never goes back.

use std::ops::Range;

use super::append::write_start;
use super::automaton::{Automaton, Condition, DEAD};
use super::regex::Dialect;
use super::stream::Stream;

/// How far past the shortest string lengths go, where the bounds allow more.
const SPREAD: usize = 10;
/// A length bound up to this far past the shortest string is meant to be reached.
const REACH: usize = 40;
/// The most cells (length times edges) of the counting table.
const MOST_CELLS: usize = 8_000_000;

/// The longest string that is drawn by position, and how many of its letters one draw gives.
const POSITIONS: usize = 48;
const LETTERS_A_DRAW: usize = 4;

/// The ASCII letters that can stand at one place, and how many they are.
#[derive(Debug)]
struct Position([u8; 128], u32);

/// Letters that lead from one state to the same other state.
#[derive(Debug)]
struct Edge {
    letters: Vec<char>,
    target: usize,
}

/// Who agrees that the strings meet their conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Agreement {
    All,
    /// No string meets them in all dialects.
    Only(Dialect),
}

#[derive(Debug)]
pub struct Strings {
    pub agreement: Agreement,
    automaton: Automaton,
    /// Only the length tells printable texts apart.
    is_any_text: bool,
    bounds: (usize, usize),
    edges: Vec<Edge>,
    edges_of: Vec<Range<usize>>,
    /// For each remaining length and state, how many accepted endings there are. Saturates.
    endings: Vec<u128>,
    /// For each remaining length and edge, its upper end when a state's edges share 2^32.
    thresholds: Vec<u32>,
    lengths: Vec<usize>,
    size: u128,
    /// For short strings in which no letter bears on the others, as most codes are.
    positions: Option<Vec<[Position; LETTERS_A_DRAW]>>,
}

impl Strings {
    /// The strings that meet the conditions in all dialects. If there are none, those of XPath, and
    /// failing that Java's, whose `\w` has the `_` that a plan may count on.
    pub fn new(
        conditions: &[Condition],
        bounds: (usize, usize),
        needed: u128,
    ) -> Result<Self, String> {
        let mut strings = Self::agreed(Agreement::All, conditions, bounds, needed)?;
        for dialect in [Dialect::XPath, Dialect::Java] {
            if strings.size == 0 {
                strings = Self::agreed(Agreement::Only(dialect), conditions, bounds, needed)?;
            }
        }
        Ok(strings)
    }

    /// Keeps to short strings of plain letters, unless that leaves fewer than `needed`.
    pub fn agreed(
        agreement: Agreement,
        conditions: &[Condition],
        bounds: (usize, usize),
        needed: u128,
    ) -> Result<Self, String> {
        let automaton = match agreement {
            Agreement::All => Automaton::new(conditions, &Dialect::ALL)?,
            Agreement::Only(dialect) => Automaton::new(conditions, &[dialect])?,
        };
        let mut strings = Self {
            agreement,
            is_any_text: automaton.is_full(),
            automaton,
            bounds,
            edges: Vec::new(),
            edges_of: Vec::new(),
            endings: Vec::new(),
            thresholds: Vec::new(),
            lengths: Vec::new(),
            size: 0,
            positions: None,
        };
        strings.group_edges();
        strings
            .edges
            .iter_mut()
            .for_each(|edge| keep_plain(&mut edge.letters));
        strings.count(needed)?;
        if (1..needed).contains(&strings.size) {
            strings.group_edges();
            strings.count(needed)?;
        }
        strings.positions = strings.by_position();
        Ok(strings)
    }

    fn by_position(&self) -> Option<Vec<[Position; LETTERS_A_DRAW]>> {
        let longest = *self
            .lengths
            .last()
            .filter(|&&longest| longest <= POSITIONS)?;
        let mut state = 0;
        let mut edges = Vec::new();
        for _ in 0..longest {
            let [edge] = &self.edges[self.edges_of[state].clone()] else {
                return None;
            };
            edges.push(Some(edge).filter(|edge| edge.letters.iter().all(char::is_ascii))?);
            state = edge.target;
        }
        let position = |edge: Option<&&Edge>| {
            let letters = edge.map_or(&[][..], |edge| &edge.letters);
            let letter = |at: usize| letters.get(at).map_or(0, |&letter| letter as u8);
            Position(std::array::from_fn(letter), letters.len() as u32)
        };
        let draws = edges.chunks(LETTERS_A_DRAW);
        Some(
            draws
                .map(|edges| std::array::from_fn(|at| position(edges.get(at))))
                .collect(),
        )
    }

    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        let mut letters = self.edges.iter().flat_map(|edge| &edge.letters);
        letters.any(|letter| letter.encode_utf8(&mut [0; 4]).bytes().any(test))
    }

    fn group_edges(&mut self) {
        let states = self.automaton.accepting.len();
        let mut sources = vec![Vec::new(); states];
        for state in 0..states {
            for &target in self
                .automaton
                .row(state)
                .iter()
                .filter(|&&target| target != DEAD)
            {
                if sources[target as usize].last() != Some(&state) {
                    sources[target as usize].push(state);
                }
            }
        }
        let accepting = (0..states).filter(|&state| self.automaton.accepting[state]);
        let alive = crate::rdf::graph::reachable(accepting, |state| sources[state].clone());
        self.edges.clear();
        self.edges_of.clear();
        for state in 0..states {
            let first = self.edges.len();
            for (&letter, &target) in self
                .automaton
                .letters()
                .iter()
                .zip(self.automaton.row(state))
            {
                let target = target as usize;
                match self.edges[first..]
                    .iter_mut()
                    .find(|edge| edge.target == target)
                {
                    Some(edge) => edge.letters.push(letter),
                    None if alive.contains(&target) => self.edges.push(Edge {
                        letters: vec![letter],
                        target,
                    }),
                    None => {}
                }
            }
            self.edges_of.push(first..self.edges.len());
        }
    }

    fn count(&mut self, needed: u128) -> Result<(), String> {
        let states = self.edges_of.len();
        let (shortest, longest) = self.bounds;
        self.endings = self
            .automaton
            .accepting
            .iter()
            .map(|&accepts| accepts.into())
            .collect();
        self.thresholds = vec![0; self.edges.len()];
        self.lengths.clear();
        self.size = 0;
        // The same counts, rescaled at each length so that they keep their proportions.
        let mut weights: Vec<f64> = self.endings.iter().map(|&count| count as f64).collect();
        for length in 0..=longest {
            let here = self.endings[length * states];
            if length >= shortest && here > 0 {
                self.lengths.push(length);
                self.size = self.size.saturating_add(here);
            }
            let is_enough = self.size >= needed
                && self
                    .lengths
                    .iter()
                    .find(|&&found| found > 0)
                    .is_some_and(|&first| length >= first + SPREAD && longest > first + REACH);
            // An accepted string longer than the number of states has a loop that shortens it.
            let last_found = self.lengths.last().copied().unwrap_or(shortest);
            let is_exhausted = length > last_found.saturating_add(states);
            if is_enough
                || is_exhausted
                || length == longest
                || weights.iter().all(|&weight| weight == 0.0)
            {
                break;
            } else if self.endings.len() + self.thresholds.len() > MOST_CELLS {
                return if self.size > 0 {
                    Ok(())
                } else {
                    Err("its strings are too long to count".into())
                };
            }
            weights = self.add_length(length, &weights);
        }
        if self.lengths.len() > 1 && self.lengths[0] == 0 && self.size > needed {
            self.lengths.remove(0);
            self.size -= 1;
        }
        Ok(())
    }

    /// Extends the tables from `length` to one more.
    fn add_length(&mut self, length: usize, weights: &[f64]) -> Vec<f64> {
        let states = self.edges_of.len();
        let mut longer = Vec::with_capacity(states);
        for range in &self.edges_of {
            let edges = &self.edges[range.clone()];
            let through = |edge: &Edge| {
                self.endings[length * states + edge.target]
                    .saturating_mul(edge.letters.len() as u128)
            };
            self.endings
                .push(edges.iter().map(through).fold(0, u128::saturating_add));
            let weight = |edge: &Edge| weights[edge.target] * edge.letters.len() as f64;
            let total: f64 = edges.iter().map(weight).sum();
            let mut sum = 0.0;
            for edge in edges {
                sum += weight(edge);
                self.thresholds
                    .push((sum / total * f64::from(u32::MAX)) as u32);
            }
            longer.push(total);
        }
        let peak = longer.iter().copied().fold(0.0, f64::max);
        longer
            .iter()
            .map(|&weight| {
                if weight > 0.0 {
                    (weight / peak).max(1e-300)
                } else {
                    0.0
                }
            })
            .collect()
    }

    pub fn size(&self) -> u128 {
        self.size
    }

    pub fn contains(&self, text: &[u8]) -> bool {
        // Without an early exit, this loop has no branch.
        let all_printable = |all, byte: &u8| all & (b' '..=b'~').contains(byte);
        if self.is_any_text && text.iter().fold(true, all_printable) {
            return (self.bounds.0..=self.bounds.1).contains(&text.len());
        }
        if text.is_ascii() {
            return (self.bounds.0..=self.bounds.1).contains(&text.len())
                && self.automaton.accepts(text.iter().map(|&byte| byte.into()));
        }
        std::str::from_utf8(text).is_ok_and(|text| {
            (self.bounds.0..=self.bounds.1).contains(&text.chars().count())
                && self.automaton.accepts(text.chars())
        })
    }

    /// Every length is as likely, and every string of that length. The size must not be 0.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, out: &mut Vec<u8>) {
        let length = *stream.one_of(&self.lengths);
        let Some(positions) = &self.positions else {
            return self.walk(length, stream, out);
        };
        // Drawing the longest string and cutting it costs less than a loop whose end is a surprise.
        let mut text = [0; POSITIONS];
        for (positions, letters) in positions.iter().zip(text.as_chunks_mut().0) {
            let mut fraction = stream.bits();
            *letters = positions.each_ref().map(|Position(letters, count)| {
                let scaled = u128::from(fraction) * u128::from(*count);
                fraction = scaled as u64;
                letters[(scaled >> 64) as usize % 128]
            });
        }
        write_start(&text, length, out);
    }

    fn walk(&self, length: usize, stream: &mut Stream, out: &mut Vec<u8>) {
        let mut state = 0;
        for remaining in (1..=length).rev() {
            let Range { start: mut at, end } = self.edges_of[state];
            let bits = stream.bits();
            if end - at > 1 {
                let thresholds = &self.thresholds[remaining * self.edges.len()..];
                let point = ((bits >> 32) as u32).min(u32::MAX - 1);
                while thresholds[at] <= point {
                    at += 1;
                }
            }
            let edge = &self.edges[at];
            push(
                edge.letters[(((bits & 0xffff_ffff) * edge.letters.len() as u64) >> 32) as usize],
                out,
            );
            state = edge.target;
        }
    }

    /// The string at `index`, which is below the size. No two indexes share one.
    pub fn nth(&self, mut index: u128, out: &mut Vec<u8>) {
        let states = self.edges_of.len();
        assert!(index < self.size, "there is no string at this index");
        let mut length = 0;
        for &candidate in &self.lengths {
            length = candidate;
            let count = self.endings[length * states];
            if index < count {
                break;
            }
            index -= count;
        }
        let mut state = 0;
        for remaining in (0..length).rev() {
            for edge in &self.edges[self.edges_of[state].clone()] {
                let letters = edge.letters.len() as u128;
                let through =
                    self.endings[remaining * states + edge.target].saturating_mul(letters);
                if index < through {
                    push(edge.letters[(index % letters) as usize], out);
                    index /= letters;
                    state = edge.target;
                    break;
                }
                index -= through;
            }
        }
    }
}

#[inline]
fn push(letter: char, out: &mut Vec<u8>) {
    if letter.is_ascii() {
        out.push(letter as u8);
    } else {
        out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
    }
}

/// Narrows `.` and its like to small letters, and other classes to their letters and digits.
fn keep_plain(letters: &mut Vec<char>) {
    let is_wildcard = letters
        .iter()
        .filter(|letter| letter.is_ascii_punctuation())
        .count()
        >= 8;
    let preferences: [&dyn Fn(&char) -> bool; 4] = [
        &|letter| is_wildcard && letter.is_ascii_lowercase(),
        &char::is_ascii_alphanumeric,
        &|letter| letter.is_alphanumeric(),
        &|letter| !letter.is_control(),
    ];
    if let Some(preferred) = preferences
        .into_iter()
        .find(|preferred| letters.iter().any(preferred))
    {
        letters.retain(preferred);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::sample::automaton::Condition::{self, *};
    use crate::sample::regex::Matcher;
    use crate::sample::stream::Key;

    fn strings(conditions: &[Condition], bounds: (usize, usize), needed: u128) -> Strings {
        Strings::new(conditions, bounds, needed).unwrap()
    }

    #[test]
    fn draws_meet_all_conditions_at_once() {
        let narrow = strings(
            &[
                Is("[a-z]+-[α-ω]{2}".into()),
                Contains("xyz".into()),
                Without("^a".into()),
            ],
            (20, 21),
            1,
        );
        let oracle = Matcher::new("^(?=.*xyz)[b-z][a-z]{16,17}-[α-ω]{2}$").unwrap();
        for index in 0..200 {
            let mut text = Vec::new();
            narrow.draw(&mut Key::seed(0).stream(index), &mut text);
            assert!(narrow.contains(&text));
            assert_eq!(
                oracle.is_match(std::str::from_utf8(&text).unwrap()),
                Ok(true)
            );
        }
    }

    #[test]
    fn indexes_cover_a_small_language_exactly() {
        let small = strings(
            &[Is("[ab]{1,3}|c".into()), Without("bb".into())],
            (0, usize::MAX),
            100,
        );
        let nth = |index| {
            let mut text = Vec::new();
            small.nth(index, &mut text);
            String::from_utf8(text).unwrap()
        };
        let all: HashSet<String> = (0..small.size()).map(nth).collect();
        assert_eq!(small.size(), 11);
        assert_eq!(
            all,
            "a b c aa ab ba aaa aab aba baa bab"
                .split(' ')
                .map(String::from)
                .collect()
        );
    }

    #[test]
    fn the_empty_string_does_not_hide_long_ones() {
        let mut text = Vec::new();
        strings(&[Is("|[a-z]{50}".into())], (0, usize::MAX), 1).nth(0, &mut text);
        assert_eq!(text.len(), 50);
    }

    #[test]
    fn any_text_is_held_to_its_length_and_to_one_line() {
        let short = strings(&[Is(".*".into())], (2, 3), 1);
        assert!(short.is_any_text && short.contains(b"a b") && short.contains("éé".as_bytes()));
        assert!(!short.contains(b"a") && !short.contains(b"a\nb") && !short.contains(b"abcd"));
    }

    #[test]
    fn widens_only_when_more_strings_are_needed() {
        assert_eq!(strings(&[Is(".".into())], (0, 9), 1).size(), 26);
        assert_eq!(strings(&[Is(".".into())], (0, 9), 27).size(), 95);
        assert_eq!(strings(&[Is("[0-9]{8}".into())], (0, 5), 1).size(), 0);
    }
}
