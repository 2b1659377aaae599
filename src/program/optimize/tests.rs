//! Each pass, as the outline of a program before and after it.

use super::*;
use crate::program::command::{Caching, Clause, Command, Reads};
use crate::program::query::{Native, Operand, Query, Step};
use crate::program::testing::lowered;

const START: &str = "CLASS ex:A { ex:n 1 int(1, 9) } CREATE 9 {ex:A}
                     FOR EACH {ex:A} CREATE 2 {ex:B} CONNECT {ex:B ex:of ex:A}";

fn short(text: impl ToString) -> String {
    let text = text
        .to_string()
        .replace("<http://example.org/", "")
        .replace('>', "");
    text.replace("^^<http://www.w3.org/2001/XMLSchema#integer", "")
}

fn step_outline(step: &Step, query: &Query, native: &Native) -> String {
    let operand = |operand: Operand| match operand {
        Operand::Slot(slot) => query.variables[slot].to_string(),
        Operand::Constant(constant) => short(&native.constants[constant]),
    };
    match *step {
        Step::Triple(subject, predicate, object) => [subject, Operand::Constant(predicate), object]
            .map(operand)
            .join(" "),
        Step::Member(slot, member) => format!("{} in member {member}", query.variables[slot]),
        Step::Frontier(slot) => format!("{} in frontier", query.variables[slot]),
        Step::Filter(_) => "filter".into(),
    }
}

fn clause_outline(clause: &Clause) -> String {
    let mut parts = vec![format!("for {:?}", clause.columns)];
    parts.extend(
        clause
            .unlike
            .iter()
            .map(|column| format!("unlike {column}")),
    );
    parts.extend(clause.is_distinct_pair.then(|| "distinct pair".into()));
    if let Some(query) = &clause.query {
        parts.push(format!("{:?} -> {:?}", query.inputs, query.outputs));
        parts.extend(
            query
                .frontier
                .iter()
                .map(|it| format!("{} from {:.0} to {:.0}", it.variable, it.low, it.high)),
        );
        match &query.native {
            Some(native) => parts.extend(
                native
                    .steps
                    .iter()
                    .map(|step| step_outline(step, query, native)),
            ),
            None => parts.push("spareval".into()),
        }
        parts.extend((clause.caching != Caching::Off).then(|| format!("{:?}", clause.caching)));
    }
    parts.join(", ")
}

fn clauses(command: &Command) -> String {
    Vec::from_iter(command.clauses.iter().map(clause_outline)).join("; ")
}

fn edges(command: &Command) -> String {
    let repeats = Vec::from_iter(command.edges.iter().map(|edge| edge.may_repeat));
    format!(
        "subject {:?}, may repeat {repeats:?}",
        command.subject_column
    )
}

/// The outline of the plan's last command, before and after the last of these passes.
fn around(text: &str, passes: &[fn(&mut Command)], outline: fn(&Command) -> String) -> [String; 2] {
    let mut command = lowered(&format!("{START} {text}")).commands.pop().unwrap();
    let mut before = String::new();
    for pass in passes {
        before = outline(&command);
        pass(&mut command);
    }
    [before, outline(&command)]
}

#[test]
fn rejection() {
    let pass = rejection::reject_while_sampling;
    assert_eq!(
        around(
            "FOR EACH {ex:A ?a} FOR 2 {ex:A ?b} WHERE {FILTER ?a != ?b} CONNECT {?a ex:p ?b}",
            &[pass],
            clauses
        ),
        [
            "for 0..1; for 1..2, [0] -> [1], spareval",
            "for 0..1; for 1..2, unlike 0"
        ]
    );
    assert_eq!(
        around(
            "FOR 5 {ex:A ?a, ex:A ?b} WHERE {FILTER ?a != ?b} CONNECT {?a ex:p ?b}",
            &[pass],
            clauses
        ),
        [
            "for 0..2, [] -> [0, 1], spareval",
            "for 0..2, distinct pair"
        ]
    );
}

