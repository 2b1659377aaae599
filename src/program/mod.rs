//! The one intermediate form: samplers and construction patterns, with every name resolved.

pub(crate) mod branches;
pub(crate) mod command;
pub(crate) mod kind;
pub(crate) mod lower;
pub(crate) mod optimize;
pub(crate) mod query;

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use crate::rdf::graph::Graph;
use crate::rdf::prefixes::Prefixes;
use crate::sample::template::{NameId, Symbol};
use crate::sample::value::{Form, FormId};
use command::Command;
use kind::Kind;

pub struct Program {
    pub prefixes: Prefixes,
    pub base: String,
    /// The value of `$scale`, or in a plan that never uses it the multiplier.
    pub scale: f64,
    pub tables: Tables,
    pub kinds: Vec<Kind>,
    pub commands: Vec<Command>,
    /// Each class with a superclass.
    pub axioms: Vec<(NameId, NameId)>,
    pub loads: Vec<Load>,
    /// The dictionaries and loaded files, which the output must not replace.
    pub files: Vec<std::path::PathBuf>,
}

pub struct Load {
    pub graph: Graph,
    pub is_written: bool,
}

/// What the program refers to by number.
pub struct Tables {
    pub names: IndexSet<NamedNode>,
    pub forms: IndexSet<Form>,
    /// `?name`, or the IRI of a class that stands for its variable.
    pub variables: IndexSet<String>,
    /// What shares a running number: lines with the same predicate and sampler.
    pub counters: IndexSet<String>,
}

/// The number of `rdf:type` in every program.
pub const TYPE: NameId = 0;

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

    pub fn form(&mut self, form: Form) -> FormId {
        self.forms.insert_full(form).0 as FormId
    }

    pub fn variable(&mut self, name: &str) -> Symbol {
        self.variables.insert_full(name.to_owned()).0 as Symbol
    }
}

impl Program {
    /// The name as the user would write it.
    pub fn show(&self, name: NameId) -> String {
        self.prefixes
            .clone()
            .with_well_known()
            .iri(&self.tables.names[name as usize])
    }
}
