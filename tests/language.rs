//! What each construct of the plan language means.

use std::collections::HashSet;

use crate::common::*;

fn distinct(values: Vec<String>) -> usize {
    values.into_iter().collect::<HashSet<_>>().len()
}

/// The version 1 plan that every later release must read with this meaning.
#[test]
fn a_version_1_plan_with_every_construct() {
    let plan = load("tests/plans/version-1.grr");
    let data = Data::of(&plan, &Default::default());
    assert_eq!(data.warnings(), [""; 0]);
    for (pattern, count) in [
        ("ex:Manager rdfs:subClassOf ex:Worker", 1),
        ("?s a ex:Site ; ex:in [ a ex:Country ]", 4),
        (
            "ex:head a ex:Office ; ex:motto 'Onward'@en ; ex:runs ?site",
            4,
        ),
        ("?s a ex:Worker", 40),
        ("?s a ex:Manager ; ex:grade 9", 4),
        ("?s a ex:Manager ; ex:grade ?g", 4),
        (
            "<http://example.org/data/site-1/worker/10> ex:at <http://example.org/data/site-1>",
            1,
        ),
        (
            "?s ex:at ?site ; ex:badge ?b . ?site ex:code ?c FILTER(STRSTARTS(?b, LCASE(?c)))",
            44,
        ),
        ("?s ex:joined ?a ; ex:left ?b FILTER(?a >= ?b)", 0),
        ("?s ex:first ?v ; ex:second ?v", 0),
        ("?s ex:first ?v ; ex:copy ?v", 88),
        ("?s ex:desk ?d ; ex:vpn ?v", 0),
        ("?s ex:vpn ?v FILTER NOT EXISTS { ?s ex:laptop ?l }", 0),
        (
            "?s ex:laptop ?l FILTER(!isBlank(?l) || NOT EXISTS { ?s ex:vpn ?v })",
            0,
        ),
        ("?s ex:mentor ?s", 0),
        ("?s ex:reportsTo ?m ; ex:at ?site . ?m ex:at ?site", 40),
        ("?s a ex:Senior", 11),
        ("?s a ex:Senior ; ex:perk ex:Parking", 11),
        ("?s ex:likes|ex:avoids ?site", 44),
        ("?s ex:round 3", 8),
    ] {
        assert_eq!(data.count(pattern), count, "{pattern}");
    }
    assert_eq!(distinct(data.values("?s ex:number ?x")), 44);
    assert_eq!(distinct(data.values("?s ex:mentor ?x")), 4);
    assert_eq!(
        data.degree_range("?s a ex:Site", "?o ex:visits ?s"),
        (11, 11)
    );
    assert_eq!(
        data.degree_range("?s a ex:Worker", "?s ex:skill ?o"),
        (2, 2)
    );
}

#[test]
fn the_commands_of_the_grr_paper_run() {
    let data = generate(
        "CREATE 1-5 {ub:Univ}
         FOR EACH {ub:Univ} CREATE 15-25 {ub:Dept} CONNECT {ub:Dept ub:subOrg ub:Univ}
         CLASS ub:Prof IS ub:Faculty  CLASS ub:FullProf IS ub:Prof  CREATE 9 {ub:Course}
         FOR EACH {ub:Dept} CREATE 2 {ub:FullProf} CONNECT {ub:FullProf ub:worksFor ub:Dept ; ub:memberOf ub:Dept}
         FOR EACH {ub:Faculty, ub:Dept} WHERE {ub:Faculty ub:worksFor ub:Dept} CREATE 8-14 {ub:Undergrad} CONNECT {ub:Undergrad ub:memberOf ub:Dept}
         FOR EACH {ub:Dept} FOR 1 {ub:FullProf} WHERE {ub:FullProf ub:worksFor ub:Dept} CONNECT {ub:FullProf ub:headOf ub:Dept}
         FOR 20%-20% {ub:Undergrad, ub:Dept} WHERE {ub:Undergrad ub:memberOf ub:Dept}
           FOR 1 {ub:Prof} WHERE {ub:Prof ub:memberOf ub:Dept} CONNECT {ub:Undergrad ub:advisor ub:Prof}
         FOR EACH {ub:Undergrad} FOR 2-4 WITH LOCAL DISTINCT {ub:Course} CONNECT {ub:Undergrad ub:takeCourse ub:Course}
         CREATE 200 {foaf:Person}
         for each {foaf:Person ?p1} for 15-25 {foaf:Person ?p2} where {filter ?p1 != ?p2} connect {?p1 foaf:knows ?p2}",
    );
    assert_eq!(
        data.degree_range("?s a ub:Dept", "?o ub:headOf ?s ; ub:worksFor ?s"),
        (1, 1)
    );
    assert_eq!(
        data.count("?s ub:advisor ?p ; ub:memberOf ?d . ?p ub:memberOf ?d"),
        (data.count("?s a ub:Undergrad") as f64 / 5.0).round() as usize
    );
    assert_eq!(
        data.degree_range("?s a ub:Undergrad", "?s ub:takeCourse ?o"),
        (2, 4)
    );
    assert_eq!(
        (
            data.degree_range("?s a foaf:Person", "?s foaf:knows ?o"),
            data.count("?s foaf:knows ?s")
        ),
        ((15, 25), 0)
    );
}

