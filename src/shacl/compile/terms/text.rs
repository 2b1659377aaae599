//! Domains of text: patterns, negated patterns, lengths and a lexical space, as one automaton.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use rustc_hash::FxHashMap;

use super::{Domain, Tests, is_plainly_ordered, lexical, sampler};
use crate::plan::expr::{Expr, Syntax};
use crate::rdf::vocab::local_name;
use crate::sample::automaton::{Automaton, Condition, IRI};
use crate::sample::regex::with_literal_dots;
use crate::sample::stream::Key;
use crate::sample::strings::Strings;
use crate::sample::value::Form;
use crate::shacl::model::Test;

const ANY: &str = ".*";
/// An unanchored pattern is read as the whole text if that leaves this many values.
const VARIED: u128 = 10;
/// How many values are tried against a range on strings.
const TRIED: usize = 60;

#[derive(Clone, Debug)]
pub struct Text {
    pub form: Form,
    /// What the whole text matches.
    main: String,
    demands: Demands,
    strings: Rc<Strings>,
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        (&self.form, &self.main, &self.demands) == (&other.form, &other.main, &other.demands)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Demands {
    pub conditions: Vec<Condition>,
    pub lengths: (usize, usize),
}

impl Demands {
    pub fn of(tests: &Tests, form: &Form) -> Self {
        let (mut conditions, mut shortest, mut longest) = (Vec::new(), 0, usize::MAX);
        let size = |length: &u64| usize::try_from(*length).unwrap_or(usize::MAX);
        for test in &tests.all {
            match test {
                (Test::MinLength(0), false) => shortest = usize::MAX,
                (Test::MinLength(length), true) => shortest = shortest.max(size(length)),
                (Test::MinLength(length), false) => longest = longest.min(size(length) - 1),
                (Test::MaxLength(length), true) => longest = longest.min(size(length)),
                (Test::MaxLength(length), false) => {
                    shortest = shortest.max(size(length).saturating_add(1))
                }
                (Test::Pattern(pattern), true) => {
                    conditions.push(Condition::Contains(pattern.regex.clone()))
                }
                (Test::Pattern(pattern), false) => {
                    conditions.push(Condition::Without(pattern.regex.clone()))
                }
                (Test::In(listed), false) => {
                    let own = listed.iter().map(Form::of).filter(|(own, _)| own == form);
                    let texts: Vec<String> =
                        own.map(|(_, text)| regex_syntax::escape(text)).collect();
                    conditions.extend(
                        (!texts.is_empty())
                            .then(|| Condition::Without(format!("^({})$", texts.join("|")))),
                    );
                }
                _ => {}
            }
        }
        Self {
            conditions,
            lengths: (shortest, longest),
        }
    }
}

impl Text {
    pub fn size(&self) -> u128 {
        self.strings.size()
    }

    /// All its values if there are at most `count`, and else some of them.
    pub fn values(&self, count: usize) -> Vec<Term> {
        let is_small = self.size() <= count as u128;
        let value = |index: u64| {
            let mut text = Vec::new();
            if is_small {
                self.strings.nth(index.into(), &mut text)
            } else {
                self.strings
                    .draw(&mut Key::seed(0).stream(index), &mut text)
            }
            self.form.term(&text)
        };
        let values: indexmap::IndexSet<Term> = (0..if is_small {
            self.size() as u64
        } else {
            2 * count as u64
        })
            .map(value)
            .collect();
        values.into_iter().take(count).collect()
    }

    /// Whether only its length is constrained, and how.
    pub fn only_lengths(&self) -> Option<(usize, usize)> {
        (self.main == ANY && self.demands.conditions.is_empty()).then_some(self.demands.lengths)
    }

