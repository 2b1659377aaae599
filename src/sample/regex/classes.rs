//! Reads what stands for one letter: an escape, or a class in brackets.

use std::ops::RangeInclusive;

use super::dialect::Dialect;
use super::sets;
use super::tree::{Set, complement, set_of};

/// How deep groups, quantifiers and classes may be nested.
pub const MOST_DEPTH: usize = 100;
pub const TOO_DEEP: &str = "it is nested too deeply";

const HIGH_SURROGATES: RangeInclusive<u32> = 0xD800..=0xDBFF;
const LOW_SURROGATES: RangeInclusive<u32> = 0xDC00..=0xDFFF;

/// The unread part of a pattern, and what decides its meaning there.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub rest: &'a str,
    pub dialect: Dialect,
    pub flags: Flags,
}

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub ignores_case: bool,
    pub is_multiline: bool,
    pub dot_takes_all: bool,
    pub has_comments: bool,
    pub swaps_greed: bool,
}

enum Item {
    /// A code point, which may be a lone surrogate.
    Point(u32),
    Set(Set),
}

/// What brackets inside a class are. Each is tried in turn, until the class is closed.
#[derive(Clone, Copy, PartialEq)]
enum Brackets {
    /// `[` opens an inner class, as in XPath and Java.
    Nest,
    /// `[` is a letter, as in Python.
    AreLetters,
    /// So too, but even a first `]` closes the class, as in ECMAScript.
    CloseAtOnce,
}

impl<'a> Cursor<'a> {
    /// Moves past `text` if it comes next.
    pub fn eat(&mut self, text: &str) -> bool {
        let after = self.rest.strip_prefix(text);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    pub fn letter(&mut self) -> Option<char> {
        let letter = self.rest.chars().next()?;
        self.rest = &self.rest[letter.len_utf8()..];
        Some(letter)
    }

    /// The text before `end`; moves past both.
    pub fn until(&mut self, end: &str) -> Option<&'a str> {
        let (before, after) = self.rest.split_once(end)?;
        self.rest = after;
        Some(before)
    }