#[test]
fn repetition_modes_differ_with_and_without_a_query() {
    for condition in ["", "WHERE {ex:B a ex:B}"] {
        let run = |mode: &str| {
            generate(&format!(
                "CREATE 10 {{ex:A}} CREATE 40 {{ex:B}} FOR EACH {{ex:A}} FOR 4 {mode} {{ex:B}} {condition} CREATE 1 {{ex:L}} CONNECT {{ex:L ex:from ex:A ; ex:to ex:B}}"
            ))
        };
        let per_a = |data: &Data| data.degree_range("?s a ex:A", "?l ex:from ?s ; ex:to ?o");
        assert_eq!(
            distinct(run("WITH GLOBAL DISTINCT").values("?l ex:to ?x")),
            40
        );
        assert_eq!(
            distinct(run("WITH GLOBAL DISTINCT BY zipf(2)").values("?l ex:to ?x")),
            40
        );
        let (local, repeatable) = (run("BY zipf(3)"), run("WITH REPEATABLE BY zipf(3)"));
        assert!(per_a(&local) == (4, 4) && distinct(local.values("?l ex:to ?x")) < 40);
        assert!(per_a(&repeatable).0 < 4 && repeatable.count("?l ex:to ?b") == 40);
    }
}

#[test]
fn a_command_sees_the_graph_as_it_was_before_it() {
    let data =
        generate("CREATE 3 {ex:N} FOR EACH {ex:N ?a} CREATE 2 {ex:N ?b} CONNECT {?a ex:child ?b}");
    assert_eq!(
        (
            data.count("?s a ex:N"),
            data.count("?a ex:child/ex:child ?b")
        ),
        (9, 0)
    );
}

#[test]
fn pairs_are_drawn_without_listing_them() {
    let data = generate(
        "CREATE 3 {ex:N} FOR EACH {ex:N ?a, ex:N ?b} WHERE {FILTER ?a != ?b} CONNECT {?a ex:p ?b}",
    );
    assert_eq!((data.count("?a ex:p ?b"), data.count("?a ex:p ?a")), (6, 0));
    let huge = plan(
        "SHAPE ex:N {} CREATE 1e9 {ex:N} FOR 5 {ex:N ?a, ex:N ?b} WHERE {FILTER ?a != ?b} CONNECT {?a ex:p ?b}",
    );
    assert_eq!(
        Data::of(
            &huge,
            &options(|options| options.shard = Some((100_000, 100_000)))
        )
        .count("?a ex:p ?b"),
        1
    );
}

#[test]
fn a_wide_parent_is_split_among_blocks() {
    let data = generate(
        "CREATE 2 {ex:A} FOR EACH {ex:A} CREATE 11000-12000 {ex:B} CONNECT {ex:A ex:has ex:B}",
    );
    assert_eq!(data.count("?a ex:has [ a ex:B ]"), data.count("?b a ex:B"));
    assert!(!data.has_repeats());
}

