//! `BEFORE`, `FROM ... ALONG`, `NEAR`, and what `INVERSE` asks of a pick.

use super::scope::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{self, Mode};
use crate::plan::expr::{Expr, Syntax};
use crate::program::command::{Amount, Clause, Command, Link, Slot};
use crate::program::lower::counts;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::samplers::surroundings::add_path;
use crate::program::path::Start;
use crate::program::shaping::{Before, Nearby, Reach, Shaping};

/// How many nodes a community has, if `AMONG` does not say.
const COMMUNITY: u64 = 30;

/// `clause` is complete but for this, and `scope` has its variable.
pub fn shaping(
    cx: &mut Lowering,
    scope: &Scope,
    written: &ast::Shaping,
    clause: &Clause,
) -> Result<Shaping> {
    let mut shaper = Shaper { cx, scope, clause };
    let shaping = Shaping {
        before: written
            .before
            .as_ref()
            .map(|before| shaper.before(before))
            .transpose()?,
        nearby: written
            .nearby
            .as_ref()
            .map(|nearby| shaper.nearby(nearby))
            .transpose()?,
        one_way: None,
    };
    let refuse = |message: &str| Err(Diagnostic::at(&clause.span, message));
    if shaping.is_some() && (clause.columns.len() != 1 || clause.members.len() != 1) {
        return refuse(
            "BEFORE, FROM and NEAR need a FOR with one class, whose WHERE binds nothing else for later",
        );
    }
    if shaping.is_some() && clause.mode != Mode::Local {
        return refuse("BEFORE, FROM and NEAR pick different nodes each time, and take no WITH");
    }
    let is_single = matches!(&clause.amount, Amount::Count(count) if count.bounds().1 <= 1);
    let is_bare = clause.query.is_none() && clause.by.is_none() && shaping.nearby.is_none();
    if shaping.before.as_ref().is_some_and(Before::is_tree) && !(is_single && is_bare) {
        return refuse(
            "BRANCHING and DEPTH give a node its one parent: write `FOR 1`, without BY, FROM, NEAR or WHERE",
        );
    }
    Ok(shaping)
}

struct Shaper<'s, 'a> {
    cx: &'s mut Lowering<'a>,
    scope: &'s Scope,
    clause: &'s Clause,
}

impl Shaper<'_, '_> {
    fn column(&self, node: &Expr) -> Result<usize> {
        let name = match &node.form {
            Syntax::Variable(name) => format!("?{name}"),
            Syntax::Name(class) => class.as_str().to_owned(),
            _ => unreachable!("the grammar has no other"),
        };
        match self.scope.find(&name, &node.span)? {
            Some(Slot::Column(column)) if column < self.clause.columns.start => Ok(column),
            _ => Err(Diagnostic::at(
                &node.span,
                format!(
                    "no earlier FOR of this command binds {}",
                    self.cx.constants.text_of(node)
                ),
            )
            .help("write `FOR EACH {ex:Topic ?child} FOR 1 {ex:Topic ?parent} BEFORE ?child`")),
        }
    }

    fn before(&mut self, written: &ast::Before) -> Result<Before> {
        let mut before = Before {
            column: self.column(&written.node)?,
            branching: None,
            depth: None,
        };
        if let Some(branching) = &written.branching {
            let count = counts::count(self.cx, branching)?;
            if count.mean() < 1.0 {
                return Err(Diagnostic::at(
                    &branching.count.span,
                    "a tree needs at least one child for each node, on average",
                ));
            }
            before.branching = Some(count);
        }
        if let Some(depth) = &written.depth {
            before.depth = match self.cx.constants.whole(depth)? {
                0 => return Err(self.cx.constants.mismatch(depth, "a depth of 1 or more")),
                depth => Some(depth),
            };
        }
        Ok(before)
    }

    fn nearby(&mut self, written: &ast::Nearby) -> Result<Nearby> {
        let column = self.column(&written.node)?;
        let share = written
            .share
            .as_ref()
            .map(|share| counts::share(&self.cx.constants, share))
            .transpose()?;
        let reach = match &written.reach {
            ast::Reach::Along(path) => {
                Reach::Along(add_path(self.cx, Start::Columns(vec![column]), path)?)
            }
            ast::Reach::Community { .. } if column != 0 => {
                return Err(Diagnostic::at(
                    &written.node.span,
                    "NEAR needs the first variable of the command",
                )
                .help("communities are found for nodes in order; put the FOR of this node first"));
            }
            ast::Reach::Community { sharing, size } => {
                let start = Start::Columns(vec![column, self.clause.columns.start]);
                Reach::Community {
                    sharing: sharing
                        .as_ref()
                        .map(|path| add_path(self.cx, start, path))
                        .transpose()?,
                    size: size
                        .as_ref()
                        .map_or(Ok(COMMUNITY), |size| self.size(size))?,
                }
            }
        };
        Ok(Nearby {
            column,
            share,
            reach,
        })
    }

    fn size(&self, size: &Expr) -> Result<u64> {
        match self.cx.constants.whole(size)? {
            0 | 1 => Err(self.cx.constants.mismatch(size, "a community of 2 or more")),
            size => Ok(size),
        }
    }
}

/// Keeps two nodes from picking each other for a link that is written both ways.
pub fn pick_one_way(command: &mut Command, link: Link) {
    let (Slot::Column(a), Slot::Column(b)) = (link.subject, link.object) else {
        return;
    };
    let kinds = command.kinds_in(link.subject);
    let is_among_equals = command
        .kinds_in(link.object)
        .iter()
        .any(|kind| kinds.contains(kind))
        || command.is_open(link.subject);
    let picked = a.max(b);
    let Some(clause) = command
        .clauses
        .iter_mut()
        .find(|clause| clause.columns == (picked..picked + 1))
    else {
        return;
    };
    let is_free = clause.mode == Mode::Local
        && clause.members.len() == 1
        && matches!(clause.amount, Amount::Count(_));
    if a != b && is_among_equals && is_free && clause.shaping.before.is_none() {
        clause.shaping.one_way = Some(a.min(b));
    }
}
