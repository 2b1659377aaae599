//! Validates a graph against SHACL Core.
//!
//! SHACL leaves recursive shapes undefined. Here a node conforms unless something that it leads
//! to shows that it does not: the greatest fixed point.

use indexmap::IndexSet;
use oxrdf::Term;
use oxrdf::vocab::{rdf, rdfs};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::model::*;
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::terms::TermId;
use crate::rdf::value;

/// Deeper checks wait their turn, so that a long chain in the data cannot exhaust the stack.
const DEEPEST: usize = 500;

type Values = IndexSet<TermId, FxBuildHasher>;

/// One validation result.
#[derive(Clone)]
pub struct Finding {
    pub focus: TermId,
    pub value: Option<TermId>,
    pub shape: ShapeId,
    /// Which of the shape's constraints.
    pub constraint: usize,
    /// For `sh:closed`: the predicate that is not allowed.
    pub predicate: Option<TermId>,
}

pub fn validate(shapes: &Shapes, data: &mut Graph) -> Vec<Finding> {
    for (target, _) in shapes.all.iter().flat_map(|shape| &shape.targets) {
        if let Target::Node(node) = target {
            data.terms.intern(node.clone());
        }
    }
    let mut validator = Validator::new(shapes, data);
    validator.settle(|validator| {
        let mut findings = Vec::new();
        for (id, shape) in shapes.all.iter().enumerate() {
            for focus in focus_nodes(shape, data) {
                validator.check(id, focus, &mut Some(&mut findings));
            }
        }
        findings
    })
}

pub fn focus_nodes(shape: &Shape, data: &Graph) -> Values {
    let mut nodes = Values::default();
    for (target, _) in &shape.targets {
        match target {
            Target::Node(node) => nodes.extend(data.id(node)),
            Target::Class(class) => nodes.extend(
                data.id(class)
                    .into_iter()
                    .flat_map(|class| data.instances(class)),
            ),
            Target::SubjectsOf(predicate) | Target::ObjectsOf(predicate) => {
                let (predicate, place) = (
                    data.id(predicate),
                    if matches!(target, Target::SubjectsOf(_)) {
                        0
                    } else {
                        2
                    },
                );
                nodes.extend(
                    data.facts()
                        .iter()
                        .filter(|fact| Some(fact[1]) == predicate)
                        .map(|fact| fact[place]),
                );
            }
        }
    }
    nodes
}

