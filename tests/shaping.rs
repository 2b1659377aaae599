//! Picks that shape a graph: trees, paths, communities and inverses.

use crate::common::*;

fn topics(pick: &str) -> Data {
    generate(&format!(
        "CLASS ex:T {{ ex:n 1 counter() }} CREATE 200 {{ex:T}} FOR EACH {{ex:T ?a}} FOR {pick} CONNECT {{?a ex:up ?b}}"
    ))
}

fn depths(data: &Data) -> (usize, usize) {
    data.degree_range("?s a ex:T", "?s ex:up+ ?o")
}

fn roots(data: &Data) -> usize {
    data.count("?t a ex:T FILTER NOT EXISTS {?t ex:up ?u}")
}

#[test]
fn links_to_earlier_nodes_have_no_cycle() {
    for pick in [
        "3 {ex:T ?b} BEFORE ?a",
        "3 BY zipf(1) {ex:T ?b} BEFORE ?a",
        "3 {ex:T ?b} BEFORE ?a WHERE {?b ex:n ?n FILTER(?n < 50)}",
    ] {
        let data = topics(pick);
        assert_eq!(data.warnings(), [""; 0]);
        assert_eq!(
            data.count("?a ex:up ?b ; ex:n ?i . ?b ex:n ?j FILTER(?j < ?i)"),
            1 + 2 + 197 * 3,
            "{pick}"
        );
        assert_eq!(data.count("?a ex:up ?b"), 1 + 2 + 197 * 3);
    }
}

#[test]
fn a_tree_keeps_its_branching_and_its_depth() {
    let branching = topics("1 {ex:T ?b} BEFORE ?a BRANCHING 2-4");
    assert_eq!(roots(&branching), 1);
    assert_eq!(branching.degree_range("?s a ex:T", "?o ex:up ?s").1, 4);
    let deep = topics("1 {ex:T ?b} BEFORE ?a DEPTH 3");
    assert_eq!((roots(&deep), depths(&deep)), (1, (0, 3)));
    let forest = topics("1 {ex:T ?b} BEFORE ?a BRANCHING 3 DEPTH 2");
    assert_eq!(
        (roots(&forest), depths(&forest)),
        (200usize.div_ceil(13), (0, 2))
    );
}

#[test]
fn earlier_means_made_earlier_whichever_is_declared_first() {
    let data = generate(
        "CLASS ex:Reply CLASS ex:Post CREATE 10 {ex:Post} CREATE 90 {ex:Reply}
         FOR EACH {ex:Reply ?r} FOR 1 {ex:Reply | ex:Post ?p} BEFORE ?r BRANCHING 1-3 CONNECT {?r ex:to ?p}",
    );
    assert_eq!(data.count("?r a ex:Reply ; ex:to+ [ a ex:Post ]"), 90);
}

#[test]
fn a_pick_along_a_path_stays_there_or_mostly() {
    for (mostly, share) in [("", 1.0), ("MOSTLY 70%", 0.73)] {
        let data = generate(&format!(
            "CREATE 10 {{ex:D}} FOR EACH {{ex:D}} CREATE 5-9 {{ex:C}} CONNECT {{ex:D ex:offers ex:C}}
             FOR EACH {{ex:D}} CREATE 50 {{ex:S}} CONNECT {{ex:S ex:in ex:D}}
             FOR EACH {{ex:S}} FOR 2 {{ex:C}} {mostly} FROM ex:S ALONG ex:in/ex:offers CONNECT {{ex:S ex:takes ex:C}}"
        ));
        assert_eq!(data.degree_range("?s a ex:S", "?s ex:takes ?o"), (2, 2));
        assert_near(
            data.count("?s ex:takes ?c ; ex:in/ex:offers ?c"),
            1000.0 * share,
            (1.0 - share) / 3.0,
        );
    }
}

#[test]
fn communities_share_a_value_and_have_triangles() {
    let friends = |near: &str| {
        generate(&format!(
            "CLASS ex:P {{ ex:city 1 int(1, 5) }} CREATE 600 {{ex:P}}
             FOR EACH {{ex:P ?a}} FOR 3 {{ex:P ?b}} {near} CONNECT {{?a ex:knows ?b INVERSE ex:knows}}"
        ))
    };
    let triangles = |data: &Data| data.count("?a ex:knows ?b . ?b ex:knows ?c . ?c ex:knows ?a");
    let anywhere = friends("");
    let near = friends("MOSTLY 90% NEAR ?a SHARING ex:city AMONG 16");
    for data in [&anywhere, &near] {
        assert!(!data.has_repeats());
        assert_eq!(
            data.count("?a ex:knows ?b . ?b ex:knows ?a FILTER(?a != ?b)"),
            600 * 3 * 2
        );
    }
    assert_near(
        near.count("?a ex:knows ?b ; ex:city ?c . ?b ex:city ?c"),
        3600.0 * 0.92,
        0.04,
    );
    assert!(triangles(&near) > 10 * triangles(&anywhere));
}

#[test]
fn mistakes_in_picks_are_located_and_explained() {
    for (pick, said) in [
        (
            "1 {ex:T ?b} BEFORE ?c CONNECT {?a ex:p ?b}",
            "no earlier FOR",
        ),
        (
            "2 {ex:T ?b} BEFORE ?a DEPTH 2 CONNECT {?a ex:p ?b}",
            "its one parent",
        ),
        (
            "1 WITH EVEN SPREAD {ex:T ?b} BEFORE ?a CONNECT {?a ex:p ?b}",
            "take no WITH",
        ),
        (
            "1 {ex:T ?b} FROM ?a ALONG ex:p CONNECT {?a ex:p ?b}",
            "only the commands above it",
        ),
        (
            "1 {ex:T ?b} FOR 1 {ex:T ?c} NEAR ?b CONNECT {?a ex:p ?c}",
            "first variable",
        ),
        (
            "1 {ex:T ?b} CONNECT {?a ex:p int(1, 2) INVERSE ex:q}",
            "between two variables",
        ),
    ] {
        let plan = format!("CREATE 9 {{ex:T}} FOR EACH {{ex:T ?a}} FOR {pick}");
        assert_contains(&error(&plan), &["plan.grr:2", said]);
    }
}
