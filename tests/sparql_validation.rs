//! `validate` on SHACL-SPARQL, SHACL 1.2 and DASH.

use crate::common::*;
use crate::validation::validated;

pub const DASH: &str = "PREFIX dash: <http://datashapes.org/dash#> ";

/// The focus node of each result, sorted. All must have been checked.
#[track_caller]
fn violators(text: &str) -> String {
    let validation = validated(&format!("{DASH}{text}"));
    assert!(validation.unchecked().is_empty(), "{validation:?}");
    let report = validation.report();
    let lines = report.lines();
    let nodes = lines.filter_map(|line| line.strip_prefix("        sh:focusNode ex:"));
    let mut nodes: Vec<&str> = nodes.map(|it| it.trim_end_matches(" ;")).collect();
    nodes.sort_unstable();
    nodes.join(" ")
}

fn select(query: &str) -> String {
    format!(
        "ex:S sh:targetClass ex:T ; sh:sparql [ sh:select '''{query}''' ] .
         ex:a a ex:T ; ex:n 1, 2 ; ex:from '2024-01-30'^^xsd:date ; ex:s 'aa' .
         ex:b a ex:T ; ex:n -1 ; ex:s 'ab' .
         ex:c a ex:T ; ex:m 2.0, 'ab' ."
    )
}

#[test]
fn each_focus_node_is_evaluated_on_its_own() {
    for (query, expected) in [
        ("SELECT $this { $this ex:n ?n FILTER (?n < 0) }", "b"),
        ("SELECT $this { $this ex:n ?n } LIMIT 1", "a b"),
        (
            "SELECT $this { $this ex:n ?a . ?other ex:m ?b FILTER (?a = ?b) }",
            "a",
        ),
        (
            "SELECT $this { $this ex:s ?a . ?other ex:m ?b FILTER (?a = ?b) }",
            "b",
        ),
        (
            "SELECT $this { { FILTER ($this = ex:c) } UNION { $this ex:n 2 } }",
            "a c",
        ),
        (
            "SELECT $this { OPTIONAL { $this ex:n ?n } FILTER (!bound(?n)) }",
            "c",
        ),
        (
            "SELECT $this (COUNT(?n) AS ?all) { $this ex:n ?n } GROUP BY $this HAVING (?all > 1)",
            "a",
        ),
        ("SELECT $this { $this ex:n ?n { FILTER (bound(?n)) } }", ""),
        (
            r#"SELECT $this { $this ex:s ?s FILTER REGEX(?s, "^(?!aa)") }"#,
            "b",
        ),
        (
            r#"SELECT $this { $this ex:from ?d FILTER (?d + "P3D"^^xsd:dayTimeDuration > "2024-02-01"^^xsd:date) }"#,
            "a",
        ),
        (
            "SELECT $this { GRAPH $shapesGraph { $currentShape sh:targetClass ?c } $this a ?c ; ex:n 1 }",
            "a",
        ),
    ] {
        assert_eq!(violators(&select(query)), expected, "{query}");
    }
}

#[test]
fn a_query_that_cannot_be_run_is_named() {
    for (query, reason) in [
        (
            "SELECT $this { SERVICE ex:elsewhere { $this ?p ?o } }",
            "network",
        ),
        ("SELECT $this FROM ex:graph { $this ?p ?o }", "FROM"),
        (
            "SELECT $this { $this ex:n ?n MINUS { $this ex:s ?s } }",
            "MINUS",
        ),
        (
            "SELECT $this { $this ex:n ?n FILTER ex:isOdd(?n) }",
            "not known",
        ),
        ("SELECT $this { $this nowhere:n ?n }", "prefix"),
        ("SELECT $this { $this $PATH ?n }", "no sh:path"),
        ("SELECT $this { $this ex:n", "not valid SPARQL"),
        (
            &format!(
                "SELECT $this {{ FILTER ({}true{} }}",
                "!(".repeat(30),
                ")".repeat(31)
            ),
            "deep",
        ),
        ("ASK { $this ex:n 7 }", "SELECT"),
        (
            r#"SELECT $this { $this ex:s ?s FILTER REGEX(?s, "(") }"#,
            "REGEX",
        ),
        (
            &format!("SELECT $this {{ FILTER {} }}", "(".repeat(5000)),
            "deep",
        ),
    ] {
        let validation = validated(&select(query));
        assert!(!validation.conforms() && validation.failures().is_empty());
        assert_contains(
            &format!("{:?}", validation.unchecked()),
            &["shapes.ttl:2", reason],
        );
    }
}

