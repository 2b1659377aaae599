//! SPARQL constraints that relate values: keys, comparisons across links, totals, and no cycles.

use crate::common::*;
use crate::shapes::{conforming, on_t};

const ONE: &str = "sh:minCount 1 ; sh:maxCount 1";

/// Shapes in which nodes of `ex:T` that match the pattern are violations.
fn forbidding(pattern: &str, shapes: &str) -> String {
    let query = with_prefixes(&format!("SELECT $this WHERE {{ {pattern} }}"));
    format!("{shapes} [] sh:targetClass ex:T ; sh:sparql [ sh:select '''{query}''' ] .")
}

/// The data for such shapes, in which spareval finds no violation and of which nothing is warned.
#[track_caller]
fn met(pattern: &str, shapes: &str) -> Data {
    let shapes = forbidding(pattern, shapes);
    let plan = compile(&shapes).unwrap();
    assert!(plan.warnings().is_empty(), "{:?}\n{plan}", plan.warnings());
    let data = conforming(&shapes);
    assert_eq!(
        data.count(&format!("$this a ex:T . {pattern}")),
        0,
        "{plan}"
    );
    data
}

fn class(name: &str, properties: &[&str]) -> String {
    on_t(properties)
        .replacen("ex:S ", "[] ", 1)
        .replace("sh:targetClass ex:T", &format!("sh:targetClass ex:{name}"))
}

fn distinct(data: &Data, pattern: &str) -> usize {
    data.select(&format!("SELECT DISTINCT ?x {{ {pattern} }}"))
        .len()
}

#[test]
fn a_key_is_unique() {
    let pattern = "$this ex:code ?code . ?other ex:code ?code FILTER($this != ?other)";
    for values in [
        "sh:datatype xsd:string",
        "sh:datatype xsd:integer",
        "sh:class ex:U",
    ] {
        let data = met(pattern, &on_t(&[&format!("ex:code ; {ONE} ; {values}")]));
        assert_eq!(distinct(&data, "?s ex:code ?x"), 30, "{values}");
    }
}

#[test]
fn a_key_within_a_parent_counts_its_children() {
    let pattern = "$this ex:position ?n . ?order ex:line $this, ?other . ?other ex:position ?n FILTER($this != ?other)";
    let shapes = class(
        "Order",
        &["ex:line ; sh:node ex:S ; sh:minCount 3 ; sh:maxCount 8"],
    ) + &on_t(&[&format!(
        "ex:position ; {ONE} ; sh:datatype xsd:integer ; sh:minInclusive 1 ; sh:maxInclusive 5"
    )]);
    let data = met(pattern, &shapes);
    assert_eq!(
        data.count("?order ex:line [ ex:position 1 ], [ ex:position 3 ]"),
        30
    );
}

#[test]
fn a_date_follows_one_across_a_link() {
    let customers = class(
        "Customer",
        &[&format!("ex:since ; {ONE} ; sh:datatype xsd:date")],
    );
    let orders = on_t(&[
        &format!("ex:by ; {ONE} ; sh:class ex:Customer"),
        &format!("ex:placed ; {ONE} ; sh:datatype xsd:date"),
    ]);
    for operator in ["<", "<=", ">", ">="] {
        let pattern = format!("$this ex:placed ?a ; ex:by/ex:since ?b FILTER(?a {operator} ?b)");
        let data = met(&pattern, &format!("{customers}{orders}"));
        assert_eq!(data.count("?s ex:placed ?a ; ex:by/ex:since ?b"), 30);
        assert_eq!(data.count("?s a ex:Customer"), 30, "{operator}");
    }
}

#[test]
fn bounded_values_are_compared_across_a_link() {
    let percent = "sh:datatype xsd:integer ; sh:minInclusive 0 ; sh:maxInclusive 100";
    let shapes = class("U", &[&format!("ex:limit ; {ONE} ; {percent}")])
        + &on_t(&[
            &format!("ex:of ; {ONE} ; sh:class ex:U"),
            &format!("ex:load ; {ONE} ; {percent}"),
        ]);
    for operator in ["<", ">=", "=", "!="] {
        let data = met(
            &format!("$this ex:load ?a ; ex:of/ex:limit ?b FILTER(?a {operator} ?b)"),
            &shapes,
        );
        assert_eq!(data.count("?s ex:load ?a ; ex:of/ex:limit ?b"), 30);
        assert!(distinct(&data, "?s ex:load ?x") > 2, "{operator}");
    }
}

