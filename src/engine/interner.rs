//! The integers of terms that are not generated nodes.
//!
//! A term keeps its integer for the whole run, but which one it gets may depend on the order in
//! which threads arrive. So nothing that is written may depend on it: see [`Interner::stable_bits`].

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

use oxrdf::vocab::rdfs;
use oxrdf::{BlankNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::id::{Id, Meaning};
use crate::program::Program;
use crate::program::kind::{Identity, KindId};
use crate::program::query::Frontier;
use crate::rdf::terms::{TermId, Terms};
use crate::rdf::value::Value;
use crate::sample::count::MOST;
use crate::sample::stream::Key;
use crate::sample::template::NameId;
use crate::sample::value::Form;

pub struct Interner {
    /// Starts with the program's names, so that a name's number is its term's.
    terms: RwLock<Terms>,
    numbers: Mutex<Numbers>,
    /// The nodes that `NODE` declares, by their names.
    fixed: FxHashMap<NameId, Id>,
    /// The kinds whose nodes are numbered, by their labels.
    numbered: FxHashMap<String, KindId>,
    /// Predicates and classes, which are not looked for among the IRIs that templates make.
    vocabulary: FxHashSet<NameId>,
}

/// The terms that are numbers, by their value.
#[derive(Default)]
struct Numbers {
    /// How many terms have been looked at.
    seen: usize,
    by_value: BTreeSet<(i64, TermId)>,
}

impl Interner {
    pub fn new(program: &Program) -> Self {
        let mut terms = Terms::default();
        for name in &program.tables.names {
            terms.intern(name.clone());
        }
        let mut vocabulary = FxHashSet::from_iter([terms.intern(rdfs::SUB_CLASS_OF)]);
        let mut fixed = FxHashMap::default();
        let mut numbered = FxHashMap::default();
        for (id, kind) in program.kinds.iter_enumerated() {
            vocabulary.extend(kind.lines.iter().map(|line| line.predicate));
            vocabulary.extend(&kind.types);
            if kind.identity == Identity::Fixed {
                fixed.insert(kind.name, Id::node(id, kind.first_number));
            } else if kind.identity == Identity::Numbered {
                numbered.insert(kind.label.clone(), id);
            }
        }
        for edge in program.commands.iter().flat_map(|command| &command.edges) {
            vocabulary.extend(&edge.predicates);
        }
        Self {
            terms: RwLock::new(terms),
            numbers: Mutex::default(),
            fixed,
            numbered,
            vocabulary,
        }
    }

    pub fn name(&self, name: NameId) -> Id {
        self.fixed.get(&name).copied().unwrap_or(Id::term(name))
    }

    pub fn terms(&self) -> RwLockReadGuard<'_, Terms> {
        self.terms.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// For a term that is known to name no generated node.
    pub fn intern(&self, term: impl Into<Term>) -> Id {
        let mut terms = self.terms.write().unwrap_or_else(PoisonError::into_inner);
        Id::term(terms.intern(term))
    }

    /// The integer of a term that the program uses as a `NODE`, a predicate or a class.
    pub fn declared(&self, term: TermId) -> Option<Id> {
        let is_declared = self.fixed.contains_key(&term) || self.vocabulary.contains(&term);
        is_declared.then(|| self.name(term))
    }

    /// The node that has, or will have, an IRI such as `<BASE>Person-12`.
    pub fn numbered_node(&self, program: &Program, iri: &str) -> Option<Id> {
        let (label, digits) = iri.strip_prefix(&program.base)?.rsplit_once('-')?;
        let kind = *self.numbered.get(label)?;
        let number = digits.parse::<u64>().ok()?;
        let is_in_range = (program.kinds[kind].first_number..=MOST).contains(&number);
        (is_in_range && number.to_string() == digits).then(|| Id::node(kind, number))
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

    /// Bits to key a draw by, which are the same on every run.
    #[inline]
    pub fn stable_bits(&self, id: Id) -> u64 {
        match id.meaning() {
            Meaning::Term(term) => Key::default().named(Form::of(&self.terms()[term]).1).bits(),
            _ => id.bits(),
        }
    }
}

/// Sorts as the number does.
fn sortable(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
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

#[cfg(test)]
mod tests {
    use oxrdf::{Literal, Variable};

    use super::*;
    use crate::program::testing::lowered;

    #[test]
    fn only_the_very_name_of_a_numbered_node_finds_it() {
        let program = lowered("CREATE 3 {ex:A}");
        let interner = Interner::new(&program);
        let find =
            |local: &str| interner.numbered_node(&program, &format!("{}{local}", program.base));
        assert_eq!(find("A-12"), Some(Id::node(KindId::new(0), 12)));
        for other in ["A-012", "A-+1", "B-1", "A-", "A-281474976710656"] {
            assert_eq!(find(other), None, "{other}");
        }
    }

    #[test]
    fn a_frontier_has_the_numbers_of_any_datatype_within_it() {
        let interner = Interner::new(&lowered("CREATE 1 {ex:A}"));
        let literals = [
            Literal::from(-2),
            (-1.0).into(),
            0.into(),
            "0".into(),
            1.5.into(),
        ];
        let ids = literals.map(|literal| interner.intern(literal));
        let frontier = Frontier {
            variable: Variable::new_unchecked("n"),
            low: -1.5,
            high: 1.0,
        };
        assert_eq!(interner.numbers_of(&frontier), ids[1..3]);
    }
}
