//! Decides for each class name in a `WHERE` whether it is the class or stands for its variable.
//!
//! The query is parsed with a marker in place of each such name, and the markers are then looked
//! for in the tree. So `a`, `^a` and `a/rdfs:subClassOf*` are all seen, however they are written.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

use crate::plan::ast::Token;
use crate::rdf::algebra::{Part, walk};

const MARKER: &str = "urn:graphplan:token:";

/// What stands for the name that is token number `token`.
pub fn marker(token: usize) -> NamedNode {
    NamedNode::new_unchecked(format!("{MARKER}{token}"))
}

fn token_of(iri: &NamedNode) -> Option<usize> {
    iri.as_str().strip_prefix(MARKER)?.parse().ok()
}

/// What a place in a query holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Node,
    /// A class, unless the nodes of the name's kind are used as classes.
    InHierarchy,
    Class,
}

/// Whether SPARQL's grammar takes no IRI here, so that a marker cannot stand in.
pub fn needs_variable(tokens: &[Token], at: usize) -> bool {
    let before = &tokens[..at];
    if matches!(before, [.., last] if last.is("AS"))
        || matches!(before, [.., bound, open] if bound.is("BOUND") && open.is("("))
    {
        return true;
    }
    let since_brace = before
        .iter()
        .rev()
        .take_while(|token| !token.is("{") && !token.is("}"));
    let mut depth = 0;
    for token in since_brace {
        if token.is("VALUES") {
            return true;
        } else if token.is("SELECT") || token.is("BY") {
            return depth == 0;
        }
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
    }
    false
}

/// Each marker's token and role. A marker that is missing stands where only an IRI can.
pub fn roles(mut pattern: GraphPattern) -> Vec<(usize, Role)> {
    let mut found = Found::default();
    walk(&mut pattern, &mut |part| {
        if let Part::Pattern(pattern) = part {
            found.pattern(pattern);
        }
    });
    walk(&mut pattern, &mut |part| {
        if let Part::Expression(expression) = part {
            found.expression(expression);
        }
    });
    found.roles
}

#[derive(Default)]
struct Found {
    roles: Vec<(usize, Role)>,
    /// The variables that hold classes.
    classes: IndexSet<Variable>,
}

impl Found {
    fn pattern(&mut self, pattern: &GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                for triple in patterns {
                    let mut ends = [Role::Node; 2];
                    if let NamedNodePattern::NamedNode(predicate) = &triple.predicate {
                        self.iri(predicate, Role::Node);
                        ends = ends_of(&predicate.clone().into());
                    }
                    self.end(&triple.subject, ends[0]);
                    self.end(&triple.object, ends[1]);
                }
            }
            GraphPattern::Path {
                subject,
                path,
                object,
            } => {
                let ends = ends_of(path);
                self.end(subject, ends[0]);
                self.end(object, ends[1]);
            }
            _ => {}
        }
    }

    fn end(&mut self, end: &TermPattern, role: Role) {
        match end {
            TermPattern::NamedNode(iri) => self.iri(iri, role),
            TermPattern::Variable(variable) if role != Role::Node => {
                self.classes.insert(variable.clone());
            }
            _ => {}
        }
    }

    fn iri(&mut self, iri: &NamedNode, role: Role) {
        self.roles.extend(token_of(iri).map(|token| (token, role)));
    }

    /// A name that is compared with a class is a class too.
    fn expression(&mut self, expression: &Expression) {
        let compared: Vec<&Expression> = match expression {
            Expression::NamedNode(iri) => return self.iri(iri, Role::Node),
            Expression::Equal(a, b) | Expression::SameTerm(a, b) => vec![a, b],
            Expression::In(a, list) => list.iter().chain([&**a]).collect(),
            _ => return,
        };
        let is_class = |side: &&Expression| matches!(side, Expression::Variable(variable) if self.classes.contains(variable));
        if !compared.iter().any(is_class) {
            return;
        }
        for side in compared {
            if let Expression::NamedNode(iri) = side {
                self.roles
                    .retain(|(token, _)| Some(*token) != token_of(iri));
                self.iri(iri, Role::InHierarchy);
            }
        }
    }
}

/// The roles of a path's start and end.
fn ends_of(path: &PropertyPathExpression) -> [Role; 2] {
    use PropertyPathExpression::*;
    match path {
        NamedNode(predicate) if *predicate == rdf::TYPE => [Role::Node, Role::Class],
        NamedNode(predicate) if *predicate == rdfs::SUB_CLASS_OF => [Role::InHierarchy; 2],
        NamedNode(_) | NegatedPropertySet(_) => [Role::Node; 2],
        Reverse(inner) => {
            let [start, end] = ends_of(inner);
            [end, start]
        }
        Sequence(first, second) => [ends_of(first)[0], ends_of(second)[1]],
        Alternative(one, other) => {
            let other = ends_of(other);
            let [start, end] = ends_of(one);
            [start.max(other[0]), end.max(other[1])]
        }
        ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => ends_of(inner),
    }
}
