//! Applies `TUNE` statements and `--set` to the rest of a plan.

mod flow;

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::ast::*;
use super::expr::{Expr, Operator, Syntax};
use super::hints;
use crate::diagnostic::{Diagnostic, Result, some_of};
use crate::rdf::graph::reachable;

impl Plan {
    /// Rewrites what each `TUNE` names, in order, and removes the `TUNE`. A repeated `PARAM`
    /// replaces the earlier one. Returns hints.
    pub fn apply_tuning(&mut self) -> Result<Vec<String>> {
        let mut tunes = Vec::new();
        for item in std::mem::take(&mut self.items) {
            match item.node {
                Statement::Tune(tune) => tunes.push(tune),
                Statement::Param { name, value } if self.param(&name).is_some() => {
                    self.set(&name, value)?
                }
                _ => self.items.push(item),
            }
        }
        let mut hints = IndexSet::new();
        let cut_before = flow::cut_off(self);
        for tune in &tunes {
            self.tune(tune, &mut hints)?;
        }
        let ends = &flow::cut_off(self) - &cut_before;
        if !ends.is_empty() {
            let is_cutting_or_sizing = |tune: &&Tune| {
                tune.count
                    .as_ref()
                    .is_some_and(|count| flow::is_zero(count) == tune.predicate.is_some())
            };
            let kept = tunes
                .iter()
                .map(|tune| &**tune)
                .filter(is_cutting_or_sizing);
            let kept = flow::with_subkinds(self, kept.map(|tune| tune.kind.iri.clone()));
            flow::drop_stranded(self, ends, kept);
        }
        Ok(hints.into_iter().collect())
    }

    fn param(&mut self, wanted: &str) -> Option<&mut Expr> {
        self.items.iter_mut().find_map(|item| match &mut item.node {
            Statement::Param { name, value } if name == wanted => Some(value),
            _ => None,
        })
    }

    /// Gives a declared parameter another value.
    pub fn set(&mut self, name: &str, value: Expr) -> Result<()> {
        if let Some(declared) = self.param(name) {
            *declared = value;
            return Ok(());
        }
        let names: Vec<&str> = self
            .statements()
            .filter_map(|statement| {
                if let Statement::Param { name, .. } = statement {
                    Some(name.as_str())
                } else {
                    None
                }
            })
            .collect();
        let help = if names.is_empty() {
            "it has no PARAM".into()
        } else {
            format!("its parameters are {}", names.join(", "))
        };
        Err(
            Diagnostic::error(format!("the plan has no parameter `{name}`"))
                .help(help)
                .suggest(name, names),
        )
    }

