//! One expression as a nondeterministic program over the letters of an alphabet.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::captures::Captures;
use crate::sample::regex::tree::{BackReference, Node, Repeat, Set, Side, Wanted, has, set_of};

/// How many nodes a tree may have once its repetitions are written out.
const MOST_NODES: usize = 1_000_000;
const TOO_LONG: &str = "it repeats too often";
const HARD_REFERENCE: &str = "it has a back-reference that text cannot be generated for";

/// The place of an instruction.
pub type Address = u32;

/// The part of a program that leads from `entry` to `goal`.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub entry: Address,
    pub goal: Address,
}

/// A group, and which of its texts it captured.
pub type Capture = (usize, usize);

#[derive(Clone, Copy)]
pub enum Instruction {
    /// Reads a letter of the set with this number.
    Read(usize, Address),
    Fork {
        first: Address,
        second: Address,
        /// The end of the atomic group around it. `second` is open only if `first` cannot get there.
        atomic_end: Option<Address>,
    },
    Jump(Address),
    AtStart(Address),
    AtEnd(Address),
    Ahead(Stretch, Wanted, Address),
    /// Asks the look-behind with this number.
    Behind(usize, Wanted, Address),
    Remember(Capture, Address),
    /// Goes on if the group captured this text, or took no part.
    Recall(usize, Option<usize>, Address),
    Stop,
}

pub struct Program {
    pub instructions: Vec<Instruction>,
    /// For each set, whether it has the letter of each column.
    pub sets: IndexSet<Vec<bool>, FxBuildHasher>,
    /// Searches the whole text.
    pub main: Stretch,
    /// Each reaches its goal wherever its look-behind is found. Inner ones come first.
    pub behinds: Vec<Stretch>,
}

impl Program {
    /// It finds nothing that the tree does not. If the tree is to be absent, it also finds all.
    pub fn new(tree: &Node, wanted: Wanted, columns: &[char]) -> Result<Self, String> {
        let mut builder = Builder {
            columns,
            captures: captures(tree, wanted)?,
            instructions: Vec::new(),
            sets: IndexSet::default(),
            set_numbers: FxHashMap::default(),
            behinds: Vec::new(),
            behind_numbers: FxHashMap::default(),
            atomic_end: None,
            nodes: 0,
        };
        let main = builder.search(tree)?;
        Ok(Self {
            instructions: builder.instructions,
            sets: builder.sets,
            main,
            behinds: builder.behinds,
        })
    }
}

/// The texts of each group that a back-reference names.
fn captures(tree: &Node, wanted: Wanted) -> Result<FxHashMap<usize, Vec<String>>, String> {
    let references: Vec<usize> = tree.references().collect();
    let mut all = FxHashMap::default();
    if references.is_empty() {
        return Ok(all);
    }
    let named_in = |node: &Node| -> Vec<usize> {
        let numbers = node.descendants().filter_map(|node| match node {
            Node::Group(number, _) => Some(*number),
            _ => None,
        });
        numbers.filter(|it| references.contains(it)).collect()
    };
    // Finding too little is harmless only where finding is wanted.
    let mut must_be_exact = wanted == Wanted::Absent;
    let mut has_sample = false;
    for node in tree.descendants() {
        let is_possible = match node {
            Node::Group(number, inner) if references.contains(number) => {
                let captures = Captures::of(inner).ok_or(HARD_REFERENCE)?;
                has_sample |= captures.is_sample;
                all.insert(*number, captures.texts);
                named_in(inner).is_empty()
            }
            Node::Atomic(inner) => named_in(inner).is_empty(),
            Node::Look(Side::Behind, _, inner) => {
                named_in(inner).is_empty() && inner.references().next().is_none()
            }
            // What a look-ahead captures is not known after it.
            Node::Look(Side::Ahead, wanted, inner) => {
                let named = named_in(inner);
                must_be_exact |= *wanted == Wanted::Absent && !named.is_empty();
                let inside = inner.references().filter(|it| named.contains(it));
                inside.count() == references.iter().filter(|it| named.contains(it)).count()
            }
            _ => true,
        };
        if !is_possible {
            return Err(HARD_REFERENCE.into());
        }
    }
    if has_sample && must_be_exact {
        return Err(HARD_REFERENCE.into());
    }
    Ok(all)
}

/// Builds from the end: each method is told where to go on, and returns where to enter.
struct Builder<'a> {
    columns: &'a [char],
    captures: FxHashMap<usize, Vec<String>>,
    instructions: Vec<Instruction>,
    sets: IndexSet<Vec<bool>, FxBuildHasher>,
    /// By the node's address, so that the copies of a repetition share them.
    set_numbers: FxHashMap<*const Node, usize>,
    behinds: Vec<Stretch>,
    behind_numbers: FxHashMap<*const Node, usize>,
    atomic_end: Option<Address>,
    nodes: usize,
}

