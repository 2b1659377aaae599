//! The mapping's graph, asked by local names so that the three vocabularies read alike.

use indexmap::IndexSet;

use crate::diagnostic::{Diagnostic, Result, Span, closest};
use crate::rdf::graph::Graph;
use crate::rdf::terms::{TermId, text_of};

/// RML-Core and its modules.
pub const CURRENT: &str = "http://w3id.org/rml/";

const NAMESPACES: [&str; 5] = [
    CURRENT,
    "http://www.w3.org/ns/r2rml#",
    "http://semweb.mmlab.be/ns/rml#",
    "http://semweb.mmlab.be/ns/ql#",
    "http://semweb.mmlab.be/ns/fnml#",
];

/// The properties that are read, and those that do not change the shapes.
const KNOWN: &str = "logicalSource logicalTable source iterator referenceFormulation tableName sqlQuery
    sqlVersion query path root null encoding compression namespace namespacePrefix namespaceURL baseIRI
    subjectMap subject predicateObjectMap predicateMap predicate objectMap object graphMap graph class
    constant reference column template termType datatype datatypeMap language languageMap
    parentTriplesMap joinCondition child parent childMap parentMap inverseExpression logicalTarget target
    serialization functionValue functionExecution function functionMap input inputValue inputValueMap
    parameter parameterMap return returnMap";

/// An object, and where it is written.
#[derive(Clone)]
pub struct Found {
    pub id: TermId,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Document<'a>(pub &'a Graph);

impl<'a> Document<'a> {
    /// The local name of a term of the vocabularies.
    pub fn word(self, id: TermId) -> Option<&'a str> {
        let iri = self.0.iri(id)?.as_str();
        NAMESPACES.iter().find_map(|it| iri.strip_prefix(it))
    }

    /// The values of the properties with these local names, between spaces.
    pub fn all(self, node: TermId, names: &str) -> Vec<Found> {
        let is_wanted = |predicate| names.split(' ').any(|it| Some(it) == self.word(predicate));
        let statements = self
            .0
            .statements(node)
            .filter(|(fact, _)| is_wanted(fact[1]));
        Vec::from_iter(statements.map(|(fact, span)| Found { id: fact[2], span }))
    }

    pub fn one(self, node: TermId, names: &str) -> Result<Option<Found>> {
        match &self.all(node, names)[..] {
            [first, second, ..] => {
                let names = Vec::from_iter(names.split(' ')).join(" or ");
                Err(
                    Diagnostic::error(format!("there may be only one {names} here"))
                        .label(&second.span, "a second")
                        .label(&first.span, "the first"),
                )
            }
            found => Ok(found.first().cloned()),
        }
    }

    pub fn required(self, owner: &Found, what: &str, names: &str) -> Result<Found> {
        self.one(owner.id, names)?.ok_or_else(|| {
            let names = Vec::from_iter(names.split(' ')).join(" or ");
            Diagnostic::at(&owner.span, format!("this {what} has no {names}"))
        })
    }

    pub fn string(self, found: &Found) -> Result<&'a str> {
        let literal = self.0.literal(found.id).map(|literal| literal.value());
        literal.ok_or_else(|| self.mismatch(found, "a quoted string"))
    }

    pub fn text(self, id: TermId) -> Option<&'a str> {
        text_of(&self.0.terms[id])
    }

    pub fn mismatch(self, found: &Found, expected: &str) -> Diagnostic {
        let shown = if self.0.terms[found.id].is_blank_node() {
            "a blank node".into()
        } else {
            self.0.show(found.id)
        };
        Diagnostic::at(&found.span, format!("expected {expected}, found {shown}"))
    }

    /// A property that was passed over would make the shapes wrong without a word.
    pub fn check_vocabulary(self) -> Result<()> {
        let known: IndexSet<&str> = KNOWN.split_whitespace().collect();
        for (at, fact) in self.0.facts().iter().enumerate() {
            if let Some(word) = self.word(fact[1]).filter(|word| !known.contains(word)) {
                let name = self.0.show(fact[1]);
                let help = match closest(word, &known) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "collections, logical views and RML-star are not read".into(),
                };
                let message = format!("{name} is not a property that graphplan knows");
                return Err(Diagnostic::at(&self.0.span(at), message).help(help));
            }
        }
        Ok(())
    }
}
