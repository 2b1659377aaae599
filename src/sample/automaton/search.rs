//! A program made deterministic, as far as it is explored.
//!
//! A state is a set of threads. A thread that passes a look-ahead does not wait for the answer: it
//! takes on a promise, which is the state of the look-ahead and runs along with it. A look-behind
//! runs from the start of the text beside everything else.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::program::{Address, Capture, Instruction, Program, Stretch};
use crate::sample::regex::tree::Wanted;

/// How many steps all threads of one search may take, which bounds its time and memory.
const MOST_WORK: usize = 15_000_000;

type Table<T> = IndexSet<T, FxBuildHasher>;

/// How far a search, or a part of it, has come. `Open` has a number in a table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Progress {
    Open(u32),
    Found,
    Failed,
}

impl Progress {
    /// Whether it is found, once that is known.
    pub fn outcome(self) -> Option<bool> {
        match self {
            Self::Open(_) => None,
            Self::Found => Some(true),
            Self::Failed => Some(false),
        }
    }
}

/// Its two lists are numbers in the search's tables, where 0 is the empty list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Thread {
    at: Address,
    promises: u32,
    captures: u32,
}

type Promise = (Progress, Wanted);

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    goal: Address,
    arrival: Arrival,
    threads: Rc<[Thread]>,
}

/// How long reaching the goal counts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Arrival {
    Lasts,
    /// Only until the next letter, as for a look-behind.
    Passes,
}

/// All that is known between two letters.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    main: Progress,
    behinds: Vec<Progress>,
    is_start: bool,
}

/// What follows from a position.
#[derive(Clone)]
pub struct Row {
    /// For each class of letters.
    pub next: Vec<Progress>,
    /// The expression is found if the text ends here.
    pub is_found: bool,
}

pub struct Search {
    /// The class of each column. The program treats the letters of a class alike.
    pub class_of: Vec<usize>,
    /// One column of each class.
    columns: Vec<usize>,
    positions: Table<Position>,
    rows: FxHashMap<u32, Rc<Row>>,
    machine: Machine,
}

impl Search {
    pub const START: Progress = Progress::Open(0);

    pub fn new(program: Program, column_count: usize) -> Self {
        let memberships =
            |column: usize| -> Vec<bool> { program.sets.iter().map(|set| set[column]).collect() };
        let (class_of, columns) = classes((0..column_count).map(memberships));
        let main = program.main;
        let behinds = program.behinds.clone();
        let mut machine = Machine::new(program);
        let start = Position {
            main: machine.enter(main, Arrival::Lasts, 0),
            behinds: behinds
                .into_iter()
                .map(|behind| machine.enter(behind, Arrival::Passes, 0))
                .collect(),
            is_start: true,
        };
        Self {
            class_of,
            columns,
            positions: Table::from_iter([start]),
            rows: FxHashMap::default(),
            machine,
        }
    }

    /// `None` if it is too much work.
    pub fn row(&mut self, from: Progress) -> Option<Rc<Row>> {
        let Progress::Open(number) = from else {
            return Some(Rc::new(Row {
                next: vec![from; self.columns.len()],
                is_found: from == Progress::Found,
            }));
        };
        if let Some(known) = self.rows.get(&number) {
            return Some(known.clone());
        }
        let position = self.positions[number as usize].clone();
        let is_found = Moment::new(&mut self.machine, &position, Next::End).finish(position.main);
        let mut moment = Moment::new(&mut self.machine, &position, Next::Letter);
        let mut next = Vec::new();
        for &column in &self.columns {
            let main = moment.step(position.main, column);
            if main.outcome().is_some() {
                next.push(main);
                continue;
            }
            let behinds = position.behinds.iter();
            let after = Position {
                main,
                behinds: behinds.map(|&behind| moment.step(behind, column)).collect(),
                is_start: false,
            };
            next.push(Progress::Open(number_in(&mut self.positions, after)));
        }
        let row = Rc::new(Row { next, is_found });
        self.rows.insert(number, row.clone());
        (self.machine.work <= MOST_WORK).then_some(row)
    }
}

/// Numbers equal keys alike. Returns the number of each, and the first place of each number.
pub fn classes<K: Eq + std::hash::Hash>(keys: impl Iterator<Item = K>) -> (Vec<usize>, Vec<usize>) {
    let mut known = Table::default();
    let mut class_of = Vec::new();
    let mut firsts = Vec::new();
    for (at, key) in keys.enumerate() {
        let (class, is_new) = known.insert_full(key);
        class_of.push(class);
        if is_new {
            firsts.push(at);
        }
    }
    (class_of, firsts)
}