#[test]
fn frontier() {
    let text = "REPEAT 5 { FOR EACH {ex:A ?a} WHERE {?a ex:n ?n FILTER ?n + 1 = $round} CONNECT {?a ex:p 1} }";
    assert_eq!(
        around(text, &[frontier::start_from_the_frontier], clauses),
        [
            "for 0..1, [] -> [0], spareval",
            "for 0..1, [] -> [0], ?n from 4 to 4, spareval"
        ]
    );
}

const JOIN: &str = "FOR EACH {ex:B ?b, ex:A ?a} WHERE {?a ex:n ?n . ?b ex:of ?a FILTER ?n > 3} CONNECT {?b ex:p ?a}";

#[test]
fn native() {
    assert_eq!(
        around(JOIN, &[native::join_natively], clauses),
        [
            "for 0..2, [] -> [0, 1], spareval",
            "for 0..2, [] -> [0, 1], ?b in member 0, ?a in member 1, ?a n ?n, ?b of ?a, filter"
        ]
    );
}

#[test]
fn drive() {
    assert_eq!(
        around(
            JOIN,
            &[native::join_natively, drive::drive_by_first_variable],
            clauses
        ),
        [
            "for 0..2, [] -> [0, 1], ?b in member 0, ?a in member 1, ?a n ?n, ?b of ?a, filter",
            "for 0..1; for 1..2, [0] -> [1], ?a in member 0, ?a n ?n, ?b of ?a, filter"
        ]
    );
}

#[test]
fn join_order() {
    let passes = [
        native::join_natively,
        drive::drive_by_first_variable,
        join_order::order_joins,
    ];
    assert_eq!(
        around(JOIN, &passes, clauses),
        [
            "for 0..1; for 1..2, [0] -> [1], ?a in member 0, ?a n ?n, ?b of ?a, filter",
            "for 0..1; for 1..2, [0] -> [1], ?b of ?a, ?a in member 0, ?a n ?n, filter"
        ]
    );
}

#[test]
fn cache() {
    let text = "FOR EACH {ex:A ?a} FOR 1 {ex:B ?b} WHERE {?b ex:of ?a} FOR 1 {ex:B ?c} WHERE {?c ex:of ?a} CONNECT {?b ex:p ?c}";
    assert_eq!(
        around(
            text,
            &[|command| cache::choose_caching(command, Cache::Smart)],
            clauses
        ),
        [
            "for 0..1; for 1..2, [0] -> [1], spareval; for 2..3, [0] -> [2], spareval",
            "for 0..1; for 1..2, [0] -> [1], spareval, Useless; for 2..3, [0] -> [2], spareval, Cached"
        ]
    );
}

#[test]
fn fuse() {
    let text = "FOR EACH {ex:A} FOR 2 {ex:B} CONNECT {ex:A ex:p ex:B ; ex:q 1}";
    assert_eq!(
        around(text, &[fuse::fuse_with_subjects], edges),
        [
            "subject None, may repeat [true, true]",
            "subject Some(0), may repeat [false, true]"
        ]
    );
}

#[test]
fn keep() {
    let outline = |program: &Program| -> Vec<String> {
        let of_command = |command: &Command| {
            let names = |names: &[u32]| {
                Vec::from_iter(names.iter().map(|&name| program.show(name))).join(" ")
            };
            let lines = command.create.iter().flat_map(|create| &create.kept);
            let links = command
                .edges
                .iter()
                .filter(|edge| edge.is_kept)
                .flat_map(|edge| &edge.predicates);
            let reads = match &command.reads {
                Reads::Only(predicates) => names(predicates),
                Reads::Everything => "everything".into(),
            };
            let kept = names(&Vec::from_iter(lines.chain(links).copied()));
            format!(
                "reads [{reads}] keeps [{kept}] drops [{}]",
                names(&command.drops)
            )
        };
        program.commands.iter().map(of_command).collect()
    };
    let mut program = lowered(&format!("{START} {JOIN}"));
    assert_eq!(
        outline(&program),
        ["reads [everything] keeps [] drops []"; 3]
    );
    keep::keep_what_is_read(&mut program);
    assert_eq!(
        outline(&program),
        [
            "reads [] keeps [ex:n] drops []",
            "reads [] keeps [ex:of] drops []",
            "reads [ex:n ex:of] keeps [] drops [ex:n ex:of]"
        ]
    );
}
