//! One line of a kind, before it is tied to the others. Its count never asks for more different
//! values than its sampler has.

use std::rc::Rc;

use oxrdf::NamedNode;

use super::rows;
use super::unique::{prepare_formula, unique};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{self, Mode, Relation, Setting};
use crate::plan::expr::{Expr, Syntax};
use crate::plan::print;
use crate::program::kind::{BRANCH, FIRST_ROW, GRAPH, IDENTITY, LOCALE, Line};
use crate::program::lower::computed_counts::computed_count;
use crate::program::lower::counts;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::samplers::Samplers;
use crate::program::lower::samplers::scene::{Scene, Stage};
use crate::program::lower::samplers::surroundings::{Owner, RowUse, Surroundings};
use crate::rdf::prefixes::Prefixes;
use crate::sample::count::Count;

use crate::sample::template::{NameId, Reference};
use crate::sample::value::{Form, Window};

/// A node's values are held together before they are written.
const MOST_VALUES: u64 = 1_000_000;
/// How many strings a `UNIQUE` pattern is stretched to have.
const UNIQUE_STRINGS: u128 = 1 << 40;

/// A line that still names other lines by their predicates.
pub struct Draft {
    pub line: Line,
    pub relations: Vec<(Relation, NameId, Span)>,
    pub references: Vec<(Reference, Span)>,
    pub rows: Vec<RowUse>,
}

impl Draft {
    /// The predicates of the node's own lines that it reads.
    pub fn reads(&self) -> impl Iterator<Item = NameId> {
        self.references
            .iter()
            .filter_map(|(reference, _)| match reference {
                Reference::Own(predicate) => Some(*predicate),
                _ => None,
            })
    }
}

pub struct Drafter<'s, 'a> {
    pub cx: &'s mut Lowering<'a>,
    pub kind: &'s NamedNode,
    /// Of all lines of the kind.
    pub predicates: &'s [NamedNode],
    pub scene: Rc<Scene>,
    /// Of those that are `UNIQUE`.
    pub distinct: &'s [NamedNode],
}

impl Drafter<'_, '_> {
    pub fn identity(&mut self, value: &ast::Value, span: &Span) -> Result<Draft> {
        let mut draft = self.draft(IDENTITY, "ID", Count::exactly(1), value, span)?;
        if draft.line.sampler.form() != Some(Form::IRI) {
            let help = r#"write `ID iri("person/{counter()}") ;` or `ID BLANK ;`"#;
            return Err(self
                .cx
                .constants
                .mismatch(&value.sampler, "a sampler of IRIs")
                .help(help));
        }
        draft.line.least = 1;
        Ok(draft)
    }

