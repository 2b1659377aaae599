//! GRR's generation commands: query result samplers, and a construction pattern.
//!
//! The `FOR` clauses produce rows. Each variable is a column, numbered in order of binding.

use std::ops::Range;

use super::branches::Guard;
pub use super::ids::CommandId;
use super::kind::KindId;
use super::query::Query;
use super::shaping::Shaping;
use crate::diagnostic::Span;
use crate::plan::ast::Mode;
use crate::rdf::graph::Direction;
use crate::sample::computed::ComputedCount;
use crate::sample::count::Count;
use crate::sample::distribution::Distribution;
use crate::sample::stream::Key;
use crate::sample::template::{NameId, PathId, Symbol};
use crate::sample::value::Sampler;

pub struct Command {
    pub clauses: Vec<Clause>,
    pub create: Option<Create>,
    pub edges: Vec<Edge>,
    /// What templates call the columns and the new nodes.
    pub bindings: Vec<(Symbol, Slot)>,
    /// Those that its counts and picks follow.
    pub paths: Vec<PathId>,
    /// The command on one line, for reports.
    pub text: String,
    /// Numbers the commands as they are written: the rounds of a `REPEAT` share it.
    pub statement: usize,
    /// It stands in a `REPEAT`.
    pub is_repeated: bool,
    pub span: Span,
    pub reads: Reads,
    /// The predicates that no command after this one reads.
    pub drops: Vec<NameId>,
    /// Whether the edges that leave old nodes all leave this column, and so can be written with it.
    pub subject_column: Option<usize>,
}

/// The predicates whose relations a command's clauses read.
#[derive(Debug)]
pub enum Reads {
    Only(Vec<NameId>),
    Everything,
}

impl Reads {
    pub fn includes(&self, predicate: NameId) -> bool {
        match self {
            Self::Only(predicates) => predicates.contains(&predicate),
            Self::Everything => true,
        }
    }

    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Only(predicates) if predicates.is_empty())
    }
}

impl Command {
    pub fn width(&self) -> usize {
        self.clauses.iter().map(|clause| clause.columns.len()).sum()
    }

    /// The clauses after the first.
    pub fn inner_clauses(&self) -> &[Clause] {
        self.clauses.get(1..).unwrap_or_default()
    }

    pub fn has_communities(&self) -> bool {
        self.clauses
            .iter()
            .any(|clause| clause.shaping.has_communities())
    }

    /// By member of `CREATE`.
    pub fn created_kinds(&self) -> impl Iterator<Item = KindId> {
        self.create.iter().flat_map(|create| &create.kinds).copied()
    }

    /// The written edges whose subject is this member of `CREATE`, or with `None` no new node.
    pub fn edges_from(&self, member: Option<usize>) -> impl Iterator<Item = &Edge> {
        self.edges
            .iter()
            .filter(move |edge| edge.is_written && edge.new_subject() == member)
    }

    /// `None` for a column that only a `WHERE` binds.
    pub fn domain_of(&self, column: usize) -> Option<&Domain> {
        let mut members = self.clauses.iter().flat_map(|clause| &clause.members);
        members
            .find(|member| member.column == column)
            .map(|member| &member.domain)
    }

    /// The kinds whose nodes a variable is known to range over.
    pub fn kinds_in(&self, slot: Slot) -> Vec<KindId> {
        match slot {
            Slot::New(member) => self.created_kinds().nth(member).into_iter().collect(),
            Slot::Column(column) => {
                let selections = self
                    .domain_of(column)
                    .into_iter()
                    .flat_map(Domain::selections);
                selections.map(|(kind, _)| kind).collect()
            }
        }
    }

