//! Replaces the atoms that compare nodes by what the compiler can meet.
//!
//! Whatever meets the result meets the original.

use super::condition::{ALWAYS, Atom, Condition, Incoming, NEVER, Route, Sign};
use super::formula::Formula;
use crate::shacl::model::{Operand, Operator, Pair, Path, Relation};

/// How close a translation is to its query. The order is from close to far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// The same nodes meet both.
    Exact,
    /// It asks a little more, such as that two values can be compared at all.
    Stricter,
    /// It does not say what the query says, and only keeps away from what would set that off.
    Evasive,
}

pub struct Strengthener {
    pub fidelity: Fidelity,
    /// The result counts on there being a node for each of these.
    pub wanted: Vec<Condition>,
}

impl Strengthener {
    /// For the upper bound of this formula.
    pub fn for_formula(formula: &Formula) -> Self {
        let has_unknown = formula.leaves().contains(&&Formula::Unknown);
        Self {
            fidelity: if has_unknown {
                Fidelity::Evasive
            } else {
                Fidelity::Exact
            },
            wanted: Vec::new(),
        }
    }

    pub fn strengthen(&mut self, condition: Condition) -> Condition {
        condition.map(&mut |sign, atom| self.atom(sign, atom))
    }

    fn lower_to(&mut self, fidelity: Fidelity) {
        self.fidelity = self.fidelity.max(fidelity);
    }

    fn atom(&mut self, sign: Sign, atom: Atom) -> Condition {
        match (sign, atom) {
            (Sign::Holds, Atom::AtLeast(count, path, each)) => {
                Condition::at_least(count, path, self.strengthen(each))
            }
            (Sign::Fails, Atom::AtLeast(1, path, each)) => {
                !Condition::at_least(1, path, !self.strengthen(!each))
            }
            (Sign::Fails, Atom::AtLeast(count, path, each)) => {
                !Condition::at_least(count, path, self.weaken(each))
            }
            (Sign::Holds, Atom::Somewhere(condition)) => {
                self.lower_to(Fidelity::Stricter);
                let wanted = self.strengthen(at_its_source(condition));
                self.wanted.push(wanted);
                ALWAYS
            }
            (Sign::Holds, Atom::Related(..) | Atom::Exceeds(..) | Atom::Rival(_))
            | (Sign::Fails, Atom::Somewhere(_)) => {
                self.lower_to(Fidelity::Evasive);
                NEVER
            }
            (Sign::Fails, Atom::Related(left, operator, right)) => {
                let met = unrelated(&left, operator, &right);
                let circle = left.clone().then(right.clone().reversed());
                if let Some(key) = circle.there_and_back()
                    && left.path() != right.path()
                    && left.aggregate.or(right.aggregate).is_none()
                {
                    return self.or_avoided(met, !Route::from(key).reaches(ALWAYS));
                }
                let is_absent = |route: &Route| match route.aggregate {
                    Some(_) => NEVER,
                    None => !route.reaches(ALWAYS),
                };
                self.or_avoided(met, Condition::any([is_absent(&left), is_absent(&right)]))
            }
            (Sign::Fails, Atom::Exceeds(part, whole)) => {
                let met = pair(&part, Pair::Equals, &whole).filter(|_| !whole.has_guards());
                self.or_avoided(met, !part.reaches(ALWAYS))
            }
            (Sign::Fails, Atom::Rival(paths)) => {
                let key = Relation::Key {
                    path: paths[0].clone(),
                    within: paths.get(1).cloned(),
                };
                let absent = !Route::from(paths[0].clone()).reaches(ALWAYS);
                self.or_avoided(Some(Atom::Relation(key).into()), absent)
            }
            (sign, plain) => Condition::from(plain).with_sign(sign),
        }
    }

    /// `met`, and as the last resort `absent`: that there is nothing to compare.
    fn or_avoided(&mut self, met: Option<Condition>, absent: Condition) -> Condition {
        let absent = self.strengthen(absent);
        let Some(met) = met else {
            self.lower_to(Fidelity::Evasive);
            return absent;
        };
        self.lower_to(Fidelity::Stricter);
        if absent == NEVER {
            return met;
        }
        Condition::any([met, !Condition::from(Atom::Usual(!absent))])
    }

    /// A condition of Core that holds wherever this one does.
    pub fn weaken(&mut self, condition: Condition) -> Condition {
        condition.map(&mut |sign, atom| match (sign, atom) {
            (Sign::Holds, Atom::AtLeast(count, path, each)) => {
                Condition::at_least(count, path, self.weaken(each))
            }
            (Sign::Fails, Atom::AtLeast(count, path, each)) => {
                !Condition::at_least(count, path, !self.weaken(!each))
            }
            (Sign::Holds, Atom::Related(left, _, right))
                if left.aggregate.or(right.aggregate).is_none() =>
            {
                self.lower_to(Fidelity::Evasive);
                self.weaken(Condition::all([
                    left.reaches(ALWAYS),
                    right.reaches(ALWAYS),
                ]))
            }
            (_, Atom::Related(..) | Atom::Exceeds(..) | Atom::Rival(_) | Atom::Somewhere(_)) => {
                self.lower_to(Fidelity::Evasive);
                ALWAYS
            }
            (sign, plain) => Condition::from(plain).with_sign(sign),
        })
    }
}

