//! Past a limit comes a clear refusal, within caps on memory and time; below it, a result.
#![cfg(unix)]

use crate::common::*;

fn attempt(name: &str, text: &str) -> Outcome {
    let folder = Folder::with(&[]);
    folder.write(name, with_prefixes(text));
    folder.capped(&format!("run {name} --scale 2 --threads 2"))
}

#[track_caller]
fn assert_refused(name: &str, text: &str, phrase: &str) {
    let Outcome { code, err, .. } = attempt(name, text);
    assert_eq!(code, 2, "{phrase}: {err}");
    assert_contains(&err, &[phrase]);
    assert!(err.len() < 20_000, "{phrase}: the message is a flood");
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| text(at) + "\n").collect()
}

fn line(line: &str) -> String {
    format!("CLASS ex:A {{ ex:p {line} }} CREATE $scale {{ex:A}}")
}

fn query(condition: &str) -> String {
    let command = "FOR EACH {ex:A ?a} FOR 1 {ex:A ?b}";
    let made = line("1 int(1, 9)");
    format!(
        "{made} {command} WHERE {{ ?a ex:p ?v . ?b ex:p ?w {condition} }} CONNECT {{?a ex:q ?b}}"
    )
}

fn property(constraints: &str) -> String {
    format!("ex:S sh:targetClass ex:T ; sh:property [ sh:minCount 1 ; {constraints} ] .")
}

fn chain(length: usize) -> String {
    let link = |at| {
        let next = at + 1;
        format!("ex:S{at} sh:property [ sh:path ex:p ; sh:minCount 1 ; sh:node ex:S{next} ] .")
    };
    format!(
        "{} ex:S0 sh:targetClass ex:T . ex:S{length} sh:nodeKind sh:IRI .",
        numbered(length, link)
    )
}

#[test]
fn plans_past_a_limit_are_refused() {
    let doubling = numbered(30, |at| format!("PARAM p{} = $p{at} + $p{at}", at + 1));
    for (plan, phrase) in [
        (line(&nested("(", "1", ")", 100_000)), "nest more than 64"),
        (nested("REPEAT 1 {", "", "}", 100_000), "nest more than 64"),
        (line(&format!("{}1 5", "1 + ".repeat(100_000))), "64"),
        (
            format!("PARAM p0 = 0 {doubling} CREATE $p30 {{ex:A}}"),
            "parameter",
        ),
        (
            "PARAM a = $b PARAM b = $a CREATE $a {ex:A}".into(),
            "parameter",
        ),
        (
            query(&format!("FILTER {}", nested("(", "?v", ")", 40))),
            "more than 12 deep",
        ),
        (
            query(&format!("FILTER({}1)", "?v + ".repeat(100_000))),
            "more than 5000 words",
        ),
        (line(r#"1 pattern("[ab]*a[ab]{40}")"#), "too complex"),
        (line(r#"1 pattern("((a{999}){999}){999}")"#), "too complex"),
        (
            line(&format!("1 pattern('{}')", nested("(", "a", ")", 100_000))),
            "cannot be read",
        ),
        (line("1 text(1e9, 1e9)"), "too long"),
        (line("1e9 int(1, 1e12)"), "at most 1000000 values"),
        ("CREATE 1e30 {ex:A}".into(), "the limit is 281474976710655"),
        (
            "CREATE 1e14 {ex:A} FOR EACH {ex:A} CREATE 1e14 {ex:B}".into(),
            "more than 281474976710655 nodes",
        ),
        (
            "CREATE 1e14 {ex:A} FOR EACH {ex:A ?a, ex:A ?b} CONNECT {?a ex:p ?b}".into(),
            "than can be counted",
        ),
        ("REPEAT 1e9 { CREATE 1 {ex:A} }".into(), "100000"),
        (
            numbered(66_000, |at| format!("CREATE 1 {{ex:K{at}}}")),
            "at most 65534 kinds",
        ),
        (
            query("").replace("$scale", "($scale * 1e12)"),
            "entries in memory",
        ),
    ] {
        assert_refused("plan.grr", &plan, phrase);
    }
}

#[test]
fn shapes_past_a_limit_are_refused() {
    let inverse = nested("[ sh:inversePath ", "ex:p", " ]", 10_000);
    let negated = nested("sh:not [ ", "sh:class ex:U", " ]", 100_000);
    for (shapes, phrase) in [
        (
            property(&format!("sh:path {inverse}")),
            "nests more than 32 deep",
        ),
        (
            property(&format!("sh:path ex:p ; {negated}")),
            "nest more than 500 deep",
        ),
        (
            property("sh:path ex:p ; sh:in _:l") + "_:l rdf:first 1 ; rdf:rest _:l .",
            "runs in a circle",
        ),
        (
            property("sh:path ex:p ; sh:minCount 99999999999999999999999"),
            "more than 1000000 values",
        ),
        (
            property("sh:path ex:p ; sh:pattern '^[ab]*a[ab]{40}$'"),
            "states",
        ),
        (
            property("sh:path ex:p ; sh:minLength 2000000000"),
            "too long",
        ),
        (chain(6000), "5000"),
    ] {
        assert_refused("shapes.ttl", &shapes, phrase);
    }
}

/// Each of the predicates brings the shape that names them all.
fn mutual(predicates: usize) -> String {
    let property = |at| {
        format!(
            "ex:S sh:targetSubjectsOf ex:p{at} ; sh:property [ sh:path ex:p{at} ; sh:maxCount 1 ] ."
        )
    };
    numbered(predicates, property)
        + "ex:S sh:targetObjectsOf ex:p0 ; sh:or ( [ sh:nodeKind sh:IRI ] [ sh:class ex:U ] ) ."
}

/// Classes that inherit a link to any of them, and a constraint on their type.
fn hierarchy(classes: usize) -> String {
    let class = |at| {
        format!(
            "ex:C{} a sh:NodeShape, rdfs:Class ; rdfs:subClassOf ex:C{} .",
            at + 1,
            at / 3
        )
    };
    numbered(classes, class)
        + "ex:C0 a sh:NodeShape, rdfs:Class ; sh:property [ sh:path ex:p ; sh:class ex:C0 ] ,
            [ sh:path ( rdf:type ex:deprecated ) ; sh:maxCount 0 ] ."
}

#[test]
fn what_is_just_within_the_limits_runs() {
    for (name, text) in [
        (
            "plan.grr",
            line(&format!("1 {}", nested("choice(", "1", ")", 60))),
        ),
        (
            "plan.grr",
            query(&format!("FILTER({}1 > ?w)", "?v + ".repeat(2400))),
        ),
        ("plan.grr", query(&"OPTIONAL { ?a ex:p ?w } ".repeat(100))),
        (
            "plan.grr",
            numbered(10_000, |at| format!("CREATE 1 {{ex:K{at}}}")),
        ),
        ("plan.grr", "REPEAT 1e9 { REPEAT 1e9 { } }".into()),
        ("shapes.ttl", chain(2000)),
        ("shapes.ttl", mutual(30)),
        ("shapes.ttl", hierarchy(1500)),
        ("shapes.ttl", property("sh:path ex:p ; sh:minLength 5000")),
    ] {
        let outcome = attempt(name, &text);
        assert_eq!(outcome.code, 0, "{}", outcome.err);
        assert_contains(&outcome.err, &["wrote "]);
    }
}
