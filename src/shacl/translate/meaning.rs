//! What a query says of `$this`: the formula that holds where it has a solution.

use std::rc::Rc;

use oxrdf::{Term, Variable};
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::aggregates::{another_member, total};
use super::condition::{Condition, Route, Sign};
use super::eliminate::exists;
use super::expressions::{as_boolean, is_boolean, is_bound, operand, unbound};
use super::formula::{FALSE, Formula, Side, TRUE};
use super::operands::{self, Operand, View};
use super::scope::{Binding, Scope, values_read};
use crate::rdf::graph::Graph;
use crate::shacl::model::{Operator, Path, Query, QueryForm, Test};
use crate::shacl::sparql::{Variables, accepts, in_scope};

/// Definitions that use each other twice double in size.
const MOST_EXPANSIONS: usize = 2000;

/// Where a constraint has a result, or a target selects the node. `path` is that of the shape, and
/// `known` has the triples about constants, such as the scheme that a property takes values from.
pub fn meaning(query: &Query, path: Option<&Path>, known: &[&Graph]) -> Formula {
    let this = Query::this();
    let mut reader = Reader {
        known,
        read: values_read(&query.pattern),
        pre_bound: query.pre_bound(),
        expansions: 0,
    };
    reader.read.insert(this.clone());
    let constants = query.constants.iter().cloned();
    let mut scope: Scope = constants
        .map(|(it, term)| (it, Binding::Constant(term)))
        .collect();
    if query.form != QueryForm::Target {
        scope.insert(this.clone(), Binding::Node(this.clone()));
    }
    let formula = match (query.form, path) {
        (QueryForm::Ask, Some(path)) => {
            scope.insert(Query::value(), Binding::Node(Query::value()));
            let is_value = edge(this.clone(), path.clone(), Query::value());
            Formula::all([is_value, !reader.has_solution(&query.pattern, &scope)])
        }
        (QueryForm::Ask, None) => {
            scope.insert(Query::value(), Binding::Node(this.clone()));
            !reader.has_solution(&query.pattern, &scope)
        }
        (QueryForm::Select, _) => reader.has_solution(without_limit(&query.pattern), &scope),
        (QueryForm::Target, _) => {
            let formula = reader.pattern(&query.pattern, &mut scope);
            match scope.get(&this) {
                Some(Binding::Node(_) | Binding::Optional(_)) => formula,
                Some(Binding::Constant(node)) => Formula::all([
                    formula,
                    Formula::is(this.clone(), Condition::is(node.clone())),
                ]),
                _ => Formula::Unknown,
            }
        }
    };
    exists(formula, |variable| *variable == this)
}

/// A limit above 0 does not change whether there is a solution.
fn without_limit(pattern: &GraphPattern) -> &GraphPattern {
    match pattern {
        GraphPattern::Slice {
            inner,
            start: 0,
            length: Some(1..),
        } => inner,
        other => other,
    }
}

fn edge(subject: Variable, path: Path, object: Variable) -> Formula {
    let from = Side {
        start: subject,
        route: path.into(),
    };
    Formula::link(from, Operator::Equal, object.into())
}

/// Whether formulas in this scope may speak of the variable.
fn is_free(variable: &Variable, scope: &Scope) -> bool {
    scope.contains_key(variable)
}

struct Reader<'a> {
    known: &'a [&'a Graph],
    read: Variables,
    pre_bound: Vec<Variable>,
    expansions: usize,
}

