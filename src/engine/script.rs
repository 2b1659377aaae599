//! How the lines of one kind are written.
//!
//! A line that reads no other and that no other reads is drawn straight into the output. The rest
//! go through the node's record. Both ways draw the same values.

use super::id::Id;
use super::values::Record;
use super::worker::Worker;
use super::world::World;
use crate::diagnostic::Result;
use crate::output::writer::{Escaping, Lead, Syntax, Writer, is_special};
use crate::program::command::End;
use crate::program::kind::{IDENTITY, KindId, Line};
use crate::program::{Program, TYPE};
use crate::sample::append::Snippet;
use crate::sample::grid::Grid;
use crate::sample::stream::{Stream, mix};
use crate::sample::template::{Alone, Transform};
use crate::sample::value::{Choice, Form, Sampler, Window};

/// The most values of one node, and the longest list of constants, that are written straight.
const MOST_VALUES: usize = 16;
const MOST_CONSTANTS: usize = 1000;

pub struct Script<'a> {
    kind: KindId,
    /// Each with its class.
    types: Vec<Lead>,
    steps: Vec<Step<'a>>,
    /// The lines to draw into the record, in order; `None` if it needs no record.
    pub recorded: Option<Vec<usize>>,
}

struct Step<'a> {
    at: usize,
    line: &'a Line,
    /// Its text needs no escapes.
    escaping: Escaping,
    straight: Option<(Lead, Values<'a>)>,
}

enum Values<'a> {
    /// With each option as it is written.
    Listed(&'a Choice, Vec<Snippet>),
    /// With what stands after the text.
    Drawn(&'a Sampler, Snippet),
}

/// Whether no text that one value can take from another needs an escape.
pub fn is_all_plain(program: &Program) -> bool {
    let lines = program.kinds.iter().flat_map(|kind| &kind.lines);
    let edges = program.commands.iter().flat_map(|command| &command.edges);
    let objects = edges.filter_map(|edge| match &edge.object {
        End::Sampled(sampler) => Some(sampler),
        End::Bound(_) => None,
    });
    let clauses = program.commands.iter().flat_map(|command| &command.clauses);
    program.loads.is_empty()
        && clauses
            .flat_map(|clause| &clause.query)
            .all(|query| query.native.is_some())
        && !lines
            .map(|line| &line.sampler)
            .chain(objects)
            .any(|sampler| sampler.may_write(&is_special))
}

impl<'a> Script<'a> {
    pub fn new(program: &'a Program, id: KindId, syntax: &Syntax, is_all_plain: bool) -> Self {
        let (kind, names) = (&program.kinds[id], &program.tables.names);
        let mut is_recorded = vec![false; kind.lines.len()];
        for (at, line) in kind.lines.iter().enumerate() {
            line.needs
                .iter()
                .filter(|&&needed| needed != at)
                .for_each(|&needed| is_recorded[needed] = true);
            is_recorded[at] |= line.predicate == IDENTITY || !stands_alone(line);
        }
        let mut steps = Vec::new();
        for (at, line) in kind
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| line.predicate != IDENTITY)
        {
            let is_plain =
                is_all_plain || !(line.sampler.refers() || line.sampler.may_write(&is_special));
            let values = (!is_recorded[at]).then(|| Values::new(&line.sampler, is_plain, syntax));
            let lead = |start| syntax.lead(line.predicate, &names[line.predicate as usize], start);
            let straight = values
                .flatten()
                .map(|(start, values)| (lead(start), values));
            is_recorded[at] = straight.is_none();
            steps.push(Step {
                at,
                line,
                escaping: if is_plain {
                    Escaping::Needless
                } else {
                    Escaping::Needed
                },
                straight,
            });
        }
        let recorded: Vec<usize> = kind
            .order
            .iter()
            .copied()
            .filter(|&at| is_recorded[at])
            .collect();
        let with_class = |&class| {
            let mut name = Vec::new();
            syntax.name(class, &mut name);
            syntax.lead(TYPE, &names[TYPE as usize], name)
        };
        Self {
            kind: id,
            types: kind.types.iter().map(with_class).collect(),
            steps,
            recorded: Some(recorded).filter(|lines| !lines.is_empty() || !kind.choices.is_empty()),
        }
    }

    /// Writes the types and values of the subject, whose record is filled.
    #[inline(always)]
    pub fn write(
        &self,
        world: &World,
        node: Id,
        record: &Record,
        worker: &mut Worker,
        syntax: &Syntax,
        writer: &mut Writer,
    ) -> Result<()> {
        for lead in &self.types {
            writer.lead(syntax, lead);
        }
        for step in &self.steps {
            let Some((lead, values)) = &step.straight else {
                step.copy(record, syntax, writer);
                continue;
            };
            if !record.has_taken(step.line.guard) {
                continue;
            }
            let (mut stream, mark) = (step.line.key.stream(node.number()), writer.mark());
            let is_written = match step.line.count.draw(&mut stream) {
                0 => true,
                1 => values
                    .write(&mut stream, writer.lead(syntax, lead))
                    .is_some(),
                count => values.write_several(count, &mut stream, lead, syntax, writer),
            };
            if !is_written {
                writer.go_back(mark);
                let mut record = worker.records.pop().unwrap_or_default();
                world.fill(self.kind, node, &[step.at], &mut record, worker)?;
                step.copy(&record, syntax, writer);
                worker.records.push(record);
            }
        }
        Ok(())
    }
}

