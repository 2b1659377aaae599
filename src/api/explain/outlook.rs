//! The figures of a run that has not happened, and their text.

use std::fmt;

use super::choices;
use crate::api::figures::{self, amount, table};
use crate::api::forecast::Forecast;
use crate::api::plan::Plan;
use crate::api::run::RunOptions;

/// What a run would make and cost. It displays as `graphplan explain` prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The scale that the figures are for.
    pub scale: f64,
    /// The scale that they were measured at, which is smaller for a large plan that keeps data.
    pub measured_at: f64,
    /// How many nodes there would be.
    pub nodes: f64,
    /// How many triples.
    pub triples: f64,
    /// The size of the output, in its format and compression.
    pub bytes: f64,
    /// The bytes of memory that the run would need, roughly.
    pub memory: f64,
    /// All kinds of the plan, also those that get no nodes.
    pub kinds: Vec<KindSize>,
    /// The commands as written.
    pub commands: Vec<CommandNotes>,
    pub(super) plan: Plan,
    pub(super) options: RunOptions,
}

/// How many nodes of one kind there would be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KindSize {
    /// As the plan writes it.
    pub name: String,
    /// Without those of the kinds below it.
    pub nodes: f64,
}

/// What a command would write, and how it would be evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CommandNotes {
    /// The command, on one line.
    pub text: String,
    /// Each is a short phrase.
    pub notes: Vec<String>,
}

impl Explanation {
    pub(super) fn new(forecast: &Forecast, plan: Plan, options: RunOptions) -> Self {
        let estimate = &forecast.estimate;
        let program = &estimate.program;
        let kinds = program.kinds.iter().zip(&estimate.nodes);
        let kinds = kinds.map(|(kind, &nodes)| KindSize {
            name: program.show(kind.name),
            nodes,
        });
        let commands = choices::by_command(estimate).into_iter();
        let commands = commands.map(|(text, notes)| CommandNotes {
            text: text.to_owned(),
            notes,
        });
        Self {
            scale: forecast.scale,
            measured_at: forecast.measured_at,
            nodes: estimate.nodes.iter().sum(),
            triples: estimate.triples,
            bytes: estimate.bytes,
            memory: forecast.memory(),
            kinds: kinds.collect(),
            commands: commands.collect(),
            plan,
            options,
        }
    }

    /// Each figure with its name.
    pub(crate) fn totals(&self) -> [(String, &'static str); 4] {
        [
            (amount(self.nodes), "nodes"),
            (amount(self.triples), "triples"),
            (figures::bytes(self.bytes as u64), "output"),
            (figures::bytes(self.memory as u64), "memory, roughly"),
        ]
    }

    /// What to say after the scale.
    pub(crate) fn basis(&self) -> String {
        if self.measured_at == self.scale {
            String::new()
        } else {
            format!(" (carried up from scale {})", self.measured_at)
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |figure: String, name: &str| vec![format!("  {figure}"), name.to_owned()];
        let totals = self.totals().map(|(figure, name)| row(figure, name));
        let kinds = self.kinds.iter().filter(|kind| kind.nodes > 0.0);
        let kinds = Vec::from_iter(kinds.map(|kind| row(amount(kind.nodes), &kind.name)));
        writeln!(
            f,
            "At scale {}{}:",
            figures::scale(self.scale),
            self.basis()
        )?;
        writeln!(f, "{}\n", table(&totals))?;
        writeln!(f, "Nodes of each kind:\n{}\n", table(&kinds))?;
        writeln!(f, "Commands:")?;
        for command in &self.commands {
            writeln!(f, "  {}", command.text)?;
            for note in &command.notes {
                writeln!(f, "      {note}")?;
            }
        }
        Ok(())
    }
}
