//! Statements about the variables of a query, without quantifiers.
//!
//! Terms count as equal if they are the same term, as they are in generated data.

use std::ops::Not;

use oxrdf::Variable;

use super::condition::{ALWAYS, Atom, Condition, NEVER, Route, Sign};
use crate::shacl::model::Operator;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Is(Variable, Condition),
    Link(Sign, Box<Link>),
    /// Something outside the fragment, which may be true or false.
    Unknown,
}

pub const TRUE: Formula = Formula::All(Vec::new());
pub const FALSE: Formula = Formula::Any(Vec::new());

/// Stands in for a variable in what is said of the graph as a whole.
pub fn anywhere() -> Variable {
    Variable::new_unchecked("-anywhere")
}

/// The operator holds between some end of one side and some end of the other. The sides start at
/// different variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub sides: [Side; 2],
    pub operator: Operator,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Side {
    pub start: Variable,
    pub route: Route,
}

impl From<Variable> for Side {
    fn from(start: Variable) -> Self {
        Self {
            start,
            route: Route::default(),
        }
    }
}

impl Link {
    /// If it says that a route leads from its other variable to `end`: that variable and route.
    pub fn way_to(&self, end: &Variable) -> Option<Side> {
        let [a, b] = &self.sides;
        let (from, to) = if b.start == *end { (a, b) } else { (b, a) };
        let is_plain = a.route.aggregate.is_none() && b.route.aggregate.is_none();
        (self.operator == Operator::Equal && is_plain && to.start == *end).then(|| Side {
            start: from.start.clone(),
            route: from.route.clone().then(to.route.clone().reversed()),
        })
    }
}

impl From<bool> for Formula {
    fn from(holds: bool) -> Self {
        if holds { TRUE } else { FALSE }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::All(parts) => Self::Any(parts.into_iter().map(Not::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Not::not).collect()),
            Self::Is(variable, condition) => Self::Is(variable, !condition),
            Self::Link(sign, link) => Self::Link(!sign, link),
            Self::Unknown => Self::Unknown,
        }
    }
}

impl Formula {
    pub fn is(variable: Variable, condition: Condition) -> Self {
        match condition {
            _ if condition == ALWAYS => TRUE,
            _ if condition == NEVER => FALSE,
            _ => Self::Is(variable, condition),
        }
    }

    pub fn link(left: Side, operator: Operator, right: Side) -> Self {
        if left.start != right.start {
            let sides = [left, right];
            return Self::Link(Sign::Holds, Box::new(Link { sides, operator }));
        }
        let is_one_route = left.route == right.route && left.route.aggregate.is_none();
        let condition = match operator {
            Operator::Equal if is_one_route && left.route.is_empty() => {
                !Condition::from(Atom::Unbound)
            }
            Operator::Equal if is_one_route => left.route.reaches(ALWAYS),
            Operator::NotEqual | Operator::Less if is_one_route && left.route.is_empty() => NEVER,
            Operator::NotEqual if is_one_route && let Some(two) = left.route.has_ends(2) => two,
            _ => Atom::Related(left.route, operator, right.route).into(),
        };
        Self::is(left.start, condition)
    }

    pub fn with_sign(self, sign: Sign) -> Self {
        match sign {
            Sign::Holds => self,
            Sign::Fails => !self,
        }
    }

    /// What is said of one variable becomes one condition.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept: Vec<Self> = Vec::new();
        for part in parts.into_iter().flat_map(Self::into_conjuncts) {
            let same_variable = kept.iter_mut().find_map(|known| match (known, &part) {
                (Self::Is(a, known), Self::Is(b, new)) if a == b => Some((known, new)),
                _ => None,
            });
            if let Some((known, new)) = same_variable {
                *known = Condition::all([known.clone(), new.clone()]);
                if *known == NEVER {
                    return FALSE;
                }
            } else if part == FALSE {
                return FALSE;
            } else if !kept.contains(&part) {
                kept.push(part);
            }
        }
        match kept.len() {
            1 => kept.remove(0),
            _ => Self::All(kept),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(parts.into_iter().map(Not::not))
    }

    pub fn into_conjuncts(self) -> Vec<Self> {
        match self {
            Self::All(parts) => parts,
            other => vec![other],
        }
    }

    pub fn renamed(self, old: &Variable, new: &Variable) -> Self {
        let name = |variable: Variable| {
            if variable == *old {
                new.clone()
            } else {
                variable
            }
        };
        let each = |parts: Vec<Self>| parts.into_iter().map(|it| it.renamed(old, new)).collect();
        match self {
            Self::All(parts) => Self::All(each(parts)),
            Self::Any(parts) => Self::Any(each(parts)),
            Self::Is(variable, condition) => Self::Is(name(variable), condition),
            Self::Link(sign, mut link) => {
                for side in &mut link.sides {
                    side.start = name(side.start.clone());
                }
                Self::Link(sign, link)
            }
            Self::Unknown => Self::Unknown,
        }
    }

    /// Its parts that are neither `All` nor `Any`.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    /// In the order of their first mention.
    pub fn variables(&self) -> Vec<Variable> {
        let mut found = indexmap::IndexSet::new();
        for leaf in self.leaves() {
            match leaf {
                Self::Is(variable, _) => found.extend([variable]),
                Self::Link(_, link) => found.extend(link.sides.iter().map(|side| &side.start)),
                _ => {}
            }
        }
        found.into_iter().cloned().collect()
    }

    pub fn mentions(&self, variable: &Variable) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|it| it.mentions(variable)),
            Self::Is(own, _) => own == variable,
            Self::Link(_, link) => link.sides.iter().any(|side| side.start == *variable),
            Self::Unknown => false,
        }
    }

    /// For a formula about one variable: a condition under which it surely holds.
    pub fn lower_bound(self) -> Condition {
        !(!self).upper_bound()
    }

    /// For a formula about one variable: a condition that holds wherever it may.
    pub fn upper_bound(self) -> Condition {
        match self {
            Self::All(parts) => Condition::all(parts.into_iter().map(Self::upper_bound)),
            Self::Any(parts) => Condition::any(parts.into_iter().map(Self::upper_bound)),
            Self::Is(_, condition) => condition,
            Self::Link(..) => unreachable!("a link has two variables"),
            Self::Unknown => ALWAYS,
        }
    }
}
