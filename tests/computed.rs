//! Values that depend on other values.

use std::collections::BTreeSet;

use graphplan::Format;

use crate::common::*;

const ORDERS: &str =
    "CREATE 30 {ex:O} FOR EACH {ex:O} CREATE 0-4 {ex:L} CONNECT {ex:O ex:line ex:L}";

fn value_of(formula: &str) -> String {
    let data = generate(&format!(
        "CLASS ex:A {{ ex:p 1 = {formula} }} CREATE 1 {{ex:A}}"
    ));
    data.values("?a ex:p ?x").concat()
}

/// The saved plan that every later release must read with this meaning.
#[test]
fn a_version_1_plan_with_every_dependency() {
    let plan = load("tests/plans/version-1-dependencies.grr");
    let data = Data::of(&plan, &Default::default());
    assert!(!data.has_repeats());
    assert!(
        data.warnings()
            .iter()
            .all(|warning| warning.contains("graph")),
        "{:?}",
        data.warnings()
    );
    let orders = data.count("?o a ex:Order");
    assert!(orders > 40);
    for (pattern, count) in [
        ("<http://example.org/id/article/007> ex:sku '007' ; ex:price 12.50", 1),
        ("<http://example.org/id/shop/3> a ex:Shop", 1),
        ("?t ex:depth 4 ; ex:below 0", 16),
        ("?t ex:depth 0 ; ex:below 30", 1),
        ("?t ex:broader ?u . ?u ex:narrower ?t", 30),
        ("?t ex:label 'Topic'@en, 'Thema'@de", 31),
        ("?c ex:discount|ex:shop ?hidden", 0),
        ("?c ex:age ?age ; ex:tariff ?t FILTER((?age < 18) = (?t = 'junior'))", 40),
        ("?c ex:age ?age FILTER((?age < 18) = EXISTS {?c ex:guardian ?g} && (?age < 18) != EXISTS {?c ex:credit ?n})", 40),
        ("?o ex:customer/ex:guardian ?g", 0),
        ("?a ex:knows ?b FILTER NOT EXISTS {?b ex:knows ?a}", 0),
        ("?o ex:number 'O-00001'", 1),
        ("?o ex:placed ?d ; ex:paid ?p ; ex:customer/ex:since ?s FILTER(?s < ?d && ?d < ?p)", orders),
        ("?o ex:placed ?d ; ex:due ?due FILTER(?due - ?d = 'P14D'^^xsd:dayTimeDuration)", orders),
        ("?o ex:line/ex:article/ex:sku ?s FILTER NOT EXISTS {?o ex:skus ?s}", 0),
        ("?o ex:total ?t FILTER((?t > 20) = EXISTS {?o ex:points ?p FILTER(?p = FLOOR(?t / 10))})", orders),
        ("?l ex:quantity ?q ; ex:article/ex:price ?p ; ex:amount ?a FILTER(?a != ?q * ?p)", 0),
        (
            "{SELECT ?o (SUM(?a) AS ?sum) (MIN(?a) AS ?min) (MAX(?a) AS ?max) (AVG(?q) AS ?avg) {?o ex:line [ex:amount ?a ; ex:quantity ?q]} GROUP BY ?o}
             ?o ex:total ?t ; ex:least ?l ; ex:dearest ?d ; ex:mean ?m
             FILTER((?t = ?sum || ABS(?t - 0.9 * ?sum) <= 0.005) && ?l = ?min && ?d = ?max && ABS(?m - ?avg) <= 0.05)",
            orders,
        ),
        ("{SELECT ?a (SUM(?q) AS ?sum) {?l ex:article ?a ; ex:quantity ?q} GROUP BY ?a} ?a ex:sold ?n FILTER(?n != ?sum)", 0),
        ("{SELECT ?c (COUNT(?p) AS ?n) {?c a ex:Customer OPTIONAL {?c ex:phone ?p}} GROUP BY ?c} ?c ex:phones ?k FILTER(?k = ?n)", 40),
        ("{SELECT ?c (COUNT(?o) AS ?n) {?o ex:customer ?c} GROUP BY ?c} ?c ex:phones ?k FILTER(?n != ?k + 1)", 0),
    ] {
        assert_eq!(data.count(pattern), count, "{pattern}");
    }
    assert_eq!(
        data.degree_range("?s ex:credit ?n", "?s ^ex:customer/ex:line/ex:article ?o")
            .1,
        2
    );
}

