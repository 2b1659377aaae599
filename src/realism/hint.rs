//! What a predicate usually holds, in whichever form the constraints ask for.

use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, Term};

use super::names::words;
use crate::domain::Interval;
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::Probe;
use crate::sample::grid::Grid;
use crate::sample::value::Form;

#[derive(Clone, Debug)]
pub struct Hint {
    /// Gives literals.
    pub sampler: Expr,
    /// Gives the text of IRIs.
    pub(super) iri: Option<Expr>,
    pub(super) prefers_iri: bool,
}

impl Hint {
    /// The least and the greatest of its numbers or dates.
    fn ends(&self) -> Option<[oxrdf::Literal; 2]> {
        if !self.is_ordered() {
            return None;
        }
        let probe = Probe::new(&self.sampler, 1).ok()?;
        match [probe.nth(0)?, probe.nth(probe.size()? - 1)?] {
            [Term::Literal(first), Term::Literal(last)] if first.datatype() != xsd::STRING => {
                Some([first, last])
            }
            _ => None,
        }
    }

    fn is_ordered(&self) -> bool {
        matches!(&self.sampler.form, Syntax::Call(function, _) if ["int", "decimal", "date"].contains(&function.as_str()))
    }

    /// The datatype of its numbers or dates.
    pub fn datatype(&self) -> Option<NamedNode> {
        self.ends().map(|[first, _]| first.datatype().into())
    }

    pub fn form(&self) -> Form {
        if self.prefers_iri {
            Form::Iri
        } else {
            Form::Typed(self.datatype().unwrap_or(xsd::STRING.into()))
        }
    }

    /// A sampler of plain text that suits the form.
    pub fn text(&self, form: &Form) -> Option<Expr> {
        match form {
            Form::Iri => self.iri.clone(),
            Form::Typed(datatype) if *datatype == xsd::ANY_URI => self.iri.clone(),
            Form::Typed(datatype)
                if ![xsd::STRING, xsd::TOKEN, xsd::NORMALIZED_STRING]
                    .contains(&datatype.as_ref()) =>
            {
                None
            }
            // Without a cast, a number would stay a number.
            _ if self.is_ordered() => Some(Expr::call("lower", [self.sampler.clone()])),
            _ => Some(self.sampler.clone()),
        }
    }

    /// Gives an interval of decimals as many digits as its own values have.
    pub fn refine(&self, interval: &mut Interval) {
        let own = self
            .ends()
            .and_then(|[first, _]| Some(Grid::place(first.as_ref())?.0));
        if let (Some(Grid::Number(digits)), Grid::Number(theirs @ 1..)) = (own, interval.grid)
            && digits > theirs
        {
            let factor = 10i128.pow(digits - theirs);
            interval.grid = Grid::Number(digits);
            interval.low *= factor;
            interval.high *= factor;
        }
    }

    /// Its range in the interval's units.
    pub fn window(&self, interval: &Interval) -> Option<(i128, i128)> {
        let [first, last] = self.ends()?;
        let (own, low, _) = Grid::place(first.as_ref())?;
        let (_, high, _) = Grid::place(last.as_ref())?;
        match (own, interval.grid) {
            (Grid::Number(_), theirs @ Grid::Number(_)) => Some((
                low * own.step() / theirs.step(),
                high * own.step() / theirs.step(),
            )),
            (Grid::Date, theirs) => {
                let end = |day: &str, time: &str| {
                    let text = format!("{day}T{time}");
                    [19, 10, 7, 4]
                        .into_iter()
                        .find_map(|length| theirs.parse(&text[..length]))
                        .map(|(units, _)| units)
                };
                end(first.value(), "00:00:00").zip(end(last.value(), "23:59:59"))
            }
            _ => None,
        }
    }

    /// Lets names and addresses draw on the node's other values. `siblings` are the kind's other
    /// lines, each with its suggestion.
    pub fn with_facts(mut self, siblings: &[(NamedNode, Hint)]) -> Self {
        let role = |(predicate, hint): &(NamedNode, Hint)| match &hint.sampler.form {
            Syntax::Call(function, _)
                if function == "choice"
                    && matches!(words(predicate).rsplit(' ').next(), Some("gender" | "sex")) =>
            {
                "gender".to_owned()
            }
            Syntax::Call(function, _) => function.clone(),
            _ => String::new(),
        };
        let facts = |roles: &[&str]| -> Vec<Expr> {
            roles
                .iter()
                .filter_map(|wanted| siblings.iter().find(|sibling| role(sibling) == *wanted))
                .map(|(predicate, _)| Expr::name(predicate.clone()))
                .collect()
        };
        for sampler in self.iri.iter_mut().chain([&mut self.sampler]) {
            sampler.walk_mut(&mut |part| {
                if let Syntax::Call(function, arguments) = &mut part.form {
                    match function.as_str() {
                        "givenName" => *arguments = facts(&["gender"]),
                        "fullName" => *arguments = facts(&["gender", "givenName", "familyName"]),
                        "email" => {
                            *arguments = facts(&["gender", "fullName", "givenName", "familyName"])
                        }
                        _ => {}
                    }
                }
            });
        }
        self
    }
}
