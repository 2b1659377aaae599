//! Data meets SPARQL constraints and tries them, and what it may not meet is named.

use crate::common::*;
use crate::shapes::{conforming, on_t};
use crate::sparql_validation::DASH;

fn with_query(properties: &[&str], pattern: &str) -> String {
    on_t(properties)
        + &format!("ex:S sh:sparql ex:Q . ex:Q sh:select '''SELECT $this {{ {pattern} }}''' .")
}

fn warnings(shapes: &str) -> String {
    format!("{:?}", compile(shapes).unwrap().warnings())
}

/// Without a warning, and with a solution for `seen`.
#[track_caller]
fn met(shapes: &str, seen: &str) {
    assert_eq!(warnings(shapes), "[]", "{shapes}");
    assert!(conforming(shapes).count(seen) > 0, "{shapes}");
}

const NUMBERS: [&str; 2] = [
    "ex:a ; sh:datatype xsd:integer ; sh:minCount 1 ; sh:maxCount 1",
    "ex:b ; sh:datatype xsd:integer ; sh:maxCount 1",
];

#[test]
fn queries_of_the_fragment_are_met_and_tried() {
    let properties = [
        NUMBERS[0],
        NUMBERS[1],
        "ex:mode ; sh:in ( ex:on ex:off ) ; sh:minCount 1 ; sh:maxCount 1",
        "ex:link ; sh:nodeKind sh:IRI",
    ];
    for (pattern, seen) in [
        (
            "$this ex:mode ex:on FILTER NOT EXISTS { $this ex:b ?b }",
            "?s ex:mode ex:on",
        ),
        (
            "$this ex:mode ?m OPTIONAL { $this ex:b ?b } FILTER (?m = ex:off && bound(?b))",
            "?s ex:b ?b",
        ),
        (
            "$this ex:a ?a OPTIONAL { $this rdfs:label ?l } FILTER (?a < 5000 || ?a > 5002)",
            "?s ex:a 5001",
        ),
        (
            "$this ex:link ?c FILTER NOT EXISTS { ?c ex:inScheme ex:Colours }",
            "?s ex:link/ex:inScheme ex:Colours",
        ),
        (
            "$this ex:link ?c FILTER NOT EXISTS { ?c a/rdfs:subClassOf* ex:C }",
            "?s ex:link [ a ex:C ]",
        ),
        ("$this ex:a ?a ; ex:b ?b FILTER (?a >= ?b)", "?s ex:b ?b"),
        (
            "$this ex:link ?x FILTER NOT EXISTS { ?x ex:back $this }",
            "?s ex:link/ex:back ?s",
        ),
        (
            r#"FILTER (!STRSTARTS(STR($this), "https://id.example/"))"#,
            "?s a ex:T FILTER isIRI(?s)",
        ),
        (
            "FILTER NOT EXISTS { ?x a ex:Root . ?y ex:about ?x }",
            "?y ex:about [ a ex:Root ]",
        ),
    ] {
        met(&with_query(&properties, pattern), seen);
    }
}

#[test]
fn a_query_on_a_property_shape_is_about_the_focus_node() {
    let query = r#"sh:sparql [ sh:select 'SELECT $this { FILTER NOT EXISTS { $this $PATH ?v FILTER LANGMATCHES(LANG(?v), "de") } }' ]"#;
    let seen = "?s a ex:T ; ex:title ?v FILTER (LANG(?v) = 'de')";
    met(&on_t(&[&format!("ex:title ; {query}")]), seen);
    met(
        &format!("ex:S sh:targetClass ex:T ; sh:and ( [ sh:path ex:title ; {query} ] ) ."),
        seen,
    );
    met(
        &format!("ex:S sh:targetClass ex:T ; sh:path ex:title ; {query} ."),
        seen,
    );
}

#[test]
fn sparql_targets_get_focus_nodes_and_hold_other_nodes_too() {
    let target = |pattern| {
        format!(
            "ex:V sh:path ex:value ; sh:minCount 1 ; sh:target [ sh:select 'SELECT ?this {{ {pattern} }}' ] ."
        )
    };
    met(
        &target("?this a ex:Reading"),
        "?s a ex:Reading ; ex:value ?v",
    );
    let results = target("?o a ex:T ; ex:of ex:heat ; ex:result ?this");
    let seen = "?o ex:of ex:heat ; ex:result/ex:value ?v";
    met(&results, seen);
    met(
        &(on_t(&["ex:of ; sh:in ( ex:heat ex:wind )", "ex:result"]) + &results),
        seen,
    );
}

