//! Datatype properties: which entities get a value, and the lines that draw it.

use std::cmp::Reverse;

use indexmap::IndexMap;
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::datatypes::{NO_VALUES, tests_for};
use super::layout::{GroupId, Groups, Layout};
use super::model::{ClassId, Classes, Ontology, Role};
use super::selectors::Names;
use super::traits::Trait;
use crate::diagnostic::Span;
use crate::domain::{Caution, Domains, Tests};
use crate::plan::ast::{Amount, Block, Entry, Line};
use crate::plan::expr::Expr;
use crate::plan::print;

use crate::realism::{Hint, Wish, sampler, suggestion};
use crate::sample::value::Form;
use crate::shacl::notices::Notices;

/// The declaration that a line stands in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Carrier {
    Class(ClassId),
    Group(GroupId),
}

/// The values of one datatype property.
pub struct Values {
    property: usize,
    pub holders: Groups,
    tests: Tests,
}

/// An `rdf:Property` of which nothing else is said has literals if its name suggests them.
pub fn adopt_bare_properties(ontology: &mut Ontology) {
    for property in &mut ontology.properties {
        let is_bare = !property.has_nodes()
            && property.above[0].len() + property.below[0].len() == 2
            && property
                .traits
                .iter()
                .all(|(stated, _)| *stated == Trait::Functional);
        let suggests_literals =
            || suggestion(&property.iri, &[]).is_some_and(|it| it.form() != Form::Iri);
        property.has_literals |= is_bare && suggests_literals();
    }
}

pub fn settle(layout: &Layout, notices: &mut Notices) -> Vec<Values> {
    let ontology = layout.ontology;
    let mut properties: Vec<usize> = (0..ontology.properties.len()).collect();
    properties.retain(|&property| ontology.properties[property].has_literals);
    // A subproperty goes first: its values are those of the properties above it too.
    properties.sort_by_key(|&property| Reverse(ontology.properties[property].above[0].len()));
    let by_type = |group: &super::layout::Group| ontology.entailed(group.types.iter().copied());
    let by_type: Vec<Classes> = layout.groups.iter().map(by_type).collect();
    let mut settled = Vec::new();
    let mut taken = FxHashMap::default();
    for property in properties {
        match values(layout, property, &by_type, &mut taken) {
            Ok(values) => settled.push(values),
            Err(reason) => {
                let name = ontology.property_name(property);
                let span = &ontology.properties[property].span;
                notices.add(
                    "these properties get no triples",
                    reason,
                    name,
                    [span.clone()],
                );
            }
        }
    }
    settled.sort_by_key(|values| values.property);
    settled
}

/// `taken` has the groups that each functional role already has a value for.
fn values(
    layout: &Layout,
    property: usize,
    by_type: &[Classes],
    taken: &mut FxHashMap<Role, Groups>,
) -> Result<Values, &'static str> {
    let ontology = layout.ontology;
    let [role, inverse] = Role::both(property);
    let has_nodes =
        |upper: &Role| upper.side == 1 || ontology.properties[upper.property].has_nodes();
    if ontology.above(role).iter().any(has_nodes) {
        return Err("they are said to have literals as their values, and also nodes");
    }
    let ranges: Vec<_> = ontology
        .data_ranges(property)
        .map(|(range, _)| range)
        .collect();
    let tests = Tests {
        all: tests_for(&ranges)?
            .into_iter()
            .map(|test| (test, true))
            .collect(),
        is_unique: ontology.inherited(inverse, Trait::Functional).is_some(),
        ..Tests::default()
    };
    if Domains::new(Caution::AvoidDisputed, 1).capacity(std::slice::from_ref(&tests)) == 0 {
        return Err(NO_VALUES);
    }
    let required = ontology.required(role);
    let all = 0..layout.groups.len();
    let mut holders: Groups = all
        .clone()
        .filter(|&it| by_type[it].is_superset(&required))
        .collect();
    if holders.is_empty() {
        holders = all
            .clone()
            .filter(|&it| layout.groups[it].classes.is_superset(&required))
            .collect();
    }
    if holders.is_empty() {
        return Err("no entity is in all of their domains");
    }
    let above = ontology
        .above(role)
        .iter()
        .chain(ontology.above(inverse))
        .copied();
    let functional: Vec<Role> = above
        .filter(|&it| ontology.stated(it, Trait::Functional).is_some())
        .collect();
    for groups in functional.iter().filter_map(|upper| taken.get(upper)) {
        holders = &holders - groups;
    }
    if holders.is_empty() {
        return Err("a related property gives the one value that a functional property may have");
    }
    for upper in functional {
        // Two lines cannot keep each other's values apart, so only one gives the unique ones.
        let claimed = if upper.side == 1 {
            all.clone().collect()
        } else {
            holders.clone()
        };
        taken.entry(upper).or_default().extend(claimed);
    }
    Ok(Values {
        property,
        holders,
        tests,
    })
}

