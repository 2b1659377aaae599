//! Conditions on one node, with negation only on atoms. The constructors keep them simplified.

use std::ops::Not;

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};

use crate::shacl::model::{Aggregate, Operator, Pair, Path, Relation, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Holds,
    Fails,
}

impl Not for Sign {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Holds => Self::Fails,
            Self::Fails => Self::Holds,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Atom(Sign, Box<Atom>),
}

pub const ALWAYS: Condition = Condition::All(Vec::new());
pub const NEVER: Condition = Condition::Any(Vec::new());

/// All but `Unbound` fail for a variable without a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Unbound,
    Test(Test),
    Class(NamedNode),
    /// What a function needs of its argument. Failing it is the last way to meet a constraint.
    Usual(Condition),
    /// So many values of the path meet the condition.
    AtLeast(u64, Path, Condition),
    /// The operator holds between some end of one route and some end of the other.
    Related(Route, Operator, Route),
    /// The first route has an end that the second has not.
    Exceeds(Route, Route),
    /// Another node shares a value with it on each of the paths.
    Rival(Vec<Path>),
    /// Some node meets the condition, whichever node this is said of.
    Somewhere(Condition),
    /// What comparisons become, where the compiler can meet their negation.
    Pair(Option<Path>, Pair, NamedNode),
    Relation(Relation),
}

impl From<Atom> for Condition {
    fn from(atom: Atom) -> Self {
        Self::Atom(Sign::Holds, Box::new(atom))
    }
}

impl From<Test> for Condition {
    fn from(test: Test) -> Self {
        Atom::Test(test).into()
    }
}

impl From<bool> for Condition {
    fn from(holds: bool) -> Self {
        if holds { ALWAYS } else { NEVER }
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::All(parts) => Self::Any(parts.into_iter().map(Not::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Not::not).collect()),
            Self::Atom(sign, atom) => Self::Atom(!sign, atom),
        }
    }
}

impl Condition {
    pub fn is(term: Term) -> Self {
        Test::In(vec![term]).into()
    }

    pub fn with_sign(self, sign: Sign) -> Self {
        match sign {
            Sign::Holds => self,
            Sign::Fails => !self,
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept: Vec<Self> = Vec::new();
        for part in parts.into_iter().flat_map(Self::into_conjuncts) {
            if part == NEVER || kept.contains(&!part.clone()) {
                return NEVER;
            }
            if !kept.contains(&part) {
                kept.push(part);
            }
        }
        merge_exclusions(&mut kept);
        match kept.len() {
            1 => kept.remove(0),
            _ => Self::All(kept),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(parts.into_iter().map(Not::not))
    }

    pub fn at_least(count: u64, path: Path, each: Self) -> Self {
        if count == 0 {
            return ALWAYS;
        }
        if each == NEVER {
            return NEVER;
        }
        if let (1, Path::OneOrMore(step), true) = (count, &path, each == ALWAYS) {
            return Self::at_least(1, (**step).clone(), each);
        }
        if count == 1
            && path == Path::Predicate(rdf::TYPE.into())
            && let Some(classes) = each.as_subclass_of()
        {
            return Self::any(classes.into_iter().map(|class| Atom::Class(class).into()));
        }
        Atom::AtLeast(count, path, each).into()
    }

    /// The classes in `rdfs:subClassOf* C`.
    fn as_subclass_of(&self) -> Option<Vec<NamedNode>> {
        let Atom::AtLeast(1, Path::ZeroOrMore(step), above) = self.as_atom()? else {
            return None;
        };
        if **step != Path::Predicate(rdfs::SUB_CLASS_OF.into()) {
            return None;
        }
        let classes = above.as_listed()?.iter().cloned();
        classes.map(|class| class.try_into().ok()).collect()
    }

    /// If it is one atom that holds.
    pub fn as_atom(&self) -> Option<&Atom> {
        match self {
            Self::Atom(Sign::Holds, atom) => Some(atom),
            _ => None,
        }
    }

    /// If it says just that the node is one of these.
    pub fn as_listed(&self) -> Option<&[Term]> {
        match self.as_atom()? {
            Atom::Test(Test::In(terms)) => Some(terms),
            _ => None,
        }
    }

    /// If it asks for a link from a node of which it says more.
    pub fn split_incoming(&self) -> Option<Incoming> {
        let mut parts = self.clone().into_conjuncts();
        for at in 0..parts.len() {
            if let Some(Atom::AtLeast(1, Path::Inverse(link), source)) =
                parts[at].as_atom().cloned()
                && source != ALWAYS
            {
                parts.remove(at);
                return Some(Incoming {
                    link: *link,
                    source,
                    rest: Self::all(parts),
                });
            }
        }
        None
    }

    pub fn into_conjuncts(self) -> Vec<Self> {
        match self {
            Self::All(parts) => parts,
            other => vec![other],
        }
    }

    /// With each atom about the node itself replaced by what `change` gives for it and its sign.
    pub fn map(self, change: &mut impl FnMut(Sign, Atom) -> Self) -> Self {
        let mut each =
            |parts: Vec<Self>| Vec::from_iter(parts.into_iter().map(|it| it.map(change)));
        match self {
            Self::All(parts) => Self::all(each(parts)),
            Self::Any(parts) => Self::any(each(parts)),
            Self::Atom(sign, atom) => change(sign, *atom),
        }
    }

    /// For a variable that has a value.
    pub fn when_bound(self) -> Self {
        self.map(&mut |sign, atom| match atom {
            Atom::Unbound => NEVER.with_sign(sign),
            other => Self::from(other).with_sign(sign),
        })
    }

    pub fn holds_unbound(&self) -> bool {
        let decide = &mut |sign, atom| Self::from(atom == Atom::Unbound).with_sign(sign);
        self.clone().map(decide) == ALWAYS
    }

    /// `None` if that depends on the data.
    pub fn holds_for(&self, term: &Term) -> Option<bool> {
        let decided = self.clone().map(&mut |sign, atom| {
            let known = match &atom {
                Atom::Unbound => Some(false),
                Atom::Test(test) => test.check(term).ok(),
                Atom::Usual(inner) => inner.holds_for(term),
                _ => None,
            };
            known.map_or(atom.into(), Self::from).with_sign(sign)
        });
        [true, false].into_iter().find(|&it| decided == it.into())
    }
}

/// A condition as a link that leads to the node, what it comes from, and all else.
pub struct Incoming {
    pub link: Path,
    pub source: Condition,
    pub rest: Condition,
}

/// "Not a, and not b" becomes "not one of a and b".
fn merge_exclusions(parts: &mut Vec<Condition>) {
    let mut excluded: Vec<Term> = Vec::new();
    parts.retain(|part| match part {
        Condition::Atom(Sign::Fails, atom) if let Atom::Test(Test::In(terms)) = &**atom => {
            let new = Vec::from_iter(terms.iter().filter(|it| !excluded.contains(it)).cloned());
            excluded.extend(new);
            false
        }
        _ => true,
    });
    if !excluded.is_empty() {
        parts.push(!Condition::from(Test::In(excluded)));
    }
}

/// A path with conditions on the nodes along it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    hops: Vec<Hop>,
    pub aggregate: Option<Aggregate>,
}

#[derive(Clone, Debug, PartialEq)]
enum Hop {
    /// Never a sequence.
    Step(Path),
    Guard(Condition),
}

impl From<Path> for Route {
    fn from(path: Path) -> Self {
        match path {
            Path::Sequence(parts) => parts
                .into_iter()
                .map(Self::from)
                .fold(Self::default(), Self::then),
            Path::Inverse(inner) if inner.as_predicate().is_none() => Self::from(*inner).reversed(),
            step => Self {
                hops: vec![Hop::Step(step)],
                aggregate: None,
            },
        }
    }
}

impl Route {
    pub fn then(mut self, next: Self) -> Self {
        self.hops.extend(next.hops);
        self.aggregate = next.aggregate;
        self
    }

