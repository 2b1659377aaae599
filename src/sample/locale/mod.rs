//! Languages and countries, with their words and places.
//!
//! All of it is read from the files in `tables/`, on first use. A new language needs a file there, a
//! column in `words.txt` and `countries.txt`, and an entry in [`Language`].

pub mod atlas;
mod language;
pub mod lexicon;
pub mod skew;

use atlas::{ATLAS, Area};
pub use language::Language;

/// The language of a node's names and texts, and where its places lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Locale {
    pub language: Language,
    pub area: Area,
}

impl Locale {
    /// The language in the country that it is named after, or for English in the United States.
    pub fn of(language: Language) -> Self {
        let country = ATLAS.country(language.home().as_bytes());
        Self {
            language,
            area: Area::Country(country.expect("every language has a home")),
        }
    }

    /// Reads `de`, `de-AT` or `de_AT`. `None` without words for the language or places for the country.
    pub fn parse(tag: &[u8]) -> Option<Self> {
        let language = Language::of_tag(tag)?;
        let [_, _, _, code @ ..] = tag else {
            return (tag.len() == 2).then(|| Self::of(language));
        };
        let country = ATLAS.country(code)?;
        let has_places = !ATLAS.countries[country].places.is_empty();
        has_places.then_some(Self {
            language,
            area: Area::Country(country),
        })
    }

    /// Every locale that [`Locale::parse`] gives.
    pub fn all() -> Vec<Self> {
        let in_each_country = |language| {
            ATLAS.inhabited().map(move |country| Self {
                language,
                area: Area::Country(country),
            })
        };
        Language::ALL
            .into_iter()
            .flat_map(in_each_country)
            .collect()
    }

    /// What may be written as a locale, for messages.
    pub fn choices() -> String {
        let codes: Vec<&str> = ATLAS
            .inhabited()
            .map(|it| ATLAS.countries[it].code)
            .collect();
        format!(
            "a locale is one of {}, or one of them with a country, as in de-AT: {}",
            Language::names(),
            codes.join(", ")
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_locale_is_a_language_and_perhaps_a_country() {
        let parse = |tag: &str| Locale::parse(tag.as_bytes());
        assert_eq!(parse("de"), parse("DE_de"));
        assert_eq!(parse("ja"), parse("ja-JP"));
        assert_ne!(parse("pt"), parse("pt-BR"));
        for known in ["de", "ja", "pt", "pt-BR", "en-PL"] {
            assert!(parse(known).is_some(), "{known}");
        }
        for unknown in [
            "",
            "d",
            "de-",
            "deu",
            "sv",
            "de-AQ",
            "de-XX",
            "de-DE-1996",
            "日本",
        ] {
            assert_eq!(parse(unknown), None, "{unknown}");
        }
    }
}