impl Reader<'_> {
    fn has_solution(&mut self, pattern: &GraphPattern, scope: &Scope) -> Formula {
        let formula = self.pattern(pattern, &mut scope.clone());
        exists(formula, |variable| is_free(variable, scope))
    }

    /// Holds for the solutions that extend the scope, and adds their variables to it.
    fn pattern(&mut self, pattern: &GraphPattern, scope: &mut Scope) -> Formula {
        match pattern {
            GraphPattern::Bgp { patterns } => Formula::all(Vec::from_iter(
                patterns.iter().map(|it| self.triple(it, scope)),
            )),
            GraphPattern::Path {
                subject,
                path,
                object,
            } => match plain_path(path) {
                Some(path) => self.edge(subject, path, object, scope),
                None => give_up(pattern, scope),
            },
            GraphPattern::Join { left, right } => {
                let first = self.pattern(left, scope);
                let second = if self.may_follow(left, right) {
                    self.pattern(right, scope)
                } else {
                    give_up(right, scope)
                };
                Formula::all([first, second])
            }
            GraphPattern::LeftJoin {
                left,
                right,
                expression,
            } => {
                let required = self.pattern(left, scope);
                if !self.may_follow(left, right) {
                    give_up(right, scope);
                    return required;
                }
                Formula::all([required, self.optional(right, expression.as_ref(), scope)])
            }
            GraphPattern::Union { left, right } => self.union([left, right], scope),
            GraphPattern::Filter { expr, inner } => {
                let matches = self.pattern(inner, scope);
                Formula::all([matches, self.truth(expr, Sign::Holds, scope)])
            }
            GraphPattern::Extend {
                inner,
                variable,
                expression,
            } => {
                let matches = self.pattern(inner, scope);
                let binding = match operand(expression, scope) {
                    _ if scope.contains_key(variable) => return give_up(pattern, scope),
                    Operand::Constant(term) => Binding::Constant(term),
                    Operand::Total(side) => Binding::Total(side),
                    _ => Binding::Computed(Rc::new((expression.clone(), scope.clone()))),
                };
                scope.insert(variable.clone(), binding);
                matches
            }
            GraphPattern::Values {
                variables,
                bindings,
            } => values(variables, bindings, scope).unwrap_or_else(|| give_up(pattern, scope)),
            GraphPattern::Project { inner, variables } => self.project(inner, variables, scope),
            GraphPattern::Group {
                inner,
                variables,
                aggregates,
            } => self.group(inner, variables, aggregates, scope),
            GraphPattern::OrderBy { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner } => self.pattern(inner, scope),
            GraphPattern::Minus { left, .. } => {
                Formula::all([self.pattern(left, scope), Formula::Unknown])
            }
            _ => give_up(pattern, scope),
        }
    }

    /// Whether `right` means the same when it sees the variables of `left`.
    fn may_follow(&self, left: &GraphPattern, right: &GraphPattern) -> bool {
        let mut outer = in_scope(left);
        outer.retain(|variable| !self.pre_bound.contains(variable));
        accepts(right, &outer)
    }

    fn triple(&mut self, triple: &TriplePattern, scope: &mut Scope) -> Formula {
        let predicate = match &triple.predicate {
            NamedNodePattern::NamedNode(predicate) => predicate.clone(),
            NamedNodePattern::Variable(variable) => match scope.get(variable) {
                Some(Binding::Constant(Term::NamedNode(predicate))) => predicate.clone(),
                _ => {
                    let patterns = vec![triple.clone()];
                    return give_up(&GraphPattern::Bgp { patterns }, scope);
                }
            },
        };
        self.edge(
            &triple.subject,
            Path::Predicate(predicate),
            &triple.object,
            scope,
        )
    }

    fn edge(
        &self,
        subject: &TermPattern,
        path: Path,
        object: &TermPattern,
        scope: &mut Scope,
    ) -> Formula {
        let reaches = |path, end| Route::from(path).reaches(Condition::is(end));
        match [subject, object].map(|end| end_of_edge(end, scope)) {
            [Binding::Node(subject), Binding::Node(object)] => edge(subject, path, object),
            [Binding::Node(subject), Binding::Constant(end)] => {
                Formula::is(subject, reaches(path, end))
            }
            [Binding::Constant(start), Binding::Node(object)] => {
                let stated = self.stated(&start, &path);
                let condition = if stated.is_empty() {
                    reaches(path.reversed(), start)
                } else {
                    Test::In(stated).into()
                };
                Formula::is(object, condition)
            }
            _ => Formula::Unknown,
        }
    }

    fn stated(&self, subject: &Term, path: &Path) -> Vec<Term> {
        let mut objects = Vec::new();
        for graph in self.known {
            if let (Some(subject), Some(predicate)) = (graph.id(subject), path.as_predicate()) {
                objects.extend(
                    graph
                        .objects(subject, predicate)
                        .map(|it| graph.terms[it].clone()),
                );
            }
        }
        objects
    }

    fn optional(
        &mut self,
        pattern: &GraphPattern,
        filter: Option<&Expression>,
        scope: &mut Scope,
    ) -> Formula {
        let mut inner = scope.clone();
        let mut matches = self.pattern(pattern, &mut inner);
        if let Some(filter) = filter {
            matches = Formula::all([matches, self.truth(filter, Sign::Holds, &inner)]);
        }
        let has_match = exists(matches.clone(), |variable| is_free(variable, scope));
        inner.retain(|name, binding| scope.get(name) != Some(binding));
        let is_read = inner.keys().any(|name| self.read.contains(name));
        let mut otherwise = vec![!has_match.clone()];
        for (name, binding) in inner {
            let binding = match binding {
                Binding::Node(node) | Binding::Optional(node) if is_read => {
                    otherwise.push(unbound(&node));
                    Binding::Optional(node)
                }
                Binding::Node(_) => Binding::Presence(has_match.clone()),
                _ => Binding::Opaque,
            };
            scope.insert(name, binding);
        }
        if !is_read {
            return TRUE;
        }
        Formula::any([matches, Formula::all(otherwise)])
    }

    fn union(&mut self, patterns: [&GraphPattern; 2], scope: &mut Scope) -> Formula {
        let mut scopes = [scope.clone(), scope.clone()];
        let mut branches = [0, 1].map(|at| vec![self.pattern(patterns[at], &mut scopes[at])]);
        for name in scopes.iter().flat_map(Scope::keys) {
            use Binding::{Node, Optional};
            let binding = match [0, 1].map(|at| scopes[at].get(name)) {
                [Some(a), Some(b)] if a == b => a.clone(),
                [
                    Some(Node(_) | Optional(_)) | None,
                    Some(Node(_) | Optional(_)) | None,
                ] => {
                    for at in (0..2).filter(|&at| !scopes[at].contains_key(name)) {
                        branches[at].push(unbound(name));
                    }
                    Optional(name.clone())
                }
                _ => Binding::Opaque,
            };
            scope.insert(name.clone(), binding);
        }
        Formula::any(branches.map(Formula::all))
    }

    fn project(
        &mut self,
        pattern: &GraphPattern,
        shown: &[Variable],
        scope: &mut Scope,
    ) -> Formula {
        let mut inner = scope.clone();
        inner.retain(|name, _| shown.contains(name) || self.pre_bound.contains(name));
        let formula = self.pattern(pattern, &mut inner);
        inner.retain(|name, _| shown.contains(name) || self.pre_bound.contains(name));
        let formula = exists(formula, |variable| is_free(variable, &inner));
        for (name, binding) in inner {
            // These may speak of variables that are hidden from here on.
            let is_hidden = matches!(
                binding,
                Binding::Computed(_) | Binding::Presence(_) | Binding::Members(_)
            );
            let is_new = scope.get(&name) != Some(&binding);
            scope.insert(
                name,
                if is_hidden && is_new {
                    Binding::Opaque
                } else {
                    binding
                },
            );
        }
        formula
    }

    fn group(
        &mut self,
        pattern: &GraphPattern,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
        scope: &mut Scope,
    ) -> Formula {
        let mut inner = scope.clone();
        let rows = self.pattern(pattern, &mut inner);
        let new = Vec::from_iter(inner.keys().filter(|it| !scope.contains_key(*it)).cloned());
        let is_one_group = keys.iter().all(|key| scope.contains_key(key));
        let loose = Vec::from_iter(new.iter().filter(|it| !keys.contains(it)).cloned());
        for (name, aggregate) in aggregates {
            let binding = if is_one_group {
                total(aggregate, &rows, &new).map(Binding::Total)
            } else {
                another_member(aggregate, &rows, &loose).map(Binding::Members)
            };
            scope.insert(name.clone(), binding.unwrap_or(Binding::Opaque));
        }
        for key in keys {
            match inner.get(key) {
                Some(node @ (Binding::Node(_) | Binding::Optional(_))) => {
                    scope.insert(key.clone(), node.clone());
                }
                Some(_) if !scope.contains_key(key) => {
                    scope.insert(key.clone(), Binding::Opaque);
                }
                _ => {}
            }
        }
        // The projection that follows hides the rows' other variables.
        if keys.is_empty() { TRUE } else { rows }
    }

    /// That the expression is true, or with `Sign::Fails` that it is false.
    fn truth(&mut self, expression: &Expression, sign: Sign, scope: &Scope) -> Formula {
        use Expression::*;
        self.expansions += 1;
        if self.expansions > MOST_EXPANSIONS {
            return Formula::Unknown;
        }
        match (expression, sign) {
            (Not(inner), _) => self.truth(inner, !sign, scope),
            (And(a, b), Sign::Holds) | (Or(a, b), Sign::Fails) => {
                Formula::all([a, b].map(|it| self.truth(it, sign, scope)))
            }
            (And(a, b) | Or(a, b), _) => Formula::any([a, b].map(|it| self.truth(it, sign, scope))),
            (If(test, then, otherwise), _) => {
                let cases = [(Sign::Holds, then), (Sign::Fails, otherwise)];
                Formula::any(cases.map(|(outcome, result)| {
                    Formula::all([
                        self.truth(test, outcome, scope),
                        self.truth(result, sign, scope),
                    ])
                }))
            }
            (Exists(pattern), _) => self
                .has_solution(without_limit(pattern), scope)
                .with_sign(sign),
            (Bound(variable), _) => is_bound(variable, scope).with_sign(sign),
            (In(member, list), _) => {
                let tests =
                    Vec::from_iter(list.iter().map(|it| self.equal(member, it, sign, scope)));
                match sign {
                    Sign::Holds => Formula::any(tests),
                    Sign::Fails => Formula::all(tests),
                }
            }
            (Equal(a, b) | SameTerm(a, b), _) => self.equal(a, b, sign, scope),
            (Less(a, b) | Greater(b, a), Sign::Holds)
            | (LessOrEqual(b, a) | GreaterOrEqual(a, b), Sign::Fails) => {
                operands::compare(operand(a, scope), Operator::Less, operand(b, scope))
            }
            (LessOrEqual(a, b) | GreaterOrEqual(b, a), Sign::Holds)
            | (Less(b, a) | Greater(a, b), Sign::Fails) => {
                let [a, b] = [a, b].map(|it| operand(it, scope));
                operands::compare(a, Operator::LessOrEqual, b)
            }
            (FunctionCall(function, arguments), _) => {
                let arguments = arguments.iter().map(|it| operand(it, scope));
                operands::test(function, arguments.collect(), sign)
            }
            (Variable(name), _) if let Some(Binding::Computed(definition)) = scope.get(name) => {
                self.truth(&definition.0, sign, &definition.1)
            }
            _ => match operand(expression, scope) {
                Operand::Constant(term) if let Some(holds) = as_boolean(&term) => {
                    Formula::from(holds).with_sign(sign)
                }
                Operand::Of(aspect) if aspect.view == View::Itself => {
                    operands::effective_truth(aspect, sign)
                }
                Operand::Error => FALSE,
                _ => Formula::Unknown,
            },
        }
    }

    fn equal(&mut self, a: &Expression, b: &Expression, sign: Sign, scope: &Scope) -> Formula {
        if is_boolean(a, scope) && is_boolean(b, scope) {
            return Formula::any([Sign::Holds, Sign::Fails].map(|first| {
                let second = if sign == Sign::Holds { first } else { !first };
                Formula::all([self.truth(a, first, scope), self.truth(b, second, scope)])
            }));
        }
        let operator = match sign {
            Sign::Holds => Operator::Equal,
            Sign::Fails => Operator::NotEqual,
        };
        operands::compare(operand(a, scope), operator, operand(b, scope))
    }
}

