//! Runs a query once for many focus nodes.
//!
//! The query is the right side of a `LATERAL` join with its inputs. So it is planned once, and yet
//! each `LIMIT`, aggregate and filter sees one focus node, as pre-binding asks.

use std::cell::Cell;
use std::sync::{Arc, Mutex};

use oxrdf::{Literal, NamedNodeRef, Term, Variable};
use rustc_hash::FxHashMap;
use spareval::{QueryResults, QuerySolution};
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::TriplePattern;

use super::dataset::{INPUTS, Store, TooManySteps, View};
use super::joins::ordered;
use super::variables::in_scope;
use crate::rdf::algebra::{Part, walk};
use crate::rdf::operators;
use crate::rdf::terms::TermId;
use crate::sample::regex::{self, Matcher};
use crate::shacl::model::{Query, QueryForm};

const REGEX: NamedNodeRef = NamedNodeRef::new_unchecked("urn:graphplan:regex");

/// `$this` and `$value`. A `SELECT` ignores the second.
pub type Input = [TermId; 2];

/// It binds `$this` and the constants, beside what the query selects.
pub type Row = QuerySolution;

/// The rows are the results of a constraint, or the focus nodes of a target.
pub fn run(query: &Query, store: &Store, inputs: &[Input]) -> Result<Vec<Row>, String> {
    let patterns = Arc::new(Mutex::new(Patterns::default()));
    let shared = patterns.clone();
    let evaluator = operators::evaluator()
        .without_optimizations()
        .with_custom_function(REGEX.into(), move |operands| {
            let is_match = shared.lock().ok()?.is_match(operands)?;
            Some(Literal::from(is_match).into())
        });
    let select = spargebra::Query::Select {
        dataset: None,
        pattern: for_all_inputs(query),
        base_iri: query.base.clone(),
    };
    let mut prepared = evaluator.prepare(&select);
    for (variable, term) in &query.constants {
        prepared = prepared.substitute_variable(variable.clone(), term.clone());
    }
    let steps = Cell::new(0);
    let view = View {
        store,
        inputs,
        steps: &steps,
    };
    let rows = match prepared.execute(view) {
        Ok(QueryResults::Solutions(solutions)) => solutions.collect(),
        Ok(_) => unreachable!("the query is a SELECT"),
        Err(error) => Err(error),
    };
    // An error inside a filter only drops the row, so these are asked for apart.
    if steps.get() > store.most_steps {
        return Err(TooManySteps.to_string());
    }
    if let Some(reason) = patterns.lock().ok().and_then(|mut it| it.failure.take()) {
        return Err(reason);
    }
    rows.map_err(|error| error.to_string())
}

/// Whether its patterns have a solution for one of the inputs, whatever its filters say.
pub fn has_match(query: &Query, store: &Store, inputs: &[Input]) -> bool {
    if query.form == QueryForm::Ask {
        return !inputs.is_empty();
    }
    let mut pattern = query.pattern.clone();
    walk(&mut pattern, &mut |part| {
        if let Part::Pattern(GraphPattern::Filter { expr, .. }) = part {
            *expr = Literal::from(true).into();
        }
    });
    let first = Query {
        pattern: GraphPattern::Slice {
            inner: Box::new(pattern),
            start: 0,
            length: Some(1),
        },
        ..query.clone()
    };
    !run(&first, store, inputs).is_ok_and(|rows| rows.is_empty())
}

fn for_all_inputs(query: &Query) -> GraphPattern {
    let pre_bound = query.pre_bound();
    let mut pattern = query.pattern.clone();
    let_through(&mut pattern, &pre_bound);
    pattern = ordered(pattern, &pre_bound.iter().cloned().collect());
    if query.form == QueryForm::Ask {
        pattern = GraphPattern::Filter {
            expr: Expression::Not(Box::new(Expression::Exists(Box::new(pattern)))),
            inner: Box::default(),
        };
    }
    use_own_functions(&mut pattern);
    let mut variables = in_scope(&pattern);
    variables.extend(pre_bound);
    let second = match query.form {
        QueryForm::Ask => Some(Query::value()),
        QueryForm::Select => Some(Variable::new_unchecked("-")),
        QueryForm::Target => None,
    };
    if let Some(second) = second {
        pattern = GraphPattern::Lateral {
            left: Box::new(each_input(second)),
            right: Box::new(pattern),
        };
    }
    GraphPattern::Project {
        inner: Box::new(pattern),
        variables: variables.into_iter().collect(),
    }
}

fn each_input(second: Variable) -> GraphPattern {
    let triple = TriplePattern {
        subject: Query::this().into(),
        predicate: INPUTS.into_owned().into(),
        object: second.into(),
    };
    GraphPattern::Graph {
        name: INPUTS.into_owned().into(),
        inner: Box::new(GraphPattern::Bgp {
            patterns: vec![triple],
        }),
    }
}

/// Makes the pre-bound variables visible inside every projection, and after every `GROUP BY`.
fn let_through(pattern: &mut GraphPattern, pre_bound: &[Variable]) {
    walk(pattern, &mut |part| {
        let variables = match part {
            Part::Pattern(GraphPattern::Project { variables, .. }) => variables,
            // Without keys there is one group even of no rows, which a key would lose.
            Part::Pattern(GraphPattern::Group { variables, .. }) if !variables.is_empty() => {
                variables
            }
            _ => return,
        };
        for variable in pre_bound {
            if !variables.contains(variable) {
                variables.push(variable.clone());
            }
        }
    });
}

/// So that a comparison or a pattern means the same in a query as in a Core constraint.
fn use_own_functions(pattern: &mut GraphPattern) {
    operators::use_own_operators(pattern);
    walk(pattern, &mut |part| {
        if let Part::Expression(Expression::FunctionCall(function @ Function::Regex, _)) = part {
            *function = Function::Custom(REGEX.into());
        }
    });
}

/// The matchers of `REGEX`, by expression and flags.
#[derive(Default)]
struct Patterns {
    matchers: FxHashMap<(String, String), Result<Matcher, String>>,
    failure: Option<String>,
}

impl Patterns {
    fn is_match(&mut self, operands: &[Term]) -> Option<bool> {
        let text = string(operands.first()?)?;
        let source = string(operands.get(1)?)?;
        let flags = operands.get(2).map_or(Some(""), string)?;
        let entry = self.matchers.entry((source.into(), flags.into()));
        let matcher = entry.or_insert_with(|| Matcher::new(&regex::with_flags(source, flags)?));
        let answer = match matcher {
            Ok(matcher) => matcher.is_match(text).map_err(|it| it.to_string()),
            Err(reason) => Err(reason.clone()),
        };
        if let Err(reason) = &answer {
            self.failure = Some(format!("its REGEX {source:?} gives no answer: {reason}"));
        }
        answer.ok()
    }
}

fn string(term: &Term) -> Option<&str> {
    let Term::Literal(literal) = term else {
        return None;
    };
    let is_string = literal.language().is_some() || literal.datatype() == oxrdf::vocab::xsd::STRING;
    is_string.then(|| literal.value())
}