    fn tune(&mut self, tune: &Tune, hints: &mut IndexSet<String>) -> Result<()> {
        let known = self.kind_names();
        if !known.contains(&tune.kind.iri) {
            let name = self.prefixes.iri(&tune.kind.iri);
            let names: Vec<String> = known.iter().map(|kind| self.prefixes.iri(kind)).collect();
            return Err(Diagnostic::at(
                &tune.kind.span,
                format!("the plan has no kind or class {name}"),
            )
            .help(format!(
                "it has {}; `graphplan compile` prints it",
                some_of(&names, 12)
            ))
            .suggest(&name, names));
        }
        let kinds = flow::with_subkinds(self, [tune.kind.iri.clone()]);
        if let Some(entry) = &tune.entry {
            self.tune_setting(&tune.kind, &kinds, entry);
            return Ok(());
        }
        let Some(predicate) = &tune.predicate else {
            return self.tune_creation(tune);
        };
        if let Some(ownership) = tune.ownership {
            let has_changed = flow::set_ownership(self, tune, ownership)?;
            if has_changed && ownership == Ownership::Shared {
                hints.insert(format!("{}: parts that had one owner are now shared; `graphplan check --shapes` tells whether the shapes allow that", tune.span.place()));
            }
        }
        self.inherit_lines(&tune.kind.iri, &predicate.iri);
        let mut predicates = IndexSet::new();
        let mut is_found = false;
        for item in &mut self.items {
            if let Statement::Kind(kind) = &mut item.node
                && kinds.contains(&kind.name.iri)
            {
                predicates.extend(
                    lines_of(&kind.block)
                        .iter()
                        .map(|line| line.predicate.iri.clone()),
                );
                is_found |= tune_lines(&mut kind.block, tune, &predicate.iri);
            }
        }
        if is_found && tune.ownership.is_some() {
            return Err(Diagnostic::at(
                &tune.span,
                "OWNED and SHARED apply to a link between nodes, and this is a line",
            ));
        }
        // A link that the kind is the subject of comes first; failing that, one that points at it.
        for is_subject in [true, false] {
            let mut is_linked = false;
            each_command(&mut self.items, &mut |command| {
                let ends = command.connect.iter().enumerate().filter_map(|(at, edge)| {
                    let (_, member) = binder(
                        command,
                        if is_subject {
                            &edge.subject
                        } else {
                            &edge.object
                        },
                    )?;
                    let is_kind = member
                        .selectors
                        .iter()
                        .any(|selector| kinds.contains(&selector.kind.iri));
                    Some((at, edge.predicate.as_name().filter(|_| is_kind)?.clone()))
                });
                let ends: Vec<_> = ends.collect();
                if let Some((at, _)) = ends
                    .iter()
                    .find(|(_, iri)| *iri == predicate.iri && !is_found)
                {
                    is_linked = true;
                    tune_link(command, *at, tune, hints)?;
                }
                predicates.extend(ends.into_iter().map(|(_, iri)| iri));
                Ok(())
            })?;
            is_found |= is_linked;
        }
        if is_found {
            return Ok(());
        }
        let kind = self.prefixes.iri(&tune.kind.iri);
        let name = self.prefixes.iri(&predicate.iri);
        let names: Vec<String> = predicates
            .iter()
            .map(|iri| self.prefixes.iri(iri))
            .collect();
        let is_misspelt = names.iter().any(|known| is_near(known, &name));
        if !is_misspelt && tune.ownership.is_none() && self.add_line(tune, predicate) {
            hints.insert(format!(
                "{}: {kind} had no line {name}, and now has one",
                tune.span.place()
            ));
            return Ok(());
        }
        let help = match names.is_empty() {
            true => format!("{kind} has no lines or links of its own"),
            false => format!(
                "it has {}; with a VALUE, TUNE adds a line",
                some_of(&names, 12)
            ),
        };
        Err(Diagnostic::at(
            &predicate.span,
            format!("{kind} has no line or link {name}"),
        )
        .help(help)
        .suggest(&name, names))
    }

    /// Returns whether it could, which takes a `VALUE`.
    fn add_line(&mut self, tune: &Tune, predicate: &Name) -> bool {
        let Some(mut value) = tune.value.clone() else {
            return false;
        };
        value.by = tune.by.clone().or(value.by);
        let line = Line {
            predicate: predicate.clone(),
            amount: Some(tune.count.clone().unwrap_or(Expr::number(1)).into()),
            value,
            span: tune.span.clone(),
        };
        self.declare(&tune.kind);
        for item in &mut self.items {
            if let Statement::Kind(kind) = &mut item.node
                && kind.name.iri == tune.kind.iri
            {
                kind.block.push(Entry::Line(Box::new(line)).into());
                break;
            }
        }
        true
    }

    /// Gives a kind an `ID`, a `LOCALE` or a `GRAPH`. The kinds below it lose theirs, and inherit this one.
    fn tune_setting(&mut self, name: &Name, kinds: &IndexSet<NamedNode>, entry: &Entry) {
        let is_replaced = |old: &Entry| match (old, entry) {
            (Entry::Identity(..), Entry::Identity(..)) => true,
            (Entry::Setting(old, ..), Entry::Setting(new, ..)) => old == new,
            _ => false,
        };
        self.declare(name);
        for item in &mut self.items {
            if let Statement::Kind(kind) = &mut item.node
                && kinds.contains(&kind.name.iri)
            {
                kind.block.retain(|old| !is_replaced(&old.node));
                if kind.name.iri == name.iri {
                    kind.block.insert(0, entry.clone().into());
                }
            }
        }
    }

    /// Declares it as a class, unless it has a declaration.
    fn declare(&mut self, name: &Name) {
        if self.kinds().all(|kind| kind.name.iri != name.iri) {
            let class = Kind {
                sort: Sort::Class,
                name: name.clone(),
                classes: Vec::new(),
                block: Vec::new(),
            };
            let first_kind = self
                .statements()
                .position(|it| matches!(it, Statement::Kind(_) | Statement::Command(_)));
            self.items.insert(
                first_kind.unwrap_or(self.items.len()),
                Statement::Kind(class).into(),
            );
        }
    }

    fn kind_names(&self) -> IndexSet<NamedNode> {
        let declared = self
            .kinds()
            .flat_map(|kind| std::iter::once(&kind.name).chain(&kind.classes));
        let members = self
            .commands()
            .into_iter()
            .flat_map(|command| members(command).map(|(_, member)| member));
        declared
            .chain(
                members
                    .flat_map(|member| &member.selectors)
                    .map(|selector| &selector.kind),
            )
            .map(|name| name.iri.clone())
            .collect()
    }