    pub fn setting(&mut self, setting: Setting, value: &ast::Value, span: &Span) -> Result<Draft> {
        let predicate = match setting {
            Setting::Locale => LOCALE,
            Setting::Graph => GRAPH,
        };
        let draft = self.draft(predicate, setting.keyword(), Count::exactly(1), value, span)?;
        if setting == Setting::Graph
            && draft
                .line
                .sampler
                .form()
                .is_some_and(|form| form != Form::IRI)
        {
            let error = self
                .cx
                .constants
                .mismatch(&value.sampler, "a sampler of IRIs");
            return Err(error.help(r#"write `GRAPH id() ;` or `GRAPH iri("graph/{counter()}") ;`"#));
        }
        Ok(draft)
    }

    /// The line that draws the node's row of a table.
    pub fn row(&mut self, row: &RowUse) -> Result<Draft> {
        let number = ast::Value::from(Expr::number(0).at(&row.span));
        let mut draft = self.draft(row.predicate, "row", Count::exactly(1), &number, &row.span)?;
        let line = &mut draft.line;
        line.sampler = rows::numbers(row)?;
        if let Some(series) = &row.unique_for {
            line.mode = Mode::Global;
            line.unique = Some(unique(
                &line.sampler,
                &number,
                self.cx.sites.shared(series),
            )?);
            line.counter = Some(self.cx.tables.counters.insert_full(series.clone()).0);
        }
        Ok(draft)
    }

    pub fn line(&mut self, line: &ast::Line) -> Result<Draft> {
        let predicate = self.cx.tables.name(&line.predicate.iri);
        let name = line.predicate.iri.as_str();
        let Some(amount) = line
            .amount
            .as_ref()
            .filter(|amount| !matches!(amount.count.form, Syntax::Each))
        else {
            let draft = self.draft(predicate, name, Count::exactly(1), &line.value, &line.span)?;
            return copying(draft);
        };
        let mut counting = Surroundings::new(Owner::Kind(self.predicates), 1);
        let count = match computed_count(self.cx, &mut counting, amount, MOST_VALUES)? {
            Some(count) => count,
            None => counts::count(self.cx, amount)?,
        };
        let mut draft = self.draft(predicate, name, count, &line.value, &line.span)?;
        draft.references.extend(counting.references);
        draft.rows.extend(counting.rows);
        if draft.line.count.computed().is_some()
            && (draft.line.counter.is_some() || is_counted(&draft.references))
        {
            return Err(Diagnostic::at(
                &amount.count.span,
                "a line with a computed count takes no counter() or UNIQUE",
            )
            .help("make its values nodes, with `CREATE (= ...)`"));
        }
        draft.line.count =
            self.fitted_count(&draft.line, &line.value.sampler.span, &amount.count.span)?;
        draft.line.least = *counts::within(&self.cx.constants, amount)?.start();
        Ok(draft)
    }

    /// The line whose value is the branch that a node takes in a `ONE OF`.
    pub fn branch(&mut self, choice: usize, number: Expr) -> Result<Draft> {
        let span = number.span.clone();
        let mut draft = self.draft(BRANCH, "ONE OF", Count::exactly(1), &number.into(), &span)?;
        draft.line.chooses = Some(choice);
        Ok(draft)
    }

    /// `name` stands for the predicate in keys.
    fn draft(
        &mut self,
        predicate: NameId,
        name: &str,
        count: Count,
        value: &ast::Value,
        span: &Span,
    ) -> Result<Draft> {
        let needed = match (value.mode, &count) {
            (Mode::Global, _) => UNIQUE_STRINGS,
            (_, Count::Truncated(..) | Count::Computed(_)) => {
                count.bounds().1.min(64).max(count.bounds().0).into()
            }
            _ => count.bounds().1.into(),
        };
        let mut surroundings = Surroundings::new(Owner::Kind(self.predicates), needed);
        surroundings.stage = Stage {
            scene: Some(self.scene.clone()),
            predicate: (predicate < FIRST_ROW).then(|| self.cx.tables.iri(predicate).clone()),
            is_unique: value.mode == Mode::Global,
            tag: None,
        };
        let mut sampler =
            Samplers::new(self.cx, &mut surroundings).skewed(&value.sampler, value.by.as_ref())?;
        let mut relations = Vec::new();
        for (relation, other) in &value.relations {
            let predicate = surroundings
                .own_predicate(self.cx, &Expr::name(other.iri.clone()).at(&other.span))?;
            relations.push((*relation, predicate, other.span.clone()));
        }
        let is_counted = is_counted(&surroundings.references);
        // The lines of all kinds with this predicate and sampler share their running number.
        let series = format!(
            "{name} {}",
            print::expr(&value.sampler, &Prefixes::default())
        );
        let unique = match value.mode {
            Mode::Even => {
                return Err(Diagnostic::at(
                    span,
                    "WITH EVEN SPREAD applies to a FOR, not to a line",
                ));
            }
            Mode::Global if rows::is_cell(&sampler) => {
                rows::make_unique(&mut surroundings.rows[0], &series)?;
                None
            }
            Mode::Global if sampler.computes() || !is_counted => {
                let distinct =
                    Vec::from_iter(self.distinct.iter().map(|name| self.cx.tables.name(name)));
                if prepare_formula(&mut sampler, &distinct) {
                    None
                } else {
                    Some(unique(&sampler, value, self.cx.sites.shared(&series))?)
                }
            }
            _ => None,
        };
        let mut counter = None;
        if is_counted || unique.is_some() {
            counter = Some(self.cx.tables.counters.insert_full(series).0);
        }
        let line = Line {
            predicate,
            is_written: predicate < FIRST_ROW && !value.is_hidden,
            guard: None,
            count,
            copies: None,
            chooses: None,
            references: Vec::new(),
            least: 0,
            sampler,
            mode: value.mode,
            key: self.cx.sites.fresh(format!("{} {name}", self.kind)),
            window: Window::ALL,
            bounds: Vec::new(),
            avoids: Vec::new(),
            needs: Vec::new(),
            counter,
            unique,
            span: span.clone(),
        };
        Ok(Draft {
            line,
            relations,
            references: surroundings.references,
            rows: surroundings.rows,
        })
    }

    /// Holds a count to what the sampler can give without repeating itself.
    fn fitted_count(
        &mut self,
        line: &Line,
        sampler_span: &Span,
        count_span: &Span,
    ) -> Result<Count> {
        let size = match line.sampler.size(Window::ALL) {
            Some(size) if line.mode != Mode::Repeatable => size.try_into().unwrap_or(u64::MAX),
            _ => u64::MAX,
        };
        let (low, high) = line.count.bounds();
        let too_few = |asked| {
            Diagnostic::error(format!(
                "this line asks for {asked} different values, and its sampler has {size}"
            ))
            .label(count_span, "the count")
            .label(sampler_span, format!("{size} values"))
        };
        if low > size {
            return Err(too_few(low)
                .help("lower the count or add values; the values of one property never repeat"));
        }
        if low > MOST_VALUES || (high > MOST_VALUES && matches!(line.count, Count::Range(..))) {
            return Err(Diagnostic::at(
                count_span,
                format!("a line can give a node at most {MOST_VALUES} values"),
            ));
        }
        Ok(match line.count.clone() {
            Count::Truncated(distribution, ..) => {
                Count::Truncated(distribution, low, high.min(size).min(MOST_VALUES))
            }
            Count::Range(..) if high > size => {
                self.cx.notices.warn(
                    too_few(high)
                        .into_warning()
                        .help(format!("the count stops at {size}")),
                );
                Count::Range(low, size)
            }
            count => count,
        })
    }
}

fn is_counted(references: &[(Reference, Span)]) -> bool {
    references
        .iter()
        .any(|(reference, _)| matches!(reference, Reference::Counter(_)))
}

/// Makes a line give one value for each that it copies.
fn copying(mut draft: Draft) -> Result<Draft> {
    let mut references = draft
        .references
        .iter()
        .map(|(reference, _)| reference.clone());
    let copied = draft
        .reads()
        .next()
        .map(Reference::Own)
        .or_else(|| references.find(|reference| reference.path().is_some()));
    if copied.is_none() || draft.line.counter.is_some() {
        return Err(Diagnostic::at(
            &draft.line.span,
            "EACH needs values to copy or a choice, and takes no counter or UNIQUE",
        )
        .help(r#"write `ex:b EACH same(ex:a) ;` or `ex:b EACH choice("x"@en, "x"@de) ;`"#));
    }
    draft.line.copies = copied;
    Ok(draft)
}
