//! Removes variables from a formula: "there is a `?y` such that ..." becomes a statement about the
//! variables that `?y` is linked to.
//!
//! That is exact for patterns that form a tree, or one circle. What else links a variable is
//! replaced by `Unknown`.

use oxrdf::{Term, Variable};

use super::condition::{ALWAYS, Atom, Condition, NEVER, Sign};
use super::formula::{Formula, Link, Side, TRUE, anywhere};
use crate::shacl::model::Operator;

/// Larger formulas count as unknown.
const MOST_CASES: usize = 64;
const MOST_LEAVES: usize = 400;

/// That there are values for all its variables but those that `is_kept` accepts.
pub fn exists(mut formula: Formula, is_kept: impl Fn(&Variable) -> bool) -> Formula {
    loop {
        let mut open = formula.variables();
        open.retain(|variable| !is_kept(variable) && *variable != anywhere());
        if open.is_empty() {
            return formula;
        }
        if formula.leaves().len() > MOST_LEAVES {
            return Formula::Unknown;
        }
        open.reverse();
        open.sort_by_cached_key(|variable| links_of(&formula, variable));
        let mut first_lossy = None;
        let mut exact = None;
        for variable in &open {
            let mut step = Step {
                variable,
                is_lossy: false,
            };
            let result = step.without(formula.clone());
            if !step.is_lossy {
                exact = Some(result);
                break;
            }
            first_lossy.get_or_insert(result);
        }
        formula = exact.or(first_lossy).expect("a variable was tried");
    }
}

fn links_of(formula: &Formula, variable: &Variable) -> usize {
    let leaves = formula.leaves().into_iter();
    let links = leaves.filter(|leaf| matches!(leaf, Formula::Link(..)));
    links.filter(|link| link.mentions(variable)).count()
}

/// The removal of one variable.
struct Step<'a> {
    variable: &'a Variable,
    is_lossy: bool,
}

/// A conjunction, sorted by what its parts say of the variable.
struct Case {
    own: Condition,
    links: Vec<(Sign, Link)>,
    others: Vec<Formula>,
}

