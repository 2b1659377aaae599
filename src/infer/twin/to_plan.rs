//! A model of populations as a plan.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::model::{Case, Filler, Identity, Model, Part, Population};
use crate::infer::counts::{Counts, Spread};
use crate::infer::names::{Names, SHAPES, word};
use crate::plan::ast::*;
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::rdf::graph::reachable;
use crate::rdf::vocab;

impl Model {
    /// `least_sharing` is only quoted, for the reader.
    pub fn into_plan(self, least_sharing: u64) -> Plan {
        let mut writer = Writer::new(&self);
        let kinds = Vec::from_iter((0..self.populations.len()).map(|id| writer.kind(id)));
        let mut plan = Plan {
            header: vec![
                "A synthetic twin, inferred by graphplan. The scale is the size of the largest class.".into(),
                format!("A value is copied only if at least {least_sharing} nodes share it. This is no formal"),
                "privacy guarantee: read the plan before you share it.".into(),
            ],
            prefixes: self.prefixes.clone(),
            ..Plan::default()
        };
        plan.prefixes.ensure("shape", SHAPES);
        plan.push(Statement::Param {
            name: "scale".into(),
            value: Expr::number(writer.scale),
        });
        let mut creations = Vec::new();
        for (id, population) in self.populations.iter().enumerate() {
            let mut size = writer.size(id);
            if writer.ranked.contains(&id) {
                let value = std::mem::replace(&mut size, writer.size_param(id));
                let name = size_name(&population.label);
                plan.push(Statement::Param { name, value });
            }
            if !matches!(population.identity, Identity::Fixed(_)) {
                creations.push(creation(&writer.names[id].1, size));
            }
        }
        let declared: IndexSet<_> = writer.names.iter().map(|(_, name)| name).collect();
        let bare = writer
            .parents
            .keys()
            .filter(|&&class| !declared.contains(class));
        let bare = Vec::from_iter(bare.map(|&class| writer.declaration(Sort::Class, class, &[])));
        for kind in bare.into_iter().chain(kinds) {
            plan.push(Statement::Kind(kind));
        }
        for command in creations.into_iter().chain(writer.commands) {
            plan.push(Statement::Command(command));
        }
        plan.drop_unused_prefixes();
        plan
    }
}

struct Writer<'a> {
    model: &'a Model,
    parents: IndexMap<&'a NamedNode, Vec<&'a NamedNode>>,
    names: Vec<(Sort, NamedNode)>,
    scale: u64,
    /// The size that each population needs for every link to it to be made.
    least_sizes: Vec<u64>,
    /// The populations whose size a distribution refers to.
    ranked: IndexSet<usize>,
    commands: Vec<Command>,
}

impl<'a> Writer<'a> {
    fn new(model: &'a Model) -> Self {
        let mut parents = IndexMap::<_, Vec<_>>::new();
        for (class, parent) in &model.hierarchy {
            parents.entry(class).or_default().push(parent);
        }
        let mut sizes = IndexMap::<_, u64>::new();
        let mut users = IndexMap::<_, u64>::new();
        for population in &model.populations {
            for class in &population.classes {
                *sizes.entry(class).or_default() += population.size;
            }
            let above = |class| parents.get(class).cloned().unwrap_or_default();
            for class in reachable(&population.classes, above) {
                *users.entry(class).or_default() += 1;
            }
        }
        let cases = model
            .populations
            .iter()
            .flat_map(|it| it.features.iter().flatten());
        let draws_types = cases
            .flat_map(|case| &case.parts)
            .any(|part| part.predicate == rdf::TYPE);
        // A CLASS would hand its lines down, and a FOR over it would take in other populations.
        let name = |population: &Population| match (&population.identity, &population.classes[..]) {
            (Identity::Fixed(iri), _) => (Sort::Node, iri.clone()),
            (_, [class]) if users[class] == 1 && !draws_types => (Sort::Class, class.clone()),
            _ => (Sort::Shape, vocab::term(SHAPES, &population.label)),
        };
        let largest_population = model.populations.iter().map(|it| it.size).max();
        Self {
            names: model.populations.iter().map(name).collect(),
            scale: sizes
                .into_values()
                .max()
                .or(largest_population)
                .unwrap_or(1),
            least_sizes: vec![1; model.populations.len()],
            ranked: IndexSet::new(),
            commands: Vec::new(),
            parents,
            model,
        }
    }

    fn size(&self, id: usize) -> Expr {
        let size = self.model.populations[id].size;
        let share = (Expr::scale().binary(Operator::Times, Expr::number(size)))
            .binary(Operator::Divide, Expr::number(self.scale));
        let share = if size == self.scale {
            Expr::scale()
        } else {
            share
        };
        Expr::call("max", [Expr::number(self.least_sizes[id].min(size)), share])
    }

    fn size_param(&self, id: usize) -> Expr {
        Syntax::Param(size_name(&self.model.populations[id].label)).into()
    }

