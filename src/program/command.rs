//! GRR's generation commands: query result samplers, and a construction pattern.
//!
//! The `FOR` clauses produce rows. Each variable is a column, numbered in order of binding.

use std::ops::Range;

use super::branches::Guard;
use super::kind::KindId;
use super::query::Query;
use crate::diagnostic::Span;
use crate::plan::ast::Mode;
use crate::sample::count::Count;
use crate::sample::distribution::Distribution;
use crate::sample::stream::Key;
use crate::sample::template::{NameId, Symbol};
use crate::sample::value::Sampler;

pub struct Command {
    pub clauses: Vec<Clause>,
    pub create: Option<Create>,
    pub edges: Vec<Edge>,
    /// What templates call the columns and the new nodes.
    pub bindings: Vec<(Symbol, Slot)>,
    /// The command on one line, for reports.
    pub text: String,
    /// Numbers the commands as they are written: the rounds of a `REPEAT` share it.
    pub statement: usize,
    /// It stands in a `REPEAT`.
    pub is_repeated: bool,
    pub span: Span,
    /// The predicates that it reads; `None` for all.
    pub reads: Option<Vec<NameId>>,
    /// The predicates that no command after this one reads.
    pub drops: Vec<NameId>,
    /// Whether the edges that leave old nodes all leave this column, and so can be written with it.
    pub subject_column: Option<usize>,
}

impl Command {
    pub fn width(&self) -> usize {
        self.clauses.last().map_or(0, |clause| clause.columns.end)
    }

    pub fn slot(&self, variable: Symbol) -> Option<Slot> {
        self.bindings
            .iter()
            .find(|(symbol, _)| *symbol == variable)
            .map(|(_, slot)| *slot)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Column(usize),
    /// The node made for this member of `CREATE`.
    New(usize),
}

#[derive(Clone)]
pub struct Clause {
    pub amount: Amount,
    /// Fewer results than this are an error.
    pub least: u64,
    pub mode: Mode,
    pub by: Option<Distribution>,
    pub key: Key,
    pub columns: Range<usize>,
    pub members: Vec<Member>,
    pub query: Option<Query>,
    /// Earlier columns that its one variable must differ from.
    pub unlike: Vec<usize>,
    /// Its two variables range over the same nodes and must differ.
    pub is_distinct_pair: bool,
    pub caching: Caching,
    /// It is the rest of the first clause, evaluated for one node at a time.
    pub is_continuation: bool,
    /// Lowering has already said why it will match nothing.
    pub is_warned: bool,
    pub span: Span,
}

impl Clause {
    /// The members that the query does not mention. They multiply its results, unlisted.
    pub fn free_members(&self) -> impl Iterator<Item = usize> {
        let is_free = |at: &usize| {
            self.query
                .as_ref()
                .is_none_or(|query| !query.outputs.contains(&self.members[*at].column))
        };
        (0..self.members.len()).filter(is_free)
    }
}

#[derive(Clone, Debug)]
pub enum Amount {
    Each,
    Count(Count),
    /// The least and greatest share of the results, and the most that may be taken.
    Share(f64, f64, u64),
}

impl Amount {
    /// How many of `results` to ask for.
    pub fn of(&self, results: u64) -> Count {
        match self {
            Self::Each => Count::exactly(results),
            Self::Count(count) => count.clone(),
            Self::Share(low, high, most) => {
                let share = |share: f64| ((share * results as f64).round() as u64).min(*most);
                Count::Range(share(*low), share(*high))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caching {
    /// By the values of the query's inputs.
    Cached,
    /// No input can recur.
    Useless,
    Off,
}

#[derive(Clone)]
pub struct Member {
    pub column: usize,
    pub domain: Domain,
}

/// The nodes that a class name stands for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Domain {
    pub kinds: Vec<(KindId, Option<Guard>)>,
    /// Classes that further nodes get from a line, a `CONNECT` or a loaded file.
    pub asserted: Vec<NameId>,
}

impl Domain {
    /// Each kind once, with the guards of which one must hold if not all its nodes are meant.
    pub fn selections(&self) -> impl Iterator<Item = (KindId, Option<Vec<Guard>>)> {
        let by_kind = self.kinds.chunk_by(|a, b| a.0 == b.0);
        by_kind.map(|alternatives| {
            (
                alternatives[0].0,
                alternatives.iter().map(|(_, guard)| *guard).collect(),
            )
        })
    }
}

pub struct Create {
    pub count: Count,
    pub key: Key,
    pub kinds: Vec<KindId>,
    /// The predicates of the new nodes' types and lines that a later command reads.
    pub kept: Vec<NameId>,
    pub span: Span,
}

pub struct Edge {
    pub subject: End,
    /// Gives constant IRIs only.
    pub predicate: Sampler,
    pub predicates: Vec<NameId>,
    pub object: End,
    pub key: Key,
    /// A later command reads it.
    pub is_kept: bool,
    /// Rows from one outer result may give it twice.
    pub may_repeat: bool,
    /// One of its ends may have no value.
    pub may_fail: bool,
    pub span: Span,
}

impl Edge {
    /// The member of `CREATE` that it is written with.
    pub fn new_subject(&self) -> Option<usize> {
        match self.subject {
            End::Bound(Slot::New(member)) => Some(member),
            _ => None,
        }
    }
}

pub enum End {
    Bound(Slot),
    Sampled(Sampler),
}

impl End {
    pub fn slot(&self) -> Option<Slot> {
        match self {
            Self::Bound(slot) => Some(*slot),
            Self::Sampled(_) => None,
        }
    }
}
