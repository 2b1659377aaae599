//! Kinds and links as an SVG: subjects on the left with a row for each predicate, objects on the
//! right. Unlike a free layout, this stays legible with a hundred links.

use indexmap::IndexMap;

use super::page::escaped;
use crate::program::kind::KindId;

const ROW: f64 = 19.0;
const HEAD: f64 = 26.0;
const GAP: f64 = 14.0;
const BOX: f64 = 290.0;
const WIDTH: f64 = 1000.0;
const HUES: [u32; 8] = [215, 25, 150, 285, 350, 185, 50, 245];

/// For each subject and predicate, the objects with their share of the links.
pub type Links = IndexMap<KindId, IndexMap<String, IndexMap<KindId, usize>>>;

pub fn draw(links: &Links, name: &dyn Fn(KindId) -> String) -> String {
    let label = |text: &str| {
        escaped(&if text.chars().count() > 36 {
            text.chars().take(35).chain(['…']).collect()
        } else {
            text.to_owned()
        })
    };
    let head = |kind: KindId, x: f64, y: f64, style: &str| {
        format!(
            r##"<a href="#kind-{kind}"><rect class="head" x="{x}" y="{y:.0}" width="{BOX}" height="{HEAD}" rx="5" style="{style}"/><text class="name" x="{}" y="{:.0}">{}</text></a>"##,
            x + 10.0,
            y + 17.0,
            label(&name(kind))
        )
    };
    let (mut boxes, mut ports, mut y) = (String::new(), Vec::new(), 1.0);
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
    let mut levels: IndexMap<KindId, Vec<f64>> = IndexMap::new();
    ports.iter().for_each(|(y, (_, objects))| {
        objects
            .keys()
            .for_each(|&object| levels.entry(object).or_default().push(*y))
    });
    let mut tops: IndexMap<KindId, f64> = levels
        .into_iter()
        .map(|(kind, ys)| (kind, ys.iter().sum::<f64>() / ys.len() as f64 - HEAD / 2.0))
        .collect();
    tops.sort_by(|_, a, _, b| a.total_cmp(b));
    let (height, count, mut next) = (y.max(tops.len() as f64 * (HEAD + 8.0)), tops.len(), 1.0f64);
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
        let (from, to, total) = (
            BOX + 1.0,
            WIDTH - BOX - 8.0,
            objects.values().sum::<usize>() as f64,
        );
        curves += &format!(
            r#"<g class="link"><text x="14" y="{:.0}">{}</text>"#,
            y + 4.0,
            label(predicate)
        );
        for (object, count) in objects {
            let (end, middle, hue) = (
                tops[object] + HEAD / 2.0,
                WIDTH / 2.0,
                hue(tops.get_index_of(object).unwrap_or(0)),
            );
            let (width, title) = (
                0.8 + 1.2 * *count as f64 / total,
                escaped(&format!("{predicate} to {}", name(*object))),
            );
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