#[test]
fn a_result_has_the_value_message_and_severity_of_its_query() {
    let validation = validated(
        "ex:S sh:targetNode ex:a ; sh:property [ sh:path ( ex:p [ sh:inversePath ex:q ] ) ; sh:sparql ex:Q ] .
         ex:Q sh:severity sh:Warning ; sh:message '{$this} reaches {?far}, not {?none}'@en ;
           sh:select 'SELECT $this ?far (\"$PATH\" AS ?value) { $this $PATH ?far } # $PATH (' .
         ex:a ex:p ex:m . ex:z ex:q ex:m .",
    );
    let expected = [
        "\"ex:a reaches ex:z, not {?none}\"@en",
        "sh:value \"$PATH\"",
        "sh:sourceConstraint ex:Q",
        "sh:resultSeverity sh:Warning",
    ];
    assert_contains(&validation.report(), &expected);
    assert!(validation.allow_warnings().conforms());
}

#[test]
fn components_and_targets_take_parameters() {
    let text = "ex:Multiple a sh:ConstraintComponent ; sh:parameter [ sh:path ex:multipleOf ] ;
          sh:validator [ sh:ask 'ASK { FILTER (FLOOR($value / $multipleOf) * $multipleOf = $value) }' ] .
        ex:Coloured a sh:SPARQLTargetType ; sh:parameter [ sh:path ex:wanted ] ;
          sh:select 'SELECT ?this { ?this ex:colour $wanted }' .
        ex:S sh:target [ a ex:Coloured ; ex:wanted ex:red ] ; sh:node [ sh:property [ sh:path ex:n ; ex:multipleOf 2, 3 ] ] .
        ex:R sh:target [ sh:select 'SELECT ?this { VALUES ?this { ex:absent } }' ] ; sh:class ex:C .
        ex:a ex:colour ex:red ; ex:n 6 . ex:b ex:colour ex:red ; ex:n 4 . ex:c ex:n 1 .";
    assert_eq!(violators(text), "absent b");
}

/// A constraint on `ex:p`, what `ex:good` has, and what `ex:bad` has.
const LATER_TERMS: [(&str, &str, &str); 21] = [
    ("sh:class ( ex:A ex:B )", "[ a ex:B ]", "[ a ex:C ]"),
    ("sh:datatype ( xsd:string rdf:langString )", "'x'@en", "1"),
    ("sh:nodeKind ( sh:IRI sh:Literal )", "1", "[]"),
    ("sh:singleLine true", "'a b'", "'a\\fb'"),
    ("sh:memberShape [ sh:minInclusive 1 ]", "( 1 2 )", "( 1 0 )"),
    ("sh:minListLength 2", "( 1 1 )", "( 1 )"),
    ("sh:maxListLength 1", "()", "ex:noList"),
    ("sh:uniqueMembers true", "( 1 2 )", "( 1 2 1 )"),
    ("sh:someValue [ sh:minInclusive 2 ]", "1, 2", "1"),
    ("sh:subsetOf ex:q", "1 ; ex:q 1, 2", "3 ; ex:q 1"),
    (
        "sh:rootClass ex:A",
        "[ rdfs:subClassOf ex:A ], ex:A",
        "ex:B",
    ),
    ("sh:or dash:StringOrLangString", "'x'", "1"),
    ("sh:node dash:ListShape", "( 1 )", "[ rdf:first 1 ]"),
    ("dash:singleLine true", "'a'", "'a\\nb'"),
    ("dash:hasValueWithClass ex:A", "1, [ a ex:A ]", "[ a ex:B ]"),
    ("dash:hasValueIn ( 1 2 )", "2, 3", "3"),
    ("dash:coExistsWith ex:q", "1 ; ex:q 2", "1"),
    ("dash:nonRecursive true", "ex:bad", "ex:bad"),
    ("dash:symmetric true", "ex:good", "ex:good"),
    ("dash:stem 'http://example.org/'", "ex:x", "rdf:x"),
    ("dash:uriStart 'http://example.org/'", "'good'", "'good'"),
];

#[test]
fn the_terms_of_shacl_1_2_and_dash_are_checked() {
    for (constraint, good, bad) in LATER_TERMS {
        let text = format!(
            "ex:S sh:targetNode ex:good, ex:bad ; sh:property [ sh:path ex:p ; {constraint} ] .
             ex:good ex:p {good} . ex:bad ex:p {bad} ."
        );
        assert_eq!(violators(&text), "bad", "{constraint}");
    }
    for text in [
        "ex:A dash:abstract true . ex:B rdfs:subClassOf ex:A . ex:good a ex:B . ex:bad a ex:A .",
        "ex:A a sh:ShapeClass ; sh:closed sh:ByTypes . ex:B rdfs:subClassOf ex:A ; sh:property [ sh:path ex:p ] .
         ex:good a ex:B ; ex:p 1 . ex:bad a ex:A ; ex:p 1 .",
        "ex:S sh:targetWhere [ sh:class ex:A ] ; sh:class ex:B . ex:good a ex:C . ex:bad a ex:A .",
        "ex:S sh:targetNode ex:bad ; sh:property [ sh:path ex:p ; dash:uniqueValueForClass ex:A ] .
         ex:good a ex:A ; ex:p 1 . ex:bad a ex:A ; ex:p 1 .",
    ] {
        assert_eq!(violators(text), "bad", "{text}");
    }
}
