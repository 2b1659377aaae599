//! `validate` says "conforms" only after it has checked everything, and shows why data does not.

use crate::common::*;
use graphplan::Validation;

/// Validates a file against itself.
pub fn validated(text: &str) -> Validation {
    let text = with_prefixes(text);
    let triples = oxttl::TurtleParser::new().for_slice(&text);
    graphplan::validate(triples.map(Result::unwrap), &text).unwrap()
}

const UNREADABLE: &str =
    "ex:S sh:targetNode ex:a ; sh:property [ sh:path ex:p ; sh:pattern '(' ] .";

#[test]
fn what_is_skipped_or_ill_formed_is_named_with_its_place() {
    for (constraints, expected) in [
        ("sh:path ex:p, ex:q", "only one value"),
        ("sh:path ex:p ; sh:maxCount 1, 2", "only one value"),
        ("sh:path ( ex:p )", "two members"),
        (
            "sh:path [ sh:inversePath ex:p ; sh:oneOrMorePath ex:p ]",
            "two things",
        ),
        ("sh:path ex:p ; sh:maxCount '1'", "xsd:integer"),
        ("sh:path ex:p ; sh:uniqueLang 'yes'", "true or false"),
        ("sh:path ex:p ; sh:pattern ex:x", "a string"),
        (
            "sh:path ex:p ; sh:languageIn ( ex:en )",
            "strings in its list",
        ),
        ("sh:path ex:p ; sh:in ex:x", "sh:in takes a list"),
        ("sh:path ex:p ; sh:or ( 1 )", "a shape"),
        (
            "sh:path ex:p ; sh:node [ sh:path ex:q ]",
            "write sh:property",
        ),
        ("sh:path ex:p ; sh:node ex:Nowhere", "not defined"),
        ("sh:path ex:p ; a sh:NodeShape", "has a sh:path"),
        ("sh:path ex:p ; sh:severity 'high'", "an IRI"),
        ("sh:path ex:p ; sh:minCont 1", "sh:minCount"),
        ("sh:path ex:p ; sh:js [ ]", "sh:js"),
        (
            "sh:path ex:p ; <http://datashapes.org/dash#reifiableBy> ex:R",
            "reifiableBy",
        ),
        (
            "sh:path ex:p ; <https://www.w3.org/ns/shacl#minCount> 1",
            "without https",
        ),
        ("sh:path ex:p ; owl:imports ex:more", "owl:imports"),
        ("sh:minCount 1", "a shape with sh:path"),
    ] {
        let shapes = format!("ex:S sh:targetNode ex:a ; sh:property [ {constraints} ] .");
        let validation = validated(&shapes);
        assert!(!validation.conforms(), "{constraints}");
        let unchecked = format!("{:?}", validation.unchecked());
        assert_contains(&unchecked, &["shapes.ttl:2", expected]);
        assert_contains(&validation.report(), &["sh:conforms false", "Not checked"]);
        assert!(validation.allow_unchecked().conforms(), "{constraints}");
    }
}

#[test]
fn what_cannot_change_the_verdict_is_no_gap() {
    let validation = validated(
        "ex:S sh:targetNode ex:a ; sh:rule [ ] ; owl:imports <http://datashapes.org/dash> ;
           sh:property [ sh:path ex:p ; sh:maxCount '1'^^xsd:nonNegativeInteger ] .
         ex:Off sh:targetNode ex:a ; sh:deactivated true ; sh:js [ ] ; sh:datatype 1, 2 .",
    );
    assert!(validation.conforms(), "{validation:?}");
}

#[test]
fn a_skipped_constraint_causes_no_violation() {
    for constraint in [
        "sh:not [ sh:pattern '(' ]",
        "sh:xone ( [ sh:pattern '(' ] [ sh:nodeKind sh:IRI ] )",
        "sh:not [ sh:node [ sh:js [ ] ] ]",
    ] {
        let validation = validated(&format!("ex:S sh:targetNode ex:a ; {constraint} ."));
        assert!(validation.failures().is_empty(), "{validation:?}");
        assert!(!validation.conforms());
    }
}

