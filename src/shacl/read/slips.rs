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
        let (iri, message, help) = match &constraint.check {
            Check::Test(Test::Datatype(datatype)) => {
                let is_known = |name: &&str| DATATYPES.split_whitespace().any(|it| it == *name);
                let Some(name) = xsd_name(datatype.as_ref()).filter(|name| !is_known(name)) else {
                    continue;
                };
                let help = closest(name, DATATYPES.split_whitespace())
                    .map_or("any text counts as a value of it".into(), |meant| {
                        format!("did you mean `xsd:{meant}`?")
                    });
                (datatype, "not a datatype of XML Schema", help)
            }
            Check::Class(class) if xsd_name(class.as_ref()).is_some() => (
                class,
                "sh:class asks for a node whose type is a datatype",
                "for literals, write sh:datatype".into(),
            ),
            Check::Class(class) if let Some(target) = targets.get(class) => (
                class,
                "sh:class names a shape, which is no class",
                format!(
                    "write sh:node, or `sh:class {}`",
                    shapes.prefixes.iri(*target)
                ),
            ),
            _ => continue,
        };
        notices.add(
            message,
            help,
            shapes.prefixes.iri(iri),
            [constraint.span.clone()],
        );
    }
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
