//! Shapes with paths, pairs and links that are bounded at both ends.

use crate::shapes::{conforming, on_t};

#[test]
fn paths_lead_to_values() {
    let list = "( ex:p [ sh:zeroOrMorePath rdf:rest ] rdf:first )";
    for (path, constraints) in [
        (
            "[ sh:inversePath ex:p ]",
            "sh:minCount 2 ; sh:maxCount 3 ; sh:class ex:U",
        ),
        ("[ sh:inversePath ex:p ]", "sh:hasValue ex:root"),
        (
            "( ex:p ex:q )",
            "sh:minCount 2 ; sh:maxCount 2 ; sh:datatype xsd:integer",
        ),
        (
            "( ex:p [ sh:inversePath ex:q ] )",
            "sh:minCount 1 ; sh:class ex:U",
        ),
        (
            "( ex:p [ sh:inversePath ex:p ] )",
            "sh:minCount 1 ; sh:maxCount 1",
        ),
        ("[ sh:inversePath ( ex:q ex:p ) ]", "sh:minCount 1"),
        (
            "[ sh:alternativePath ( ex:p ex:q ) ]",
            "sh:minCount 3 ; sh:maxCount 3 ; sh:in ( 1 2 3 )",
        ),
        (
            "[ sh:oneOrMorePath ex:p ]",
            "sh:minCount 3 ; sh:maxCount 5 ; sh:class ex:U",
        ),
        (
            "[ sh:zeroOrMorePath ex:p ]",
            "sh:hasValue ex:root ; sh:nodeKind sh:IRI",
        ),
        ("[ sh:zeroOrOnePath ex:p ]", "sh:minCount 2 ; sh:class ex:U"),
        (
            list,
            "sh:minCount 4 ; sh:maxCount 4 ; sh:datatype xsd:integer",
        ),
        (list, "sh:class ex:U"),
        ("( ex:p ex:q )", "sh:minCount 1 ; sh:equals ex:r"),
        ("( ex:p ex:q )", "sh:minCount 1 ; sh:lessThan ex:r"),
    ] {
        let data = conforming(&on_t(&[&format!("{path} ; {constraints}")]));
        assert!(
            data.count("{ ?s ex:p ?o } UNION { ?s ex:q ?o }") >= 30,
            "{path}"
        );
    }
}

#[test]
fn lists_end_in_nil() {
    let data = conforming(&on_t(&[
        "( ex:p [ sh:zeroOrMorePath rdf:rest ] rdf:first ) ; sh:minCount 2 ; sh:maxCount 5",
    ]));
    assert_eq!(data.count("?s a ex:T ; ex:p/rdf:rest+ rdf:nil"), 30);
}

#[test]
fn pairs_hold_in_chains_and_on_links() {
    for properties in [
        &[
            "ex:a ; sh:minCount 1 ; sh:minInclusive 1 ; sh:lessThan ex:b",
            "ex:b ; sh:minCount 2 ; sh:lessThan ex:c",
            "ex:c ; sh:minCount 1 ; sh:datatype xsd:integer ; sh:maxInclusive 4",
        ][..],
        &[
            "ex:a ; sh:minCount 1 ; sh:in ( 1 2 3 ) ; sh:lessThan ex:b",
            "ex:b ; sh:minCount 1 ; sh:in ( 1 2 3 ) ; sh:lessThan ex:c",
            "ex:c ; sh:minCount 1 ; sh:in ( 1 2 3 )",
        ],
        &[
            "ex:a ; sh:minCount 1 ; sh:datatype xsd:string ; sh:lessThan ex:b",
            "ex:b ; sh:minCount 1",
        ],
        &[
            "ex:a ; sh:minCount 1 ; sh:lessThanOrEquals ex:b",
            "ex:b ; sh:minCount 1 ; sh:lessThanOrEquals ex:a",
        ],
        &[
            "ex:a ; sh:minCount 2 ; sh:in ( 1 2 3 ) ; sh:disjoint ex:b",
            "ex:b ; sh:minCount 1 ; sh:in ( 1 2 )",
        ],
        &[
            "ex:a ; sh:minCount 1 ; sh:class ex:T ; sh:disjoint ex:b",
            "ex:b ; sh:minCount 1 ; sh:class ex:T",
        ],
        &[
            "ex:a ; sh:minCount 1 ; sh:class ex:U ; sh:equals ex:b",
            "ex:b ; sh:maxCount 2",
        ],
        &["ex:a ; sh:minCount 2 ; sh:datatype xsd:date ; sh:equals ex:b"],
        &[
            "ex:a ; sh:minCount 1 ; sh:maxCount 1 ; sh:class ex:T",
            "[ sh:inversePath ex:a ] ; sh:equals ex:a",
            "ex:b",
        ],
    ] {
        let data = conforming(&on_t(properties));
        assert!(data.count("?s ex:a ?a ; ex:b ?b") >= 30, "{properties:?}");
    }
}

#[test]
fn links_are_bounded_at_both_ends() {
    for (forward, backward) in [
        ((3, 5), (1, 1)),
        ((2, 3), (5, 10)),
        ((2, 2), (3, 3)),
        ((1, 1), (1, 1)),
        ((1, 4), (0, 2)),
    ] {
        let a = format!(
            "ex:AS sh:targetClass ex:A ; sh:property [ sh:path ex:p ; sh:class ex:B ; sh:minCount {} ; sh:maxCount {} ] .\n",
            forward.0, forward.1
        );
        let b = format!(
            "ex:BS sh:targetClass ex:B ; sh:property [ sh:path [ sh:inversePath ex:p ] ; sh:class ex:A ; sh:minCount {} ; sh:maxCount {} ] .\n",
            backward.0, backward.1
        );
        for shapes in [format!("{a}{b}"), format!("{b}{a}")] {
            let data = conforming(&shapes);
            let [a, b] = ["A", "B"].map(|class| data.count(&format!("?s a ex:{class}")));
            assert!(a.max(b) >= 30 && a.min(b) > 0, "{shapes}");
            assert!(data.count("?a a ex:A ; ex:p [ a ex:B ]") >= a);
        }
    }
}

