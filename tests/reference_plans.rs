//! The reference plans in `../shared`, as written. `.ci/run` includes these where that folder is.

use crate::common::*;

#[test]
#[ignore = "needs ../shared"]
fn libraries_does_what_each_comment_says() {
    let data = Data::of(&load("../shared/plans/libraries.grr"), &Default::default());
    assert!(data.warnings().is_empty() && !data.has_repeats());
    let (library, member, person) = (
        "?s a ex:Library",
        "?s a ex:Member",
        "?s a/rdfs:subClassOf ex:Person",
    );
    assert_eq!(data.count(library), 10);
    // A class needs no declaration.
    let books = data.degree_range(library, "?o a ex:Book ; ex:heldBy ?s");
    assert!(300 <= books.0 && books.1 <= 400);
    // Eight to twelve members for each librarian.
    for (members, librarians) in data
        .degrees(library, "?o ex:memberOf ?s")
        .into_iter()
        .zip(data.degrees(library, "?o ex:worksAt ?s"))
    {
        assert!(
            (3..=6).contains(&librarians) && (8 * librarians..=12 * librarians).contains(&members)
        );
    }
    // One head per library.
    assert_eq!(
        (
            data.degree_range(library, "?o ex:heads ?s ; ex:worksAt ?s"),
            data.count("?o ex:heads ?s")
        ),
        ((1, 1), 10)
    );
    // A fifth of the members have a contact.
    let fifth = (data.count(member) as f64 / 5.0).round() as usize;
    assert_eq!(
        (
            data.count("?s ex:contact ?c"),
            data.count("?s ex:contact [ ex:worksAt ?l ] ; ex:memberOf ?l")
        ),
        (fifth, fifth)
    );
    // No book is lent twice.
    assert_eq!(
        data.degree_range("?s a ex:Book", "?o ex:borrowed ?s"),
        (0, 1)
    );
    assert_eq!(
        data.degree_range(
            member,
            "?s ex:borrowed ?o ; ex:memberOf ?l . ?o ex:heldBy ?l"
        ),
        (2, 4)
    );
    // A self-join over a superclass, where a few people are known by many.
    assert_eq!(
        (
            data.degree_range(person, "?s ex:knows ?o"),
            data.count("?s ex:knows ?s")
        ),
        ((3, 5), 0)
    );
    assert!(data.degree_range(person, "?o ex:knows ?s").1 > data.count(person) / 3);
    // Conditions may read generated values.
    assert_eq!(
        data.values("?x ex:tariff ex:Senior"),
        data.values("?x a ex:Member ; ex:age ?a FILTER(?a >= 55)")
    );
    assert_eq!(data.degree_range("?m ex:card ?s", "?o ex:card ?s"), (1, 1));
    assert_eq!(data.degree_range(member, "?s ex:interest ?o"), (0, 4));
}

#[test]
#[ignore = "needs ../shared"]
fn person_tuning_has_its_shares_and_conforms() {
    let [shapes, tuning] = [
        "../shared/shapes/hard/person-with-address.ttl",
        "../shared/plans/person-tuning.grr",
    ]
    .map(project);
    let data = Data::of(
        &graphplan::Plan::load([&shapes, &tuning], &Default::default()).unwrap(),
        &at_scale(20_000.0),
    );
    assert_near(data.count("?s schema:email ?o"), 6000.0, 0.03);
    assert_near(data.count("?s schema:gender 'female'"), 18_000.0, 0.01);
    assert_eq!(
        data.count(
            "?s schema:gender ?g ; schema:birthDate ?b FILTER(YEAR(?b) >= 1990 && YEAR(?b) <= 1999)"
        ),
        20_000
    );
    let addresses = data.degrees("?s a schema:Person", "?s schema:address ?o");
    for (count, share, tolerance) in [(1, 0.70, 0.02), (2, 0.25, 0.04), (3, 0.05, 0.1)] {
        assert_near(
            addresses.iter().filter(|&&own| own == count).count(),
            share * 20_000.0,
            tolerance,
        );
    }
    assert!(
        graphplan::validate(data.triples, &std::fs::read_to_string(shapes).unwrap())
            .unwrap()
            .conforms()
    );
}
