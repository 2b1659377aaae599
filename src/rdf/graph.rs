//! An indexed graph of interned triples, in the order of its files.
//!
//! It holds each triple once, and does not change after it is built.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode, Term, TermRef, Triple};

use super::prefixes::Prefixes;
use super::terms::{TermId, Terms};
use crate::diagnostic::{Diagnostic, Result, Span};

/// Subject, predicate and object.
pub type Fact = [TermId; 3];

const SUBJECT: usize = 0;
const OBJECT: usize = 2;

#[derive(Default)]
pub struct GraphBuilder {
    pub terms: Terms,
    pub prefixes: Prefixes,
    facts: Vec<Fact>,
    spans: Vec<Span>,
}

impl GraphBuilder {
    pub fn insert(&mut self, triple: Triple) {
        let subject = self.terms.intern(triple.subject);
        let predicate = self.terms.intern(triple.predicate);
        let object = self.terms.intern(triple.object);
        self.facts.push([subject, predicate, object]);
    }

    pub fn insert_at(&mut self, triple: Triple, span: Span) {
        self.spans.resize(self.facts.len(), Span::default());
        self.spans.push(span);
        self.insert(triple);
    }

    pub fn finish(self) -> Graph {
        let Self {
            terms,
            prefixes,
            mut facts,
            mut spans,
        } = self;
        let repeated = repeated_facts(&facts, terms.len());
        remove_flagged(&mut facts, &repeated);
        remove_flagged(&mut spans, &repeated);
        let by_subject = Index::new(&facts, SUBJECT, terms.len());
        let by_object = Index::new(&facts, OBJECT, terms.len());
        Graph {
            terms,
            declared_prefixes: prefixes.clone(),
            prefixes,
            facts,
            spans,
            by_subject,
            by_object,
        }
    }
}

fn remove_flagged<T>(items: &mut Vec<T>, flags: &[bool]) {
    let mut position = 0;
    items.retain(|_| {
        position += 1;
        !flags[position - 1]
    });
}

/// For each fact, whether an earlier one is the same.
fn repeated_facts(facts: &[Fact], terms: usize) -> Vec<bool> {
    let mut index = Index::new(facts, SUBJECT, terms);
    let mut repeated = vec![false; facts.len()];
    for bounds in index.starts.windows(2) {
        let group = &mut index.facts[bounds[0] as usize..bounds[1] as usize];
        group.sort_unstable_by_key(|&at| (facts[at as usize], at));
        for pair in group.windows(2) {
            repeated[pair[1] as usize] = facts[pair[0] as usize] == facts[pair[1] as usize];
        }
    }
    repeated
}

/// The positions of the facts, grouped by the term in one of their places.
struct Index {
    starts: Vec<u32>,
    facts: Vec<u32>,
}

impl Index {
    fn new(facts: &[Fact], place: usize, terms: usize) -> Self {
        let mut starts = vec![0u32; terms + 1];
        for fact in facts {
            starts[fact[place] as usize] += 1;
        }
        for term in 0..terms {
            starts[term + 1] += starts[term];
        }
        let mut grouped = vec![0; facts.len()];
        for (at, fact) in facts.iter().enumerate().rev() {
            let start = &mut starts[fact[place] as usize];
            *start -= 1;
            grouped[*start as usize] = at as u32;
        }
        Self {
            starts,
            facts: grouped,
        }
    }

    fn of(&self, term: TermId) -> &[u32] {
        match self.starts.get(term as usize..term as usize + 2) {
            Some(bounds) => &self.facts[bounds[0] as usize..bounds[1] as usize],
            None => &[],
        }
    }
}

pub struct Graph {
    /// Terms may be added later; they are in no fact.
    pub terms: Terms,
    /// For showing terms. Customary ones may be added.
    pub prefixes: Prefixes,
    /// Only those of the files.
    pub declared_prefixes: Prefixes,
    facts: Vec<Fact>,
    spans: Vec<Span>,
    by_subject: Index,
    by_object: Index,
}

impl FromIterator<Triple> for Graph {
    fn from_iter<I: IntoIterator<Item = Triple>>(triples: I) -> Self {
        let mut builder = GraphBuilder::default();
        for triple in triples {
            builder.insert(triple);
        }
        builder.finish()
    }
}

impl Graph {
    pub fn facts(&self) -> &[Fact] {
        &self.facts
    }

