//! Constraints that are well formed, and almost surely not what their author meant.

use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

use crate::diagnostic::closest;
use crate::rdf::value::xsd_name;
use crate::shacl::model::{Check, Shapes, Test};
use crate::shacl::notices::Notices;

/// The built-in datatypes of XML Schema 1.1.
const DATATYPES: &str = "anyType anySimpleType anyAtomicType string boolean decimal float double duration dateTime time date
    gYearMonth gYear gMonthDay gDay gMonth hexBinary base64Binary anyURI QName NOTATION normalizedString token language
    NMTOKEN NMTOKENS Name NCName ID IDREF IDREFS ENTITY ENTITIES integer nonPositiveInteger negativeInteger long int short
    byte nonNegativeInteger unsignedLong unsignedInt unsignedShort unsignedByte positiveInteger yearMonthDuration
    dayTimeDuration dateTimeStamp";

pub fn note(shapes: &Shapes, notices: &mut Notices) {
    let targets = targets_of_mere_shapes(shapes);
    for constraint in shapes.all.iter().flat_map(|shape| &shape.constraints) {
        let mut add = |message: &str, help: String, iri: &NamedNode| {
            let spans = [constraint.span.clone()];
            notices.add(message, help, shapes.prefixes.iri(iri), spans);
        };
        match &constraint.check {
            Check::Test(Test::Datatype(datatype)) if let Some(name) = unknown_name(datatype) => {
                let help = match closest(name, DATATYPES.split_whitespace()) {
                    Some(meant) => format!("did you mean `xsd:{meant}`?"),
                    None => "any text counts as a value of it".into(),
                };
                add("not a datatype of XML Schema", help, datatype);
            }
            Check::Class(class) if xsd_name(class.as_ref()).is_some() => {
                let help = "for literals, write sh:datatype".into();
                add(
                    "sh:class asks for a node whose type is a datatype",
                    help,
                    class,
                );
            }
            Check::Class(class) if let Some(target) = targets.get(class) => {
                let target = shapes.prefixes.iri(*target);
                let help = format!("write sh:node, or `sh:class {target}`");
                add("sh:class names a shape, which is no class", help, class);
            }
            _ => {}
        }
    }
}

/// The local name, if it is in the namespace of XML Schema and none of its datatypes.
fn unknown_name(datatype: &NamedNode) -> Option<&str> {
    let name = xsd_name(datatype.as_ref())?;
    let mut known = DATATYPES.split_whitespace();
    known.all(|it| it != name).then_some(name)
}

/// For each named shape that is not used as a class: a class that it targets.
fn targets_of_mere_shapes(shapes: &Shapes) -> FxHashMap<&NamedNode, &NamedNode> {
    let named = shapes.all.iter().filter_map(|shape| match &shape.node {
        Term::NamedNode(name) => Some((name, shape.target_classes().next()?)),
        _ => None,
    });
    let mut targets: FxHashMap<_, _> = named.collect();
    let in_hierarchy = shapes.subclasses.iter().flat_map(|(a, b)| [a, b]);
    let targeted = shapes.all.iter().flat_map(|shape| shape.target_classes());
    for class in in_hierarchy.chain(targeted) {
        targets.remove(class);
    }
    targets
}
