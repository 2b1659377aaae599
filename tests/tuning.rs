//! `TUNE` and parameters.

use crate::common::*;
use graphplan::Plan;

fn tuned(statements: &str) -> Result<Data, graphplan::Diagnostic> {
    let mut plan = load("examples/people.ttl");
    plan.tune(statements)?;
    plan.run(std::io::sink(), &at_scale(1.0))?;
    Ok(Data::of(&plan, &at_scale(4000.0)))
}

fn conforms(data: Data) -> bool {
    graphplan::validate(
        data.triples,
        &std::fs::read_to_string(project("examples/people.ttl")).unwrap(),
    )
    .unwrap()
    .conforms()
}

#[test]
fn a_tuning_file_changes_lines_links_and_sizes() {
    let plan = Plan::load(
        ["examples/people.ttl", "examples/people-tuning.grr"].map(project),
        &Default::default(),
    )
    .unwrap();
    assert!(!plan.to_string().contains("TUNE"));
    let data = Data::of(&plan, &at_scale(4000.0));
    assert_eq!(data.count("?s a schema:Organization"), 200);
    assert_near(data.count("?s schema:email ?o"), 1200.0, 0.08);
    assert_near(data.count("?s schema:address ?o"), 5000.0, 0.03);
    assert!(
        data.degree_range("?s a schema:Organization", "?o schema:worksFor ?s")
            .1
            > 600
    );
    assert!(conforms(data));
}

#[test]
fn a_percentage_on_a_link_is_a_chance() {
    assert_near(
        tuned("TUNE schema:Person schema:worksFor COUNT 25%")
            .unwrap()
            .count("?s schema:worksFor ?o"),
        1000.0,
        0.1,
    );
}

#[test]
fn dependent_values_stay_right_whichever_is_tuned() {
    for line in [
        r#"schema:birthDate VALUE date("2100-01-01", "2100-12-31")"#,
        r#"ex:memberSince VALUE date("1950-01-01", "1950-01-09")"#,
    ] {
        assert!(
            conforms(tuned(&format!("TUNE schema:Person {line}")).unwrap()),
            "{line}"
        );
    }
}

#[test]
fn unrelated_lines_keep_their_values() {
    let rest = |statements| {
        let triples = tuned(statements)
            .unwrap()
            .triples
            .into_iter()
            .map(|triple| triple.to_string());
        triples
            .filter(|triple| !triple.contains("/card>") && !triple.contains("/worksFor>"))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        rest(""),
        rest(
            "TUNE schema:Person ex:card VALUE pattern('[A-C]{2}-1{6}') TUNE schema:Person schema:worksFor COUNT 1"
        )
    );
}

#[test]
fn a_wrong_tune_says_what_to_do() {
    for (statement, expected) in [
        (
            "TUNE schema:Persn schema:email COUNT 1",
            &["did you mean `schema:Person`"][..],
        ),
        (
            "TUNE schema:Person schema:emial COUNT 1",
            &["did you mean `schema:email`"],
        ),
        (
            "TUNE schema:Person schema:address COUNT 0-4",
            &["leaves WITHIN 1-3", "to break the shape on purpose"],
        ),
        (
            "TUNE schema:Person schema:address VALUE 1",
            &["VALUE does not apply"],
        ),
        ("TUNE schema:Person BY zipf(1)", &["only a COUNT"]),
    ] {
        assert_contains(
            &format!("{:#}", tuned(statement).err().expect(statement)),
            &[&["tuning:1: "], expected].concat(),
        );
    }
}

#[test]
fn tuning_an_inherited_line_leaves_the_siblings_alone() {
    let data = generate(
        "CLASS ex:P { ex:n 1 1 } CLASS ex:A IS ex:P CLASS ex:B IS ex:P CREATE 2 {ex:A, ex:B} TUNE ex:A ex:n VALUE 2",
    );
    assert_eq!(
        (
            data.count("?s a ex:A ; ex:n 2"),
            data.count("?s a ex:B ; ex:n 1"),
            data.count("?s ex:n ?n")
        ),
        (2, 2, 4)
    );
}

#[test]
fn parameters_can_be_set() {
    let mut plan = plan("PARAM size = 2 CREATE $size {ex:A}");
    plan.set("size", "7").unwrap();
    assert_eq!(Data::of(&plan, &Default::default()).triples.len(), 7);
    assert_contains(
        &format!("{:#}", plan.set("sise", "1").unwrap_err()),
        &["did you mean `size`"],
    );
}
