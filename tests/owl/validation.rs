//! `graphplan validate --ontology`

use super::*;

#[test]
fn the_triples_that_clash_are_named() {
    let cases: [(&str, &str, &[&str]); 9] = [
        (
            ":A owl:disjointWith :B . :C rdfs:subClassOf :B . :q rdfs:domain :C ; owl:inverseOf :p .",
            ":x a :A . :y :p :x .",
            &["(cax-dw)", ":x rdf:type :A .", ":y :p :x .", "o.ttl:4"],
        ),
        (
            ":p a owl:TransitiveProperty, owl:IrreflexiveProperty . :q rdfs:subPropertyOf :p .",
            ":x :p :y . :y :q :z . :z :p :x .",
            &["(prp-irp)", ":x :p :y .", ":y :q :z .", ":z :p :x ."],
        ),
        (
            ":p a owl:AsymmetricProperty ; owl:inverseOf :q .",
            ":x :p :y ; :q :y .",
            &["(prp-asyp)", ":x :q :y ."],
        ),
        (
            ":p a owl:FunctionalProperty . :A owl:disjointWith :B .",
            ":x :p :y, :z . :y a :A . :z a :B .",
            &["(cax-dw)", ":x :p :z ."],
        ),
        (
            ":p a owl:InverseFunctionalProperty . [] a owl:AllDifferent ; owl:members ( :y :z ) .",
            ":y :p :x . :z :p :x .",
            &["(eq-diff2)", ":z :p :x ."],
        ),
        (
            ":A a owl:Class .",
            ":x owl:sameAs :y ; owl:differentFrom :y .",
            &["(eq-diff1)"],
        ),
        (
            ":p a owl:FunctionalProperty .",
            ":x :p 1, 2 .",
            &["(prp-fp)", ":x :p 2 ."],
        ),
        (
            ":p rdfs:range xsd:byte .",
            ":x :p 300, \"3\", 3, 3.0 .",
            &["(dt-not-type): 2 cases"],
        ),
        (
            ":A rdfs:subClassOf owl:Nothing .",
            ":x a :A .",
            &["(cls-nothing2)"],
        ),
    ];
    for (ontology, data, phrases) in cases {
        let folder = folder_with(&[
            ("o.ttl", ontology),
            ("d.ttl", &format!("{data} :x :likes :bystander .")),
        ]);
        let said = folder.says(1, "validate d.ttl --ontology o.ttl", phrases);
        assert!(!said.contains("bystander"), "{said}");
    }
}

#[test]
fn two_names_clash_only_if_names_are_unique() {
    let folder = folder_with(&[
        ("o.ttl", ":p a owl:FunctionalProperty ."),
        ("d.ttl", ":x :p :y, :z . :v :p 1, 1.0 ."),
    ]);
    folder.says(
        0,
        "validate d.ttl --ontology o.ttl",
        &["are one thing", "--unique-names"],
    );
    folder.says(
        1,
        "validate d.ttl --ontology o.ttl --unique-names",
        &["1 clash with 1 axiom"],
    );
}

#[test]
fn a_blank_node_does_not_make_two_unique_names_one() {
    let folder = folder_with(&[
        ("o.ttl", ":p a owl:FunctionalProperty ."),
        ("d.ttl", ":x :p [], :y, :z ."),
    ]);
    folder.says(
        1,
        "validate d.ttl --ontology o.ttl --unique-names",
        &[":x :p :y .", ":x :p :z ."],
    );
}

#[test]
fn data_that_misses_the_ontology_is_warned_of() {
    let folder = folder_with(&[("o.ttl", UNIVERSITY), ("d.ttl", ":x a :Person .")]);
    folder.says(
        0,
        "validate d.ttl --ontology o.ttl",
        &["nothing was checked"],
    );
}
