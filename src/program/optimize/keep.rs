//! Keeps a relation only if a later command reads it, and drops it after its last reader.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::program::command::{Command, Reads};

use crate::program::query::Survey;
use crate::program::tables::{TYPE, Tables};
use crate::program::whole::Program;
use crate::sample::template::NameId;

/// What the commands after one read.
#[derive(Default)]
struct Later {
    predicates: FxHashSet<NameId>,
    reads_everything: bool,
}

impl Later {
    fn reads(&self, predicate: NameId) -> bool {
        self.reads_everything || self.predicates.contains(&predicate)
    }
}

pub fn keep_what_is_read(program: &mut Program) {
    let mut later = Later::default();
    for command in program.commands.iter_mut().rev() {
        for edge in &mut command.edges {
            edge.is_kept = edge
                .predicates
                .iter()
                .any(|&predicate| later.reads(predicate));
        }
        if let Some(create) = &mut command.create {
            let lines = create
                .kinds
                .iter()
                .flat_map(|&kind| &program.kinds[kind].lines);
            let made: BTreeSet<NameId> = lines
                .filter(|line| line.gives_triples())
                .map(|line| line.predicate)
                .chain([TYPE])
                .collect();
            create.kept = made
                .into_iter()
                .filter(|&predicate| later.reads(predicate))
                .collect();
        }
        let own = reads(command, &mut program.tables);
        for &predicate in &own.predicates {
            if !later.reads(predicate) {
                command.drops.push(predicate);
            }
            later.predicates.insert(predicate);
        }
        later.reads_everything |= own.may_read_any_other;
        command.reads = if own.may_read_any_other {
            Reads::Everything
        } else {
            Reads::Only(own.predicates)
        };
    }
}

#[derive(Default)]
struct Read {
    predicates: Vec<NameId>,
    may_read_any_other: bool,
}

fn reads(command: &Command, tables: &mut Tables) -> Read {
    let mut read = Read::default();
    for clause in &command.clauses {
        if let Some(query) = &clause.query {
            let survey = Survey::of(&query.pattern);
            read.predicates.extend(
                survey
                    .predicates
                    .iter()
                    .map(|predicate| tables.name(predicate)),
            );
            read.may_read_any_other |= survey.reads_everything;
        }
        if clause
            .members
            .iter()
            .any(|member| !member.domain.asserted.is_empty())
        {
            read.predicates.push(TYPE);
        }
    }
    read
}
