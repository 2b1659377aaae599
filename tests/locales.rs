//! Locales: the language of names and texts, addresses that hold together, and who inherits what.

use std::collections::{HashMap, HashSet};

use crate::common::*;

/// Makes nodes of one kind with these lines, and selects the predicates `ex:a`, `ex:b` and so on.
fn rows(count: usize, settings: &str, samplers: &[&str]) -> Vec<Vec<String>> {
    let names = &['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'][..samplers.len()];
    let join = |part: &dyn Fn(char, &str) -> String| -> String {
        names
            .iter()
            .zip(samplers)
            .map(|(&name, sampler)| part(name, sampler))
            .collect()
    };
    let lines = join(&|name, sampler| format!("ex:{name} 1 {sampler} ; "));
    let data = generate(&format!(
        "CLASS ex:T {{ {settings} {lines} }} CREATE {count} {{ex:T}}"
    ));
    let variables = join(&|name, _| format!("?{name} "));
    let pattern = join(&|name, _| format!("?node ex:{name} ?{name} . "));
    let rows = data.select(&format!("SELECT {variables} {{ {pattern} }}"));
    assert_eq!(rows.len(), count);
    rows
}

fn column(rows: &[Vec<String>], at: usize) -> HashSet<&str> {
    rows.iter().map(|row| row[at].as_str()).collect()
}

fn is_japanese(text: &str) -> bool {
    text.chars().any(|letter| letter > '\u{3000}')
}

#[test]
fn each_locale_has_its_own_names_places_and_words() {
    let samplers = [
        "familyName()",
        "city()",
        "countryCode()",
        "country()",
        "colour()",
        "telephone()",
    ];
    for (locale, expected, calling_code) in [
        (
            "en",
            ["Smith", "Chicago", "US", "United States", "green"],
            "+1-",
        ),
        (
            "de",
            ["Müller", "München", "DE", "Deutschland", "grün"],
            "+49-",
        ),
        ("fr", ["Martin", "Lyon", "FR", "France", "vert"], "+33-"),
        (
            "es",
            ["García", "Sevilla", "ES", "España", "amarillo"],
            "+34-",
        ),
        ("it", ["Rossi", "Napoli", "IT", "Italia", "giallo"], "+39-"),
        (
            "nl",
            ["de Jong", "Utrecht", "NL", "Nederland", "groen"],
            "+31-",
        ),
        (
            "pt",
            ["Silva", "Porto", "PT", "Portugal", "vermelho"],
            "+351-",
        ),
        ("ja", ["佐藤", "大阪市", "JP", "日本", "緑"], "+81-"),
        (
            "pt-BR",
            ["Silva", "São Paulo", "BR", "Brasil", "vermelho"],
            "+55-",
        ),
    ] {
        let rows = rows(1500, &format!("LOCALE {locale:?} ;"), &samplers);
        for (at, expected) in expected.into_iter().enumerate() {
            assert!(column(&rows, at).contains(expected), "{locale}: {expected}");
        }
        assert_eq!(column(&rows, 2).len(), 1, "{locale}");
        assert!(
            rows.iter().all(|row| row[5].starts_with(calling_code)),
            "{locale}"
        );
    }
}

#[test]
fn the_parts_of_an_address_belong_together() {
    let samplers = [
        "city()",
        "region()",
        "countryCode()",
        "postalCode()",
        "telephone()",
        "latitude()",
        "longitude()",
    ];
    for settings in ["", r#"LOCALE choice("de", "fr", "ja") ;"#] {
        let rows = rows(2000, settings, &samplers);
        let mut firsts: HashMap<&str, &Vec<String>> = HashMap::new();
        for row in &rows {
            let first = *firsts.entry(&row[0]).or_insert(row);
            assert_eq!(row[..3], first[..3]);
            assert_eq!(row[3][..2], first[3][..2]);
            assert_eq!(row[4][..6], first[4][..6]);
            for at in [5, 6] {
                let degrees = |row: &[String]| row[at].parse::<f64>().unwrap();
                assert!((degrees(row) - degrees(first)).abs() < 0.05, "{row:?}");
            }
        }
        let hamburg = firsts["Hamburg"];
        assert_eq!(hamburg[1..3], ["Hamburg", "DE"]);
        assert!(hamburg[3].starts_with("20") && hamburg[4].starts_with("+49-40-"));
        assert!(hamburg[5].starts_with("53.5") && firsts.len() > 60);
    }
}

