//! Writes the kinds and their lines: all values that are terms, and none that are nodes.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::computed;
use super::names::{self, Names};
use super::placement::{Branch, placed};
use crate::compile::solve::{
    Amount, Blueprint, BlueprintId, Group, Identity, Property, Solution, Source,
};
use crate::compile::theory::{Bounds, Theory};
use crate::diagnostic::Span;
use crate::domain::Tests;
use crate::plan::ast::{
    self, Block, Commented, Entry, Line, Mode, Plan, Relation, Sort, Statement, Value,
};
use crate::plan::expr::Expr;
use crate::rdf::vocab;
use crate::realism::{self, Hint, Wish};
use crate::shacl::model::{ShapeId, Shapes};

const LONGEST_REMARK: usize = 60;
/// The chance of an optional single value, in percent.
const MOSTLY: u32 = 80;
/// How many values beyond its own a line gets to draw from, if it must avoid those of another.
const AVOIDED: u64 = 100;

pub fn write(solution: &Solution, names: &Names, plan: &mut Plan) {
    let declared = names.kinds.values().filter(|(sort, _)| *sort != Sort::Node);
    let declared: IndexSet<&NamedNode> = declared.map(|(_, name)| name).collect();
    for class in names
        .instances
        .keys()
        .filter(|class| !declared.contains(class))
    {
        let classes = superclasses(solution.theory, class);
        if !classes.is_empty() {
            plan.push(Statement::Kind(ast::Kind {
                sort: Sort::Class,
                name: class.clone().into(),
                classes,
                block: Vec::new(),
            }));
        }
    }
    for (&id, (sort, name)) in &names.kinds {
        plan.items.extend(kind(solution, id, *sort, name));
    }
}

fn superclasses(theory: &Theory, class: &NamedNode) -> Vec<ast::Name> {
    let above: IndexSet<&NamedNode> = theory.above(class).iter().copied().collect();
    above
        .into_iter()
        .map(|above| above.clone().into())
        .collect()
}

/// `None` for a fixed node of which there is nothing to say.
fn kind(
    solution: &Solution,
    id: BlueprintId,
    sort: Sort,
    name: &NamedNode,
) -> Option<Commented<Statement>> {
    let theory = solution.theory;
    let blueprint = &solution[id];
    if sort == Sort::Node && blueprint.types.is_empty() && placed(blueprint).is_empty() {
        return None;
    }
    let classes = match sort {
        Sort::Class => superclasses(theory, name),
        Sort::Shape | Sort::Node => blueprint.types.iter().cloned().map(Into::into).collect(),
    };
    let comment =
        names::shapes_of(solution, id).find_map(|shape| remark(theory.shapes, shape, name));
    Some(Commented {
        comments: comment.into_iter().collect(),
        node: Statement::Kind(ast::Kind {
            sort,
            name: name.clone().into(),
            classes,
            block: Lines::new(theory, blueprint).block(),
        }),
        remark: None,
    })
}

/// A shape's `sh:name`, cut short, unless it only repeats the `subject` or is an id.
pub fn remark(shapes: &Shapes, shape: ShapeId, subject: &NamedNode) -> Option<String> {
    let words: Vec<&str> = shapes.all[shape]
        .name
        .as_ref()?
        .split_whitespace()
        .collect();
    let name = words.join(" ");
    let is_id = words.len() == 1 && name.contains([':', '/', '#']);
    let is_repeated = |iri: &NamedNode| essence(vocab::local_name(iri.as_str())) == essence(&name);
    let is_own_id = matches!(&shapes.all[shape].node, Term::NamedNode(iri) if is_repeated(iri));
    if is_id || is_own_id || is_repeated(subject) {
        return None;
    }
    match name.len() {
        0 => None,
        1..=LONGEST_REMARK => Some(name),
        _ => Some(format!(
            "{}...",
            &name[..name.floor_char_boundary(LONGEST_REMARK)]
        )),
    }
}

/// The letters and digits of a name, without a "has" before them or a "shape" after.
fn essence(name: &str) -> String {
    let letters = name
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    letters
        .trim_start_matches("has")
        .trim_end_matches("shape")
        .into()
}

/// What a count is written after.
#[derive(Clone, Copy)]
pub enum Counting {
    /// A predicate or `CREATE`, where a percentage is a chance.
    NewValues,
    /// `FOR`, where a bare percentage would be a share.
    Picks,
}

pub fn amount(amount: Amount, within: Bounds, counting: Counting) -> ast::Amount {
    let count = match (amount, counting) {
        (Amount::Between(low, high), _) => Expr::counts(low, Some(high)),
        (Amount::Mostly, Counting::NewValues) => Expr::percent(MOSTLY),
        (Amount::Mostly, Counting::Picks) => Expr::call("chance", [Expr::percent(MOSTLY)]),
    };
    let is_bounded = within != Bounds::default();
    ast::Amount {
        count,
        within: is_bounded.then(|| Expr::counts(within.least, within.most)),
    }
}

/// Writes the block of one kind.
struct Lines<'l> {
    theory: &'l Theory<'l>,
    blueprint: &'l Blueprint,
    placed: Vec<(Option<Branch>, &'l Property)>,
    /// The lines that a realistic value may follow, as an e-mail address follows a name.
    siblings: Vec<(NamedNode, Hint)>,
}

