//! What a run did, and the warnings that only running could show.
//!
//! The rounds of a `REPEAT` are one command to the user, and the copies of an inherited line one line.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::tally::{Fate, Outcome, Tally};
use super::worker::Worker;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Program;
use crate::program::command::{Amount, Clause, Command};

const MOST_WARNINGS: usize = 10;
const UNBOUND_ADVICE: &str = "a variable stays unbound where an OPTIONAL does not match or a BIND fails, as a date plus a number does; value() needs a node that has the value";

pub struct Report {
    pub triples: u64,
    pub bytes: u64,
    /// Each command on one line, with its figures.
    pub commands: Vec<(String, Tally)>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coverage {
    Whole,
    /// It sees too little to say that something never happens.
    Shard,
}

impl Report {
    /// Of a run that has written nothing.
    pub(super) fn new<'a>(
        program: &Program,
        workers: impl Iterator<Item = &'a Worker>,
        coverage: Coverage,
    ) -> Self {
        let mut commands: IndexMap<usize, (&Command, Tally)> = IndexMap::new();
        for command in &program.commands {
            commands
                .entry(command.statement)
                .or_insert((command, Tally::default()));
        }
        let mut lines: BTreeMap<(usize, &str), (&Span, Fate)> = BTreeMap::new();
        for worker in workers {
            for (id, tally) in worker.tallies.commands.iter() {
                let (_, sum) = &mut commands[&program.commands[id].statement];
                sum.add(tally);
            }
            for (kind, fates) in worker.tallies.lines.iter() {
                for (line, fate) in fates.iter() {
                    let span = &program.kinds[kind].lines[line].span;
                    let (_, sum) = lines
                        .entry((span.start, span.text()))
                        .or_insert((span, Fate::default()));
                    sum.add(fate);
                }
            }
        }
        let mut warnings = Vec::new();
        for (command, tally) in commands.values() {
            let outcomes = tally.clauses.iter();
            warnings.extend(outcomes.filter_map(|(at, outcome)| {
                clause_warning(&command.clauses[at.0], outcome, coverage)
            }));
        }
        for (command, tally) in commands.values() {
            let fates = tally.edges.iter();
            warnings.extend(
                fates.filter_map(|(at, fate)| {
                    edge_warning(&command.edges[at.0].span, fate, coverage)
                }),
            );
        }
        warnings.extend(
            lines
                .values()
                .filter_map(|(span, fate)| line_warning(span, fate, coverage)),
        );
        if warnings.len() > MOST_WARNINGS {
            let mut rest = warnings.split_off(MOST_WARNINGS - 1);
            let more = rest.len() - 1;
            warnings.push(
                rest.swap_remove(0)
                    .context(format!("like {more} more clauses and lines")),
            );
        }
        Self {
            triples: 0,
            bytes: 0,
            commands: commands
                .into_values()
                .map(|(command, tally)| (command.text.clone(), tally))
                .collect(),
            warnings,
        }
    }
}

fn clause_warning(clause: &Clause, outcome: &Outcome, coverage: Coverage) -> Option<Diagnostic> {
    if clause.is_warned || !outcome.was_asked {
        return None;
    }
    // Without a WHERE, an empty class was either warned of or is empty by chance.
    if coverage == Coverage::Whole && !outcome.had_results && clause.query.is_some() {
        let warning =
            Diagnostic::warning("this FOR matches nothing").label(&clause.span, "no results");
        return Some(warning.help("check the direction of each pattern, and that the commands above make what it looks for"));
    }
    if let Some(picked) = outcome.shortfall {
        let warning = Diagnostic::warning(
            "this FOR asks for more results than there are, and takes all of them",
        );
        return Some(warning.label(
            &clause.span,
            format!(
                "it wanted {} where there were {}",
                picked.asked, picked.taken
            ),
        ));
    }
    let wants_a_share =
        matches!(clause.amount, Amount::Share { high, most: 1.., .. } if high > 0.0);
    if coverage == Coverage::Whole && wants_a_share && outcome.had_results && !outcome.took_any {
        let warning =
            Diagnostic::warning("this share rounds to no result, so nothing is made here")
                .label(&clause.span, "here");
        return Some(
            warning.help(
                "raise --scale or the share; `chance(30%)` picks one result with that chance",
            ),
        );
    }
    None
}

fn edge_warning(span: &Span, fate: &Fate, coverage: Coverage) -> Option<Diagnostic> {
    let warning =
        || Diagnostic::warning("this triple was never written: one of its ends never had a value");
    (coverage == Coverage::Whole && fate.always_failed())
        .then(|| warning().label(span, "here").help(UNBOUND_ADVICE))
}

fn line_warning(span: &Span, fate: &Fate, coverage: Coverage) -> Option<Diagnostic> {
    if fate.ran_short {
        let warning = Diagnostic::warning(
            "this line ran out of different values, so some nodes have fewer than it asks for",
        );
        return Some(warning.label(span, "here"));
    }
    let warning =
        || Diagnostic::warning("this line gave no node a value: what it reads never had one");
    (coverage == Coverage::Whole && fate.always_failed())
        .then(|| warning().label(span, "here").help(UNBOUND_ADVICE))
}
