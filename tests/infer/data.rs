//! `graphplan infer` on data: samples, patterns, statistics and twins.

use super::*;
use crate::common::*;
use graphplan::{InferOptions, Plan, infer};

const PEOPLE: &str = r#"
    ex:Student rdfs:subClassOf ex:Person .
    ex:ann a ex:Person ; ex:age 61 ; ex:mail "a" ; ex:knows ex:bob , ex:cat .
    ex:bob a ex:Person ; ex:age 45 ; ex:mail "b" ; ex:knows ex:cat .
    ex:cat a ex:Student ; ex:age 19.5 ; ex:phone "c" ; ex:at ex:uni .
    ex:uni a ex:School ; ex:name "U" ."#;

fn people() -> Folder {
    Folder::with(&[("data.ttl", PEOPLE)])
}

fn example(name: &str) -> String {
    std::fs::read_to_string(project("examples/infer").join(name)).unwrap()
}

fn infer_with(data: &Data, change: impl FnOnce(&mut InferOptions)) -> graphplan::Inference {
    let mut options = InferOptions::default();
    change(&mut options);
    infer(data.triples.clone(), &options).unwrap()
}

#[test]
fn each_class_gets_its_most_specific_shape() {
    let shapes = people().shapes("data.ttl");
    assert_contains(
        &shapes,
        &[
            "shape:PersonShape a sh:NodeShape ; sh:targetClass ex:Person ;",
            "sh:path ex:age ; sh:or ( [ sh:datatype xsd:integer ] [ sh:datatype xsd:decimal ] ) ; sh:minCount 1 ; sh:maxCount 1 ]",
            "sh:path ex:mail ; sh:datatype xsd:string ; sh:maxCount 1 ]",
            r#"sh:path ex:knows ; sh:nodeKind sh:IRI ; sh:pattern "^http://example\\.org/" ; sh:class ex:Person ]"#,
            "sh:path ex:at ; sh:in ( ex:uni ) ; sh:class ex:School ; sh:minCount 1",
            "sh:targetClass ex:School",
        ],
    );
}

#[test]
fn samples_are_chosen_by_class_query_and_list() {
    let folder = people();
    let by_class = folder.shapes("data.ttl --class School");
    assert_eq!(by_class.matches("sh:NodeShape").count(), 1);
    assert_contains(&by_class, &["sh:targetClass ex:School"]);

    let required_mail = "sh:path ex:mail ; sh:datatype xsd:string ; sh:minCount 1";
    let without_cat = folder.shapes("data.ttl --class ex:Person --except ex:cat");
    assert_contains(&without_cat, &[required_mail]);
    let adults = folder.shapes("data.ttl --query SELECT·?x·{?x·ex:age·?n·FILTER(?n>40)}");
    assert_contains(&adults, &[required_mail, "sh:targetSubjectsOf ex:mail"]);

    folder.write("young.rq", "SELECT ?x { ?x ex:age ?n FILTER(?n < 50) }");
    let listed =
        folder.shapes("data.ttl --query young.rq --node <http://example.org/uni> --except ex:cat");
    assert_contains(
        &listed,
        &["a sh:NodeShape ; sh:targetNode ex:bob ; sh:targetNode ex:uni ; sh:property"],
    );
}

/// Figures 6 and 7 of the paper.
#[test]
fn the_wikidata_cities_get_the_schema_of_the_paper() {
    let (data, pattern) = (example("cities.ttl"), example("cities.pattern"));
    let folder = Folder::with(&[("data.ttl", &data), ("cities.pattern", &pattern)]);
    let (_, warnings) = folder.infer("data.ttl --pattern cities.pattern -o cities.shex", 0);
    assert_contains(
        &flat(&folder.read("cities.shex")),
        &[
            "shape:City { p:P17 @shape:Y_P17 + ; p:P6 @shape:Y_P6 * ; a [wikibase:Item] ; wdt:P17 [wd:~] ; wdt:P6 [wd:~] ? ; }",
            "shape:Y_P17 { a [wikibase:Statement] ; ps:P17 [wd:~] + ; }",
            "shape:Y_P6 { a [wikibase:Statement] ; ps:P6 [wd:~] ; pq:P580 xsd:dateTime ; pq:P582 xsd:dateTime ? ; }",
        ],
    );
    assert_contains(&warnings, &["fewer than 10 nodes", "shape:Y_P6 has 4"]);
}

