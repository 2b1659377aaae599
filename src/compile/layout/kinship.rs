//! What the names of predicates say of their links: that they form a hierarchy, or that two are
//! each other's inverse. Only optional links give way to this, so the data still conforms.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::latitude::takes_any_number;
use super::links::{Link, Links, Mode};
use crate::compile::solve::{BlueprintId, Solution, Source};
use crate::rdf::vocab;
use crate::realism::words;

/// Inverses whose names do not follow from each other, without "has" and "is".
const OPPOSITES: [(&str, &str); 12] = [
    ("narrower", "broader"),
    ("narrower transitive", "broader transitive"),
    ("child", "parent"),
    ("children", "parent"),
    ("replaces", "replaced by"),
    ("supersedes", "superseded by"),
    ("requires", "required by"),
    ("next", "previous"),
    ("next", "prev"),
    ("next version", "previous version"),
    ("contains place", "contained in place"),
    ("sub organization", "parent organization"),
];

/// Further predicates whose links have no cycle.
const HIERARCHIES: &str = "part, part of, version, version of, sub organization of, reports to, \
    manager, supervisor, derived from, was derived from, was revision of, based on, depends on, \
    source, contains, father, mother";

fn stem(predicate: &NamedNode) -> String {
    let name = words(predicate);
    let stem = name.strip_prefix("has ").or(name.strip_prefix("is "));
    stem.unwrap_or(&name).to_owned()
}

/// The predicates of hierarchies whose links are all free to lead to earlier nodes.
pub fn hierarchies(links: &Links) -> IndexSet<NamedNode> {
    let is_named = |predicate: &NamedNode| {
        let stem = stem(predicate);
        HIERARCHIES.split(", ").any(|name| name == stem)
            || OPPOSITES
                .iter()
                .any(|&(down, up)| stem == down || stem == up)
            || stem.starts_with("parent ")
    };
    let mut named = predicates(links);
    named.retain(is_named);
    named.retain(|predicate| {
        let mut own = links
            .iter()
            .filter(|link| link.steps.iter().any(|it| it.predicate == *predicate));
        own.all(|link| is_plain(link) && (link.mode == Mode::Children || is_spare(link)))
    });
    named
}

fn predicates(links: &Links) -> IndexSet<NamedNode> {
    links
        .iter()
        .map(|link| link.steps[0].predicate.clone())
        .collect()
}

fn is_plain(link: &Link) -> bool {
    matches!(link.steps, [step] if !step.is_inverse)
        && matches!(link.group.source, Source::Nodes(_))
}

/// Whether the data would conform without it.
fn is_spare(link: &Link) -> bool {
    link.group.within.least == 0
        && matches!(link.mode, Mode::Shared | Mode::Earlier | Mode::Dropped)
}

/// Writes the links of two inverse predicates with one command, where the shapes allow.
pub fn pair_inverses(solution: &Solution, links: &mut Links) {
    let all = predicates(links);
    let stems: Vec<(String, &NamedNode)> = all.iter().map(|it| (stem(it), it)).collect();
    let namespace = |iri: &NamedNode| vocab::split(iri.as_str()).0.to_owned();
    for (down, forward) in &stems {
        let whole = format!("{down} of");
        for (up, backward) in &stems {
            let are_opposite = *up == whole || OPPOSITES.contains(&(down, up));
            if are_opposite && namespace(forward) == namespace(backward) {
                mirror(solution, links, forward, backward);
                mirror(solution, links, backward, forward);
            }
        }
    }
}

/// Has each link by `forward` write `backward` too, in place of the links that would have.
fn mirror(solution: &Solution, links: &mut Links, forward: &NamedNode, backward: &NamedNode) {
    let is_by = |link: &Link, predicate: &NamedNode| {
        is_plain(link) && link.steps[0].predicate == *predicate
    };
    let way_back = |links: &Links, from: BlueprintId, to: BlueprintId| {
        links.positions(from).find(|&at| {
            let back = &links[at];
            is_by(back, backward)
                && is_spare(back)
                && back.inverse.is_none()
                && takes_any_number(solution, back, to)
        })
    };
    for at in 0..links.count() {
        let link = &links[at];
        if !is_by(link, forward) || link.mode == Mode::Dropped || link.inverse.is_some() {
            continue;
        }
        let backs = link
            .targets
            .iter()
            .map(|&target| way_back(links, target, link.owner));
        let Some(mut replaced) = backs.collect::<Option<Vec<usize>>>() else {
            continue;
        };
        // To be both above and below the same nodes would close a circle.
        replaced.extend(links.positions(link.owner).filter(|&other| {
            let other = &links[other];
            is_by(other, backward)
                && is_spare(other)
                && other.inverse.is_none()
                && other.targets == link.targets
        }));
        for other in replaced {
            links[other].mode = Mode::Dropped;
        }
        links[at].inverse = Some(backward.clone());
        links[at].is_exact = true;
    }
}
