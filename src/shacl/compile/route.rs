//! Counts over complex paths, rewritten to counts over single steps.
//!
//! "All values" distributes exactly. For other counts, each branch offered is enough for the
//! count to hold, and together they cover the ways that occur in practice.

use std::rc::Rc;

use oxrdf::vocab::{rdf, rdfs};

use super::formula::{FALSE, Formula, Formulas, Marker, Node, Origin, TRUE};
use crate::shacl::model::{NodeKinds, Pair, Path, Step, Test};

/// How many steps a repeated path is followed to reach a value, and the longest RDF list.
const FUEL: u8 = 6;
const LONGEST_LIST: u8 = 100;
/// Up to this count, the ways to divide it between two paths are tried.
const MOST_DIVIDED: u64 = 16;

/// A path with its inverses pushed down to the steps.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Route {
    Step(Step),
    Then(Rc<Route>, Rc<Route>),
    Either(Rc<Route>, Rc<Route>),
    /// Once or more, with how much further it may be unrolled.
    Repeated(Rc<Route>, u8),
    Optional(Rc<Route>),
}

impl Route {
    pub fn forward(predicate: impl Into<oxrdf::NamedNode>) -> Self {
        Self::Step(Step::forward(predicate))
    }

    pub fn new(path: &Path, is_inverse: bool) -> Self {
        let inner = |path: &Path| Rc::new(Self::new(path, is_inverse));
        let repeated = |path: &Path| {
            Self::Repeated(
                inner(path),
                if *path == Path::Predicate(rdf::REST.into()) {
                    LONGEST_LIST
                } else {
                    FUEL
                },
            )
        };
        let join = |parts: Vec<&Path>, with: fn(Rc<Self>, Rc<Self>) -> Self| {
            let parts = parts
                .into_iter()
                .rev()
                .map(|part| Self::new(part, is_inverse));
            parts
                .reduce(|rest, first| with(Rc::new(first), Rc::new(rest)))
                .expect("the reader refuses empty paths")
        };
        match path {
            Path::Predicate(predicate) => Self::Step(Step {
                predicate: predicate.clone(),
                is_inverse,
            }),
            Path::Inverse(path) => Self::new(path, !is_inverse),
            Path::Sequence(parts) if is_inverse => join(parts.iter().rev().collect(), Self::Then),
            Path::Sequence(parts) => join(parts.iter().collect(), Self::Then),
            Path::Alternative(parts) => join(parts.iter().collect(), Self::Either),
            Path::ZeroOrMore(path) => Self::Optional(Rc::new(repeated(path))),
            Path::OneOrMore(path) => repeated(path),
            Path::ZeroOrOne(path) => Self::Optional(inner(path)),
        }
    }

    pub fn as_step(&self) -> Option<&Step> {
        if let Self::Step(step) = self {
            Some(step)
        } else {
            None
        }
    }

    /// All its steps, or with `only_first` those that can leave the node.
    pub fn steps(&self, only_first: bool) -> Vec<Step> {
        match self {
            Self::Step(step) => vec![step.clone()],
            Self::Then(first, _) if only_first && !first.may_stay() => first.steps(true),
            Self::Then(a, b) | Self::Either(a, b) => {
                [a.steps(only_first), b.steps(only_first)].concat()
            }
            Self::Repeated(inner, _) | Self::Optional(inner) => inner.steps(only_first),
        }
    }

    fn may_stay(&self) -> bool {
        match self {
            Self::Step(_) => false,
            Self::Then(a, b) => a.may_stay() && b.may_stay(),
            Self::Either(a, b) => a.may_stay() || b.may_stay(),
            Self::Repeated(inner, _) => inner.may_stay(),
            Self::Optional(_) => true,
        }
    }

    fn is_star_of(&self, predicate: oxrdf::NamedNodeRef) -> bool {
        matches!(self, Self::Optional(inner) if matches!(&**inner, Self::Repeated(step, _) if **step == Self::forward(predicate)))
    }

    /// `rdf:rest*/rdf:first`
    fn is_list_members(&self) -> bool {
        matches!(self, Self::Then(cells, member) if cells.is_star_of(rdf::REST) && **member == Self::forward(rdf::FIRST))
    }

    pub fn ends_in_list(&self) -> bool {
        self.is_list_members() || matches!(self, Self::Then(_, rest) if rest.ends_in_list())
    }
}

