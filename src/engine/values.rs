//! A node's values, drawn again whenever they are needed and never stored.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::id::{Id, Meaning};
use super::worker::Worker;
use super::world::{World, loaded_term, term_in_file};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{Mode, Relation};
use crate::program::branches::Guard;
use crate::program::command::Slot;
use crate::program::kind::{IDENTITY, Identity, KindId, Line};
use crate::sample::append::write_whole;

use crate::sample::pick::FEW;
use crate::sample::stream::Stream;
use crate::sample::template::{Context, NameId, Reference};
use crate::sample::value::{Drawn, Form, Window};

/// Draws that may repeat a value before the sampler is searched in order.
const TRIES: u32 = 12;
/// The same for a sampler that cannot be searched.
const BLIND_TRIES: u32 = 300;
/// How many values past those taken a search looks at.
const SEARCH: u128 = 100_000;

/// The values of one node.
#[derive(Default)]
pub struct Record {
    pub text: Vec<u8>,
    values: Vec<Value>,
    /// By line.
    ranges: Vec<Range<usize>>,
    branches: Vec<usize>,
    hashes: FxHashSet<u64>,
}

pub struct Value {
    predicate: NameId,
    pub text: Range<usize>,
    pub drawn: Drawn,
}

impl Record {
    #[inline]
    pub fn values(&self, line: usize) -> &[Value] {
        &self.values[self.ranges[line].clone()]
    }

    #[inline]
    pub fn text_of(&self, value: &Value) -> &[u8] {
        &self.text[value.text.clone()]
    }

    #[inline(always)]
    pub fn has_taken(&self, guard: Option<Guard>) -> bool {
        guard.is_none_or(|guard| self.branches[guard.choice] == guard.branch)
    }

    pub fn first(&self, predicate: NameId) -> Option<&Value> {
        self.values
            .iter()
            .find(|value| value.predicate == predicate)
    }

    #[inline]
    fn window(&self, line: &Line) -> Window {
        let mut window = line.window;
        for &(relation, other) in &line.bounds {
            for rank in self.values(other).iter().map(|value| value.drawn.rank) {
                match relation {
                    Relation::Above => window.low = window.low.max(rank.saturating_add(1)),
                    Relation::NotBelow => window.low = window.low.max(rank),
                    Relation::Below => window.high = window.high.min(rank.saturating_sub(1)),
                    Relation::NotAbove | Relation::Unlike => window.high = window.high.min(rank),
                }
            }
        }
        window
    }

    /// Whether the text from `start` on repeats a value of this line or of one that it avoids.
    #[inline]
    fn is_taken(
        &mut self,
        line: &Line,
        first: usize,
        count: u64,
        start: usize,
        drawn: &Drawn,
    ) -> bool {
        let text = &self.text[start..];
        let is_same = |value: &Value| {
            value.drawn.form == drawn.form
                && value.text.len() == text.len()
                && self.text_of(value) == text
        };
        if line
            .avoids
            .iter()
            .any(|&other| self.values(other).iter().any(is_same))
        {
            return true;
        }
        let hash = || FxBuildHasher.hash_one((drawn.form, text));
        (count <= FEW || !{ self.hashes.insert(hash()) })
            && self.values[first..].iter().rev().any(|value| {
                value.drawn.form == drawn.form
                    && self.text[value.text.clone()] == self.text[start..]
            })
    }
}

impl World {
    /// Draws `lines`, which are in the order of their dependencies.
    #[inline]
    pub fn fill(
        &self,
        kind_id: KindId,
        node: Id,
        lines: &[usize],
        record: &mut Record,
        worker: &mut Worker,
    ) -> Result<()> {
        let (kind, number) = (&self.program.kinds[kind_id], node.number());
        record.text.clear();
        record.values.clear();
        record.branches.clear();
        if record.ranges.len() < kind.lines.len() {
            record.ranges.resize(kind.lines.len(), 0..0);
        }
        for choice in &kind.choices {
            record.branches.push(if record.has_taken(choice.guard) {
                choice.branch(number)
            } else {
                usize::MAX
            });
        }
        let mut context = NodeContext {
            world: self,
            worker,
            kind: kind_id,
            node,
            slot: 0,
            position: 0,
            error: None,
        };
        for &at in lines {
            let (line, first) = (&kind.lines[at], record.values.len());
            if record.has_taken(line.guard) {
                context.line(at, line, record);
            }
            record.ranges[at] = first..record.values.len();
        }
        context.error.map_or(Ok(()), Err)
    }

