//! What the names of a kind's nodes start with. No two kinds share a label, and no new node takes
//! the name of a loaded one.

use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use crate::plan::ast::Sort;
use crate::program::whole::Load;
use crate::rdf::terms::text_of;
use crate::rdf::vocab::local_name;

pub struct Labels<'a> {
    /// How often each has been asked for.
    uses: FxHashMap<String, u64>,
    loads: &'a [Load],
}

impl<'a> Labels<'a> {
    pub fn new(loads: &'a [Load]) -> Self {
        Self {
            uses: FxHashMap::default(),
            loads,
        }
    }

    pub fn fresh(&mut self, name: &NamedNode, sort: Sort) -> String {
        let is_allowed = |c: &char| c.is_ascii_alphanumeric() || "_-".contains(*c);
        let local: String = local_name(name.as_str())
            .chars()
            .filter(is_allowed)
            .collect();
        let stem = local
            .strip_suffix("Shape")
            .filter(|_| sort == Sort::Shape)
            .unwrap_or(&local);
        let stem = stem.trim_matches(['_', '-']);
        // RDF/XML needs blank node labels to start with a letter.
        let mut label = if stem.starts_with(char::is_alphabetic) {
            stem.to_owned()
        } else {
            format!("node{stem}")
        };
        loop {
            let uses = self.uses.entry(label.clone()).or_default();
            *uses += 1;
            match *uses {
                1 => return label,
                number => label += &format!("_{number}"),
            }
        }
    }

    /// A plan that extends its own earlier output must not name a node twice.
    pub fn first_free_number(&self, base: &str, label: &str) -> u64 {
        let stem = format!("{base}{label}-");
        let terms = self.loads.iter().flat_map(|load| load.graph.terms.iter());
        let numbers =
            terms.filter_map(|term| text_of(term)?.strip_prefix(&stem)?.parse::<u64>().ok());
        numbers
            .filter(|&number| number < 1 << 47)
            .fold(0, |free, number| free.max(number + 1))
    }
}
