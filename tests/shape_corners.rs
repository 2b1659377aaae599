//! Shapes that only a narrow or tightly knit graph meets.

use crate::common::*;
use crate::shapes::{conforming, on_t};

const ONE: &str = "sh:minCount 1 ; sh:maxCount 1";

#[track_caller]
fn assert_no_warning(shapes: &str) {
    let plan = compile(shapes).unwrap();
    assert!(plan.warnings().is_empty(), "{:?}", plan.warnings());
}

#[test]
fn a_narrow_order_gets_the_digits_that_it_needs() {
    let instant = |second| format!("\"2020-01-01T00:00:0{second}Z\"^^xsd:dateTime");
    for (datatype, low, high) in [
        ("sh:datatype xsd:decimal", "0", "0.01"),
        ("sh:datatype xsd:double", "0", "0.01"),
        ("sh:datatype xsd:float", "-0.001", "0"),
        ("sh:datatype xsd:decimal", "5", "5.0000001"),
        ("sh:datatype xsd:double", "0", "1e-25"),
        ("sh:datatype xsd:float", "1e9", "1.00001e9"),
        ("sh:nodeKind sh:Literal", "0", "1"),
        ("sh:datatype xsd:dateTime", &instant(0), &instant(1)),
    ] {
        let lowest =
            format!("ex:a ; {ONE} ; {datatype} ; sh:minExclusive {low} ; sh:lessThan ex:b");
        let highest = |name| format!("ex:{name} ; {ONE} ; {datatype} ; sh:maxExclusive {high}");
        let data = conforming(&on_t(&[&lowest, &highest("b")]));
        assert_eq!(data.count("?s ex:a ?a ; ex:b ?b FILTER(?a < ?b)"), 30);
        let middle = format!("ex:b ; {ONE} ; {datatype} ; sh:lessThan ex:c");
        let data = conforming(&on_t(&[&lowest, &middle, &highest("c")]));
        assert_eq!(data.count("?s ex:b ?b ; ex:c ?c FILTER(?b < ?c)"), 30);
    }
}

#[test]
fn a_narrow_order_of_strings_finds_those_between() {
    let data = conforming(&on_t(&[
        "ex:a ; sh:minCount 1 ; sh:datatype xsd:string ; sh:minExclusive 'a' ; sh:lessThan ex:b",
        "ex:b ; sh:minCount 1 ; sh:datatype xsd:string ; sh:maxExclusive 'ab'",
    ]));
    assert_eq!(data.count("?s ex:a ?a ; ex:b ?b FILTER(?a < ?b)"), 30);
}

#[test]
fn a_narrow_order_still_varies() {
    let data = conforming(&on_t(&[
        "ex:a ; sh:minCount 1 ; sh:datatype xsd:decimal ; sh:minExclusive 0 ; sh:lessThan ex:b",
        "ex:b ; sh:minCount 1 ; sh:datatype xsd:decimal ; sh:maxExclusive 0.03",
    ]));
    assert!(data.select("SELECT DISTINCT ?a { ?s ex:a ?a }").len() > 5);
}

#[test]
fn a_link_that_equals_an_inverse_path_is_written_both_ways() {
    for (reference, target) in [("node", ""), ("class", ", rdfs:Class")] {
        for back in [ONE, "sh:minCount 1", "sh:maxCount 1"] {
            let kit = format!(
                "ex:Kit a sh:NodeShape, rdfs:Class ;
                    sh:property [ sh:path ex:has ; sh:{reference} ex:Piece ; sh:minCount 2 ; sh:maxCount 4 ] ."
            );
            let piece = format!(
                "ex:Piece a sh:NodeShape{target} ; sh:property [ sh:path ex:of ; sh:{reference} ex:Kit ; {back} ],
                    [ sh:path [ sh:inversePath ex:has ] ; sh:equals ex:of ] ."
            );
            for shapes in [format!("{kit}{piece}"), format!("{piece}{kit}")] {
                let data = conforming(&shapes);
                let links = data.count("?kit ex:has ?piece");
                assert!(links >= 30, "{shapes}");
                assert_eq!(data.count("?kit ex:has ?piece . ?piece ex:of ?kit"), links);
            }
        }
    }
    let data = conforming(
        &(on_t(&["[ sh:inversePath ex:p ] ; sh:minCount 2 ; sh:node ex:U"])
            + "ex:U sh:property [ sh:path ex:p ; sh:equals ex:q ] ."),
    );
    assert_eq!(data.count("?u ex:p ?t ; ex:q ?t"), 60);
}

