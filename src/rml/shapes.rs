//! A closed shape for each group of triples maps.
//!
//! Any subset of a group's maps may describe a node. A shape for each subset would be exponential;
//! saying of each map "wholly or not at all", and that one of them applies, means the same.

use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::groups::{Group, Property};
use super::mapping::{Expression, Mapping, Object, Sort, TermMap};
use super::targets::targets;
use super::values::Describer;
use crate::diagnostic::{Diagnostic, Result, some_of};
use crate::infer::names::{Names, SHAPES};
use crate::shacl::model::{Check, ShapeId, Shapes, Test};

/// How many `sh:node` may follow each other. Validators limit the depth, and SHACL leaves
/// recursion undefined; further parents are checked through their own targets.
const LONGEST_CHAIN: usize = 2;
/// How many maps a shared shape is named after.
const NAMESAKES: usize = 3;

struct Builder<'a> {
    mapping: &'a Mapping,
    /// The shape of a group has the group's number.
    groups: &'a [Group<'a>],
    group_of: Vec<usize>,
    describer: &'a Describer<'a>,
    shapes: Shapes,
    names: Names,
    /// For each map, the shape of its subjects without their properties, once it is needed.
    identities: Vec<Option<ShapeId>>,
    /// For each group, whether an `sh:node` may lead to its whole shape.
    is_shallow: Vec<bool>,
}

