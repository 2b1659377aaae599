//! What the optimizer chose for each command, in words.

use indexmap::{IndexMap, IndexSet};

use crate::api::figures::{amount, bytes};
use crate::engine::estimate::{CommandEstimate, Estimate};
use crate::program::Program;
use crate::program::command::{Caching, Clause, Command};
use crate::program::kind::{Kind, LOCALE};

/// Each command as written, the rounds of a `REPEAT` together, with its notes.
pub fn by_command(estimate: &Estimate) -> Vec<(&str, Vec<String>)> {
    let mut merged: IndexMap<_, (&Command, CommandEstimate)> = IndexMap::new();
    for (command, figures) in estimate.program.commands.iter().zip(&estimate.commands) {
        let (_, sum) = merged
            .entry((&command.text, command.span.start))
            .or_insert((
                command,
                CommandEstimate {
                    triples: 0.0,
                    memory: 0.0,
                    ..figures.clone()
                },
            ));
        sum.triples += figures.triples;
        sum.memory += figures.memory;
    }
    merged
        .into_values()
        .map(|(command, figures)| {
            (
                command.text.as_str(),
                notes(&estimate.program, command, &figures),
            )
        })
        .collect()
}

fn notes(program: &Program, command: &Command, figures: &CommandEstimate) -> Vec<String> {
    let has_loose_edges = command
        .edges
        .iter()
        .any(|edge| edge.new_subject().is_none());
    let place = match (has_loose_edges, figures.is_fused) {
        (false, _) => "",
        (true, true) => ", written with their subjects",
        (true, false) => ", written in a pass of their own",
    };
    let mut notes = vec![format!("{} triples{place}", amount(figures.triples))];
    notes.extend(
        command
            .created_kinds()
            .filter_map(|kind| locale(program, &program.kinds[kind])),
    );
    let mut number = 0;
    for clause in &command.clauses {
        number += usize::from(!clause.is_continuation);
        notes.extend(describe(clause).map(|note| format!("FOR {number}: {note}")));
    }
    let of_edges = command
        .edges
        .iter()
        .filter(|edge| edge.is_kept)
        .flat_map(|edge| &edge.predicates);
    let kept: IndexSet<String> = command
        .create
        .iter()
        .flat_map(|create| &create.kept)
        .chain(of_edges)
        .map(|&predicate| program.show(predicate))
        .collect();
    let kept = (!kept.is_empty())
        .then(|| format!("{} for later queries", Vec::from_iter(kept).join(", ")));
    let held: Vec<String> = kept
        .into_iter()
        .chain(figures.is_stored.then(|| "its own rows".into()))
        .collect();
    notes.extend((!held.is_empty()).then(|| {
        format!(
            "keeps {} ({})",
            held.join(", and "),
            bytes(figures.memory as u64)
        )
    }));
    notes
}

/// Where the nodes of a kind get their locale.
fn locale(program: &Program, kind: &Kind) -> Option<String> {
    let source = match kind.lines_of(LOCALE).next() {
        Some(_) if kind.has_default_locale => "the plan's LOCALE, unless it inherits one",
        Some(_) => "its own LOCALE",
        None if kind.settings.contains(&LOCALE) => "the locale of the node that it is created for",
        None => return None,
    };
    Some(format!("{} has {source}", program.show(kind.name)))
}

fn describe(clause: &Clause) -> Option<String> {
    let rejection = (!clause.unlike.is_empty() || clause.is_distinct_pair)
        .then_some("!= is met while sampling".to_owned());
    let query = clause.query.as_ref().map(|query| {
        let caching = match clause.caching {
            Caching::Cached => "cached, since the same inputs come again",
            Caching::Useless if clause.is_continuation || clause.columns.start == 0 => {
                "not cached, since it runs once"
            }
            Caching::Useless => "not cached, since no input comes twice",
            Caching::Off => "not cached",
        };
        format!(
            "{}, {caching}",
            if query.native.is_some() {
                "native join"
            } else {
                "general SPARQL"
            }
        )
    });
    query
        .into_iter()
        .chain(rejection)
        .reduce(|query, rejection| format!("{query}; {rejection}"))
}
