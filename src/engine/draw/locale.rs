//! A node's locale. Like its values, it is found again whenever it is needed.

use super::inherit::inherited;
use super::values::Drawer;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::Id;
use crate::program::kind::LOCALE;
use crate::sample::locale::Locale;

/// Asks for one node's locale at most once.
#[derive(Default)]
pub struct KnownLocale(Option<Option<Locale>>);

impl KnownLocale {
    /// `None` if the node has none, or if `error` now says why that is not known.
    #[inline]
    pub fn get(
        &mut self,
        drawer: &mut Drawer,
        node: Id,
        error: &mut Option<Diagnostic>,
    ) -> Option<Locale> {
        *self.0.get_or_insert_with(|| {
            locale_of(drawer, node).unwrap_or_else(|failure| {
                error.get_or_insert(failure);
                None
            })
        })
    }
}

#[inline(never)]
fn locale_of(drawer: &mut Drawer, node: Id) -> Result<Option<Locale>> {
    let mut text = std::mem::take(&mut drawer.worker.locale_text);
    text.clear();
    let locale = match inherited(drawer, node, LOCALE, &mut text)? {
        Some(_) => Some(Locale::parse(&text).ok_or_else(|| unknown(drawer, &text))?),
        None => None,
    };
    drawer.worker.locale_text = text;
    Ok(locale)
}

/// Points at the `LOCALE`s, those that read other values first.
#[cold]
fn unknown(drawer: &Drawer, text: &[u8]) -> Diagnostic {
    let message = format!("there is no locale {:?}", String::from_utf8_lossy(text));
    let lines = drawer
        .world
        .program
        .kinds
        .iter()
        .flat_map(|kind| &kind.lines);
    let mut suspects: Vec<_> = lines.filter(|line| line.predicate == LOCALE).collect();
    suspects.sort_by_key(|line| !line.sampler.refers());
    let error = Diagnostic::error(message).help(Locale::choices());
    suspects.into_iter().take(3).fold(error, |error, line| {
        error.label(&line.span, "a locale is drawn here")
    })
}
