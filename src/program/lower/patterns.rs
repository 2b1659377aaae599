//! Samplers of text that matches regular expressions.

use std::sync::Arc;

use super::Lowerer;
use super::counts::arguments;
use super::samplers::Site;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::{Expr, Syntax};
use crate::sample::automaton::{Condition, IRI};
use crate::sample::preferred::Preferred;
use crate::sample::regex::{self, Dialect};
use crate::sample::strings::{Agreement, Strings};
use crate::sample::value::Sampler;

/// The conditions, the length bounds, and how many strings are needed.
pub type Recipe = (Vec<Condition>, (usize, usize), u128);

const USAGE: &str = r#"after the pattern may stand contains("..."), without("..."), length(2, 8) and prefer(sampler)"#;

impl Lowerer<'_> {
    pub(super) fn string(&self, expr: &Expr) -> Result<String> {
        match &self.resolved(expr)?.form {
            Syntax::Text(text) => Ok(text.clone()),
            _ => Err(self.mismatch(expr, "a quoted string")),
        }
    }

    fn regex(&self, expr: &Expr) -> Result<String> {
        let pattern = self.string(expr)?;
        match regex::parse(&pattern, Dialect::XPath) {
            Ok(_) => Ok(pattern),
            Err(reason) => Err(Diagnostic::at(
                &expr.span,
                format!("this pattern cannot be read: {reason}"),
            )),
        }
    }

    pub(super) fn lengths(&self, call: &Expr, usage: &str) -> Result<(usize, usize)> {
        let [low, high] = arguments(call, usage)?;
        let (low, high) = (
            self.whole(low)?,
            if matches!(high.form, Syntax::Open) {
                u64::MAX
            } else {
                self.whole(high)?
            },
        );
        let size = |length| usize::try_from(length).unwrap_or(usize::MAX);
        if low <= high {
            Ok((size(low), size(high)))
        } else {
            Err(self.reversed(call))
        }
    }

    pub(super) fn letters(&mut self, call: &Expr, site: &Site) -> Result<Sampler> {
        let bounds = self.lengths(call, "text(4, 12)")?;
        let strings = self.strings(
            call,
            (vec![Condition::Is("[a-z]*".into())], bounds, site.needed),
        )?;
        Ok(Sampler::Strings {
            strings,
            preferred: None,
        })
    }

    pub(super) fn pattern(
        &mut self,
        call: &Expr,
        given: &[Expr],
        is_iri: bool,
        site: &mut Site,
    ) -> Result<Sampler> {
        let Some((pattern, options)) = given.split_first() else {
            return Err(
                Diagnostic::at(&call.span, "pattern needs a regular expression")
                    .help(r#"write `pattern("[A-Z]{2}[0-9]{6}")`"#),
            );
        };
        let mut conditions = vec![Condition::Is(self.regex(pattern)?)];
        conditions.extend(is_iri.then(|| Condition::Is(IRI.into())));
        let (mut bounds, mut preferred) = ((0, usize::MAX), None);
        for option in options {
            let function = if let Syntax::Call(function, _) = &option.form {
                function.to_lowercase()
            } else {
                String::new()
            };
            let only = || arguments::<1>(option, &format!("{function}(...)")).map(|[only]| only);
            match function.as_str() {
                "contains" => conditions.push(Condition::Contains(self.regex(only()?)?)),
                "without" => conditions.push(Condition::Without(self.regex(only()?)?)),
                "length" => bounds = self.lengths(option, "length(2, 8)")?,
                "prefer" => preferred = Some(self.sampler(only()?, site)?),
                _ => return Err(self.mismatch(option, "a condition on the text").help(USAGE)),
            }
        }
        let strings = self.strings(call, (conditions, bounds, site.needed))?;
        Ok(Sampler::Strings {
            preferred: preferred.map(|sampler| Box::new(Preferred::new(sampler, &strings))),
            strings,
        })
    }

    fn strings(&mut self, call: &Expr, recipe: Recipe) -> Result<Arc<Strings>> {
        if let Some(known) = self.languages.get(&recipe) {
            return Ok(known.clone());
        }
        let strings = Strings::new(&recipe.0, recipe.1, recipe.2).map_err(|reason| {
            Diagnostic::at(&call.span, format!("this pattern is too complex: {reason}"))
        })?;
        if strings.size() == 0 {
            return Err(Diagnostic::at(
                &call.span,
                "no text meets all conditions of this pattern",
            ));
        }
        if let Agreement::Only(dialect) = strings.agreement {
            let message = "no text matches this pattern in all dialects of regular expressions";
            let help = format!("the text follows {dialect:?}, and some validators will reject it");
            let warning = Diagnostic::warning(message).label(&call.span, "here");
            self.warnings.push(warning.help(help));
        }
        Ok(self
            .languages
            .entry(recipe)
            .or_insert(Arc::new(strings))
            .clone())
    }
}
