//! Warnings that depend on how many nodes the whole plan can make.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Span};
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause, Command, CommandId, Slot};
use crate::program::kind::KindId;

/// A warning for each `ID` with nothing that tells nodes apart, if it may name more than one.
pub fn colliding_identities(
    identities: &[(KindId, Span)],
    commands: &IndexVec<CommandId, Command>,
) -> Vec<Diagnostic> {
    let mut most = MostNodes::default();
    for command in commands {
        most.add(command);
    }
    let named_by = |span: &Span| {
        let sharing = identities
            .iter()
            .filter(|(_, other)| other.start == span.start);
        most.of(sharing.map(|(kind, _)| *kind))
    };
    let colliding = identities.iter().filter(|(_, span)| named_by(span) > 1);
    let warning = |(_, span): &(KindId, Span)| {
        Diagnostic::warning("this ID may give two nodes the same IRI")
            .label(span, "nothing here keeps them apart")
            .help("put {counter()} in the template, or build it from a UNIQUE value")
    };
    colliding.map(warning).collect()
}

/// An upper bound on the nodes of each kind so far.
#[derive(Default)]
struct MostNodes(FxHashMap<KindId, u64>);

impl MostNodes {
    fn of(&self, kinds: impl IntoIterator<Item = KindId>) -> u64 {
        let each = kinds.into_iter().filter_map(|kind| self.0.get(&kind));
        each.copied().fold(0, u64::saturating_add)
    }

    fn add(&mut self, command: &Command) {
        let Some(create) = &command.create else {
            return;
        };
        let rows = command
            .clauses
            .iter()
            .map(|clause| self.most_rows(command, clause));
        let made = rows.fold(create.count.bounds().1, u64::saturating_mul);
        for &kind in &create.kinds {
            let most = self.0.entry(kind).or_default();
            *most = most.saturating_add(made);
        }
    }

    fn most_rows(&self, command: &Command, clause: &Clause) -> u64 {
        let values = |slot| {
            if command.is_open(slot) {
                u64::MAX
            } else {
                self.of(command.kinds_in(slot))
            }
        };
        let candidates = clause
            .columns
            .clone()
            .map(Slot::Column)
            .map(values)
            .fold(1, u64::saturating_mul);
        match (&clause.amount, clause.mode) {
            (Amount::Count(count), Mode::Repeatable | Mode::Even) => count.bounds().1,
            (Amount::Count(count), _) => count.bounds().1.min(candidates),
            _ => candidates,
        }
    }
}
