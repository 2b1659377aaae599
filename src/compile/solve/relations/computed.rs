//! Meets a comparison by computing one side, a property of the node, from the other.
//!
//! The plan does not check a computed value. So what its constraints ask is asked of the values that
//! it is computed from, and only computations are offered that keep that true.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode};

use super::sides::{Comparison, Rewrite, Side};
use crate::compile::solve::blueprint::{Computation, Group, Shift, Source, Total};
use crate::compile::theory::{Claim, Formula, Formulas, Marker, Route, TRUE};
use crate::domain::{PLENTY, Tests};
use crate::shacl::model::{Aggregate, Bound, Operator, Step, Test};

pub fn left(comparison: &Comparison) -> Option<Rewrite> {
    rewrite(
        comparison,
        &comparison.left,
        &comparison.right,
        Direction::Down,
    )
}

pub fn right(comparison: &Comparison) -> Option<Rewrite> {
    rewrite(
        comparison,
        &comparison.right,
        &comparison.left,
        Direction::Up,
    )
}

/// Where the computed value lies, in an order, from those of the other side.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Down,
    Up,
}

fn rewrite(
    comparison: &Comparison,
    own: &Side,
    other: &Side,
    direction: Direction,
) -> Option<Rewrite> {
    let theory = comparison.holder.theory;
    let at = own.position(comparison.properties)?;
    let property = &comparison.properties[at];
    let route = other.route.as_ref()?;
    let path = route.as_sequence()?;
    let predicate = &property.steps[0].predicate;
    if !Rewrite::is_possible(comparison.properties, at)
        || path[0].predicate == *predicate
        || *predicate == rdf::TYPE
    {
        return None;
    }
    let group = &property.groups[0];
    // A value that minds what links to it must be made for that link.
    if group
        .goal
        .iter()
        .any(|&part| matches!(*theory.claim(part), Claim::Marker(Marker::Given(..))))
    {
        return None;
    }
    let formulas = &theory.formulas;
    let mut far = Far {
        formulas,
        route,
        path,
        needs: Vec::new(),
    };
    let source = match (&group.source, other.aggregate, comparison.operator) {
        (_, _, Operator::NotEqual | Operator::StartsWith | Operator::NotStartsWith) => return None,
        (Source::Nodes(_), None, Operator::Equal) => far.same_node(group),
        (Source::Terms(..), _, _) if !theory.are_flat(&group.goal) => return None,
        (Source::Terms(all, _), None, Operator::Equal) => far.same_term(&all[0]),
        (Source::Terms(all, _), None, operator) => far.beyond(&all[0], operator, direction)?,
        (Source::Terms(all, _), Some(aggregate), operator) => {
            far.total(&all[0], aggregate, operator, direction)?
        }
        _ => return None,
    };
    far.needs
        .push(formulas.at_most(1, &Route::forward(predicate.clone()), TRUE, None));
    far.needs.push(formulas.some(route, TRUE, None));
    far.keep_drawn();
    Some(Rewrite {
        at,
        source,
        needs: formulas.all(far.needs),
    })
}

/// The side that is read, and what is asked of it so far.
struct Far<'f> {
    formulas: &'f Formulas,
    route: &'f Route,
    path: Vec<Step>,
    needs: Vec<Formula>,
}

