//! A plan gives what it says, or the run says why not.

use crate::common::*;

fn warnings(text: &str) -> String {
    generate(text).warnings().join("\n")
}

#[test]
fn a_date_plus_any_duration_has_a_value() {
    for days in 1..=8 {
        let data = generate(&format!(
            r#"CLASS ex:O {{ ex:d 1 "2024-01-21"^^xsd:date }} CREATE 1 {{ex:O}}
               FOR EACH {{ex:O}} WHERE {{ex:O ex:d ?d BIND("P{days}D"^^xsd:dayTimeDuration AS ?span)
                 BIND(?d + "P{days}D"^^xsd:dayTimeDuration AS ?a) BIND(?span + ?d AS ?b)}}
               CONNECT {{ex:O ex:a ?a ; ex:b ?b}}"#
        ));
        let expected = format!("2024-01-{}", 21 + days);
        assert_eq!(data.values("?o ex:a ?x ; ex:b ?x"), [expected]);
    }
}

#[test]
fn both_query_paths_compare_alike() {
    for (x, y, condition) in [
        ("false", "true", "?x < ?y"),
        ("false", "true", "?y >= ?x && !(?x > ?y)"),
        ("9223372036854775808", "0", "?x > ?y"),
        ("-99999999999999999999999", "0.5", "?x < ?y && ?x != ?y"),
        (
            "9223372036854775808",
            "9223372036854775808.0",
            "?x IN (1, ?y)",
        ),
        ("9223372036854775807", "9223372036854775808", "?x + 1 = ?y"),
    ] {
        let data = generate(&format!(
            "CLASS ex:A {{ ex:x 1 {x} ; ex:y 1 {y} }} CREATE 1 {{ex:A}}
             FOR EACH {{ex:A}} WHERE {{ex:A ex:x ?x ; ex:y ?y FILTER({condition})}} CONNECT {{ex:A ex:hit 1}}
             FOR EACH {{ex:A}} WHERE {{ex:A ex:x ?x ; ex:y ?y BIND(1 AS ?z) FILTER({condition})}} CONNECT {{ex:A ex:hit 2}}"
        ));
        assert_eq!(
            data.values("?a ex:hit ?x"),
            ["1", "2"],
            "{x} {y} {condition}"
        );
    }
}

#[test]
fn a_name_is_a_class_wherever_the_query_has_a_class() {
    for condition in [
        "?x a ex:P, ex:V",
        "?x a ex:V, ex:P",
        "?x a/rdfs:subClassOf* ex:P",
        "?x (a|ex:other) ex:P",
        "ex:P ^a ?x",
        "?x a ?t FILTER(?t IN (ex:P, ex:Q))",
        "?x a ?t VALUES ?t {ex:P}",
        "?x a ?t . ?t rdfs:subClassOf* ex:P",
        "ex:P a ex:V, ex:P FILTER(BOUND(ex:P) && ?x = ex:P)",
        "{SELECT ex:P (COUNT(?t) AS ?n) {ex:P a ?t} GROUP BY ex:P} FILTER(?n = 2)",
    ] {
        let data = generate(&format!(
            "CREATE 2 {{ex:P}} CONNECT {{ex:P a ex:V}}
             FOR EACH {{ex:P ?x}} WHERE {{{condition}}} CONNECT {{?x ex:hit 1}}"
        ));
        assert_eq!(data.count("?x ex:hit 1"), 2, "{condition}");
    }
}

#[test]
fn bound_nodes_can_form_a_class_hierarchy() {
    let data = generate(
        "SHAPE ex:Parent A ex:Type {} SHAPE ex:Child A ex:Type {} CREATE 1 {ex:Parent}
         FOR EACH {ex:Parent} CREATE 2 {ex:Child} CONNECT {ex:Child rdfs:subClassOf ex:Parent, ex:Type}
         FOR EACH {ex:Child, ex:Parent} WHERE {ex:Child rdfs:subClassOf ex:Parent} CONNECT {ex:Child ex:below ex:Parent}",
    );
    let children = [
        "http://example.org/id/Child-0",
        "http://example.org/id/Child-1",
    ];
    let pattern = "?x rdfs:subClassOf ?parent, ex:Type ; ex:below ?parent . ?parent a ex:Type";
    assert_eq!(data.values(pattern), children);
}

