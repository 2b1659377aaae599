//! Decides where each edge is written, so that a subject's triples stand together.
//!
//! An edge from a new node goes with that node. The others join the walk over their subjects'
//! population, if they all leave the same variable.

use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause, Command, Edge, Slot};

pub fn fuse_with_subjects(command: &mut Command) {
    command.subject_column = subject_column(command);
    for at in 0..command.edges.len() {
        command.edges[at].may_repeat = may_repeat(command, &command.edges[at]);
    }
}

fn subject_column(command: &Command) -> Option<usize> {
    let mut subjects = command.edges_from(None).map(|edge| edge.subject.slot());
    let Slot::Column(column) = subjects.next()?? else {
        unreachable!("these edges leave no new node");
    };
    subjects
        .all(|other| other == Some(Slot::Column(column)))
        .then_some(column)
}

fn may_repeat(command: &Command, edge: &Edge) -> bool {
    let shares_a_predicate = |other: &Edge| {
        other
            .predicates
            .iter()
            .any(|predicate| edge.predicates.contains(predicate))
    };
    if command
        .edges
        .iter()
        .any(|other| other.position != edge.position && shares_a_predicate(other))
    {
        return true;
    }
    let ends = [edge.subject.slot(), edge.object.slot()];
    if ends.iter().any(|end| matches!(end, Some(Slot::New(_)))) {
        return false;
    }
    let repeats_rows = command
        .clauses
        .iter()
        .any(|clause| clause.mode == Mode::Repeatable);
    let creates_many = command
        .create
        .as_ref()
        .is_some_and(|create| create.count.bounds().1 > 1);
    let is_single =
        |clause: &Clause| matches!(&clause.amount, Amount::Count(count) if count.bounds().1 <= 1);
    let mut varying = command
        .clauses
        .iter()
        .filter(|clause| !is_single(clause))
        .flat_map(|clause| clause.columns.clone());
    let tells_rows_apart = varying.all(|column| ends.contains(&Some(Slot::Column(column))));
    repeats_rows || creates_many || !tells_rows_apart
}
