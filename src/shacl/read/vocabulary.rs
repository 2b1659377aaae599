//! The terms of SHACL and DASH, by what they mean to the reader.

use crate::diagnostic::closest;
use crate::rdf::vocab::SH;

/// A list of local names.
#[derive(Clone, Copy)]
pub struct Names(pub &'static str);

impl Names {
    pub fn iter(self) -> impl Iterator<Item = &'static str> {
        self.0.split_whitespace()
    }

    pub fn has(self, name: &str) -> bool {
        self.iter().any(|known| known == name)
    }
}

/// What makes its subject a shape.
pub const PARAMETERS: Names = Names(
    "targetClass targetNode targetSubjectsOf targetObjectsOf class datatype nodeKind minCount
    maxCount minExclusive minInclusive maxExclusive maxInclusive minLength maxLength pattern
    languageIn uniqueLang equals disjoint lessThan lessThanOrEquals not and or xone node property
    qualifiedValueShape closed hasValue in sparql target targetWhere singleLine rootClass subsetOf
    someValue memberShape minListLength maxListLength uniqueMembers",
);

/// The rest of Core, and what only describes.
pub const OTHER_PROPERTIES: Names = Names(
    "path inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath flags
    ignoredProperties qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint severity
    message deactivated name description order group defaultValue declare prefix prefixes namespace
    shapesGraph suggestedShapesGraph shapesGraphWellFormed labelTemplate optional select ask
    construct conforms result focusNode resultPath resultMessage resultSeverity sourceShape
    sourceConstraint sourceConstraintComponent value detail subject predicate object this condition
    returnType agentInstruction intent codeIdentifier unit parameter validator nodeValidator
    propertyValidator resultAnnotation annotationProperty annotationValue annotationVarName nodes
    filterShape union intersection update jsFunctionName jsLibrary jsLibraryURL",
);

/// What may constrain data, and is not supported.
pub const UNSUPPORTED: Names = Names(
    "js expression values entailment nodeByExpression reifierShape reificationRequired
    uniqueValuesFor",
);

pub const SHAPE_CLASSES: Names = Names("NodeShape PropertyShape ShapeClass");

/// The parameters of DASH's constraint components.
pub const DASH_PARAMETERS: Names = Names(
    "closedByTypes coExistsWith hasValueIn hasValueWithClass nonRecursive rootClass singleLine stem
    subSetOf symmetric uniqueValueForClass uriStart",
);

pub const DASH_UNSUPPORTED: Names = Names("indexed reifiableBy scriptConstraint");

/// The property of SHACL that was probably meant.
pub fn similar_property(name: &str) -> Option<String> {
    let known = [PARAMETERS, OTHER_PROPERTIES, UNSUPPORTED];
    closest(name, known.into_iter().flat_map(Names::iter))
}

/// The namespace of an IRI that would be a term of SHACL, were that namespace spelt right.
pub fn misspelt_namespace(iri: &str) -> Option<&str> {
    if iri.starts_with(SH) || !iri.to_lowercase().contains("w3") {
        return None;
    }
    let known = [PARAMETERS, OTHER_PROPERTIES, UNSUPPORTED, SHAPE_CLASSES];
    let names = known.into_iter().flat_map(Names::iter);
    let namespaces = names.filter_map(|name| iri.strip_suffix(name));
    namespaces
        .filter(|namespace| resembles_shacl(namespace))
        .min_by_key(|namespace| namespace.len())
}

fn resembles_shacl(namespace: &str) -> bool {
    let lower = namespace.to_lowercase();
    let address = lower.split_once("//").map_or(&*lower, |(_, rest)| rest);
    let core = address
        .trim_start_matches("www.")
        .trim_end_matches(['#', '/'])
        .trim_end_matches(".ttl");
    strsim::osa_distance(core, "w3.org/ns/shacl") <= 2
}

/// Whether an import is of a common vocabulary, which puts no constraints on data.
pub fn is_plain_vocabulary(iri: &str) -> bool {
    const ADDRESSES: [&str; 7] = [
        "www.w3.org/",
        "datashapes.org/dash",
        "datashapes.org/graphql",
        "topbraid.org/tosh",
        "purl.org/dc/",
        "xmlns.com/foaf/",
        "schema.org",
    ];
    let address = iri.split_once("//").map_or(iri, |(_, rest)| rest);
    ADDRESSES.iter().any(|known| address.starts_with(known)) && !address.contains("shacl-shacl")
}