impl<'l> Lines<'l> {
    fn new(theory: &'l Theory, blueprint: &'l Blueprint) -> Self {
        let placed = placed(blueprint);
        let mut siblings = Vec::new();
        // A name that follows another line could close a circle with a line that avoids it.
        if !placed.iter().any(|(_, property)| property.avoids_values()) {
            for (_, property) in &placed {
                let step = &property.steps[0];
                let has_terms = property
                    .groups
                    .iter()
                    .any(|group| matches!(group.source, Source::Terms(..)));
                if has_terms
                    && !step.is_inverse
                    && let Some(hint) = hint(theory, blueprint, property)
                {
                    siblings.push((step.predicate.clone(), hint));
                }
            }
        }
        Self {
            theory,
            blueprint,
            placed,
            siblings,
        }
    }

    fn block(&self) -> Block {
        let mut block: Block = self.identity().map(Commented::from).into_iter().collect();
        let branches = names::branches(self.blueprint);
        let mut last_part = None;
        for &(branch, property) in &self.placed {
            match branch {
                None => block.extend(self.of(property)),
                Some(Branch { part, .. }) if last_part != Some(part) => {
                    last_part = Some(part);
                    let own = branches.iter().filter(|(branch, _)| branch.part == part);
                    let own = own.map(|(&branch, name)| self.branch(branch, name).into());
                    block.push(Entry::OneOf(own.collect()).into());
                }
                Some(_) => {}
            }
        }
        realism::relate(&mut block);
        block
    }

    fn identity(&self) -> Option<Entry> {
        let sampler = match &self.blueprint.identity {
            Identity::Numbered | Identity::Fixed(_) => return None,
            Identity::Blank => None,
            Identity::Sampled(tests) => {
                let unique = Tests {
                    is_unique: true,
                    ..tests.clone()
                };
                Some(self.theory.values.sampler(&[unique], &Wish::default()))
            }
        };
        Some(Entry::Identity(sampler, Span::default()))
    }

    fn branch(&self, branch: Branch, name: &str) -> ast::Branch {
        let own = self.placed.iter().filter(|(own, _)| *own == Some(branch));
        ast::Branch {
            condition: None,
            name: Some(name.into()),
            weight: Some(Expr::number(1)),
            block: own.flat_map(|(_, property)| self.of(property)).collect(),
            span: Span::default(),
        }
    }

    fn of(&self, property: &Property) -> Block {
        let step = &property.steps[0];
        let mut lines = Block::new();
        if step.is_inverse {
            return lines;
        }
        for group in &property.groups {
            if !self.is_own_type(property, group)
                && let Some(value) = self.value(property, group)
            {
                let count = amount(
                    group.amount(self.theory.fill),
                    group.within,
                    Counting::NewValues,
                );
                lines.push(line(&step.predicate, Some(count), value));
            }
        }
        let Some(first) = lines.first_mut() else {
            return lines;
        };
        first.remark = property
            .shape
            .and_then(|shape| remark(self.theory.shapes, shape, &step.predicate));
        for equal in property.steps[1..].iter().filter(|equal| !equal.is_inverse) {
            let copy = Expr::call("same", [Expr::name(step.predicate.clone())]);
            lines.push(line(&equal.predicate, None, copy.into()));
        }
        lines
    }

    /// Whether the kind's declaration writes this value already.
    fn is_own_type(&self, property: &Property, group: &Group) -> bool {
        if property.steps.len() > 1
            || property.steps[0].predicate != rdf::TYPE
            || group.capacity != 1
        {
            return false;
        }
        let Some(tests) = group.source.alternatives().first() else {
            return false;
        };
        matches!(&self.theory.values.samples(tests, 1)[..], [Term::NamedNode(class)] if self.blueprint.types.contains(class))
    }

    fn value(&self, property: &Property, group: &Group) -> Option<Value> {
        let mut value = match &group.source {
            Source::Terms(alternatives, _) => self.sampler(property, group, alternatives),
            Source::Chosen(nodes) => {
                Expr::choice(nodes.iter().filter_map(Expr::term).collect()).into()
            }
            Source::Itself => Expr::call("id", []).into(),
            Source::Computed(computation) => computed::value(computation).into(),
            Source::Numbered(first) => {
                computed::number(&property.steps[0].predicate, *first).into()
            }
            Source::Nodes(_)
            | Source::Existing(..)
            | Source::Ring
            | Source::Matched
            | Source::Along(_) => return None,
        };
        if value.mode != Mode::Global {
            let relations = property.relations.iter();
            value.relations = relations
                .map(|(relation, other)| (*relation, other.clone().into()))
                .collect();
        }
        Some(value)
    }

    fn sampler(&self, property: &Property, group: &Group, alternatives: &[Tests]) -> Value {
        let hint = hint(self.theory, self.blueprint, property);
        let hint = hint.map(|hint| hint.with_facts(&self.siblings));
        let mut needed = group.amount(self.theory.fill).most();
        if property.avoids_values() {
            needed += AVOIDED;
        }
        let wish = Wish {
            hint: hint.as_ref(),
            predicate: Some(&property.steps[0].predicate),
            needed: needed.min(group.capacity),
            room: property.room.as_ref(),
            is_above: property
                .relations
                .iter()
                .any(|(relation, _)| *relation != Relation::Unlike),
        };
        self.theory.values.sampler(alternatives, &wish)
    }
}

fn hint(theory: &Theory, blueprint: &Blueprint, property: &Property) -> Option<Hint> {
    let predicate = &property.steps[0].predicate;
    match property.shape {
        Some(shape) => {
            realism::suggestion_with(predicate, &blueprint.types, &theory.shapes.all[shape].notes)
        }
        None => realism::suggestion(predicate, &blueprint.types),
    }
}

/// Without an amount, it has one value for each that the sampler copies.
fn line(predicate: &NamedNode, amount: Option<ast::Amount>, value: Value) -> Commented<Entry> {
    let line = Line {
        predicate: predicate.clone().into(),
        amount,
        value,
        span: Span::default(),
    };
    Entry::Line(Box::new(line)).into()
}
