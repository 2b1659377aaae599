//! Which name stands for which variable of a command.

use indexmap::IndexSet;
use oxrdf::{NamedNode, Variable};

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast;
use crate::program::command::Slot;
use crate::program::lower::computed_counts::computed_count;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::samplers::surroundings::{Owner, Surroundings, variables_of};
use crate::sample::count::{Count, MOST};
use crate::sample::template::Symbol;

/// The variables of one command.
#[derive(Default)]
pub struct Scope {
    /// What SPARQL calls each column.
    pub columns: Vec<Variable>,
    /// `?name`s, and the classes that stand for a variable. A class may be there twice.
    names: Vec<Binding>,
}

struct Binding {
    name: String,
    slot: Slot,
    standing: Standing,
    span: Span,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Own,
    /// A class whose variable has a name of its own; it yields to one that has none.
    Alias,
}

impl Scope {
    pub fn find(&self, name: &str, span: &Span) -> Result<Option<Slot>> {
        self.resolve(name).map_err(|[first, second]| {
            Diagnostic::error("this class stands for two variables")
                .label(span, "use one of their names here")
                .label(first, "one")
                .label(second, "the other")
        })
    }

    /// The error has the places of two variables that the name could stand for.
    fn resolve(&self, name: &str) -> Result<Option<Slot>, [&Span; 2]> {
        if let Some(own) = self.named(name, Standing::Own).next() {
            return Ok(Some(own.slot));
        }
        match Vec::from_iter(self.named(name, Standing::Alias))[..] {
            [] => Ok(None),
            [only] => Ok(Some(only.slot)),
            [first, second, ..] => Err([&first.span, &second.span]),
        }
    }

    fn named<'a>(&'a self, name: &str, standing: Standing) -> impl Iterator<Item = &'a Binding> {
        self.names
            .iter()
            .filter(move |binding| binding.name == name && binding.standing == standing)
    }

    pub fn binds(&self, class: &NamedNode) -> bool {
        self.names().any(|name| name == class.as_str())
    }

    pub fn add_column(&mut self, variable: Variable, span: &Span) {
        let slot = Slot::Column(self.columns.len());
        self.names.push(Binding {
            name: variable.to_string(),
            slot,
            standing: Standing::Own,
            span: span.clone(),
        });
        self.columns.push(variable);
    }

    pub fn bind(&mut self, member: &ast::Member, slot: Slot) -> Result<()> {
        let classes: IndexSet<String> = member
            .selectors
            .iter()
            .map(|selector| selector.kind.iri.as_str().to_owned())
            .collect();
        let mut standing = Standing::Own;
        if let Some(name) = &member.variable {
            self.add_name(format!("?{name}"), slot, standing, &member.span)?;
            standing = Standing::Alias;
        }
        for class in classes {
            self.add_name(class, slot, standing, &member.span)?;
        }
        if let Slot::Column(column) = slot {
            // SPARQL allows this superscript in a name and plans do not, so nothing clashes.
            self.columns.push(Variable::new_unchecked(
                member
                    .variable
                    .clone()
                    .unwrap_or(format!("\u{2070}{column}")),
            ));
        }
        Ok(())
    }

    fn add_name(
        &mut self,
        name: String,
        slot: Slot,
        standing: Standing,
        span: &Span,
    ) -> Result<()> {
        if standing == Standing::Own
            && let Some(first) = self.named(&name, Standing::Own).next()
        {
            return Err(
                Diagnostic::error("one name stands for two variables in this command")
                    .label(&first.span, "first here")
                    .label(span, "again here")
                    .help("name them apart: `{ex:Person ?a}` and `{ex:Person ?b}`"),
            );
        }
        self.names.push(Binding {
            name,
            slot,
            standing,
            span: span.clone(),
        });
        Ok(())
    }

    /// Each name that stands for just one variable.
    pub fn slots(&self) -> impl Iterator<Item = (&str, Slot)> {
        let slot = |name| Some((name, self.resolve(name).ok()??));
        self.names().filter_map(slot)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|binding| binding.name.as_str())
    }

    /// For a sampler or a count that stands in the command.
    pub fn surroundings(&self) -> Surroundings<'static> {
        let mut surroundings = Surroundings::new(Owner::Command, 1);
        surroundings.classes = self
            .names()
            .filter(|name| !name.starts_with('?'))
            .map(String::from)
            .collect();
        surroundings
    }

    /// A computed count, which reads the variables so far. `None` for any other.
    pub fn computed_count(&self, amount: &ast::Amount, cx: &mut Lowering) -> Result<Option<Count>> {
        let mut surroundings = self.surroundings();
        let count = computed_count(cx, &mut surroundings, amount, MOST)?;
        self.check_bound(&variables_of(&surroundings.references), cx)?;
        Ok(count)
    }

    /// Refuses a variable that the command does not bind.
    pub fn check_bound(&self, variables: &[(Symbol, Span)], cx: &Lowering) -> Result<()> {
        for (symbol, span) in variables {
            let name = cx.tables.variable_name(*symbol);
            if self.find(name, span)?.is_none() {
                return Err(self.missing(name, span, cx));
            }
        }
        Ok(())
    }

    /// Refuses a variable of a kind that no `FOR` binds. `creation` is where the kind is created.
    pub fn check_picked(
        &self,
        variables: &[(Symbol, Span)],
        creation: &Span,
        cx: &Lowering,
    ) -> Result<()> {
        for (symbol, span) in variables {
            let name = cx.tables.variable_name(*symbol);
            if !matches!(self.find(name, span)?, Some(Slot::Column(_))) {
                return Err(self
                    .missing(name, span, cx)
                    .label(creation, "in this command"));
            }
        }
        Ok(())
    }

    fn missing(&self, name: &str, span: &Span, cx: &Lowering) -> Diagnostic {
        if name.starts_with('?') {
            return unbound(name, span, self);
        }
        let name = cx.constants.show(&NamedNode::new_unchecked(name));
        Diagnostic::at(
            span,
            format!("{name} is neither a line of this kind nor a class that a FOR binds"),
        )
    }

    fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.names().filter(|name| name.starts_with('?'))
    }
}

pub fn unbound(name: &str, span: &Span, scope: &Scope) -> Diagnostic {
    Diagnostic::at(span, format!("the variable {name} is not bound"))
        .help(format!(
            "bind it in a FOR, as in `FOR EACH {{ex:Person {name}}}`, or in a pattern of its WHERE"
        ))
        .suggest(name, scope.variable_names())
}
