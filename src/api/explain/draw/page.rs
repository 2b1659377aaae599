//! The report as one page that needs nothing else.

use super::html::escaped;
use super::{charts, diagram};
use crate::api::explain::outlook::Explanation;
use crate::api::explain::survey::{Incoming, KindSurvey, Outgoing, Survey, Values};
use crate::api::figures::amount;

pub const STYLE: &str = include_str!("page.css");

pub fn write(explanation: &Explanation, survey: &Survey, title: &str) -> String {
    let mut figures = String::new();
    for (figure, name) in explanation.totals() {
        figures += &format!("<div><b>{figure}</b>{name}</div>");
    }
    let mut contents = String::new();
    let mut sections = String::new();
    for (at, kind) in survey
        .kinds
        .iter()
        .enumerate()
        .filter(|(_, kind)| kind.nodes > 0)
    {
        let name = escaped(&kind.name);
        // A kind that only the smaller scale has gets no nodes.
        let expected = amount(explanation.kinds.get(at).map_or(0.0, |kind| kind.nodes));
        contents += &format!(r##"<a href="#kind-{at}">{name} <span>{expected}</span></a>"##);
        sections += &format!(
            r#"<section id="kind-{at}"><h3>{name} <span>{expected} nodes, {} in the sample</span></h3>{}</section>"#,
            amount(kind.nodes as f64),
            details(kind, survey)
        );
    }
    let mut commands = String::new();
    for command in &explanation.commands {
        commands += &format!(
            "<li><code>{}</code><p>{}</p></li>",
            escaped(&command.text),
            escaped(&command.notes.join(" · "))
        );
    }
    let diagram = if survey.links.is_empty() {
        String::new()
    } else {
        let name = |kind: usize| survey.kinds[kind].name.clone();
        format!("<h2>Links</h2>{}", diagram::draw(&survey.links, &name))
    };
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · graphplan</title><style>{STYLE}</style>
<h1>{title}</h1><p class="plain">Expected at scale {scale}{basis}. Histograms are from a sample at scale {sampled}.</p>
<div class="figures">{figures}</div><nav>{contents}</nav>{diagram}
<h2>Kinds</h2>{sections}
<h2>Commands</h2><ol>{commands}</ol></html>
"#,
        title = escaped(title),
        scale = explanation.scale,
        basis = explanation.basis(),
        sampled = survey.scale,
    )
}

/// The tables of one kind, and its example node.
pub fn details(kind: &KindSurvey, survey: &Survey) -> String {
    let outgoing = kind.outgoing.iter().map(|row| outgoing_row(row, survey));
    let incoming = kind.incoming.iter().map(incoming_row);
    format!(
        "{}{}<pre>{}</pre>",
        table(["Predicate", "Values a node", "Values"], outgoing.collect()),
        table(["Linked to by", "In-degree", ""], incoming.collect()),
        escaped(kind.example.as_deref().unwrap_or_default())
    )
}

fn table(headings: [&str; 3], rows: String) -> String {
    if rows.is_empty() {
        return rows;
    }
    let headings = headings.map(|heading| format!("<th>{heading}</th>"));
    format!("<table><tr>{}</tr>{rows}</table>", headings.concat())
}

fn outgoing_row(row: &Outgoing, survey: &Survey) -> String {
    let link = |&kind: &usize| {
        format!(
            r##"→ <a href="#kind-{kind}">{}</a> "##,
            escaped(&survey.kinds[kind].name)
        )
    };
    let values = match &row.values {
        Values::Nodes(kinds) => kinds.iter().map(link).collect(),
        Values::Other(chart) => charts::draw(chart),
    };
    format!(
        "<tr><td><code>{}</code></td><td>{}</td><td>{values}</td></tr>",
        escaped(&row.predicate),
        charts::draw(&row.counts)
    )
}

fn incoming_row(row: &Incoming) -> String {
    format!(
        r#"<tr><td><code>{}</code></td><td>{}</td><td class="plain">{:.1} on average</td></tr>"#,
        escaped(&row.predicate),
        charts::draw(&row.degrees),
        row.mean_degree
    )
}
