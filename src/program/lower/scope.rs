//! Which name stands for which variable of a command.

use indexmap::IndexSet;
use oxrdf::Variable;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast;
use crate::program::command::Slot;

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
    /// A class whose variable has a name of its own; it yields to one that has none.
    is_alias: bool,
    span: Span,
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
        let matching = |is_alias| {
            self.names
                .iter()
                .filter(move |binding| binding.name == name && binding.is_alias == is_alias)
        };
        match (
            matching(false).next(),
            &matching(true).collect::<Vec<_>>()[..],
        ) {
            (Some(binding), _) | (None, &[binding]) => Ok(Some(binding.slot)),
            (None, [first, second, ..]) => Err([&first.span, &second.span]),
            (None, []) => Ok(None),
        }
    }

    pub fn add_column(&mut self, variable: Variable, span: &Span) -> usize {
        let slot = Slot::Column(self.columns.len());
        self.names.push(Binding {
            name: variable.to_string(),
            slot,
            is_alias: false,
            span: span.clone(),
        });
        self.columns.push(variable);
        self.columns.len() - 1
    }

    pub fn bind(&mut self, member: &ast::Member, slot: Slot) -> Result<()> {
        let classes: IndexSet<String> = member
            .selectors
            .iter()
            .map(|selector| selector.kind.iri.as_str().to_owned())
            .collect();
        let own = member
            .variable
            .iter()
            .map(|name| (format!("?{name}"), false));
        for (name, is_alias) in own.chain(
            classes
                .into_iter()
                .map(|class| (class, member.variable.is_some())),
        ) {
            if let Some(first) = self
                .names
                .iter()
                .find(|binding| binding.name == name && !binding.is_alias && !is_alias)
            {
                return Err(
                    Diagnostic::error("one name stands for two variables in this command")
                        .label(&first.span, "first here")
                        .label(&member.span, "again here")
                        .help("name them apart: `{ex:Person ?a}` and `{ex:Person ?b}`"),
                );
            }
            self.names.push(Binding {
                name,
                slot,
                is_alias,
                span: member.span.clone(),
            });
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

    /// Each name that stands for just one variable.
    pub fn slots(&self) -> impl Iterator<Item = (&str, Slot)> {
        let slot = |name| Some((name, self.resolve(name).ok()??));
        self.names().filter_map(slot)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|binding| binding.name.as_str())
    }

    pub fn variable_names(&self) -> impl Iterator<Item = &str> {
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
