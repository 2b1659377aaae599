//! The shapes graph, asked by the local names of SHACL.

use oxrdf::{BlankNode, NamedNode, Term, Triple};

use crate::diagnostic::Span;
use crate::rdf::graph::Graph;
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::vocab::{self, SH};

/// A triple whose predicate is `sh:name`.
#[derive(Clone)]
pub struct Statement<'a> {
    pub subject: TermId,
    pub name: &'a str,
    pub object: TermId,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub graph: &'a Graph,
}

impl<'a> Document<'a> {
    /// The local name of a term of the SHACL namespace.
    pub fn local(self, term: TermId) -> Option<&'a str> {
        self.graph.iri(term)?.as_str().strip_prefix(SH)
    }

    pub fn term(self, id: TermId) -> &'a Term {
        &self.graph.terms[id]
    }

    /// What is said of a node in SHACL's terms, in the order of the files.
    pub fn statements(self, subject: TermId) -> impl Iterator<Item = Statement<'a>> {
        let all = self.graph.statements(subject);
        all.filter_map(move |([_, predicate, object], span)| {
            Some(Statement {
                subject,
                name: self.local(predicate)?,
                object,
                span,
            })
        })
    }

    pub fn all(self, subject: TermId, name: &str) -> impl Iterator<Item = Statement<'a>> {
        self.statements(subject).filter(move |it| it.name == name)
    }

    pub fn first(self, subject: TermId, name: &str) -> Option<Statement<'a>> {
        self.all(subject, name).next()
    }

    /// SHACL asks for the term `true`, so `"1"^^xsd:boolean` sets nothing.
    pub fn is_set(self, subject: TermId, name: &str) -> bool {
        self.first(subject, name)
            .is_some_and(|it| text_of(self.term(it.object)) == Some("true"))
    }

    /// The term, with a label that no blank node of the data has.
    pub fn outside_name(self, id: TermId) -> Term {
        match self.term(id) {
            Term::BlankNode(node) => {
                BlankNode::new_unchecked(format!("shape_{}", node.as_str())).into()
            }
            other => other.clone(),
        }
    }

    /// The graph as queries see it.
    pub fn copy(self) -> Graph {
        let triple = |&[subject, predicate, object]: &[TermId; 3]| {
            let subject = self.outside_name(subject).try_into().ok()?;
            Some(Triple {
                subject,
                predicate: self.graph.iri(predicate)?.clone(),
                object: self.outside_name(object),
            })
        };
        self.graph.facts().iter().filter_map(triple).collect()
    }

    pub fn is_described(self, node: TermId) -> bool {
        self.graph.outgoing(node).next().is_some()
    }
}

pub fn sh(name: &str) -> NamedNode {
    vocab::term(SH, name)
}