#[test]
fn a_value_is_copied_from_the_parent() {
    let currency = format!("ex:currency ; {ONE} ; sh:in ( 'EUR' 'USD' 'GBP' )");
    let shapes = class(
        "Order",
        &["ex:line ; sh:node ex:S ; sh:minCount 2", &currency],
    ) + &on_t(&[&currency]);
    let data = met(
        "$this ex:currency ?a ; ^ex:line/ex:currency ?b FILTER(?a != ?b)",
        &shapes,
    );
    assert_eq!(distinct(&data, "?order ex:line/ex:currency ?x"), 3);
}

#[test]
fn a_link_leads_where_two_others_lead() {
    let shapes = class(
        "Teacher",
        &[&format!("ex:worksFor ; {ONE} ; sh:class ex:School")],
    ) + &on_t(&[
        &format!("ex:tutor ; {ONE} ; sh:class ex:Teacher"),
        &format!("ex:attends ; {ONE} ; sh:class ex:School"),
    ]);
    let data = met(
        "$this ex:attends ?a ; ex:tutor/ex:worksFor ?b FILTER(?a != ?b)",
        &shapes,
    );
    assert_eq!(
        data.count("?s ex:attends ?school ; ex:tutor/ex:worksFor ?school"),
        30
    );
    assert!(distinct(&data, "?s ex:attends ?x") > 5);
}

#[test]
fn totals_are_computed() {
    let lines = format!(
        "ex:line ; sh:minCount 1 ; sh:maxCount 5 ; sh:node [ sh:property [ sh:path ex:amount ; {ONE} ; sh:datatype xsd:decimal ] ]"
    );
    for (aggregate, datatype) in [
        ("SUM(?amount)", "decimal"),
        ("COUNT(DISTINCT ?line)", "integer"),
    ] {
        let path = if datatype == "decimal" {
            "ex:line/ex:amount ?amount"
        } else {
            "ex:line ?line"
        };
        let pattern = format!(
            "{{ SELECT $this ({aggregate} AS ?all) {{ $this {path} }} GROUP BY $this }} $this ex:total ?total FILTER(?total != ?all)"
        );
        let total = format!("ex:total ; {ONE} ; sh:datatype xsd:{datatype} ; sh:minInclusive 0");
        let data = met(&pattern, &on_t(&[&lines, &total]));
        assert_eq!(data.degree_range("?s a ex:T", "?s ex:line ?o"), (1, 5));
        assert!(distinct(&data, "?s ex:total ?x") >= 5, "{aggregate}");
    }
}

#[test]
fn a_value_is_never_computed_from_itself() {
    let shapes = on_t(&[
        "ex:parent ; sh:class ex:T ; sh:maxCount 1",
        &format!("ex:start ; {ONE} ; sh:datatype xsd:date"),
    ]);
    let data = met(
        "$this ex:start ?a ; ex:parent/ex:start ?b FILTER(?a < ?b)",
        &shapes,
    );
    assert!(data.count("?s ex:parent ?parent") > 0);
}

#[test]
fn an_iri_starts_with_that_of_its_group() {
    let shapes = on_t(&[&format!(
        "ex:group ; {ONE} ; sh:nodeKind sh:IRI ; sh:pattern '/[a-z]{{4}}$'"
    )]) + "ex:S sh:pattern '^https://data[.]example/[a-z]{4}/[0-9]{6}$' .";
    let data = met(
        "$this ex:group ?group FILTER(!STRSTARTS(STR($this), STR(?group)))",
        &shapes,
    );
    assert_eq!(data.count("?s ex:group ?group"), 30);
}

#[test]
fn a_hierarchy_has_no_cycle() {
    let pattern = "$this ex:partOf+ $this";
    let data = met(
        pattern,
        &on_t(&["ex:partOf ; sh:class ex:T ; sh:maxCount 2"]),
    );
    assert!(data.count("?s ex:partOf/ex:partOf ?above") > 0);
    let both_ways =
        on_t(&["ex:partOf ; sh:class ex:U"]) + &class("U", &["ex:partOf ; sh:class ex:T"]);
    assert!(met(pattern, &both_ways).count("?s ex:partOf ?whole") >= 30);
}
