//! The triples to check: those of the data and the ontology's own, by property.

use rustc_hash::FxHashMap;

use crate::owl::model::{Ontology, Role};
use crate::owl::vocabulary::{Axiom, axiom};
use crate::rdf::graph::{Fact, Graph};
use crate::rdf::terms::TermId;

/// A triple as a role sees it.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: TermId,
    pub to: TermId,
    pub fact: Fact,
}

/// The data as the ontology sees it.
pub struct Assertions<'a> {
    pub ontology: &'a Ontology,
    pub data: &'a Graph,
    /// The data's triples and the ontology's own.
    pub facts: Vec<Fact>,
    pub properties: FxHashMap<TermId, usize>,
    pub by_property: Vec<Vec<Fact>>,
}

impl<'a> Assertions<'a> {
    /// `schema` is the ontology's graph. `data` gains the terms of its individuals.
    pub fn new(ontology: &'a Ontology, schema: &Graph, data: &'a mut Graph) -> Self {
        let own = own_assertions(schema, data);
        let facts = [data.facts(), &own].concat();
        let numbered = ontology.properties.iter().enumerate();
        let properties: FxHashMap<TermId, usize> = numbered
            .filter_map(|(at, property)| Some((data.id(&property.iri)?, at)))
            .collect();
        let mut by_property = vec![Vec::new(); ontology.properties.len()];
        for fact in &facts {
            if let Some(&property) = properties.get(&fact[1]) {
                by_property[property].push(*fact);
            }
        }
        Self {
            ontology,
            data,
            facts,
            properties,
            by_property,
        }
    }

    /// The stated edges of the role and of those below it.
    pub fn edges(&self, role: Role) -> impl Iterator<Item = Edge> + Clone {
        self.ontology.below(role).iter().flat_map(|lower| {
            self.by_property[lower.property].iter().map(|&fact| Edge {
                from: fact[2 * lower.side],
                to: fact[2 - 2 * lower.side],
                fact,
            })
        })
    }
}

/// What the ontology says of its own individuals, in the data's terms.
fn own_assertions(schema: &Graph, data: &mut Graph) -> Vec<Fact> {
    let mut intern = |id: TermId| match &schema.terms[id] {
        // Each file numbers its blank nodes from the start.
        oxrdf::Term::BlankNode(_) => data
            .terms
            .intern(oxrdf::BlankNode::new_unchecked(format!("ontology{id}"))),
        term => data.terms.intern(term.clone()),
    };
    let assertions = schema
        .facts()
        .iter()
        .filter(|fact| axiom(schema, fact) == Axiom::None);
    assertions.map(|fact| fact.map(&mut intern)).collect()
}
