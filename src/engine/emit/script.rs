//! How the lines of one kind are written.
//!
//! A line that reads no other and that no other reads is drawn straight into the output. The rest
//! go through the node's record. Both ways draw the same values.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::draw::locale::KnownLocale;
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::record::Record;
use crate::output::writer::{Escaping, Lead, Syntax, Writer, is_special};
use crate::program::kind::{IDENTITY, Kind, KindId, Line, LineId};
use crate::program::{Program, TYPE};
use crate::sample::append::Snippet;
use crate::sample::grid::Grid;
use crate::sample::locale::Locale;
use crate::sample::stream::{Stream, mix};
use crate::sample::template::{Context, Reference, Transform};
use crate::sample::value::{Choice, Drawn, Form, FormId, Sampler, Window};

/// The most values of one node, and the longest list of constants, that are written straight.
const MOST_VALUES: usize = 16;
const MOST_CONSTANTS: usize = 1000;

pub struct Script<'a> {
    kind: KindId,
    /// Each with its class.
    types: Vec<Lead>,
    steps: Vec<Step<'a>>,
    /// The lines to draw into the record, in order; `None` if it needs no record.
    pub recorded: Option<Vec<LineId>>,
}

struct Step<'a> {
    id: LineId,
    line: &'a Line,
    escaping: Escaping,
    straight: Option<Straight<'a>>,
}

struct Straight<'a> {
    lead: Lead,
    values: Values<'a>,
}

enum Values<'a> {
    /// With each option as it is written.
    Listed(&'a Choice, Vec<Snippet>),
    /// With what stands after the text.
    Drawn(&'a Sampler, Snippet),
}

/// For all texts that one value can take from another.
pub fn escaping_of_copies(program: &Program) -> Escaping {
    let lines = program.kinds.iter().flat_map(|kind| &kind.lines);
    let edges = program.commands.iter().flat_map(|command| &command.edges);
    let mut samplers = lines
        .map(|line| &line.sampler)
        .chain(edges.filter_map(|edge| edge.object.sampler()));
    let clauses = program.commands.iter().flat_map(|command| &command.clauses);
    let mut queries = clauses.flat_map(|clause| &clause.query);
    let has_unknown_texts =
        !program.loads.is_empty() || queries.any(|query| query.native.is_none());
    if has_unknown_texts || samplers.any(|sampler| sampler.may_write(&is_special)) {
        Escaping::Needed
    } else {
        Escaping::Needless
    }
}

fn escaping_of(sampler: &Sampler, of_copies: Escaping) -> Escaping {
    if sampler.refers() || sampler.may_write(&is_special) {
        of_copies
    } else {
        Escaping::Needless
    }
}

impl<'a> Script<'a> {
    pub fn new(program: &'a Program, id: KindId, syntax: &Syntax, of_copies: Escaping) -> Self {
        let kind = &program.kinds[id];
        let mut is_recorded = entangled_lines(kind);
        let mut steps = Vec::new();
        for (id, line) in kind
            .lines
            .iter_enumerated()
            .filter(|(_, line)| line.is_written)
        {
            let escaping = escaping_of(&line.sampler, of_copies);
            let mut straight = None;
            if !is_recorded[id]
                && let Some((start, values)) = Values::new(&line.sampler, escaping, syntax)
            {
                let lead = syntax.lead(line.predicate, program.tables.iri(line.predicate), start);
                straight = Some(Straight { lead, values });
            }
            is_recorded[id] = straight.is_none();
            steps.push(Step {
                id,
                line,
                escaping,
                straight,
            });
        }
        let recorded: Vec<LineId> = kind
            .order
            .iter()
            .copied()
            .filter(|&line| is_recorded[line])
            .collect();
        let needs_record = !recorded.is_empty() || !kind.choices.is_empty();
        let with_class = |&class| {
            let mut name = Vec::new();
            syntax.name(class, &mut name);
            syntax.lead(TYPE, program.tables.iri(TYPE), name)
        };
        Self {
            kind: id,
            types: kind.types.iter().map(with_class).collect(),
            steps,
            recorded: needs_record.then_some(recorded),
        }
    }

    /// Writes the types and values of the subject, whose record is filled.
    #[inline(always)]
    pub fn write(
        &self,
        drawer: Drawer,
        node: Id,
        record: &Record,
        syntax: &Syntax,
        writer: &mut Writer,
    ) -> Result<()> {
        for lead in &self.types {
            writer.lead(syntax, lead);
        }
        let mut subject = Subject {
            drawer,
            node,
            is_first: true,
            locale: KnownLocale::default(),
            error: None,
        };
        for step in &self.steps {
            let Some(straight) = &step.straight else {
                step.copy(record, syntax, writer);
                continue;
            };
            if !record.has_taken(step.line.guard) {
                continue;
            }
            subject.is_first = true;
            let mark = writer.mark();
            let mut stream = step.line.key.stream(node.number());
            let written = match step.line.count.draw(&mut stream) {
                0 => Some(()),
                1 => straight
                    .values
                    .write(
                        &mut stream,
                        &mut subject,
                        writer.lead(syntax, &straight.lead),
                    )
                    .map(drop),
                count => straight.write_several(count, &mut stream, &mut subject, syntax, writer),
            };
            if written.is_none() {
                writer.go_back(mark);
                let drawer = &mut subject.drawer;
                let mut record = drawer.worker.records.pop().unwrap_or_default();
                drawer.fill(self.kind, node, &[step.id], &mut record)?;
                step.copy(&record, syntax, writer);
                drawer.worker.records.push(record);
            }
        }
        subject.error.map_or(Ok(()), Err)
    }
}

/// What a line that stands alone may ask of its node. The answers are those of a record.
struct Subject<'a> {
    drawer: Drawer<'a>,
    node: Id,
    /// The line has given no value yet.
    is_first: bool,
    locale: KnownLocale,
    error: Option<Diagnostic>,
}

