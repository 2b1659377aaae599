//! What a program refers to by number. The tables only grow, so a number stays good.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use crate::sample::template::{NameId, Symbol};
use crate::sample::value::{Drawn, Form, FormId};

/// The number of `rdf:type` in every program.
pub const TYPE: NameId = 0;

pub struct Tables {
    pub names: IndexSet<NamedNode>,
    pub forms: IndexSet<Form>,
    /// `?name`, or the IRI of a class that stands for its variable.
    pub variables: IndexSet<String>,
    /// What shares a running number: lines with the same predicate and sampler.
    pub counters: IndexSet<String>,
}

impl Default for Tables {
    fn default() -> Self {
        Self {
            names: [rdf::TYPE.into()].into(),
            forms: Form::table(),
            variables: IndexSet::new(),
            counters: IndexSet::new(),
        }
    }
}

impl Tables {
    pub fn name(&mut self, iri: &NamedNode) -> NameId {
        self.names.insert_full(iri.clone()).0 as NameId
    }

    pub fn find(&self, iri: &NamedNode) -> Option<NameId> {
        self.names.get_index_of(iri).map(|name| name as NameId)
    }

    pub fn iri(&self, name: NameId) -> &NamedNode {
        &self.names[name as usize]
    }

    pub fn form(&mut self, form: Form) -> FormId {
        self.forms.insert_full(form).0 as FormId
    }

    pub fn term(&self, drawn: &Drawn, text: &[u8]) -> Term {
        self.forms[drawn.form as usize].term(text)
    }

    pub fn variable(&mut self, name: &str) -> Symbol {
        self.variables.insert_full(name.to_owned()).0 as Symbol
    }

    pub fn variable_name(&self, symbol: Symbol) -> &str {
        &self.variables[symbol as usize]
    }
}