fn stands_alone(line: &Line) -> bool {
    line.needs.len() == 1
        && line.counter.is_none()
        && line.window == Window::ALL
        && line.count.bounds().0 >= line.least
        && !line.sampler.refers()
}

impl Step<'_> {
    #[inline(always)]
    fn copy(&self, record: &Record, syntax: &Syntax, writer: &mut Writer) {
        for value in record.values(self.at) {
            let out = writer.predicate(syntax, self.line.predicate);
            syntax.value(&value.drawn, record.text_of(value), self.escaping, out);
        }
    }
}

impl<'a> Values<'a> {
    /// With what stands before each value.
    fn new(sampler: &'a Sampler, is_plain: bool, syntax: &Syntax) -> Option<(&'static str, Self)> {
        let written = |option: &Sampler| {
            let Sampler::Constant(text, drawn) = option else {
                return None;
            };
            let mut term = Vec::new();
            syntax.value(drawn, text, Escaping::Needed, &mut term);
            Some(Snippet::new(term))
        };
        let (text, points) = match sampler {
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
            Sampler::Transformed(inner, Transform::Cast(_, None)) => (&**inner, None),
            Sampler::Interval(interval) if let Grid::Number(digits) = interval.grid => {
                (sampler, Some(usize::from(digits > 0)))
            }
            _ => (sampler, None),
        };
        let (open, close) = syntax.fixed_brackets(sampler.form()?, points)?;
        is_plain.then_some((open, Self::Drawn(text, close)))
    }

    /// Returns where the text ends.
    #[inline(always)]
    fn write(&self, stream: &mut Stream, out: &mut Vec<u8>) -> Option<usize> {
        match self {
            Self::Listed(choice, options) => {
                options[choice.pick(stream)].write(out);
                Some(out.len())
            }
            Self::Drawn(sampler, close) => {
                sampler.draw(stream, Window::ALL, &mut Alone, out)?;
                let end = out.len();
                close.write(out);
                Some(end)
            }
        }
    }

    /// False if two values are the same, since the record knows what to do then.
    fn write_several(
        &self,
        count: u64,
        stream: &mut Stream,
        lead: &Lead,
        syntax: &Syntax,
        writer: &mut Writer,
    ) -> bool {
        let mut places = [(0, 0); MOST_VALUES];
        let Some(places) = places.get_mut(..count as usize) else {
            return false;
        };
        for place in places.iter_mut() {
            let out = writer.lead(syntax, lead);
            let start = out.len();
            let Some(end) = self.write(stream, out) else {
                return false;
            };
            *place = (start, end);
        }
        // A bit for the two ends of each value rules out most repeats without a comparison.
        let text = |&(start, end): &(usize, usize)| &writer.out[start..end];
        let mut seen = [0u64; 16];
        places.iter().enumerate().all(|(at, place)| {
            let own = text(place);
            let ends = match (own.first_chunk(), own.last_chunk()) {
                (Some(&head), Some(&tail)) => {
                    u32::from_le_bytes(head) as u64 | (u32::from_le_bytes(tail) as u64) << 32
                }
                _ => own
                    .iter()
                    .fold(0, |sum, &byte| (sum << 8) | u64::from(byte)),
            };
            let bit = (mix(ends.wrapping_add(own.len() as u64)) >> 54) as usize;
            let is_new = seen[bit / 64] & (1 << (bit % 64)) == 0;
            seen[bit / 64] |= 1 << (bit % 64);
            is_new || places[..at].iter().all(|earlier| text(earlier) != own)
        })
    }
}
