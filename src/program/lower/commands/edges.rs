//! The triples of a `CONNECT` to edges.

use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};

use super::scope::{Scope, unbound};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast;
use crate::plan::expr::{Expr, Syntax};
use crate::program::command::{Command, Edge, End, Slot};
use crate::program::lower::hierarchy::Hierarchy;
use crate::program::lower::lowering::Lowering;
use crate::program::lower::samplers::Samplers;
use crate::program::lower::samplers::surroundings::{Owner, Surroundings, variables_of};
use crate::program::lower::usage::constant_names;
use crate::sample::stream::Key;
use crate::sample::template::PathId;
use crate::sample::value::Form;

pub struct Edges<'s, 'a> {
    pub cx: &'s mut Lowering<'a>,
    pub hierarchy: &'s Hierarchy<'s>,
    pub scope: &'s Scope,
    /// With its clauses, and the edges so far.
    pub command: &'s Command,
}

/// What a name means at one end of a triple.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    /// Its variable; a kind that the command does not bind is an error.
    Node,
    /// Its variable if the command binds it, and else the class.
    NodeOrClass,
    Class,
}

impl Edges<'_, '_> {
    pub fn edge(&mut self, edge: &ast::Edge, key: Key) -> Result<Edge> {
        let predicate = Samplers::new(self.cx, &mut Surroundings::new(Owner::Command, 0))
            .sampler(&edge.predicate)?;
        let Some(predicates) = constant_names(&predicate) else {
            let help = "write an IRI, or a choice of them: `choice(ex:likes => 3, ex:hates => 1)`";
            return Err(self
                .cx
                .constants
                .mismatch(&edge.predicate, "a predicate")
                .help(help));
        };
        let [of_subject, of_object] = match edge.predicate.as_name().map(NamedNode::as_ref) {
            Some(rdf::TYPE) => [Naming::Node, Naming::Class],
            Some(rdfs::SUB_CLASS_OF) => [Naming::NodeOrClass; 2],
            _ => [Naming::Node; 2],
        };
        let first_path = self.cx.paths.len();
        let subject = self.end(&edge.subject, None, of_subject)?;
        if subject
            .sampler()
            .is_some_and(|sampler| sampler.form() != Some(Form::IRI))
        {
            return Err(self
                .cx
                .constants
                .mismatch(&edge.subject, "a node as the subject"));
        }
        let object = self.end(&edge.object, edge.by.as_ref(), of_object)?;
        let position = self.command.edges.len();
        Ok(Edge {
            position,
            may_fail: self.may_lack_value(&subject) || self.may_lack_value(&object),
            subject,
            predicate,
            predicates,
            object,
            key: key.at(position as u64),
            is_written: true,
            is_kept: false,
            is_followed: false,
            paths: (first_path..self.cx.paths.len()).map(PathId).collect(),
            may_repeat: true,
            span: edge.subject.span.to(&edge.object.span),
        })
    }

    fn may_lack_value(&self, end: &End) -> bool {
        match end {
            End::Bound(Slot::Column(column)) => self.command.domain_of(*column).is_none(),
            End::Bound(Slot::New(_)) => false,
            End::Sampled(sampler) => sampler.refers(),
        }
    }

    fn end(&mut self, expr: &Expr, by: Option<&Expr>, naming: Naming) -> Result<End> {
        if let Some(slot) = self.variable(expr, naming)? {
            return match by {
                Some(by) => Err(Diagnostic::at(
                    &by.span,
                    "BY goes with the FOR that picks this node",
                )),
                None => Ok(End::Bound(slot)),
            };
        }
        let mut surroundings = self.scope.surroundings();
        let sampler = Samplers::new(self.cx, &mut surroundings).skewed(expr, by)?;
        self.scope
            .check_bound(&variables_of(&surroundings.references), self.cx)?;
        Ok(End::Sampled(sampler))
    }

    /// `None` if the end is a sampler.
    fn variable(&mut self, expr: &Expr, naming: Naming) -> Result<Option<Slot>> {
        match &expr.form {
            Syntax::Variable(name) => {
                let name = format!("?{name}");
                match self.scope.find(&name, &expr.span)? {
                    Some(slot) => Ok(Some(slot)),
                    None => Err(unbound(&name, &expr.span, self.scope)),
                }
            }
            Syntax::Name(class) if naming != Naming::Class => {
                let slot = self.scope.find(class.as_str(), &expr.span)?;
                if slot.is_none() && naming == Naming::Node {
                    self.check_constant(class, &expr.span)?;
                }
                Ok(slot)
            }
            _ => Ok(None),
        }
    }

    /// An unbound or misspelt class would quietly be a constant.
    fn check_constant(&mut self, constant: &NamedNode, span: &Span) -> Result<()> {
        let constants = &self.cx.constants;
        if self.hierarchy.is_kind(constant) {
            let name = constants.show(constant);
            return Err(Diagnostic::at(
                span,
                format!("{name} is not bound by a FOR or CREATE of this command"),
            )
            .help(format!(
                "add `FOR 1 {{{name}}}`; for the class itself as a constant, write `choice({name})`"
            )));
        }
        let is_typo = |name: &&str| strsim::osa_distance(name, constant.as_str()) == 1;
        if let Some(meant) = self.scope.names().find(is_typo)
            && self.hierarchy.declaration(constant).is_none()
        {
            let warning = Diagnostic::warning(format!(
                "{} is written as a constant",
                constants.show(constant)
            ))
            .label(span, "no FOR or CREATE binds it")
            .help(format!(
                "did you mean `{}`?",
                constants.show(&NamedNode::new_unchecked(meant))
            ));
            self.cx.notices.warn(warning);
        }
        Ok(())
    }
}
