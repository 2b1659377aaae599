//! Nodes given with `--data`, which links draw from in place of new ones.

use oxrdf::NamedNode;

use super::formula::{Formula, Marker, Node};
use super::solution::Source;
use super::solver::Solver;
use super::theory::Meaning;
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::shacl::validate::Validator;

pub struct Existing(pub Graph);

impl Existing {
    pub fn instances(&self, class: &NamedNode) -> Vec<TermId> {
        self.0.id(class).map_or_else(Vec::new, |class| {
            self.0.instances(class).into_iter().collect()
        })
    }
}

impl Solver<'_> {
    /// The given instances that meet a goal which names their class.
    pub fn existing_source(&mut self, goal: &[Formula]) -> Option<Source> {
        let existing = self.existing?;
        let named = self
            .theory
            .unfolded(goal.iter().copied(), false)
            .into_iter()
            .filter(|part| part.is_positive());
        let classes: Vec<NamedNode> = named
            .filter_map(|part| {
                if let Node::Class(class, _) = &*self.theory.node(part) {
                    Some(class.clone())
                } else {
                    None
                }
            })
            .collect();
        let mut validator = Validator::new(self.theory.shapes, &existing.0);
        classes.into_iter().find_map(|class| {
            let all = existing.instances(&class);
            let fitting = validator.settle(|validator| {
                let fits = |node: &TermId| {
                    goal.iter()
                        .all(|&part| self.surely_holds(part, *node, &existing.0, validator))
                };
                all.iter().copied().filter(fits).collect::<Vec<_>>()
            });
            // Generated instances of the class are drawn too, so the goal must ask for no more than it.
            let is_plain = self.prefers_pool(goal)
                && self
                    .theory
                    .unfolded(goal.iter().copied(), false)
                    .iter()
                    .all(|part| part.is_positive());
            let named: Vec<_> = fitting
                .iter()
                .filter_map(|&node| existing.0.iri(node))
                .map(|iri| iri.clone().into())
                .collect();
            match fitting.len() {
                0 => None,
                count if count == all.len() && is_plain => {
                    Some(Source::Existing(class, count as u64))
                }
                _ => (!named.is_empty()).then_some(Source::Chosen(named)),
            }
        })
    }

    fn surely_holds(
        &mut self,
        formula: Formula,
        node: TermId,
        data: &Graph,
        validator: &mut Validator,
    ) -> bool {
        let holds = match &*self.theory.node(formula) {
            Node::Shape(shape) => validator.conforms(*shape, node),
            Node::Test(test, _) => test.holds(&data.terms[node]),
            Node::Class(class, _) | Node::Instance(class) => data
                .id(class)
                .is_some_and(|class| validator.is_instance(node, class)),
            Node::Marker(Marker::Mention(..)) => true,
            Node::All(_) | Node::Any(..) | Node::First(..) => {
                return match &*self.theory.meaning(formula) {
                    Meaning::All(parts) => parts
                        .iter()
                        .all(|&part| self.surely_holds(part, node, data, validator)),
                    Meaning::Choice(branches, _) => branches
                        .iter()
                        .any(|&branch| self.surely_holds(branch, node, data, validator)),
                };
            }
            _ => return false,
        };
        holds == formula.is_positive()
    }
}