#[test]
fn patterns_list_nest_and_filter() {
    let folder = people();
    folder.write(
        "p",
        "<Person> EXCEPT ex:cat { ex:mail [__] ; ex:knows { ex:at { <http://example.>~ __ } } }",
    );
    folder.infer("data.ttl --pattern p -o out.shex", 0);
    let expected = r#"shape:Person { ex:mail ["a" "b"] ; ex:knows { ex:at { ex:name ["U"] ; } AND"#;
    assert_contains(&flat(&folder.read("out.shex")), &[expected]);
    folder.write("p", folder.read("p").replace("EXCEPT ex:cat", ""));
    folder.infer(
        "data.ttl --pattern p -o shapes.ttl --plan twin.grr --min-shared 1",
        0,
    );
    assert!(folder.twin(30.0).count("?s ex:mail 'a'") > 5);
}

/// Section 4.3 of the paper.
#[test]
fn an_ontology_gives_each_class_the_properties_of_its_domain() {
    let ontology = "ex:Teacher rdfs:subClassOf ex:Human . ex:name rdfs:domain ex:Human .
        ex:teaches rdfs:domain ex:Teacher ; rdfs:range ex:Subject . ex:description rdfs:domain ex:Subject .";
    let data = "ex:t a ex:Teacher ; ex:name 't' ; ex:teaches ex:s ; ex:shoe 9 . ex:h a ex:Human ; ex:name 'h' .
        ex:s a ex:Subject , ex:Science ; ex:description 'd' . ex:r a ex:Subject ; ex:description 'e' .";
    let folder = Folder::with(&[("data.ttl", data), ("ontology.ttl", ontology)]);
    folder.infer("data.ttl --pattern ontology.ttl -o out.shex", 0);
    assert_contains(
        &flat(&folder.read("out.shex")),
        &[
            "# {FOCUS a ex:Teacher}@shape:HumanShape shape:HumanShape { a [ex:Human ex:Teacher] ; ex:name xsd:string ; }",
            r#"shape:TeacherShape { a [ex:Teacher] ; ex:name ["t"] ; ex:teaches [ex:s] AND EXTRA a { a [ex:Subject] + } ; }"#,
            "shape:SubjectShape { a [ex:Science ex:Subject] + ; ex:description xsd:string ; }",
        ],
    );
}

#[test]
fn statistics_show_counts_votes_company_and_the_outvoted() {
    let node = |n: usize| {
        let contact = if n < 15 {
            "ex:mail 1 ; ex:verified true"
        } else {
            "ex:phone 1"
        };
        let age = if n == 7 {
            "'seven'".into()
        } else {
            n.to_string()
        };
        format!("ex:n{n} a ex:C ; ex:age {age} ; {contact} . ")
    };
    let folder = Folder::with(&[("data.ttl", &String::from_iter((0..20).map(node)))]);
    assert_contains(
        &folder.infer("data.ttl --stats --error-rate 5%", 0).1,
        &[
            "ex:mail {0;1}: on 15 nodes (75.0%); count least 0, most 1, mean 0.75",
            "lit 20 xsd:integer 19 <- chosen xsd:string 1",
            "outvoted (1): ex:n7",
            "ex:mail and ex:verified accompany each other (15 nodes)",
            "suggested choice: ( ex:mail | ex:phone )",
        ],
    );
}

