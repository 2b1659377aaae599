//! An inferred schema in the shape model.

use super::data::Data;
use super::lattice::{Range, Vote};
use super::names::escaped;
use super::schema::{Object, Shape, TripleConstraint};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::terms::TermId;
use crate::shacl::model::{Check, NodeKinds, Pattern, Shapes, Test};

pub fn shapes(data: &Data, schema: &[Shape]) -> Result<Shapes> {
    let mut shapes = Shapes {
        prefixes: data.graph.prefixes.clone(),
        ..Shapes::default()
    };
    // They come first, so that a shape has the same number in both.
    for shape in schema {
        let id = match &shape.label {
            Some(label) => shapes.add_named(label.clone()),
            None => shapes.add_nested(None, Vec::new()),
        };
        shapes.aim(id, shape.sample.targets.iter().cloned());
    }
    for (id, shape) in schema.iter().enumerate() {
        for constraint in &shape.constraints {
            let checks = checks(data, constraint, &mut shapes)?;
            let property = shapes.add_nested(Some(constraint.predicate.clone()), checks);
            shapes.constrain(id, [Check::Property(property)]);
        }
    }
    Ok(shapes)
}

fn checks(data: &Data, constraint: &TripleConstraint, shapes: &mut Shapes) -> Result<Vec<Check>> {
    let term = |&id: &TermId| data.graph.terms[id].clone();
    let mut checks = match &constraint.object {
        Object::Shape(id) => vec![Check::Node(*id)],
        Object::List(members) => vec![Check::Test(Test::In(members.iter().map(term).collect()))],
        Object::Value(Vote::Only(value), _) => vec![Check::Test(Test::In(vec![term(value)]))],
        Object::Value(Vote::Range(id), datatypes) => match data.lattice.range(*id) {
            Range::Any => Vec::new(),
            Range::Literal => vec![node_kind("Literal")],
            Range::NonLiteral => vec![node_kind("BlankNodeOrIRI")],
            Range::Blank => vec![node_kind("BlankNode")],
            Range::Iri => vec![node_kind("IRI")],
            Range::Prefix(start) => {
                vec![node_kind("IRI"), pattern(format!("^{}", escaped(start)))?]
            }
            Range::Datatype(_) => {
                let datatypes = datatypes.iter().cloned().map(Test::Datatype);
                shapes.any_of(datatypes.map(|test| vec![Check::Test(test)]).collect())
            }
        },
    };
    checks.extend(constraint.class.map(|class| Check::Class(data.name(class))));
    checks.extend((!constraint.cardinality.is_optional).then_some(Check::MinCount(1)));
    checks.extend((!constraint.cardinality.is_repeated).then_some(Check::MaxCount(1)));
    Ok(checks)
}

/// `name` is the local name of one of SHACL's six.
pub fn node_kind(name: &str) -> Check {
    let allowed = NodeKinds::named(name).expect("one of the six node kinds");
    Check::Test(Test::NodeKind(allowed))
}

pub fn pattern(regex: String) -> Result<Check> {
    let pattern = Pattern::new(regex)
        .map_err(|reason| Diagnostic::error(format!("cannot write an sh:pattern: {reason}")))?;
    Ok(Check::Test(Test::Pattern(pattern)))
}
