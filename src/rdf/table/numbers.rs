//! Numbers as people write them, turned into XML Schema's form without passing through a float.

/// What stands between the whole part and the fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// What groups thousands under either mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const CURRENCIES: [char; 8] = ['€', '$', '£', '¥', '₹', '₩', '₽', '￥'];
/// A larger exponent is not written out as digits.
const LARGEST_EXPONENT: i32 = 400;

#[derive(Debug)]
pub struct Number {
    is_negative: bool,
    whole: String,
    fraction: String,
    exponent: i32,
}

pub fn is_number(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma]
        .into_iter()
        .any(|mark| Number::parse(text, mark).is_some())
}

pub fn currency(text: &str) -> Option<char> {
    text.chars()
        .find(|character| CURRENCIES.contains(character))
}

/// With ASCII in place of full-width forms and of the typographic minus.
pub fn narrowed(text: &str) -> String {
    let narrow = |character: char| match character {
        '−' | '–' => '-',
        '！'..='～' => char::from((u32::from(character) - 0xfee0) as u8),
        other => other,
    };
    text.chars().map(narrow).collect()
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Number {
    pub fn parse(text: &str, mark: DecimalMark) -> Option<Self> {
        let (point, separator) = match mark {
            DecimalMark::Point => ('.', ','),
            DecimalMark::Comma => (',', '.'),
        };
        let text = narrowed(text);
        let text = without_currency(&text);
        let bracketed = text
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'));
        let negative = bracketed
            .or(text.strip_prefix('-'))
            .or(text.strip_suffix('-'));
        let unsigned = without_currency(negative.or(text.strip_prefix('+')).unwrap_or(text));
        let (digits, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
        let has_fraction = is_digits(fraction);
        if !has_fraction && digits.contains(point) {
            return None;
        }
        Some(Self {
            is_negative: negative.is_some(),
            whole: if whole.is_empty() && has_fraction {
                "0".into()
            } else {
                ungrouped(whole, separator)?
            },
            fraction: fraction.to_owned(),
            exponent: exponent
                .parse()
                .ok()
                .filter(|it| (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(it))?,
        })
    }

    /// The digits before and after the point, once the exponent has moved it.
    fn digits(&self) -> (String, String) {
        let digits = format!("{}{}", self.whole, self.fraction);
        let point = self.whole.len() as i32 + self.exponent;
        let Ok(point) = usize::try_from(point) else {
            return (
                "0".into(),
                "0".repeat(point.unsigned_abs() as usize) + &digits,
            );
        };
        let digits = format!("{digits:0<point$}");
        let whole = digits[..point].trim_start_matches('0');
        (format!("{whole:0>1}"), digits[point..].to_owned())
    }

    fn sign(&self) -> &str {
        if self.is_negative { "-" } else { "" }
    }

    pub fn as_decimal(&self) -> String {
        match self.digits() {
            (whole, fraction) if fraction.is_empty() => format!("{}{whole}", self.sign()),
            (whole, fraction) => format!("{}{whole}.{fraction}", self.sign()),
        }
    }

    /// `12.0` is an integer, but no one writes 1 as `1.000`.
    pub fn as_integer(&self) -> Option<String> {
        let (whole, fraction) = self.digits();
        let is_thousand =
            self.exponent == 0 && fraction == "000" && self.whole.len() <= 3 && whole != "0";
        let is_whole = fraction.bytes().all(|digit| digit == b'0') && !is_thousand;
        is_whole.then(|| format!("{}{whole}", self.sign()))
    }
}

fn without_currency(text: &str) -> &str {
    let text = text.trim();
    text.strip_prefix(CURRENCIES)
        .or(text.strip_suffix(CURRENCIES))
        .unwrap_or(text)
        .trim()
}

/// Groups have three digits; in India, those before the last have two.
fn ungrouped(whole: &str, separator: char) -> Option<String> {
    let groups = Vec::from_iter(whole.split(|c: char| c == separator || SPACERS.contains(&c)));
    let is_grouped = match &groups[..] {
        [first, middle @ .., last] => {
            let all_have = |digits| middle.iter().all(|group| group.len() == digits);
            let is_indian = whole.contains(',') && all_have(2) && first.len() <= 2;
            first.len() <= 3
                && !first.starts_with('0')
                && last.len() == 3
                && (all_have(3) || is_indian)
        }
        _ => true,
    };
    (is_grouped && groups.iter().all(|group| is_digits(group))).then(|| groups.concat())
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn a_number_is_read_under_each_mark_that_fits_it() {
        for (text, with_point, with_comma) in [
            ("12", Some("12"), Some("12")),
            ("12,50", None, Some("12.50")),
            ("1.249", Some("1.249"), Some("1249")),
            ("0.249", Some("0.249"), None),
            ("1.249,00 €", None, Some("1249.00")),
            ("-$1,234,567.5", Some("-1234567.5"), None),
            ("12,34,567", Some("1234567"), None),
            ("1\u{202f}234,5", None, Some("1234.5")),
            ("1'234.5", Some("1234.5"), None),
            ("(3.10)", Some("-3.10"), None),
            ("3,1-", None, Some("-3.1")),
            ("−１２．５", Some("-12.5"), None),
            ("1.25E+03", Some("1250"), None),
            ("1,5e-3", None, Some("0.0015")),
            (".5", Some("0.5"), None),
            ("1.2.3", None, None),
            ("12 34", None, None),
            ("--1", None, None),
            ("€", None, None),
            ("1e999999", None, None),
            ("12%", None, None),
        ] {
            let read = |mark| Number::parse(text, mark).map(|number| number.as_decimal());
            assert_eq!(read(Point).as_deref(), with_point, "{text}");
            assert_eq!(read(Comma).as_deref(), with_comma, "{text}");
        }
    }
}
