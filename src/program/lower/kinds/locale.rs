//! A kind's locale. Its `LOCALE` line never asks for a locale itself, not even through other lines.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::lines::{Draft, Drafter};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Block, Line, Setting, lines_of};
use crate::program::kind::LOCALE;
use crate::program::lower::locales;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::samplers::scene::{Scene, follows_locale};
use crate::program::lower::samplers::trials;
use crate::rdf::graph::reachable;
use crate::rdf::terms::text_of;
use crate::sample::locale::Locale;
use crate::sample::template::NameId;

/// How many values of a `LOCALE` are tried before the run.
const TRIALS: u64 = 200;

/// `blocks` are the kind's own and those above it, nearest first.
pub fn scene(cx: &Lowering, kind: &NamedNode, blocks: &[&Block]) -> Result<Scene> {
    let mut lines: Vec<&Line> = Vec::new();
    for block in blocks {
        let mut own = lines_of(block);
        own.retain(|line| {
            lines
                .iter()
                .all(|nearer| nearer.predicate.iri != line.predicate.iri)
        });
        lines.extend(own);
    }
    let mut scene = Scene::of(&lines, &cx.constants, cx.sites.shared(kind.as_str()));
    let own = blocks.iter().find_map(|block| locales::own(block));
    let default = cx.locales.default;
    if let Some(value) = own
        .or(default)
        .filter(|it| follows_locale(&it.sampler, &cx.constants))
    {
        return Err(circle(&value.sampler.span));
    }
    let always_has_one = |value| locales::listed(value, &cx.constants);
    let possible: IndexSet<Locale> = match (own, default) {
        (Some(own), _) if let Some(listed) = always_has_one(&own.sampler)? => listed,
        (None, Some(default)) if always_has_one(&default.sampler)?.is_some() => {
            cx.locales.all.clone()
        }
        _ => cx
            .locales
            .all
            .iter()
            .copied()
            .chain(scene.fallback)
            .collect(),
    };
    scene.fallback = scene
        .fallback
        .filter(|fallback| possible.contains(fallback));
    scene.locales = possible.into_iter().collect();
    Ok(scene)
}

/// Checks the `LOCALE` line. If there is none, it may add the plan's, and then returns true.
pub fn settle(drafter: &mut Drafter, drafts: &mut Vec<Draft>) -> Result<bool> {
    let lacks_one = drafts.iter().all(|draft| draft.line.predicate != LOCALE);
    // A bare container draws none, or it would hand one language down to all that is in it.
    let default = drafter
        .cx
        .locales
        .default
        .filter(|_| lacks_one && !drafter.scene.localized.is_empty());
    if let Some(value) = default {
        drafts.push(drafter.setting(Setting::Locale, value, &value.sampler.span)?);
    }
    let lines_of = |predicate| {
        drafts
            .iter()
            .filter(move |it| it.line.predicate == predicate)
    };
    let Some(Draft { line, .. }) = lines_of(LOCALE).next() else {
        return Ok(false);
    };
    let tables = &drafter.cx.tables;
    let read = reachable([LOCALE], |predicate| {
        lines_of(predicate).flat_map(Draft::reads)
    });
    if localized(drafter).iter().any(|it| read.contains(it)) {
        return Err(circle(&line.span));
    }
    for term in trials::draws(&line.sampler, tables, TRIALS) {
        locales::known(text_of(&term).unwrap_or_default(), &line.span)?;
    }
    Ok(default.is_some())
}

/// The predicates whose values follow the locale, once their lines are drafted.
pub fn localized(drafter: &Drafter) -> Vec<NameId> {
    let predicates = drafter.scene.localized.iter();
    predicates
        .filter_map(|it| drafter.cx.tables.find(it))
        .collect()
}

fn circle(span: &Span) -> Diagnostic {
    Diagnostic::at(
        span,
        "a LOCALE cannot be made from a value that follows the locale",
    )
    .help(r#"draw it on its own, as in `LOCALE choice("de", "fr") ;`"#)
}
