//! Kinds and links as an SVG: subjects on the left with a row for each predicate, objects on the
//! right. Unlike a free layout, this stays legible with a hundred links.

use indexmap::IndexMap;

use super::html::escaped;
use crate::api::explain::survey::{Links, Position};

const ROW: f64 = 19.0;
const HEAD: f64 = 26.0;
const GAP: f64 = 14.0;
const BOX: f64 = 290.0;
const WIDTH: f64 = 1000.0;
const HUES: [u32; 8] = [215, 25, 150, 285, 350, 185, 50, 245];

pub fn draw(links: &Links, name: &dyn Fn(Position) -> String) -> String {
    let label = |text: &str| {
        escaped(&if text.chars().count() > 36 {
            text.chars().take(35).chain(['…']).collect()
        } else {
            text.to_owned()
        })
    };
    let head = |kind: Position, x: f64, y: f64, style: &str| {
        format!(
            r##"<a href="#kind-{kind}"><rect class="head" x="{x}" y="{y:.0}" width="{BOX}" height="{HEAD}" rx="5" style="{style}"/><text class="name" x="{}" y="{:.0}">{}</text></a>"##,
            x + 10.0,
            y + 17.0,
            label(&name(kind))
        )
    };
    let mut boxes = String::new();
    let mut ports = Vec::new();
    let mut y = 1.0;
    for (&subject, predicates) in links {
        let height = HEAD + ROW * predicates.len() as f64 + 6.0;
        boxes += &format!(
            r#"<rect class="box" x="1" y="{y}" width="{BOX}" height="{height}" rx="5"/>{}"#,
            head(subject, 1.0, y, "")
        );
        ports.extend(
            predicates
                .iter()
                .enumerate()
                .map(|(at, link)| (y + HEAD + ROW * (at as f64 + 0.65), link)),
        );
        y += height + GAP;
    }
    // Each object stands level with the rows that lead to it, as far as there is room.
    let mut levels: IndexMap<Position, Vec<f64>> = IndexMap::new();
    for (y, (_, objects)) in &ports {
        for &object in objects.keys() {
            levels.entry(object).or_default().push(*y);
        }
    }
    let mut tops: IndexMap<Position, f64> = levels
        .into_iter()
        .map(|(kind, ys)| (kind, ys.iter().sum::<f64>() / ys.len() as f64 - HEAD / 2.0))
        .collect();
    tops.sort_by(|_, a, _, b| a.total_cmp(b));
    let height = y.max(tops.len() as f64 * (HEAD + 8.0));
    let count = tops.len();
    let mut next = 1.0f64;
    let hue = |at: usize| HUES[at % HUES.len()];
    for (at, (&object, top)) in tops.iter_mut().enumerate() {
        *top = top
            .min(height - (count - at) as f64 * (HEAD + 8.0))
            .max(next);
        next = *top + HEAD + 8.0;
        boxes += &head(
            object,
            WIDTH - BOX - 1.0,
            *top,
            &format!("fill:hsl({} 60% 50% / .2)", hue(at)),
        );
    }
    let mut curves = String::new();
    for (y, (predicate, objects)) in ports {
        let from = BOX + 1.0;
        let to = WIDTH - BOX - 8.0;
        let total = objects.values().sum::<usize>() as f64;
        curves += &format!(
            r#"<g class="link"><text x="14" y="{:.0}">{}</text>"#,
            y + 4.0,
            label(predicate)
        );
        for (object, count) in objects {
            let end = tops[object] + HEAD / 2.0;
            let middle = WIDTH / 2.0;
            let hue = hue(tops.get_index_of(object).expect("each object has a box"));
            let width = 0.8 + 1.2 * *count as f64 / total;
            let title = escaped(&format!("{predicate} to {}", name(*object)));
            curves += &format!(
                r#"<path d="M{from} {y:.0}C{middle} {y:.0} {middle} {end:.0} {to} {end:.0}m0 -3l6 3l-6 3" stroke="hsl({hue} 60% 50%)" stroke-width="{width:.1}"><title>{title}</title></path>"#
            );
        }
        curves += "</g>";
    }
    format!(
        r#"<svg viewBox="0 0 {WIDTH} {height:.0}" role="img" aria-label="Kinds and links">{boxes}{curves}</svg>"#
    )
}
