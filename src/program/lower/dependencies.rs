//! Lines that depend on other lines: the order to draw them in, and the room that each must leave.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Lowerer;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::Relation;
use crate::program::branches::OneOf;
use crate::program::kind::{IDENTITY, Line};
use crate::rdf::graph::reachable;
use crate::sample::count::Count;
use crate::sample::grid::Grid;
use crate::sample::template::{NameId, Reference, Transform};
use crate::sample::value::{Sampler, Window};

/// A line that still names other lines by their predicates.
pub struct Draft {
    pub line: Line,
    pub relations: Vec<(Relation, NameId, Span)>,
    pub references: Vec<(Reference, Span)>,
}

impl Lowerer<'_> {
    /// The lines, and the order to draw them in.
    pub(super) fn connect_lines(
        &self,
        mut drafts: Vec<Draft>,
        choices: &[OneOf],
    ) -> Result<(Vec<Line>, Vec<usize>)> {
        let mut graph = DiGraph::<(), ()>::new();
        for _ in &drafts {
            graph.add_node(());
        }
        for at in 0..drafts.len() {
            let draft = &drafts[at];
            // On its own predicate, a line sees the lines before it.
            let lines_of = |predicate: NameId| -> Vec<usize> {
                let end = if predicate == draft.line.predicate {
                    at
                } else {
                    drafts.len()
                };
                let is_meant = |other: &Line| {
                    other.predicate == predicate && can_meet(other, &draft.line, choices)
                };
                (0..end)
                    .filter(|&other| is_meant(&drafts[other].line))
                    .collect()
            };
            let (mut avoids, mut bounds, mut reads) =
                (lines_of(draft.line.predicate), Vec::new(), Vec::new());
            for (relation, predicate, span) in &draft.relations {
                for other in lines_of(*predicate) {
                    match relation {
                        Relation::Unlike => avoids.push(other),
                        _ => bounds.push(
                            self.check_comparable(&draft.line, &drafts[other].line, span)
                                .map(|()| (*relation, other))?,
                        ),
                    }
                }
            }
            for (reference, span) in &draft.references {
                match reference {
                    Reference::Own(predicate) => reads.extend(lines_of(*predicate)),
                    Reference::Id if draft.line.predicate == IDENTITY => {
                        return Err(Diagnostic::at(span, "an ID cannot be made from itself"));
                    }
                    Reference::Id => reads.extend(lines_of(IDENTITY)),
                    _ => {}
                }
            }
            for &other in avoids
                .iter()
                .chain(&reads)
                .chain(bounds.iter().map(|(_, other)| other))
            {
                graph.update_edge(NodeIndex::new(other), NodeIndex::new(at), ());
            }
            (drafts[at].line.avoids, drafts[at].line.bounds) = (avoids, bounds);
        }
        let mut lines: Vec<Line> = drafts.into_iter().map(|draft| draft.line).collect();
        let order = toposort(&graph, None).map_err(|cycle| {
            Diagnostic::at(
                &lines[cycle.node_id().index()].span,
                "this line depends on lines that depend on it",
            )
            .help("state each dependency on one of the two lines only")
        })?;
        let order: Vec<usize> = order.into_iter().map(NodeIndex::index).collect();
        let mut rank = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &line)| rank[line] = place);
        for (at, line) in lines.iter_mut().enumerate() {
            let sources = |line| {
                graph
                    .neighbors_directed(NodeIndex::new(line), petgraph::Incoming)
                    .map(NodeIndex::index)
            };
            line.needs = reachable([at], sources).into_iter().collect();
            line.needs.sort_by_key(|&need| rank[need]);
        }
        order
            .iter()
            .rev()
            .try_for_each(|&line| leave_room(&mut lines, line))?;
        Ok((lines, order))
    }

    fn check_comparable(&self, line: &Line, other: &Line, span: &Span) -> Result<()> {
        match (self.axis(&line.sampler), self.axis(&other.sampler)) {
            (Some(own), Some(others)) if own == others => Ok(()),
            _ if line.sampler.refers() || other.sampler.refers() => Err(Diagnostic::error(
                "ABOVE and BELOW cannot order a value that is copied from another",
            )
            .label(span, "compared here")
            .label(&other.span, "with this")
            .help(
                "both lines need a range or a list of their own, not value(), same() or a template",
            )),
            _ => Err(
                Diagnostic::error("these two lines have no order between them")
                    .label(span, "compared here")
                    .label(&other.span, "with this")
                    .help(
                        "both need numbers, or dates or times of the same datatype and time zone",
                    ),
            ),
        }
    }

    /// What a sampler's ranks measure, if it has any.
    fn axis(&self, sampler: &Sampler) -> Option<(Grid, String)> {
        match sampler {
            Sampler::Interval(interval) => Some((interval.grid.sort(), interval.zone.clone())),
            Sampler::Constant(text, drawn) => {
                match self.tables.forms[drawn.form as usize].term(text) {
                    oxrdf::Term::Literal(literal) => Grid::place(literal.as_ref())
                        .map(|(grid, _, zone)| (grid.sort(), zone.to_owned())),
                    _ => None,
                }
            }
            Sampler::Choice(choice) => {
                let axis = self.axis(choice.options.first()?);
                choice
                    .options
                    .iter()
                    .all(|option| self.axis(option) == axis)
                    .then_some(axis?)
            }
            Sampler::Transformed(inner, Transform::Cast(..)) => self.axis(inner),
            _ => None,
        }
    }
}