/// The nodes that a path leads to from `from`, or with `is_inverse` that lead to it.
pub fn follow(data: &Graph, path: &Path, from: TermId, is_inverse: bool) -> Values {
    let next = |inner: &Path, node| follow(data, inner, node, is_inverse);
    match path {
        Path::Predicate(predicate) if is_inverse => data.subjects(predicate, from).collect(),
        Path::Predicate(predicate) => data.objects(from, predicate).collect(),
        Path::Inverse(inner) => follow(data, inner, from, !is_inverse),
        Path::Alternative(parts) => parts.iter().flat_map(|part| next(part, from)).collect(),
        Path::Sequence(parts) => {
            let step = |nodes: Values, part| {
                nodes
                    .into_iter()
                    .flat_map(|node| next(part, node))
                    .collect()
            };
            let start = Values::from_iter([from]);
            if is_inverse {
                parts.iter().rev().fold(start, step)
            } else {
                parts.iter().fold(start, step)
            }
        }
        Path::ZeroOrOne(inner) => [from].into_iter().chain(next(inner, from)).collect(),
        Path::ZeroOrMore(inner) => reachable([from], |node| next(inner, node))
            .into_iter()
            .collect(),
        Path::OneOrMore(inner) => reachable(next(inner, from), |node| next(inner, node))
            .into_iter()
            .collect(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    /// Being checked, or waiting. `true` once another check has relied on it.
    Open(bool),
    Conforms,
}

pub struct Validator<'a> {
    shapes: &'a Shapes,
    data: &'a Graph,
    verdicts: FxHashMap<(ShapeId, TermId), Verdict>,
    failures: FxHashSet<(ShapeId, TermId)>,
    /// The failures that had been relied on; they last from round to round.
    refuted: FxHashSet<(ShapeId, TermId)>,
    waiting: Vec<(ShapeId, TermId)>,
    /// The property shapes being reported on, which `sh:property` may lead back to.
    reporting: Vec<(ShapeId, TermId)>,
    ancestors: FxHashMap<TermId, IndexSet<TermId>>,
    depth: usize,
}

/// Where findings go. Without a list, checking stops at the first.
type Findings<'f> = Option<&'f mut Vec<Finding>>;

impl<'a> Validator<'a> {
    pub fn new(shapes: &'a Shapes, data: &'a Graph) -> Self {
        Self {
            shapes,
            data,
            verdicts: FxHashMap::default(),
            failures: FxHashSet::default(),
            refuted: FxHashSet::default(),
            waiting: Vec::new(),
            reporting: Vec::new(),
            ancestors: FxHashMap::default(),
            depth: 0,
        }
    }

    /// Repeats `round` until nothing that it assumed has turned out false.
    pub fn settle<T>(&mut self, mut round: impl FnMut(&mut Self) -> T) -> T {
        loop {
            let refuted = self.refuted.len();
            let outcome = round(self);
            while let Some((shape, node)) = self.waiting.pop() {
                self.decide(shape, node);
            }
            if self.refuted.len() == refuted {
                return outcome;
            }
            self.verdicts.clear();
            self.failures.clone_from(&self.refuted);
        }
    }

    pub fn conforms(&mut self, shape: ShapeId, node: TermId) -> bool {
        if self.shapes.all[shape]
            .constraints
            .iter()
            .all(|constraint| constraint.check.shapes().is_empty())
        {
            return self.check(shape, node, &mut None);
        } else if self.failures.contains(&(shape, node)) {
            return false;
        } else if let Some(verdict) = self.verdicts.get_mut(&(shape, node)) {
            if *verdict == Verdict::Open(false) {
                *verdict = Verdict::Open(true);
            }
            return true;
        }
        self.verdicts
            .insert((shape, node), Verdict::Open(self.depth >= DEEPEST));
        if self.depth >= DEEPEST {
            self.waiting.push((shape, node));
            return true;
        }
        self.decide(shape, node)
    }

    fn decide(&mut self, shape: ShapeId, node: TermId) -> bool {
        self.depth += 1;
        let conforms = self.check(shape, node, &mut None);
        self.depth -= 1;
        if self.verdicts.insert((shape, node), Verdict::Conforms) == Some(Verdict::Open(true))
            && !conforms
        {
            self.refuted.insert((shape, node));
        }
        if !conforms {
            self.failures.insert((shape, node));
        }
        conforms
    }

    fn check(&mut self, id: ShapeId, focus: TermId, findings: &mut Findings) -> bool {
        let shape = &self.shapes.all[id];
        let values: Vec<TermId> = match &shape.path {
            Some(Path::Predicate(predicate)) => self.data.objects(focus, predicate).collect(),
            Some(path) => follow(self.data, path, focus, false).into_iter().collect(),
            None => vec![focus],
        };
        let mut conforms = true;
        for (at, constraint) in shape.constraints.iter().enumerate() {
            if let (Check::Property(property), true) = (&constraint.check, findings.is_some()) {
                for &value in &values {
                    if self.reporting.len() < DEEPEST
                        && !self.reporting.contains(&(*property, value))
                    {
                        self.reporting.push((*property, value));
                        conforms &= self.check(*property, value, findings);
                        self.reporting.pop();
                    } else if self.reporting.len() == DEEPEST && !self.conforms(*property, value) {
                        findings.iter_mut().for_each(|all| {
                            all.push(Finding {
                                focus,
                                value: Some(value),
                                shape: id,
                                constraint: at,
                                predicate: None,
                            })
                        });
                        conforms = false;
                    }
                }
                continue;
            }
            for (value, predicate) in self.faults(shape, &constraint.check, focus, &values) {
                let Some(findings) = findings else {
                    return false;
                };
                findings.push(Finding {
                    focus,
                    value,
                    shape: id,
                    constraint: at,
                    predicate,
                });
                conforms = false;
            }
        }
        conforms
    }

    /// The value and the predicate of each result.
    fn faults(
        &mut self,
        shape: &Shape,
        check: &Check,
        focus: TermId,
        values: &[TermId],
    ) -> Vec<(Option<TermId>, Option<TermId>)> {
        let data = self.data;
        let unless = |holds: bool| {
            if holds {
                Vec::new()
            } else {
                vec![(None, None)]
            }
        };
        let each = |holds: &mut dyn FnMut(TermId) -> bool| {
            values
                .iter()
                .filter(|&&value| !holds(value))
                .map(|&value| (Some(value), None))
                .collect()
        };
        match check {
            Check::Test(test) => each(&mut |value| test.holds(&data.terms[value])),
            Check::Class(class) => each(&mut |value| {
                data.id(class)
                    .is_some_and(|class| self.is_instance(value, class))
            }),
            Check::MinCount(least) => unless(values.len() as u64 >= *least),
            Check::MaxCount(most) => unless(values.len() as u64 <= *most),
            Check::HasValue(wanted) => unless(
                data.id(wanted)
                    .is_some_and(|wanted| values.contains(&wanted)),
            ),
            Check::UniqueLang => {
                let mut tags: Vec<&str> = values
                    .iter()
                    .filter_map(|&value| data.literal(value)?.language())
                    .collect();
                tags.sort_unstable();
                tags.chunk_by(|a, b| a == b)
                    .filter(|same| same.len() > 1)
                    .map(|_| (None, None))
                    .collect()
            }
            Check::Pair(pair, other) => {
                pair_faults(data, *pair, values, &data.objects(focus, other).collect())
                    .into_iter()
                    .map(|value| (Some(value), None))
                    .collect()
            }
            Check::Not(inner) => each(&mut |value| !self.conforms(*inner, value)),
            Check::Node(inner) | Check::Property(inner) => {
                each(&mut |value| self.conforms(*inner, value))
            }
            Check::And(all) => {
                each(&mut |value| all.iter().all(|&inner| self.conforms(inner, value)))
            }
            Check::Or(any) => {
                each(&mut |value| any.iter().any(|&inner| self.conforms(inner, value)))
            }
            Check::Xone(any) => each(&mut |value| {
                any.iter()
                    .filter(|&&inner| self.conforms(inner, value))
                    .count()
                    == 1
            }),
            Check::Qualified {
                shape,
                siblings,
                count,
                is_max,
            } => {
                let counts = |&&value: &&TermId| {
                    self.conforms(*shape, value)
                        && !siblings.iter().any(|&other| self.conforms(other, value))
                };
                let found = values.iter().filter(counts).count() as u64;
                unless(if *is_max {
                    found <= *count
                } else {
                    found >= *count
                })
            }
            Check::Closed(ignored) => {
                let own = shape.properties().filter_map(|property| {
                    match &self.shapes.all[property].path {
                        Some(Path::Predicate(predicate)) => Some(predicate),
                        _ => None,
                    }
                });
                let allowed: Vec<TermId> = own
                    .chain(ignored)
                    .filter_map(|predicate| data.id(predicate))
                    .collect();
                let foreign = values
                    .iter()
                    .flat_map(|&value| data.outgoing(value))
                    .filter(|fact| !allowed.contains(&fact[1]));
                foreign
                    .map(|[_, predicate, object]| (Some(object), Some(predicate)))
                    .collect()
            }
        }
    }

    pub fn is_instance(&mut self, node: TermId, class: TermId) -> bool {
        let data = self.data;
        let above = |own| reachable([own], |class| data.objects(class, rdfs::SUB_CLASS_OF));
        data.objects(node, rdf::TYPE).any(|own| {
            own == class
                || self
                    .ancestors
                    .entry(own)
                    .or_insert_with(|| above(own))
                    .contains(&class)
        })
    }
}

/// The value of each result of a property pair constraint.
pub fn pair_faults(data: &Graph, pair: Pair, values: &[TermId], others: &Values) -> Vec<TermId> {
    let is_before = |a: TermId, b: TermId| match (&data.terms[a], &data.terms[b]) {
        (Term::Literal(a), Term::Literal(b)) => Bound {
            is_min: false,
            is_inclusive: pair == Pair::LessThanOrEquals,
        }
        .admits(value::compare(a.as_ref(), b.as_ref())),
        _ => false,
    };
    match pair {
        Pair::Equals => values
            .iter()
            .copied()
            .collect::<Values>()
            .symmetric_difference(others)
            .copied()
            .collect(),
        Pair::Disjoint => values
            .iter()
            .copied()
            .filter(|value| others.contains(value))
            .collect(),
        Pair::LessThan | Pair::LessThanOrEquals => values
            .iter()
            .flat_map(|&value| {
                others
                    .iter()
                    .filter(move |&&other| !is_before(value, other))
                    .map(move |_| value)
            })
            .collect(),
    }
}
