//! Follows a path from a node, step by step. As in SPARQL, a value counts once for each way to it.

use super::links;
use super::values::Drawer;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::Id;
use crate::program::path::{Path, Step};

use crate::sample::template::Visit;
use crate::sample::value::Drawn;

/// How many paths may be open at once, each for a value that the one before needs.
const DEEPEST: u32 = 100_000;
/// The stack that one more path may need, and how much is added when less is left.
const STACK_NEEDED: usize = 256 << 10;
const STACK_ADDED: usize = 4 << 20;

pub struct Follower<'a, 'b> {
    pub drawer: &'a mut Drawer<'b>,
    pub path: &'a Path,
}

impl<'a> Follower<'a, '_> {
    #[inline(always)]
    fn last_step(&self) -> &'a Step {
        self.path.steps.last().expect("a path has steps")
    }

    /// Appends the first value.
    #[inline]
    pub fn first(&mut self, start: Id, out: &mut Vec<u8>) -> Result<Option<Drawn>> {
        if let [step] = &self.path.steps[..]
            && step.has_lines
            && let Some(remembered) = self.drawer.worker.memory.recall(start, step.predicate)
            && let Some(drawn) = remembered.write(out)
        {
            return Ok(Some(drawn));
        }
        let mut first = None;
        self.for_holders(start, |follower, holder| {
            if first.is_none() {
                first = follower.first_on(holder, out)?;
            }
            Ok(())
        })?;
        Ok(first)
    }

    #[inline(always)]
    fn first_on(&mut self, holder: Id, out: &mut Vec<u8>) -> Result<Option<Drawn>> {
        let step = self.last_step();
        if step.has_lines
            && let Some(drawn) = self.drawer.first_value(holder, step.predicate, out)?
        {
            return Ok(Some(drawn));
        }
        let mut linked = self.drawer.worker.list();
        links::linked(self.drawer, self.path, step, holder, &mut linked)?;
        let first = linked.first().copied().unwrap_or(Id::UNBOUND);
        self.drawer.worker.rows.push(linked);
        self.drawer.text(first, out)
    }

    /// Appends each value, and visits it.
    pub fn each(&mut self, start: Id, out: &mut Vec<u8>, visit: &mut Visit) -> Result<()> {
        let step = self.last_step();
        let sorts = &self.drawer.world.program.sorts;
        let mut visit = |drawn: Drawn, start: usize, out: &[u8]| {
            visit(sorts[drawn.form as usize], drawn, start, out)
        };
        self.for_holders(start, |follower, holder| {
            if step.is_only_lines() {
                return follower.each_on_lines(holder, out, &mut visit);
            }
            let mut linked = follower.drawer.worker.list();
            links::linked(follower.drawer, follower.path, step, holder, &mut linked)?;
            if linked.is_empty() {
                follower.each_on_lines(holder, out, &mut visit)?;
            } else {
                links::add_line_values(follower.drawer, step, holder, &mut linked)?;
            }
            for &id in &linked {
                let start = out.len();
                if let Some(drawn) = follower.drawer.text(id, out)? {
                    visit(drawn, start, out);
                }
            }
            follower.drawer.worker.rows.push(linked);
            Ok(())
        })
    }

    #[inline]
    fn each_on_lines(
        &mut self,
        holder: Id,
        out: &mut Vec<u8>,
        visit: &mut impl FnMut(Drawn, usize, &[u8]),
    ) -> Result<()> {
        let step = self.last_step();
        self.drawer.with_values(holder, step, |_, record| {
            for value in record.with_predicate(step.predicate) {
                let start = out.len();
                out.extend_from_slice(record.text_of(value));
                visit(value.drawn, start, out);
            }
            Ok(())
        })
    }

    pub fn count(&mut self, start: Id) -> Result<u64> {
        let step = self.last_step();
        let mut count = 0;
        self.for_holders(start, |follower, holder| {
            let mut linked = follower.drawer.worker.list();
            links::linked(follower.drawer, follower.path, step, holder, &mut linked)?;
            if linked.is_empty() {
                follower.drawer.with_values(holder, step, |_, record| {
                    count += record.with_predicate(step.predicate).count();
                    Ok(())
                })?;
            } else {
                links::add_line_values(follower.drawer, step, holder, &mut linked)?;
            }
            count += linked.len();
            follower.drawer.worker.rows.push(linked);
            Ok(())
        })?;
        Ok(count as u64)
    }

    /// The nodes that the last step starts from.
    #[inline]
    fn holders(&mut self, start: Id) -> Result<Vec<Id>> {
        let mut nodes = self.drawer.worker.list();
        nodes.extend(start.bound());
        for step in &self.path.steps[..self.path.steps.len() - 1] {
            let next = self.after(step, &nodes)?;
            self.drawer
                .worker
                .rows
                .push(std::mem::replace(&mut nodes, next));
        }
        Ok(nodes)
    }

    /// Leaves the nodes after each step in `stages`, which may be those of another start. Where
    /// the two ways meet, the rest is known. Returns whether the ends may have changed.
    pub fn retrace(&mut self, start: Id, stages: &mut Vec<Vec<Id>>) -> Result<bool> {
        for (at, step) in self.path.steps.iter().enumerate() {
            let mut nodes = match at {
                0 => self.after(step, start.bound().as_slice())?,
                _ => self.after(step, &stages[at - 1])?,
            };
            let Some(known) = stages.get_mut(at) else {
                stages.push(nodes);
                continue;
            };
            let has_met = *known == nodes;
            std::mem::swap(known, &mut nodes);
            self.drawer.worker.rows.push(nodes);
            if has_met {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn after(&mut self, step: &Step, nodes: &[Id]) -> Result<Vec<Id>> {
        let mut all = self.drawer.worker.list();
        if let [only] = *nodes {
            links::neighbours(self.drawer, self.path, step, only, &mut all)?;
            return Ok(all);
        }
        let mut own = self.drawer.worker.list();
        for &node in nodes {
            links::neighbours(self.drawer, self.path, step, node, &mut own)?;
            all.append(&mut own);
        }
        self.drawer.worker.rows.push(own);
        Ok(all)
    }

    /// All reading of other nodes passes here, so this is where recursion is bounded.
    #[inline(always)]
    fn for_holders(
        &mut self,
        start: Id,
        mut visit: impl FnMut(&mut Self, Id) -> Result<()>,
    ) -> Result<()> {
        if self.drawer.worker.open_paths == DEEPEST {
            let message = format!("this value needs a chain of more than {DEEPEST} others");
            return Err(Diagnostic::at(&self.path.span, message)
                .help("keep the tree shallower with DEPTH, or use previous() for a series"));
        }
        self.drawer.worker.open_paths += 1;
        let done = stacker::maybe_grow(STACK_NEEDED, STACK_ADDED, || {
            let holders = self.holders(start)?;
            holders.iter().try_for_each(|&holder| visit(self, holder))?;
            self.drawer.worker.rows.push(holders);
            Ok(())
        });
        self.drawer.worker.open_paths -= 1;
        done
    }
}
