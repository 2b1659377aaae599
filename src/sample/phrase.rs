//! Realistic text: names, addresses, titles and the like.

use std::sync::Arc;

use super::append::{Snippet, write_whole};
use super::context::{Context, Reference};
use super::form::Form;
use super::stream::Stream;
use super::words;

/// Each sampler's name and its alternatives, split at `|`. `{list}` is a word of that list in
/// [`words`], `{List}` the same with a capital, `{1-9}` a number and `#` a digit.
pub const RECIPES: [(&str, &str); 27] = [
    ("givenName", "{given}"),
    ("familyName", "{family}"),
    ("fullName", "{given} {family}"),
    ("email", "{given}.{family}@{domain}"),
    // 555-0100 to 555-0199 are kept for fiction in every North American area code.
    ("telephone", "+1-{201-989}-555-01##"),
    ("jobTitle", "{seniority} {field} {position}"),
    (
        "organization",
        "{family} {companySuffix}|{family} {field} {institution}",
    ),
    ("streetAddress", "{1-999} {Noun} {street}"),
    ("city", "{family}{citySuffix}"),
    ("region", "{state}"),
    ("country", "{country}"),
    ("countryCode", "{countryCode}"),
    ("postalCode", "{10000-99999}"),
    (
        "title",
        "{Period} {topic} {work}|{Topic} {work} {1990-2025}",
    ),
    (
        "sentence",
        "This {verb} {period} {topic} {work} since {1990-2020}.|{Period} {work} on {topic}, with notes on {topic}.",
    ),
    ("keyword", "{topic}"),
    (
        "workTitle",
        "The {Adjective} {Noun}|The {Noun} of the {Adjective} {Noun}|Beyond the {Adjective} {Noun}",
    ),
    ("bookGenre", "{bookGenre}"),
    ("filmGenre", "{filmGenre}"),
    ("award", "{Adjective} {Noun} {prize} for Best {category}"),
    ("isbn", "978{0-1}########"),
    ("url", "https://www.{domain}/{adjective}-{noun}/{1-99999}"),
    ("mediaType", "{mediaType}"),
    ("languageCode", "{language}"),
    ("currencyCode", "{currency}"),
    ("colour", "{colour}"),
    ("label", "{Adjective} {noun}"),
];

#[derive(Clone, Debug)]
enum Part {
    Words(Arc<[Snippet<32>]>),
    Number(u64, u64),
}

impl Part {
    fn of(words: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self::Words(words.into_iter().map(Snippet::new).collect())
    }

    /// Both as one, if one of them is constant text.
    fn joined(&self, next: &Self) -> Option<Self> {
        let (Self::Words(firsts), Self::Words(seconds)) = (self, next) else {
            return None;
        };
        let pairs = firsts.iter().flat_map(|first| {
            seconds
                .iter()
                .map(|second| [first.bytes(), second.bytes()].concat())
        });
        (firsts.len() == 1 || seconds.len() == 1).then(|| Self::of(pairs))
    }

    fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        match self {
            Self::Words(words) => words.iter().flat_map(Snippet::bytes).copied().any(test),
            Self::Number(..) => false,
        }
    }

    fn size(&self) -> u64 {
        match self {
            Self::Words(words) => words.len() as u64,
            Self::Number(low, high) => high - low + 1,
        }
    }

    #[inline(always)]
    fn write(&self, index: u64, out: &mut Vec<u8>) {
        match self {
            Self::Words(words) => words[index as usize].write(out),
            Self::Number(low, _) => write_whole(low + index, out),
        }
    }

    #[inline(always)]
    fn draw(&self, stream: &mut Stream, out: &mut Vec<u8>) {
        self.write(stream.below(self.size()), out);
    }
}

#[derive(Debug)]
pub struct Phrase {
    alternatives: Vec<Vec<Part>>,
    finish: Finish,
}

#[derive(Debug)]
enum Finish {
    Plain,
    CheckDigit,
    Person(Box<Person>),
}

#[derive(Debug)]
pub struct Fact {
    pub reference: Reference,
    /// Its predicate says so, whatever its values are.
    pub is_gender: bool,
}

/// Makes a name or an address fit the node's other values.
#[derive(Debug)]
struct Person {
    /// The node's gender and name parts, in any order of which it may lack some.
    facts: Vec<Fact>,
    female: Part,
    male: Part,
    is_email: bool,
}

