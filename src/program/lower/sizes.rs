//! Warnings that depend on how many nodes the whole plan makes.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Span};
use crate::plan::ast::Mode;
use crate::program::command::{Amount, Clause, Command};
use crate::program::kind::KindId;

/// The counts that ask for something and may round to nothing.
#[derive(Default)]
pub struct Roundings(IndexMap<String, Rounding>);

struct Rounding {
    span: Span,
    exact: f64,
    /// In some round of a `REPEAT`, it was not 0.
    gave_something: bool,
}

impl Roundings {
    pub fn note(&mut self, span: &Span, exact: f64, rounded: u64) {
        if exact <= 0.0 {
            return;
        }
        let source = span.source.as_ref().map(|source| &source.name);
        let rounding = self
            .0
            .entry(format!("{source:?} {}", span.start))
            .or_insert(Rounding {
                span: span.clone(),
                exact,
                gave_something: false,
            });
        rounding.gave_something |= rounded > 0;
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let empty = self.0.values().filter(|rounding| !rounding.gave_something);
        empty.map(|Rounding { span, exact, .. }| {
            let shown = (exact * 1e6).round() / 1e6;
            Diagnostic::warning("this count rounds to 0, so nothing is made here")
                .label(span, format!("{shown} at this scale"))
                .help(format!("raise --scale, or write `max(1, {})`", span.text()))
        })
    }
}

/// A warning for each `ID` with nothing that tells nodes apart, if it may name more than one.
pub fn colliding_identities(
    identities: &[(KindId, Span)],
    commands: &[Command],
    kinds: usize,
) -> Vec<Diagnostic> {
    let most = most_nodes(commands, kinds);
    let named_by = |span: &Span| {
        let sharing = identities
            .iter()
            .filter(|(_, other)| other.start == span.start);
        sharing
            .map(|(kind, _)| most[*kind])
            .fold(0, u64::saturating_add)
    };
    let colliding = identities.iter().filter(|(_, span)| named_by(span) > 1);
    let warning = |(_, span): &(KindId, Span)| {
        Diagnostic::warning("this ID may give two nodes the same IRI")
            .label(span, "nothing here keeps them apart")
            .help("put {counter()} in the template, or build it from a UNIQUE value")
    };
    colliding.map(warning).collect()
}

/// By kind: an upper bound on its nodes.
fn most_nodes(commands: &[Command], kinds: usize) -> Vec<u64> {
    let mut most = vec![0u64; kinds];
    for command in commands {
        let Some(create) = &command.create else {
            continue;
        };
        let rows = command
            .clauses
            .iter()
            .map(|clause| most_rows(clause, &most));
        let made = rows.fold(create.count.bounds().1, u64::saturating_mul);
        for &kind in &create.kinds {
            most[kind] = most[kind].saturating_add(made);
        }
    }
    most
}

fn most_rows(clause: &Clause, most_nodes: &[u64]) -> u64 {
    let is_open = clause.members.len() < clause.columns.len()
        || clause
            .members
            .iter()
            .any(|member| !member.domain.asserted.is_empty());
    let mut candidates = if is_open { u64::MAX } else { 1 };
    for member in &clause.members {
        let nodes = member
            .domain
            .kinds
            .iter()
            .map(|(kind, _)| most_nodes[*kind]);
        candidates = candidates.saturating_mul(nodes.fold(0, u64::saturating_add));
    }
    match (&clause.amount, clause.mode) {
        (Amount::Count(count), Mode::Repeatable | Mode::Even) => count.bounds().1,
        (Amount::Count(count), _) => count.bounds().1.min(candidates),
        _ => candidates,
    }
}
