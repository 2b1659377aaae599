//! The lexical spaces of XML Schema 1.1, at any length and precision.

use std::cmp::Ordering;

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// An `xsd:decimal` of any length, without the zeros that do not change its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits<'a> {
    /// Zero is not negative.
    is_negative: bool,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Digits<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if !is_digits(whole) || !is_digits(fraction) || whole.len() + fraction.len() == 0 {
            return None;
        }
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        Some(Self {
            is_negative: text.starts_with('-') && whole.len() + fraction.len() > 0,
            whole,
            fraction,
        })
    }

    pub fn is_negative(self) -> bool {
        self.is_negative
    }

    pub fn compare(self, other: Digits<'_>) -> Ordering {
        let magnitude = (self.whole.len().cmp(&other.whole.len()))
            .then(self.whole.cmp(other.whole))
            .then(self.fraction.cmp(other.fraction));
        match (self.is_negative, other.is_negative) {
            (false, false) => magnitude,
            (true, true) => magnitude.reverse(),
            (false, true) => Ordering::Greater,
            (true, false) => Ordering::Less,
        }
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        let sign = if self.is_negative { "-" } else { "" };
        let text = format!("{sign}0{}.{}0", self.whole, self.fraction);
        text.parse().expect("digits around a point are a number")
    }
}

/// The units that a duration may have before its `T`, and after it.
pub struct Units {
    pub date: &'static str,
    pub time: &'static str,
}

pub fn is_duration(text: &str, units: &Units) -> bool {
    let Some(fields) = text.strip_prefix('-').unwrap_or(text).strip_prefix('P') else {
        return false;
    };
    match fields.split_once('T') {
        Some((date, time)) => {
            !time.is_empty() && has_only(date, units.date) && has_only(time, units.time)
        }
        None => !fields.is_empty() && has_only(fields, units.date),
    }
}

/// Whether `fields` are numbers with some of these units, in their order.
fn has_only(mut fields: &str, units: &str) -> bool {
    for unit in units.chars() {
        let Some((number, rest)) = fields.split_once(unit) else {
            continue;
        };
        let is_whole = |part: &str| !part.is_empty() && is_digits(part);
        let is_number = match number.split_once('.') {
            Some((whole, fraction)) => unit == 'S' && is_whole(whole) && is_whole(fraction),
            None => is_whole(number),
        };
        if !is_number {
            return false;
        }
        fields = rest;
    }
    fields.is_empty()
}

/// The text with its seconds cut to the 18 decimals that a value holds, if it has more.
pub fn with_shorter_seconds(text: &str) -> Option<String> {
    const DECIMALS: usize = 18;
    let (before, after) = text.split_once('.')?;
    let decimals = after.bytes().take_while(u8::is_ascii_digit).count();
    (decimals > DECIMALS).then(|| format!("{before}.{}{}", &after[..DECIMALS], &after[decimals..]))
}

/// For the datatypes whose values have no order. An unknown one takes any text.
pub fn is_well_formed_text(datatype: &str, text: &str) -> bool {
    let is_token = || !text.is_empty() && text.chars().all(is_name_part);
    let is_name = || is_token() && text.starts_with(is_name_start);
    let is_normalized = || !text.contains(['\t', '\n', '\r']);
    match datatype {
        "normalizedString" => is_normalized(),
        "token" => is_normalized() && has_single_spaces(text),
        "NMTOKEN" => is_token(),
        "Name" => is_name(),
        "NCName" | "ID" | "IDREF" | "ENTITY" => is_name() && !text.contains(':'),
        "language" => is_language(text),
        "hexBinary" => text.len().is_multiple_of(2) && text.bytes().all(|b| b.is_ascii_hexdigit()),
        "base64Binary" => is_base64(text),
        _ => true,
    }
}

fn has_single_spaces(text: &str) -> bool {
    text.trim_matches(' ') == text && !text.contains("  ")
}

/// XML's `NameStartChar`.
fn is_name_start(c: char) -> bool {
    matches!(c, ':' | '_' | 'A'..='Z' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

/// XML's `NameChar`.
fn is_name_part(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(at, part)| {
        let is_allowed = |b: u8| b.is_ascii_alphabetic() || (at > 0 && b.is_ascii_digit());
        (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
    })
}

fn is_base64(text: &str) -> bool {
    let packed = text.replace(' ', "");
    let data = packed.trim_end_matches('=');
    // The bits that padding leaves over must be zero.
    let ends_well = match packed.len() - data.len() {
        0 => true,
        1 => data.ends_with(|c| "AEIMQUYcgkosw048".contains(c)),
        2 => data.ends_with(|c| "AQgw".contains(c)),
        _ => false,
    };
    let is_digit = |b: u8| b.is_ascii_alphanumeric() || b"+/".contains(&b);
    ends_well
        && packed.len().is_multiple_of(4)
        && has_single_spaces(text)
        && data.bytes().all(is_digit)
}
