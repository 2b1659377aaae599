//! String templates: reading them, filling them, and the patterns of what they give.

use crate::infer::names::escaped;

/// A pattern asks no more characters of a hole than this, which a counter can give.
const LONGEST_MINIMUM: usize = 9;

/// A template without its references: the texts around its holes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    /// One more than there are holes.
    pub texts: Vec<String>,
    pub encoding: Encoding,
}

/// Which characters of a value are percent-encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Encoding {
    None,
    Iri,
    Uri,
}

/// What was seen in one hole.
#[derive(Clone, Copy)]
pub struct Hole {
    pub shortest: usize,
    pub is_digits: bool,
    pub is_one_line: bool,
}

impl Hole {
    pub const UNKNOWN: Self = Self {
        shortest: 0,
        is_digits: false,
        is_one_line: false,
    };
    /// Before any value.
    pub const UNSEEN: Self = Self {
        shortest: LONGEST_MINIMUM,
        is_digits: true,
        is_one_line: true,
    };

    pub fn see(&mut self, text: &str) {
        self.shortest = text.chars().take(self.shortest).count();
        self.is_digits = self.is_digits && text.bytes().all(|byte| byte.is_ascii_digit());
        self.is_one_line = self.is_one_line && !text.contains(['\n', '\r']);
    }
}

impl Layout {
    /// The layout and the references of a template, or what is wrong with it.
    pub fn parse(template: &str, encoding: Encoding) -> Result<(Self, Vec<String>), &'static str> {
        let mut texts = Vec::new();
        let mut references = Vec::new();
        let mut piece = String::new();
        let mut characters = template.chars();
        while let Some(c) = characters.next() {
            let is_inside = texts.len() > references.len();
            match c {
                '\\' => match characters.next() {
                    Some(next @ ('{' | '}' | '\\')) => piece.push(next),
                    _ => return Err("a backslash must be followed by a brace or a backslash"),
                },
                '{' if is_inside => return Err("a `{` stands inside a reference"),
                '}' if !is_inside => return Err("a `}` has no `{`"),
                '}' if piece.is_empty() => return Err("`{}` names no reference"),
                '{' => texts.push(std::mem::take(&mut piece)),
                '}' => references.push(std::mem::take(&mut piece)),
                _ => piece.push(c),
            }
        }
        if texts.len() > references.len() {
            return Err("a `{` is not closed");
        }
        texts.push(piece);
        Ok((Self { texts, encoding }, references))
    }

    pub fn fixed(text: &str) -> Self {
        Self {
            texts: vec![text.into()],
            encoding: Encoding::None,
        }
    }

    pub fn anything() -> Self {
        Self {
            texts: vec![String::new(); 2],
            encoding: Encoding::None,
        }
    }

    pub fn hole_count(&self) -> usize {
        self.texts.len() - 1
    }

    /// Whether no values can give it a scheme.
    pub fn is_relative(&self) -> bool {
        for (at, text) in self.texts.iter().enumerate() {
            if at > 0 && self.encoding == Encoding::None {
                return false;
            } else if let Some(end) = text.find([':', '/', '#', '?']) {
                return !text[end..].starts_with(':');
            }
        }
        true
    }

    /// Whether values decide if it is an absolute IRI, so that its start is not known.
    pub fn has_open_start(&self) -> bool {
        self.encoding == Encoding::None && !self.texts[0].contains(':')
    }

    pub fn encode(&self, value: &str, out: &mut String) {
        for c in value.chars() {
            let is_safe = match self.encoding {
                Encoding::None => true,
                _ if c.is_ascii() => c.is_ascii_alphanumeric() || "-._~".contains(c),
                Encoding::Iri => is_ucs_character(c),
                Encoding::Uri => false,
            };
            if is_safe {
                out.push(c);
                continue;
            }
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                let digits = [byte >> 4, byte & 15].map(|it| b"0123456789ABCDEF"[usize::from(it)]);
                out.push('%');
                out.extend(digits.map(char::from));
            }
        }
    }

    /// A regular expression, without anchors, of all that it gives.
    pub fn regex(&self, holes: &[Hole]) -> String {
        let mut regex = escaped(&self.texts[0]);
        for (hole, text) in holes.iter().zip(&self.texts[1..]) {
            regex += match self.encoding {
                _ if hole.is_digits => "[0-9]",
                Encoding::None if hole.is_one_line => ".",
                Encoding::None => r"[\s\S]",
                Encoding::Iri | Encoding::Uri => "[^/]",
            };
            regex += &match hole.shortest {
                0 => "*".into(),
                1 => "+".into(),
                least => format!("{{{least},}}"),
            };
            regex += &escaped(text);
        }
        regex
    }

    /// Whether some text matches the patterns of both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let a = self.steps();
        let b = other.steps();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut waiting = vec![(0, 0)];
        while let Some((i, j)) = waiting.pop() {
            if (i, j) == (a.len(), b.len()) {
                return true;
            }
            let is_new = seen.insert((i, j));
            if !is_new {
                continue;
            }
            let x = a.get(i).copied();
            let y = b.get(j).copied();
            // A hole ends, or takes the other's character.
            if x == Some(None) || (y == Some(None) && x.flatten().is_some_and(|c| other.takes(c))) {
                waiting.push((i + 1, j));
            }
            if y == Some(None) || (x == Some(None) && y.flatten().is_some_and(|c| self.takes(c))) {
                waiting.push((i, j + 1));
            }
            if x.flatten().is_some() && x == y {
                waiting.push((i + 1, j + 1));
            }
        }
        false
    }

    /// Its characters, with `None` for a hole.
    fn steps(&self) -> Vec<Option<char>> {
        let texts = self.texts.iter();
        let steps = texts.flat_map(|text| std::iter::once(None).chain(text.chars().map(Some)));
        steps.skip(1).collect()
    }

    fn takes(&self, c: char) -> bool {
        c != '/' || self.encoding == Encoding::None
    }
}

