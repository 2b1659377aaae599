//! Divides the values of one property among its quotas, so that all counts hold together.
//!
//! A cell is a number of values for which it is decided, quota by quota, whether they are counted.

use super::blueprint::Source;
use super::clash::Clash;
use super::demands::{Demands, TOTAL};
use super::goals::Subject;
use crate::compile::theory::{Claim, Formula, Marker, TRUE};

/// Where a cell cannot take all that its quota lacks, it is tried with up to this many.
const FEW: u64 = 4;

#[derive(Clone)]
pub struct Cell {
    pub goal: Vec<Formula>,
    /// By quota: whether the values count towards it.
    pub counts: Vec<bool>,
    pub count: u64,
}

impl Cell {
    /// The quotas that its values count towards.
    pub fn quotas(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.counts.len()).filter(|&quota| self.counts[quota])
    }
}

/// How many values of the cells count towards a quota.
pub fn placed(cells: &[Cell], quota: usize) -> u64 {
    let counted = cells.iter().filter(|cell| cell.counts[quota]);
    counted.map(|cell| cell.count).sum()
}

/// Cells that meet all quotas, found in at most `steps` of search. Each value meets `base`.
pub fn divide(
    subject: &mut Subject,
    demands: &Demands,
    base: &[Formula],
    steps: usize,
) -> Result<Vec<Cell>, Clash> {
    let mut placing = Placing {
        subject,
        demands,
        base,
        cells: Vec::new(),
        failure: None,
        steps,
    };
    if placing.place() == Progress::Complete {
        return Ok(placing.cells);
    }
    let mut clash = placing
        .failure
        .unwrap_or_else(|| Clash::new("its counts cannot all be met", []));
    for quota in demands.quotas.values() {
        clash = clash.and([quota.least_origin]);
        if demands.is_qualified() {
            clash = clash.and([quota.most_origin]);
        }
    }
    Err(clash)
}

#[derive(PartialEq)]
enum Progress {
    Complete,
    /// The cells are as they were before.
    Stuck,
}

struct Placing<'p, 'a> {
    subject: &'p mut Subject<'a>,
    demands: &'p Demands,
    base: &'p [Formula],
    cells: Vec<Cell>,
    failure: Option<Clash>,
    /// How much longer to search.
    steps: usize,
}

impl Placing<'_, '_> {
    fn lacking(&self, quota: usize) -> u64 {
        let least = self.demands.quotas[quota].bounds.least;
        least.saturating_sub(placed(&self.cells, quota))
    }

    fn room(&self, quota: usize) -> u64 {
        match self.demands.quotas[quota].bounds.most {
            Some(most) => most - placed(&self.cells, quota),
            None => u64::MAX,
        }
    }

    fn note(&mut self, clash: Clash) {
        self.failure = Some(clash.after(self.failure.take()));
    }

    /// Adds cells until no quota lacks values.
    fn place(&mut self) -> Progress {
        let mut quotas = self.demands.narrowest_first();
        let Some(served) = quotas.find(|&quota| self.lacking(quota) > 0) else {
            return Progress::Complete;
        };
        let quotas = self.demands.quotas.len();
        if (0..quotas).any(|quota| self.lacking(quota) > self.room(TOTAL)) {
            return Progress::Stuck;
        }
        let mut cell = Cell {
            goal: self.base.to_vec(),
            counts: vec![false; quotas],
            count: 0,
        };
        cell.counts[TOTAL] = true;
        cell.counts[served] = true;
        if self.demands.counted(served) != TRUE {
            cell.goal.push(self.demands.counted(served));
        }
        self.decide(cell, served, TOTAL + 1)
    }

    /// Decides the quotas from `next` on for a cell that serves `served`, and places it.
    fn decide(&mut self, cell: Cell, served: usize, next: usize) -> Progress {
        if self.steps == 0 {
            return Progress::Stuck;
        }
        self.steps -= 1;
        let goals = &mut *self.subject.goals;
        let sources = match goals
            .budget()
            .spend()
            .and_then(|()| goals.sources(&cell.goal))
        {
            Ok(sources) => sources,
            Err(clash) => {
                self.note(clash);
                return Progress::Stuck;
            }
        };
        if next == self.demands.quotas.len() {
            let capacities = sources
                .iter()
                .map(|source| source.capacity(self.subject.theory));
            let capacity = capacities.max().expect("a goal that is met has a source");
            return self.fill(cell, served, capacity);
        }
        if next == served {
            return self.decide(cell, served, next + 1);
        }
        let counted = self.demands.counted(next);
        let mut inside = cell.clone();
        inside.goal.push(counted);
        inside.counts[next] = true;
        let mut outside = cell;
        if self.must_be_broken(next, &sources) {
            outside.goal.push(!counted);
        }
        let lacking: u64 = (1..inside.counts.len())
            .map(|quota| self.lacking(quota))
            .sum();
        let is_tight = self.lacking(next) > 0 && lacking > self.room(TOTAL);
        let ways = if is_tight {
            [inside, outside]
        } else {
            [outside, inside]
        };
        for way in ways {
            if way.counts[next] && self.room(next) == 0 {
                continue;
            }
            if self.decide(way, served, next + 1) == Progress::Complete {
                return Progress::Complete;
            }
        }
        Progress::Stuck
    }

    /// Whether values outside a quota must fail its formula. New nodes differ anyway, so a shape
    /// that only has a minimum need not be broken on purpose.
    fn must_be_broken(&self, quota: usize, sources: &[Source]) -> bool {
        let theory = self.subject.theory;
        let are_nodes = sources
            .iter()
            .all(|source| matches!(source, Source::Nodes(_)));
        let parts = theory.unfolded_up_to_classes(&[self.demands.counted(quota)]);
        let is_apart = parts
            .iter()
            .any(|&part| matches!(*theory.claim(part), Claim::Marker(Marker::Apart(..))));
        self.demands.quotas[quota].bounds.most.is_some() || !(are_nodes || is_apart)
    }

    /// Gives a decided cell its count, and goes on.
    fn fill(&mut self, cell: Cell, served: usize, capacity: u64) -> Progress {
        let alike = self
            .cells
            .iter()
            .filter(|other| other.counts == cell.counts);
        let used: u64 = alike.map(|other| other.count).sum();
        let lacking = self.lacking(served);
        if capacity < lacking + used {
            let needed = lacking + used;
            let reason =
                format!("it needs {needed} different values, and its constraints allow {capacity}");
            let theory = self.subject.theory;
            self.note(Clash::new(
                reason,
                cell.goal.iter().map(|&part| theory.origin(part)),
            ));
        }
        let rooms = cell.quotas().map(|quota| self.room(quota));
        let most = rooms.fold(lacking.min(capacity.saturating_sub(used)), u64::min);
        if most == 0 {
            return Progress::Stuck;
        }
        let mut counts = vec![most];
        // With one quota, fewer values can never help.
        if self.demands.is_qualified() {
            counts.extend((1..=FEW.min(most - 1)).rev());
        }
        for count in counts {
            self.cells.push(Cell {
                count,
                ..cell.clone()
            });
            if self.place() == Progress::Complete {
                return Progress::Complete;
            }
            self.cells.pop();
        }
        Progress::Stuck
    }
}
