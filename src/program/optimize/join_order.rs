//! Orders a native join greedily: tests first, then steps from a known node, scans last.

use oxrdf::Term;
use oxrdf::vocab::rdf;

use crate::program::command::Command;
use crate::program::query::{Operand, Step};

pub fn order_joins(command: &mut Command) {
    for query in command
        .clauses
        .iter_mut()
        .filter_map(|clause| clause.query.as_mut())
    {
        let Some(native) = &mut query.native else {
            continue;
        };
        let mut bound = query.inputs.clone();
        let mut waiting = std::mem::take(&mut native.steps);
        while let Some(next) =
            (0..waiting.len()).min_by_key(|&at| cost(&waiting[at], &bound, &native.constants))
        {
            let step = waiting.remove(next);
            bound.extend(step.slots());
            native.steps.push(step);
        }
    }
}

/// A rank of how many rows the step makes of one. A subject has few values, an object may have
/// many subjects, and a constant object more, and a class most of all.
fn cost(step: &Step, bound: &[usize], constants: &[Term]) -> u8 {
    let is_bound =
        |operand: &Operand| matches!(operand, Operand::Slot(slot) if bound.contains(slot));
    match step {
        _ if step.slots().iter().all(|slot| bound.contains(slot)) => 0,
        Step::Triple(subject, ..) if is_bound(subject) => 1,
        Step::Triple(_, _, object) if is_bound(object) => 2,
        Step::Triple(Operand::Constant(_), ..) | Step::Frontier(_) => 3,
        Step::Triple(_, predicate, Operand::Constant(_))
            if constants[*predicate] != rdf::TYPE.into() =>
        {
            4
        }
        Step::Triple(_, _, Operand::Constant(_)) => 5,
        Step::Member(..) => 6,
        Step::Triple(..) => 7,
        Step::Filter(_) => 8,
    }
}
