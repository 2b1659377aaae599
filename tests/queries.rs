//! `WHERE` agrees with spareval run on the emitted triples, on the native path and off it.

use crate::common::*;
use graphplan::Cache;

const GRAPH: &str = r#"
    CLASS ex:N { ex:n 0-2 int(1, 4) ; ex:v 80% choice(2, 2.0, "2", "b", "b"@en, ex:c, true, "2020-01-01"^^xsd:date, "x"^^ex:own) ; }
    CLASS ex:M IS ex:N { ID iri("http://m.example/{counter()}") ; }
    CREATE 5 {ex:N}
    FOR EACH {ex:N} CREATE 0-2 {ex:M} CONNECT {ex:M ex:p ex:N . ex:N ex:q ex:M}
    FOR EACH {ex:N ?a} FOR 0-2 {ex:N ?b} CONNECT {?a choice(ex:p, ex:q) ?b}
"#;

fn triple(dice: &mut Dice) -> String {
    let node = |dice: &mut Dice| {
        dice.one_of(&[
            "?a",
            "?a",
            "?b",
            "?b",
            "?c",
            "<http://example.org/id/N-1>",
            "<http://m.example/2>",
        ])
    };
    match dice.below(6) {
        0 => format!("{} ex:n {} .", node(dice), dice.one_of(&["?x", "?y", "2"])),
        1 => format!("{} ex:v {} .", node(dice), dice.one_of(&["?x", "?y"])),
        2 => format!("{} a ex:M .", node(dice)),
        _ => format!(
            "{} {} {} .",
            node(dice),
            dice.one_of(&["ex:p", "ex:q"]),
            node(dice)
        ),
    }
}

fn filter(dice: &mut Dice, pattern: &str, depth: usize) -> String {
    let mut operands: Vec<&str> = ["?x", "?y", "?c"]
        .into_iter()
        .filter(|variable| pattern.contains(variable))
        .collect();
    operands.extend(["?a", "?b"]);
    let left = dice.one_of(&operands);
    operands.extend(["2", "2.5", "'b'", "ex:c"]);
    match dice.below(if depth == 0 { 3 } else { 6 }) {
        0 | 1 => format!(
            "{left} {} {}",
            dice.one_of(&["=", "!=", "!=", "<", ">="]),
            dice.one_of(&operands)
        ),
        2 => format!(
            "{left} {} ({}, 3)",
            dice.one_of(&["IN", "NOT IN"]),
            dice.one_of(&operands)
        ),
        3 => format!("!({})", filter(dice, pattern, depth - 1)),
        _ => format!(
            "({}) {} ({})",
            filter(dice, pattern, depth - 1),
            dice.one_of(&["&&", "||"]),
            filter(dice, pattern, depth - 1)
        ),
    }
}

fn condition(dice: &mut Dice, is_native: bool) -> String {
    let mut pattern: String = (0..dice.below(4)).map(|_| triple(dice)).collect();
    if !is_native {
        pattern += &match dice.below(7) {
            0 => format!("OPTIONAL {{ {} }}", triple(dice)),
            1 => format!("{{ {} }} UNION {{ {} }}", triple(dice), triple(dice)),
            2 => "FILTER NOT EXISTS { ?b ex:p ?d . ?d ex:q ?a }".into(),
            3 => format!(
                "?a {} ?b .",
                dice.one_of(&["ex:p+", "ex:q*", "(ex:p|^ex:q)/ex:p", "!ex:p"])
            ),
            4 => "?a ex:n ?k . BIND(?k + 1 AS ?j) ?b ex:n ?j .".into(),
            5 => "{ SELECT ?b (COUNT(?d) AS ?k) { ?d ex:p ?b } GROUP BY ?b } FILTER(?k > 1)".into(),
            _ => "?a ?link ?b . FILTER(STRENDS(STR(?b), '1'))".into(),
        };
    }
    if dice.below(3) > 0 {
        format!("{pattern} FILTER({})", filter(dice, &pattern, 2))
    } else {
        pattern
    }
}

