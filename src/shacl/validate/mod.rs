//! Validates a graph against shapes.
//!
//! Every finding is certain: a constraint that cannot be decided gives none, also under `sh:not`.
//! SHACL leaves recursive shapes undefined. Here a node conforms unless something that it leads
//! to shows that it does not.

mod answers;
mod memo;
mod nodes;
mod outcome;
mod relations;
mod truth;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

use super::model::{
    Bound, Check, ConstraintId, ListRule, Pair, Path, Query, Selection, Shape, ShapeId, Shapes,
    Target, Test,
};
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::terms::TermId;
use crate::rdf::value;
use crate::sample::regex::Undecided;
use answers::Answers;
use memo::{DEEPEST, Memo};
use nodes::{Nodes, focus_nodes, value_nodes};
pub use outcome::{Finding, Goal, Outcome};
use truth::Truth;

pub fn validate(shapes: &Shapes, data: &mut Graph) -> Outcome {
    add_target_nodes(shapes, data);
    Validator::new(shapes, data).into_outcome()
}

/// Gives up on queries that take long, and tells what each was tried on.
pub fn validate_sample(shapes: &Shapes, data: &mut Graph) -> Outcome {
    add_target_nodes(shapes, data);
    let mut validator = Validator::new(shapes, data);
    validator.answers.treat_as_sample();
    validator.into_outcome()
}

/// A target may name a node that is in no triple.
fn add_target_nodes(shapes: &Shapes, data: &mut Graph) {
    for shape in &shapes.all {
        for (target, _) in &shape.targets {
            if let Target::Node(node) = target {
                data.terms.intern(node.clone());
            }
        }
        for (selection, _) in &shape.selections {
            if let Selection::Sparql(query) = selection {
                for constant in super::sparql::constants_in(query) {
                    data.terms.intern(constant);
                }
            }
        }
    }
}

pub struct Validator<'a> {
    shapes: &'a Shapes,
    data: &'a Graph,
    memo: Memo,
    /// The property shapes being reported on, which `sh:property` may lead back to.
    reporting: Vec<Goal>,
    ancestors: FxHashMap<TermId, IndexSet<TermId>>,
    undecided: IndexMap<ConstraintId, String>,
    answers: Answers<'a>,
}

/// One constraint on one focus node, and the ways in which it fails.
struct Trial<'v> {
    shape: ShapeId,
    constraint: usize,
    focus: TermId,
    values: &'v [TermId],
    truth: Truth,
    findings: Vec<Finding>,
}

impl<'v> Trial<'v> {
    fn new((shape, focus): Goal, constraint: usize, values: &'v [TermId]) -> Self {
        Self {
            shape,
            constraint,
            focus,
            values,
            truth: Truth::Yes,
            findings: Vec::new(),
        }
    }

    fn id(&self) -> ConstraintId {
        ConstraintId {
            shape: self.shape,
            position: self.constraint,
        }
    }

    fn fail(&mut self, value: Option<TermId>, predicate: Option<TermId>) {
        self.truth = Truth::No;
        self.findings.push(Finding {
            focus: self.focus,
            value,
            shape: self.shape,
            constraint: self.constraint,
            predicate,
            answer: None,
        });
    }

    fn require(&mut self, truth: impl Into<Truth>, value: Option<TermId>) {
        match truth.into() {
            Truth::No => self.fail(value, None),
            other => self.truth = self.truth.min(other),
        }
    }

    fn require_of_each<T: Into<Truth>>(&mut self, mut holds: impl FnMut(TermId) -> T) {
        for &value in self.values {
            self.require(holds(value), Some(value));
        }
    }
}

impl<'a> Validator<'a> {
    pub fn new(shapes: &'a Shapes, data: &'a Graph) -> Self {
        Self {
            shapes,
            data,
            memo: Memo::default(),
            reporting: Vec::new(),
            ancestors: FxHashMap::default(),
            undecided: IndexMap::new(),
            answers: Answers::new(shapes, data),
        }
    }

