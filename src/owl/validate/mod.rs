//! Checks data against an ontology by the rules of OWL 2 RL, and finds the triples that clash.
//!
//! Nothing is materialized: a role's edges are the triples of the roles below it, and
//! transitivity is followed only where there is a cycle.

mod assertions;
mod cycles;
mod findings;
mod identity;
mod types;

use super::read::{Purpose, read_ontology};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::graph::Graph;
use assertions::Assertions;
use findings::Findings;
use identity::Identity;
pub use identity::Naming;

pub struct Consistency {
    pub triples: usize,
    pub clashes: usize,
    /// One for each axiom that is broken.
    pub failures: Vec<Diagnostic>,
}

/// `schema` is the ontology, which messages call `name`.
pub fn check(
    mut data: Graph,
    schema: &Graph,
    name: &str,
    naming: Naming,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Consistency> {
    let ontology = read_ontology(schema, name, Purpose::Validate, warnings)?;
    for (prefix, namespace) in ontology.prefixes.iter() {
        data.prefixes.offer(prefix, namespace);
    }
    let assertions = Assertions::new(&ontology, schema, &mut data);
    let data = assertions.data;
    let mut clashes = Findings::default();
    let identity = Identity::new(&assertions, naming, &mut clashes);
    identity.check_differences(&assertions, &mut clashes)?;
    let has_types = types::check(&assertions, &identity, &mut clashes);
    types::check_literals(&assertions, &mut clashes);
    cycles::check(&assertions, &identity, &mut clashes);
    let help = "OWL allows this; --unique-names makes it a clash";
    let merged = identity.inferred.describe(data);
    warnings.extend(merged.map(|finding| finding.into_warning().help(help)));
    if !has_types && assertions.by_property.iter().all(Vec::is_empty) {
        let warning = Diagnostic::warning(
            "the data uses no class or property of the ontology, so nothing was checked",
        );
        let classes = ontology
            .named_classes()
            .map(|class| &ontology.classes[class].span);
        let mut declared = classes.chain(ontology.properties.iter().map(|it| &it.span));
        let first = declared.next().expect("an empty ontology is refused");
        warnings.push(
            warning
                .label(first, "such as this one")
                .help("compare their namespaces"),
        );
    }
    Ok(Consistency {
        triples: data.facts().len(),
        clashes: clashes.count(),
        failures: clashes.describe(data).collect(),
    })
}
