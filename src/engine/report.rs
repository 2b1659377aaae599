//! What a run did, and the warnings that only running could show.

use std::collections::BTreeSet;

use super::Progress;
use super::worker::{Outcome, Tally, Worker};
use super::world::World;
use crate::diagnostic::Diagnostic;
use crate::program::command::Clause;

const MOST_WARNINGS: usize = 10;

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
        let (mut tallies, mut short_lines) =
            (vec![Tally::default(); commands.len()], BTreeSet::new());
        for worker in workers {
            tallies
                .iter_mut()
                .zip(&worker.tallies.0)
                .for_each(|(sum, tally)| sum.add(tally));
            short_lines.extend(worker.short_lines.iter().copied());
        }
        // The rounds of a REPEAT are one command to the user.
        let mut merged = indexmap::IndexMap::new();
        for (command, tally) in commands.iter().zip(&tallies) {
            merged
                .entry((&command.text, command.span.start))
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
        let spans = short_lines
            .into_iter()
            .map(|(kind, line)| &world.program.kinds[kind].lines[line].span);
        warnings.extend(spans.map(|span| {
            Diagnostic::warning(
                "this line ran out of different values, so some nodes have fewer than it asks for",
            )
            .label(span, "here")
        }));
        if warnings.len() > MOST_WARNINGS {
            let more = warnings.split_off(MOST_WARNINGS - 1).len();
            warnings.push(Diagnostic::warning(format!(
                "{more} more clauses and lines gave fewer results than they ask for"
            )));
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
        None => None,
    }
}