    fn into_outcome(mut self) -> Outcome {
        let mut outcome = self.settle(|validator| {
            let mut outcome = Outcome::default();
            for id in 0..validator.shapes.all.len() {
                let nodes = Rc::new(validator.focus_nodes(id, &mut outcome));
                validator.answers.begin_batch(nodes.clone());
                for &focus in nodes.iter() {
                    outcome.has_focus_nodes = true;
                    validator.report((id, focus), &mut outcome.findings);
                }
            }
            validator.answers.begin_batch(Rc::default());
            outcome.causes = validator.causes(&outcome.findings);
            outcome
        });
        outcome.trials = self.answers.trials();
        outcome.undecided = self.undecided;
        outcome
    }

    fn focus_nodes(&mut self, id: ShapeId, outcome: &mut Outcome) -> Nodes {
        let data = self.data;
        let shape = &self.shapes.all[id];
        let mut nodes = focus_nodes(shape, data);
        for (at, (selection, _)) in shape.selections.iter().enumerate() {
            let selected = match selection {
                Selection::Sparql(query) => self.answers.selected_by(query),
                Selection::Where(guard) => {
                    let ends = data
                        .facts()
                        .iter()
                        .flat_map(|&[subject, _, object]| [subject, object]);
                    let mut all: Nodes = ends.collect();
                    all.retain(|&node| self.truth(*guard, node) == Truth::Yes);
                    Ok(all)
                }
            };
            match selected {
                Ok(selected) if selected.is_empty() => outcome.idle_selections.push((id, at)),
                Ok(selected) => nodes.extend(selected),
                Err(reason) => {
                    outcome.failed_selections.insert((id, at), reason);
                }
            }
        }
        nodes
    }

    /// Repeats `round` until nothing that it assumed has turned out false.
    pub fn settle<T>(&mut self, mut round: impl FnMut(&mut Self) -> T) -> T {
        loop {
            let outcome = round(self);
            while let Some(goal) = self.memo.open_waiting() {
                let truth = self.decide(goal);
                self.memo.close(goal, truth);
            }
            if !self.memo.is_round_spoilt() {
                return outcome;
            }
            self.memo.start_again();
        }
    }

    /// Whether nothing is found against the node. Call it within [`Validator::settle`].
    pub fn conforms(&mut self, shape: ShapeId, node: TermId) -> bool {
        self.truth(shape, node) != Truth::No
    }

    pub fn is_instance(&mut self, node: TermId, class: TermId) -> bool {
        let data = self.data;
        data.objects(node, rdf::TYPE).any(|own| {
            let above = || reachable([own], |class| data.objects(class, rdfs::SUB_CLASS_OF));
            own == class
                || self
                    .ancestors
                    .entry(own)
                    .or_insert_with(above)
                    .contains(&class)
        })
    }

    fn truth(&mut self, shape: ShapeId, node: TermId) -> Truth {
        let goal = (shape, node);
        if self.shapes.all[shape].inner().next().is_none() {
            return self.decide(goal);
        }
        if let Some(truth) = self.memo.recall_or_open(goal) {
            return truth;
        }
        let truth = self.decide(goal);
        self.memo.close(goal, truth);
        truth
    }

    fn decide(&mut self, goal: Goal) -> Truth {
        let (id, focus) = goal;
        let shape = &self.shapes.all[id];
        let values = value_nodes(shape, focus, self.data);
        let truth = Truth::all((0..shape.constraints.len()).map(|at| {
            let mut trial = Trial::new(goal, at, &values);
            self.run(&mut trial);
            trial.truth
        }));
        if shape.is_partial {
            truth.min(Truth::Unknown)
        } else {
            truth
        }
    }

