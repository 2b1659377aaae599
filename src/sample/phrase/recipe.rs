//! A recipe in one language, ready to be drawn from and indexed.
//!
//! Its text has alternatives, split at `|`. `{list}` is a word of that list, `{List}` the same with
//! a capital, `{1-9}` a number and `#` a digit. Different indexes give different texts.

use std::sync::{Arc, LazyLock, Mutex};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::sample::append::{Snippet, write_whole};
use crate::sample::locale::Language;
use crate::sample::locale::lexicon::Lexicon;
use crate::sample::locale::skew::Skew;
use crate::sample::stream::{Key, Stream};

/// A recipe's first two alternatives mean the same in every language.
const SHARED_ALTERNATIVES: usize = 2;
/// In a short list of names, about this many are common.
const COMMON_NAMES: f64 = 60.0;

#[derive(Clone, Debug)]
pub struct Part {
    items: Items,
    /// The same for the parts that mean the same in the recipe's other languages.
    slot: u64,
    /// How many items, from the first on, mean the same in those.
    translated: u64,
    /// How many items, from the first on, are in common use.
    pub usual: u64,
}

#[derive(Clone, Debug)]
enum Items {
    Words(Arc<[Snippet<32>]>),
    Names(Arc<[Snippet<32>]>, Arc<Skew>),
    Numbers { first: u64, count: u64 },
}

impl Part {
    fn new(items: Items) -> Self {
        let mut part = Self {
            items,
            slot: 0,
            translated: 0,
            usual: 0,
        };
        part.translated = part.size();
        part.usual = part.size();
        part
    }

    fn constant(text: &str) -> Self {
        Self::new(Items::Words([Snippet::new(text)].into()))
    }

    /// The list with this name, without the words that it has in the `avoided` languages.
    fn list(name: &str, language: Language, avoided: &[Language]) -> Self {
        let has_capital = name.starts_with(char::is_uppercase);
        let name = name[..1].to_lowercase() + &name[1..];
        let written = |language: Language| {
            let words = Lexicon::of(language).list(&name).words.iter();
            words.map(move |word| {
                if has_capital {
                    capitalized(word)
                } else {
                    (*word).to_owned()
                }
            })
        };
        let list = Lexicon::of(language).list(&name);
        let with_list = avoided
            .iter()
            .filter(|&&it| Lexicon::of(it).has_list(&name));
        let taken: IndexSet<String> = with_list.copied().flat_map(written).collect();
        let is_free = |word: &String| !taken.contains(word);
        let words: IndexSet<String> = written(language).filter(is_free).collect();
        let words: Arc<[Snippet<32>]> = words.into_iter().map(Snippet::new).collect();
        let mut part = Self::new(match list.usual {
            Some(usual) => {
                let common = COMMON_NAMES * if name == "given" { 2.0 } else { 1.0 };
                let skew = Skew::new(words.len(), common.max(usual as f64 / 4.0));
                Items::Names(words, skew.into())
            }
            None => Items::Words(words),
        });
        part.translated = part.size().min(list.translated as u64);
        if let Some(usual) = list.usual {
            part.usual = written(language).take(usual).filter(is_free).count() as u64;
        }
        part
    }

    fn words(&self) -> &[Snippet<32>] {
        match &self.items {
            Items::Words(words) | Items::Names(words, _) => words,
            Items::Numbers { .. } => &[],
        }
    }

    /// Both as one, if one of them is constant text and the other a list.
    fn joined(&self, next: &Self) -> Option<Self> {
        let (firsts, seconds) = (self.words(), next.words());
        let list = match (firsts.len(), seconds.len()) {
            (1, 1..) => next,
            (1.., 1) => self,
            _ => return None,
        };
        let pairs = firsts.iter().flat_map(|first| {
            let pair =
                |second: &Snippet<32>| Snippet::new([first.bytes(), second.bytes()].concat());
            seconds.iter().map(pair)
        });
        Some(Self {
            items: match &list.items {
                Items::Names(_, skew) => Items::Names(pairs.collect(), skew.clone()),
                _ => Items::Words(pairs.collect()),
            },
            ..*list
        })
    }

    pub fn size(&self) -> u64 {
        match &self.items {
            Items::Words(words) | Items::Names(words, _) => words.len() as u64,
            Items::Numbers { count, .. } => *count,
        }
    }

    #[inline(always)]
    pub fn write(&self, index: u64, out: &mut Vec<u8>) {
        match &self.items {
            Items::Words(words) | Items::Names(words, _) => words[index as usize].write(out),
            Items::Numbers { first, .. } => write_whole(first + index, out),
        }
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, out: &mut Vec<u8>) {
        match &self.items {
            Items::Words(words) => stream.one_of(words).write(out),
            Items::Names(words, skew) => words[skew.rank(stream.bits())].write(out),
            Items::Numbers { first, count } => write_whole(first + stream.below(*count), out),
        }
    }
}

fn capitalized(word: &str) -> String {
    let mut letters = word.chars();
    let initial = letters.next().into_iter().flat_map(char::to_uppercase);
    initial.chain(letters).collect()
}

#[derive(Debug)]
pub struct Recipe {
    pub alternatives: Vec<Vec<Part>>,
    /// The bytes that it may write, besides digits.
    bytes: Vec<u8>,
}

