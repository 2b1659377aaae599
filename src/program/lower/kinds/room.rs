//! `ABOVE` and `BELOW`: the earlier line leaves room, so that the later one always finds its values.

use index_vec::IndexVec;
use indexmap::IndexSet;
use oxrdf::Term;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::Relation;
use crate::program::kind::{Line, LineId};
use crate::program::lower::samplers::formulas::computed_from;
use crate::program::tables::Tables;
use crate::sample::count::Count;
use crate::sample::formula::sorts::zone_of;
use crate::sample::formula::tree::{Formula, Operation};
use crate::sample::grid::Grid;
use crate::sample::template::{Reference, Transform};
use crate::sample::value::{Sampler, Window};

/// Where a line's values lie from those that bound it.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Above,
    Below,
}

/// What a sampler's ranks measure.
#[derive(PartialEq)]
struct Axis {
    grid: Grid,
    zone: String,
}

pub fn check_comparable(line: &Line, other: &Line, span: &Span, tables: &Tables) -> Result<()> {
    let own = axis(&line.sampler, tables);
    let others = axis(&other.sampler, tables);
    // What a line reads is checked when all commands are known.
    let is_known_later = line.sampler.refers() || other.sampler.refers();
    let has_order = |line: &Line, axis: &Option<Axis>| axis.is_some() || line.sampler.refers();
    if (own.is_some() && own == others)
        || (is_known_later && has_order(line, &own) && has_order(other, &others))
    {
        return Ok(());
    }
    Err(
        Diagnostic::error("these two lines have no order between them")
            .help("both need numbers, or dates or times of the same datatype and time zone")
            .label(span, "compared here")
            .label(&other.span, "with this"),
    )
}

/// Gives ranks to the values of the lines that are compared and read others. They are ranked in the
/// time zone of the ranges that they are compared with.
pub fn rank_computed_values(lines: &mut IndexVec<LineId, Line>, tables: &mut Tables) -> Result<()> {
    let mut compared = IndexSet::new();
    for (id, line) in lines.iter_enumerated() {
        for &(_, other) in line
            .bounds
            .iter()
            .filter(|(_, other)| line.sampler.refers() || lines[*other].sampler.refers())
        {
            compared.extend([id, other]);
        }
    }
    let mut zone = None;
    for line in compared.iter().map(|&id| &lines[id]) {
        let Some(own) = axis(&line.sampler, tables).and_then(|axis| zone_of(&axis.zone)) else {
            continue;
        };
        if *zone.get_or_insert(own) != own {
            return Err(Diagnostic::at(
                &line.span,
                "the ranges that this kind's computed values are compared with must have one time zone",
            ));
        }
    }
    for id in compared {
        let line = &mut lines[id];
        if !line.sampler.refers() {
            continue;
        }
        let mut computed =
            match std::mem::replace(&mut line.sampler, Sampler::Lookup(Reference::Id)) {
                Sampler::Computed(computed) => computed,
                other => Box::new(computed_from(
                    Formula::new(Operation::Leaf(0), Vec::new(), &line.span),
                    vec![other],
                    tables,
                )),
            };
        computed.ranked_in = Some(zone.unwrap_or(0));
        line.sampler = Sampler::Computed(computed);
    }
    Ok(())
}

fn axis(sampler: &Sampler, tables: &Tables) -> Option<Axis> {
    match sampler {
        Sampler::Interval(interval) => Some(Axis {
            grid: interval.grid.sort(),
            zone: interval.zone.clone(),
        }),
        Sampler::Constant(text, drawn) => {
            let Term::Literal(literal) = tables.term(drawn, text) else {
                return None;
            };
            let (grid, _, zone) = Grid::place(literal.as_ref())?;
            Some(Axis {
                grid: grid.sort(),
                zone: zone.to_owned(),
            })
        }
        Sampler::Choice(choice) => {
            let first = axis(choice.options.first()?, tables);
            let is_shared = choice
                .options
                .iter()
                .all(|option| axis(option, tables) == first);
            first.filter(|_| is_shared)
        }
        Sampler::Transformed(inner, Transform::Cast(..)) => axis(inner, tables),
        _ => None,
    }
}

