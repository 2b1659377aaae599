//! What a predicate usually holds, in whichever form the constraints ask for.

use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, Term};

use super::names::words;
use super::notes::Notes;
use super::table::Standing;
use crate::domain::Interval;
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::Probe;
use crate::rdf::value::xsd_name;
use crate::sample::grid::Grid;
use crate::sample::value::Form;

/// A range with this many values is rather a datatype's than one that says what is usual.
const WIDE: u128 = 30_000;

#[derive(Clone, Debug)]
pub struct Hint {
    /// Samplers of literals, the likeliest first.
    literals: Vec<Expr>,
    /// Gives the text of IRIs.
    iri: Option<Expr>,
    /// The form to take if the constraints leave it open, where that is not the first literal's.
    form: Option<Form>,
    pub(super) standing: Standing,
    /// A value that many nodes are to have.
    pub(super) default: Option<Term>,
}

/// The function that a sampler calls, or nothing.
pub fn function(sampler: &Expr) -> &str {
    match &sampler.form {
        Syntax::Call(function, _) => function,
        _ => "",
    }
}

fn is_ordered(sampler: &Expr) -> bool {
    ["int", "decimal", "date", "dateTime"].contains(&function(sampler))
}

impl Hint {
    /// The first of the samplers is for a value whose form is open.
    pub(super) fn new(samplers: Vec<Expr>, standing: Standing) -> Self {
        let prefers_iri = samplers.first().is_some_and(|it| function(it) == "iri");
        let mut hint = Self {
            literals: Vec::new(),
            iri: None,
            form: prefers_iri.then_some(Form::Iri),
            standing,
            default: None,
        };
        for sampler in samplers {
            match sampler.form {
                Syntax::Call(function, mut text) if function == "iri" => {
                    hint.iri = text.pop().map(|text| match text.form {
                        Syntax::Template(_) => Expr::call("template", [text]),
                        _ => text,
                    });
                }
                _ => hint.literals.push(sampler),
            }
        }
        hint
    }

    /// Its numbers are these, whatever it had.
    pub(super) fn with_numbers(mut self, numbers: Expr) -> Self {
        let is_number = |it: &Expr| ["int", "decimal"].contains(&function(it));
        let at = self.literals.iter().position(is_number);
        self.literals
            .insert(at.unwrap_or(self.literals.len()), numbers);
        self
    }

    /// Adds the default value, and the datatype that an ontology gives.
    pub(super) fn with_notes(hint: Option<Self>, notes: &Notes) -> Option<Self> {
        let range = notes
            .range
            .as_ref()
            .filter(|it| xsd_name(it.as_ref()).is_some());
        if range.is_none() && notes.default.is_none() {
            return hint;
        }
        let mut hint = hint.unwrap_or_else(|| Self::new(Vec::new(), Standing::Guess));
        let stated = range.cloned().map(Form::Typed);
        let like_default = || notes.default.as_ref().map(|it| Form::of(it).0);
        hint.form = stated.or_else(like_default).or(hint.form);
        hint.default.clone_from(&notes.default);
        Some(hint)
    }

    /// The sampler of the literals that it would choose.
    pub fn likeliest(&self) -> Option<&Expr> {
        self.literals.first()
    }

    /// The least and the greatest of its numbers or dates.
    fn ends(&self) -> Option<[oxrdf::Literal; 2]> {
        let probe = Probe::new(self.literals.iter().find(|it| is_ordered(it))?, 1).ok()?;
        match [probe.nth(0)?, probe.nth(probe.size()? - 1)?] {
            [Term::Literal(first), Term::Literal(last)] => Some([first, last]),
            _ => None,
        }
    }

    /// Its datatype, if it is first of all numbers, dates or truth values.
    pub fn datatype(&self) -> Option<NamedNode> {
        let datatype = match function(self.literals.first()?) {
            "int" => xsd::INTEGER,
            "decimal" => xsd::DECIMAL,
            "date" => xsd::DATE,
            "dateTime" => xsd::DATE_TIME,
            "boolean" => xsd::BOOLEAN,
            _ => return None,
        };
        Some(datatype.into())
    }

    pub fn form(&self) -> Form {
        let of_literals = || Form::Typed(self.datatype().unwrap_or(xsd::STRING.into()));
        self.form.clone().unwrap_or_else(of_literals)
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
            _ if self.datatype().is_some() => {
                let is_word = function(&self.literals[0]) == "boolean";
                let cast = if is_word { "lower" } else { "upper" };
                Some(Expr::call(cast, [self.literals[0].clone()]))
            }
            _ => self.literals.first().cloned(),
        }
    }

    /// [`Hint::text`], and then the other samplers of text, for when that breaks a pattern.
    pub(super) fn texts(&self, form: &Form) -> Vec<Expr> {
        let Some(first) = self.text(form) else {
            return Vec::new();
        };
        let is_literal = !matches!(form, Form::Iri) && *form != Form::Typed(xsd::ANY_URI.into());
        let others = self
            .literals
            .iter()
            .skip(1)
            .filter(|it| is_literal && !is_ordered(it));
        [first].into_iter().chain(others.cloned()).collect()
    }

    /// Adds a sampler to fall back on.
    pub(super) fn or(mut self, sampler: Option<Expr>) -> Self {
        self.literals.extend(sampler);
        self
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
        let is_closed = !interval.is_far(interval.low) && !interval.is_far(interval.high);
        if is_closed && self.standing == Standing::Guess && interval.size() < WIDE {
            return None;
        }
        let [first, last] = self.ends()?;
        let (own, low, _) = Grid::place(first.as_ref())?;
        let (_, high, _) = Grid::place(last.as_ref())?;
        match (own, interval.grid) {
            (Grid::Number(_), theirs @ Grid::Number(_)) => Some((
                low * own.step() / theirs.step(),
                high * own.step() / theirs.step(),
            )),
            // A year is a number or a date, whichever is asked for.
            (Grid::Number(0), Grid::Year) if low > 1000 => Some((low, high)),
            (Grid::Date | Grid::DateTime, Grid::Number(_)) => None,
            (Grid::Date | Grid::DateTime, theirs) => {
                let end = |day: &str, time: &str| {
                    let text = format!("{}T{time}", &day[..10]);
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
        let role = |(predicate, hint): &(NamedNode, Hint)| match words(predicate).rsplit(' ').next()
        {
            Some("gender" | "sex") => "gender".to_owned(),
            _ => hint.literals.first().map_or("", function).to_owned(),
        };
        let facts = |roles: &[&str]| -> Vec<Expr> {
            roles
                .iter()
                .filter_map(|wanted| siblings.iter().find(|sibling| role(sibling) == *wanted))
                .map(|(predicate, _)| Expr::name(predicate.clone()))
                .collect()
        };
        for sampler in self.iri.iter_mut().chain(&mut self.literals) {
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
