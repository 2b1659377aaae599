//! Reads the constraints of SHACL 1.2 and DASH that are no queries.

use std::sync::Arc;

use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::constraints::ConstraintReader;
use super::document::Statement;
use super::shorthands::{Maker, datatypes_of_list};
use crate::diagnostic::{Result, Span};
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::vocab::{self, DASH, SH};
use crate::shacl::model::{Check, Constraint, Extension, ListRule, Target, Test};

/// Whether [`read`] is for this statement.
pub fn is_extended(reader: &ConstraintReader, statement: &Statement) -> bool {
    let graph = reader.document.graph;
    let object = statement.object;
    let iri = graph.iri(object).map(NamedNode::as_str);
    match statement.name {
        "class" | "datatype" | "nodeKind" => graph.object(object, rdf::FIRST).is_some(),
        "or" => iri.and_then(datatypes_of_list).is_some(),
        "node" => iri.and_then(|iri| iri.strip_prefix(DASH)) == Some("ListShape"),
        "memberShape" | "minListLength" | "maxListLength" | "uniqueMembers" | "someValue" => true,
        _ => false,
    }
}

pub fn read(reader: &mut ConstraintReader, statement: &Statement) -> Result<Option<Constraint>> {
    let span = &statement.span;
    let check = match statement.name {
        "class" | "datatype" | "nodeKind" => {
            let mut checks = Vec::new();
            for member in reader.members(statement)?.unwrap_or_default() {
                checks.push(reader.check(&member)?);
            }
            let checks: Option<Vec<Check>> = checks.into_iter().collect();
            checks.map(|checks| make(reader, span, |it| it.any_of(checks)))
        }
        "or" => {
            let iri = text_of(reader.document.term(statement.object));
            let datatypes = iri.and_then(datatypes_of_list).into_iter().flatten();
            let checks = datatypes.map(|&it| Check::Test(Test::Datatype(it.into())));
            Some(make(reader, span, |it| it.any_of(checks)))
        }
        "someValue" => {
            let shape = reader.one_shape(statement);
            shape.map(|shape| make(reader, span, |it| it.some_value(Check::Node(shape))))
        }
        "memberShape" => reader
            .one_shape(statement)
            .map(|it| Check::List(ListRule::Member(it))),
        "minListLength" => Some(Check::List(ListRule::MinLength(reader.count(statement)?))),
        "maxListLength" => Some(Check::List(ListRule::MaxLength(reader.count(statement)?))),
        "uniqueMembers" if reader.document.is_set(statement.subject, statement.name) => {
            Some(Check::List(ListRule::Unique))
        }
        _ => Some(Check::List(ListRule::Any)),
    };
    Ok(check.map(|check| constraint(reader, check, SH, statement)))
}

/// The `dash:hasValueIn` of a shape.
pub fn values_in(reader: &mut ConstraintReader, shape: TermId) -> Result<Vec<Constraint>> {
    let document = reader.document;
    let predicate = document.graph.id(&vocab::term(DASH, "hasValueIn"));
    let mut constraints = Vec::new();
    for ([_, own, object], span) in document.graph.statements(shape) {
        if Some(own) != predicate {
            continue;
        }
        let statement = Statement {
            subject: shape,
            name: "hasValueIn",
            object,
            span,
        };
        let members = document.graph.list(object, &statement.span)?;
        let terms = members.into_iter().map(|it| document.term(it).clone());
        let listed = Check::Test(Test::In(terms.collect()));
        let check = make(reader, &statement.span, |it| it.some_value(listed));
        constraints.push(constraint(reader, check, DASH, &statement));
    }
    Ok(constraints)
}

/// Adds a shape for each class that is `dash:abstract`: no node has it as its type.
pub fn add_abstract_classes(reader: &mut ConstraintReader) {
    let graph = reader.document.graph;
    let predicate = graph.id(&vocab::term(DASH, "abstract"));
    for (at, &[subject, own, object]) in graph.facts().iter().enumerate() {
        let is_abstract = Some(own) == predicate && text_of(&graph.terms[object]) == Some("true");
        let Some(class) = graph.iri(subject).filter(|_| is_abstract) else {
            continue;
        };
        let statement = Statement {
            subject,
            name: "abstract",
            object,
            span: graph.span(at),
        };
        let check = make(reader, &statement.span, |it| it.not_typed(class.clone()));
        let constraint = constraint(reader, check, DASH, &statement);
        let id = make(reader, &statement.span, |it| it.shape(None, Vec::new()));
        let shape = reader.made(id);
        shape.constraints.push(constraint);
        shape
            .targets
            .push((Target::Class(class.clone()), statement.span));
    }
}

fn make<T>(reader: &mut ConstraintReader, span: &Span, build: impl FnOnce(&mut Maker) -> T) -> T {
    build(&mut Maker {
        span,
        add: &mut |shape| reader.add_made(shape),
    })
}

fn constraint(
    reader: &ConstraintReader,
    check: Check,
    namespace: &str,
    statement: &Statement,
) -> Constraint {
    let prefixes = &reader.document.graph.prefixes;
    let extension = Extension::new(
        prefixes.iri(&vocab::term(namespace, statement.name)),
        vocab::component(namespace, statement.name),
    );
    Constraint {
        check,
        span: statement.span.clone(),
        extension: Some(Arc::new(extension)),
    }
}