impl Step<'_> {
    fn without(&mut self, formula: Formula) -> Formula {
        if let Formula::Any(branches) = formula {
            return Formula::any(Vec::from_iter(
                branches.into_iter().map(|it| self.without(it)),
            ));
        }
        let (about, apart): (Vec<_>, Vec<_>) = formula
            .into_conjuncts()
            .into_iter()
            .partition(|part| part.mentions(self.variable));
        let inner = match self.cases(Formula::All(about)) {
            Some(cases) => {
                let solved = cases.into_iter().map(|case| self.solve(case, &apart));
                Formula::any(Vec::from_iter(solved))
            }
            None => self.unknown(),
        };
        Formula::all(apart.into_iter().chain([inner]))
    }

    fn unknown(&mut self) -> Formula {
        self.is_lossy = true;
        Formula::Unknown
    }

    /// Conjunctions in which the variable is inside no `Any`, and of which one must hold.
    fn cases(&self, formula: Formula) -> Option<Vec<Formula>> {
        let mut cases = Vec::new();
        match formula {
            _ if !formula.mentions(self.variable) => cases.push(formula),
            Formula::Any(branches) => {
                let (about, apart): (Vec<_>, Vec<_>) = branches
                    .into_iter()
                    .partition(|it| it.mentions(self.variable));
                for branch in about {
                    cases.extend(self.cases(branch)?);
                }
                cases.push(Formula::any(apart));
            }
            Formula::All(parts) => {
                cases.push(TRUE);
                for part in parts {
                    let choices = self.cases(part)?;
                    let with_each = |case: &Formula| {
                        let joined =
                            |choice: &Formula| Formula::all([case.clone(), choice.clone()]);
                        Vec::from_iter(choices.iter().map(joined))
                    };
                    cases = cases.iter().flat_map(with_each).collect();
                    cases.retain(|case| *case != false.into());
                    if cases.len() > MOST_CASES {
                        return None;
                    }
                }
            }
            leaf => cases.push(leaf),
        }
        cases.retain(|case| *case != false.into());
        Some(cases)
    }

    /// `beside` is what else holds, whatever the case.
    fn solve(&mut self, conjunction: Formula, beside: &[Formula]) -> Formula {
        let mut case = Case {
            own: ALWAYS,
            links: Vec::new(),
            others: Vec::new(),
        };
        for part in conjunction.into_conjuncts() {
            match part {
                _ if !part.mentions(self.variable) => case.others.push(part),
                Formula::Is(_, condition) => case.own = condition,
                Formula::Link(sign, link) => case.links.push((sign, *link)),
                _ => unreachable!("a case has the variable only in its own parts"),
            }
        }
        let others = std::mem::take(&mut case.others);
        let solved = self.solve_linked(case, &[beside, &others].concat());
        Formula::all(others.into_iter().chain([solved]))
    }

    fn solve_linked(&mut self, mut case: Case, beside: &[Formula]) -> Formula {
        let is_linked = case.links.iter().any(|(sign, _)| *sign == Sign::Holds);
        if !is_linked && case.own.holds_unbound() {
            return TRUE;
        }
        case.own = case.own.when_bound();
        if case.own == NEVER {
            return false.into();
        }
        if case.links.is_empty() && self.pinned(&case).is_none() {
            return Formula::is(anywhere(), Atom::Somewhere(case.own).into());
        }
        let anchor = case
            .links
            .iter()
            .enumerate()
            .find_map(|(at, (sign, link))| {
                let way = link.way_to(self.variable)?;
                (*sign == Sign::Holds).then_some((at, way))
            });
        if (anchor.is_none() || case.links.len() > 1)
            && let Some(pinned) = self.pinned(&case)
        {
            return pinned;
        }
        if case.links.len() > 2
            && let Some(rival) = self.rival(&case, beside)
        {
            return rival;
        }
        let Some((at, mut way)) = anchor else {
            return self.unknown();
        };
        case.links.remove(at);
        way.route = way.route.guarded(case.own);
        let mut rest = case.links.into_iter();
        let Some((sign, link)) = rest.next() else {
            return Formula::is(way.start, way.route.reaches(ALWAYS));
        };
        let through = self.through(way, sign, link);
        match rest.next() {
            Some(_) => Formula::all([through, self.unknown()]),
            None => through,
        }
    }

    /// The link, with the variable replaced by the way to it.
    fn through(&mut self, way: Side, sign: Sign, link: Link) -> Formula {
        if sign == Sign::Holds {
            let is_summed =
                |side: &Side| side.start == *self.variable && side.route.aggregate.is_some();
            if !link.sides.iter().any(is_summed) {
                let [left, right] = link.sides.map(|side| {
                    if side.start != *self.variable {
                        return side;
                    }
                    Side {
                        start: way.start.clone(),
                        route: way.route.clone().then(side.route),
                    }
                });
                return Formula::link(left, link.operator, right);
            }
        } else if let Some(other) = link.way_to(self.variable)
            && other.start == way.start
        {
            return Formula::is(way.start, Atom::Exceeds(way.route, other.route).into());
        }
        let is_reached = Formula::is(way.start, way.route.reaches(ALWAYS));
        Formula::all([is_reached, self.unknown()])
    }

    /// For a variable that is one of a few constants.
    fn pinned(&self, case: &Case) -> Option<Formula> {
        let conjuncts = case.own.clone().into_conjuncts();
        let terms = conjuncts.iter().find_map(Condition::as_listed)?;
        let as_term = |term: &Term| {
            let mut parts = vec![Formula::from(case.own.holds_for(term)?)];
            for (sign, link) in &case.links {
                let way = link.way_to(self.variable)?;
                let reaches = way.route.reaches(Condition::is(term.clone()));
                parts.push(Formula::is(way.start, reaches.with_sign(*sign)));
            }
            Some(Formula::all(parts))
        };
        let each: Option<Vec<Formula>> = terms.iter().map(as_term).collect();
        each.map(Formula::any)
    }

    /// For a variable that differs from another and shares values, or a parent, with it.
    fn rival(&self, case: &Case, beside: &[Formula]) -> Option<Formula> {
        let is_difference = |link: &Link| {
            link.operator == Operator::NotEqual && link.sides.iter().all(|it| it.route.is_empty())
        };
        let (_, difference) = case.links.iter().find(|(_, link)| is_difference(link))?;
        let mut starts = difference.sides.iter().map(|side| &side.start);
        let first = starts.find(|start| *start != self.variable)?;
        let mut shared = Vec::new();
        let mut parents = Vec::new();
        for (sign, link) in &case.links {
            if *sign == Sign::Fails {
                return None;
            }
            if link == difference {
                continue;
            }
            let way = link.way_to(self.variable)?;
            if way.start == *first {
                shared.push(way.route.there_and_back()?);
                continue;
            }
            let has_same_way = |other: &Formula| match other {
                Formula::Link(Sign::Holds, other) => other.way_to(first).as_ref() == Some(&way),
                _ => false,
            };
            if !beside.iter().any(has_same_way) {
                return None;
            }
            parents.push(way.route.reversed().path()?);
        }
        shared.extend(parents);
        Some(Formula::is(first.clone(), Atom::Rival(shared).into()))
    }
}