impl Recipe {
    /// None of its words is one that the same list has in the `avoided` languages.
    pub fn new(text: &str, language: Language, avoided: &[Language]) -> Arc<Self> {
        type Known = FxHashMap<(String, Language, Vec<Language>), Arc<Recipe>>;
        // A large profile asks for the same few thousands of times.
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);
        let build = || {
            let parts = |text| with_constants_joined(parse(text, language, avoided));
            Arc::new(Self::of(text.split('|').map(parts).collect()))
        };
        let mut known = KNOWN.lock().expect("building a recipe does not panic");
        let key = (text.to_owned(), language, avoided.to_vec());
        known.entry(key).or_insert_with(build).clone()
    }

    /// From `least` to `most` words, which is at least 1.
    pub fn words(least: usize, most: usize, language: Language, avoided: &[Language]) -> Arc<Self> {
        let part = |text: &str| Self::new(text, language, avoided).only_part().clone();
        let last = part("{noun}");
        // Only in English does an adjective need no ending.
        let spaced = match language {
            Language::English => ["{noun} ", "{adjective} "].map(part),
            _ => ["{noun} ", "{noun} "].map(part),
        };
        let of_length = |count: usize| {
            let part_at = |left: usize| Part {
                slot: left as u64,
                ..if left == 0 { &last } else { &spaced[left % 2] }.clone()
            };
            (0..count).rev().map(part_at).collect()
        };
        let one_of_each = Self::of(vec![vec![last.clone()], spaced.to_vec()]);
        Arc::new(Self {
            alternatives: (least..=most).map(of_length).collect(),
            bytes: one_of_each.bytes,
        })
    }

    fn of(alternatives: Vec<Vec<Part>>) -> Self {
        let mut has_byte = [false; 256];
        for word in alternatives.iter().flatten().flat_map(Part::words) {
            for &byte in word.bytes() {
                has_byte[usize::from(byte)] = true;
            }
        }
        Self {
            alternatives,
            bytes: (0..=u8::MAX)
                .filter(|&it| has_byte[usize::from(it)])
                .collect(),
        }
    }

    /// For a recipe that is one list.
    pub fn only_part(&self) -> &Part {
        &self.alternatives[0][0]
    }

    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        self.bytes.iter().copied().any(test)
    }

    pub fn size(&self) -> u128 {
        let sizes = self.alternatives.iter().map(|parts| size_of(parts));
        sizes.fold(0, u128::saturating_add)
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, out: &mut Vec<u8>) {
        let parts = match &self.alternatives[..] {
            [only] => only,
            all => stream.one_of(all),
        };
        for part in parts {
            part.draw(stream, out);
        }
    }

    /// With one key, it means the same in every language.
    pub fn translate(&self, key: Key, out: &mut Vec<u8>) {
        let shared = self.alternatives.len().min(SHARED_ALTERNATIVES);
        for part in key.stream(0).one_of(&self.alternatives[..shared]) {
            let stream = &mut key.at(part.slot).stream(1);
            match part.translated {
                0 => part.draw(stream, out),
                count => part.write(stream.below(count), out),
            }
        }
    }

    /// The text at `index`, which is below the size.
    pub fn nth(&self, mut index: u128, out: &mut Vec<u8>) {
        for parts in &self.alternatives {
            if index < size_of(parts) {
                for part in parts {
                    part.write((index % u128::from(part.size())) as u64, out);
                    index /= u128::from(part.size());
                }
                return;
            }
            index -= size_of(parts);
        }
    }
}

fn size_of(parts: &[Part]) -> u128 {
    let sizes = parts.iter().map(|part| part.size().into());
    sizes.fold(1, u128::saturating_mul)
}

fn parse(mut text: &str, language: Language, avoided: &[Language]) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut names: Vec<String> = Vec::new();
    while !text.is_empty() {
        let (name, rest) = match text.strip_prefix('#') {
            Some(rest) => ("#", rest),
            None if text.starts_with('{') => text[1..].split_once('}').expect("a brace closes"),
            None => {
                let (constant, rest) = text.split_at(text.find(['{', '#']).unwrap_or(text.len()));
                parts.push(Part::constant(constant));
                text = rest;
                continue;
            }
        };
        let mut part = match name
            .split_once('-')
            .map(|(a, b)| (a.parse(), b.parse::<u64>()))
        {
            _ if name == "#" => Part::new(Items::Words(
                (b'0'..=b'9').map(|it| Snippet::new([it])).collect(),
            )),
            Some((Ok(first), Ok(last))) => Part::new(Items::Numbers {
                first,
                count: last - first + 1,
            }),
            _ => Part::list(name, language, avoided),
        };
        let name = name.to_lowercase();
        let earlier = names.iter().filter(|&other| *other == name).count();
        part.slot = Key::default().named(&name).at(earlier as u64).bits();
        names.push(name);
        parts.push(part);
        text = rest;
    }
    parts
}

fn with_constants_joined(parts: Vec<Part>) -> Vec<Part> {
    let mut joined: Vec<Part> = Vec::new();
    for part in parts {
        match joined.last().and_then(|last| last.joined(&part)) {
            Some(both) => *joined.last_mut().expect("it was joined") = both,
            None => joined.push(part),
        }
    }
    joined
}
