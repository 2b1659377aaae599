//! From SHACL to formulas: each constraint is translated here, exactly, and nowhere else.

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::formula::{Claim, ConstraintId, FALSE, Formula, Marker, Origin, TRUE};
use super::route::Route;
use super::tables::{Fill, Theory};
use crate::shacl::model::{Check, Path, Shape, ShapeId, Step, Test};

/// How many members a list gets where its shapes leave that open.
const USUAL_LIST: u64 = 3;

impl Theory<'_> {
    /// What the focus nodes of these shapes must meet: the shapes, less what has given way.
    pub fn targeted(&self, ids: &[ShapeId]) -> Formula {
        self.formulas
            .all(ids.iter().map(|&id| self.what_is_kept(id)))
    }

    fn what_is_kept(&self, shape: ShapeId) -> Formula {
        let is_kept = |id: &ConstraintId| match &id.get(self.shapes).check {
            Check::Property(property) => !self.dropped.contains(property),
            _ => !self.dropped.contains(&shape),
        };
        let kept: Vec<ConstraintId> = ConstraintId::all_of(self.shapes, shape)
            .filter(is_kept)
            .collect();
        if kept.len() == self.shapes.all[shape].constraints.len() {
            self.formulas.shape(shape)
        } else {
            self.body_of(shape, kept)
        }
    }

    /// What a node must meet once it has a value of this step.
    pub fn implied_by(&self, step: &Step) -> Formula {
        self.by_step
            .get(step)
            .map_or(TRUE, |ids| self.targeted(ids))
    }

    /// What this very node must meet.
    pub fn asked_of_node(&self, node: &Term) -> Formula {
        self.by_node
            .get(node)
            .map_or(TRUE, |ids| self.targeted(ids))
    }

    /// What the shapes that count a class ask of each of its instances.
    pub(super) fn counted_as(&self, class: &NamedNode) -> Vec<Formula> {
        let Some(census) = self.census.get(class) else {
            return Vec::new();
        };
        if census.bounds.most == Some(0) {
            return vec![FALSE];
        }
        let of_instance = |&id: &ConstraintId| match &id.get(self.shapes).check {
            Check::Qualified {
                shape,
                siblings,
                is_max: false,
                ..
            } => self.qualifying(*shape, siblings),
            _ => self.constraint(id, None),
        };
        census.of_each.iter().map(of_instance).collect()
    }

    /// All that a shape says.
    pub(super) fn body(&self, shape: ShapeId) -> Formula {
        self.body_of(shape, ConstraintId::all_of(self.shapes, shape))
    }

    fn body_of(&self, id: ShapeId, constraints: impl IntoIterator<Item = ConstraintId>) -> Formula {
        if self
            .census
            .values()
            .any(|census| census.shapes.contains(&id))
        {
            return TRUE;
        }
        let shape = &self.shapes.all[id];
        let route = shape.path.as_ref().map(Route::of);
        let translated = |constraint| self.constraint(constraint, route.as_ref());
        let mut parts: Vec<Formula> = constraints.into_iter().map(translated).collect();
        match route {
            _ if shape.is_deactivated || shape.is_derived => {}
            Some(Route::Step(step)) => {
                parts.insert(0, self.formulas.marker(Marker::Mention(step, Some(id))))
            }
            Some(route) => parts.push(self.optional_values(shape, &route)),
            None => {}
        }
        self.formulas.all(parts)
    }

    /// A wish for values at the end of a complex path, where the shape requires none.
    fn optional_values(&self, shape: &Shape, route: &Route) -> Formula {
        let mut checks = shape.constraints.iter().map(|constraint| &constraint.check);
        let has_minimum = checks
            .clone()
            .any(|check| matches!(check, Check::MinCount(1..)));
        let is_forbidden = checks.any(|check| matches!(check, Check::MaxCount(0)));
        if self.fill == Fill::Minimal || is_forbidden || (has_minimum && !route.ends_in_list()) {
            return TRUE;
        }
        // A link that is typed by a path gets values like any other, and they get their types.
        match route.before_type() {
            Some(Route::Step(step)) => return self.formulas.marker(Marker::Mention(step, None)),
            Some(link) => return self.formulas.wish(self.formulas.some(&link, TRUE, None)),
            None => {}
        }
        let most = if route.ends_in_list() { USUAL_LIST } else { 1 };
        let counts = (0..=most).rev();
        let branches = counts.map(|count| self.formulas.at_least(count, route, TRUE, None));
        self.formulas.first(branches.collect(), None)
    }

    /// What a value meets that counts towards a qualified constraint.
    fn qualifying(&self, shape: ShapeId, siblings: &[ShapeId]) -> Formula {
        let mut parts = vec![self.formulas.shape(shape)];
        parts.extend(
            siblings
                .iter()
                .map(|&sibling| !self.formulas.shape(sibling)),
        );
        self.formulas.all(parts)
    }

    /// Without a route, the one value is the node itself.
    fn constraint(&self, id: ConstraintId, route: Option<&Route>) -> Formula {
        let formulas = &self.formulas;
        let shape = &self.shapes.all[id.shape];
        let check = &id.get(self.shapes).check;
        let origin = Some(id);
        let members: Vec<Formula> = check
            .shapes()
            .iter()
            .map(|&member| formulas.shape(member))
            .collect();
        let at_least = |count: u64, counted: Formula| match (route, count) {
            (Some(route), _) => formulas.at_least(count, route, counted, origin),
            (None, 0) => TRUE,
            (None, 1) => counted,
            (None, _) => formulas.never(origin),
        };
        let at_most = |count: u64, counted: Formula| !at_least(count.saturating_add(1), counted);
        let of_each = |holds: Formula| match route {
            Some(route) => formulas.every(route, holds, origin),
            None => holds,
        };
        match check {
            Check::MinCount(count) => at_least(*count, self.listed_types(shape, route, origin)),
            Check::MaxCount(count) => at_most(*count, TRUE),
            Check::HasValue(value) => at_least(1, formulas.is(value.clone(), origin)),
            Check::Qualified {
                shape,
                siblings,
                count,
                is_max: false,
            } => at_least(*count, self.qualifying(*shape, siblings)),
            Check::Qualified {
                shape,
                siblings,
                count,
                is_max: true,
            } => at_most(*count, self.qualifying(*shape, siblings)),
            Check::UniqueLang => match route {
                Some(route) => formulas.add(Claim::UniqueLang(route.clone(), origin)),
                None => TRUE,
            },
            Check::Pair(pair, other) => {
                formulas.add(Claim::Pair(*pair, route.cloned(), other.clone(), origin))
            }
            Check::Test(test) => of_each(formulas.test(test.clone(), origin)),
            Check::Class(class) => of_each(formulas.add(Claim::Class(class.clone(), origin))),
            // A choice of one, so that a clash can point at the `sh:not`.
            Check::Not(_) => of_each(formulas.add(Claim::First(vec![!members[0]], origin))),
            Check::Node(_) | Check::Property(_) | Check::And(_) => of_each(formulas.all(members)),
            Check::Or(_) => of_each(formulas.any(members, origin)),
            Check::FirstOf(_) => of_each(formulas.first(members, origin)),
            // Their translations are constraints of their own.
            Check::Sparql(_) | Check::List(_) => TRUE,
            Check::Relation(relation) => {
                of_each(formulas.add(Claim::Relation(relation.clone(), origin)))
            }
            Check::Xone(_) => of_each(self.exactly_one(&members, origin)),
            Check::Closed(ignored) => of_each(self.closed(shape, ignored, origin)),
        }
    }

    /// What a minimum counts. On `rdf:type` that is the listed classes, so that they are closed
    /// over like any other.
    fn listed_types(&self, shape: &Shape, route: Option<&Route>, origin: Origin) -> Formula {
        if route != Some(&Route::forward(rdf::TYPE)) {
            return TRUE;
        }
        for constraint in &shape.constraints {
            if let Check::Test(test @ Test::In(_)) = &constraint.check {
                return self.formulas.test(test.clone(), origin);
            }
        }
        TRUE
    }

    fn exactly_one(&self, members: &[Formula], origin: Origin) -> Formula {
        let only = |own: usize| {
            let others = (0..members.len()).filter(|&other| other != own);
            let mut parts = vec![members[own]];
            parts.extend(others.map(|other| !members[other]));
            self.formulas.all(parts)
        };
        let branches = (0..members.len()).map(only).collect();
        self.formulas.add(Claim::Any(branches, origin))
    }

    fn closed(&self, shape: &Shape, ignored: &[NamedNode], origin: Origin) -> Formula {
        let own = shape
            .properties()
            .filter_map(|property| match &self.shapes.all[property].path {
                Some(Path::Predicate(predicate)) => Some(predicate),
                _ => None,
            });
        let allowed = own.chain(ignored).cloned().collect();
        self.formulas.add(Claim::Closed(allowed, origin))
    }
}
