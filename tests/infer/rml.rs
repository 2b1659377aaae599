//! `graphplan infer --rml`: mappings, sources, repeated properties and twins.

use super::*;
use crate::common::*;

const VOCABULARIES: &str = "PREFIX rr: <http://www.w3.org/ns/r2rml#> PREFIX rml: <http://semweb.mmlab.be/ns/rml#> \
    PREFIX ql: <http://semweb.mmlab.be/ns/ql#> ";
const TO_FILES: &str = "--rml m.ttl -o shapes.ttl --plan twin.grr";

/// A triples map with this subject map, and these predicates and object maps.
fn map(name: &str, source: &str, subject: &str, rules: &[(&str, &str)]) -> String {
    let formulation = match source.rsplit('.').next() {
        Some("json") => "ql:JSONPath ; rml:iterator '$.all[*]'",
        Some("xml") => "ql:XPath ; rml:iterator '/all/one'",
        _ => "ql:CSV",
    };
    let rule = |(predicate, object): &(&str, &str)| {
        format!(
            "; rr:predicateObjectMap [ rr:predicate {predicate} ; rr:objectMap [ {object} ] ]\n"
        )
    };
    format!(
        "{VOCABULARIES} ex:{name} rml:logicalSource [ rml:source '{source}' ; rml:referenceFormulation {formulation} ] ;\n\
         rr:subjectMap [ {subject} ]\n{} .\n",
        String::from_iter(rules.iter().map(rule))
    )
}

const BY_ID: &str = "rr:template 'http://example.org/n{id}'";

fn one_map(source: &str, text: &str, rules: &[(&str, &str)]) -> Folder {
    Folder::with(&[("m.ttl", &map("M", source, BY_ID, rules)), (source, text)])
}

fn conforms(folder: &Folder, data: &str) -> bool {
    failures(turtle(data), &folder.read("shapes.ttl")).is_empty()
}

#[test]
fn the_example_has_the_constraints_of_its_mapping_and_sources() {
    let mapping = project("examples/rml/mapping.ttl").display().to_string();
    assert_contains(
        &Folder::with(&[]).shapes(&format!("--rml {}", mapping.replace(' ', "·"))),
        &[
            "sh:targetClass ex:Order",
            r#"sh:closed true ; sh:ignoredProperties ( rdf:type ) ; sh:nodeKind sh:IRI ; sh:pattern "^https://shop\\.example/order/[0-9]{4,}$" ; sh:class ex:Order"#,
            "sh:datatype xsd:decimal ; sh:minInclusive 18.50 ; sh:maxInclusive 129.00 ; sh:maxCount 1",
            "sh:path ex:parcels ; sh:nodeKind sh:Literal ; sh:datatype xsd:integer ; sh:minInclusive 1 ; sh:maxInclusive 3 ; sh:maxCount 1",
            "sh:node shape:Products-TranslationsShape ; sh:minCount 1 ; sh:maxCount 3",
            r#"sh:languageIn ( "de" ) ; sh:minLength 8 ; sh:maxLength 17 ] ; sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 2"#,
            r#"sh:path ex:currency ; sh:hasValue "EUR""#,
        ],
    );
}