#[test]
fn required_cycles_end() {
    let ring = conforming(&on_t(&[
        "ex:next ; sh:class ex:T ; sh:minCount 1 ; sh:maxCount 1",
        "[ sh:inversePath ex:next ] ; sh:minCount 1 ; sh:maxCount 1",
    ]));
    assert_eq!(ring.count("?a ex:next ?b"), 30);
    let buddies = conforming(&on_t(&["ex:buddy ; sh:node ex:S ; sh:minCount 2"]));
    assert_eq!(
        (
            buddies.count("?a ex:buddy ?b"),
            buddies.count("?a ex:buddy ?a")
        ),
        (60, 0)
    );
    conforming(&on_t(&[
        "ex:child ; sh:class ex:T ; sh:maxCount 2",
        "[ sh:inversePath ex:child ] ; sh:maxCount 1",
    ]));
    let one_to_one = |own: &str, out: &str, other: &str, back: &str| {
        format!("[] sh:targetClass ex:{own} ; sh:property [ sh:path ex:{out} ; sh:class ex:{other} ; sh:minCount 1 ; sh:maxCount 1 ],
            [ sh:path [ sh:inversePath ex:{back} ] ; sh:class ex:{other} ; sh:minCount 1 ; sh:maxCount 1 ] .")
    };
    assert!(
        conforming(&(one_to_one("A", "p", "B", "q") + &one_to_one("B", "q", "A", "p")))
            .count("?a ex:p/ex:q ?b")
            >= 30
    );
}

#[test]
fn the_head_of_a_department_is_one_of_its_staff() {
    let department = "[] sh:targetClass ex:Department ;
        sh:property [ sh:path ex:head ; sh:class ex:Employee ; sh:minCount 1 ; sh:maxCount 1 ],
            [ sh:path [ sh:inversePath ex:in ] ; sh:class ex:Employee ; sh:minCount 3 ; sh:maxCount 10 ] .";
    let employee = "[] sh:targetClass ex:Employee ;
        sh:property [ sh:path ex:in ; sh:class ex:Department ; sh:minCount 1 ; sh:maxCount 1 ],
            [ sh:path [ sh:inversePath ex:head ] ; sh:maxCount 1 ] .";
    for shapes in [[department, employee], [employee, department]] {
        assert_eq!(
            conforming(&shapes.concat()).count("?d ex:head [ ex:in ?d ]"),
            30
        );
    }
}

#[test]
fn a_shape_can_count_the_instances_of_a_class() {
    for (counts, expected) in [
        ("sh:minCount 1 ; sh:maxCount 1", 1),
        ("sh:maxCount 12", 12),
        ("sh:minCount 50", 50),
        (
            "sh:qualifiedValueShape [ sh:class ex:U ] ; sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 2",
            2,
        ),
        (
            "sh:qualifiedValueShape [ sh:class ex:U ] ; sh:qualifiedMinCount 40",
            40,
        ),
        (
            "sh:qualifiedValueShape [ sh:class ex:U ] ; sh:qualifiedMaxCount 0 ; sh:maxCount 9",
            9,
        ),
    ] {
        let census = format!(
            "[] sh:targetNode ex:Catalogue ; sh:property [ sh:path [ sh:inversePath rdf:type ] ; {counts} ;
                sh:property [ sh:path ex:title ; sh:minCount 1 ] ] ."
        );
        let data =
            conforming(&(census + &on_t(&["ex:in ; sh:class ex:Catalogue ; sh:minCount 1"])));
        assert_eq!(data.count("?c a ex:Catalogue ; ex:title ?title"), expected);
    }
}

#[test]
fn a_class_can_be_described_as_a_node_too() {
    let labelled =
        "[] sh:targetObjectsOf rdf:type ; sh:property [ sh:path rdfs:label ; sh:minCount 1 ] .";
    let data = conforming(&(on_t(&["ex:p ; sh:class ex:U ; sh:minCount 1"]) + labelled));
    assert_eq!(data.count("?s ex:p [ a [ rdfs:label ?label ] ]"), 30);
}

#[test]
fn a_class_that_is_a_node_too_keeps_its_superclasses() {
    for class in ["ex:A", "ex:M", "ex:B"] {
        let hierarchy = format!(
            "ex:B rdfs:subClassOf ex:M . ex:M rdfs:subClassOf ex:A .
            [] sh:targetNode {class} ; sh:class ex:Term ; sh:property [ sh:path rdfs:label ; sh:minCount 1 ] ."
        );
        let shapes = on_t(&[
            "ex:p ; sh:class ex:A, ex:B ; sh:minCount 1",
            "ex:q ; sh:class ex:Term ; sh:minCount 1",
        ]);
        let data = conforming(&(shapes + &hierarchy));
        assert_eq!(data.count("?s ex:p/a/rdfs:subClassOf+ ex:A"), 30);
        assert_eq!(data.count(&format!("{class} rdfs:label ?label")), 1);
    }
}