#[test]
fn shards_and_threads_give_the_same_dependent_values() {
    let series = plan(
        "CLASS ex:R { ex:step 1 int(-3, 3) ; ex:level 1 = previous(ex:level, 0) + ex:step ; ex:last 1 = previous(ex:step) }
         CREATE 2 {ex:S} FOR EACH {ex:S} CREATE 5000 {ex:R} CONNECT {ex:R ex:of ex:S}",
    );
    for (plan, scale) in [
        (load("tests/plans/version-1-dependencies.grr"), Some(900.0)),
        (series, None),
    ] {
        let lines = |threads, shard| {
            let out = bytes(
                &plan,
                &options(|options| {
                    (options.scale, options.format) = (scale, Format::NQuads);
                    (options.threads, options.shard) = (Some(threads), shard);
                }),
            );
            Vec::from_iter(String::from_utf8(out).unwrap().lines().map(String::from))
        };
        let mut whole = lines(1, None);
        assert!(lines(3, None) == whole);
        let mut together: Vec<String> = (1..=5)
            .flat_map(|index| lines(1, Some((index, 5))))
            .collect();
        whole.sort();
        together.sort();
        assert!(together == whole);
    }
}

#[test]
fn formulas_have_these_values() {
    for (formula, value) in [
        ("0.1 + 0.2", "0.3"),
        ("3 * 12.50", "37.50"),
        ("1 / 8", "0.125"),
        ("7 -2 - -1", "6"),
        ("round(2.675, 2)", "2.68"),
        ("round(7, 2) + round(1250, -2)", "1307"),
        ("200 * 19%", "38.00"),
        ("99999999999999999999 * 10", "999999999999999999990"),
        ("pad(42, 5)", "00042"),
        ("'2024-01-31'^^xsd:date + months(1)", "2024-02-29"),
        ("'2024-02-29'^^xsd:date + years(1) - days(1)", "2025-02-27"),
        (
            "'2024-01-01T23:30:00+01:00'^^xsd:dateTime + minutes(45)",
            "2024-01-02T00:15:00+01:00",
        ),
        (
            "days('2024-03-01'^^xsd:date - '2024-02-01'^^xsd:date) = 29",
            "true",
        ),
        ("hours(1.5) + seconds(1)", "PT1H30M1S"),
        ("max(2, 3.5, 1)", "3.5"),
        ("COALESCE(1 / (1 - 1), 'none')", "none"),
        (
            "REPLACE('2024-05', '([0-9]+)-([0-9]+)', '$2/$1')",
            "05/2024",
        ),
        ("IRI(CONCAT('a/', STR(1 + 1)))", "http://example.org/id/a/2"),
        ("int(2 + 3, 5)", "5"),
    ] {
        assert_eq!(value_of(formula), value, "{formula}");
    }
}

#[test]
fn a_series_steps_from_the_value_before() {
    let data = generate(
        "CLASS ex:R { ex:n 1 counter(ex:S) ; ex:step 1 int(1, 9) ; ex:sum 1 = previous(ex:sum, 100) + ex:step }
         CREATE 4 {ex:S} FOR EACH {ex:S} CREATE 6 {ex:R} CONNECT {ex:R ex:of ex:S}",
    );
    assert_eq!(
        data.count("?r ex:n 0 ; ex:step ?s ; ex:sum ?v FILTER(?v = 100 + ?s)"),
        4
    );
    let steps = "?a ex:of ?s ; ex:n ?i ; ex:sum ?u . ?b ex:of ?s ; ex:n ?j ; ex:sum ?v ; ex:step ?d FILTER(?j = ?i + 1 && ?v = ?u + ?d)";
    assert_eq!(data.count(steps), 20);
}

