//! Makes the groups: which types the entities have.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::groups::{Demand, Layout};
use crate::owl::model::{ClassId, Classes, Role, THING};
use crate::owl::steering::{Steering, apportion, shuffle};
use crate::sample::stream::Stream;

/// More groups give more combinations of types, and a longer plan.
const FEWEST_TYPED_GROUPS: u64 = 48;
const MOST_TYPED_GROUPS: u64 = 4000;
const UNTYPED_GROUPS: u64 = 8;

/// The classes that can have instances of their own. A union's are those of its members.
fn usable_classes(layout: &mut Layout) -> Vec<ClassId> {
    let ontology = layout.ontology;
    let open_anyway = ontology.entailed([]);
    let mut usable = Vec::new();
    for class in ontology.named_classes() {
        let entailed = ontology.entailed([class]);
        let is_below = |member: &ClassId| ontology.entailed([*member]).contains(&class);
        if ontology.witness([class]).is_none() {
            let own = ontology.classes[class].span.clone();
            let disjoint = ontology.clash(&entailed).map(|(.., span)| span.clone());
            layout.notices.add(
                "these classes can have no instances",
                "each is below two classes that are disjoint, or below owl:Nothing",
                ontology.class_name(class),
                [own].into_iter().chain(disjoint),
            );
            continue;
        }
        let is_named_below = |member: &ClassId| {
            ontology.classes[*member].iri.is_some()
                && is_below(member)
                && ontology.witness([*member]).is_some()
        };
        let members = ontology.open_union(&(&entailed - &open_anyway));
        let is_abstract = members.is_some_and(|members| {
            !members.iter().any(|member| entailed.contains(member))
                && members.iter().any(is_named_below)
        });
        if !is_abstract {
            usable.push(class);
        }
    }
    usable
}

fn add_typed(layout: &mut Layout, types: Vec<ClassId>, size: u64) {
    if let Some(classes) = layout.ontology.witness(types.iter().copied()) {
        layout.add_group(types, classes, size);
    }
}

/// A group for each class, and for each combination that a property needs and no class has.
pub fn type_each_class(layout: &mut Layout) {
    let ontology = layout.ontology;
    for class in usable_classes(layout) {
        add_typed(layout, vec![class], layout.unit);
    }
    let has_nodes =
        |role: &Role| role.side == 0 || !ontology.properties[role.property].has_literals;
    for required in ontology
        .roles()
        .filter(has_nodes)
        .map(|role| ontology.required(role))
    {
        if !layout
            .groups
            .iter()
            .any(|group| group.classes.is_superset(&required))
            && let Some(classes) = ontology.witness(required)
        {
            let types = most_specific(layout, &classes);
            layout.add_group(types, classes, layout.unit);
        }
    }
}

fn most_specific(layout: &Layout, classes: &Classes) -> Vec<ClassId> {
    let mut types = vec![THING];
    for class in layout
        .ontology
        .named_classes()
        .filter(|it| classes.contains(it))
    {
        if !layout.ontology.lineage(&types).contains(&class) {
            let above = layout.ontology.lineage(&[class]);
            types.retain(|known| !above.contains(known));
            types.push(class);
        }
    }
    types
}

pub fn type_on_demand(layout: &mut Layout, demand: &Demand, stream: &mut Stream) {
    let usable = usable_classes(layout);
    let untyped = if usable.is_empty() {
        demand.entities
    } else {
        (demand.entities as f64 * demand.untyped).round() as u64
    };
    let groups = (usable.len() as u64 * 3 / 2).clamp(FEWEST_TYPED_GROUPS, MOST_TYPED_GROUPS);
    let sizes = even_parts(demand.entities - untyped, groups);
    for (types, size) in draw_types(layout, &usable, &sizes, demand, stream) {
        add_typed(layout, types, size);
    }
    // An untyped entity still belongs to a class, which its links will imply.
    for size in even_parts(untyped, UNTYPED_GROUPS) {
        let hidden = (!usable.is_empty()).then(|| *stream.one_of(&usable));
        if let Some(classes) = layout.ontology.witness(hidden) {
            layout.add_group(Vec::new(), classes, size);
        }
    }
}

/// The types of one entity have one depth, so that none is above another.
fn draw_types(
    layout: &Layout,
    usable: &[ClassId],
    sizes: &[u64],
    demand: &Demand,
    stream: &mut Stream,
) -> IndexMap<Vec<ClassId>, u64> {
    let ontology = layout.ontology;
    let mut layers: BTreeMap<usize, Vec<ClassId>> = BTreeMap::new();
    for &class in usable {
        layers.entry(ontology.depth(class)).or_default().push(class);
    }
    for layer in layers.values_mut() {
        shuffle(layer, stream);
    }
    let mut depths = Steering::to(demand.depth);
    let mut counts = Steering::to(demand.types);
    let mut drawn: IndexMap<Vec<ClassId>, u64> = IndexMap::new();
    for (at, &size) in sizes.iter().enumerate() {
        let weight = size as f64;
        let left = sizes.len() - at - 1;
        let depth = depths.next(weight, left, stream);
        let count = counts.next(weight, left, stream);
        let distance = |layer: usize| (layer as f64 - depth).abs();
        let nearest = layers
            .iter_mut()
            .min_by(|a, b| distance(*a.0).total_cmp(&distance(*b.0)));
        let Some((&depth, layer)) = nearest else {
            break;
        };
        // The first type goes round the layer, so that each class gets instances.
        layer.rotate_left(1);
        let mut types = vec![layer[0]];
        let mut others = layer[1..].to_vec();
        shuffle(&mut others, stream);
        for other in others {
            if types.len() as f64 >= count.round() {
                break;
            }
            let is_related = |&known: &ClassId| {
                ontology.entailed([known]).contains(&other)
                    || ontology.entailed([other]).contains(&known)
            };
            let together = types.iter().copied().chain([other]);
            if !types.iter().any(is_related) && ontology.witness(together).is_some() {
                types.push(other);
            }
        }
        depths.record(depth as f64, weight);
        counts.record(types.len() as f64, weight);
        types.sort_unstable();
        *drawn.entry(types).or_default() += size;
    }
    drawn.sort_keys();
    drawn
}

/// At most `parts` sizes above 0 that add up to `total`.
fn even_parts(total: u64, parts: u64) -> Vec<u64> {
    apportion(total, &vec![(1.0, u64::MAX); parts.min(total) as usize])
}
