//! What a newcomer gets wrong is said, with advice that fits.

use crate::command_line::folder;
use crate::common::*;
use crate::shapes::on_t;

#[test]
fn slips_in_shapes_are_named() {
    let folder = folder();
    for (constraints, advice) in [
        ("sh:datatype xsd:datetime", "did you mean `xsd:dateTime`"),
        ("sh:class xsd:string", "write sh:datatype"),
        ("sh:class ex:S", "`sh:class ex:T`"),
        (
            "sh:datatype xsd:date ; sh:minInclusive '2020-01-01'",
            "a bound in quotes is a string",
        ),
    ] {
        let shapes = on_t(&[&format!("ex:p ; sh:minCount 1 ; {constraints}")]);
        folder.write("shapes.ttl", with_prefixes(&shapes));
        folder.expect(2, "check shapes.ttl --strict", &[advice]);
    }
}

#[test]
fn slips_in_plans_are_named() {
    let folder = folder();
    for (line, advice) in [
        (r#"ID iri("{ex:n}") ; ex:n 1 givenName()"#, "the same IRI"),
        ("ex:p 1 int(1, 100) BY normal(500, 1)", "far outside"),
        ("ex:p 1 date(2020-01-01, 2021-01-01)", "a date needs quotes"),
        ("ex:p 1 firstName()", "did you mean `givenName`"),
        (
            "ex:p 1 choice('a', 'b') BY histogram('a' => 2)",
            "to weigh listed values",
        ),
        ("ex:p ($scale - 1) int(1, 999)", "never subtracts"),
    ] {
        folder.write(
            "plan.grr",
            with_prefixes(&format!("CLASS ex:A {{ {line} }} CREATE 3 {{ex:A}}")),
        );
        folder.expect(2, "check plan.grr --strict", &[advice]);
    }
}

#[test]
fn an_id_from_a_unique_value_needs_no_warning() {
    let lines = r#"ID iri("{ex:m}") ; ex:m 1 template("m{ex:n}") ; ex:n 1 UNIQUE int(1, 30)"#;
    let folder = folder();
    folder.write(
        "plan.grr",
        with_prefixes(&format!("CLASS ex:A {{ {lines} }} CREATE 30 {{ex:A}}")),
    );
    folder.succeed("run plan.grr --strict");
}

#[test]
fn slips_on_the_command_line_are_named() {
    let folder = folder();
    folder.write("tuning.grr", "TUNE schema:Person COUNT 3");
    folder.write("shapes.shex", "<S> { <p> @<S> }");
    folder.succeed("compile people.ttl -o plan.grr");
    for (arguments, advice) in [
        ("run people.ttl --tune tuning.grr", "as a further input"),
        ("compile people.ttl -o plan.ttl", "the extension .grr"),
        (
            "run plan.grr --fill minimal --strict",
            "--fill has no effect",
        ),
        ("check plan.grr people.ttl", "--shapes SHAPES"),
        ("run shapes.shex", "is ShEx"),
        (
            "validate people.ttl --shapes people.ttl --report r.jsonld",
            "plain Turtle",
        ),
    ] {
        folder.expect(2, arguments, &[advice]);
    }
    folder.write("turtle.shex", folder.read("people.ttl"));
    assert!(folder.succeed("run turtle.shex") == folder.succeed("run people.ttl"));
    folder.expect(
        0,
        "check plan.grr --shapes people.ttl --scale 1e4",
        &["of a sample at scale 100"],
    );
}

#[test]
fn strict_fails_on_what_only_the_run_shows_and_keeps_the_old_file() {
    let folder = folder();
    let plan =
        "CREATE 2 {ex:A} CREATE 2 {ex:B} FOR EACH {ex:A} FOR 3 {ex:B} CONNECT {ex:A ex:p ex:B}";
    folder.write("plan.grr", with_prefixes(plan));
    folder.write("data.ttl", "old");
    folder.expect(0, "run plan.grr", &["more results than there are"]);
    for arguments in [
        "check plan.grr --strict",
        "run plan.grr --strict -o data.ttl",
    ] {
        folder.expect(2, arguments, &["more results than there are"]);
    }
    assert_eq!(folder.read("data.ttl"), "old");
}

#[test]
fn a_second_place_is_no_second_error() {
    let folder = folder();
    folder.write("tuning.grr", "TUNE schema:Person schema:address COUNT 5");
    let said = folder
        .expect(2, "run people.ttl tuning.grr", &["see also"])
        .err;
    assert_eq!(said.to_lowercase().matches("error").count(), 1, "{said}");
}

#[test]
fn a_percentage_of_a_population_is_a_share_of_it() {
    for (count, expected) in [("$scale", 30), ("$scale + 100", 60)] {
        let mut plan = plan(&format!("CREATE {count} {{ex:A}}"));
        plan.tune("TUNE ex:A COUNT 30%").unwrap();
        let saved = graphplan::Plan::parse(&plan.to_string()).unwrap();
        assert_eq!(
            Data::of(&saved, &at_scale(100.0)).count("?s a ex:A"),
            expected
        );
    }
}
