//! Nodes given with `--data`, which links draw from in place of new ones.

use oxrdf::{NamedNode, Term};

use super::blueprint::Source;
use crate::compile::theory::{Claim, Formula, Marker, Meaning, Theory};
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::shacl::validate::Validator;

/// Without `--data`, it has no nodes.
pub struct Existing(pub Option<Graph>);

impl Existing {
    pub fn has_instances(&self, class: &NamedNode) -> bool {
        self.0
            .as_ref()
            .is_some_and(|data| !instances(data, class).is_empty())
    }

    /// The given instances that meet a goal which names their class.
    pub fn source(&self, theory: &Theory, goal: &[Formula]) -> Option<Source> {
        let data = self.0.as_ref()?;
        let parts = theory.unfolded_up_to_classes(goal);
        // Generated instances of the class are drawn too, so the goal must ask for no more than it.
        let is_plain = theory.prefers_pool(goal) && parts.iter().all(|part| part.is_positive());
        let mut validator = Validator::new(theory.shapes, data);
        for &part in parts.iter().filter(|part| part.is_positive()) {
            let Claim::Class(class, _) = &*theory.claim(part) else {
                continue;
            };
            let all = instances(data, class);
            let fitting: Vec<TermId> = validator.settle(|validator| {
                let fits = |&node: &TermId| {
                    goal.iter()
                        .all(|&part| surely_holds(theory, part, node, data, validator))
                };
                all.iter().copied().filter(fits).collect()
            });
            if is_plain && !all.is_empty() && fitting.len() == all.len() {
                return Some(Source::Existing(class.clone(), all.len() as u64));
            }
            let named = fitting.iter().filter_map(|&node| data.iri(node));
            let named: Vec<Term> = named.map(|iri| iri.clone().into()).collect();
            if !named.is_empty() {
                return Some(Source::Chosen(named));
            }
        }
        None
    }
}

fn instances(data: &Graph, class: &NamedNode) -> Vec<TermId> {
    match data.id(class) {
        Some(class) => data.instances(class).into_iter().collect(),
        None => Vec::new(),
    }
}

fn surely_holds(
    theory: &Theory,
    formula: Formula,
    node: TermId,
    data: &Graph,
    validator: &mut Validator,
) -> bool {
    let holds = match &*theory.claim(formula) {
        Claim::Shape(shape) => validator.conforms(*shape, node),
        Claim::Test(test, _) => test.holds(&data.terms[node]),
        Claim::Class(class, _) | Claim::Instance(class) => data
            .id(class)
            .is_some_and(|class| validator.is_instance(node, class)),
        Claim::Marker(Marker::Mention(..)) => true,
        Claim::All(_) | Claim::Any(..) | Claim::First(..) => {
            let holds = |&part: &Formula| surely_holds(theory, part, node, data, validator);
            return match &*theory.meaning(formula) {
                Meaning::All(parts) => parts.iter().all(holds),
                choice => choice.parts().iter().any(holds),
            };
        }
        _ => return false,
    };
    holds == formula.is_positive()
}
