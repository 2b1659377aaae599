//! The term interner: each distinct term gets a small integer.

use std::hash::{Hash, Hasher};

use indexmap::{Equivalent, IndexSet};
use oxrdf::{Term, TermRef};
use rustc_hash::FxBuildHasher;

pub type TermId = u32;

#[derive(Clone, Debug, Default)]
pub struct Terms(IndexSet<Stored, FxBuildHasher>);

/// Hashes as its borrowed form, so that look-ups need no copy.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Stored(Term);

impl Hash for Stored {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ref().hash(state);
    }
}

impl Equivalent<Stored> for TermRef<'_> {
    fn equivalent(&self, stored: &Stored) -> bool {
        *self == stored.0.as_ref()
    }
}

impl Terms {
    pub fn intern(&mut self, term: impl Into<Term>) -> TermId {
        let term = term.into();
        if let Some(known) = self.find(&term) {
            return known;
        }
        // A copy has none of the spare capacity that a parser's strings have.
        let (index, _) = self.0.insert_full(Stored(term.as_ref().into_owned()));
        index as TermId
    }

    pub fn find<'a>(&self, term: impl Into<TermRef<'a>>) -> Option<TermId> {
        self.0
            .get_index_of(&term.into())
            .map(|index| index as TermId)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().map(|stored| &stored.0)
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.0[id as usize].0
    }
}

/// What SPARQL's `STR` gives: the IRI or the lexical form. A blank node has none.
pub fn text_of(term: &Term) -> Option<&str> {
    match term {
        Term::NamedNode(iri) => Some(iri.as_str()),
        Term::Literal(literal) => Some(literal.value()),
        Term::BlankNode(_) => None,
    }
}
