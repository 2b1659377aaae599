//! Reads property paths. Every path that is returned is finite and of a bounded size.

use oxrdf::vocab::rdf;

use super::document::{Document, Statement};
use super::problems::Problems;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::terms::TermId;
use crate::shacl::model::Path;

/// How deeply a path may nest, and how many parts it may have.
const DEEPEST: usize = 32;
const LARGEST: usize = 1000;

/// The first that a node has is used.
const OPERATORS: [&str; 5] = [
    "alternativePath",
    "inversePath",
    "zeroOrMorePath",
    "oneOrMorePath",
    "zeroOrOnePath",
];

pub fn read_path(
    document: Document,
    statement: &Statement,
    problems: &mut Problems,
) -> Result<Path> {
    let mut reader = PathReader {
        document,
        span: &statement.span,
        problems,
        parts_read: 0,
    };
    reader.path(statement.object, 0)
}

struct PathReader<'a> {
    document: Document<'a>,
    span: &'a Span,
    problems: &'a mut Problems,
    parts_read: usize,
}

impl PathReader<'_> {
    fn path(&mut self, node: TermId, depth: usize) -> Result<Path> {
        self.parts_read += 1;
        if depth > DEEPEST || self.parts_read > LARGEST {
            let message = format!(
                "this path contains itself, nests more than {DEEPEST} deep or has more than {LARGEST} parts"
            );
            return Err(Diagnostic::at(self.span, message));
        }
        let document = self.document;
        let operators: Vec<Statement> = OPERATORS
            .iter()
            .flat_map(|name| document.all(node, name))
            .collect();
        if document.graph.object(node, rdf::FIRST).is_some() {
            if let Some(operator) = operators.first() {
                self.note_ignored(operator);
            }
            return self.parts(node, depth).map(Path::Sequence);
        }
        if let Some(predicate) = document.graph.iri(node) {
            if *predicate == rdf::NIL {
                return Err(self.not_a_path(node));
            }
            return Ok(Path::Predicate(predicate.clone()));
        }
        let Some(operator) = operators.first() else {
            return Err(self.not_a_path(node));
        };
        if let Some(second) = operators.get(1) {
            self.note_ignored(second);
        }
        let wrap = match operator.name {
            "inversePath" => Path::Inverse,
            "zeroOrMorePath" => Path::ZeroOrMore,
            "oneOrMorePath" => Path::OneOrMore,
            "zeroOrOnePath" => Path::ZeroOrOne,
            _ => return self.parts(operator.object, depth).map(Path::Alternative),
        };
        Ok(wrap(Box::new(self.path(operator.object, depth + 1)?)))
    }

    fn parts(&mut self, list: TermId, depth: usize) -> Result<Vec<Path>> {
        let graph = self.document.graph;
        let members = graph.list(list, self.span)?;
        match members[..] {
            [] => return Err(self.not_a_path(list)),
            [only] => self.problems.irregularities.add(
                "a list in a path needs two members or more, and has only",
                "write the member without the list",
                graph.show(only),
                [self.span.clone()],
            ),
            _ => {}
        }
        let parts = members.into_iter().map(|part| self.path(part, depth + 1));
        parts.collect()
    }

    fn note_ignored(&mut self, operator: &Statement) {
        self.problems.gaps.add(
            "one node of a path says two things, and this is ignored",
            "nest them, as in [ sh:inversePath [ sh:oneOrMorePath ex:p ] ]",
            format!("sh:{}", operator.name),
            [operator.span.clone()],
        );
    }

    fn not_a_path(&self, node: TermId) -> Diagnostic {
        let shown = self.document.graph.show(node);
        Diagnostic::at(self.span, format!("{shown} is not a path")).help(
            "a path is a predicate, a list of paths, or a node such as [ sh:inversePath ex:p ]",
        )
    }
}