pub fn shapes(
    mapping: &Mapping,
    groups: &[Group],
    describer: &Describer,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Shapes> {
    let mut builder = Builder {
        mapping,
        groups,
        group_of: vec![0; mapping.maps.len()],
        describer,
        shapes: Shapes::default(),
        names: Names::default(),
        identities: vec![None; mapping.maps.len()],
        is_shallow: vec![false; groups.len()],
    };
    for (id, group) in groups.iter().enumerate() {
        for &map in &group.maps {
            builder.group_of[map] = id;
        }
        builder.named(&group.maps, "-", "Shape");
    }
    builder.find_shallow_groups();
    for id in 0..groups.len() {
        builder.group(id)?;
    }
    for (owners, targets) in targets(mapping, describer.profile, groups) {
        let mut shape = owners[0];
        if owners.len() > 1 {
            let firsts = Vec::from_iter(owners.iter().map(|&group| groups[group].maps[0]));
            shape = builder.named(&firsts, "-or-", "Shape");
            builder.shapes.constrain(shape, [Check::Or(owners)]);
        }
        builder.shapes.aim(shape, targets);
    }
    let open = groups
        .iter()
        .filter(|group| group.is_open)
        .flat_map(|group| &group.maps);
    let open = Vec::from_iter(open.map(|&map| &mapping.maps[map]));
    if !open.is_empty() {
        let labels = Vec::from_iter(open.iter().map(|map| map.label.clone()));
        let message = format!(
            "the predicates of {} are not all known, so the shapes are not closed",
            some_of(&labels, 8)
        );
        let help = "a predicate map takes them from a source; a subject that has only such predicates is not checked";
        let mut predicates = open
            .iter()
            .flat_map(|map| &map.rules)
            .map(|rule| &rule.predicate);
        let unknown = predicates.find(|it| !matches!(it.expression, Expression::Constant(_)));
        let span = &unknown.unwrap_or(&open[0].subject).span;
        warnings.push(Diagnostic::warning(message).label(span, "here").help(help));
    }
    builder.shapes.prefixes = mapping.prefixes.clone();
    builder.shapes.prefixes.ensure("shape", SHAPES);
    Ok(builder.shapes)
}

impl<'a> Builder<'a> {
    fn named(&mut self, maps: &[usize], between: &str, end: &str) -> ShapeId {
        let labels = maps
            .iter()
            .take(NAMESAKES)
            .map(|&map| &self.mapping.maps[map].label[..]);
        let name = Vec::from_iter(labels).join(between) + end;
        self.shapes.add_named(self.names.fresh_shape(&name))
    }

    fn find_shallow_groups(&mut self) {
        for _ in 0..LONGEST_CHAIN {
            let is_shallow = |group: &Group| {
                (group.properties.values().flatten()).all(|property| match property.object {
                    Object::Parent(parent, _) => self.is_shallow[self.group_of[*parent]],
                    Object::Term(_) => true,
                })
            };
            self.is_shallow = self.groups.iter().map(is_shallow).collect();
        }
    }

    fn group(&mut self, id: usize) -> Result<()> {
        let group = &self.groups[id];
        let mut checks =
            Vec::from_iter((!group.is_open).then(|| Check::Closed(vec![rdf::TYPE.into()])));
        let only = group.maps.first().filter(|_| group.maps.len() == 1);
        if let Some(&map) = only {
            checks.extend(self.identity(map)?);
        }
        for (predicate, properties) in group.besides_classes() {
            let mut all = self.any_value(properties)?;
            if only.is_some() {
                all.extend(properties.iter().filter_map(required_constant));
                let least = properties.iter().map(|it| it.least).max();
                all.extend(least.filter(|&least| least > 0).map(Check::MinCount));
            }
            all.extend(
                properties
                    .iter()
                    .map(|it| it.most)
                    .sum::<Option<u64>>()
                    .map(Check::MaxCount),
            );
            checks.push(self.property(predicate, all));
            if only.is_some() && properties.len() > 1 {
                for property in properties.iter().filter(|it| it.constant().is_none()) {
                    checks.extend(self.qualified(predicate, property, properties)?);
                }
            }
        }
        if only.is_none() {
            checks.extend(self.combinations(group)?);
        }
        self.shapes.constrain(id, checks);
        Ok(())
    }

    /// That some map describes the node, and that each does so wholly or not at all.
    fn combinations(&mut self, group: &Group) -> Result<Vec<Check>> {
        let mut wholes = Vec::new();
        let mut each = Vec::new();
        for &map in &group.maps {
            let whole = self.named(&[map], "", "Shape");
            let mut present = self.identity(map)?;
            let mut absent = Vec::new();
            for (predicate, properties) in group.besides_classes() {
                for property in properties.iter().filter(|it| it.map == map) {
                    present.extend(self.presence(predicate, property, properties)?);
                }
                absent.extend(self.absence(map, predicate, properties)?);
            }
            let others = group.maps.iter().filter(|&&other| other != map);
            let shared = Vec::from_iter(others.flat_map(|&other| group.classes(other)));
            let has_plain_types = group.besides_classes().all(|(it, _)| *it != rdf::TYPE);
            for class in group.classes(map) {
                if has_plain_types && !shared.contains(&class) {
                    absent.push(Check::Not(
                        self.shapes.add_nested(None, vec![Check::Class(class)]),
                    ));
                }
            }
            self.shapes.constrain(whole, present);
            wholes.push(whole);
            if !absent.is_empty() {
                let absent = self.shapes.add_nested(None, absent);
                each.push(
                    self.shapes
                        .add_nested(None, vec![Check::Or(vec![whole, absent])]),
                );
            }
        }
        let each = (!each.is_empty()).then_some(Check::And(each));
        Ok([Check::Or(wholes)].into_iter().chain(each).collect())
    }

    /// That a node has what one rule gives, among `all` rules of the predicate.
    fn presence(
        &mut self,
        predicate: &NamedNode,
        property: &Property,
        all: &[Property],
    ) -> Result<Option<Check>> {
        let check = match required_constant(property) {
            Some(check) => check,
            None if all.len() > 1 => return self.qualified(predicate, property, all),
            None if property.least > 0 => Check::MinCount(property.least),
            None => return Ok(None),
        };
        Ok(Some(self.property(predicate, vec![check])))
    }

    /// That a node has none of the values that only this map can give.
    fn absence(
        &mut self,
        map: usize,
        predicate: &NamedNode,
        all: &[Property],
    ) -> Result<Vec<Check>> {
        let (own, others): (Vec<_>, Vec<_>) = all.iter().partition(|it| it.map == map);
        if others.is_empty() {
            return Ok(vec![self.property(predicate, vec![Check::MaxCount(0)])]);
        }
        let mut checks = Vec::new();
        for property in own {
            if !others
                .iter()
                .any(|other| self.may_be_confused(property, other))
            {
                checks.push(self.counted(predicate, property, None, Some(0))?);
            }
        }
        Ok(checks)
    }

    fn qualified(
        &mut self,
        predicate: &NamedNode,
        property: &Property,
        all: &[Property],
    ) -> Result<Option<Check>> {
        // A value of another rule counts too if it meets this one's shape.
        let alike = all
            .iter()
            .filter(|other| self.may_be_confused(property, other));
        let most = alike.map(|other| other.most).sum::<Option<u64>>();
        let least = (property.least > 0).then_some(property.least);
        if least.is_none() && most.is_none() {
            return Ok(None);
        }
        self.counted(predicate, property, least, most).map(Some)
    }

    /// That a node has between so many of the values that one rule can give.
    fn counted(
        &mut self,
        predicate: &NamedNode,
        property: &Property,
        least: Option<u64>,
        most: Option<u64>,
    ) -> Result<Check> {
        let checks = self.any_value(std::slice::from_ref(property))?;
        let shape = self.shapes.add_nested(None, checks);
        let at_least = least.map(|count| Check::Qualified {
            shape,
            siblings: Vec::new(),
            count,
            is_max: false,
        });
        let at_most = most.map(|count| Check::Qualified {
            shape,
            siblings: Vec::new(),
            count,
            is_max: true,
        });
        Ok(self.property(predicate, at_least.into_iter().chain(at_most).collect()))
    }

    fn may_be_confused(&self, a: &Property, b: &Property) -> bool {
        let term_maps = |object: &'_ Object| match object {
            Object::Term(map) => vec![map.clone()],
            Object::Parent(parent, _) => (self.groups[self.group_of[*parent]].maps.iter())
                .map(|&map| self.mapping.maps[map].subject.clone())
                .collect(),
        };
        // A shape sees no label of a blank node, and does not always have a template's pattern.
        let is_vague = |map: &TermMap| match &map.sort {
            Sort::Literal(_) => self.describer.has_twin && map.layout().is_some(),
            _ => map.as_constant().is_none() && self.describer.profile.regex(map).is_none(),
        };
        let blurred = |mut map: TermMap| {
            if is_vague(&map) {
                map.expression = super::mapping::Expression::Computed;
            }
            map
        };
        let [a, b] = [a, b].map(|it| Vec::from_iter(term_maps(it.object).into_iter().map(blurred)));
        a.iter().any(|a| b.iter().any(|b| a.overlaps(b)))
    }

    fn property(&mut self, predicate: &NamedNode, checks: Vec<Check>) -> Check {
        Check::Property(self.shapes.add_nested(Some(predicate.clone()), checks))
    }

    /// That a value comes from one of the rules.
    fn any_value(&mut self, properties: &[Property]) -> Result<Vec<Check>> {
        let mut constants = indexmap::IndexSet::new();
        let mut alternatives = Vec::new();
        for property in properties {
            match (property.constant(), property.object) {
                (Some(constant), _) => {
                    constants.insert(constant.clone());
                }
                (None, Object::Term(map)) => {
                    alternatives.extend(self.describer.alternatives(map, property.triples)?)
                }
                (None, Object::Parent(parent, _)) => alternatives.push(self.link(*parent)?),
            }
        }
        if !constants.is_empty() {
            alternatives.push(vec![Check::Test(Test::In(constants.into_iter().collect()))]);
        }
        let mut different: Vec<Vec<Check>> = Vec::new();
        for checks in alternatives {
            if !different.iter().any(|known| are_same(known, &checks)) {
                different.push(checks);
            }
        }
        Ok(self.shapes.any_of(different))
    }

    fn link(&mut self, parent: usize) -> Result<Vec<Check>> {
        let group = self.group_of[parent];
        let shape = match self.identities[parent] {
            _ if self.is_shallow[group] => group,
            Some(shape) => shape,
            None => {
                let shape = self.named(&[parent], "", "SubjectShape");
                let checks = self.identity(parent)?;
                self.shapes.constrain(shape, checks);
                *self.identities[parent].insert(shape)
            }
        };
        let classes = self.groups[group]
            .classes(parent)
            .into_iter()
            .map(Check::Class);
        Ok(classes.chain([Check::Node(shape)]).collect())
    }

    /// What the subject map says of a node.
    fn identity(&mut self, map: usize) -> Result<Vec<Check>> {
        let subject = &self.mapping.maps[map].subject;
        let mut checks = match subject.as_constant() {
            Some(constant) => vec![Check::HasValue(constant.clone())],
            None => self.describer.alternatives(subject, None)?.concat(),
        };
        checks.extend(
            self.groups[self.group_of[map]]
                .classes(map)
                .into_iter()
                .map(Check::Class),
        );
        Ok(checks)
    }
}

fn are_same(a: &[Check], b: &[Check]) -> bool {
    a.len() == b.len()
        && a.iter().zip(b).all(|pair| match pair {
            (Check::Test(a), Check::Test(b)) => a == b,
            (Check::Class(a), Check::Class(b)) => a == b,
            (Check::Node(a), Check::Node(b)) => a == b,
            _ => false,
        })
}

fn required_constant(property: &Property) -> Option<Check> {
    let constant = property.constant().filter(|_| property.least > 0);
    constant.cloned().map(Check::HasValue)
}
