//! What is known, before the run, of where a realistic value stands.

use crate::sample::context::{Context, Reference};
use crate::sample::form::FormId;
use crate::sample::locale::atlas::Area;
use crate::sample::locale::{Language, Locale};
use crate::sample::stream::{Key, Stream};

#[derive(Debug)]
pub struct Setting {
    /// The locales that the node may have; at least one. With one, the node is never asked.
    pub locales: Vec<Locale>,
    /// For a node that has no locale. Without a node, one of the locales is drawn.
    pub fallback: Option<Locale>,
    pub tag: Option<Tag>,
    /// Its values are taken by index, and must differ whatever the locales of their nodes.
    pub is_unique: bool,
    /// Other kinds take values from the same listing.
    pub is_shared: bool,
    /// The same for all that describes one of the node's places.
    pub place: Key,
    /// Other values of the node that it must agree with.
    pub facts: Vec<Fact>,
}

/// The language tag that its text gets.
#[derive(Clone, Copy, Debug)]
pub struct Tag {
    pub language: Language,
    pub form: FormId,
    /// If the predicate has text in other languages too, which is to say the same: the key of them all.
    pub translation: Option<Key>,
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub reference: Reference,
    pub role: Role,
}

/// What a fact is, as far as its predicate says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Gender,
    GivenName,
    FamilyName,
    Country,
    Unknown,
}

impl Role {
    pub fn of(local_name: &str) -> Self {
        const SIGNS: [(&[&str], Role); 4] = [
            (&["gender", "sex"], Role::Gender),
            (&["given", "first", "forename"], Role::GivenName),
            (&["family", "last", "surname"], Role::FamilyName),
            (&["country", "nation"], Role::Country),
        ];
        let name = local_name.to_lowercase();
        let fits = |(signs, _): &&(&[&str], Role)| signs.iter().any(|sign| name.contains(sign));
        SIGNS
            .iter()
            .find(fits)
            .map_or(Self::Unknown, |(_, role)| *role)
    }
}

impl Setting {
    pub fn of(locales: Vec<Locale>) -> Self {
        Self {
            locales,
            fallback: None,
            tag: None,
            is_unique: false,
            is_shared: false,
            place: Key::default(),
            facts: Vec::new(),
        }
    }

    /// Makes its listings depend on nothing but the locales of the whole plan.
    pub fn share<'a>(&mut self, of_plan: impl IntoIterator<Item = &'a Locale>) {
        let english = Locale::of(Language::English);
        let abroad = Locale {
            area: Area::Several,
            ..english
        };
        self.locales = of_plan
            .into_iter()
            .copied()
            .chain([english, abroad])
            .collect();
        self.is_shared = true;
    }

    #[inline(always)]
    pub fn locale(&self, stream: &mut Stream, context: &mut impl Context) -> Locale {
        match self.locales[..] {
            [only] => only,
            _ => match context.locale().or(self.fallback) {
                Some(own) => own,
                None => *stream.one_of(&self.locales),
            },
        }
    }

    #[inline(always)]
    pub fn language(&self, stream: &mut Stream, context: &mut impl Context) -> Language {
        match self.tag {
            Some(tag) => tag.language,
            None => self.locale(stream, context).language,
        }
    }

    /// The key of the text that this value is to translate, if it is the first in its language.
    #[inline(always)]
    pub fn translation(&self, context: &impl Context) -> Option<Key> {
        let tag = self.tag?;
        let key = tag
            .translation
            .filter(|_| context.is_first(Some(tag.form)))?;
        Some(key.at(context.node()?))
    }

    /// Those that [`Setting::language`] may give, in order.
    pub fn languages(&self) -> Vec<Language> {
        let is_possible = |language: &Language| match self.tag {
            Some(tag) => tag.language == *language,
            None => self.locales.iter().any(|it| it.language == *language),
        };
        Language::ALL.into_iter().filter(is_possible).collect()
    }
}

/// Something for each language that a sampler may need.
#[derive(Debug)]
pub struct ByLanguage<T>([Option<T>; Language::COUNT]);

impl<T> ByLanguage<T> {
    /// `make` is also told the languages whose words it must avoid, for values to be unique.
    pub fn new(
        languages: &[Language],
        setting: &Setting,
        make: impl Fn(Language, &[Language]) -> T,
    ) -> Self {
        Self(Language::ALL.map(|language| {
            let at = languages.iter().position(|&it| it == language)?;
            let avoided = if setting.is_unique {
                &languages[..at]
            } else {
                &[]
            };
            Some(make(language, avoided))
        }))
    }

    #[inline(always)]
    pub fn get(&self, language: Language) -> &T {
        let made = self.0[language as usize].as_ref();
        made.expect("the setting lists every locale that a node can have")
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten()
    }

    /// The least that any language has of something.
    pub fn least<N: Ord>(&self, measure: impl Fn(&T) -> N) -> N {
        self.iter().map(measure).min().expect("there is a language")
    }
}
