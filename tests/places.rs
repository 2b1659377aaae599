//! Messages point at their cause, and show little else.

use crate::common::*;

const MIN: &str =
    "ex:S sh:targetClass ex:A ; sh:property ex:P . ex:P sh:path ex:p ; sh:minCount 3 .";
const MAX: &str = "ex:P sh:maxCount 2 .";

fn refusal(shapes: &str) -> String {
    let folder = Folder::with(&[("shapes.ttl", shapes)]);
    folder
        .expect(2, "compile shapes.ttl", &["sh:minCount 3", "sh:maxCount 2"])
        .err
}

#[test]
fn the_lines_between_two_marks_are_not_shown() {
    let filler = |lines| "ex:x rdfs:label \"unrelated\" .\n".repeat(lines);
    let said = refusal(&format!("{}{MIN}\n{}{MAX}", filler(300), filler(100)));
    assert!(said.lines().count() < 25, "{said}");
    assert_contains(&said, &["shapes.ttl:302:", "shapes.ttl:403:"]);
}

#[test]
fn only_the_marked_parts_of_a_long_line_are_shown() {
    let filler = "ex:x rdfs:label ex:größe ; . ".repeat(2000);
    for separator in ["", "\n"] {
        let said = refusal(&[&filler, MIN, &filler, MAX, &filler].join(separator));
        assert!(said.len() < 3000, "{said}");
    }
}

#[test]
fn a_long_value_is_abridged_in_a_message() {
    let table = format!("n\n\"{}\n{}", "x".repeat(9000), "1\n".repeat(9000));
    let plan =
        with_prefixes(r#"CLASS ex:A { ex:n 1 csv("t.csv", "n")^^xsd:integer } CREATE 1 {ex:A}"#);
    let folder = Folder::with(&[("t.csv", &table), ("plan.grr", &plan)]);
    let said = folder.expect(2, "run plan.grr", &["t.csv:2:"]).err;
    assert!(said.len() < 3000, "{said}");
}

#[test]
fn a_bad_cell_is_reported_with_its_row() {
    let table = format!("n\n{}many\n5\n", "1\n".repeat(500));
    for (sampler, place) in [
        (r#"csv("t.csv", "n")"#, "t.csv:502:"),
        (
            r#"choice(csv("t.csv", "n") => 1, "7" => 1000)"#,
            "t.csv:502:",
        ),
        (r#"file("t.txt")"#, "t.txt:3:"),
    ] {
        let plan = with_prefixes(&format!(
            "CLASS ex:A {{ ex:n 1 {sampler}^^xsd:integer }} CREATE 1 {{ex:A}}"
        ));
        let folder = Folder::with(&[
            ("t.csv", &table),
            ("t.txt", "1\n\nmany\n"),
            ("plan.grr", &plan),
        ]);
        folder.expect(
            2,
            "run plan.grr",
            &["`many` is not a value of xsd:integer", place, "plan.grr:2:"],
        );
    }
}

#[test]
fn a_stray_byte_in_a_table_keeps_its_own_hint() {
    let plan = with_prefixes(r#"CLASS ex:A { ex:n 1 csv("t.csv", "name") } CREATE 1 {ex:A}"#);
    let folder = Folder::with(&[("plan.grr", &plan)]);
    folder.expect(2, "run plan.grr", &["paths are relative to the plan"]);
    folder.write(
        "t.csv",
        ["name\nJosé\nZoë\n".as_bytes(), b"Ren\xe9\n"].concat(),
    );
    folder.expect(
        2,
        "run plan.grr",
        &["t.csv:4", "save the whole file as UTF-8"],
    );
    folder.write("t.csv", b"name\nAda\nRen\xe9\n");
    folder.expect(0, "run plan.grr", &["Windows-1252", "t.csv:3"]);
}

#[test]
fn warnings_about_xml_and_json_have_a_place() {
    let xml = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:owl="http://www.w3.org/2002/07/owl#">
        <owl:Class rdf:about="http://example.org/A"/>
        <owl:Ontology rdf:about="http://example.org/o">
          <owl:imports rdf:resource="http://example.org/parts"/>
        </owl:Ontology>
        </rdf:RDF>"#;
    let json = r#"[{"@id": "http://example.org/A", "@type": "http://www.w3.org/2002/07/owl#Class"},
        {"@id": "http://example.org/o",
         "http://www.w3.org/2002/07/owl#imports": {"@id": "http://example.org/parts"}}]"#;
    let folder = Folder::with(&[
        ("o.owl", xml),
        ("o.jsonld", json),
        ("d.ttl", "ex:a ex:b ex:c ."),
    ]);
    folder.expect(0, "compile --owl o.owl", &["o.owl:4:"]);
    folder.expect(0, "compile --owl o.jsonld", &["o.jsonld:3:"]);
    folder.expect(
        0,
        "validate d.ttl --ontology o.owl",
        &["nothing was checked", "o.owl:2:"],
    );
}

#[test]
fn warnings_about_data_and_mappings_have_a_place() {
    let mut data: String = (10..30)
        .map(|n| format!("ex:n{n} a ex:A ; ex:p {n} ; ex:q ex:n1 .\n"))
        .collect();
    data += "ex:n1 a ex:A ; ex:q ex:n1 .\n[] ex:q 1 .";
    let mapping = r#"PREFIX rr: <http://www.w3.org/ns/r2rml#>
        ex:M rr:logicalTable [ rr:tableName "t" ] ;
          rr:subjectMap [ rr:template "http://example.org/{id}" ; rr:class ex:A ] ;
          rr:predicateObjectMap [ rr:predicateMap [ rr:template "http://example.org/{p}" ] ; rr:object 1 ] ."#;
    let folder = Folder::with(&[("d.ttl", &data), ("m.ttl", mapping)]);
    folder.expect(
        0,
        "infer d.ttl --error-rate 0.1",
        &["outvoted", "d.ttl:22: ex:n1"],
    );
    folder.expect(
        0,
        "infer d.ttl --query SELECT·?x·{?x·ex:q·?y·FILTER(?x!=ex:n10)}",
        &["not among", "--query:1:"],
    );
    folder.expect(
        0,
        "infer --rml m.ttl --no-sources --plan p.grr",
        &[
            "not closed",
            "m.ttl:5:",
            "compiled from the shapes",
            "m.ttl:3:",
        ],
    );
}

#[test]
fn a_refusal_comes_with_the_warning_that_may_explain_it() {
    let shapes = "ex:S sh:targetClass ex:T ; sh:closed true ; sh:ignoredProperties rdf:type .";
    Folder::with(&[("shapes.ttl", shapes)]).expect(
        2,
        "run shapes.ttl",
        &["sh:ignoredProperties takes a list", "no node can meet"],
    );
}