    /// Appends a term's IRI, label or lexical form.
    #[inline(always)]
    pub fn text(&self, id: Id, worker: &mut Worker, out: &mut Vec<u8>) -> Result<Option<Drawn>> {
        let (kind, number) = match id.meaning() {
            Meaning::Node(kind, number) => (&self.program.kinds[kind], number),
            Meaning::Unbound => return Ok(None),
            Meaning::Term(term) => {
                let terms = self.terms();
                let (form, text) = Form::of(&terms[term]);
                out.extend_from_slice(text.as_bytes());
                let form = self.program.tables.forms.get_index_of(&form);
                return Ok(Some(Drawn::of(
                    form.map_or(Form::STRING, |form| form as u32),
                )));
            }
        };
        match kind.identity {
            Identity::Sampled => return self.first_value(id, IDENTITY, worker, out),
            Identity::Fixed => {
                out.extend_from_slice(
                    self.program.tables.names[kind.name as usize]
                        .as_str()
                        .as_bytes(),
                );
                return Ok(Some(Drawn {
                    name: Some(kind.name),
                    ..Drawn::of(Form::IRI)
                }));
            }
            Identity::Numbered => out.extend_from_slice(self.program.base.as_bytes()),
            Identity::Blank => {}
        }
        out.extend_from_slice(kind.label.as_bytes());
        out.push(b'-');
        write_whole(number, out);
        Ok(Some(Drawn::of(if kind.identity == Identity::Blank {
            Form::BLANK
        } else {
            Form::IRI
        })))
    }

    /// Appends the first value that a generated node's lines give it for the predicate.
    #[inline(always)]
    pub fn first_value(
        &self,
        node: Id,
        predicate: NameId,
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        let remembered = worker.remembered(node, predicate);
        if remembered.key == Some((node, predicate)) {
            out.extend_from_slice(&remembered.text);
            return Ok(remembered.drawn);
        }
        self.draw_first_value(node, predicate, worker, out)
    }

    #[inline(never)]
    fn draw_first_value(
        &self,
        node: Id,
        predicate: NameId,
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        let Meaning::Node(kind_id, _) = node.meaning() else {
            return self.loaded_value(node, predicate, worker, out);
        };

        let kind = &self.program.kinds[kind_id];
        let mut lines = kind.lines_of(predicate);
        let (Some(first), true) = (lines.next(), self.exists(kind_id, node)) else {
            return self.loaded_value(node, predicate, worker, out);
        };
        let mut record = worker.records.pop().unwrap_or_default();
        match lines.next() {
            None => self.fill(kind_id, node, &kind.lines[first].needs, &mut record, worker)?,
            Some(_) => self.fill(
                kind_id,
                node,
                &kind.needs_of(kind.lines_of(predicate)),
                &mut record,
                worker,
            )?,
        }
        remember(node, predicate, &record, worker);
        worker.records.push(record);
        let remembered = worker.remembered(node, predicate);
        out.extend_from_slice(&remembered.text);
        Ok(remembered.drawn)
    }

    /// Appends the first value that a loaded file gives a node for the predicate.
    fn loaded_value(
        &self,
        node: Id,
        predicate: NameId,
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        if predicate == IDENTITY || self.program.loads.is_empty() {
            return Ok(None);
        }
        let Some(subject) = self.term(node, worker)? else {
            return Ok(None);
        };
        let predicate = &self.program.tables.names[predicate as usize];
        for (file, load) in self.program.loads.iter().enumerate() {
            let subject = term_in_file(file, &subject).and_then(|term| load.graph.id(&term));
            if let Some(object) = subject.and_then(|subject| load.graph.object(subject, predicate))
            {
                let object = self.intern(loaded_term(file, &load.graph.terms[object]));
                return self.text(object, worker, out);
            }
        }
        Ok(None)
    }

    /// What a reference to one of a command's variables gives.
    pub fn look_up_bound(
        &self,
        reference: &Reference,
        bound: Id,
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        match reference {
            Reference::ValueOf(_, predicate) => self.first_value(bound, *predicate, worker, out),
            _ => self.text(bound, worker, out),
        }
    }
}

