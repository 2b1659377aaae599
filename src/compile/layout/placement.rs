//! Where in its kind each property of a blueprint stands: in a branch of a `ONE OF`, or outside.

use crate::compile::solve::{Blueprint, Property};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Branch {
    pub part: usize,
    pub variant: usize,
}

/// The properties that have values. What all variants of a part agree on is in no branch.
pub fn placed(blueprint: &Blueprint) -> Vec<(Option<Branch>, &Property)> {
    let mut placed = Vec::new();
    for (part, variants) in blueprint
        .parts
        .iter()
        .map(|part| &part.variants)
        .enumerate()
    {
        let is_common =
            |property: &&Property| variants.iter().all(|variant| variant.contains(property));
        placed.extend(
            variants[0]
                .iter()
                .filter(is_common)
                .map(|property| (None, property)),
        );
        for (variant, properties) in variants.iter().enumerate() {
            let own = properties.iter().filter(|property| !is_common(property));
            placed.extend(own.map(|property| (Some(Branch { part, variant }), property)));
        }
    }
    placed.retain(|(_, property)| !property.groups.is_empty());
    placed
}