#[test]
fn every_sort_of_source_gives_the_same_shapes() {
    let rules = [
        ("ex:name", "rml:reference 'name'"),
        ("ex:size", "rml:reference 'size' ; rr:datatype xsd:integer"),
    ];
    let csv = "id,name,size\n1,Zoë,7\n1,Zoë,30\n2,Bartholomew,\n";
    let expected = one_map("s.csv", csv, &rules).shapes("--rml m.ttl");
    assert_contains(
        &expected,
        &[
            "sh:minLength 3 ; sh:maxLength 11 ; sh:minCount 1 ; sh:maxCount 1",
            "sh:minInclusive 7 ; sh:maxInclusive 30 ; sh:maxCount 2",
        ],
    );
    let json = r#"{"all": [{"id": 1, "name": "Zoë", "size": [[7], [30, null]]}, {"id": 2, "name": "Bartholomew", "size": null}]}"#;
    let xml = "<all><one><id>1</id><name>Zo&#235;</name><size>7</size><size>30</size></one><one><id>2</id><name>Bartholomew</name></one></all>";
    for (source, text) in [("s.json", json), ("s.xml", xml)] {
        assert_eq!(
            one_map(source, text, &rules).shapes("--rml m.ttl"),
            expected
        );
    }
    let folder = one_map("s.csv", "", &rules);
    let saved: [Vec<u8>; 4] = [
        format!("\u{feff}{csv}").into(),
        csv.replace(',', ";").replace('\n', "\r\n").into(),
        format!("\u{feff}{}", csv.replace(',', "\t"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        csv.chars().map(|c| c as u8).collect(),
    ];
    for bytes in saved {
        folder.write("s.csv", bytes);
        assert_eq!(folder.shapes("--rml m.ttl"), expected);
    }
}

#[test]
fn padding_and_short_rows_are_pointed_out() {
    let folder = one_map(
        "s.csv",
        "id,name\n1, Ann\n   \n2\n",
        &[("ex:name", "rml:reference 'name'")],
    );
    let (shapes, warnings) = folder.infer("--rml m.ttl", 0);
    assert_contains(
        &shapes,
        &[
            "/n[0-9]+$",
            "sh:minLength 4 ; sh:maxLength 4 ; sh:maxCount 1",
        ],
    );
    assert_contains(
        &warnings,
        &[
            "spaces around it ╭─[s.csv:2:",
            "than the header ╭─[s.csv:4:",
        ],
    );
}

#[test]
fn an_external_entity_is_never_resolved() {
    let xml = "<!DOCTYPE all [<!ENTITY e SYSTEM 'other.txt'>]>\n<all><one><id>1</id><name>&e;</name></one></all>";
    let folder = one_map("s.xml", xml, &[("ex:name", "rml:reference 'name'")]);
    folder.write("other.txt", "from the other file");
    let error = folder.error("--rml m.ttl");
    assert_contains(
        &error,
        &["s.xml:2", "external entities and DTDs are never read"],
    );
    folder.write("s.xml", xml.replace("SYSTEM 'other.txt'", "'inner'"));
    assert_contains(&folder.shapes("--rml m.ttl"), &["sh:maxLength 5"]);
}

/// Figures 3 and 12 to 15 of the paper.
#[test]
fn each_map_describes_a_subject_wholly_or_not_at_all() {
    let english = map(
        "En",
        "s.csv",
        BY_ID,
        &[
            ("rdfs:label", "rml:reference 'en' ; rr:language 'en'"),
            ("ex:code", "rml:reference 'id'"),
        ],
    );
    let spanish = map(
        "Es",
        "s.csv",
        BY_ID,
        &[("rdfs:label", "rml:reference 'es' ; rr:language 'es'")],
    );
    let folder = Folder::with(&[
        ("m.ttl", &(english + &spanish)),
        ("s.csv", "id,en,es\n1,Ireland,Irlanda\n"),
    ]);
    folder.infer("--rml m.ttl -o shapes.ttl", 0);
    for (data, expected) in [
        (
            "ex:n1 ex:code '1' ; rdfs:label 'Ireland'@en , 'Irlanda'@es .",
            true,
        ),
        ("ex:n1 ex:code '1' ; rdfs:label 'Ireland'@en .", true),
        ("ex:n1 rdfs:label 'Irlanda'@es .", true),
        ("ex:n1 rdfs:label 'Ireland'@en , 'Irlanda'@es .", false),
        ("ex:n1 rdfs:label 'Irlanda'@es , 'Bolivia'@es .", false),
        ("ex:n1 rdfs:label 'Irlanda'@es , 'Irlande'@fr .", false),
        ("ex:n1 rdfs:label 'Irlanda'@es ; ex:other 1 .", false),
        ("ex:other rdfs:label 'Irlanda'@es .", false),
    ] {
        assert_eq!(conforms(&folder, data), expected, "{data}");
    }
}

#[test]
fn many_maps_of_one_subject_take_a_shape_each() {
    let of = |n| {
        map(
            &format!("M{n}"),
            "s.csv",
            BY_ID,
            &[(
                "ex:p",
                &format!("rml:reference 'id' ; rr:language 'en-x-{n}'"),
            )],
        )
    };
    let folder = Folder::with(&[
        ("m.ttl", &String::from_iter((0..40).map(of))),
        ("s.csv", "id\n1\n"),
    ]);
    assert_eq!(
        folder.shapes("--rml m.ttl").matches("sh:NodeShape").count(),
        41
    );
}

#[test]
fn a_predicate_that_two_kinds_of_subject_share_finds_both() {
    let of = |name: &str, datatype: &str| {
        let subject = format!("rr:template 'http://example.org/{name}{{id}}'");
        map(
            name,
            "s.csv",
            &subject,
            &[(
                "ex:p",
                &format!("rml:reference 'id' ; rr:datatype {datatype}"),
            )],
        )
    };
    let folder = Folder::with(&[
        ("m.ttl", &(of("a", "xsd:integer") + &of("b", "xsd:string"))),
        ("s.csv", "id\n1\n"),
    ]);
    folder.infer("--rml m.ttl -o shapes.ttl", 0);
    assert!(conforms(&folder, "ex:a1 ex:p 1 . ex:b1 ex:p '1' ."));
    assert!(!conforms(&folder, "ex:a1 ex:p '1' ."));
}

#[test]
fn without_its_source_a_map_still_gets_a_shape() {
    let mapping = map(
        "M",
        "gone.csv",
        BY_ID,
        &[
            ("ex:p", "rml:reference 'a'"),
            ("ex:q", "rml:reference 'id'"),
        ],
    );
    let database = format!(
        "{VOCABULARIES} ex:M rr:logicalTable [ rr:tableName 'T' ] ; rr:subjectMap [ {BY_ID} ] ;
         rr:predicateObjectMap [ rr:predicate ex:p ; rr:objectMap [ rr:column 'a' ] ] ."
    );
    let folder = Folder::with(&[("m.ttl", &mapping), ("db.ttl", &database)]);
    let (shapes, warnings) = folder.infer("--rml m.ttl", 0);
    assert_contains(
        &warnings,
        &[
            "a source is missing",
            "m.ttl:2",
            "no lengths, ranges or upper counts",
        ],
    );
    assert_contains(
        &shapes,
        &[
            "ex:p ; sh:nodeKind sh:Literal ; sh:datatype xsd:string ]",
            "xsd:string ; sh:minCount 1 ]",
        ],
    );
    assert_eq!(
        folder.infer("--rml m.ttl --no-sources", 0),
        (shapes, String::new())
    );
    let (shapes, warnings) = folder.infer("--rml db.ttl", 0);
    assert_contains(&warnings, &["a source is a database"]);
    assert_contains(&shapes, &["ex:p ; sh:nodeKind sh:Literal ]"]);
    assert_contains(&folder.infer(TO_FILES, 0).1, &["compiled from the shapes"]);
    assert!(folder.twin(5.0).count("?s ex:q ?o") >= 5);
}

#[test]
fn an_invalid_mapping_gets_a_located_error() {
    for (object, expected) in [
        ("rml:reference 'nme'", "did you mean `name`?"),
        ("rml:refrence 'name'", "did you mean `reference`?"),
        ("rr:template '{name'", "is not closed"),
        ("rr:template 'a b {name}'", "no valid IRI"),
        (
            "rml:reference 'name' ; rr:language 'english'",
            "not a language tag",
        ),
        (
            "rml:reference 'name' ; rr:language 'en' ; rr:datatype xsd:int",
            "only one",
        ),
        (
            "rml:reference 'name' ; rr:termType rr:IRI ; rr:language 'en'",
            "only a literal",
        ),
        (
            "rml:reference 'name' ; rr:termType rr:Uri",
            "IRI, BlankNode or Literal",
        ),
        (
            "rr:termType rr:Literal",
            "no constant, reference or template",
        ),
        ("rr:parentTriplesMap ex:N", "expected a triples map"),
        (
            "rr:parentTriplesMap ex:M ; rr:joinCondition [ rr:child 'id' ]",
            "has no parent",
        ),
    ] {
        let folder = one_map("s.csv", "id,name\n1,a\n", &[("ex:p", object)]);
        assert_contains(&folder.error("--rml m.ttl"), &[expected, "[m.ttl:4:"]);
    }
    let folder = one_map("s.json", "{\n\"all\": [1,]}", &[]);
    assert_contains(
        &folder.error("--rml m.ttl"),
        &["not valid JSON", "[s.json:2:"],
    );
    assert_contains(
        &folder.error("--rml m.ttl --no-sources --plan s.json"),
        &["would overwrite"],
    );
}

#[test]
fn a_value_that_its_datatype_lacks_is_pointed_out() {
    let folder = one_map(
        "s.csv",
        "id,n\n1,5\n2,n/a\n",
        &[("ex:p", "rml:reference 'n' ; rr:datatype xsd:integer")],
    );
    let (shapes, warnings) = folder.infer("--rml m.ttl", 0);
    assert_contains(&warnings, &["\"n/a\" in record 2", "[s.csv:3:"]);
    assert_contains(&shapes, &["sh:datatype xsd:integer ; sh:minInclusive 5"]);
}

#[test]
fn the_twin_has_the_sources_sizes_and_none_of_their_rare_values() {
    let row = |n: usize| {
        format!(
            "{n},secret{n},{},{},{}\n",
            ["red", "red", "blue"][n % 3],
            53_211 + 7 * n,
            n % 10
        )
    };
    let rules = [
        ("ex:name", "rml:reference 'name'"),
        ("ex:colour", "rml:reference 'colour'"),
        ("ex:pay", "rml:reference 'pay' ; rr:datatype xsd:integer"),
        (
            "ex:in",
            "rr:parentTriplesMap ex:Team ; rr:joinCondition [ rr:child 'team' ; rr:parent 'team' ]",
        ),
    ];
    let teams = map(
        "Team",
        "s.csv",
        "rr:template 'http://example.org/team/{team}' ; rr:class ex:Team",
        &[],
    );
    let csv = "id,name,colour,pay,team\n".to_owned() + &String::from_iter((0..300).map(row));
    let people = map(
        "M",
        "s.csv",
        &format!("{BY_ID} ; rr:class ex:Person"),
        &rules,
    );
    let folder = Folder::with(&[("m.ttl", &(people + &teams)), ("s.csv", &csv)]);
    folder.infer(TO_FILES, 0);
    let written = folder.read("shapes.ttl") + &folder.read("twin.grr");
    assert_contains(&written, &["PARAM scale = 300"]);
    assert!(
        ["secret", "53211", "55304"]
            .iter()
            .all(|it| !written.contains(it)),
        "{written}"
    );
    let twin = folder.twin(900.0);
    assert_eq!(twin.degrees("?s a ex:Team", "?o ex:in ?s"), [30; 30]);
    assert_near(twin.count("?s ex:colour 'red'"), 600.0, 0.1);
}

/// A term map, and as Turtle the term that it gives for a row of the columns a, b, c and d.
fn random_term(sort: usize, row: &[String]) -> (&'static str, Option<String>) {
    let (map, term) = [
        ("rr:template 'http://example.org/n{a}'", "ex:n{0}"),
        ("rr:template 'http://example.org/n{b}'", "ex:n{1}"),
        ("rr:template 'http://example.org/m{a}-{b}'", "ex:m{0}-{1}"),
        ("rr:template 'http://example.org/{d}{a}'", "ex:{3}{0}"),
        ("rr:template 'x{b}' ; rr:termType rr:BlankNode", "_:x{1}"),
        ("rr:constant ex:n1", "ex:n1"),
        ("rr:template 'http://example.org/{d}'", "ex:{3}"),
        ("rml:reference 'a'", "'{0}'"),
        ("rml:reference 'd'", "'{3}'"),
        ("rml:reference 'c'", "'{2}'"),
        (
            "rml:reference 'c' ; rr:datatype xsd:decimal",
            "'{2}'^^xsd:decimal",
        ),
        (
            "rml:reference 'b' ; rr:datatype xsd:byte",
            "'{1}'^^xsd:byte",
        ),
        ("rml:reference 'd' ; rr:language 'en'", "'{3}'@en"),
        (
            "rr:template '({d}) {b}' ; rr:termType rr:Literal",
            "'({3}) {1}'",
        ),
        ("rr:constant 'n'", "'n'"),
    ][sort];
    let fill = |term: String, (at, cell): (usize, &String)| {
        let hole = format!("{{{at}}}");
        (!cell.is_empty() || !term.contains(&hole)).then(|| term.replace(&hole, cell))
    };
    (map, row.iter().enumerate().try_fold(term.to_owned(), fill))
}

/// A mapping of one table, and the graph that it gives.
fn random_mapping(dice: &mut Dice, rows: &[[String; 4]]) -> (String, String) {
    let subjects = Vec::from_iter((0..1 + dice.below(4)).map(|_| dice.below(6)));
    let (mut mapping, mut graph) = (String::new(), String::new());
    for (id, &subject) in subjects.iter().enumerate() {
        let mut rules = Vec::new();
        let mut add = |row, predicate: &str, object: Option<String>| {
            if let (Some(subject), Some(object)) = (random_term(subject, row).1, object) {
                graph += &format!("{subject} {predicate} {object} .\n");
            }
        };
        for _ in 0..1 + dice.below(3) {
            let (predicate, sort) = (dice.one_of(&["ex:p", "ex:q", "ex:r"]), dice.below(20));
            let parent = dice.below(subjects.len());
            let (predicate, object) = match sort {
                ..15 => (predicate, random_term(sort, &[]).0.into()),
                15..18 => (
                    predicate,
                    format!(
                        "rr:parentTriplesMap ex:M{parent} ; rr:joinCondition [ rr:child 'b' ; rr:parent 'a' ]"
                    ),
                ),
                18 => ("rdf:type", format!("rr:constant ex:C{parent}")),
                _ => ("rdf:type", random_term(6, &[]).0.into()),
            };
            for row in rows {
                match sort {
                    ..15 => add(row, predicate, random_term(sort, row).1),
                    15..18 => (rows.iter().filter(|other| other[0] == row[1])).for_each(|other| {
                        add(row, predicate, random_term(subjects[parent], other).1)
                    }),
                    18 => add(row, predicate, Some(format!("ex:C{parent}"))),
                    _ => add(row, predicate, random_term(6, row).1),
                }
            }
            rules.push((predicate, object));
        }
        let rules = Vec::from_iter(
            rules
                .iter()
                .map(|(predicate, object)| (*predicate, &object[..])),
        );
        mapping += &map(
            &format!("M{id}"),
            "s.csv",
            random_term(subject, &[]).0,
            &rules,
        );
    }
    (mapping, graph)
}

#[test]
fn random_mappings_give_shapes_that_their_graphs_and_twins_meet() {
    for seed in 0..cases(25) {
        let dice = &mut Dice::new(seed);
        let (size, has_gaps) = (dice.one_of(&[2, 8, 60]), dice.below(2) == 0);
        let rows = Vec::from_iter((0..size).map(|_| {
            let word = dice.one_of(&["n", "Longer", "C0"]).into();
            let mut row = [
                dice.below(size).to_string(),
                dice.below(size).to_string(),
                format!("{}.5", dice.below(500)),
                word,
            ];
            if has_gaps && dice.below(3) == 0 {
                row[1 + dice.below(3)].clear();
            }
            row
        }));
        let (mapping, graph) = random_mapping(dice, &rows);
        let csv = "a,b,c,d\n".to_owned()
            + &String::from_iter(rows.iter().map(|row| row.join(",") + "\n"));
        let folder = Folder::with(&[("m.ttl", &mapping), ("s.csv", &csv)]);
        println!("seed {seed}");
        for arguments in [
            "--rml m.ttl -o shapes.ttl --no-sources",
            "--rml m.ttl -o shapes.ttl",
            TO_FILES,
        ] {
            folder.infer(arguments, 0);
            let shapes = folder.read("shapes.ttl");
            assert_eq!(
                failures(turtle(&graph), &shapes),
                "",
                "{arguments}\n{mapping}\n{shapes}"
            );
            for triple in turtle(&graph).into_iter().step_by(29) {
                let foreign = graphplan::oxrdf::Triple {
                    predicate: graphplan::oxrdf::vocab::rdfs::COMMENT.into(),
                    ..triple
                };
                assert_ne!(
                    failures([turtle(&graph), vec![foreign]].concat(), &shapes),
                    "",
                    "{mapping}\n{shapes}"
                );
            }
        }
        folder.twin(1.0);
        folder.twin(50.0);
    }
}