    /// Adds the results of a goal. Those of its property shapes count as its own.
    fn report(&mut self, goal: Goal, findings: &mut Vec<Finding>) {
        let (id, focus) = goal;
        let shape = &self.shapes.all[id];
        let values = value_nodes(shape, focus, self.data);
        for (at, constraint) in shape.constraints.iter().enumerate() {
            match constraint.check {
                Check::Property(property) if self.reporting.len() < DEEPEST => {
                    for &value in &values {
                        self.report_property((property, value), findings);
                    }
                }
                _ => {
                    let mut trial = Trial::new(goal, at, &values);
                    self.run(&mut trial);
                    findings.append(&mut trial.findings);
                }
            }
        }
    }

    fn report_property(&mut self, goal: Goal, findings: &mut Vec<Finding>) {
        if !self.reporting.contains(&goal) {
            self.reporting.push(goal);
            self.report(goal, findings);
            self.reporting.pop();
        }
    }

    /// Reports on each inner goal once, however many findings lead to it.
    fn causes(&mut self, findings: &[Finding]) -> FxHashMap<Goal, Vec<Finding>> {
        let shapes = self.shapes;
        let data = self.data;
        let mut causes = FxHashMap::default();
        let inner_goals = |finding: &Finding| finding.inner_goals(shapes, data);
        let mut open: Vec<Goal> = findings.iter().flat_map(inner_goals).collect();
        while let Some(goal) = open.pop() {
            causes.entry(goal).or_insert_with(|| {
                let mut inner = Vec::new();
                self.report(goal, &mut inner);
                open.extend(inner.iter().flat_map(inner_goals));
                inner
            });
        }
        causes
    }

    fn run(&mut self, trial: &mut Trial) {
        let data = self.data;
        let shape = &self.shapes.all[trial.shape];
        let values = trial.values;
        match &shape.constraints[trial.constraint].check {
            Check::Test(test) => self.run_test(test, trial),
            Check::Class(class) => {
                let class = data.id(class);
                trial.require_of_each(|value| class.is_some_and(|it| self.is_instance(value, it)));
            }
            Check::MinCount(least) => trial.require(values.len() as u64 >= *least, None),
            Check::MaxCount(most) => trial.require(values.len() as u64 <= *most, None),
            Check::HasValue(wanted) => {
                trial.require(data.id(wanted).is_some_and(|it| values.contains(&it)), None);
            }
            Check::UniqueLang => run_unique_lang(data, trial),
            Check::Pair(pair, other) => run_pair(data, *pair, other, trial),
            Check::Not(inner) => trial.require_of_each(|value| !self.truth(*inner, value)),
            Check::Node(inner) | Check::Property(inner) => {
                trial.require_of_each(|value| self.truth(*inner, value));
            }
            Check::And(all) => trial.require_of_each(|value| {
                Truth::all(all.iter().map(|&inner| self.truth(inner, value)))
            }),
            Check::Or(any) | Check::FirstOf(any) => {
                trial.require_of_each(|value| self.meets_any(any, value))
            }
            Check::Xone(branches) => trial.require_of_each(|value| {
                let truths: Vec<_> = branches.iter().map(|&it| self.truth(it, value)).collect();
                Truth::at_least(1, &truths).min(Truth::at_most(1, &truths))
            }),
            Check::Qualified {
                shape,
                siblings,
                count,
                is_max,
            } => {
                let qualifies = |&value: &TermId| match self.truth(*shape, value) {
                    Truth::No => Truth::No,
                    truth => truth.min(!self.meets_any(siblings, value)),
                };
                let truths: Vec<Truth> = values.iter().map(qualifies).collect();
                let bounded = if *is_max {
                    Truth::at_most
                } else {
                    Truth::at_least
                };
                trial.require(bounded(*count, &truths), None);
            }
            Check::Closed(ignored) => self.run_closed(shape, ignored, trial),
            Check::List(rule) => trial.require_of_each(|value| self.is_list(value, rule)),
            Check::Sparql(query) => self.run_query(query, trial),
            Check::Relation(relation) => {
                trial.require_of_each(|node| relations::holds(relation, node, data));
            }
        }
    }