impl Builder<'_> {
    fn push(&mut self, instruction: Instruction) -> Address {
        self.instructions.push(instruction);
        (self.instructions.len() - 1) as Address
    }

    fn set_number(&mut self, set: &Set) -> usize {
        let columns = self.columns.iter().map(|&letter| has(set, letter));
        self.sets.insert_full(columns.collect()).0
    }

    fn fork(&self, first: Address, second: Address) -> Instruction {
        Instruction::Fork {
            first,
            second,
            atomic_end: self.atomic_end,
        }
    }

    /// Goes to one of the entries, the earlier by preference.
    fn one_of(&mut self, entries: Vec<Address>) -> Address {
        let mut entries = entries.into_iter().rev();
        let Some(last) = entries.next() else {
            return self.push(Instruction::Stop);
        };
        entries.fold(last, |later, entry| self.push(self.fork(entry, later)))
    }

    /// A stretch that matches the node where it is entered.
    fn stretch(&mut self, node: &Node) -> Result<Stretch, String> {
        let outer = self.atomic_end.take();
        let goal = self.push(Instruction::Stop);
        let entry = self.node(node, goal)?;
        self.atomic_end = outer;
        Ok(Stretch { entry, goal })
    }

    /// A stretch that skips any letters first.
    fn search(&mut self, node: &Node) -> Result<Stretch, String> {
        let stretch = self.stretch(node)?;
        if node.is_anchored() {
            return Ok(stretch);
        }
        let any = self.sets.insert_full(vec![true; self.columns.len()]).0;
        let entry = self.push(Instruction::Stop);
        let skip = self.push(Instruction::Read(any, entry));
        self.instructions[entry as usize] = Instruction::Fork {
            first: stretch.entry,
            second: skip,
            atomic_end: None,
        };
        Ok(Stretch { entry, ..stretch })
    }

    fn node(&mut self, node: &Node, next: Address) -> Result<Address, String> {
        self.nodes += 1;
        if self.nodes.max(self.instructions.len()) > MOST_NODES {
            return Err(TOO_LONG.into());
        }
        let key: *const Node = node;
        Ok(match node {
            Node::Set(set) => {
                let number = match self.set_numbers.get(&key) {
                    Some(&number) => number,
                    None => self.set_number(set),
                };
                self.set_numbers.insert(key, number);
                self.push(Instruction::Read(number, next))
            }
            Node::Sequence(parts) => {
                let mut parts = parts.iter().rev();
                parts.try_fold(next, |next, part| self.node(part, next))?
            }
            Node::Choice(branches) => {
                let entries = branches.iter().map(|branch| self.node(branch, next));
                let entries = entries.collect::<Result<_, _>>()?;
                self.one_of(entries)
            }
            Node::Repeat(repeat, inner) => self.repeat(repeat, inner, next)?,
            Node::Group(number, _) if self.captures.contains_key(number) => {
                self.capture(*number, next)
            }
            Node::Group(_, inner) => self.node(inner, next)?,
            Node::BackReference(reference) => self.recall(reference, next),
            Node::Atomic(inner) => {
                let end = self.push(Instruction::Jump(next));
                let outer = self.atomic_end.replace(end);
                let entry = self.node(inner, end)?;
                self.atomic_end = outer;
                entry
            }
            Node::Look(Side::Ahead, wanted, inner) => {
                let stretch = self.stretch(inner)?;
                self.push(Instruction::Ahead(stretch, *wanted, next))
            }
            Node::Look(Side::Behind, wanted, inner) => {
                if !self.behind_numbers.contains_key(&key) {
                    let search = self.search(inner)?;
                    self.behind_numbers.insert(key, self.behinds.len());
                    self.behinds.push(search);
                }
                self.push(Instruction::Behind(
                    self.behind_numbers[&key],
                    *wanted,
                    next,
                ))
            }
            Node::Start => self.push(Instruction::AtStart(next)),
            Node::End => self.push(Instruction::AtEnd(next)),
        })
    }

    fn repeat(&mut self, repeat: &Repeat, inner: &Node, next: Address) -> Result<Address, String> {
        if self.atomic_end.is_some() && repeat.most.is_none() && inner.may_be_empty() {
            return Err("it repeats possessively what may be empty".into());
        }
        let again_or_on = |builder: &Self, again: Address| {
            if repeat.is_lazy {
                builder.fork(next, again)
            } else {
                builder.fork(again, next)
            }
        };
        let mut entry = next;
        if let Some(most) = repeat.most {
            for _ in repeat.least..most {
                let again = self.node(inner, entry)?;
                entry = self.push(again_or_on(self, again));
            }
        } else {
            entry = self.push(Instruction::Stop);
            let again = self.node(inner, entry)?;
            self.instructions[entry as usize] = again_or_on(self, again);
        }
        for _ in 0..repeat.least {
            entry = self.node(inner, entry)?;
        }
        Ok(entry)
    }

    fn letters(&mut self, sets: impl DoubleEndedIterator<Item = Set>, next: Address) -> Address {
        sets.rev().fold(next, |next, set| {
            let number = self.set_number(&set);
            self.push(Instruction::Read(number, next))
        })
    }

    fn capture(&mut self, group: usize, next: Address) -> Address {
        let mut entries = Vec::new();
        for (which, text) in self.captures[&group].clone().iter().enumerate() {
            let remember = self.push(Instruction::Remember((group, which), next));
            entries.push(self.letters(text.chars().map(|letter| set_of([letter])), remember));
        }
        self.one_of(entries)
    }

    fn recall(&mut self, reference: &BackReference, next: Address) -> Address {
        let cases = |letter: char| {
            let mut set = set_of([letter]);
            if reference.ignores_case {
                set.case_fold_simple();
            }
            set
        };
        // The group is gone if it stood in a branch that cannot match.
        let texts = self.captures.get(&reference.group).cloned();
        let mut entries = Vec::new();
        for (which, text) in texts.iter().flatten().enumerate() {
            let read = self.letters(text.chars().map(cases), next);
            entries.push(self.push(Instruction::Recall(reference.group, Some(which), read)));
        }
        if reference.is_empty_if_unset {
            entries.push(self.push(Instruction::Recall(reference.group, None, next)));
        }
        self.one_of(entries)
    }
}