fn number_in<T: Eq + std::hash::Hash>(table: &mut Table<T>, item: T) -> u32 {
    table.insert_full(item).0 as u32
}

/// The program, and the tables that number its states and their lists.
struct Machine {
    program: Program,
    states: Table<State>,
    promises: Table<Vec<Promise>>,
    captures: Table<Vec<Capture>>,
    work: usize,
}

impl Machine {
    fn new(program: Program) -> Self {
        Self {
            program,
            states: Table::default(),
            promises: Table::from_iter([Vec::new()]),
            captures: Table::from_iter([Vec::new()]),
            work: 0,
        }
    }

    fn enter(&mut self, stretch: Stretch, arrival: Arrival, captures: u32) -> Progress {
        let thread = Thread {
            at: stretch.entry,
            promises: 0,
            captures,
        };
        self.state(stretch.goal, arrival, vec![thread])
    }

    fn state(&mut self, goal: Address, arrival: Arrival, mut threads: Vec<Thread>) -> Progress {
        let is_done = |thread: &Thread| thread.at == goal && thread.promises == 0;
        if threads.is_empty() {
            return Progress::Failed;
        }
        if arrival == Arrival::Lasts && threads.iter().any(is_done) {
            return Progress::Found;
        }
        threads.sort_unstable();
        threads.dedup();
        let state = State {
            goal,
            arrival,
            threads: threads.into(),
        };
        Progress::Open(number_in(&mut self.states, state))
    }

    /// The number of the list of those that are still open; `None` if one is broken.
    fn promise_list(&mut self, mut promises: Vec<Promise>) -> Option<u32> {
        let is_broken =
            |(progress, wanted): &Promise| progress.outcome().is_some_and(|it| !wanted.is_met(it));
        if promises.iter().any(is_broken) {
            return None;
        }
        promises.retain(|(progress, _)| progress.outcome().is_none());
        promises.sort_unstable();
        promises.dedup();
        Some(number_in(&mut self.promises, promises))
    }

    fn promising(&mut self, thread: Thread, promise: Promise) -> Option<Thread> {
        let mut promises = self.promises[thread.promises as usize].clone();
        promises.push(promise);
        Some(Thread {
            promises: self.promise_list(promises)?,
            ..thread
        })
    }

    fn remembering(&mut self, thread: Thread, capture: Capture) -> Thread {
        let mut captures = self.captures[thread.captures as usize].clone();
        captures.retain(|(group, _)| *group != capture.0);
        captures.push(capture);
        captures.sort_unstable();
        Thread {
            captures: number_in(&mut self.captures, captures),
            ..thread
        }
    }

    fn captured(&self, thread: Thread, group: usize) -> Option<usize> {
        let mut captures = self.captures[thread.captures as usize].iter();
        captures.find(|it| it.0 == group).map(|(_, which)| *which)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Next {
    Letter,
    End,
}

/// Runs states at one position of the text.
struct Moment<'a> {
    machine: &'a mut Machine,
    is_start: bool,
    next: Next,
    /// For each look-behind, whether it is found here.
    behinds: Vec<Progress>,
    closures: FxHashMap<u32, Rc<[Thread]>>,
    steps: FxHashMap<(u32, usize), Progress>,
}

impl<'a> Moment<'a> {
    fn new(machine: &'a mut Machine, position: &Position, next: Next) -> Self {
        let mut moment = Self {
            machine,
            is_start: position.is_start,
            next,
            behinds: Vec::new(),
            closures: FxHashMap::default(),
            steps: FxHashMap::default(),
        };
        for &behind in &position.behinds {
            let found = moment.arrived(behind);
            moment.behinds.push(found);
        }
        moment
    }

    /// The state of those threads that are at the goal now.
    fn arrived(&mut self, progress: Progress) -> Progress {
        let Progress::Open(number) = progress else {
            return progress;
        };
        let goal = self.machine.states[number as usize].goal;
        let mut threads = self.closure(number).to_vec();
        threads.retain(|thread| thread.at == goal);
        self.machine.state(goal, Arrival::Lasts, threads)
    }