#[test]
fn an_edge_is_written_once_however_many_rows_give_it() {
    let data = generate(
        "CREATE 9 {ex:A} CREATE 2 {ex:B} FOR EACH {ex:A} FOR 9 WITH REPEATABLE {ex:B} CREATE 2 {ex:C} CONNECT {ex:A ex:p ex:B ; ex:q 1}",
    );
    assert!(!data.has_repeats() && data.count("?a ex:q 1") == 9);
}

#[test]
fn scale_multiplies_a_plan_that_never_names_it() {
    let fixed = plan("CREATE 3 {ex:A} FOR EACH {ex:A} CREATE 2 {ex:B}");
    assert_eq!(
        [Default::default(), at_scale(10.0)]
            .map(|options| Data::of(&fixed, &options).triples.len()),
        [9, 90]
    );
    assert_eq!(
        generate("CREATE $scale * 2 {ex:A} CREATE 1 {ex:B}")
            .triples
            .len(),
        201
    );
}

#[test]
fn counts_and_values_follow_their_distributions() {
    let data = generate(
        r#"CLASS ex:A { ex:chance 30% 1 ; ex:many poisson(2) WITHIN 1-3 int(1, 999) ; ex:age 1 int(16, 99) BY normal(40, 8) ;
           ex:day 1 date("2020-01-01", "2020-12-31") BY geometric(0.5) ; ex:pick 1 choice("a", "b", "c") BY zipf(1) ;
           ex:price 1 decimal(0.00, 9.99) BY histogram(0-0.99 => 3, 5 => 1) ; ex:below 1 -5 ; } CREATE 10000 {ex:A}"#,
    );
    assert_near(data.count("?s ex:chance 1"), 3000.0, 0.05);
    // Truncated, Poisson's 1, 2 and 3 weigh 3 : 3 : 2. Clamped, 1 and 3 would gain the tails.
    assert_near(
        data.degrees("?s a ex:A", "?s ex:many ?o")
            .iter()
            .filter(|&&count| count == 3)
            .count(),
        2500.0,
        0.06,
    );
    assert_near(
        data.count("?s ex:age ?a FILTER(?a >= 32 && ?a <= 48)"),
        7130.0,
        0.03,
    );
    assert_near(data.count("?s ex:day '2020-01-01'^^xsd:date"), 5000.0, 0.04);
    assert_near(data.count("?s ex:pick 'a'"), 10000.0 * 6.0 / 11.0, 0.04);
    assert_near(data.count("?s ex:price 5.00"), 2500.0, 0.06);
    assert_eq!(data.count("?s ex:below -5"), 10000);
}

#[test]
fn a_count_can_use_up_its_domain() {
    let data = generate(
        r#"CLASS ex:A { ex:p 300 int(1, 300) ; ex:q 3 choice("a" => 9999, "b", "c") ; ex:r 8 pattern("[ab]{3}") ; } CREATE 5 {ex:A}"#,
    );
    assert_eq!((data.triples.len(), data.has_repeats()), (5 * 312, false));
}

#[test]
fn unique_values_are_shared_out_among_subclasses_and_commands() {
    let data = generate(
        "CLASS ex:A { ex:id 1 UNIQUE int(1, 100) } CLASS ex:B IS ex:A CREATE 30 {ex:A} CREATE 50 {ex:B} CREATE 20 {ex:A}",
    );
    assert_eq!(distinct(data.values("?s ex:id ?x")), 100);
}

#[test]
fn templates_keep_text_from_breaking_an_iri() {
    let data = generate(
        r#"CLASS ex:A { ID iri("a/{ex:name}/{counter()}") ; ex:name 1 "x y>#é" ; ex:t 1 template("{{{slug(ex:name)}}}") } CREATE 1 {ex:A}"#,
    );
    assert_eq!(
        data.select("SELECT ?s ?t { ?s ex:t ?t }"),
        [["http://example.org/id/a/x%20y%3E%23%C3%A9/0", "{x-y-é}"]]
    );
}

