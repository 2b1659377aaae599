//! Counts over complex paths, rewritten to counts over single steps.
//!
//! "All values" distributes exactly. For other counts, each branch offered is enough for the
//! count to hold, and together they cover the ways that occur in practice.

use std::rc::Rc;

use oxrdf::vocab::{rdf, rdfs};

use super::formula::{Claim, FALSE, Formula, Formulas, Marker, Origin, TRUE};
use super::route::{FUEL, LONGEST_LIST, Route};
use crate::shacl::model::{NodeKinds, Operand, Operator, Pair, Relation, Test};

/// Up to this count, the ways to divide it between two paths are tried.
const MOST_DIVIDED: u64 = 16;

/// A count of the values that meet `counted`, to be rewritten by one level of its route.
pub struct Count<'f> {
    pub formulas: &'f Formulas,
    pub count: u64,
    pub counted: Formula,
    pub origin: Origin,
}

impl Count<'_> {
    pub fn as_minimum(&self, route: &Route) -> Formula {
        let branches = match route {
            Route::Step(_) => return self.at_least(self.count, route),
            _ if route.is_list_members() => return self.list(),
            Route::Then(first, rest) => self.minimum_of_sequence(first, rest),
            Route::Either(a, b) => self.minimum_of_alternative(a, b),
            Route::Optional(inner) => self.minimum_of_optional(inner),
            Route::Repeated(inner, fuel) => self.minimum_of_repeated(inner, *fuel),
        };
        self.formulas.first(branches, self.origin)
    }

    pub fn as_maximum(&self, route: &Route) -> Formula {
        let mut branches = match route {
            Route::Step(_) => return self.at_most(self.count, route),
            _ if route.is_list_members() && self.count > 0 => self.maximum_of_list(route),
            Route::Then(first, rest) => self.maximum_of_sequence(first, rest),
            Route::Either(a, b) => self.maximum_of_alternative(a, b),
            Route::Optional(inner) => self.maximum_of_optional(inner),
            Route::Repeated(inner, _) => self.maximum_of_repeated(inner, route),
        };
        let has_several_ways =
            matches!(route, Route::Then(..) | Route::Either(..)) && !route.ends_in_list();
        if self.count > 0 && has_several_ways && !route.may_stay() {
            branches.push(self.one_end(route));
        }
        self.formulas.first(branches, self.origin)
    }

    fn at_least(&self, count: u64, route: &Route) -> Formula {
        self.formulas
            .at_least(count, route, self.counted, self.origin)
    }

    fn at_most(&self, count: u64, route: &Route) -> Formula {
        self.formulas
            .at_most(count, route, self.counted, self.origin)
    }

    /// That all the ways along a route lead to the same value.
    fn one_end(&self, route: &Route) -> Formula {
        let ends = Operand {
            path: Some(route.to_path()),
            aggregate: None,
        };
        let same = Relation::Compare {
            left: ends.clone(),
            operator: Operator::Equal,
            right: ends,
        };
        self.formulas.add(Claim::Relation(same, self.origin))
    }

    fn minimum_of_sequence(&self, first: &Route, rest: &Route) -> Vec<Formula> {
        let Self {
            formulas,
            count,
            counted,
            origin,
        } = *self;
        let mut branches = Vec::new();
        if rest.is_star_of(rdfs::SUB_CLASS_OF) && count == 1 {
            branches.push(formulas.some(first, counted, origin));
        }
        branches.push(formulas.some(first, self.at_least(count, rest), origin));
        if (2..=MOST_DIVIDED).contains(&count) {
            let shares = count as usize;
            let one_each = (0..shares).map(|share| {
                let below = formulas.some(rest, formulas.apart(counted, share, shares), origin);
                formulas.some(first, formulas.apart(below, share, shares), origin)
            });
            branches.push(formulas.all(one_each));
        }
        branches
    }

    fn minimum_of_alternative(&self, a: &Route, b: &Route) -> Vec<Formula> {
        let Self {
            formulas,
            count,
            counted,
            origin,
        } = *self;
        let whole = vec![self.at_least(count, a), self.at_least(count, b)];
        let mut branches = vec![formulas.any(whole, origin)];
        for of_a in 1..count.min(MOST_DIVIDED) {
            branches.push(formulas.all([
                formulas.at_least(of_a, a, formulas.apart(counted, 0, 2), origin),
                formulas.at_least(count - of_a, b, formulas.apart(counted, 1, 2), origin),
            ]));
        }
        branches
    }

    fn minimum_of_optional(&self, inner: &Route) -> Vec<Formula> {
        let others = self.at_least(self.count - 1, inner);
        let with_itself = self.formulas.all([self.counted, others]);
        let without_itself = self.at_least(self.count, inner);
        // A listed value should be reached, or it would be the only focus node.
        let is_listed = self.counted.is_positive()
            && matches!(
                *self.formulas.claim(self.counted),
                Claim::Test(Test::In(_), _)
            );
        if is_listed {
            vec![without_itself, with_itself]
        } else {
            vec![with_itself, without_itself]
        }
    }

    fn minimum_of_repeated(&self, inner: &Rc<Route>, fuel: u8) -> Vec<Formula> {
        let Self {
            formulas,
            count,
            counted,
            origin,
        } = *self;
        // Further down, a value must not be a node that the path has passed.
        let fresh = if fuel < FUEL {
            formulas.apart(counted, 0, 1)
        } else {
            counted
        };
        let mut branches = vec![formulas.at_least(count, inner, fresh, origin)];
        if count > 1 && count <= LONGEST_LIST.into() {
            let onward = Route::Repeated(inner.clone(), fuel.min(FUEL - 1));
            let next = formulas.all([counted, self.at_least(count - 1, &onward)]);
            branches.push(formulas.some(inner, next, origin));
        }
        if fuel > 0 {
            let further = self.at_least(count, &Route::Repeated(inner.clone(), fuel - 1));
            branches.push(formulas.some(inner, further, origin));
        }
        branches
    }

    /// At most `outer` values of `first` meet `among`, and each has at most `inner` along `rest`.
    fn spread(
        &self,
        outer: u64,
        first: &Route,
        among: Formula,
        inner: u64,
        rest: &Route,
    ) -> Formula {
        self.formulas.all([
            self.formulas.at_most(outer, first, among, self.origin),
            self.formulas
                .every(first, self.at_most(inner, rest), self.origin),
        ])
    }

    fn maximum_of_list(&self, members: &Route) -> Vec<Formula> {
        let Self {
            formulas,
            count,
            counted,
            origin,
        } = *self;
        let first = Route::forward(rdf::FIRST);
        let rest = Route::forward(rdf::REST);
        let fewer = count.min(LONGEST_LIST.into()) - 1;
        let mut branches = vec![formulas.all([
            self.spread(1, &rest, TRUE, fewer, members),
            formulas.at_most(1, &first, TRUE, origin),
        ])];
        if counted != TRUE {
            let cells = self.spread(1, &rest, TRUE, count, members);
            branches.push(formulas.all([cells, self.at_most(0, &first)]));
        }
        branches
    }

    fn maximum_of_sequence(&self, first: &Route, rest: &Route) -> Vec<Formula> {
        if self.count == 0 {
            return vec![self.spread(0, first, FALSE, 0, rest)];
        }
        let leads_on = self.at_least(1, rest);
        vec![
            self.spread(self.count, first, TRUE, 1, rest),
            self.spread(1, first, TRUE, self.count, rest),
            self.spread(self.count, first, leads_on, 1, rest),
            self.spread(1, first, leads_on, self.count, rest),
        ]
    }

    fn maximum_of_alternative(&self, a: &Route, b: &Route) -> Vec<Formula> {
        let Self {
            formulas,
            count,
            origin,
            ..
        } = *self;
        let divided =
            |of_a: u64| formulas.all([self.at_most(of_a, a), self.at_most(count - of_a, b)]);
        if count == 0 {
            return vec![divided(0)];
        }
        let mut branches = vec![formulas.any(vec![divided(count), divided(0)], origin)];
        branches.extend((1..count.min(MOST_DIVIDED)).map(divided));
        for (part, whole) in [(a, b), (b, a)] {
            for covered in self.ways_to_cover(part, whole) {
                branches.push(formulas.all([covered, self.at_most(count, whole)]));
            }
        }
        branches
    }

    /// Formulas that each make all values of `part` values of `whole`, so that they count once.
    fn ways_to_cover(&self, part: &Route, whole: &Route) -> Vec<Formula> {
        let Self {
            formulas, origin, ..
        } = *self;
        match (part, whole) {
            (Route::Either(a, b), _) => {
                let both = [a, b].map(|side| {
                    let mut ways = vec![formulas.none(side, origin)];
                    ways.extend(self.ways_to_cover(side, whole));
                    formulas.first(ways, origin)
                });
                vec![formulas.all(both)]
            }
            (_, Route::Either(a, b)) => {
                [self.ways_to_cover(part, a), self.ways_to_cover(part, b)].concat()
            }
            (Route::Step(a), Route::Step(b)) => vec![
                formulas.marker(Marker::Together([a.clone(), b.clone()])),
                formulas.marker(Marker::Among([a.clone(), b.clone()])),
            ],
            (route, Route::Step(step)) if !step.is_inverse => {
                let other = step.predicate.clone();
                vec![formulas.add(Claim::Pair(
                    Pair::Equals,
                    Some(route.clone()),
                    other,
                    origin,
                ))]
            }
            _ => Vec::new(),
        }
    }

    fn maximum_of_optional(&self, inner: &Route) -> Vec<Formula> {
        let mut branches = Vec::new();
        if self.count > 0 {
            branches.push(self.at_most(self.count - 1, inner));
        }
        branches.push(
            self.formulas
                .all([!self.counted, self.at_most(self.count, inner)]),
        );
        branches
    }

    fn maximum_of_repeated(&self, inner: &Route, whole: &Route) -> Vec<Formula> {
        let mut branches = vec![self.spread(self.count, inner, self.counted, 0, whole)];
        if self.count > 0 {
            let fewer = self.count.min(LONGEST_LIST.into()) - 1;
            branches.push(self.spread(1, inner, TRUE, fewer, whole));
        }
        branches
    }

    /// A well-formed list that starts with `count` different members.
    fn list(&self) -> Formula {
        let Self {
            formulas,
            count,
            counted,
            origin,
        } = *self;
        if count > LONGEST_LIST.into() {
            return formulas.never(origin);
        }
        let first = Route::forward(rdf::FIRST);
        let rest = Route::forward(rdf::REST);
        let blank = NodeKinds {
            blank: true,
            iri: false,
            literal: false,
        };
        let is_blank = formulas.test(Test::NodeKind(blank), origin);
        // Another constraint may want the list longer.
        let mut list = formulas.wish(formulas.is(rdf::NIL, origin));
        let length = count as usize;
        for position in (0..length).rev() {
            list = formulas.all([
                is_blank,
                formulas.some(&first, formulas.apart(counted, position, length), origin),
                formulas.some(&rest, list, origin),
                formulas.at_most(1, &first, TRUE, origin),
                formulas.at_most(1, &rest, TRUE, origin),
            ]);
        }
        list
    }
}