#[test]
fn value_reads_loaded_nodes() {
    let places = r#"ex:b a ex:Place ; ex:city "Berlin"@de . [] a ex:Place ; ex:city "Bonn" ."#;
    let plan = r#"LOAD "places.ttl" WITHOUT OUTPUT CLASS ex:A { ex:in 1 value(ex:Place, ex:city) }
                  FOR EACH {ex:Place} CREATE 1 {ex:A} CONNECT {ex:A ex:city value(ex:Place, ex:city)}"#;
    let folder = Folder::with(&[]);
    folder.write("places.ttl", with_prefixes(places));
    folder.write("plan.grr", with_prefixes(plan));
    let written = folder.expect(0, "run plan.grr --strict", &[]).out;
    assert_contains(
        &written,
        &[
            r#"ex:in "Berlin"@de"#,
            r#"ex:city "Berlin"@de"#,
            r#"ex:city "Bonn""#,
        ],
    );
}

#[test]
fn a_link_can_be_read_and_a_copy_ordered() {
    let link = "CREATE 1 {ex:P} CONNECT {ex:P ex:country ex:DE}
                FOR EACH {ex:P} CREATE 1 {ex:R} CONNECT {ex:R ex:country value(ex:P, ex:country)}";
    assert_eq!(generate(link).count("?r a ex:R ; ex:country ex:DE"), 1);
    let copied = "CLASS ex:P { ex:d 1 int(1, 9) } CLASS ex:R { ex:c 1 value(ex:P, ex:d) ; ex:d 1 int(1, *) ABOVE ex:c }
                  CREATE 50 {ex:P} FOR EACH {ex:P} CREATE 1 {ex:R}";
    assert_eq!(
        generate(copied).count("?r ex:c ?c ; ex:d ?d FILTER(?d > ?c)"),
        50
    );
}

#[test]
fn what_gives_nothing_in_a_whole_run_is_named() {
    let orders = r#"CLASS ex:O { ex:d 1 date("2024-01-01", "2024-12-31") } CREATE 9 {ex:O}"#;
    let folder = Folder::with(&[]);
    for (rest, said) in [
        (
            "FOR EACH {ex:O} WHERE {ex:O ex:d ?d BIND(?d + 3 AS ?s)} CONNECT {ex:O ex:shipped ?s}",
            "never written",
        ),
        (
            "FOR EACH {ex:O} FOR 1 {?d} WHERE {ex:O ex:d ?d OPTIONAL {?d ex:d ?s}} CONNECT {ex:O ex:p ?s}",
            "never written",
        ),
        (
            "FOR EACH {ex:O} CONNECT {ex:O ex:p value(ex:O, ex:dd)}",
            "never written",
        ),
        (
            "CLASS ex:B { ex:p 2 ?s } FOR EACH {ex:O} WHERE {BIND(1 / 0 AS ?s)} CREATE 1 {ex:B}",
            "gave no node a value",
        ),
        (
            "CLASS ex:B { ex:q 0 1 ; ex:p 1 template('{ex:q}') } CREATE 3 {ex:B}",
            "gave no node a value",
        ),
        ("CREATE $scale / 1000 {ex:B}", "rounds to 0"),
        (
            "CLASS ex:B { ex:p floor($scale / 101) 1 } CREATE 1 {ex:B}",
            "rounds to 0",
        ),
        ("FOR 1% {ex:O} CONNECT {ex:O ex:p 1}", "rounds to no result"),
    ] {
        folder.write("plan.grr", with_prefixes(&format!("{orders}\n{rest}")));
        folder.expect(2, "run plan.grr --strict -o data.nt", &[said, "plan.grr:3"]);
        folder.expect(2, "check plan.grr --strict", &[said]);
    }
    let small = Data::of(&plan("CREATE 2 {ex:A}"), &at_scale(0.1));
    assert_contains(&small.warnings()[0], &["plan.grr:2", "rounds to 0"]);
}

