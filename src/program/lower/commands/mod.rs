//! `FOR`, `CREATE` and `CONNECT` to commands, in the order in which they run.

mod classes;
mod clauses;
mod conditions;
mod edges;
mod scope;
mod shaping;
mod tokens;

use index_vec::IndexVec;
use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::counts;
use super::kinds::Kinds;
use super::lowering::Lowering;
use super::usage::Usage;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{self, Commented, Lexeme, Sort, Statement};
use crate::plan::expr::{Expr, Syntax};
use crate::plan::print;
use crate::program::command::{Command, CommandId, Create, Reads, Slot};
use crate::program::kind::KindId;
use crate::sample::count::Count;
use crate::sample::stream::Key;
use crate::sample::template::PathId;
use clauses::Clauses;
use edges::Edges;
use scope::Scope;

/// The most commands that a plan may have, counting each round of a `REPEAT`.
const MOST_COMMANDS: usize = 100_000;

pub struct Commands<'a> {
    all: IndexVec<CommandId, Command>,
    usage: Usage<'a>,
    /// What multiplies each `CREATE` without `FOR`, in a plan that never uses `$scale`.
    multiplier: Option<f64>,
    /// The commands and fixed nodes as they are written, by the address of their span.
    statements: IndexSet<usize>,
}

impl<'a> Commands<'a> {
    pub fn new(usage: Usage<'a>, multiplier: Option<f64>) -> Self {
        Self {
            all: IndexVec::new(),
            usage,
            multiplier,
            statements: IndexSet::new(),
        }
    }

    pub fn finish(self) -> (IndexVec<CommandId, Command>, Usage<'a>) {
        (self.all, self.usage)
    }

