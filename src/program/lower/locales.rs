//! The locales that a plan's nodes can have.
//!
//! They are read off the `LOCALE`s before any kind is lowered, so that each realistic sampler has
//! the words for any node that it meets.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::constants::Constants;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Block, Entry, Mode, Plan, Setting, Statement, Value, lines_of};
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::sample::locale::Locale;

#[derive(Default)]
pub struct Locales<'a> {
    /// The plan's last `LOCALE`.
    pub default: Option<&'a Value>,
    /// Those that it gives.
    pub of_plan: Vec<Locale>,
    /// Those that any `LOCALE` gives, and so a node may inherit.
    pub all: IndexSet<Locale>,
    /// The predicates whose `UNIQUE` values several kinds may draw. They must list them alike.
    pub shared_unique: IndexSet<&'a NamedNode>,
}

impl<'a> Locales<'a> {
    pub fn new(plan: &'a Plan, constants: &Constants) -> Result<Self> {
        let mut locales = Self {
            shared_unique: shared_unique(plan),
            ..Self::default()
        };
        for statement in plan.statements() {
            match statement {
                Statement::Locale(value) => locales.default = Some(value),
                Statement::Kind(kind) => {
                    if let Some(own) = own(&kind.block) {
                        locales.all.extend(possible(&own.sampler, constants)?);
                    }
                }
                _ => {}
            }
        }
        if let Some(default) = locales.default {
            locales
                .of_plan
                .extend(possible(&default.sampler, constants)?);
            locales.all.extend(&locales.of_plan);
        }
        Ok(locales)
    }
}

fn shared_unique(plan: &Plan) -> IndexSet<&NamedNode> {
    let above = plan.kinds().flat_map(|kind| &kind.classes);
    let above: IndexSet<&NamedNode> = above.map(|class| &class.iri).collect();
    let mut seen = IndexSet::new();
    let mut shared = IndexSet::new();
    for kind in plan.kinds() {
        for line in lines_of(&kind.block) {
            if line.value.mode != Mode::Global {
                continue;
            }
            let is_new = seen.insert(&line.predicate.iri);
            if !is_new || above.contains(&kind.name.iri) {
                shared.insert(&line.predicate.iri);
            }
        }
    }
    shared
}

/// The block's `LOCALE`.
pub fn own(block: &Block) -> Option<&Value> {
    block.iter().find_map(|entry| match &entry.node {
        Entry::Setting(Setting::Locale, value, _) => Some(value),
        _ => None,
    })
}

/// The locales that a sampler lists. `None` if it draws them in another way.
pub fn listed(expr: &Expr, constants: &Constants) -> Result<Option<IndexSet<Locale>>> {
    let expr = constants.resolved(expr)?;
    match &expr.form {
        Syntax::Text(text) => Ok(Some([known(text, &expr.span)?].into())),
        Syntax::Binary(option, Operator::Weight, _) => listed(option, constants),
        _ if expr.function().as_deref() == Some("choice") => {
            let options = expr
                .arguments()
                .iter()
                .map(|option| listed(option, constants));
            let options: Option<Vec<_>> = options.collect::<Result<_>>()?;
            Ok(options.map(|options| options.into_iter().flatten().collect()))
        }
        _ => Ok(None),
    }
}

fn possible(expr: &Expr, constants: &Constants) -> Result<IndexSet<Locale>> {
    Ok(listed(expr, constants)?.unwrap_or_else(|| Locale::all().into_iter().collect()))
}

pub fn known(text: &str, span: &Span) -> Result<Locale> {
    Locale::parse(text.as_bytes()).ok_or_else(|| {
        Diagnostic::at(span, format!("there is no locale {text:?}")).help(Locale::choices())
    })
}