    /// `preferred` gives plain text, which is used where it fits.
    pub fn expr(&self, preferred: Option<Expr>) -> Expr {
        let (shortest, longest) = self.demands.lengths;
        let bounds = [
            Expr::number(shortest),
            if longest == usize::MAX {
                Syntax::Open.into()
            } else {
                Expr::number(longest)
            },
        ];
        let conditions = self
            .demands
            .conditions
            .iter()
            .map(|condition| match condition {
                Condition::Is(space) => {
                    Expr::call("contains", [Expr::text(format!("^({space})$"))])
                }
                Condition::Contains(pattern) => Expr::call("contains", [Expr::text(pattern)]),
                Condition::Without(pattern) => Expr::call("without", [Expr::text(pattern)]),
            });
        let mut arguments: Vec<Expr> = [Expr::text(&self.main)]
            .into_iter()
            .chain(conditions)
            .collect();
        arguments.extend(
            (self.demands.lengths != (0, usize::MAX)).then(|| Expr::call("length", bounds)),
        );
        arguments.extend(preferred.map(|preferred| Expr::call("prefer", [preferred])));
        sampler::in_form(Expr::call("pattern", arguments), &self.form)
    }
}

/// Whether any text of these lexical spaces has the patterns and lengths.
pub fn is_possible(tests: &Tests, spaces: &[&str]) -> bool {
    let Demands {
        mut conditions,
        lengths,
    } = Demands::of(tests, &Form::Blank);
    conditions.extend(spaces.iter().map(|&space| Condition::Is(space.into())));
    lengths.0 <= lengths.1 && strings(conditions, lengths, 1).is_some()
}

/// `None` if there are none. The search asks for the same few automata over and over.
fn strings(
    conditions: Vec<Condition>,
    lengths: (usize, usize),
    needed: u64,
) -> Option<Rc<Strings>> {
    type Recipe = (Vec<Condition>, (usize, usize), u64);
    // Each call of the library has a thread of its own, so this ends with it.
    thread_local!(static KNOWN: RefCell<FxHashMap<Recipe, Option<Rc<Strings>>>> = RefCell::default());
    let build = |(conditions, ..): &Recipe| {
        let strings = Automaton::new(conditions)
            .and_then(|automaton| Strings::new(automaton, lengths, needed.into()));
        strings
            .ok()
            .filter(|strings| strings.size() > 0)
            .map(Rc::new)
    };
    KNOWN.with_borrow_mut(|known| {
        known
            .entry((conditions, lengths, needed))
            .or_insert_with_key(build)
            .clone()
    })
}

/// For the forms without a grid.
pub fn domains(tests: &Tests, form: &Form, needed: u64, is_cautious: bool) -> Vec<Domain> {
    let example = form.term(b"x:x");
    let is_string = *form == Form::Typed(xsd::STRING.into());
    let is_ordered_by = |limit: &Literal| is_string && limit.datatype() == xsd::STRING;
    let is_hopeless = |(test, wanted): &(Test, bool)| match (test, &example) {
        (Test::Range(_, limit), _) if is_ordered_by(limit) => false,
        (Test::Range(_, limit), Term::Literal(own)) => {
            *wanted || (is_cautious && !is_plainly_ordered(own, limit))
        }
        (Test::Range(..), _) => *wanted,
        _ => false,
    };
    if tests.all.iter().any(is_hopeless) {
        return Vec::new();
    }
    let space = if let Form::Typed(datatype) = form {
        lexical::of_text(local_name(datatype.as_str()))
    } else {
        None
    };
    let whole = match Demands::of(tests, form) {
        Demands {
            conditions,
            lengths: (0, usize::MAX),
        } if conditions.is_empty() => Some(Domain::Free(form.clone())),
        _ => domain(
            tests,
            form,
            space.map(String::from).into_iter().collect(),
            needed,
        ),
    };
    if !tests.limits().any(is_ordered_by) {
        return whole.into_iter().collect();
    }
    // The caller keeps those that are within the range.
    let near = tests.limits().flat_map(|limit| {
        ["", "a", "b", "c", "d", "e"].map(|suffix| format!("{}{suffix}", limit.value()))
    });
    let near = near
        .chain(["", "0", "A", "a", "z", "zz"].map(String::from))
        .map(|text| Literal::from(text).into());
    let is_in_range = |term: &Term| {
        tests
            .all
            .iter()
            .all(|(test, wanted)| !matches!(test, Test::Range(..)) || test.holds(term) == *wanted)
    };
    let whole = whole.filter(|_| near.clone().any(|term| is_in_range(&term)));
    let all: indexmap::IndexSet<Term> = whole
        .iter()
        .flat_map(|whole| whole.values(TRIED))
        .chain(near)
        .filter(|term| tests.hold_for(term))
        .collect();
    vec![Domain::Listed(
        all.into_iter().take(needed.max(20) as usize).collect(),
    )]
}

/// The texts that pass the tests and match all of `spaces`.
pub fn domain(tests: &Tests, form: &Form, spaces: Vec<String>, needed: u64) -> Option<Domain> {
    let mut demands = Demands::of(tests, form);
    if demands.lengths.0 > demands.lengths.1 {
        return None;
    }
    demands
        .conditions
        .extend(spaces.into_iter().map(Condition::Is));
    let read_as = |main: String, replaced: Option<usize>| {
        let mut demands = demands.clone();
        if let Some(at) = replaced {
            demands.conditions.remove(at);
        }
        let own = [main.clone()]
            .into_iter()
            .chain((*form == Form::Iri).then(|| IRI.to_owned()))
            .map(Condition::Is);
        let strings = strings(
            own.chain(demands.conditions.clone()).collect(),
            demands.lengths,
            needed,
        )?;
        Some(Text {
            form: form.clone(),
            main,
            demands,
            strings,
        })
    };
    let widest = read_as(ANY.into(), None).or_else(|| read_as("(?s).*".into(), None))?;
    let enough = widest.size().min(needed.into());
    let mut readings = readings(&demands, form).into_iter();
    let likeliest = readings.find_map(|(main, replaced, least)| {
        read_as(main, replaced).filter(|text| text.size() >= least.max(enough))
    });
    Some(Domain::Text(likeliest.unwrap_or(widest)))
}

/// What the whole text could match, the likeliest intent first: each with the condition that it
/// makes needless, and how many values it must leave.
fn readings(demands: &Demands, form: &Form) -> Vec<(String, Option<usize>, u128)> {
    let mut readings = Vec::new();
    let own = demands
        .conditions
        .iter()
        .enumerate()
        .find_map(|(at, condition)| {
            if let Condition::Contains(pattern) = condition {
                Some((at, pattern))
            } else {
                None
            }
        });
    if let Some((at, pattern)) = own {
        let least = if pattern.ends_with('$') && pattern.contains('^') {
            1
        } else {
            VARIED
        };
        readings.extend(
            [with_literal_dots(pattern), pattern.clone()].map(|main| (main, Some(at), least)),
        );
        if pattern.starts_with('^') && least > 1 && !pattern.contains('|') {
            readings.push((with_literal_dots(pattern) + ".+", Some(at), VARIED));
        }
    }
    if *form == Form::Iri {
        readings.extend(
            [
                r"https://example\.org/.*",
                r"http://example\.org/.*",
                "https?://.+",
                "urn:.+",
            ]
            .map(|main| (main.to_owned(), None, VARIED)),
        );
    }
    readings.dedup();
    readings
}
