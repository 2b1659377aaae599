//! Clashes, counted by the axiom that they break. Only a few of each are kept with their triples.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Span};
use crate::rdf::graph::{Fact, Graph};

/// How many clashes with one axiom are spelled out, and how many triples of each.
const CLASHES_SHOWN: usize = 3;
const TRIPLES_SHOWN: usize = 12;

/// The cases of one finding, of which only the first few are kept.
#[derive(Default)]
struct Finding {
    span: Span,
    count: usize,
    examples: Vec<Vec<Fact>>,
}

#[derive(Default)]
pub struct Findings(IndexMap<String, Finding>);

impl Findings {
    pub fn add(&mut self, what: String, span: &Span, facts: impl FnOnce() -> Vec<Fact>) {
        let finding = self.0.entry(what).or_default();
        finding.span = span.clone();
        finding.count += 1;
        if finding.examples.len() < CLASHES_SHOWN {
            finding.examples.push(facts());
        }
    }

    /// Takes over findings about other axioms.
    pub fn extend(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    pub fn count(&self) -> usize {
        self.0.values().map(|finding| finding.count).sum()
    }

    pub fn describe(&self, data: &Graph) -> impl Iterator<Item = Diagnostic> {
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
