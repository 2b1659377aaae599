//! The tree of a regular expression. Flags and dialects are gone from it: a class is a set of
//! letters, and line ends and word boundaries are look-arounds.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

pub type Set = ClassUnicode;

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// One letter of the set.
    Set(Set),
    Sequence(Vec<Node>),
    /// The earlier branch is preferred.
    Choice(Vec<Node>),
    Repeat(Repeat, Box<Node>),
    /// A capturing group, with its number.
    Group(usize, Box<Node>),
    /// Takes the first match, and never goes back for another. A possessive quantifier is one.
    Atomic(Box<Node>),
    Look(Side, Wanted, Box<Node>),
    BackReference(BackReference),
    /// The very start of the text.
    Start,
    /// The very end of the text.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Repeat {
    pub least: u32,
    pub most: Option<u32>,
    pub is_lazy: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Ahead,
    Behind,
}

/// Whether an expression must be found or must not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Wanted {
    Present,
    Absent,
}

impl Wanted {
    pub fn is_met(self, is_found: bool) -> bool {
        is_found == (self == Self::Present)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BackReference {
    pub group: usize,
    pub ignores_case: bool,
    /// If the group took no part in the match, this matches the empty text. Otherwise it fails.
    pub is_empty_if_unset: bool,
}

impl Node {
    pub const EMPTY: Self = Self::Sequence(Vec::new());

    pub fn sequence(mut parts: Vec<Self>) -> Self {
        match parts.len() {
            1 => parts.remove(0),
            _ => Self::Sequence(parts),
        }
    }

    pub fn choice(mut branches: Vec<Self>) -> Self {
        match branches.len() {
            0 => Self::Set(Set::empty()),
            1 => branches.remove(0),
            _ => Self::Choice(branches),
        }
    }

    pub fn look(side: Side, wanted: Wanted, inner: Self) -> Self {
        Self::Look(side, wanted, Box::new(inner))
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Sequence(nodes) | Self::Choice(nodes) => nodes,
            Self::Repeat(_, inner)
            | Self::Group(_, inner)
            | Self::Atomic(inner)
            | Self::Look(_, _, inner) => std::slice::from_ref(inner),
            Self::Set(_) | Self::BackReference(_) | Self::Start | Self::End => &[],
        }
    }

    /// This node and all below it.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let node = waiting.pop()?;
            waiting.extend(node.children().iter().rev());
            Some(node)
        })
    }

    /// The group of each back-reference in it.
    pub fn references(&self) -> impl Iterator<Item = usize> {
        self.descendants().filter_map(|node| match node {
            Self::BackReference(reference) => Some(reference.group),
            _ => None,
        })
    }

    /// Whether it might match without reading a letter.
    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Set(_) => false,
            Self::Choice(branches) => branches.iter().any(Self::may_be_empty),
            Self::Repeat(Repeat { least: 0, .. }, _) | Self::Look(..) => true,
            _ => self.children().iter().all(Self::may_be_empty),
        }
    }

    /// Whether every match begins at the start of the text.
    pub fn is_anchored(&self) -> bool {
        match self {
            Self::Start => true,
            Self::Sequence(parts) => parts.iter().any(Self::is_anchored),
            Self::Choice(branches) => branches.iter().all(Self::is_anchored),
            Self::Group(_, inner) | Self::Atomic(inner) => inner.is_anchored(),
            _ => false,
        }
    }
}

pub fn set_of(letters: impl IntoIterator<Item = char>) -> Set {
    let ranges = letters
        .into_iter()
        .map(|letter| ClassUnicodeRange::new(letter, letter));
    Set::new(ranges)
}

pub fn members(set: &Set) -> impl Iterator<Item = char> + Clone {
    set.ranges()
        .iter()
        .flat_map(|range| range.start()..=range.end())
}

pub fn has(set: &Set, letter: char) -> bool {
    let ranges = set.ranges();
    let at = ranges.partition_point(|range| range.end() < letter);
    ranges.get(at).is_some_and(|range| range.start() <= letter)
}

pub fn complement(mut set: Set) -> Set {
    set.negate();
    set
}