#[test]
fn a_path_counts_each_link_once_however_it_was_made() {
    for command in [
        "FOR EACH {ex:A} FOR 0-3 {ex:B} CONNECT {ex:A ex:p ex:B}",
        "FOR 9 {ex:A} FOR 6 WITH REPEATABLE {ex:B} CONNECT {ex:A ex:p ex:B}",
        "FOR 40 WITH REPEATABLE {ex:B} FOR 2 WITH EVEN SPREAD {ex:A} CONNECT {ex:A ex:p ex:B}",
        "FOR EACH {ex:A} FOR 2 {ex:B} WHERE {ex:B ex:n ?n FILTER(?n > 2)} CONNECT {ex:A ex:p ex:B}",
        "FOR EACH {ex:A} FOR 1 {ex:B} CONNECT {ex:A choice(ex:p, ex:q) ex:B}",
        "FOR EACH {ex:A} FOR 2 {ex:B} CREATE 2 {ex:C} CONNECT {ex:A ex:p ex:B}",
        "FOR EACH {ex:A} CREATE 0-2 {ex:B} CONNECT {ex:A ex:p ex:B}",
        "FOR EACH {ex:B} CREATE 2 {ex:A} CONNECT {ex:A ex:p ex:B}",
        "REPEAT 3 { FOR EACH {ex:A} FOR 2 {ex:B} CONNECT {ex:A ex:p ex:B} }",
        "FOR EACH {ex:A} FOR 2 {ex:B} NEAR ex:A AMONG 4 CONNECT {ex:A ex:p ex:B}",
        "FOR EACH {ex:B} FOR 2 {ex:A} CONNECT {ex:B ex:q ex:A INVERSE ex:p}",
        "FOR EACH {ex:A} CONNECT {ex:A ex:p iri('B-{int(1, 5)}')}",
    ] {
        let data = generate(&format!(
            "CLASS ex:A {{ ex:out 1 = count(ex:p) ; ex:sum 1 = sum(ex:p/ex:n) }} CLASS ex:B {{ ex:n 1 int(1, 5) ; ex:in 1 = count(^ex:p) }}
             CREATE 20 {{ex:A}} CREATE 9 {{ex:B}} {command}"
        ));
        assert!(data.count("?a ex:p ?b") > 3, "{command}");
        let forward = "{SELECT ?a (COUNT(?b) AS ?k) (SUM(COALESCE(?n, 0)) AS ?s) {?a a ex:A OPTIONAL {?a ex:p ?b . ?b ex:n ?n}} GROUP BY ?a} ?a ex:out ?o ; ex:sum ?t FILTER(?o = ?k && ?t = ?s)";
        assert_eq!(data.count(forward), data.count("?a a ex:A"), "{command}");
        let backward = "{SELECT ?b (COUNT(?a) AS ?k) {?b a ex:B OPTIONAL {?a ex:p ?b}} GROUP BY ?b} ?b ex:in ?i FILTER(?i = ?k)";
        assert_eq!(data.count(backward), data.count("?b a ex:B"), "{command}");
    }
}

#[test]
fn a_path_leads_through_values_and_loaded_nodes() {
    let folder = Folder::with(&[]);
    folder.write(
        "zones.ttl",
        with_prefixes("ex:DE ex:zone ex:EU ; ex:tax 19 . ex:FR ex:zone ex:EU ; ex:tax 20 ."),
    );
    folder.write("plan.grr", with_prefixes(
        "LOAD 'zones.ttl' WITHOUT OUTPUT
         CLASS ex:A { ex:in 1 ex:DE ; ex:rate 1 = value(ex:in/ex:tax) ; ex:all 1 = sum(ex:in/ex:zone/^ex:zone/ex:tax) ; ex:peers 1 = count(ex:in/^ex:in) }
         CREATE 3 {ex:A}",
    ));
    assert_contains(
        &folder.succeed("run plan.grr"),
        &["ex:rate 19", "ex:all 39", "ex:peers 3"],
    );
}

#[test]
fn a_connect_may_copy_the_predicate_that_it_writes() {
    let data = generate(
        "CLASS ex:A { ex:name 1 UNIQUE int(1, 99) } CREATE 5 {ex:A}
         FOR EACH {ex:A ?a} FOR EACH {ex:A ?b} CONNECT {?a ex:name value(?b, ex:name)}",
    );
    assert_eq!(data.degree_range("?s a ex:A", "?s ex:name ?o"), (5, 5));
}