#[test]
fn the_terms_of_shacl_1_2_and_dash_are_met() {
    for (property, seen) in [
        ("sh:class ( ex:A ex:B )", "?s ex:p [ a ex:B ]"),
        (
            "sh:or dash:DateOrDateTime",
            "?s ex:p ?v FILTER (DATATYPE(?v) = xsd:dateTime)",
        ),
        (
            "sh:memberShape [ sh:in ( 1 2 ) ] ; sh:minListLength 4",
            "?s ex:p/rdf:rest+/rdf:first 2",
        ),
        (
            "sh:memberShape [ sh:in ( 1 2 ) ] ; sh:uniqueMembers true",
            "?s ex:p/rdf:rest/rdf:rest ()",
        ),
        ("dash:hasValueWithClass ex:A", "?s ex:p [ a ex:A ]"),
        ("dash:stem 'urn:x:' ; sh:singleLine true", "?s ex:p ?v"),
        ("sh:class ex:T ; dash:symmetric true", "?s ex:p/ex:p ?s"),
    ] {
        met(
            &format!("{DASH}{}", on_t(&[&format!("ex:p ; {property}")])),
            seen,
        );
    }
}

#[test]
fn an_exact_translation_that_clashes_is_refused() {
    let error = compile(&with_query(&NUMBERS, "$this ex:a ?a")).unwrap_err();
    assert_contains(&error.to_string(), &["no node can meet ex:S", "ex:a"]);
}

#[test]
fn a_bound_by_the_present_is_kept_once_a_sample_breaks_it() {
    let property = "ex:at ; sh:datatype xsd:dateTime ; sh:minCount 1";
    let shapes = with_query(&[property], "$this ex:at ?at FILTER (?at < NOW())");
    assert_eq!(
        conforming(&shapes).count("?s ex:at ?at FILTER (YEAR(?at) >= 2100)"),
        30
    );
}

#[test]
fn casts_and_the_known_part_of_a_filter_are_met() {
    for pattern in [
        "$this ex:a ?a FILTER (xsd:decimal(?a) > 5)",
        "$this ex:a ?a FILTER (?a > 5 || ?a * ?a = 2)",
    ] {
        let data = conforming(&with_query(&NUMBERS, pattern));
        assert_eq!(data.count("?s ex:a ?a FILTER (?a <= 5)"), 30);
    }
}

#[test]
fn a_key_with_few_values_is_no_reason_to_refuse_the_shapes() {
    let property = "ex:id ; sh:in ( 1 2 3 ) ; sh:minCount 1 ; sh:maxCount 1";
    let pattern = "$this ex:id ?k . ?other a ex:T ; ex:id ?j FILTER (?other != $this && ?k = ?j)";
    assert_contains(
        &warnings(&with_query(&[property], pattern)),
        &["will not conform", "ex:Q"],
    );
}

#[test]
fn outside_the_fragment_the_sample_decides_what_is_said() {
    let remedied = with_query(&NUMBERS, "$this ex:a ?a ; ex:b ?b FILTER (?a * ?b != 12)");
    assert_contains(
        &warnings(&remedied),
        &["only by leaving out", "sh:sparql ex:Q"],
    );
    assert_eq!(conforming(&remedied).count("?s ex:b ?b"), 0);
    for (pattern, said) in [
        (
            "$this ex:a ?a FILTER (?a * ?a != 2)",
            "for 100% of the 20 focus nodes",
        ),
        (
            "$this ex:a ?a FILTER (?a * ?a = 2)",
            "nothing in the plan makes sure",
        ),
        ("$this ?p ?o . ?p owl:deprecated true", "nothing matches"),
    ] {
        assert_contains(
            &warnings(&with_query(&NUMBERS, pattern)),
            &[said, "sh:sparql ex:Q"],
        );
    }
}
