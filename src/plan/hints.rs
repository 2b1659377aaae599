//! Hints: one line about a plan or a tuning that is valid, and may not be what was meant.

use super::ast::*;
use super::expr::Syntax;

/// With so many populations of the whole scale, a plan is better off with a root.
const MANY_POPULATIONS: usize = 10;

/// For a compiled plan. It proposes the kind that has the most lines and links.
pub fn on_populations(plan: &Plan) -> Option<String> {
    let commands = plan.commands();
    let creations = commands
        .iter()
        .filter(|it| it.clauses.is_empty())
        .filter_map(|it| it.create.as_ref());
    let whole = creations
        .filter(|it| matches!(&it.amount.count.form, Syntax::Param(name) if name == "scale"));
    let populations: Vec<_> = whole
        .map(|it| &it.members[0].selectors[0].kind.iri)
        .collect();
    if populations.len() < MANY_POPULATIONS {
        return None;
    }
    let richness = |kind: &&Kind| {
        let heads = commands.iter().filter_map(|it| it.clauses.first());
        let own = heads.filter(|head| head.members[0].selectors[0].kind.iri == kind.name.iri);
        kind.block.len() + own.count()
    };
    let richest = plan
        .kinds()
        .filter(|kind| populations.contains(&&kind.name.iri))
        .max_by_key(richness)?;
    let class = match (richest.sort, richest.classes.first()) {
        (Sort::Shape, Some(class)) => class,
        _ => &richest.name,
    };
    Some(format!(
        "{} kinds get --scale nodes each; `--root {}`, or another class, sizes the rest by their roles",
        populations.len(),
        plan.prefixes.iri(&class.iri)
    ))
}

/// For a `TUNE` that is about to change the count of this inner `FOR`.
pub fn on_count(tune: &Tune, pick: &Clause) -> Option<String> {
    let advice = match &tune.count.as_ref()?.form {
        Syntax::Percent(percent) if percent.parse() == Ok(100.0) => {
            "`COUNT 100%` on a link is a chance, and picks one node; `COUNT EACH` picks all"
        }
        Syntax::Number(one) if one == "0" || one == "1" => return None,
        Syntax::Percent(_) => return None,
        _ if pick.mode == Mode::Even => {
            "this link deals nodes out evenly, and with another count one owner's parts may become shared"
        }
        _ => return None,
    };
    Some(format!("{}: {advice}", tune.span.place()))
}
