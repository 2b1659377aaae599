//! Checks each formula against the sorts of value that it can meet.
//!
//! An operation is refused if it applies to none of them. One that fails for only some, or that
//! reads what a `WHERE` binds, fails in the run instead, with the same message.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::routes::{Route, Site};
use crate::diagnostic::Diagnostic;
use crate::plan::ast::Relation;
use crate::program::command::Amount;
use crate::program::kind::Line;
use crate::program::lower::constants::Constants;
use crate::program::whole::Program;
use crate::sample::count::Count;
use crate::sample::formula::sorts::{RESULTS, Sort};
use crate::sample::formula::tree::{Aggregate, Arithmetic, Formula, Operation};
use crate::sample::formula::value::Fault;
use crate::sample::template::{NameId, PathId, Reference};
use crate::sample::value::Sampler;

/// A call with more combinations of sorts is left to the run.
const MOST_COMBINATIONS: usize = 1 << 12;

type Sorts = IndexSet<Sort>;

fn any_sort() -> Sorts {
    let results = RESULTS.iter().map(|(sort, _)| *sort);
    results
        .chain([Sort::Tagged, Sort::Iri, Sort::Blank, Sort::Other])
        .collect()
}

pub fn check(program: &Program, routes: &[Route], constants: &Constants) -> Vec<Diagnostic> {
    let samplers = samplers_of(program);
    if !samplers.iter().any(|(_, sampler)| sampler.computes()) {
        return Vec::new();
    }
    let mut checker = Checker {
        program,
        constants,
        routes: routes.iter().map(|route| (route.path, route)).collect(),
        known: FxHashMap::default(),
        errors: Vec::new(),
    };
    // The sets only grow, so this ends. The errors of the last round are those that stand.
    loop {
        let mut has_grown = false;
        checker.errors.clear();
        for &(site, sampler) in &samplers {
            let sorts = checker.sampler(sampler, site);
            let known = checker.known.entry(site).or_default();
            has_grown |= !sorts.is_subset(known);
            known.extend(sorts);
        }
        if !has_grown {
            break;
        }
    }
    checker.check_lines();
    checker.errors
}

fn samplers_of(program: &Program) -> Vec<(Site, &Sampler)> {
    let mut all = Vec::new();
    for (id, kind) in program.kinds.iter_enumerated() {
        all.extend(
            kind.order
                .iter()
                .map(|&line| (Site::Line(id, line), &kind.lines[line].sampler)),
        );
    }
    for (id, command) in program.commands.iter_enumerated() {
        for edge in &command.edges {
            let ends = [&edge.subject, &edge.object]
                .into_iter()
                .filter_map(|end| end.sampler());
            all.extend(ends.map(|sampler| (Site::Edge(id, edge.position), sampler)));
        }
        let picked = command
            .clauses
            .iter()
            .filter_map(|clause| match &clause.amount {
                Amount::Count(count) => Some(count),
                _ => None,
            });
        let counts = picked.chain(command.create.as_ref().map(|create| &create.count));
        all.extend(
            counts
                .filter_map(Count::computed)
                .map(|count| (Site::Command(id), &count.sampler)),
        );
    }
    all
}

struct Checker<'a> {
    program: &'a Program,
    constants: &'a Constants<'a>,
    routes: FxHashMap<PathId, &'a Route>,
    known: FxHashMap<Site, Sorts>,
    errors: Vec<Diagnostic>,
}

