//! Realistic text: names, addresses, titles and the like, in the language of the node or the tag.
//!
//! Different indexes of [`Phrase::nth`] give different texts. If the setting is unique, that holds
//! even between nodes of different locales.

mod person;
mod place;
mod recipe;
mod setting;

use std::sync::Arc;

use super::context::Context;
use super::locale::atlas::{ATLAS, Area};
use super::locale::lexicon::Lexicon;
use super::locale::{Language, Locale};
use super::stream::{Key, Stream};
use person::{Naming, Person};
use place::Address;
pub use place::Field;
use recipe::Recipe;
use setting::ByLanguage;
pub use setting::{Fact, Role, Setting, Tag};

/// What a sampler's text is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Topic {
    Person(Naming),
    Place(Field),
    /// In the language of the country that the node's home is in.
    Street,
    /// The recipe of the sampler's name, which differs by language.
    Words,
    /// Likewise, but a name, which is not translated.
    Name,
    /// The same in all languages.
    Code,
    /// The tag of the node's language.
    Locale,
}

pub const SAMPLERS: [(&str, Topic); 30] = [
    ("givenName", Topic::Person(Naming::Given)),
    ("familyName", Topic::Name),
    ("fullName", Topic::Person(Naming::Full)),
    ("email", Topic::Person(Naming::Email)),
    ("telephone", Topic::Place(Field::Telephone)),
    ("jobTitle", Topic::Words),
    ("organization", Topic::Name),
    ("streetAddress", Topic::Street),
    ("city", Topic::Place(Field::City)),
    ("region", Topic::Place(Field::Region)),
    ("country", Topic::Place(Field::Country)),
    ("countryCode", Topic::Place(Field::CountryCode)),
    ("postalCode", Topic::Place(Field::PostalCode)),
    ("latitude", Topic::Place(Field::Latitude)),
    ("longitude", Topic::Place(Field::Longitude)),
    ("title", Topic::Words),
    ("sentence", Topic::Words),
    ("keyword", Topic::Words),
    ("workTitle", Topic::Words),
    ("bookGenre", Topic::Words),
    ("filmGenre", Topic::Words),
    ("award", Topic::Words),
    ("isbn", Topic::Code),
    ("url", Topic::Code),
    ("mediaType", Topic::Code),
    ("languageCode", Topic::Code),
    ("currencyCode", Topic::Code),
    ("colour", Topic::Words),
    ("label", Topic::Words),
    ("locale", Topic::Locale),
];

impl Topic {
    /// The sampler of this name, in any case, with its name as it is listed.
    pub fn of(function: &str) -> Option<(&'static str, Self)> {
        let is_it = |(name, _): &(&str, Self)| name.eq_ignore_ascii_case(function);
        SAMPLERS.into_iter().find(is_it)
    }

    pub fn takes_facts(self) -> bool {
        matches!(self, Self::Person(_) | Self::Place(_) | Self::Street)
    }

    pub fn is_name(self) -> bool {
        matches!(self, Self::Name | Self::Person(_) | Self::Street)
    }

    /// Whether its text is in a language.
    pub fn has_language(self) -> bool {
        matches!(
            self,
            Self::Words
                | Self::Name
                | Self::Street
                | Self::Person(Naming::Given | Naming::Full)
                | Self::Place(Field::Country)
        )
    }
}

#[derive(Debug)]
pub struct Phrase {
    setting: Box<Setting>,
    body: Body,
}

#[derive(Debug)]
enum Body {
    /// The usual case, which needs to know nothing of the node.
    Fixed(Arc<Recipe>),
    Isbn(Arc<Recipe>),
    Words(Box<ByLanguage<Arc<Recipe>>>),
    Street(Box<ByLanguage<Arc<Recipe>>>),
    Person(Box<Person>),
    Address(Box<Address>),
}

