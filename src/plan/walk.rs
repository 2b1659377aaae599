//! Walks over all expressions of a plan.

use std::path::Path;

use super::ast::*;
use super::expr::{Expr, Syntax};
use crate::diagnostic::Span;

type Visit<'a> = &'a mut dyn FnMut(&mut Expr);

impl Plan {
    pub fn uses_scale(&self) -> bool {
        let mut tokens = self
            .commands()
            .into_iter()
            .flat_map(|command| &command.clauses)
            .flat_map(|clause| &clause.condition);
        let mut is_used =
            tokens.any(|token| matches!(&token.lexeme, Lexeme::Param(name) if name == "scale"));
        items(&mut self.items.clone(), &mut |expr| {
            is_used |= matches!(&expr.form, Syntax::Param(name) if name == "scale")
        });
        is_used
    }

    /// Wherever they stand, also in a `PARAM` that nothing uses.
    pub fn calls_of(&self, function: &str) -> Vec<Expr> {
        let mut calls = Vec::new();
        items(&mut self.items.clone(), &mut |expr| {
            if matches!(&expr.form, Syntax::Call(name, _) if name.eq_ignore_ascii_case(function)) {
                calls.push(expr.clone());
            }
        });
        calls
    }

    /// Rewrites the paths of loaded files and dictionaries, for a plan to be saved in `folder`.
    pub fn move_to(&mut self, folder: &Path) {
        let folder = folder.join(".").canonicalize().unwrap_or_default();
        let rewrite = |path: &mut String, span: &Span| {
            let target = span
                .resolve(path)
                .canonicalize()
                .ok()
                .filter(|_| Path::new(path).is_relative());
            if let Some(relative) = target.and_then(|target| pathdiff::diff_paths(target, &folder))
            {
                *path = relative
                    .to_string_lossy()
                    .replace(std::path::MAIN_SEPARATOR, "/");
            }
        };
        for item in &mut self.items {
            if let Statement::Load { path, span, .. } = &mut item.node {
                rewrite(path, span);
            }
        }
        items(&mut self.items, &mut |expr| {
            if let Syntax::Call(function, arguments) = &mut expr.form
                && ["file", "csv", "row", "rows"].contains(&function.to_lowercase().as_str())
                && let Some(Expr {
                    form: Syntax::Text(path),
                    span,
                }) = arguments.first_mut()
            {
                rewrite(path, span);
            }
        });
    }
}

fn items(all: &mut [Commented<Statement>], visit: Visit) {
    for item in all {
        match &mut item.node {
            Statement::Param { value, .. } => value.walk_mut(visit),
            Statement::Locale(value) => value.sampler.walk_mut(visit),
            Statement::Kind(kind) => block(&mut kind.block, visit),
            Statement::Repeat { times, body } => {
                times.walk_mut(visit);
                items(body, visit);
            }
            Statement::Command(Command {
                clauses,
                create,
                connect,
                ..
            }) => {
                let of_clauses = clauses.iter_mut().flat_map(of_clause);
                let of_edges = connect.iter_mut().flat_map(|edge| {
                    [&mut edge.subject, &mut edge.predicate, &mut edge.object]
                        .into_iter()
                        .chain(&mut edge.by)
                });
                of_clauses
                    .chain(create.iter_mut().map(|create| &mut create.amount.count))
                    .chain(of_edges)
                    .for_each(|part| part.walk_mut(visit));
            }
            Statement::Load { .. } | Statement::Tune(_) => {}
        }
    }
}

fn of_clause(clause: &mut Clause) -> Vec<&mut Expr> {
    let mut parts: Vec<&mut Expr> = clause
        .amount
        .iter_mut()
        .map(|amount| &mut amount.count)
        .collect();
    parts.extend(&mut clause.by);
    if let Some(before) = &mut clause.shaping.before {
        parts.extend(before.branching.iter_mut().map(|amount| &mut amount.count));
        parts.extend(&mut before.depth);
    }
    if let Some(nearby) = &mut clause.shaping.nearby {
        parts.extend(&mut nearby.share);
        if let Reach::Community { size, .. } = &mut nearby.reach {
            parts.extend(size);
        }
    }
    parts
}

fn block(entries: &mut Block, visit: Visit) {
    for entry in entries {
        let (value, amount) = match &mut entry.node {
            Entry::Identity(value, _) => (value.as_mut(), None),
            Entry::Setting(_, value, _) => (Some(value), None),
            Entry::Line(line) => (Some(&mut line.value), line.amount.as_mut()),
            Entry::OneOf(branches) => {
                for branch in branches {
                    for part in branch
                        .node
                        .weight
                        .iter_mut()
                        .chain(&mut branch.node.condition)
                    {
                        part.walk_mut(visit);
                    }
                    block(&mut branch.node.block, visit);
                }
                continue;
            }
        };
        let of_value = value
            .into_iter()
            .flat_map(|value| value.by.iter_mut().chain([&mut value.sampler]));
        of_value
            .chain(amount.map(|amount| &mut amount.count))
            .for_each(|part| part.walk_mut(visit));
    }
}
