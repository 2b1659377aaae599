//! Checks data against an ontology by the rules of OWL 2 RL, and finds the triples that clash.
//!
//! Nothing is materialized: a role's edges are the triples of the roles below it, and
//! transitivity is followed only where there is a cycle.

mod cycles;
mod identity;
mod types;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::model::{Ontology, Role};
use super::read::{Purpose, read_ontology};
use super::vocabulary::{Axiom, axiom};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::graph::{Fact, Graph};
use crate::rdf::terms::TermId;
use identity::Identity;

/// How many clashes with one axiom are spelled out, and how many triples of each.
const CLASHES_SHOWN: usize = 3;
const TRIPLES_SHOWN: usize = 12;

pub struct Consistency {
    pub triples: usize,
    pub clashes: usize,
    /// One for each axiom that is broken.
    pub failures: Vec<Diagnostic>,
}

/// A triple as a role sees it.
#[derive(Clone, Copy)]
struct Edge {
    from: TermId,
    to: TermId,
    fact: Fact,
}

/// The cases of one finding, of which only the first few are kept.
#[derive(Default)]
struct Finding {
    span: Span,
    count: usize,
    examples: Vec<Vec<Fact>>,
}

#[derive(Default)]
struct Findings(IndexMap<String, Finding>);

impl Findings {
    fn add(&mut self, what: String, span: &Span, facts: impl FnOnce() -> Vec<Fact>) {
        let finding = self.0.entry(what).or_default();
        (finding.span, finding.count) = (span.clone(), finding.count + 1);
        if finding.examples.len() < CLASHES_SHOWN {
            finding.examples.push(facts());
        }
    }

    fn describe(&self, data: &Graph) -> impl Iterator<Item = Diagnostic> {
        let line = |fact: &Fact| format!("\n    {} .", fact.map(|term| data.show(term)).join(" "));
        self.0.iter().map(move |(what, finding)| {
            let mut message = format!(
                "{what}: {} case{}",
                finding.count,
                if finding.count == 1 { "" } else { "s" }
            );
            for (at, facts) in finding.examples.iter().enumerate() {
                let facts: indexmap::IndexSet<&Fact> = facts.iter().collect();
                message += &format!("\n  case {}:", at + 1);
                message.extend(facts.iter().take(TRIPLES_SHOWN).map(|fact| line(fact)));
                if facts.len() > TRIPLES_SHOWN {
                    message += &format!("\n    and {} more", facts.len() - TRIPLES_SHOWN);
                }
            }
            Diagnostic::error(message).label(&finding.span, "the axiom")
        })
    }
}

/// The data as the ontology sees it.
struct Assertions<'a> {
    ontology: &'a Ontology,
    data: &'a Graph,
    /// The data's triples and the ontology's own.
    facts: Vec<Fact>,
    properties: FxHashMap<TermId, usize>,
    by_property: Vec<Vec<Fact>>,
}

impl Assertions<'_> {
    /// The stated edges of the role and of those below it.
    fn edges(&self, role: Role) -> impl Iterator<Item = Edge> + Clone {
        self.ontology.below(role).iter().flat_map(|lower| {
            self.by_property[lower.property].iter().map(|&fact| Edge {
                from: fact[2 * lower.side],
                to: fact[2 - 2 * lower.side],
                fact,
            })
        })
    }
}

/// With `has_unique_names`, two IRIs name one thing only if `owl:sameAs` says so.
pub fn check(
    mut data: Graph,
    schema: &Graph,
    name: &str,
    has_unique_names: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Consistency> {
    let ontology = read_ontology(schema, name, Purpose::Validate, warnings)?;
    for (prefix, namespace) in ontology.prefixes.iter() {
        data.prefixes.offer(prefix, namespace);
    }
    let own = own_assertions(schema, &mut data);
    let facts = [data.facts(), &own].concat();
    let properties = ontology.properties.iter().enumerate();
    let properties: FxHashMap<TermId, usize> = properties
        .filter_map(|(at, property)| Some((data.id(&property.iri)?, at)))
        .collect();
    let mut by_property = vec![Vec::new(); ontology.properties.len()];
    for fact in &facts {
        properties
            .get(&fact[1])
            .into_iter()
            .for_each(|&at| by_property[at].push(*fact));
    }
    let assertions = Assertions {
        ontology: &ontology,
        data: &data,
        facts,
        properties,
        by_property,
    };
    let mut clashes = Findings::default();
    let identity = Identity::new(&assertions, has_unique_names, &mut clashes);
    identity.check_differences(&assertions, &mut clashes)?;
    let has_types = types::check(&assertions, &identity, &mut clashes);
    types::check_literals(&assertions, &mut clashes);
    cycles::check(&assertions, &identity, &mut clashes);
    let help = "OWL allows this; --unique-names makes it a clash";
    let merged = identity.inferred.describe(&data);
    warnings.extend(merged.map(|finding| finding.with_severity(true).help(help)));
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
        clashes: clashes.0.values().map(|finding| finding.count).sum(),
        failures: clashes.describe(&data).collect(),
    })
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