#[test]
fn mistakes_get_a_message_that_says_what_to_do() {
    let folder = Folder::with(&[
        ("data.ttl", PEOPLE),
        ("empty.ttl", ""),
        ("bare.ttl", "ex:a ex:p 1 ."),
    ]);
    for (arguments, expected) in [
        ("empty.ttl", "has no triples"),
        ("bare.ttl", "--query 'SELECT ?x WHERE { ?x ex:p ?value }'"),
        ("data.ttl --class ex:Persn", "did you mean `ex:Person`?"),
        ("data.ttl --node ex:nobody", "has no node"),
        ("data.ttl --node zz:a", "prefix `zz:` is not declared"),
        ("data.ttl --query SELECT*{?s·?p·?o}", "exactly one variable"),
        (
            "data.ttl --query SELECT?s{?s·ex:none·1}",
            "no sample has any node",
        ),
        ("data.ttl --error-rate 5", "below 0.5"),
        ("data.ttl -o data.ttl", "would overwrite the input"),
        ("data.ttl -o a.ttl --plan ./a.ttl", "the same place"),
        ("data.ttl -o a.jsonld", "shapes.shex for ShEx"),
        ("data.ttl --pattern data.ttl", "no property an rdfs:domain"),
    ] {
        assert_contains(&folder.error(arguments), &[expected]);
    }
    for (pattern, expected) in [
        ("<Person> { ex:age }", "expected `__`"),
        ("<Person> { ex: __ ; ex: [__] }", "same predicates twice"),
        ("<Person> { ex: @Y }", "Y is not defined"),
        ("<Person> { ex: @Y } Y { ex: @Y }", "used a second time"),
        ("<Person> { ex: __ } Y { ex: __ }", "no shape uses"),
        ("<Nothing> { ex: __ }", "has no sample"),
    ] {
        folder.write("p", format!("\n{pattern}"));
        assert_contains(&folder.error("data.ttl --pattern p"), &[expected, "[p:2:"]);
    }
}

#[test]
fn the_twin_has_the_distributions_of_its_original() {
    let original = Data::of(
        &Plan::parse(&example("clinic.grr")).unwrap(),
        &at_scale(1000.0),
    );
    let plan = infer_with(&original, |it| it.twin = true).twin.unwrap();
    let twin = Data::of(&plan, &at_scale(3000.0));
    for pattern in [
        "?s a c:Doctor",
        "?s c:bloodType 'A'",
        "?s c:weight ?w FILTER(?w > 85)",
        "?s c:born ?d FILTER(YEAR(?d) < 1970)",
        "?s c:note ?n FILTER(LANG(?n) = 'nl')",
        "?s c:seenBy ?a , ?b FILTER(?a != ?b)",
        "?s c:contact ?o",
    ] {
        let query = format!("PREFIX c: <https://clinic.example/terms/> SELECT * {{ {pattern} }}");
        let expected = 3.0 * original.select(&query).len() as f64;
        assert_near(twin.select(&query).len(), expected, 0.15);
    }
    let c = |name: &str| format!("<https://clinic.example/terms/{name}>");
    assert_eq!(
        twin.count(&format!("?s {} ?a ; {} ?b", c("insurer"), c("deposit"))),
        0
    );
    let seen_by = format!("?o {} ?s", c("seenBy"));
    let (_, busiest) = twin.degree_range(&format!("?s a {}", c("Doctor")), &seen_by);
    assert!(busiest * 10 > twin.count(&seen_by), "{busiest}");
}

#[test]
fn only_what_enough_nodes_share_is_copied() {
    let node = |n: usize| {
        let illness = if n < 9 { "rarepox" } else { "flu" };
        format!(
            "<http://example.org/secret{n}> a ex:C ; ex:illness '{illness}' ; ex:note 'secret {n}'@en ; ex:pay {} ;
                ex:home <http://secret{n}.example/a> ; ex:boss ex:secret0 . ",
            53_211 + 997 * n
        )
    };
    let data = String::from_iter((0..40).map(node))
        + "ex:secret99 a ex:D ; ex:pay 77123 ; ex:pin 'secret' .";
    let folder = Folder::with(&[("data.ttl", &data)]);
    assert_contains(&folder.shapes("data.ttl"), &["ex:secret0", "77123"]);
    let written = |flags: &str| {
        folder.infer(&format!("data.ttl -o shapes.ttl --plan twin.grr{flags}"), 0);
        folder.twin(50.0);
        folder.read("shapes.ttl") + &folder.read("twin.grr")
    };
    let text = written("");
    assert_contains(&text, &["\"flu\" => 31"]);
    for secret in ["secret", "rarepox", "53211", "92094", "77123"] {
        assert!(!text.contains(secret), "{secret} is in {text}");
    }
    assert!(!written(" --node ex:secret3").contains("secret"));
    assert_contains(&written(" --min-shared 9"), &["\"rarepox\" => 9"]);
}