#[test]
fn a_computed_value_is_ordered_unique_and_queried_like_any_other() {
    let data = generate(&format!(
        "CLASS ex:O {{ ID iri('o/{{ex:code}}') ; ex:serial 1 UNIQUE int(1, 30) ; ex:code 1 UNIQUE = 1000 + 3 * ex:serial ;
           ex:tag 1 UNIQUE = pad(int(1, 30), 4) ; ex:n 1 = count(ex:line) ; ex:limit 1 int(0, 5) ABOVE ex:n ;
           ex:some 1 = ex:n + int(-9, 9) BELOW ex:n ; ex:text 1 template('{{ex:n}} of {{= ex:n + 1}}') }}
         {ORDERS} FOR EACH {{ex:O}} WHERE {{ex:O ex:n 2}} CONNECT {{ex:O a ex:Pair}}"
    ));
    assert_eq!(data.warnings(), [""; 0]);
    for predicate in ["ex:code", "ex:tag"] {
        assert_eq!(
            BTreeSet::from_iter(data.values(&format!("?o {predicate} ?x"))).len(),
            30
        );
    }
    assert_eq!(
        data.count("?o ex:n ?n ; ex:limit ?l ; ex:some ?s FILTER(?s < ?n && ?n < ?l)"),
        30
    );
    let pairs = data.count("?o ex:n 2");
    assert!(pairs > 0);
    assert_eq!(data.count("?o a ex:Pair ; ex:text '2 of 3'"), pairs);
}

#[test]
fn times_are_ordered_across_time_zones() {
    let data = generate(
        "CLASS ex:A { ex:from 1 = '2024-01-01T00:00:00-09:00'^^xsd:dateTime + hours(int(0, 5)) ;
           ex:to 1 dateTime('2024-01-01T00:00:00+02:00', '2024-01-01T23:00:00+02:00') ABOVE ex:from } CREATE 50 {ex:A}",
    );
    assert_eq!(data.count("?a ex:from ?f ; ex:to ?t FILTER(?f < ?t)"), 50);
}

#[test]
fn branches_and_counts_follow_values() {
    let data = generate(
        "CLASS ex:A { ex:n 1 int(0, 3) ;
           ONE OF { low WHEN ex:n < 2 => 3 { ex:is 1 'low' ; ONE OF { { ex:x 1 1 } { ex:x 1 2 } } }
                    zero WHEN ex:n = 0 { ex:is 1 'zero' ; ex:id 1 UNIQUE int(1, 999) } { ex:is 1 'high' } } }
         CREATE 800 {ex:A} CREATE 5 {ex:B}
         FOR EACH {ex:A[zero]} CONNECT {ex:A a ex:Zero}
         FOR EACH {ex:A ?a} FOR (= value(?a, ex:n)) {ex:B} CONNECT {?a ex:p ex:B}",
    );
    assert_eq!(
        data.count("?a ex:n ?n ; ex:is ?is FILTER((?n > 1) = (?is = 'high'))"),
        800
    );
    assert_eq!(
        data.count("?a ex:is 'low' ; ex:x ?x"),
        data.count("?a ex:is 'low'")
    );
    assert_eq!(data.count("?a ex:x ?x"), data.count("?a ex:is 'low'"));
    assert_near(data.count("?a ex:is 'zero'"), 50.0, 0.5);
    assert_eq!(
        data.values("?x a ex:Zero"),
        data.values("?x ex:is 'zero' ; ex:n 0 ; ex:id ?id")
    );
    for n in 0..=3 {
        assert_eq!(
            data.degree_range(&format!("?s ex:n {n}"), "?s ex:p ?o"),
            (n, n)
        );
    }
}

