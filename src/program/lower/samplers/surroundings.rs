//! Where a sampler stands, and what it turns out to refer to there.

use oxrdf::NamedNode;

use super::scene::Stage;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::lowering::Lowering;
use crate::program::path::{Path, Start, Step};
use crate::program::tables::TYPE;
use crate::rdf::graph::Direction;
use crate::rdf::vocab::local_name;
use crate::sample::template::{NameId, PathId, Reference, Symbol};

pub struct Surroundings<'a> {
    pub owner: Owner<'a>,
    /// How many different values it should be able to give.
    pub needed: u128,
    pub references: Vec<(Reference, Span)>,
    pub stage: Stage,
    pub rows: Vec<RowUse>,
    /// In a command: the classes that stand for its variables.
    pub classes: Vec<String>,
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
            classes: Vec::new(),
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

    /// Whether a name in a formula stands for a value, and not for itself.
    pub fn is_read(&self, cx: &Lowering, name: &NamedNode) -> bool {
        let is_predicate =
            cx.predicates.of_lines.contains(name) || cx.predicates.of_links.contains(name);
        match self.owner {
            Owner::Kind(_) | Owner::Command => {
                is_predicate || self.classes.iter().any(|class| class == name.as_str())
            }
            Owner::Unknown => true,
        }
    }

    /// What a name in a formula refers to: a line of the node, its link, or a class's variable.
    pub fn in_formula(&mut self, cx: &mut Lowering, expr: &Expr) -> Result<Option<Reference>> {
        let Some(name) = expr.as_name().filter(|name| self.is_read(cx, name)) else {
            return Ok(None);
        };
        if self.classes.iter().any(|class| class == name.as_str()) {
            return self.named(cx, expr).map(Some);
        }
        self.check_has_node(expr, &cx.constants.show(name))?;
        let reference = if cx.predicates.of_links.contains(name) && !self.lines().contains(name) {
            Reference::Along(add_path(cx, Start::Own, expr)?)
        } else {
            Reference::Own(self.own_predicate(cx, expr)?)
        };
        Ok(Some(self.refer(reference, &expr.span)))
    }

    /// A name in a formula that is no predicate stands for itself, which a misspelt one would quietly do.
    pub fn check_constant(&self, cx: &mut Lowering, name: &NamedNode, span: &Span) -> Result<()> {
        let shown = cx.constants.show(name);
        for line in self.lines() {
            let meant = cx.constants.show(line);
            if let Some(rest) = name
                .as_str()
                .strip_prefix(line.as_str())
                .and_then(|rest| rest.strip_prefix('-'))
            {
                let help = format!(
                    "to subtract, write `{meant} - {rest}`; for the IRI, write `iri(\"{}\")`",
                    name.as_str()
                );
                return Err(Diagnostic::at(
                    span,
                    format!("{shown} is one name, and no line of this kind"),
                )
                .help(help));
            }
            let is_long = local_name(line.as_str()).len() > 3;
            if is_long
                && strsim::osa_distance(line.as_str(), name.as_str()) == 1
                && !line.as_str().eq_ignore_ascii_case(name.as_str())
            {
                let warning = Diagnostic::warning(format!("{shown} stands for itself here"))
                    .label(span, "no line has this predicate");
                cx.notices
                    .warn(warning.help(format!("did you mean `{meant}`?")));
            }
        }
        Ok(())
    }

    /// Whether `min` or `max` reads along a path, and does not compare its arguments.
    pub fn is_reading(&self, cx: &Lowering, call: &Expr) -> bool {
        let is_node = |expr: &Expr| match &expr.form {
            Syntax::Name(name) => {
                !cx.predicates.of_lines.contains(name) && !matches!(self.owner, Owner::Unknown)
            }
            form => matches!(form, Syntax::Variable(_)),
        };
        match call.arguments() {
            [path] => is_path(path),
            [node, path] => is_node(node) && is_path(path),
            _ => false,
        }
    }

    /// The path of `value`, `sum` and their like.
    pub fn reading(&mut self, cx: &mut Lowering, call: &Expr) -> Result<PathId> {
        let function = call.function().unwrap_or_default();
        let id = match call.arguments() {
            [path] if is_path(path) => {
                self.check_has_node(call, &function)?;
                add_path(cx, Start::Own, path)?
            }
            [node, path] if is_variable(node) && is_path(path) => {
                let variable = symbol(cx, node)?;
                self.refer(Reference::Variable(variable), &call.span);
                let id = add_path(cx, Start::Variable(variable), path)?;
                cx.paths[id.0].is_plain = function == "value" && path.as_name().is_some();
                id
            }
            _ => {
                return Err(Diagnostic::at(&call.span, format!("`{function}` needs a path"))
                .help(format!("write `{function}(ex:line/ex:amount)` or `{function}(?x, ex:amount)`; compute anything else on a line of the nodes that the path leads to")));
            }
        };
        self.refer(Reference::Along(id), &call.span);
        Ok(id)
    }

    pub fn check_has_node(&self, expr: &Expr, name: &str) -> Result<()> {
        if matches!(self.owner, Owner::Command) {
            return Err(Diagnostic::at(&expr.span, format!("`{name}` needs a node of its own, and a command has none"))
            .help("use it on a line of a CLASS; here, `value(?x, ex:name)` reads a value of a bound node"));
        }
        Ok(())
    }

    /// `id`, `same`, `value` or `counter`.
    pub fn called(&mut self, cx: &mut Lowering, call: &Expr, function: &str) -> Result<Reference> {
        if function == "value" {
            return self.reading(cx, call).map(Reference::Along);
        }
        self.check_has_node(call, function)?;
        let reference = match (function, call.arguments()) {
            ("id", []) => Reference::Id,
            ("same", [predicate]) => Reference::Own(self.own_predicate(cx, predicate)?),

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

fn is_variable(expr: &Expr) -> bool {
    matches!(expr.form, Syntax::Name(_) | Syntax::Variable(_))
}

fn is_path(expr: &Expr) -> bool {
    matches!(expr.form, Syntax::Name(_) | Syntax::Path(_))
}

/// `path` is a name or a path.
pub fn add_path(cx: &mut Lowering, start: Start, path: &Expr) -> Result<PathId> {
    let written = match &path.form {
        Syntax::Name(predicate) => vec![(predicate.clone(), Direction::Forward)],
        Syntax::Path(steps) => steps.clone(),
        _ => return Err(cx.constants.mismatch(path, "a path")),
    };
    let steps = Vec::from_iter(
        written
            .iter()
            .map(|(predicate, direction)| Step::new(cx.tables.name(predicate), *direction)),
    );
    if steps
        .iter()
        .any(|step| step.predicate == TYPE && step.direction == Direction::Backward)
    {
        return Err(
            Diagnostic::at(&path.span, "a path cannot lead from a class to its nodes")
                .help("pick them with a FOR"),
        );
    }
    cx.paths.push(Path {
        start,
        steps,
        is_plain: false,
        span: path.span.clone(),
    });
    Ok(PathId(cx.paths.len() - 1))
}

/// The variables of a `FOR` that some references read.
pub fn variables_of<'a>(
    references: impl IntoIterator<Item = &'a (Reference, Span)>,
) -> Vec<(Symbol, Span)> {
    let variable = |(reference, span): &(Reference, Span)| match reference {
        Reference::Variable(symbol) | Reference::CounterPer(symbol, _) => {
            Some((*symbol, span.clone()))
        }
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