fn agree(is_native: bool) {
    let mut matches = 0;
    for seed in 0..cases(150) {
        let dice = &mut Dice::new(seed);
        let condition = condition(dice, is_native);
        let clauses = dice.one_of(&[
            "FOR EACH {ex:N ?a, ex:N ?b}",
            "FOR EACH {ex:N ?a} FOR EACH {ex:N ?b}",
            "FOR 100% {ex:N ?b, ex:N ?a}",
        ]);
        let options = options(|options| options.seed = seed);
        let before = Data::of(&plan(GRAPH), &options);
        let mut expected = before.select(&format!(
            "SELECT DISTINCT ?a ?b {{ ?a a ?ta . ?b a ?tb . {condition} }}"
        ));
        let after = Data::of(
            &plan(&format!(
                "{GRAPH} {clauses} WHERE {{ {condition} }} CONNECT {{?a ex:hit ?b}}"
            )),
            &options,
        );
        let mut found = after.select("SELECT ?a ?b { ?a ex:hit ?b }");
        expected.sort();
        found.sort();
        assert_eq!(
            found, expected,
            "seed {seed}: {clauses} WHERE {{ {condition} }}"
        );
        let hits = after
            .triples
            .iter()
            .filter(|triple| triple.predicate.as_str().ends_with("/hit"));
        assert_eq!(
            hits.count(),
            found.len(),
            "seed {seed} writes a triple twice"
        );
        matches += usize::from(!found.is_empty());
    }
    assert!(matches > 40, "only {matches} queries had results");
}

#[test]
fn native_joins_agree_with_spareval() {
    agree(true);
}

#[test]
fn general_queries_agree_with_spareval() {
    agree(false);
}

#[test]
fn values_that_a_query_binds_can_be_used() {
    let data = generate(
        r#"CLASS ex:A { ex:n 50% int(1, 9) } CLASS ex:B { ex:twice 1 ?m } CREATE 40 {ex:A}
           FOR EACH {ex:A} WHERE {OPTIONAL {ex:A ex:n ?n} BIND(?n * 2.5 AS ?m)} CREATE 1 {ex:B} CONNECT {ex:B ex:of ex:A ; ex:n ?n}"#,
    );
    let valued = data.count("?a a ex:A ; ex:n ?n");
    assert!((1..40).contains(&valued) && data.count("?b ex:of ?a") == 40);
    assert_eq!(
        data.count("?b ex:of [ ex:n ?n ] ; ex:n ?n ; ex:twice ?m FILTER(?m = ?n * 2.5)"),
        valued
    );
}

#[test]
fn the_cache_and_the_threads_never_change_the_bytes() {
    for (path, scale) in [
        ("plans/lubm.grr", 1.0),
        ("examples/bench/courses.grr", 15.0),
        ("plans/foaf.grr", 6000.0),
        ("plans/shop.grr", 6000.0),
        ("tests/plans/version-1.grr", 4.0),
    ] {
        let run = |cache, threads| {
            bytes(
                &load(path),
                &options(|options| {
                    (options.scale, options.cache, options.threads) =
                        (Some(scale), cache, Some(threads))
                }),
            )
        };
        let expected = run(Cache::Smart, 1);
        assert!(
            run(Cache::None, 2) == expected && run(Cache::Always, 5) == expected,
            "{path}"
        );
    }
}

/// A query reads values from a node's record, while most are written without one.
#[test]
fn a_query_sees_the_values_that_were_written() {
    let data = generate(
        r#"CLASS ex:A {
            ex:p 1-3 int(1, 4) ; ex:p 0-20 words(1, 2)@en ; ex:q 0-3 choice(ex:x, "a\"b", 2.5) ;
            ex:r 2 text(1, 1) WITH REPEATABLE ; ex:s 80% decimal(-1.0, 1.0) ; ex:t 2 iri("t/{int(1, 3)}") ;
            ex:u 1-2 pattern("[a\"]{2}") ; ex:v 1 pattern("[A-Z]{2}-[0-9]{3,9}") ; ex:w 3 boolean() WITH REPEATABLE ;
        }
        CREATE 200 {ex:A}
        FOR EACH {ex:A, ?value} WHERE {ex:A ex:p|ex:q|ex:r|ex:s|ex:t|ex:u|ex:v|ex:w ?value}
            CONNECT {ex:A ex:seen ?value}"#,
    );
    let pairs = |path: &str| {
        data.select(&format!(
            "SELECT DISTINCT ?s ?o {{ ?s {path} ?o }} ORDER BY ?s STR(?o) DATATYPE(?o)"
        ))
    };
    assert!(pairs("ex:seen").len() > 3000 && !data.has_repeats());
    assert_eq!(pairs("ex:seen"), pairs("!(a|ex:seen)"));
}
