//! A query of SHACL-SPARQL, parsed and checked against the rules for pre-binding.

use oxiri::Iri;
use oxrdf::{Term, Variable};
use spargebra::algebra::GraphPattern;

/// The value of `$shapesGraph`.
pub const SHAPES_GRAPH: &str = "urn:graphplan:shapes";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueryForm {
    /// Each solution is a result. `$this` is pre-bound.
    Select,
    /// A value node for which there is no solution is a result. `$this` and `$value` are pre-bound.
    Ask,
    /// Each `?this` is a focus node.
    Target,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub form: QueryForm,
    /// It has `$PATH` filled in, variables in place of blank nodes, and no `SERVICE`.
    pub pattern: GraphPattern,
    pub base: Option<Iri<String>>,
    /// The pre-bound variables that are the same for all focus nodes, such as parameters.
    pub constants: Vec<(Variable, Term)>,
}

impl Query {
    pub fn this() -> Variable {
        Variable::new_unchecked("this")
    }

    pub fn value() -> Variable {
        Variable::new_unchecked("value")
    }

    /// The variables that differ from one evaluation to the next.
    pub fn inputs(&self) -> Vec<Variable> {
        match self.form {
            QueryForm::Select => vec![Self::this()],
            QueryForm::Ask => vec![Self::this(), Self::value()],
            QueryForm::Target => Vec::new(),
        }
    }

    pub fn pre_bound(&self) -> Vec<Variable> {
        let constants = self.constants.iter().map(|(variable, _)| variable.clone());
        self.inputs().into_iter().chain(constants).collect()
    }
}
