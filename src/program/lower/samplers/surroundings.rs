//! Where a sampler stands, and what it turns out to refer to there.

use oxrdf::NamedNode;

use super::scene::Stage;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::lowering::Lowering;
use crate::sample::template::{NameId, Reference, Symbol};

pub struct Surroundings<'a> {
    pub owner: Owner<'a>,
    /// How many different values it should be able to give.
    pub needed: u128,
    pub references: Vec<(Reference, Span)>,
    pub stage: Stage,
    pub rows: Vec<RowUse>,
}

/// What one `row` cell asks of the node's row.
pub struct RowUse {
    /// Of the line that draws the row.
    pub predicate: NameId,
    /// How many rows the table has.
    pub count: usize,
    pub weights: Option<Vec<f64>>,
    /// Two rows that have the same cell.
    pub repeat: Option<[Span; 2]>,
    /// If no row may come twice: the series of lines that deal from one deck.
    pub unique_for: Option<String>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Owner<'a> {
    /// With the predicates of its lines.
    Kind(&'a [NamedNode]),
    /// A `CONNECT`, which has no node of its own.
    Command,
    /// Any reference is allowed.
    Unknown,
}

impl<'a> Surroundings<'a> {
    pub fn new(owner: Owner<'a>, needed: u128) -> Self {
        Self {
            owner,
            needed,
            references: Vec::new(),
            stage: Stage::default(),
            rows: Vec::new(),
        }
    }

    pub fn refer(&mut self, reference: Reference, span: &Span) -> Reference {
        self.references.push((reference.clone(), span.clone()));
        reference
    }

    fn lines(&self) -> &'a [NamedNode] {
        match self.owner {
            Owner::Kind(lines) => lines,
            Owner::Command | Owner::Unknown => &[],
        }
    }

    pub fn own_predicate(&self, cx: &mut Lowering, expr: &Expr) -> Result<NameId> {
        let Some(predicate) = expr.as_name() else {
            return Err(cx.constants.mismatch(expr, "the predicate of another line"));
        };
        if matches!(self.owner, Owner::Unknown) || self.lines().contains(predicate) {
            return Ok(cx.tables.name(predicate));
        }
        let name = cx.constants.show(predicate);
        let known = self.lines().iter().map(|known| cx.constants.show(known));
        Err(
            Diagnostic::at(&expr.span, format!("this kind has no line {name}"))
                .suggest(&name, known),
        )
    }

    /// What a variable or a name in a template stands for: a line of the node, or else a variable.
    pub fn named(&mut self, cx: &mut Lowering, expr: &Expr) -> Result<Reference> {
        let reference = match expr.as_name() {
            Some(name) if self.lines().contains(name) => Reference::Own(cx.tables.name(name)),
            _ => Reference::Variable(symbol(cx, expr)?),
        };
        Ok(self.refer(reference, &expr.span))
    }

    /// `id`, `same`, `value` or `counter`.
    pub fn called(&mut self, cx: &mut Lowering, call: &Expr, function: &str) -> Result<Reference> {
        if matches!(self.owner, Owner::Command) && function != "value" {
            return Err(Diagnostic::at(&call.span, format!("`{function}` needs a node of its own, and a CONNECT has none"))
                .help("use it on a line of a CLASS; here, `value(?x, ex:name)` reads a value of a bound node"));
        }
        let is_variable = |expr: &Expr| matches!(expr.form, Syntax::Name(_) | Syntax::Variable(_));
        let reference = match (function, call.arguments()) {
            ("id", []) => Reference::Id,
            ("same", [predicate]) => Reference::Own(self.own_predicate(cx, predicate)?),
            ("value", [node, predicate]) if is_variable(node) => {
                let Some(predicate) = predicate.as_name() else {
                    return Err(cx.constants.mismatch(predicate, "a predicate"));
                };
                cx.values_read.push((predicate.clone(), call.span.clone()));
                Reference::ValueOf(symbol(cx, node)?, cx.tables.name(predicate))
            }
            ("counter", []) => Reference::Counter(0),
            ("counter", [parent]) if is_variable(parent) => {
                Reference::CounterPer(symbol(cx, parent)?, 0)
            }
            ("counter", [start]) => Reference::Counter(cx.constants.whole(start)?),
            ("counter", [parent, start]) if is_variable(parent) => {
                Reference::CounterPer(symbol(cx, parent)?, cx.constants.whole(start)?)
            }
            _ => {
                return Err(Diagnostic::at(&call.span, format!("wrong arguments for `{function}`"))
                    .help("write id(), same(ex:name), value(?x, ex:name), counter(), counter(1), counter(?parent) or counter(?parent, 1)"));
            }
        };
        Ok(self.refer(reference, &call.span))
    }
}

/// The variables of a `FOR` that some references read.
pub fn variables_of<'a>(
    references: impl IntoIterator<Item = &'a (Reference, Span)>,
) -> Vec<(Symbol, Span)> {
    let variable = |(reference, span): &(Reference, Span)| match reference {
        Reference::Variable(symbol)
        | Reference::ValueOf(symbol, _)
        | Reference::CounterPer(symbol, _) => Some((*symbol, span.clone())),
        _ => None,
    };
    references.into_iter().filter_map(variable).collect()
}

fn symbol(cx: &mut Lowering, expr: &Expr) -> Result<Symbol> {
    match &expr.form {
        Syntax::Variable(name) => Ok(cx.tables.variable(&format!("?{name}"))),
        Syntax::Name(class) => Ok(cx.tables.variable(class.as_str())),
        _ => Err(cx.constants.mismatch(expr, "a variable or a class")),
    }
}