#[test]
fn recursive_lists_are_separate_and_end() {
    let first = format!("[ sh:path rdf:first ; sh:datatype xsd:string ; {ONE} ]");
    let nil = "[ sh:hasValue rdf:nil ]";
    for (head, list) in [
        (
            "sh:node ex:L",
            format!(
                "ex:L sh:property {first}, [ sh:path rdf:rest ; {ONE} ; sh:or ( {nil} [ sh:node ex:L ] ) ] ."
            ),
        ),
        (
            "sh:node ex:L",
            format!(
                "ex:L sh:or ( {nil} [ sh:property {first}, [ sh:path rdf:rest ; {ONE} ; sh:node ex:L ] ] ) ."
            ),
        ),
        (
            "sh:class rdf:List",
            format!(
                "[] sh:targetClass rdf:List ; sh:property {first}, [ sh:path rdf:rest ; {ONE} ; sh:xone ( [ sh:class rdf:List ] {nil} ) ] ."
            ),
        ),
    ] {
        let data = conforming(&(on_t(&[&format!("ex:p ; {ONE} ; {head}")]) + &list));
        assert_eq!(data.count("?s ex:p/rdf:rest* rdf:nil"), 30, "{list}");
        assert!(
            data.count("?s ex:p/rdf:rest/rdf:first ?second") > 0,
            "{list}"
        );
        let shared =
            "?a rdf:rest|ex:p ?cell . ?b rdf:rest|ex:p ?cell FILTER(?a != ?b && ?cell != rdf:nil)";
        assert_eq!(data.count(shared), 0, "{list}");
        assert_eq!(data.count("rdf:nil ?p ?o"), 0, "{list}");
    }
}

#[test]
fn a_list_in_a_vocabulary_of_its_own_ends_too() {
    let list = format!(
        "ex:L sh:property [ sh:path ex:next ; {ONE} ; sh:or ( [ sh:node ex:L ] [ sh:in ( ex:end ) ] ) ] ."
    );
    let data = conforming(&(on_t(&[&format!("ex:p ; {ONE} ; sh:node ex:L")]) + &list));
    assert_eq!(data.count("?s ex:p/ex:next+ ex:end"), 30);
    assert_eq!(data.count("?cell ex:next ex:end"), 30);
}

#[test]
fn the_branches_of_an_alternative_path_share_values_to_stay_few() {
    for values in [
        "sh:datatype xsd:integer",
        "sh:class ex:U",
        "sh:in ( 1 2 3 4 )",
    ] {
        for (branches, most, of_p) in [
            ("ex:p ex:q", 1, 1),
            ("ex:p ex:r ex:q", 1, 1),
            ("ex:p ex:q", 2, 2),
            ("ex:q ex:p", 2, 2),
        ] {
            let data = conforming(&on_t(&[
                &format!("[ sh:alternativePath ( {branches} ) ] ; sh:maxCount {most}"),
                &format!("ex:p ; sh:minCount {of_p} ; {values}"),
                &format!("ex:q ; {ONE}"),
            ]));
            assert_eq!(
                data.count("?s ex:p ?o ; ex:q ?o"),
                30,
                "{branches} {values}"
            );
        }
    }
    let data = conforming(&on_t(&[
        "[ sh:alternativePath ( ex:p [ sh:inversePath ex:q ] ) ] ; sh:maxCount 1",
        "ex:p ; sh:minCount 1",
        "[ sh:inversePath ex:q ] ; sh:minCount 1",
    ]));
    assert_eq!(data.count("?s ex:p/ex:q ?s"), 30);
}

/// Classes `C0`, `C1` and so on, each with exactly one link to the next and one from the last.
fn circle(length: usize) -> String {
    let class = |at: usize| {
        let next = (at + 1) % length;
        let last = (at + length - 1) % length;
        format!(
            "[] sh:targetClass ex:C{at} ; sh:property [ sh:path ex:p{at} ; sh:class ex:C{next} ; {ONE} ],
                [ sh:path [ sh:inversePath ex:p{last} ] ; sh:class ex:C{last} ; {ONE} ] .\n"
        )
    };
    (0..length).map(class).collect()
}