/// Whether one node can have both lines.
fn can_meet(a: &Line, b: &Line, choices: &[OneOf]) -> bool {
    let (Some(a), Some(b)) = (a.guard, b.guard) else {
        return true;
    };
    !a.chain(choices).any(|a| {
        b.chain(choices)
            .any(|b| a.choice == b.choice && a.branch != b.branch)
    })
}

/// Narrows the lines that bound this one until it always finds its values beyond them.
fn leave_room(lines: &mut [Line], at: usize) -> Result<()> {
    for (relation, other) in lines[at].bounds.clone() {
        let (line, is_above) = (
            &lines[at],
            matches!(relation, Relation::Above | Relation::NotBelow),
        );
        let gap = i128::from(matches!(relation, Relation::Above | Relation::Below));
        let (least, most) = line.count.bounds();
        let wanted = if matches!(line.count, Count::Truncated(..)) {
            most.min(least + 3)
        } else {
            most
        };
        let narrowed = |count: u64| {
            let (edge, Window { low, high }) = (
                outermost(&line.sampler, line.window, count, is_above)?,
                lines[other].window,
            );
            let window = match edge {
                i128::MAX => Window { low, high },
                _ if is_above => Window {
                    low,
                    high: high.min(edge - gap),
                },
                _ => Window {
                    low: low.max(edge.saturating_add(gap)),
                    high,
                },
            };
            let enough = lines[other].count.bounds().0.max(1);
            lines[other]
                .sampler
                .size(window)
                .is_some_and(|size| size >= enough.into())
                .then_some(window)
        };
        if most == 0 || lines[other].count.bounds().1 == 0 {
            continue;
        }
        let window = narrowed(wanted)
            .or_else(|| narrowed(least.max(1)))
            .filter(|&window| {
                lines[other].unique.is_none() || {
                    lines[other].sampler.size(window) == lines[other].sampler.size(Window::ALL)
                }
            });
        lines[other].window = window.ok_or_else(|| {
            let side = if is_above { "above" } else { "below" };
            Diagnostic::error(format!(
                "one line must lie {side} another, and their ranges leave no room for that"
            ))
            .label(&line.span, format!("these values must lie {side}"))
            .label(&lines[other].span, "these")
            .help("move or widen one of the two ranges")
        })?;
    }
    Ok(())
}

/// The rank of a sampler's `count`th highest (or lowest) value.
fn outermost(sampler: &Sampler, window: Window, count: u64, from_top: bool) -> Option<i128> {
    match sampler {
        Sampler::Interval(interval) if interval.is_open && from_top && window.high == i128::MAX => {
            Some(i128::MAX)
        }
        Sampler::Interval(interval) => {
            let (low, high) = interval.narrowed(window);
            let high = if interval.is_open && from_top {
                window.high.div_euclid(interval.grid.step())
            } else {
                high
            };
            let units = if from_top {
                high - i128::from(count - 1)
            } else {
                low + i128::from(count - 1)
            };
            (low..=high)
                .contains(&units)
                .then(|| units.saturating_mul(interval.grid.step()))
        }
        Sampler::Choice(choice) => {
            let each = choice.options.iter().flat_map(|option| {
                (1..=count).map_while(move |n| outermost(option, window, n, from_top))
            });
            let mut ranks: Vec<i128> = each.collect();
            ranks.sort_unstable_by(|a, b| if from_top { b.cmp(a) } else { a.cmp(b) });
            ranks.dedup();
            ranks.get(count as usize - 1).copied()
        }
        Sampler::Constant(_, drawn)
            if count == 1 && (window.low..=window.high).contains(&drawn.rank) =>
        {
            Some(drawn.rank)
        }
        Sampler::Transformed(inner, _) => outermost(inner, window, count, from_top),
        _ => None,
    }
}