    fn is_list(&mut self, head: TermId, rule: &ListRule) -> Truth {
        let Some(members) = self.data.members(head) else {
            return Truth::No;
        };
        let length = members.len() as u64;
        match rule {
            ListRule::Any => Truth::Yes,
            ListRule::Member(shape) => Truth::all(members.iter().map(|&it| self.truth(*shape, it))),
            ListRule::MinLength(least) => Truth::from(length >= *least),
            ListRule::MaxLength(most) => Truth::from(length <= *most),
            ListRule::Unique => Truth::from(Nodes::from_iter(members).len() as u64 == length),
        }
    }

    fn run_query(&mut self, query: &Query, trial: &mut Trial) {
        let id = trial.id();
        match self.answers.of(id, query, trial.focus) {
            Ok(answers) => {
                for answer in answers {
                    trial.fail(answer.value.as_ref().and_then(|it| self.data.id(it)), None);
                    let finding = trial.findings.last_mut().expect("it was just added");
                    finding.answer = Some(Box::new(answer));
                }
            }
            Err(reason) => {
                self.undecided.entry(id).or_insert(reason);
                trial.require(Truth::Unknown, None);
            }
        }
    }

    fn meets_any(&mut self, shapes: &[ShapeId], node: TermId) -> Truth {
        Truth::any(shapes.iter().map(|&shape| self.truth(shape, node)))
    }

    fn run_test(&mut self, test: &Test, trial: &mut Trial) {
        let key = trial.id();
        trial.require_of_each(|value| match test.check(&self.data.terms[value]) {
            Ok(holds) => Truth::from(holds),
            // The reader has named it.
            Err(Undecided::Unreadable(_)) => Truth::Unknown,
            Err(reason) => {
                self.undecided
                    .entry(key)
                    .or_insert_with(|| reason.to_string());
                Truth::Unknown
            }
        });
    }

    fn run_closed(&self, shape: &Shape, ignored: &[NamedNode], trial: &mut Trial) {
        let paths = shape.properties().map(|it| &self.shapes.all[it].path);
        let own = paths.filter_map(|path| match path {
            Some(Path::Predicate(predicate)) => Some(predicate),
            _ => None,
        });
        let allowed = own.chain(ignored).filter_map(|it| self.data.id(it));
        let allowed: Vec<TermId> = allowed.collect();
        for &value in trial.values {
            for [_, predicate, object] in self.data.outgoing(value) {
                if !allowed.contains(&predicate) {
                    trial.fail(Some(object), Some(predicate));
                }
            }
        }
    }
}

fn run_unique_lang(data: &Graph, trial: &mut Trial) {
    let tags = trial.values.iter();
    let mut tags: Vec<&str> = tags
        .filter_map(|&it| data.literal(it)?.language())
        .collect();
    tags.sort_unstable();
    for same in tags.chunk_by(|a, b| a == b) {
        trial.require(same.len() == 1, None);
    }
}

fn run_pair(data: &Graph, pair: Pair, other: &NamedNode, trial: &mut Trial) {
    let others: Nodes = data.objects(trial.focus, other).collect();
    match pair {
        Pair::Equals => {
            let values: Nodes = trial.values.iter().copied().collect();
            for &lone in values.symmetric_difference(&others) {
                trial.fail(Some(lone), None);
            }
        }
        Pair::Disjoint => trial.require_of_each(|value| !others.contains(&value)),
        Pair::LessThan | Pair::LessThanOrEquals => {
            let bound = Bound {
                is_min: false,
                is_inclusive: pair == Pair::LessThanOrEquals,
            };
            for &value in trial.values {
                for &other in &others {
                    let ordering = match (&data.terms[value], &data.terms[other]) {
                        (Term::Literal(a), Term::Literal(b)) => {
                            value::compare(a.as_ref(), b.as_ref())
                        }
                        _ => None,
                    };
                    trial.require(bound.admits(ordering), Some(value));
                }
            }
        }
    }
}
