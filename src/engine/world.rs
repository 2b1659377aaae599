//! The graph as integers: which nodes exist, and which term each integer stands for.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::{Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard};

use oxrdf::vocab::rdfs;
use oxrdf::{BlankNode, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::id::{Id, Meaning};
use super::rows::Rows;
use super::worker::Worker;
use crate::diagnostic::Result;
use crate::program::Program;
use crate::program::kind::{IDENTITY, Identity, KindId};
use crate::program::query::Frontier;
use crate::rdf::terms::{TermId, Terms};
use crate::rdf::value::Value;
use crate::sample::offsets::Offsets;
use crate::sample::stream::Key;
use crate::sample::template::{NameId, Part, Symbol};
use crate::sample::value::{Form, Sampler};

pub struct World {
    pub program: Program,
    /// By kind, in order of creation. None is empty.
    pub populations: Vec<Vec<Population>>,
    /// By command.
    pub rows: Vec<Rows>,
    /// Starts with the program's names, so that a name's number is its term's.
    terms: RwLock<Terms>,
    numbers: Mutex<Numbers>,
    fixed: FxHashMap<NameId, Id>,
    numbered: FxHashMap<String, KindId>,
    /// Predicates and classes, which are not looked for among the IRIs that templates make.
    vocabulary: FxHashSet<NameId>,
}

/// The nodes of one kind that one member of one `CREATE` made.
pub struct Population {
    pub first: Id,
    pub size: u64,
    pub command: usize,
    /// By line, for those with a counter.
    pub slots: Vec<Option<Slots>>,
    /// By row of the command: how many nodes its binding of the variable had before.
    pub counts_before: Vec<(Symbol, Vec<u64>)>,
    /// Hashes of the IRIs that a template made, with their nodes, sorted.
    pub by_iri: OnceLock<Vec<(u64, Id)>>,
}

/// The running numbers of one line's values in a population.
pub struct Slots {
    pub first: u64,
    /// Numbers the nodes that took the line's branch, if it stands in one.
    pub chosen: Option<Offsets>,
    /// How many values each of those has.
    pub counts: Offsets,
}

/// The terms that are numbers, by their value.
#[derive(Default)]
struct Numbers {
    /// How many terms have been looked at.
    seen: usize,
    by_value: BTreeSet<(i64, TermId)>,
}

/// Sorts as the number does.
fn sortable(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl World {
    pub fn new(program: Program) -> Self {
        let mut terms = Terms::default();
        for name in &program.tables.names {
            terms.intern(name.clone());
        }
        let subclass = terms.intern(rdfs::SUB_CLASS_OF);
        let kinds = |identity| {
            program
                .kinds
                .iter()
                .enumerate()
                .filter(move |(_, kind)| kind.identity == identity)
        };
        let of_kinds = program.kinds.iter().flat_map(|kind| {
            kind.lines
                .iter()
                .map(|line| line.predicate)
                .chain(kind.types.iter().copied())
        });
        let of_edges = program
            .commands
            .iter()
            .flat_map(|command| &command.edges)
            .flat_map(|edge| edge.predicates.iter().copied());
        Self {
            populations: program.kinds.iter().map(|_| Vec::new()).collect(),
            rows: Vec::new(),
            terms: RwLock::new(terms),
            numbers: Mutex::default(),
            fixed: kinds(Identity::Fixed)
                .map(|(at, kind)| (kind.name, Id::node(at, kind.first_number)))
                .collect(),
            numbered: kinds(Identity::Numbered)
                .map(|(at, kind)| (kind.label.clone(), at))
                .collect(),
            vocabulary: of_kinds.chain(of_edges).chain([subclass]).collect(),
            program,
        }
    }

    pub fn name(&self, name: NameId) -> Id {
        self.fixed.get(&name).copied().unwrap_or(Id::term(name))
    }

    pub fn terms(&self) -> RwLockReadGuard<'_, Terms> {
        self.terms.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// The population of a node that exists.
    #[inline]
    pub fn population(&self, kind: KindId, node: Id) -> &Population {
        let all = &self.populations[kind];
        match &all[..] {
            [only] => only,
            _ => &all[all.partition_point(|population| population.first <= node) - 1],
        }
    }

    pub fn exists(&self, kind: KindId, node: Id) -> bool {
        self.populations[kind]
            .last()
            .is_some_and(|last| node < last.first.plus(last.size))
    }

    /// The integer of a term: the generated node that has this name, or else an interned term.
    pub fn identify(&self, term: Term, worker: &mut Worker) -> Result<Id> {
        let known = self.terms().find(&term);
        if let Term::NamedNode(iri) = &term {
            let node = match known {
                Some(name) if self.fixed.contains_key(&name) || self.vocabulary.contains(&name) => {
                    Some(self.name(name))
                }
                _ => self.numbered_node(iri.as_str()).map_or_else(
                    || self.templated_node(iri.as_str(), worker),
                    |node| Ok(Some(node)),
                )?,
            };
            if let Some(node) = node {
                return Ok(node);
            }
        }
        Ok(known.map_or_else(|| self.intern(term), Id::term))
    }

    /// For a term that is known to name no generated node.
    pub fn intern(&self, term: impl Into<Term>) -> Id {
        let mut terms = self.terms.write().unwrap_or_else(PoisonError::into_inner);
        Id::term(terms.intern(term))
    }

    /// The terms known so far that are numbers of the frontier.
    pub fn numbers_of(&self, frontier: &Frontier) -> Vec<Id> {
        let mut numbers = self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        let terms = self.terms();
        for term in numbers.seen as TermId..terms.len() as TermId {
            if let Term::Literal(literal) = &terms[term]
                && let Some(number) = Value::of(literal.as_ref()).and_then(Value::as_f64)
            {
                numbers.by_value.insert((sortable(number), term));
            }
        }
        numbers.seen = terms.len();
        let from_low = numbers.by_value.range((sortable(frontier.low), 0)..);
        let inside = from_low.take_while(|(number, _)| *number <= sortable(frontier.high));
        inside.map(|&(_, term)| Id::term(term)).collect()
    }

    fn numbered_node(&self, iri: &str) -> Option<Id> {
        let (label, digits) = iri.strip_prefix(&self.program.base)?.rsplit_once('-')?;
        let (kind, number) = (*self.numbered.get(label)?, digits.parse::<u64>().ok()?);
        let is_ours = (self.program.kinds[kind].first_number..=crate::sample::count::MOST)
            .contains(&number)
            && number.to_string() == digits;
        is_ours.then(|| Id::node(kind, number))
    }

    fn templated_node(&self, iri: &str, worker: &mut Worker) -> Result<Option<Id>> {
        let hash = |text: &[u8]| FxBuildHasher.hash_one(text);
        let mut text = Vec::new();
        let mut iri_of = |node, text: &mut Vec<u8>| {
            text.clear();
            self.first_value(node, IDENTITY, worker, text).map(drop)
        };
        for (kind, populations) in self.program.kinds.iter().zip(&self.populations) {
            if !kind
                .lines_of(IDENTITY)
                .any(|line| may_give(&kind.lines[line].sampler, iri))
            {
                continue;
            }
            for population in populations {
                if population.by_iri.get().is_none() {
                    let nodes = (0..population.size).map(|offset| population.first.plus(offset));
                    let mut index = nodes
                        .map(|node| iri_of(node, &mut text).map(|()| (hash(&text), node)))
                        .collect::<Result<Vec<_>>>()?;
                    index.sort_unstable();
                    population.by_iri.get_or_init(|| index);
                }
                let (index, wanted) = (
                    population.by_iri.get().map_or(&[][..], Vec::as_slice),
                    hash(iri.as_bytes()),
                );
                for &(_, node) in index[index.partition_point(|entry| entry.0 < wanted)..]
                    .iter()
                    .take_while(|entry| entry.0 == wanted)
                {
                    iri_of(node, &mut text)?;
                    if text == iri.as_bytes() {
                        return Ok(Some(node));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Bits to key a draw by. A term's own number may depend on the order in which threads ran.
    #[inline]
    pub fn stable_bits(&self, id: Id) -> u64 {
        match id.meaning() {
            Meaning::Term(term) => Key::default().named(Form::of(&self.terms()[term]).1).bits(),
            _ => id.bits(),
        }
    }

    /// The term of an integer; `None` if it is unbound.
    pub fn term(&self, id: Id, worker: &mut Worker) -> Result<Option<Term>> {
        if let Meaning::Term(term) = id.meaning() {
            return Ok(Some(self.terms()[term].clone()));
        }
        let mut text = Vec::new();
        Ok(self
            .text(id, worker, &mut text)?
            .map(|drawn| self.program.tables.forms[drawn.form as usize].term(&text)))
    }
}

/// False where a template's first words already rule the IRI out.
fn may_give(sampler: &Sampler, iri: &str) -> bool {
    let Sampler::Transformed(inner, _) = sampler else {
        return true;
    };
    let is_absolute = |text: &[u8]| text.windows(3).any(|signs| signs == b"://");
    match &**inner {
        Sampler::Template(template) => {
            !matches!(template.parts.first(), Some(Part::Text(start)) if is_absolute(start.bytes()) && !iri.as_bytes().starts_with(start.bytes()))
        }
        _ => true,
    }
}

/// A term of a loaded file, with its blank nodes apart from those of other files.
pub fn loaded_term(file: usize, term: &Term) -> Term {
    match term {
        Term::BlankNode(node) => {
            BlankNode::new_unchecked(format!("f{file}{}", node.as_str())).into()
        }
        other => other.clone(),
    }
}

/// What a term is called in a loaded file, if it can be from there.
pub fn term_in_file(file: usize, term: &Term) -> Option<Term> {
    match term {
        Term::BlankNode(node) => {
            let label = node.as_str().strip_prefix(&format!("f{file}"))?;
            Some(BlankNode::new_unchecked(label).into())
        }
        other => Some(other.clone()),
    }
}
