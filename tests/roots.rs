//! `--root`, the sense of hierarchies and inverses, and the tunings that change which nodes exist.

use graphplan::{CompileOptions, Plan};

use crate::common::*;

const LIBRARY: &str = "
ex:CatalogShape sh:targetClass ex:Catalog ;
  sh:property [ sh:path ex:book ; sh:class ex:Book ; sh:minCount 1 ] .
ex:BookShape sh:targetClass ex:Book ;
  sh:property [ sh:path ex:title ; sh:name 'Title' ; sh:datatype xsd:string ; sh:minCount 1 ] ,
    [ sh:path ex:checksum ; sh:name 'digest' ; sh:class ex:Checksum ; sh:maxCount 1 ] ,
    [ sh:path ex:publisher ; sh:class ex:Agent ; sh:maxCount 1 ] ,
    [ sh:path ex:language ; sh:class ex:Language ; sh:minCount 1 ] ,
    [ sh:path ex:hasPart ; sh:class ex:Book ] , [ sh:path ex:isPartOf ; sh:class ex:Book ] .
ex:ChecksumShape sh:targetClass ex:Checksum ; sh:closed true ; sh:ignoredProperties ( rdf:type ) .
ex:AgentShape sh:targetClass ex:Agent ;
  sh:property [ sh:path ex:address ; sh:class ex:Address ; sh:minCount 1 ; sh:maxCount 1 ] ,
    [ sh:path ex:country ; sh:class ex:Country ; sh:minCount 1 ] .
ex:ShipShape sh:targetClass ex:Ship ; sh:property [ sh:path ex:name ; sh:minCount 1 ] .";

fn rooted(root: &str) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.root = Some(root.into());
    options
}

fn library(tuning: &str) -> Plan {
    let mut plan = Plan::compile(&with_prefixes(LIBRARY), &rooted("ex:Book")).unwrap();
    plan.tune(tuning).unwrap();
    assert!(plan.warnings().is_empty());
    plan
}

fn conforming(plan: &Plan, scale: f64) -> Data {
    let data = Data::of(plan, &at_scale(scale));
    let validation = graphplan::validate(data.triples.clone(), &with_prefixes(LIBRARY)).unwrap();
    assert!(validation.conforms(), "{validation:?}\n{plan}");
    data
}

#[test]
fn each_role_has_its_size() {
    let plan = library("");
    conforming(&plan, 1.0);
    let data = conforming(&plan, 600.0);
    assert_eq!(data.warnings(), [""; 0]);
    let count = |class: &str| data.count(&format!("?s a ex:{class}"));
    assert_eq!(
        ["Book", "Catalog", "Language", "Ship"].map(count),
        [600, 1, 12, 0]
    );
    assert!((10..30).contains(&count("Agent")));
    assert_eq!(data.degree_range("?s a ex:Book", "?o ex:book ?s"), (1, 1));
    assert_eq!(
        data.degree_range("?s a ex:Checksum", "?o ex:checksum ?s"),
        (1, 1)
    );
    assert_eq!(data.count("?s a ex:Language ; rdfs:label ?o"), 12);
    assert_eq!(data.count("?s a ex:Checksum ; rdfs:label ?o"), 0);
}

#[test]
fn the_plan_reads_from_the_root_outward() {
    let text = library("").to_string();
    let places = ["Book", "Catalog", "Agent", "Address"]
        .map(|it| text.find(&format!("CLASS ex:{it}")).unwrap());
    assert!(places.is_sorted(), "{text}");
    assert_contains(&text, &["PARAM n_agent", "# code list", "# digest"]);
    assert!(!text.contains("# Title"), "{text}");
}

#[test]
fn a_wrong_root_is_refused() {
    let error = Plan::compile(&with_prefixes(LIBRARY), &rooted("ex:Bok")).unwrap_err();
    assert_contains(
        &format!("{error:#}"),
        &["--root ex:Bok", "did you mean `ex:Book`"],
    );
}

#[test]
fn hierarchies_have_no_cycle_and_inverses_agree() {
    for plan in [library(""), compile(LIBRARY).unwrap()] {
        let data = conforming(&plan, 40.0);
        assert_eq!(data.count("?s ex:hasPart+ ?s"), 0);
        for pattern in [
            "?s ex:hasPart ?o",
            "?s ex:isPartOf ?o",
            "?s ex:hasPart ?o . ?o ex:isPartOf ?s",
        ] {
            assert_eq!(data.count(pattern), 39, "{pattern}");
        }
    }
}

#[test]
fn a_count_of_zero_drops_what_only_that_link_reached() {
    let data = conforming(&library("TUNE ex:Book ex:publisher COUNT 0"), 100.0);
    assert_eq!(data.warnings(), [""; 0]);
    let count = |class: &str| data.count(&format!("?s a ex:{class}"));
    assert_eq!(
        ["Book", "Agent", "Address", "Country"].map(count),
        [100, 0, 0, 0]
    );
}

#[test]
fn a_link_becomes_owned_or_shared() {
    let data = conforming(&library("TUNE ex:Book ex:publisher OWNED COUNT 1"), 100.0);
    assert_eq!(data.count("?s a ex:Agent"), 100);
    assert_eq!(
        data.degree_range("?s a ex:Agent", "?o ex:publisher ?s"),
        (1, 1)
    );

    let plan = library("TUNE ex:Book ex:checksum SHARED TUNE ex:Checksum COUNT 3");
    assert_contains(&plan.hints().concat(), &["shared"]);
    assert_eq!(conforming(&plan, 100.0).count("?s a ex:Checksum"), 3);

    let error = library("")
        .tune("TUNE ex:Book ex:hasPart OWNED")
        .unwrap_err();
    assert_contains(&error.to_string(), &["new nodes in turn"]);
}

#[test]
fn a_value_adds_a_line_that_the_plan_lacks() {
    let data = conforming(&library("TUNE ex:Book ex:pages VALUE int(1, 9)"), 20.0);
    assert_eq!(data.count("?s ex:pages ?o"), 20);
    let error = library("")
        .tune("TUNE ex:Book ex:titel VALUE title()")
        .unwrap_err();
    assert_contains(&format!("{error:#}"), &["did you mean `ex:title`"]);
}

#[test]
fn hints_are_no_warnings() {
    let plan = library("TUNE ex:Book ex:publisher COUNT 100%");
    assert_contains(&plan.hints().concat(), &["picks one node"]);
    let shape = |n| {
        format!("ex:S{n} sh:targetClass ex:C{n} ; sh:property [ sh:path ex:p ; sh:minCount 1 ] .\n")
    };
    let shapes = with_prefixes(&(0..10).map(shape).collect::<String>());
    Folder::with(&[("many.ttl", &shapes)]).expect(
        0,
        "compile many.ttl --strict",
        &["hint: 10 kinds", "--root ex:C"],
    );
}
