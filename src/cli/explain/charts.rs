//! Small histograms as HTML.

use indexmap::IndexMap;
use oxrdf::Term;

use super::page::escaped;
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::sample::grid::Grid;

const BINS: i128 = 16;
/// Up to this many different values are shown one by one.
const CATEGORIES: usize = 8;
const EXAMPLES: usize = 3;
const LONGEST_VALUE: usize = 70;

/// How often each count occurs.
pub fn counts(counts: &[usize]) -> String {
    let places: Vec<i128> = counts.iter().map(|&count| count as i128).collect();
    match (counts.iter().min(), counts.iter().max()) {
        (Some(least), Some(most)) if least == most => {
            format!(r#"<span class="plain">always {least}</span>"#)
        }
        (Some(0), Some(1)) => shares(
            [
                ("1".into(), counts.iter().sum()),
                (
                    "none".into(),
                    counts.iter().filter(|&&count| count == 0).count(),
                ),
            ]
            .into(),
        ),
        _ => columns(&places, &|place| place.to_string()),
    }
}

pub fn values(graph: &Graph, values: &[TermId]) -> String {
    let mut frequencies: IndexMap<TermId, usize> = IndexMap::new();
    values
        .iter()
        .for_each(|&value| *frequencies.entry(value).or_default() += 1);
    frequencies.sort_by(|_, a, _, b| b.cmp(a));
    let place = |&value: &TermId| {
        if let Term::Literal(literal) = &graph.terms[value] {
            Grid::place(literal.as_ref())
        } else {
            None
        }
    };
    let places: Option<Vec<_>> = values.iter().map(place).collect();
    let show = |value: TermId| {
        let text = graph.show(value);
        if text.len() > LONGEST_VALUE {
            format!("{}…", &text[..text.floor_char_boundary(LONGEST_VALUE)])
        } else {
            text
        }
    };
    match places.filter(|places| places.iter().all(|place| place.0 == places[0].0)) {
        Some(places) if frequencies.len() > 2 => {
            let grid = places[0].0;
            columns(
                &places.iter().map(|place| place.1).collect::<Vec<_>>(),
                &|units| grid.text(units),
            )
        }
        _ if frequencies.len() <= CATEGORIES && values.len() > frequencies.len() => shares(
            frequencies
                .into_iter()
                .map(|(value, count)| (show(value), count))
                .collect(),
        ),
        _ => {
            let examples: String = frequencies
                .keys()
                .take(EXAMPLES)
                .map(|&value| format!("<li>{}</li>", escaped(&show(value))))
                .collect();
            format!(
                r#"<ul class="examples">{examples}</ul><span class="plain">{} different</span>"#,
                frequencies.len()
            )
        }
    }
}

fn shares(counts: Vec<(String, usize)>) -> String {
    let total: usize = counts.iter().map(|(_, count)| count).sum();
    let row = |(name, count): (String, usize)| {
        let share = 100.0 * count as f64 / total as f64;
        format!(
            r#"<i><u style="width:{share:.0}%"></u></i><b>{share:.0}%</b><span>{}</span>"#,
            escaped(&name)
        )
    };
    format!(
        r#"<div class="shares">{}</div>"#,
        counts.into_iter().map(row).collect::<String>()
    )
}

fn columns(places: &[i128], label: &dyn Fn(i128) -> String) -> String {
    let (Some(&low), Some(&high)) = (places.iter().min(), places.iter().max()) else {
        return String::new();
    };
    let width = (high - low) / BINS + 1;
    let mut bins = vec![0usize; ((high - low) / width + 1) as usize];
    places
        .iter()
        .for_each(|place| bins[((place - low) / width) as usize] += 1);
    let tallest = bins.iter().copied().max().unwrap_or(1) as f64;
    let column = |(count, at): (&usize, i128)| {
        let (from, to) = (low + at * width, high.min(low + at * width + width - 1));
        let range = if from == to {
            label(from)
        } else {
            format!("{} to {}", label(from), label(to))
        };
        let height = if *count == 0 {
            0.0
        } else {
            (100.0 * *count as f64 / tallest).max(4.0)
        };
        format!(r#"<u style="height:{height:.0}%" title="{range}: {count}"></u>"#)
    };
    let bars: String = bins.iter().zip(0..).map(column).collect();
    format!(
        r#"<div class="columns">{bars}</div><div class="axis"><span>{}</span><span>{}</span></div>"#,
        label(low),
        label(high)
    )
}