#[inline]
pub fn remember(node: Id, predicate: NameId, record: &Record, worker: &mut Worker) {
    let (remembered, value) = (worker.remembered(node, predicate), record.first(predicate));
    (remembered.key, remembered.drawn) = (Some((node, predicate)), value.map(|value| value.drawn));
    remembered.text.clear();
    remembered
        .text
        .extend_from_slice(value.map_or(&[], |value| record.text_of(value)));
}

struct NodeContext<'a> {
    world: &'a World,
    worker: &'a mut Worker,
    kind: KindId,
    node: Id,
    /// The running number of the line's first value on this node.
    slot: u64,
    /// Which of the line's values is being drawn.
    position: u64,
    error: Option<Diagnostic>,
}

/// The context with the values drawn so far, whose text is in the buffer being written to.
struct Drawing<'a, 'b>(&'a mut NodeContext<'b>, &'a [Value]);

enum Found {
    Value(Drawn),
    /// It needs a value that the node lacks, or is a repeat where those are allowed.
    Nothing,
    Exhausted,
}

impl NodeContext<'_> {
    #[inline(always)]
    fn line(&mut self, at: usize, line: &Line, record: &mut Record) {
        let mut stream = line.key.stream(self.node.number());
        let count = match (line.copies, line.counter) {
            (Some(copied), _) => record
                .values
                .iter()
                .filter(|value| value.predicate == copied)
                .count() as u64,
            (None, Some(_)) => {
                let population = self.world.population(self.kind, self.node);
                let offset = self.node.number() - population.first.number();
                let Some(slots) = &population.slots[at] else {
                    return;
                };
                let nth = slots
                    .chosen
                    .as_ref()
                    .map_or(offset, |chosen| chosen.before(offset));
                self.slot = slots.first + slots.counts.before(nth);
                slots.counts.count(nth)
            }
            (None, None) => line.count.draw(&mut stream),
        };
        let window = record.window(line);
        if count == 1 && line.least <= 1 && line.unique.is_none() && line.avoids.is_empty() {
            self.position = 0;
            let (start, mut context) = (record.text.len(), Drawing(self, &record.values));
            if let Some(drawn) =
                line.sampler
                    .draw(&mut stream.clone(), window, &mut context, &mut record.text)
            {
                self.worker.line(self.kind, at).gave = true;
                return record.values.push(Value {
                    predicate: line.predicate,
                    text: start..record.text.len(),
                    drawn,
                });
            }
            record.text.truncate(start);
        }
        if count > 0 || line.least > 0 {
            self.values(at, line, count, window, stream, record);
        }
    }

    /// Any number of values, which must differ.
    #[inline(never)]
    fn values(
        &mut self,
        at: usize,
        line: &Line,
        count: u64,
        window: Window,
        mut stream: Stream,
        record: &mut Record,
    ) {
        let first = record.values.len();
        if count > FEW {
            record.hashes.clear();
        }
        for position in 0..count {
            self.position = position;
            let start = record.text.len();
            match self.value(line, first, count, window, &mut stream, record) {
                Found::Value(drawn) => record.values.push(Value {
                    predicate: line.predicate,
                    text: start..record.text.len(),
                    drawn,
                }),
                Found::Nothing => record.text.truncate(start),
                Found::Exhausted => {
                    self.worker.line(self.kind, at).ran_short |= position < line.count.bounds().0;
                    break;
                }
            }
        }
        let found = (record.values.len() - first) as u64;
        let fate = self.worker.line(self.kind, at);
        fate.gave |= found > 0;
        fate.failed |= found == 0 && count > 0;
        if found < line.least {
            self.fall_short(line, found);
        }
    }

    #[cold]
    fn fall_short(&mut self, line: &Line, found: u64) {
        let message = match line.predicate {
            IDENTITY => "this ID gave a node no IRI".to_owned(),
            _ => format!(
                "this line found {found} different values for a node, and its WITHIN needs {}",
                line.least
            ),
        };
        let error = Diagnostic::at(&line.span, message)
            .help("it may refer to a value that the node lacks, or have too few values left");
        self.error.get_or_insert(error);
    }

    #[inline]
    fn value(
        &mut self,
        line: &Line,
        first: usize,
        count: u64,
        window: Window,
        stream: &mut Stream,
        record: &mut Record,
    ) -> Found {
        let (start, index) = (
            record.text.len(),
            line.unique
                .as_ref()
                .map(|unique| unique.index(self.slot + self.position)),
        );
        let is_alone = count == 1 && line.avoids.is_empty();
        for tries in 1..=BLIND_TRIES {
            let mut context = Drawing(self, &record.values);
            let drawn = match index {
                Some(index) => {
                    line.sampler
                        .nth(index, stream, Window::ALL, &mut context, &mut record.text)
                }
                None => line
                    .sampler
                    .draw_apart(stream, &window, &mut context, &mut record.text),
            };
            match drawn {
                Some(drawn) if is_alone || !record.is_taken(line, first, count, start, &drawn) => {
                    return Found::Value(drawn);
                }
                Some(_) if line.mode != Mode::Local || line.copies.is_some() => {
                    return Found::Nothing;
                }
                None if window == Window::ALL => return Found::Nothing,
                _ => record.text.truncate(start),
            }
            if let Some(size) = (tries == TRIES)
                .then(|| line.sampler.size(window))
                .flatten()
            {
                return self.search(line, first, count, (window, size), stream, record);
            }
        }
        Found::Exhausted
    }

    /// Looks through the sampler's values in order, from a random one on.
    #[cold]
    fn search(
        &mut self,
        line: &Line,
        first: usize,
        count: u64,
        (window, size): (Window, u128),
        stream: &mut Stream,
        record: &mut Record,
    ) -> Found {
        let (start, from) = (
            record.text.len(),
            u128::from(stream.below(size.min(u64::MAX.into()) as u64)),
        );
        for step in 0..size.min(SEARCH + record.values.len() as u128) {
            let drawn = line.sampler.nth(
                (from + step) % size,
                stream,
                window,
                &mut Drawing(self, &record.values),
                &mut record.text,
            );
            match drawn {
                Some(drawn) if !record.is_taken(line, first, count, start, &drawn) => {
                    return Found::Value(drawn);
                }
                _ => record.text.truncate(start),
            }
        }
        Found::Exhausted
    }

    /// Looks up something about the row that the node was created for.
    fn created_for(
        &mut self,
        reference: &Reference,
        variable: u32,
        out: &mut Vec<u8>,
    ) -> Result<Option<Drawn>> {
        let population = self.world.population(self.kind, self.node);
        let (rows, instance) = (
            &self.world.rows[population.command],
            self.node.number() - population.first.number(),
        );
        let family = rows.family(instance, self.worker.cursors.of(population.command));
        if let Reference::CounterPer(_, start) = reference {
            let before = population
                .counts_before
                .iter()
                .find(|(counted, _)| *counted == variable);
            let number =
                start + before.map_or(0, |(_, before)| before[family.parent as usize]) + instance
                    - family.children.start;
            return Ok(Some(whole(number, out)));
        }
        let Some(Slot::Column(column)) =
            self.world.program.commands[population.command].slot(variable)
        else {
            return Ok(None);
        };
        let bound = rows.row(family.parent, self.worker.cursors.of(population.command))[column];
        self.world.look_up_bound(reference, bound, self.worker, out)
    }
}

fn whole(number: u64, out: &mut Vec<u8>) -> Drawn {
    write_whole(number, out);
    Drawn::of(Form::INTEGER)
}

impl Context for Drawing<'_, '_> {
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn> {
        let Self(context, values) = self;
        let mut own = |predicate: NameId, position: u64| {
            let all = || values.iter().filter(|value| value.predicate == predicate);
            let value = all().nth(position as usize).or_else(|| all().next())?;
            out.extend_from_within(value.text.clone());
            Some(value.drawn)
        };
        let found = match reference {
            Reference::Own(predicate) => return own(*predicate, context.position),
            Reference::Id
                if context.world.program.kinds[context.kind].identity == Identity::Sampled =>
            {
                return own(IDENTITY, 0);
            }
            Reference::Id => context.world.text(context.node, context.worker, out),
            Reference::Counter(start) => {
                return Some(whole(start + context.slot + context.position, out));
            }
            Reference::Variable(variable)
            | Reference::ValueOf(variable, _)
            | Reference::CounterPer(variable, _) => context.created_for(reference, *variable, out),
        };
        found.unwrap_or_else(|error| {
            context.error.get_or_insert(error);
            None
        })
    }
}
