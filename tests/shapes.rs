//! Shapes to data: the output conforms and is not hollow, and what cannot be met is said.

use crate::common::*;
use graphplan::{CompileOptions, Fill, Plan};

/// Generates at several scales and fills, validates each, and returns the typical data at scale 30.
#[track_caller]
pub fn conforming(shapes: &str) -> Data {
    let shapes = with_prefixes(shapes);
    let run = |fill, scale| {
        let mut options = CompileOptions::default();
        options.fill = fill;
        let plan = Plan::compile(&shapes, &options).unwrap();
        let data = Data::of(&plan, &at_scale(scale));
        let validation = graphplan::validate(data.triples.clone(), &shapes).unwrap();
        assert!(
            validation.conforms(),
            "{fill:?} at scale {scale}: {validation:?}\n{plan}"
        );
        assert!(!data.has_repeats(), "{plan}");
        data
    };
    for (fill, scale) in [
        (Fill::Minimal, 7.0),
        (Fill::Full, 7.0),
        (Fill::Typical, 1.0),
        (Fill::Typical, 2.0),
    ] {
        run(fill, scale);
    }
    run(Fill::Typical, 30.0)
}

/// One shape on `ex:T` with these property shapes.
pub fn on_t(properties: &[&str]) -> String {
    let properties: String = properties
        .iter()
        .map(|property| format!(" ;\n sh:property [ sh:path {property} ]"))
        .collect();
    format!("ex:S a sh:NodeShape ; sh:targetClass ex:T{properties} .\n")
}

fn warnings(shapes: &str) -> String {
    compile(shapes)
        .unwrap()
        .warnings()
        .iter()
        .map(|warning| format!("{warning:#}\n"))
        .collect()
}

#[test]
fn each_set_of_value_constraints_gives_values() {
    for constraints in [
        r#"sh:pattern "^[A-Z]+-[0-9]+$" ; sh:minLength 20 ; sh:maxLength 21"#,
        r#"sh:datatype xsd:integer ; sh:pattern "^4[0-9]*7$" ; sh:minInclusive 40000 ; sh:maxInclusive 99999999"#,
        r#"sh:datatype xsd:integer ; sh:pattern "^0[0-9]{3}$""#,
        r#"sh:datatype xsd:decimal ; sh:pattern "^[0-9]+\\.[0-9]{3}$" ; sh:maxExclusive 5"#,
        r#"sh:datatype xsd:date ; sh:pattern "-02-29$""#,
        r#"sh:datatype xsd:dateTime ; sh:pattern "\\.[0-9]{3}\\+02:00$""#,
        r#"sh:datatype xsd:duration ; sh:pattern "^P[0-9]+Y$""#,
        r#"sh:nodeKind sh:IRI ; sh:pattern "^https://doi.org/10\\.[0-9]{4}/""#,
        r#"sh:nodeKind sh:IRI ; sh:pattern "^urn:uuid:[0-9a-f]{8}$" ; sh:class ex:Named"#,
        r#"sh:pattern "^ab c$" ; sh:flags "ix" ; sh:not [ sh:pattern "^abc$" ]"#,
        r#"sh:pattern "^(?!000)[0-9]{3}\\p{Lu}[а-я]$""#,
        r#"sh:minInclusive "m" ; sh:maxExclusive "n""#,
        "sh:minExclusive 0.1 ; sh:maxExclusive 0.1001",
        "sh:datatype xsd:float ; sh:minExclusive 16777216",
        "sh:datatype xsd:double ; sh:minExclusive 1e300 ; sh:minCount 3",
        "sh:datatype xsd:double ; sh:minExclusive 0 ; sh:maxExclusive 1e-25",
        "sh:datatype xsd:unsignedLong ; sh:minInclusive 18446744073709551614",
        "sh:datatype xsd:byte ; sh:maxExclusive -127",
        r#"sh:minExclusive "2020-01-01T00:00:00.5+05:30"^^xsd:dateTime ; sh:maxInclusive "2019-12-31T18:30:02Z"^^xsd:dateTime"#,
        r#"sh:maxInclusive "1066"^^xsd:gYear"#,
        r#"sh:minInclusive "P1Y"^^xsd:duration ; sh:maxInclusive "P2Y"^^xsd:duration"#,
        r#"sh:languageIn ( "en" ) ; sh:uniqueLang true ; sh:minCount 3"#,
        "sh:datatype xsd:boolean ; sh:minCount 2",
        "sh:datatype xsd:unsignedByte ; sh:minCount 256",
        r#"sh:pattern "^.$" ; sh:datatype xsd:string ; sh:minCount 60"#,
        "sh:minInclusive 1 ; sh:maxInclusive 10 ; sh:datatype xsd:integer ; sh:not [ sh:minInclusive 2 ; sh:maxInclusive 9 ] ; sh:minCount 2",
        "sh:or ( [ sh:hasValue 1 ] [ sh:hasValue 2 ] [ sh:hasValue 3 ] ) ; sh:minCount 3",
        "sh:in ( 1 2 3 ) ; sh:hasValue 2 ; sh:minCount 3",
        "sh:nodeKind sh:BlankNode ; sh:minCount 2",
    ] {
        let data = conforming(&on_t(&[
            &format!("ex:p ; {constraints}"),
            "ex:p ; sh:minCount 1",
        ]));
        assert_eq!(data.count("?s a ex:T"), 30, "{constraints}");
    }
}