    pub fn id<'a>(&self, term: impl Into<TermRef<'a>>) -> Option<TermId> {
        self.terms.find(term)
    }

    pub fn iri(&self, id: TermId) -> Option<&NamedNode> {
        match &self.terms[id] {
            Term::NamedNode(iri) => Some(iri),
            _ => None,
        }
    }

    pub fn literal(&self, id: TermId) -> Option<&Literal> {
        match &self.terms[id] {
            Term::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    /// The term as the user would write it.
    pub fn show(&self, id: TermId) -> String {
        self.prefixes.term(&self.terms[id])
    }

    pub fn outgoing(&self, subject: TermId) -> impl Iterator<Item = Fact> {
        self.by_subject
            .of(subject)
            .iter()
            .map(|&at| self.facts[at as usize])
    }

    pub fn incoming(&self, object: TermId) -> impl Iterator<Item = Fact> {
        self.by_object
            .of(object)
            .iter()
            .map(|&at| self.facts[at as usize])
    }

    /// The facts about `subject`, each with where it was written.
    pub fn statements(&self, subject: TermId) -> impl Iterator<Item = (Fact, Span)> {
        self.by_subject
            .of(subject)
            .iter()
            .map(|&at| (self.facts[at as usize], self.span(at as usize)))
    }

    /// Where the fact at this position of [`Graph::facts`] was written.
    pub fn span(&self, position: usize) -> Span {
        self.spans.get(position).cloned().unwrap_or_default()
    }

    /// Where the node is first described, or else where it is first referred to.
    pub fn first_mention(&self, node: TermId) -> Span {
        let described = self.by_subject.of(node).first();
        match described.or(self.by_object.of(node).first()) {
            Some(&position) => self.span(position as usize),
            None => Span::default(),
        }
    }

    pub fn facts_with<'a>(&self, predicate: impl Into<TermRef<'a>>) -> impl Iterator<Item = Fact> {
        let predicate = self.id(predicate);
        let facts = self.facts.iter().copied();
        facts.filter(move |fact| Some(fact[1]) == predicate)
    }

    pub fn objects<'a>(
        &self,
        subject: TermId,
        predicate: impl Into<TermRef<'a>>,
    ) -> impl Iterator<Item = TermId> {
        let predicate = self.id(predicate);
        self.outgoing(subject)
            .filter(move |fact| Some(fact[1]) == predicate)
            .map(|fact| fact[2])
    }

    pub fn object<'a>(&self, subject: TermId, predicate: impl Into<TermRef<'a>>) -> Option<TermId> {
        self.objects(subject, predicate).next()
    }

    pub fn subjects<'a>(
        &self,
        predicate: impl Into<TermRef<'a>>,
        object: TermId,
    ) -> impl Iterator<Item = TermId> {
        let predicate = self.id(predicate);
        self.incoming(object)
            .filter(move |fact| Some(fact[1]) == predicate)
            .map(|fact| fact[0])
    }

    /// The class and all below it, by `rdfs:subClassOf`.
    pub fn subclasses(&self, class: TermId) -> IndexSet<TermId> {
        reachable([class], |class| self.subjects(rdfs::SUB_CLASS_OF, class))
    }

    /// The nodes whose type is the class or one below it.
    pub fn instances(&self, class: TermId) -> IndexSet<TermId> {
        self.subclasses(class)
            .into_iter()
            .flat_map(|class| self.subjects(rdf::TYPE, class))
            .collect()
    }

    /// `None` if it is no well-formed RDF list.
    pub fn members(&self, head: TermId) -> Option<Vec<TermId>> {
        self.list(head, &Span::default()).ok()
    }

    /// The members of the RDF list at `head`, which was written at `span`.
    pub fn list(&self, head: TermId, span: &Span) -> Result<Vec<TermId>> {
        let nil = self.id(rdf::NIL);
        let mut cells = IndexSet::new();
        let mut members = Vec::new();
        let mut cell = head;
        while Some(cell) != nil {
            if !cells.insert(cell) {
                return Err(Diagnostic::at(span, "this RDF list runs in a circle")
                    .help("the last rdf:rest of a list must be rdf:nil"));
            }
            let (Some(first), Some(rest)) =
                (self.object(cell, rdf::FIRST), self.object(cell, rdf::REST))
            else {
                return Err(Diagnostic::at(
                    span,
                    format!("expected an RDF list, found {}", self.show(head)),
                )
                .help("write the members between parentheses: ( a b c )"));
            };
            let mut links = self
                .objects(cell, rdf::FIRST)
                .chain(self.objects(cell, rdf::REST));
            if links.nth(2).is_some() {
                return Err(Diagnostic::at(span, "this RDF list forks")
                    .help("each node of a list has one rdf:first and one rdf:rest"));
            }
            members.push(first);
            cell = rest;
        }
        Ok(members)
    }
}

/// Which way a triple is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

/// The starts and all that `next` leads to from them, in the order found. Cycles are fine.
pub fn reachable<T, I>(
    starts: impl IntoIterator<Item = T>,
    mut next: impl FnMut(T) -> I,
) -> IndexSet<T>
where
    T: Clone + Eq + std::hash::Hash,
    I: IntoIterator<Item = T>,
{
    let mut found: IndexSet<T> = starts.into_iter().collect();
    let mut at = 0;
    while let Some(item) = found.get_index(at).cloned() {
        found.extend(next(item));
        at += 1;
    }
    found
}
