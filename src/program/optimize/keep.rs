//! Keeps a relation only if a later command reads it, and drops it after its last reader.

use rustc_hash::FxHashSet;

use crate::program::command::Command;
use crate::program::kind::IDENTITY;
use crate::program::query::Survey;
use crate::program::{Program, TYPE, Tables};
use crate::sample::template::NameId;

pub fn keep_what_is_read(program: &mut Program) {
    let mut read_later = FxHashSet::default();
    let mut everything_is_read_later = false;
    for command in program.commands.iter_mut().rev() {
        let is_read =
            |predicate: &NameId| everything_is_read_later || read_later.contains(predicate);
        for edge in &mut command.edges {
            edge.is_kept = edge.predicates.iter().any(is_read);
        }
        if let Some(create) = &mut command.create {
            let lines = create
                .kinds
                .iter()
                .flat_map(|&kind| &program.kinds[kind].lines)
                .map(|line| line.predicate);
            create.kept = lines
                .chain([TYPE])
                .filter(|predicate| *predicate != IDENTITY && is_read(predicate))
                .collect();
            create.kept.sort_unstable();
            create.kept.dedup();
        }
        let (predicates, everything) = reads(command, &mut program.tables);
        command.drops = predicates
            .iter()
            .copied()
            .filter(|&predicate| read_later.insert(predicate) && !everything_is_read_later)
            .collect();
        everything_is_read_later |= everything;
        command.reads = (!everything).then_some(predicates);
    }
}

/// The predicates that a command reads, and whether it may read any other too.
fn reads(command: &Command, tables: &mut Tables) -> (Vec<NameId>, bool) {
    let (mut predicates, mut everything) = (Vec::new(), false);
    for clause in &command.clauses {
        if let Some(survey) = clause
            .query
            .as_ref()
            .map(|query| Survey::of(&query.pattern))
        {
            predicates.extend(
                survey
                    .predicates
                    .iter()
                    .map(|predicate| tables.name(predicate)),
            );
            everything |= survey.reads_everything;
        }
        predicates.extend(
            clause
                .members
                .iter()
                .any(|member| !member.domain.asserted.is_empty())
                .then_some(TYPE),
        );
    }
    (predicates, everything)
}