pub fn lines(layout: &Layout, names: &Names, settled: &[Values]) -> IndexMap<Carrier, Block> {
    let mut placed: IndexMap<Carrier, Vec<(&Values, Option<Hint>)>> = IndexMap::new();
    for values in settled {
        for (carrier, hint) in carriers(layout, names, values) {
            placed.entry(carrier).or_default().push((values, hint));
        }
    }
    let ontology = layout.ontology;
    let mut domains = Domains::new(Caution::AvoidDisputed, 1);
    let predicate = |values: &Values| ontology.properties[values.property].iri.clone();
    let mut blocks: IndexMap<Carrier, Block> = IndexMap::new();
    for (carrier, entries) in placed {
        let siblings = entries
            .iter()
            .filter_map(|(values, hint)| Some((predicate(values), hint.clone()?)));
        let siblings: Vec<(NamedNode, Hint)> = siblings.collect();
        for (values, hint) in entries {
            let hint = hint.map(|hint| {
                if values.tests.is_unique {
                    hint
                } else {
                    hint.with_facts(&siblings)
                }
            });
            let wish = Wish {
                hint: hint.as_ref(),
                needed: 1,
                ..Wish::default()
            };
            let functional = ontology.inherited(Role::both(values.property)[0], Trait::Functional);
            let line = Line {
                predicate: predicate(values).into(),
                amount: Some(Amount {
                    count: Expr::number(1),
                    within: functional.map(|_| Expr::counts(0, Some(1))),
                }),
                value: sampler(&mut domains, std::slice::from_ref(&values.tests), &wish),
                span: Span::default(),
            };
            blocks
                .entry(carrier)
                .or_default()
                .push(Entry::Line(Box::new(line)).into());
        }
    }
    blocks
}

/// Where the lines go: as high up as they can, and again in a subclass that suggests other values.
fn carriers(layout: &Layout, names: &Names, values: &Values) -> Vec<(Carrier, Option<Hint>)> {
    let ontology = layout.ontology;
    let hint = |types: &[ClassId]| {
        // Values are unique within one sampler, so all carriers then share it.
        let lineage = if values.tests.is_unique {
            Vec::new()
        } else {
            ontology.lineage(types)
        };
        let classes: Vec<NamedNode> = lineage
            .iter()
            .filter_map(|&it| ontology.classes[it].iri.clone())
            .collect();
        suggestion(&ontology.properties[values.property].iri, &classes)
    };
    let (tops, groups) = names.cover(&values.holders);
    let mut carriers: Vec<_> = tops
        .iter()
        .map(|&class| (Carrier::Class(class), hint(&[class])))
        .collect();
    carriers.extend(
        groups
            .iter()
            .map(|&it| (Carrier::Group(it), hint(&layout.groups[it].types))),
    );
    let types: Vec<ClassId> = values
        .holders
        .iter()
        .flat_map(|&it| layout.groups[it].types.clone())
        .collect();
    let text = |class: ClassId| {
        Some(print::expr(
            hint(&[class])?.likeliest()?,
            &ontology.prefixes,
        ))
    };
    let texts: IndexMap<ClassId, _> = ontology
        .lineage(&types)
        .into_iter()
        .map(|it| (it, text(it)))
        .collect();
    for (&class, own) in texts.iter().filter(|(class, _)| !tops.contains(class)) {
        let is_new = || {
            ontology.classes[class]
                .named_parents
                .iter()
                .all(|parent| texts[parent] != *own)
        };
        if is_new()
            && ontology
                .lineage(&[class])
                .iter()
                .any(|above| tops.contains(above))
        {
            carriers.push((Carrier::Class(class), hint(&[class])));
        }
    }
    carriers
}
