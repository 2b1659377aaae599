//! Makes the finished lines of one kind agree with each other.
//!
//! It only narrows what a line gives, or leaves it within what its range allowed. Lines that the
//! shapes already relate are left alone.

use std::cmp::Ordering;

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Term};

use super::names::words;
use crate::domain::plain::expr;
use crate::plan::ast::{Block, Entry, Line, Mode, Relation};
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::program::lower::Probe;
use crate::rdf::value::compare;
use crate::sample::grid::Grid;
use crate::sample::phrase::{Field, Topic};

/// Where two names differ only in these words, the first value is at most the second.
const PAIRS: [(&str, &str); 25] = [
    ("start", "end"),
    ("start", "finish"),
    ("start", "stop"),
    ("started", "ended"),
    ("started", "finished"),
    ("begin", "end"),
    ("from", "to"),
    ("from", "until"),
    ("from", "through"),
    ("first", "last"),
    ("earliest", "latest"),
    ("opening", "closing"),
    ("min", "max"),
    ("minimum", "maximum"),
    ("lower", "upper"),
    ("lower", "higher"),
    ("low", "high"),
    ("lowest", "highest"),
    ("net", "gross"),
    ("created", "modified"),
    ("created", "updated"),
    ("issued", "modified"),
    ("issued", "expires"),
    ("birth", "death"),
    ("sent", "received"),
];
/// How many values each of a pair must keep.
const ROOM: u128 = 5;

pub fn relate(block: &mut Block) {
    let mut related = IndexSet::new();
    note_related(block, &mut related);
    relate_within(block, &related);
}

/// The predicates that a relation names or constrains, in any branch.
fn note_related(block: &Block, related: &mut IndexSet<NamedNode>) {
    for entry in block {
        match &entry.node {
            Entry::Line(line) if !line.value.relations.is_empty() => {
                related.insert(line.predicate.iri.clone());
                related.extend(
                    line.value
                        .relations
                        .iter()
                        .map(|(_, other)| other.iri.clone()),
                );
            }
            Entry::OneOf(branches) => {
                for branch in branches {
                    note_related(&branch.node.block, related);
                }
            }
            _ => {}
        }
    }
}

fn relate_within(block: &mut Block, related: &IndexSet<NamedNode>) {
    let mut lines: Vec<&mut Line> = Vec::new();
    for entry in block {
        match &mut entry.node {
            Entry::Line(line) => lines.push(line),
            Entry::OneOf(branches) => {
                for branch in branches {
                    relate_within(&mut branch.node.block, related);
                }
            }
            _ => {}
        }
    }
    let predicates: Vec<NamedNode> = lines.iter().map(|it| it.predicate.iri.clone()).collect();
    lines.retain(|line| {
        let predicate = &line.predicate.iri;
        let is_alone = predicates
            .iter()
            .filter(|other| *other == predicate)
            .count()
            == 1;
        is_alone && line.value.mode == Mode::Local && !related.contains(predicate)
    });
    order_pairs(&mut lines);
    locate(&mut lines);
}

fn order_pairs(lines: &mut [&mut Line]) {
    let names: Vec<String> = lines
        .iter()
        .map(|line| words(&line.predicate.iri))
        .collect();
    let mut paired = IndexSet::new();
    for (earlier, name) in names.iter().enumerate() {
        let position = |partner: String| names.iter().position(|other| *other == partner);
        let Some(later) = partners(name).find_map(position) else {
            continue;
        };
        let is_free = !paired.contains(&earlier) && !paired.contains(&later);
        if is_free && can_be_ordered(lines[earlier], lines[later]) {
            paired.extend([earlier, later]);
            let bound = (Relation::NotBelow, lines[earlier].predicate.clone());
            lines[later].value.relations.push(bound);
        }
    }
}

/// The names of what would come after it.
fn partners(name: &str) -> impl Iterator<Item = String> {
    let has = |(early, _): &(&str, &str)| name.split(' ').any(|word| word == *early);
    PAIRS.into_iter().filter(has).map(|(early, late)| {
        let words = name
            .split(' ')
            .map(|word| if word == early { late } else { word });
        words.collect::<Vec<_>>().join(" ")
    })
}