/// The same nodes, described from one that no link of the condition leads to.
fn at_its_source(condition: Condition) -> Condition {
    match condition.split_incoming() {
        Some(Incoming { link, source, rest }) => {
            at_its_source(Condition::all([source, Condition::at_least(1, link, rest)]))
        }
        None => condition,
    }
}

/// That the operator holds between no two ends. The routes' conditions are left out.
fn unrelated(left: &Route, operator: Operator, right: &Route) -> Option<Condition> {
    let has_total = left.aggregate.or(right.aggregate).is_some();
    if has_total {
        let is_whole = |route: &Route| route.aggregate.is_none() || !route.has_guards();
        return (is_whole(left) && is_whole(right)).then(|| compare(left, operator, right));
    }
    if left.path() == right.path() {
        let is_single = !Condition::at_least(2, left.path()?, ALWAYS);
        let is_strict = matches!(operator, Operator::NotEqual | Operator::Less);
        return (is_strict && left == right).then_some(is_single);
    }
    let circle = left.clone().then(right.clone().reversed());
    let in_core = match operator {
        Operator::Equal => return never_the_same(&circle),
        Operator::NotEqual if left.path().is_none() || right.path().is_none() => {
            let path = circle.there_and_back();
            path.map(|path| Atom::Relation(Relation::Key { path, within: None }).into())
        }
        Operator::NotEqual => pair(left, Pair::Equals, right).and_then(|same| {
            Some(Condition::all([
                same,
                !Condition::at_least(2, left.path()?, ALWAYS),
            ]))
        }),
        Operator::Less => pair(right, Pair::LessThanOrEquals, left),
        Operator::LessOrEqual => pair(right, Pair::LessThan, left),
        Operator::StartsWith | Operator::NotStartsWith => None,
    };
    Some(in_core.unwrap_or_else(|| compare(left, operator, right)))
}

/// That a route does not lead back to its start.
fn never_the_same(circle: &Route) -> Option<Condition> {
    if circle.there_and_back().is_some() {
        return None;
    }
    let steps = circle.steps();
    let repeated = match &steps[..] {
        [Path::OneOrMore(step)] => step.as_step(),
        [first, Path::ZeroOrMore(step)] | [Path::ZeroOrMore(step), first] if *first == **step => {
            step.as_step()
        }
        _ => None,
    };
    if let Some(step) = repeated {
        return Some(Atom::Relation(Relation::Acyclic(step.predicate)).into());
    }
    let is_inverse = |step: &&Path| matches!(step, Path::Inverse(_));
    let turn = steps.len() - steps.iter().rev().take_while(is_inverse).count();
    let route = |steps: &[Path]| {
        Path::in_sequence(steps.to_vec())
            .map(Route::from)
            .unwrap_or_default()
    };
    let left = route(&steps[..turn]);
    let right = route(&steps[turn..]).reversed();
    let in_core = pair(&left, Pair::Disjoint, &right);
    Some(in_core.unwrap_or_else(|| compare(&left, Operator::Equal, &right)))
}

/// The constraint of Core, if each route is one step and one that may stand second goes forward.
fn pair(left: &Route, pair: Pair, right: &Route) -> Option<Condition> {
    let in_order = |first: &Route, second: &Route| {
        let other = second.path()?.as_predicate()?.clone();
        let is_short = match first.path() {
            Some(path) => path.as_step().is_some(),
            None => pair == Pair::Disjoint,
        };
        is_short.then(|| Atom::Pair(first.path(), pair, other).into())
    };
    let is_symmetric = matches!(pair, Pair::Equals | Pair::Disjoint);
    in_order(left, right).or_else(|| in_order(right, left).filter(|_| is_symmetric))
}

/// That the opposite of the operator holds between all ends.
fn compare(left: &Route, operator: Operator, right: &Route) -> Condition {
    let (first, operator, second) = match operator {
        Operator::Equal => (left, Operator::NotEqual, right),
        Operator::NotEqual => (left, Operator::Equal, right),
        Operator::Less => (right, Operator::LessOrEqual, left),
        Operator::LessOrEqual => (right, Operator::Less, left),
        Operator::StartsWith => (left, Operator::NotStartsWith, right),
        Operator::NotStartsWith => (left, Operator::StartsWith, right),
    };
    let [left, right] = [first, second].map(|route| Operand {
        path: route.path(),
        aggregate: route.aggregate,
    });
    let relation = Relation::Compare {
        left,
        operator,
        right,
    };
    Atom::Relation(relation).into()
}