impl Far<'_> {
    fn ask(&mut self, holds: Formula) {
        self.needs
            .push(self.formulas.every(self.route, holds, None));
    }

    fn ask_tests(&mut self, tests: &Tests) {
        for (test, must_hold) in &tests.all {
            let holds = self.formulas.test(test.clone(), None);
            self.ask(if *must_hold { holds } else { !holds });
        }
    }

    fn ask_single(&mut self) {
        self.needs
            .push(self.formulas.at_most(1, self.route, TRUE, None));
    }

    /// Nothing on the way is computed in turn, so no value depends on itself.
    fn keep_drawn(&mut self) {
        for (position, step) in self.path.iter().enumerate() {
            let to_subject = &self.path[..position + usize::from(step.is_inverse)];
            let mut drawn = self.formulas.marker(Marker::Drawn(step.predicate.clone()));
            for step in to_subject.iter().rev() {
                drawn = self.formulas.every(&Route::Step(step.clone()), drawn, None);
            }
            self.needs.push(drawn);
        }
    }

    fn computed(&self, total: Total, shift: Option<Shift>) -> Source {
        Source::Computed(Computation {
            path: self.path.clone(),
            total,
            shift,
        })
    }

    fn same_node(&mut self, group: &Group) -> Source {
        self.ask_single();
        for &part in &group.goal {
            self.ask(part);
        }
        Source::Along(self.path.clone())
    }

    fn same_term(&mut self, tests: &Tests) -> Source {
        self.ask_single();
        self.ask_tests(tests);
        self.computed(Total::Value, None)
    }

    /// Some way above all values of the other side, or below them.
    fn beyond(
        &mut self,
        tests: &Tests,
        operator: Operator,
        direction: Direction,
    ) -> Option<Source> {
        let datatype = tests.datatype()?;
        let is_date = [xsd::DATE, xsd::DATE_TIME].contains(&datatype.as_ref());
        // A number that is pushed down turns negative, which few quantities can be.
        let can_shift = is_date || (is_exact_number(datatype) && direction == Direction::Up);
        if !can_shift || !is_open(tests, direction) {
            return None;
        }
        self.ask_tests(tests);
        let least = u64::from(operator == Operator::Less);
        Some(match direction {
            Direction::Up if is_date => self.computed(Total::Max, Some(Shift::DaysLater(least))),
            Direction::Up => self.computed(Total::Max, Some(Shift::More(least))),
            Direction::Down => self.computed(Total::Min, Some(Shift::DaysEarlier(least))),
        })
    }

    /// The count or sum itself, or more where the order asks for that or allows it.
    fn total(
        &mut self,
        tests: &Tests,
        aggregate: Aggregate,
        operator: Operator,
        direction: Direction,
    ) -> Option<Source> {
        let shift = match (operator, direction) {
            (Operator::Less, Direction::Down) => return None,
            (Operator::Less, Direction::Up) => Some(Shift::More(1)),
            (Operator::LessOrEqual, Direction::Up) => Some(Shift::More(0)),
            _ => None,
        };
        if !is_open(tests, Direction::Up) {
            return None;
        }
        if aggregate == Aggregate::Count {
            let admits = |count: u64| tests.hold_for(&Literal::from(count as i64).into());
            // A plan counts a value once for each way to it, and a longer path may have several.
            let is_distinct = self.path.len() == 1;
            return (is_distinct && admits(1) && admits(PLENTY))
                .then(|| self.computed(Total::Count, shift));
        }
        let datatype = tests.datatype().cloned().unwrap_or(xsd::INTEGER.into());
        if !is_exact_number(&datatype) {
            return None;
        }
        // A sum is no less than any of its terms, and so within their lower limits.
        let from_zero = Test::Range(
            Bound {
                is_min: true,
                is_inclusive: true,
            },
            Literal::from(0),
        );
        self.ask_tests(&tests.and((Test::Datatype(datatype), true)));
        if tests
            .all
            .iter()
            .any(|(test, _)| matches!(test, Test::Range(..)))
        {
            self.ask(self.formulas.test(from_zero, None));
        }
        Some(self.computed(Total::Sum, shift))
    }
}

/// Sums of these keep their datatype, and do not depend on the order of the terms.
fn is_exact_number(datatype: &NamedNode) -> bool {
    *datatype == xsd::INTEGER || *datatype == xsd::DECIMAL
}

/// Whether a value that passes the tests still does when it moves in this direction.
fn is_open(tests: &Tests, direction: Direction) -> bool {
    tests.all.iter().all(|(test, must_hold)| match test {
        Test::Datatype(_) | Test::NodeKind(_) => true,
        Test::Range(bound, _) => *must_hold && bound.is_min == (direction == Direction::Up),
        _ => false,
    })
}
