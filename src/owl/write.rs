//! Turns a layout into a plan.

use indexmap::IndexMap;
use oxrdf::NamedNode;

use super::layout::{Layout, Link};
use super::literals::{self, Carrier};
use super::model::THING;
use super::selectors::{GROUPS, Names};
use super::traits::Trait;
use crate::diagnostic::{Diagnostic, Span};
use crate::plan::ast::*;
use crate::plan::expr::{Expr, Operator};

const DEFAULT_SCALE: u64 = 100;
/// How far counts that are drawn may move the number of triples: one standard deviation.
const DRIFT: f64 = 0.003;

pub fn plan(mut layout: Layout, name: &str, warnings: &mut Vec<Diagnostic>) -> Plan {
    // Without a type or a link an entity would be in no triple.
    for group in layout
        .groups
        .iter_mut()
        .filter(|it| it.types.is_empty() && !it.is_covered)
    {
        group.types.push(THING);
    }
    let mut notices = std::mem::take(&mut layout.notices);
    let values = literals::settle(&layout, &mut notices);
    let names = Names::new(&layout, values.iter().map(|values| &values.holders));
    let blocks = literals::lines(&layout, &names, &values);
    warnings.extend(notices.into_warnings());
    let (scale, meaning) = match layout.triples {
        Some(_) => (layout.unit, "the number of entities"),
        None => (DEFAULT_SCALE, "the number of instances of each class"),
    };
    let mut plan = Plan {
        header: vec![
            format!("A consistent graph for {name}."),
            format!("The scale is {meaning}. Counts and distributions are free to tune."),
            "What keeps the axioms is the groups that a link joins, its FILTER and its WITHIN."
                .into(),
        ],
        prefixes: layout.ontology.prefixes.clone(),
        ..Plan::default()
    };
    plan.prefixes.ensure("group", GROUPS);
    let ontology = layout.ontology;
    let terms = ontology
        .classes
        .iter()
        .filter_map(|class| class.iri.as_ref());
    for iri in terms.chain(ontology.properties.iter().map(|property| &property.iri)) {
        if plan.prefixes.split(iri.as_str()).is_none() {
            plan.prefixes
                .ensure("ns", crate::rdf::vocab::split(iri.as_str()).0);
        }
    }
    plan.push(Statement::Param {
        name: "scale".into(),
        value: Expr::number(scale),
    });
    let (classes, groups) = kinds(&layout, &names, blocks);
    let creations = layout.order.iter().map(|&group| {
        let create = Create {
            amount: scaled(layout.groups[group].size, layout.unit).into(),
            members: vec![Member::of(names.kind(group).clone(), None)],
            span: Span::default(),
        };
        Statement::Command(Command {
            create: Some(create),
            ..Command::default()
        })
    });
    section(&mut plan, "Classes", classes);
    section(
        &mut plan,
        "Groups: entities that links must tell apart from the rest of their class",
        groups,
    );
    section(&mut plan, "Entities", creations);
    for links in layout.links.chunk_by(|a, b| a.property == b.property) {
        let commands = links
            .iter()
            .map(|link| Statement::Command(command(&layout, &names, link)));
        section(&mut plan, &describe(&layout, links[0].property), commands);
    }
    plan.drop_unused_prefixes();
    plan
}

fn section(plan: &mut Plan, title: &str, statements: impl IntoIterator<Item = Statement>) {
    let start = plan.items.len();
    for statement in statements {
        plan.push(statement);
    }
    if let Some(first) = plan.items.get_mut(start) {
        first.comments.push(title.into());
    }
}

/// The declarations of the classes, and of the groups that are not created as a class.
fn kinds(
    layout: &Layout,
    names: &Names,
    mut blocks: IndexMap<Carrier, Block>,
) -> (Vec<Statement>, Vec<Statement>) {
    let ontology = layout.ontology;
    let iri = |class: usize| ontology.classes[class].iri.clone();
    let kind = |sort, name: NamedNode, classes: &[usize], block: Option<Block>| {
        Statement::Kind(Kind {
            sort,
            name: name.into(),
            classes: classes
                .iter()
                .filter_map(|&class| iri(class))
                .map(Name::from)
                .collect(),
            block: block.unwrap_or_default(),
        })
    };
    let types: Vec<usize> = layout
        .groups
        .iter()
        .flat_map(|group| group.types.clone())
        .collect();
    let mut used = ontology.lineage(&types);
    used.sort_unstable();
    let mut classes = Vec::new();
    for class in used {
        let block = blocks.swap_remove(&Carrier::Class(class));
        if let Some(name) = iri(class).filter(|_| class != THING || block.is_some()) {
            classes.push(kind(
                Sort::Class,
                name,
                &ontology.classes[class].named_parents,
                block,
            ));
        }
    }
    let mut groups = Vec::new();
    for &group in &layout.order {
        let name = names.kind(group);
        let types = &layout.groups[group].types;
        if !matches!(types[..], [class] if iri(class).as_ref() == Some(name)) {
            let block = blocks.swap_remove(&Carrier::Group(group));
            groups.push(kind(Sort::Shape, name.clone(), types, block));
        }
    }
    (classes, groups)
}