impl Phrase {
    pub fn new(name: &str, topic: Topic, setting: Setting) -> Self {
        let recipe = |language: Language, avoided: &[Language]| {
            let text = Lexicon::of(language).recipe(name);
            Recipe::new(text.expect("every sampler has a recipe"), language, avoided)
        };
        let is_at_one_home = |locale: &Locale| matches!(locale.area, Area::Country(it) if ATLAS.countries[it].language == locale.language);
        let follows_home = setting.tag.is_none()
            && !setting.is_unique
            && !(setting.facts.is_empty() && setting.locales.iter().all(is_at_one_home));
        let body = match topic {
            Topic::Person(naming) if let Some(recipe) = naming.as_recipe(&setting) => {
                Body::Fixed(recipe)
            }
            Topic::Person(naming) => Body::Person(Box::new(Person::new(naming, &setting))),
            Topic::Place(field) => Body::Address(Box::new(Address::new(field, &setting))),
            Topic::Street if follows_home => {
                let countries = place::reachable(&setting).map(|it| &ATLAS.countries[it.country]);
                let languages: Vec<Language> = countries.map(|it| it.language).collect();
                Body::Street(Box::new(ByLanguage::new(&languages, &setting, recipe)))
            }
            Topic::Street | Topic::Words | Topic::Name => Body::words(&setting, recipe),
            Topic::Locale => Body::words(&setting, |language, _| {
                Recipe::new(language.code(), language, &[])
            }),
            Topic::Code if name == "isbn" => Body::Isbn(recipe(Language::English, &[])),
            Topic::Code => Body::Fixed(recipe(Language::English, &[])),
        };
        Self {
            setting: Box::new(setting),
            body,
        }
    }

    pub fn takes_subject(name: &str) -> bool {
        matches!(name, "label" | "sentence")
    }

    /// Text about a thing of some sort. Only English, the language of the subject, mentions it.
    pub fn about(name: &str, subject: &str, setting: Setting) -> Self {
        let subject = subject.replace(['{', '}', '|', '#'], " ");
        let recipe = |language: Language, avoided: &[Language]| {
            let text = Lexicon::of(language).recipe(&format!("{name} about"));
            let text = text
                .expect("it takes a subject")
                .replace("{subject}", &subject);
            Recipe::new(&text, language, avoided)
        };
        Self {
            body: Body::words(&setting, recipe),
            setting: Box::new(setting),
        }
    }

    /// From `least` to `most` words, which is at least 1.
    pub fn words(least: usize, most: usize, setting: Setting) -> Self {
        let recipe = |language, avoided: &[Language]| Recipe::words(least, most, language, avoided);
        Self {
            body: Body::words(&setting, recipe),
            setting: Box::new(setting),
        }
    }

    pub fn size(&self) -> u128 {
        match &self.body {
            Body::Fixed(recipe) | Body::Isbn(recipe) => recipe.size(),
            Body::Words(recipes) | Body::Street(recipes) => recipes.least(|it| it.size()),
            Body::Person(person) => person.size(),
            Body::Address(address) => address.size(&self.setting).into(),
        }
    }

    /// Where each of the ever less lifelike groups of indexes ends. Unique values use them in turn.
    pub fn tiers(&self) -> Vec<u64> {
        match &self.body {
            Body::Person(person) => Vec::from_iter(person.usual()),
            Body::Address(address) => address.tiers(&self.setting),
            _ => Vec::new(),
        }
    }

    /// The key that shuffles its indexes, given the line's own. A node's unique country and its
    /// unique code are shuffled alike, and so agree.
    pub fn order_key(&self, own: Key) -> Key {
        match &self.body {
            Body::Address(address) if address.is_country() && !self.setting.is_shared => {
                self.setting.place
            }
            _ => own,
        }
    }

    /// Whether it reads other values of the node.
    pub fn refers(&self) -> bool {
        matches!(self.body, Body::Person(_)) && !self.setting.facts.is_empty()
    }

