//! What a person needs to know of a sample to edit its shape.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::column::Column;
use super::counts::Counts;
use super::data::Data;
use super::lattice::Vote;
use super::schema::{Object, Shape, TripleConstraint};

/// Options of the lattice that fewer than one voter in this many accept are not shown, but for
/// node kinds and datatypes, where noise shows.
const SMALLEST_SHARE: usize = 10;
/// Only this many optional predicates, the most frequent, are compared in pairs.
const MOST_COMPARED: usize = 256;

pub fn report(shapes: &[Shape]) -> String {
    let section = |shape: &Shape| {
        let nodes = shape.sample.nodes.len();
        format!("{}: {nodes} nodes\n{}", shape.title, shape.statistics)
    };
    Vec::from_iter(shapes.iter().map(section)).join("\n")
}

/// The counts of one predicate, its votes, and who was outvoted.
pub fn predicate(
    data: &Data,
    constraint: &TripleConstraint,
    column: &Column,
    nodes: usize,
    votes: &[Vote],
) -> String {
    let graph = data.graph;
    let counts: Counts = column.holders().map(|(_, values)| values.len()).collect();
    let counts = counts.padded_to(nodes as u64);
    let mut text = format!(
        "  {} {}: on {} nodes ({:.1}%); count least {}, most {}, mean {:.2}\n",
        graph.prefixes.iri(&constraint.predicate),
        constraint.cardinality,
        column.holder_count(),
        100.0 * column.holder_count() as f64 / nodes as f64,
        counts.least(),
        counts.most(),
        counts.mean(),
    );
    text += &tree(data, constraint, votes);
    if !constraint.outvoted.is_empty() {
        let names = Vec::from_iter(constraint.outvoted.iter().map(|&node| graph.show(node)));
        text += &format!("    outvoted ({}): {}\n", names.len(), names.join(", "));
    }
    text
}

/// The lattice as an indented tree, without the steps at which no vote joins.
fn tree(data: &Data, constraint: &TripleConstraint, votes: &[Vote]) -> String {
    let Data { graph, lattice, .. } = data;
    let least = (votes.len() / SMALLEST_SHARE).max(2).min(votes.len());
    let is_wide = |vote| matches!(vote, Vote::Range(id) if lattice.prefix(id).is_none());
    let widened = |&vote: &Vote| lattice.ancestry(vote).find(|&option| is_wide(option));
    let wide = lattice.tally(&Vec::from_iter(votes.iter().filter_map(widened)), 1);
    let narrow = lattice.tally(votes, least).into_iter();
    let accepting: FxHashMap<Vote, usize> = (wide.into_iter().chain(narrow))
        .map(|(option, support)| (option, support.accepting))
        .collect();
    let repeats_child = |option: Vote| {
        let is_child = |&other: &Vote| lattice.ancestry(other).nth(1) == Some(option);
        (accepting.iter()).any(|(other, count)| is_child(other) && *count == accepting[&option])
    };
    let mut shown = accepting.clone();
    shown.retain(|&option, _| !repeats_child(option));
    let path = |&option: &Vote| {
        let steps = lattice.ancestry(option);
        let mut path = Vec::from_iter(steps.filter_map(|it| Some((Reverse(*shown.get(&it)?), it))));
        path.reverse();
        path
    };
    let mut paths = Vec::from_iter(shown.keys().map(path));
    paths.sort_unstable();
    let line = |path: &Vec<(Reverse<usize>, Vote)>| {
        let (Reverse(count), option) = *path.last()?;
        let is_chosen = matches!(constraint.object, Object::Value(chosen, _) if chosen == option);
        Some(format!(
            "  {}{} {count}{}\n",
            "  ".repeat(path.len()),
            lattice.show(option, &graph.terms, &graph.prefixes),
            if is_chosen { "  <- chosen" } else { "" },
        ))
    };
    paths.iter().filter_map(line).collect()
}

/// Which of the named predicates exclude or accompany each other among `nodes` nodes.
pub fn company(columns: &[(String, &Column)], nodes: usize) -> String {
    let is_optional =
        |(_, column): &&(String, &Column)| (1..nodes).contains(&column.holder_count());
    let mut optional = Vec::from_iter(columns.iter().filter(is_optional));
    optional.sort_by_key(|(_, column)| Reverse(column.holder_count()));
    let mut text = String::new();
    if optional.len() > MOST_COMPARED {
        text += &format!("  the {MOST_COMPARED} most frequent optional predicates are compared\n");
        optional.truncate(MOST_COMPARED);
    }
    let holders = |(_, column): &&(String, &Column)| {
        let mut bits = vec![0u64; nodes.div_ceil(64)];
        for (position, _) in column.holders() {
            bits[position / 64] |= 1 << (position % 64);
        }
        bits
    };
    let holders = Vec::from_iter(optional.iter().map(holders));
    for (i, (a, first)) in optional.iter().enumerate() {
        for (j, (b, second)) in optional.iter().enumerate().skip(i + 1) {
            let words = holders[i].iter().zip(&holders[j]);
            let both: usize = words.map(|(x, y)| (x & y).count_ones() as usize).sum();
            let with_a = first.holder_count();
            let with_b = second.holder_count();
            text += &match both {
                0 if with_a + with_b == nodes => format!(
                    "  {a} and {b} exclude each other, and every node has one ({with_a} and {with_b})\n    \
                     suggested choice: ( {a} | {b} ), in SHACL\n    \
                     sh:xone ( [ sh:path {a} ; sh:minCount 1 ] [ sh:path {b} ; sh:minCount 1 ] )\n"
                ),
                // Rare predicates miss each other by chance.
                0 if with_a * with_b < nodes => continue,
                0 => format!(
                    "  {a} and {b} exclude each other ({with_a} and {with_b} nodes)\n    \
                     suggested choice: ( {a} | {b} )?, in SHACL\n    \
                     sh:or ( [ sh:path {a} ; sh:maxCount 0 ] [ sh:path {b} ; sh:maxCount 0 ] )\n"
                ),
                _ if both == with_a => {
                    format!("  {a} and {b} accompany each other ({both} nodes)\n")
                }
                _ if both == with_b => format!("  {b} comes only with {a} ({both} nodes)\n"),
                _ => format!("  {a} and {b} are together on {both} nodes\n"),
            };
        }
    }
    text
}
