//! What the shapes, and an ontology given beside them, say of a property without constraining it.

use oxrdf::vocab::rdfs;
use oxrdf::{Literal, NamedNode, Term};

use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::rdf::vocab::local_name;

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// In English, or in no language.
    pub names: Vec<String>,
    pub descriptions: Vec<String>,
    pub examples: Vec<Literal>,
    pub default: Option<Term>,
    /// A unit's local name, symbol or name.
    pub unit: Option<String>,
    pub range: Option<NamedNode>,
}

impl Notes {
    /// Reads the statements about a property shape, and then those about its predicate. It goes by
    /// local names, since many vocabularies have an `example` or a `unit`.
    pub fn read(graph: &Graph, shape: TermId, predicate: &NamedNode) -> Self {
        let mut notes = Self::default();
        let subjects = [shape].into_iter().chain(graph.id(predicate));
        for [_, property, object] in subjects.flat_map(|subject| graph.outgoing(subject)) {
            if let Some(property) = graph.iri(property) {
                notes.add(property, &graph.terms[object]);
            }
        }
        notes
    }

    fn add(&mut self, property: &NamedNode, value: &Term) {
        let is_english = |text: &Literal| text.language().is_none_or(|tag| tag.starts_with("en"));
        match (local_name(property.as_str()), value) {
            ("name" | "label" | "prefLabel", Term::Literal(text)) if is_english(text) => {
                self.names.push(text.value().into());
            }
            ("description" | "comment" | "definition", Term::Literal(text)) if is_english(text) => {
                self.descriptions.push(text.value().into());
            }
            ("example" | "exampleValue", Term::Literal(example)) => {
                self.examples.push(example.clone());
            }
            ("defaultValue", Term::Literal(_) | Term::NamedNode(_)) => {
                self.default.get_or_insert_with(|| value.clone());
            }
            ("unit" | "hasUnit" | "unitOfMeasure" | "unitCode" | "unitText", _) => {
                self.unit = match value {
                    Term::NamedNode(unit) => Some(local_name(unit.as_str()).into()),
                    Term::Literal(unit) => Some(unit.value().into()),
                    Term::BlankNode(_) => return,
                };
            }
            (_, Term::NamedNode(range)) if *property == rdfs::RANGE => {
                self.range = Some(range.clone());
            }
            _ => {}
        }
    }
}
