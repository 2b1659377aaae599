//! `ABOVE` and `BELOW`: the earlier line leaves room, so that the later one always finds its values.

use index_vec::IndexVec;
use oxrdf::Term;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::Relation;
use crate::program::kind::{Line, LineId};
use crate::program::tables::Tables;
use crate::sample::count::Count;
use crate::sample::grid::Grid;
use crate::sample::template::Transform;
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
    if own.is_some() && own == axis(&other.sampler, tables) {
        return Ok(());
    }
    let error = if line.sampler.refers() || other.sampler.refers() {
        Diagnostic::error("ABOVE and BELOW cannot order a value that is copied from another").help(
            "both lines need a range or a list of their own, not value(), same() or a template",
        )
    } else {
        Diagnostic::error("these two lines have no order between them")
            .help("both need numbers, or dates or times of the same datatype and time zone")
    };
    Err(error
        .label(span, "compared here")
        .label(&other.span, "with this"))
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
        if lines[at].count.bounds().1 > 0 && lines[other].count.bounds().1 > 0 {
            lines[other].window = room(&lines[at], relation, &lines[other])?;
        }
    }
    Ok(())
}

/// The window of `bound` that leaves room for all values of `line`, or failing that for its least.
fn room(line: &Line, relation: Relation, bound: &Line) -> Result<Window> {
    let (least, most) = line.count.bounds();
    let wanted = match line.count {
        Count::Truncated(..) => most.min(least + 3),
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
