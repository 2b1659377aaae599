//! Domains of text: patterns, negated patterns, lengths and a lexical space, as one automaton.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use rustc_hash::FxHashMap;

use super::{Domain, Tests, documents, is_plainly_ordered, lexical, sampler};
use crate::plan::expr::{Expr, Syntax};
use crate::rdf::vocab::local_name;
use crate::sample::automaton::{Condition, IRI};
use crate::sample::regex::{Dialect, with_literal_dots};
use crate::sample::stream::Key;
use crate::sample::strings::{Agreement, Strings};
use crate::sample::value::Form;
use crate::shacl::model::Test;

/// Text that only XPath accepts still conforms, and is the last resort.
const AGREEMENTS: [Agreement; 2] = [Agreement::All, Agreement::Only(Dialect::XPath)];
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
    /// All the text that passes the tests, if this is only its likeliest part.
    pub widest: Option<Rc<Text>>,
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

    /// The patterns that must be found.
    fn patterns(&self) -> impl Iterator<Item = &str> {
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

    /// Whether it has a pattern, and arbitrary text fills it up.
    pub fn is_padded(&self) -> bool {
        let has_pattern = self.widest.is_some() || self.patterns().next().is_some();
        let main = self.main.trim_end_matches('$');
        has_pattern && (main.ends_with(".*") || main.ends_with(".+"))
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
    let datatype = match form {
        Form::Typed(datatype) => local_name(datatype.as_str()),
        _ => "",
    };
    let demands = Demands::of(tests, form);
    let patterns: Vec<&str> = demands.patterns().collect();
    let whole = if demands.conditions.is_empty() && demands.lengths == (0, usize::MAX) {
        Some(Domain::Free(form.clone()))
    } else if let Some(syntax) = documents::syntax(datatype, &patterns) {
        document(tests, form, syntax, needed)
    } else {
        let space = lexical::of_text(datatype).map(String::from);
        domain(tests, form, space.into_iter().collect(), needed)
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

/// The well-formed texts that pass the tests: of the first model that has enough, or else of a space.
fn document(tests: &Tests, form: &Form, syntax: documents::Syntax, needed: u64) -> Option<Domain> {
    let demands = Demands::of(tests, form);
    let modelled = syntax.models.into_iter().filter_map(|model| {
        Text::new(form, model, demands.clone(), Agreement::All, needed).map(Domain::Text)
    });
    let spaces = syntax.spaces.into_iter();
    let spelt = spaces.filter_map(|space| domain(tests, form, vec![space], needed));
    let mut largest: Option<Domain> = None;
    for found in modelled.chain(spelt) {
        if found.size() >= needed {
            return Some(found);
        }
        if largest.as_ref().is_none_or(|it| it.size() < found.size()) {
            largest = Some(found);
        }
    }
    largest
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
    let widest = AGREEMENTS.into_iter().find_map(|agreement| {
        let mut mains = [ANY, "(?s).*"].into_iter();
        mains.find_map(|main| Text::new(form, main.into(), demands.clone(), agreement, needed))
    })?;
    let enough = widest.size().min(needed.into());
    let read_as = |(main, replaced, least): (String, Option<usize>, u128)| {
        let mut demands = demands.clone();
        if let Some(at) = replaced {
            demands.conditions.remove(at);
        }
        let text = Text::new(form, main, demands, widest.strings.agreement, needed)?;
        (text.size() >= least.max(enough)).then_some(text)
    };
    Some(Domain::Text(
        match readings(&demands, form).into_iter().find_map(read_as) {
            Some(likeliest) => Text {
                widest: Some(Rc::new(widest)),
                ..likeliest
            },
            None => widest,
        },
    ))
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
