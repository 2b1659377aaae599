//! Decides where each edge is written, so that a subject's triples stand together.
//!
//! An edge from a new node goes with that node. The others join the walk over their subjects'
//! population, if they all leave the same variable.

use crate::plan::ast::Mode;
use crate::program::command::{Amount, Command, Slot};

pub fn fuse_with_subjects(command: &mut Command) {
    let mut subjects = command
        .edges
        .iter()
        .filter(|edge| edge.new_subject().is_none())
        .map(|edge| edge.subject.slot());
    command.subject_column = match subjects.next() {
        Some(Some(Slot::Column(column)))
            if subjects.all(|other| other == Some(Slot::Column(column))) =>
        {
            Some(column)
        }
        _ => None,
    };
    let repeats_rows = command
        .clauses
        .iter()
        .any(|clause| clause.mode == Mode::Repeatable);
    let is_single =
        |amount: &Amount| matches!(amount, Amount::Count(count) if count.bounds().1 <= 1);
    let varying = command
        .clauses
        .iter()
        .filter(|clause| !is_single(&clause.amount))
        .flat_map(|clause| clause.columns.clone());
    let varying: Vec<usize> = varying.collect();
    let creates_many = command
        .create
        .as_ref()
        .is_some_and(|create| create.count.bounds().1 > 1);
    for at in 0..command.edges.len() {
        let edge = &command.edges[at];
        let ends = [edge.subject.slot(), edge.object.slot()];
        let has_new_end = ends.iter().any(|end| matches!(end, Some(Slot::New(_))));
        let tells_rows_apart = !repeats_rows
            && !creates_many
            && varying
                .iter()
                .all(|&column| ends.contains(&Some(Slot::Column(column))));
        let has_twin = command.edges.iter().enumerate().any(|(other_at, other)| {
            other_at != at
                && other
                    .predicates
                    .iter()
                    .any(|predicate| edge.predicates.contains(predicate))
        });
        command.edges[at].may_repeat = has_twin || !(has_new_end || tells_rows_apart);
    }
}