    /// The text after `\Q`, up to `\E` or the end.
    pub fn quoted(&mut self) -> &'a str {
        self.until(r"\E")
            .unwrap_or_else(|| std::mem::take(&mut self.rest))
    }

    /// The set with the other cases of its letters, if case is ignored.
    pub fn folded(&self, mut set: Set) -> Set {
        if self.flags.ignores_case {
            set.case_fold_simple();
        }
        set
    }

    /// What follows a backslash.
    pub fn escape(&mut self) -> Result<Set, String> {
        Ok(match self.escaped_item()? {
            Item::Point(point) => self.folded(sets::between(point, point)),
            Item::Set(set) => set,
        })
    }

    fn escaped_item(&mut self) -> Result<Item, String> {
        let letter = self.letter().ok_or("it ends with a backslash")?;
        if let Some(set) = sets::escape(letter, self.dialect) {
            return Ok(Item::Set(set));
        }
        let point = match letter {
            'p' => return self.property().map(Item::Set),
            'P' => return self.property().map(complement).map(Item::Set),
            'a' => 0x07,
            // Outside a class, this is a word boundary and is read before.
            'b' => 0x08,
            't' => 0x09,
            'n' => 0x0A,
            'v' => 0x0B,
            'f' => 0x0C,
            'r' => 0x0D,
            'e' => 0x1B,
            '0' => self.octal(),
            'x' => self.hexadecimal(2)?,
            'u' => self.utf16()?,
            'U' => self.hexadecimal(8)?,
            _ if letter.is_ascii_alphanumeric() => {
                return Err(format!(r"`\{letter}` is not an escape"));
            }
            _ => letter.into(),
        };
        Ok(Item::Point(point))
    }

    fn property(&mut self) -> Result<Set, String> {
        let name = if self.eat("{") {
            self.until("}").map(String::from)
        } else {
            self.letter().map(String::from)
        };
        let name = name.ok_or(r"`\p` needs a name, as in `\p{Lu}`")?;
        let set = sets::property(&name, self.dialect)
            .ok_or_else(|| format!("`{name}` is no Unicode category, script or block"))?;
        Ok(match self.dialect {
            Dialect::XPath => set,
            _ => self.folded(set),
        })
    }

    fn octal(&mut self) -> u32 {
        let mut point = 0;
        for _ in 0..3 {
            let digit = self.rest.chars().next().and_then(|next| next.to_digit(8));
            match digit {
                Some(digit) if point < 0o40 => point = 8 * point + digit,
                _ => break,
            }
            self.letter();
        }
        point
    }

    /// `width` digits, or any number of them in braces.
    fn hexadecimal(&mut self, width: usize) -> Result<u32, String> {
        let digits = if self.eat("{") {
            self.until("}")
        } else {
            let digits = self.rest.get(..width);
            self.rest = self.rest.get(width..).unwrap_or("");
            digits
        };
        digits
            .and_then(|digits| u32::from_str_radix(digits, 16).ok())
            .filter(|&point| point <= char::MAX.into())
            .ok_or_else(|| format!("an escape needs a code point of {width} hexadecimal digits"))
    }

    /// What follows `\u`. Two of them that form a surrogate pair are one letter.
    fn utf16(&mut self) -> Result<u32, String> {
        let first = self.hexadecimal(4)?;
        let mut ahead = *self;
        match ahead.unit(&LOW_SURROGATES) {
            Some(low) if HIGH_SURROGATES.contains(&first) => {
                *self = ahead;
                Ok(paired(first, low))
            }
            _ => Ok(first),
        }
    }

    fn unit(&mut self, within: &RangeInclusive<u32>) -> Option<u32> {
        if !self.eat(r"\u") {
            return None;
        }
        let unit = self.hexadecimal(4).ok()?;
        within.contains(&unit).then_some(unit)
    }

    /// An escape, or a class of nothing but escapes, whose units all lie `within`.
    fn units(&mut self, within: &RangeInclusive<u32>) -> Option<Vec<RangeInclusive<u32>>> {
        if !self.eat("[") {
            return self.unit(within).map(|unit| vec![unit..=unit]);
        }
        let mut ranges = Vec::new();
        loop {
            let first = self.unit(within)?;
            let last = if self.eat("-") {
                self.unit(within)?
            } else {
                first
            };
            ranges.push(first..=last);
            if self.eat("]") {
                return Some(ranges);
            }
        }
    }

    /// The letters that ECMAScript spells as `[\uD800-\uDBFF][\uDC00-\uDFFF]`, if such comes next.
    pub fn surrogate_classes(&mut self) -> Option<Set> {
        let mut ahead = *self;
        let highs = ahead.units(&HIGH_SURROGATES)?;
        let lows = ahead.units(&LOW_SURROGATES)?;
        let has_class = self.rest[..self.rest.len() - ahead.rest.len()].contains('[');
        if !has_class {
            return None;
        }
        *self = ahead;
        let mut set = Set::empty();
        // These two read whole letters, and never see a half.
        if matches!(self.dialect, Dialect::Java | Dialect::Python) {
            return Some(set);
        }
        for high in highs.into_iter().flatten() {
            for low in &lows {
                let first = paired(high, *low.start());
                set.union(&sets::between(first, paired(high, *low.end())));
            }
        }
        Some(set)
    }

    /// What follows a `[`.
    pub fn class(&mut self) -> Result<Set, String> {
        let start = *self;
        let mut reason = String::new();
        for brackets in [Brackets::Nest, Brackets::AreLetters, Brackets::CloseAtOnce] {
            *self = start;
            match self.class_with(brackets, 0) {
                Ok(set) => return Ok(set),
                Err(first) if reason.is_empty() => reason = first,
                Err(_) => {}
            }
        }
        Err(reason)
    }

    fn class_with(&mut self, brackets: Brackets, depth: usize) -> Result<Set, String> {
        if depth > MOST_DEPTH {
            return Err(TOO_DEEP.into());
        }
        let mut class = Class::new(self.eat("^"));
        let mut is_first = true;
        loop {
            let may_close = !is_first || brackets == Brackets::CloseAtOnce;
            if may_close && self.rest.starts_with(']') {
                self.letter();
                return Ok(class.finish(self.dialect));
            }
            if brackets == Brackets::Nest && self.rest.starts_with('[') {
                let inner = self.inner_class(depth)?;
                class.add_inner(&inner);
            } else if brackets == Brackets::Nest && !is_first && self.rest.starts_with("-[") {
                self.letter();
                let inner = self.inner_class(depth)?;
                if self.rest.starts_with(']') && self.dialect != Dialect::Java {
                    class.subtracted = inner;
                } else {
                    class.add(&set_of(['-']));
                    class.add_inner(&inner);
                }
            } else if self.eat("&&") {
                class.operands.push(None);
            } else if self.eat(r"\Q") {
                let letters = set_of(self.quoted().chars());
                class.add(&self.folded(letters));
            } else if self.flags.has_comments && self.rest.starts_with(char::is_whitespace) {
                self.letter();
            } else {
                class.add(&self.range(brackets)?);
            }
            is_first = false;
        }
    }

    /// A class inside another, from its `[`.
    fn inner_class(&mut self, depth: usize) -> Result<Set, String> {
        self.letter();
        let mut ahead = *self;
        let name = ahead.until(":]").and_then(|name| name.strip_prefix(':'));
        match name.and_then(sets::posix) {
            Some(set) if self.dialect != Dialect::Java => {
                *self = ahead;
                Ok(self.folded(set))
            }
            _ => self.class_with(Brackets::Nest, depth + 1),
        }
    }

    /// A range or a single item. A `-` beside a set is itself.
    fn range(&mut self, brackets: Brackets) -> Result<Set, String> {
        let first = match self.item()? {
            Item::Point(first) => first,
            Item::Set(set) => return Ok(set),
        };
        let is_range = self.rest.strip_prefix('-').is_some_and(|after| {
            !(after.starts_with(']') || (brackets == Brackets::Nest && after.starts_with('[')))
        });
        let mut last = first;
        if is_range {
            let mut ahead = *self;
            ahead.letter();
            if let Item::Point(end) = ahead.item()? {
                *self = ahead;
                last = end;
            }
        }
        if last < first {
            return Err("a range in a class runs backwards".into());
        }
        Ok(self.folded(sets::between(first, last)))
    }

    fn item(&mut self) -> Result<Item, String> {
        match self.letter().ok_or("a `[` is not closed")? {
            '\\' => self.escaped_item(),
            letter => Ok(Item::Point(letter.into())),
        }
    }
}