impl Phrase {
    pub fn takes_facts(name: &str) -> bool {
        matches!(name, "givenName" | "fullName" | "email")
    }

    pub fn named(name: &str, facts: Vec<Fact>) -> Option<Self> {
        let (_, recipe) = RECIPES.iter().find(|(known, _)| *known == name)?;
        let finish = match name {
            "isbn" => Finish::CheckDigit,
            _ if Self::takes_facts(name) => Finish::Person(Box::new(Person {
                facts,
                female: part("female"),
                male: part("male"),
                is_email: name == "email",
            })),
            _ => Finish::Plain,
        };
        let parts = |recipe| match finish {
            Finish::Person(_) => parse(recipe),
            _ => with_constants_joined(parse(recipe)),
        };
        Some(Self {
            alternatives: recipe.split('|').map(parts).collect(),
            finish,
        })
    }

    /// From `least` to `most` words, which is at least 1.
    pub fn words(least: usize, most: usize) -> Self {
        let last = part("noun");
        let spaced = ["{noun} ", "{adjective} "].map(|recipe| with_constants_joined(parse(recipe)));
        let recipe = |count: usize| {
            let before = (1..count).rev().flat_map(|left| &spaced[left % 2]);
            before.chain([&last]).cloned().collect()
        };
        Self {
            alternatives: (least..=most).map(recipe).collect(),
            finish: Finish::Plain,
        }
    }

    pub fn size(&self) -> u128 {
        match &self.finish {
            Finish::Person(person) if person.is_email => 1_000_000_000_000,
            _ => self
                .alternatives
                .iter()
                .map(|parts| size_of(parts))
                .fold(0, u128::saturating_add),
        }
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, context: &mut impl Context, out: &mut Vec<u8>) {
        let parts = match &self.alternatives[..] {
            [only] => only,
            all => stream.one_of(all),
        };
        if let Finish::Person(person) = &self.finish {
            return person.write(parts, None, stream, context, out);
        }
        let start = out.len();
        for part in parts {
            part.draw(stream, out);
        }
        if matches!(self.finish, Finish::CheckDigit) {
            add_check_digit(start, out);
        }
    }

    /// Whether it reads other values of the node.
    pub fn refers(&self) -> bool {
        matches!(&self.finish, Finish::Person(person) if !person.facts.is_empty())
    }

    /// Whether a sign of its own may pass the test.
    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        let mut parts = self.alternatives.iter().flatten();
        (matches!(self.finish, Finish::Person(_)) && test(b' '))
            || parts.any(|part| part.may_write(test))
    }

    /// The phrase at `index`, which is below the size. No two indexes share one.
    pub fn nth(
        &self,
        mut index: u128,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        let start = out.len();
        if let Finish::Person(person) = &self.finish
            && person.is_email
        {
            return person.write(
                &self.alternatives[0],
                Some(index as u64),
                stream,
                context,
                out,
            );
        }
        for parts in &self.alternatives {
            if index < size_of(parts) {
                for part in parts {
                    part.write((index % u128::from(part.size())) as u64, out);
                    index /= u128::from(part.size());
                }
                if matches!(self.finish, Finish::CheckDigit) {
                    add_check_digit(start, out);
                }
                return;
            }
            index -= size_of(parts);
        }
    }
}

fn add_check_digit(start: usize, out: &mut Vec<u8>) {
    let digits = out[start..].iter().zip([1, 3].iter().cycle());
    let sum: u32 = digits
        .map(|(digit, weight)| u32::from(digit - b'0') * weight)
        .sum();
    out.push(b'0' + ((10 - sum % 10) % 10) as u8);
}

impl Person {
    /// `parts` is the given name, then perhaps a separator and the family name, then the domain.
    fn write(
        &self,
        parts: &[Part],
        number: Option<u64>,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        let start = out.len();
        let mut given = &parts[0];
        let mut names = 0;
        for fact in &self.facts {
            let before = out.len();
            if names > 0 {
                out.push(b' ');
            }
            let at = out.len();
            let found = context.lookup(&fact.reference, out);
            let is_name = !fact.is_gender && found.is_some_and(|drawn| drawn.form != Form::IRI);
            match gender(&out[at..]) {
                Some(is_female) => given = if is_female { &self.female } else { &self.male },
                None if is_name && names < 2 && parts.len() > 1 => {
                    names += out[at..].split(|&byte| byte == b' ').count();
                    continue;
                }
                None => {}
            }
            out.truncate(before);
        }
        if names == 0 {
            given.draw(stream, out);
        }
        if names < 2 && parts.len() > 1 {
            out.push(b' ');
            parts[2].draw(stream, out);
        }
        if self.is_email {
            to_mailbox(start, out);
            if let Some(number) = number {
                out.push(b'.');
                write_whole(number, out);
            }
            parts[3..].iter().for_each(|part| part.draw(stream, out));
        }
    }
}