#[test]
fn one_to_one_links_close_a_circle_of_any_length() {
    for length in 3..=5 {
        assert_no_warning(&circle(length));
        let data = conforming(&circle(length));
        for at in 0..length {
            assert_eq!(data.count(&format!("?s a ex:C{at} ; ex:p{at} ?o")), 30);
        }
    }
    let visited = circle(3) + &on_t(&["ex:visits ; sh:class ex:C1 ; sh:minCount 1"]);
    assert_eq!(conforming(&visited).count("?t ex:visits [ a ex:C1 ]"), 30);
}

#[test]
fn a_circle_closes_although_the_ways_back_name_no_class() {
    for back in [ONE, "sh:maxCount 1"] {
        let mut shapes = circle(3);
        for at in 0..3 {
            let inverse = format!("[ sh:inversePath ex:p{at} ] ; ");
            shapes = shapes.replace(
                &format!("{inverse}sh:class ex:C{at} ; {ONE}"),
                &format!("{inverse}{back}"),
            );
        }
        assert_no_warning(&shapes);
        assert_eq!(
            conforming(&shapes).count("?s ex:p0/ex:p1/ex:p2 [ a ex:C0 ]"),
            30
        );
    }
}

#[test]
fn several_ways_along_a_path_can_end_in_one_value() {
    let data = conforming(&on_t(&[
        "[ sh:alternativePath ( ( ex:p ex:n ) ( ex:q ex:n ) ) ] ; sh:maxCount 1",
        "( ex:p ex:n ) ; sh:minCount 1",
        "( ex:q ex:n ) ; sh:minCount 1",
    ]));
    assert_eq!(
        data.select("SELECT DISTINCT * { ?s ex:p/ex:n ?o ; ex:q/ex:n ?o }")
            .len(),
        30
    );
    let data = conforming(&on_t(&[
        "( ex:p ex:n ) ; sh:maxCount 1",
        "ex:p ; sh:minCount 2 ; sh:property [ sh:path ex:n ; sh:minCount 1 ; sh:datatype xsd:date ]",
    ]));
    assert_eq!(data.count("?s ex:p/ex:n ?o"), 60);
}

#[test]
fn a_ring_in_one_branch_leaves_the_other_branches_alone() {
    let shapes = on_t(&[
        "ex:next ; sh:class ex:T ; sh:maxCount 1",
        "[ sh:inversePath ex:next ] ; sh:class ex:T ; sh:maxCount 1",
    ]) + "ex:S sh:xone ( [ sh:path ex:next ; sh:minCount 1 ] [ sh:path ex:end ; sh:minCount 1 ] ) .";
    assert_no_warning(&shapes);
    let data = conforming(&shapes);
    assert!(data.count("?s ex:next ?next") > 0 && data.count("?s ex:end ?end") > 0);
}

#[test]
fn a_circle_that_only_grows_is_refused() {
    let doubling = circle(3).replacen(ONE, "sh:minCount 2 ; sh:maxCount 2", 1);
    assert_contains(&compile(&doubling).unwrap_err().to_string(), &["circle"]);
}

#[test]
fn a_node_need_not_have_instances() {
    assert_no_warning(&on_t(&["[ sh:inversePath rdf:type ] ; sh:nodeKind sh:IRI"]));
}

#[test]
fn every_warning_has_a_place() {
    for shapes in [
        on_t(&["ex:p ; sh:in ( )"]),
        on_t(&["ex:p ; sh:or ( )"]),
        on_t(&["ex:p ; sh:not [ ]"]),
        on_t(&["ex:p ; sh:not [ ] ; sh:minCount 1 ; sh:severity sh:Info"]),
        on_t(&[]) + "ex:Loose a sh:NodeShape ; sh:property [ sh:path ex:p ] ; sh:xone ( ) .",
    ] {
        let plan = compile(&shapes).unwrap();
        assert!(!plan.warnings().is_empty(), "{shapes}");
        for warning in plan.warnings() {
            assert_contains(&format!("{warning:#}"), &["shapes.ttl:"]);
        }
    }
}
