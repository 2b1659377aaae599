//! Draws the lines of one node into its record. The values of a line differ from each other.

use super::locale::KnownLocale;
use super::paths::Follower;
use super::previous::previous;
use super::values::Drawer;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::Id;
use crate::engine::record::{OpenLine, Record, Value};
use crate::plan::ast::Mode;
use crate::program::command::Slot;
use crate::program::kind::{IDENTITY, Identity, KindId, Line, LineId};
use crate::program::path::Start;
use crate::sample::append::write_whole;
use crate::sample::locale::Locale;
use crate::sample::stream::Stream;

use crate::sample::template::{Context, Forms, NameId, PathId, Reference, Symbol, Visit};
use crate::sample::value::{Drawn, Form, FormId, Window};

/// Draws that may repeat a value before the sampler is searched in order.
const TRIES: u32 = 12;
/// The same for a sampler that cannot be searched.
const BLIND_TRIES: u32 = 300;
/// How many values past those taken a search looks at.
const SEARCH: u128 = 100_000;

pub struct NodeDrawing<'a> {
    drawer: Drawer<'a>,
    kind: KindId,
    node: Id,
    /// The running number of the line's first value on this node.
    running_number: u64,
    /// Which of the line's values is being drawn.
    position: u64,
    /// That of the line being drawn.
    predicate: NameId,
    locale: KnownLocale,
    /// The path that the line gives one value for each of.
    copied: Option<PathId>,
    /// The first one. A sampler cannot return it, and goes on without the value.
    error: Option<Diagnostic>,
}

enum Found {
    Value(Drawn),
    /// It needs a value that the node lacks, or is a repeat where those are allowed.
    Nothing,
    Exhausted,
}

impl<'a> NodeDrawing<'a> {
    #[inline(always)]
    pub fn new(drawer: Drawer<'a>, kind: KindId, node: Id) -> Self {
        Self {
            drawer,
            kind,
            node,
            running_number: 0,
            position: 0,
            predicate: IDENTITY,
            locale: KnownLocale::default(),
            copied: None,
            error: None,
        }
    }