impl Formulas {
    pub fn unfold_at_least(
        &mut self,
        count: u64,
        route: &Route,
        counted: Formula,
        origin: Origin,
    ) -> Formula {
        let branches = match route {
            Route::Step(_) => return self.at_least(count, route, counted, origin),
            _ if route.is_list_members() => return self.list(count, counted, origin),
            Route::Then(first, rest) => {
                let below = self.at_least(count, rest, counted, origin);
                let mut branches = vec![self.some(first, below, origin)];
                if rest.is_star_of(rdfs::SUB_CLASS_OF) && count == 1 {
                    branches.insert(0, self.some(first, counted, origin));
                }
                if (2..=MOST_DIVIDED).contains(&count) {
                    let one_each = (0..count as usize).map(|part| {
                        let value = self.apart(counted, part, count as usize);
                        let below = self.some(rest, value, origin);
                        let between = self.apart(below, part, count as usize);
                        self.some(first, between, origin)
                    });
                    let one_each: Vec<_> = one_each.collect();
                    branches.push(self.all(one_each));
                }
                branches
            }
            Route::Either(a, b) => {
                let whole = vec![
                    self.at_least(count, a, counted, origin),
                    self.at_least(count, b, counted, origin),
                ];
                let (mut branches, parts) = (
                    vec![self.any(whole, origin)],
                    [self.apart(counted, 0, 2), self.apart(counted, 1, 2)],
                );
                for share in 1..count.min(MOST_DIVIDED) {
                    let both = [
                        self.at_least(share, a, parts[0], origin),
                        self.at_least(count - share, b, parts[1], origin),
                    ];
                    branches.push(self.all(both));
                }
                branches
            }
            Route::Optional(inner) => {
                let others = self.at_least(count - 1, inner, counted, origin);
                let mut branches = vec![
                    self.all([counted, others]),
                    self.at_least(count, inner, counted, origin),
                ];
                // A listed value should be reached, or it would be the only focus node.
                if counted.is_positive()
                    && matches!(*self.node(counted), Node::Test(Test::In(_), _))
                {
                    branches.reverse();
                }
                branches
            }
            Route::Repeated(inner, fuel) => {
                // Further down, a value must not be a node that the path has passed.
                let fresh = if *fuel < FUEL {
                    self.apart(counted, 0, 1)
                } else {
                    counted
                };
                let mut branches = vec![self.at_least(count, inner, fresh, origin)];
                if count > 1 && count <= LONGEST_LIST.into() {
                    let rest = self.at_least(
                        count - 1,
                        &Route::Repeated(inner.clone(), (*fuel).min(FUEL - 1)),
                        counted,
                        origin,
                    );
                    let next = self.all([counted, rest]);
                    branches.push(self.some(inner, next, origin));
                }
                if *fuel > 0 {
                    let further = self.at_least(
                        count,
                        &Route::Repeated(inner.clone(), fuel - 1),
                        counted,
                        origin,
                    );
                    branches.push(self.some(inner, further, origin));
                }
                branches
            }
        };
        self.first(branches, origin)
    }