#[test]
fn a_long_chain_needs_no_large_stack() {
    let chain = plan(
        "CLASS ex:A { ex:below 1 = COALESCE(value(^ex:after/ex:below) + 1, 0) } CREATE 5000 {ex:A}
         FOR EACH {ex:A ?a} FOR 1 {ex:A ?b} BEFORE ?a BRANCHING 1 CONNECT {?a ex:after ?b}",
    );
    let first = options(|options| options.shard = Some((1, 1000)));
    assert_eq!(Data::of(&chain, &first).count("?a ex:below 4999"), 1);
}

#[test]
fn mistakes_in_formulas_are_located_and_explained() {
    for (lines, said) in [
        ("ex:p 1 ex:q * ex:q", "write `= ex:q * ex:q`"),
        ("ex:p 1 ex:q - ex:q", "write `= ex:q - ex:q`"),
        ("ex:p 1 = ex:q-1", "write `ex:q - 1`"),
        ("ex:p 1 = ex:q == 1", "one `=`"),
        ("ex:p 1 date(ex:day, *)", "ABOVE ex:day"),
        ("ex:p 1 = ex:q + 'one'", "cannot add an integer and text"),
        ("ex:p 1 = ex:day + 3", "days(...)"),
        ("ex:p 1 = ex:qq * 2", "did you mean `ex:q`"),
        ("ex:p 1 = BOUND(ex:dya)", "did you mean `ex:day`"),
        ("ex:p 1 = sum(ex:line/ex:name)", "cannot add up text"),
        ("ex:p 1 = STRLEN(ex:q)", "does not apply to an integer"),
        ("ex:p 1 = rounnd(ex:q)", "did you mean `round`"),
        ("ex:p 1 = IF(ex:q, 1)", "takes 3 arguments"),
        ("ex:p 1 = count(ex:lines)", "no line or CONNECT makes"),
        (
            "ex:p 1 = count(^ex:line)",
            "the other direction is `ex:line`",
        ),
        ("ex:p 1 = ex:p + 1", "depends on itself"),
        ("ex:p 1 = ex:r ; ex:r 1 = ex:p", "in a circle"),
        ("ex:p 1 = count(ex:p)", "depends on itself"),
        ("ex:total 1 = sum(ex:line/ex:share)", "in a circle"),
        ("ex:p 1 = ex:q / 0", "divides by zero"),
        ("ex:p 1 = ex:q / count(ex:line)", "divides by zero"),
        (
            "ex:p 1 = previous(ex:p, 1 / count(ex:line) / (ex:q - ex:q))",
            "divides by zero",
        ),
        ("ex:p 1 = ex:day + years(9000)", "out of range"),
        ("ex:p 1 UNIQUE = FLOOR(counter() / 2)", "without repeats"),
        ("ex:p 1 = ex:q + 1 ABOVE ex:day", "no order"),
        ("ex:p (= ex:q - 20) int(1, 9)", "must be a number from 0"),
    ] {
        let share = if lines.contains("ex:total") {
            "; ex:share 1 = 1 / value(^ex:line/ex:total)"
        } else {
            ""
        };
        let plan = format!(
            "CLASS ex:O {{ ex:q 1 int(1, 9) ; ex:day 1 date('2024-01-01', '2024-12-31') ; {lines} }}
             CLASS ex:L {{ ex:name 1 words(1, 2) {share} }} {ORDERS}"
        );
        assert_contains(&error(&plan), &["plan.grr:", said]);
    }
}

#[test]
fn a_value_cannot_be_queried_before_its_links_are_made() {
    let early = "CLASS ex:O { ex:n 1 = count(ex:line) } CREATE 3 {ex:O}
                 FOR EACH {ex:O} WHERE {ex:O ex:n 0} CONNECT {ex:O a ex:Empty}
                 FOR EACH {ex:O} CREATE 1 {ex:L} CONNECT {ex:O ex:line ex:L}";
    assert_contains(&error(early), &["needed before the links"]);
}

#[test]
fn a_misspelt_line_is_not_quietly_an_iri() {
    let data = generate(
        "CLASS ex:A { ex:price 1 5 ; ex:copy 1 = ex:prise ; ex:sort 1 = ex:Price } CREATE 1 {ex:A}",
    );
    assert_eq!(data.warnings().len(), 1);
    assert_contains(&data.warnings()[0], &["did you mean `ex:price`"]);
}
