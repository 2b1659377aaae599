//! The report as one page that needs nothing else.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;

use super::diagram::{self, Links};
use super::forecast::Forecast;
use super::{amount, charts, choices, totals};
use crate::engine::specimen::Specimen;
use crate::program::kind::KindId;
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;

/// How many values of one predicate the sample node shows.
const SHOWN_VALUES: usize = 6;

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub fn write(forecast: &Forecast, sample: &Specimen, title: &str) -> String {
    let (graph, program) = (&sample.graph, &sample.program);
    let name = |kind: KindId| program.show(program.kinds[kind].name);
    let mut nodes: Vec<Vec<TermId>> = vec![Vec::new(); program.kinds.len()];
    let mut links = Links::new();
    for id in 0..graph.terms.len() as TermId {
        let Some(&kind) = sample.kinds.get(&id) else {
            continue;
        };
        nodes[kind].push(id);
        for [_, predicate, object] in graph.outgoing(id) {
            if let Some(&target) = sample.kinds.get(&object) {
                *links
                    .entry(kind)
                    .or_default()
                    .entry(graph.show(predicate))
                    .or_default()
                    .entry(target)
                    .or_default() += 1;
            }
        }
    }
    let expected = |kind: usize| amount(forecast.estimate.nodes.get(kind).copied().unwrap_or(0.0));
    let kinds = || {
        nodes
            .iter()
            .enumerate()
            .filter(|(_, nodes)| !nodes.is_empty())
    };
    let figures: String = totals(forecast)
        .iter()
        .map(|(figure, name)| format!("<div><b>{figure}</b>{name}</div>"))
        .collect();
    let contents: String = kinds()
        .map(|(kind, _)| {
            format!(
                r##"<a href="#kind-{kind}">{} <span>{}</span></a>"##,
                escaped(&name(kind)),
                expected(kind)
            )
        })
        .collect();
    let sections = kinds().map(|(kind, nodes)| {
        let heading = format!(
            "<h3>{} <span>{} nodes, {} in the sample</span></h3>",
            escaped(&name(kind)),
            expected(kind),
            amount(nodes.len() as f64)
        );
        format!(
            r#"<section id="kind-{kind}">{heading}{}{}<pre>{}</pre></section>"#,
            outgoing(sample, nodes, &name),
            incoming(graph, nodes),
            escaped(&example(graph, nodes[0]))
        )
    });
    let commands = choices::by_command(&forecast.estimate)
        .into_iter()
        .map(|(command, notes)| {
            format!(
                "<li><code>{}</code><p>{}</p></li>",
                escaped(command),
                escaped(&notes.join(" · "))
            )
        });
    let diagram = if links.is_empty() {
        String::new()
    } else {
        format!("<h2>Links</h2>{}", diagram::draw(&links, &name))
    };
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · graphplan</title><style>{style}</style>
<h1>{title}</h1><p class="plain">Expected at scale {scale}{basis}. Histograms are from a sample at scale {sampled}.</p>
<div class="figures">{figures}</div><nav>{contents}</nav>{diagram}
<h2>Kinds</h2>{sections}
<h2>Commands</h2><ol>{commands}</ol></html>
"#,
        title = escaped(title),
        style = include_str!("page.css"),
        scale = forecast.scale,
        basis = forecast.basis(),
        sampled = program.scale,
        sections = sections.collect::<String>(),
        commands = commands.collect::<String>(),
    )
}

/// By predicate: how many triples each node has in this place, and their other ends.
fn tally(
    nodes: &[TermId],
    triples: impl Fn(TermId) -> Vec<(TermId, TermId)>,
) -> IndexMap<TermId, (Vec<usize>, Vec<TermId>)> {
    let mut tallies: IndexMap<TermId, (Vec<usize>, Vec<TermId>)> = IndexMap::new();
    for (at, &node) in nodes.iter().enumerate() {
        for (predicate, other) in triples(node) {
            let (counts, others) = tallies
                .entry(predicate)
                .or_insert_with(|| (vec![0; nodes.len()], Vec::new()));
            counts[at] += 1;
            others.push(other);
        }
    }
    tallies
}

fn table(headings: [&str; 3], rows: String) -> String {
    if rows.is_empty() {
        rows
    } else {
        format!(
            "<table><tr>{}</tr>{rows}</table>",
            headings
                .map(|heading| format!("<th>{heading}</th>"))
                .concat()
        )
    }
}

fn outgoing(sample: &Specimen, nodes: &[TermId], name: &dyn Fn(KindId) -> String) -> String {
    let graph = &sample.graph;
    let tallies = tally(nodes, |node| {
        graph
            .outgoing(node)
            .map(|fact| (fact[1], fact[2]))
            .collect()
    });
    let is_plain_type = |predicate: TermId, values: &[TermId]| {
        Some(predicate) == graph.id(rdf::TYPE) && values.iter().all(|value| *value == values[0])
    };
    let rows = tallies
        .iter()
        .filter(|(predicate, (_, values))| !is_plain_type(**predicate, values))
        .map(|(&predicate, (counts, values))| {
            let targets: Option<indexmap::IndexSet<KindId>> = values
                .iter()
                .map(|value| sample.kinds.get(value).copied())
                .collect();
            let link = |kind| {
                format!(
                    r##"→ <a href="#kind-{kind}">{}</a> "##,
                    escaped(&name(kind))
                )
            };
            let values = targets.map_or_else(
                || charts::values(graph, values),
                |targets| targets.into_iter().map(link).collect(),
            );
            format!(
                "<tr><td><code>{}</code></td><td>{}</td><td>{values}</td></tr>",
                escaped(&graph.show(predicate)),
                charts::counts(counts)
            )
        });
    table(["Predicate", "Values a node", "Values"], rows.collect())
}

fn incoming(graph: &Graph, nodes: &[TermId]) -> String {
    let tallies = tally(nodes, |node| {
        graph
            .incoming(node)
            .map(|fact| (fact[1], fact[0]))
            .collect()
    });
    let rows = tallies.iter().map(|(&predicate, (counts, subjects))| {
        let mean = subjects.len() as f64 / nodes.len() as f64;
        format!(r#"<tr><td><code>{}</code></td><td>{}</td><td class="plain">{mean:.1} on average</td></tr>"#, escaped(&graph.show(predicate)), charts::counts(counts))
    });
    table(["Linked to by", "In-degree", ""], rows.collect())
}

fn example(graph: &Graph, node: TermId) -> String {
    let lines = tally(&[node], |node| {
        graph
            .outgoing(node)
            .map(|fact| (fact[1], fact[2]))
            .collect()
    })
    .into_iter()
    .map(|(predicate, (_, values))| {
        let shown: Vec<String> = values.into_iter().map(|value| graph.show(value)).collect();
        let predicate = if Some(predicate) == graph.id(rdf::TYPE) {
            "a".into()
        } else {
            graph.show(predicate)
        };
        format!(
            "{predicate} {}",
            crate::diagnostic::some_of(&shown, SHOWN_VALUES)
        )
    });
    format!(
        "{} {} .",
        graph.show(node),
        lines.collect::<Vec<_>>().join(" ;\n    ")
    )
}