/// For a pattern outside the fragment. Nodes that are bound already stay what they are.
fn give_up(pattern: &GraphPattern, scope: &mut Scope) -> Formula {
    pattern.on_in_scope_variable(|variable| {
        if !matches!(
            scope.get(variable),
            Some(Binding::Node(_) | Binding::Constant(_))
        ) {
            scope.insert(variable.clone(), Binding::Opaque);
        }
    });
    Formula::Unknown
}

/// A variable that may have no value yet would be bound here, which formulas cannot say.
fn end_of_edge(end: &TermPattern, scope: &mut Scope) -> Binding {
    match end {
        TermPattern::NamedNode(iri) => Binding::Constant(iri.clone().into()),
        TermPattern::Literal(literal) => Binding::Constant(literal.clone().into()),
        TermPattern::BlankNode(_) => unreachable!("a query has variables for its blank nodes"),
        TermPattern::Variable(name) => {
            let entry = scope.entry(name.clone());
            let binding = entry.or_insert_with(|| Binding::Node(name.clone()));
            if !matches!(binding, Binding::Node(_) | Binding::Constant(_)) {
                *binding = Binding::Opaque;
            }
            binding.clone()
        }
    }
}

fn values(
    variables: &[Variable],
    rows: &[Vec<Option<GroundTerm>>],
    scope: &mut Scope,
) -> Option<Formula> {
    let mut nodes = Vec::new();
    for variable in variables {
        let Binding::Node(node) = end_of_edge(&variable.clone().into(), &mut scope.clone()) else {
            return None;
        };
        nodes.push(node);
    }
    let mut choices = Vec::new();
    for row in rows {
        let cell = |(node, term): (&Variable, &Option<GroundTerm>)| {
            Some(Formula::is(
                node.clone(),
                Condition::is(term.clone()?.into()),
            ))
        };
        let cells: Option<Vec<Formula>> = nodes.iter().zip(row).map(cell).collect();
        choices.push(Formula::all(cells?));
    }
    scope.extend(
        variables
            .iter()
            .cloned()
            .zip(nodes.into_iter().map(Binding::Node)),
    );
    Some(Formula::any(choices))
}

fn plain_path(path: &PropertyPathExpression) -> Option<Path> {
    use PropertyPathExpression::*;
    let boxed = |inner| plain_path(inner).map(Box::new);
    Some(match path {
        NamedNode(predicate) => Path::Predicate(predicate.clone()),
        Reverse(inner) => plain_path(inner)?.reversed(),
        Sequence(a, b) => Path::Sequence(vec![plain_path(a)?, plain_path(b)?]),
        Alternative(a, b) => Path::Alternative(vec![plain_path(a)?, plain_path(b)?]),
        ZeroOrMore(inner) => Path::ZeroOrMore(boxed(inner)?),
        OneOrMore(inner) => Path::OneOrMore(boxed(inner)?),
        ZeroOrOne(inner) => Path::ZeroOrOne(boxed(inner)?),
        NegatedPropertySet(_) => return None,
    })
}
