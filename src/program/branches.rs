//! Which branch of a `ONE OF` a node takes, and how the nodes of a branch are numbered.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::sample::offsets::Offsets;
use crate::sample::stream::{Key, Weights};
use crate::sample::tape::{FIRST_ON_TAPE, Series, Tape};

/// A point has no digits left to divide a narrower interval.
const NARROWEST: f64 = 1e-12;

#[derive(Clone)]
pub struct OneOf {
    pub key: Key,
    pub weights: Weights,
    pub names: Vec<Option<String>>,
    pub guard: Option<Guard>,
    /// A line draws the branch from the node's values, and the weights mean nothing.
    pub is_computed: bool,
    /// Set if something numbers the nodes of its branches.
    pub numbering: Option<Numbering>,
}

/// The choices that are numbered together read one point of one tape. Each divides the interval
/// that the branch of the one before left, so they stay independent.
#[derive(Clone)]
pub struct Numbering {
    tape: Tape,
    earlier: Vec<Weights>,
}

/// Holds for the nodes that took this branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    pub choice: usize,
    pub branch: usize,
}

impl OneOf {
    /// The branch of the node with this number, if it comes to this choice.
    #[inline]
    pub fn branch(&self, number: u64) -> usize {
        match &self.numbering {
            Some(numbering) if number >= FIRST_ON_TAPE => self.taped_branch(numbering, number),
            _ => self.weights.draw(&mut self.key.stream(number)),
        }
    }

    fn taped_branch(&self, numbering: &Numbering, number: u64) -> usize {
        let tape = &numbering.tape;
        if let Some(branch) = self.fixed_branch(tape.place(number)) {
            return branch;
        }
        let (branch, interval) = self.decode(numbering, tape.point(number));
        if interval.end - interval.start < NARROWEST {
            return self
                .weights
                .draw(&mut tape.own_key(number).stream(self.key.bits()));
        }
        branch
    }

    /// The branch of all nodes that read this place of the tape, if they take the same.
    fn fixed_branch(&self, place: u64) -> Option<usize> {
        let numbering = self.numbering.as_ref()?;
        let stratum = numbering.tape.stratum(place);
        let (branch, interval) = self.decode(numbering, stratum.start.midpoint(stratum.end));
        (interval.start <= stratum.start && stratum.end <= interval.end).then_some(branch)
    }

    /// The branch at a point, and the interval in which it and the earlier choices stay the same.
    fn decode(&self, numbering: &Numbering, point: f64) -> (usize, Range<f64>) {
        let mut interval = 0.0..1.0;
        let mut branch = 0;
        for weights in numbering.earlier.iter().chain([&self.weights]) {
            let width = interval.end - interval.start;
            branch = weights.at((point - interval.start) / width);
            let own = weights.interval(branch);
            interval = interval.start + own.start * width..interval.start + own.end * width;
        }
        (branch, interval)
    }
}

impl Guard {
    pub fn holds(self, choices: &[OneOf], number: u64) -> bool {
        self.chain(choices)
            .all(|guard| choices[guard.choice].branch(number) == guard.branch)
    }

    /// Whether only a node's values tell if it holds.
    pub fn is_computed(self, choices: &[OneOf]) -> bool {
        self.chain(choices)
            .any(|guard| choices[guard.choice].is_computed)
    }

    /// This guard and those that enclose it.
    pub fn chain(self, choices: &[OneOf]) -> impl Iterator<Item = Guard> + Clone {
        std::iter::successors(Some(self), |guard| choices[guard.choice].guard)
    }
}

/// Prepares a kind's choices for [`Chosen::offsets`] with each of these lists of guards.
pub fn number_branches(choices: &mut [OneOf], selections: &[Vec<Guard>]) {
    let mut groups: Vec<BTreeSet<usize>> = Vec::new();
    for guards in selections {
        let chains = guards.iter().flat_map(|guard| guard.chain(choices));
        let mut group: BTreeSet<usize> = chains.map(|guard| guard.choice).collect();
        let overlapping: Vec<_> = groups
            .extract_if(.., |other| !other.is_disjoint(&group))
            .collect();
        group.extend(overlapping.into_iter().flatten());
        groups.push(group);
    }
    for group in groups {
        let mut shared = None;
        for choice in group {
            let choice = &mut choices[choice];
            let numbering = shared.get_or_insert_with(|| Numbering {
                tape: Tape::new(choice.key),
                earlier: Vec::new(),
            });
            choice.numbering = Some(numbering.clone());
            numbering.earlier.push(choice.weights.clone());
        }
    }
}

/// Counts 1 for a node for which one of the guards holds, and 0 for any other.
pub struct Chosen {
    choices: Vec<OneOf>,
    guards: Vec<Guard>,
}

impl Chosen {
    /// Numbers those among the nodes with these numbers.
    pub fn offsets(choices: &[OneOf], guards: Vec<Guard>, numbers: Range<u64>) -> Offsets {
        let choices = choices.to_vec();
        Offsets::drawn(Self { choices, guards }, numbers)
    }
}

impl Series for Chosen {
    fn get(&self, number: u64) -> u64 {
        let holds = |guard: &Guard| guard.holds(&self.choices, number);
        self.guards.iter().any(holds).into()
    }

    fn tape(&self) -> Tape {
        let numbering = self.choices[self.guards[0].choice].numbering.as_ref();
        numbering
            .expect("lowering numbers the branches that are selected")
            .tape
    }

    fn fixed(&self, place: u64) -> Option<u64> {
        let mut is_chosen = false;
        for guard in &self.guards {
            let mut holds = true;
            for link in guard.chain(&self.choices) {
                holds &= self.choices[link.choice].fixed_branch(place)? == link.branch;
            }
            is_chosen |= holds;
        }
        Some(is_chosen.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_of(seed: u64, weights: &[f64], guard: Option<Guard>) -> OneOf {
        OneOf {
            key: Key::seed(seed),
            weights: Weights::new(weights.iter().copied()),
            names: vec![None; weights.len()],
            guard,
            is_computed: false,
            numbering: None,
        }
    }

    #[test]
    fn rare_nested_and_united_branches_get_their_share_of_a_billion_nodes() {
        let guard = |choice, branch| Guard { choice, branch };
        let mut choices = [
            one_of(1, &[3.0, 1.0], None),
            one_of(2, &[999_999.0, 1.0], Some(guard(0, 1))),
            one_of(3, &[1.0, 4.0], None),
        ];
        let selections = [vec![guard(1, 1)], vec![guard(0, 1), guard(2, 0)]];
        number_branches(&mut choices, &selections);
        for (guards, share) in selections.into_iter().zip([0.25e-6, 1.0 - 0.75 * 0.8]) {
            let chosen = Chosen::offsets(&choices, guards.clone(), 0..1_000_000_000);
            let expected: f64 = 1e9 * share;
            assert!((chosen.total() as f64 - expected).abs() < 4.0 * expected.sqrt());
            for nth in (0..chosen.total()).step_by(chosen.total() as usize / 200) {
                let number = chosen.family(nth, &mut None).parent;
                assert!(guards.iter().any(|guard| guard.holds(&choices, number)));
            }
        }
    }
}