#[test]
fn every_datatype_is_well_formed() {
    let names = "string boolean decimal integer double float date time dateTime dateTimeStamp gYear gMonth gDay gYearMonth gMonthDay
        duration yearMonthDuration dayTimeDuration byte short int long unsignedByte unsignedShort unsignedInt unsignedLong positiveInteger
        nonNegativeInteger negativeInteger nonPositiveInteger hexBinary base64Binary anyURI language normalizedString token NMTOKEN Name NCName";
    let others = [
        "rdf:langString",
        "rdf:HTML",
        "rdf:JSON",
        "<http://www.opengis.net/ont/geosparql#wktLiteral>",
        "ex:own",
    ]
    .map(String::from);
    let datatypes = names
        .split_whitespace()
        .map(|name| format!("xsd:{name}"))
        .chain(others);
    let properties: Vec<String> = datatypes
        .enumerate()
        .map(|(at, datatype)| format!("ex:p{at} ; sh:datatype {datatype} ; sh:minCount 2"))
        .collect();
    conforming(&on_t(
        &properties.iter().map(String::as_str).collect::<Vec<_>>(),
    ));
}

#[test]
fn all_four_targets_get_focus_nodes() {
    let data = conforming(
        "ex:A sh:targetNode ex:one ; sh:property [ sh:path ex:to ; sh:minCount 1 ; sh:class ex:Dog ] .
         ex:B sh:targetSubjectsOf ex:size ; sh:property [ sh:path ex:unit ; sh:hasValue \"cm\" ] .
         ex:C sh:targetObjectsOf ex:owns ; sh:class ex:Thing .
         ex:Animal a sh:NodeShape, rdfs:Class ; sh:property [ sh:path ex:legs ; sh:minCount 1 ] ; rdfs:subClassOf ex:Beast .
         ex:Beast rdfs:subClassOf ex:Animal . ex:Dog rdfs:subClassOf ex:Animal .
         ex:Off sh:targetClass ex:Dog ; sh:deactivated true ; sh:property [ sh:path ex:legs ; sh:maxCount 0 ] .",
    );
    for pattern in [
        "ex:one ex:to [ a ex:Dog ; ex:legs ?x ]",
        "?s ex:size ?x ; ex:unit 'cm'",
        "?s ex:owns [ a ex:Thing ]",
    ] {
        assert!(data.count(pattern) > 0, "{pattern}");
    }
}

#[test]
fn listed_nodes_get_what_is_asked_of_them() {
    let shapes = on_t(&[
        "ex:a ; sh:minCount 1 ; sh:in ( ex:x ex:y ) ; sh:class ex:Colour",
        "ex:b ; sh:minCount 1 ; sh:in ( ex:y ) ; sh:not [ sh:class ex:Colour ]",
    ]);
    assert_eq!(
        conforming(&shapes).values("?x a ex:Colour"),
        ["http://example.org/x"]
    );
}

#[test]
fn qualified_shapes_share_the_count() {
    let digit = |class: &str, count| {
        format!(
            "ex:digit ; sh:qualifiedValueShape [ sh:class ex:{class} ] ; sh:qualifiedMinCount {count} ; sh:qualifiedMaxCount {count} ; sh:qualifiedValueShapesDisjoint true"
        )
    };
    let data = conforming(&on_t(&[
        &digit("Thumb", 1),
        &digit("Finger", 4),
        "ex:digit ; sh:maxCount 5",
    ]));
    assert_eq!(data.degree_range("?s a ex:T", "?s ex:digit ?o"), (5, 5));
}

#[test]
fn thirty_choices_do_not_multiply_and_each_branch_shows() {
    let choices: String = (0..30).map(|at| format!("; sh:xone ( [ sh:path ex:a{at} ; sh:minCount 1 ] [ sh:path ex:b{at} ; sh:minCount 1 ] )")).collect();
    let shapes = format!("ex:S sh:targetClass ex:T {choices} .");
    assert_eq!(
        compile(&shapes)
            .unwrap()
            .to_string()
            .matches("ONE OF")
            .count(),
        30
    );
    let data = conforming(&shapes);
    assert!(data.count("?s ex:a29 ?o") > 0 && data.count("?s ex:b29 ?o") > 0);
}

#[test]
fn top_level_shapes_get_exactly_the_scale() {
    let data = conforming(
        "ex:S sh:targetClass ex:T ; sh:xone ( [ sh:class ex:A ] [ sh:class ex:B ] [ sh:class ex:C ] [ sh:class ex:D ] ) .",
    );
    assert_eq!(
        (
            data.count("?s a ex:T"),
            data.count("?s a ex:A"),
            data.count("?s a ex:D")
        ),
        (30, 8, 7)
    );
}

#[test]
fn fill_sets_how_much_is_optional() {
    let shapes = with_prefixes(&on_t(&[
        "ex:one ; sh:maxCount 1",
        "ex:few ; sh:maxCount 3",
        "ex:any",
        "ex:many ; sh:minCount 2 ; sh:maxCount 99",
    ]));
    for (fill, expected) in [
        (Fill::Minimal, [(0, 0), (0, 0), (0, 0), (2, 2)]),
        (Fill::Typical, [(0, 1), (0, 3), (1, 1), (2, 12)]),
        (Fill::Full, [(1, 1), (1, 3), (1, 1), (2, 12)]),
    ] {
        let mut options = CompileOptions::default();
        options.fill = fill;
        let data = Data::of(&Plan::compile(&shapes, &options).unwrap(), &at_scale(200.0));
        assert_eq!(
            ["one", "few", "any", "many"]
                .map(|name| data.degree_range("?s a ex:T", &format!("?s ex:{name} ?o"))),
            expected,
            "{fill:?}"
        );
    }
}

#[test]
fn impossible_shapes_are_refused_with_both_lines() {
    for (first, second) in [
        ("sh:minCount 3", "sh:maxCount 2"),
        ("sh:pattern \"^[0-9]{8}$\"", "sh:maxLength 5"),
        ("sh:minCount 3", "sh:in ( 1 2 )"),
        ("sh:datatype xsd:integer", "sh:class ex:U"),
        ("sh:minExclusive 5", "sh:maxInclusive 5"),
        ("sh:class ex:U", "sh:not [ sh:class ex:U ]"),
    ] {
        let error = compile(&on_t(&[
            "ex:p ; sh:minCount 1",
            &format!("ex:p ; {first}"),
            &format!("ex:p ; {second}"),
        ]))
        .unwrap_err();
        let mut report = String::new();
        miette::GraphicalReportHandler::new_themed(miette::GraphicalTheme::none())
            .with_context_lines(0)
            .render_report(&mut report, &error)
            .unwrap();
        assert_contains(
            &report,
            &[
                "no node can meet ex:S: for ex:p",
                first,
                second.trim_end_matches(" ]"),
            ],
        );
    }
    let closed = compile("ex:S sh:targetClass ex:T ; sh:closed true .").unwrap_err();
    assert_contains(&closed.to_string(), &["rdf:type", "sh:ignoredProperties"]);
}

#[test]
fn what_is_not_met_or_understood_is_named() {
    let shapes = on_t(&[
        "ex:odd ; sh:minLength 5 ; sh:maxLength 2",
        "ex:p ; sh:minCont 1 ; sh:node ex:Nowhere ; sh:pattern \"(a\"",
    ]) + "ex:S sh:sparql [ sh:select \"\" ] ; sh:xone ( [ sh:path ex:a ; sh:datatype xsd:string ] [ sh:path ex:b ; sh:datatype xsd:string ] ) . <> owl:imports ex:more .";
    let expected = [
        "left out since no value can be found: ex:odd",
        "did you mean `sh:minCount`",
        "ex:Nowhere",
        "sh:pattern cannot be read",
        "sh:sparql",
        "owl:imports",
        "`sh:minCount 1`",
    ];
    assert_contains(&warnings(&shapes), &expected);
    let mut strict = CompileOptions::default();
    strict.strict = true;
    assert!(Plan::compile(&with_prefixes(&shapes), &strict).is_err());
}

#[test]
fn warnings_are_met_unless_they_clash_with_a_violation() {
    let shapes = on_t(&[
        "ex:p ; sh:maxCount 1",
        "ex:p ; sh:minCount 2 ; sh:severity sh:Warning",
        "ex:q ; sh:minCount 2 ; sh:severity sh:Info",
    ]);
    assert_contains(
        &warnings(&shapes),
        &["clash with others, and are not met: ex:p"],
    );
    let data = Data::of(&compile(&shapes).unwrap(), &at_scale(20.0));
    assert_eq!(
        (
            data.degree_range("?s a ex:T", "?s ex:p ?o").1,
            data.degree_range("?s a ex:T", "?s ex:q ?o")
        ),
        (1, (2, 2))
    );
}

#[test]
fn links_draw_from_given_data() {
    let folder = tempfile::tempdir().unwrap();
    let codes = folder.path().join("codes.ttl");
    std::fs::write(
        &codes,
        with_prefixes("ex:red a ex:Colour ; ex:hex 1 . ex:blue a ex:Colour ."),
    )
    .unwrap();
    let mut options = CompileOptions::default();
    options.data = vec![codes];
    let shapes = with_prefixes(&on_t(&[
        "ex:any ; sh:class ex:Colour",
        "ex:hexed ; sh:class ex:Colour ; sh:property [ sh:path ex:hex ; sh:minCount 1 ]",
    ]));
    let data = Data::of(&Plan::compile(&shapes, &options).unwrap(), &at_scale(30.0));
    assert_eq!(
        (
            data.count("?c a ex:Colour"),
            data.count("?s ex:any [ a ex:Colour ]"),
            data.count("?s ex:hexed ex:red")
        ),
        (2, 30, 30)
    );
    assert!(
        graphplan::validate(data.triples, &shapes)
            .unwrap()
            .conforms()
    );
}

#[test]
fn values_are_realistic_and_agree_with_each_other() {
    let data = Data::of(&load("examples/people.ttl"), &at_scale(2000.0));
    for row in data.select("SELECT ?given ?family ?mail { ?s schema:givenName ?given ; schema:familyName ?family ; schema:email ?mail }") {
        assert!(row[2].starts_with(&format!("{}.{}@example.", row[0], row[1].replace('\'', "")).to_lowercase()), "{row:?}");
    }
    let names = |gender: &str| {
        data.values(&format!(
            "?s schema:gender '{gender}' ; schema:givenName ?x"
        ))
    };
    assert!(names("female").contains(&"Maria".into()) && !names("male").contains(&"Maria".into()));
    let others = conforming(
        "[] sh:targetClass schema:Person ; sh:property [ sh:path schema:gender ; sh:in ( ex:g1 'unstated' ) ], [ sh:path schema:name ] .",
    );
    assert_eq!(
        others.count("?s schema:name ?name FILTER REGEX(?name, '^[A-Z][a-z]+ [A-Z]')"),
        30
    );
    let books = conforming(
        "[] sh:targetClass schema:Book ; sh:property [ sh:path schema:isbn ], [ sh:path schema:dateCreated ], [ sh:path schema:dateModified ] .",
    );
    assert_eq!(
        books.count("?s schema:dateCreated ?a ; schema:dateModified ?b FILTER(?a < ?b)"),
        30
    );
    for isbn in books.values("?s schema:isbn ?x") {
        assert_eq!(
            (
                isbn.len(),
                isbn.bytes()
                    .zip([1, 3].iter().cycle())
                    .map(|(digit, weight)| u32::from(digit - b'0') * weight)
                    .sum::<u32>()
                    % 10
            ),
            (13, 0)
        );
    }
}

#[test]
fn users_text_cannot_change_the_plan() {
    let shapes = on_t(&[
        r#"ex:p ; sh:name "x\nCREATE 5 {ex:Evil} #" ; sh:minCount 1 ; sh:in ( "a\"); } {b}" )"#,
    ]);
    let data = Data::of(
        &Plan::parse(&compile(&shapes).unwrap().to_string()).unwrap(),
        &at_scale(1.0),
    );
    assert_eq!(
        (data.triples.len(), data.values("?s ex:p ?x")),
        (2, vec!["a\"); } {b}".to_owned()])
    );
}

#[test]
fn the_validator_follows_long_recursive_chains() {
    let chain = |end: &str| {
        let links: String = (0..5000)
            .map(|at| format!("ex:n{at} ex:next ex:n{} .\n", at + 1))
            .collect();
        oxttl::TurtleParser::new()
            .for_slice(&with_prefixes(&(links + end)))
            .map(Result::unwrap)
            .collect::<Vec<_>>()
    };
    let shapes = with_prefixes(
        "ex:S sh:targetNode ex:n0 ; sh:property [ sh:path ex:next ; sh:minCount 1 ; sh:node ex:S ] .",
    );
    assert!(
        graphplan::validate(chain("ex:n5000 ex:next ex:n0 ."), &shapes)
            .unwrap()
            .conforms()
    );
    let broken = graphplan::validate(chain(""), &shapes).unwrap();
    assert_contains(
        &broken.report(),
        &[
            "sh:conforms false",
            "sh:focusNode ex:n0",
            "sh:NodeConstraintComponent",
        ],
    );
}