    /// Whether a variable may also be bound to what is not of [those kinds](Self::kinds_in).
    pub fn is_open(&self, slot: Slot) -> bool {
        match slot {
            Slot::New(_) => false,
            Slot::Column(column) => self
                .domain_of(column)
                .is_none_or(|domain| !domain.asserted.is_empty()),
        }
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
    pub shaping: Shaping,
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
    /// The members that the query mentions, with their positions.
    pub fn queried_members(&self) -> impl Iterator<Item = (usize, &Member)> {
        let outputs = self
            .query
            .as_ref()
            .map(|query| &query.outputs[..])
            .unwrap_or_default();
        self.members
            .iter()
            .enumerate()
            .filter(|(_, member)| outputs.contains(&member.column))
    }

    /// Whether what one round of it picks depends on the rounds before.
    pub fn is_dealt(&self) -> bool {
        matches!(self.mode, Mode::Global | Mode::Even)
    }

    /// Whether its picks are no function of their number alone.
    pub fn depends_on_row(&self) -> bool {
        self.query.is_some()
            || !self.unlike.is_empty()
            || self.shaping.is_some()
            || self.amount.computed().is_some()
            || (self.mode == Mode::Global && self.by.is_some())
    }

    /// The members that the query does not mention. They multiply its results, unlisted.
    pub fn free_members(&self) -> impl Iterator<Item = usize> {
        (0..self.members.len())
            .filter(|&at| self.queried_members().all(|(queried, _)| queried != at))
    }
}

#[derive(Clone, Debug)]
pub enum Amount {
    Each,
    Count(Count),
    /// The least and greatest share of the results, and the most that may be taken.
    Share {
        low: f64,
        high: f64,
        most: u64,
    },
}

impl Amount {
    pub fn computed(&self) -> Option<&ComputedCount> {
        match self {
            Self::Count(count) => count.computed(),
            _ => None,
        }
    }

    /// How many of `results` to ask for.
    pub fn of(&self, results: u64) -> Count {
        match self {
            Self::Each => Count::exactly(results),
            Self::Count(count) => count.clone(),
            Self::Share { low, high, most } => {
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
    /// Its place among the edges of its command.
    pub position: usize,
    pub subject: End,
    /// Gives constant IRIs only.
    pub predicate: Sampler,
    pub predicates: Vec<NameId>,
    pub object: End,
    pub key: Key,
    pub is_written: bool,
    /// A later command reads it.
    pub is_kept: bool,
    /// A path leads along it.
    pub is_followed: bool,
    /// Those that its sampled ends follow.
    pub paths: Vec<PathId>,
    /// Rows from one outer result may give it twice.
    pub may_repeat: bool,
    /// One of its ends may have no value.
    pub may_fail: bool,
    pub span: Span,
}

/// An edge with one predicate between two variables.
#[derive(Clone, Copy)]
pub struct Link {
    pub subject: Slot,
    pub predicate: NameId,
    pub object: Slot,
}

impl Edge {
    #[inline(always)]
    pub fn link(&self) -> Option<Link> {
        let [predicate] = self.predicates[..] else {
            return None;
        };
        Some(Link {
            subject: self.subject.slot()?,
            predicate,
            object: self.object.slot()?,
        })
    }

    /// The same, if each application gives a triple, and a new one.
    #[inline(always)]
    pub fn plain_link(&self) -> Option<Link> {
        self.link().filter(|_| !self.may_repeat && !self.may_fail)
    }

    /// The end that one comes from.
    pub fn start(&self, direction: Direction) -> &End {
        match direction {
            Direction::Forward => &self.subject,
            Direction::Backward => &self.object,
        }
    }

    /// The end that one comes to.
    pub fn end(&self, direction: Direction) -> &End {
        match direction {
            Direction::Forward => &self.object,
            Direction::Backward => &self.subject,
        }
    }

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
    pub fn sampler(&self) -> Option<&Sampler> {
        match self {
            Self::Bound(_) => None,
            Self::Sampled(sampler) => Some(sampler),
        }
    }

    pub fn slot(&self) -> Option<Slot> {
        match self {
            Self::Bound(slot) => Some(*slot),
            Self::Sampled(_) => None,
        }
    }
}