impl Context for Subject<'_> {
    fn lookup(&mut self, _: &Reference, _: &mut Vec<u8>) -> Option<Drawn> {
        None
    }

    fn locale(&mut self) -> Option<Locale> {
        self.locale
            .get(&mut self.drawer, self.node, &mut self.error)
    }

    fn node(&self) -> Option<u64> {
        Some(self.node.number())
    }

    fn is_first(&self, _: Option<FormId>) -> bool {
        self.is_first
    }
}

/// Whether each line reads, or is read by, something else.
fn entangled_lines(kind: &Kind) -> IndexVec<LineId, bool> {
    let mut is_entangled = index_vec![false; kind.lines.len()];
    for (id, line) in kind.lines.iter_enumerated() {
        for &needed in line.needs.iter().filter(|&&needed| needed != id) {
            is_entangled[needed] = true;
        }
        is_entangled[id] |= line.predicate == IDENTITY || (line.is_written && !stands_alone(line));
    }
    is_entangled
}

fn stands_alone(line: &Line) -> bool {
    line.needs.len() == 1
        && line.counter.is_none()
        && line.count.computed().is_none()
        && line.window == Window::ALL
        && line.count.bounds().0 >= line.least
        && !line.sampler.refers()
}

impl Step<'_> {
    #[inline(always)]
    fn copy(&self, record: &Record, syntax: &Syntax, writer: &mut Writer) {
        for value in record.values_of(self.id) {
            let out = writer.predicate(syntax, self.line.predicate);
            syntax.value(&value.drawn, record.text_of(value), self.escaping, out);
        }
    }
}

impl<'a> Values<'a> {
    /// With what stands before each value. `None` if that depends on the value.
    fn new(
        sampler: &'a Sampler,
        escaping: Escaping,
        syntax: &Syntax,
    ) -> Option<(&'static str, Self)> {
        let written = |option: &Sampler| {
            let Sampler::Constant(text, drawn) = option else {
                return None;
            };
            let mut term = Vec::new();
            syntax.value(drawn, text, Escaping::Needed, &mut term);
            Some(Snippet::new(term))
        };
        let mut text = sampler;
        let mut points = None;
        match sampler {
            Sampler::Choice(choice)
                if choice.is_dictionary && choice.options.len() <= MOST_CONSTANTS =>
            {
                let options = choice.options.iter().map(written).collect::<Option<_>>()?;
                return Some(("", Self::Listed(choice, options)));
            }
            // An IRI among these may have a prefixed name.
            Sampler::Choice(_) | Sampler::Constant(..) if sampler.form()? == Form::IRI => {
                return None;
            }
            Sampler::Transformed(inner, Transform::Cast(_, None)) => text = inner,
            Sampler::Interval(interval) if let Grid::Number(digits) = interval.grid => {
                points = Some(usize::from(digits > 0));
            }
            _ => {}
        }
        let (open, close) = syntax.fixed_brackets(sampler.form()?, points)?;
        (escaping == Escaping::Needless).then_some((open, Self::Drawn(text, close)))
    }

    /// Returns where the text ends.
    #[inline(always)]
    fn write(
        &self,
        stream: &mut Stream,
        subject: &mut Subject,
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        match self {
            Self::Listed(choice, options) => {
                options[choice.pick(stream)].write(out);
                Some(out.len())
            }
            Self::Drawn(sampler, close) => {
                sampler.draw(stream, Window::ALL, subject, out)?;
                let end = out.len();
                close.write(out);
                Some(end)
            }
        }
    }
}

impl Straight<'_> {
    /// `None` if two values are the same, since the record knows what to do then.
    fn write_several(
        &self,
        count: u64,
        stream: &mut Stream,
        subject: &mut Subject,
        syntax: &Syntax,
        writer: &mut Writer,
    ) -> Option<()> {
        let mut places = [const { 0..0 }; MOST_VALUES];
        let places = places.get_mut(..count as usize)?;
        for place in places.iter_mut() {
            let out = writer.lead(syntax, &self.lead);
            place.start = out.len();
            place.end = self.values.write(stream, subject, out)?;
            subject.is_first = false;
        }
        are_distinct(&writer.out, places).then_some(())
    }
}

/// A bit for the two ends of each text rules out most repeats without a comparison.
#[inline(always)]
fn are_distinct(out: &[u8], places: &[Range<usize>]) -> bool {
    let mut seen = [0u64; 16];
    for (at, place) in places.iter().enumerate() {
        let text = &out[place.clone()];
        let ends = match (text.first_chunk(), text.last_chunk()) {
            (Some(&head), Some(&tail)) => {
                u64::from(u32::from_le_bytes(head)) | u64::from(u32::from_le_bytes(tail)) << 32
            }
            _ => text
                .iter()
                .fold(0, |sum, &byte| (sum << 8) | u64::from(byte)),
        };
        let bit = (mix(ends.wrapping_add(text.len() as u64)) >> 54) as usize;
        let is_suspect = seen[bit / 64] & (1 << (bit % 64)) != 0;
        if is_suspect
            && places[..at]
                .iter()
                .any(|earlier| out[earlier.clone()] == *text)
        {
            return false;
        }
        seen[bit / 64] |= 1 << (bit % 64);
    }
    true
}
