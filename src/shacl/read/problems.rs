//! What is wrong with a shapes graph, sorted by what follows for a verdict.

use rustc_hash::FxHashSet;

use super::document::{Document, Statement};
use crate::rdf::terms::TermId;
use crate::shacl::notices::Notices;

#[derive(Default)]
pub struct Problems {
    /// Worth a warning, though every constraint is understood.
    pub remarks: Notices,
    /// Left out or guessed at, so data cannot be said to conform.
    pub gaps: Notices,
    /// Against the syntax rules, with a plain meaning. A generator can go by that meaning, but
    /// SHACL gives a validator no result for it.
    pub irregularities: Notices,
    /// The shapes that have a constraint in the files which they lack in the model.
    pub partial: FxHashSet<TermId>,
}

impl Problems {
    /// Notes a statement that is left out because its object is not what is `expected`.
    pub fn ignore(&mut self, document: Document, statement: &Statement, expected: &str) {
        self.partial.insert(statement.subject);
        self.gaps.add(
            format!(
                "sh:{} needs {expected}, and is ignored with",
                statement.name
            ),
            "correct the shapes, or the data may not be as meant",
            document.graph.show(statement.object),
            [statement.span.clone()],
        );
    }

    /// Notes that the files say nothing about `missing`, which the statement refers to.
    pub fn undefined(&mut self, document: Document, statement: &Statement, missing: TermId) {
        self.gaps.add(
            "referred to, but not defined",
            "it constrains nothing; if another file defines it, give that file as a further input",
            document.graph.show(missing),
            [statement.span.clone()],
        );
    }
}