    pub fn guarded(mut self, condition: Condition) -> Self {
        if condition != ALWAYS {
            self.hops.push(Hop::Guard(condition));
        }
        self
    }

    pub fn reversed(mut self) -> Self {
        self.hops.reverse();
        for hop in &mut self.hops {
            if let Hop::Step(step) = hop {
                *step = step.reversed();
            }
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// That it has an end which meets `end`.
    pub fn reaches(&self, end: Condition) -> Condition {
        self.hops.iter().rev().fold(end, |rest, hop| match hop {
            Hop::Step(step) => Condition::at_least(1, step.clone(), rest),
            Hop::Guard(guard) => Condition::all([guard.clone(), rest]),
        })
    }

    /// That it has `count` ends or more, if its only condition is on the end.
    pub fn has_ends(&self, count: u64) -> Option<Condition> {
        let last_step = self
            .hops
            .iter()
            .rposition(|it| matches!(it, Hop::Step(_)))?;
        let (way, end) = self.hops.split_at(last_step + 1);
        if way.iter().any(|hop| matches!(hop, Hop::Guard(_))) {
            return None;
        }
        let guards = Self {
            hops: end.to_vec(),
            aggregate: None,
        };
        Some(Condition::at_least(
            count,
            self.path()?,
            guards.reaches(ALWAYS),
        ))
    }

    /// Without its conditions.
    pub fn steps(&self) -> Vec<Path> {
        let steps = self.hops.iter().filter_map(|hop| match hop {
            Hop::Step(step) => Some(step.clone()),
            Hop::Guard(_) => None,
        });
        steps.collect()
    }

    pub fn has_guards(&self) -> bool {
        self.steps().len() < self.hops.len()
    }

    pub fn path(&self) -> Option<Path> {
        Path::in_sequence(self.steps())
    }

    /// The way there, if it goes somewhere and back by the same steps.
    pub fn there_and_back(&self) -> Option<Path> {
        let steps = self.steps();
        let (there, back) = steps.split_at(steps.len() / 2);
        let is_mirrored = there
            .iter()
            .map(Path::reversed)
            .eq(back.iter().rev().cloned());
        Path::in_sequence(there.to_vec()).filter(|_| is_mirrored)
    }
}