    pub fn add_all(
        &mut self,
        items: &[Commented<Statement>],
        kinds: &mut Kinds,
        cx: &mut Lowering,
    ) -> Result<()> {
        for item in items {
            cx.constants.start_statement();
            match &item.node {
                Statement::Command(command) => {
                    let added = self.add(command, kinds, cx);
                    cx.notices.unless_failed(added);
                }
                Statement::Repeat { times, body } => self.add_rounds(times, body, kinds, cx)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn add_rounds(
        &mut self,
        times: &Expr,
        body: &[Commented<Statement>],
        kinds: &mut Kinds,
        cx: &mut Lowering,
    ) -> Result<()> {
        let rounds = cx.constants.whole(times)?;
        counts::note_rounding(cx, times, rounds);
        let outer_round = cx.constants.set_round(None);
        for round in 1..=rounds {
            cx.constants.set_round(Some(Expr::number(round)));
            let before = self.all.len();
            self.add_all(body, kinds, cx)?;
            if self.all.len() > MOST_COMMANDS {
                return Err(Diagnostic::at(
                    &times.span,
                    format!(
                        "this REPEAT takes the plan past the limit of {MOST_COMMANDS} commands"
                    ),
                ));
            }
            if self.all.len() == before {
                break;
            }
        }
        cx.constants.set_round(outer_round);
        Ok(())
    }

    pub fn add_fixed_node(
        &mut self,
        node: &ast::Kind,
        kinds: &mut Kinds,
        cx: &mut Lowering,
    ) -> Result<()> {
        let kind = kinds.id(&node.name, cx)?;
        let span = &node.name.span;
        Scope::default().check_picked(&kinds[kind].variables, span, cx)?;
        let mut command = self.empty(
            format!("NODE {}", cx.constants.show(&node.name.iri)),
            span,
            cx,
        );
        command.create = Some(Create {
            count: Count::exactly(1),
            key: Key::default(),
            kinds: vec![kind],
            kept: Vec::new(),
            span: span.clone(),
        });
        self.push(command, kinds, cx);
        Ok(())
    }

    fn add(&mut self, written: &ast::Command, kinds: &mut Kinds, cx: &mut Lowering) -> Result<()> {
        let members: Vec<&ast::Member> = written
            .create
            .iter()
            .flat_map(|create| &create.members)
            .collect();
        let created = members
            .iter()
            .map(|member| created_kind(member, kinds, cx))
            .collect::<Result<Vec<_>>>()?;
        let key = cx.sites.fresh(site_name(written));
        let mut command = self.empty(
            print::command(written, cx.constants.prefixes()),
            &written.span,
            cx,
        );
        let first_path = cx.paths.len();
        let mut scope = Scope::default();
        for (at, clause) in written.clauses.iter().enumerate() {
            let mut used_later = variables_after(written, at);
            for (symbol, _) in created.iter().flat_map(|&kind| &kinds[kind].variables) {
                used_later.extend(
                    cx.tables
                        .variable_name(*symbol)
                        .strip_prefix('?')
                        .map(String::from),
                );
            }
            let mut clauses = Clauses {
                cx,
                kinds,
                usage: &self.usage,
                scope: &mut scope,
            };
            command
                .clauses
                .push(clauses.clause(clause, key.at(at as u64), &used_later)?);
        }
        let computed = match &written.create {
            Some(create) => scope.computed_count(&create.amount, cx)?,
            None => None,
        };
        command.paths = (first_path..cx.paths.len()).map(PathId).collect();
        for (at, member) in members.iter().enumerate() {
            scope.check_picked(&kinds[created[at]].variables, &member.span, cx)?;
            scope.bind(member, Slot::New(at))?;
        }
        if let Some(create) = &written.create {
            let key = key.named("create");
            let mut count = match computed {
                Some(count) => count,
                None => counts::count(cx, &create.amount)?,
            };
            if let Some(multiplier) = self.multiplier
                && written.clauses.is_empty()
                && count.computed().is_none()
            {
                let exact = count.draw(&mut key.stream(0)) as f64 * multiplier;
                count = Count::exactly(exact.round() as u64);
                cx.notices
                    .note_rounding(&create.span, exact, exact.round() as u64);
            }
            command.create = Some(Create {
                count,
                key,
                kinds: created,
                kept: Vec::new(),
                span: create.span.clone(),
            });
        }
        add_edges(
            &mut command,
            written,
            key.named("edge"),
            &scope,
            (kinds, cx),
        )?;
        command.bindings = scope
            .slots()
            .map(|(name, slot)| (cx.tables.variable(name), slot))
            .collect();
        self.push(command, kinds, cx);
        Ok(())
    }

    /// `span` is the one in the plan's tree, which tells its statement from all others.
    fn empty(&mut self, text: String, span: &Span, cx: &Lowering) -> Command {
        Command {
            clauses: Vec::new(),
            create: None,
            edges: Vec::new(),
            bindings: Vec::new(),
            paths: Vec::new(),
            text,
            statement: self
                .statements
                .insert_full(std::ptr::from_ref(span).addr())
                .0,
            is_repeated: cx.constants.has_round(),
            span: span.clone(),
            reads: Reads::Everything,
            drops: Vec::new(),
            subject_column: None,
        }
    }

    fn push(&mut self, command: Command, kinds: &Kinds, cx: &Lowering) {
        self.usage.note_command(&command, kinds, &cx.tables);
        self.all.push(command);
    }
}

fn add_edges(
    command: &mut Command,
    written: &ast::Command,
    key: Key,
    scope: &Scope,
    (kinds, cx): (&Kinds, &mut Lowering),
) -> Result<()> {
    let mut add = |command: &mut Command, edge: &ast::Edge| {
        let mut edges = Edges {
            cx,
            hierarchy: kinds.hierarchy,
            scope,
            command,
        };
        let mut edge = edges.edge(edge, key)?;
        edge.is_written = !written.is_hidden;
        let link = edge.link();
        command.edges.push(edge);
        Ok::<_, Diagnostic>(link)
    };
    for edge in &written.connect {
        let link = add(command, edge)?;
        let Some(inverse) = &edge.inverse else {
            continue;
        };
        let Some(link) = link else {
            return Err(Diagnostic::at(
                &inverse.span,
                "INVERSE needs one predicate between two variables",
            ));
        };
        add(
            command,
            &ast::Edge::new(
                edge.object.clone(),
                inverse.iri.clone(),
                edge.subject.clone(),
            ),
        )?;
        if edge.predicate.as_name() == Some(&inverse.iri) {
            shaping::pick_one_way(command, link);
        }
    }
    Ok(())
}

fn created_kind(member: &ast::Member, kinds: &mut Kinds, cx: &mut Lowering) -> Result<KindId> {
    match &member.selectors[..] {
        [selector] if kinds.hierarchy.sort(&selector.kind.iri) == Sort::Node => Err(
            Diagnostic::at(&member.span, "a NODE exists once and cannot be created"),
        ),
        [selector] if selector.branch.is_none() => kinds.id(&selector.kind, cx),
        _ => Err(
            Diagnostic::at(&member.span, "CREATE needs one kind for each new node")
                .help("branches and `|` are for FOR"),
        ),
    }
}

/// The variables that the command mentions after a clause.
fn variables_after(command: &ast::Command, clause: usize) -> IndexSet<String> {
    let mut names = IndexSet::new();
    for token in command.clauses[clause + 1..]
        .iter()
        .flat_map(|later| &later.condition)
    {
        if let Lexeme::Variable(name) = &token.lexeme {
            names.insert(name.clone());
        }
    }
    let mut exprs = Vec::from_iter(
        command
            .connect
            .iter()
            .flat_map(|edge| [&edge.subject, &edge.object]),
    );
    exprs.extend(command.create.iter().map(|create| &create.amount.count));
    for later in &command.clauses[clause + 1..] {
        exprs.extend(later.amount.iter().map(|amount| &amount.count));
        exprs.extend(later.shaping.before.iter().map(|before| &before.node));
        exprs.extend(later.shaping.nearby.iter().map(|nearby| &nearby.node));
    }
    for expr in exprs {
        expr.walk(&mut |expr| {
            if let Syntax::Variable(name) = &expr.form {
                names.insert(name.clone());
            }
        });
    }
    names
}

/// The kinds and predicates of a command, without its counts: those are what people tune.
fn site_name(command: &ast::Command) -> String {
    let picked = command.clauses.iter().flat_map(|clause| &clause.members);
    let created = command.create.iter().flat_map(|create| &create.members);
    let kinds = picked
        .chain(created)
        .flat_map(|member| &member.selectors)
        .map(|selector| &selector.kind.iri);
    let predicates = command
        .connect
        .iter()
        .filter_map(|edge| edge.predicate.as_name());
    kinds.chain(predicates).map(NamedNode::to_string).collect()
}
