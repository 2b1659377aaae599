//! Splits `FOR EACH {A, B} WHERE {q}` into `FOR EACH {A} FOR EACH {B} WHERE {q}`.
//!
//! The results then never exist as one table, and blocks of `A` can be worked on apart.

use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause, Command};
use crate::program::query::Step;

pub fn drive_by_first_variable(command: &mut Command) {
    // A round of a REPEAT must not go through the nodes of all rounds before it.
    if command.is_repeated {
        return;
    }
    let Some(first) = command
        .clauses
        .first_mut()
        .filter(|first| is_splittable(first))
    else {
        return;
    };
    let driver = Clause {
        columns: 0..1,
        members: vec![first.members.remove(0)],
        query: None,
        ..first.clone()
    };
    first.columns.start = 1;
    first.is_continuation = true;
    first.mode = Mode::Local;
    let query = first.query.as_mut().expect("it is splittable");
    let driving_column = query.outputs.remove(0);
    query.inputs.push(driving_column);
    let steps = &mut query.native.as_mut().expect("it is splittable").steps;
    steps.retain(|step| !matches!(step, Step::Member(0, _)));
    for step in steps {
        if let Step::Member(_, member) = step {
            *member -= 1;
        }
    }
    command.clauses.insert(0, driver);
}

fn is_splittable(clause: &Clause) -> bool {
    matches!(clause.amount, Amount::Each)
        && clause
            .members
            .first()
            .is_some_and(|member| member.column == 0)
        && clause
            .query
            .as_ref()
            .is_some_and(|query| query.native.is_some() && query.outputs.contains(&0))
}
