//! All the clashes of a file, as one brief message. Failures with one cause are told once.

use indexmap::IndexMap;

use super::clash::Failure;
use crate::diagnostic::{Diagnostic, some_of};
use crate::shacl::model::Shapes;

/// How many clashes quote their constraints. Further ones take a line each.
const QUOTED: usize = 5;
const NAMED: usize = 8;

/// An error for each cause, which names the other shapes that fail by it.
pub fn by_cause(failures: &[Failure], shapes: &Shapes) -> Vec<Diagnostic> {
    let mut causes: IndexMap<_, Vec<&Failure>> = IndexMap::new();
    for failure in failures {
        let cause = (
            &failure.clash.reason,
            failure.clash.origins.first(),
            failure.clash.steps.last(),
        );
        causes.entry(cause).or_default().push(failure);
    }
    let mut errors = Vec::new();
    for (position, mut alike) in causes.into_values().enumerate() {
        alike.sort_by_key(|failure| failure.clash.steps.len());
        let nearest = alike[0];
        let mut message = nearest.message(shapes);
        let mut others: Vec<String> = alike
            .iter()
            .map(|failure| failure.subject.clone())
            .collect();
        others.dedup();
        others.retain(|subject| *subject != nearest.subject);
        if !others.is_empty() {
            message += &format!("; the same goes for {}", some_of(&others, NAMED));
        }
        errors.push(if position < QUOTED {
            nearest.quoted(Diagnostic::error(message), shapes)
        } else {
            nearest.cited(Diagnostic::error(message), shapes)
        });
    }
    errors
}

pub fn refusal(failures: &[Failure], shapes: &Shapes) -> Diagnostic {
    let mut errors = by_cause(failures, shapes).into_iter();
    let first = errors.next().expect("a refusal has a reason");
    let mut help = failures[0].clash.help(shapes).to_owned();
    if failures.iter().all(|failure| failure.is_avoidable) {
        help += "; --skip-impossible leaves out what cannot be met, and generates the rest";
    }
    first.help(help).with_related(errors)
}