    /// Runs the threads of a state until each is at the goal or about to read.
    fn closure(&mut self, number: u32) -> Rc<[Thread]> {
        if let Some(known) = self.closures.get(&number) {
            return known.clone();
        }
        let state = self.machine.states[number as usize].clone();
        let mut waiting = state.threads.to_vec();
        let mut seen = FxHashSet::default();
        let mut resting = Vec::new();
        while let Some(thread) = waiting.pop() {
            let is_new = seen.insert(thread);
            if !is_new || self.machine.work > MOST_WORK {
                continue;
            }
            self.machine.work += 1;
            let instruction = self.machine.program.instructions[thread.at as usize];
            if thread.at == state.goal || matches!(instruction, Instruction::Read(..)) {
                resting.push(thread);
            } else {
                self.execute(thread, instruction, state.goal, &mut waiting);
            }
        }
        self.closures
            .entry(number)
            .or_insert(resting.into())
            .clone()
    }

    fn execute(
        &mut self,
        thread: Thread,
        instruction: Instruction,
        goal: Address,
        waiting: &mut Vec<Thread>,
    ) {
        let machine = &mut *self.machine;
        let to = |at: Address| Thread { at, ..thread };
        let moved = match instruction {
            Instruction::Fork {
                first,
                second,
                atomic_end,
            } => {
                waiting.push(to(first));
                // Who only asks whether the group matches need not know which match comes first.
                match atomic_end.filter(|&end| end != goal) {
                    Some(end) => {
                        let preferred = Stretch {
                            entry: first,
                            goal: end,
                        };
                        let preferred = machine.enter(preferred, Arrival::Lasts, thread.captures);
                        machine.promising(to(second), (preferred, Wanted::Absent))
                    }
                    None => Some(to(second)),
                }
            }
            Instruction::Jump(next) => Some(to(next)),
            Instruction::AtStart(next) => self.is_start.then(|| to(next)),
            Instruction::AtEnd(next) => (self.next == Next::End).then(|| to(next)),
            Instruction::Ahead(stretch, wanted, next) => {
                let ahead = machine.enter(stretch, Arrival::Lasts, thread.captures);
                machine.promising(to(next), (ahead, wanted))
            }
            Instruction::Behind(number, wanted, next) => {
                machine.promising(to(next), (self.behinds[number], wanted))
            }
            Instruction::Remember(capture, next) => Some(machine.remembering(to(next), capture)),
            Instruction::Recall(group, which, next) => {
                (machine.captured(thread, group) == which).then(|| to(next))
            }
            Instruction::Read(..) | Instruction::Stop => None,
        };
        waiting.extend(moved);
    }

    /// The state after the letter of a column.
    fn step(&mut self, progress: Progress, column: usize) -> Progress {
        let Progress::Open(number) = progress else {
            return progress;
        };
        if let Some(&known) = self.steps.get(&(number, column)) {
            return known;
        }
        let State { goal, arrival, .. } = self.machine.states[number as usize];
        let mut threads = Vec::new();
        for &thread in self.closure(number).iter() {
            let program = &self.machine.program;
            let at = match program.instructions[thread.at as usize] {
                _ if thread.at == goal && arrival == Arrival::Lasts => goal,
                Instruction::Read(set, next) if program.sets[set][column] => next,
                _ => continue,
            };
            threads.extend(self.with_promises_stepped(Thread { at, ..thread }, column));
        }
        self.machine.work += threads.len();
        let after = self.machine.state(goal, arrival, threads);
        self.steps.insert((number, column), after);
        after
    }

    fn with_promises_stepped(&mut self, thread: Thread, column: usize) -> Option<Thread> {
        if thread.promises == 0 {
            return Some(thread);
        }
        let mut promises = self.machine.promises[thread.promises as usize].clone();
        self.machine.work += promises.len();
        for (progress, _) in &mut promises {
            *progress = self.step(*progress, column);
        }
        Some(Thread {
            promises: self.machine.promise_list(promises)?,
            ..thread
        })
    }

    /// Whether the state finds its goal, as the text ends.
    fn finish(&mut self, progress: Progress) -> bool {
        let Progress::Open(number) = progress else {
            return progress == Progress::Found;
        };
        let goal = self.machine.states[number as usize].goal;
        let threads = self.closure(number);
        threads.iter().filter(|it| it.at == goal).any(|thread| {
            let promises = self.machine.promises[thread.promises as usize].clone();
            let mut promises = promises.into_iter();
            promises.all(|(promised, wanted)| wanted.is_met(self.finish(promised)))
        })
    }
}