    /// Gives a kind its own copy of the lines it inherits, so that tuning them leaves its siblings alone.
    fn inherit_lines(&mut self, name: &NamedNode, predicate: &NamedNode) {
        let declaration = |name: &NamedNode| self.kinds().find(|kind| kind.name.iri == *name);
        let above = |name: NamedNode| {
            declaration(&name)
                .into_iter()
                .flat_map(|kind| &kind.classes)
                .map(|class| class.iri.clone())
        };
        let has_line = |kind: &&Kind| {
            lines_of(&kind.block)
                .iter()
                .any(|line| line.predicate.iri == *predicate)
        };
        let owner = reachable([name.clone()], above)
            .iter()
            .filter_map(declaration)
            .find(has_line);
        let Some(owner) = owner.filter(|owner| owner.name.iri != *name) else {
            return;
        };
        let is_wanted = |entry: &&Commented<Entry>| matches!(&entry.node, Entry::Line(line) if line.predicate.iri == *predicate);
        let copies: Block = owner.block.iter().filter(is_wanted).cloned().collect();
        for item in &mut self.items {
            match &mut item.node {
                Statement::Kind(kind) if kind.name.iri == *name => {
                    kind.block.extend(copies.clone())
                }
                _ => {}
            }
        }
    }

    fn tune_creation(&mut self, tune: &Tune) -> Result<()> {
        let name = self.prefixes.iri(&tune.kind.iri);
        let (Some(count), None, None, None) = (&tune.count, &tune.value, &tune.by, tune.ownership)
        else {
            return Err(Diagnostic::at(
                &tune.span,
                "without a predicate, TUNE takes only a COUNT, an ID, a LOCALE or a GRAPH",
            )
            .help(format!(
                "name the line or link: `TUNE {name} ex:predicate ...`"
            )));
        };
        let typed = self
            .kinds()
            .filter(|kind| kind.classes.iter().any(|class| class.iri == tune.kind.iri));
        let typed: Vec<NamedNode> = typed.map(|kind| kind.name.iri.clone()).collect();
        // The kind's own CREATE has no FOR. Where it has none, the one that makes it is meant.
        for kinds in [vec![tune.kind.iri.clone()], typed] {
            for needs_top_level in [true, false] {
                let mut is_found = false;
                each_command(&mut self.items, &mut |command| {
                    let is_eligible = command.clauses.is_empty() || !needs_top_level;
                    if let Some(create) = command.create.as_mut().filter(|_| is_eligible)
                        && create
                            .members
                            .iter()
                            .flat_map(|member| &member.selectors)
                            .any(|made| kinds.contains(&made.kind.iri))
                    {
                        let is_share = needs_top_level && matches!(count.form, Syntax::Percent(_));
                        create.amount.count = match create.amount.count.clone() {
                            _ if !is_share => count.clone(),
                            old @ Expr {
                                form: Syntax::Binary(..),
                                ..
                            } => Expr::from(Syntax::Group(Box::new(old)))
                                .binary(Operator::Times, count.clone()),
                            old => old.binary(Operator::Times, count.clone()),
                        };
                        is_found = true;
                    }
                    Ok(())
                })?;
                if is_found {
                    return Ok(());
                }
            }
        }
        Err(Diagnostic::at(
            &tune.kind.span,
            format!("no command creates {name}"),
        ))
    }
}

/// Whether two names differ by no more than a slip of the fingers.
fn is_near(known: &str, name: &str) -> bool {
    strsim::damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase()) <= 1
}

fn each_command(
    items: &mut [Commented<Statement>],
    visit: &mut dyn FnMut(&mut Command) -> Result<()>,
) -> Result<()> {
    items.iter_mut().try_for_each(|item| match &mut item.node {
        Statement::Command(command) => visit(command),
        Statement::Repeat { body, .. } => each_command(body, visit),
        _ => Ok(()),
    })
}

