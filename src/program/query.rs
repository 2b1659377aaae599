//! The query of a `WHERE`, and what can be learnt from its algebra.

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

use crate::rdf::algebra::{Part, walk};

#[derive(Clone)]
pub struct Query {
    /// By slot: the command's columns so far, then the query's own variables.
    pub variables: Vec<Variable>,
    /// The earlier columns that it mentions.
    pub inputs: Vec<usize>,
    /// The clause's columns that it binds. Its results are the distinct rows of these.
    pub outputs: Vec<usize>,
    pub pattern: GraphPattern,
    /// The same as a join on the integer relations, where the optimizer found one.
    pub native: Option<Native>,
    pub frontier: Option<Frontier>,
}

/// In every result, the variable is a number within these bounds.
#[derive(Clone, Debug)]
pub struct Frontier {
    pub variable: Variable,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Default)]
pub struct Native {
    pub constants: Vec<Term>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Slot(usize),
    Constant(usize),
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Subject, predicate (a constant) and object.
    Triple(Operand, usize, Operand),
    /// A slot holds one of the nodes of this member of the clause.
    Member(usize, usize),
    /// A slot holds one of the numbers of the frontier.
    Frontier(usize),
    Filter(Filter),
}

#[derive(Clone, Debug)]
pub enum Filter {
    Equal(Operand, Operand),
    SameTerm(Operand, Operand),
    Less(Operand, Operand),
    AtMost(Operand, Operand),
    Not(Box<Filter>),
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

impl Step {
    pub fn slots(&self) -> Vec<usize> {
        fn operands(filter: &Filter) -> Vec<Operand> {
            match filter {
                Filter::Equal(a, b)
                | Filter::SameTerm(a, b)
                | Filter::Less(a, b)
                | Filter::AtMost(a, b) => {
                    vec![*a, *b]
                }
                Filter::Not(inner) => operands(inner),
                Filter::All(parts) | Filter::Any(parts) => {
                    parts.iter().flat_map(operands).collect()
                }
            }
        }
        let all = match self {
            Self::Triple(subject, _, object) => vec![*subject, *object],
            Self::Member(slot, _) | Self::Frontier(slot) => vec![Operand::Slot(*slot)],
            Self::Filter(filter) => operands(filter),
        };
        all.into_iter()
            .filter_map(|operand| match operand {
                Operand::Slot(slot) => Some(slot),
                Operand::Constant(_) => None,
            })
            .collect()
    }
}

/// What a pattern mentions, at any depth.
#[derive(Default)]
pub struct Survey {
    pub predicates: IndexSet<NamedNode>,
    /// A variable predicate, a negated one, or a path that matches any node with itself.
    pub reads_everything: bool,
    /// The variables that something gives a value.
    pub bound: IndexSet<Variable>,
    /// The variables that expressions read.
    pub tested: IndexSet<Variable>,
    /// The first keyword that a plan may not use.
    pub refused: Option<&'static str>,
}

impl Survey {
    pub fn of(pattern: &GraphPattern) -> Self {
        let mut survey = Self::default();
        walk(&mut pattern.clone(), &mut |part| match part {
            Part::Pattern(pattern) => survey.pattern(pattern),
            Part::Expression(expression) => survey.expression(expression),
        });
        survey
    }

    pub fn mentions(&self, variable: &Variable) -> bool {
        self.bound.contains(variable) || self.tested.contains(variable)
    }

    fn pattern(&mut self, pattern: &GraphPattern) {
        use GraphPattern::*;
        match pattern {
            Bgp { patterns } => {
                for triple in patterns {
                    self.ends(&triple.subject, &triple.object);
                    match &triple.predicate {
                        NamedNodePattern::NamedNode(predicate) => {
                            self.predicates.extend([predicate.clone()])
                        }
                        NamedNodePattern::Variable(variable) => {
                            self.bound.insert(variable.clone());
                            self.reads_everything = true;
                        }
                    }
                }
            }
            Path {
                subject,
                path,
                object,
            } => {
                self.ends(subject, object);
                self.path(path);
            }
            Extend { variable, .. } => self.bound.extend([variable.clone()]),
            Values { variables, .. } => self.bound.extend(variables.iter().cloned()),
            Group { aggregates, .. } => self
                .bound
                .extend(aggregates.iter().map(|(variable, _)| variable.clone())),
            Graph { .. } => self.refuse("GRAPH"),
            Service { .. } => self.refuse("SERVICE"),
            _ => {}
        }
    }

    fn refuse(&mut self, keyword: &'static str) {
        self.refused.get_or_insert(keyword);
    }

    fn ends(&mut self, subject: &TermPattern, object: &TermPattern) {
        for end in [subject, object] {
            if let TermPattern::Variable(variable) = end {
                self.bound.insert(variable.clone());
            }
        }
    }

    fn path(&mut self, path: &PropertyPathExpression) {
        use PropertyPathExpression::*;
        self.reads_everything |=
            matches!(path, ZeroOrMore(_) | ZeroOrOne(_) | NegatedPropertySet(_));
        match path {
            NamedNode(predicate) => self.predicates.extend([predicate.clone()]),
            Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => {
                self.path(inner)
            }
            Sequence(a, b) | Alternative(a, b) => {
                self.path(a);
                self.path(b);
            }
            NegatedPropertySet(_) => {}
        }
    }

    fn expression(&mut self, expression: &Expression) {
        use Expression::{Bound, FunctionCall, Variable};
        match expression {
            Variable(variable) | Bound(variable) => self.tested.extend([variable.clone()]),
            FunctionCall(Function::Rand, _) => self.refuse("RAND"),
            FunctionCall(Function::Now, _) => self.refuse("NOW"),
            FunctionCall(Function::Uuid, _) => self.refuse("UUID"),
            FunctionCall(Function::StrUuid, _) => self.refuse("STRUUID"),
            FunctionCall(Function::BNode, _) => self.refuse("BNODE"),
            _ => {}
        }
    }
}

/// Whether every solution of the pattern binds the variable.
pub fn always_binds(pattern: &GraphPattern, variable: &Variable) -> bool {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } => Survey::of(pattern).bound.contains(variable),
        Join { left, right } | Lateral { left, right } => {
            always_binds(left, variable) || always_binds(right, variable)
        }
        Union { left, right } => always_binds(left, variable) && always_binds(right, variable),
        Project { inner, variables }
        | Group {
            inner, variables, ..
        } => variables.contains(variable) && always_binds(inner, variable),
        Extend {
            inner,
            variable: extended,
            ..
        } => extended == variable || always_binds(inner, variable),
        LeftJoin { left: inner, .. }
        | Minus { left: inner, .. }
        | Filter { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => always_binds(inner, variable),
        Values { .. } | Graph { .. } | Service { .. } => false,
    }
}

/// Splits a pattern into the conditions of its outer filters and what they apply to.
pub fn peel_filters(pattern: &GraphPattern) -> (Vec<&Expression>, &GraphPattern) {
    fn conjuncts(expression: &Expression) -> Vec<&Expression> {
        match expression {
            Expression::And(a, b) => [conjuncts(a), conjuncts(b)].concat(),
            other => vec![other],
        }
    }
    match pattern {
        GraphPattern::Filter { expr, inner } => (conjuncts(expr), inner),
        other => (Vec::new(), other),
    }
}