impl Checker<'_> {
    fn of_sites(&self, sites: impl IntoIterator<Item = Site>) -> Sorts {
        sites
            .into_iter()
            .filter_map(|site| self.known.get(&site))
            .flatten()
            .copied()
            .collect()
    }

    fn sampler(&mut self, sampler: &Sampler, site: Site) -> Sorts {
        let mut inner = Sorts::new();
        match sampler {
            Sampler::Computed(computed) => {
                return self.formula(&computed.formula, &computed.leaves, site);
            }
            Sampler::Lookup(reference) => return self.reference(reference, site),
            Sampler::Choice(choice) if choice.is_dictionary => {
                let forms = choice.options.iter().filter_map(Sampler::form);
                return forms
                    .map(|form| self.program.sorts[form as usize])
                    .collect();
            }
            _ => {
                for part in sampler.parts() {
                    inner.extend(self.sampler(part, site));
                }
            }
        }
        match (sampler.form(), sampler) {
            (Some(form), _) => [self.program.sorts[form as usize]].into(),
            (None, Sampler::Choice(_)) => inner,
            (None, _) => any_sort(),
        }
    }

    fn reference(&self, reference: &Reference, site: Site) -> Sorts {
        match (reference, site) {
            (Reference::Own(predicate) | Reference::Previous(predicate), Site::Line(kind, _)) => {
                self.of_sites(
                    self.program.kinds[kind]
                        .lines_of(*predicate)
                        .map(|line| Site::Line(kind, line)),
                )
            }
            (Reference::Along(path), _) => self.at_end_of(*path),
            (Reference::Counter(_) | Reference::CounterPer(..), _) => [Sort::INTEGER].into(),
            (Reference::Id, _) => [Sort::Iri, Sort::Blank].into(),
            _ => any_sort(),
        }
    }

    fn at_end_of(&self, path: PathId) -> Sorts {
        let Some(Route { end, .. }) = self.routes.get(&path) else {
            return Sorts::new();
        };
        if end.is_open {
            return any_sort();
        }
        let mut sorts = self.of_sites(end.values.iter().copied());
        if !end.kinds.is_empty() {
            sorts.extend([Sort::Iri, Sort::Blank]);
        }
        sorts
    }

    fn formula(&mut self, formula: &Formula, leaves: &[Sampler], site: Site) -> Sorts {
        let operands = Vec::from_iter(
            formula
                .operands
                .iter()
                .map(|operand| self.formula(operand, leaves, site)),
        );
        let at = (formula, leaves, site);
        let boolean = |holds: bool| holds.then_some(Sort::Boolean);
        match &formula.operation {
            Operation::Constant(value) => [value.sort()].into(),
            Operation::Leaf(leaf) => self.sampler(&leaves[*leaf], site),
            Operation::Aggregate(aggregate, path) => self.aggregate(*aggregate, *path, at),
            Operation::Arithmetic(arithmetic) => {
                self.applied(&operands, at, |sorts| arithmetic.result(sorts[0], sorts[1]))
            }
            Operation::Compare(comparison) => self.applied(&operands, at, |sorts| {
                boolean(comparison.applies_to(sorts[0], sorts[1]))
            }),
            Operation::Between => self.applied(&operands, at, |sorts| {
                (sorts == [Sort::INTEGER; 2]).then_some(Sort::INTEGER)
            }),
            Operation::Chance => [Sort::DOUBLE].into(),
            Operation::In | Operation::Bound => [Sort::Boolean].into(),
            Operation::And | Operation::Or => {
                for operand in operands.chunks(1) {
                    self.applied(operand, at, |sorts| boolean(sorts[0].has_truth()));
                }
                [Sort::Boolean].into()
            }
            Operation::If => {
                self.applied(&operands[..1], at, |sorts| boolean(sorts[0].has_truth()));
                operands[1..].iter().flatten().copied().collect()
            }
            Operation::Coalesce | Operation::Otherwise => operands.into_iter().flatten().collect(),
            Operation::Choice => {
                for weight in operands.chunks(1).skip(1).step_by(2) {
                    self.applied(weight, at, |sorts| boolean(is_amount(sorts[0])));
                }
                operands.into_iter().step_by(2).flatten().collect()
            }
            Operation::Call(function) => {
                self.applied(&operands, at, |sorts| function.result(sorts))
            }
        }
    }

    fn aggregate(&mut self, aggregate: Aggregate, path: PathId, at: At) -> Sorts {
        let values = [self.at_end_of(path)];
        let sum = |sort: Sort| matches!(sort, Sort::Number(_) | Sort::Duration(_)).then_some(sort);
        match aggregate {
            Aggregate::Count => [Sort::INTEGER].into(),
            Aggregate::Min | Aggregate::Max => self.applied(&values, at, |sorts| {
                sorts[0].has_order_with(sorts[0]).then_some(sorts[0])
            }),
            Aggregate::Avg => self.applied(&values, at, |sorts| {
                Arithmetic::Divide.result(sum(sorts[0])?, Sort::INTEGER)
            }),
            Aggregate::Sum => {
                let mut sorts = self.applied(&values, at, |sorts| sum(sorts[0]));
                // The sum of nothing.
                sorts.insert(Sort::INTEGER);
                sorts
            }
        }
    }

    /// The results for all combinations of the operands' sorts. It is an error if none has one.
    fn applied(
        &mut self,
        operands: &[Sorts],
        at: At,
        result: impl Fn(&[Sort]) -> Option<Sort>,
    ) -> Sorts {
        let combinations = operands
            .iter()
            .map(Sorts::len)
            .fold(1, usize::saturating_mul);
        if combinations > MOST_COMBINATIONS {
            return any_sort();
        }
        let nth = |mut index: usize| {
            let mut sorts = Vec::new();
            for operand in operands {
                sorts.push(operand[index % operand.len()]);
                index /= operand.len();
            }
            sorts
        };
        let results: Sorts = (0..combinations)
            .filter_map(|index| result(&nth(index)))
            .collect();
        if results.is_empty() && combinations > 0 {
            self.errors.push(self.refusal(nth(0), at));
        }
        results
    }

    fn refusal(&self, sorts: Vec<Sort>, (formula, leaves, site): At) -> Diagnostic {
        let is_date_and_number = sorts.iter().any(|sort| matches!(sort, Sort::Moment(_)))
            && sorts.iter().any(|sort| sort.is_number());
        let has_text = sorts.iter().any(|sort| sort.is_text());
        let error = formula.diagnostic(&Fault::Sorts(sorts));
        let constant = formula
            .operands
            .iter()
            .find_map(|operand| match operand.operation {
                Operation::Leaf(leaf) => leaves[leaf].constant_name(),
                _ => None,
            });
        match (constant, site, &formula.operation) {
            (Some(constant), Site::Line(kind, _), _) => {
                let show = |name: NameId| self.constants.show(self.program.tables.iri(name));
                let lines = self.program.kinds[kind].lines.iter().filter(|line| line.gives_triples());
                let name = show(constant);
                error.help(format!("{name} is no line of this kind, so it stands for itself")).suggest(&name, lines.map(|line| show(line.predicate)))
            }
            (_, _, Operation::Arithmetic(_)) if is_date_and_number => error.help("give the number a unit: `days(...)`, `hours(...)` or `months(...)`"),
            (_, _, Operation::Arithmetic(_) | Operation::Compare(_)) if has_text => {
                error.help(r#"CONCAT joins texts, `xsd:decimal(...)` reads a number from one, and a date is written `"2024-01-31"^^xsd:date`"#)
            }
            (_, _, Operation::Call(_)) => error.help("`STR(...)` makes text of a value, and `xsd:integer(...)` a whole number"),
            _ => error,
        }
    }

    /// Computed counts, and the order between computed values.
    fn check_lines(&mut self) {
        for (kind_id, kind) in self.program.kinds.iter_enumerated() {
            for (id, line) in kind.lines.iter_enumerated() {
                let site = Site::Line(kind_id, id);
                if let Some(count) = line.count.computed() {
                    self.sampler(&count.sampler, site);
                }
                for &(relation, other) in &line.bounds {
                    let [own, others] =
                        [id, other].map(|line| self.of_sites([Site::Line(kind_id, line)]));
                    let is_computed =
                        line.sampler.computes() || kind.lines[other].sampler.computes();
                    if is_computed && relation != Relation::Unlike {
                        self.errors
                            .extend(unordered(line, &own, &kind.lines[other], &others));
                    }
                }
            }
        }
    }
}

/// A formula, with its leaves and where it stands.
type At<'a> = (&'a Formula, &'a [Sampler], Site);

fn is_amount(sort: Sort) -> bool {
    sort.is_number() || sort == Sort::Boolean
}

fn unordered(line: &Line, own: &Sorts, other: &Line, others: &Sorts) -> Option<Diagnostic> {
    let is_ranked =
        |sort: &&Sort| matches!(sort, Sort::Number(_) | Sort::Moment(_) | Sort::Duration(_));
    if own
        .iter()
        .filter(is_ranked)
        .any(|a| others.iter().any(|b| a.has_order_with(*b)))
    {
        return None;
    }
    let error = Diagnostic::error("these two lines have no order between them").label(
        &line.span,
        format!("this gives {}", own.first()?.in_words()),
    );
    Some(
        error
            .label(
                &other.span,
                format!("and this {}", others.first()?.in_words()),
            )
            .help("both need numbers, or dates or times of the same datatype"),
    )
}