/// Whether their ranges overlap, on one axis, with room to spare.
fn can_be_ordered(earlier: &Line, later: &Line) -> bool {
    let (Some(earlier), Some(later)) = (Range::of(earlier), Range::of(later)) else {
        return false;
    };
    let axis = |value: &Literal| {
        Grid::place(value.as_ref()).map(|(grid, _, zone)| (grid.sort(), zone.to_owned()))
    };
    let is_below =
        |a: &Literal, b: &Literal| compare(a.as_ref(), b.as_ref()) == Some(Ordering::Less);
    axis(&earlier.least) == axis(&later.least)
        && is_below(&later.least, &earlier.greatest)
        && is_below(&earlier.low, &later.high)
}

/// Some values of a line that draws from an interval, in order.
struct Range {
    least: Literal,
    /// [`ROOM`] past the least.
    low: Literal,
    /// [`ROOM`] short of the greatest.
    high: Literal,
    greatest: Literal,
}

impl Range {
    /// `None` also if a node must have several of them.
    fn of(line: &Line) -> Option<Self> {
        let within = line.amount.as_ref()?.within.as_ref();
        let least_count = within.map(|within| match &within.form {
            Syntax::Binary(least, Operator::Range, _) => &least.form,
            only => only,
        });
        let is_few = |count: &Syntax| matches!(count, Syntax::Number(it) if it == "0" || it == "1");
        let probe = Probe::new(&line.value.sampler, 1).ok()?;
        if !least_count.is_none_or(is_few) || !probe.is_interval() {
            return None;
        }
        let last = probe.size().filter(|&size| size > ROOM)? - 1;
        let value = |index| match probe.nth(index)? {
            Term::Literal(value) => Some(value),
            _ => None,
        };
        Some(Self {
            least: value(0)?,
            low: value(ROOM)?,
            high: value(last - ROOM)?,
            greatest: value(last)?,
        })
    }
}

/// Lets an address follow a city or a country that the shapes list, and puts coordinates at it.
fn locate(lines: &mut [&mut Line]) {
    let is_listed_place = |line: &&&mut Line| {
        let name = words(&line.predicate.iri);
        let is_place = [
            "country",
            "country code",
            "country name",
            "city",
            "locality",
            "region",
        ]
        .iter()
        .any(|ending| name.ends_with(ending));
        is_place && is_listed(&line.value.sampler)
    };
    let mut listed: Vec<&&mut Line> = lines.iter().filter(is_listed_place).collect();
    listed.sort_by_key(|line| words(&line.predicate.iri).contains("country"));
    let facts: Vec<Expr> = listed
        .iter()
        .map(|it| Expr::name(it.predicate.iri.clone()))
        .collect();
    let mut has_address = !facts.is_empty();
    for line in lines.iter() {
        line.value.sampler.walk(&mut |part| {
            has_address |= matches!(
                topic(part),
                Some(Topic::Place(Field::City | Field::PostalCode))
            );
        });
    }
    for line in lines {
        if has_address && let Some(coordinate) = coordinate(line) {
            line.value.sampler = coordinate;
        }
        line.value.sampler.walk_mut(&mut |part| {
            let is_part_of_address = matches!(topic(part), Some(Topic::Place(_) | Topic::Street));
            if is_part_of_address && let Syntax::Call(_, arguments) = &mut part.form {
                arguments.clone_from(&facts);
            }
        });
    }
}

fn topic(sampler: &Expr) -> Option<Topic> {
    let Syntax::Call(function, _) = &sampler.form else {
        return None;
    };
    Topic::of(function).map(|(_, topic)| topic)
}

fn is_listed(sampler: &Expr) -> bool {
    match &sampler.form {
        Syntax::Text(_) | Syntax::Name(_) => true,
        Syntax::Tagged(inner, _) | Syntax::Typed(inner, _) => is_listed(inner),
        Syntax::Call(function, options) => function == "choice" && options.iter().all(is_listed),
        _ => false,
    }
}

/// In place of a line that may give any latitude, or any longitude.
fn coordinate(line: &Line) -> Option<Expr> {
    let name = words(&line.predicate.iri);
    let (function, limit) = match name.rsplit(' ').next()? {
        "latitude" | "lat" => ("latitude()", 90.0),
        "longitude" | "long" | "lon" | "lng" => ("longitude()", 180.0),
        _ => return None,
    };
    let Range {
        least, greatest, ..
    } = Range::of(line)?;
    let is_whole = least.value().parse() == Ok(-limit) && greatest.value().parse() == Ok(limit);
    let sampler = match least.datatype() {
        oxrdf::vocab::xsd::DECIMAL => expr(function),
        other => expr(function).typed(other),
    };
    (is_whole && least.value().contains('.')).then_some(sampler)
}