#[test]
fn loading_earlier_output_extends_it_without_reusing_a_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.ttl");
    std::fs::write(&path, bytes(&plan("CREATE 3 {ex:A}"), &Default::default())).unwrap();
    let extend = |how: &str| {
        generate(&format!(
            "LOAD {path:?} {how} FOR EACH {{ex:A ?old}} CREATE 1 {{ex:A ?new}} CONNECT {{?old ex:next ?new}}"
        ))
    };
    let (whole, added) = (extend(""), extend("WITHOUT OUTPUT"));
    assert_eq!(
        (
            whole.count("?s a ex:A"),
            whole.count("?a ex:next/ex:next ?b"),
            added.count("?s a ex:A")
        ),
        (6, 0, 3)
    );
}

#[test]
fn editing_one_line_leaves_the_others_as_they_were() {
    let run = |first: &str| {
        generate(&format!(
            "CLASS ex:A {{ {first} ex:q 1-3 words(1, 2) ; }} CREATE 50 {{ex:A, ex:B}} FOR EACH {{ex:A}} FOR 2 {{ex:B}} CONNECT {{ex:A ex:r ex:B}}"
        ))
    };
    let rest = |data: Data| {
        data.triples
            .into_iter()
            .filter(|triple| !triple.predicate.as_str().ends_with("/p"))
            .collect::<Vec<_>>()
    };
    assert_eq!(rest(run("")), rest(run("ex:p 0-9 int(1, 99) ;")));
}

#[test]
fn bad_plans_get_a_located_error_in_the_users_terms() {
    for (text, expected) in [
        ("VERSION 2", "version 2"),
        ("CRAETE 1 {ex:A}", "did you mean `CREATE`"),
        ("CREATE 1 {exx:A}", "did you mean `ex`"),
        ("CREATE $scael {ex:A}", "did you mean `$scale`"),
        ("CREATE 5-2 {ex:A}", "`5-2` is reversed"),
        ("CREATE 1.5 {ex:A}", "a whole number"),
        ("CREATE 1e30 {ex:A}", "the limit is"),
        (
            "CREATE 1e9 {ex:A} FOR EACH {ex:A} CREATE 1e9 {ex:B}",
            "more than 281474976710655 nodes",
        ),
        ("CREATE 1 {ex:A", "a `{` is not closed"),
        ("CREATE 1 {ex:A} CONNECT {ex:A ex:p ?x}", "?x is not bound"),
        (
            "CREATE 1 {ex:B} CREATE 1 {ex:A} CONNECT {ex:A ex:p ex:B}",
            "ex:B is not bound",
        ),
        (
            "CREATE 1 {ex:A} FOR EACH {ex:A} FOR 1 {ex:A} CONNECT {ex:A ex:p ex:A}",
            "name them apart",
        ),
        (
            "CREATE 1 {ex:A} FOR EACH {ex:A} WHERE {FILTER ?x > 1} CREATE 1 {ex:B}",
            "?x is not bound",
        ),
        (
            "CREATE 1 {ex:A} FOR EACH {ex:A ?a} WHERE {?a ex:p = ?c} CREATE 1 {ex:B}",
            "not valid SPARQL at `=`",
        ),
        (
            "CREATE 1 {ex:A} FOR EACH {ex:A} WHERE {SERVICE ex:x {?a ?b ?c}} CREATE 1 {ex:B}",
            "never uses the network",
        ),
        (
            "CREATE 1 {ex:A} FOR EACH {ex:A} WHERE {FILTER RAND() < 0.5} CREATE 1 {ex:B}",
            "RAND cannot be used",
        ),
        (
            "CREATE 1 {ex:A, ex:B} FOR EACH {ex:A} FOR 2 WITHIN 2-* {ex:B} CONNECT {ex:A ex:p ex:B}",
            "needs at least 2",
        ),
        ("CLASS ex:A { ex:p 1-3 ; }", "a count and no value"),
        (
            "CLASS ex:A { ex:p 5 WITHIN 1-3 int(1, 9) }",
            "leaves WITHIN 1-3",
        ),
        ("CLASS ex:A { ex:p 1 itn(1, 9) }", "did you mean `int`"),
        ("CLASS ex:A { ex:p 1 email }", "needs parentheses"),
        ("CLASS ex:A { ex:p 1 “x” }", "curly quotes"),
        (
            "CLASS ex:A { ex:p 1 date(\"2023-02-29\", *) }",
            "a real date",
        ),
        ("CLASS ex:A { ex:p 1 pattern(\"[a\") }", "cannot be read"),
        ("CLASS ex:A { ex:p 1 pattern(\"\\d\") }", "written twice"),
        (
            "CLASS ex:A { ex:p 1 pattern(\"[ab]*a[ab]{30}\") }",
            "too complex",
        ),
        (
            "CLASS ex:A { ex:p 1 words(1, 2)^^xsd:integer }",
            "its datatype does not have",
        ),
        ("CLASS ex:A { ex:p 1 words(1, 2) BY zipf(1) }", "BY needs"),
        ("CLASS ex:A { ex:p 3 boolean() }", "its sampler has 2"),
        (
            "CLASS ex:A { ex:p 1 int(5, 9) ; ex:q 1 int(1, 5) ABOVE ex:p }",
            "no room",
        ),
        (
            "CLASS ex:A { ex:p 1 same(ex:q) ; ex:q 1 same(ex:p) }",
            "depend on each other in a circle",
        ),
        (
            "CLASS ex:A { ex:p 1 file(\"missing.txt\") }",
            "cannot read missing.txt",
        ),
        (
            "CLASS ex:A { ex:p 1 UNIQUE int(1, 5) } CREATE 6 {ex:A}",
            "has only 5",
        ),
        ("PARAM a = $b PARAM b = $a", "defined by itself"),
        ("REPEAT 1e9 { CREATE 1 {ex:A} }", "limit of 100000 commands"),
        (
            &format!("CREATE {}1{} {{ex:A}}", "(".repeat(5000), ")".repeat(5000)),
            "nest more than 64",
        ),
    ] {
        assert_contains(&error(text), &["plan.grr:2: ", expected]);
    }
}