/// `size` of `unit`, as a count that follows `$scale` and leaves no group empty.
fn scaled(size: u64, unit: u64) -> Expr {
    if size == unit {
        return Expr::scale();
    }
    let with = |expr: Expr, operator, number: u64| match number {
        1 => expr,
        _ => expr.binary(operator, Expr::number(number)),
    };
    let (times, over) = if unit.is_multiple_of(size) {
        (1, unit / size)
    } else {
        (size, unit)
    };
    let share = with(
        with(Expr::scale(), Operator::Times, times),
        Operator::Divide,
        over,
    );
    Expr::call("max", [Expr::number(1), share])
}

/// The shortest percentage of `all` that rounds to `part`.
fn share(part: u64, all: u64) -> Expr {
    let exact = 100.0 * part as f64 / all as f64;
    let gives_part = |text: &String| {
        let percent: f64 = text.parse().expect("it was printed from a number");
        (percent / 100.0 * all as f64).round() as u64 == part
            && (percent - exact).abs() < exact / 100.0
    };
    let mut texts = (0..16).map(|digits| format!("{exact:.digits$}"));
    Expr::percent(texts.find(gives_part).unwrap_or_else(|| exact.to_string()))
}

/// A range around the mean where the total can afford its drift, or else the mean itself.
fn picks(layout: &Layout, link: &Link) -> Amount {
    let mean = link.picks;
    if link.is_single[link.driver] {
        return Amount {
            count: Expr::number(1),
            within: Some(Expr::counts(0, Some(1))),
        };
    }
    // Counts of mean m over their whole range add a variance of about m / 3 for each triple.
    let may_vary = layout
        .triples
        .is_none_or(|triples| mean as f64 / 3.0 <= DRIFT * DRIFT * triples as f64);
    let room = layout.choices(link, link.driver).saturating_sub(mean);
    let reach = if may_vary { room.min(mean - 1) } else { 0 };
    Expr::counts(mean - reach, Some(mean + reach)).into()
}

fn command(layout: &Layout, names: &Names, link: &Link) -> Command {
    const VARIABLES: [&str; 2] = ["s", "o"];
    let members = |side: usize| {
        let selector = |kind: NamedNode| Selector {
            kind: kind.into(),
            branch: None,
        };
        vec![Member {
            selectors: names
                .of(&link.sides[side])
                .into_iter()
                .map(selector)
                .collect(),
            variable: Some(VARIABLES[side].into()),
            span: Span::default(),
        }]
    };
    let other = 1 - link.driver;
    let all = layout.size(&link.sides[link.driver]);
    let walk = Clause {
        amount: (link.walked < all).then(|| share(link.walked, all).into()),
        members: members(link.driver),
        ..Clause::default()
    };
    let pick = Clause {
        amount: Some(picks(layout, link)),
        mode: if link.is_single[other] {
            Mode::Global
        } else {
            Mode::Local
        },
        members: members(other),
        condition: if layout.avoids_loops(link) {
            Token::inequality("s", "o")
        } else {
            Vec::new()
        },
        ..Clause::default()
    };
    let [subject, object] = VARIABLES.map(Expr::variable);
    let predicate = layout.ontology.properties[link.property].iri.clone();
    Command {
        clauses: vec![walk, pick],
        connect: vec![Edge::new(subject, predicate, object)],
        ..Command::default()
    }
}

/// The property with its traits, those that it has through others included.
fn describe(layout: &Layout, property: usize) -> String {
    let ontology = layout.ontology;
    let role = ontology.properties[property].above[0][0];
    let holds = |it: &Trait| match it {
        Trait::Reflexive | Trait::Symmetric | Trait::Transitive => {
            ontology.stated(role, *it).is_some()
        }
        _ => ontology.inherited(role, *it).is_some(),
    };
    let traits: Vec<&str> = Trait::ALL
        .into_iter()
        .filter(holds)
        .map(Trait::adjective)
        .collect();
    let name = ontology.property_name(property);
    if traits.is_empty() {
        name
    } else {
        format!("{name}: {}", traits.join(", "))
    }
}