#[test]
fn what_gives_little_or_is_meant_to_give_nothing_is_not() {
    for text in [
        "CLASS ex:A { ex:n 5% 1 } CREATE 200 {ex:A} FOR EACH {ex:A} WHERE {OPTIONAL {ex:A ex:n ?n}} CONNECT {ex:A ex:p ?n}",
        "CLASS ex:A { ex:n 0.0001% 1 ; ex:m 0 1 } CREATE 5 {ex:A} CREATE 0 {ex:B} CREATE $scale * 0% {ex:C}",
        "REPEAT 9 { CREATE $round / 5 {ex:A} }",
    ] {
        assert_eq!(warnings(text), "", "{text}");
    }
}

#[test]
fn a_fixed_id_is_only_doubted_where_it_can_name_two_nodes() {
    let kinds = r#"CLASS ex:C { ID iri("catalogue") } CLASS ex:D IS ex:C {}"#;
    for (commands, is_doubted) in [
        ("CREATE 1 {ex:C}", false),
        ("CREATE 1 {ex:A} FOR EACH {ex:A} CREATE 1 {ex:C}", false),
        ("CREATE 2 {ex:A} FOR EACH {ex:A} CREATE 1 {ex:C}", true),
        ("CREATE 1 {ex:C} CREATE 1 {ex:D}", true),
        ("REPEAT 2 { CREATE 1 {ex:C} }", true),
    ] {
        let said = warnings(&format!("{kinds} {commands}"));
        assert_eq!(said.contains("the same IRI"), is_doubted, "{commands}");
    }
}

#[test]
fn a_dash_that_is_meant_to_subtract_gets_the_way_to_do_it() {
    for text in [
        "CREATE $scale - 1 {ex:A}",
        "CREATE max(1, $scale - 1) {ex:A}",
        "CLASS ex:A { ex:n 1 int(0, $scale - 1) } CREATE 1 {ex:A}",
    ] {
        assert_contains(&error(text), &["`$scale + -1`"]);
    }
    assert_contains(
        &warnings("CREATE $scale - 200 {ex:A}"),
        &["`$scale + -200`"],
    );
    assert_eq!(generate("CREATE $scale + -1 {ex:A}").count("?a a ex:A"), 99);
}

#[test]
fn a_parameter_holds_a_sampler_with_its_distribution() {
    let mut plan =
        plan("PARAM n = int(1, 2000) BY normal(0, 10) CLASS ex:P { ex:n 1 $n } CREATE 50 {ex:P}");
    let saved = graphplan::Plan::parse(&plan.to_string()).unwrap();
    assert_eq!(
        Data::of(&saved, &at_scale(1.0)).count("?p ex:n ?n FILTER(?n < 60)"),
        50
    );
    plan.set("n", "int(1, 2000) BY normal(2000, 10)").unwrap();
    assert_eq!(
        Data::of(&plan, &at_scale(1.0)).count("?p ex:n ?n FILTER(?n > 1940)"),
        50
    );
}

#[test]
fn each_round_finds_the_nodes_of_the_one_before() {
    for condition in [
        "?p ex:i ?i FILTER(?i + 1 = $round)",
        "?p ex:i ?i FILTER($round - 1 = ?i)",
        "?p ex:i ?i FILTER(?i >= $round - 1 && ?i < $round)",
        "?p ex:next $round",
        "?p ex:next ?n FILTER(?n = $round)",
        "BIND($round + 0 AS ?n) ?p ex:next ?n",
        "FILTER NOT EXISTS {?any ex:after ?p}",
    ] {
        let data = generate(&format!(
            "CREATE 3 {{ex:R}} CONNECT {{ex:R ex:i 0.0 ; ex:next 1}}
             REPEAT 40 {{ FOR EACH {{ex:R ?p}} WHERE {{{condition}}}
               CREATE 1 {{ex:R ?r}} CONNECT {{?r ex:after ?p ; ex:i $round ; ex:next ($round + 1)}} }}"
        ));
        let steps = data.count("?r ex:after [ ex:i ?before ] ; ex:i ?i FILTER(?i = ?before + 1)");
        assert_eq!((steps, data.count("?r a ex:R")), (120, 123), "{condition}");
    }
}