fn tune_lines(block: &mut Block, tune: &Tune, predicate: &NamedNode) -> bool {
    let mut is_found = false;
    for entry in block {
        match &mut entry.node {
            Entry::OneOf(branches) => {
                for branch in branches {
                    is_found |= tune_lines(&mut branch.node.block, tune, predicate);
                }
            }
            Entry::Line(line) if line.predicate.iri == *predicate => {
                is_found = true;
                if let Some(count) = &tune.count {
                    let within = line.amount.take().and_then(|amount| amount.within);
                    line.amount = Some(Amount {
                        count: count.clone(),
                        within,
                    });
                }
                if let Some(value) = &tune.value {
                    // What the shapes say of order and uniqueness stays in force, as the WITHIN does.
                    let old = std::mem::replace(&mut line.value, value.clone());
                    line.value.relations.splice(0..0, old.relations);
                    line.value.is_hidden |= old.is_hidden;
                    if value.mode == Mode::Local {
                        line.value.mode = old.mode;
                    }
                }
                line.value.by = tune.by.clone().or(line.value.by.take());
            }
            _ => {}
        }
    }
    is_found
}

/// Each member with the position of its clause; those of `CREATE` come after the last.
fn members(command: &Command) -> impl Iterator<Item = (usize, &Member)> {
    let lists = command
        .clauses
        .iter()
        .map(|clause| &clause.members)
        .chain(command.create.iter().map(|create| &create.members));
    lists
        .enumerate()
        .flat_map(|(at, members)| members.iter().map(move |member| (at, member)))
}

fn binder<'a>(command: &'a Command, end: &Expr) -> Option<(usize, &'a Member)> {
    members(command).find(|(_, member)| match &end.form {
        Syntax::Variable(name) => member.variable.as_ref() == Some(name),
        Syntax::Name(iri) => member
            .selectors
            .iter()
            .any(|selector| selector.kind.iri == *iri),
        _ => false,
    })
}

/// Tunes the clause that binds the later end of the edge.
fn tune_link(
    command: &mut Command,
    edge: usize,
    tune: &Tune,
    hints: &mut IndexSet<String>,
) -> Result<()> {
    let Edge {
        subject, object, ..
    } = &command.connect[edge];
    let subject = binder(command, subject).map(|(at, _)| at);
    let object = binder(command, object).map(|(at, _)| at);
    let refuse = |message: &str, help: &str| {
        Err(Diagnostic::at(&tune.span, message)
            .label(&command.span, "the link is made here")
            .help(help))
    };
    if object.is_some() && tune.value.is_some() {
        return refuse(
            "VALUE does not apply to a link between nodes",
            "tune its COUNT or BY, or the lines of the linked kind",
        );
    }
    let at = subject.max(object).expect("the tuned kind is at one end");
    if object.is_some() && at == command.clauses.len() && tune.by.is_some() {
        return refuse(
            "BY does not apply: this link creates new nodes and picks none",
            "a distribution of how many goes after COUNT",
        );
    }
    if at > 0
        && let Some(pick) = command.clauses.get(at)
    {
        hints.extend(hints::on_count(tune, pick));
    }
    if tune.ownership == Some(Ownership::Owned) && command.create.is_none() {
        return refuse(
            "OWNED does not apply: this link does not start from that kind",
            "name the kind of the command's first FOR",
        );
    }
    match (
        command.clauses.get_mut(at),
        &mut command.create,
        &tune.count,
    ) {
        (Some(clause), _, Some(count)) if matches!(count.form, Syntax::Each) => {
            clause.amount = None
        }
        (Some(clause), _, Some(count)) => {
            let is_share = |expr: &Expr| matches!(expr.form, Syntax::Percent(_));
            let is_range_of_shares =
                matches!(&count.form, Syntax::Binary(low, Operator::Range, _) if is_share(low));
            // `COUNT 30%` means what it does on a line. After an inner FOR, `30%` would be a share.
            let count = match at > 0 && is_share(count) && !is_range_of_shares {
                true => Expr {
                    span: count.span.clone(),
                    ..Expr::call("chance", [count.clone()])
                },
                false => count.clone(),
            };
            clause.amount = Some(Amount {
                count,
                within: clause.amount.take().and_then(|amount| amount.within),
            });
        }
        (None, Some(create), Some(count)) => create.amount.count = count.clone(),
        _ => {}
    }
    let edge = &mut command.connect[edge];
    if let Some(value) = &tune.value {
        edge.object = match value.sampler.form {
            Syntax::Computed(_) | Syntax::Binary(..) => {
                value.sampler.clone().group().at(&value.sampler.span)
            }
            _ => value.sampler.clone(),
        };
        edge.by = value.by.clone();
    }
    let by = match command.clauses.get_mut(at).filter(|_| object.is_some()) {
        Some(clause) => &mut clause.by,
        None => &mut edge.by,
    };
    *by = tune.by.clone().or(by.take());
    Ok(())
}
