//! GRR's class value samplers: all that a new node of one kind gets.

use std::borrow::Cow;

use index_vec::IndexVec;
use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::branches::{Guard, OneOf};
pub use super::ids::{KindId, LineId};
use crate::diagnostic::Span;
use crate::plan::ast::{Mode, Relation};
use crate::sample::count::Count;

use crate::sample::permutation::Permutation;
use crate::sample::stream::{Key, mix};
use crate::sample::template::{NameId, PathId, Reference, Symbol};
use crate::sample::value::{Sampler, Window};

/// A node is 16 bits of kind and 48 of number; two values of the kind are reserved.
pub const MOST_KINDS: usize = (1 << 16) - 2;

/// The predicate of the line that makes a node's IRI.
pub const IDENTITY: NameId = NameId::MAX;
/// The predicates of the lines that `LOCALE` and `GRAPH` become.
pub const LOCALE: NameId = NameId::MAX - 1;
pub const GRAPH: NameId = NameId::MAX - 2;
/// The predicate of a line that draws the branch of a `ONE OF` from the node's values.
pub const BRANCH: NameId = NameId::MAX - 3;
/// The predicates of the lines that draw a row: this one for the first table, and so on.
pub const FIRST_ROW: NameId = BRANCH - (1 << 24);

pub struct Kind {
    pub name: NameId,
    /// What the names of its nodes start with: `Person` in `Person-12`.
    pub label: String,
    /// The number of its first node; past those that loaded files already use.
    pub first_number: u64,
    pub types: Vec<NameId>,
    /// The names that a `FOR` finds it under.
    pub classes: IndexSet<NamedNode>,
    pub identity: Identity,
    /// Its `LOCALE` line is only the plan's, and gives way to a locale that a node inherits.
    pub has_default_locale: bool,
    /// The predicates whose values follow the locale.
    pub localized: Vec<NameId>,
    /// In the order in which they are written, each predicate's together.
    pub lines: IndexVec<LineId, Line>,
    /// The lines, each after those it depends on.
    pub order: Vec<LineId>,
    /// Each after the one that it is nested in.
    pub choices: Vec<OneOf>,
    /// The `FOR` variables that its samplers read.
    pub variables: Vec<(Symbol, Span)>,
    /// Those of them that it is counted by.
    pub counted_per: Vec<Symbol>,
    /// The predicates that `previous` reads.
    pub carried: Vec<NameId>,
    /// Those that its nodes read of each other along a path, and so are worth remembering.
    pub recalled: Vec<NameId>,
    /// Which of [`LOCALE`] and [`GRAPH`] its nodes may have, also from those that create them.
    pub settings: Vec<NameId>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Identity {
    Numbered,
    Blank,
    Fixed,
    /// By the line whose predicate is [`IDENTITY`].
    Sampled,
}

pub struct Line {
    pub predicate: NameId,
    pub is_written: bool,
    pub guard: Option<Guard>,
    pub count: Count,
    /// One value for each of those that this refers to, in place of the count.
    pub copies: Option<Reference>,
    /// Its value is the branch that a node takes in this `ONE OF`.
    pub chooses: Option<usize>,
    /// All that its count and its sampler refer to.
    pub references: Vec<Reference>,
    /// Fewer values than this are an error.
    pub least: u64,
    pub sampler: Sampler,
    pub mode: Mode,
    pub key: Key,
    /// Leaves room for the lines that must lie above or below this one.
    pub window: Window,
    /// The lines that bound its values.
    pub bounds: Vec<(Relation, LineId)>,
    /// The lines whose values it must not repeat.
    pub avoids: Vec<LineId>,
    /// What to draw in order to know this line: its dependencies, then itself.
    pub needs: Vec<LineId>,
    /// The running number that its values share, if it uses one.
    pub counter: Option<usize>,
    pub unique: Option<Unique>,
    pub span: Span,
}

impl Line {
    pub fn paths(&self) -> impl Iterator<Item = PathId> {
        self.references.iter().filter_map(Reference::path)
    }

    /// Whether its values are triples of the graph, which queries and paths read, written or not.
    pub fn gives_triples(&self) -> bool {
        self.predicate < FIRST_ROW
    }
}

/// Turns a value's running number into an index of the sampler.
pub struct Unique {
    pub size: u64,
    pub order: Order,
    /// Spreads the indexes over a sampler with more than `size` values.
    pub stride: u128,
}

pub enum Order {
    Shuffled(Permutation),
    Listed(Vec<u32>),
    /// Stretches that are each shuffled on their own, with the first index of each.
    Tiers(Vec<(u64, Permutation)>),
}

impl Order {
    /// `ends` divide the indexes below `size`, and ascend.
    pub fn in_tiers(key: Key, ends: &[u64], size: u64) -> Self {
        let mut tiers = Vec::new();
        let mut start = 0;
        for end in ends.iter().map(|&end| end.min(size)).chain([size]) {
            if end > start {
                tiers.push((start, Permutation::new(key, end - start)));
                start = end;
            }
        }
        Self::Tiers(tiers)
    }
}

impl Unique {
    pub fn index(&self, number: u64) -> u128 {
        let place = match &self.order {
            Order::Shuffled(shuffle) => shuffle.apply(number),
            Order::Listed(order) => order[number as usize].into(),
            Order::Tiers(tiers) => {
                let tier = tiers.iter().rfind(|(start, _)| *start <= number);
                let (start, shuffle) = tier.expect("the first tier starts at 0");
                start + shuffle.apply(number - start)
            }
        };
        let jitter = if self.stride > 1 {
            u128::from(mix(place)) % self.stride
        } else {
            0
        };
        u128::from(place) * self.stride + jitter
    }
}

impl Kind {
    pub fn lines_of(&self, predicate: NameId) -> impl Iterator<Item = LineId> + Clone {
        self.lines
            .indices()
            .filter(move |&line| self.lines[line].predicate == predicate)
    }

    /// What to draw in order to know these lines.
    pub fn needs_of(&self, lines: impl Iterator<Item = LineId>) -> Vec<LineId> {
        let needs: IndexSet<LineId> = lines
            .flat_map(|line| &self.lines[line].needs)
            .copied()
            .collect();
        needs.into_iter().collect()
    }

    /// What to draw in order to know a predicate's values. Empty if no line has it.
    #[inline]
    pub fn needs_for(&self, predicate: NameId) -> Cow<'_, [LineId]> {
        let mut lines = self.lines_of(predicate);
        let Some(first) = lines.next() else {
            return Cow::Borrowed(&[]);
        };
        match lines.next() {
            None => Cow::Borrowed(&self.lines[first].needs),
            Some(_) => Cow::Owned(self.needs_of(self.lines_of(predicate))),
        }
    }
}
