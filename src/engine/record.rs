//! The values of one node, while it is drawn.

use std::hash::BuildHasher;
use std::ops::Range;

use index_vec::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::plan::ast::Relation;
use crate::program::branches::Guard;
use crate::program::kind::{Kind, Line, LineId};
use crate::sample::pick::FEW;
use crate::sample::template::NameId;
use crate::sample::value::{Drawn, Window};

/// Only the lines that were drawn since [`Record::start`] may be read.
#[derive(Default)]
pub struct Record {
    pub text: Vec<u8>,
    pub values: Vec<Value>,
    ranges: IndexVec<LineId, Range<usize>>,
    /// By choice; `None` where the node does not come to it.
    branches: Vec<Option<usize>>,
    /// Of the values of the line being drawn, if it has many.
    hashes: FxHashSet<u64>,
}

pub struct Value {
    pub predicate: NameId,
    pub text: Range<usize>,
    pub drawn: Drawn,
}

/// The line that is being drawn.
pub struct OpenLine<'a> {
    pub line: &'a Line,
    /// Where its values start among those of the record.
    pub first: usize,
    pub count: u64,
    pub window: Window,
}

impl Record {
    /// Empties it for the node with this number, and draws its branches.
    #[inline]
    pub fn start(&mut self, kind: &Kind, number: u64) {
        self.text.clear();
        self.values.clear();
        self.branches.clear();
        if self.ranges.len() < kind.lines.len() {
            self.ranges.resize(kind.lines.len(), 0..0);
        }
        for choice in &kind.choices {
            let branch = (!choice.is_computed && self.has_taken(choice.guard))
                .then(|| choice.branch(number));
            self.branches.push(branch);
        }
    }

    /// Takes the branch that a line has drawn, and draws those of the choices within it.
    pub fn take_branch(&mut self, kind: &Kind, number: u64, line: LineId) {
        let taken = kind.lines[line].chooses.expect("the line draws a branch");
        let value = self.values_of(line).first();
        self.branches[taken] =
            value.and_then(|value| str::from_utf8(self.text_of(value)).ok()?.parse().ok());
        for (at, choice) in kind.choices.iter().enumerate().skip(taken + 1) {
            if !choice.is_computed && self.has_taken(choice.guard) {
                self.branches[at] = Some(choice.branch(number));
            }
        }
    }

    #[inline]
    pub fn open<'a>(&mut self, line: &'a Line, count: u64) -> OpenLine<'a> {
        if count > FEW {
            self.hashes.clear();
        }
        OpenLine {
            line,
            first: self.values.len(),
            count,
            window: self.window(line),
        }
    }

    /// Makes the text from `start` on a value of a line.
    #[inline]
    pub fn add(&mut self, line: &Line, start: usize, drawn: Drawn) {
        self.values.push(Value {
            predicate: line.predicate,
            text: start..self.text.len(),
            drawn,
        });
    }

    /// Says that the values from `first` on are those of a line.
    #[inline]
    pub fn close(&mut self, line: LineId, first: usize) {
        self.ranges[line] = first..self.values.len();
    }

    #[inline]
    pub fn values_of(&self, line: LineId) -> &[Value] {
        &self.values[self.ranges[line].clone()]
    }

    #[inline]
    pub fn text_of(&self, value: &Value) -> &[u8] {
        &self.text[value.text.clone()]
    }

    #[inline(always)]
    pub fn has_taken(&self, guard: Option<Guard>) -> bool {
        guard.is_none_or(|guard| self.branches[guard.choice] == Some(guard.branch))
    }

    pub fn with_predicate(&self, predicate: NameId) -> impl Iterator<Item = &Value> {
        self.values
            .iter()
            .filter(move |value| value.predicate == predicate)
    }

    #[inline]
    fn window(&self, line: &Line) -> Window {
        let mut window = line.window;
        for &(relation, other) in &line.bounds {
            for rank in self.values_of(other).iter().map(|value| value.drawn.rank) {
                match relation {
                    Relation::Above => window.low = window.low.max(rank.saturating_add(1)),
                    Relation::NotBelow => window.low = window.low.max(rank),
                    Relation::Below => window.high = window.high.min(rank.saturating_sub(1)),
                    Relation::NotAbove => window.high = window.high.min(rank),
                    Relation::Unlike => unreachable!("UNLIKE is no bound"),
                }
            }
        }
        window
    }

    /// Takes the text from `start` on for a new value of the line, unless that repeats a value of
    /// this line or of one that it avoids.
    #[inline]
    pub fn claim(&mut self, open: &OpenLine, start: usize, drawn: &Drawn) -> bool {
        let text = &self.text[start..];
        let is_same = |value: &Value| {
            value.drawn.form == drawn.form && self.text[value.text.clone()] == *text
        };
        let mut avoided = open
            .line
            .avoids
            .iter()
            .flat_map(|&other| self.values_of(other));
        if avoided.any(is_same) {
            return false;
        }
        if open.count > FEW {
            let has_new_hash = self
                .hashes
                .insert(FxBuildHasher.hash_one((drawn.form, text)));
            if has_new_hash {
                return true;
            }
        }
        !self.values[open.first..].iter().rev().any(is_same)
    }
}