    pub fn unfold_at_most(
        &mut self,
        count: u64,
        route: &Route,
        counted: Formula,
        origin: Origin,
    ) -> Formula {
        // At most `outer` values of `first` meet `among`, and each has at most `inner` along `rest`.
        let spread = |formulas: &mut Self,
                      (outer, first, among): (u64, &Route, Formula),
                      (inner, rest): (u64, &Route)| {
            let below = formulas.at_most(inner, rest, counted, origin);
            let both = [
                formulas.at_most(outer, first, among, origin),
                formulas.every(first, below, origin),
            ];
            formulas.all(both)
        };
        let branches = match route {
            Route::Step(_) => return self.at_most(count, route, counted, origin),
            _ if route.is_list_members() && count > 0 => {
                let cells = spread(
                    self,
                    (1, &Route::forward(rdf::REST), TRUE),
                    (count.min(LONGEST_LIST.into()) - 1, route),
                );
                let mut branches = vec![[
                    cells,
                    self.at_most(1, &Route::forward(rdf::FIRST), TRUE, origin),
                ]];
                if counted != TRUE {
                    let cells = spread(self, (1, &Route::forward(rdf::REST), TRUE), (count, route));
                    branches.push([
                        cells,
                        self.at_most(0, &Route::forward(rdf::FIRST), counted, origin),
                    ]);
                }
                branches.into_iter().map(|parts| self.all(parts)).collect()
            }
            Route::Then(first, rest) if count == 0 => {
                vec![spread(self, (0, first, FALSE), (0, rest))]
            }
            Route::Then(first, rest) => {
                let leads_on = self.some(rest, counted, origin);
                let ways = [
                    (count, TRUE, 1),
                    (1, TRUE, count),
                    (count, leads_on, 1),
                    (1, leads_on, count),
                ];
                ways.into_iter()
                    .map(|(outer, among, inner)| spread(self, (outer, first, among), (inner, rest)))
                    .collect()
            }
            Route::Either(a, b) => {
                let mut divided = |share: u64| {
                    let both = [
                        self.at_most(share, a, counted, origin),
                        self.at_most(count - share, b, counted, origin),
                    ];
                    self.all(both)
                };
                let uneven: Vec<_> = (1..count.min(MOST_DIVIDED)).map(&mut divided).collect();
                let whole = if count == 0 {
                    vec![divided(0)]
                } else {
                    vec![divided(count), divided(0)]
                };
                let mut branches = vec![self.any(whole, origin)];
                branches.extend(uneven);
                if count > 0 {
                    let rest = self.at_most(count, b, counted, origin);
                    for covered in self.ways_to_cover(a, b, origin) {
                        branches.push(self.all([covered, rest]));
                    }
                    let first = self.at_most(count, a, counted, origin);
                    for covered in self.ways_to_cover(b, a, origin) {
                        branches.push(self.all([covered, first]));
                    }
                }
                branches
            }
            Route::Optional(inner) => {
                let others = self.at_most(count, inner, counted, origin);
                let with_self = count
                    .checked_sub(1)
                    .map(|fewer| self.at_most(fewer, inner, counted, origin));
                with_self
                    .into_iter()
                    .chain([self.all([!counted, others])])
                    .collect()
            }
            Route::Repeated(inner, _) => {
                let mut branches = vec![spread(self, (count, inner, counted), (0, route))];
                branches.extend(
                    count
                        .min(LONGEST_LIST.into())
                        .checked_sub(1)
                        .map(|fewer| spread(self, (1, inner, TRUE), (fewer, route))),
                );
                branches
            }
        };
        self.first(branches, origin)
    }

    /// Formulas that each make all values of `part` values of `whole`, so that they count once.
    fn ways_to_cover(&mut self, part: &Route, whole: &Route, origin: Origin) -> Vec<Formula> {
        match (part, whole) {
            (Route::Either(a, b), _) => {
                let both = [a, b].map(|side| {
                    let mut ways = vec![self.none(side, origin)];
                    ways.extend(self.ways_to_cover(side, whole, origin));
                    self.first(ways, origin)
                });
                vec![self.all(both)]
            }
            (_, Route::Either(a, b)) => [a, b]
                .into_iter()
                .flat_map(|side| self.ways_to_cover(part, side, origin))
                .collect(),
            (Route::Step(a), Route::Step(b)) => vec![
                self.marker(Marker::Together([a.clone(), b.clone()])),
                self.marker(Marker::Among([a.clone(), b.clone()])),
            ],
            (route, Route::Step(step)) if !step.is_inverse => {
                let other = step.predicate.clone();
                vec![self.add(Node::Pair(Pair::Equals, Some(route.clone()), other, origin))]
            }
            _ => Vec::new(),
        }
    }

    /// A well-formed list that starts with `length` different members.
    fn list(&mut self, length: u64, member: Formula, origin: Origin) -> Formula {
        if length > LONGEST_LIST.into() {
            return self.first(Vec::new(), origin);
        }
        let (first, rest) = (Route::forward(rdf::FIRST), Route::forward(rdf::REST));
        let is_blank = self.test(
            Test::NodeKind(NodeKinds {
                blank: true,
                iri: false,
                literal: false,
            }),
            origin,
        );
        let is_nil = self.is(rdf::NIL, origin);
        // Another constraint may want the list longer.
        let end = self.wish(is_nil);
        (0..length as usize).rev().fold(end, |next, at| {
            let member = self.apart(member, at, length as usize);
            let single = [
                self.at_most(1, &first, TRUE, origin),
                self.at_most(1, &rest, TRUE, origin),
            ];
            let parts = [
                is_blank,
                self.some(&first, member, origin),
                self.some(&rest, next, origin),
                single[0],
                single[1],
            ];
            self.all(parts)
        })
    }
}