/// RFC 3987's `ucschar`.
fn is_ucs_character(c: char) -> bool {
    match u32::from(c) {
        0xA0..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFEF => true,
        code @ (0x1_0000..=0xD_FFFF | 0xE_1000..=0xE_FFFF) => code & 0xFFFF < 0xFFFE,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(template: &str) -> Layout {
        Layout::parse(template, Encoding::Iri).unwrap().0
    }

    #[test]
    fn a_template_becomes_an_escaped_pattern() {
        let (layout, references) =
            Layout::parse(r"http://a.b/\{{x y}\}?{z}", Encoding::Iri).unwrap();
        assert_eq!(references, ["x y", "z"]);
        let mut digits = Hole::UNSEEN;
        digits.see("123");
        let regex = layout.regex(&[Hole::UNKNOWN, digits]);
        assert_eq!(regex, r"http://a\.b/\{[^/]*\}\?[0-9]{3,}");
        for broken in ["{a", "a}", "{}", "{a{b}}", r"a\b"] {
            assert!(Layout::parse(broken, Encoding::Iri).is_err(), "{broken}");
        }
    }

    #[test]
    fn only_templates_that_can_meet_overlap() {
        let cases = [
            ("e:/{a}", "e:/{b};{c}", true),
            ("e:/x{a}", "e:/{a}y", true),
            ("e:/{a}", "e:/p/{a}", false),
            ("e:/sport_{a}", "e:/student_{a}", false),
            ("e:/{a}.html", "e:/{a}.json", false),
        ];
        for (a, b, expected) in cases {
            assert_eq!(layout(a).overlaps(&layout(b)), expected, "{a} {b}");
            assert_eq!(layout(b).overlaps(&layout(a)), expected, "{b} {a}");
        }
    }

    #[test]
    fn values_are_encoded_as_r2rml_says() {
        let mut out = String::new();
        layout("{a}").encode("Zoë/a b~", &mut out);
        assert_eq!(out, "Zoë%2Fa%20b~");
    }
}