fn random_value(dice: &mut Dice, sort: usize, nodes: usize) -> String {
    let spread = dice.one_of(&[2, 120]);
    let n = dice.below(spread);
    match sort {
        0..=2 => random_node(dice.below(nodes) / 3 * 3 + sort),
        3 => random_node(dice.below(nodes)),
        4 => format!("[ ex:q {n} ]"),
        5 => format!(
            "'{n}'^^xsd:{}",
            dice.one_of(&["byte", "gYear", "double", "hexBinary", "negativeInteger"])
        ),
        6 => format!("-{n}.5"),
        7 => format!("'word {n}'@{}", dice.one_of(&["en", "de"])),
        8 => format!(
            "'{}'",
            dice.one_of(&["", "A-1", "a\\\\{b}\\n", "é", "007", "12"])
        ),
        9 => format!("<http://outside.example/{}/{n}>", n % 2),
        10 => format!(
            "'19{:02}-01-01T10:00:00.5{}'^^xsd:dateTime",
            n % 100,
            dice.one_of(&["", "Z"])
        ),
        11 => dice
            .one_of(&[
                "true",
                "ex:A",
                "'x'^^ex:t",
                "'P1Y2D'^^xsd:duration",
                "<urn:x:1>",
            ])
            .into(),
        _ => format!("'{n}'"),
    }
}

fn random_node(n: usize) -> String {
    match n % 6 {
        5 => format!("_:n{n}"),
        4 => format!("<http://other.example/deep/{n}>"),
        _ => format!("ex:n{n}"),
    }
}

fn random_graph(dice: &mut Dice) -> String {
    let nodes = dice.one_of(&[3, 12, 90]);
    let mut text = dice
        .one_of(&[
            "",
            "ex:A rdfs:subClassOf ex:B .",
            "ex:A rdfs:subClassOf ex:C . ex:C rdfs:subClassOf ex:A ; a ex:B .",
        ])
        .to_owned();
    for class in 0..3 {
        let lines = Vec::from_iter((0..4).map(|_| {
            [
                dice.below(13),
                dice.below(13),
                dice.below(2),
                1 + dice.below(3),
            ]
        }));
        for n in (class..nodes).step_by(3) {
            let node = random_node(n);
            text += &format!("{node} a ex:{} .\n", ["A", "B", "C"][class])
                .repeat(usize::from(n == 0 || dice.below(15) > 0));
            text += &format!("{node} a ex:B .\n").repeat(usize::from(dice.below(20) == 0));
            for (predicate, &[usual, odd, least, span]) in lines.iter().enumerate() {
                for _ in 0..least + dice.below(span) {
                    let sort = if predicate > 1 && dice.below(12) == 0 {
                        odd
                    } else {
                        usual
                    };
                    text += &format!(
                        "{node} ex:p{predicate} {} .\n",
                        random_value(dice, sort, nodes)
                    );
                }
            }
        }
    }
    text
}

#[test]
fn random_data_and_its_twin_conform() {
    for seed in 0..cases(60) {
        let dice = &mut Dice::new(seed);
        let text = random_graph(dice);
        let mut options = InferOptions::default();
        options.twin = seed % 4 > 0;
        options.error_rate = dice.one_of(&[0.0, 0.0, 0.1]);
        options.min_shared = dice.one_of(&[1, 3, 10]);
        let pattern =
            "<S> CLASS ex:A { ex:p0 @Y ; ex:p1 [__] ; iri __ } Y { ex:p1 { iri __ } ; iri __ }";
        options.pattern = (dice.below(3) == 0).then(|| pattern.into());
        let inferred = infer(turtle(&text), &options).expect(&text);
        if options.error_rate == 0.0 {
            assert_eq!(failures(turtle(&text), &inferred.shacl), "", "seed {seed}");
        }
        for scale in inferred.twin.iter().flat_map(|_| [1.0, 40.0]) {
            let printed = inferred.twin.as_ref().unwrap().to_string();
            let twin = Data::of(&Plan::parse(&printed).expect(&printed), &at_scale(scale));
            let failures = failures(twin.triples, &inferred.shacl);
            assert!(
                failures.is_empty(),
                "seed {seed}, scale {scale}: {failures}\n{}\n{printed}",
                inferred.shacl
            );
        }
    }
}