fn paired(high: u32, low: u32) -> u32 {
    0x1_0000 + ((high - HIGH_SURROGATES.start()) << 10) + (low - LOW_SURROGATES.start())
}

/// The parts of a class, as they are read.
struct Class {
    is_negated: bool,
    /// What stands between the `&&`s; `None` where nothing does.
    operands: Vec<Option<Set>>,
    has_inner: bool,
    subtracted: Set,
}

impl Class {
    fn new(is_negated: bool) -> Self {
        Self {
            is_negated,
            operands: vec![None],
            has_inner: false,
            subtracted: Set::empty(),
        }
    }

    fn add(&mut self, set: &Set) {
        let last = self.operands.last_mut().expect("it starts with one");
        last.get_or_insert_with(Set::empty).union(set);
    }

    fn add_inner(&mut self, set: &Set) {
        self.has_inner = true;
        self.add(set);
    }

    /// Negation comes before subtraction.
    fn finish(self, dialect: Dialect) -> Set {
        // With an inner class it can only be Java's, so its `&&` is too.
        let intersects = dialect == Dialect::Java || self.has_inner;
        let has_ampersands = self.operands.len() > 1;
        let mut operands = self.operands.into_iter().flatten();
        let mut set = operands.next().unwrap_or_else(Set::empty);
        for operand in operands {
            if intersects {
                set.intersect(&operand);
            } else {
                set.union(&operand);
            }
        }
        if has_ampersands && !intersects {
            set.union(&set_of(['&']));
        }
        if self.is_negated {
            set.negate();
        }
        set.difference(&self.subtracted);
        set
    }
}