    fn declaration(&self, sort: Sort, name: &NamedNode, types: &[NamedNode]) -> Kind {
        let classes = match sort {
            Sort::Class => self.parents.get(name).cloned().unwrap_or_default(),
            _ => types.iter().collect(),
        };
        Kind {
            sort,
            name: name.clone().into(),
            classes: classes.into_iter().map(|it| it.clone().into()).collect(),
            block: Vec::new(),
        }
    }

    fn kind(&mut self, id: usize) -> Kind {
        let population = &self.model.populations[id];
        let (sort, name) = &self.names[id];
        let mut kind = self.declaration(*sort, name, &population.classes);
        let identity = match &population.identity {
            Identity::Blank => Some(None),
            Identity::Sampled(sampler) => Some(Some((**sampler).clone())),
            Identity::Numbered | Identity::Fixed(_) => None,
        };
        (kind.block).extend(identity.map(|it| Entry::Identity(it, Default::default()).into()));
        let mut branch_names = Names::default();
        for cases in &population.features {
            if let [case] = &cases[..] {
                kind.block.extend(self.case(id, None, case));
                continue;
            }
            let branches = cases.iter().map(|case| {
                let part = case.parts.first().unwrap_or(&cases[0].parts[0]);
                let predicate = word(part.predicate.as_str());
                let name = branch_names.fresh(&match &part.filler {
                    _ if case.parts.is_empty() => format!("no_{predicate}"),
                    Filler::Links { targets, .. } => {
                        format!("{predicate}_{}", self.model.populations[targets[0]].label)
                    }
                    Filler::Values(_) => predicate,
                });
                Commented::from(Branch {
                    condition: None,
                    block: self.case(id, Some(&name), case),
                    name: Some(name),
                    weight: Some(Expr::number(case.nodes)),
                    span: Default::default(),
                })
            });
            kind.block.push(Entry::OneOf(branches.collect()).into());
        }
        kind
    }

    /// The lines of a case. Its links become commands.
    fn case(&mut self, id: usize, branch: Option<&str>, case: &Case) -> Block {
        let mut block = Block::new();
        for Part {
            predicate,
            counts,
            filler,
        } in &case.parts
        {
            match filler {
                Filler::Values(value) => {
                    let line = Line {
                        predicate: predicate.clone().into(),
                        amount: Some(counts.expr().into()),
                        value: (**value).clone(),
                        span: Default::default(),
                    };
                    block.push(Entry::Line(line.into()).into());
                }
                Filler::Links {
                    targets,
                    spread,
                    has_loops,
                } => {
                    let avoids_self = targets.contains(&id) && !has_loops;
                    let mut from = Member::of(self.names[id].1.clone(), Some("from"));
                    from.selectors[0].branch = branch.map(String::from);
                    let sources = Clause {
                        // An exact share varies less than a chance for each node.
                        amount: (counts.least() == 0).then(|| counts.presence().into()),
                        members: vec![from],
                        ..Clause::default()
                    };
                    let counts = counts.positive();
                    let fewest = counts.least() + u64::from(avoids_self);
                    let mut targets = self.targets(targets, fewest, &counts, spread);
                    if avoids_self {
                        targets.condition = Token::inequality("from", "to");
                    }
                    let [from, to] = ["from", "to"].map(Expr::variable);
                    self.commands.push(Command {
                        clauses: vec![sources, targets],
                        connect: vec![Edge::new(from, predicate.clone(), to)],
                        ..Command::default()
                    });
                }
            }
        }
        block
    }

    /// The clause that picks among populations, each of which then needs `fewest` nodes.
    fn targets(
        &mut self,
        targets: &[usize],
        fewest: u64,
        counts: &Counts,
        spread: &Spread,
    ) -> Clause {
        let mut to = Member {
            variable: Some("to".into()),
            ..Member::default()
        };
        for &target in targets {
            to.selectors
                .extend(Member::of(self.names[target].1.clone(), None).selectors);
            let least = &mut self.least_sizes[target];
            *least = fewest.max(*least);
        }
        if matches!(spread, Spread::Steps(_)) {
            self.ranked.extend(targets);
        }
        let sizes = targets.iter().map(|&target| self.size_param(target));
        let size = match sizes.reduce(|a, b| a.binary(Operator::Plus, b)) {
            Some(sum) if targets.len() > 1 => Syntax::Group(sum.into()).into(),
            size => size.unwrap_or_else(Expr::scale),
        };
        Clause {
            amount: Some(counts.expr().into()),
            mode: if *spread == Spread::Even {
                Mode::Even
            } else {
                Mode::Local
            },
            by: spread.by(&size),
            members: vec![to],

            ..Clause::default()
        }
    }
}

fn size_name(label: &str) -> String {
    format!("{label}_size")
}

fn creation(kind: &NamedNode, size: Expr) -> Command {
    Command {
        create: Some(Create {
            amount: size.into(),
            members: vec![Member::of(kind.clone(), None)],
            span: Default::default(),
        }),
        ..Command::default()
    }
}