/// Whether a value such as "F", "male" or schema:Female means female; `None` if it is no gender.
fn gender(value: &[u8]) -> Option<bool> {
    let word = value
        .rsplit(|byte| matches!(byte, b'/' | b'#' | b':'))
        .next()?;
    if word.len() > "female".len() {
        return None;
    }
    let is_any = |words: &[&str]| {
        words
            .iter()
            .any(|known| known.as_bytes().eq_ignore_ascii_case(word))
    };
    if is_any(&["female", "f", "woman"]) {
        Some(true)
    } else {
        is_any(&["male", "m", "man"]).then_some(false)
    }
}

/// Turns "Ann O'Hara" into "ann.ohara".
fn to_mailbox(start: usize, out: &mut Vec<u8>) {
    let mut end = start;
    for at in start..out.len() {
        let byte = out[at];
        if byte.is_ascii_alphanumeric() || (byte == b' ' && end > start && out[end - 1] != b'.') {
            out[end] = if byte == b' ' {
                b'.'
            } else {
                byte.to_ascii_lowercase()
            };
            end += 1;
        }
    }
    out.truncate(end - usize::from(end > start && out[end - 1] == b'.'));
    if out.len() == start {
        out.extend_from_slice(b"mail");
    }
}

fn size_of(parts: &[Part]) -> u128 {
    parts
        .iter()
        .map(|part| part.size().into())
        .fold(1, u128::saturating_mul)
}

fn parse(mut recipe: &str) -> Vec<Part> {
    let mut parts = Vec::new();
    while !recipe.is_empty() {
        if let Some((name, rest)) = recipe
            .strip_prefix('{')
            .and_then(|rest| rest.split_once('}'))
        {
            parts.push(part(name));
            recipe = rest;
        } else if let Some(rest) = recipe.strip_prefix('#') {
            parts.push(Part::of((b'0'..=b'9').map(|digit| [digit])));
            recipe = rest;
        } else {
            let (text, rest) =
                recipe.split_at(recipe.find(['{', '#']).unwrap_or(recipe.len()).max(1));
            parts.push(Part::of([text]));
            recipe = rest;
        }
    }
    parts
}

fn with_constants_joined(parts: Vec<Part>) -> Vec<Part> {
    let mut joined: Vec<Part> = Vec::new();
    for part in parts {
        match joined
            .last_mut()
            .and_then(|last| Some((last.joined(&part)?, last)))
        {
            Some((both, last)) => *last = both,
            None => joined.push(part),
        }
    }
    joined
}

fn part(name: &str) -> Part {
    if let Some((Ok(low), Ok(high))) = name
        .split_once('-')
        .map(|(low, high)| (low.parse(), high.parse()))
    {
        return Part::Number(low, high);
    }
    let (initial, rest) = name.split_at(1);
    let words = words::list(&format!("{}{rest}", initial.to_lowercase()))
        .expect("recipes name known lists");
    let written = |word: &str| {
        let mut bytes: Box<[u8]> = word.as_bytes().into();
        if name.starts_with(char::is_uppercase) {
            bytes[0].make_ascii_uppercase();
        }
        bytes
    };
    Part::of(words.into_iter().map(written))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::context::Alone;
    use crate::sample::stream::Key;

    #[test]
    fn every_recipe_gives_different_text_for_different_indexes() {
        for (name, _) in RECIPES {
            let phrase = Phrase::named(name, Vec::new()).unwrap();
            let count = phrase.size().min(20_000);
            let nth = |index| {
                let mut text = Vec::new();
                phrase.nth(
                    index * (phrase.size() / count),
                    &mut Key::seed(0).stream(0),
                    &mut Alone,
                    &mut text,
                );
                text
            };
            assert_eq!(
                (0..count)
                    .map(nth)
                    .collect::<std::collections::HashSet<_>>()
                    .len() as u128,
                count,
                "{name}"
            );
        }
    }
}