/// Narrows the lines that bound this one.
pub fn leave_room(lines: &mut IndexVec<LineId, Line>, at: LineId) -> Result<()> {
    for (relation, other) in lines[at].bounds.clone() {
        let is_drawn = |line: &Line| line.count.bounds().1 > 0 && !line.sampler.refers();
        if is_drawn(&lines[at]) && is_drawn(&lines[other]) {
            lines[other].window = room(&lines[at], relation, &lines[other])?;
        }
    }
    Ok(())
}

/// The window of `bound` that leaves room for all values of `line`, or failing that for its least.
fn room(line: &Line, relation: Relation, bound: &Line) -> Result<Window> {
    let (least, most) = line.count.bounds();
    let wanted = match line.count {
        Count::Truncated(..) | Count::Computed(_) => most.min(least + 3),
        _ => most,
    };
    let window = narrowed(line, wanted, relation, bound)
        .or_else(|| narrowed(line, least.max(1), relation, bound));
    // UNIQUE values are dealt from all of the sampler.
    let is_usable = |&window: &Window| {
        bound.unique.is_none() || bound.sampler.size(window) == bound.sampler.size(Window::ALL)
    };
    window.filter(is_usable).ok_or_else(|| {
        let side = match side_of(relation) {
            Side::Above => "above",
            Side::Below => "below",
        };
        Diagnostic::error(format!(
            "one line must lie {side} another, and their ranges leave no room for that"
        ))
        .label(&line.span, format!("these values must lie {side}"))
        .label(&bound.span, "these")
        .help("move or widen one of the two ranges")
    })
}

fn side_of(relation: Relation) -> Side {
    match relation {
        Relation::Above | Relation::NotBelow => Side::Above,
        _ => Side::Below,
    }
}

fn narrowed(line: &Line, count: u64, relation: Relation, bound: &Line) -> Option<Window> {
    let side = side_of(relation);
    let gap = i128::from(matches!(relation, Relation::Above | Relation::Below));
    let edge = outermost(&line.sampler, line.window, count, side)?;
    let mut window = bound.window;
    match side {
        _ if edge == i128::MAX => {}
        Side::Above => window.high = window.high.min(edge - gap),
        Side::Below => window.low = window.low.max(edge.saturating_add(gap)),
    }
    let enough = bound.count.bounds().0.max(1);
    (bound.sampler.size(window)? >= enough.into()).then_some(window)
}

/// The rank of a sampler's `count`th value from that side; the greatest rank if it has no end there.
fn outermost(sampler: &Sampler, window: Window, count: u64, side: Side) -> Option<i128> {
    match sampler {
        Sampler::Interval(interval) => {
            let (low, mut high) = interval.narrowed(window);
            if interval.is_open && side == Side::Above {
                if window.high == i128::MAX {
                    return Some(i128::MAX);
                }
                high = window.high.div_euclid(interval.grid.step());
            }
            let units = match side {
                Side::Above => high - i128::from(count - 1),
                Side::Below => low + i128::from(count - 1),
            };
            (low..=high)
                .contains(&units)
                .then(|| units.saturating_mul(interval.grid.step()))
        }
        Sampler::Choice(choice) => {
            let each = choice.options.iter().flat_map(|option| {
                (1..=count).map_while(move |nth| outermost(option, window, nth, side))
            });
            let mut ranks: Vec<i128> = each.collect();
            ranks.sort_unstable();
            ranks.dedup();
            if side == Side::Above {
                ranks.reverse();
            }
            ranks.get(count as usize - 1).copied()
        }
        Sampler::Constant(_, drawn)
            if count == 1 && (window.low..=window.high).contains(&drawn.rank) =>
        {
            Some(drawn.rank)
        }
        Sampler::Transformed(inner, _) => outermost(inner, window, count, side),
        _ => None,
    }
}