    #[inline(always)]
    pub fn draw(mut self, lines: &[LineId], record: &mut Record) -> Result<()> {
        let kind = &self.drawer.world.program.kinds[self.kind];
        for &at in lines {
            let line = &kind.lines[at];
            let first = record.values.len();
            if record.has_taken(line.guard) {
                self.line(at, line, record);
            }
            record.close(at, first);
            if line.chooses.is_some() {
                record.take_branch(kind, self.node.number(), at);
            }
        }
        match self.error {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn count(&mut self, at: LineId, line: &Line, stream: &mut Stream, record: &mut Record) -> u64 {
        if line.copies.is_some() || line.count.computed().is_some() {
            return self.dependent_count(line, stream, record);
        }
        if line.counter.is_none() {
            return line.count.draw(stream);
        }
        let population = self
            .drawer
            .world
            .populations
            .containing(self.kind, self.node);
        let numbers = population.running_numbers[at]
            .as_ref()
            .expect("a line with a counter is numbered");
        let own = numbers.of(population.instance(self.node));
        self.running_number = own.start;
        own.end - own.start
    }

    #[inline(never)]
    fn dependent_count(&mut self, line: &Line, stream: &mut Stream, record: &mut Record) -> u64 {
        self.position = 0;
        let mut context = Lookups {
            node: self,
            values: &record.values,
        };
        match (&line.copies, line.count.computed()) {
            (Some(Reference::Own(copied)), _) => record.with_predicate(*copied).count() as u64,
            (Some(Reference::Along(path)), _) => context.count(*path),
            (_, Some(count)) => count.draw(stream, &mut context, &mut record.text),
            _ => unreachable!("EACH copies a line or a path"),
        }
    }

    #[inline(always)]
    fn line(&mut self, at: LineId, line: &Line, record: &mut Record) {
        self.predicate = line.predicate;
        let mut stream = line.key.stream(self.node.number());
        let count = self.count(at, line, &mut stream, record);
        let open = record.open(line, count);
        if count == 1 && line.least <= 1 && line.unique.is_none() && line.avoids.is_empty() {
            self.position = 0;
            let start = record.text.len();
            let mut context = Lookups {
                node: self,
                values: &record.values,
            };
            if let Some(drawn) = line.sampler.draw(
                &mut stream.clone(),
                open.window,
                &mut context,
                &mut record.text,
            ) {
                record.add(line, start, drawn);
                self.drawer.worker.tallies.line(self.kind, at).gave = true;
                return;
            }
            record.text.truncate(start);
        }
        if count > 0 || line.least > 0 {
            self.values(at, &open, stream, record);
        }
    }

    /// Any number of values, which must differ.
    #[inline(never)]
    fn values(&mut self, at: LineId, open: &OpenLine, mut stream: Stream, record: &mut Record) {
        let line = open.line;
        let mut ran_short = false;
        self.copied = line.copies.as_ref().and_then(Reference::path);
        for position in 0..open.count {
            self.position = position;
            let start = record.text.len();
            match self.value(open, &mut stream, record) {
                Found::Value(drawn) => record.add(line, start, drawn),
                Found::Nothing => record.text.truncate(start),
                Found::Exhausted => {
                    ran_short = position < line.count.bounds().0 || line.count.computed().is_some();
                    break;
                }
            }
        }
        self.copied = None;
        let found = (record.values.len() - open.first) as u64;
        let fate = self.drawer.worker.tallies.line(self.kind, at);
        fate.gave |= found > 0;
        fate.failed |= found == 0 && open.count > 0;
        fate.ran_short |= ran_short;
        if found < line.least {
            self.error.get_or_insert_with(|| too_few(line, found));
        }
    }

    #[inline]
    fn value(&mut self, open: &OpenLine, stream: &mut Stream, record: &mut Record) -> Found {
        let line = open.line;
        let start = record.text.len();
        let index = line
            .unique
            .as_ref()
            .map(|unique| unique.index(self.running_number + self.position));
        let is_alone = open.count == 1 && line.avoids.is_empty();
        for tries in 1..=BLIND_TRIES {
            let mut context = Lookups {
                node: self,
                values: &record.values,
            };
            let drawn = match index {
                Some(index) => {
                    line.sampler
                        .nth(index, stream, Window::ALL, &mut context, &mut record.text)
                }
                None => {
                    line.sampler
                        .draw_apart(stream, &open.window, &mut context, &mut record.text)
                }
            };
            match drawn {
                Some(drawn) if is_alone => return Found::Value(drawn),
                Some(drawn) => {
                    if record.claim(open, start, &drawn) {
                        return Found::Value(drawn);
                    }
                    if line.mode != Mode::Local || line.copies.is_some() {
                        return Found::Nothing;
                    }
                }
                None if open.window == Window::ALL || self.error.is_some() => {
                    return Found::Nothing;
                }
                None => {}
            }
            record.text.truncate(start);
            if tries == TRIES
                && let Some(size) = line.sampler.size(open.window)
            {
                return self.search(open, size, stream, record);
            }
        }
        Found::Exhausted
    }

    /// Looks through the sampler's `size` values in order, from a random one on.
    #[cold]
    fn search(
        &mut self,
        open: &OpenLine,
        size: u128,
        stream: &mut Stream,
        record: &mut Record,
    ) -> Found {
        let start = record.text.len();
        let from = u128::from(stream.below(size.min(u64::MAX.into()) as u64));
        for step in 0..size.min(SEARCH + record.values.len() as u128) {
            let mut context = Lookups {
                node: self,
                values: &record.values,
            };
            let index = (from + step) % size;
            if let Some(drawn) =
                open.line
                    .sampler
                    .nth(index, stream, open.window, &mut context, &mut record.text)
            {
                let is_new = record.claim(open, start, &drawn);
                if is_new {
                    return Found::Value(drawn);
                }
            }
            record.text.truncate(start);
        }
        Found::Exhausted
    }

    /// What a variable is bound to in the row that the node was created for.
    #[inline]
    fn bound(&mut self, variable: Symbol) -> Id {
        let world = self.drawer.world;
        let population = world.populations.containing(self.kind, self.node);
        let Some(Slot::Column(column)) = world.program.commands[population.command].slot(variable)
        else {
            unreachable!("lowering checks that a FOR binds what a kind reads");
        };
        let rows = &world.rows[population.command];
        let cursor = self.drawer.worker.cursors.of(population.command);
        let family = rows.family(population.instance(self.node), cursor);
        rows.row(family.parent, cursor)[column]
    }

    /// How many nodes of its kind were made before it for the same binding of a variable.
    #[inline]
    fn elder_siblings(&mut self, variable: Symbol) -> u64 {
        let world = self.drawer.world;
        let population = world.populations.containing(self.kind, self.node);
        let instance = population.instance(self.node);
        let cursor = self.drawer.worker.cursors.of(population.command);
        let family = world.rows[population.command].family(instance, cursor);
        let in_own_row = instance - family.children.start;
        match population
            .counts_before
            .iter()
            .find(|(counted, _)| *counted == variable)
        {
            Some((_, in_earlier_rows)) => in_earlier_rows[family.parent as usize] + in_own_row,
            None => in_own_row,
        }
    }
}

#[cold]
fn too_few(line: &Line, found: u64) -> Diagnostic {
    let message = match line.predicate {
        IDENTITY => "this ID gave a node no IRI".to_owned(),
        _ => format!(
            "this line found {found} different values for a node, and its WITHIN needs {}",
            line.least
        ),
    };
    Diagnostic::at(&line.span, message)
        .help("it may refer to a value that the node lacks, or have too few values left")
}

/// A node with the values drawn so far, whose text is in the buffer being written to.
struct Lookups<'a, 'b> {
    node: &'a mut NodeDrawing<'b>,
    values: &'a [Value],
}

impl Lookups<'_, '_> {
    /// The value at the same position as the one being drawn, or else the first.
    #[inline]
    fn own(&self, predicate: NameId, position: u64, out: &mut Vec<u8>) -> Option<Drawn> {
        let all = || {
            self.values
                .iter()
                .filter(|value| value.predicate == predicate)
        };
        let value = all().nth(position as usize).or_else(|| all().next())?;
        out.extend_from_within(value.text.clone());
        Some(value.drawn)
    }

    #[inline(always)]
    fn follow<T: Default>(
        &mut self,
        path: PathId,
        read: impl FnOnce(&mut Follower, Id) -> Result<T>,
    ) -> T {
        let node = &mut *self.node;
        let path = &node.drawer.world.program.paths[path.0];
        let start = match path.start {
            Start::Variable(variable) => node.bound(variable),
            _ => node.node,
        };
        let found = read(
            &mut Follower {
                drawer: &mut node.drawer,
                path,
            },
            start,
        );
        self.unless_failed(found)
    }

    #[inline(always)]
    fn unless_failed<T: Default>(&mut self, found: Result<T>) -> T {
        found.unwrap_or_else(|error| {
            self.fail(error);
            T::default()
        })
    }

    /// The value at the same position as the one being drawn.
    fn copied(&mut self, path: PathId, out: &mut Vec<u8>) -> Option<Drawn> {
        let first = out.len();
        let mut values = Vec::new();
        self.along(path, out, &mut |_, drawn, start, out| {
            values.push((drawn, start..out.len()))
        });
        let value = values.into_iter().nth(self.node.position as usize);
        let text = value
            .as_ref()
            .map_or(first..first, |(_, text)| text.clone());
        out.copy_within(text.clone(), first);
        out.truncate(first + text.len());
        value.map(|(drawn, _)| drawn)
    }
}

fn whole(number: u64, out: &mut Vec<u8>) -> Option<Drawn> {
    write_whole(number, out);
    Some(Drawn::of(Form::INTEGER))
}

impl Context for Lookups<'_, '_> {
    fn locale(&mut self) -> Option<Locale> {
        let node = &mut *self.node;
        node.locale
            .get(&mut node.drawer, node.node, &mut node.error)
    }

    fn node(&self) -> Option<u64> {
        Some(self.node.node.number())
    }

    fn is_first(&self, form: Option<FormId>) -> bool {
        let mut earlier = self
            .values
            .iter()
            .filter(|it| it.predicate == self.node.predicate);
        !earlier.any(|value| form.is_none_or(|form| value.drawn.form == form))
    }

    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn> {
        let node = &mut *self.node;
        let found = match *reference {
            Reference::Own(predicate) => return self.own(predicate, self.node.position, out),
            Reference::Id => match node.drawer.world.program.kinds[node.kind].identity {
                Identity::Sampled => return self.own(IDENTITY, 0, out),
                _ => node.drawer.text(node.node, out),
            },
            Reference::Counter(start) => {
                return whole(start + node.running_number + node.position, out);
            }
            Reference::CounterPer(variable, start) => {
                return whole(start + node.elder_siblings(variable), out);
            }
            Reference::Variable(variable) => {
                let bound = node.bound(variable);
                node.drawer.text(bound, out)
            }
            Reference::Previous(predicate) => {
                previous(&mut node.drawer, (node.kind, node.node), predicate, out)
            }
            Reference::Along(path) if node.copied == Some(path) => return self.copied(path, out),
            Reference::Along(path) => {
                return self.follow(path, |follower, start| follower.first(start, out));
            }
        };
        self.unless_failed(found)
    }

    fn along(&mut self, path: PathId, out: &mut Vec<u8>, visit: &mut Visit) {
        self.follow(path, |follower, start| follower.each(start, out, visit));
    }

    fn count(&mut self, path: PathId) -> u64 {
        self.follow(path, |follower, start| follower.count(start))
    }

    #[inline(always)]
    fn forms(&self) -> Option<Forms<'_>> {
        Some(self.node.drawer.world.program.forms())
    }

    fn fail(&mut self, error: Diagnostic) {
        self.node.error.get_or_insert(error);
    }
}
