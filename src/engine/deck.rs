//! Deals a clause's candidates out over all rounds of the outer loops.
//!
//! What a round gets depends on the rounds before it, so these must come in order, on one thread.

use rustc_hash::{FxHashMap, FxHashSet};

use super::id::Id;
use crate::program::command::Clause;
use crate::sample::laps::Laps;
use crate::sample::pick;
use crate::sample::stream::Stream;

/// What `GLOBAL DISTINCT` and `EVEN SPREAD` have dealt.
#[derive(Default)]
pub struct Deck {
    /// By the query's inputs.
    piles: FxHashMap<Box<[Id]>, Pile>,
    used: Used,
}

/// The candidates for one input.
#[derive(Default)]
struct Pile {
    /// How far their shuffled order has been gone through.
    dealt: u64,
    /// The first candidates of the lap, where they were reordered.
    lap_start: Box<[u64]>,
}

/// One round's request.
pub struct Hand<'a> {
    pub clause: &'a Clause,
    /// The query's inputs.
    pub inputs: &'a [Id],
    pub candidates: u64,
    pub excluded: &'a [u64],
    pub count: u64,
}

impl Hand<'_> {
    fn laps(&self) -> Laps {
        let key = self
            .inputs
            .iter()
            .fold(self.clause.key, |key, id| key.at(id.bits()));
        Laps::new(key, self.candidates)
    }
}

fn pile<'a>(piles: &'a mut FxHashMap<Box<[Id]>, Pile>, inputs: &[Id]) -> &'a mut Pile {
    if !piles.contains_key(inputs) {
        piles.insert(inputs.into(), Pile::default());
    }
    piles.get_mut(inputs).expect("it was just added")
}

impl Deck {
    /// There must be as many candidates that are not excluded as the hand asks for.
    pub fn deal_evenly(&mut self, hand: &Hand, picks: &mut Vec<u64>) {
        let laps = hand.laps();
        let pile = pile(&mut self.piles, hand.inputs);
        while (picks.len() as u64) < hand.count {
            let lap = pile.dealt / hand.candidates;
            let place = pile.dealt % hand.candidates;
            if place == 0 && picks.is_empty() {
                pile.lap_start = Box::default();
            } else if place == 0 {
                let length = hand.candidates.min(hand.count + hand.excluded.len() as u64);
                pile.lap_start = laps.start(lap, length, picks).into();
            }
            let position = match pile.lap_start.get(place as usize) {
                Some(&position) => position,
                None => laps.order(lap).apply(place),
            };
            if !hand.excluded.contains(&position) {
                picks.push(position);
            }
            pile.dealt += 1;
        }
    }

    /// Deals each result once, under whichever inputs it turns up. `write` puts a candidate into
    /// its columns of `row`.
    pub fn deal_once(
        &mut self,
        hand: &Hand,
        stream: &mut Stream,
        row: &mut [Id],
        write: impl Fn(u64, &mut [Id]),
        picks: &mut Vec<u64>,
    ) {
        let clause = hand.clause;
        let shuffle = hand.laps().order(0);
        let pile = pile(&mut self.piles, hand.inputs);
        // Skewed picks go through the results in order, so that what is left stays in the tail.
        let position_at = |place: u64| match clause.by {
            Some(_) => place,
            None => shuffle.apply(place),
        };
        while (picks.len() as u64) < hand.count {
            let mut is_used = |position: u64| {
                write(position, row);
                self.used.contains(&row[clause.columns.clone()])
            };
            while pile.dealt < hand.candidates && is_used(position_at(pile.dealt)) {
                pile.dealt += 1;
            }
            if pile.dealt == hand.candidates {
                return;
            }
            let tries = if clause.by.is_some() { pick::FEW } else { 0 };
            let drawn = (0..tries)
                .map(|_| pick::one(stream, clause.by.as_ref(), pile.dealt, hand.candidates));
            let in_order = (pile.dealt..hand.candidates).map(position_at);
            let mut allowed = drawn
                .chain(in_order)
                .filter(|position| !hand.excluded.contains(position));
            let Some(position) = allowed.find(|&position| !is_used(position)) else {
                return;
            };
            write(position, row);
            self.used.insert(&row[clause.columns.clone()]);
            picks.push(position);
        }
    }
}

/// The results that have been dealt.
#[derive(Default)]
struct Used {
    /// A bit for each single node, 64 neighbours to an entry.
    nodes: FxHashMap<u64, u64>,
    rows: FxHashSet<Box<[Id]>>,
}

impl Used {
    fn contains(&self, result: &[Id]) -> bool {
        match result {
            [node] => self
                .nodes
                .get(&(node.bits() / 64))
                .is_some_and(|bits| bits & bit(*node) != 0),
            _ => self.rows.contains(result),
        }
    }

    fn insert(&mut self, result: &[Id]) {
        if let [node] = result {
            *self.nodes.entry(node.bits() / 64).or_default() |= bit(*node);
        } else {
            self.rows.insert(result.into());
        }
    }
}

fn bit(node: Id) -> u64 {
    1 << (node.bits() % 64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::testing::lowered;
    use crate::sample::stream::Key;

    #[test]
    fn a_result_is_dealt_once_even_under_other_inputs() {
        let program = lowered("CREATE 1 {ex:A} FOR 1 {ex:A} CONNECT {ex:A ex:p 1}");
        let mut deck = Deck::default();
        let mut all = Vec::new();
        for input in 0..4 {
            let hand = Hand {
                clause: &program.commands[1].clauses[0],
                inputs: &[Id::term(input)],
                candidates: 10,
                excluded: &[7],
                count: 3,
            };
            let write = |position, row: &mut [Id]| row[0] = Id::term(position as u32);
            let mut picks = Vec::new();
            deck.deal_once(
                &hand,
                &mut Key::seed(0).stream(0),
                &mut [Id::UNBOUND],
                write,
                &mut picks,
            );
            all.extend(picks);
        }
        all.sort_unstable();
        assert_eq!(all, [0, 1, 2, 3, 4, 5, 6, 8, 9]);
    }
}