#[test]
fn an_address_follows_a_listed_or_a_unique_place() {
    let listed = rows(
        200,
        "",
        &[
            r#"choice("DE", "Italy")"#,
            "city(ex:a)",
            "countryCode(ex:b)",
            "streetAddress(ex:a)",
        ],
    );
    for row in &listed {
        assert_eq!(row[2], if row[0] == "DE" { "DE" } else { "IT" }, "{row:?}");
    }
    assert!(
        listed
            .iter()
            .any(|row| row[0] == "Italy" && row[3].starts_with("Via "))
    );
    let unique = rows(28, r#"LOCALE "fr" ;"#, &["UNIQUE city()", "region()"]);
    assert!(unique.contains(&vec!["Rennes".into(), "Bretagne".into()]));
    let countries = rows(250, "", &["UNIQUE countryCode()", "UNIQUE country()"]);
    assert!(countries.contains(&vec!["PE".into(), "Peru".into()]));
}

#[test]
fn a_second_city_is_another_place() {
    let rows = rows(200, "", &["city()", "region()", "city()", "region()"]);
    let regions: HashMap<&String, &String> = rows.iter().map(|row| (&row[0], &row[1])).collect();
    assert!(
        rows.iter()
            .all(|row| regions.get(&row[2]).is_none_or(|it| **it == row[3]))
    );
    assert!(rows.iter().filter(|row| row[0] == row[2]).count() < 20);
}

#[test]
fn without_a_locale_plans_keep_their_variety() {
    assert!(column(&rows(2000, "", &["country()"]), 0).len() > 240);
    let american = rows(100, "", &["postalCode()", "telephone()"]);
    assert!(
        american
            .iter()
            .all(|row| row[0].len() == 5 && row[1].contains("-555-01"))
    );
    let many = rows(
        5000,
        "",
        &["UNIQUE city()", "UNIQUE telephone()", "UNIQUE postalCode()"],
    );
    assert!((0..3).all(|at| column(&many, at).len() == 5000));
    let data =
        generate("CLASS ex:T { ex:visited 5 city() ; ex:knows 9 country() ; } CREATE 20 {ex:T}");
    assert_eq!(data.count("?s ex:visited ?o"), 100);
    assert_eq!(data.count("?s ex:knows ?o"), 180);
}

#[test]
fn given_names_are_thousands_and_skewed() {
    let rows = rows(30_000, "", &["givenName()"]);
    let mut counts: HashMap<&str, usize> = HashMap::new();
    for row in &rows {
        *counts.entry(&row[0]).or_default() += 1;
    }
    assert!(counts.len() > 2000, "{}", counts.len());
    assert!(counts["James"] > 50 && counts["Mary"] > 50);
}

#[test]
fn names_and_addresses_agree_in_every_script() {
    let samplers = [
        r#"choice("female", "male")"#,
        "givenName(ex:a)",
        "familyName()",
        "fullName(ex:b, ex:c)",
        "email(ex:b, ex:c)",
    ];
    let japanese = rows(1000, r#"LOCALE "ja" ;"#, &samplers);
    assert!(
        japanese
            .iter()
            .all(|row| row[3] == format!("{} {}", row[2], row[1]))
    );
    let german = rows(1000, r#"LOCALE "de" ;"#, &samplers);
    for (rows, family, spelt) in [
        (&japanese, "佐藤", ".sato@"),
        (&german, "Müller", ".mueller@"),
    ] {
        assert!(rows.iter().all(|row| row[4].is_ascii()));
        let own: Vec<_> = rows.iter().filter(|row| row[2] == family).collect();
        assert!(!own.is_empty() && own.iter().all(|row| row[4].contains(spelt)));
    }
    let peters: Vec<_> = german.iter().filter(|row| row[1] == "Peter").collect();
    assert!(!peters.is_empty() && peters.iter().all(|row| row[0] == "male"));
}

#[test]
fn unique_values_differ_across_locales() {
    let samplers = [
        "UNIQUE fullName()",
        "UNIQUE givenName()",
        "UNIQUE organization()",
        "UNIQUE telephone()",
    ];
    let rows = rows(1500, r#"LOCALE choice("es", "pt", "it") ;"#, &samplers);
    assert!((0..4).all(|at| column(&rows, at).len() == 1500));
}

#[test]
fn unique_values_differ_between_kinds_of_different_locales() {
    let data = generate(
        r#"CLASS ex:Named { ex:name 1 UNIQUE givenName() ; ex:city 1 UNIQUE city() ; }
           CLASS ex:A IS ex:Named { LOCALE "es" ; }
           CLASS ex:B IS ex:Named { LOCALE "pt" ; ex:country 1 country() ; }
           CREATE 300 {ex:A, ex:B}"#,
    );
    for predicate in ["ex:name", "ex:city"] {
        let different = data.select(&format!("SELECT DISTINCT ?v {{ ?s {predicate} ?v }}"));
        assert_eq!(different.len(), 600, "{predicate}");
    }
}

#[test]
fn the_plans_locale_is_handed_down_but_not_by_a_bare_container() {
    let data = generate(
        r#"LOCALE choice("de", "fr")
           CLASS ex:Person { ex:country 1 countryCode() ; }
           CLASS ex:Address { ex:country 1 countryCode() ; }
           CREATE 1 {ex:Shop}
           FOR EACH {ex:Shop} CREATE 50 {ex:Person} CONNECT {ex:Shop ex:serves ex:Person}
           FOR EACH {ex:Person} CREATE 1 {ex:Address} CONNECT {ex:Person ex:at ex:Address}"#,
    );
    assert!((10..40).contains(&data.count("?s a ex:Person ; ex:country 'DE'")));
    assert_eq!(data.count("?s ex:country ?c ; ex:at/ex:country ?c"), 50);
}

#[test]
fn created_nodes_inherit_the_locale_unless_they_have_their_own() {
    let data = generate(
        r#"CLASS ex:Person { LOCALE choice("de" => 3, "ja") ; ex:country 1 countryCode() ; }
           CLASS ex:Line { ex:country 1 countryCode() ; ex:note 1 sentence() ; }
           CLASS ex:Gift { LOCALE "it" ; ex:country 1 countryCode() ; }
           CREATE 400 {ex:Person}
           FOR EACH {ex:Person} CREATE 2 {ex:Order} CONNECT {ex:Person ex:placed ex:Order}
           FOR EACH {ex:Order} CREATE 1 {ex:Line, ex:Gift} CONNECT {ex:Order ex:has ex:Line . ex:Order ex:adds ex:Gift}"#,
    );
    assert_near(data.count("?s a ex:Person ; ex:country 'DE'"), 300.0, 0.15);
    assert_eq!(
        data.count("?s ex:country ?c ; ex:placed/ex:has/ex:country ?c"),
        800
    );
    assert_eq!(data.count("?s a ex:Gift ; ex:country 'IT'"), 800);
    for row in data.select("SELECT ?c ?note { ?s ex:country ?c ; ex:note ?note }") {
        assert_eq!(is_japanese(&row[1]), row[0] == "JP", "{row:?}");
    }
}

#[test]
fn a_locale_can_follow_a_line_and_be_read_back() {
    let rows = rows(
        100,
        "LOCALE same(ex:a) ;",
        &[r#"choice("nl", "de-AT")"#, "countryCode()", "locale()"],
    );
    let pairs: HashSet<String> = rows.iter().map(|row| row.join(" ")).collect();
    assert_eq!(pairs, ["nl NL nl", "de-AT AT de"].map(String::from).into());
}

#[test]
fn a_value_in_a_connect_follows_its_subject() {
    let data = generate(
        r#"CLASS ex:T { LOCALE choice("de", "it") ; ex:a 1 countryCode() ; }
           CREATE 50 {ex:T}
           CREATE 5 {ex:U} CONNECT {ex:U ex:b locale()}
           FOR EACH {ex:T} CONNECT {ex:T ex:b countryCode()}"#,
    );
    assert_eq!(data.count("?s ex:a ?country ; ex:b ?country"), 50);
    assert_eq!(data.count("?s ex:b 'en'"), 5);
}

#[test]
fn a_locale_may_come_from_another_node_but_not_in_a_circle() {
    let data = generate(
        r#"CLASS ex:Person { LOCALE choice("de", "ja") ; ex:speaks 1 locale() ; }
           CLASS ex:Review { LOCALE value(?by, ex:speaks) ; ex:in 1 locale() ; }
           CREATE 20 {ex:Person}
           FOR EACH {ex:Person ?by} CREATE 2 {ex:Review} CONNECT {ex:Review ex:by ?by}"#,
    );
    assert_eq!(
        data.count("?r ex:in ?language ; ex:by/ex:speaks ?language"),
        40
    );
    let circle = error(
        "CLASS ex:Parent { LOCALE = value(ex:child/ex:speaks) ; }
         CLASS ex:Child { ex:speaks 1 locale() ; }
         CREATE 2 {ex:Parent}
         FOR EACH {ex:Parent} CREATE 1 {ex:Child} CONNECT {ex:Parent ex:child ex:Child}",
    );
    assert_contains(&circle, &["depend"]);
}

#[test]
fn a_tag_sets_the_language_and_translations_say_the_same() {
    let tagged = rows(
        50,
        r#"LOCALE "de" ;"#,
        &["sentence()@ja", "words(1, 3)@ja-JP", "country()@fr"],
    );
    assert!(
        tagged
            .iter()
            .all(|row| is_japanese(&row[0]) && is_japanese(&row[1]) && row[2] == "Allemagne")
    );
    let data = generate(
        "CLASS ex:T { ex:title 1 title()@en ; ex:title 1 title()@de ; } CREATE 400 {ex:T}",
    );
    let both = data.select(
        "SELECT ?en ?de { ?s ex:title ?en, ?de FILTER(LANG(?en) = 'en' && LANG(?de) = 'de') }",
    );
    assert!(both.iter().any(|row| row[1].contains("Tourismus")));
    for row in both {
        assert_eq!(
            row[0].to_lowercase().contains("tourism"),
            row[1].contains("Tourismus"),
            "{row:?}"
        );
    }
}

#[test]
fn a_name_in_two_languages_is_one_name() {
    let data = generate(
        "CLASS ex:T { ex:name 1 fullName()@de ; ex:name 1 fullName()@en ;
                      ex:firm 1 organization()@fr ; ex:firm 1 organization()@it ; }
         CREATE 50 {ex:T}",
    );
    let pairs = "?s ?p ?a, ?b FILTER(LANG(?a) < LANG(?b) && STR(?a) = STR(?b))";
    assert_eq!(data.count(pairs), 100);
}

#[test]
fn what_has_no_words_is_said() {
    let data = generate("CLASS ex:T { ex:a 1 title()@sv ; ex:b 1 words(1, 2)@fi ; ex:c 1 'hej'@da ; } CREATE 1 {ex:T}".replace('\'', "\"").as_str());
    assert_eq!(data.warnings().len(), 1);
    assert_contains(&data.warnings()[0], &["no words", "fi, sv", "English"]);
    let kind = |entries: &str| error(&format!("CLASS ex:T {{ {entries} }} CREATE 9 {{ex:T}}"));
    for entries in [
        r#"LOCALE choice("de", "sv") ;"#,
        r#"LOCALE same(ex:a) ; ex:a 1 "sv" ; ex:b 1 city() ;"#,
    ] {
        assert_contains(&kind(entries), &["there is no locale \"sv\"", "de-AT"]);
    }
    for entries in [
        "LOCALE same(ex:a) ; ex:a 1 countryCode() ;",
        "LOCALE countryCode() ;",
    ] {
        assert_contains(&kind(entries), &["follows the locale"]);
    }
}

#[test]
fn the_flag_and_tuning_set_the_locale() {
    let shapes = with_prefixes(
        "ex:S sh:targetClass ex:Person ; sh:property
           [ sh:path ex:countryCode ; sh:datatype xsd:string ; sh:minCount 1 ; sh:maxCount 1 ] ,
           [ sh:path ex:colour ; sh:datatype rdf:langString ; sh:minCount 1 ; sh:maxCount 1 ] .",
    );
    let tuning = with_prefixes(r#"TUNE ex:Person LOCALE "ja""#);
    let folder = Folder::with(&[("shapes.ttl", &shapes), ("tuning.grr", &tuning)]);
    let both = folder.succeed("run shapes.ttl --scale 60 --locale de,fr");
    assert_contains(&both, &["\"DE\"", "\"FR\"", "\"blau\"@de"]);
    folder.write(
        "plan.grr",
        folder.succeed("compile shapes.ttl --locale de,fr"),
    );
    assert_eq!(folder.succeed("run plan.grr --scale 60"), both);
    assert_contains(&folder.succeed("run plan.grr --locale it"), &["\"IT\""]);
    assert_contains(
        &folder.succeed("run shapes.ttl tuning.grr --locale de"),
        &["\"JP\""],
    );
    assert_contains(
        &folder.succeed("explain plan.grr"),
        &["ex:Person has the plan's LOCALE"],
    );
    folder.expect(2, "run shapes.ttl --locale xx", &["there is no locale"]);
}
