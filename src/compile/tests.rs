//! Snapshots of what each phase hands to the next.

use super::solve::{Change, Solver, Strategy};
use super::*;
use crate::rdf::input::Input;
use crate::rdf::read::read_located;

const PREFIXES: &str = "PREFIX ex: <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>\n";

const HAND: &str = "ex:S sh:targetClass ex:Hand ;
    sh:property [ sh:path ex:digit ; sh:maxCount 5 ],
        [ sh:path ex:digit ; sh:qualifiedValueShape [ sh:class ex:Thumb ] ; sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 1 ],
        [ sh:path ex:digit ; sh:qualifiedValueShape [ sh:class ex:Finger ] ; sh:qualifiedMinCount 4 ] .";

const MARRIAGE: &str = "
    [] sh:targetClass ex:A ; sh:property [ sh:path ex:p ; sh:class ex:B ; sh:minCount 1 ; sh:maxCount 1 ],
        [ sh:path [ sh:inversePath ex:q ] ; sh:class ex:B ; sh:minCount 1 ; sh:maxCount 1 ] .
    [] sh:targetClass ex:B ; sh:property [ sh:path ex:q ; sh:class ex:A ; sh:minCount 1 ; sh:maxCount 1 ],
        [ sh:path [ sh:inversePath ex:p ] ; sh:class ex:A ; sh:minCount 1 ; sh:maxCount 1 ] .";

fn with_theory<T>(shapes: &str, look: impl FnOnce(&Theory) -> T) -> T {
    let input = Input::from_text("shapes.ttl", &format!("{PREFIXES}{shapes}"));
    let graph = read_located(vec![input]).unwrap();
    let shapes = require_shapes(&graph, "shapes.ttl", "", &mut Vec::new()).unwrap();
    look(&Theory::new(
        &shapes,
        Fill::Typical,
        Caution::AvoidDisputed,
        &IndexSet::new(),
    ))
}

/// The solution that was laid out.
fn solution(shapes: &str) -> String {
    with_theory(shapes, |theory| {
        let existing = Existing(None);
        let mut rounds = Rounds::new(theory, &existing);
        let first = rounds.first().unwrap();
        let settled = rounds.settle(first, OnImpossible::Refuse).unwrap();
        settled.solution.to_string()
    })
}

/// The snapshot starts with a line break, so that its lines begin at the margin.
#[track_caller]
fn assert_snapshot(found: &str, snapshot: &str) {
    assert!(found == &snapshot[1..], "it is now:\n{found}");
}

#[test]
fn qualified_counts_become_counts_of_a_formula() {
    assert_snapshot(
        &with_theory(HAND, |theory| theory.to_string()),
        "
shape 0: all(shape 1, shape 3, shape 5)
shape 1: all(at most 5 ex:digit: true)
shape 2: a ex:Thumb
shape 3: all(at least 1 ex:digit: shape 2, at most 1 ex:digit: shape 2)
shape 4: a ex:Finger
shape 5: all(at least 4 ex:digit: shape 4)
",
    );
}

#[test]
fn qualified_counts_divide_the_values_into_groups() {
    assert_snapshot(
        &solution(HAND),
        "
#0 a ex:Hand (top 1/1)
  ex:digit 1 #1
  ex:digit 4 #2
#1 a ex:Thumb
#2 a ex:Finger
",
    );
}

#[test]
fn independent_choices_are_parts_of_their_own() {
    let shapes = "ex:S sh:targetClass ex:T ;
        sh:xone ( [ sh:path ex:a ; sh:minCount 1 ] [ sh:path ex:b ; sh:minCount 1 ] ) ;
        sh:property [ sh:path ex:c ; sh:minCount 1 ; sh:or ( [ sh:datatype xsd:date ] [ sh:class ex:Day ] ) ] .";
    assert_snapshot(
        &solution(shapes),
        "
#0 a ex:T (top 1/1)
  either
    ex:a 1-* []
  or
    ex:b 1-* []
  either
    ex:c 1-* #1
  or
    ex:c 1-* [datatype xsd:date]
#1 a ex:Day
",
    );
}

#[test]
fn pairs_become_relations_and_equal_steps() {
    let shapes = "ex:S sh:targetNode ex:one ; sh:property
        [ sh:path ex:from ; sh:datatype xsd:date ; sh:minCount 1 ; sh:lessThan ex:until ],
        [ sh:path ex:name ; sh:datatype xsd:string ; sh:equals ex:label ],
        [ sh:path ex:odd ; sh:minLength 3 ; sh:maxLength 2 ] .";
    assert_snapshot(
        &solution(shapes),
        "
#0 ex:one
  ex:from 1-* [datatype xsd:date]
  ex:until 0-* [datatype xsd:date] Above ex:from
  ex:name = ex:label 0-* [datatype xsd:string]
  ex:odd left out: no value meets these constraints together
",
    );
}

#[test]
fn a_circle_is_laid_out_after_a_retry() {
    with_theory(MARRIAGE, |theory| {
        let existing = Existing(None);
        let first =
            solve::solve(&mut Solver::new(theory, &existing), &Strategy::default()).unwrap();
        let Err(retry) = layout::lay_out(&first) else {
            panic!("each node would need a new one:\n{first}");
        };
        assert!(matches!(retry.changes[0], Change::Coincide(_)));
    });
    assert_snapshot(
        &solution(MARRIAGE),
        "
#0 a ex:A (top 1/1)
  ex:p = ^ex:q 1 #1
#1 a ex:B (linked to 1)
",
    );
}