    /// Whether a sign of its own may pass the test.
    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        match &self.body {
            Body::Fixed(recipe) | Body::Isbn(recipe) => recipe.may_write(test),
            Body::Words(all) | Body::Street(all) => all.iter().any(|it| it.may_write(test)),
            Body::Person(person) => person.may_write(test),
            Body::Address(address) => address.may_write(test),
        }
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, context: &mut impl Context, out: &mut Vec<u8>) {
        match &self.body {
            Body::Fixed(recipe) => recipe.draw(stream, out),
            Body::Address(address) => address.draw(&self.setting, stream, context, out),
            _ => self.draw_for_node(stream, context, out),
        }
    }

    #[inline(never)]
    fn draw_for_node(&self, stream: &mut Stream, context: &mut impl Context, out: &mut Vec<u8>) {
        let setting = &*self.setting;
        match &self.body {
            Body::Fixed(recipe) => recipe.draw(stream, out),
            Body::Isbn(recipe) => {
                let start = out.len();
                recipe.draw(stream, out);
                add_check_digit(start, out);
            }
            Body::Words(recipes) => {
                let recipe = recipes.get(setting.language(stream, context));
                match setting.translation(context) {
                    Some(key) => recipe.translate(key, out),
                    None => recipe.draw(stream, out),
                }
            }
            Body::Street(recipes) => {
                let home = place::home_of(setting, stream, context, out);
                recipes
                    .get(ATLAS.countries[home.country].language)
                    .draw(stream, out);
            }
            Body::Person(person) => match setting.translation(context) {
                Some(key) => person.draw(setting, &mut key.stream(0), context, out),
                None => person.draw(setting, stream, context, out),
            },
            Body::Address(address) => address.draw(setting, stream, context, out),
        }
    }

    /// The phrase at `index`, which is below the size.
    pub fn nth(
        &self,
        index: u128,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        let setting = &*self.setting;
        match &self.body {
            Body::Fixed(recipe) => recipe.nth(index, out),
            Body::Isbn(recipe) => {
                let start = out.len();
                recipe.nth(index, out);
                add_check_digit(start, out);
            }
            Body::Words(recipes) => recipes
                .get(setting.language(stream, context))
                .nth(index, out),
            Body::Street(recipes) => {
                let home = place::home_of(setting, stream, context, out);
                recipes
                    .get(ATLAS.countries[home.country].language)
                    .nth(index, out);
            }
            Body::Person(person) => person.nth(index as u64, setting, stream, context, out),
            Body::Address(address) => address.nth(index as u64, setting, stream, context, out),
        }
    }
}

impl Body {
    fn words(setting: &Setting, recipe: impl Fn(Language, &[Language]) -> Arc<Recipe>) -> Self {
        let is_translated = setting.tag.is_some_and(|tag| tag.translation.is_some());
        match setting.languages()[..] {
            [only] if !is_translated => Self::Fixed(recipe(only, &[])),
            ref all => Self::Words(Box::new(ByLanguage::new(all, setting, recipe))),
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

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashMap;

    use super::*;
    use crate::sample::context::Alone;

    fn every_language() -> Setting {
        Setting::of(Language::ALL.map(Locale::of).into())
    }

    #[test]
    fn different_indexes_give_different_text_whatever_the_locale() {
        for (name, topic) in SAMPLERS {
            let setting = Setting {
                is_unique: true,
                ..every_language()
            };
            let phrase = Phrase::new(name, topic, setting);
            assert!(phrase.size() > 0, "{name}");
            let count = phrase.size().min(1000);
            let mut indexes = FxHashMap::default();
            for index in (0..count).map(|step| step * (phrase.size() / count)) {
                // Without a node, the stream picks the locale.
                for turn in 0..12 {
                    let mut text = Vec::new();
                    phrase.nth(index, &mut Key::seed(turn).stream(0), &mut Alone, &mut text);
                    let text = String::from_utf8(text).unwrap();
                    let first = *indexes.entry(text.clone()).or_insert(index);
                    assert_eq!(first, index, "{name}: {text}");
                }
            }
        }
    }

    #[test]
    fn a_phrase_knows_the_signs_that_it_writes() {
        for (name, topic) in SAMPLERS {
            let phrase = Phrase::new(name, topic, Setting::of(Locale::all()));
            let size = phrase.size();
            let mut text = Vec::new();
            for index in 0..2000 {
                let stream = &mut Key::seed(0).stream(index);
                phrase.draw(stream, &mut Alone, &mut text);
                phrase.nth(u128::from(index) % size, stream, &mut Alone, &mut text);
            }
            text.sort_unstable();
            text.dedup();
            for sign in text
                .into_iter()
                .filter(|byte| !byte.is_ascii_alphanumeric())
            {
                let is_like = |byte: u8| byte == sign || !(byte.is_ascii() || sign.is_ascii());
                assert!(phrase.may_write(&is_like), "{name}: {:?}", char::from(sign));
            }
        }
    }
}