#[test]
fn the_exit_status_tells_unchecked_from_violated() {
    let violated = format!("{UNREADABLE} ex:S sh:class ex:C .");
    let soft = "ex:S sh:targetNode ex:a ; sh:class ex:C ; sh:severity sh:Warning .";
    let folder = Folder::with(&[("u.ttl", UNREADABLE), ("v.ttl", &violated), ("w.ttl", soft)]);
    let phrases = ["u.ttl:2", "sh:pattern", "--allow-unchecked"];
    let outcome = folder.expect(2, "validate u.ttl --shapes u.ttl -q", &phrases);
    assert!(!outcome.err.contains("conforms"));
    folder.expect(2, "check u.ttl --shapes u.ttl", &phrases);
    let allowed = "validate u.ttl --shapes u.ttl --allow-unchecked";
    folder.expect(0, allowed, &["as far as it was checked"]);
    folder.expect(1, "validate v.ttl --shapes v.ttl", &["not all was checked"]);
    folder.expect(1, "validate v.ttl --shapes v.ttl --allow-warnings", &[]);
    folder.expect(1, "validate w.ttl --shapes w.ttl", &[]);
    let allowed = "validate w.ttl --shapes w.ttl --allow-warnings --report r.ttl";
    folder.expect(0, allowed, &["sh:class fails once", "with warnings"]);
    assert_contains(&folder.read("r.ttl"), &["sh:conforms true", "sh:Warning"]);
}

#[test]
fn the_cause_inside_a_shape_is_shown() {
    let validation = validated(
        "ex:S sh:targetNode ex:o ; sh:property [ sh:path ex:to ; sh:or ( [ sh:node ex:Address ] [ sh:class ex:Box ] ) ] .
         ex:Address sh:property [ sh:path ex:zip ; sh:minCount 1 ; sh:message 'zip is missing' ],
           [ sh:path ex:town ; sh:minCount 1 ] .
         ex:o ex:to [ ex:town 'T' ] .",
    );
    let summary = format!("{:?}", validation.failures());
    assert_contains(
        &summary,
        &["sh:minCount on ex:zip", "zip is missing", "sh:class"],
    );
    assert!(!summary.contains("ex:town"));
    let report = validation.report();
    assert_eq!(report.matches("sh:detail").count(), 3, "{report}");
    assert_eq!(report.matches("sh:result ").count(), 1);
    assert!(
        oxttl::TurtleParser::new()
            .for_slice(&report)
            .all(|it| it.is_ok())
    );
}

#[test]
fn causes_that_run_in_a_circle_end() {
    let validation = validated(
        "ex:S sh:targetNode ex:a ; sh:property [ sh:path ex:knows ; sh:node ex:S ], [ sh:path ex:age ; sh:maxInclusive 1 ] .
         ex:a ex:knows ex:b . ex:b ex:knows ex:a, ex:b ; ex:age 1.0000000000000000001 .",
    );
    let summary = format!("{:?}", validation.failures());
    assert_contains(&summary, &["since sh:maxInclusive on ex:age fails: ex:b"]);
    assert!(validation.report().matches("sh:detail").count() < 10);
}

#[test]
fn a_near_miss_of_the_namespace_is_named() {
    for namespace in [
        "http://www.w3.org/ns/shacl",
        "http://www.w3.org/ns/shacl/",
        "http://w3.org/ns/shacl#",
        "https://www.w3.org/TR/shacl/#",
        "http://www.w3.org/ns/SHACL#",
        "http://www.w3.org/ns/shcal#",
    ] {
        let shapes = format!("PREFIX s: <{namespace}> ex:S a s:NodeShape ; s:targetClass ex:T .");
        let error = format!("{:#}", compile(&shapes).unwrap_err());
        assert_contains(
            &error,
            &[&format!("<{namespace}> is not the SHACL namespace")],
        );
    }
}

#[test]
fn a_single_ignored_property_is_told_to_be_a_list() {
    let shapes = "ex:S sh:targetNode ex:a ; sh:closed true ; sh:ignoredProperties rdf:type .";
    let warnings = format!("{:?}", validated(shapes).warnings());
    assert_contains(
        &warnings,
        &["sh:ignoredProperties takes a list", "( rdf:type )"],
    );
}

#[test]
fn warnings_have_a_place_in_every_syntax() {
    let xml = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:sh="http://www.w3.org/ns/shacl#">
        <sh:NodeShape rdf:about="urn:s">
          <sh:minLenght>1</sh:minLenght>
          <sh:name>x</sh:name>
        </sh:NodeShape></rdf:RDF>"#;
    let json = r#"{"@context": {"sh": "http://www.w3.org/ns/shacl#", "sh:minLenght": {"@container": "@set"}},
        "@id": "urn:s", "@type": "sh:NodeShape",
        "sh:minLenght": 1,
        "sh:name": "x"}"#;
    for shapes in [xml, json] {
        let validation = graphplan::validate([], shapes).unwrap();
        let warnings = validation.warnings();
        assert_contains(&format!("{:#}", warnings[0]), &[":3: ", "sh:minLength"]);
        assert_contains(
            &format!("{:#}", warnings[1]),
            &[":2: ", "no shape has a focus node"],
        );
    }
}
