//! Charts as HTML.

use super::html::escaped;
use crate::api::explain::chart::{Bin, Chart};

pub fn draw(chart: &Chart) -> String {
    match chart {
        Chart::Always(count) => format!(r#"<span class="plain">always {count}</span>"#),
        Chart::Shares(counts) => shares(counts),
        Chart::Histogram(bins) => histogram(bins),
        Chart::Examples { shown, different } => {
            let items = String::from_iter(
                shown
                    .iter()
                    .map(|text| format!("<li>{}</li>", escaped(text))),
            );
            format!(
                r#"<ul class="examples">{items}</ul><span class="plain">{different} different</span>"#
            )
        }
    }
}

fn shares(counts: &[(String, usize)]) -> String {
    let total: usize = counts.iter().map(|(_, count)| count).sum();
    let row = |(name, count): &(String, usize)| {
        let share = 100.0 * *count as f64 / total as f64;
        format!(
            r#"<i><u style="width:{share:.0}%"></u></i><b>{share:.0}%</b><span>{}</span>"#,
            escaped(name)
        )
    };
    format!(
        r#"<div class="shares">{}</div>"#,
        String::from_iter(counts.iter().map(row))
    )
}

fn histogram(bins: &[Bin]) -> String {
    let tallest = bins.iter().map(|bin| bin.count).fold(1, usize::max) as f64;
    let bar = |Bin { from, to, count }: &Bin| {
        let range = if from == to {
            escaped(from)
        } else {
            escaped(&format!("{from} to {to}"))
        };
        let height = match count {
            0 => 0.0,
            _ => (100.0 * *count as f64 / tallest).max(4.0),
        };
        format!(r#"<u style="height:{height:.0}%" title="{range}: {count}"></u>"#)
    };
    format!(
        r#"<div class="columns">{}</div><div class="axis"><span>{}</span><span>{}</span></div>"#,
        String::from_iter(bins.iter().map(bar)),
        escaped(&bins[0].from),
        escaped(&bins[bins.len() - 1].to)
    )
}
