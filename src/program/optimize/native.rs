//! Finds the queries that are triple patterns and comparisons, which run on the integer
//! relations directly. All others stay with spareval.

use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use crate::program::command::Command;
use crate::program::query::{Filter, Native, Operand, Step, peel_filters};

pub fn join_natively(command: &mut Command) {
    for clause in &mut command.clauses {
        let members = clause
            .queried_members()
            .map(|(at, member)| Step::Member(member.column, at));
        let steps = members.collect();
        let Some(query) = &mut clause.query else {
            continue;
        };
        let mut builder = Builder {
            variables: query.variables.clone(),
            native: Native {
                constants: Vec::new(),
                steps,
            },
        };
        if let Some(frontier) = &query.frontier
            && let Operand::Slot(slot) = builder.slot(&frontier.variable)
        {
            builder.native.steps.push(Step::Frontier(slot));
        }
        let is_native = builder.pattern(&query.pattern).is_some();
        if is_native {
            query.variables = builder.variables;
            query.native = Some(builder.native);
        }
    }
}

struct Builder {
    variables: Vec<Variable>,
    native: Native,
}

impl Builder {
    fn pattern(&mut self, pattern: &GraphPattern) -> Option<()> {
        let (conditions, GraphPattern::Bgp { patterns }) = peel_filters(pattern) else {
            return None;
        };
        for triple in patterns {
            let NamedNodePattern::NamedNode(predicate) = &triple.predicate else {
                return None;
            };
            let step = Step::Triple(
                self.end(&triple.subject),
                self.constant(predicate.clone()),
                self.end(&triple.object),
            );
            self.native.steps.push(step);
        }
        for condition in conditions {
            let step = Step::Filter(self.filter(condition)?);
            self.native.steps.push(step);
        }
        Some(())
    }

    fn end(&mut self, end: &TermPattern) -> Operand {
        match end {
            TermPattern::Variable(variable) => self.slot(variable),
            TermPattern::BlankNode(node) => self.slot(&Variable::new_unchecked(node.to_string())),
            TermPattern::NamedNode(iri) => Operand::Constant(self.constant(iri.clone())),
            TermPattern::Literal(literal) => Operand::Constant(self.constant(literal.clone())),
        }
    }

    fn slot(&mut self, variable: &Variable) -> Operand {
        if let Some(known) = self.variables.iter().position(|known| known == variable) {
            return Operand::Slot(known);
        }
        self.variables.push(variable.clone());
        Operand::Slot(self.variables.len() - 1)
    }

    fn constant(&mut self, term: impl Into<Term>) -> usize {
        self.native.constants.push(term.into());
        self.native.constants.len() - 1
    }

    fn operand(&mut self, expression: &Expression) -> Option<Operand> {
        match expression {
            Expression::Variable(variable) => Some(self.slot(variable)),
            Expression::NamedNode(iri) => Some(Operand::Constant(self.constant(iri.clone()))),
            Expression::Literal(literal) => Some(Operand::Constant(self.constant(literal.clone()))),
            _ => None,
        }
    }

    fn filter(&mut self, expression: &Expression) -> Option<Filter> {
        use Expression as E;
        Some(match expression {
            E::Equal(a, b) => Filter::Equal(self.operand(a)?, self.operand(b)?),
            E::SameTerm(a, b) => Filter::SameTerm(self.operand(a)?, self.operand(b)?),
            E::Less(a, b) | E::Greater(b, a) => Filter::Less(self.operand(a)?, self.operand(b)?),
            E::LessOrEqual(a, b) | E::GreaterOrEqual(b, a) => {
                Filter::AtMost(self.operand(a)?, self.operand(b)?)
            }
            E::In(a, list) => Filter::Any(
                list.iter()
                    .map(|b| Some(Filter::Equal(self.operand(a)?, self.operand(b)?)))
                    .collect::<Option<_>>()?,
            ),
            E::Not(inner) => Filter::Not(Box::new(self.filter(inner)?)),
            E::And(a, b) => Filter::All(vec![self.filter(a)?, self.filter(b)?]),
            E::Or(a, b) => Filter::Any(vec![self.filter(a)?, self.filter(b)?]),
            _ => return None,
        })
    }
}