#[test]
fn doubtful_plans_get_one_warning() {
    for (text, expected) in [
        (
            "CREATE 2 {ex:Person} FOR EACH {ex:Persn} CREATE 1 {ex:B}",
            "did you mean `ex:Person`",
        ),
        (
            "CLASS ex:Person { ex:p 1 1 } CREATE 1 {ex:Persn}",
            "nothing creates ex:Person (did you mean `ex:Persn`?)",
        ),
        (
            "CREATE 2 {ex:A} CONNECT {ex:A ex:size 1} FOR EACH {ex:A} WHERE {ex:A ex:sise 1} CREATE 1 {ex:B}",
            "did you mean `ex:size`",
        ),
        (
            "CREATE 2 {ex:A} CONNECT {ex:A ex:size 1} FOR EACH {ex:A} WHERE {ex:A ex:size 2} CREATE 1 {ex:B}",
            "matches nothing",
        ),
        (
            "CREATE 9 {ex:A} CREATE 2 {ex:B} FOR EACH {ex:A} FOR 3 {ex:B} CONNECT {ex:A ex:p ex:B}",
            "takes all of them",
        ),
        (
            "CREATE 9 {ex:A} FOR EACH {ex:A ?a} FOR 9 {ex:A ?b} WHERE {FILTER ?a != ?b} CONNECT {?a ex:p ?b}",
            "takes all of them",
        ),
        (
            "CREATE 9 {ex:A} CREATE 2 {ex:B} FOR EACH {ex:A} FOR 1 WITH GLOBAL DISTINCT {ex:B} CONNECT {ex:A ex:p ex:B}",
            "takes all of them",
        ),
    ] {
        let warnings = generate(text).warnings();
        assert_eq!(warnings.len(), 1, "{text}: {warnings:?}");
        assert_contains(&warnings[0], &["plan.grr:2: ", expected]);
    }
}
