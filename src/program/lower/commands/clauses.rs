//! A `FOR` to a clause. Its variables become the next columns of the command.

use indexmap::IndexSet;

use super::conditions;
use super::scope::Scope;
use super::shaping::shaping;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{self, Mode};
use crate::program::branches::Guard;
use crate::program::command::{Amount, Caching, Clause, Domain, Member, Slot};
use crate::program::kind::{Kind, KindId};
use crate::program::lower::kinds::Kinds;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::usage::Usage;
use crate::program::lower::{counts, distributions};
use crate::program::query::Survey;
use crate::program::shaping::Shaping;
use crate::sample::stream::Key;

pub struct Clauses<'s, 'a> {
    pub cx: &'s mut Lowering<'a>,
    pub kinds: &'s Kinds<'s>,
    pub usage: &'s Usage<'s>,
    pub scope: &'s mut Scope,
}

impl Clauses<'_, '_> {
    /// `used_later` are the variables that the rest of the command mentions.
    pub fn clause(
        &mut self,
        written: &ast::Clause,
        key: Key,
        used_later: &IndexSet<String>,
    ) -> Result<Clause> {
        let first = self.scope.columns.len();
        let computed = match &written.amount {
            Some(amount) => self.scope.computed_count(amount, self.cx)?,
            None => None,
        };
        if first == 0 && computed.is_some() {
            return Err(Diagnostic::at(
                &written.span,
                "the first FOR has nothing to compute its count from",
            )
            .help("write the number without `=`"));
        }
        let mut warnings = Vec::new();
        let mut members = Vec::new();
        for member in &written.members {
            let column = self.scope.columns.len();
            self.scope.bind(member, Slot::Column(column))?;
            if !member.selectors.is_empty() {
                members.push(Member {
                    column,
                    domain: self.domain(member, &mut warnings)?,
                });
            }
        }
        let query = conditions::query(self.cx, self.usage, written, first, used_later, self.scope)?;
        if let Some(query) = &query {
            let read = Survey::of(&query.pattern).predicates;
            warnings.extend(
                self.usage
                    .unknown_predicates(written, &read, &self.cx.constants),
            );
        }
        let mut clause = Clause {
            amount: Amount::Each,
            least: 0,
            mode: written.mode,
            by: None,
            key,
            columns: first..self.scope.columns.len(),
            members,
            query,
            shaping: Shaping::default(),
            unlike: Vec::new(),
            is_distinct_pair: false,
            caching: Caching::Off,
            is_continuation: false,
            is_warned: !warnings.is_empty(),
            span: written.span.clone(),
        };
        self.cx.notices.warnings().extend(warnings);
        if let Some(amount) = &written.amount {
            clause.amount = match computed {
                Some(count) => Amount::Count(count),
                None => counts::amount(self.cx, amount)?,
            };
            clause.least = *counts::within(&self.cx.constants, amount)?.start();
        } else if written.mode != Mode::Global {
            clause.mode = Mode::Local;
        }
        if let Some(by) = &written.by {
            clause.by = Some(distributions::ranked(&self.cx.constants, by)?);
            if written.amount.is_none() || written.mode == Mode::Even {
                return Err(Diagnostic::at(
                    &by.span,
                    "BY has no effect with EACH or EVEN SPREAD, which treat all results alike",
                ));
            }
        }
        clause.shaping = shaping(self.cx, self.scope, &written.shaping, &clause)?;
        Ok(clause)
    }

    fn domain(&mut self, member: &ast::Member, warnings: &mut Vec<Diagnostic>) -> Result<Domain> {
        let mut domain = Domain::default();
        for selector in &member.selectors {
            let class = &selector.kind;
            let created = self.usage.created_as(&class.iri);
            let asserted = self.usage.asserted_as(&class.iri, self.kinds.hierarchy);
            if created.is_empty() && asserted.is_empty() {
                warnings.push(
                    self.usage
                        .empty_class(class, self.kinds, &self.cx.constants),
                );
            }
            match &selector.branch {
                Some(branch) => domain
                    .kinds
                    .extend(self.with_branch(created, branch, member, class)?),
                None => {
                    domain
                        .kinds
                        .extend(created.iter().map(|&kind| (kind, None)));
                    domain
                        .asserted
                        .extend(asserted.iter().map(|class| self.cx.tables.name(class)));
                }
            }
        }
        domain.kinds.sort_by_key(|(kind, _)| *kind);
        Ok(domain)
    }

    fn with_branch(
        &self,
        kinds: &[KindId],
        branch: &str,
        member: &ast::Member,
        class: &ast::Name,
    ) -> Result<Vec<(KindId, Option<Guard>)>> {
        let mut found = Vec::new();
        for &kind in kinds {
            let named = named_branches(&self.kinds[kind]).find(|(name, _)| *name == branch);
            found.extend(named.map(|(_, guard)| (kind, Some(guard))));
        }
        if found.is_empty() && !kinds.is_empty() {
            let known = kinds
                .iter()
                .flat_map(|&kind| named_branches(&self.kinds[kind]));
            let message = format!(
                "{} has no branch `{branch}`",
                self.cx.constants.show(&class.iri)
            );
            return Err(
                Diagnostic::at(&member.span, message).suggest(branch, known.map(|(name, _)| name))
            );
        }
        Ok(found)
    }
}

fn named_branches(kind: &Kind) -> impl Iterator<Item = (&str, Guard)> {
    kind.choices
        .iter()
        .enumerate()
        .flat_map(|(choice, one_of)| {
            let names = one_of.names.iter().enumerate();
            names.filter_map(move |(branch, name)| {
                Some((name.as_deref()?, Guard { choice, branch }))
            })
        })
}
