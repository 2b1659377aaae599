//! `FOR`, `CREATE` and `CONNECT` to commands.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};

use super::Lowerer;
use super::samplers::Site;
use super::scope::{Scope, unbound};
use super::usage::constant_names;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{self, Lexeme, Mode, Sort};
use crate::plan::expr::{Expr, Syntax};
use crate::plan::print;
use crate::program::branches::Guard;
use crate::program::command::*;
use crate::program::kind::KindId;
use crate::sample::count::Count;
use crate::sample::stream::Key;
use crate::sample::template::{Reference, Symbol};
use crate::sample::value::Form;

impl Lowerer<'_> {
    pub(super) fn fixed_node(&mut self, node: &ast::Kind) -> Result<()> {
        let (kind, span) = (self.kind(&node.name)?, node.name.span.clone());
        self.check_bound(&self.kinds[kind].variables, &Scope::default(), &span, false)?;
        let create = Create {
            count: Count::exactly(1),
            key: self.root,
            kinds: vec![kind],
            kept: Vec::new(),
            span: span.clone(),
        };
        let text = format!("NODE {}", self.show(&node.name.iri));
        self.statements.insert(std::ptr::from_ref(node).addr());
        self.push_command(
            Vec::new(),
            Some(create),
            Vec::new(),
            &Scope::default(),
            (text, span),
            self.statements.len() - 1,
        );
        Ok(())
    }

    pub(super) fn command(&mut self, command: &ast::Command) -> Result<()> {
        let members = command.create.iter().flat_map(|create| &create.members);
        let kinds = members
            .clone()
            .map(|member| self.created_kind(member))
            .collect::<Result<Vec<_>>>()?;
        let key = self.site(site_name(command));
        let (mut scope, mut clauses) = (Scope::default(), Vec::new());
        for (at, clause) in command.clauses.iter().enumerate() {
            let used_later = self.variables_after(command, at, &kinds);
            clauses.push(self.clause(clause, key.at(at as u64), &used_later, &mut scope)?);
        }
        for (at, member) in members.enumerate() {
            self.check_bound(
                &self.kinds[kinds[at]].variables,
                &scope,
                &member.span,
                false,
            )?;
            scope.bind(member, Slot::New(at))?;
        }
        let mut create = None;
        if let Some(ast::Create { amount, span, .. }) = &command.create {
            let (mut count, key) = (self.count(amount)?.0, key.named("create"));
            self.note_count(&amount.count, &count);
            if let Some(multiplier) = self.multiplier.filter(|_| clauses.is_empty()) {
                let exact = count.draw(&mut key.stream(0)) as f64 * multiplier;
                count = Count::exactly(exact.round() as u64);
                self.roundings.note(span, exact, exact.round() as u64);
            }
            create = Some(Create {
                count,
                key,
                kinds,
                kept: Vec::new(),
                span: span.clone(),
            });
        }
        let edges = command
            .connect
            .iter()
            .enumerate()
            .map(|(at, edge)| self.edge(edge, key.named("edge").at(at as u64), &scope));
        let mut edges: Vec<Edge> = edges.collect::<Result<_>>()?;
        let is_member = |column| {
            clauses
                .iter()
                .flat_map(|clause| &clause.members)
                .any(|member| member.column == column)
        };
        let may_lack_value = |end: &End| match end {
            End::Bound(Slot::Column(column)) => !is_member(*column),
            End::Bound(Slot::New(_)) => false,
            End::Sampled(sampler) => sampler.refers(),
        };
        for edge in &mut edges {
            edge.may_fail = may_lack_value(&edge.subject) || may_lack_value(&edge.object);
        }
        let statement = self
            .statements
            .insert_full(std::ptr::from_ref(command).addr())
            .0;
        self.push_command(
            clauses,
            create,
            edges,
            &scope,
            (
                print::command(command, &self.plan.prefixes),
                command.span.clone(),
            ),
            statement,
        );
        Ok(())
    }

    fn push_command(
        &mut self,
        clauses: Vec<Clause>,
        create: Option<Create>,
        edges: Vec<Edge>,
        scope: &Scope,
        (text, span): (String, Span),
        statement: usize,
    ) {
        let bindings = scope
            .slots()
            .map(|(name, slot)| (self.tables.variable(name), slot));
        let command = Command {
            clauses,
            create,
            edges,
            bindings: bindings.collect(),
            text,
            span,
            statement,
            is_repeated: self.params.contains_key("round"),
            reads: None,
            drops: Vec::new(),
            subject_column: None,
        };
        self.note_command(&command);
        self.commands.push(command);
    }

    fn created_kind(&mut self, member: &ast::Member) -> Result<KindId> {
        match &member.selectors[..] {
            [selector]
                if self
                    .declarations
                    .get(&selector.kind.iri)
                    .is_some_and(|kind| kind.sort == Sort::Node) =>
            {
                Err(Diagnostic::at(
                    &member.span,
                    "a NODE exists once and cannot be created",
                ))
            }
            [selector] if selector.branch.is_none() => self.kind(&selector.kind),
            _ => Err(
                Diagnostic::at(&member.span, "CREATE needs one kind for each new node")
                    .help("branches and `|` are for FOR"),
            ),
        }
    }

    /// The variables that the rest of the command, or the kinds that it creates, mention.
    fn variables_after(
        &self,
        command: &ast::Command,
        clause: usize,
        kinds: &[KindId],
    ) -> IndexSet<String> {
        let tokens = command.clauses[clause + 1..]
            .iter()
            .flat_map(|later| &later.condition);
        let mut names: IndexSet<String> = tokens
            .filter_map(|token| {
                if let Lexeme::Variable(name) = &token.lexeme {
                    Some(name.clone())
                } else {
                    None
                }
            })
            .collect();
        for end in command
            .connect
            .iter()
            .flat_map(|edge| [&edge.subject, &edge.object])
        {
            end.walk(&mut |expr| {
                names.extend(if let Syntax::Variable(name) = &expr.form {
                    Some(name.clone())
                } else {
                    None
                })
            });
        }
        let symbols = kinds.iter().flat_map(|&kind| &self.kinds[kind].variables);
        names.extend(symbols.filter_map(|(symbol, _)| {
            Some(
                self.tables.variables[*symbol as usize]
                    .strip_prefix('?')?
                    .to_owned(),
            )
        }));
        names
    }

    fn clause(
        &mut self,
        clause: &ast::Clause,
        key: Key,
        used_later: &IndexSet<String>,
        scope: &mut Scope,
    ) -> Result<Clause> {
        let (first, warnings) = (scope.columns.len(), self.warnings.len());
        let mut members = Vec::new();
        for member in &clause.members {
            let column = scope.columns.len();
            scope.bind(member, Slot::Column(column))?;
            if !member.selectors.is_empty() {
                members.push(Member {
                    column,
                    domain: self.domain(member)?,
                });
            }
        }
        let is_warned = self.warnings.len() > warnings;
        let (query, has_unknown_predicates) = self.query(clause, first, used_later, scope)?;
        let (amount, least) = self.amount(clause.amount.as_ref())?;
        if let (Some(written), Amount::Count(count)) = (&clause.amount, &amount) {
            self.note_count(&written.count, count);
        }
        let by = clause
            .by
            .as_ref()
            .map(|by| self.ranked_distribution(by))
            .transpose()?;
        if let Some(by) = clause
            .by
            .as_ref()
            .filter(|_| clause.amount.is_none() || clause.mode == Mode::Even)
        {
            return Err(Diagnostic::at(
                &by.span,
                "BY has no effect with EACH or EVEN SPREAD, which treat all results alike",
            ));
        }
        Ok(Clause {
            mode: if clause.amount.is_none() && clause.mode != Mode::Global {
                Mode::Local
            } else {
                clause.mode
            },
            amount,
            least,
            by,
            key,
            columns: first..scope.columns.len(),
            members,
            query,
            unlike: Vec::new(),
            is_distinct_pair: false,
            caching: Caching::Off,
            is_continuation: false,
            is_warned: is_warned || has_unknown_predicates,
            span: clause.span.clone(),
        })
    }

    fn domain(&mut self, member: &ast::Member) -> Result<Domain> {
        let mut domain = Domain::default();
        for ast::Selector {
            kind: class,
            branch,
        } in &member.selectors
        {
            let created = self.usage.created_as.get(&class.iri);
            let created: Vec<KindId> = created.cloned().unwrap_or_default();
            let asserted = self
                .usage
                .asserted
                .iter()
                .filter(|asserted| self.ancestry([(*asserted).clone()]).contains(&class.iri));
            let mut asserted: Vec<NamedNode> = asserted
                .chain(self.usage.asserts_any.then_some(&class.iri))
                .cloned()
                .collect();
            if created.is_empty() && asserted.is_empty() {
                self.warn_of_empty_class(class);
            }
            let Some(branch) = branch else {
                domain
                    .kinds
                    .extend(created.into_iter().map(|kind| (kind, None)));
                domain
                    .asserted
                    .extend(asserted.drain(..).map(|class| self.tables.name(&class)));
                continue;
            };
            let branches = |kind: KindId| {
                let choices = self.kinds[kind].choices.iter().enumerate();
                choices.flat_map(|(choice, one_of)| {
                    one_of
                        .names
                        .iter()
                        .enumerate()
                        .filter_map(move |(branch, name)| {
                            Some((name.as_ref()?, Guard { choice, branch }))
                        })
                })
            };
            let found = created.iter().filter_map(|&kind| {
                branches(kind)
                    .find(|(name, _)| *name == branch)
                    .map(|(_, guard)| (kind, Some(guard)))
            });
            let found: Vec<_> = found.collect();
            if found.is_empty() && !created.is_empty() {
                return Err(Diagnostic::at(
                    &member.span,
                    format!("{} has no branch `{branch}`", self.show(&class.iri)),
                )
                .suggest(
                    branch,
                    created
                        .iter()
                        .flat_map(|&kind| branches(kind))
                        .map(|(name, _)| name),
                ));
            }
            domain.kinds.extend(found);
        }
        domain.kinds.sort_by_key(|(kind, _)| *kind);
        Ok(domain)
    }

    /// `user` is what makes the command need these variables.
    fn check_bound(
        &self,
        variables: &[(Symbol, Span)],
        scope: &Scope,
        user: &Span,
        may_be_new: bool,
    ) -> Result<()> {
        for (symbol, span) in variables {
            let name = &self.tables.variables[*symbol as usize];
            match scope.find(name, span)? {
                Some(Slot::Column(_)) => {}
                Some(Slot::New(_)) if may_be_new => {}
                _ if name.starts_with('?') => {
                    return Err(unbound(name, span, scope).label(user, "in this command"));
                }
                _ => {
                    let name = self.show(&NamedNode::new_unchecked(name));
                    return Err(Diagnostic::at(
                        span,
                        format!(
                            "{name} is neither a line of this kind nor a class that a FOR binds"
                        ),
                    )
                    .label(user, "in this command"));
                }
            }
        }
        Ok(())
    }

    fn edge(&mut self, edge: &ast::Edge, key: Key, scope: &Scope) -> Result<Edge> {
        let predicate = self.sampler(&edge.predicate, &mut Site::default())?;
        let predicates = constant_names(&predicate).ok_or_else(|| {
            self.mismatch(&edge.predicate, "a predicate")
                .help("write an IRI, or a choice of them: `choice(ex:likes => 3, ex:hates => 1)`")
        })?;
        let is_about = |iri| {
            edge.predicate
                .as_name()
                .is_some_and(|predicate| *predicate == iri)
        };
        // In a hierarchy, a name is its variable if the command binds it, and else the class.
        let is_class = |end: &Expr| {
            let is_bound = end
                .as_name()
                .is_some_and(|name| scope.names().any(|it| it == name.as_str()));
            is_about(rdfs::SUB_CLASS_OF) && !is_bound
        };
        let subject = self.end(&edge.subject, None, is_class(&edge.subject), scope)?;
        if matches!(&subject, End::Sampled(sampler) if sampler.form() != Some(Form::IRI)) {
            return Err(self.mismatch(&edge.subject, "a node as the subject"));
        }
        let object = self.end(
            &edge.object,
            edge.by.as_ref(),
            is_about(rdf::TYPE) || is_class(&edge.object),
            scope,
        )?;
        Ok(Edge {
            subject,
            predicate,
            predicates,
            object,
            key,
            is_kept: false,
            may_repeat: true,
            may_fail: true,
            span: edge.subject.span.to(&edge.object.span),
        })
    }

    /// Where `wants_class`, a class name is the class and not its variable.
    fn end(
        &mut self,
        expr: &Expr,
        by: Option<&Expr>,
        wants_class: bool,
        scope: &Scope,
    ) -> Result<End> {
        let slot = match &expr.form {
            Syntax::Variable(name) => {
                let name = format!("?{name}");
                Some(
                    scope
                        .find(&name, &expr.span)?
                        .ok_or_else(|| unbound(&name, &expr.span, scope))?,
                )
            }
            Syntax::Name(class) if !wants_class => match scope.find(class.as_str(), &expr.span)? {
                None if self.usage.named_kinds.contains(class) => {
                    let name = self.show(class);
                    return Err(Diagnostic::at(&expr.span, format!("{name} is not bound by a FOR or CREATE of this command"))
                        .help(format!("add `FOR 1 {{{name}}}`; for the class itself as a constant, write `choice({name})`")));
                }
                None => {
                    self.warn_of_near_miss(class, &expr.span, scope);
                    None
                }
                found => found,
            },
            _ => None,
        };
        match (slot, by) {
            (Some(_), Some(by)) => Err(Diagnostic::at(
                &by.span,
                "BY goes with the FOR that picks this node",
            )),
            (Some(slot), None) => Ok(End::Bound(slot)),
            (None, _) => {
                let mut site = Site {
                    needed: 1,
                    ..Site::default()
                };
                let sampler = self.skewed_sampler(expr, by, &mut site)?;
                let variables =
                    site.references
                        .into_iter()
                        .filter_map(|(reference, span)| match reference {
                            Reference::Variable(symbol) | Reference::ValueOf(symbol, _) => {
                                Some((symbol, span))
                            }
                            _ => None,
                        });
                self.check_bound(
                    &variables.collect::<Vec<_>>(),
                    scope,
                    &Span::default(),
                    true,
                )
                .map(|()| End::Sampled(sampler))
            }
        }
    }

    /// A misspelt class in `CONNECT` would quietly be a constant.
    fn warn_of_near_miss(&mut self, constant: &NamedNode, span: &Span, scope: &Scope) {
        let is_typo = |name: &&str| strsim::osa_distance(name, constant.as_str()) == 1;
        if let Some(meant) = scope
            .names()
            .find(is_typo)
            .filter(|_| !self.declarations.contains_key(constant))
        {
            let warning =
                Diagnostic::warning(format!("{} is written as a constant", self.show(constant)))
                    .label(span, "no FOR or CREATE binds it");
            self.warnings.push(warning.help(format!(
                "did you mean `{}`?",
                self.show(&NamedNode::new_unchecked(meant))
            )));
        }
    }
}

/// The kinds and predicates of a command, without its counts: those are what people tune.
fn site_name(command: &ast::Command) -> String {
    let members = command
        .clauses
        .iter()
        .flat_map(|clause| &clause.members)
        .chain(command.create.iter().flat_map(|create| &create.members));
    let kinds = members
        .flat_map(|member| &member.selectors)
        .map(|selector| &selector.kind.iri);
    kinds
        .chain(
            command
                .connect
                .iter()
                .filter_map(|edge| edge.predicate.as_name()),
        )
        .map(NamedNode::to_string)
        .collect()
}
