//! What a run did, and the warnings that only running could show.

use std::collections::BTreeMap;

use super::Progress;
use super::worker::{Fate, Outcome, Tally, Worker};
use super::world::World;
use crate::diagnostic::Diagnostic;
use crate::program::command::{Amount, Clause};

const MOST_WARNINGS: usize = 10;
const UNBOUND_ADVICE: &str = "a variable stays unbound where an OPTIONAL does not match or a BIND fails, as a date plus a number does; value() needs a node that has the value";

pub struct Report {
    pub triples: u64,
    pub bytes: u64,
    /// Each command on one line, with its figures.
    pub commands: Vec<(String, Tally)>,
    pub warnings: Vec<Diagnostic>,
}

impl Report {
    /// A shard sees too little to say that a clause never matches.
    pub(super) fn new<'a>(
        world: &World,
        workers: impl Iterator<Item = &'a Worker>,
        progress: Progress,
        is_whole: bool,
    ) -> Self {
        let commands = &world.program.commands;
        let (mut tallies, mut lines) = (vec![Tally::default(); commands.len()], BTreeMap::new());
        for worker in workers {
            tallies
                .iter_mut()
                .zip(&worker.tallies.0)
                .for_each(|(sum, tally)| sum.add(tally));
            for (kind, fates) in world.program.kinds.iter().zip(&worker.lines.0) {
                // The kinds that inherit a line are one line to the user.
                for (line, &fate) in kind.lines.iter().zip(&fates.0) {
                    lines
                        .entry((line.span.start, line.span.text()))
                        .or_insert((&line.span, Fate::default()))
                        .1
                        .add(fate);
                }
            }
        }
        // The rounds of a REPEAT are one command to the user.
        let mut merged = indexmap::IndexMap::new();
        for (command, tally) in commands.iter().zip(&tallies) {
            merged
                .entry(command.statement)
                .or_insert((command, Tally::default()))
                .1
                .add(tally);
        }
        let outcomes = merged
            .values()
            .flat_map(|(command, tally)| command.clauses.iter().zip(&tally.clauses));
        let mut warnings: Vec<Diagnostic> = outcomes
            .filter_map(|(clause, outcome)| warning(clause, outcome, is_whole))
            .collect();
        for (command, tally) in merged.values().filter(|_| is_whole) {
            let edges = command.edges.iter().zip(&tally.edges.0);
            warnings.extend(
                edges
                    .filter(|(_, fate)| fate.always_failed())
                    .map(|(edge, _)| {
                        Diagnostic::warning(
                            "this triple was never written: one of its ends never had a value",
                        )
                        .label(&edge.span, "here")
                        .help(UNBOUND_ADVICE)
                    }),
            );
        }
        for (span, fate) in lines.into_values() {
            if fate.ran_short {
                let warning = Diagnostic::warning(
                    "this line ran out of different values, so some nodes have fewer than it asks for",
                );
                warnings.push(warning.label(span, "here"));
            } else if is_whole && fate.always_failed() {
                let warning = Diagnostic::warning(
                    "this line gave no node a value: what it reads never had one",
                );
                warnings.push(warning.label(span, "here").help(UNBOUND_ADVICE));
            }
        }
        if warnings.len() > MOST_WARNINGS {
            let mut rest = warnings.split_off(MOST_WARNINGS - 1);
            let more = rest.len() - 1;
            warnings.push(
                rest.swap_remove(0)
                    .context(format!("like {more} more clauses and lines")),
            );
        }
        let commands = merged
            .into_values()
            .map(|(command, tally)| (command.text.clone(), tally))
            .collect();
        Self {
            triples: progress.triples,
            bytes: progress.bytes,
            commands,
            warnings,
        }
    }
}

fn warning(clause: &Clause, outcome: &Outcome, is_whole: bool) -> Option<Diagnostic> {
    match outcome.shortfall {
        _ if clause.is_warned || !outcome.was_asked => None,
        // Without a WHERE, an empty class was either warned of or is empty by chance.
        _ if !outcome.had_results && is_whole && clause.query.is_some() => Some(
            Diagnostic::warning("this FOR matches nothing")
                .label(&clause.span, "no results")
                .help("check the direction of each pattern, and that the commands above make what it looks for"),
        ),
        Some((asked, taken)) => Some(
            Diagnostic::warning("this FOR asks for more results than there are, and takes all of them")
                .label(&clause.span, format!("it wanted {asked} where there were {taken}")),
        ),
        None if is_whole && outcome.had_results && !outcome.took_any && matches!(clause.amount, Amount::Share(_, high, 1..) if high > 0.0) => Some(
            Diagnostic::warning("this share rounds to no result, so nothing is made here")
                .label(&clause.span, "here")
                .help("raise --scale or the share; `chance(30%)` picks one result with that chance"),
        ),
        None => None,
    }
}
