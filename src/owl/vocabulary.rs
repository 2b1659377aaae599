//! What each term of RDFS and OWL means to graphplan.

use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::traits::Trait;
use crate::rdf::graph::{Fact, Graph};
use crate::rdf::terms::TermId;
use crate::rdf::vocab::{self, OWL, RDF, RDFS, XSD};

#[derive(Clone, Copy, PartialEq)]
pub enum Axiom {
    Class,
    SubClass,
    EquivalentClass,
    Disjoint,
    AllDisjoint,
    Complement,
    Union {
        is_disjoint: bool,
    },
    Intersection,
    Property {
        has_literals: bool,
    },
    Trait(Trait),
    /// A domain is side 0, a range side 1.
    End(usize),
    SubProperty,
    EquivalentProperty,
    Inverse,
    /// An axiom that graphplan does not reason with, by its term.
    Skipped(TermId),
    Unknown(TermId),
    /// An annotation, an assertion, or a part of another axiom.
    None,
}

const UNDERSTOOD: [(&str, Axiom); 19] = [
    ("rdfs:Class", Axiom::Class),
    ("owl:Class", Axiom::Class),
    ("rdfs:subClassOf", Axiom::SubClass),
    ("owl:equivalentClass", Axiom::EquivalentClass),
    ("owl:disjointWith", Axiom::Disjoint),
    ("owl:AllDisjointClasses", Axiom::AllDisjoint),
    ("owl:complementOf", Axiom::Complement),
    ("owl:unionOf", Axiom::Union { is_disjoint: false }),
    ("owl:disjointUnionOf", Axiom::Union { is_disjoint: true }),
    ("owl:intersectionOf", Axiom::Intersection),
    ("rdf:Property", OBJECT_PROPERTY),
    ("owl:ObjectProperty", OBJECT_PROPERTY),
    (
        "owl:DatatypeProperty",
        Axiom::Property { has_literals: true },
    ),
    ("rdfs:domain", Axiom::End(0)),
    ("rdfs:range", Axiom::End(1)),
    ("rdfs:subPropertyOf", Axiom::SubProperty),
    ("owl:equivalentProperty", Axiom::EquivalentProperty),
    ("owl:inverseOf", Axiom::Inverse),
    ("owl:Restriction", Axiom::None),
];
const OBJECT_PROPERTY: Axiom = Axiom::Property {
    has_literals: false,
};

const SKIPPED: &str = "owl:allValuesFrom owl:someValuesFrom owl:hasValue owl:hasSelf owl:oneOf \
    owl:cardinality owl:minCardinality owl:maxCardinality owl:qualifiedCardinality \
    owl:minQualifiedCardinality owl:maxQualifiedCardinality owl:propertyChainAxiom owl:hasKey \
    owl:propertyDisjointWith owl:AllDisjointProperties owl:NegativePropertyAssertion owl:imports";

const INERT: &str = "rdfs:label rdfs:comment rdfs:seeAlso rdfs:isDefinedBy rdfs:member \
    rdfs:Datatype rdfs:Resource rdfs:Literal rdfs:Container rdfs:ContainerMembershipProperty \
    owl:Ontology owl:versionInfo owl:versionIRI owl:priorVersion owl:backwardCompatibleWith \
    owl:incompatibleWith owl:deprecated owl:DeprecatedClass owl:DeprecatedProperty owl:Thing \
    owl:Nothing owl:NamedIndividual owl:AnnotationProperty owl:OntologyProperty owl:Annotation \
    owl:Axiom owl:annotatedSource owl:annotatedProperty owl:annotatedTarget owl:members \
    owl:distinctMembers owl:AllDifferent owl:sameAs owl:differentFrom owl:onProperty \
    owl:onProperties owl:onClass owl:onDataRange owl:onDatatype owl:withRestrictions \
    owl:datatypeComplementOf owl:DataRange owl:sourceIndividual owl:assertionProperty \
    owl:targetIndividual owl:targetValue";

const SWRL_RULE: &str = "http://www.w3.org/2003/11/swrl#Imp";

impl Axiom {
    /// Whether its object must be a class, a property or a list.
    pub fn relates_resources(self) -> bool {
        !matches!(self, Self::None | Self::Skipped(_) | Self::Unknown(_))
    }
}

pub fn owl(local: &str) -> NamedNode {
    vocab::term(OWL, local)
}

pub fn is_built_in(iri: &NamedNode) -> bool {
    matches!(vocab::split(iri.as_str()).0, RDF | RDFS | OWL | XSD)
}

pub fn has_type(graph: &Graph, node: TermId, class: &NamedNode) -> bool {
    let class = graph.id(class);
    graph.objects(node, rdf::TYPE).any(|it| Some(it) == class)
}

pub fn known_terms() -> impl Iterator<Item = String> {
    let listed = SKIPPED.split(' ').chain(INERT.split(' '));
    let understood = UNDERSTOOD.iter().map(|(name, _)| *name);
    let traits = Trait::ALL.map(|it| format!("owl:{}", it.name()));
    understood.chain(listed).map(String::from).chain(traits)
}

pub fn axiom(graph: &Graph, &[_, predicate, object]: &Fact) -> Axiom {
    let is_declaration = graph.iri(predicate).is_some_and(|iri| *iri == rdf::TYPE);
    let term = if is_declaration { object } else { predicate };
    let iri = graph.iri(term).map_or("", NamedNode::as_str);
    let name = match vocab::split(iri) {
        (OWL, local) => format!("owl:{local}"),
        (RDFS, local) => format!("rdfs:{local}"),
        (RDF, "Property") => "rdf:Property".into(),
        _ if iri == SWRL_RULE => return Axiom::Skipped(term),
        _ => return Axiom::None,
    };
    let is_in = |list: &str| list.split(' ').any(|it| it == name);
    let is_trait = |it: &Trait| name == format!("owl:{}", it.name());
    // Classes are capitalized; one in a predicate's place is a mistake, and so is the reverse.
    if vocab::local_name(iri).starts_with(char::is_uppercase) != is_declaration {
        Axiom::Unknown(term)
    } else if let Some((_, axiom)) = UNDERSTOOD.iter().find(|(known, _)| *known == name) {
        *axiom
    } else if is_in(INERT) {
        Axiom::None
    } else if let Some(stated) = Trait::ALL.into_iter().find(is_trait) {
        Axiom::Trait(stated)
    } else if is_in(SKIPPED) {
        Axiom::Skipped(term)
    } else {
        Axiom::Unknown(term)
    }
}
