//! Domains of text: patterns, negated patterns, lengths and a lexical space, as one automaton.
//!
//! A [`Text`] is never empty.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::Term;
use rustc_hash::FxHashMap;

use super::conjunction::Tests;
use super::plain;
use super::test::Test;
use crate::plan::expr::{Expr, Syntax};
use crate::sample::automaton::{Condition, IRI};
use crate::sample::regex::Dialect;
use crate::sample::stream::Key;
use crate::sample::strings::{Agreement, Strings};
use crate::sample::value::Form;

/// Text that only XPath accepts still conforms, and is the last resort.
const AGREEMENTS: [Agreement; 2] = [Agreement::All, Agreement::Only(Dialect::XPath)];
const ANY: &str = ".*";
#[derive(Clone, Debug)]
pub struct Text {
    pub form: Form,
    /// What the whole text matches.
    main: String,
    demands: Demands,
    strings: Rc<Strings>,
    /// All the text that passes the tests, if this is only its likeliest part.
    pub widest: Option<Rc<Text>>,
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        (&self.form, &self.main, &self.demands) == (&other.form, &other.main, &other.demands)
    }
}

/// A guess at what the whole text was meant to be.
#[derive(PartialEq)]
pub struct Reading {
    pub main: String,
    /// The condition that `main` makes needless.
    pub replaces: Option<usize>,
    /// How many values it must leave.
    pub least: u128,
}

/// What a set of tests asks of a value's text.
#[derive(Clone, Debug, PartialEq)]
pub struct Demands {
    pub conditions: Vec<Condition>,
    pub lengths: (usize, usize),
}

impl Demands {
    pub fn of(tests: &Tests, form: &Form) -> Self {
        let mut conditions = Vec::new();
        let mut shortest = 0;
        let mut longest = usize::MAX;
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
                    if !texts.is_empty() {
                        conditions.push(Condition::Without(format!("^({})$", texts.join("|"))));
                    }
                }
                _ => {}
            }
        }
        Self {
            conditions,
            lengths: (shortest, longest),
        }
    }

    /// The patterns that must be found.
    pub fn patterns(&self) -> impl Iterator<Item = &str> {
        self.conditions
            .iter()
            .filter_map(|condition| match condition {
                Condition::Contains(pattern) => Some(pattern.as_str()),
                _ => None,
            })
    }
}

impl Text {
    /// The texts that `main` matches as a whole. `None` if there are none.
    fn new(
        form: &Form,
        main: String,
        demands: Demands,
        agreement: Agreement,
        needed: u64,
    ) -> Option<Self> {
        let mut conditions = vec![Condition::Is(main.clone())];
        if *form == Form::Iri {
            conditions.push(Condition::Is(IRI.into()));
        }
        conditions.extend(demands.conditions.iter().cloned());
        Some(Self {
            strings: strings((agreement, conditions, demands.lengths, needed))?,
            form: form.clone(),
            main,
            demands,
            widest: None,
        })
    }

    /// All the text that meets the demands.
    pub(super) fn widest(form: &Form, demands: &Demands, needed: u64) -> Option<Self> {
        AGREEMENTS.into_iter().find_map(|agreement| {
            let mut mains = [ANY, "(?s).*"].into_iter();
            mains.find_map(|main| Self::new(form, main.into(), demands.clone(), agreement, needed))
        })
    }

    /// The text that meets the demands and is like the model.
    pub(super) fn modelled(
        form: &Form,
        model: String,
        demands: Demands,
        needed: u64,
    ) -> Option<Self> {
        Self::new(form, model, demands, Agreement::All, needed)
    }

    /// Its part that the reading means, if that has enough values.
    pub(super) fn read_as(&self, reading: Reading, needed: u64) -> Option<Self> {
        let mut demands = self.demands.clone();
        if let Some(at) = reading.replaces {
            demands.conditions.remove(at);
        }
        let agreement = self.strings.agreement;
        let part = Self::new(&self.form, reading.main, demands, agreement, needed)?;
        let enough = self.size().min(needed.into()).max(reading.least);
        (part.size() >= enough).then(|| Self {
            widest: Some(Rc::new(self.clone())),
            ..part
        })
    }

    /// Whether it has a pattern, and arbitrary text fills it up.
    pub fn is_padded(&self) -> bool {
        let has_pattern = self.widest.is_some() || self.patterns().next().is_some();
        let main = self.main.trim_end_matches('$');
        has_pattern
            && [".*", ".+", "+)*"]
                .iter()
                .any(|ending| main.ends_with(ending))
    }

    pub fn contains(&self, term: &Term) -> bool {
        self.strings.contains(Form::of(term).1.as_bytes())
    }

    /// The patterns that must be found in it, besides the main one.
    pub fn patterns(&self) -> impl Iterator<Item = &str> {
        self.demands.patterns()
    }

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
        let tries = if is_small {
            self.size() as u64
        } else {
            2 * count as u64
        };
        let values: IndexSet<Term> = (0..tries).map(value).collect();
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
        plain::in_form(Expr::call("pattern", arguments), &self.form)
    }
}

impl Tests {
    /// Why the texts that pass cannot be counted, if they are past a limit.
    pub fn past_limit(&self) -> Option<String> {
        let unreadable = self.all.iter().find_map(|(test, _)| match test {
            Test::Pattern(pattern) => pattern.unreadable(),
            _ => None,
        });
        if let Some(reason) = unreadable {
            return Some(format!("the pattern cannot be read: {reason}"));
        }
        let demands = Demands::of(self, &Form::Iri);
        Strings::new(&demands.conditions, demands.lengths, 1).err()
    }
}

/// Whether any text of these lexical spaces has the patterns and lengths.
pub fn is_possible(tests: &Tests, spaces: &[&str]) -> bool {
    let Demands {
        mut conditions,
        lengths,
    } = Demands::of(tests, &Form::Blank);
    conditions.extend(spaces.iter().map(|&space| Condition::Is(space.into())));
    let has_text = |agreement| strings((agreement, conditions.clone(), lengths, 1)).is_some();
    lengths.0 <= lengths.1 && AGREEMENTS.into_iter().any(has_text)
}

/// Who must agree, the conditions, the bounds of the length, and how many strings are needed.
type Recipe = (Agreement, Vec<Condition>, (usize, usize), u64);

/// `None` if there are none. The search asks for the same few automata over and over.
fn strings(recipe: Recipe) -> Option<Rc<Strings>> {
    // Each call of the library has a thread of its own, so this ends with it.
    thread_local!(static KNOWN: RefCell<FxHashMap<Recipe, Option<Rc<Strings>>>> = RefCell::default());
    let build = |(agreement, conditions, lengths, needed): &Recipe| {
        let strings = Strings::agreed(*agreement, conditions, *lengths, (*needed).into()).ok()?;
        (strings.size() > 0).then(|| Rc::new(strings))
    };
    KNOWN.with_borrow_mut(|known| known.entry(recipe).or_insert_with_key(build).clone())
}
